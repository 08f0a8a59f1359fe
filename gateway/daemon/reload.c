/* Reads a new configuration on the worker thread, and takes it on whole or not at all. */
#include "daemon/state.h"
#include "system/clock.h"

#include <stddef.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#define LOGGED_LINES 50
#define SETTING(key, member)                                                                                           \
    {                                                                                                                  \
        key, offsetof(struct config, member), sizeof(((struct config *)NULL)->member)                                  \
    }

/* What is sized or opened at the start. Loaded over zeros, these compare as octets. */
static const struct {
    const char *key;
    size_t offset, size;
} start_settings[] = {
    SETTING("instance.name", name),
    SETTING("instance.id", limits.instance_id),
    SETTING("transactions.limit", limits.transactions),
    SETTING("transactions.reassemblies", limits.reassemblies),
    SETTING("memory.calls", limits.calls),
    SETTING("memory.registrations", limits.registrations),
    SETTING("billing.directory", billing.directory),
    SETTING("control.socket", monitor.control_socket),
    SETTING("metrics", monitor.metrics),
    SETTING("metrics.address", monitor.metrics_address),
    SETTING("metrics.port", monitor.metrics_port),
    SETTING("snmp.agentx", monitor.agentx),
    SETTING("snmp.root", monitor.snmp_root),
    SETTING("redis", redis),
};

bool reload_prepare_links(struct daemon *daemon, struct config *config, FILE *faults)
{
    unsigned slots[DJ_LINK_LIMIT];
    if (!links_prepare(daemon->links, config->links, config->link_count, slots, faults))
        return false;
    for (size_t i = 0; i < config->plan->partner_count; i++) {
        struct dj_partner *partner = config->plan->partners[i];
        uint64_t by_position = partner->links;
        partner->links = 0;
        for (size_t link = 0; link < config->link_count; link++)
            if ((by_position >> link & 1) && config->links[link].side == partner->side)
                partner->links |= 1ULL << slots[link];
    }
    return true;
}

static void name_start_settings(const struct config *running, const struct config *loaded, FILE *report)
{
    for (size_t i = 0; i < DJ_COUNT(start_settings); i++) {
        size_t offset = start_settings[i].offset;
        if (memcmp((const char *)running + offset, (const char *)loaded + offset, start_settings[i].size) != 0)
            fprintf(report, "%s: %s has changed, and needs a restart to take effect\n", loaded->path,
                    start_settings[i].key);
    }
}

/* Others point into the running configuration, so it stays where it is and takes on the new values. */
static void take_settings(struct daemon *daemon, struct config *loaded)
{
    struct config *running = daemon->config;
    struct link_settings *earlier_links = running->links;
    size_t earlier_count = running->link_count;
    running->links = loaded->links;
    running->link_count = loaded->link_count;
    loaded->links = earlier_links;
    loaded->link_count = earlier_count;

    memcpy(loaded->billing.directory, running->billing.directory, sizeof loaded->billing.directory);
    running->billing = loaded->billing;
    running->drain_seconds = loaded->drain_seconds;
    billing_configure(daemon->billing, &running->billing);
    dj_relay_set_billing_failed(daemon->relay, daemon->billing_failed && !running->billing.relay_on_failure);
    if (memcmp(&running->log, &loaded->log, sizeof running->log) != 0)
        log_configure(&loaded->log);
    running->log = loaded->log;
}

static bool take_on(struct daemon *daemon, struct config *loaded, FILE *report)
{
    if (daemon->phase != PHASE_RUNNING) {
        fputs("the gateway is stopping\n", report);
        return false;
    }
    if (!reload_prepare_links(daemon, loaded, report))
        return false;
    traffic_batch_begin(daemon);
    bool adopted = dj_relay_adopt(daemon->relay, loaded->plan);
    if (adopted) {
        loaded->plan = NULL;
        links_commit(daemon->links);
        name_start_settings(daemon->config, loaded, report);
        take_settings(daemon, loaded);
    } else {
        links_cancel(daemon->links);
        fprintf(report, "memory is short, or open transactions still use %d earlier configurations; try again later\n",
                DJ_PLAN_LIMIT);
    }
    traffic_batch_end(daemon);
    return adopted;
}

static void log_report(const char *report, bool succeeded)
{
    for (unsigned lines = 0; *report && lines < LOGGED_LINES; lines++) {
        size_t length = strcspn(report, "\n");
        log_say(TOPIC_CONFIG, succeeded ? SEVERITY_NOTICE : SEVERITY_ERROR, "%.*s", (int)length, report);
        report += length + (report[length] == '\n');
    }
    if (*report)
        log_say(TOPIC_CONFIG, SEVERITY_ERROR, "there is more; 'dejima check' prints it all");
}

static void conclude(struct daemon *daemon, bool succeeded, const char *report)
{
    char first_line[200];
    snprintf(first_line, sizeof first_line, "%.*s", succeeded ? 0 : (int)strcspn(report, "\n"), report);
    log_report(report, succeeded);
    alarm_raise(daemon, succeeded ? EVENT_RELOAD_DONE : EVENT_RELOAD_FAILED, daemon->config->name, first_line);
    if (daemon->phase == PHASE_RUNNING)
        sd_notify(0, "READY=1");

    struct reload_listeners listeners = daemon->reloading.served;
    for (size_t i = 0; i < listeners.count; i++)
        listeners.list[i].call(listeners.list[i].context, succeeded, report);
}

static void load(void *context)
{
    struct daemon *daemon = context;
    daemon->reloading.loaded = config_load(daemon->config->path, daemon->reloading.report);
}

static void discard(void *config)
{
    config_free(config);
}

static void start(struct daemon *daemon);

static void finish(void *context)
{
    struct daemon *daemon = context;
    struct reloading *reloading = &daemon->reloading;
    bool succeeded = reloading->loaded && take_on(daemon, reloading->loaded, reloading->report);
    if (reloading->loaded && !chores_add(daemon->chores, discard, NULL, reloading->loaded))
        config_free(reloading->loaded);
    fclose(reloading->report);
    conclude(daemon, succeeded, reloading->report_text ? reloading->report_text : "");
    free(reloading->report_text);
    reloading->busy = false;
    if (reloading->again)
        start(daemon);
}

static void start(struct daemon *daemon)
{
    struct reloading *reloading = &daemon->reloading;
    *reloading = (struct reloading){.served = reloading->next};
    if (daemon->phase != PHASE_RUNNING) {
        conclude(daemon, false, "the gateway is stopping\n");
        return;
    }
    sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%llu", (unsigned long long)clock_monotonic_us());
    reloading->report = open_memstream(&reloading->report_text, &reloading->report_length);
    reloading->busy = reloading->report && chores_add(daemon->chores, load, finish, daemon);
    if (reloading->busy)
        return;
    if (reloading->report)
        fclose(reloading->report);
    free(reloading->report_text);
    conclude(daemon, false, "memory is short\n");
}

void reload_begin(void *context, reload_listener *listener, void *listener_context)
{
    struct daemon *daemon = context;
    struct reload_listeners *next = &daemon->reloading.next;
    if (listener && next->count == RELOAD_LISTENER_LIMIT) {
        listener(listener_context, false, "too many reloads are waiting; try again later\n");
        return;
    }
    if (listener) {
        next->list[next->count].call = listener;
        next->list[next->count++].context = listener_context;
    }
    /* The one under way may have read the files before they were changed. */
    if (daemon->reloading.busy)
        daemon->reloading.again = true;
    else
        start(daemon);
}
