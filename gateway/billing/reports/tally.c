#include "billing/reports/tally.h"

#include <dejima/map.h>
#include <stdlib.h>

#define SLOTS ((size_t)1 << 20)
#define ARENA_WORDS ((size_t)6 << 20) /* 48 MiB */

struct slot {
    uint32_t hash;
    uint32_t place; /* in the arena, plus one; 0 is free */
};

struct tally {
    size_t entries, used;
    struct slot slots[SLOTS];
    uint64_t arena[ARENA_WORDS];
};

struct tally *tally_new(void)
{
    return calloc(1, sizeof(struct tally));
}

void tally_free(struct tally *tally)
{
    free(tally);
}

static uint64_t hash_of(const char *key, size_t length)
{
    uint64_t hash = length;
    for (size_t at = 0; at < length; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, key + at, length - at < sizeof word ? length - at : sizeof word);
        hash = dj_hash(hash ^ word);
    }
    return hash;
}

static size_t words_for(size_t length)
{
    return (sizeof(struct tally_entry) + length + sizeof(uint64_t) - 1) / sizeof(uint64_t);
}

static struct tally_entry *entry_at(struct tally *tally, size_t word)
{
    return (struct tally_entry *)&tally->arena[word];
}

struct tally_entry *tally_find(struct tally *tally, const char *key, size_t length)
{
    uint64_t hash = hash_of(key, length);
    size_t at = hash % SLOTS;
    for (; tally->slots[at].place; at = (at + 1) % SLOTS) {
        struct tally_entry *entry = entry_at(tally, tally->slots[at].place - 1);
        if (tally->slots[at].hash == hash >> 32 && entry->length == length && memcmp(entry->key, key, length) == 0)
            return entry;
    }
    if (tally->entries == SLOTS / 2 || tally->used + words_for(length) > ARENA_WORDS)
        return NULL;
    struct tally_entry *entry = entry_at(tally, tally->used);
    *entry = (struct tally_entry){.length = length};
    memcpy(entry->key, key, length);
    tally->slots[at] = (struct slot){(uint32_t)(hash >> 32), (uint32_t)tally->used + 1};
    tally->used += words_for(length);
    tally->entries++;
    return entry;
}

bool tally_drain(struct tally *tally, bool (*take)(void *context, const struct tally_entry *entry), void *context)
{
    bool taken = true;
    for (size_t word = 0; taken && word < tally->used; word += words_for(entry_at(tally, word)->length))
        taken = take(context, entry_at(tally, word));
    memset(tally->slots, 0, sizeof tally->slots);
    tally->entries = tally->used = 0;
    return taken;
}
