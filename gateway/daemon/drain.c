/* Stopping without loss: withdraw from a cluster, let open transactions finish, then leave the links. */
#include "daemon/state.h"

#include <inttypes.h>
#include <systemd/sd-daemon.h>

/* Queries that an STP sent before it saw our ASPIA are still served for this long. */
#define WITHDRAWAL_US 500000

static bool has_shared_link(const struct config *config)
{
    for (size_t i = 0; i < config->link_count; i++)
        if (config->links[i].shared)
            return true;
    return false;
}

static bool has_work(struct daemon *daemon)
{
    struct shared_memory_status shared = {0};
    if (daemon->shared_memory)
        shared_memory_status(daemon->shared_memory, &shared);
    return dj_relay_counters(daemon->relay)->open > 0 || shared.waiting > 0;
}

static void refuse_new_queries(struct daemon *daemon)
{
    daemon->phase = PHASE_DRAINING;
    daemon->phase_ends_us = daemon->now_us + daemon->config->drain_seconds * UINT64_C(1000000);
    dj_relay_set_draining(daemon->relay, true);
}

static void stop_loop(void *context)
{
    const struct daemon *daemon = context;
    event_base_loopbreak(daemon->base);
}

static void leave(struct daemon *daemon)
{
    uint64_t open = dj_relay_counters(daemon->relay)->open;
    if (open > 0)
        log_say(TOPIC_MAIN, SEVERITY_NOTICE, "%" PRIu64 " transactions are still open, and are recorded as interrupted",
                open);
    daemon->phase = PHASE_LEAVING;
    traffic_batch_begin(daemon);
    dj_relay_interrupt(daemon->relay);
    traffic_batch_end(daemon);
    links_leave(daemon->links, stop_loop, daemon);
}

void drain_continue(struct daemon *daemon)
{
    if (daemon->phase == PHASE_WITHDRAWING && daemon->now_us >= daemon->phase_ends_us)
        refuse_new_queries(daemon);
    if (daemon->phase == PHASE_DRAINING && (daemon->now_us >= daemon->phase_ends_us || !has_work(daemon)))
        leave(daemon);
}

void drain_begin(struct daemon *daemon)
{
    traffic_batch_begin(daemon);
    if (daemon->phase == PHASE_RUNNING) {
        sd_notify(0, "STOPPING=1");
        alarm_raise(daemon, EVENT_DRAINING, daemon->config->name, "");
        if (has_shared_link(daemon->config)) {
            daemon->phase = PHASE_WITHDRAWING;
            daemon->phase_ends_us = daemon->now_us + WITHDRAWAL_US;
            links_withdraw(daemon->links);
        } else {
            refuse_new_queries(daemon);
        }
    } else if (daemon->phase != PHASE_LEAVING) {
        /* A second signal asks not to wait. */
        refuse_new_queries(daemon);
        daemon->phase_ends_us = daemon->now_us;
    }
    traffic_batch_end(daemon);
    drain_continue(daemon);
}
