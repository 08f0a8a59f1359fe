#include "relay/memory.h"

#include "relay/reserve.h"

#define EXPIRY_OFFSET 8
#define SECOND_CHANCES 64 /* bounds the work of one eviction */

/* A count, then a digit in each nibble. */
static void pack_code(struct dj_writer *writer, const struct dj_code *code)
{
    uint64_t packed = 0;
    size_t count = 0;
    for (; code->text[count]; count++)
        packed |= (uint64_t)(code->text[count] & 0x0F) << (4 + 4 * count);
    packed |= count;
    dj_write_le(writer, (uint32_t)packed, 4);
    dj_write_le(writer, (uint32_t)(packed >> 32), 4);
}

static void unpack_code(struct dj_reader *reader, struct dj_code *code)
{
    uint64_t packed = dj_read_le(reader, 4);
    packed |= (uint64_t)dj_read_le(reader, 4) << 32;
    size_t count = packed & 0x0F;
    *code = (struct dj_code){0};
    for (size_t i = 0; i < count; i++)
        code->text[i] = (char)('0' + (packed >> (4 + 4 * i) & 0x0F) % 10);
}

struct dj_memory_value dj_recollection_pack(const struct dj_recollection *recollection)
{
    struct dj_memory_value value;
    struct dj_writer writer = dj_writer_of(value.octets, sizeof value.octets);
    dj_write_u8(&writer, (uint8_t)recollection->side);
    dj_write_le(&writer, recollection->point_code, 3);
    dj_write_u8(&writer, recollection->has_mscid);
    dj_write_le(&writer, recollection->mscid, 3);
    dj_write_le(&writer, recollection->expires, 4);
    pack_code(&writer, &recollection->charging.area);
    pack_code(&writer, &recollection->charging.carrier);
    return value;
}

void dj_recollection_unpack(const struct dj_memory_value *value, struct dj_recollection *recollection)
{
    struct dj_reader reader = dj_reader_of(dj_span_of(value->octets, sizeof value->octets));
    recollection->side = dj_read_u8(&reader) == DJ_JJ ? DJ_JJ : DJ_ANSI;
    recollection->point_code = dj_read_le(&reader, 3);
    recollection->has_mscid = dj_read_u8(&reader);
    recollection->mscid = dj_read_le(&reader, 3);
    recollection->expires = dj_read_le(&reader, 4);
    unpack_code(&reader, &recollection->charging.area);
    unpack_code(&reader, &recollection->charging.carrier);
}

bool dj_recollection_jj_market(const struct dj_memory_value *value, uint16_t *market)
{
    struct dj_reader reader = dj_reader_of(dj_span_of(value->octets, sizeof value->octets));
    bool from_jj = (dj_read_le(&reader, DJ_MEMORY_OWNER) & 0xFF) == DJ_JJ;
    bool has_mscid = dj_read_u8(&reader);
    *market = (uint16_t)(dj_read_le(&reader, 3) >> 8);
    return from_jj && has_mscid;
}

static bool has_expired(const struct dj_memory_entry *entry, uint32_t now)
{
    struct dj_reader reader = dj_reader_of(dj_span_of(entry->value.octets + EXPIRY_OFFSET, 4));
    return dj_read_le(&reader, 4) <= now;
}

bool dj_memory_init(struct dj_memory *memory, uint32_t limit, uint64_t seed)
{
    size_t buckets = 16;
    while (buckets < limit)
        buckets *= 2;
    *memory = (struct dj_memory){.bucket_mask = (uint32_t)(buckets - 1), .limit = limit, .seed = seed};
    memory->entries = dj_reserve((size_t)limit + 1, sizeof *memory->entries);
    memory->buckets = dj_reserve(buckets, sizeof *memory->buckets);
    return memory->entries && memory->buckets;
}

void dj_memory_free(struct dj_memory *memory)
{
    dj_unreserve(memory->entries);
    dj_unreserve(memory->buckets);
}

static uint32_t bucket_of(const struct dj_memory *memory, const struct dj_memory_key *key)
{
    uint64_t head;
    uint32_t tail;
    memcpy(&head, key->octets, sizeof head);
    memcpy(&tail, key->octets + sizeof head, sizeof tail);
    return (uint32_t)dj_hash(dj_hash(head ^ memory->seed) ^ tail) & memory->bucket_mask;
}

/* The link that leads to the key's entry, or else the last link of its bucket. */
static uint32_t *link_to(const struct dj_memory *memory, uint32_t bucket, const struct dj_memory_key *key)
{
    uint32_t *link = &memory->buckets[bucket];
    while (*link && memcmp(&memory->entries[*link].key, key, sizeof *key) != 0)
        link = &memory->entries[*link].next;
    return link;
}

static void unlink_entry(struct dj_memory *memory, uint32_t *link)
{
    uint32_t index = *link;
    struct dj_memory_entry *entry = &memory->entries[index];
    *link = entry->next;
    entry->used = false;
    entry->next = memory->first_free;
    memory->first_free = index;
    memory->count--;
}

static void free_entry(struct dj_memory *memory, const struct dj_memory_entry *entry)
{
    unlink_entry(memory, link_to(memory, bucket_of(memory, &entry->key), &entry->key));
}

/* The clock algorithm: it needs no list, whose upkeep would cost each write two more cache misses. */
static void evict(struct dj_memory *memory)
{
    for (unsigned spared = 0;; spared++) {
        memory->evict_hand = memory->evict_hand % memory->highest + 1;
        struct dj_memory_entry *entry = &memory->entries[memory->evict_hand];
        if (!entry->rewritten || spared == SECOND_CHANCES) {
            free_entry(memory, entry);
            return;
        }
        entry->rewritten = false;
    }
}

static void store(struct dj_memory *memory, const struct dj_memory_put *put)
{
    uint32_t index = *link_to(memory, put->bucket, &put->key);
    if (index) {
        memory->entries[index].value = put->value;
        memory->entries[index].rewritten = true;
        return;
    }
    if (memory->count == memory->limit)
        evict(memory);
    if (memory->first_free) {
        index = memory->first_free;
        memory->first_free = memory->entries[index].next;
    } else {
        index = ++memory->highest;
    }
    uint32_t *bucket = &memory->buckets[put->bucket];
    memory->entries[index] =
        (struct dj_memory_entry){.key = put->key, .value = put->value, .next = *bucket, .used = true};
    *bucket = index;
    memory->count++;
}

void dj_memory_settle(struct dj_memory *memory)
{
    for (uint32_t i = 0; i < memory->put_count; i++)
        __builtin_prefetch(&memory->entries[memory->buckets[memory->puts[i].bucket]]);
    for (uint32_t i = 0; i < memory->put_count; i++)
        store(memory, &memory->puts[i]);
    memory->put_count = 0;
}

void dj_memory_put(struct dj_memory *memory, const struct dj_memory_key *key, const struct dj_memory_value *value)
{
    if (memory->limit == 0)
        return;
    memory->puts[memory->put_count++] = (struct dj_memory_put){*key, *value, bucket_of(memory, key)};
    if (memory->put_count == DJ_MEMORY_PUT_BATCH)
        dj_memory_settle(memory);
}

/* The link to a key's entry, once every put that could write or evict it is done; NULL if it has none. */
static uint32_t *settled_link(struct dj_memory *memory, const struct dj_memory_key *key)
{
    uint32_t bucket = bucket_of(memory, key);
    bool affected = memory->count + memory->put_count > memory->limit;
    for (uint32_t i = 0; i < memory->put_count; i++)
        affected |= memory->puts[i].bucket == bucket;
    if (affected)
        dj_memory_settle(memory);
    uint32_t *link = memory->count ? link_to(memory, bucket, key) : NULL;
    return link && *link ? link : NULL;
}

const struct dj_memory_value *dj_memory_find(struct dj_memory *memory, const struct dj_memory_key *key, uint32_t now)
{
    const uint32_t *link = settled_link(memory, key);
    return link && !has_expired(&memory->entries[*link], now) ? &memory->entries[*link].value : NULL;
}

void dj_memory_remove(struct dj_memory *memory, const struct dj_memory_key *key)
{
    uint32_t *link = settled_link(memory, key);
    if (link)
        unlink_entry(memory, link);
}

void dj_memory_sweep(struct dj_memory *memory, uint32_t now, uint32_t parts)
{
    dj_memory_settle(memory);
    for (uint32_t left = memory->highest / parts + 16; left > 0 && memory->count > 0; left--) {
        memory->sweep_hand = memory->sweep_hand % memory->highest + 1;
        const struct dj_memory_entry *entry = &memory->entries[memory->sweep_hand];
        if (entry->used && has_expired(entry, now))
            free_entry(memory, entry);
    }
}
