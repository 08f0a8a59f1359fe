/* A real redis-server on a socket of its own, and instances whose relay only notes what it is told. */
#pragma once

#include "cluster/shared_memory.h"
#include "system/clock.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <hiredis/hiredis.h>

#define PATIENT_MS 20000

struct dj_relay {
    struct shared_memory *memory;
    struct dj_shared_memory shared;
    bool in_batch;
    unsigned resumed, values, cancellations, alarms, recoveries;
    uint32_t last_ticket;
    struct dj_memory_value last_value;
    char cause[256];
};

struct rig {
    struct event_base *base;
    char folder[64];
    pid_t server;
    struct redis_settings settings;
    struct dj_relay a, b;
};

extern struct rig rig;

int rig_setup(void **state);
int rig_teardown(void **state);

void server_start(void);
void server_kill(void);
/* Runs a command over a connection of its own, and gives its answer if that is a number. */
long long server_command(const char *format, ...);

void instance_start(struct dj_relay *instance);
void instance_stop(struct dj_relay *instance);
struct shared_memory_status instance_status(const struct dj_relay *instance);

/* Runs the event loop for a few milliseconds at most, and fails the test at the deadline. */
void rig_turn(uint64_t deadline_us);

#define RUN_UNTIL(condition)                                                                                           \
    for (uint64_t deadline_us = clock_monotonic_us() + PATIENT_MS * 1000ULL; !(condition);)                            \
    rig_turn(deadline_us)
