/* One non-blocking connection to Redis, logged in, whose answers come back in order.
 *
 * It drives hiredis's non-blocking context itself. hiredis's callback layer aborts the process on an
 * answer that nothing asked for, and runs callbacks from inside a write. */
#pragma once

#include "config/config.h"

#include <event2/event.h>

#define REDIS_CAUSE_LIMIT 200

struct redis_handlers {
    void *context;
    /* The string that the oldest unanswered command returned. False if it makes no sense. */
    bool (*answered)(void *context, struct dj_span answer);
    /* Follows every run of answers. With a `cause`, the connection is of no more use. It may be closed
     * here, and not in `answered`. */
    void (*settled)(void *context, const char *cause);
};

/* Commands can be queued at once. NULL, with `cause` filled, if it fails straight away. The settings
 * stay the caller's. */
struct redis_connection *redis_connection_open(struct event_base *base, const struct redis_settings *settings,
                                               const struct redis_handlers *handlers,
                                               char cause[static REDIS_CAUSE_LIMIT]);
void redis_connection_close(struct redis_connection *connection);

/* Neither of these calls a handler: a failure is reported from the event loop. */
void redis_connection_queue(struct redis_connection *connection, size_t count, const char **words,
                            const size_t *lengths);
void redis_connection_send(struct redis_connection *connection);

/* Handles what has arrived, without waiting for the event loop to notice it. */
void redis_connection_poll(struct redis_connection *connection);
