/* The set of links and each link in it: making, tending, describing and freeing. */
#include "link/link.h"
#include "system/clock.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>

void timer_start(struct event *timer, uint64_t milliseconds)
{
    struct timeval interval = clock_interval_ms(milliseconds);
    evtimer_add(timer, &interval);
}

void event_discard(struct event **event)
{
    if (*event)
        event_free(*event);
    *event = NULL;
}

__attribute__((format(printf, 3, 0))) static void say(const struct link *link, struct log_limiter *limiter,
                                                      const char *format, va_list arguments)
{
    uint64_t suppressed = 0;
    if (!log_limiter_pass(limiter, clock_monotonic_us(), &suppressed))
        return;
    char line[512], tally[48] = "";
    vsnprintf(line, sizeof line, format, arguments);
    if (suppressed > 0)
        snprintf(tally, sizeof tally, " (after %" PRIu64 " lines held back)", suppressed);
    log_say(TOPIC_LINK, limiter == &link->fault_log ? SEVERITY_NOTICE : SEVERITY_INFO, "link %s: %s%s",
            link->settings.name, line, tally);
}

void link_note(struct link *link, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(link, &link->state_log, format, arguments);
    va_end(arguments);
}

void link_complain(struct link *link, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(link, &link->fault_log, format, arguments);
    va_end(arguments);
}

struct link *link_new(struct links *links, const struct link_settings *settings, unsigned slot)
{
    struct link *link = calloc(1, sizeof *link);
    if (!link)
        return NULL;
    link->links = links;
    link->slot = slot;
    memcpy(&link->settings, settings, sizeof *settings);
    link->transport = transport_of(settings);
    link->scope = (struct dj_m3ua_scope){settings->has_routing_context, settings->has_network_appearance,
                                         settings->routing_context, settings->network_appearance};
    link->goal = settings->shared ? ASP_INACTIVE : ASP_ACTIVE;
    if (endpoint_init(link) && server_init(link))
        return link;
    link_free(link);
    return NULL;
}

/* Visits each association, which the visit may free. */
static void visit_associations(struct link *link, void (*visit)(struct association *association))
{
    for (struct association *each = link->associations, *next; each; each = next) {
        next = each->next;
        visit(each);
    }
}

void link_free(struct link *link)
{
    if (!link)
        return;
    endpoint_stop(link);
    visit_associations(link, association_free);
    event_discard(&link->endpoint.retry_timer);
    event_discard(&link->recovery_timer);
    if (link->server)
        osmo_fsm_inst_free(link->server);
    queue_clear(&link->stranded);
    free(link);
}

void link_tend(struct link *link)
{
    visit_associations(link, association_reap);
    enum dj_pressure worst = DJ_PRESSURE_NONE;
    for (size_t i = 0; i < link->share.count; i++)
        if (link->share.members[i]->pressure > worst)
            worst = link->share.members[i]->pressure;
    if (worst == link->pressure)
        return;
    link->pressure = worst;
    const struct link_handlers *handlers = &link->links->handlers;
    if (handlers->congestion_changed)
        handlers->congestion_changed(handlers->context, link->slot, link->settings.name, worst);
}

static void on_wake(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct links *links = context;
    links_begin(links);
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++) {
        if (links->slots[slot]) {
            link_steer(links->slots[slot]);
            link_tend(links->slots[slot]);
        }
    }
    links_end(links);
}

struct links *links_new(struct event_base *base, const struct link_handlers *handlers)
{
    log_start(); /* osmo_fsm logs */
    struct links *links = calloc(1, sizeof *links);
    if (!links)
        return NULL;
    links->base = base;
    links->handlers = *handlers;
    INIT_LLIST_HEAD(&links->unreleased);
    links->wake = event_new(base, -1, 0, on_wake, links);
    links->leave_timer = evtimer_new(base, on_leave_timer, links);
    if (links->wake && links->leave_timer)
        return links;
    links_free(links);
    return NULL;
}

void links_free(struct links *links)
{
    if (!links)
        return;
    links_cancel(links);
    for (size_t slot = 0; slot < DJ_LINK_LIMIT; slot++)
        link_free(links->slots[slot]);
    event_discard(&links->wake);
    event_discard(&links->leave_timer);
    free(links);
}

static const char *state_name(const struct link *link)
{
    static const char *const names[SERVER_STATES] = {"down", "inactive", "active", "pending"};
    if (link->server->state == SERVER_DOWN && !link->settings.listens && link->endpoint.running)
        return "connecting";
    return names[link->server->state];
}

bool links_status(const struct links *links, unsigned link, struct link_status *status)
{
    const struct link *found = link < DJ_LINK_LIMIT ? links->slots[link] : NULL;
    if (!found)
        return false;
    *status = found->counts;
    status->settings = &found->settings;
    status->state = state_name(found);
    status->associations = found->association_count;
    status->active_associations = (unsigned)found->share.count;
    status->pressure = found->pressure;
    status->queued_octets = queue_length(&found->stranded);
    for (struct association *association = found->associations; association; association = association->next)
        status->queued_octets += queue_length(&association->queue);
    return true;
}
