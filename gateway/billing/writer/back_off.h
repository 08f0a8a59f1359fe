/* When to try a failing disk again: soon at first, then once a second. */
#pragma once

#include <stdint.h>

#define BACK_OFF_FIRST_US 5000
#define BACK_OFF_LAST_US 1000000

/* All zeros is ready for use. */
struct back_off {
    uint64_t delay_us, retry_us;
};

/* Notes a failure, and returns the time of the next try. */
static inline uint64_t back_off_next(struct back_off *back_off, uint64_t now_us)
{
    if (!back_off->delay_us || now_us > back_off->retry_us + BACK_OFF_LAST_US)
        back_off->delay_us = BACK_OFF_FIRST_US;
    else
        back_off->delay_us = back_off->delay_us < BACK_OFF_LAST_US / 2 ? back_off->delay_us * 2 : BACK_OFF_LAST_US;
    back_off->retry_us = now_us + back_off->delay_us;
    return back_off->retry_us;
}
