#include "link/queue.h"

#include <stdlib.h>

#define FIRST_CAPACITY ((size_t)16 * 1024)
#define KEPT_CAPACITY ((size_t)256 * 1024)

static void shift_to_front(struct queue *queue)
{
    size_t by = queue->head;
    if (queue->tail > by)
        memmove(queue->data, queue->data + by, queue->tail - by);
    queue->head = 0;
    queue->released -= by;
    queue->sealed -= by;
    queue->tail -= by;
}

bool queue_make_room(struct queue *queue, size_t octets)
{
    if (queue->head > 0)
        shift_to_front(queue);
    /* A fifth is left free, so that a long queue is not shifted for every message. */
    size_t needed = queue->tail + octets;
    if (needed + needed / 4 <= queue->capacity)
        return true;
    size_t capacity = needed + needed / 2 < FIRST_CAPACITY ? FIRST_CAPACITY : needed + needed / 2;
    uint8_t *data = realloc(queue->data, capacity);
    if (!data)
        return needed <= queue->capacity;
    queue->data = data;
    queue->capacity = capacity;
    return true;
}

bool queue_append(struct queue *queue, struct dj_span message)
{
    struct dj_writer writer = queue_writer(queue, message.length);
    dj_write_span(&writer, message);
    return queue_commit(queue, &writer);
}

static struct dj_span between(const struct queue *queue, size_t from, size_t to)
{
    return dj_span_of(from < to ? queue->data + from : NULL, to - from);
}

struct dj_span queue_contents(const struct queue *queue)
{
    return between(queue, queue->head, queue->tail);
}

struct dj_span queue_ready(const struct queue *queue)
{
    return between(queue, queue->head + queue->written, queue->released);
}

size_t queue_consume(struct queue *queue, size_t octets)
{
    size_t end = queue->head + queue->written + octets, completed = 0;
    struct dj_span gone = between(queue, queue->head, end);
    struct dj_m3ua_message message;
    while (message_take(&gone, &message))
        completed += message.kind == DJ_M3UA_DATA;
    queue->written = gone.length;
    queue->head = end - gone.length;
    if (queue->head == queue->tail)
        shift_to_front(queue);
    return completed;
}

size_t queue_extract_data(struct queue *queue, struct queue *to)
{
    struct dj_span rest = queue_contents(queue);
    struct dj_m3ua_message message;
    size_t at = queue->head, kept = queue->head, released = kept, sealed = kept, lost = 0;
    while (message_take(&rest, &message)) {
        bool begun = at == queue->head && queue->written > 0;
        if (message.kind == DJ_M3UA_DATA && !begun) {
            lost += !queue_append(to, message.whole);
        } else {
            memmove(queue->data + kept, message.whole.data, message.whole.length);
            kept += message.whole.length;
        }
        at += message.whole.length;
        if (at <= queue->released)
            released = kept;
        if (at <= queue->sealed)
            sealed = kept;
    }
    queue->released = released;
    queue->sealed = sealed;
    queue->tail = kept;
    return lost;
}

void queue_rewind(struct queue *queue)
{
    queue->written = 0;
}

void queue_trim(struct queue *queue)
{
    if (queue_length(queue) == 0 && queue->capacity > KEPT_CAPACITY)
        queue_clear(queue);
}

void queue_clear(struct queue *queue)
{
    free(queue->data);
    *queue = (struct queue){0};
}
