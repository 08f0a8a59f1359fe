#include "billing/writer/worker.h"

#include "billing/writer/back_off.h"
#include "billing/writer/hand_over.h"
#include "system/clock.h"
#include "system/log.h"
#include "system/thread.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* Hashing as the file grows keeps each round short, and reads pages that are still cached. */
#define HASH_STEP ((uint64_t)256 * 1024)

/* How often the directory is looked over, however seldom or often it is synced. */
#define INSPECTION_US 1000000

struct worker {
    char instance[DJ_NAME_LIMIT + 1];
    int news_fd;
    pthread_t thread;
    bool started;

    /* The worker's own. */
    struct store store;
    struct ledger ledger;
    uint64_t serial, last_sync_us, next_inspection_us;
    char round_fault[STORE_FAULT_LIMIT];

    /* Under `lock`. Only the worker takes files off the queue, so it walks the queue without. */
    pthread_mutex_t lock;
    pthread_cond_t wake;
    struct open_file *_Atomic queue; /* oldest first; all but the last are sealed */
    struct open_file *spare;
    uint64_t wanted_sequence, sync_us;
    bool called, stopping;
    struct worker_news news;
};

static void enqueue(struct worker *worker, struct open_file *file)
{
    struct open_file *_Atomic *link = &worker->queue;
    while (*link && (*link)->serial <= file->serial)
        link = &(*link)->next;
    file->next = *link;
    *link = file;
    worker->news.queued++;
}

static void unlock_and_announce(struct worker *worker)
{
    pthread_mutex_unlock(&worker->lock);
    eventfd_write(worker->news_fd, 1);
}

static void unlock_and_call(struct worker *worker)
{
    worker->called = true;
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_signal(&worker->wake);
}

/* Keeps the first fault of a round. */
static bool check(struct worker *worker, bool succeeded)
{
    if (!succeeded && !worker->round_fault[0])
        memcpy(worker->round_fault, worker->store.fault, sizeof worker->round_fault);
    return succeeded;
}

/* The relay thread may take the spare at any time, but only this thread frees it. */
static struct open_file *peek_spare(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    struct open_file *spare = worker->spare;
    pthread_mutex_unlock(&worker->lock);
    return spare;
}

static void drop_distrusted_spare(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    struct open_file *spare = worker->spare && worker->spare->distrusted ? worker->spare : NULL;
    if (spare)
        worker->spare = NULL;
    pthread_mutex_unlock(&worker->lock);
    open_file_discard(&worker->store, spare);
}

/* Writes to a removed file succeed, and so do its syncs, so a removal has to be looked for. */
static void inspect(struct worker *worker, bool after_fault)
{
    struct store *store = &worker->store;
    struct open_file *spare = peek_spare(worker);
    for (struct open_file *file = worker->queue; file; file = file->next)
        check(worker, open_file_check_present(store, file));
    if (spare)
        check(worker, open_file_check_present(store, spare));
    drop_distrusted_spare(worker);
    uint64_t now = clock_monotonic_us();
    if (!after_fault && !worker->round_fault[0] && now < worker->next_inspection_us)
        return;
    worker->next_inspection_us = now + INSPECTION_US;
    check(worker,
          store_restore(store) && store_make_folder(store, STORE_READY) && ledger_restore(store, &worker->ledger));
}

/* Puts in open/ each file that has been begun, and `spare` too if the next record would go to it. */
static void place_files(struct worker *worker, struct open_file *spare)
{
    bool writing = false;
    for (struct open_file *file = worker->queue; file; file = file->next) {
        check(worker, open_file_place(&worker->store, file));
        writing = !file->sealed;
    }
    if (spare && !writing)
        check(worker, open_file_place(&worker->store, spare));
}

static void prepare_spare(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    bool needed = !worker->spare && worker->news.queued < WORKER_QUEUE_LIMIT;
    pthread_mutex_unlock(&worker->lock);
    if (!needed)
        return;
    struct open_file *file = open_file_create(&worker->store, worker->instance, ++worker->serial);
    if (!check(worker, file != NULL))
        return;
    place_files(worker, file);
    pthread_mutex_lock(&worker->lock);
    worker->spare = file;
    unlock_and_announce(worker);
}

static void sync_queue(struct worker *worker)
{
    uint64_t now = clock_monotonic_us();
    pthread_mutex_lock(&worker->lock);
    uint64_t wanted = worker->wanted_sequence;
    bool asked = wanted > worker->news.synced_sequence;
    bool due = asked || now - worker->last_sync_us >= worker->sync_us;
    pthread_mutex_unlock(&worker->lock);
    if (due)
        worker->last_sync_us = now;
    bool safe = true;
    for (struct open_file *file = worker->queue; file; file = file->next) {
        if (due || file->sealed)
            check(worker, open_file_sync(&worker->store, file));
        safe = safe && !file->distrusted;
    }
    if (!asked || !safe)
        return;
    pthread_mutex_lock(&worker->lock);
    worker->news.synced_sequence = wanted;
    unlock_and_announce(worker);
}

static void serve_oldest(struct worker *worker)
{
    struct open_file *file = worker->queue;
    if (!file)
        return;
    if (!file->sealed) {
        if (!file->distrusted && file->synced - file->hashed >= HASH_STEP)
            check(worker, open_file_hash(&worker->store, file));
        return;
    }
    if (!check(worker, hand_over(&worker->store, &worker->ledger, file)))
        return;
    pthread_mutex_lock(&worker->lock);
    worker->queue = file->next;
    worker->news.queued--;
    worker->news.files += file->moved;
    worker->called = true;
    pthread_mutex_unlock(&worker->lock);
    open_file_free(file);
}

/* A fault stands until a round has none and every file can be trusted again. */
static void publish_health(struct worker *worker)
{
    bool distrusted = false;
    for (const struct open_file *file = worker->queue; file; file = file->next)
        distrusted = distrusted || file->distrusted;
    pthread_mutex_lock(&worker->lock);
    if (!worker->round_fault[0] && (distrusted || !worker->news.fault[0])) {
        pthread_mutex_unlock(&worker->lock);
        return;
    }
    memcpy(worker->news.fault, worker->round_fault, sizeof worker->news.fault);
    unlock_and_announce(worker);
}

bool worker_round(struct worker *worker, bool prepare)
{
    bool after_fault = worker->round_fault[0];
    worker->round_fault[0] = '\0';
    inspect(worker, after_fault);
    place_files(worker, peek_spare(worker));
    if (prepare)
        prepare_spare(worker);
    sync_queue(worker);
    serve_oldest(worker);
    publish_health(worker);
    return !worker->round_fault[0];
}

/* Waits, holding the lock, for a call, the next sync or the next inspection; after a failure, until `retry_us` instead.
 */
static void rest(struct worker *worker, uint64_t retry_us)
{
    while (!worker->stopping && (retry_us || !worker->called)) {
        uint64_t sync_us = worker->last_sync_us + worker->sync_us;
        uint64_t due_us = sync_us < worker->next_inspection_us ? sync_us : worker->next_inspection_us;
        uint64_t until = retry_us ? retry_us : due_us;
        struct timespec deadline = {(time_t)(until / 1000000), (long)(until % 1000000 * 1000)};
        if (pthread_cond_clockwait(&worker->wake, &worker->lock, CLOCK_MONOTONIC, &deadline) == ETIMEDOUT)
            return;
    }
}

static void *run(void *context)
{
    struct worker *worker = context;
    struct back_off back_off = {0};
    pthread_mutex_lock(&worker->lock);
    while (!worker->stopping) {
        worker->called = false;
        worker->news.busy_since_us = clock_monotonic_us();
        pthread_mutex_unlock(&worker->lock);
        uint64_t retry_us = worker_round(worker, true) ? 0 : back_off_next(&back_off, clock_monotonic_us());
        pthread_mutex_lock(&worker->lock);
        worker->news.busy_since_us = 0;
        rest(worker, retry_us);
    }
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

static bool adopt(struct worker *worker, const char *name, bool spare)
{
    struct open_file *file = open_file_adopt(&worker->store, name, spare);
    if (!file && errno != EINVAL)
        return false;
    if (!file) {
        log_say(TOPIC_BILLING, SEVERITY_NOTICE, "%s%s is not a billing file, and is left alone",
                spare ? "" : STORE_OPEN "/", name);
        return true;
    }
    if (file->serial > worker->serial)
        worker->serial = file->serial;
    enqueue(worker, file);
    return true;
}

static bool adopt_open(void *context, const char *name)
{
    return adopt(context, name, false);
}

static bool adopt_spare(void *context, const char *name)
{
    return !name_has_suffix(name, SPARE_SUFFIX) || adopt(context, name, true);
}

static bool find_last_sequence(struct worker *worker, uint64_t *last_sequence)
{
    if (!ledger_load(&worker->store, &worker->ledger, worker->instance))
        return false;
    *last_sequence = worker->ledger.sequence;
    for (struct open_file *file = worker->queue; file; file = file->next) {
        uint64_t sequence;
        if (strcmp(file->manifest.instance, worker->instance) != 0)
            continue;
        if (!open_file_last_sequence(&worker->store, file, &sequence))
            return false;
        if (sequence > *last_sequence)
            *last_sequence = sequence;
    }
    return true;
}

static bool recover(struct worker *worker, const char *directory, uint64_t *last_sequence)
{
    struct store *store = &worker->store;
    if (!store_open(store, directory) || !store_list(store, STORE_OPEN, adopt_open, worker) ||
        !store_list(store, ".", adopt_spare, worker))
        return false;
    worker->news_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (worker->news_fd < 0)
        return store_fail(store, "watch", ".");
    while (worker_round(worker, true) && worker->queue)
        continue;
    return find_last_sequence(worker, last_sequence);
}

struct worker *worker_new(const char *directory, const char *instance, uint64_t *last_sequence, FILE *faults)
{
    struct worker *worker = calloc(1, sizeof *worker);
    if (!worker) {
        fputs("billing: out of memory\n", faults);
        return NULL;
    }
    snprintf(worker->instance, sizeof worker->instance, "%s", instance);
    worker->news_fd = -1;
    pthread_mutex_init(&worker->lock, NULL);
    pthread_cond_init(&worker->wake, NULL);
    if (recover(worker, directory, last_sequence))
        return worker;
    fprintf(faults, "billing: %s\n", worker->store.fault);
    worker_free(worker);
    return NULL;
}

bool worker_start(struct worker *worker, uint32_t sync_ms)
{
    worker_set_interval(worker, sync_ms);
    worker->started = thread_start(&worker->thread, "billing", run, worker);
    return worker->started;
}

void worker_stop(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    worker->stopping = true;
    unlock_and_call(worker);
    if (worker->started)
        pthread_join(worker->thread, NULL);
    worker->started = false;
}

bool worker_free(struct worker *worker)
{
    worker_stop(worker);
    bool safe = true;
    for (struct open_file *file = worker->queue, *next; file; file = next) {
        next = file->next;
        safe = safe && (!file->distrusted || !file->manifest.records) && (file->moved || !file->manifest.unrecorded);
        open_file_free(file);
    }
    open_file_discard(&worker->store, worker->spare);
    if (worker->news_fd >= 0)
        close(worker->news_fd);
    store_close(&worker->store);
    pthread_cond_destroy(&worker->wake);
    pthread_mutex_destroy(&worker->lock);
    free(worker);
    return safe;
}

int worker_news_fd(const struct worker *worker)
{
    return worker->news_fd;
}

void worker_news(struct worker *worker, struct worker_news *news)
{
    pthread_mutex_lock(&worker->lock);
    *news = worker->news;
    pthread_mutex_unlock(&worker->lock);
}

void worker_set_interval(struct worker *worker, uint32_t sync_ms)
{
    pthread_mutex_lock(&worker->lock);
    worker->sync_us = (uint64_t)(sync_ms ? sync_ms : 1000) * 1000;
    unlock_and_call(worker);
}

struct open_file *worker_take_file(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    struct open_file *file = worker->spare;
    if (!file) {
        pthread_mutex_unlock(&worker->lock);
        return NULL;
    }
    worker->spare = NULL;
    enqueue(worker, file);
    unlock_and_call(worker);
    return file;
}

void worker_seal(struct worker *worker, struct open_file *file, const char *reason)
{
    snprintf(file->manifest.reason, sizeof file->manifest.reason, "%s", reason);
    pthread_mutex_lock(&worker->lock);
    file->sealed = true;
    unlock_and_call(worker);
}

void worker_want_sync(struct worker *worker, uint64_t sequence)
{
    pthread_mutex_lock(&worker->lock);
    worker->wanted_sequence = sequence;
    unlock_and_call(worker);
}
