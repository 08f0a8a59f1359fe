/* Everything that watches or steers a running gateway: metrics, SNMP, the control socket and traces.
 * The functions belong to the relay thread. */
#pragma once

#include "billing/billing.h"
#include "cluster/shared_memory.h"
#include "link/links.h"

/* Gets the outcome of a reload, with its faults and notes as lines of text. */
typedef void reload_listener(void *listener_context, bool succeeded, const char *report);

struct monitor_sources {
    const char *instance;
    uint8_t instance_id;
    struct dj_relay *relay;
    struct links *links;
    struct billing *billing;
    struct shared_memory *shared_memory; /* NULL without Redis */
    void *context;
    /* Starts a reload. `listener` is called exactly once, before the monitor is freed, and maybe at once. */
    void (*reload)(void *context, reload_listener *listener, void *listener_context);
};

/* Opens what the settings ask for. NULL, with the cause written to `faults`. */
struct monitor *monitor_new(struct event_base *base, const struct monitor_settings *settings,
                            const struct monitor_sources *sources, FILE *faults);
void monitor_free(struct monitor *monitor);

enum monitor_event {
    EVENT_LINK_UP,
    EVENT_LINK_DOWN,
    EVENT_DESTINATION_UP,
    EVENT_DESTINATION_DOWN,
    EVENT_CONGESTION_BEGAN,
    EVENT_CONGESTION_ENDED,
    EVENT_BILLING_FAILED,
    EVENT_BILLING_RECOVERED,
    EVENT_RELOAD_DONE,
    EVENT_RELOAD_FAILED,
    EVENT_REDIS_DOWN,
    EVENT_REDIS_UP,
    EVENT_DRAINING,
    MONITOR_EVENTS
};

/* Counts an event and queues its notification; the caller logs it. It never blocks, and never calls the
 * relay. `subject` names the link, node or instance. */
void monitor_notify(struct monitor *monitor, enum monitor_event event, const char *subject, const char *detail);
