/* copy_relay PORT PORT: the floor for any relay. It takes a TCP connection on each of two loopback ports
 * and copies octets between them, until either ends; then it takes the next two. */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool copy(int from, int to)
{
    static char octets[1 << 16];
    ssize_t length = read(from, octets, sizeof octets);
    return length > 0 && send(to, octets, (size_t)length, MSG_NOSIGNAL) == length;
}

static void join(const int listeners[2])
{
    struct pollfd ends[2];
    for (size_t i = 0; i < 2; i++) {
        ends[i] = (struct pollfd){.fd = accept(listeners[i], NULL, NULL), .events = POLLIN};
        setsockopt(ends[i].fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    }
    for (bool open = true; open && poll(ends, 2, -1) > 0;)
        for (size_t i = 0; open && i < 2; i++)
            open = !ends[i].revents || copy(ends[i].fd, ends[1 - i].fd);
    close(ends[0].fd);
    close(ends[1].fd);
}

static int listen_on(const char *port)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)strtoul(port, NULL, 10)),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(listener, (struct sockaddr *)&address, sizeof address) != 0 || listen(listener, 1) != 0) {
        perror("copy_relay");
        exit(EXIT_FAILURE);
    }
    return listener;
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("Usage: copy_relay PORT PORT\n", stderr);
        return 2;
    }
    const int listeners[] = {listen_on(argv[1]), listen_on(argv[2])};
    for (;;)
        join(listeners);
}
