/* Which of a link's active associations carries each SLS. When one joins or leaves, only the values that
 * it takes or gives up move, so the others keep their order. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define SHARE_VALUES 256
#define SHARE_MEMBER_LIMIT 64

struct association;

/* All zeros has no members. */
struct share {
    struct association *owners[SHARE_VALUES];
    struct association *members[SHARE_MEMBER_LIMIT];
    size_t count;
};

bool share_has(const struct share *share, const struct association *member);

/* Each does nothing if there is nothing to do, or past SHARE_MEMBER_LIMIT. */
void share_join(struct share *share, struct association *member);
void share_leave(struct share *share, const struct association *member);
