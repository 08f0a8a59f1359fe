/* The thread that does all the slow work on billing files. The functions are for the relay thread; they take
 * a lock that is never held during I/O. */
#pragma once

#include "billing/writer/open_file.h"

/* Files that may wait in open/ for hand-over. Past it, no new file is begun. */
#define WORKER_QUEUE_LIMIT 16

struct worker_news {
    uint64_t synced_sequence; /* as asked for by worker_want_sync() */
    uint64_t files;           /* handed over */
    size_t queued;            /* files in use or waiting for hand-over */
    uint64_t busy_since_us;   /* 0 while it is idle */
    char fault[STORE_FAULT_LIMIT];
};

/* Locks the directory, and hands over what an earlier run left. If the disk takes no writes, that is in the
 * first news. NULL, with the cause written to `faults`, if the last sequence number cannot be known. */
struct worker *worker_new(const char *directory, const char *instance, uint64_t *last_sequence, FILE *faults);
bool worker_start(struct worker *worker, uint32_t sync_ms);

/* Ends the thread. The caller then does what is left by worker_round(). */
void worker_stop(struct worker *worker);

/* Does one round of work; `prepare` lets it make the next file. False if any of it failed. */
bool worker_round(struct worker *worker, bool prepare);

/* False if a file that has records is left neither handed over nor synced, or one that was to
 * declare unrecorded transactions is left. */
bool worker_free(struct worker *worker);

/* An eventfd that is readable when there is news. */
int worker_news_fd(const struct worker *worker);
void worker_news(struct worker *worker, struct worker_news *news);

void worker_set_interval(struct worker *worker, uint32_t sync_ms);

/* The next file to write, or NULL until there is news. The one before it must be sealed. */
struct open_file *worker_take_file(struct worker *worker);

/* Gives a file back for hand-over. */
void worker_seal(struct worker *worker, struct open_file *file, const char *reason);

/* Asks for a sync of everything up to a record that has been written. */
void worker_want_sync(struct worker *worker, uint64_t sequence);
