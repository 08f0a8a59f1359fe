#include <dejima/map.h>
#include <stdlib.h>

static void place(struct dj_map *map, uint64_t key, const void *value)
{
    size_t at = dj_hash(key) & map->mask;
    while (map->slots[at].value && map->slots[at].key != key)
        at = (at + 1) & map->mask;
    map->count += !map->slots[at].value;
    map->slots[at] = (struct dj_map_slot){key, value};
}

static bool grow(struct dj_map *map)
{
    size_t size = map->slots ? map->mask + 1 : 0;
    struct dj_map larger = {.mask = size ? 2 * size - 1 : 15};
    larger.slots = calloc(larger.mask + 1, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    for (size_t i = 0; i < size; i++)
        if (map->slots[i].value)
            place(&larger, map->slots[i].key, map->slots[i].value);
    free(map->slots);
    *map = larger;
    return true;
}

bool dj_map_put(struct dj_map *map, uint64_t key, const void *value)
{
    /* At most half full, so that a miss ends soon. */
    if ((!map->slots || 2 * (map->count + 1) > map->mask + 1) && !grow(map))
        return false;
    place(map, key, value);
    return true;
}

void dj_map_free(struct dj_map *map)
{
    free(map->slots);
    *map = (struct dj_map){0};
}

/* Packs the leading decimal digits, a nibble each, and returns how many there were. */
static size_t pack(const char *digits, size_t most, uint64_t *packed)
{
    size_t length = 0;
    for (*packed = 0; length < most && digits[length] >= '0' && digits[length] <= '9'; length++)
        *packed = *packed << 4 | (uint64_t)(digits[length] - '0');
    return length;
}

bool dj_prefixes_put(struct dj_prefixes *prefixes, const char *prefix, const void *value)
{
    uint64_t packed;
    size_t length = pack(prefix, DJ_PREFIX_DIGITS, &packed);
    if (prefix[length] || !dj_map_put(&prefixes->map, packed << 4 | length, value))
        return false;
    prefixes->lengths |= (uint16_t)(1U << length);
    return true;
}

const void *dj_prefixes_find(const struct dj_prefixes *prefixes, const char *prefix)
{
    uint64_t packed;
    size_t length = pack(prefix, DJ_PREFIX_DIGITS, &packed);
    return prefix[length] ? NULL : dj_map_find(&prefixes->map, packed << 4 | length);
}

const void *dj_prefixes_match(const struct dj_prefixes *prefixes, const char *digits, size_t *length)
{
    uint64_t packed;
    size_t have = pack(digits, *length < DJ_PREFIX_DIGITS ? *length : DJ_PREFIX_DIGITS, &packed);
    for (unsigned left = prefixes->lengths & ((2U << have) - 1); left;) {
        unsigned tried = 31 - (unsigned)__builtin_clz(left);
        const void *value = dj_map_find(&prefixes->map, packed >> (4 * (have - tried)) << 4 | tried);
        if (value) {
            *length = tried;
            return value;
        }
        left &= ~(1U << tried);
    }
    return NULL;
}
