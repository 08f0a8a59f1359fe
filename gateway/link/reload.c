/* Changing the set of links in two steps, of which only the first can fail. */
#include "link/link.h"

#include <stdlib.h>

#define NO_SLOT DJ_LINK_LIMIT

/* What each slot is to hold. */
struct change {
    bool kept[DJ_LINK_LIMIT];
    struct link *fresh[DJ_LINK_LIMIT];
    bool suspended[DJ_LINK_LIMIT];                /* it has stopped listening, to let a fresh link have its port */
    struct link_settings settings[DJ_LINK_LIMIT]; /* of those that are kept */
};

/* Whether they differ only in what a running link can take on without disturbing its peers. */
static bool can_adopt(const struct link_settings *running, const struct link_settings *wanted)
{
    struct link_settings adopted;
    memcpy(&adopted, running, sizeof adopted);
    memcpy(adopted.allow, wanted->allow, sizeof adopted.allow);
    adopted.allow_count = wanted->allow_count;
    adopted.priority = wanted->priority;
    adopted.max_associations = wanted->max_associations;
    adopted.queue_octets = wanted->queue_octets;
    adopted.ack_ms = wanted->ack_ms;
    adopted.recovery_ms = wanted->recovery_ms;
    adopted.heartbeat_ms = wanted->heartbeat_ms;
    adopted.reconnect_max_ms = wanted->reconnect_max_ms;
    adopted.shared = wanted->shared;
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): settings are loaded over zeros */
    return memcmp(&adopted, wanted, sizeof adopted) == 0;
}

static void adopt(struct link *link, const struct link_settings *wanted)
{
    bool new_priority = wanted->priority != link->settings.priority;
    bool new_heartbeat = wanted->heartbeat_ms != link->settings.heartbeat_ms;
    memcpy(&link->settings, wanted, sizeof *wanted);
    for (struct association *association = link->associations; association; association = association->next) {
        if (new_heartbeat)
            association_restart_heartbeat(association);
        if (wanted->listens && !address_allowed(wanted, &association->peer))
            association_fail(association, "it is no longer in listen.allow");
    }
    if (new_priority && link->counts.active)
        server_report(link);
}

static bool same_link(const struct link_settings *a, const struct link_settings *b)
{
    return a->side == b->side && strcmp(a->name, b->name) == 0;
}

/* A link keeps its slot even when it changes, since open transactions know it by that. A new one takes
 * the slot of a departing link only when no other is free. */
static void assign_slots(const struct links *links, const struct link_settings *settings, size_t count, unsigned *slots)
{
    bool taken[DJ_LINK_LIMIT] = {false};
    for (size_t n = 0; n < count; n++)
        slots[n] = NO_SLOT;
    enum { ITS_OWN, AN_EMPTY_ONE, ANY, CHOICES };
    for (int choice = ITS_OWN; choice < CHOICES; choice++) {
        for (size_t n = 0; n < count; n++) {
            for (unsigned slot = 0; slot < DJ_LINK_LIMIT && slots[n] == NO_SLOT; slot++) {
                const struct link *holder = links->slots[slot];
                bool suits =
                    choice == ITS_OWN ? holder && same_link(&holder->settings, &settings[n]) : choice == ANY || !holder;
                if (suits && !taken[slot]) {
                    taken[slot] = true;
                    slots[n] = slot;
                }
            }
        }
    }
}

static void free_port_for(struct links *links, const struct link_settings *wanted)
{
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++) {
        struct link *link = links->slots[slot];
        if (link && !links->change->kept[slot] && link->endpoint.running && link->settings.listens &&
            link->settings.transport == wanted->transport &&
            address_port(&link->settings.addresses[0]) == address_port(&wanted->addresses[0])) {
            endpoint_stop(link);
            links->change->suspended[slot] = true;
        }
    }
}

static bool open_fresh(struct links *links, const struct link_settings *settings, unsigned slot, FILE *faults)
{
    struct transport_fault fault = {"out of memory"};
    if (settings->listens)
        free_port_for(links, settings);
    struct link *link = links->change->fresh[slot] = link_new(links, settings, slot);
    if (link && endpoint_open(link, &fault))
        return true;
    fprintf(faults, "link %s: %s\n", settings->name, fault.text);
    return false;
}

bool links_prepare(struct links *links, const struct link_settings *settings, size_t count, unsigned *slots,
                   FILE *faults)
{
    links_cancel(links);
    if (count > DJ_LINK_LIMIT) {
        fprintf(faults, "there are %zu links, and the limit is %d\n", count, DJ_LINK_LIMIT);
        return false;
    }
    struct change *change = links->change = calloc(1, sizeof *change);
    if (!change) {
        fprintf(faults, "out of memory for the links\n");
        return false;
    }
    assign_slots(links, settings, count, slots);
    for (size_t n = 0; n < count; n++) {
        const struct link *running = links->slots[slots[n]];
        change->kept[slots[n]] = running && can_adopt(&running->settings, &settings[n]);
        memcpy(&change->settings[slots[n]], &settings[n], sizeof settings[n]);
    }
    bool opened = true;
    for (size_t n = 0; n < count; n++)
        if (!change->kept[slots[n]] && !open_fresh(links, &settings[n], slots[n], faults))
            opened = false;
    if (!opened)
        links_cancel(links);
    return opened;
}

void links_cancel(struct links *links)
{
    struct change *change = links->change;
    if (!change)
        return;
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++)
        link_free(change->fresh[slot]);
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++)
        if (change->suspended[slot])
            endpoint_start(links->slots[slot]);
    free(change);
    links->change = NULL;
}

/* Reports the link inactive, and gives what it had queued back to the host. */
static void retire(struct link *link)
{
    link->goal = ASP_DOWN;
    endpoint_stop(link);
    for (struct association *association = link->associations; association; association = association->next) {
        association_fail(association, "the link was changed or removed");
        share_leave(&link->share, association);
    }
    link_tend(link);
    server_stop_waiting(link);
}

void links_commit(struct links *links)
{
    struct change *change = links->change;
    if (!change)
        return;
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++) {
        struct link *old = links->slots[slot], *fresh = change->fresh[slot];
        if (change->kept[slot]) {
            adopt(old, &change->settings[slot]);
            continue;
        }
        if (old)
            retire(old);
        if (old && fresh && same_link(&old->settings, &fresh->settings))
            fresh->counts = old->counts;
        links->slots[slot] = fresh;
        link_free(old);
    }
    /* Only now, when every local port that a departing link connected from is free. */
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++)
        if (change->fresh[slot])
            endpoint_start(change->fresh[slot]);
    links_wake(links);
    free(change);
    links->change = NULL;
}
