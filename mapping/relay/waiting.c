/* Holds messages while shared memory is asked, and handles each again from its start afterwards. */
#include "relay/stages.h"

#include "relay/reserve.h"

struct waiting_message {
    struct dj_transfer transfer;
    uint32_t next_free;
    unsigned link;
    enum dj_side side;
    bool used, from_sibling;
    uint8_t payload[DJ_SCCP_ROOM];
};

struct dj_waiting_room {
    uint32_t highest, first_free;
    struct waiting_message messages[DJ_WAITING_LIMIT + 1]; /* ticket 0 stands for none */
};

bool dj_relay_share(struct dj_relay *relay, const struct dj_shared_memory *shared)
{
    if (!relay->waiting)
        relay->waiting = dj_reserve(1, sizeof *relay->waiting);
    relay->shared = *shared;
    return relay->waiting;
}

static bool keep_message(const struct dj_inbound *in, struct waiting_message *message)
{
    struct dj_writer writer = dj_writer_of(message->payload, sizeof message->payload);
    struct dj_sccp_message sccp = in->sccp;
    sccp.segmented = false;
    if (sccp.data.length > DJ_SCCP_SHORT_DATA)
        sccp.type = DJ_LUDT;
    dj_sccp_write(&writer, &sccp);
    message->transfer = in->transfer;
    message->transfer.payload = dj_writer_span(&writer);
    message->link = in->link;
    message->side = in->side;
    message->from_sibling = in->from_sibling;
    return !writer.failed;
}

bool dj_waiting_begin(struct dj_relay *relay, const struct dj_memory_key *keys, size_t count)
{
    struct dj_waiting_room *room = relay->waiting;
    uint32_t ticket = room->first_free ? room->first_free : room->highest + 1;
    /* The next message of a conversation could overtake one that waits. */
    bool converses = relay->in.package.has_originating && relay->in.package.has_responding;
    if (converses || ticket > DJ_WAITING_LIMIT || !keep_message(&relay->in, &room->messages[ticket]) ||
        !relay->shared.fetch(relay->shared.context, ticket, keys, count))
        return false;
    if (room->first_free)
        room->first_free = room->messages[ticket].next_free;
    else
        room->highest++;
    room->messages[ticket].used = true;
    return true;
}

void dj_relay_resume(struct dj_relay *relay, uint32_t ticket)
{
    struct dj_waiting_room *room = relay->waiting;
    if (!room || ticket > DJ_WAITING_LIMIT || !room->messages[ticket].used)
        return;
    struct waiting_message *message = &room->messages[ticket];
    struct dj_inbound *in = &relay->in;
    in->link = message->link;
    in->side = message->side;
    in->transfer = message->transfer;
    if (dj_inbound_read(relay)) {
        in->from_sibling = message->from_sibling;
        in->has_waited = in->seen = true;
        dj_inbound_dispatch(relay);
    }
    message->used = false;
    message->next_free = room->first_free;
    room->first_free = ticket;
}
