/* The path of a batch: links to relay, records to billing, and only then messages to the links. */
#include "daemon/state.h"
#include "system/clock.h"

static bool send_message(void *context, unsigned link, const struct dj_transfer *transfer)
{
    const struct daemon *daemon = context;
    return links_send(daemon->links, link, transfer);
}

static void add_record(void *context, const struct dj_record *record)
{
    const struct daemon *daemon = context;
    billing_add(daemon->billing, record);
}

static enum dj_pressure pressure_of(void *context, unsigned link, uint8_t sls)
{
    const struct daemon *daemon = context;
    return links_pressure(daemon->links, link, sls);
}

static void announce(void *context, unsigned link, const struct dj_network_event *event)
{
    const struct daemon *daemon = context;
    links_announce(daemon->links, link, event);
}

static void free_plan(void *plan)
{
    dj_plan_free(plan);
}

static void retire_plan(void *context, struct dj_plan *plan)
{
    const struct daemon *daemon = context;
    if (!chores_add(daemon->chores, free_plan, NULL, plan))
        dj_plan_free(plan);
}

struct dj_host traffic_host(struct daemon *daemon)
{
    return (struct dj_host){.context = daemon,
                            .send = send_message,
                            .record = add_record,
                            .pressure = pressure_of,
                            .announce = announce,
                            .refused = alarm_refused,
                            .reach_changed = alarm_reach_changed,
                            .retire = retire_plan};
}

/* Releasing can fail a link, which starts a batch of its own; so this loops, and never nests. */
static void flush(struct daemon *daemon)
{
    daemon->flush_due = true;
    if (daemon->flushing)
        return;
    daemon->flushing = true;
    while (daemon->flush_due && !daemon->committing) {
        daemon->flush_due = false;
        links_seal(daemon->links);
        daemon->committing = !billing_commit(daemon->billing);
        if (!daemon->committing)
            links_release(daemon->links);
    }
    daemon->flushing = false;
}

void traffic_batch_begin(void *context)
{
    struct daemon *daemon = context;
    if (daemon->batch_depth++ > 0)
        return;
    struct dj_time now = clock_now();
    daemon->now_us = now.monotonic_us;
    dj_relay_advance(daemon->relay, now);
}

void traffic_batch_end(void *context)
{
    struct daemon *daemon = context;
    if (--daemon->batch_depth > 0)
        return;
    if (daemon->shared_memory)
        shared_memory_flush(daemon->shared_memory);
    flush(daemon);
}

void traffic_committed(void *context)
{
    struct daemon *daemon = context;
    links_release(daemon->links);
    daemon->committing = false;
    flush(daemon);
}

static void received(void *context, unsigned link, const struct dj_transfer *transfer)
{
    const struct daemon *daemon = context;
    dj_relay_receive(daemon->relay, link, transfer);
}

static void network_event(void *context, unsigned link, const struct dj_network_event *event)
{
    const struct daemon *daemon = context;
    dj_relay_network_event(daemon->relay, link, event);
}

static void state_changed(void *context, unsigned link, const char *name, const struct dj_link_state *state)
{
    struct daemon *daemon = context;
    alarm_link_changed(daemon, link, name, state->active);
    dj_relay_set_link(daemon->relay, link, state);
}

static void unsent(void *context, enum dj_side side, const struct dj_transfer *transfer)
{
    const struct daemon *daemon = context;
    dj_relay_reroute(daemon->relay, side, transfer);
}

struct link_handlers traffic_link_handlers(struct daemon *daemon)
{
    return (struct link_handlers){.context = daemon,
                                  .batch_begin = traffic_batch_begin,
                                  .batch_end = traffic_batch_end,
                                  .received = received,
                                  .network_event = network_event,
                                  .state_changed = state_changed,
                                  .unsent = unsent,
                                  .congestion_changed = alarm_congestion_changed};
}
