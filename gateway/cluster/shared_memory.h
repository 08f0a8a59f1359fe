/* Shares a relay's charging memory through Redis, without ever blocking. One thread. */
#pragma once

#include "config/config.h"

#include <event2/event.h>

/* Writes that Redis has not confirmed are kept, and made when it is back. Past this many, the oldest go. */
#define SHARED_MEMORY_BACKLOG (1U << 18)

struct shared_memory_handlers {
    void *context;
    /* Every run of calls into the relay lies between these two. */
    void (*batch_begin)(void *context);
    void (*batch_end)(void *context);
    /* Redis went away (`cause` says how) or came back (NULL). */
    void (*health_changed)(void *context, const char *cause);
};

/* Attaches to the relay and starts to connect. NULL if memory runs out. SIGPIPE must be ignored. */
struct shared_memory *shared_memory_new(struct event_base *base, const struct redis_settings *settings,
                                        struct dj_relay *relay, const struct shared_memory_handlers *handlers);

/* Resumes what still waits. After it, the relay must handle no more messages. */
void shared_memory_free(struct shared_memory *memory);

/* Sends this batch's commands, so that they are on their way before the batch's messages are. It calls
 * neither the relay nor a handler. */
void shared_memory_flush(struct shared_memory *memory);

struct shared_memory_status {
    bool connected;
    uint64_t stores;                  /* entries written or cancelled */
    uint64_t fetches, hits, timeouts; /* messages that asked, that found an entry, and that waited in vain */
    uint64_t failures;                /* connections that failed or were given up */
    uint64_t dropped;                 /* writes that fell out of the backlog */
    uint64_t waiting;                 /* messages */
    uint64_t backlog;                 /* writes */
};

void shared_memory_status(const struct shared_memory *memory, struct shared_memory_status *status);
