#include "monitor/ring.h"

#include <stdatomic.h>
#include <stdlib.h>

struct ring {
    _Atomic uint64_t put, taken; /* octets, ever */
    size_t size;
    uint8_t octets[];
};

struct ring *ring_new(size_t size)
{
    struct ring *ring = malloc(sizeof *ring + size);
    if (!ring)
        return NULL;
    atomic_init(&ring->put, 0);
    atomic_init(&ring->taken, 0);
    ring->size = size;
    explicit_bzero(ring->octets, size); /* takes the page faults now, and not while relaying */
    return ring;
}

void ring_free(struct ring *ring)
{
    free(ring);
}

size_t ring_length(const struct ring *ring)
{
    return (size_t)(atomic_load(&ring->put) - atomic_load(&ring->taken));
}

static size_t length_before_wrap(const struct ring *ring, uint64_t position, size_t length)
{
    size_t room = ring->size - (size_t)(position % ring->size);
    return length < room ? length : room;
}

static void copy_in(struct ring *ring, uint64_t position, struct dj_span span)
{
    if (span.length == 0)
        return;
    size_t first = length_before_wrap(ring, position, span.length);
    memcpy(ring->octets + position % ring->size, span.data, first);
    memcpy(ring->octets, span.data + first, span.length - first);
}

bool ring_put(struct ring *ring, struct dj_span head, struct dj_span tail)
{
    if (head.length + tail.length > ring->size - ring_length(ring))
        return false;
    uint64_t position = atomic_load(&ring->put);
    copy_in(ring, position, head);
    copy_in(ring, position + head.length, tail);
    atomic_store(&ring->put, position + head.length + tail.length);
    return true;
}

size_t ring_take(struct ring *ring, void *buffer, size_t size)
{
    size_t length = ring_length(ring);
    if (length > size)
        length = size;
    uint64_t position = atomic_load(&ring->taken);
    size_t first = length_before_wrap(ring, position, length);
    memcpy(buffer, ring->octets + position % ring->size, first);
    memcpy((uint8_t *)buffer + first, ring->octets, length - first);
    atomic_store(&ring->taken, position + length);
    return length;
}
