/* M3UA over the kernel's SCTP, with one socket for each association (RFC 6458's one-to-one style). */
#include "link/queue.h"
#include "link/transport.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/sctp.h>
#include <unistd.h>

#define READ_BATCH 32 /* a message longer than its part of the scratch buffer comes in pieces */
#define READ_SLOT (TRANSPORT_READ_OCTETS / READ_BATCH)
#define SEND_BATCH 64

/* Addresses end to end, as sctp_bindx() and sctp_connectx() take them. */
struct packed_addresses {
    _Alignas(struct sockaddr_in6) uint8_t octets[CONFIG_ADDRESS_LIMIT * sizeof(struct sockaddr_in6)];
};

static struct sockaddr *pack(const struct sockaddr_storage *addresses, size_t count, struct packed_addresses *packed)
{
    struct dj_writer writer = dj_writer_of(packed->octets, sizeof packed->octets);
    for (size_t i = 0; i < count; i++)
        dj_write_span(&writer, dj_span_of(&addresses[i], address_length(&addresses[i])));
    return (struct sockaddr *)packed->octets;
}

/* An IPv6 socket takes addresses of both families. */
static int family_of(const struct link_settings *settings)
{
    bool v6 = false;
    for (size_t i = 0; i < settings->address_count; i++)
        v6 |= settings->addresses[i].ss_family == AF_INET6;
    for (size_t i = 0; i < settings->local_count; i++)
        v6 |= settings->local[i].ss_family == AF_INET6;
    return v6 ? AF_INET6 : AF_INET;
}

static bool set(int fd, int option, const void *value, socklen_t size)
{
    return setsockopt(fd, IPPROTO_SCTP, option, value, size) == 0;
}

static bool subscribe(int fd, uint16_t type)
{
    struct sctp_event event = {.se_type = type, .se_on = 1};
    return set(fd, SCTP_EVENT, &event, sizeof event);
}

/* Returns NULL, or the settings that the kernel refused. In all of these options, 0 changes nothing. */
static const char *tune(int fd, const struct sctp_settings *sctp)
{
    struct sctp_initmsg init = {.sinit_num_ostreams = (uint16_t)sctp->streams};
    struct sctp_rtoinfo rto = {
        .srto_initial = sctp->rto_initial_ms, .srto_min = sctp->rto_min_ms, .srto_max = sctp->rto_max_ms};
    struct sctp_assocparams association = {.sasoc_asocmaxrxt = (uint16_t)sctp->max_retransmissions};
    struct sctp_paddrparams paths = {.spp_hbinterval = sctp->heartbeat_ms,
                                     .spp_pathmaxrxt = (uint16_t)sctp->path_max_retransmissions,
                                     .spp_flags = SPP_HB_ENABLE};
    struct sctp_sack_info sack = {.sack_delay = sctp->sack_delay_ms};
    if (!set(fd, SCTP_INITMSG, &init, sizeof init))
        return "sctp.streams";
    if (!set(fd, SCTP_RTOINFO, &rto, sizeof rto))
        return "sctp.rto_min_ms and sctp.rto_max_ms; give both, the first no larger than the second";
    if (!set(fd, SCTP_PEER_ADDR_PARAMS, &paths, sizeof paths))
        return "sctp.heartbeat_ms or sctp.path_max_retransmissions";
    if (!set(fd, SCTP_ASSOCINFO, &association, sizeof association))
        return "sctp.max_retransmissions";
    if (sack.sack_delay > 0 && !set(fd, SCTP_DELAYED_SACK, &sack, sizeof sack))
        return "sctp.sack_delay_ms; give at most 500";
    if (!socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) || !socket_set(fd, IPPROTO_SCTP, SCTP_NODELAY, 1) ||
        !subscribe(fd, SCTP_ASSOC_CHANGE) || !subscribe(fd, SCTP_PEER_ADDR_CHANGE) || !subscribe(fd, SCTP_SEND_FAILED))
        return "a socket option; SCTP links need Linux 5.0 or later";
    return NULL;
}

static int open_socket(const struct link_settings *settings, struct transport_fault *fault)
{
    int fd = socket(family_of(settings), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_SCTP);
    if (fd < 0 && (errno == EPROTONOSUPPORT || errno == ESOCKTNOSUPPORT)) {
        snprintf(fault->text, sizeof fault->text,
                 "this host has no SCTP; load the kernel's module with `modprobe sctp` (in a container, on its host), "
                 "or set transport = \"tcp\" if the peer offers it");
        return -1;
    }
    if (fd < 0)
        return socket_give_up(fd, "open an SCTP socket for", &settings->addresses[0], fault);
    const char *refused = tune(fd, &settings->sctp);
    if (!refused)
        return fd;
    snprintf(fault->text, sizeof fault->text, "the kernel refuses %s (%s)", refused, strerror(errno));
    close(fd);
    return -1;
}

/* One address at a time, so that a fault names the right one. Returns `fd`, or -1 having closed it. */
static int bind_all(int fd, const struct sockaddr_storage *addresses, size_t count, struct transport_fault *fault)
{
    for (size_t i = 0; fd >= 0 && i < count; i++) {
        struct packed_addresses packed;
        if (sctp_bindx(fd, pack(&addresses[i], 1, &packed), 1, SCTP_BINDX_ADD_ADDR) != 0)
            return socket_give_up(fd, "bind to", &addresses[i], fault);
    }
    return fd;
}

static bool probe(const struct link_settings *settings, struct transport_fault *fault)
{
    int fd = open_socket(settings, fault);
    if (fd >= 0)
        close(fd);
    return fd >= 0;
}

static size_t start_listening(const struct link_settings *settings, int fds[static CONFIG_ADDRESS_LIMIT],
                              struct transport_fault *fault)
{
    fds[0] = bind_all(open_socket(settings, fault), settings->addresses, settings->address_count, fault);
    if (fds[0] >= 0 && listen(fds[0], TRANSPORT_BACKLOG) != 0)
        fds[0] = socket_give_up(fds[0], "listen on", &settings->addresses[0], fault);
    return fds[0] >= 0;
}

/* Each attempt starts with the next address, so a dead first path does not keep the link down. */
static int start_connecting(const struct link_settings *settings, unsigned attempt, struct transport_fault *fault)
{
    struct sockaddr_storage remote[CONFIG_ADDRESS_LIMIT];
    size_t count = settings->address_count;
    for (size_t i = 0; i < count; i++)
        remote[i] = settings->addresses[(attempt + i) % count];
    struct packed_addresses packed;
    int fd = bind_all(open_socket(settings, fault), settings->local, settings->local_count, fault);
    if (fd >= 0 && sctp_connectx(fd, pack(remote, count, &packed), (int)count, NULL) != 0 && errno != EINPROGRESS)
        return socket_give_up(fd, "connect to", &remote[0], fault);
    return fd;
}

static bool read_status(const struct channel *channel, struct sctp_status *status)
{
    socklen_t size = sizeof *status;
    *status = (struct sctp_status){0};
    return getsockopt(channel->fd, IPPROTO_SCTP, SCTP_STATUS, status, &size) == 0;
}

static bool establish(struct channel *channel, struct transport_fault *fault)
{
    struct sctp_status status;
    if (!read_status(channel, &status)) {
        snprintf(fault->text, sizeof fault->text, "the association ended as it began");
        return false;
    }
    channel->streams = status.sstat_outstrms;
    if (channel->streams >= 2)
        return true;
    snprintf(fault->text, sizeof fault->text,
             "the peer takes only one SCTP stream, and DATA may not use stream 0; have it accept two or more");
    return false;
}

/* False if the association can no longer carry M3UA. */
static bool take_notice(struct channel *channel, struct dj_span octets, const struct transport_sink *sink)
{
    union sctp_notification notice = {0};
    memcpy(&notice, octets.data, octets.length < sizeof notice ? octets.length : sizeof notice);
    uint16_t type = notice.sn_header.sn_type;
    if (type == SCTP_ASSOC_CHANGE && notice.sn_assoc_change.sac_state == SCTP_RESTART) {
        channel->streams = notice.sn_assoc_change.sac_outbound_streams;
        sink->restarted(sink->context);
    } else if (type == SCTP_PEER_ADDR_CHANGE) {
        struct sockaddr_storage address = notice.sn_paddr_change.spc_aaddr;
        int state = notice.sn_paddr_change.spc_state;
        if (state == SCTP_ADDR_AVAILABLE || state == SCTP_ADDR_UNREACHABLE)
            sink->path_changed(sink->context, &address, state == SCTP_ADDR_AVAILABLE);
    } else if (type == SCTP_SEND_FAILED && notice.sn_send_failed.ssf_flags == SCTP_DATA_UNSENT) {
        struct dj_reader reader = dj_reader_of(octets);
        dj_read_span(&reader, sizeof(struct sctp_send_failed));
        sink->returned(sink->context, dj_read_rest(&reader));
    }
    return channel->streams >= 2;
}

/* A lost association is not acted on when it is notified: what was never sent comes back after that
 * notice, and the end of the input follows. */
static enum transport_input receive(struct channel *channel, uint8_t scratch[static TRANSPORT_READ_OCTETS],
                                    const struct transport_sink *sink)
{
    struct iovec slots[READ_BATCH];
    struct mmsghdr headers[READ_BATCH];
    for (size_t i = 0; i < READ_BATCH; i++) {
        slots[i] = (struct iovec){scratch + i * READ_SLOT, READ_SLOT};
        headers[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &slots[i], .msg_iovlen = 1}};
    }
    int count = recvmmsg(channel->fd, headers, READ_BATCH, 0, NULL);
    if (count < 0)
        return socket_would_block() ? TRANSPORT_GOT_NONE : TRANSPORT_ENDED;
    for (int i = 0; i < count; i++) {
        struct dj_span octets = dj_span_of(slots[i].iov_base, headers[i].msg_len);
        bool notice = headers[i].msg_hdr.msg_flags & MSG_NOTIFICATION, last = headers[i].msg_hdr.msg_flags & MSG_EOR;
        if (octets.length == 0 || (notice && !channel->in_notice && !take_notice(channel, octets, sink))) {
            errno = octets.length == 0 ? 0 : EPROTO;
            return TRANSPORT_ENDED;
        }
        if (!notice)
            sink->octets(sink->context, octets, last);
        channel->in_notice = notice && !last;
    }
    return TRANSPORT_GOT_SOME;
}

/* RFC 4666 1.4.7: DATA never goes on stream 0, and one SLS keeps to one stream. */
static uint16_t stream_of(const struct channel *channel, const struct dj_m3ua_message *message)
{
    if (message->kind != DJ_M3UA_DATA)
        return 0;
    struct dj_m3ua_scope scope;
    struct dj_transfer transfer = {0};
    dj_m3ua_data_read(message->parameters, &scope, &transfer);
    return (uint16_t)(1 + transfer.sls % (channel->streams - 1));
}

struct envelope {
    struct iovec octets;
    _Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct sctp_sndinfo))];
};

static struct mmsghdr enclose(struct envelope *envelope, struct dj_span message, uint16_t stream)
{
    *envelope = (struct envelope){.octets = {(void *)message.data, message.length}};
    struct cmsghdr control = {
        .cmsg_len = CMSG_LEN(sizeof(struct sctp_sndinfo)), .cmsg_level = IPPROTO_SCTP, .cmsg_type = SCTP_SNDINFO};
    struct sctp_sndinfo info = {.snd_sid = stream, .snd_ppid = htonl(DJ_M3UA_PAYLOAD_PROTOCOL)};
    memcpy(envelope->control, &control, sizeof control);
    memcpy(envelope->control + CMSG_LEN(0), &info, sizeof info);
    return (struct mmsghdr){.msg_hdr = {.msg_iov = &envelope->octets,
                                        .msg_iovlen = 1,
                                        .msg_control = envelope->control,
                                        .msg_controllen = sizeof envelope->control}};
}

/* All but the very last message go with MSG_MORE, which lets the kernel bundle them into few packets. */
static ssize_t send_messages(const struct channel *channel, struct dj_span messages)
{
    ssize_t octets = 0;
    while (messages.length > 0) {
        struct envelope envelopes[SEND_BATCH];
        struct mmsghdr headers[SEND_BATCH];
        struct dj_m3ua_message message;
        int count = 0;
        for (struct dj_span rest = messages; count < SEND_BATCH && message_take(&rest, &message); messages = rest) {
            if (rest.length == 0 && count > 0)
                break;
            headers[count] = enclose(&envelopes[count], message.whole, stream_of(channel, &message));
            count++;
        }
        int sent = sendmmsg(channel->fd, headers, (unsigned)count, MSG_NOSIGNAL | (messages.length ? MSG_MORE : 0));
        if (sent < 0)
            return octets > 0 || socket_would_block() ? octets : -1;
        for (int i = 0; i < sent && i < count; i++)
            octets += headers[i].msg_len;
        if (sent < count || count == 0)
            break;
    }
    return octets;
}

static bool delivered(const struct channel *channel)
{
    struct sctp_status status;
    return !read_status(channel, &status) || status.sstat_unackdata == 0;
}

const struct transport transport_sctp = {
    .reorders = true,
    .probe = probe,
    .listen = start_listening,
    .connect = start_connecting,
    .establish = establish,
    .receive = receive,
    .send = send_messages,
    .delivered = delivered,
};
