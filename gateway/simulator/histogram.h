/* Counts microseconds in buckets that are exact below 256, and within 1% above. Zeros are empty. */
#pragma once

#include <stdint.h>

#define HISTOGRAM_STEPS 128 /* for each doubling */

struct histogram {
    uint64_t count, most;
    uint64_t buckets[26 * HISTOGRAM_STEPS];
};

static inline void histogram_add(struct histogram *histogram, uint64_t value)
{
    uint32_t capped = value < UINT32_MAX ? (uint32_t)value : UINT32_MAX;
    unsigned shift = capped < 2 * HISTOGRAM_STEPS ? 0 : 24 - (unsigned)__builtin_clz(capped);
    histogram->buckets[shift * HISTOGRAM_STEPS + (capped >> shift)]++;
    histogram->count++;
    if (value > histogram->most)
        histogram->most = value;
}

/* The least value that `per_mille` of all values do not exceed, rounded up to its bucket's end. */
static inline uint64_t histogram_quantile(const struct histogram *histogram, unsigned per_mille)
{
    uint64_t wanted = (histogram->count * per_mille + 999) / 1000, seen = histogram->buckets[0];
    unsigned bucket = 0;
    while (seen < wanted)
        seen += histogram->buckets[++bucket];
    unsigned shift = bucket < 2 * HISTOGRAM_STEPS ? 0 : bucket / HISTOGRAM_STEPS - 1;
    uint64_t end = ((uint64_t)(bucket - shift * HISTOGRAM_STEPS + 1) << shift) - 1;
    return end < histogram->most ? end : histogram->most;
}
