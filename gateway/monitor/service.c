#include "monitor/service.h"

#include "monitor/server.h"
#include "system/thread.h"

#include <errno.h>
#include <stdlib.h>

struct service {
    struct service_tools tools;
    struct server *metrics;
    struct control *control;
    struct event *closed;
    pthread_t thread;
    bool running;
};

struct evbuffer *service_render(const struct service_tools *tools, renderer *render)
{
    struct snapshot *snapshot = snapshot_take(tools->bridge, tools->vitals);
    struct evbuffer *text = snapshot ? evbuffer_new() : NULL;
    if (text)
        render(text, snapshot);
    snapshot_free(snapshot);
    return text;
}

static void on_closed(evutil_socket_t descriptor, short what, void *base)
{
    (void)descriptor, (void)what;
    event_base_loopbreak(base);
}

static void *run(void *base)
{
    bridge_yield_to_relay();
    event_base_dispatch(base);
    return NULL;
}

static bool thread_failed(FILE *faults)
{
    fprintf(faults, "cannot start monitoring: %s\n", strerror(errno));
    return false;
}

static bool start(struct service *service, const struct monitor_settings *settings, FILE *faults)
{
    struct service_tools *tools = &service->tools;
    if (!tools->base || !tools->bridge)
        return thread_failed(faults);
    if (settings->control_socket[0])
        service->control = control_open(settings->control_socket, tools, faults);
    if (settings->metrics)
        service->metrics = metrics_open(settings, tools, faults);
    if ((settings->control_socket[0] && !service->control) || (settings->metrics && !service->metrics))
        return false;
    service->closed = event_new(tools->base, bridge_closed_descriptor(tools->bridge), EV_READ, on_closed, tools->base);
    service->running = service->closed && event_add(service->closed, NULL) == 0 &&
                       thread_start(&service->thread, "dejima-monitor", run, tools->base);
    return service->running || thread_failed(faults);
}

struct service *service_start(struct event_base *relay_base, const struct monitor_settings *settings,
                              struct vitals *vitals, FILE *faults)
{
    struct service *service = calloc(1, sizeof *service);
    if (!service) {
        thread_failed(faults);
        return NULL;
    }
    service->tools = (struct service_tools){event_base_new(), bridge_new(relay_base), vitals};
    if (start(service, settings, faults))
        return service;
    service_stop(service);
    return NULL;
}

void service_stop(struct service *service)
{
    if (!service)
        return;
    bridge_close(service->tools.bridge);
    if (service->running)
        pthread_join(service->thread, NULL);
    control_close(service->control);
    server_free(service->metrics);
    if (service->closed)
        event_free(service->closed);
    if (service->tools.base) {
        /* Closed streams let go of their memory in callbacks that are still due. */
        event_base_loop(service->tools.base, EVLOOP_NONBLOCK);
        event_base_free(service->tools.base);
    }
    bridge_free(service->tools.bridge);
    free(service);
}
