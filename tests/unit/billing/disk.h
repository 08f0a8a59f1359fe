/* Stands between the writer and the kernel, by the linker's --wrap. It fails or kills at a chosen call, and models
 * what is durable, so that no real sync is needed. */
#pragma once

#include <stdbool.h>

#define DISK_KILLED 77 /* the exit status of a process that it kills */

enum disk_call { DISK_WRITE = 1, DISK_SYNC = 2, DISK_RENAME = 4, DISK_TRUNCATE = 8, DISK_ANY = 15 };

struct disk_plan {
    unsigned calls; /* which kinds count */
    int first;      /* the first of them to fail, from 1 */
    int count;      /* how many fail; 0 kills the process instead. A write gets half way */
};

/* Forgets every file. */
void disk_reset(void);
void disk_plan(struct disk_plan plan);

/* Whether the plan has come into play. */
bool disk_struck(void);

/* Makes syncs wait, as on a slow disk. */
void disk_hold_syncs(bool hold);

/* Whether a sync is being held. */
bool disk_is_stalled(void);

/* Puts the monotonic clock forward, until disk_reset(). */
void disk_let_pass(int seconds);

/* Whether some file has been appended to since its last sync. */
bool disk_is_dirty(void);

/* Files that were renamed while they were dirty, or after a sync of theirs had failed. */
int disk_unsafe_renames(void);
