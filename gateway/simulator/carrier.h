/* What carries a simulated network's messages: M3UA links, or a benchmark's own sockets. */
#pragma once

#include <dejima/mtp.h>

/* `batch_begin`, which may be NULL, comes before each run of `received` calls. What those send is flushed. */
struct carrier_listener {
    void *context;
    void (*batch_begin)(void *context);
    void (*received)(void *context, enum dj_side side, const struct dj_transfer *transfer);
};

struct carrier {
    struct event_base *base;
    void *context;
    /* Queues a message until the next flush. False if it cannot. */
    bool (*send)(void *context, enum dj_side side, const struct dj_transfer *transfer);
    void (*flush)(void *context);
    bool plays[DJ_SIDES];
    struct carrier_listener listener; /* zeros while nobody listens */
};

/* An event loop whose timers are finer than a millisecond. NULL if memory runs out. */
struct event_base *carrier_base_new(void);

/* Handles what happens next, waiting no longer than so long. */
void carrier_turn(struct carrier *carrier, uint64_t microseconds);
