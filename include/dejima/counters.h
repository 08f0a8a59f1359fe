/* What a relay counts. The counters outlive reloads, and belong to the relay's thread. */
#pragma once

#include <dejima/reason.h>
#include <dejima/record.h>

/* The upper bounds of the response time histogram, in microseconds; one more bucket takes the rest. */
#define DJ_RESPONSE_BOUNDS                                                                                             \
    {                                                                                                                  \
        1000, 5000, 10000, 25000, 50000, 100000, 250000, 500000, 1000000, 2500000, 5000000, 10000000                   \
    }
#define DJ_RESPONSE_BUCKETS 13

/* The row for transactions whose operation could not be read. */
#define DJ_NO_OPERATION DJ_OPERATIONS

struct dj_partner_counters {
    char name[DJ_NAME_LIMIT + 1];
    enum dj_side side;
    uint64_t received, sent; /* TCAP messages */
    uint64_t refused;
    uint64_t transactions[DJ_OPERATIONS + 1][DJ_OUTCOMES]; /* that it began, counted when they end */
};

struct dj_counters {
    uint64_t received[DJ_SIDES], sent[DJ_SIDES]; /* MTP messages */
    uint64_t reasons[DJ_REASONS];
    uint64_t response_buckets[DJ_RESPONSE_BUCKETS]; /* each by itself, not cumulative */
    uint64_t response_microseconds;
    uint64_t charging_sources[DJ_SOURCES];
    uint64_t segmented, reassembled;
    uint64_t handed_on[DJ_INSTANCES], taken_over[DJ_INSTANCES]; /* to and from each sibling */
    /* Gauges. */
    uint64_t open, open_limit;
    uint64_t calls, registrations; /* remembered */
    /* The partners of the plan in force, in its order. */
    const struct dj_partner_counters *const *partners;
    size_t partner_count;
};
