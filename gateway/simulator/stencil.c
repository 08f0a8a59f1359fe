#include "simulator/stencil.h"

#include <dejima/ber.h>

/* A step is built twice: with every value 0, and with each octet of the values holding its own offset,
 * plus one, in BCD so that it can stand in a MIN. Where the two differ, the second says what goes there. */
_Static_assert(sizeof(struct stencil_values) < 99, "an offset must fit two digits");

static uint8_t marker_of(size_t offset)
{
    return (uint8_t)((offset + 1) / 10 << 4 | (offset + 1) % 10);
}

static int offset_of(uint8_t marker)
{
    return (marker >> 4) * 10 + (marker & 0xF) - 1;
}

static uint32_t read_octets(const uint8_t *octets, size_t count, bool high_first)
{
    struct dj_reader reader = dj_reader_of(dj_span_of(octets, count));
    return high_first ? dj_read_be(&reader, count) : dj_read_le(&reader, count);
}

static struct dj_node stand_in(const struct dj_node *node, const uint8_t point_code[3], const uint8_t alias[3])
{
    struct dj_node copy = *node;
    bool japanese = node->partner->side == DJ_JJ;
    copy.point_code = read_octets(point_code, japanese ? 2 : 3, false);
    copy.alias = read_octets(alias, japanese ? 3 : 2, false);
    return copy;
}

static bool build_with(struct message *message, struct cast cast, const struct step *step,
                       struct message_options options, const struct stencil_values *values, FILE *faults)
{
    const struct subscriber *subscriber = &values->subscriber;
    struct company *home = &cast.companies[cast.home], *visited = &cast.companies[dj_side_other(cast.home)];
    struct dj_node hlr = stand_in(home->nodes[NODE_HLR], subscriber->hlr, subscriber->hlr_alias);
    struct dj_node msc = stand_in(visited->nodes[NODE_MSC], subscriber->msc, subscriber->msc_alias);
    home->nodes[NODE_HLR] = &hlr;
    visited->nodes[NODE_MSC] = &msc;
    home->mc_by_title = false; /* other subscribers' titles may lead to other message centres */
    dj_bcd_unpack(subscriber->min, MIN_DIGITS, home->min);
    cast.esn = read_octets(subscriber->esn, sizeof subscriber->esn, true);
    cast.call = read_octets(values->call, sizeof values->call, true);

    uint8_t lead[sizeof values->ticket + 4];
    struct dj_writer writer = dj_writer_of(lead, sizeof lead);
    dj_ber_write_tag(&writer, TICKET_TAG, false);
    dj_ber_write_contents(&writer, dj_span_of(&values->ticket, sizeof values->ticket));
    options.lead = dj_writer_span(&writer);
    options.originating = options.responding = read_octets(values->transaction_id, 4, true);
    return message_build(message, &cast, step, &options, faults);
}

static bool add_patch(struct stencil *stencil, size_t at, int source)
{
    if (stencil->patch_count > 0) {
        __auto_type last = &stencil->patches[stencil->patch_count - 1];
        if (last->at + last->length == at && last->source + last->length == source) {
            last->length++;
            return true;
        }
    }
    if (stencil->patch_count == STENCIL_PATCH_LIMIT || source < 0 || (size_t)source >= sizeof(struct stencil_values))
        return false;
    stencil->patches[stencil->patch_count].at = (uint16_t)at;
    stencil->patches[stencil->patch_count].source = (uint8_t)source;
    stencil->patches[stencil->patch_count++].length = 1;
    return true;
}

bool stencil_cut(struct stencil *stencil, const struct cast *cast, const struct step *step, enum view view, bool direct,
                 FILE *faults)
{
    struct stencil_values blanks = {.call = {0}}, markers;
    for (size_t i = 0; i < sizeof markers; i++)
        ((uint8_t *)&markers)[i] = marker_of(i);
    struct message marked;
    const struct message_options options = {.view = view, .direct = direct};
    if (!build_with(&stencil->message, *cast, step, options, &blanks, faults) ||
        !build_with(&marked, *cast, step, options, &markers, faults))
        return false;

    const struct dj_transfer *blank = &stencil->message.transfer;
    stencil->opc_source = blank->opc == marked.transfer.opc ? -1 : offset_of((uint8_t)marked.transfer.opc);
    stencil->dpc_source = blank->dpc == marked.transfer.dpc ? -1 : offset_of((uint8_t)marked.transfer.dpc);
    stencil->patch_count = 0;
    for (size_t at = 0; at < blank->payload.length; at++) {
        uint8_t plain = stencil->message.octets[at];
        if (plain != marked.octets[at] && (plain != 0 || !add_patch(stencil, at, offset_of(marked.octets[at]))))
            return place_fault(faults, step->place,
                               "in a load, write {min} only as `bcd {min}`, the other variables of a subscriber only "
                               "as octets, and fewer than %d in all",
                               STENCIL_PATCH_LIMIT);
    }
    return true;
}

struct dj_transfer *stencil_fill(struct stencil *stencil, const struct stencil_values *values)
{
    const uint8_t *octets = (const uint8_t *)values;
    for (size_t i = 0; i < stencil->patch_count; i++)
        memcpy(stencil->message.octets + stencil->patches[i].at, octets + stencil->patches[i].source,
               stencil->patches[i].length);
    if (stencil->opc_source >= 0)
        stencil->message.transfer.opc = read_octets(octets + stencil->opc_source, 3, false);
    if (stencil->dpc_source >= 0)
        stencil->message.transfer.dpc = read_octets(octets + stencil->dpc_source, 3, false);
    return &stencil->message.transfer;
}

bool ticket_read(struct dj_span parameters, struct ticket *ticket)
{
    struct dj_reader reader = dj_reader_of(parameters);
    struct dj_ber_element element;
    if (!dj_ber_read(&reader, &element) || element.tag != TICKET_TAG || element.contents.length != sizeof *ticket)
        return false;
    memcpy(ticket, element.contents.data, sizeof *ticket);
    return true;
}
