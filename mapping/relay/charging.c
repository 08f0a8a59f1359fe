/* Finds the area and carrier of the system that serves a mobile, and remembers what later messages will
 * need. This is how JJ-70.11's interconnection billing (Annex J) gets through an ANSI HLR. */
#include "relay/stages.h"

#define KEY_CALL 'c'
#define KEY_REGISTRATION 'r'
#define CALL_OCTETS 6   /* a BillingID without its segment counter */
#define SWEEP_TICKS 600 /* expired entries are freed within a minute */

static uint32_t now_seconds(const struct dj_relay *relay)
{
    return (uint32_t)(relay->now.utc_ms / 1000);
}

static bool has_all(const struct dj_facts *facts, unsigned wanted)
{
    return (facts->has & wanted) == wanted;
}

static struct dj_memory_key key_of(const struct dj_facts *facts, uint8_t kind)
{
    struct dj_memory_key key = {{kind}};
    memcpy(key.octets + 1, facts->min, sizeof facts->min);
    if (kind == KEY_CALL)
        memcpy(key.octets + 1 + sizeof facts->min, facts->billing_id, CALL_OCTETS);
    return key;
}

static struct dj_memory *memory_of(struct dj_relay *relay, const struct dj_memory_key *key)
{
    return key->octets[0] == KEY_CALL ? &relay->calls : &relay->registrations;
}

static bool recall(struct dj_relay *relay, const struct dj_facts *facts, uint8_t kind, struct dj_recollection *found)
{
    struct dj_memory_key key = key_of(facts, kind);
    const struct dj_memory_value *value = dj_memory_find(memory_of(relay, &key), &key, now_seconds(relay));
    if (value)
        dj_recollection_unpack(value, found);
    return value;
}

/* A RoutingRequest's result is itself the call's newest word on the serving system. */
static bool may_recall_call(const struct dj_facts *facts)
{
    return has_all(facts, DJ_HAS_MIN | DJ_HAS_BILLING_ID) && facts->operation != DJ_OP_ROUTING_REQUEST;
}

/* Spares most messages a look-up that would miss the cache: one that names an MSCID can use only a JJ
 * registration with that same MSCID. */
static bool may_recall_registration(const struct dj_relay *relay, const struct dj_facts *facts)
{
    uint32_t market = facts->serving_mscid >> 8;
    return (facts->has & DJ_HAS_MIN) &&
           (!(facts->has & DJ_HAS_SERVING_MSCID) || (relay->jj_markets[market / 64] >> (market % 64) & 1));
}

static void keep(struct dj_relay *relay, const struct dj_memory_key *key, const struct dj_memory_value *value)
{
    uint16_t market;
    if (key->octets[0] == KEY_REGISTRATION && dj_recollection_jj_market(value, &market))
        relay->jj_markets[market / 64] |= 1ULL << (market % 64);
    dj_memory_put(memory_of(relay, key), key, value);
}

static enum dj_charging_source find_charging(struct dj_relay *relay, const struct dj_plan *plan, struct dj_facts *facts,
                                             struct dj_charging *charging)
{
    struct dj_recollection earlier;
    if (may_recall_call(facts) && recall(relay, facts, KEY_CALL, &earlier) && earlier.charging.area.text[0]) {
        *charging = earlier.charging;
        return DJ_SOURCE_CALL;
    }
    if (may_recall_registration(relay, facts) && recall(relay, facts, KEY_REGISTRATION, &earlier)) {
        bool named = facts->has & DJ_HAS_SERVING_MSCID;
        if (!named && earlier.has_mscid) {
            facts->serving_mscid = earlier.mscid;
            facts->has |= DJ_HAS_SERVING_MSCID;
        }
        bool elsewhere = named && !(earlier.has_mscid && earlier.mscid == facts->serving_mscid);
        if (earlier.side == DJ_JJ && earlier.charging.area.text[0] && !elsewhere) {
            *charging = earlier.charging;
            return DJ_SOURCE_REGISTRATION;
        }
    }
    const struct dj_charging *row = facts->has & DJ_HAS_SERVING_MSCID ? dj_plan_area(plan, facts->serving_mscid) : NULL;
    *charging = row ? *row : relay->in.sender->partner->charging;
    return row ? DJ_SOURCE_TABLE : DJ_SOURCE_DEFAULT;
}

static void charge(struct dj_relay *relay, const struct dj_plan *plan, struct dj_subject *subject)
{
    struct dj_facts *facts = &subject->facts;
    struct dj_charging found;
    enum dj_charging_source source = find_charging(relay, plan, facts, &found);
    if (!(subject->notes & DJ_NOTE_AREA))
        facts->charging.area = found.area;
    if (!(subject->notes & DJ_NOTE_CARRIER))
        facts->charging.carrier = found.carrier;
    facts->charging_source = (uint8_t)source;
}

static bool begin_waiting(struct dj_relay *relay, const struct dj_facts *facts)
{
    struct dj_memory_key keys[] = {key_of(facts, KEY_REGISTRATION), key_of(facts, KEY_CALL)};
    return (facts->has & DJ_HAS_MIN) && dj_waiting_begin(relay, keys, may_recall_call(facts) ? 2 : 1);
}

bool dj_charging_resolve(struct dj_relay *relay, const struct dj_plan *plan)
{
    struct dj_inbound *in = &relay->in;
    for (struct dj_part *part = in->parts; part < in->parts + in->part_count; part++) {
        struct dj_subject *subject = &part->invoke.subject;
        if (part->additions & DJ_ADD_CHARGING) {
            if (relay->shared.fetch && !in->has_waited && begin_waiting(relay, &subject->facts))
                return false;
            charge(relay, plan, subject);
        }
        if (part->additions & DJ_ADD_CATEGORY) {
            subject->facts.category3 = (uint8_t)in->sender->partner->category3;
            subject->facts.has |= DJ_HAS_CATEGORY3;
        }
    }
    return true;
}

static struct dj_memory_value value_of(const struct dj_relay *relay, const struct dj_node *node,
                                       const struct dj_facts *facts, bool with_charging, uint32_t seconds)
{
    struct dj_recollection recollection = {.side = node->partner->side,
                                           .point_code = node->point_code,
                                           .has_mscid = facts->has & DJ_HAS_SERVING_MSCID,
                                           .mscid = facts->serving_mscid,
                                           .expires = (uint32_t)((relay->now.utc_ms + 999) / 1000) + seconds};
    if (with_charging && facts->charging_source == DJ_SOURCE_MESSAGE && facts->charging.area.text[0] &&
        facts->charging.carrier.text[0])
        recollection.charging = facts->charging;
    return dj_recollection_pack(&recollection);
}

static void remember(struct dj_relay *relay, const struct dj_memory_key *key, const struct dj_memory_value *value,
                     uint32_t seconds)
{
    keep(relay, key, value);
    if (relay->shared.fetch)
        relay->shared.store(relay->shared.context, key, value, seconds + 1);
}

static void learn_call(struct dj_relay *relay, const struct dj_node *server, const struct dj_subject *subject)
{
    uint32_t seconds = relay->current->plan->call_seconds;
    bool stated = (subject->notes & DJ_NOTE_AREA) && (subject->notes & DJ_NOTE_CARRIER);
    struct dj_memory_key key = key_of(&subject->facts, KEY_CALL);
    struct dj_memory_value value = value_of(relay, server, &subject->facts, stated, seconds);
    /* A result without charging data still outdates an earlier one, which another instance may hold. */
    if (stated || relay->shared.fetch)
        remember(relay, &key, &value, seconds);
    else
        dj_memory_remove(&relay->calls, &key);
}

static void learn_registration(struct dj_relay *relay, const struct dj_node *server, const struct dj_facts *facts)
{
    uint32_t seconds = relay->current->plan->registration_seconds;
    struct dj_memory_key key = key_of(facts, KEY_REGISTRATION);
    struct dj_memory_value value = value_of(relay, server, facts, server->partner->side == DJ_JJ, seconds);
    remember(relay, &key, &value, seconds);
}

/* A cancellation at any other node is for a registration that a newer one has already replaced. */
static void forget_registration(struct dj_relay *relay, const struct dj_node *server, const struct dj_facts *facts)
{
    struct dj_memory_key key = key_of(facts, KEY_REGISTRATION);
    struct dj_memory_value owner = value_of(relay, server, facts, false, 0);
    const struct dj_memory_value *held = dj_memory_find(&relay->registrations, &key, now_seconds(relay));
    if (held && memcmp(held->octets, owner.octets, DJ_MEMORY_OWNER) == 0)
        dj_memory_remove(&relay->registrations, &key);
    if (relay->shared.fetch)
        relay->shared.forget(relay->shared.context, &key, owner.octets);
}

void dj_charging_learn(struct dj_relay *relay, const struct dj_transaction *transaction, const struct dj_part *part)
{
    const struct dj_subject *subject = &part->invoke.subject;
    const struct dj_node *answerer = transaction->legs[relay->in.side].node;
    const struct dj_node *asker = transaction->legs[dj_side_other(relay->in.side)].node;
    if (!(subject->facts.has & DJ_HAS_MIN))
        return;
    if (part->operation == DJ_OP_ROUTING_REQUEST && (subject->facts.has & DJ_HAS_BILLING_ID))
        learn_call(relay, answerer, subject);
    else if (part->operation == DJ_OP_REGISTRATION_NOTIFICATION && !(subject->notes & DJ_NOTE_AUTHORIZATION_DENIED))
        learn_registration(relay, asker, &subject->facts);
    else if (part->operation == DJ_OP_REGISTRATION_CANCELLATION && !(subject->notes & DJ_NOTE_CANCELLATION_DENIED))
        forget_registration(relay, answerer, &subject->facts);
}

void dj_charging_sweep(struct dj_relay *relay)
{
    dj_memory_sweep(&relay->calls, now_seconds(relay), SWEEP_TICKS);
    dj_memory_sweep(&relay->registrations, now_seconds(relay), SWEEP_TICKS);
}

void dj_relay_learn(struct dj_relay *relay, const struct dj_memory_key *key, const struct dj_memory_value *value)
{
    if (value)
        keep(relay, key, value);
    else
        dj_memory_remove(memory_of(relay, key), key);
}
