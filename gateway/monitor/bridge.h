/* How a monitoring thread gets work done on the relay thread, which takes no lock and never waits for it. */
#pragma once

#include <event2/event.h>
#include <pthread.h>
#include <stdbool.h>

/* Does a short piece of work on the relay thread. False asks for another turn, after the relay's own. */
typedef bool bridge_step(void *context);

/* On the relay thread. NULL with errno set. */
struct bridge *bridge_new(struct event_base *relay_base);

/* On the relay thread: no step runs after it, and every call fails. */
void bridge_close(struct bridge *bridge);
void bridge_free(struct bridge *bridge);

/* Becomes readable when the bridge is closed, which tells its thread to end. */
int bridge_closed_descriptor(const struct bridge *bridge);

/* On the bridge's one other thread. Waits until `step` has returned true; false if it was closed first. */
bool bridge_call(struct bridge *bridge, bridge_step *step, void *context);

/* Lets the relay thread go first when it shares a processor with the calling one. */
void bridge_yield_to_relay(void);
