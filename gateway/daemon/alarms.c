/* Turns changes of state into log lines and notifications. */
#include "daemon/state.h"

#include <inttypes.h>

static const struct {
    enum log_topic topic;
    enum log_severity severity;
    const char *kind, *words;
} alarms[MONITOR_EVENTS] = {
    [EVENT_LINK_UP] = {TOPIC_LINK, SEVERITY_NOTICE, "link", "is active"},
    [EVENT_LINK_DOWN] = {TOPIC_LINK, SEVERITY_NOTICE, "link", "is no longer active"},
    [EVENT_DESTINATION_UP] = {TOPIC_RELAY, SEVERITY_INFO, "destination", "is reachable"},
    [EVENT_DESTINATION_DOWN] = {TOPIC_RELAY, SEVERITY_NOTICE, "destination", "is unreachable"},
    [EVENT_CONGESTION_BEGAN] = {TOPIC_LINK, SEVERITY_NOTICE, "link", "is congested"},
    [EVENT_CONGESTION_ENDED] = {TOPIC_LINK, SEVERITY_NOTICE, "link", "is no longer congested"},
    [EVENT_BILLING_FAILED] = {TOPIC_BILLING, SEVERITY_ERROR, "instance", "cannot write billing records"},
    [EVENT_BILLING_RECOVERED] = {TOPIC_BILLING, SEVERITY_NOTICE, "instance", "writes billing records again"},
    [EVENT_RELOAD_DONE] = {TOPIC_CONFIG, SEVERITY_NOTICE, "instance", "reloaded its configuration"},
    [EVENT_RELOAD_FAILED] = {TOPIC_CONFIG, SEVERITY_ERROR, "instance", "failed to reload, and nothing has changed"},
    [EVENT_REDIS_DOWN] = {TOPIC_CLUSTER, SEVERITY_ERROR, "instance", "cannot use Redis, and goes on with local memory"},
    [EVENT_REDIS_UP] = {TOPIC_CLUSTER, SEVERITY_NOTICE, "instance", "is using Redis"},
    [EVENT_DRAINING] = {TOPIC_MAIN, SEVERITY_NOTICE, "instance", "is draining"},
};

/* What a limiter has held back, for the end of a line. */
struct held_back {
    char text[64];
};

static bool may_log(const struct daemon *daemon, struct log_limiter *limiter, struct held_back *held)
{
    uint64_t suppressed = 0;
    held->text[0] = '\0';
    if (limiter && !log_limiter_pass(limiter, daemon->now_us, &suppressed))
        return false;
    if (suppressed > 0)
        snprintf(held->text, sizeof held->text, " (%" PRIu64 " more of this kind were not logged)", suppressed);
    return true;
}

static void raise_limited(struct daemon *daemon, struct log_limiter *limiter, enum monitor_event event,
                          const char *subject, const char *detail)
{
    struct held_back held;
    if (may_log(daemon, limiter, &held))
        log_say(alarms[event].topic, alarms[event].severity, "%s %s %s%s%s%s", alarms[event].kind, subject,
                alarms[event].words, detail[0] ? ": " : "", detail, held.text);
    if (daemon->monitor)
        monitor_notify(daemon->monitor, event, subject, detail);
}

void alarm_raise(struct daemon *daemon, enum monitor_event event, const char *subject, const char *detail)
{
    raise_limited(daemon, NULL, event, subject, detail);
}

void alarm_refused(void *context, const struct dj_refusal *refusal)
{
    struct daemon *daemon = context;
    struct held_back held;
    if (!may_log(daemon, &daemon->refusal_limiters[refusal->reason], &held))
        return;
    char text[640];
    dj_refusal_describe(refusal, text, sizeof text);
    log_say(TOPIC_RELAY, SEVERITY_NOTICE, "%s%s", text, held.text);
}

void alarm_reach_changed(void *context, const struct dj_destination *destination)
{
    struct daemon *daemon = context;
    if (!daemon->relay)
        return;
    enum dj_point_code_format format = dj_relay_plan(daemon->relay)->sides[destination->side].format;
    struct dj_point_code_text point_code = dj_point_code_text(destination->side, format, destination->point_code);
    char detail[64];
    snprintf(detail, sizeof detail, "%s %s%s", dj_side_name(destination->side), point_code.text,
             destination->reach == DJ_RESTRICTED ? ", restricted" : "");
    raise_limited(daemon, &daemon->destination_limiter,
                  destination->reach == DJ_UNREACHABLE ? EVENT_DESTINATION_DOWN : EVENT_DESTINATION_UP,
                  destination->node ? destination->node->name : point_code.text, detail);
}

void alarm_link_changed(struct daemon *daemon, unsigned link, const char *name, bool active)
{
    if (daemon->link_active[link] != active)
        alarm_raise(daemon, active ? EVENT_LINK_UP : EVENT_LINK_DOWN, name, "");
    daemon->link_active[link] = active;
}

void alarm_congestion_changed(void *context, unsigned link, const char *name, enum dj_pressure pressure)
{
    struct daemon *daemon = context;
    bool congested = pressure != DJ_PRESSURE_NONE;
    if (daemon->link_congested[link] != congested)
        raise_limited(daemon, &daemon->congestion_limiter, congested ? EVENT_CONGESTION_BEGAN : EVENT_CONGESTION_ENDED,
                      name, congested ? "its peer reads too slowly" : "");
    daemon->link_congested[link] = congested;
}

void alarm_billing_changed(void *context, const char *cause)
{
    struct daemon *daemon = context;
    daemon->billing_failed = cause;
    if (daemon->relay)
        dj_relay_set_billing_failed(daemon->relay, cause && !daemon->config->billing.relay_on_failure);
    alarm_raise(daemon, cause ? EVENT_BILLING_FAILED : EVENT_BILLING_RECOVERED, daemon->config->name,
                cause ? cause : "");
}

void alarm_redis_changed(void *context, const char *cause)
{
    struct daemon *daemon = context;
    alarm_raise(daemon, cause ? EVENT_REDIS_DOWN : EVENT_REDIS_UP, daemon->config->name, cause ? cause : "");
}
