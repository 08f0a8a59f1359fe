/* Takes one request of text from each client of a listening socket, within limits of count, size and time.
 * Both the control socket and HTTP stand on it: libevent 2.1's own HTTP server can limit neither how many
 * clients it has nor how long a request may take. It all runs on the monitor's thread. */
#pragma once

#include <event2/buffer.h>
#include <event2/event.h>
#include <stdbool.h>

#define SERVER_CLIENT_LIMIT 16
#define SERVER_REQUEST_LIMIT 8192 /* octets */
#define SERVER_REQUEST_SECONDS 5
#define SERVER_ANSWER_SECONDS 30

struct client;

struct protocol {
    bool has_headers; /* the first line is followed by others, up to an empty one */
    /* Gets the first line, or NULL if the request is too long. It calls client_finish(), or client_hold(). */
    void (*serve)(void *context, struct client *client, const char *line);
};

/* Takes the socket, on failure too. NULL if memory runs out. */
struct server *server_new(struct event_base *base, int listening, const struct protocol *protocol, void *context);

/* Sends what each client can take at once, and closes. */
void server_free(struct server *server);

struct evbuffer *client_output(struct client *client);

/* Sends the output and closes. The client is no longer the caller's. */
void client_finish(struct client *client);

/* Keeps a client without a time limit. `left` is called when it has stopped sending or has gone, or the
 * server is being freed, and must call client_finish(). */
void client_hold(struct client *client, void (*left)(void *context), void *context);
