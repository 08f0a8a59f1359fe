#include "monitor/server.h"

#include "system/log.h"

#include <errno.h>
#include <event2/bufferevent.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <unistd.h>

#define WRITE_OCTETS ((size_t)256 * 1024)

enum client_state { CLIENT_ASKING, CLIENT_HELD, CLIENT_FINISHING };

struct client {
    struct server *server;
    struct bufferevent *stream; /* NULL in a free slot */
    struct event *deadline;
    enum client_state state;
    bool silent; /* it will send no more */
    uint64_t number;
    char *line;
    size_t request_octets;
    void (*left)(void *context);
    void *left_context;
};

struct server {
    const struct protocol *protocol;
    void *context;
    struct evconnlistener *listener;
    struct event *pause;
    uint64_t accepted;
    struct client clients[SERVER_CLIENT_LIMIT];
};

static void client_close(struct client *client)
{
    if (client->stream)
        bufferevent_free(client->stream);
    if (client->deadline)
        event_free(client->deadline);
    free(client->line);
    *client = (struct client){0};
}

struct evbuffer *client_output(struct client *client)
{
    return bufferevent_get_output(client->stream);
}

void client_finish(struct client *client)
{
    client->state = CLIENT_FINISHING;
    evtimer_add(client->deadline, &(struct timeval){.tv_sec = SERVER_ANSWER_SECONDS});
    bufferevent_trigger(client->stream, EV_WRITE, BEV_TRIG_DEFER_CALLBACKS);
}

void client_hold(struct client *client, void (*left)(void *context), void *context)
{
    client->state = CLIENT_HELD;
    client->left = left;
    client->left_context = context;
    evtimer_del(client->deadline);
}

/* Whether the request is whole. */
static bool read_request(struct client *client, struct evbuffer *input)
{
    char *line;
    size_t length;
    while ((line = evbuffer_readln(input, &length, EVBUFFER_EOL_CRLF))) {
        client->request_octets += length + 1;
        if (!client->line && length > 0)
            client->line = line;
        else
            free(line);
        if (client->line && (length == 0 || !client->server->protocol->has_headers))
            return true;
    }
    return false;
}

static void on_readable(struct bufferevent *stream, void *context)
{
    struct client *client = context;
    struct evbuffer *input = bufferevent_get_input(stream);
    if (client->state == CLIENT_ASKING) {
        bool whole = read_request(client, input);
        bool too_long = client->request_octets + (whole ? 0 : evbuffer_get_length(input)) > SERVER_REQUEST_LIMIT;
        if (!whole && !too_long)
            return;
        client->server->protocol->serve(client->server->context, client, too_long ? NULL : client->line);
    }
    evbuffer_drain(input, evbuffer_get_length(input));
}

/* Closing with input unread would reset the connection and lose the answer, so the client closes first. */
static void on_written(struct bufferevent *stream, void *context)
{
    struct client *client = context;
    if (client->state != CLIENT_FINISHING || evbuffer_get_length(client_output(client)) > 0)
        return;
    if (client->silent)
        client_close(client);
    else
        shutdown(bufferevent_getfd(stream), SHUT_WR);
}

static void on_ended(struct bufferevent *stream, short what, void *context)
{
    struct client *client = context;
    client->silent = true;
    if (client->state == CLIENT_HELD)
        client->left(client->left_context);
    if (client->state == CLIENT_ASKING || !(what & BEV_EVENT_EOF) || (what & BEV_EVENT_WRITING))
        client_close(client);
    else
        on_written(stream, client);
}

static void on_deadline(evutil_socket_t descriptor, short what, void *context)
{
    (void)descriptor, (void)what;
    client_close(context);
}

static bool is_idle(struct client *client)
{
    return client->state == CLIENT_ASKING ||
           (client->state == CLIENT_FINISHING && evbuffer_get_length(client_output(client)) == 0);
}

/* When all are taken, the oldest idle client makes room, so that forgotten connections lock nobody out. */
static struct client *find_slot(struct server *server)
{
    struct client *oldest = NULL;
    for (struct client *client = server->clients; client < server->clients + SERVER_CLIENT_LIMIT; client++) {
        if (!client->stream)
            return client;
        if (is_idle(client) && (!oldest || client->number < oldest->number))
            oldest = client;
    }
    if (oldest)
        client_close(oldest);
    return oldest;
}

static void on_accepted(struct evconnlistener *listener, evutil_socket_t descriptor, struct sockaddr *address,
                        int length, void *context)
{
    (void)address, (void)length;
    struct server *server = context;
    struct event_base *base = evconnlistener_get_base(listener);
    struct client *client = find_slot(server);
    if (client)
        client->stream = bufferevent_socket_new(base, descriptor, BEV_OPT_CLOSE_ON_FREE);
    if (!client || !client->stream) {
        close(descriptor);
        return;
    }
    client->server = server;
    client->number = server->accepted++;
    client->deadline = evtimer_new(base, on_deadline, client);
    bufferevent_setcb(client->stream, on_readable, on_written, on_ended, client);
    bufferevent_set_max_single_write(client->stream, WRITE_OCTETS);
    if (!client->deadline || evtimer_add(client->deadline, &(struct timeval){.tv_sec = SERVER_REQUEST_SECONDS}) != 0 ||
        bufferevent_enable(client->stream, EV_READ | EV_WRITE) != 0)
        client_close(client);
}

/* With no descriptor to spare, the socket stays readable and the loop would spin. */
static void on_accept_failed(struct evconnlistener *listener, void *context)
{
    struct server *server = context;
    log_say(TOPIC_MONITOR, SEVERITY_ERROR, "cannot take a monitoring client: %s", strerror(errno));
    evconnlistener_disable(listener);
    evtimer_add(server->pause, &(struct timeval){.tv_sec = 1});
}

static void on_pause_over(evutil_socket_t descriptor, short what, void *context)
{
    (void)descriptor, (void)what;
    struct server *server = context;
    evconnlistener_enable(server->listener);
}

struct server *server_new(struct event_base *base, int listening, const struct protocol *protocol, void *context)
{
    struct server *server = calloc(1, sizeof *server);
    if (server) {
        server->protocol = protocol;
        server->context = context;
        server->pause = evtimer_new(base, on_pause_over, server);
    }
    if (server && server->pause)
        server->listener =
            evconnlistener_new(base, on_accepted, server, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, listening);
    if (!server || !server->listener) {
        close(listening);
        server_free(server);
        return NULL;
    }
    evconnlistener_set_error_cb(server->listener, on_accept_failed);
    return server;
}

static void send_what_fits(struct client *client)
{
    struct evbuffer *output = client_output(client);
    struct evbuffer_iovec piece;
    evbuffer_unfreeze(output, 1); /* a bufferevent lets only itself drain its output */
    while (evbuffer_get_length(output) > 0 && evbuffer_peek(output, -1, NULL, &piece, 1) > 0) {
        ssize_t sent = send(bufferevent_getfd(client->stream), piece.iov_base, piece.iov_len, MSG_NOSIGNAL);
        if (sent <= 0)
            return;
        evbuffer_drain(output, (size_t)sent);
    }
}

void server_free(struct server *server)
{
    if (!server)
        return;
    for (struct client *client = server->clients; client < server->clients + SERVER_CLIENT_LIMIT; client++) {
        if (client->state == CLIENT_HELD)
            client->left(client->left_context);
        if (client->stream)
            send_what_fits(client);
        client_close(client);
    }
    if (server->listener)
        evconnlistener_free(server->listener);
    if (server->pause)
        event_free(server->pause);
    free(server);
}
