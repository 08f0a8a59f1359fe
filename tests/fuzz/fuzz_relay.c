/* A whole relay with its state. The input is a series of steps, each an action, an argument, a length of two
 * octets and that many octets of data. Some actions wrap their data, so that it gets past the outer layers. */
#include "fuzz.h"

#include "config/config.h"
#include <dejima/tcap.h>

#define RECENT_IDS 4
#define TICKETS 8
#define SHARE 0x5A /* as RESUME's argument. It is kept rare, since it makes a run many times slower */

enum action { SCCP, TCAP, COMPONENT, WAIT, LINK, NETWORK_EVENT, CONDITIONS, RELOAD, RESUME, ACTIONS };

struct world {
    struct dj_relay *relay;
    struct dj_time now;
    uint8_t conditions;
    uint32_t ids[RECENT_IDS]; /* that the relay gave out, the latest first */
    uint32_t tickets[TICKETS];
    size_t ticket_count;
};

static struct config *configs[2];

/* A sibling gets a message as it came, so only what goes to a node must be sound all through. */
static void sent_check(struct world *world, enum dj_side side, const struct dj_transfer *transfer)
{
    const struct dj_plan *plan = configs[0]->plan;
    struct dj_sccp_message message;
    struct dj_sccp_address address;
    struct dj_tcap_package package;
    REQUIRE(dj_sccp_read(transfer->payload, &message));
    REQUIRE(dj_sccp_address_read(side, message.called, &address));
    REQUIRE(dj_sccp_address_read(side, message.calling, &address));
    if (!dj_plan_node(plan, side, transfer->dpc) || dj_sccp_is_returned(message.type) || message.segmented ||
        address.ssn == DJ_SSN_MANAGEMENT)
        return;
    REQUIRE(transfer->payload.length <= plan->sides[side].max_sccp_octets);
    REQUIRE(dj_tcap_read(message.data, &package) == DJ_TCAP_OK);
    for (struct dj_reader reader = dj_reader_of(package.components); dj_reader_left(&reader) > 0;) {
        struct dj_tcap_component component;
        REQUIRE(dj_tcap_component_read(&reader, &component) == DJ_PROBLEM_NONE);
    }
    if (package.has_originating) {
        memmove(world->ids + 1, world->ids, sizeof world->ids - sizeof world->ids[0]);
        world->ids[0] = package.originating;
    }
}

static bool on_send(void *context, unsigned link, const struct dj_transfer *transfer)
{
    struct world *world = context;
    REQUIRE(link < DJ_SIDES);
    sent_check(world, (enum dj_side)link, transfer);
    return !(world->conditions & 0x04);
}

static void on_record(void *context, const struct dj_record *record)
{
    (void)context;
    char line[DJ_RECORD_LIMIT];
    size_t length = dj_record_format(line, record, 1, "fuzz");
    REQUIRE(memchr(line, '\n', length) == line + length - 1 && record->ended_ms >= record->started_ms);
}

static enum dj_pressure on_pressure(void *context, unsigned link, uint8_t sls)
{
    (void)link, (void)sls;
    return ((struct world *)context)->conditions & 0x03;
}

static void on_refused(void *context, const struct dj_refusal *refusal)
{
    (void)context;
    char text[512];
    dj_refusal_describe(refusal, text, sizeof text);
    REQUIRE(refusal->reason != DJ_REASON_NONE && !strpbrk(text, "\r\n\033"));
}

static void on_retire(void *context, struct dj_plan *plan)
{
    (void)context, (void)plan;
}

static void on_store(void *context, const struct dj_memory_key *key, const struct dj_memory_value *value,
                     uint32_t seconds)
{
    (void)context, (void)key, (void)value, (void)seconds;
}

static void on_forget(void *context, const struct dj_memory_key *key, const uint8_t owner[DJ_MEMORY_OWNER])
{
    (void)context, (void)key, (void)owner;
}

static bool on_fetch(void *context, uint32_t ticket, const struct dj_memory_key *keys, size_t count)
{
    struct world *world = context;
    (void)keys, (void)count;
    if (!(world->conditions & 0x08) || world->ticket_count == TICKETS)
        return false;
    world->tickets[world->ticket_count++] = ticket;
    return true;
}

static void waiting_resume(struct world *world)
{
    if (world->ticket_count > 0)
        dj_relay_resume(world->relay, world->tickets[--world->ticket_count]);
}

/* The data starts with the package's type, the component's type, which recent ID is answered, and the operation. */
static struct dj_span package_wrap(const struct world *world, struct dj_reader data, struct dj_writer writer)
{
    uint8_t type = dj_read_u8(&data), component_type = dj_read_u8(&data), id = dj_read_u8(&data);
    uint8_t code[] = {DJ_OPERATION_FAMILY, dj_read_u8(&data)}, invoke_id = id >> 4;
    bool converses = type == DJ_CONVERSATION || type == DJ_CONVERSATION_HELD;
    struct dj_tcap_package package = {.type = type,
                                      .has_originating = converses || type == DJ_QUERY || type == DJ_QUERY_HELD,
                                      .has_responding = converses || type == DJ_RESPONSE || type == DJ_ABORT,
                                      .has_components = type != DJ_ABORT,
                                      .originating = id >> 2 & 3U,
                                      .responding = world->ids[id % RECENT_IDS]};
    struct dj_tcap_marks marks = dj_tcap_open(&writer, &package), inner = {0};
    if (component_type != 0) {
        struct dj_tcap_component component = {.type = component_type,
                                              .ids = dj_span_of(&invoke_id, 1),
                                              .code = dj_span_of(code, sizeof code),
                                              .parameters_identifier = DJ_TCAP_PARAMETER_SET};
        component.code_identifier = dj_tcap_is_invoke(component_type) ? DJ_TCAP_PRIVATE_OPERATION : 0;
        inner = dj_tcap_component_open(&writer, &component);
    }
    dj_write_span(&writer, dj_read_rest(&data));
    if (component_type != 0)
        dj_tcap_close(&writer, inner);
    dj_tcap_close(&writer, marks);
    return dj_writer_span(&writer);
}

static struct dj_span address_wrap(enum dj_side side, uint32_t point_code, uint8_t room[static 8])
{
    struct dj_writer writer = dj_writer_of(room, 8);
    struct dj_sccp_address address = {true, true, true, .ssn = 6, .point_code = point_code};
    dj_sccp_address_write(&writer, side, &address);
    return dj_writer_span(&writer);
}

/* The argument names the sending and the receiving node. One that sends to itself stands for its side's STP. */
static void message_take(struct world *world, enum action action, uint8_t argument, struct dj_span data)
{
    static uint8_t tcap[DJ_SCCP_LONG_DATA], sccp[2 * DJ_SCCP_LONG_DATA];
    const struct dj_plan *plan = configs[0]->plan;
    const struct dj_node *from = plan->nodes[(argument >> 4) % plan->node_count];
    const struct dj_node *to = plan->nodes[(argument & 15U) % plan->node_count];
    enum dj_side side = from->partner->side;
    if (action == COMPONENT)
        data = package_wrap(world, dj_reader_of(data), dj_writer_of(tcap, sizeof tcap));
    if (action != SCCP) {
        uint8_t called[8], calling[8];
        struct dj_writer writer = dj_writer_of(sccp, sizeof sccp);
        dj_sccp_write(&writer, &(struct dj_sccp_message){.type = data.length > DJ_SCCP_SHORT_DATA ? DJ_LUDT : DJ_UDT,
                                                         .option = world->conditions & DJ_SCCP_RETURN_ON_ERROR,
                                                         .hop_counter = DJ_SCCP_HOPS,
                                                         .called = address_wrap(side, to->alias, called),
                                                         .calling = address_wrap(side, from->point_code, calling),
                                                         .data = data});
        data = dj_writer_span(&writer);
    }
    /* A copy of the exact size lets the sanitizer see any read past the message, or after its time. */
    uint8_t *copy = malloc(data.length ? data.length : 1);
    REQUIRE(copy);
    memcpy(copy, data.data, data.length);
    struct dj_transfer transfer = {.opc = from == to ? plan->sides[side].stps[0] : from->point_code,
                                   .dpc = to->partner->side == side ? plan->sides[side].point_code : to->alias,
                                   .service = DJ_SERVICE_SCCP,
                                   .payload = dj_span_of(copy, data.length)};
    dj_relay_receive(world->relay, side, &transfer);
    free(copy);
}

static void step_take(struct world *world, enum action action, uint8_t argument, struct dj_span data)
{
    struct dj_reader reader = dj_reader_of(data);
    enum dj_side side = argument & 1;
    if (action <= COMPONENT) {
        message_take(world, action, argument, data);
    } else if (action == WAIT) {
        world->now.monotonic_us += (uint64_t)argument * argument * 10000;
        world->now.utc_ms += (int64_t)argument * argument * 10;
        dj_relay_advance(world->relay, world->now);
    } else if (action == LINK) {
        dj_relay_set_link(world->relay, side,
                          &(struct dj_link_state){side, argument & 2, argument & 4, 0, (argument & 10) == 8});
    } else if (action == NETWORK_EVENT) {
        struct dj_network_event event = {.kind = DJ_DUNA + (argument >> 1) % DJ_DRST, .user = DJ_SERVICE_SCCP};
        event.point_code = dj_read_be(&reader, 3);
        event.mask = dj_read_u8(&reader);
        event.level = dj_read_u8(&reader) & 3;
        dj_relay_network_event(world->relay, side, &event);
    } else if (action == CONDITIONS) {
        world->conditions = argument;
        dj_relay_set_draining(world->relay, argument & 0x10);
        dj_relay_set_billing_failed(world->relay, argument & 0x20);
    } else if (action == RELOAD) {
        dj_relay_adopt(world->relay, configs[side]->plan);
    } else if (argument == SHARE) {
        dj_relay_share(world->relay, &(struct dj_shared_memory){world, on_store, on_forget, on_fetch});
    } else {
        waiting_resume(world);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < DJ_COUNT(configs); i++)
        REQUIRE(configs[i] || (configs[i] = config_load(i ? "reloaded.conf" : "dejima.conf", stderr)));

    struct world world = {.now = {1, 1700000000000}};
    struct dj_host host = {&world, on_send, on_record, on_pressure, .refused = on_refused, .retire = on_retire};
    struct dj_relay_limits limits = {configs[0]->limits.instance_id, 8, 4, 4, 2, .seed = 1};
    world.relay = dj_relay_new(configs[0]->plan, &limits, &host, world.now);
    REQUIRE(world.relay);
    for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++)
        dj_relay_set_link(world.relay, side, &(struct dj_link_state){.side = side, .active = true});

    for (struct dj_reader input = dj_reader_of(dj_span_of(data, size)); dj_reader_left(&input) > 0;) {
        enum action action = dj_read_u8(&input) % ACTIONS;
        uint8_t argument = dj_read_u8(&input);
        size_t length = dj_read_be(&input, 2), left = dj_reader_left(&input);
        step_take(&world, action, argument, dj_read_span(&input, length < left ? length : left));
    }
    world.conditions = 0;
    while (world.ticket_count > 0)
        waiting_resume(&world);
    dj_relay_interrupt(world.relay);
    REQUIRE(dj_relay_counters(world.relay)->open == 0);
    dj_relay_free(world.relay);
    return 0;
}
