#pragma once

#include <dejima/relay.h>
#include <sys/time.h>
#include <time.h>

static inline uint64_t clock_monotonic_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

static inline struct dj_time clock_now(void)
{
    struct timespec utc;
    clock_gettime(CLOCK_REALTIME, &utc);
    return (struct dj_time){clock_monotonic_us(), (int64_t)utc.tv_sec * 1000 + utc.tv_nsec / 1000000};
}

static inline struct timeval clock_interval_ms(uint64_t milliseconds)
{
    return (struct timeval){(time_t)(milliseconds / 1000), (suseconds_t)(milliseconds % 1000 * 1000)};
}
