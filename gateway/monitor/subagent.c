#include "monitor/subagent.h"

#include "monitor/agentx.h"
#include "monitor/ring.h"
#include "system/clock.h"
#include "system/log.h"
#include "system/thread.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/un.h>
#include <unistd.h>

/* One failed link can take thousands of destinations with it. They leave this room for other news. */
#define DESTINATION_NOTIFICATION_LIMIT (NOTIFICATION_LIMIT * 3 / 4)
/* The master's answers are read between bursts, or each side could wait for the other to read. */
#define NOTIFICATION_BURST 8
#define BURST_PAUSE_MS 5
#define IDLE_MS 1000
#define STOP_MS 100

/* A walk asks once for each value, so a view serves for a time that grows with what it cost. */
#define VIEW_US 2000
#define VIEW_US_PER_ROW 50

struct notification {
    uint64_t monotonic_us;
    enum monitor_event event;
    char subject[AGENTX_TEXT_LIMIT + 1], detail[AGENTX_TEXT_LIMIT + 1];
};

struct subagent {
    struct vitals *vitals; /* the relay thread's */
    char master[PATH_MAX], instance[DJ_NAME_LIMIT + 1];
    struct mib_oid root;
    struct bridge *bridge;
    struct ring *queue;
    int wake;
    atomic_bool stopping;
    pthread_t thread;
    /* The thread's own. */
    struct mib_view *view;
    uint64_t view_until_us;
    struct notification next;
    bool has_next;
    uint64_t expired;
};

static void drop_old_view(struct subagent *subagent)
{
    if (clock_monotonic_us() < subagent->view_until_us)
        return;
    mib_view_free(subagent->view);
    subagent->view = NULL;
}

static struct mib_view *current_view(void *context)
{
    struct subagent *subagent = context;
    drop_old_view(subagent);
    if (!subagent->view) {
        subagent->view = mib_view_new(snapshot_take(subagent->bridge, subagent->vitals));
        if (subagent->view)
            subagent->view_until_us = clock_monotonic_us() + VIEW_US + VIEW_US_PER_ROW * mib_view_rows(subagent->view);
    }
    return subagent->view;
}

static bool step_count_expired(void *context)
{
    struct subagent *subagent = context;
    subagent->vitals->notifications_lost += subagent->expired;
    subagent->expired = 0;
    return true;
}

/* Whether more could be sent at once. */
static bool send_notifications(struct subagent *subagent)
{
    struct notification *next = &subagent->next;
    for (int sent = 0; sent < NOTIFICATION_BURST;) {
        if (!subagent->has_next && ring_take(subagent->queue, next, sizeof *next) == 0)
            return false;
        subagent->has_next = true;
        if (clock_monotonic_us() - next->monotonic_us > NOTIFICATION_SECONDS * UINT64_C(1000000)) {
            subagent->expired++;
        } else if (agentx_connected()) {
            agentx_notify(next->event, subagent->instance, next->subject, next->detail);
            sent++;
        } else {
            return false;
        }
        subagent->has_next = false;
    }
    return true;
}

static void *run(void *context)
{
    struct subagent *subagent = context;
    bridge_yield_to_relay();
    if (!agentx_open(subagent->master, &subagent->root, &(struct agentx_host){subagent, current_view})) {
        log_say(TOPIC_MONITOR, SEVERITY_ERROR, "SNMP: net-snmp could not start, so there is no subagent");
        return NULL;
    }
    for (;;) {
        eventfd_t count;
        eventfd_read(subagent->wake, &count);
        bool stopping = atomic_load(&subagent->stopping);
        bool more = send_notifications(subagent);
        if (stopping && !more)
            break;
        if (subagent->expired > 0)
            bridge_call(subagent->bridge, step_count_expired, subagent);
        agentx_serve(&subagent->wake, 1, more ? BURST_PAUSE_MS : IDLE_MS);
        drop_old_view(subagent);
    }
    agentx_close();
    return NULL;
}

/* Cuts between UTF-8 characters, and at the end of the first line. */
static void copy_text(char text[static AGENTX_TEXT_LIMIT + 1], const char *from)
{
    if (!from)
        return;
    size_t length = strcspn(from, "\n");
    if (length > AGENTX_TEXT_LIMIT)
        for (length = AGENTX_TEXT_LIMIT; length > 0 && (from[length] & 0xC0) == 0x80;)
            length--;
    memcpy(text, from, length);
}

void subagent_notify(struct subagent *subagent, enum monitor_event event, const char *subject, const char *detail)
{
    bool of_destination = event == EVENT_DESTINATION_UP || event == EVENT_DESTINATION_DOWN;
    size_t waiting = ring_length(subagent->queue) / sizeof(struct notification);
    if (waiting >= (of_destination ? DESTINATION_NOTIFICATION_LIMIT : NOTIFICATION_LIMIT)) {
        subagent->vitals->notifications_lost++;
        return;
    }
    struct notification notification = {.monotonic_us = clock_monotonic_us(), .event = event};
    copy_text(notification.subject, subject);
    copy_text(notification.detail, detail);
    ring_put(subagent->queue, dj_span_of(&notification, sizeof notification), dj_span_of(NULL, 0));
    /* With more than this one waiting, the thread has been woken and has yet to reach the end. */
    if (ring_length(subagent->queue) <= sizeof notification)
        eventfd_write(subagent->wake, 1);
}

static void subagent_free(struct subagent *subagent)
{
    mib_view_free(subagent->view);
    bridge_free(subagent->bridge);
    ring_free(subagent->queue);
    close(subagent->wake);
    free(subagent);
}

static bool check_settings(const struct monitor_settings *settings, struct mib_oid *root, FILE *faults)
{
    size_t path_limit = sizeof((struct sockaddr_un){0}.sun_path) - 1;
    if (!mib_root_parse(settings->snmp_root, root))
        fprintf(faults, "snmp.root: '%s' is not an OID of 2 to %d numbers\n", settings->snmp_root, MIB_ROOT_LIMIT);
    else if (settings->agentx[0] == '/' && strlen(settings->agentx) > path_limit)
        fprintf(faults, "snmp.agentx: net-snmp takes a path of %zu octets at most, and %s is longer\n", path_limit,
                settings->agentx);
    else
        return true;
    return false;
}

struct subagent *subagent_start(struct event_base *relay_base, const struct monitor_settings *settings,
                                struct vitals *vitals, FILE *faults)
{
    struct mib_oid root;
    if (!check_settings(settings, &root, faults))
        return NULL;
    struct subagent *subagent = calloc(1, sizeof *subagent);
    if (subagent) {
        subagent->vitals = vitals;
        subagent->root = root;
        memcpy(subagent->master, settings->agentx, sizeof subagent->master);
        memcpy(subagent->instance, vitals->instance, sizeof subagent->instance);
        subagent->bridge = bridge_new(relay_base);
        subagent->queue = ring_new(NOTIFICATION_LIMIT * sizeof(struct notification));
        subagent->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
        if (subagent->bridge && subagent->queue && subagent->wake >= 0 &&
            thread_start(&subagent->thread, "dejima-snmp", run, subagent))
            return subagent;
    }
    fprintf(faults, "cannot start the SNMP subagent: %s\n", strerror(errno));
    if (subagent)
        subagent_free(subagent);
    return NULL;
}

void subagent_stop(struct subagent *subagent)
{
    if (!subagent)
        return;
    bridge_close(subagent->bridge);
    atomic_store(&subagent->stopping, true);
    eventfd_write(subagent->wake, 1);
    uint64_t until_us = clock_monotonic_us() + STOP_MS * UINT64_C(1000);
    struct timespec until = {(time_t)(until_us / 1000000), (long)(until_us % 1000000 * 1000)};
    if (pthread_clockjoin_np(subagent->thread, NULL, CLOCK_MONOTONIC, &until) == 0)
        subagent_free(subagent);
    else
        pthread_detach(subagent->thread);
}
