#include "cluster/exchange.h"

/* KEYS holds the keys of the writes and then those of the reads; ARGV has one argument for each write:
 * whether it is late, its seconds and its entry. The answer is one string, so that hiredis allocates for
 * each batch and not for each message.
 *
 * A cancellation does not hold back another owner's late write: when a subscriber moves, the old
 * registration is cancelled at about the time that the new one is made, maybe through another instance. */
static const char script[] =
    "local size = 35\n"
    "local function whole(entry) return type(entry) == 'string' and #entry == size end\n"
    "for i, write in ipairs(ARGV) do\n"
    " local late, seconds, kind, time, owner = struct.unpack('>BI4c1I6c4', write)\n"
    " local old, keep = (late == 1 or kind == 'x') and redis.pcall('GET', KEYS[i]), false\n"
    " if whole(old) then\n"
    "  local old_kind, old_time, old_owner = struct.unpack('>c1I6c4', old)\n"
    "  keep = kind == 'x' and old_owner ~= owner\n"
    "   or late == 1 and old_time > time and (old_kind == 'v' or old_owner == owner)\n"
    " end\n"
    " if not keep then redis.call('SET', KEYS[i], write:sub(6), 'EX', seconds) end\n"
    "end\n"
    "if #KEYS == #ARGV then return '' end\n"
    "local entries, unknown = redis.call('MGET', unpack(KEYS, #ARGV + 1)), ('?'):rep(size)\n"
    "for i, entry in ipairs(entries) do if not whole(entry) then entries[i] = unknown end end\n"
    "return table.concat(entries)";

_Static_assert(EXCHANGE_ENTRY_OCTETS == 35 && DJ_MEMORY_OWNER == 4, "the script has these sizes");

void exchange_init(struct exchange *exchange, const char *prefix)
{
    exchange->writes = exchange->reads = 0;
    exchange->prefix_length = strlen(prefix);
    for (size_t i = 0; i < DJ_COUNT(exchange->keys); i++)
        memcpy(exchange->keys[i], prefix, exchange->prefix_length);
}

static void add_key(struct exchange *exchange, const struct dj_memory_key *key)
{
    memcpy(exchange->keys[exchange->writes + exchange->reads] + exchange->prefix_length, key->octets,
           sizeof key->octets);
}

/* Redis takes no expiry below one second. */
static uint32_t seconds_left(const struct memory_write *write, int64_t utc_ms)
{
    int64_t age = utc_ms > write->utc_ms ? (utc_ms - write->utc_ms) / 1000 : 0;
    return age < write->seconds ? write->seconds - (uint32_t)age : 1;
}

void exchange_write(struct exchange *exchange, const struct memory_write *write, bool late, int64_t utc_ms)
{
    add_key(exchange, &write->key);
    struct dj_writer argument = dj_writer_of(exchange->arguments[exchange->writes++], sizeof exchange->arguments[0]);
    dj_write_u8(&argument, late);
    dj_write_be(&argument, seconds_left(write, utc_ms), 4);
    dj_write_u8(&argument, (uint8_t)write->kind);
    dj_write_be(&argument, (uint32_t)(write->utc_ms >> 32), 2);
    dj_write_be(&argument, (uint32_t)write->utc_ms, 4);
    dj_write_span(&argument, dj_span_of(write->value.octets, sizeof write->value.octets));
}

void exchange_read(struct exchange *exchange, const struct dj_memory_key *key)
{
    add_key(exchange, key);
    exchange->reads++;
}

void exchange_queue(struct exchange *exchange, struct redis_connection *connection)
{
    size_t keys = exchange->writes + exchange->reads;
    char key_count[24];
    const char *words[3 + 3 * EXCHANGE_LIMIT];
    size_t lengths[DJ_COUNT(words)];
    snprintf(key_count, sizeof key_count, "%zu", keys);
    const char *const opening[] = {"EVAL", script, key_count};
    size_t count = 0;
    for (; count < DJ_COUNT(opening); count++) {
        words[count] = opening[count];
        lengths[count] = strlen(opening[count]);
    }
    for (size_t i = 0; i < keys; i++, count++) {
        words[count] = exchange->keys[i];
        lengths[count] = exchange->prefix_length + sizeof(struct dj_memory_key);
    }
    for (size_t i = 0; i < exchange->writes; i++, count++) {
        words[count] = (const char *)exchange->arguments[i];
        lengths[count] = sizeof exchange->arguments[i];
    }
    redis_connection_queue(connection, count, words, lengths);
    exchange->writes = exchange->reads = 0;
}

enum entry_kind exchange_take_entry(struct dj_reader *answer, struct dj_memory_value *value)
{
    uint8_t kind = dj_read_u8(answer);
    dj_read_span(answer, 6);
    struct dj_span octets = dj_read_span(answer, sizeof value->octets);
    if (answer->failed || (kind != ENTRY_VALUE && kind != ENTRY_CANCELLED))
        return ENTRY_UNKNOWN;
    memcpy(value->octets, octets.data, sizeof value->octets);
    return kind;
}
