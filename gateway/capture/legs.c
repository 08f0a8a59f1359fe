#include "capture/legs.h"

#include <dejima/map.h>
#include <stdlib.h>

bool legs_init(struct legs *legs, size_t transactions)
{
    legs->set_count = transactions / 2 + 1;
    legs->sets = calloc(legs->set_count, sizeof *legs->sets);
    return legs->sets != NULL;
}

void legs_free(struct legs *legs)
{
    free(legs->sets);
}

static struct leg *set_of(struct legs *legs, uint64_t key)
{
    return legs->sets[dj_hash(key) % legs->set_count];
}

struct leg *legs_find(struct legs *legs, uint64_t key)
{
    struct leg *set = set_of(legs, key);
    for (size_t i = 0; i < LEG_WAYS; i++)
        if (set[i].used && set[i].key == key)
            return &set[i];
    return NULL;
}

/* A set is kept with the newest first. */
void legs_put(struct legs *legs, uint64_t key, struct leg leg)
{
    struct leg *set = set_of(legs, key), *old = legs_find(legs, key);
    if (old)
        old->used = false;
    size_t vacant = 0;
    while (vacant < LEG_WAYS - 1 && set[vacant].used)
        vacant++;
    memmove(set + 1, set, vacant * sizeof *set);
    leg.key = key;
    leg.used = true;
    set[0] = leg;
}
