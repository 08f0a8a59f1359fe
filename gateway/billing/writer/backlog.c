#include "billing/writer/backlog.h"

#include <sys/mman.h>

/* Holds any batch, so the buffer grows only while the disk is failing or behind. It is a mapping of its own,
 * which grows without being copied. */
#define USUAL_CAPACITY ((size_t)512 * 1024)

static bool resize(struct backlog *backlog, size_t capacity)
{
    void *buffer = backlog->buffer ? mremap(backlog->buffer, backlog->capacity, capacity, MREMAP_MAYMOVE)
                                   : mmap(NULL, capacity, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (buffer == MAP_FAILED)
        return false;
    backlog->buffer = buffer;
    backlog->capacity = capacity;
    return true;
}

static bool make_room(struct backlog *backlog)
{
    if (backlog->start <= backlog->capacity / 2)
        return resize(backlog, backlog->capacity ? backlog->capacity * 2 : USUAL_CAPACITY);
    memmove(backlog->buffer, backlog->buffer + backlog->start, backlog_octets(backlog));
    backlog->end -= backlog->start;
    backlog->start = 0;
    return true;
}

bool backlog_add(struct backlog *backlog, const struct dj_record *record, uint64_t sequence, const char *instance)
{
    if (backlog->capacity - backlog->end < DJ_RECORD_LIMIT && !make_room(backlog))
        return false;
    backlog->end += dj_record_format(backlog->buffer + backlog->end, record, sequence, instance);
    backlog->records++;
    return true;
}

struct backlog_part backlog_front(const struct backlog *backlog, uint64_t records, uint64_t octets)
{
    const char *text = backlog->buffer + backlog->start;
    size_t held = backlog_octets(backlog);
    if (backlog->records <= records && held <= octets)
        return (struct backlog_part){text, held, backlog->records};
    struct backlog_part part = {.text = text};
    size_t limit = held < octets ? held : octets;
    for (const char *feed; part.records < records && (feed = memchr(text + part.octets, '\n', limit - part.octets));) {
        part.octets = (size_t)(feed + 1 - text);
        part.records++;
    }
    return part;
}

void backlog_drop(struct backlog *backlog, struct backlog_part part)
{
    backlog->start += part.octets;
    backlog->records -= part.records;
    if (backlog->records)
        return;
    backlog->start = backlog->end = 0;
    if (backlog->capacity > USUAL_CAPACITY)
        resize(backlog, USUAL_CAPACITY);
}

void backlog_free(struct backlog *backlog)
{
    if (backlog->buffer)
        munmap(backlog->buffer, backlog->capacity);
    *backlog = (struct backlog){0};
}
