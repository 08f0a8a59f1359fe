#include "link/transport.h"

#include <errno.h>
#include <unistd.h>

bool socket_set(int fd, int level, int option, int value)
{
    return setsockopt(fd, level, option, &value, sizeof value) == 0;
}

bool socket_would_block(void)
{
    return errno == EAGAIN || errno == EINTR;
}

static const char *remedy(int error)
{
    switch (error) {
    case EADDRINUSE:
        return "; stop the program that has the port, or choose another port";
    case EADDRNOTAVAIL:
        return "; give only addresses that this host has";
    case EACCES:
        return "; a port below 1024 needs CAP_NET_BIND_SERVICE";
    case ENOSYS:
        return "; the kernel lacks the hash that the sysctl net.sctp.cookie_hmac_alg names";
    default:
        return "";
    }
}

int socket_give_up(int fd, const char *action, const struct sockaddr_storage *address, struct transport_fault *fault)
{
    int error = errno;
    snprintf(fault->text, sizeof fault->text, "cannot %s %s: %s%s", action, address_text(address).text, strerror(error),
             remedy(error));
    if (fd >= 0)
        close(fd);
    return -1;
}
