/* A bounded queue of octets from the relay thread to one other thread, with no lock and no system call. */
#pragma once

#include <dejima/cursor.h>

/* NULL if memory runs out. */
struct ring *ring_new(size_t size);
void ring_free(struct ring *ring);

/* For the writer: adds both spans, or nothing if they do not fit. */
bool ring_put(struct ring *ring, struct dj_span head, struct dj_span tail);

/* How many octets wait. The other thread may have changed it since, but only in the caller's favour. */
size_t ring_length(const struct ring *ring);

/* For the reader: takes up to `size` octets, and returns how many. */
size_t ring_take(struct ring *ring, void *buffer, size_t size);
