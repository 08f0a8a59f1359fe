/* GET /metrics, with one request for each connection (RFC 9112). */
#include "monitor/server.h"
#include "monitor/service.h"

#include <errno.h>
#include <event2/http.h>
#include <netdb.h>
#include <unistd.h>

#define PATH "/metrics"

static void add_head(struct client *client, const char *status, const char *type, size_t length)
{
    evbuffer_add_printf(client_output(client),
                        "HTTP/1.1 %s\r\nContent-Type: %s; charset=utf-8\r\nContent-Length: %zu\r\n"
                        "Allow: GET, HEAD\r\nCache-Control: no-store\r\nConnection: close\r\n\r\n",
                        status, type, length);
}

static void add_error(struct client *client, const char *status, bool with_body)
{
    static const char hint[] = "Dejima answers GET " PATH " here.\n";
    add_head(client, status, "text/plain", strlen(hint));
    if (with_body)
        evbuffer_add(client_output(client), hint, strlen(hint));
}

static bool names_metrics(const char *target)
{
    struct evhttp_uri *uri = evhttp_uri_parse_with_flags(target, EVHTTP_URI_NONCONFORMANT);
    if (!uri)
        return false;
    bool named = evhttp_uri_get_path(uri) && strcmp(evhttp_uri_get_path(uri), PATH) == 0;
    evhttp_uri_free(uri);
    return named;
}

/* The status that a request line earns, or NULL if it is good. */
static const char *find_fault(const char *line)
{
    char method[16], target[1024], minor;
    if (!line)
        return "431 Request Header Fields Too Large";
    if (sscanf(line, "%15s %1023s HTTP/1.%c", method, target, &minor) != 3)
        return "400 Bad Request";
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return "405 Method Not Allowed";
    return names_metrics(target) ? NULL : "404 Not Found";
}

static void serve(void *tools, struct client *client, const char *line)
{
    const char *fault = find_fault(line);
    bool with_body = !line || strncmp(line, "HEAD ", strlen("HEAD ")) != 0;
    struct evbuffer *page = fault ? NULL : service_render(tools, render_prometheus);
    if (page) {
        add_head(client, "200 OK", "text/plain; version=0.0.4", evbuffer_get_length(page));
        if (with_body)
            evbuffer_add_buffer(client_output(client), page);
        evbuffer_free(page);
    } else {
        add_error(client, fault ? fault : "503 Service Unavailable", with_body);
    }
    client_finish(client);
}

/* -1 with errno set. */
static int listen_on(const struct addrinfo *address)
{
    int listening = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listening < 0)
        return -1;
    if (evutil_make_listen_socket_reuseable(listening) == 0 &&
        bind(listening, address->ai_addr, address->ai_addrlen) == 0 && listen(listening, SOMAXCONN) == 0)
        return listening;
    int cause = errno;
    close(listening);
    errno = cause;
    return -1;
}

struct server *metrics_open(const struct monitor_settings *settings, struct service_tools *tools, FILE *faults)
{
    static const struct protocol http = {.has_headers = true, .serve = serve};
    char port[8];
    snprintf(port, sizeof port, "%u", settings->metrics_port);
    struct addrinfo *address, hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    if (getaddrinfo(settings->metrics_address, port, &hints, &address) != 0) {
        fprintf(faults, "metrics.address: '%s' is not an IP address\n", settings->metrics_address);
        return NULL;
    }
    int listening = listen_on(address);
    struct server *server = listening < 0 ? NULL : server_new(tools->base, listening, &http, tools);
    if (!server)
        fprintf(faults, "metrics: cannot listen on %s port %s: %s; change metrics.address or metrics.port\n",
                settings->metrics_address, port, strerror(errno));
    freeaddrinfo(address);
    return server;
}
