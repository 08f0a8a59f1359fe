#include "simulator/network.h"

#include "link/address.h"
#include "link/links.h"
#include "simulator/message.h"
#include "system/clock.h"
#include "system/log.h"

#include <event2/buffer.h>
#include <signal.h>
#include <stdlib.h>

#define PROBE_US 200000
#define LEAVE_US 2000000
#define PROBED_SSN 8
#define EARLY_OCTETS ((size_t)16 << 20)

struct network {
    struct carrier carrier;
    struct links *links;
    const struct dj_plan *plan;
    const struct company *companies;
    uint8_t active[DJ_SIDES][DJ_LINK_LIMIT];
    size_t active_count[DJ_SIDES];
    enum dj_side sides[DJ_LINK_LIMIT];
    bool announced[DJ_SIDES][COMPANY_NODES]; /* the side has had an SSA for that node of the other's */
    bool left;
    /* What the network that is not played here sent before this one was ready: each transfer, then its payload. */
    struct evbuffer *early;
    struct event *replay;
};

static bool send_data(void *context, enum dj_side side, const struct dj_transfer *transfer)
{
    struct network *network = context;
    size_t count = network->active_count[side];
    return count > 0 &&
           links_send(network->links, network->active[side][count > 1 ? transfer->sls % count : 0], transfer);
}

static void flush(void *context)
{
    struct network *network = context;
    links_seal(network->links);
    links_release(network->links);
}

static void send_management(struct network *network, enum dj_side side, uint32_t from, uint32_t to, struct dj_scmg scmg)
{
    uint8_t data[8];
    struct dj_writer writer = dj_writer_of(data, sizeof data);
    dj_scmg_write(&writer, side, &scmg);
    struct dj_sccp_address called = message_address(to, DJ_SSN_MANAGEMENT);
    struct dj_sccp_address calling = message_address(from, DJ_SSN_MANAGEMENT);
    struct message message;
    if (message_wrap(&message, network->plan, side, &called, &calling, dj_writer_span(&writer)))
        send_data(network, side, &message.transfer);
}

/* Handles a message if it is SCCP management, whose data is shorter than any TCAP package with a component. */
static bool manage(struct network *network, enum dj_side side, const struct dj_transfer *transfer)
{
    struct dj_sccp_message sccp;
    struct dj_sccp_address called;
    struct dj_scmg scmg;
    if (!dj_sccp_read(transfer->payload, &sccp) || sccp.data.length > 6 ||
        !dj_sccp_address_read(side, sccp.called, &called) || called.ssn != DJ_SSN_MANAGEMENT ||
        !dj_scmg_read(side, sccp.data, &scmg))
        return false;
    if (scmg.type == DJ_SST) {
        scmg.type = DJ_SSA;
        send_management(network, side, transfer->dpc, transfer->opc, scmg);
    } else if (scmg.type == DJ_SSA) {
        for (size_t i = 0; i < COMPANY_NODES; i++)
            network->announced[side][i] |= network->companies[dj_side_other(side)].nodes[i]->alias == scmg.point_code;
    }
    return true;
}

static void keep_early(struct network *network, const struct dj_transfer *transfer)
{
    bool alone = network->carrier.plays[DJ_JJ] && network->carrier.plays[DJ_ANSI];
    size_t size = sizeof *transfer + transfer->payload.length;
    if (alone || evbuffer_get_length(network->early) + size > EARLY_OCTETS ||
        evbuffer_expand(network->early, size) != 0)
        return;
    evbuffer_add(network->early, transfer, sizeof *transfer);
    evbuffer_add(network->early, transfer->payload.data, transfer->payload.length);
}

static void on_received(void *context, unsigned link, const struct dj_transfer *transfer)
{
    struct network *network = context;
    const struct carrier_listener *listener = &network->carrier.listener;
    enum dj_side side = network->sides[link];
    if (manage(network, side, transfer))
        return;
    if (listener->received)
        listener->received(listener->context, side, transfer);
    else
        keep_early(network, transfer);
}

static void on_batch_begin(void *context)
{
    const struct carrier_listener *listener = &((struct network *)context)->carrier.listener;
    if (listener->batch_begin)
        listener->batch_begin(listener->context);
}

static void on_replay(evutil_socket_t unused, short what, void *context)
{
    (void)unused, (void)what;
    struct network *network = context;
    const struct carrier_listener *listener = &network->carrier.listener;
    on_batch_begin(network);
    struct dj_transfer transfer;
    while (listener->received && evbuffer_remove(network->early, &transfer, sizeof transfer) > 0) {
        transfer.payload.data = evbuffer_pullup(network->early, (ev_ssize_t)transfer.payload.length);
        if (transfer.payload.data)
            listener->received(listener->context, network->carrier.plays[DJ_JJ] ? DJ_JJ : DJ_ANSI, &transfer);
        evbuffer_drain(network->early, transfer.payload.length);
    }
    flush(network);
}

static void on_network_event(void *context, unsigned link, const struct dj_network_event *event)
{
    struct network *network = context;
    if (event->kind == DJ_DAUD)
        links_announce(
            network->links, link,
            &(struct dj_network_event){.kind = DJ_DAVA, .point_code = event->point_code, .mask = event->mask});
}

static void on_state_changed(void *context, unsigned link, const char *name, const struct dj_link_state *state)
{
    (void)name;
    struct network *network = context;
    uint8_t *active = network->active[state->side];
    size_t kept = 0;
    for (size_t i = 0; i < network->active_count[state->side]; i++)
        if (active[i] != link)
            active[kept++] = active[i];
    if (state->active)
        active[kept++] = (uint8_t)link;
    network->active_count[state->side] = kept;
}

static void network_free(struct network *network)
{
    if (network->links)
        links_free(network->links);
    if (network->replay)
        event_free(network->replay);
    if (network->early)
        evbuffer_free(network->early);
    if (network->carrier.base)
        event_base_free(network->carrier.base);
    free(network);
}

void network_log(bool verbose)
{
    struct log_settings settings = {.destination = LOG_TO_STDERR};
    for (size_t topic = 0; topic < TOPICS; topic++)
        settings.levels[topic] = verbose ? SEVERITY_INFO : SEVERITY_ERROR;
    log_start();
    log_configure(&settings);
}

struct network *network_open(const struct dj_plan *plan, const struct company companies[DJ_SIDES],
                             const struct attachments *attachments, FILE *faults)
{
    struct network *network = calloc(1, sizeof *network);
    if (!network)
        return NULL;
    signal(SIGPIPE, SIG_IGN);
    network->plan = plan;
    network->companies = companies;
    network->carrier =
        (struct carrier){.base = carrier_base_new(), .context = network, .send = send_data, .flush = flush};
    const struct link_handlers handlers = {
        .context = network,
        .batch_begin = on_batch_begin,
        .batch_end = flush,
        .received = on_received,
        .network_event = on_network_event,
        .state_changed = on_state_changed,
    };
    network->early = evbuffer_new();
    network->replay = network->carrier.base ? evtimer_new(network->carrier.base, on_replay, network) : NULL;
    network->links = network->early && network->replay ? links_new(network->carrier.base, &handlers) : NULL;
    unsigned slots[DJ_LINK_LIMIT];
    if (!network->links || !links_prepare(network->links, attachments->links, attachments->count, slots, faults)) {
        fputs("the simulator's links cannot be opened. Where the gateway connects out, the simulator listens in its "
              "peer's place; to go through that peer instead, use --stp\n",
              faults);
        network_free(network);
        return NULL;
    }
    for (size_t i = 0; i < attachments->count; i++) {
        network->sides[slots[i]] = attachments->links[i].side;
        network->carrier.plays[attachments->links[i].side] = true;
    }
    links_commit(network->links);
    flush(network);
    return network;
}

struct carrier *network_carrier(struct network *network)
{
    return &network->carrier;
}

static bool is_linked(const struct network *network, enum dj_side side)
{
    return !network->carrier.plays[side] || network->active_count[side] > 0;
}

/* A node of the other side that has not been announced to this one, or NULL. Tests each if `probe`. */
static const struct dj_node *find_unannounced(struct network *network, enum dj_side side, bool probe)
{
    const struct dj_node *missing = NULL;
    for (size_t i = 0; i < COMPANY_NODES && network->carrier.plays[side]; i++) {
        if (network->announced[side][i])
            continue;
        missing = network->companies[dj_side_other(side)].nodes[i];
        if (probe)
            send_management(network, side, network->companies[side].nodes[NODE_MSC]->point_code, missing->alias,
                            (struct dj_scmg){.type = DJ_SST, .ssn = PROBED_SSN, .point_code = missing->alias});
    }
    return missing;
}

static void explain_unreadiness(struct network *network, FILE *faults)
{
    bool linked = is_linked(network, DJ_JJ) && is_linked(network, DJ_ANSI);
    for (unsigned link = 0; link < DJ_LINK_LIMIT; link++) {
        struct link_status status;
        if (links_status(network->links, link, &status) && !is_linked(network, network->sides[link]))
            fprintf(faults,
                    "link %s, %s %s, did not become active (it is %s); is the far end running, and does it allow this "
                    "host?\n",
                    status.settings->name, status.settings->listens ? "listening on" : "to",
                    address_text(&status.settings->addresses[0]).text, status.state);
    }
    for (enum dj_side side = DJ_JJ; linked && side < DJ_SIDES; side++) {
        const struct dj_node *node = find_unannounced(network, side, false);
        if (node)
            fprintf(faults,
                    "the gateway does not report %s reachable under its alias %s; see `dejima status`, and check "
                    "that it runs this configuration\n",
                    node->name, dj_point_code_text(side, network->plan->sides[side].format, node->alias).text);
    }
}

bool network_await(struct network *network, enum network_readiness readiness, uint64_t milliseconds, FILE *faults)
{
    uint64_t now = clock_monotonic_us(), deadline = now + 1000 * milliseconds;
    for (uint64_t next_probe = 0; now < deadline; now = clock_monotonic_us()) {
        bool ready = is_linked(network, DJ_JJ) && is_linked(network, DJ_ANSI);
        if (ready && readiness == NETWORK_REACHING) {
            bool probe = now >= next_probe;
            for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++)
                ready &= find_unannounced(network, side, probe) == NULL;
            flush(network);
            next_probe = probe ? now + PROBE_US : next_probe;
        }
        if (ready) {
            event_active(network->replay, EV_TIMEOUT, 0);
            return true;
        }
        carrier_turn(&network->carrier, PROBE_US);
    }
    if (faults)
        explain_unreadiness(network, faults);
    return false;
}

static void on_left(void *context)
{
    ((struct network *)context)->left = true;
}

void network_close(struct network *network)
{
    if (!network)
        return;
    network->carrier.listener = (struct carrier_listener){0};
    links_leave(network->links, on_left, network);
    flush(network);
    for (uint64_t deadline = clock_monotonic_us() + LEAVE_US; !network->left && clock_monotonic_us() < deadline;)
        carrier_turn(&network->carrier, PROBE_US);
    network_free(network);
}
