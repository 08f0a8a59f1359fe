/* What the parts of the running gateway share. Private to this folder. */
#pragma once

#include "monitor/monitor.h"
#include "system/chores.h"
#include "system/log.h"

#define RELOAD_LISTENER_LIMIT 32

enum daemon_phase {
    PHASE_RUNNING,
    PHASE_WITHDRAWING, /* the STPs have been asked to send new queries to our siblings */
    PHASE_DRAINING,
    PHASE_LEAVING,
};

struct reload_listeners {
    struct {
        reload_listener *call;
        void *context;
    } list[RELOAD_LISTENER_LIMIT];
    size_t count;
};

struct reloading {
    bool busy, again;
    struct reload_listeners served, next; /* of the reload under way, and of the one that follows it */
    struct config *loaded;
    FILE *report;
    char *report_text;
    size_t report_length;
};

struct daemon {
    struct event_base *base;
    struct config *config; /* in force; its plan is the relay's */
    struct dj_relay *relay;
    struct links *links;
    struct billing *billing;
    struct shared_memory *shared_memory;
    struct monitor *monitor;
    struct chores *chores;
    struct event *tick, *signals[3];

    unsigned batch_depth;
    bool flushing, flush_due, committing;
    bool billing_failed;
    uint64_t now_us;
    struct log_limiter refusal_limiters[DJ_REASONS], destination_limiter, congestion_limiter;
    bool link_active[DJ_LINK_LIMIT], link_congested[DJ_LINK_LIMIT];

    struct reloading reloading;
    enum daemon_phase phase;
    uint64_t phase_ends_us;
    uint64_t watchdog_us, watchdog_due_us;
};

/* traffic.c: joins the links, the relay and billing. */
struct dj_host traffic_host(struct daemon *daemon);
struct link_handlers traffic_link_handlers(struct daemon *daemon);
void traffic_batch_begin(void *context);
void traffic_batch_end(void *context);
void traffic_committed(void *context);

/* alarms.c: logs and notifies changes of state. `context` is the daemon. */
void alarm_raise(struct daemon *daemon, enum monitor_event event, const char *subject, const char *detail);
void alarm_refused(void *context, const struct dj_refusal *refusal);
void alarm_reach_changed(void *context, const struct dj_destination *destination);
void alarm_link_changed(struct daemon *daemon, unsigned link, const char *name, bool active);
void alarm_congestion_changed(void *context, unsigned link, const char *name, enum dj_pressure pressure);
void alarm_billing_changed(void *context, const char *cause);
void alarm_redis_changed(void *context, const char *cause);

/* reload.c */
/* Prepares a configuration's links, and points its partners at their slots. */
bool reload_prepare_links(struct daemon *daemon, struct config *config, FILE *faults);
/* `listener` may be NULL. */
void reload_begin(void *context, reload_listener *listener, void *listener_context);

/* drain.c */
void drain_begin(struct daemon *daemon);
void drain_continue(struct daemon *daemon);
