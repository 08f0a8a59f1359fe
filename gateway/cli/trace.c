#include "capture/pcap_writer.h"
#include "cli/commands.h"
#include "monitor/control_client.h"
#include "monitor/control_protocol.h"
#include "monitor/trace_file.h"
#include "system/clock.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#define MEGABYTE 1000000
#define PACKET_OVERHEAD 160 /* more than pcap, Ethernet, IP, SCTP and M3UA add to a message */

static const char help[] =
    "Usage: dejima trace [OPTION...] OUT.pcap\n\n"
    "Captures both sides of a running gateway's transactions, until a limit is reached or Ctrl-C is pressed.\n"
    "The file holds authentication keys, so only its owner can read it. '-' is stdout.\n\n"
    "      --min DIGITS       only transactions of this MIN\n"
    "      --partner NAME     only those from or to this partner\n"
    "      --operation NAME   only those of this operation, by name or number\n"
    "      --count N          stop after N messages\n"
    "      --seconds N        stop after N seconds\n"
    "      --megabytes N      stop before the file is larger than this (100)\n"
    "  -o, --output FILE      the same as OUT.pcap\n" CONTROL_OPTIONS_HELP;

struct capture {
    struct control_client client;
    const char *path, *min, *partner;
    int operation;
    uint64_t count_limit, seconds, megabytes;

    struct pcap_writer *writer;
    uint64_t written, lost;
    const char *ending; /* why it stops; NULL while it runs */
    bool over, failed;
};

static void fail_to_write(struct capture *capture, const char *cause)
{
    if (!capture->failed)
        fprintf(stderr, "dejima trace: cannot write %s: %s\n", capture->path, cause);
    capture->failed = capture->over = true;
}

static void end(struct capture *capture, const char *why)
{
    if (!capture->ending)
        capture->ending = why;
    capture->over = true;
}

static void take_frame(struct capture *capture, const struct trace_frame *frame)
{
    capture->lost = frame->lost;
    uint64_t size = pcap_writer_octets(capture->writer) + frame->transfer.payload.length + PACKET_OVERHEAD;
    if (frame->kind == TRACE_END)
        end(capture, "the gateway stopped");
    else if (size > capture->megabytes * MEGABYTE)
        end(capture, "--megabytes was reached");
    else if (!pcap_writer_add(capture->writer, frame->utc_us, frame->side, frame->kind == TRACE_OUTGOING,
                              &frame->transfer))
        fail_to_write(capture, strerror(errno));
    else if (++capture->written == capture->count_limit)
        end(capture, "--count was reached");
}

static void take_frames(struct capture *capture)
{
    struct evbuffer *input = capture->client.input;
    size_t length = evbuffer_get_length(input), left = length;
    struct dj_reader reader = dj_reader_of(dj_span_of(evbuffer_pullup(input, -1), length));
    struct trace_frame frame;
    while (!capture->over && trace_frame_read(&reader, &frame)) {
        take_frame(capture, &frame);
        left = dj_reader_left(&reader);
    }
    evbuffer_drain(input, length - left);
    /* So that a reader of the file or the pipe sees each message as it comes. */
    if (fflush(NULL) != 0)
        fail_to_write(capture, strerror(errno));
}

/* The gateway then sends what it still has, and its last word. */
static void ask_to_stop(struct capture *capture, const char *why)
{
    capture->ending = why;
    shutdown(capture->client.descriptor, SHUT_WR);
}

static void lose_gateway(struct capture *capture)
{
    fputs("dejima trace: the gateway went away or fell silent, so the last messages may be missing\n", stderr);
    end(capture, "the connection was lost");
    capture->failed = true;
}

static void follow(struct capture *capture, int signals)
{
    uint64_t until_ms = capture->seconds ? clock_monotonic_us() / 1000 + capture->seconds * 1000 : UINT64_MAX;
    for (take_frames(capture); !capture->over; take_frames(capture)) {
        uint64_t now_ms = clock_monotonic_us() / 1000;
        if (!capture->ending && now_ms >= until_ms)
            ask_to_stop(capture, "--seconds was reached");
        uint64_t wait_ms = capture->ending ? capture->client.timeout_seconds * UINT64_C(1000) : until_ms - now_ms;
        struct pollfd waits[] = {{.fd = capture->client.descriptor, .events = POLLIN},
                                 {.fd = signals, .events = POLLIN}};
        int ready = poll(waits, 2, wait_ms < INT_MAX ? (int)wait_ms : INT_MAX);
        struct signalfd_siginfo signal;
        bool interrupted = waits[1].revents && read(signals, &signal, sizeof signal) > 0;
        if ((capture->ending && (ready == 0 || interrupted)) || !control_client_read(&capture->client))
            lose_gateway(capture);
        else if (interrupted)
            ask_to_stop(capture, "it was interrupted");
    }
}

static bool start(struct capture *capture)
{
    json_t *request = json_pack("{ss ss* ss* si}", "command", "trace", "min", capture->min, "partner", capture->partner,
                                "operation", capture->operation);
    bool ok = false;
    char *text = control_client_ask(&capture->client, request, &ok);
    if (text && !ok)
        fprintf(stderr, "dejima trace: %s", text);
    ok = ok && text;
    free(text);
    if (!ok)
        return false;

    const char *cause = NULL;
    int descriptor = trace_file_open(capture->path, &cause);
    capture->writer = descriptor < 0 ? NULL : pcap_writer_open(descriptor);
    if (!capture->writer)
        fail_to_write(capture, cause ? cause : strerror(errno));
    return capture->writer;
}

static int run(struct capture *capture)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    if (!start(capture))
        return EXIT_FAILURE;
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGHUP);
    int signals = signalfd(-1, &stops, SFD_CLOEXEC);
    if (signals >= 0)
        sigprocmask(SIG_BLOCK, &stops, NULL);

    fprintf(stderr, "Tracing to %s; Ctrl-C stops.\n", capture->path);
    follow(capture, signals);
    close(signals);
    if (!pcap_writer_close(capture->writer))
        fail_to_write(capture, strerror(errno));
    if (capture->ending)
        fprintf(stderr, "%" PRIu64 " messages written, %" PRIu64 " lost%s; ended because %s.\n", capture->written,
                capture->lost, capture->lost ? " (they came faster than they could be written: use a filter)" : "",
                capture->ending);
    return capture->failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int operation_of(const char *text)
{
    size_t digits = strspn(text, "0123456789");
    if (digits == 0 || text[digits])
        return dj_operation_by_name(text);
    unsigned long number = strtoul(text, NULL, 10);
    return number < DJ_OPERATIONS ? (int)number : -1;
}

static bool is_name(const char *text)
{
    json_t *as_utf8 = json_string(text);
    bool valid = as_utf8 && *text && strlen(text) <= DJ_NAME_LIMIT;
    json_decref(as_utf8);
    return valid;
}

static bool check(bool good, const char *option, const char *expected)
{
    if (!good)
        usage_error("trace", "%s takes %s, not '%s'", option, expected, optarg);
    return good;
}

static bool take_option(struct capture *capture, int option, char **argv)
{
    switch (option) {
    case 'm':
        capture->min = optarg;
        return check(trace_min_is_valid(optarg), "--min", "ten digits");
    case 'p':
        capture->partner = optarg;
        return check(is_name(optarg), "--partner", "a partner's name");
    case 'O':
        capture->operation = operation_of(optarg);
        return check(capture->operation >= 0, "--operation", "a name such as LocationRequest, or a number up to 255");
    case 'n':
        return control_client_number(&capture->client, "--count", optarg, INT64_MAX, &capture->count_limit);
    case 'S':
        return control_client_number(&capture->client, "--seconds", optarg, INT32_MAX, &capture->seconds);
    case 'M':
        return control_client_number(&capture->client, "--megabytes", optarg, MEGABYTE, &capture->megabytes);
    case 'o':
        capture->path = optarg;
        return true;
    default:
        return control_client_option(&capture->client, option, argv);
    }
}

int command_trace(int argc, char **argv)
{
    static const struct option options[] = {
        {"min", required_argument, NULL, 'm'},
        {"partner", required_argument, NULL, 'p'},
        {"operation", required_argument, NULL, 'O'},
        {"count", required_argument, NULL, 'n'},
        {"seconds", required_argument, NULL, 'S'},
        {"megabytes", required_argument, NULL, 'M'},
        {"output", required_argument, NULL, 'o'},
        CONTROL_LONG_OPTIONS,
        {0},
    };
    struct capture capture = {.client = control_client_of("trace"), .operation = DJ_ANY, .megabytes = 100};
    int option;
    while ((option = getopt_long(argc, argv, CONTROL_SHORT_OPTIONS "o:", options, NULL)) != -1) {
        if (option == 'h') {
            fputs(help, stdout);
            return EXIT_SUCCESS;
        }
        if (!take_option(&capture, option, argv))
            return EXIT_USAGE;
    }
    if (!capture.path && optind < argc)
        capture.path = argv[optind++];
    if (!capture.path || optind < argc)
        return usage_error("trace", "name one file to write");
    int status = run(&capture);
    control_client_close(&capture.client);
    return status;
}
