#include "monitor/bridge.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#define NICENESS 5

struct call {
    bridge_step *step;
    void *context;
};

struct bridge {
    int asked, done, closed; /* eventfds */
    struct event *event;
    struct call *_Atomic call;
};

/* `asked` stays readable until the last step, so the loop serves the links between one step and the next. */
static void on_asked(evutil_socket_t descriptor, short what, void *context)
{
    (void)what;
    struct bridge *bridge = context;
    const struct call *call = atomic_load(&bridge->call);
    if (!call->step(call->context))
        return;
    eventfd_t count;
    eventfd_read(descriptor, &count);
    atomic_store(&bridge->call, NULL);
    eventfd_write(bridge->done, 1);
}

struct bridge *bridge_new(struct event_base *relay_base)
{
    struct bridge *bridge = calloc(1, sizeof *bridge);
    if (!bridge)
        return NULL;
    bridge->asked = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    bridge->done = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    bridge->closed = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (bridge->asked >= 0 && bridge->done >= 0 && bridge->closed >= 0)
        bridge->event = event_new(relay_base, bridge->asked, EV_READ | EV_PERSIST, on_asked, bridge);
    if (bridge->event && event_add(bridge->event, NULL) == 0)
        return bridge;
    int cause = errno;
    bridge_free(bridge);
    errno = cause;
    return NULL;
}

void bridge_close(struct bridge *bridge)
{
    if (!bridge || !bridge->event)
        return;
    event_free(bridge->event);
    bridge->event = NULL;
    eventfd_write(bridge->closed, 1);
}

void bridge_free(struct bridge *bridge)
{
    if (!bridge)
        return;
    bridge_close(bridge);
    close(bridge->asked);
    close(bridge->done);
    close(bridge->closed);
    free(bridge);
}

int bridge_closed_descriptor(const struct bridge *bridge)
{
    return bridge->closed;
}

bool bridge_call(struct bridge *bridge, bridge_step *step, void *context)
{
    struct call call = {step, context};
    atomic_store(&bridge->call, &call);
    eventfd_write(bridge->asked, 1);
    struct pollfd waits[] = {{.fd = bridge->done, .events = POLLIN}, {.fd = bridge->closed, .events = POLLIN}};
    while (poll(waits, 2, -1) <= 0)
        continue; /* the relay thread may be using `call`, so there is no giving up */
    eventfd_t count;
    eventfd_read(bridge->done, &count);
    return atomic_exchange(&bridge->call, NULL) == NULL;
}

/* On Linux both belong to the calling thread alone. SCHED_BATCH means that it pre-empts no one as it wakes. */
void bridge_yield_to_relay(void)
{
    sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + NICENESS);
}
