/* The way out: queueing, pressure, sealing, releasing and writing. Nothing here calls a handler. */
#include "link/link.h"

#include <errno.h>

#define DATA_OVERHEAD 44                          /* the header, two optional parameters, the label and padding */
#define LAST_MESSAGE_ROOM ((size_t)8 * 1024)      /* short of full, all segments of one message still fit */
#define MANAGEMENT_ROOM ((size_t)2 * 1024 * 1024) /* beyond `queue_octets`: enough to announce every alias */

static enum dj_pressure pressure_at(size_t length, size_t limit)
{
    if (length < limit / 2)
        return DJ_PRESSURE_NONE;
    if (length < limit / 4 * 3)
        return DJ_PRESSURE_HIGH;
    return length + LAST_MESSAGE_ROOM < limit ? DJ_PRESSURE_SEVERE : DJ_PRESSURE_FULL;
}

/* A level ends an eighth of the queue below where it began, so that it does not flap. */
static void update_pressure(struct association *association)
{
    size_t length = queue_length(&association->queue), limit = association->link->settings.queue_octets;
    enum dj_pressure least = pressure_at(length, limit), most = pressure_at(length + limit / 8, limit);
    if (association->pressure >= least && association->pressure <= most)
        return;
    association->pressure = association->pressure < least ? least : most;
    links_wake(association->link->links);
}

static struct association *carrier(const struct links *links, unsigned slot, uint8_t sls)
{
    return slot < DJ_LINK_LIMIT && links->slots[slot] ? links->slots[slot]->share.owners[sls] : NULL;
}

enum dj_pressure links_pressure(const struct links *links, unsigned link, uint8_t sls)
{
    const struct association *association = carrier(links, link, sls);
    if (!association)
        return DJ_PRESSURE_FULL;
    enum dj_pressure now = pressure_at(queue_length(&association->queue), association->link->settings.queue_octets);
    /* A reply is taken as soon as it fits. */
    enum dj_pressure lasting = association->pressure == DJ_PRESSURE_FULL ? DJ_PRESSURE_SEVERE : association->pressure;
    return now > lasting ? now : lasting;
}

static void note_unreleased(struct association *association)
{
    if (llist_empty(&association->in_unreleased))
        llist_add_tail(&association->in_unreleased, &association->link->links->unreleased);
}

bool association_send_data(struct association *association, const struct dj_transfer *transfer)
{
    const struct link *link = association->link;
    size_t room = DATA_OVERHEAD + transfer->payload.length;
    if (room > DJ_M3UA_LIMIT || queue_length(&association->queue) + room > link->settings.queue_octets)
        return false;
    struct dj_writer writer = queue_writer(&association->queue, room);
    dj_m3ua_data_write(&writer, &link->scope, transfer);
    note_unreleased(association);
    return queue_commit(&association->queue, &writer);
}

bool links_send(struct links *links, unsigned link, const struct dj_transfer *transfer)
{
    struct association *association = carrier(links, link, transfer->sls);
    return association && association_send_data(association, transfer);
}

/* Dropping one of these would leave the peer with a wrong picture for good. A new association starts
 * with a true one. */
void association_send(struct association *association, struct dj_span message)
{
    size_t limit = association->link->settings.queue_octets + MANAGEMENT_ROOM;
    if (queue_length(&association->queue) + message.length > limit)
        association_fail(association, "it is not reading, and even management messages no longer fit");
    else if (!queue_append(&association->queue, message))
        association_fail(association, "out of memory");
    note_unreleased(association);
}

void links_announce(struct links *links, unsigned link, const struct dj_network_event *event)
{
    if (link >= DJ_LINK_LIMIT || !links->slots[link])
        return;
    const struct share *share = &links->slots[link]->share;
    if (links->auditor && links->auditor->link == links->slots[link])
        send_network_event(links->auditor, event);
    else
        for (size_t i = 0; i < share->count; i++)
            send_network_event(share->members[i], event);
}

static void set_blocked(struct association *association, bool blocked)
{
    if (blocked == association->blocked)
        return;
    association->blocked = blocked;
    if (!blocked) {
        event_del(association->writable);
        queue_trim(&association->queue);
    } else if (event_add(association->writable, NULL) != 0) {
        association_fail(association, "cannot wait for its socket");
    }
}

void association_flush(struct association *association)
{
    struct link *link = association->link;
    struct dj_span ready = queue_ready(&association->queue);
    if (association->write_error || association->fault[0])
        return;
    ssize_t sent = ready.length > 0 ? link->transport->send(&association->channel, ready) : 0;
    if (sent < 0) {
        association->write_error = errno;
        links_wake(link->links);
        return;
    }
    /* Room in a socket that was full shows that the peer is reading, however far behind our BEAT is. */
    association->heard |= association->blocked && sent > 0;
    link->counts.sent_octets += (size_t)sent;
    link->counts.sent += queue_consume(&association->queue, (size_t)sent);
    set_blocked(association, (size_t)sent < ready.length);
    update_pressure(association);
}

static struct association *unreleased(struct llist_head *entry)
{
    return (struct association *)((char *)entry - offsetof(struct association, in_unreleased));
}

void links_seal(struct links *links)
{
    links->seals++;
    for (struct llist_head *entry = links->unreleased.next; entry != &links->unreleased; entry = entry->next)
        unreleased(entry)->queue.sealed = unreleased(entry)->queue.tail;
}

void links_release(struct links *links)
{
    links->released_seals = links->seals;
    for (struct llist_head *entry = links->unreleased.next, *next; entry != &links->unreleased; entry = next) {
        struct association *association = unreleased(entry);
        next = entry->next;
        association->queue.released = association->queue.sealed;
        if (association->queue.released == association->queue.tail)
            llist_del_init(entry);
        if (association->blocked)
            update_pressure(association);
        else
            association_flush(association);
    }
}
