/* What M3UA needs of TCP or SCTP. Every socket is non-blocking. */
#pragma once

#include "link/address.h"

#include <sys/types.h>

#define TRANSPORT_READ_OCTETS ((size_t)64 * 1024) /* from one peer, before the others have their turn */
#define TRANSPORT_BACKLOG 64

/* Why something failed, and how to mend it where that is known. */
struct transport_fault {
    char text[320];
};

/* A connected socket. */
struct channel {
    int fd;
    uint16_t streams; /* outbound, with SCTP */
    bool in_notice;   /* the rest of an SCTP notification comes next */
};

struct transport_sink {
    void *context;
    /* The next octets. `last` marks the end of a message, where the transport keeps such bounds. */
    void (*octets)(void *context, struct dj_span octets, bool last);
    /* The peer has restarted, and has forgotten its state. */
    void (*restarted)(void *context);
    void (*path_changed)(void *context, const struct sockaddr_storage *address, bool reachable);
    /* A message that the kernel had taken and gives back, never having sent it. */
    void (*returned)(void *context, struct dj_span message);
};

enum transport_input { TRANSPORT_GOT_SOME, TRANSPORT_GOT_NONE, TRANSPORT_ENDED };

struct transport {
    bool reorders; /* DATA can overtake a management message */
    /* Whether this host can serve these settings at all. */
    bool (*probe)(const struct link_settings *settings, struct transport_fault *fault);
    /* Opens the listening sockets and returns their number, or 0. */
    size_t (*listen)(const struct link_settings *settings, int fds[static CONFIG_ADDRESS_LIMIT],
                     struct transport_fault *fault);
    /* Starts to connect, and returns the socket or -1. `attempt` counts those that failed before. */
    int (*connect)(const struct link_settings *settings, unsigned attempt, struct transport_fault *fault);
    /* Readies a socket that has just been connected or accepted. */
    bool (*establish)(struct channel *channel, struct transport_fault *fault);
    /* Reads once, through `scratch`. At the end, errno has the cause, or 0 for an orderly close. */
    enum transport_input (*receive)(struct channel *channel, uint8_t scratch[static TRANSPORT_READ_OCTETS],
                                    const struct transport_sink *sink);
    /* Sends what fits of a run of messages. Returns how many octets that was, or -1 with errno set. */
    ssize_t (*send)(const struct channel *channel, struct dj_span messages);
    /* Whether the peer has acknowledged all that was sent. */
    bool (*delivered)(const struct channel *channel);
};

extern const struct transport transport_tcp, transport_sctp;

static inline const struct transport *transport_of(const struct link_settings *settings)
{
    return settings->transport == TRANSPORT_SCTP ? &transport_sctp : &transport_tcp;
}

/* For the transports themselves. */

bool socket_set(int fd, int level, int option, int value);

/* Whether errno only says to try again later. */
bool socket_would_block(void);

/* Describes errno as "cannot ACTION ADDRESS: cause", closes `fd` unless it is -1, and returns -1. */
int socket_give_up(int fd, const char *action, const struct sockaddr_storage *address, struct transport_fault *fault);
