/* How a link gets its associations: by listening, or by connecting again and again. */
#include "link/link.h"
#include "system/clock.h"

#include <errno.h>
#include <unistd.h>

#define FIRST_RETRY_MS 250
#define DOUBLING_LIMIT 20
#define CONNECT_MS 10000
#define LISTEN_RETRY_MS 1000

static void close_socket(struct event **event)
{
    if (!*event)
        return;
    int fd = event_get_fd(*event);
    event_discard(event);
    close(fd);
}

static void admit(struct link *link, int fd, const struct sockaddr_storage *peer)
{
    const char *objection = NULL;
    if (!address_allowed(&link->settings, peer))
        objection = "it is not in listen.allow";
    else if (link->association_count >= link->settings.max_associations)
        objection = "the link has as many as listen.max_associations";
    if (objection) {
        close(fd);
        link->counts.rejected_associations++;
        link_complain(link, "refused an association from %s: %s", address_text(peer).text, objection);
        return;
    }
    links_begin(link->links);
    association_open(link, fd, peer);
    links_end(link->links);
}

static void on_acceptable(evutil_socket_t listener, short what, void *context)
{
    (void)what;
    struct link *link = context;
    struct sockaddr_storage peer = {0};
    socklen_t length = sizeof peer;
    int fd = accept4(listener, (struct sockaddr *)&peer, &length, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        admit(link, fd, &peer);
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
        /* The peer stays in the backlog, and would keep the loop spinning. */
        link_complain(link, "cannot accept an association: %s", strerror(errno));
        for (size_t i = 0; i < link->endpoint.listener_count; i++)
            event_del(link->endpoint.listeners[i]);
        timer_start(link->endpoint.retry_timer, LISTEN_RETRY_MS);
    }
}

static bool open_listeners(struct link *link, struct transport_fault *fault)
{
    struct endpoint *endpoint = &link->endpoint;
    int fds[CONFIG_ADDRESS_LIMIT];
    size_t count = link->transport->listen(&link->settings, fds, fault);
    for (size_t i = 0; i < count; i++) {
        struct event *listener = event_new(link->links->base, fds[i], EV_READ | EV_PERSIST, on_acceptable, link);
        if (listener)
            endpoint->listeners[endpoint->listener_count++] = listener;
        else
            socket_give_up(fds[i], "listen on", &link->settings.addresses[i], fault);
    }
    return count > 0 && endpoint->listener_count == count;
}

static void start_listening(struct link *link)
{
    struct transport_fault fault;
    if (link->endpoint.listener_count == 0 && !open_listeners(link, &fault)) {
        link_complain(link, "%s", fault.text);
        timer_start(link->endpoint.retry_timer, LISTEN_RETRY_MS);
    }
    for (size_t i = 0; i < link->endpoint.listener_count; i++)
        event_add(link->endpoint.listeners[i], NULL);
}

void endpoint_reconnect(struct link *link)
{
    struct endpoint *endpoint = &link->endpoint;
    if (link->settings.listens || !endpoint->running)
        return;
    uint64_t wait = (uint64_t)FIRST_RETRY_MS
                    << (endpoint->attempts < DOUBLING_LIMIT ? endpoint->attempts : DOUBLING_LIMIT);
    endpoint->attempts++;
    wait = wait < link->settings.reconnect_max_ms ? wait : link->settings.reconnect_max_ms;
    log_say(TOPIC_LINK, SEVERITY_DEBUG, "link %s: connecting again in %u ms", link->settings.name, (unsigned)wait);
    timer_start(endpoint->retry_timer, wait);
}

/* 0 with the peer's address, or why the socket is not connected. */
static int connection_error(int fd, struct sockaddr_storage *peer)
{
    int error = 0;
    struct sockaddr_storage own = {0};
    socklen_t size = sizeof error, length = sizeof *peer, own_length = sizeof own;
    if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &size) != 0 || error != 0)
        return error ? error : errno;
    if (getpeername(fd, (struct sockaddr *)peer, &length) != 0 ||
        getsockname(fd, (struct sockaddr *)&own, &own_length) != 0)
        return errno;
    /* With nobody on a local port, the kernel may pick that very port and connect the socket to itself. */
    return length == own_length && memcmp(peer, &own, length) == 0 ? ECONNREFUSED : 0;
}

static void on_connected(evutil_socket_t fd, short what, void *context)
{
    struct link *link = context;
    const struct link_settings *settings = &link->settings;
    struct sockaddr_storage peer = {0};
    int error = what & EV_WRITE ? connection_error(fd, &peer) : ETIMEDOUT;
    event_discard(&link->endpoint.connecting);
    if (error) {
        close(fd);
        link_complain(link, "cannot connect to %s: %s",
                      address_text(&settings->addresses[link->endpoint.attempts % settings->address_count]).text,
                      strerror(error));
        endpoint_reconnect(link);
        return;
    }
    links_begin(link->links);
    if (!association_open(link, fd, &peer))
        endpoint_reconnect(link);
    links_end(link->links);
}

static void start_connecting(struct link *link)
{
    struct endpoint *endpoint = &link->endpoint;
    struct transport_fault fault = {"out of memory"};
    struct timeval patience = clock_interval_ms(CONNECT_MS);
    int fd = link->transport->connect(&link->settings, endpoint->attempts, &fault);
    if (fd >= 0) {
        endpoint->connecting = event_new(link->links->base, fd, EV_WRITE, on_connected, link);
        if (endpoint->connecting && event_add(endpoint->connecting, &patience) == 0)
            return;
        event_discard(&endpoint->connecting);
        close(fd);
    }
    link_complain(link, "%s", fault.text);
    endpoint_reconnect(link);
}

void endpoint_start(struct link *link)
{
    link->endpoint.running = true;
    if (link->settings.listens)
        start_listening(link);
    else
        start_connecting(link);
}

static void on_retry_timer(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    endpoint_start(context);
}

bool endpoint_init(struct link *link)
{
    link->endpoint.retry_timer = evtimer_new(link->links->base, on_retry_timer, link);
    return link->endpoint.retry_timer != NULL;
}

bool endpoint_open(struct link *link, struct transport_fault *fault)
{
    return link->settings.listens ? open_listeners(link, fault) : link->transport->probe(&link->settings, fault);
}

void endpoint_stop(struct link *link)
{
    struct endpoint *endpoint = &link->endpoint;
    endpoint->running = false;
    while (endpoint->listener_count > 0)
        close_socket(&endpoint->listeners[--endpoint->listener_count]);
    close_socket(&endpoint->connecting);
    if (endpoint->retry_timer)
        event_del(endpoint->retry_timer);
}
