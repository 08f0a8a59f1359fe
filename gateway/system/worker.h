/* A thread for slow work, so that an event loop never waits for it. Jobs run one at a time, in order. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>

typedef void worker_function(void *argument);

/* NULL with errno set. */
struct worker *worker_new(struct event_base *base);

/* Finishes every job, their `done` included. */
void worker_free(struct worker *worker);

/* Runs `work` on the thread, and then `done`, which may be NULL, on the loop. The caller bounds how many
 * jobs it has waiting. False if memory runs out. */
bool worker_add(struct worker *worker, worker_function *work, worker_function *done, void *argument);
