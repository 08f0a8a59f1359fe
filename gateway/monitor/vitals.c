#include "monitor/vitals.h"

#include "system/clock.h"

static struct rate_sample sample_now(const struct monitor_sources *sources)
{
    struct rate_sample sample = {.monotonic_us = clock_monotonic_us()};
    struct billing_status billing;
    billing_status(sources->billing, &billing);
    sample.totals[RATE_TRANSACTIONS] = billing.records + billing.held_records + billing.unrecorded;

    const struct dj_counters *counters = dj_relay_counters(sources->relay);
    for (int side = 0; side < DJ_SIDES; side++) {
        sample.totals[RATE_RECEIVED] += counters->received[side];
        sample.totals[RATE_SENT] += counters->sent[side];
    }
    for (int reason = DJ_REASON_NONE + 1; reason < DJ_REASONS; reason++)
        sample.totals[RATE_REFUSALS] += counters->reasons[reason];
    return sample;
}

void vitals_start(struct vitals *vitals, const struct monitor_sources *sources)
{
    *vitals = (struct vitals){.sources = *sources, .started_us = clock_monotonic_us()};
    snprintf(vitals->instance, sizeof vitals->instance, "%s", sources->instance);
    vitals->sources.instance = vitals->instance;
    vitals_sample(vitals);
}

void vitals_sample(struct vitals *vitals)
{
    vitals->samples[vitals->sample_count++ % RATE_SECONDS] = sample_now(&vitals->sources);
}

void vitals_rates(const struct vitals *vitals, uint64_t rates[RATES])
{
    const struct rate_sample *oldest =
        &vitals->samples[vitals->sample_count < RATE_SECONDS ? 0 : vitals->sample_count % RATE_SECONDS];
    struct rate_sample now = sample_now(&vitals->sources);
    uint64_t elapsed_ms = (now.monotonic_us - oldest->monotonic_us) / 1000;
    if (elapsed_ms < 1000) /* just started: one message is not a thousand a second */
        elapsed_ms = 1000;
    for (int rate = 0; rate < RATES; rate++) {
        uint64_t grown = now.totals[rate] > oldest->totals[rate] ? now.totals[rate] - oldest->totals[rate] : 0;
        rates[rate] = (grown * 1000 + elapsed_ms / 2) / elapsed_ms;
    }
}
