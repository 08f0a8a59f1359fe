/* A capture's replies carry the transaction IDs of their day, not those that the relay gives out now. This
 * table leads from the one to the other. */
#pragma once

#include <dejima/sccp.h>

#define LEG_WAYS 8

/* A message that opened or continued a transaction, as the relay sent it on. */
struct leg {
    uint64_t key;
    uint32_t id, opc, dpc;
    uint8_t called_ssn, calling_ssn;
    uint8_t side;
    bool used;
};

/* A key has LEG_WAYS places. When all are taken, the oldest entry gives way. */
struct legs {
    struct leg (*sets)[LEG_WAYS];
    size_t set_count;
};

/* With room to spare for so many open transactions. False if memory runs out. */
bool legs_init(struct legs *legs, size_t transactions);
void legs_free(struct legs *legs);

/* The key of a captured transaction ID, which is unique only at the point code that chose it. */
static inline uint64_t leg_key(uint32_t point_code, uint32_t id)
{
    return (uint64_t)point_code << 32 | id;
}

/* The key of a segmented message, which no transaction has. */
static inline uint64_t leg_segment_key(uint32_t point_code, uint32_t reference)
{
    return ~leg_key(point_code, reference);
}

void legs_put(struct legs *legs, uint64_t key, struct leg leg);

/* Valid until the next legs_put(); NULL if there is none. */
struct leg *legs_find(struct legs *legs, uint64_t key);
