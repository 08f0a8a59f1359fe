/* Asks the daemon for a reload, and carries its report back to the client. */
#include "monitor/control.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct ticket {
    struct reloads *reloads; /* NULL in a free slot */
    struct client *client;   /* NULL if it did not wait */
    /* Set by the relay thread, `done` last. */
    bool succeeded;
    char *report;
    atomic_bool done;
};

struct reloads {
    struct service_tools *tools;
    int wake;
    struct event *woken;
    struct ticket tickets[RELOAD_LIMIT];
};

/* On the relay thread. */
static void on_result(void *context, bool succeeded, const char *report)
{
    struct ticket *ticket = context;
    int wake = ticket->reloads->wake;
    ticket->succeeded = succeeded;
    ticket->report = report ? strdup(report) : NULL;
    atomic_store(&ticket->done, true);
    eventfd_write(wake, 1);
}

static bool step_reload(void *context)
{
    struct ticket *ticket = context;
    const struct monitor_sources *sources = &ticket->reloads->tools->vitals->sources;
    sources->reload(sources->context, on_result, ticket);
    return true;
}

static void on_client_left(void *context)
{
    struct ticket *ticket = context;
    client_finish(ticket->client);
    ticket->client = NULL;
}

void reloads_start(struct reloads *reloads, struct client *client)
{
    struct ticket *ticket = reloads->tickets;
    while (ticket < reloads->tickets + RELOAD_LIMIT && ticket->reloads)
        ticket++;
    if (ticket == reloads->tickets + RELOAD_LIMIT) {
        control_answer(client, false, "too many reloads are waiting; try again when they are done\n");
        return;
    }
    ticket->reloads = reloads;
    ticket->client = client;
    if (bridge_call(reloads->tools->bridge, step_reload, ticket)) {
        client_hold(client, on_client_left, ticket);
    } else {
        ticket->reloads = NULL;
        control_answer(client, false, CONTROL_UNABLE);
    }
}

void reloads_deliver(struct reloads *reloads)
{
    for (struct ticket *ticket = reloads->tickets; ticket < reloads->tickets + RELOAD_LIMIT; ticket++) {
        if (!atomic_exchange(&ticket->done, false))
            continue;
        if (ticket->client)
            control_answer(ticket->client, ticket->succeeded, ticket->report ? ticket->report : "");
        free(ticket->report);
        ticket->reloads = NULL;
    }
}

static void on_woken(evutil_socket_t descriptor, short what, void *reloads)
{
    (void)what;
    eventfd_t count;
    eventfd_read(descriptor, &count);
    reloads_deliver(reloads);
}

struct reloads *reloads_new(struct service_tools *tools)
{
    struct reloads *reloads = calloc(1, sizeof *reloads);
    if (!reloads)
        return NULL;
    reloads->tools = tools;
    reloads->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (reloads->wake >= 0)
        reloads->woken = event_new(tools->base, reloads->wake, EV_READ | EV_PERSIST, on_woken, reloads);
    if (reloads->woken && event_add(reloads->woken, NULL) == 0)
        return reloads;
    reloads_free(reloads);
    return NULL;
}

void reloads_free(struct reloads *reloads)
{
    if (!reloads)
        return;
    if (reloads->woken)
        event_free(reloads->woken);
    close(reloads->wake);
    free(reloads);
}
