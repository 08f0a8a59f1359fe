/* Puts segmented messages together (Q.714 4.1.1.2). Alone, an instance takes segments only in order.
 * In a cluster they come by different ways, so any order will do, and only the owner gets the first. */
#include "relay/stages.h"

#include "relay/reserve.h"

#define STORE_OCTETS (DJ_SCCP_LONG_DATA + DJ_SCCP_SEGMENTS * 96)
#define ORPHAN_US (2 * DJ_SECOND_US) /* how long segments wait for a first that may be a sibling's */

struct dj_reassembly {
    struct dj_transfer transfer; /* of the first segment */
    uint64_t deadline_us;
    unsigned link;
    bool from_sibling;
    uint8_t count;    /* 0 until the first segment is here */
    uint16_t present; /* bit n: the segment that has n after it */
    uint16_t stored;
    struct dj_span segments[DJ_SCCP_SEGMENTS];
    uint8_t store[STORE_OCTETS];
};

struct dj_reassemblies {
    uint32_t limit, highest;
    uint64_t *keys; /* apart from the entries, so that a search reads little; 0 is free */
    struct dj_reassembly *entries;
    uint8_t data[DJ_SCCP_LONG_DATA];
};

struct dj_reassemblies *dj_reassemblies_new(uint32_t limit)
{
    struct dj_reassemblies *table = dj_reserve(1, sizeof *table);
    if (!table)
        return NULL;
    table->limit = limit;
    table->keys = dj_reserve((size_t)limit + 1, sizeof *table->keys);
    table->entries = dj_reserve((size_t)limit + 1, sizeof *table->entries);
    if (table->keys && table->entries)
        return table;
    dj_reassemblies_free(table);
    return NULL;
}

void dj_reassemblies_free(struct dj_reassemblies *reassemblies)
{
    if (!reassemblies)
        return;
    dj_unreserve(reassemblies->keys);
    dj_unreserve(reassemblies->entries);
    dj_unreserve(reassemblies);
}

bool dj_reassembly_segment(const struct dj_reassembly *reassembly, size_t index, struct dj_span *segment)
{
    if (index >= reassembly->count || !(reassembly->present >> (reassembly->count - 1 - index) & 1))
        return false;
    *segment = reassembly->segments[reassembly->count - 1 - index];
    return true;
}

static uint64_t key_of(enum dj_side side, uint32_t point_code, uint32_t reference)
{
    return (uint64_t)(side + 1) << 56 | (uint64_t)point_code << 24 | (reference & 0xFFFFFF);
}

static struct dj_reassembly *find(const struct dj_reassemblies *table, uint64_t key)
{
    for (uint32_t i = 0; i < table->highest; i++)
        if (table->keys[i] == key)
            return &table->entries[i];
    return NULL;
}

static void release(struct dj_reassemblies *table, const struct dj_reassembly *entry)
{
    table->keys[entry - table->entries] = 0;
    while (table->highest > 0 && table->keys[table->highest - 1] == 0)
        table->highest--;
}

static struct dj_reassembly *claim(struct dj_relay *relay, uint64_t key)
{
    struct dj_reassemblies *table = relay->reassemblies;
    uint32_t at = 0;
    while (at < table->limit && table->keys[at])
        at++;
    /* Most segments without a first are a sibling's, so they give way. */
    for (uint32_t i = 0; at == table->limit && i < table->limit; i++)
        if (table->entries[i].count == 0)
            at = i;
    if (at == table->limit)
        return NULL;
    if (at == table->highest)
        table->highest++;
    struct dj_reassembly *entry = &table->entries[at];
    table->keys[at] = key;
    entry->count = 0;
    entry->present = entry->stored = 0;
    entry->deadline_us = relay->now.monotonic_us + ORPHAN_US;
    return entry;
}

/* Makes the first segment the message in hand. */
static bool take_up_first(struct dj_relay *relay, const struct dj_reassembly *entry)
{
    struct dj_inbound *in = &relay->in;
    in->link = entry->link;
    in->side = relay->reassemblies->keys[entry - relay->reassemblies->entries] >> 56 == DJ_JJ + 1 ? DJ_JJ : DJ_ANSI;
    in->transfer = entry->transfer;
    bool readable = dj_inbound_read(relay);
    in->from_sibling = entry->from_sibling;
    in->segments = entry;
    return readable;
}

static void give_up(struct dj_relay *relay, const struct dj_reassembly *entry, enum dj_reason reason)
{
    dj_report_inbound(relay);
    if (entry->count > 0 && take_up_first(relay, entry)) {
        dj_report_drop(relay, reason);
        dj_answer_return(relay, DJ_RETURN_TRANSPORT_ERROR);
    }
    relay->in.segments = NULL;
    release(relay->reassemblies, entry);
}

static bool store_segment(struct dj_relay *relay, struct dj_reassembly *entry)
{
    const struct dj_inbound *in = &relay->in;
    struct dj_span payload = in->transfer.payload;
    uint8_t left = in->sccp.segments_left;
    if (payload.length > sizeof entry->store - entry->stored)
        return false;
    entry->segments[left] =
        dj_span_of(memcpy(entry->store + entry->stored, payload.data, payload.length), payload.length);
    entry->stored = (uint16_t)(entry->stored + payload.length);
    entry->present |= (uint16_t)(1U << left);
    if (in->sccp.first_segment) {
        entry->count = left + 1;
        entry->link = in->link;
        entry->from_sibling = in->from_sibling;
        entry->transfer = in->transfer;
        entry->transfer.payload = entry->segments[left];
        entry->deadline_us = relay->now.monotonic_us + relay->current->plan->reassembly_seconds * DJ_SECOND_US;
    }
    return entry->count == 0 || entry->present >> entry->count == 0;
}

static void finish(struct dj_relay *relay, const struct dj_reassembly *entry)
{
    struct dj_writer writer = dj_writer_of(relay->reassemblies->data, sizeof relay->reassemblies->data);
    struct dj_sccp_message message;
    struct dj_span segment;
    for (size_t i = 0; dj_reassembly_segment(entry, i, &segment) && dj_sccp_read(segment, &message); i++)
        dj_write_span(&writer, message.data);
    if (writer.failed || !take_up_first(relay, entry)) {
        give_up(relay, entry, DJ_REASON_BAD_SEGMENT);
        return;
    }
    relay->in.sccp.data = dj_writer_span(&writer);
    relay->counters.reassembled++;
    dj_inbound_dispatch(relay);
    relay->in.segments = NULL;
    release(relay->reassemblies, entry);
}

static bool belongs_to_sibling(struct dj_relay *relay)
{
    struct dj_tcap_package package;
    dj_tcap_read(relay->in.sccp.data, &package);
    return package.has_responding && dj_sibling_hand_on(relay, package.responding);
}

static bool is_expected(const struct dj_relay *relay, const struct dj_reassembly *entry)
{
    unsigned bit = 1U << relay->in.sccp.segments_left;
    if (relay->clustered)
        return !(entry->present & bit);
    return (entry->present & -entry->present) == bit << 1;
}

/* The entry that the segment in hand joins, or NULL if the segment has been dealt with. */
static struct dj_reassembly *entry_for(struct dj_relay *relay, uint64_t key)
{
    bool first = relay->in.sccp.first_segment;
    struct dj_reassembly *entry = find(relay->reassemblies, key);
    if (first && relay->clustered && belongs_to_sibling(relay))
        return NULL;
    if (!first && !(entry && entry->count))
        dj_siblings_share_segment(relay);
    if (entry && first && entry->count) {
        /* The sender has begun again under the same reference. */
        relay->counters.reasons[DJ_REASON_BAD_SEGMENT]++;
        release(relay->reassemblies, entry);
        entry = NULL;
    }
    if (entry && !first && !is_expected(relay, entry)) {
        give_up(relay, entry, DJ_REASON_BAD_SEGMENT);
        return NULL;
    }
    if (!entry && !first && !relay->clustered) {
        dj_report_drop(relay, DJ_REASON_BAD_SEGMENT);
        return NULL;
    }
    if (!entry)
        entry = claim(relay, key);
    if (!entry) {
        dj_report_drop(relay, DJ_REASON_REASSEMBLY_FULL);
        dj_answer_return(relay, DJ_RETURN_TRANSPORT_ERROR);
    }
    return entry;
}

void dj_reassembly_take(struct dj_relay *relay)
{
    struct dj_inbound *in = &relay->in;
    /* A stranger's segments must not fill the table. */
    in->sender = dj_sender_of_reply(relay, relay->current->plan);
    if (!in->sender || !dj_link_serves(relay, relay->current, in->sender->partner)) {
        dj_report_drop(relay, in->sender ? DJ_REASON_WRONG_LINK : DJ_REASON_UNKNOWN_SENDER);
        return;
    }
    struct dj_reassembly *entry =
        entry_for(relay, key_of(in->side, in->sender->point_code, in->sccp.segment_reference));
    if (!entry)
        return;
    if (!store_segment(relay, entry))
        give_up(relay, entry, DJ_REASON_BAD_SEGMENT);
    else if (entry->count > 0 && entry->present == (1U << entry->count) - 1)
        finish(relay, entry);
    else
        in->seen = true; /* observers get the segments once their transaction is known */
}

void dj_reassemblies_expire(struct dj_relay *relay)
{
    struct dj_reassemblies *table = relay->reassemblies;
    for (uint32_t i = 0; i < table->highest; i++)
        if (table->keys[i] && relay->now.monotonic_us >= table->entries[i].deadline_us)
            give_up(relay, &table->entries[i], DJ_REASON_REASSEMBLY_TIMEOUT);
}
