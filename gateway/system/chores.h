/* A thread for slow work, so that an event loop never waits for it. Jobs run one at a time, in order. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>

typedef void chore_function(void *argument);

/* NULL with errno set. */
struct chores *chores_new(struct event_base *base);

/* Finishes every job, their `done` included. */
void chores_free(struct chores *chores);

/* Runs `work` on the thread, and then `done`, which may be NULL, on the loop. The caller bounds how many
 * jobs it has waiting. False if memory runs out. */
bool chores_add(struct chores *chores, chore_function *work, chore_function *done, void *argument);
