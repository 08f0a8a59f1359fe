/* Reads one billing file, and checks it against its manifest. */
#pragma once

#include "billing/format/line.h"
#include "billing/format/manifest.h"

struct billing_reader {
    void *context;
    /* Gets each line under the header: a record, or else what is wrong with it. False stops the reading. */
    bool (*line)(void *context, uint64_t number, const struct billing_line *line, const char *fault);
    /* May be NULL. */
    void (*advanced)(void *context, size_t octets);
};

/* Reads to the end of `in`; fmemopen() makes one of a buffer. `found` gets what the file itself shows: its
 * checksum, size, instance, count and first and last sequence numbers. With no `line` function, only the first
 * record is read. False if reading failed, with errno set, or was stopped. */
bool billing_file_read(FILE *in, const struct billing_reader *reader, struct manifest *found);

/* NULL if a manifest, apart from its checksum, agrees with what was found; else the key that does not. */
const char *billing_file_disagreement(const struct manifest *manifest, const struct manifest *found);
