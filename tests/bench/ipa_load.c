/* ipa_load JJ_SOCKET ANSI_SOCKET OPTION...: `dejima simulate --load --direct` over IPA framing, which is
 * all that osmo-stp 1.6 speaks on TCP. The sockets are inherited descriptors whose handshake is done. */
#include "cli/commands.h"
#include "simulator/simulation.h"

#include <event2/event.h>
#include <stdlib.h>
#include <unistd.h>

#define IPA_HEADER 3 /* two octets of length, and the protocol */
#define IPA_SCCP 0xFD
#define BUFFER_OCTETS (1 << 18)

struct connection {
    struct carrier *carrier;
    enum dj_side side;
    int socket;
    struct event *readable;
    uint8_t input[BUFFER_OCTETS], output[BUFFER_OCTETS];
    size_t input_length;
    struct dj_writer queued;
};

static void fail(const char *what)
{
    fprintf(stderr, "ipa_load: the STP's connection has ended while %s\n", what);
    _exit(EXIT_FAILURE);
}

static void flush(void *context)
{
    for (struct connection *each = context; each < (struct connection *)context + DJ_SIDES; each++) {
        size_t length = dj_writer_length(&each->queued);
        if (length > 0 && send(each->socket, each->output, length, MSG_NOSIGNAL) != (ssize_t)length)
            fail("sending");
        each->queued = dj_writer_of(each->output, sizeof each->output);
    }
}

/* The load generator flushes long before the buffer is full. */
static bool queue(void *context, enum dj_side side, const struct dj_transfer *transfer)
{
    struct dj_writer *writer = &((struct connection *)context)[side].queued;
    dj_write_be(writer, (uint32_t)transfer->payload.length << 8 | IPA_SCCP, IPA_HEADER);
    dj_write_span(writer, transfer->payload);
    return !writer->failed;
}

static void on_readable(evutil_socket_t socket, short what, void *context)
{
    (void)what;
    struct connection *connection = context;
    const struct carrier_listener *listener = &connection->carrier->listener;
    ssize_t length =
        read(socket, connection->input + connection->input_length, BUFFER_OCTETS - connection->input_length);
    if (length <= 0)
        fail("receiving");
    listener->batch_begin(listener->context);
    struct dj_reader rest = dj_reader_of(dj_span_of(connection->input, connection->input_length + (size_t)length));
    for (struct dj_reader reader = rest;; rest = reader) {
        uint32_t header = dj_read_be(&reader, IPA_HEADER);
        struct dj_transfer transfer = {.payload = dj_read_span(&reader, header >> 8)};
        if (reader.failed)
            break;
        if ((header & 0xFF) == IPA_SCCP)
            listener->received(listener->context, connection->side, &transfer);
    }
    connection->input_length = dj_reader_left(&rest);
    memmove(connection->input, rest.at, connection->input_length);
    flush(connection->carrier->context);
}

int main(int argc, char **argv)
{
    static struct connection connections[DJ_SIDES];
    int status = EXIT_USAGE;
    struct simulation *simulation = argc > DJ_SIDES ? simulation_new(argc - DJ_SIDES, argv + DJ_SIDES, &status) : NULL;
    if (!simulation || simulation->task != TASK_LOAD) {
        fputs("Usage: ipa_load JJ_SOCKET ANSI_SOCKET --load --direct [OPTION...]\n", stderr);
        simulation_free(simulation);
        return status;
    }
    static struct carrier carrier = {.context = connections, .send = queue, .flush = flush, .plays = {true, true}};
    carrier.base = carrier_base_new();
    for (enum dj_side side = DJ_JJ; side < DJ_SIDES; side++) {
        struct connection *connection = &connections[side];
        connection->carrier = &carrier;
        connection->side = side;
        connection->socket = (int)strtol(argv[1 + side], NULL, 10);
        connection->queued = dj_writer_of(connection->output, sizeof connection->output);
        connection->readable =
            event_new(carrier.base, connection->socket, EV_READ | EV_PERSIST, on_readable, connection);
        event_add(connection->readable, NULL);
    }
    bool passed = simulation_prepare(simulation) && simulation_run(simulation, &carrier);
    simulation_free(simulation);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
