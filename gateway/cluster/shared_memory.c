#include "cluster/shared_memory.h"

#include "cluster/exchange.h"
#include "system/clock.h"
#include "system/log.h"

#include <stdlib.h>

#define COMMAND_WINDOW 64 /* unanswered commands */
#define CATCH_UP_WINDOW 2 /* few, so that the siblings' reads are not held up behind our backlog */
#define PATIENCE_MS 1000  /* for an answer that no message waits for */
#define HEARTBEAT_MS 1000
#define RETRY_FIRST_MS 100
#define RETRY_LONGEST_MS 2000
#define STEADY_MS 10000 /* of good service, after which the back-off starts again */

enum health {
    STARTING,    /* the first connection has not answered yet; messages wait, as they will when it has */
    SERVING,     /* messages wait for their answers */
    AWAY,        /* no connection until the back-off has passed */
    CONNECTING,  /* a first probe finds out whether it lets us in and takes writes */
    TIMING,      /* a second one must be answered within wait_ms */
    CATCHING_UP, /* the backlog is being written; reading before that would bring back stale entries */
};

/* Positions in a ring: entries from `done` to `sent` are with Redis, and those up to `end` are not yet. */
struct ring {
    uint64_t done, sent, end;
};

struct waiting_message {
    uint32_t ticket, key_count;
    struct dj_memory_key keys[2];
    uint64_t deadline_us;
};

struct command {
    uint32_t writes, messages, reads;
};

struct shared_memory {
    struct event_base *base;
    struct redis_settings settings;
    struct dj_relay *relay;
    struct shared_memory_handlers handlers;
    struct shared_memory_status status;

    struct redis_connection *connection;
    enum health health;
    bool in_batch;
    char cause[REDIS_CAUSE_LIMIT]; /* of the alarm; empty if there is none */
    uint32_t retry_ms, longest_seconds;
    uint64_t heard_us; /* the last answer, or the command or failure that began a silence */
    uint64_t serving_since_us;
    struct event *timer;
    uint64_t timer_us; /* when it fires; UINT64_MAX while it is not set */

    struct ring write_ring, message_ring, command_ring;
    uint64_t late_end;  /* writes before this one did not reach Redis in their time */
    uint64_t timed_end; /* messages before this one have their deadline */
    struct exchange exchange;
    struct command commands[COMMAND_WINDOW];
    struct waiting_message messages[DJ_WAITING_LIMIT];
    struct memory_write writes[SHARED_MEMORY_BACKLOG];
};

static bool messages_may_wait(const struct shared_memory *memory)
{
    return memory->health == STARTING || memory->health == SERVING;
}

static uint64_t unanswered(const struct shared_memory *memory)
{
    return memory->command_ring.end - memory->command_ring.done;
}

/* What the relay asks for. */

static void add_write(struct shared_memory *memory, struct memory_write *write)
{
    struct ring *ring = &memory->write_ring;
    memory->status.stores++;
    if (ring->end - ring->done == SHARED_MEMORY_BACKLOG) {
        /* The oldest goes. If it is with Redis, its command no longer answers for it. */
        uint64_t command = memory->command_ring.done;
        if (ring->done == ring->sent) {
            ring->sent++;
        } else {
            while (memory->commands[command % COMMAND_WINDOW].writes == 0)
                command++;
            memory->commands[command % COMMAND_WINDOW].writes--;
        }
        ring->done++;
        memory->status.dropped++;
    }
    write->utc_ms = clock_now().utc_ms;
    memory->writes[ring->end++ % SHARED_MEMORY_BACKLOG] = *write;
    if (!messages_may_wait(memory))
        memory->late_end = ring->end;
}

static void store(void *context, const struct dj_memory_key *key, const struct dj_memory_value *value, uint32_t seconds)
{
    struct shared_memory *memory = context;
    if (seconds > memory->longest_seconds)
        memory->longest_seconds = seconds;
    add_write(memory, &(struct memory_write){.kind = ENTRY_VALUE, .key = *key, .value = *value, .seconds = seconds});
}

static void forget(void *context, const struct dj_memory_key *key, const uint8_t owner[DJ_MEMORY_OWNER])
{
    struct shared_memory *memory = context;
    /* The mark must outlast the copy that any sibling has. */
    struct memory_write write = {.kind = ENTRY_CANCELLED, .key = *key, .seconds = memory->longest_seconds};
    memcpy(write.value.octets, owner, DJ_MEMORY_OWNER);
    add_write(memory, &write);
}

static bool fetch(void *context, uint32_t ticket, const struct dj_memory_key *keys, size_t count)
{
    struct shared_memory *memory = context;
    struct ring *ring = &memory->message_ring;
    struct waiting_message *message = &memory->messages[ring->end % DJ_WAITING_LIMIT];
    if (!messages_may_wait(memory) || ring->end - ring->done == DJ_WAITING_LIMIT || count == 0 ||
        count > DJ_COUNT(message->keys))
        return false;
    *message = (struct waiting_message){.ticket = ticket, .key_count = (uint32_t)count, .deadline_us = UINT64_MAX};
    memcpy(message->keys, keys, count * sizeof *keys);
    ring->end++;
    memory->status.fetches++;
    return true;
}

/* The one timer. It is only ever brought forward, so most batches leave it alone. */

static uint64_t message_deadline(const struct shared_memory *memory)
{
    const struct ring *ring = &memory->message_ring;
    return ring->done == ring->end ? UINT64_MAX : memory->messages[ring->done % DJ_WAITING_LIMIT].deadline_us;
}

/* How long Redis may be silent before something is done about it. */
static uint32_t silence_ms(const struct shared_memory *memory)
{
    if (memory->health == AWAY)
        return memory->retry_ms;
    if (unanswered(memory) == 0)
        return HEARTBEAT_MS;
    return memory->health == TIMING || memory->settings.wait_ms > PATIENCE_MS ? memory->settings.wait_ms : PATIENCE_MS;
}

static uint64_t silence_deadline(const struct shared_memory *memory)
{
    return memory->heard_us + (uint64_t)silence_ms(memory) * 1000;
}

static void set_timer(struct shared_memory *memory, uint64_t now_us)
{
    uint64_t due_us = silence_deadline(memory);
    if (message_deadline(memory) < due_us)
        due_us = message_deadline(memory);
    if (due_us >= memory->timer_us)
        return;
    memory->timer_us = due_us;
    struct timeval delay = clock_interval_ms(due_us > now_us ? (due_us - now_us + 999) / 1000 : 0);
    evtimer_add(memory->timer, &delay);
}

/* Commands. */

static void queue_command(struct shared_memory *memory, struct command command, uint64_t now_us)
{
    if (unanswered(memory) == 0)
        memory->heard_us = now_us;
    memory->commands[memory->command_ring.end++ % COMMAND_WINDOW] = command;
    exchange_queue(&memory->exchange, memory->connection);
}

/* A probe writes, since a Redis that is full or read-only still answers PING. */
static void send_probe(struct shared_memory *memory)
{
    struct dj_time now = clock_now();
    struct memory_write probe = {.kind = ENTRY_VALUE, .key = {"health-probe"}, .seconds = 10, .utc_ms = now.utc_ms};
    exchange_write(&memory->exchange, &probe, false, now.utc_ms);
    queue_command(memory, (struct command){0}, now.monotonic_us);
    redis_connection_send(memory->connection);
}

/* A read never overtakes a write, so an instance always finds what it stored. */
static void queue_batch(struct shared_memory *memory, struct dj_time now)
{
    struct ring *writes = &memory->write_ring, *messages = &memory->message_ring;
    struct command command = {0};
    for (; writes->sent < writes->end && command.writes < EXCHANGE_LIMIT; writes->sent++, command.writes++)
        exchange_write(&memory->exchange, &memory->writes[writes->sent % SHARED_MEMORY_BACKLOG],
                       writes->sent < memory->late_end, now.utc_ms);
    for (; writes->sent == writes->end && messages->sent < messages->end; messages->sent++, command.messages++) {
        const struct waiting_message *message = &memory->messages[messages->sent % DJ_WAITING_LIMIT];
        if (command.reads + message->key_count > EXCHANGE_LIMIT)
            break;
        for (uint32_t i = 0; i < message->key_count; i++, command.reads++)
            exchange_read(&memory->exchange, &message->keys[i]);
    }
    queue_command(memory, command, now.monotonic_us);
}

static bool has_unsent(const struct shared_memory *memory)
{
    return memory->write_ring.sent < memory->write_ring.end || memory->message_ring.sent < memory->message_ring.end;
}

void shared_memory_flush(struct shared_memory *memory)
{
    if (!has_unsent(memory))
        return;
    struct dj_time now = clock_now();
    for (; memory->timed_end < memory->message_ring.end; memory->timed_end++)
        memory->messages[memory->timed_end % DJ_WAITING_LIMIT].deadline_us =
            now.monotonic_us + (uint64_t)memory->settings.wait_ms * 1000;
    if (memory->connection && (messages_may_wait(memory) || memory->health == CATCHING_UP)) {
        uint64_t window = memory->health == CATCHING_UP ? CATCH_UP_WINDOW : COMMAND_WINDOW;
        while (has_unsent(memory) && unanswered(memory) < window)
            queue_batch(memory, now);
        redis_connection_send(memory->connection);
    }
    set_timer(memory, now.monotonic_us);
}

/* Answers. */

static void end_batch(struct shared_memory *memory)
{
    if (!memory->in_batch)
        return;
    memory->in_batch = false;
    memory->handlers.batch_end(memory->handlers.context);
}

/* Lets the oldest message go on, with its entries from `answer`; an answer that has run out has none. */
static void resume_oldest(struct shared_memory *memory, struct dj_reader *answer)
{
    if (!memory->in_batch)
        memory->handlers.batch_begin(memory->handlers.context);
    memory->in_batch = true;
    struct waiting_message message = memory->messages[memory->message_ring.done++ % DJ_WAITING_LIMIT];
    bool hit = false;
    for (uint32_t i = 0; i < message.key_count; i++) {
        struct dj_memory_value value;
        enum entry_kind kind = exchange_take_entry(answer, &value);
        hit |= kind == ENTRY_VALUE;
        if (kind != ENTRY_UNKNOWN)
            dj_relay_learn(memory->relay, &message.keys[i], kind == ENTRY_VALUE ? &value : NULL);
    }
    memory->status.hits += hit;
    dj_relay_resume(memory->relay, message.ticket);
}

static bool on_answer(void *context, struct dj_span answer)
{
    struct shared_memory *memory = context;
    struct command command = memory->commands[memory->command_ring.done % COMMAND_WINDOW];
    if (unanswered(memory) == 0 || answer.length != command.reads * EXCHANGE_ENTRY_OCTETS)
        return false;
    memory->command_ring.done++;
    memory->write_ring.done += command.writes;
    if (memory->write_ring.done == memory->write_ring.end) {
        /* Starting again leaves most of the backlog's pages untouched. */
        memory->write_ring = (struct ring){0};
        memory->late_end = 0;
    }
    memory->heard_us = clock_monotonic_us();
    struct dj_reader entries = dj_reader_of(answer);
    for (uint32_t i = 0; i < command.messages; i++)
        resume_oldest(memory, &entries);
    return true;
}

/* Health. */

/* Closing the connection also drops its late answers. Its writes may not have been made, so they go again. */
static void disconnect(struct shared_memory *memory)
{
    redis_connection_close(memory->connection);
    memory->connection = NULL;
    memory->health = AWAY;
    memory->command_ring = (struct ring){0};
    memory->write_ring.sent = memory->write_ring.done;
    memory->late_end = memory->write_ring.end;
    memory->timed_end = memory->message_ring.sent = memory->message_ring.end;
    struct dj_reader nothing = dj_reader_of(dj_span_of(NULL, 0));
    while (memory->message_ring.done < memory->message_ring.end)
        resume_oldest(memory, &nothing);
    end_batch(memory);
}

static void give_up(struct shared_memory *memory, const char *cause)
{
    uint64_t now_us = clock_monotonic_us();
    bool alarmed = memory->cause[0], news = strcmp(cause, memory->cause) != 0;
    snprintf(memory->cause, sizeof memory->cause, "%s", cause);
    if (memory->retry_ms == 0 || (memory->health == SERVING && now_us - memory->serving_since_us > STEADY_MS * 1000ULL))
        memory->retry_ms = RETRY_FIRST_MS;
    else
        memory->retry_ms = 2 * memory->retry_ms < RETRY_LONGEST_MS ? 2 * memory->retry_ms : RETRY_LONGEST_MS;
    memory->heard_us = now_us;
    memory->status.failures++;
    disconnect(memory);
    if (!alarmed)
        memory->handlers.health_changed(memory->handlers.context, memory->cause);
    else if (news)
        log_say(TOPIC_CLUSTER, SEVERITY_NOTICE, "Redis is still away: %s", memory->cause);
}

/* Takes the next step toward SERVING, if the answers so far allow it. */
static void recover(struct shared_memory *memory)
{
    if (memory->health == CONNECTING && unanswered(memory) == 0) {
        memory->health = TIMING;
        send_probe(memory);
    } else if (memory->health == TIMING && unanswered(memory) == 0) {
        memory->health = CATCHING_UP;
    }
    bool started = memory->health == STARTING && memory->command_ring.done > 0;
    if (!started &&
        (memory->health != CATCHING_UP || memory->write_ring.end - memory->write_ring.done > EXCHANGE_LIMIT))
        return;
    memory->health = SERVING;
    memory->serving_since_us = memory->heard_us;
    memory->cause[0] = '\0';
    shared_memory_flush(memory);
    if (started)
        log_say(TOPIC_CLUSTER, SEVERITY_INFO, "charging memory is shared through Redis");
    else
        memory->handlers.health_changed(memory->handlers.context, NULL);
}

static void on_settled(void *context, const char *cause)
{
    struct shared_memory *memory = context;
    if (cause) {
        give_up(memory, cause);
    } else {
        end_batch(memory);
        recover(memory);
        shared_memory_flush(memory);
    }
    set_timer(memory, clock_monotonic_us());
}

/* False, with `cause` filled, if it fails at once. */
static bool connect_to_redis(struct shared_memory *memory, char cause[static REDIS_CAUSE_LIMIT])
{
    const struct redis_handlers handlers = {memory, on_answer, on_settled};
    memory->connection = redis_connection_open(memory->base, &memory->settings, &handlers, cause);
    if (memory->connection)
        send_probe(memory);
    return memory->connection;
}

static void on_timer(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct shared_memory *memory = context;
    char cause[REDIS_CAUSE_LIMIT];
    uint64_t now_us = clock_monotonic_us();
    memory->timer_us = UINT64_MAX;
    /* If it is this process that was held up, the answers are there already. */
    if (memory->connection)
        redis_connection_poll(memory->connection);
    bool silent = silence_deadline(memory) <= now_us, overdue = message_deadline(memory) <= now_us;
    if (!memory->connection && (silent || memory->health == STARTING)) {
        if (memory->health == AWAY)
            memory->health = CONNECTING;
        if (!connect_to_redis(memory, cause))
            give_up(memory, cause);
    } else if (overdue || (silent && unanswered(memory) > 0)) {
        memory->status.timeouts += memory->message_ring.end - memory->message_ring.done;
        snprintf(cause, sizeof cause, "it did not answer within %u ms",
                 overdue ? memory->settings.wait_ms : silence_ms(memory));
        give_up(memory, cause);
    } else if (silent) {
        send_probe(memory);
    }
    set_timer(memory, clock_monotonic_us());
}

struct shared_memory *shared_memory_new(struct event_base *base, const struct redis_settings *settings,
                                        struct dj_relay *relay, const struct shared_memory_handlers *handlers)
{
    struct shared_memory *memory = calloc(1, sizeof *memory);
    if (!memory)
        return NULL;
    memory->base = base;
    memory->settings = *settings;
    memory->relay = relay;
    memory->handlers = *handlers;
    memory->longest_seconds = dj_relay_plan(relay)->registration_seconds;
    memory->timer_us = UINT64_MAX;
    exchange_init(&memory->exchange, settings->key_prefix);
    memory->timer = evtimer_new(base, on_timer, memory);
    if (!memory->timer) {
        shared_memory_free(memory);
        return NULL;
    }
    dj_relay_share(relay, &(struct dj_shared_memory){memory, store, forget, fetch});
    /* If this fails, the timer tries again at once and raises the alarm, when the caller is ready for it. */
    char cause[REDIS_CAUSE_LIMIT];
    connect_to_redis(memory, cause);
    set_timer(memory, clock_monotonic_us());
    return memory;
}

void shared_memory_free(struct shared_memory *memory)
{
    if (!memory)
        return;
    shared_memory_flush(memory);
    disconnect(memory);
    if (memory->timer)
        event_free(memory->timer);
    explicit_bzero(memory->settings.password, sizeof memory->settings.password);
    free(memory);
}

void shared_memory_status(const struct shared_memory *memory, struct shared_memory_status *status)
{
    *status = memory->status;
    status->connected = memory->health == SERVING;
    status->waiting = memory->message_ring.end - memory->message_ring.done;
    status->backlog = memory->write_ring.end - memory->write_ring.done;
}
