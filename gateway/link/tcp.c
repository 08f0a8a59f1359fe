/* M3UA over TCP, framed by its own length field. */
#include "link/transport.h"

#include <errno.h>
#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* A backlog belongs in our queue, where it counts as pressure and can move to another link. */
#define KERNEL_UNSENT_OCTETS (128 * 1024)

static int open_socket(const struct sockaddr_storage *address)
{
    return socket(address->ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_TCP);
}

static bool bind_to(int fd, const struct sockaddr_storage *address)
{
    return socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
           (address->ss_family != AF_INET6 || socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1)) &&
           bind(fd, (const struct sockaddr *)address, address_length(address)) == 0;
}

static bool tcp_probe(const struct link_settings *settings, struct transport_fault *fault)
{
    (void)settings;
    (void)fault;
    return true;
}

static size_t tcp_listen(const struct link_settings *settings, int fds[static CONFIG_ADDRESS_LIMIT],
                         struct transport_fault *fault)
{
    for (size_t i = 0; i < settings->address_count; i++) {
        const struct sockaddr_storage *address = &settings->addresses[i];
        fds[i] = open_socket(address);
        if (fds[i] < 0 || !bind_to(fds[i], address) || listen(fds[i], TRANSPORT_BACKLOG) != 0) {
            socket_give_up(fds[i], "listen on", address, fault);
            while (i > 0)
                close(fds[--i]);
            return 0;
        }
    }
    return settings->address_count;
}

static const struct sockaddr_storage *local_address(const struct link_settings *settings, sa_family_t family)
{
    for (size_t i = 0; i < settings->local_count; i++)
        if (settings->local[i].ss_family == family)
            return &settings->local[i];
    return NULL;
}

/* TCP has one path, so the addresses are tried in turn. */
static int tcp_connect(const struct link_settings *settings, unsigned attempt, struct transport_fault *fault)
{
    const struct sockaddr_storage *remote = &settings->addresses[attempt % settings->address_count];
    const struct sockaddr_storage *local = local_address(settings, remote->ss_family);
    int fd = open_socket(remote);
    if (fd >= 0 && local && !bind_to(fd, local))
        return socket_give_up(fd, "bind to", local, fault);
    if (fd < 0 || (connect(fd, (const struct sockaddr *)remote, address_length(remote)) != 0 && errno != EINPROGRESS))
        return socket_give_up(fd, "connect to", remote, fault);
    return fd;
}

static bool tcp_establish(struct channel *channel, struct transport_fault *fault)
{
    socket_set(channel->fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, KERNEL_UNSENT_OCTETS);
    if (socket_set(channel->fd, IPPROTO_TCP, TCP_NODELAY, 1))
        return true;
    snprintf(fault->text, sizeof fault->text, "cannot set TCP_NODELAY: %s", strerror(errno));
    return false;
}

static enum transport_input tcp_receive(struct channel *channel, uint8_t scratch[static TRANSPORT_READ_OCTETS],
                                        const struct transport_sink *sink)
{
    ssize_t length = recv(channel->fd, scratch, TRANSPORT_READ_OCTETS, 0);
    if (length < 0)
        return socket_would_block() ? TRANSPORT_GOT_NONE : TRANSPORT_ENDED;
    if (length == 0) {
        errno = 0;
        return TRANSPORT_ENDED;
    }
    sink->octets(sink->context, dj_span_of(scratch, (size_t)length), false);
    return TRANSPORT_GOT_SOME;
}

static ssize_t tcp_send(const struct channel *channel, struct dj_span messages)
{
    ssize_t sent = send(channel->fd, messages.data, messages.length, MSG_NOSIGNAL);
    return sent < 0 && socket_would_block() ? 0 : sent;
}

static bool tcp_delivered(const struct channel *channel)
{
    int waiting = 0;
    return ioctl(channel->fd, SIOCOUTQ, &waiting) != 0 || waiting == 0;
}

const struct transport transport_tcp = {
    .probe = tcp_probe,
    .listen = tcp_listen,
    .connect = tcp_connect,
    .establish = tcp_establish,
    .receive = tcp_receive,
    .send = tcp_send,
    .delivered = tcp_delivered,
};
