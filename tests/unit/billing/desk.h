/* A writer in a temporary folder, and a collector that checks what it hands over. */
#pragma once

#include "billing/billing.h"
#include "billing/format/manifest.h"
#include "disk.h"
#include "suite.h"

#define DESK_FILE_LIMIT 64

extern struct desk {
    char folder[256];
    struct billing_settings settings;
    const char *instance;
    struct event_base *base;
    struct billing *billing;
    bool waiting, failed;
    int alarms;
    char cause[1024];
    /* As desk_check() found them. */
    struct manifest files[DESK_FILE_LIMIT];
    size_t file_count;
} desk;

int desk_set_up(void **state);
int desk_tear_down(void **state);

#define DESK_TEST(name) cmocka_unit_test_setup_teardown(name, desk_set_up, desk_tear_down)

/* False, with the reason in `cause`. */
bool desk_try_open(void);
void desk_open(void);
bool desk_close(void);

struct billing_status desk_status(void);
void desk_add(int count, enum dj_outcome outcome);

/* Adds records and commits them, waiting if it must. */
void desk_write(int count);

/* Runs the event loop once. Fails the test if it has been going for too long. */
void desk_turn(void);

#define DESK_UNTIL(condition)                                                                                          \
    while (!(condition))                                                                                               \
    desk_turn()

/* A path in the billing directory, valid until the next call. */
const char *desk_path(const char *name);

/* How many files there match a pattern, and the first of them, to be freed. */
size_t desk_count(const char *pattern);
char *desk_find(const char *pattern);

/* Empties ready/ into collected/. */
void desk_collect(void);

/* Collects, and checks every file of the instance against its manifest, and that file and sequence numbers go up
 * from 1 with no gap or repeat. Returns how many records there are. */
uint64_t desk_check(void);
