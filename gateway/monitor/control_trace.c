/* Copies the messages that match a filter to a client. The relay thread only puts them in a ring. */
#include "monitor/control.h"

#include "monitor/control_protocol.h"
#include "monitor/ring.h"
#include "system/clock.h"
#include "system/log.h"

#include <inttypes.h>
#include <stdlib.h>

#define RING_OCTETS ((size_t)4 << 20)
#define OUTPUT_OCTETS ((size_t)2 << 20) /* past this the client is slow, and the ring is left to fill */
#define PUMP_MS 10

struct filter {
    bool by_min;
    uint8_t min[5];
    int operation;                   /* or DJ_ANY */
    char partner[DJ_NAME_LIMIT + 1]; /* a name, which outlives reloads; empty for any */
};

struct trace {
    struct service_tools *tools;
    struct client *client;
    struct event *pump;
    struct filter filter;
    struct dj_observer observer;
    struct ring *ring; /* NULL in a free slot */
    /* Written by the relay thread. */
    bool attached;
    const char *refusal;
    uint64_t lost;
};

struct traces {
    struct trace slots[TRACE_LIMIT];
};

static bool is_named(const struct dj_partner *partner, const char *name)
{
    return partner && strcmp(partner->name, name) == 0;
}

static bool filter_passes(const struct filter *filter, const struct dj_sighting *sighting)
{
    const struct dj_facts *facts = sighting->facts;
    unsigned has = facts ? facts->has : 0;
    if (filter->by_min && !((has & DJ_HAS_MIN) && memcmp(facts->min, filter->min, sizeof filter->min) == 0))
        return false;
    if (filter->operation != DJ_ANY && !((has & DJ_HAS_OPERATION) && facts->operation == filter->operation))
        return false;
    return !filter->partner[0] || is_named(sighting->from, filter->partner) || is_named(sighting->to, filter->partner);
}

static void on_sighting(void *context, const struct dj_sighting *sighting)
{
    struct trace *trace = context;
    if (!filter_passes(&trace->filter, sighting))
        return;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    struct trace_frame frame = {.kind = sighting->outgoing ? TRACE_OUTGOING : TRACE_INCOMING,
                                .side = sighting->side,
                                .utc_us = (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000,
                                .lost = trace->lost,
                                .transfer = *sighting->transfer};
    uint8_t head[TRACE_HEAD_OCTETS];
    trace_frame_write_head(head, &frame);
    struct dj_span payload = frame.transfer.payload;
    if (payload.length > TRACE_PAYLOAD_LIMIT || !ring_put(trace->ring, dj_span_of(head, sizeof head), payload)) {
        trace->lost++;
        trace->tools->vitals->trace_lost++;
    }
}

static bool step_attach(void *context)
{
    struct trace *trace = context;
    struct dj_relay *relay = trace->tools->vitals->sources.relay;
    const struct dj_plan *plan = dj_relay_plan(relay);
    bool known = !trace->filter.partner[0];
    for (size_t i = 0; i < plan->partner_count && !known; i++)
        known = is_named(plan->partners[i], trace->filter.partner);
    trace->attached = known && dj_relay_observe(relay, &trace->observer);
    trace->refusal = known ? "too many traces are running; stop one first\n"
                           : "the running gateway has no partner of that name; 'dejima status' lists them\n";
    return true;
}

static bool step_detach(void *context)
{
    struct trace *trace = context;
    dj_relay_unobserve(trace->tools->vitals->sources.relay, &trace->observer);
    trace->attached = false;
    return true;
}

static void forward(struct trace *trace, size_t output_limit)
{
    struct evbuffer *output = client_output(trace->client);
    uint8_t piece[64 * 1024];
    while (evbuffer_get_length(output) < output_limit && ring_length(trace->ring) > 0)
        evbuffer_add(output, piece, ring_take(trace->ring, piece, sizeof piece));
}

static void on_pump(evutil_socket_t descriptor, short what, void *trace)
{
    (void)descriptor, (void)what;
    forward(trace, OUTPUT_OCTETS);
}

static void release(struct trace *trace)
{
    if (trace->pump)
        event_free(trace->pump);
    trace->pump = NULL;
    if (trace->attached)
        return; /* the bridge is closed, so it is left to traces_free() */
    ring_free(trace->ring);
    trace->ring = NULL;
}

static void on_client_left(void *context)
{
    struct trace *trace = context;
    bridge_call(trace->tools->bridge, step_detach, trace);
    forward(trace, SIZE_MAX);
    uint8_t head[TRACE_HEAD_OCTETS];
    trace_frame_write_head(head, &(struct trace_frame){.kind = TRACE_END, .lost = trace->lost});
    evbuffer_add(client_output(trace->client), head, sizeof head);
    client_finish(trace->client);
    log_say(TOPIC_MONITOR, SEVERITY_NOTICE, "a trace has ended; %" PRIu64 " messages were left out of it", trace->lost);
    release(trace);
}

static bool filter_read(struct filter *filter, json_t *arguments)
{
    const char *min = NULL, *partner = "";
    json_int_t operation = DJ_ANY;
    if (json_unpack(arguments, "{s?s s?s s?I}", "min", &min, "partner", &partner, "operation", &operation) != 0 ||
        (min && !trace_min_is_valid(min)) || strlen(partner) > DJ_NAME_LIMIT || operation < DJ_ANY ||
        operation >= DJ_OPERATIONS)
        return false;
    *filter = (struct filter){.by_min = min != NULL, .operation = (int)operation};
    snprintf(filter->partner, sizeof filter->partner, "%s", partner);
    struct dj_writer writer = dj_writer_of(filter->min, sizeof filter->min);
    if (min)
        dj_bcd_write(&writer, min, strlen(min));
    return true;
}

/* Returns NULL, or why not. */
static const char *attach(struct trace *trace, json_t *arguments)
{
    if (!filter_read(&trace->filter, arguments))
        return "a filter is a MIN of ten digits, a partner's name or an operation's number\n";
    trace->observer = (struct dj_observer){.context = trace, .saw = on_sighting};
    trace->lost = 0;
    trace->ring = ring_new(RING_OCTETS);
    trace->pump = event_new(trace->tools->base, -1, EV_PERSIST, on_pump, trace);
    struct timeval interval = clock_interval_ms(PUMP_MS);
    if (!trace->ring || !trace->pump || event_add(trace->pump, &interval) != 0 ||
        !bridge_call(trace->tools->bridge, step_attach, trace))
        return CONTROL_UNABLE;
    return trace->attached ? NULL : trace->refusal;
}

void traces_start(struct traces *traces, struct client *client, json_t *arguments)
{
    struct trace *trace = traces->slots;
    while (trace < traces->slots + TRACE_LIMIT && trace->ring)
        trace++;
    if (trace == traces->slots + TRACE_LIMIT) {
        control_answer(client, false, "too many traces are running; stop one first\n");
        return;
    }
    trace->client = client;
    const char *refusal = attach(trace, arguments);
    if (refusal) {
        release(trace);
        control_answer(client, false, refusal);
        return;
    }
    log_say(TOPIC_MONITOR, SEVERITY_NOTICE, "a trace has started");
    evbuffer_add_printf(client_output(client), CONTROL_OK " 0\n");
    client_hold(client, on_client_left, trace);
}

struct traces *traces_new(struct service_tools *tools)
{
    struct traces *traces = calloc(1, sizeof *traces);
    for (size_t i = 0; traces && i < TRACE_LIMIT; i++)
        traces->slots[i].tools = tools;
    return traces;
}

void traces_free(struct traces *traces)
{
    for (size_t i = 0; traces && i < TRACE_LIMIT; i++) {
        if (traces->slots[i].attached)
            step_detach(&traces->slots[i]);
        release(&traces->slots[i]);
    }
    free(traces);
}
