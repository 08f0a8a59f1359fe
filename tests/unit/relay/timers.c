/* How long transactions, segments, charging memory and a partner's allowance last. */
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

#define GRACE 2
#define MIN(last) 0x88, 5, 0x09, 0x57, 0x55, 0x10, last
#define BILLING_ID 0x81, 7, 1, 2, 3, 4, 5, 6, 0
#define CHARGING 0x9F, 0xFE, 0x7F, 4, 5, 0x45, 0x23, 0x01, 0x9F, 0xFE, 0x7E, 3, 4, 0x77, 0x00

/* Never early, and at most two ticks late. */
static void expect_expiry_in(struct rig *rig, unsigned seconds)
{
    rig_wait(rig, seconds * 1000ULL - 1);
    assert_int_equal(rig->record_count, 0);
    rig_wait(rig, 201);
    assert_int_equal(rig->record_count, 1);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_TIMEOUT);
    assert_int_equal(rig->sent_count, 0);
    assert_int_equal(dj_relay_counters(rig->relay)->open, 0);
}

static void each_operation_lives_for_its_timer_and_the_grace(void **state)
{
    char path[4096];
    char line[200];
    size_t checked = 0;
    const char *source = getenv("DEJIMA_SOURCE");
    snprintf(path, sizeof path, "%s/tests/system/kit/catalogue.txt", source ? source : ".");
    FILE *catalogue = fopen(path, "r");
    assert_non_null(catalogue);
    while (fgets(line, sizeof line, catalogue)) {
        if (strncmp(line, "operation ", 10) != 0)
            continue;
        char *rest = strchr(line + 10, ' ');
        uint8_t operation = (uint8_t)strtoul(rest, &rest, 10);
        unsigned seconds = (unsigned)strtoul(rest, NULL, 10);
        if (seconds > 0) {
            rig_ask(*state, ANSI_MSC, JJ_HLR, operation, NO_OCTETS);
            expect_expiry_in(*state, seconds + GRACE);
            checked++;
        }
    }
    fclose(catalogue);
    assert_int_equal(checked, 49);
    rig_ask(*state, JJ_MSC, ANSI_HLR, 200, NO_OCTETS);
    expect_expiry_in(*state, 30 + GRACE);
}

static void a_late_response_is_dropped_and_counted(void **state)
{
    struct rig *rig = *state;
    struct rig_message answer = rig_ask(rig, ANSI_MSC, JJ_HLR, OP_BASE_STATION_CHALLENGE, NO_OCTETS);
    expect_expiry_in(rig, 3 + GRACE);
    assert_in_range(rig->records[0].lasted_ms, 5000, 5200);
    rig_ask(rig, ANSI_HLR, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    rig_send(rig, answer);
    assert_int_equal(rig->sent_count + rig->record_count, 0);
    assert_int_equal(rig_count(rig, DJ_REASON_UNKNOWN_TRANSACTION), 1);
}

static void timers_and_grace_can_be_set(void **state)
{
    struct dj_plan *plan = rig_plan((struct rig_variant){0});
    plan->timers[OP_ORDINARY] = 3600;
    plan->timers[200] = 1;
    plan->grace_seconds = 0;
    rig_adopt(*state, plan);
    rig_ask(*state, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    expect_expiry_in(*state, 3600);
    rig_ask(*state, ANSI_MSC, JJ_HLR, 200, NO_OCTETS);
    expect_expiry_in(*state, 1);
}

static void a_stalled_host_loses_no_expiry(void **state)
{
    struct rig *rig = *state;
    for (uint8_t operation = 1; operation <= 20; operation++)
        rig_ask(rig, ANSI_MSC, JJ_HLR, operation, NO_OCTETS);
    rig->now.monotonic_us += 86400ULL * 1000000;
    rig_wait(rig, 1);
    assert_int_equal(rig->record_count, 20);
}

static void the_wall_clock_does_not_move_timers(void **state)
{
    struct rig *rig = *state;
    for (int64_t step = -3600000; step <= 3600000; step += 7200000) {
        rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
        rig->now.utc_ms += step;
        expect_expiry_in(rig, 6 + GRACE);
        assert_true(rig->records[0].lasted_ms >= 0);
    }
}

/* Opens a FeatureRequest, which the HLR answers after 10 s with a prompt. Returns the MSC's answer to that. */
static struct rig_message prompt(struct rig *rig, uint8_t invoke_id, struct dj_span parameters)
{
    struct rig_message message = rig_ask(rig, ANSI_MSC, JJ_HLR, OP_FEATURE_REQUEST, NO_OCTETS);
    rig_wait(rig, 10000);
    message.type = DJ_CONVERSATION;
    message.component = DJ_INVOKE;
    message.invoke_id = invoke_id;
    message.code = DJ_OP_REMOTE_USER_INTERACTION_DIRECTIVE;
    message.parameters = parameters;
    rig_send(rig, message);
    return (struct rig_message){.from = ANSI_MSC,
                                .to = JJ_HLR,
                                .type = DJ_CONVERSATION,
                                .originating = rig->last_id,
                                .responding = rig_read(&rig->sent[0]).package.originating,
                                .component = DJ_RESULT,
                                .invoke_id = invoke_id};
}

static void a_nested_invoke_brings_its_own_timer(void **state)
{
    prompt(*state, 2, NO_OCTETS);
    expect_expiry_in(*state, 6 + 60 + GRACE);
    prompt(*state, 2, OCTETS(0x9F, 0x81, 0x0B, 3, 0x84, 4, 255)); /* MaximumInteractionTime */
    expect_expiry_in(*state, 6 + 255 + GRACE);
}

static void so_does_one_without_an_id(void **state)
{
    prompt(*state, 0, NO_OCTETS);
    expect_expiry_in(*state, 6 + 60 + GRACE);
}

static void the_outer_timer_starts_again_after_a_prompt(void **state)
{
    struct rig_message entered = prompt(*state, 2, NO_OCTETS);
    rig_wait(*state, 60000);
    rig_send(*state, entered);
    expect_expiry_in(*state, 16 + GRACE);
}

static void a_handoff_whose_mobile_never_arrives_expires(void **state)
{
    struct rig_message answer = rig_ask(*state, ANSI_MSC, JJ_MSC, OP_FACILITIES_DIRECTIVE, NO_OCTETS);
    rig_wait(*state, 11000);
    answer.type = DJ_CONVERSATION;
    rig_send(*state, answer);
    expect_expiry_in(*state, 12 + GRACE);
}

static void an_impostor_does_not_restart_the_timer(void **state)
{
    struct rig_message answer = rig_ask(*state, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    rig_wait(*state, 5000);
    answer.type = DJ_CONVERSATION;
    answer.from = JJ_OTHER;
    rig_send(*state, answer);
    expect_expiry_in(*state, 1 + GRACE);
}

static struct rig_packet query_packet(uint32_t id, uint8_t option)
{
    return rig_encode(&(struct rig_message){.from = ANSI_MSC,
                                            .to = JJ_HLR,
                                            .type = DJ_QUERY,
                                            .option = option,
                                            .originating = id,
                                            .component = DJ_INVOKE,
                                            .invoke_id = 1,
                                            .code = OP_ORDINARY});
}

static void segments_wait_ten_seconds(void **state)
{
    struct rig *rig = *state;
    struct rig_packet whole = query_packet(1, DJ_SCCP_RETURN_ON_ERROR);
    rig_deliver(rig, rig_half(&whole, true, 1));
    rig_deliver(rig, rig_half(&whole, true, 2));
    rig_wait(rig, 9900);
    rig_deliver(rig, rig_half(&whole, false, 1));
    assert_int_equal(rig->sent[0].label.dpc, rig_places[JJ_HLR].point_code);

    rig_wait(rig, 300);
    assert_int_equal(rig_count(rig, DJ_REASON_REASSEMBLY_TIMEOUT), 1);
    assert_int_equal(rig->sent_count, 1);
    assert_int_equal(rig->sent[0].label.dpc, rig_places[ANSI_MSC].point_code);
    assert_int_equal(rig_read(&rig->sent[0]).sccp.type, DJ_XUDTS);
    rig_deliver(rig, rig_half(&whole, false, 2));
    assert_int_equal(rig->sent_count, 0);
}

static void reassembly_is_bounded_and_recovers(void **state)
{
    struct rig *rig = *state;
    struct rig_packet whole = query_packet(1, 0);
    for (uint32_t reference = 0; reference < 6; reference++)
        rig_deliver(rig, rig_half(&whole, true, reference));
    assert_in_range(rig_count(rig, DJ_REASON_REASSEMBLY_FULL), 2, 5);
    rig_deliver(rig, rig_half(&whole, false, 0));
    assert_int_equal(rig->sent_count, 1);
    rig_wait(rig, 10200);
    rig_deliver(rig, rig_half(&whole, true, 9));
    rig_deliver(rig, rig_half(&whole, false, 9));
    assert_int_equal(rig->sent_count, 1);
}

static void register_in_japan(struct rig *rig, uint8_t subscriber)
{
    rig_send(rig, rig_ask(rig, JJ_MSC, ANSI_HLR, DJ_OP_REGISTRATION_NOTIFICATION, OCTETS(MIN(subscriber), CHARGING)));
}

static void route_to_japan(struct rig *rig, uint8_t subscriber)
{
    struct rig_message answer =
        rig_ask(rig, ANSI_HLR, JJ_MSC, DJ_OP_ROUTING_REQUEST, OCTETS(BILLING_ID, MIN(subscriber)));
    answer.parameters = OCTETS(CHARGING);
    rig_send(rig, answer);
}

static enum dj_charging_source source_for(struct rig *rig, uint8_t subscriber)
{
    struct rig_message answer = rig_ask(rig, JJ_MSC, ANSI_HLR, DJ_OP_LOCATION_REQUEST, OCTETS(BILLING_ID));
    answer.parameters = OCTETS(MIN(subscriber));
    rig_send(rig, answer);
    const struct dj_facts *facts = &rig->records[0].facts;
    assert_string_equal(facts->charging.area.text, facts->charging_source == DJ_SOURCE_DEFAULT ? "80000" : "12345");
    return facts->charging_source;
}

static void memory_is_bounded_in_age_and_outlives_a_reload(void **state)
{
    struct rig *rig = *state;
    struct dj_plan *plan = rig_plan((struct rig_variant){0});
    plan->call_seconds = 60;
    plan->registration_seconds = 600;
    rig_adopt(rig, plan);
    register_in_japan(rig, 1);
    route_to_japan(rig, 1);
    rig_adopt(rig, rig_plan((struct rig_variant){.reversed = true}));
    rig_wait(rig, 59900);
    assert_int_equal(source_for(rig, 1), DJ_SOURCE_CALL);
    rig_wait(rig, 1200);
    assert_int_equal(source_for(rig, 1), DJ_SOURCE_REGISTRATION);
    rig_wait(rig, 538800);
    assert_int_equal(source_for(rig, 1), DJ_SOURCE_REGISTRATION);
    rig_wait(rig, 1200);
    assert_int_equal(source_for(rig, 1), DJ_SOURCE_DEFAULT);
    rig_wait(rig, 120000);
    assert_int_equal(dj_relay_counters(rig->relay)->calls + dj_relay_counters(rig->relay)->registrations, 0);
}

static void memory_is_bounded_in_size_and_keeps_the_newest(void **state)
{
    struct rig *rig = *state;
    for (uint8_t subscriber = 0; subscriber < 40; subscriber++) {
        register_in_japan(rig, subscriber);
        route_to_japan(rig, subscriber + 100);
    }
    assert_int_equal(dj_relay_counters(rig->relay)->calls, 8);
    assert_int_equal(dj_relay_counters(rig->relay)->registrations, 8);
    for (uint8_t subscriber = 0; subscriber < 40; subscriber++) {
        assert_int_equal(source_for(rig, subscriber), subscriber < 32 ? DJ_SOURCE_DEFAULT : DJ_SOURCE_REGISTRATION);
        assert_int_equal(source_for(rig, subscriber + 100), subscriber < 32 ? DJ_SOURCE_DEFAULT : DJ_SOURCE_CALL);
    }
}

static struct dj_plan *limited_plan(void)
{
    struct dj_plan *plan = rig_plan((struct rig_variant){0});
    struct dj_partner *tundra = plan->partners[2];
    tundra->rate = 10;
    tundra->burst = 3;
    return plan;
}

static void a_rate_allows_its_burst_and_then_its_pace(void **state)
{
    struct rig *rig = *state;
    rig_adopt(rig, limited_plan());
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < 3; i++)
            rig_transact(rig, i ? ANSI_MSC : ANSI_HLR, JJ_HLR, OP_ORDINARY);
        for (int i = 0; i < 20; i++) {
            rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_RESOURCE_SHORTAGE, "rate_exceeded");
            rig_transact(rig, ANSI_OTHER, JJ_HLR, OP_ORDINARY);
            rig_transact(rig, JJ_HLR, ANSI_MSC, OP_ORDINARY);
            rig_adopt(rig, limited_plan());
            rig_wait(rig, 100);
            rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);
        }
        rig_wait(rig, 60000);
    }
}

int run_timer_tests(void)
{
    const struct CMUnitTest timers[] = {
        RIG_TEST(each_operation_lives_for_its_timer_and_the_grace),
        RIG_TEST(a_late_response_is_dropped_and_counted),
        RIG_TEST(timers_and_grace_can_be_set),
        RIG_TEST(a_stalled_host_loses_no_expiry),
        RIG_TEST(the_wall_clock_does_not_move_timers),
        RIG_TEST(a_nested_invoke_brings_its_own_timer),
        RIG_TEST(so_does_one_without_an_id),
        RIG_TEST(the_outer_timer_starts_again_after_a_prompt),
        RIG_TEST(a_handoff_whose_mobile_never_arrives_expires),
        RIG_TEST(an_impostor_does_not_restart_the_timer),
        RIG_TEST(segments_wait_ten_seconds),
        RIG_TEST(reassembly_is_bounded_and_recovers),
        RIG_TEST(memory_is_bounded_in_age_and_outlives_a_reload),
        RIG_TEST(memory_is_bounded_in_size_and_keeps_the_newest),
        RIG_TEST(a_rate_allows_its_burst_and_then_its_pace),
    };
    return cmocka_run_group_tests(timers, NULL, NULL);
}
