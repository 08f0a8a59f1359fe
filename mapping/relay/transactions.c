#include "relay/transactions.h"

#include "relay/reserve.h"

#define SERIAL_MASK 0x0FFFFFFFU
#define HALF_BITS 14
#define HALF_MASK 0x3FFFU
#define ROUNDS 4
#define FIRST_SENDER_BUCKETS 1024
#define BUCKETS_PER_SENDER 4 /* so that most searches end at an empty bucket, without reading a slot */

static uint32_t power_of_two_from(size_t least)
{
    uint32_t size = 64;
    while (size < least)
        size *= 2;
    return size;
}

bool dj_transactions_init(struct dj_transactions *table, const struct dj_relay_limits *limits, uint64_t now_us)
{
    table->limit = limits->transactions < DJ_TRANSACTION_LIMIT ? limits->transactions : DJ_TRANSACTION_LIMIT;
    table->invoke_limit = table->limit + DJ_INVOKE_LIMIT;
    table->id_mask = power_of_two_from(2 * (size_t)table->limit) - 1;
    table->sender_buckets = FIRST_SENDER_BUCKETS;
    table->sender_mask = FIRST_SENDER_BUCKETS - 1;
    table->instance_bits = (uint32_t)limits->instance_id << 28;
    table->seed = dj_hash(limits->seed + 1);
    table->serial = (uint32_t)dj_hash(table->seed) & SERIAL_MASK;
    table->tick = (uint32_t)(now_us / DJ_TICK_US);
    table->slots = dj_reserve((size_t)table->limit + 1, sizeof *table->slots);
    table->invokes = dj_reserve((size_t)table->invoke_limit + 1, sizeof *table->invokes);
    table->by_id = dj_reserve((size_t)table->id_mask + 1, sizeof *table->by_id);
    table->by_sender =
        dj_reserve(BUCKETS_PER_SENDER * (size_t)table->limit + FIRST_SENDER_BUCKETS, sizeof *table->by_sender);
    return table->slots && table->invokes && table->by_id && table->by_sender;
}

void dj_transactions_free(struct dj_transactions *table)
{
    dj_unreserve(table->slots);
    dj_unreserve(table->invokes);
    dj_unreserve(table->by_id);
    dj_unreserve(table->by_sender);
}

/* An ID is a serial number under a keyed permutation (a Feistel network). So IDs recur only after 2^28
 * transactions and follow no visible order, while `by_id` is walked in order and stays in the cache. */
static uint32_t round_function(const struct dj_transactions *table, uint32_t half, unsigned round)
{
    uint64_t keyed = (half ^ (table->seed >> (16 * round))) * 0x9E3779B97F4A7C15ULL;
    return (uint32_t)(keyed >> (64 - HALF_BITS));
}

static uint32_t id_of_serial(const struct dj_transactions *table, uint32_t serial)
{
    uint32_t halves[2] = {serial >> HALF_BITS, serial & HALF_MASK};
    for (unsigned round = 0; round < ROUNDS; round++)
        halves[round & 1] ^= round_function(table, halves[~round & 1], round);
    return table->instance_bits | halves[0] << HALF_BITS | halves[1];
}

static uint32_t *id_bucket(const struct dj_transactions *table, uint32_t id)
{
    uint32_t halves[2] = {id >> HALF_BITS & HALF_MASK, id & HALF_MASK};
    for (unsigned round = ROUNDS; round-- > 0;)
        halves[round & 1] ^= round_function(table, halves[~round & 1], round);
    return &table->by_id[(halves[0] << HALF_BITS | halves[1]) & table->id_mask];
}

/* Senders count their IDs up, so sixteen in a row share a cache line. */
static uint32_t sender_hash(const struct dj_transactions *table, const struct dj_node *sender, uint32_t id)
{
    return (uint32_t)dj_hash(((uint64_t)sender->point_code << 32 | id >> 4) ^ table->seed) ^ (id & 0x0F);
}

/* Linear hashing: the index is as large as the load has needed, so it stays in the cache, and it grows
 * a bucket at a time, so it never stalls. */
static uint32_t *sender_bucket(const struct dj_transactions *table, uint32_t hash)
{
    uint32_t bucket = hash & table->sender_mask;
    return &table->by_sender[bucket < table->sender_buckets ? bucket : hash & table->sender_mask >> 1];
}

static void link_by_sender(struct dj_transactions *table, uint32_t index)
{
    uint32_t *bucket = sender_bucket(table, table->slots[index].sender_hash);
    table->slots[index].next_by_sender = *bucket;
    *bucket = index;
}

static void split_sender_bucket(struct dj_transactions *table)
{
    if (table->sender_buckets > table->sender_mask)
        table->sender_mask = 2 * table->sender_mask + 1;
    uint32_t *split = &table->by_sender[table->sender_buckets++ & table->sender_mask >> 1];
    uint32_t at = *split;
    for (*split = 0; at;) {
        uint32_t next = table->slots[at].next_by_sender;
        link_by_sender(table, at);
        at = next;
    }
}

uint32_t dj_transactions_next_id(struct dj_transactions *table)
{
    do
        table->serial = (table->serial + 1) & SERIAL_MASK;
    while (table->by_id[table->serial & table->id_mask]);
    return id_of_serial(table, table->serial);
}

static uint32_t index_of(const struct dj_transactions *table, const struct dj_transaction *transaction)
{
    return (uint32_t)(transaction - table->slots);
}

static void leave_wheel(struct dj_transactions *table, const struct dj_transaction *transaction)
{
    uint32_t *spoke = &table->wheel[transaction->deadline % DJ_WHEEL_TICKS];
    if (transaction->timer_previous)
        table->slots[transaction->timer_previous].timer_next = transaction->timer_next;
    else if (*spoke == index_of(table, transaction))
        *spoke = transaction->timer_next;
    if (transaction->timer_next)
        table->slots[transaction->timer_next].timer_previous = transaction->timer_previous;
}

void dj_transactions_restart(struct dj_transactions *table, struct dj_transaction *transaction, uint64_t deadline_us)
{
    leave_wheel(table, transaction);
    transaction->deadline = (uint32_t)((deadline_us + DJ_TICK_US - 1) / DJ_TICK_US);
    uint32_t *spoke = &table->wheel[transaction->deadline % DJ_WHEEL_TICKS];
    transaction->timer_previous = 0;
    transaction->timer_next = *spoke;
    if (*spoke)
        table->slots[*spoke].timer_previous = index_of(table, transaction);
    *spoke = index_of(table, transaction);
}

struct dj_transaction *dj_transactions_expired(struct dj_transactions *table, uint64_t now_us)
{
    uint32_t now = (uint32_t)(now_us / DJ_TICK_US);
    if ((int32_t)(now - table->tick) > DJ_WHEEL_TICKS)
        table->tick = now - DJ_WHEEL_TICKS;
    for (; (int32_t)(now - table->tick) >= 0; table->tick++) {
        for (uint32_t at = table->wheel[table->tick % DJ_WHEEL_TICKS]; at; at = table->slots[at].timer_next)
            if ((int32_t)(now - table->slots[at].deadline) >= 0)
                return &table->slots[at];
    }
    return NULL;
}

struct dj_transaction *dj_transactions_open(struct dj_transactions *table, uint32_t id, const struct dj_node *sender,
                                            uint32_t sender_id)
{
    /* The slot freed last is still in the cache. */
    uint32_t index = table->first_free ? table->first_free : ++table->highest;
    struct dj_transaction *transaction = &table->slots[index];
    enum dj_side side = sender->partner->side;

    table->first_free = transaction->next_by_sender;
    *transaction = (struct dj_transaction){
        .id = id, .origin = (uint8_t)side, .sender_hash = sender_hash(table, sender, sender_id)};
    transaction->legs[side] =
        (struct dj_leg){.partner = sender->partner, .node = sender, .id = sender_id, .has_id = true};
    link_by_sender(table, index);
    *id_bucket(table, id) = index;
    table->count++;
    while (table->sender_buckets < BUCKETS_PER_SENDER * table->count)
        split_sender_bucket(table);
    return transaction;
}

void dj_transactions_close(struct dj_transactions *table, struct dj_transaction *transaction)
{
    uint32_t index = index_of(table, transaction);
    for (uint32_t at = transaction->first.next; at; at = table->invokes[at].next)
        table->invokes[at].pending = false;
    dj_transactions_drop_answered(table, transaction);
    leave_wheel(table, transaction);

    uint32_t *link = sender_bucket(table, transaction->sender_hash);
    while (*link != index)
        link = &table->slots[*link].next_by_sender;
    *link = transaction->next_by_sender;
    *id_bucket(table, transaction->id) = 0;

    transaction->generation = NULL;
    transaction->next_by_sender = table->first_free;
    table->first_free = index;
    table->count--;
}

struct dj_transaction *dj_transactions_by_id(const struct dj_transactions *table, uint32_t id)
{
    uint32_t index = *id_bucket(table, id);
    return index && table->slots[index].id == id ? &table->slots[index] : NULL;
}

struct dj_transaction *dj_transactions_by_sender(const struct dj_transactions *table, const struct dj_node *sender,
                                                 uint32_t sender_id)
{
    enum dj_side side = sender->partner->side;
    uint32_t hash = sender_hash(table, sender, sender_id);
    for (uint32_t at = *sender_bucket(table, hash); at; at = table->slots[at].next_by_sender) {
        struct dj_transaction *transaction = &table->slots[at];
        /* By point code, since the node may be of an earlier plan. */
        if (transaction->sender_hash == hash && transaction->origin == side &&
            transaction->legs[side].id == sender_id && transaction->legs[side].node->point_code == sender->point_code)
            return transaction;
    }
    return NULL;
}

void dj_transactions_add_invoke(struct dj_transactions *table, struct dj_transaction *transaction,
                                const struct dj_invoke *invoke)
{
    uint32_t index = table->first_free_invoke ? table->first_free_invoke : ++table->highest_invoke;
    table->first_free_invoke = table->invokes[index].next;
    table->invokes[index] = *invoke;
    table->invokes[index].next = 0;
    table->invoke_count++;

    struct dj_invoke *last = &transaction->first;
    while (last->next)
        last = &table->invokes[last->next];
    last->next = index;
}

void dj_transactions_drop_answered(struct dj_transactions *table, struct dj_transaction *transaction)
{
    for (uint32_t *link = &transaction->first.next; *link;) {
        uint32_t index = *link;
        struct dj_invoke *invoke = &table->invokes[index];
        if (invoke->pending) {
            link = &invoke->next;
            continue;
        }
        *link = invoke->next;
        invoke->next = table->first_free_invoke;
        table->first_free_invoke = index;
        table->invoke_count--;
    }
}
