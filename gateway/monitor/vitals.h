/* What the monitor itself keeps on the relay thread: event counts, and the samples that give rates. */
#pragma once

#include "monitor/monitor.h"

#define RATE_SECONDS 10

enum rate { RATE_RECEIVED, RATE_SENT, RATE_TRANSACTIONS, RATE_REFUSALS, RATES };

struct rate_sample {
    uint64_t monotonic_us;
    uint64_t totals[RATES];
};

struct vitals {
    struct monitor_sources sources;
    char instance[DJ_NAME_LIMIT + 1];
    uint64_t started_us;
    uint64_t events[MONITOR_EVENTS];
    bool reload_failed;
    uint64_t notifications_lost, trace_lost;
    struct rate_sample samples[RATE_SECONDS];
    uint64_t sample_count;
};

void vitals_start(struct vitals *vitals, const struct monitor_sources *sources);

/* To be called once a second. */
void vitals_sample(struct vitals *vitals);

/* Each rate per second, rounded, since the oldest sample. */
void vitals_rates(const struct vitals *vitals, uint64_t rates[RATES]);
