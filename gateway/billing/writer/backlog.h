/* The lines that are numbered but not yet written: one batch, or all that a failing disk has not taken. */
#pragma once

#include <dejima/record.h>

/* All zeros is empty. */
struct backlog {
    char *buffer;
    size_t start, end, capacity;
    uint64_t records;
};

/* Whole lines from the front. */
struct backlog_part {
    const char *text;
    size_t octets;
    uint64_t records;
};

static inline size_t backlog_octets(const struct backlog *backlog)
{
    return backlog->end - backlog->start;
}

/* False if memory runs out. */
bool backlog_add(struct backlog *backlog, const struct dj_record *record, uint64_t sequence, const char *instance);

/* As many lines as fit both limits. */
struct backlog_part backlog_front(const struct backlog *backlog, uint64_t records, uint64_t octets);
void backlog_drop(struct backlog *backlog, struct backlog_part part);
void backlog_free(struct backlog *backlog);
