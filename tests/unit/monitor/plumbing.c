/* What joins the relay thread to the others. */
#include "monitor/bridge.h"
#include "monitor/ring.h"
#include "suites.h"
#include "system/thread.h"

static void a_ring_keeps_order_across_its_end_and_takes_all_or_nothing(void **state)
{
    (void)state;
    struct ring *ring = ring_new(11);
    char taken[16];
    for (int turn = 0; turn < 11; turn++) {
        assert_true(ring_put(ring, dj_span_of("abc", 3), dj_span_of("defg", 4)));
        assert_false(ring_put(ring, dj_span_of("XX", 2), dj_span_of("XXX", 3)));
        assert_int_equal(ring_take(ring, taken, 2), 2);
        assert_true(ring_put(ring, dj_span_of("hijklm", 6), dj_span_of(NULL, 0)));
        assert_int_equal(ring_length(ring), 11);
        assert_int_equal(ring_take(ring, taken + 2, 14), 11);
        assert_memory_equal(taken, "abcdefghijklm", 13);
    }
    assert_int_equal(ring_take(ring, taken, sizeof taken), 0);
    ring_free(ring);
}

struct errand {
    struct bridge *bridge;
    int steps, steps_needed;
    bool result;
};

static bool step(void *context)
{
    struct errand *errand = context;
    return ++errand->steps == errand->steps_needed;
}

static void *call(void *context)
{
    struct errand *errand = context;
    errand->result = bridge_call(errand->bridge, step, errand);
    return NULL;
}

/* Gives a call that needs so many steps three turns of the loop, and then closes the bridge. */
static bool call_in_three_turns(int steps_needed)
{
    struct event_base *base = event_base_new();
    struct errand errand = {.bridge = bridge_new(base), .steps_needed = steps_needed};
    pthread_t thread;
    assert_true(thread_start(&thread, "caller", call, &errand));
    for (int turn = 1; turn <= 3; turn++) {
        event_base_loop(base, EVLOOP_ONCE);
        assert_int_equal(errand.steps, turn);
    }
    bridge_close(errand.bridge);
    pthread_join(thread, NULL);
    assert_false(bridge_call(errand.bridge, step, &errand));
    bridge_free(errand.bridge);
    event_base_free(base);
    return errand.result;
}

static void a_call_takes_one_step_for_each_turn_of_the_loop(void **state)
{
    (void)state;
    assert_true(call_in_three_turns(3));
}

static void closing_the_bridge_lets_a_waiting_caller_go(void **state)
{
    (void)state;
    assert_false(call_in_three_turns(4));
}

int plumbing_suite(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ring_keeps_order_across_its_end_and_takes_all_or_nothing),
        cmocka_unit_test(a_call_takes_one_step_for_each_turn_of_the_loop),
        cmocka_unit_test(closing_the_bridge_lets_a_waiting_caller_go),
    };
    return cmocka_run_group_tests_name("plumbing", tests, NULL, NULL);
}
