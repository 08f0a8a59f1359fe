/* The relay thread's half of the writer: it numbers records, appends them, and decides when a file ends. */
#include "billing/billing.h"

#include "billing/format/moment.h"
#include "billing/writer/back_off.h"
#include "billing/writer/backlog.h"
#include "billing/writer/worker.h"
#include "system/clock.h"
#include "system/log.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>

#define TICK_MS 100
#define STALL_SECONDS 30
#define CLOSE_TRIES 3
#define EARLY_WRITE_OCTETS ((size_t)256 * 1024)    /* a batch that grows past this is written in parts */
#define CATCH_UP_OCTETS ((uint64_t)256 * 1024)     /* of held records, in one turn of the event loop */
#define SOUND_BACKLOG_OCTETS ((uint64_t)256 << 20) /* while no failure is known, if the setting is less */

struct unrecorded {
    uint64_t count;
    int64_t from_ms, to_ms;
};

struct billing {
    struct billing_settings settings;
    struct billing_handlers handlers;
    char instance[DJ_NAME_LIMIT + 1];
    struct worker *worker;
    struct worker_news news;
    struct event *news_event, *tick, *again;

    struct backlog backlog;
    struct open_file *file; /* NULL between files */
    uint64_t file_begun_us;
    uint64_t first_sequence, last_sequence; /* the first of this run, and the last given out */
    uint64_t awaited_sequence;              /* of the commit that returned false, or 0 */
    uint64_t asked_sequence;                /* of the last sync that was asked for */

    char write_fault[STORE_FAULT_LIMIT]; /* stands until the backlog is written */
    struct back_off back_off;
    bool failed; /* as the handlers were last told */
    uint64_t failures, unrecorded;
    struct unrecorded undeclared;
};

static uint64_t written_sequence(const struct billing *billing)
{
    return billing->last_sequence - billing->backlog.records;
}

static void log_unrecorded(const struct unrecorded *unrecorded)
{
    log_say(TOPIC_BILLING, SEVERITY_ERROR, "%" PRIu64 " transactions that ended from %s to %s have no record",
            unrecorded->count, moment_text(unrecorded->from_ms).text, moment_text(unrecorded->to_ms).text);
}

static void seal(struct billing *billing, const char *reason)
{
    struct open_file *file = billing->file;
    if (!file)
        return;
    if (file->manifest.records && billing->undeclared.count) {
        log_unrecorded(&billing->undeclared);
        file->manifest.unrecorded = billing->undeclared.count;
        file->manifest.unrecorded_from_ms = billing->undeclared.from_ms;
        file->manifest.unrecorded_to_ms = billing->undeclared.to_ms;
        billing->undeclared.count = 0;
    }
    billing->file = NULL;
    worker_seal(billing->worker, file, reason);
}

static void seal_if_full(struct billing *billing)
{
    if (billing->file && billing->file->manifest.records >= billing->settings.rotate_records)
        seal(billing, "count");
    else if (billing->file && billing->file->octets >= billing->settings.rotate_octets)
        seal(billing, "size");
}

static void run_again(struct billing *billing, uint64_t delay_us)
{
    struct timeval delay = clock_interval_ms((delay_us + 999) / 1000);
    evtimer_add(billing->again, &delay);
}

static void note_written(struct billing *billing, struct backlog_part part)
{
    struct manifest *manifest = &billing->file->manifest;
    if (!manifest->records)
        manifest->first_sequence = written_sequence(billing) + 1;
    backlog_drop(&billing->backlog, part);
    manifest->records += part.records;
    manifest->last_sequence = written_sequence(billing);
    atomic_store_explicit(&billing->file->octets, billing->file->octets + part.octets, memory_order_release);
}

/* After a failure the whole lines that went in stay, and the worker cuts off what follows them. */
static bool append(struct billing *billing, struct backlog_part part)
{
    struct open_file *file = billing->file;
    size_t written = store_write_at(file->fd, part.text, part.octets, file->octets);
    if (written == part.octets) {
        note_written(billing, part);
        return true;
    }
    snprintf(billing->write_fault, sizeof billing->write_fault, "cannot write %.256s/%s: %s",
             billing->settings.directory, file->path, strerror(errno));
    note_written(billing, backlog_front(&billing->backlog, part.records, written));
    file->overrun = true;
    seal(billing, "failure");
    uint64_t now = clock_monotonic_us();
    run_again(billing, back_off_next(&billing->back_off, now) - now);
    return false;
}

static bool begin_file(struct billing *billing)
{
    billing->file = worker_take_file(billing->worker);
    billing->file_begun_us = clock_monotonic_us();
    return billing->file != NULL;
}

/* What the open file still takes. An empty one takes a record of any size. */
static struct backlog_part part_that_fits(const struct billing *billing, uint64_t octet_limit)
{
    uint64_t records = billing->file->manifest.records, octets = billing->file->octets;
    uint64_t room = billing->settings.rotate_octets > octets ? billing->settings.rotate_octets - octets : 0;
    struct backlog_part part = backlog_front(&billing->backlog, billing->settings.rotate_records - records,
                                             room < octet_limit ? room : octet_limit);
    return part.records || records ? part : backlog_front(&billing->backlog, 1, UINT64_MAX);
}

/* Writes the backlog, as far as there are files for it. False if a write failed. */
static bool write_backlog(struct billing *billing, uint64_t octet_limit)
{
    if (billing->file && billing->file->distrusted)
        seal(billing, "failure");
    while (billing->backlog.records && (billing->file || begin_file(billing))) {
        if (octet_limit < DJ_RECORD_LIMIT) {
            run_again(billing, 0);
            break;
        }
        struct backlog_part part = part_that_fits(billing, octet_limit);
        if (!part.records)
            seal(billing, "size");
        else if (!append(billing, part))
            return false;
        octet_limit -= part.octets;
        seal_if_full(billing);
    }
    return true;
}

static void write_what_is_due(struct billing *billing)
{
    if (billing->write_fault[0] && clock_monotonic_us() < billing->back_off.retry_us)
        return;
    write_backlog(billing, billing->failed ? CATCH_UP_OCTETS : UINT64_MAX);
    if (!billing->backlog.records)
        billing->write_fault[0] = '\0';
}

static void report_health(struct billing *billing)
{
    const char *fault = billing->write_fault[0] ? billing->write_fault : billing->news.fault;
    if (fault[0] && !billing->failed) {
        billing->failed = true;
        billing->failures++;
        billing->handlers.health_changed(billing->handlers.context, fault);
    } else if (!fault[0] && billing->failed && !billing->backlog.records) {
        billing->failed = false;
        /* Only a manifest can declare them, so one is made at once. */
        if (billing->undeclared.count)
            seal(billing, "failure");
        billing->handlers.health_changed(billing->handlers.context, NULL);
    }
}

/* Whether messages may leave whose records go up to `sequence`. Asks for the sync that they need. */
static bool is_committed(struct billing *billing, uint64_t sequence)
{
    if (billing->failed || sequence < billing->first_sequence)
        return true;
    if (written_sequence(billing) < sequence)
        return false;
    if (!billing->settings.sync_always || billing->news.synced_sequence >= sequence)
        return true;
    if (billing->asked_sequence < sequence) {
        billing->asked_sequence = written_sequence(billing);
        worker_want_sync(billing->worker, billing->asked_sequence);
    }
    return false;
}

static void read_news(struct billing *billing, uint64_t now_us)
{
    struct worker_news *news = &billing->news;
    worker_news(billing->worker, news);
    if (!news->fault[0] && news->busy_since_us && news->busy_since_us + STALL_SECONDS * UINT64_C(1000000) < now_us)
        snprintf(news->fault, sizeof news->fault, "the disk of %.256s has not answered for %d s",
                 billing->settings.directory, STALL_SECONDS);
}

static void on_event(evutil_socket_t fd, short what, void *context)
{
    struct billing *billing = context;
    eventfd_t count;
    if (what & EV_READ)
        eventfd_read(fd, &count);
    uint64_t now = clock_monotonic_us();
    read_news(billing, now);
    if (now - billing->file_begun_us >= billing->settings.rotate_seconds * UINT64_C(1000000))
        seal(billing, "age");
    write_what_is_due(billing);
    report_health(billing);
    if (billing->awaited_sequence && is_committed(billing, billing->awaited_sequence)) {
        billing->awaited_sequence = 0;
        billing->handlers.committed(billing->handlers.context);
    }
}

/* Refusals, which a failure itself brings in any number, get a quarter of the room, and so leave the rest to
 * the transactions that were open. */
static bool has_room(const struct billing *billing, const struct dj_record *record)
{
    uint64_t limit = billing->settings.backlog_octets;
    if (!billing->failed)
        limit = limit > SOUND_BACKLOG_OCTETS ? limit : SOUND_BACKLOG_OCTETS;
    else if (record->outcome == DJ_OUTCOME_REFUSED)
        limit /= 4;
    return backlog_octets(&billing->backlog) < limit || !billing->backlog.records;
}

static void note_unrecorded(struct billing *billing, const struct dj_record *record)
{
    if (billing->undeclared.count++ == 0) {
        billing->undeclared.from_ms = record->ended_ms;
        log_say(TOPIC_BILLING, SEVERITY_ERROR,
                "no more records can be held (billing.backlog_octets): some go unrecorded");
    }
    billing->undeclared.to_ms = record->ended_ms;
    billing->unrecorded++;
    if (!billing->failed && !billing->write_fault[0])
        snprintf(billing->write_fault, sizeof billing->write_fault, "records come faster than the disk takes them");
}

void billing_add(struct billing *billing, const struct dj_record *record)
{
    if (!has_room(billing, record) ||
        !backlog_add(&billing->backlog, record, billing->last_sequence + 1, billing->instance)) {
        note_unrecorded(billing, record);
        return;
    }
    billing->last_sequence++;
    if (backlog_octets(&billing->backlog) >= EARLY_WRITE_OCTETS && !billing->failed)
        write_what_is_due(billing);
}

bool billing_commit(struct billing *billing)
{
    write_what_is_due(billing);
    report_health(billing);
    if (is_committed(billing, billing->last_sequence))
        return true;
    billing->awaited_sequence = billing->last_sequence;
    return false;
}

void billing_rotate(struct billing *billing)
{
    write_what_is_due(billing);
    seal(billing, "command");
}

void billing_configure(struct billing *billing, const struct billing_settings *settings)
{
    struct billing_settings next = *settings;
    memcpy(next.directory, billing->settings.directory, sizeof next.directory);
    billing->settings = next;
    worker_set_interval(billing->worker, settings->sync_ms);
    seal_if_full(billing);
}

void billing_status(const struct billing *billing, struct billing_status *status)
{
    struct worker_news news;
    worker_news(billing->worker, &news);
    *status = (struct billing_status){
        .failed = billing->failed,
        .last_sequence = billing->last_sequence,
        .records = written_sequence(billing) + 1 - billing->first_sequence,
        .files = news.files,
        .queued_files = news.queued - (billing->file != NULL),
        .open_records = billing->file ? billing->file->manifest.records : 0,
        .held_records = billing->backlog.records,
        .unrecorded = billing->unrecorded,
        .failures = billing->failures,
    };
}

static bool billing_free(struct billing *billing)
{
    struct event *events[] = {billing->news_event, billing->tick, billing->again};
    for (size_t i = 0; i < DJ_COUNT(events); i++)
        if (events[i])
            event_free(events[i]);
    bool safe = worker_free(billing->worker);
    backlog_free(&billing->backlog);
    free(billing);
    return safe;
}

static bool start(struct billing *billing, struct event_base *base)
{
    struct timeval tick = clock_interval_ms(TICK_MS);
    billing->news_event = event_new(base, worker_news_fd(billing->worker), EV_READ | EV_PERSIST, on_event, billing);
    billing->tick = event_new(base, -1, EV_PERSIST, on_event, billing);
    billing->again = evtimer_new(base, on_event, billing);
    return billing->news_event && billing->tick && billing->again && event_add(billing->news_event, NULL) == 0 &&
           event_add(billing->tick, &tick) == 0 && worker_start(billing->worker, billing->settings.sync_ms);
}

struct billing *billing_open(struct event_base *base, const struct billing_settings *settings, const char *instance,
                             const struct billing_handlers *handlers, FILE *faults)
{
    /* A limit on file size is then a failed write like any other. */
    signal(SIGXFSZ, SIG_IGN);
    uint64_t last_sequence;
    struct worker *worker = worker_new(settings->directory, instance, &last_sequence, faults);
    if (!worker)
        return NULL;
    struct billing *billing = malloc(sizeof *billing);
    if (billing) {
        *billing = (struct billing){.settings = *settings, .handlers = *handlers, .worker = worker};
        snprintf(billing->instance, sizeof billing->instance, "%s", instance);
        billing->last_sequence = last_sequence;
        billing->first_sequence = last_sequence + 1;
        if (start(billing, base))
            return billing;
        billing_free(billing);
    } else {
        worker_free(worker);
    }
    fputs("billing: out of memory or threads\n", faults);
    return NULL;
}

/* Does the worker's part on this thread, until all is in ready/ or nothing more succeeds. */
static void finish(struct billing *billing)
{
    worker_stop(billing->worker);
    for (int tries = 0; tries < CLOSE_TRIES;) {
        uint64_t held = billing->backlog.records;
        bool written = write_backlog(billing, UINT64_MAX);
        seal(billing, "shutdown");
        bool worked = worker_round(billing->worker, billing->backlog.records > 0);
        worker_news(billing->worker, &billing->news);
        if (!billing->backlog.records && !billing->news.queued)
            return;
        tries = billing->backlog.records < held ? 0 : tries + !(written && worked);
    }
    log_say(TOPIC_BILLING, SEVERITY_ERROR, "%s; what is in " STORE_OPEN "/ will be finished at the next start",
            billing->news.fault[0] ? billing->news.fault : billing->write_fault);
}

bool billing_close(struct billing *billing)
{
    if (!billing)
        return true;
    finish(billing);
    if (billing->backlog.records)
        log_say(TOPIC_BILLING, SEVERITY_ERROR, "%" PRIu64 " records that waited for the disk are lost",
                billing->backlog.records);
    if (billing->undeclared.count)
        log_unrecorded(&billing->undeclared);
    bool whole = !billing->backlog.records && !billing->undeclared.count;
    return billing_free(billing) && whole;
}
