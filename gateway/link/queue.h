/* Whole M3UA messages that wait to be sent, in one block that grows on demand. The caller bounds it. */
#pragma once

#include <dejima/m3ua.h>

/* All zeros is an empty queue. head <= head + written <= released <= sealed <= tail <= capacity. */
struct queue {
    uint8_t *data;
    size_t capacity;
    size_t head;    /* the first message that has not left whole */
    size_t written; /* how much of that one has left */
    size_t released, sealed, tail;
};

static inline size_t queue_length(const struct queue *queue)
{
    return queue->tail - queue->head;
}

/* False if memory runs out. */
bool queue_make_room(struct queue *queue, size_t octets);

/* A writer for up to `octets` at the tail, which is failed from the start if memory runs out. */
static inline struct dj_writer queue_writer(struct queue *queue, size_t octets)
{
    if (queue->capacity - queue->tail < octets && !queue_make_room(queue, octets))
        return (struct dj_writer){.failed = true};
    return dj_writer_of(queue->data + queue->tail, octets);
}

/* Keeps what was written, unless the writer failed. */
static inline bool queue_commit(struct queue *queue, const struct dj_writer *writer)
{
    if (!writer->failed)
        queue->tail += dj_writer_length(writer);
    return !writer->failed;
}

bool queue_append(struct queue *queue, struct dj_span message);

/* Every message, from the start of one that has left in part. */
struct dj_span queue_contents(const struct queue *queue);

/* What has been released and has not left yet. */
struct dj_span queue_ready(const struct queue *queue);

/* Notes that the first `octets` of queue_ready() have left. Returns how many DATA messages that completes. */
size_t queue_consume(struct queue *queue, size_t octets);

/* Moves the DATA of which nothing has left to the end of `to`. Returns how many were lost for lack of memory. */
size_t queue_extract_data(struct queue *queue, struct queue *to);

/* Forgets that a part of the first message has left, when that part can no longer arrive. */
void queue_rewind(struct queue *queue);

/* Gives back the memory of an empty queue that has grown large. */
void queue_trim(struct queue *queue);

/* Empties a queue and frees its memory. */
void queue_clear(struct queue *queue);

/* Takes the first message off `stream`. False if no whole one is there. */
static inline bool message_take(struct dj_span *stream, struct dj_m3ua_message *message)
{
    if (dj_m3ua_frame(*stream, message) != DJ_M3UA_WHOLE)
        return false;
    *stream = dj_span_of(stream->data + message->whole.length, stream->length - message->whole.length);
    return true;
}
