/* Look-up tables that are filled while a plan is built, and only read afterwards. All zeros is empty. */
#pragma once

#include <dejima/cursor.h>

struct dj_map_slot {
    uint64_t key;
    const void *value;
};

struct dj_map {
    struct dj_map_slot *slots;
    size_t mask, count;
};

static inline uint64_t dj_hash(uint64_t key)
{
    key = (key ^ key >> 32) * 0x9E3779B97F4A7C15ULL;
    key = (key ^ key >> 29) * 0xBF58476D1CE4E5B9ULL;
    return key ^ key >> 32;
}

/* The value of a key, or NULL. */
static inline const void *dj_map_find(const struct dj_map *map, uint64_t key)
{
    if (map->count == 0)
        return NULL;
    size_t at = dj_hash(key) & map->mask;
    while (map->slots[at].value && map->slots[at].key != key)
        at = (at + 1) & map->mask;
    return map->slots[at].value;
}

/* Sets a key to a value that is not NULL. False if memory runs out. */
bool dj_map_put(struct dj_map *map, uint64_t key, const void *value);
void dj_map_free(struct dj_map *map);

#define DJ_PREFIX_DIGITS 15

/* A map whose keys are up to 15 decimal digits; the empty prefix matches everything. */
struct dj_prefixes {
    struct dj_map map;
    uint16_t lengths; /* bit n: some prefix has n digits */
};

/* False if the prefix is too long or not decimal, or memory runs out. */
bool dj_prefixes_put(struct dj_prefixes *prefixes, const char *prefix, const void *value);

/* The value of exactly this prefix, or NULL. */
const void *dj_prefixes_find(const struct dj_prefixes *prefixes, const char *prefix);

/* The value of the longest prefix of `digits` that has at most `*length` digits, or NULL. Sets
 * `*length` to that prefix's. */
const void *dj_prefixes_match(const struct dj_prefixes *prefixes, const char *digits, size_t *length);
