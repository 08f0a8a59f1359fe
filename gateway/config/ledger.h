/* Remembers where things were defined, so that a clash can name both places. */
#pragma once

#include <dejima/map.h>

struct place {
    const char *file;
    unsigned long line;
};

struct ledger_entry {
    uint64_t key;
    struct place at;
    const void *thing;
};

/* All zeros is empty. Entries are indexed only when one is looked for, so a million routes without a
 * clash cost little. */
struct ledger {
    struct ledger_page *first, *last, *unindexed;
    struct dj_map index;
    bool failed; /* memory ran out */
};

void ledger_add(struct ledger *ledger, uint64_t key, struct place at, const void *thing);
const struct ledger_entry *ledger_find(struct ledger *ledger, uint64_t key);
void ledger_free(struct ledger *ledger);

/* The key for a name. */
uint64_t ledger_key(const char *name);
