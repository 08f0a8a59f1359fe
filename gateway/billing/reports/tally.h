/* Counts records that are alike in a fixed amount of memory, so that the database gets one row for many. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct tally_entry {
    int64_t count, rate;
    size_t length;
    char key[];
};

struct tally *tally_new(void);
void tally_free(struct tally *tally);

/* The entry of a key; a new one has a count of 0. NULL if the tally is full, and must be drained first. */
struct tally_entry *tally_find(struct tally *tally, const char *key, size_t length);

/* Gives every entry to `take` until it returns false, and empties the tally. */
bool tally_drain(struct tally *tally, bool (*take)(void *context, const struct tally_entry *entry), void *context);
