/* The state that each link aims for, and going out of service in good order. The public calls only ask:
 * the work is done in a batch of the links' own. */
#include "link/machine.h"
#include "system/clock.h"

#define POLL_MS 5
#define ASPIA_PATIENCE_US 1000000 /* then ASPDN goes without the ASPIA Ack */
#define LEAVE_PATIENCE_US 2000000

/* A shared link draws queries away from the siblings, so it serves only while this instance can finish
 * them: while each side that has links of its own has one that is active. */
static bool can_serve(const struct links *links)
{
    bool has[DJ_SIDES] = {false}, active[DJ_SIDES] = {false};
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++) {
        const struct link *link = links->slots[slot];
        if (link && !link->settings.shared) {
            has[link->settings.side] = true;
            active[link->settings.side] |= link->counts.active;
        }
    }
    return has[DJ_JJ] == active[DJ_JJ] && has[DJ_ANSI] == active[DJ_ANSI];
}

static enum asp_state goal_of(const struct link *link)
{
    const struct links *links = link->links;
    if (links->leaving)
        return ASP_DOWN;
    return link->settings.shared && (links->withdrawing || !can_serve(links)) ? ASP_INACTIVE : ASP_ACTIVE;
}

void link_steer(struct link *link)
{
    enum asp_state goal = goal_of(link);
    if (goal == link->goal)
        return;
    link->goal = goal;
    if (goal == ASP_DOWN)
        endpoint_stop(link);
    if (goal == ASP_INACTIVE)
        link_note(link, "leaving the shared traffic to the siblings");
    for (struct association *each = link->associations; each; each = each->next) {
        each->was_active |= association_state(each) == ASP_ACTIVE;
        server_update(each);
        machine_dispatch(each, ON_NEW_GOAL, NULL);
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
        link_steer(link);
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
