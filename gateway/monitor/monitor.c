#include "monitor/monitor.h"

#include "monitor/service.h"
#include "monitor/subagent.h"

#include <stdlib.h>

struct monitor {
    struct vitals vitals;
    struct event *sampler;
    struct service *service;   /* NULL with neither metrics nor a control socket */
    struct subagent *subagent; /* NULL without SNMP */
};

static void on_second(evutil_socket_t descriptor, short what, void *vitals)
{
    (void)descriptor, (void)what;
    vitals_sample(vitals);
}

static bool start(struct monitor *monitor, struct event_base *base, const struct monitor_settings *settings,
                  FILE *faults)
{
    if (settings->metrics || settings->control_socket[0]) {
        monitor->service = service_start(base, settings, &monitor->vitals, faults);
        if (!monitor->service)
            return false;
    }
    if (settings->agentx[0])
        monitor->subagent = subagent_start(base, settings, &monitor->vitals, faults);
    return !settings->agentx[0] || monitor->subagent;
}

struct monitor *monitor_new(struct event_base *base, const struct monitor_settings *settings,
                            const struct monitor_sources *sources, FILE *faults)
{
    struct monitor *monitor = calloc(1, sizeof *monitor);
    if (monitor) {
        vitals_start(&monitor->vitals, sources);
        monitor->sampler = event_new(base, -1, EV_PERSIST, on_second, &monitor->vitals);
    }
    if (!monitor || !monitor->sampler || event_add(monitor->sampler, &(struct timeval){.tv_sec = 1}) != 0)
        fputs("cannot start monitoring: out of memory\n", faults);
    else if (start(monitor, base, settings, faults))
        return monitor;
    monitor_free(monitor);
    return NULL;
}

void monitor_free(struct monitor *monitor)
{
    if (!monitor)
        return;
    subagent_stop(monitor->subagent);
    service_stop(monitor->service);
    if (monitor->sampler)
        event_free(monitor->sampler);
    free(monitor);
}

void monitor_notify(struct monitor *monitor, enum monitor_event event, const char *subject, const char *detail)
{
    if (!monitor)
        return;
    monitor->vitals.events[event]++;
    if (event == EVENT_RELOAD_DONE || event == EVENT_RELOAD_FAILED)
        monitor->vitals.reload_failed = event == EVENT_RELOAD_FAILED;
    if (monitor->subagent)
        subagent_notify(monitor->subagent, event, subject, detail);
}
