/* The monitor's thread, which serves metrics and the control socket. */
#pragma once

#include "monitor/render.h"

/* What its parts work with. Only steps on the bridge may touch `vitals`. */
struct service_tools {
    struct event_base *base;
    struct bridge *bridge;
    struct vitals *vitals;
};

/* On the relay thread. NULL, with the cause written to `faults`. */
struct service *service_start(struct event_base *relay_base, const struct monitor_settings *settings,
                              struct vitals *vitals, FILE *faults);
void service_stop(struct service *service);

/* The gateway as it is now, in a new buffer. NULL if memory runs out or the gateway stops. */
struct evbuffer *service_render(const struct service_tools *tools, renderer *render);

/* The parts. Each is opened before the thread starts and closed after it has ended. */
struct server *metrics_open(const struct monitor_settings *settings, struct service_tools *tools, FILE *faults);
struct control *control_open(const char *path, struct service_tools *tools, FILE *faults);
void control_close(struct control *control);
