#include "link/share.h"

#include <stdint.h>

/* The load is evened out after every 16 values, so it is even for an SLS of 4, 5 or 8 bits. */
#define BLOCK 16

/* The order in which a block's values are given away: those of odd parity first. No single bit then
 * decides the owner, which matters because the choice of a link has already used some of the bits. */
static const uint8_t order[BLOCK] = {1, 14, 7, 8, 2, 13, 4, 11, 3, 12, 5, 10, 6, 9, 15, 0};

static size_t index_of(const struct share *share, const struct association *member)
{
    size_t index = 0;
    while (index < share->count && share->members[index] != member)
        index++;
    return index;
}

bool share_has(const struct share *share, const struct association *member)
{
    return index_of(share, member) < share->count;
}

/* How many of the values below `end` a member has. */
static size_t load(const struct share *share, const struct association *member, size_t end)
{
    size_t values = 0;
    for (size_t sls = 0; sls < end; sls++)
        values += share->owners[sls] == member;
    return values;
}

/* A value of the block at `start` whose owner has the most. */
static size_t value_of_busiest(const struct share *share, size_t start)
{
    size_t best = start, most = 0;
    for (size_t i = 0; i < BLOCK; i++) {
        size_t sls = start + order[i], values = load(share, share->owners[sls], start + BLOCK);
        if (values > most) {
            best = sls;
            most = values;
        }
    }
    return best;
}

static struct association *idlest(const struct share *share, size_t end)
{
    struct association *best = NULL;
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < share->count; i++) {
        size_t values = load(share, share->members[i], end);
        if (values < least) {
            best = share->members[i];
            least = values;
        }
    }
    return best;
}

void share_join(struct share *share, struct association *member)
{
    if (share_has(share, member) || share->count == SHARE_MEMBER_LIMIT)
        return;
    share->members[share->count++] = member;
    if (share->count == 1) {
        for (size_t sls = 0; sls < SHARE_VALUES; sls++)
            share->owners[sls] = member;
        return;
    }
    size_t taken = 0;
    for (size_t start = 0; start < SHARE_VALUES; start += BLOCK)
        for (; taken < (start + BLOCK) / share->count; taken++)
            share->owners[value_of_busiest(share, start)] = member;
}

void share_leave(struct share *share, const struct association *member)
{
    size_t index = index_of(share, member);
    if (index == share->count)
        return;
    share->members[index] = share->members[--share->count];
    for (size_t sls = 0; sls < SHARE_VALUES; sls++)
        if (share->owners[sls] == member)
            share->owners[sls] = idlest(share, sls - sls % BLOCK + BLOCK);
}
