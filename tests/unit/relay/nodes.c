/* The simulation's nodes. They keep no state, and do anything that a real or a dishonest one might. */
#include "world.h"

#define PARAMETER_OCTETS 64
#define SENT_NATIONAL_OCTET 0x99 /* ends each national parameter that an ANSI node sends, and none that is added */

static enum rig_node any_node(struct world *world, enum dj_side side)
{
    return (side == DJ_JJ ? JJ_HLR : ANSI_HLR) + world_roll(world, 3);
}

static uint32_t code_on(enum dj_side side, enum rig_node node)
{
    return rig_places[node].side == side ? rig_places[node].point_code : rig_places[node].alias;
}

/* The node that a side means by a point code; RIG_NODES if the code is foreign there. */
static enum rig_node node_at(enum dj_side side, uint32_t point_code)
{
    enum rig_node node = 0;
    while (node < RIG_NODES && code_on(side, node) != point_code)
        node++;
    return side == DJ_ANSI && point_code == WORLD_SECOND_ALIAS ? JJ_MSC : node;
}

static void write_pc_ssn(struct world *world, enum rig_node sender, struct dj_writer *writer)
{
    enum dj_side side = rig_places[sender].side;
    uint32_t choice = world_roll(world, 40);
    enum rig_node named = choice < 30 ? sender : world_roll(world, RIG_NODES);
    dj_write_span(writer, OCTETS(0x9F, 0x20, 5, 1));
    dj_write_le(writer, code_on(choice == 39 ? dj_side_other(side) : side, named), 3);
    dj_write_u8(writer, RIG_SSN);
}

static struct dj_span parameters(struct world *world, enum rig_node sender, uint32_t number, uint8_t *room)
{
    uint8_t last = rig_places[sender].side == DJ_ANSI ? SENT_NATIONAL_OCTET : 0x01;
    struct dj_writer writer = dj_writer_of(room, PARAMETER_OCTETS);
    dj_write_span(&writer, OCTETS(0x88, 5, 0));
    dj_write_be(&writer, number, 4);
    write_pc_ssn(world, sender, &writer);
    if (world_roll(world, 2))
        dj_write_span(&writer, OCTETS(0x9F, 0xFE, 0x7F, 2, 2, last, 0x9F, 0xFE, 0x7E, 2, 2, last));
    if (world_roll(world, 4) == 0) {
        dj_write_span(&writer, OCTETS(0xBF, 0x82, 0x14, 13, 0x9F, 0xFE, 0x7D, 1, last));
        write_pc_ssn(world, sender, &writer);
    }
    return dj_writer_span(&writer);
}

void node_ask(struct world *world)
{
    static const uint8_t operations[] = {2, 6, 7, 13, 13, 14, 15, 16, 17, 22, 24, 29, 64};
    uint8_t room[PARAMETER_OCTETS];
    int number = (int)world->query_count++;
    struct query *query = &world->queries[number];
    /* So few IDs that senders meet each other's, and their own. */
    *query = (struct query){
        .asker = world_roll(world, RIG_NODES), .id = world_roll(world, 48), .segmented = world_roll(world, 10) == 0};
    struct rig_message message = {.from = query->asker, .originating = query->id, .component = DJ_INVOKE};
    message.to = any_node(world, dj_side_other(rig_places[query->asker].side));
    message.type = world_roll(world, 20) ? DJ_QUERY : DJ_UNIDIRECTIONAL;
    message.option = world_roll(world, 2) ? DJ_SCCP_RETURN_ON_ERROR : 0;
    message.invoke_id = 1;
    message.code = operations[world_roll(world, DJ_COUNT(operations))];
    message.parameters = parameters(world, query->asker, (uint32_t)number, room);
    struct rig_packet packet = rig_encode(&message);
    world_launch(world, query->segmented ? rig_half(&packet, true, (uint32_t)number) : packet, true, number);
    if (query->segmented)
        world_launch(world, rig_half(&packet, false, (uint32_t)number), true, DJ_ANY);
}

static int query_number(const struct rig_reading *reading)
{
    struct dj_reader reader = dj_reader_of(reading->component.parameters);
    return dj_span_equal(dj_read_span(&reader, 3), OCTETS(0x88, 5, 0)) ? (int)dj_read_be(&reader, 4) : DJ_ANY;
}

static void choose_answer(struct world *world, struct rig_message *message)
{
    uint32_t choice = world_roll(world, 20);
    if (choice < 4) {
        message->type = DJ_CONVERSATION;
        message->component = DJ_INVOKE;
        message->invoke_id = 2;
        message->code = DJ_OP_REMOTE_USER_INTERACTION_DIRECTIVE;
    } else if (choice == 4) {
        message->component = DJ_ERROR;
        message->code = DJ_UNRECOGNIZED_MIN;
    } else if (choice == 5) {
        message->type = DJ_ABORT;
    } else if (choice == 6) {
        message->from = world_roll(world, RIG_NODES);
        message->to = any_node(world, dj_side_other(rig_places[message->from].side));
    }
}

void node_react(struct world *world, const struct rig_packet *packet)
{
    uint8_t room[PARAMETER_OCTETS];
    enum dj_side side = packet->link < ANSI_A ? DJ_JJ : DJ_ANSI;
    struct rig_reading got = rig_read(packet);
    if (got.sccp.type != DJ_UDT || !got.package.has_originating)
        return;
    enum rig_node self = node_at(side, packet->label.dpc);
    if (world_roll(world, 30) == 0) {
        struct dj_sccp_message returned = {.type = DJ_UDTS, .option = 3, .data = got.sccp.data};
        world_launch(world, rig_wrap(self, packet->label.opc, RIG_SSN, returned), true, DJ_ANY);
        return;
    }
    /* The called address of a reply counts for nothing, so it names any node at all. */
    struct rig_message message = {.from = self,
                                  .to = any_node(world, dj_side_other(side)),
                                  .type = DJ_RESPONSE,
                                  .originating = got.package.responding,
                                  .responding = got.package.originating,
                                  .component = DJ_RESULT,
                                  .invoke_id = 1};
    if (got.package.type == DJ_CONVERSATION && got.component.type == DJ_INVOKE) {
        message.type = DJ_CONVERSATION;
        message.invoke_id = 2;
    } else {
        choose_answer(world, &message);
    }
    message.parameters = parameters(world, message.from, (uint32_t)query_number(&got), room);
    world_launch(world, rig_encode(&message), true, DJ_ANY);
}

static void inspect_parameter(enum dj_side side, const struct dj_ber_element *element)
{
    struct dj_reader contents = dj_reader_of(element->contents);
    if (element->tag == DJ_TAG_PC_SSN) {
        dj_read_u8(&contents);
        assert_int_not_equal(node_at(side, dj_read_le(&contents, 3)), RIG_NODES);
    } else if (element->tag >= DJ_TAG_CATEGORY3) {
        assert_int_equal(side, DJ_JJ);
        assert_int_not_equal(element->contents.data[element->contents.length - 1], SENT_NATIONAL_OCTET);
    }
}

static void inspect_parameters(enum dj_side side, struct dj_span list)
{
    struct dj_ber_element element;
    for (struct dj_reader outer = dj_reader_of(list); dj_reader_left(&outer);) {
        assert_true(dj_ber_read(&outer, &element));
        inspect_parameter(side, &element);
        struct dj_reader inner = dj_reader_of(element.first & DJ_BER_CONSTRUCTED ? element.contents : NO_OCTETS);
        while (dj_reader_left(&inner)) {
            assert_true(dj_ber_read(&inner, &element));
            inspect_parameter(side, &element);
        }
    }
}

void node_inspect(struct world *world, const struct rig_packet *packet)
{
    enum dj_side side = packet->link < ANSI_A ? DJ_JJ : DJ_ANSI;
    struct rig_reading got = rig_read(packet);
    enum rig_node receiver = node_at(side, packet->label.dpc);
    enum rig_node sender = node_at(side, packet->label.opc);
    assert_true(receiver < RIG_NODES && rig_places[receiver].side == side);
    assert_true(sender < RIG_NODES && rig_places[sender].side != side);
    assert_int_equal(got.called.point_code, packet->label.dpc);
    assert_int_equal(got.calling.point_code, packet->label.opc);
    if (!dj_sccp_is_returned(got.sccp.type))
        inspect_parameters(side, got.component.parameters);

    int number = query_number(&got);
    if (number == DJ_ANY)
        return; /* an abort or the gateway's own error, which hold nothing of anyone's */
    const struct query *query = &world->queries[number];
    bool to_asker = rig_places[query->asker].side == side;
    assert_int_equal(to_asker ? receiver : sender, query->asker);
    if (to_asker && got.package.type != DJ_UNIDIRECTIONAL)
        assert_int_equal(dj_sccp_is_returned(got.sccp.type) ? got.package.originating : got.package.responding,
                         query->id);
    world->results_relayed += got.package.type == DJ_RESPONSE && got.component.type == DJ_RESULT;
}
