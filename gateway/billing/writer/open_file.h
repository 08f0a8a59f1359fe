/* A file in open/. The relay thread appends to it until it seals it; all else is the worker's. */
#pragma once

#include "billing/format/line.h"
#include "billing/format/manifest.h"
#include "billing/writer/store.h"

#include <stdatomic.h>

/* A file that is made while another is being written waits outside open/, under this suffix. The relay thread may
 * begin it before the worker has moved it, so a start looks for records there too. */
#define SPARE_SUFFIX ".next"

struct open_file {
    struct open_file *_Atomic next;
    char path[STORE_PATH_LIMIT];
    uint64_t serial; /* orders the files in open/; the file number is given at hand-over */
    int fd;
    _Atomic uint64_t octets; /* the header and whole records */
    atomic_bool sealed;
    atomic_bool distrusted; /* what is on the disk is not known, so it must be written anew */

    /* The relay thread's until the file is sealed. */
    struct manifest manifest;
    bool overrun; /* half a record may follow `octets` */

    char spare_path[STORE_PATH_LIMIT]; /* where it is until it is placed at `path`; then empty */
    uint64_t synced, hashed;
    struct sha256_ctx hash;
    char *rescued; /* what followed `synced` when a sync failed */
    size_t rescued_octets;
    bool moved; /* it is in ready/ */
};

/* An empty file with its header, safely on the disk but not yet in open/. */
struct open_file *open_file_create(struct store *store, const char *instance, uint64_t serial);

/* Moves a file into open/, unless it is there. */
bool open_file_place(struct store *store, struct open_file *file);

/* False, once, if somebody has removed the file. It is then distrusted, and so is written anew from its descriptor. */
bool open_file_check_present(struct store *store, struct open_file *file);

/* Removes and frees a file that was never begun. */
void open_file_discard(struct store *store, struct open_file *file);

/* A file that an earlier run left in open/, or as a spare outside it, sealed and distrusted. NULL with errno EINVAL if
 * the name is not one of ours. */
struct open_file *open_file_adopt(struct store *store, const char *name, bool spare);

void open_file_free(struct open_file *file);

/* Syncs what was written since the last time. A failure leaves the file distrusted. */
bool open_file_sync(struct store *store, struct open_file *file);

/* Takes what is synced into the checksum. */
bool open_file_hash(struct store *store, struct open_file *file);

/* Like pread(2), but what was rescued comes from memory. */
ssize_t open_file_read(const struct open_file *file, char *buffer, size_t size, uint64_t offset);

/* Replaces a sealed file with a synced copy of its whole records, and sets the rest aside in torn/. It
 * may be stopped and run again at any point. */
bool open_file_repair(struct store *store, struct open_file *file);

/* The last sequence number that a repair would keep, or 0. Changes nothing. */
bool open_file_last_sequence(struct store *store, struct open_file *file, uint64_t *sequence);
