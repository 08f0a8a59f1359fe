/* The table of open transactions: fixed slots, found by our ID or by the sender's, on a timer wheel. */
#pragma once

#include "rewrite/rewrite.h"

#define DJ_TICK_US 100000
#define DJ_WHEEL_TICKS 65536 /* longer than any timer, so all on a spoke are due together */
#define DJ_INVOKE_LIMIT 32   /* components in a package, and invokes that await a result in a transaction */

/* An invoke that awaits its result. */
struct dj_invoke {
    struct dj_subject subject;
    uint32_t next;    /* the transaction's next one, among the table's `invokes` */
    uint16_t seconds; /* its timer */
    uint8_t side;     /* enum dj_side: where it came from */
    uint8_t id;
    bool has_id, pending, nested;
};

/* A transaction as one side sees it. */
struct dj_leg {
    const struct dj_partner *partner;
    const struct dj_node *node; /* NULL until a title that went to an STP is answered */
    uint32_t id;                /* the node's own transaction ID */
    bool has_id;
    bool knows_ours; /* it has been told our ID */
    uint8_t ssn;
};

struct dj_transaction {
    struct dj_generation *generation;
    struct dj_leg legs[DJ_SIDES];
    struct dj_invoke first; /* the operation that it is recorded as; more invokes hang from it */
    int64_t started_ms;
    uint64_t started_us;
    uint32_t id;
    uint32_t sender_hash;
    uint32_t next_by_sender; /* also links the free slots */
    uint32_t deadline, timer_next, timer_previous;
    uint16_t seconds; /* the query's timer */
    uint16_t code;    /* of the error, reject or abort that is its outcome */
    uint8_t origin;   /* enum dj_side */
    uint8_t outcome;  /* enum dj_outcome, if it ends now */
    uint8_t priority, sls;
    bool answered;
};

struct dj_transactions {
    struct dj_transaction *slots; /* slot 0 stands for none, here and in `invokes` */
    struct dj_invoke *invokes;
    uint32_t *by_id, *by_sender;
    uint32_t id_mask;
    uint32_t sender_buckets, sender_mask; /* how many of `by_sender` are in use, and a mask that covers them */
    uint32_t limit, count, highest, first_free;
    uint32_t invoke_limit, invoke_count, highest_invoke, first_free_invoke;
    uint32_t serial, instance_bits;
    uint64_t seed;
    uint32_t tick;
    uint32_t wheel[DJ_WHEEL_TICKS];
};

static inline unsigned dj_id_instance(uint32_t id)
{
    return id >> 28;
}

bool dj_transactions_init(struct dj_transactions *table, const struct dj_relay_limits *limits, uint64_t now_us);
void dj_transactions_free(struct dj_transactions *table);

/* The ID that the next transaction will get. The table must not be full. */
uint32_t dj_transactions_next_id(struct dj_transactions *table);

/* Takes a slot, all zeros but for the ID and the sender's leg. The caller starts its timer. */
struct dj_transaction *dj_transactions_open(struct dj_transactions *table, uint32_t id, const struct dj_node *sender,
                                            uint32_t sender_id);
void dj_transactions_close(struct dj_transactions *table, struct dj_transaction *transaction);

struct dj_transaction *dj_transactions_by_id(const struct dj_transactions *table, uint32_t id);
struct dj_transaction *dj_transactions_by_sender(const struct dj_transactions *table, const struct dj_node *sender,
                                                 uint32_t sender_id);

void dj_transactions_restart(struct dj_transactions *table, struct dj_transaction *transaction, uint64_t deadline_us);

/* A transaction whose time has run out, which the caller must close; NULL if there is none. */
struct dj_transaction *dj_transactions_expired(struct dj_transactions *table, uint64_t now_us);

/* Invokes beyond a transaction's first. Adding needs `invoke_count < invoke_limit`. */
void dj_transactions_add_invoke(struct dj_transactions *table, struct dj_transaction *transaction,
                                const struct dj_invoke *invoke);
void dj_transactions_drop_answered(struct dj_transactions *table, struct dj_transaction *transaction);

static inline struct dj_invoke *dj_invoke_next(const struct dj_transactions *table, const struct dj_invoke *invoke)
{
    return invoke->next ? &table->invokes[invoke->next] : NULL;
}
