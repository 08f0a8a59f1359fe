#include "config/ledger.h"

#include <stdlib.h>

#define PAGE_ENTRIES 1024

struct ledger_page {
    struct ledger_page *next;
    size_t count, indexed;
    struct ledger_entry entries[PAGE_ENTRIES];
};

void ledger_add(struct ledger *ledger, uint64_t key, struct place at, const void *thing)
{
    if (!ledger->last || ledger->last->count == PAGE_ENTRIES) {
        struct ledger_page *page = calloc(1, sizeof *page);
        if (!page) {
            ledger->failed = true;
            return;
        }
        if (ledger->last)
            ledger->last->next = page;
        else
            ledger->first = ledger->unindexed = page;
        ledger->last = page;
    }
    ledger->last->entries[ledger->last->count++] = (struct ledger_entry){key, at, thing};
}

const struct ledger_entry *ledger_find(struct ledger *ledger, uint64_t key)
{
    for (struct ledger_page *page = ledger->unindexed; page; page = page->next) {
        ledger->unindexed = page;
        for (; page->indexed < page->count; page->indexed++) {
            const struct ledger_entry *entry = &page->entries[page->indexed];
            ledger->failed |= !dj_map_put(&ledger->index, entry->key, entry);
        }
    }
    return dj_map_find(&ledger->index, key);
}

void ledger_free(struct ledger *ledger)
{
    while (ledger->first) {
        struct ledger_page *page = ledger->first;
        ledger->first = page->next;
        free(page);
    }
    dj_map_free(&ledger->index);
    *ledger = (struct ledger){0};
}

uint64_t ledger_key(const char *name)
{
    uint64_t key = 0;
    for (; *name; name++)
        key = dj_hash(key + (uint8_t)*name);
    return key;
}
