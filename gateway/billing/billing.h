/* Writes billing files. The functions belong to the relay thread; syncing, checksums and hand-over run
 * on a thread of their own. */
#pragma once

#include "config/config.h"

#include <event2/event.h>

/* Called on the relay thread. */
struct billing_handlers {
    void *context;
    /* The records of a commit that returned false are now safe, or the disk has failed. Called from the
     * event loop only. */
    void (*committed)(void *context);
    /* The disk has failed (`cause` says how) or recovered (NULL). Never called from billing_add(). */
    void (*health_changed)(void *context, const char *cause);
};

/* Locks the directory, repairs and finishes what an earlier run left, and finds the next sequence
 * number. NULL, with the cause written to `faults`. */
struct billing *billing_open(struct event_base *base, const struct billing_settings *settings, const char *instance,
                             const struct billing_handlers *handlers, FILE *faults);

/* Finishes the open file and frees everything. False, with the cause logged, if records were lost. */
bool billing_close(struct billing *billing);

/* Takes on every setting but the directory. */
void billing_configure(struct billing *billing, const struct billing_settings *settings);

/* Numbers a record and keeps it for the next commit. */
void billing_add(struct billing *billing, const struct dj_record *record);

/* Writes what was added. True if the messages that go with it may leave now; false if they must wait
 * for `committed`, and until then there is no other commit. */
bool billing_commit(struct billing *billing);

/* Finishes the open file, if it has records. */
void billing_rotate(struct billing *billing);

struct billing_status {
    bool failed;
    uint64_t last_sequence;
    uint64_t records, files; /* written and finished since the start */
    uint64_t queued_files;   /* closed, but not yet in ready/ */
    uint64_t open_records;   /* in the open file */
    uint64_t held_records;   /* in memory, waiting for the disk */
    uint64_t unrecorded, failures;
};

void billing_status(const struct billing *billing, struct billing_status *status);
