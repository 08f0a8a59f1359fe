#include "rig.h"

#include <signal.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

enum { UNKNOWN = -1, CANCELLED = -2 };

static struct dj_relay *const a = &rig.a, *const b = &rig.b;

/* Keys and values hold zeros and line ends, which a text protocol would trip over. */
static struct dj_memory_key key_of(uint32_t number)
{
    struct dj_memory_key key = {{'\r', '\n', 0, ' '}};
    memcpy(key.octets + 8, &number, sizeof number);
    return key;
}

static struct dj_memory_value value_of(uint8_t owner)
{
    return (struct dj_memory_value){{0, 0xFF, 0, owner, '\r', '\n', [23] = owner}};
}

static void store(struct dj_relay *instance, uint32_t number, uint8_t owner)
{
    struct dj_memory_key key = key_of(number);
    struct dj_memory_value value = value_of(owner);
    instance->shared.store(instance->shared.context, &key, &value, 600);
}

static void forget(struct dj_relay *instance, uint32_t number, uint8_t owner)
{
    struct dj_memory_key key = key_of(number);
    struct dj_memory_value value = value_of(owner);
    instance->shared.forget(instance->shared.context, &key, value.octets);
}

static bool fetch(struct dj_relay *instance, uint32_t number, size_t count)
{
    struct dj_memory_key keys[] = {key_of(number), key_of(number + 1)};
    bool waits = instance->shared.fetch(instance->shared.context, instance->last_ticket + 1, keys, count);
    instance->last_ticket += waits;
    return waits;
}

static void settle(struct dj_relay *instance)
{
    shared_memory_flush(instance->memory);
    RUN_UNTIL(instance_status(instance).connected && instance_status(instance).backlog == 0 &&
              instance->resumed == instance->last_ticket);
}

/* The owner of the entry that the instance learns, or UNKNOWN or CANCELLED. */
static int look_up(struct dj_relay *instance, uint32_t number)
{
    instance->values = instance->cancellations = 0;
    assert_true(fetch(instance, number, 1));
    settle(instance);
    if (instance->values == 0)
        return instance->cancellations ? CANCELLED : UNKNOWN;
    struct dj_memory_value expected = value_of(instance->last_value.octets[3]);
    assert_memory_equal(&instance->last_value, &expected, sizeof expected);
    return expected.octets[3];
}

static long long seconds_to_live(uint32_t number)
{
    struct dj_memory_key key = key_of(number);
    return server_command("TTL test:%b", key.octets, sizeof key.octets);
}

static void start_all(void)
{
    server_start();
    instance_start(a);
    instance_start(b);
    settle(a);
    settle(b);
}

static void expect_alarm(struct dj_relay *instance, const char *words)
{
    shared_memory_flush(instance->memory);
    RUN_UNTIL(instance->alarms > instance->recoveries);
    if (!strstr(instance->cause, words))
        fail_msg("'%s' lacks '%s'", instance->cause, words);
    assert_int_equal(instance->resumed, instance->last_ticket);
    assert_false(instance_status(instance).connected);
    assert_false(fetch(instance, 1, 1));
}

static void let_a_millisecond_pass(void)
{
    int64_t began = clock_now().utc_ms;
    RUN_UNTIL(clock_now().utc_ms > began);
}

static void a_sibling_finds_an_entry_even_before_its_connection_is_up(void **state)
{
    (void)state;
    start_all();
    store(a, 1, 7);
    assert_int_equal(look_up(a, 1), 7);
    assert_in_range(seconds_to_live(1), 570, 600);
    instance_stop(b);
    instance_start(b);
    assert_int_equal(look_up(b, 1), 7);
    assert_int_equal(look_up(b, 2), UNKNOWN);
    struct shared_memory_status status = instance_status(b);
    assert_int_equal(status.fetches, 2);
    assert_int_equal(status.hits, 1);
    assert_int_equal(a->alarms + b->alarms, 0);
}

static void only_its_owner_cancels_an_entry(void **state)
{
    (void)state;
    start_all();
    store(a, 1, 7);
    settle(a);
    forget(b, 1, 8);
    assert_int_equal(look_up(b, 1), 7);
    forget(b, 1, 7);
    forget(b, 2, 7);
    settle(b);
    assert_int_equal(look_up(a, 1), CANCELLED);
    assert_int_equal(look_up(a, 2), CANCELLED);
    assert_in_range(seconds_to_live(1), 4970, 5000);
    store(a, 1, 8);
    assert_int_equal(look_up(a, 1), 8);
}

static void foreign_data_under_our_keys_is_no_entry(void **state)
{
    (void)state;
    start_all();
    struct dj_memory_key list = key_of(1), text = key_of(2);
    server_command("LPUSH test:%b x", list.octets, sizeof list.octets);
    server_command("SET test:%b v", text.octets, sizeof text.octets);
    assert_int_equal(look_up(a, 1), UNKNOWN);
    assert_int_equal(look_up(a, 2), UNKNOWN);
    forget(a, 1, 7);
    assert_int_equal(look_up(a, 1), CANCELLED);
    assert_int_equal(a->alarms, 0);
}

static void a_batch_larger_than_the_window_is_answered_whole(void **state)
{
    (void)state;
    start_all();
    for (uint32_t number = 0; number < 20000; number++)
        store(a, number, 7);
    assert_true(fetch(a, 19999, 1));
    for (uint32_t i = 1; i < DJ_WAITING_LIMIT; i++)
        assert_true(fetch(a, 19998 - i, 2));
    assert_false(fetch(a, 1, 1));
    settle(a);
    assert_int_equal(a->values, 2 * DJ_WAITING_LIMIT - 1);
}

static void a_stopped_server_holds_a_message_once_and_its_late_answer_is_dropped(void **state)
{
    (void)state;
    rig.settings.wait_ms = 150;
    start_all();
    store(a, 1, 7);
    settle(a);
    kill(rig.server, SIGSTOP);
    waitpid(rig.server, NULL, WUNTRACED);
    uint64_t began = clock_monotonic_us();
    assert_true(fetch(a, 1, 1));
    expect_alarm(a, "within 150 ms");
    assert_true(clock_monotonic_us() - began >= 150000);
    assert_int_equal(instance_status(a).timeouts, 1);
    store(a, 2, 8);
    kill(rig.server, SIGCONT);
    settle(a);
    assert_int_equal(a->values, 0);
    assert_int_equal(a->recoveries, a->alarms);
    assert_int_equal(server_command("EXISTS test:%b", key_of(2).octets, sizeof(struct dj_memory_key)), 1);
}

static void a_pause_of_our_own_is_not_blamed_on_the_server(void **state)
{
    (void)state;
    rig.settings.wait_ms = 20;
    start_all();
    settle(a);
    unsigned alarms = a->alarms;
    store(a, 1, 7);
    assert_true(fetch(a, 1, 1));
    shared_memory_flush(a->memory);
    while (seconds_to_live(1) < 0)
        continue;
    server_command("PING");
    usleep(30000);
    RUN_UNTIL(a->resumed == 1);
    assert_int_equal(a->values, 1);
    assert_int_equal(a->alarms, alarms);
}

static void writes_of_an_outage_arrive_and_the_newest_wins(void **state)
{
    (void)state;
    start_all();
    store(a, 9, 7);
    settle(a);
    server_kill();
    expect_alarm(a, "connection failed");
    expect_alarm(b, "connection failed");
    /* Each case both ways round, since either instance may be back first. */
    store(a, 1, 7), store(b, 2, 7), store(a, 3, 7), store(b, 4, 7), store(a, 5, 8), store(b, 6, 8);
    let_a_millisecond_pass();
    store(b, 1, 8), store(a, 2, 8), forget(b, 3, 7), forget(a, 4, 7), forget(b, 5, 7), forget(a, 6, 7);
    server_start();
    settle(a);
    settle(b);
    const int expected[] = {8, 8, CANCELLED, CANCELLED, 8, 8};
    for (uint32_t i = 0; i < DJ_COUNT(expected); i++)
        assert_int_equal(look_up(a, i + 1), expected[i]);
    /* What the restart lost is not reported as cancelled, so the local copy stands. */
    assert_int_equal(look_up(a, 9), UNKNOWN);
    assert_int_equal(a->alarms, 1);
    assert_int_equal(a->recoveries, 1);
}

static void the_backlog_is_bounded_with_or_without_a_connection(void **state)
{
    (void)state;
    start_all();
    kill(rig.server, SIGSTOP);
    store(a, 0, 7);
    shared_memory_flush(a->memory);
    for (uint32_t number = 1; number < SHARED_MEMORY_BACKLOG + 10; number++)
        store(a, number, 7);
    server_kill();
    expect_alarm(a, "connection failed");
    store(a, 0, 7);
    assert_int_equal(instance_status(a).backlog, SHARED_MEMORY_BACKLOG);
    assert_int_equal(instance_status(a).dropped, 11);
}

static void a_full_server_is_an_alarm_until_it_has_room(void **state)
{
    (void)state;
    start_all();
    server_command("CONFIG SET maxmemory 1");
    store(a, 1, 7);
    expect_alarm(a, "OOM");
    RUN_UNTIL(instance_status(a).failures >= 2);
    assert_int_equal(a->recoveries, 0);
    server_command("CONFIG SET maxmemory 0");
    settle(a);
    assert_int_equal(look_up(a, 1), 7);
}

static void a_login_needs_the_right_password_and_only_the_documented_rights(void **state)
{
    (void)state;
    server_start();
    server_command("ACL SETUSER dejima on %s ~test:* +eval +get +mget +set", ">open sesame %s");
    server_command("CONFIG SET requirepass plain");
    static const struct {
        const char *user, *password, *alarm;
    } logins[] = {
        {"", "", "wants a password"}, {"", "wrong-word", "refused the login"}, {"dejima", "plain", "refused the login"},
        {"", "plain", NULL},          {"dejima", "open sesame %s", NULL},
    };
    for (size_t i = 0; i < DJ_COUNT(logins); i++) {
        snprintf(rig.settings.user, sizeof rig.settings.user, "%s", logins[i].user);
        snprintf(rig.settings.password, sizeof rig.settings.password, "%s", logins[i].password);
        instance_start(a);
        if (logins[i].alarm) {
            assert_true(fetch(a, 1, 1));
            expect_alarm(a, logins[i].alarm);
        } else {
            store(a, 1, 7);
            forget(a, 1, 7);
            assert_int_equal(look_up(a, 1), CANCELLED);
        }
        instance_stop(a);
    }
}

static void a_server_that_is_not_redis_is_an_alarm(void **state)
{
    (void)state;
    static const struct {
        const char *password, *says, *alarm;
    } servers[] = {
        {"", "220 mail.example.org\r\n", "Redis protocol"},
        {"", "$0\r\n\r\n$0\r\n\r\n", "fits no command"},
        {"", "$1\r\nv\r\n", "fits no command"},
        {"", "*1\r\n:1\r\n", "fits no command"},
        {"secret", "-ERR unknown command 'AUTH', with args beginning with: 'secret'\r\n", "refused the login"},
    };
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    memcpy(address.sun_path, rig.settings.socket, sizeof address.sun_path - 1);
    int listener = socket(AF_UNIX, SOCK_STREAM, 0);
    assert_int_equal(bind(listener, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(listener, 1), 0);
    for (size_t i = 0; i < DJ_COUNT(servers); i++) {
        snprintf(rig.settings.password, sizeof rig.settings.password, "%s", servers[i].password);
        instance_start(a);
        int peer = accept(listener, NULL, NULL);
        assert_true(write(peer, servers[i].says, strlen(servers[i].says)) > 0);
        expect_alarm(a, servers[i].alarm);
        assert_null(strstr(a->cause, "secret"));
        close(peer);
        instance_stop(a);
    }
    close(listener);
}

static void an_absent_server_is_reported_from_the_loop_and_freeing_resumes_what_waits(void **state)
{
    (void)state;
    instance_start(a);
    instance_start(b);
    assert_true(fetch(a, 1, 2));
    assert_true(fetch(b, 1, 2));
    assert_int_equal(a->alarms, 0);
    instance_stop(b);
    assert_int_equal(b->resumed, 1);
    expect_alarm(a, "connection failed");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_sibling_finds_an_entry_even_before_its_connection_is_up),
        TEST(only_its_owner_cancels_an_entry),
        TEST(foreign_data_under_our_keys_is_no_entry),
        TEST(a_batch_larger_than_the_window_is_answered_whole),
        TEST(a_stopped_server_holds_a_message_once_and_its_late_answer_is_dropped),
        TEST(a_pause_of_our_own_is_not_blamed_on_the_server),
        TEST(writes_of_an_outage_arrive_and_the_newest_wins),
        TEST(the_backlog_is_bounded_with_or_without_a_connection),
        TEST(a_full_server_is_an_alarm_until_it_has_room),
        TEST(a_login_needs_the_right_password_and_only_the_documented_rights),
        TEST(a_server_that_is_not_redis_is_an_alarm),
        TEST(an_absent_server_is_reported_from_the_loop_and_freeing_resumes_what_waits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
