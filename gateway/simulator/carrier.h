/* What carries a simulated network's messages: M3UA links, or a benchmark's own sockets. */
#pragma once

#include <dejima/mtp.h>

/* Each run of `received` calls lies between the other two, which may be NULL. What they send is flushed. */
struct carrier_listener {
    void *context;
    void (*batch_begin)(void *context);
    void (*received)(void *context, enum dj_side side, const struct dj_transfer *transfer);
    void (*batch_end)(void *context);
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
