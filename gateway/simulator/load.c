#include "simulator/load.h"

#include "system/clock.h"

#include <endian.h>
#include <event2/event.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define TICK_US 10000
#define SHORTEST_TICK_US 50
#define LINGER_US 50000 /* after the last answer, for doubles to show */
#define PROGRESS_US 250000
#define LOGGED_PROGRESS_US 10000000
#define FLUSH_MESSAGES 128 /* so that the gateway starts on a long batch while the rest is made */
#define TIMED_OUT_LIMIT 1000000
#define SLS_VALUES 16

/* One try of a transaction. Its serial is also its transaction ID. */
struct attempt {
    struct ticket ticket;
    uint16_t retries;
    bool open, arrived;
    uint64_t intended_us; /* of the transaction's first attempt */
    uint64_t due_us;      /* its time-out; or, while it waits for a retry, the end of the pause */
};

struct load {
    struct carrier *carrier;
    struct traffic *traffic;
    const struct load_settings *settings;
    struct load_report *report;
    struct event *timer;
    struct attempt *attempts, *waiting; /* two rings: by serial, and of retries in their order */
    uint32_t mask, open_limit;
    uint32_t next_serial, oldest_serial, waiting_first, waiting_end;
    uint32_t open; /* transactions, those that wait for a retry included */
    uint32_t next_subscriber[DJ_SIDES];
    struct dj_map timed_out; /* serials; the value is the load until a late answer has come */
    unsigned unflushed;
    bool stopping, on_terminal;
    uint64_t now_us, started_us, active_us, sent_us;
    uint64_t progress_us, progress_messages;
};

static uint64_t cpu_used_us(void)
{
    struct timespec used;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    return (uint64_t)used.tv_sec * 1000000 + (uint64_t)used.tv_nsec / 1000;
}

static void set_values(struct stencil_values *values, const struct load *load, const struct ticket *ticket,
                       uint32_t transaction_id)
{
    enum dj_side home = load->traffic->flows[ticket->flow].cast.home;
    uint32_t high_first = htobe32(transaction_id);
    values->ticket = *ticket;
    values->subscriber = load->traffic->subscribers[home][ticket->subscriber];
    memcpy(values->transaction_id, &high_first, sizeof values->transaction_id);
    memcpy(values->call, &ticket->serial, sizeof values->call);
}

static bool send_filled(struct load *load, enum dj_side side, struct stencil *stencil,
                        const struct stencil_values *values)
{
    struct dj_transfer *transfer = stencil_fill(stencil, values);
    transfer->sls = values->ticket.serial % SLS_VALUES;
    if (!load->carrier->send(load->carrier->context, side, transfer))
        return false;
    if (++load->unflushed == FLUSH_MESSAGES) {
        load->unflushed = 0;
        load->carrier->flush(load->carrier->context);
    }
    return true;
}

static bool send_attempt(struct load *load, struct attempt attempt)
{
    while (load->attempts[load->next_serial & load->mask].open)
        load->next_serial++;
    attempt.ticket.serial = load->next_serial;
    struct flow *flow = &load->traffic->flows[attempt.ticket.flow];
    struct stencil_values values;
    set_values(&values, load, &attempt.ticket, attempt.ticket.serial);
    if (!send_filled(load, flow->asker, &flow->sent[0], &values))
        return false;
    attempt.open = true;
    attempt.arrived = false;
    attempt.due_us = load->now_us + 1000 * load->settings->timeout_ms;
    load->attempts[load->next_serial++ & load->mask] = attempt;
    load->sent_us = load->now_us;
    return true;
}

/* When the next transaction should start. An open loop keeps its schedule whatever the gateway does. */
static uint64_t next_start_us(const struct load *load)
{
    uint32_t rate = load->settings->rate;
    return rate ? load->started_us + load->report->transactions * 1000000 / rate : load->now_us;
}

/* A side that only answers counts the queries that it has served. */
static bool has_more(const struct load *load)
{
    const struct load_settings *settings = load->settings;
    bool asks = load->traffic->draw_count > 0;
    uint64_t count = asks ? load->report->transactions : load->report->served;
    uint64_t elapsed_us = (asks ? next_start_us(load) : load->now_us) - load->started_us;
    return !load->stopping && (!settings->count || count < settings->count) &&
           (!settings->duration_ms || elapsed_us < 1000 * settings->duration_ms);
}

static void offer(struct load *load)
{
    const struct traffic *traffic = load->traffic;
    for (; load->waiting_first != load->waiting_end; load->waiting_first++) {
        const struct attempt *retry = &load->waiting[load->waiting_first & load->mask];
        if (retry->due_us > load->now_us || !send_attempt(load, *retry))
            break;
        load->report->retries++;
    }
    while (traffic->draw_count > 0 && load->open < load->open_limit && has_more(load)) {
        uint16_t flow = traffic->draw[(dj_hash(load->report->transactions) >> 32) * traffic->draw_count >> 32];
        enum dj_side home = traffic->flows[flow].cast.home;
        struct attempt attempt = {.ticket = {.flow = flow, .subscriber = load->next_subscriber[home]},
                                  .intended_us = next_start_us(load)};
        if (attempt.intended_us > load->now_us || !send_attempt(load, attempt))
            return;
        if (++load->next_subscriber[home] == traffic->subscriber_count[home])
            load->next_subscriber[home] = 0;
        load->open++;
        load->report->transactions++;
    }
}

static struct attempt *find_attempt(const struct load *load, uint32_t serial)
{
    struct attempt *attempt = &load->attempts[serial & load->mask];
    return attempt->open && attempt->ticket.serial == serial ? attempt : NULL;
}

static void end_attempt(struct load *load, struct attempt *attempt, bool right)
{
    attempt->open = false;
    load->open--;
    load->report->answered += right;
    if (right)
        histogram_add(&load->report->latency, load->now_us - attempt->intended_us);
}

static void fail_attempt(struct load *load, struct attempt *attempt)
{
    if (attempt->retries == load->settings->retries) {
        load->report->failed++;
        end_attempt(load, attempt, false);
        return;
    }
    attempt->open = false;
    attempt->retries++;
    attempt->due_us = load->now_us + LOAD_RETRY_PAUSE_US;
    load->waiting[load->waiting_end++ & load->mask] = *attempt;
}

/* Serials are given in the order of time, so only the oldest can be due. */
static void expire(struct load *load)
{
    for (; load->oldest_serial != load->next_serial; load->oldest_serial++) {
        struct attempt *attempt = find_attempt(load, load->oldest_serial);
        if (!attempt)
            continue;
        if (attempt->due_us > load->now_us)
            return;
        if (load->report->timeouts++ == 0)
            findings_add(&load->report->findings, "%s: %s in time",
                         load->traffic->flows[attempt->ticket.flow].scenario->name,
                         attempt->arrived ? "a query arrived, but not its answer," : "a query was not answered");
        if (load->timed_out.count < TIMED_OUT_LIMIT)
            dj_map_put(&load->timed_out, attempt->ticket.serial, load);
        fail_attempt(load, attempt);
    }
}

/* Nearly every message is right octet for octet; only the others are taken apart. */
static bool is_right(struct load *load, struct flow *flow, size_t step, const struct stencil_values *values,
                     const struct dj_transfer *arrived)
{
    const struct dj_transfer *expected = stencil_fill(&flow->expected[step], values);
    bool direct = load->settings->traffic.direct;
    if (dj_span_equal(expected->payload, arrived->payload) &&
        (direct || (expected->opc == arrived->opc && expected->dpc == arrived->dpc &&
                    expected->network_indicator == arrived->network_indicator)))
        return true;
    struct findings findings = {.count = 0};
    if (direct)
        findings_add(&findings, "a message was changed on its way");
    else
        findings_compare(&findings, &flow->cast, &flow->scenario->steps[step], expected, arrived);
    if (findings.count > 0 && load->report->wrong++ == 0)
        for (size_t i = 0; i < findings.count && i < FINDING_LIMIT; i++)
            findings_add(&load->report->findings, "%s, %s: %.200s", flow->scenario->name, step ? "answer" : "query",
                         findings.texts[i]);
    return findings.count == 0;
}

static void take_stray(struct load *load, const struct dj_transfer *transfer)
{
    if (load->report->wrong++ == 0)
        findings_add(&load->report->findings, "%s arrived that is not of this load", message_describe(transfer).text);
}

static void take_query(struct load *load, enum dj_side side, const struct dj_transfer *transfer,
                       const struct opened *opened)
{
    struct ticket ticket;
    bool known = ticket_read(opened->component.parameters, &ticket) && ticket.flow < load->traffic->flow_count;
    struct flow *flow = known ? &load->traffic->flows[ticket.flow] : NULL;
    if (!flow || flow->asker == side || ticket.subscriber >= load->traffic->subscriber_count[flow->cast.home]) {
        take_stray(load, transfer);
        return;
    }
    struct stencil_values values;
    set_values(&values, load, &ticket, opened->package.originating);
    bool right = is_right(load, flow, 0, &values, transfer);
    load->report->served += right;
    struct attempt *attempt = load->carrier->plays[flow->asker] ? find_attempt(load, ticket.serial) : NULL;
    if (attempt) {
        load->report->doubled += attempt->arrived;
        attempt->arrived = true;
    } else if (load->carrier->plays[flow->asker] && !dj_map_find(&load->timed_out, ticket.serial)) {
        load->report->doubled++;
    }
    if (!load->settings->unanswered)
        send_filled(load, side, &flow->sent[1], &values);
    else if (attempt)
        end_attempt(load, attempt, right);
}

static void take_answer(struct load *load, const struct dj_transfer *transfer, const struct opened *opened)
{
    uint32_t serial = opened->package.responding;
    struct attempt *attempt = find_attempt(load, serial);
    struct ticket ticket;
    if (!attempt && dj_map_find(&load->timed_out, serial) == load) {
        dj_map_put(&load->timed_out, serial, load->report);
        load->report->late++;
    } else if (!attempt) {
        load->report->doubled++;
    } else if (ticket_read(opened->component.parameters, &ticket)) {
        struct stencil_values values;
        set_values(&values, load, &attempt->ticket, serial);
        end_attempt(load, attempt, is_right(load, &load->traffic->flows[attempt->ticket.flow], 1, &values, transfer));
    } else {
        if (load->report->refusals++ == 0)
            findings_add(&load->report->findings, "%s: a query was refused by %s",
                         load->traffic->flows[attempt->ticket.flow].scenario->name, message_describe(transfer).text);
        fail_attempt(load, attempt);
    }
}

static void on_received(void *context, enum dj_side side, const struct dj_transfer *transfer)
{
    struct load *load = context;
    struct opened opened;
    load->report->messages++;
    load->report->octets += transfer->payload.length;
    load->active_us = load->now_us;
    if (!message_open(transfer, &opened))
        take_stray(load, transfer);
    else if (opened.package.has_responding)
        take_answer(load, transfer, &opened);
    else
        take_query(load, side, transfer, &opened);
    offer(load);
}

static void on_batch_begin(void *context)
{
    struct load *load = context;
    load->now_us = clock_monotonic_us();
    load->unflushed = 0;
}

static void show_progress(struct load *load)
{
    uint64_t since = load->now_us - load->progress_us;
    if (!load->settings->progress || since < (load->on_terminal ? PROGRESS_US : LOGGED_PROGRESS_US))
        return;
    load->report->elapsed_us = load->now_us - load->started_us;
    load_progress_print(load->report, load->settings,
                        (load->report->messages - load->progress_messages) * 1000000 / since);
    load->progress_us = load->now_us;
    load->progress_messages = load->report->messages;
}

/* Whether something is due to be sent, and no link has taken anything for longer than all its tries would last. */
static bool has_stalled(const struct load *load)
{
    bool retry_due = load->waiting_first != load->waiting_end;
    uint64_t due = retry_due ? load->waiting[load->waiting_first & load->mask].due_us : next_start_us(load);
    if (!retry_due && !(load->traffic->draw_count > 0 && load->open == 0 && has_more(load)))
        return false;
    return due <= load->now_us &&
           load->now_us - load->sent_us > 1000 * load->settings->timeout_ms * (load->settings->retries + 2);
}

static void on_tick(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    struct load *load = context;
    on_batch_begin(load);
    expire(load);
    offer(load);
    load->carrier->flush(load->carrier->context);
    show_progress(load);
    load->report->stalled = has_stalled(load);
    bool done = !has_more(load) && load->open == 0 && load->now_us - load->active_us >= LINGER_US;
    if (done || load->report->stalled) {
        event_base_loopbreak(load->carrier->base);
        return;
    }
    uint64_t wait = TICK_US, start = next_start_us(load);
    if (start > load->now_us && start - load->now_us < wait)
        wait = start - load->now_us < SHORTEST_TICK_US ? SHORTEST_TICK_US : start - load->now_us;
    evtimer_add(load->timer, &((struct timeval){0, (suseconds_t)wait}));
}

/* A second signal asks not to wait. */
static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)number, (void)what;
    struct load *load = context;
    if (load->stopping)
        event_base_loopbreak(load->carrier->base);
    load->stopping = true;
}

static void run(struct load *load)
{
    uint64_t cpu_before = cpu_used_us();
    load->started_us = load->active_us = load->sent_us = load->progress_us = clock_monotonic_us();
    load->on_terminal = isatty(STDERR_FILENO);
    load->next_serial = load->oldest_serial = (uint32_t)dj_hash(load->started_us);
    load->carrier->listener = (struct carrier_listener){load, on_batch_begin, on_received};
    event_active(load->timer, EV_TIMEOUT, 0);
    event_base_dispatch(load->carrier->base);
    load->carrier->listener = (struct carrier_listener){0};
    load->report->failed += load->open;
    load->report->elapsed_us = load->active_us - load->started_us;
    load->report->cpu_us = cpu_used_us() - cpu_before;
    if (load->settings->progress && load->on_terminal)
        fputs("\r\033[K", stderr);
}

bool load_run(struct carrier *carrier, struct traffic *traffic, const struct load_settings *settings,
              struct load_report *report)
{
    *report = (struct load_report){.subscribers =
                                       (uint64_t)traffic->subscriber_count[DJ_JJ] + traffic->subscriber_count[DJ_ANSI]};
    struct load load = {.carrier = carrier, .traffic = traffic, .settings = settings, .report = report, .mask = 1};
    uint64_t most = settings->rate ? settings->rate * (settings->timeout_ms / 1000 + 1) : settings->in_flight;
    load.open_limit = most < LOAD_OPEN_LIMIT ? (uint32_t)most : LOAD_OPEN_LIMIT;
    while (load.mask < load.open_limit + load.open_limit / 32)
        load.mask = 2 * load.mask + 1;
    load.attempts = calloc(load.mask + 1, sizeof *load.attempts);
    load.waiting = calloc(load.mask + 1, sizeof *load.waiting);
    struct event *events[] = {load.timer = evtimer_new(carrier->base, on_tick, &load),
                              evsignal_new(carrier->base, SIGINT, on_signal, &load),
                              evsignal_new(carrier->base, SIGTERM, on_signal, &load)};
    bool ready = load.attempts && load.waiting && events[0] && events[1] && events[2] &&
                 event_add(events[1], NULL) == 0 && event_add(events[2], NULL) == 0;
    if (ready)
        run(&load);
    for (size_t i = 0; i < DJ_COUNT(events); i++)
        if (events[i])
            event_free(events[i]);
    dj_map_free(&load.timed_out);
    free(load.attempts);
    free(load.waiting);
    return ready;
}
