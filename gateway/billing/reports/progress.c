#include "billing/reports/progress.h"

#include <sys/time.h>

#include "system/clock.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#define WIDTH 30
#define FIRST_US 500000
#define EVERY_US 200000

/* There is one stderr, so there is one bar. */
static struct {
    bool enabled;
    int shown; /* characters */
    uint64_t total, done, begun_us, next_us;
} bar;

void progress_begin(uint64_t total_octets, bool always)
{
    bar.enabled = always || isatty(STDERR_FILENO);
    bar.total = total_octets;
    bar.done = 0;
    bar.begun_us = clock_monotonic_us();
    bar.next_us = always ? 0 : bar.begun_us + FIRST_US;
}

void progress_advance(uint64_t octets)
{
    bar.done += octets;
    uint64_t now = clock_monotonic_us();
    if (!bar.enabled || !bar.done || (now < bar.next_us && !(bar.shown && bar.done >= bar.total)))
        return;
    bar.next_us = now + EVERY_US;
    double share = bar.done < bar.total ? (double)bar.done / (double)bar.total : 1;
    char filled[WIDTH + 1] = "";
    memset(filled, '#', (size_t)(share * WIDTH));
    fprintf(stderr, "\r");
    bar.shown = fprintf(stderr, "[%-*s] %3d%% of %" PRIu64 " MB, %4.0f s left", WIDTH, filled, (int)(share * 100),
                        (bar.total + 999999) / 1000000, (double)(now - bar.begun_us) / 1e6 * (1 - share) / share);
}

void progress_erase(void)
{
    if (bar.shown > 0)
        fprintf(stderr, "\r%*s\r", bar.shown, "");
    bar.shown = 0;
}
