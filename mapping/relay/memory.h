/* A table of charging memory, bounded in size and age. When it is full, an entry that has gone longest
 * without being written makes room. Times are seconds since 1970, so that instances agree on them. */
#pragma once

#include <dejima/relay.h>

struct dj_memory_entry {
    struct dj_memory_key key;
    struct dj_memory_value value;
    uint32_t next; /* in its bucket, or among the free */
    bool used, rewritten;
};

/* A put that is put off. Done one at a time, each would wait out two misses of the cache and the TLB;
 * done together, their misses overlap. */
struct dj_memory_put {
    struct dj_memory_key key;
    struct dj_memory_value value;
    uint32_t bucket;
};

#define DJ_MEMORY_PUT_BATCH 32

struct dj_memory {
    struct dj_memory_entry *entries; /* entry 0 stands for none */
    uint32_t *buckets;
    uint32_t bucket_mask, limit, count, highest, first_free;
    uint32_t evict_hand, sweep_hand;
    uint64_t seed;
    uint32_t put_count;
    struct dj_memory_put puts[DJ_MEMORY_PUT_BATCH];
};

/* What a RoutingRequest result or a registration said about the system that serves a mobile. */
struct dj_recollection {
    enum dj_side side;
    uint32_t point_code; /* of the node that said it */
    bool has_mscid;
    uint32_t mscid;
    uint32_t expires;
    struct dj_charging charging; /* empty unless it gave both codes */
};

struct dj_memory_value dj_recollection_pack(const struct dj_recollection *recollection);
void dj_recollection_unpack(const struct dj_memory_value *value, struct dj_recollection *recollection);

/* The market of a value's MSCID; false unless it has one and came from the JJ side. */
bool dj_recollection_jj_market(const struct dj_memory_value *value, uint16_t *market);

bool dj_memory_init(struct dj_memory *memory, uint32_t limit, uint64_t seed);
void dj_memory_free(struct dj_memory *memory);
const struct dj_memory_value *dj_memory_find(struct dj_memory *memory, const struct dj_memory_key *key, uint32_t now);
void dj_memory_put(struct dj_memory *memory, const struct dj_memory_key *key, const struct dj_memory_value *value);
void dj_memory_remove(struct dj_memory *memory, const struct dj_memory_key *key);

/* Carries out the puts that are put off. The other functions see them anyway; only `count` does not. */
void dj_memory_settle(struct dj_memory *memory);

/* Frees what has expired in the next `1 / parts` of the table. */
void dj_memory_sweep(struct dj_memory *memory, uint32_t now, uint32_t parts);
