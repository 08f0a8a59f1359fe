/* What instances keep in Redis, and the one command that writes and reads it for a whole batch.
 *
 * A key is the prefix and the relay's key. An entry is its kind, the time of writing (6 octets of UTC
 * milliseconds) and the relay's value. A cancelled entry stays, marked, until it would have expired: so
 * a key that Redis does not have means "not known", never "gone", and local memory may stand. */
#pragma once

#include "cluster/redis_connection.h"

#define EXCHANGE_LIMIT 256 /* writes, and reads, in one command */
#define EXCHANGE_ENTRY_OCTETS (1 + 6 + sizeof(struct dj_memory_value))

enum entry_kind { ENTRY_UNKNOWN = '?', ENTRY_VALUE = 'v', ENTRY_CANCELLED = 'x' };

/* A cancellation has only the owner in its value, and leaves another owner's entry alone. */
struct memory_write {
    struct dj_memory_key key;
    struct dj_memory_value value;
    uint32_t seconds;
    int64_t utc_ms;
    enum entry_kind kind;
};

struct exchange {
    size_t prefix_length;
    size_t writes, reads;
    char keys[2 * EXCHANGE_LIMIT][sizeof((struct redis_settings *)NULL)->key_prefix + sizeof(struct dj_memory_key)];
    uint8_t arguments[EXCHANGE_LIMIT][1 + 4 + EXCHANGE_ENTRY_OCTETS];
};

void exchange_init(struct exchange *exchange, const char *prefix);

/* All writes come before the first read. A `late` write gives way to an entry that was written after it. */
void exchange_write(struct exchange *exchange, const struct memory_write *write, bool late, int64_t utc_ms);
void exchange_read(struct exchange *exchange, const struct dj_memory_key *key);

/* Queues the command and starts an empty one. Its answer has one entry for each read. */
void exchange_queue(struct exchange *exchange, struct redis_connection *connection);

/* Takes the next entry from an answer. */
enum entry_kind exchange_take_entry(struct dj_reader *answer, struct dj_memory_value *value);
