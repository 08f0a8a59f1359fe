/* The load generator: many transactions, each checked on arrival and in its answer. */
#pragma once

#include "simulator/findings.h"
#include "simulator/histogram.h"
#include "simulator/traffic.h"

#define LOAD_OPEN_LIMIT 1000000 /* transactions in flight; an open loop that reaches it falls behind */
#define LOAD_RATE_LIMIT 100000000
#define LOAD_RETRY_LIMIT 1000
#define LOAD_RETRY_PAUSE_US 100000

struct load_settings {
    struct traffic_settings traffic;
    uint32_t in_flight; /* a closed loop, unless `rate` is set */
    uint32_t rate;      /* transactions a second */
    uint64_t count;     /* each of these two ends the load, unless it is 0 */
    uint64_t duration_ms;
    uint64_t timeout_ms;
    unsigned retries;
    bool unanswered; /* queries are left open, and are done when they arrive */
    bool progress;   /* a line on standard error */
};

struct load_report {
    uint64_t transactions;       /* begun; each ends as one of the next three */
    uint64_t answered, failed;   /* failed: refused or timed out on its last attempt */
    uint64_t wrong;              /* messages that differ from their scenario */
    uint64_t refusals, timeouts; /* of attempts */
    uint64_t retries;
    uint64_t late;             /* answers after their time-out */
    uint64_t doubled;          /* queries and answers that came again, or that nobody asked for */
    uint64_t served;           /* queries that arrived right */
    uint64_t messages, octets; /* that arrived, and their SCCP octets */
    uint64_t subscribers;
    uint64_t elapsed_us, cpu_us;
    bool stalled; /* it was given up, since no link took anything */
    struct histogram latency;
    struct findings findings; /* the first few things that went wrong */
};

/* Runs until the load has ended, or SIGINT or SIGTERM has come, and nothing is open. */
bool load_run(struct carrier *carrier, struct traffic *traffic, const struct load_settings *settings,
              struct load_report *report);

bool load_passed(const struct load_report *report);
void load_report_print(const struct load_report *report, const struct load_settings *settings);
void load_report_print_json(const struct load_report *report);

/* Redraws the progress line, with the rate since the last call. */
void load_progress_print(const struct load_report *report, const struct load_settings *settings, uint64_t rate);
