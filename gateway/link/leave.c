/* Going out of service in good order. The calls only ask: the work is done in a batch of the links' own. */
#include "link/machine.h"
#include "system/clock.h"

#define POLL_MS 5
#define ASPIA_PATIENCE_US 1000000 /* then ASPDN goes without the ASPIA Ack */
#define LEAVE_PATIENCE_US 2000000

void link_retreat(struct link *link)
{
    const struct links *links = link->links;
    enum asp_state goal = ASP_ACTIVE;
    if (links->leaving)
        goal = ASP_DOWN;
    else if (links->withdrawing && link->settings.shared)
        goal = ASP_INACTIVE;
    if (goal >= link->goal)
        return;
    link->goal = goal;
    if (goal == ASP_DOWN || !link->settings.listens)
        endpoint_stop(link);
    for (struct association *association = link->associations; association; association = association->next) {
        association->was_active |= association_state(association) == ASP_ACTIVE;
        server_update(association);
        machine_dispatch(association, ON_GOAL_LOWERED, NULL);
    }
    server_stop_waiting(link);
}

void links_withdraw(struct links *links)
{
    links->withdrawing = true;
    links_wake(links);
}

void links_leave(struct links *links, void (*done)(void *context), void *context)
{
    links->leaving = true;
    links->left = done;
    links->left_context = context;
    links->leave_started_us = clock_monotonic_us();
    links_wake(links);
    timer_start(links->leave_timer, 0);
}

static bool has_left(const struct link *link)
{
    for (struct association *association = link->associations; association; association = association->next)
        if (association_state(association) != ASP_DOWN || queue_length(&association->queue) > 0 ||
            !link->transport->delivered(&association->channel))
            return false;
    return true;
}

/* It polls, because no event tells when a peer has acknowledged the last octet. */
void on_leave_timer(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct links *links = context;
    uint64_t waited = clock_monotonic_us() - links->leave_started_us;
    bool left = true;
    links_begin(links);
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++) {
        struct link *link = links->slots[slot];
        if (!link)
            continue;
        link_retreat(link);
        if (waited >= ASPIA_PATIENCE_US)
            for (struct association *association = link->associations; association; association = association->next)
                machine_dispatch(association, ON_LEAVE_TIMEOUT, NULL);
        left = left && has_left(link);
    }
    links_end(links);
    if (left || waited >= LEAVE_PATIENCE_US)
        links->left(links->left_context);
    else
        timer_start(links->leave_timer, POLL_MS);
}
