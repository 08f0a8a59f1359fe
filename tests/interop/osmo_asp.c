/* A node on libosmo-sigtran's own ASP stack, which shares no code with the gateway's.
 *
 * Usage: osmo_asp PORT ROUTING-CONTEXT POINT-CODE. It connects to 127.0.0.1. Standard input is a socket
 * that keeps message bounds. Each message on it, in either direction, is one MTP-TRANSFER in the layout
 * of M3UA's Protocol Data; a single octet from us says that the ASP has become active (1) or inactive (0). */
#include <arpa/inet.h>
#include <osmocom/core/application.h>
#include <osmocom/core/logging.h>
#include <osmocom/core/msgb.h>
#include <osmocom/core/select.h>
#include <osmocom/core/talloc.h>
#include <osmocom/sigtran/mtp_sap.h>
#include <osmocom/sigtran/osmo_ss7.h>
#include <osmocom/sigtran/protocol/m3ua.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SCCP 3
#define MESSAGE_LIMIT 1024

static void require(bool done, const char *what)
{
    if (done)
        return;
    fprintf(stderr, "osmo_asp: cannot %s\n", what);
    exit(1);
}

static int from_network(struct osmo_prim_hdr *header, void *context)
{
    (void)context;
    const struct osmo_mtp_transfer_param *transfer = &((struct osmo_mtp_prim *)header)->u.transfer;
    if (header->primitive == OSMO_MTP_PRIM_TRANSFER) {
        struct m3ua_data_hdr label = {
            .opc = htonl(transfer->opc), .dpc = htonl(transfer->dpc), .si = SCCP, .sls = transfer->sls};
        struct iovec parts[] = {{&label, sizeof label}, {msgb_l2(header->msg), msgb_l2len(header->msg)}};
        require(sendmsg(STDIN_FILENO, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 2}, 0) > 0, "report");
    }
    msgb_free(header->msg);
    return 0;
}

static int from_test(struct osmo_fd *input, unsigned what)
{
    (void)what;
    uint8_t octets[MESSAGE_LIMIT];
    struct m3ua_data_hdr label;
    ssize_t length = read(input->fd, octets, sizeof octets);
    if (length < (ssize_t)sizeof label)
        exit(0);
    memcpy(&label, octets, sizeof label);
    unsigned size = (unsigned)((size_t)length - sizeof label);

    struct msgb *message = msgb_alloc(2 * MESSAGE_LIMIT, "transfer");
    require(message, "allocate");
    struct osmo_mtp_prim *primitive = (struct osmo_mtp_prim *)msgb_put(message, sizeof *primitive);
    osmo_prim_init(&primitive->oph, MTP_SAP_USER, OSMO_MTP_PRIM_TRANSFER, PRIM_OP_REQUEST, message);
    primitive->u.transfer = (struct osmo_mtp_transfer_param){ntohl(label.opc), ntohl(label.dpc), label.sls,
                                                             (uint8_t)(label.ni << 6 | SCCP)};
    message->l2h = msgb_put(message, size);
    memcpy(message->l2h, octets + sizeof label, size);
    osmo_ss7_user_mtp_xfer_req(input->data, primitive);
    return 0;
}

static struct osmo_ss7_as *start_asp(struct osmo_ss7_instance *instance, uint16_t port, uint32_t routing_context)
{
    struct osmo_ss7_as *server = osmo_ss7_as_find_or_create(instance, "as", OSMO_SS7_ASP_PROT_M3UA);
    struct osmo_ss7_asp *asp = osmo_ss7_asp_find_or_create(instance, "asp", port, 0, OSMO_SS7_ASP_PROT_M3UA);
    require(server && asp, "make the ASP");
    server->cfg.routing_key.pc = instance->cfg.primary_pc;
    server->cfg.routing_key.context = routing_context;
    asp->cfg.role = OSMO_SS7_ASP_ROLE_ASP;
    asp->cfg.is_server = false;
    osmo_ss7_asp_peer_add_host(&asp->cfg.local, asp, "127.0.0.1");
    osmo_ss7_asp_peer_add_host(&asp->cfg.remote, asp, "127.0.0.1");
    require(osmo_ss7_as_add_asp(server, "asp") == 0 && osmo_ss7_route_create(instance->rtable_system, 0, 0, "as") &&
                osmo_ss7_asp_use_default_lm(asp, LOGL_DEBUG) == 0 && osmo_ss7_asp_restart(asp) == 0,
            "start the ASP");
    return server;
}

int main(int count, char **words)
{
    require(count == 4, "run without PORT ROUTING-CONTEXT POINT-CODE");
    static const struct log_info no_categories;
    void *memory = talloc_named_const(NULL, 0, "osmo_asp");
    osmo_init_logging2(memory, &no_categories);
    osmo_ss7_init();
    struct osmo_ss7_instance *instance = osmo_ss7_instance_find_or_create(memory, 0);
    require(instance, "make the SS7 instance");
    osmo_ss7_instance_set_pc_fmt(instance, 8, 8, 8);
    instance->cfg.primary_pc = (uint32_t)strtoul(words[3], NULL, 10);
    static struct osmo_ss7_user user = {.name = "test", .prim_cb = from_network};
    require(osmo_ss7_user_register(instance, SCCP, &user) == 0, "register for SCCP");
    struct osmo_ss7_as *server =
        start_asp(instance, (uint16_t)strtoul(words[1], NULL, 10), (uint32_t)strtoul(words[2], NULL, 10));

    static struct osmo_fd input;
    osmo_fd_setup(&input, STDIN_FILENO, OSMO_FD_READ, from_test, instance, 0);
    require(osmo_fd_register(&input) == 0, "watch standard input");
    for (uint8_t reported = 0;;) {
        osmo_select_main(0);
        uint8_t active = osmo_ss7_as_active(server);
        if (active != reported)
            require(write(STDIN_FILENO, &active, 1) == 1, "report");
        reported = active;
    }
}
