/* The translator's one entry point. Messages and the time go in; messages, records and events come out
 * through the host's functions. A relay has no sockets, files, clock or globals, allocates nothing per
 * message, and belongs to one thread. A host's function must not call back into it. */
#pragma once

#include <dejima/counters.h>
#include <dejima/observer.h>
#include <dejima/sccp.h>

#define DJ_TRANSACTION_LIMIT (1U << 24)
#define DJ_PLAN_LIMIT 256 /* plans that open transactions still use */
#define DJ_OBSERVER_LIMIT 4
#define DJ_WAITING_LIMIT 4096 /* messages that wait for shared memory, or for a link to recover */

struct dj_time {
    uint64_t monotonic_us;
    int64_t utc_ms;
};

/* How full the queue is that a message would join. */
enum dj_pressure {
    DJ_PRESSURE_NONE,
    DJ_PRESSURE_HIGH,   /* new queries of priority 0 are refused */
    DJ_PRESSURE_SEVERE, /* all new queries are */
    DJ_PRESSURE_FULL,   /* nothing more fits, not even a reply */
};

/* A message that was refused or dropped. */
struct dj_refusal {
    enum dj_reason reason;
    enum dj_side side;
    uint32_t opc, dpc;
    const struct dj_node *sender;      /* NULL if not known */
    const struct dj_partner *receiver; /* NULL if not known */
    int operation;                     /* or DJ_ANY */
    int tag;                           /* the faulty parameter, or DJ_ANY */
    char value[48];                    /* the value at fault, never a secret; may be empty */
    const struct dj_plan *plan;
};

/* One line that names the node, the value and the setting, for an operator. */
void dj_refusal_describe(const struct dj_refusal *refusal, char *text, size_t size);

enum dj_reach { DJ_UNREACHABLE, DJ_RESTRICTED, DJ_REACHABLE };

/* A node or an STP, as the relay sees it now. */
struct dj_destination {
    enum dj_side side;
    uint32_t point_code;
    const struct dj_node *node; /* NULL for an STP */
    enum dj_reach reach;
    uint8_t congestion;
    unsigned prohibited_subsystems;
};

/* Charging memory, in the form that instances share. The first DJ_MEMORY_OWNER octets of a value name
 * the node that it came from. */
#define DJ_MEMORY_OWNER 4
struct dj_memory_key {
    uint8_t octets[12];
};
struct dj_memory_value {
    uint8_t octets[28];
};

struct dj_shared_memory {
    void *context;
    void (*store)(void *context, const struct dj_memory_key *key, const struct dj_memory_value *value,
                  uint32_t seconds);
    /* Deletes the entry only if its value starts with `owner`. */
    void (*forget)(void *context, const struct dj_memory_key *key, const uint8_t owner[DJ_MEMORY_OWNER]);
    /* Asks for one or two keys. True makes the message wait: the host then calls dj_relay_learn() for
     * each answer, and dj_relay_resume() exactly once, whether answers came or not. */
    bool (*fetch)(void *context, uint32_t ticket, const struct dj_memory_key *keys, size_t count);
};

/* `send` and `record` are required; any other may be NULL. */
struct dj_host {
    void *context;
    /* Queues a message. It must not leave before the records given so far, and the one given straight
     * after it, are written. False if it was not queued. */
    bool (*send)(void *context, unsigned link, const struct dj_transfer *transfer);
    void (*record)(void *context, const struct dj_record *record);
    enum dj_pressure (*pressure)(void *context, unsigned link, uint8_t sls);
    /* Sends a network management message on a link. */
    void (*announce)(void *context, unsigned link, const struct dj_network_event *event);
    void (*refused)(void *context, const struct dj_refusal *refusal);
    void (*reach_changed)(void *context, const struct dj_destination *destination);
    /* Gives back a plan that nothing uses any more. Without it, the relay frees the plan. */
    void (*retire)(void *context, struct dj_plan *plan);
};

/* What is fixed for a relay's life. Tables take memory only as they fill. */
struct dj_relay_limits {
    uint8_t instance_id;
    uint32_t transactions, calls, registrations, reassemblies;
    uint64_t seed; /* makes transaction IDs and hashes unpredictable */
};

/* Takes the plan. Returns NULL, leaving the plan with the caller, if memory runs out. */
struct dj_relay *dj_relay_new(struct dj_plan *plan, const struct dj_relay_limits *limits, const struct dj_host *host,
                              struct dj_time now);

/* Frees the relay and retires its plans. Open transactions leave no record: interrupt them first. */
void dj_relay_free(struct dj_relay *relay);

/* Takes a new plan for new transactions; open ones keep theirs. False, with nothing changed and the plan
 * still the caller's, if memory runs out or DJ_PLAN_LIMIT is reached. */
bool dj_relay_adopt(struct dj_relay *relay, struct dj_plan *plan);
const struct dj_plan *dj_relay_plan(const struct dj_relay *relay);

/* Sets the time and runs what is due. Call it before each batch, and at least every 100 ms. */
void dj_relay_advance(struct dj_relay *relay, struct dj_time now);

/* Handles a message that came on a link. */
void dj_relay_receive(struct dj_relay *relay, unsigned link, const struct dj_transfer *transfer);

struct dj_link_state {
    enum dj_side side;
    bool active;
    bool asp;         /* we audit its peer; on other links we announce the aliases */
    uint8_t priority; /* the lowest number is used first */
    bool recovering;  /* inactive, and T(r) is running: replies with no other way wait until it is not */
};

/* Sets the state of the link in a slot below DJ_LINK_LIMIT. All start inactive. */
void dj_relay_set_link(struct dj_relay *relay, unsigned link, const struct dj_link_state *state);

/* Handles a network management message that came on a link, and answers DAUD. */
void dj_relay_network_event(struct dj_relay *relay, unsigned link, const struct dj_network_event *event);

/* Sends again, over any link that is left, a message that a failed link had queued. */
void dj_relay_reroute(struct dj_relay *relay, enum dj_side side, const struct dj_transfer *transfer);

/* While either is set, new queries are refused with ResourceShortage. */
void dj_relay_set_draining(struct dj_relay *relay, bool draining);
void dj_relay_set_billing_failed(struct dj_relay *relay, bool failed);

/* Gives up the replies that wait for a link, then ends every open transaction with the outcome `interrupted`. */
void dj_relay_interrupt(struct dj_relay *relay);

/* Valid until the next call of any other function. */
const struct dj_counters *dj_relay_counters(struct dj_relay *relay);

/* The plan's nodes and then its STPs, by index. False past the last. */
bool dj_relay_destination(const struct dj_relay *relay, size_t index, struct dj_destination *destination);

/* The observer stays the caller's. False at DJ_OBSERVER_LIMIT. */
bool dj_relay_observe(struct dj_relay *relay, const struct dj_observer *observer);
void dj_relay_unobserve(struct dj_relay *relay, const struct dj_observer *observer);

/* Shares charging memory from now on. */
void dj_relay_share(struct dj_relay *relay, const struct dj_shared_memory *shared);

/* Sets an entry of local memory to what shared memory holds; NULL means that it holds none. */
void dj_relay_learn(struct dj_relay *relay, const struct dj_memory_key *key, const struct dj_memory_value *value);

/* Handles the message that waits under a ticket. */
void dj_relay_resume(struct dj_relay *relay, uint32_t ticket);
