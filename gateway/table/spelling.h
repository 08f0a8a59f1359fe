/* Compares names loosely, and finds the one that a misspelt word was meant to be. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether two names differ only in case, spaces, dashes and underscores. */
bool spelling_same(const char *a, const char *b);

/* Start with only `word` set, and offer each candidate. */
struct spelling {
    const char *word;
    const char *nearest; /* NULL while none is near enough */
    size_t distance;
};

void spelling_offer(struct spelling *spelling, const char *candidate);
