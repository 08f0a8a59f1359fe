#include "cluster/redis_connection.h"

#include <hiredis/hiredis.h>
#include <poll.h>
#include <stdlib.h>

/* hiredis buffers an answer until it is whole, 16 KiB a read. Ours take a few reads at most. */
#define READS_PER_ANSWER 256

struct redis_connection {
    redisContext *redis;
    struct event *readable, *writable;
    struct redis_handlers handlers;
    bool logging_in;
    unsigned reads; /* since the last whole answer */
    char cause[REDIS_CAUSE_LIMIT];
};

static const char *describe(struct redis_connection *connection, const char *what, const char *detail)
{
    snprintf(connection->cause, sizeof connection->cause, "%s: %.120s", what, detail);
    return connection->cause;
}

/* Returns what is wrong with an answer, or NULL. */
static const char *take_answer(struct redis_connection *connection, const redisReply *reply)
{
    if (connection->logging_in) {
        connection->logging_in = false;
        /* The server's own words are left out: they may quote the password. */
        return reply->type == REDIS_REPLY_STATUS ? NULL : "it refused the login; check redis.user and redis.password";
    }
    if (reply->type == REDIS_REPLY_ERROR && strncmp(reply->str, "NOAUTH", 6) == 0)
        return "it wants a password; set redis.password or redis.password_file";
    if (reply->type == REDIS_REPLY_ERROR)
        return describe(connection, "it refused a command", reply->str);
    if (reply->type == REDIS_REPLY_STRING &&
        connection->handlers.answered(connection->handlers.context, dj_span_of(reply->str, reply->len)))
        return NULL;
    return "its answer fits no command";
}

static const char *read_answers(struct redis_connection *connection)
{
    if (redisBufferRead(connection->redis) != REDIS_OK)
        return describe(connection, "the connection failed", connection->redis->errstr);
    if (++connection->reads > READS_PER_ANSWER)
        return "its answer is too long";
    for (;;) {
        void *reply = NULL;
        if (redisGetReplyFromReader(connection->redis, &reply) != REDIS_OK)
            return describe(connection, "it does not speak the Redis protocol", connection->redis->errstr);
        if (!reply)
            return NULL;
        connection->reads = 0;
        const char *cause = take_answer(connection, reply);
        freeReplyObject(reply);
        if (cause)
            return cause;
    }
}

static void on_readable(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct redis_connection *connection = context;
    connection->handlers.settled(connection->handlers.context, read_answers(connection));
}

static void on_writable(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct redis_connection *connection = context;
    if (connection->redis->err)
        connection->handlers.settled(connection->handlers.context,
                                     describe(connection, "the connection failed", connection->redis->errstr));
    else
        redis_connection_send(connection);
}

static void log_in(struct redis_connection *connection, const struct redis_settings *settings)
{
    if (settings->user[0])
        redisAppendCommand(connection->redis, "AUTH %s %s", settings->user, settings->password);
    else if (settings->password[0])
        redisAppendCommand(connection->redis, "AUTH %s", settings->password);
    connection->logging_in = settings->user[0] || settings->password[0];
}

struct redis_connection *redis_connection_open(struct event_base *base, const struct redis_settings *settings,
                                               const struct redis_handlers *handlers,
                                               char cause[static REDIS_CAUSE_LIMIT])
{
    struct redis_connection *connection = calloc(1, sizeof *connection);
    redisContext *redis = NULL;
    if (connection) {
        connection->handlers = *handlers;
        redis = connection->redis = settings->socket[0] ? redisConnectUnixNonBlock(settings->socket)
                                                        : redisConnectNonBlock(settings->address, settings->port);
    }
    if (redis && !redis->err) {
        connection->readable = event_new(base, redis->fd, EV_READ | EV_PERSIST, on_readable, connection);
        connection->writable = event_new(base, redis->fd, EV_WRITE, on_writable, connection);
        if (connection->readable && connection->writable && event_add(connection->readable, NULL) == 0) {
            log_in(connection, settings);
            return connection;
        }
    }
    snprintf(cause, REDIS_CAUSE_LIMIT, "the connection failed: %s",
             redis && redis->err ? redis->errstr : "out of memory");
    redis_connection_close(connection);
    return NULL;
}

void redis_connection_close(struct redis_connection *connection)
{
    if (!connection)
        return;
    if (connection->readable)
        event_free(connection->readable);
    if (connection->writable)
        event_free(connection->writable);
    if (connection->redis)
        redisFree(connection->redis);
    free(connection);
}

void redis_connection_queue(struct redis_connection *connection, size_t count, const char **words,
                            const size_t *lengths)
{
    /* A failure stays in the context, where the next write finds it. */
    redisAppendCommandArgv(connection->redis, (int)count, words, lengths);
}

void redis_connection_send(struct redis_connection *connection)
{
    int done = 0;
    if (redisBufferWrite(connection->redis, &done) != REDIS_OK)
        event_active(connection->writable, EV_WRITE, 0);
    else if (!done)
        event_add(connection->writable, NULL);
}

void redis_connection_poll(struct redis_connection *connection)
{
    struct pollfd socket = {.fd = connection->redis->fd, .events = POLLIN};
    const char *cause = NULL;
    for (int turn = 0; !cause && turn < READS_PER_ANSWER && poll(&socket, 1, 0) > 0; turn++)
        cause = read_answers(connection);
    connection->handlers.settled(connection->handlers.context, cause);
}
