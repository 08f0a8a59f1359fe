/* The stages of a relay, in the order that a message meets them. Each works on `relay->in`. */
#pragma once

#include "relay/state.h"

/* generations.c */

bool dj_generation_adopt(struct dj_relay *relay, struct dj_plan *plan);
void dj_generation_release(struct dj_relay *relay, struct dj_generation *generation);

/* receive.c */

/* Forgets the last message, so that nothing sent from now on is taken as its doing. */
void dj_inbound_clear(struct dj_relay *relay);
/* Reads the SCCP message in `in.transfer`, with its addresses. */
bool dj_inbound_read(struct dj_relay *relay);
/* Handles the TCAP package of a whole message that has been read. */
void dj_inbound_dispatch(struct dj_relay *relay);

/* senders.c */

/* The sender of a query, or NULL with the reason in `in.fault`. */
const struct dj_node *dj_sender_of_query(struct dj_relay *relay);
/* The node that really sent any other message, by the nodes of a plan; NULL if there is none. */
const struct dj_node *dj_sender_of_reply(const struct dj_relay *relay, const struct dj_plan *plan);
bool dj_link_serves(const struct dj_relay *relay, const struct dj_generation *generation,
                    const struct dj_partner *partner);

/* reassembly.c */

struct dj_reassemblies *dj_reassemblies_new(uint32_t limit);
void dj_reassemblies_free(struct dj_reassemblies *reassemblies);
/* Takes a segment, and dispatches the message if that was its last. */
void dj_reassembly_take(struct dj_relay *relay);
void dj_reassemblies_expire(struct dj_relay *relay);
/* The SCCP message of each segment, in order; false past the last. */
bool dj_reassembly_segment(const struct dj_reassembly *reassembly, size_t index, struct dj_span *segment);

/* siblings.c */

/* Makes a message that a sibling handed on look as it did to that sibling. */
void dj_sibling_unwrap(struct dj_relay *relay);
/* Hands the message on if a sibling owns the ID. False if the message is ours to handle. */
bool dj_sibling_hand_on(struct dj_relay *relay, uint32_t id);
/* Gives every sibling a segment whose owner cannot be told. */
void dj_siblings_share_segment(struct dj_relay *relay);

/* query.c and reply.c */

void dj_query_handle(struct dj_relay *relay);
void dj_reply_handle(struct dj_relay *relay);
void dj_returned_handle(struct dj_relay *relay);

/* components.c. Those that return false have set `in.fault` and `in.faulty`. */

/* Splits and surveys the package. `transaction` is NULL for a query. */
bool dj_parts_read(struct dj_relay *relay, const struct dj_plan *plan, struct dj_transaction *transaction);
/* Applies both partners' policy, and finds what each part is to get. */
bool dj_parts_screen(struct dj_relay *relay, const struct dj_plan *plan);
/* Writes the package under new IDs. A package that outgrows the room only fails the writer. */
bool dj_parts_write(struct dj_relay *relay, const struct dj_plan *plan, const struct dj_tcap_package *head,
                    struct dj_writer *writer);
/* The first invoke, or NULL. */
struct dj_part *dj_parts_first_invoke(struct dj_relay *relay);
bool dj_parts_hold_reject(const struct dj_relay *relay);
/* Whether the package's invokes fit beside the transaction's, which may be NULL. */
bool dj_parts_have_room(const struct dj_relay *relay, const struct dj_transaction *transaction);

/* charging.c */

/* Gives each part that needs them an area and a carrier. False if the message now waits for them. */
bool dj_charging_resolve(struct dj_relay *relay, const struct dj_plan *plan);
/* Remembers or forgets what a result that has crossed says. */
void dj_charging_learn(struct dj_relay *relay, const struct dj_transaction *transaction, const struct dj_part *part);
void dj_charging_sweep(struct dj_relay *relay);

/* waiting.c */

struct dj_waiting_room *dj_waiting_room_new(void);
/* Keeps the message until a link has recovered or given up. False if it cannot wait. */
bool dj_waiting_hold(struct dj_relay *relay);
/* Handles each held message again, in order. */
void dj_waiting_release(struct dj_relay *relay);
/* Asks shared memory for keys, and keeps the message until they come. False if it cannot wait. */
bool dj_waiting_begin(struct dj_relay *relay, const struct dj_memory_key *keys, size_t count);

/* reach.c */

/* Builds the ways of a plan that is about to be in force, from those of the current one. */
struct dj_way *dj_ways_for(const struct dj_relay *relay, const struct dj_plan *plan);
struct dj_way *dj_way_to(const struct dj_relay *relay, enum dj_side side, uint32_t point_code);
size_t dj_way_count(const struct dj_plan *plan);
/* The link of `links` that carries an SLS to a destination, or DJ_ANY. `way` may be NULL. */
int dj_link_choose(const struct dj_relay *relay, enum dj_side side, uint64_t links, const struct dj_way *way,
                   uint8_t sls);
/* The links that may carry traffic to any point code. */
uint64_t dj_links_toward(const struct dj_relay *relay, enum dj_side side, uint32_t point_code);
/* Works out one way's reach anew, or all; and announces a change. */
void dj_way_review(struct dj_relay *relay, size_t index);
void dj_ways_review(struct dj_relay *relay);

static inline bool dj_way_prohibits(const struct dj_way *way, uint8_t ssn)
{
    return way->prohibited[ssn / 64] >> (ssn % 64) & 1;
}

/* network.c */

/* Sends an SSNM message on each active link of `links`. */
void dj_announce(struct dj_relay *relay, uint64_t links, struct dj_network_event event);
/* Tells the other side about a node's alias, on the links where we are the SG. */
void dj_announce_alias(struct dj_relay *relay, const struct dj_node *node, struct dj_network_event event);
void dj_announce_all_aliases(struct dj_relay *relay, unsigned link, enum dj_side side);
/* Sends DUNA for each alias that will not stand for the same point code in the next plan. */
void dj_announce_aliases_lost(struct dj_relay *relay, const struct dj_plan *next);
void dj_network_tick(struct dj_relay *relay);
/* After a refusal for want of a way: tells the sender's side why, and audits the destination. */
void dj_network_explain(struct dj_relay *relay, const struct dj_node *node, uint8_t ssn, uint8_t congestion);

static inline enum dj_network_event_kind dj_event_of_reach(enum dj_reach reach)
{
    return reach == DJ_REACHABLE ? DJ_DAVA : reach == DJ_RESTRICTED ? DJ_DRST : DJ_DUNA;
}

/* subsystems.c */

void dj_management_handle(struct dj_relay *relay);
void dj_subsystem_set(struct dj_relay *relay, const struct dj_node *node, uint8_t ssn, bool prohibited);
void dj_subsystems_test(struct dj_relay *relay, const struct dj_node *node);
/* Sends SSP for a node's alias to the sender of the message in hand. */
void dj_subsystem_tell_sender(struct dj_relay *relay, const struct dj_node *node, uint8_t ssn);

/* output.c */

#define DJ_ADDRESS_ROOM 32

/* A TCAP package, or a management message, on its way out. */
struct dj_outbound {
    enum dj_side side;
    int link;
    uint32_t opc, dpc;
    uint8_t priority, sls;
    uint8_t option, hop_counter;
    bool may_segment;
    struct dj_span called, calling;
    uint8_t called_room[DJ_ADDRESS_ROOM], calling_room[DJ_ADDRESS_ROOM];
};

static inline uint8_t dj_sls_for(const struct dj_relay *relay, enum dj_side side, uint8_t sls)
{
    return (uint8_t)(sls & ((1U << relay->current->plan->sides[side].sls_bits) - 1));
}

/* An address that routes on SSN, written into `room`. */
struct dj_span dj_address_of(enum dj_side side, uint32_t point_code, uint8_t ssn, uint8_t room[DJ_ADDRESS_ROOM]);
/* Sends one SCCP message as it is. Returns DJ_REASON_NONE or why not. */
enum dj_reason dj_send_message(struct dj_relay *relay, const struct dj_outbound *out,
                               const struct dj_sccp_message *message);
/* Sends data as a UDT, or in segments. */
enum dj_reason dj_send_data(struct dj_relay *relay, const struct dj_outbound *out, struct dj_span data);
/* Rewrites the package in hand and sends it. False with `in.fault` set. */
bool dj_send_package(struct dj_relay *relay, const struct dj_plan *plan, const struct dj_outbound *out,
                     const struct dj_tcap_package *head);
/* Addresses a message to one leg of a transaction, from the other. */
void dj_outbound_to_leg(const struct dj_relay *relay, const struct dj_transaction *transaction, enum dj_side side,
                        struct dj_outbound *out);
/* Addresses a message back to where the one in hand came from. */
void dj_outbound_back(const struct dj_relay *relay, uint8_t priority, struct dj_outbound *out);

/* answers.c */

/* Answers the query or the stray conversation in hand, as `in.fault` calls for. */
void dj_answer_sender(struct dj_relay *relay);
/* Returns the message in hand to its sender, if it asked for that. */
bool dj_answer_return(struct dj_relay *relay, enum dj_sccp_cause cause);
/* Ends one leg of a transaction that has failed; `at_fault` if it sent the message in hand. */
void dj_answer_leg(struct dj_relay *relay, struct dj_transaction *transaction, enum dj_side side, bool at_fault);

/* reports.c */

/* Shows observers the message in hand, once. */
void dj_report_inbound(struct dj_relay *relay);
void dj_report_outbound(struct dj_relay *relay, enum dj_side side, const struct dj_transfer *transfer);
/* Counts `in.fault` and tells the host. */
void dj_report_fault(struct dj_relay *relay, const struct dj_plan *plan);
void dj_report_drop(struct dj_relay *relay, enum dj_reason reason);
/* Counts a message of our own that found no link, or no room in its queue. */
void dj_report_unsent(struct dj_relay *relay, enum dj_side side, uint32_t opc, uint32_t dpc);
/* Gives the host a record, which the caller has filled but for its end and its sender. */
void dj_report_record(struct dj_relay *relay, const struct dj_generation *generation, const struct dj_node *sender,
                      struct dj_record *record);
/* Records and closes a transaction. With DJ_REASON_NONE, the cause is what its messages said. */
void dj_transaction_end(struct dj_relay *relay, struct dj_transaction *transaction, enum dj_outcome outcome,
                        enum dj_reason reason);

static inline void dj_transaction_restart(struct dj_relay *relay, struct dj_transaction *transaction, uint16_t seconds)
{
    uint64_t lifetime = (uint64_t)seconds + transaction->generation->plan->grace_seconds;
    dj_transactions_restart(&relay->transactions, transaction, relay->now.monotonic_us + lifetime * DJ_SECOND_US);
}

/* Sets `in.fault` for the package as a whole, and returns false. */
static inline bool dj_inbound_fail(struct dj_relay *relay, enum dj_reason reason)
{
    relay->in.faulty = NULL;
    return dj_fault_set(&relay->in.fault, reason, DJ_ANY);
}

/* The same, naming a point code as the value at fault. */
bool dj_inbound_fail_at(struct dj_relay *relay, enum dj_reason reason, enum dj_side side, uint32_t point_code);
