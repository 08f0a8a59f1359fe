/* What cannot be seen from outside the process: the queue's marks, the sharing of SLS values, sealing,
 * and a kernel without SCTP. The procedures are tested in tests/system/test_links_*.py. */
#include "link/address.h"
#include "link/links.h"
#include "link/queue.h"
#include "link/share.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#define PATIENCE_MS 30000

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chooses these names */
int __real_socket(int family, int type, int protocol);
int __wrap_socket(int family, int type, int protocol);

int __wrap_socket(int family, int type, int protocol)
{
    if (protocol != IPPROTO_SCTP)
        return __real_socket(family, type, protocol);
    errno = EPROTONOSUPPORT;
    return -1;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static size_t roll(uint64_t *seed, size_t sides)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(*seed >> 33) % sides;
}

enum { MESSAGES = 20000 };

/* Messages are numbered as they are queued. Each must come out once, whole, and in order. */
struct ledger {
    uint32_t queued, sealed, released;
    uint32_t last_sent;
    unsigned seen[MESSAGES + 1];
};

static void add_message(struct queue *queue, struct ledger *ledger, uint64_t *seed)
{
    uint8_t octets[400] = {0};
    uint32_t length = 12 + 4 * (uint32_t)roll(seed, 90);
    struct dj_writer writer = dj_writer_of(octets, sizeof octets);
    dj_write_be(&writer, 0x01000000U | (roll(seed, 4) ? DJ_M3UA_DATA : DJ_M3UA_BEAT), 4);
    dj_write_be(&writer, length, 4);
    dj_write_be(&writer, ++ledger->queued, 4);
    assert_true(queue_append(queue, dj_span_of(octets, length)));
}

static uint32_t note_message(struct ledger *ledger, const struct dj_m3ua_message *message)
{
    struct dj_reader reader = dj_reader_of(message->parameters);
    uint32_t number = dj_read_be(&reader, 4);
    assert_in_range(number, 1, ledger->queued);
    assert_int_equal(ledger->seen[number]++, 0);
    return number;
}

/* Plays a socket that takes `octets`; `wire` keeps the part of a message that it has. */
static void send_some(struct queue *queue, struct ledger *ledger, struct dj_writer *wire, size_t octets)
{
    struct dj_span ready = queue_ready(queue);
    ready.length = octets < ready.length ? octets : ready.length;
    dj_write_span(wire, ready);
    size_t completed = queue_consume(queue, ready.length), data = 0;
    struct dj_span rest = dj_writer_span(wire);
    struct dj_m3ua_message message;
    while (message_take(&rest, &message)) {
        uint32_t number = note_message(ledger, &message);
        assert_in_range(number, ledger->last_sent + 1, ledger->released);
        ledger->last_sent = number;
        data += message.kind == DJ_M3UA_DATA;
    }
    assert_int_equal(completed, data);
    memmove(wire->start, rest.data, rest.length);
    dj_writer_rewind(wire, rest.length);
}

static void extract(struct queue *queue, struct ledger *ledger)
{
    struct queue moved = {0};
    assert_int_equal(queue_extract_data(queue, &moved), 0);
    struct dj_span rest = queue_contents(&moved);
    struct dj_m3ua_message message;
    for (uint32_t previous = 0; message_take(&rest, &message);) {
        uint32_t number = note_message(ledger, &message);
        assert_true(message.kind == DJ_M3UA_DATA && number > previous);
        previous = number;
    }
    assert_int_equal(rest.length, 0);
    queue_clear(&moved);
}

static void test_a_queue_gives_out_each_message_once_and_none_before_its_release(void **state)
{
    (void)state;
    static struct ledger ledger;
    static uint8_t octets[8192];
    struct dj_writer wire = dj_writer_of(octets, sizeof octets);
    struct queue queue = {0};
    uint64_t seed = 4666;
    size_t longest = 0;
    while (ledger.queued < MESSAGES || queue_length(&queue) > 0) {
        size_t step = roll(&seed, 1000);
        if (step < 700 && ledger.queued < MESSAGES) {
            add_message(&queue, &ledger, &seed);
        } else if (step < 800) {
            queue.sealed = queue.tail;
            ledger.sealed = ledger.queued;
        } else if (step < 900) {
            queue.released = queue.sealed;
            ledger.released = ledger.sealed;
        } else if (step < 997) {
            send_some(&queue, &ledger, &wire, roll(&seed, 2500));
        } else {
            extract(&queue, &ledger);
        }
        longest = queue_length(&queue) > longest ? queue_length(&queue) : longest;
    }
    for (size_t number = 1; number <= MESSAGES; number++)
        assert_int_equal(ledger.seen[number], 1);
    assert_in_range(queue.capacity, longest, 2 * longest);
    queue_clear(&queue);
}

struct association {
    int unused;
};

static size_t values_of(const struct share *share, const struct association *member, size_t end, size_t step)
{
    size_t values = 0;
    for (size_t sls = 0; sls < end; sls += step)
        values += share->owners[sls] == member;
    return values;
}

static void test_a_change_of_members_moves_only_their_values_and_keeps_the_balance(void **state)
{
    (void)state;
    static struct association members[6];
    struct share share = {0};
    uint64_t seed = 1;
    for (int change = 0; change < 300; change++) {
        struct association *member = &members[roll(&seed, DJ_COUNT(members))];
        struct share before = share;
        if (share_has(&share, member))
            share_leave(&share, member);
        else
            share_join(&share, member);
        for (size_t sls = 0; sls < SHARE_VALUES; sls++) {
            assert_true(share.owners[sls] == before.owners[sls] || share.owners[sls] == member ||
                        before.owners[sls] == member);
            assert_true(share.count ? share_has(&share, share.owners[sls]) : !share.owners[sls]);
        }
        for (size_t i = 0; i < share.count; i++) {
            assert_in_range(values_of(&share, share.members[i], 16, 1), 16 / share.count, 16 / share.count + 1);
            assert_in_range(values_of(&share, share.members[i], 256, 1), 256 / share.count - 2, 256 / share.count + 3);
        }
    }
}

static void test_two_members_share_also_the_values_that_one_of_two_links_gets(void **state)
{
    (void)state;
    static struct association members[2];
    struct share share = {0};
    share_join(&share, &members[0]);
    share_join(&share, &members[1]);
    assert_int_equal(values_of(&share, &members[0], 16, 2), 4);
    assert_int_equal(values_of(&share, &members[0], 256, 4), 32);
}

static struct sockaddr_storage address_of(const char *text)
{
    struct sockaddr_storage address = {.ss_family = strchr(text, ':') ? AF_INET6 : AF_INET};
    void *host = address.ss_family == AF_INET ? (void *)&((struct sockaddr_in *)&address)->sin_addr
                                              : (void *)&((struct sockaddr_in6 *)&address)->sin6_addr;
    assert_int_equal(inet_pton(address.ss_family, text, host), 1);
    return address;
}

static void test_allow_compares_prefixes_within_a_family(void **state)
{
    (void)state;
    static const struct {
        const char *network, *source;
        uint8_t bits;
        bool allowed;
    } cases[] = {
        {"192.0.2.128", "192.0.2.255", 25, true},      {"192.0.2.128", "192.0.2.127", 25, false},
        {"192.0.2.1", "::ffff:192.0.2.1", 32, true},   {"::ffff:192.0.2.0", "192.0.2.9", 120, true},
        {"::ffff:192.0.2.0", "192.0.3.9", 120, false}, {"0.0.0.0", "203.0.113.1", 0, true},
        {"0.0.0.0", "2001:db8::1", 0, false},          {"2001:db8::", "2001:db8:7fff::1", 33, true},
        {"2001:db8::", "2001:db8:8000::1", 33, false}, {"32.1.13.184", "2001:db8::", 32, false},
    };
    static struct link_settings settings = {.allow_count = 1};
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        struct sockaddr_storage source = address_of(cases[i].source);
        settings.allow[0] = (struct allowed_source){address_of(cases[i].network), cases[i].bits};
        assert_int_equal(address_allowed(&settings, &source), cases[i].allowed);
    }
}

/* A host that neither seals nor releases by itself, with one `sg` link that connects to the test. */
struct rig {
    struct event_base *base;
    struct links *links;
    struct link_settings settings;
    unsigned slot, depth;
    bool active;
};

static void begin(void *context)
{
    assert_int_equal(((struct rig *)context)->depth++, 0);
}

static void end(void *context)
{
    assert_int_equal(((struct rig *)context)->depth--, 1);
}

static void state_changed(void *context, unsigned link, const char *name, const struct dj_link_state *state)
{
    struct rig *rig = context;
    assert_true(rig->depth == 1 && link == rig->slot);
    assert_string_equal(name, "one");
    rig->active = state->active;
}

static int set_up(void **state)
{
    struct rig *rig = *state = calloc(1, sizeof *rig);
    if (!rig)
        return -1;
    rig->settings = (struct link_settings){.name = "one",
                                           .role = ROLE_SG,
                                           .addresses = {address_of("127.0.0.1")},
                                           .address_count = 1,
                                           .queue_octets = 65536,
                                           .reconnect_max_ms = 1000};
    struct link_handlers handlers = {
        .context = rig, .batch_begin = begin, .batch_end = end, .state_changed = state_changed};
    rig->base = event_base_new();
    rig->links = links_new(rig->base, &handlers);
    return rig->links ? 0 : -1;
}

static int tear_down(void **state)
{
    struct rig *rig = *state;
    links_free(rig->links);
    event_base_free(rig->base);
    free(rig);
    return 0;
}

/* Returns the test's end of an active association. */
static int activate(struct rig *rig)
{
    static const uint8_t up_and_active[] = {1, 0, 3, 1, 0, 0, 0, 8, 1, 0, 4, 1, 0, 0, 0, 8};
    struct sockaddr *address = (struct sockaddr *)&rig->settings.addresses[0];
    socklen_t length = sizeof(struct sockaddr_in);
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(bind(listener, address, length), 0);
    assert_int_equal(listen(listener, 1), 0);
    assert_int_equal(getsockname(listener, address, &length), 0);
    assert_true(links_prepare(rig->links, &rig->settings, 1, &rig->slot, stderr));
    links_commit(rig->links);
    int peer = accept(listener, NULL, NULL);
    close(listener);
    assert_int_equal(write(peer, up_and_active, sizeof up_and_active), sizeof up_and_active);
    while (!rig->active)
        assert_int_equal(event_base_loop(rig->base, EVLOOP_ONCE), 0);
    return peer;
}

static struct link_status status_of(const struct rig *rig)
{
    struct link_status status;
    assert_true(links_status(rig->links, rig->slot, &status));
    return status;
}

static const struct dj_transfer transfer = {.service = DJ_SERVICE_SCCP, .payload = {(const uint8_t *)"12345678", 8}};

static void test_only_what_was_sealed_and_then_released_leaves(void **state)
{
    struct rig *rig = *state;
    int peer = activate(rig);
    assert_true(links_send(rig->links, rig->slot, &transfer));
    links_release(rig->links);
    links_seal(rig->links);
    assert_true(links_send(rig->links, rig->slot, &transfer));
    event_base_loop(rig->base, EVLOOP_NONBLOCK);
    assert_int_equal(status_of(rig).sent_octets, 0);

    links_release(rig->links);
    assert_int_equal(status_of(rig).sent, 1);
    assert_int_equal(status_of(rig).queued_octets, 32);
    assert_int_equal(poll(&(struct pollfd){.fd = peer, .events = POLLIN}, 1, PATIENCE_MS), 1);
    links_seal(rig->links);
    links_release(rig->links);
    assert_int_equal(status_of(rig).sent, 2);
    close(peer);
}

static void test_pressure_rises_by_steps_to_the_bound(void **state)
{
    static const size_t starts[] = {
        [DJ_PRESSURE_HIGH] = 32768, [DJ_PRESSURE_SEVERE] = 49152, [DJ_PRESSURE_FULL] = 57344};
    struct rig *rig = *state;
    assert_false(links_send(rig->links, 0, &transfer));
    int peer = activate(rig);
    enum dj_pressure level = DJ_PRESSURE_NONE;
    while (links_send(rig->links, rig->slot, &transfer)) {
        if (links_pressure(rig->links, rig->slot, 0) == level)
            continue;
        level = level < DJ_PRESSURE_FULL ? level + 1 : level;
        assert_int_equal(links_pressure(rig->links, rig->slot, 0), level);
        assert_in_range(status_of(rig).queued_octets, starts[level], starts[level] + 32);
    }
    assert_int_equal(level, DJ_PRESSURE_FULL);
    assert_in_range(status_of(rig).queued_octets, 65536 - 100, 65536);
    close(peer);
}

static void test_a_host_without_sctp_is_told_how_to_mend_that(void **state)
{
    struct rig *rig = *state;
    rig->settings.transport = TRANSPORT_SCTP;
    for (int listens = 0; listens <= 1; listens++) {
        char text[512] = "";
        FILE *faults = fmemopen(text, sizeof text, "w");
        rig->settings.listens = listens;
        assert_false(links_prepare(rig->links, &rig->settings, 1, &rig->slot, faults));
        fclose(faults);
        assert_non_null(strstr(text, "link one: this host has no SCTP"));
        assert_non_null(strstr(text, "modprobe sctp"));
        assert_false(links_status(rig->links, rig->slot, &(struct link_status){0}));
    }
}

int main(void)
{
    alarm(4 * PATIENCE_MS / 1000);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_queue_gives_out_each_message_once_and_none_before_its_release),
        cmocka_unit_test(test_a_change_of_members_moves_only_their_values_and_keeps_the_balance),
        cmocka_unit_test(test_two_members_share_also_the_values_that_one_of_two_links_gets),
        cmocka_unit_test(test_allow_compares_prefixes_within_a_family),
        cmocka_unit_test_setup_teardown(test_only_what_was_sealed_and_then_released_leaves, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_pressure_rises_by_steps_to_the_bound, set_up, tear_down),
        cmocka_unit_test_setup_teardown(test_a_host_without_sctp_is_told_how_to_mend_that, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
