/* Which link a message takes, and what happens when links fail or fill, or the gateway drains. */
#include "rig.h"

#define SAMPLE 400

static const struct dj_link_state up = {.active = true};
static const struct dj_link_state standby = {.active = true, .priority = 1};
static const struct dj_link_state down = {0};
static const struct dj_link_state recovering = {.recovering = true};
static const struct dj_link_state standby_down = {.priority = 1};

/* The link that each SLS takes toward a JJ node. One SLS must never take two. */
static void map_links(struct rig *rig, enum rig_node to, unsigned links[16])
{
    for (size_t sls = 0; sls < 16; sls++)
        links[sls] = RIG_LINKS;
    for (int i = 0; i < SAMPLE; i++) {
        struct rig_message answer = rig_ask(rig, ANSI_MSC, to, OP_ORDINARY, NO_OCTETS);
        uint8_t sls = rig->sent[0].label.sls;
        assert_in_range(sls, 0, 15);
        assert_true(links[sls] == RIG_LINKS || links[sls] == rig->sent[0].link);
        links[sls] = rig->sent[0].link;
        rig_send(rig, answer);
    }
}

/* How many of the 16 SLS values each JJ link carries. */
static void expect_shares(struct rig *rig, enum rig_node to, unsigned a, unsigned b, unsigned c)
{
    unsigned links[16];
    unsigned shares[RIG_LINKS + 1] = {0};
    map_links(rig, to, links);
    for (size_t sls = 0; sls < 16; sls++)
        shares[links[sls]]++;
    assert_int_equal(shares[JJ_A], a);
    assert_int_equal(shares[JJ_B], b);
    assert_int_equal(shares[JJ_C], c);
}

static void transactions_use_every_sls_in_both_directions(void **state)
{
    struct rig *rig = *state;
    bool queries[256] = {0};
    bool replies[256] = {0};
    for (int i = 0; i < 8000; i++) {
        struct rig_message answer = rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
        queries[rig->sent[0].label.sls] = true;
        rig_send(rig, answer);
        rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);
        replies[rig->sent[0].label.sls] = true;
    }
    assert_null(memchr(queries, false, sizeof queries));
    assert_null(memchr(replies, false, sizeof replies));
}

static void the_best_priority_shares_the_load(void **state)
{
    rig_link(*state, JJ_B, up);
    rig_link(*state, JJ_C, standby);
    expect_shares(*state, JJ_HLR, 8, 8, 0);
    rig_link(*state, JJ_A, down);
    expect_shares(*state, JJ_HLR, 0, 16, 0);
    rig_link(*state, JJ_B, down);
    expect_shares(*state, JJ_HLR, 0, 0, 16);
    rig_link(*state, JJ_A, up);
    expect_shares(*state, JJ_HLR, 16, 0, 0);
}

static void a_failure_moves_only_the_failed_links_traffic(void **state)
{
    unsigned before[16];
    unsigned after[16];
    rig_link(*state, JJ_B, up);
    rig_link(*state, JJ_C, up);
    map_links(*state, JJ_HLR, before);
    rig_link(*state, JJ_B, down);
    map_links(*state, JJ_HLR, after);
    for (size_t sls = 0; sls < 16; sls++)
        assert_true(before[sls] == JJ_B ? after[sls] == JJ_A || after[sls] == JJ_C : after[sls] == before[sls]);
}

static void a_partner_uses_only_its_own_links(void **state)
{
    struct dj_plan *plan = rig_plan((struct rig_variant){0});
    plan->partners[0]->links = 1 << JJ_A;
    rig_adopt(*state, plan);
    rig_link(*state, JJ_B, up);
    rig_link(*state, JJ_C, standby_down);
    expect_shares(*state, JJ_HLR, 16, 0, 0);
    expect_shares(*state, JJ_OTHER, 8, 8, 0);
    rig_link(*state, JJ_A, down);
    rig_expect_refusal(*state, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_SYSTEM_FAILURE, "unreachable");
}

static void reach_is_kept_for_each_destination_and_link(void **state)
{
    struct dj_network_event event = {.kind = DJ_DUNA, .point_code = rig_places[JJ_HLR].point_code};
    rig_link(*state, JJ_B, up);
    rig_link(*state, JJ_C, standby);
    rig_event(*state, JJ_A, event);
    expect_shares(*state, JJ_HLR, 0, 16, 0);
    expect_shares(*state, JJ_MSC, 8, 8, 0);
    event.kind = DJ_DRST;
    rig_event(*state, JJ_B, event);
    expect_shares(*state, JJ_HLR, 0, 0, 16);
    rig_link(*state, JJ_C, standby_down);
    expect_shares(*state, JJ_HLR, 0, 16, 0);
    event.kind = DJ_DAVA;
    rig_event(*state, JJ_A, event);
    rig_event(*state, JJ_B, event);
    expect_shares(*state, JJ_HLR, 8, 8, 0);
}

static void a_reply_takes_any_link_that_is_left(void **state)
{
    struct rig *rig = *state;
    struct rig_message first = rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
    struct rig_message second = rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
    rig_link(rig, JJ_A, down);
    assert_int_equal(rig->record_count, 0);
    rig_link(rig, JJ_C, standby);
    rig_send(rig, first);
    assert_int_equal(rig->sent_count, 1);
    assert_int_equal(rig->sent[0].link, JJ_C);

    rig_link(rig, JJ_C, down);
    rig_send(rig, second);
    assert_int_equal(rig->sent_count, 0);
    assert_int_equal(rig->record_count, 1);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_UNDELIVERED);
}

static void replies_wait_in_order_while_a_link_recovers(void **state)
{
    struct rig *rig = *state;
    struct rig_message answers[3];
    for (size_t i = 0; i < DJ_COUNT(answers); i++)
        answers[i] = rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
    uint32_t last_id = rig->last_id;
    rig_link(rig, JJ_A, recovering);
    for (size_t i = 0; i < DJ_COUNT(answers); i++) {
        rig_send(rig, answers[i]);
        assert_int_equal(rig->sent_count + rig->record_count, 0);
    }
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_SYSTEM_FAILURE, "unreachable");
    rig_link(rig, JJ_B, down);
    assert_int_equal(rig->sent_count + rig->record_count, 0);

    rig_link(rig, JJ_A, up);
    assert_int_equal(rig->sent_count, 3);
    for (uint32_t i = 0; i < 3; i++) {
        assert_int_equal(rig_read(&rig->sent[i]).package.responding, last_id - 2 + i);
        assert_int_equal(rig->records[i].outcome, DJ_OUTCOME_RESULT);
    }
}

static void a_waiting_reply_is_undelivered_if_the_link_or_the_gateway_gives_up(void **state)
{
    struct rig *rig = *state;
    for (int interrupted = 0; interrupted <= 1; interrupted++) {
        rig_link(rig, JJ_A, up);
        struct rig_message answer = rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
        rig_link(rig, JJ_A, recovering);
        rig_send(rig, answer);
        if (interrupted)
            dj_relay_interrupt(rig->relay);
        else
            rig_link(rig, JJ_A, down);
        assert_int_equal(rig->sent_count, 0);
        assert_int_equal(rig->record_count, 1);
        assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_UNDELIVERED);
    }
}

static void what_a_failed_link_had_queued_moves_unchanged(void **state)
{
    struct rig *rig = *state;
    rig_ask(rig, ANSI_MSC, JJ_HLR, OP_URGENT, NO_OCTETS);
    struct rig_packet queued = rig->sent[0];
    struct dj_transfer transfer = rig_transfer(&queued);
    rig_link(rig, JJ_A, down);
    dj_relay_reroute(rig->relay, DJ_JJ, &transfer);
    assert_int_equal(rig->sent_count, 0);
    assert_int_equal(rig_count(rig, DJ_REASON_NOT_SENT), 1);

    rig_link(rig, JJ_B, up);
    dj_relay_reroute(rig->relay, DJ_JJ, &transfer);
    assert_int_equal(rig->sent_count, 1);
    assert_int_equal(rig->sent[0].link, JJ_B);
    assert_int_equal(rig->sent[0].label.sls, transfer.sls);
    assert_true(dj_span_equal(rig_transfer(&rig->sent[0]).payload, transfer.payload));
}

static void pressure_turns_away_priority_0_first_and_replies_last(void **state)
{
    struct rig *rig = *state;
    struct rig_message first = rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
    struct rig_message second = rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
    rig->pressure[JJ_A] = DJ_PRESSURE_HIGH;
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_RESOURCE_SHORTAGE, "congested");
    assert_int_equal(rig->announced_count, 1);
    assert_int_equal(rig->announced[0].link, ANSI_A);
    assert_int_equal(rig->announced[0].event.kind, DJ_SCON);
    assert_int_equal(rig->announced[0].event.point_code, rig_places[JJ_HLR].alias);
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_URGENT);

    rig->pressure[JJ_A] = DJ_PRESSURE_SEVERE;
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_URGENT, DJ_RESOURCE_SHORTAGE, "congested");
    rig_send(rig, first);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_RESULT);
    rig->pressure[JJ_A] = DJ_PRESSURE_FULL;
    rig_send(rig, second);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_UNDELIVERED);

    rig->pressure[JJ_A] = DJ_PRESSURE_NONE;
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);
}

static void one_partners_full_link_does_not_stop_another(void **state)
{
    struct rig *rig = *state;
    struct dj_plan *plan = rig_plan((struct rig_variant){0});
    plan->partners[0]->links = 1 << JJ_A;
    plan->partners[1]->links = 1 << JJ_B;
    rig_adopt(rig, plan);
    rig_link(rig, JJ_B, up);
    rig->pressure[JJ_B] = DJ_PRESSURE_FULL;
    rig_expect_refusal(rig, ANSI_MSC, JJ_OTHER, OP_URGENT, DJ_RESOURCE_SHORTAGE, "congested");
    assert_int_equal(rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY), JJ_A);
}

static void expect_only_open_transactions_go_on(struct rig *rig, void (*set)(struct dj_relay *, bool),
                                                const char *cause)
{
    struct rig_message answer = rig_ask(rig, ANSI_MSC, JJ_MSC, OP_FACILITIES_DIRECTIVE, NO_OCTETS);
    set(rig->relay, true);
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_URGENT, DJ_RESOURCE_SHORTAGE, cause);
    rig_expect_refusal(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, DJ_RESOURCE_SHORTAGE, cause);
    answer.type = DJ_CONVERSATION;
    rig_send(rig, answer);
    assert_int_equal(rig_read(&rig->sent[0]).package.type, DJ_CONVERSATION);
    answer.type = DJ_RESPONSE;
    rig_send(rig, answer);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_RESULT);
    set(rig->relay, false);
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);
}

static void draining_or_a_billing_failure_refuses_only_new_queries(void **state)
{
    expect_only_open_transactions_go_on(*state, dj_relay_set_draining, "draining");
    expect_only_open_transactions_go_on(*state, dj_relay_set_billing_failed, "billing_failed");
}

static void interrupting_records_all_and_sends_nothing(void **state)
{
    struct rig *rig = *state;
    for (int i = 0; i < 3; i++)
        rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    rig_forget(rig);
    dj_relay_interrupt(rig->relay);
    assert_int_equal(rig->sent_count, 0);
    assert_int_equal(rig->record_count, 3);
    assert_int_equal(rig->records[2].outcome, DJ_OUTCOME_INTERRUPTED);
    rig_wait(rig, 60000);
    assert_int_equal(rig->record_count, 0);
}

int run_link_tests(void)
{
    const struct CMUnitTest links[] = {
        RIG_TEST(transactions_use_every_sls_in_both_directions),
        RIG_TEST(the_best_priority_shares_the_load),
        RIG_TEST(a_failure_moves_only_the_failed_links_traffic),
        RIG_TEST(a_partner_uses_only_its_own_links),
        RIG_TEST(reach_is_kept_for_each_destination_and_link),
        RIG_TEST(a_reply_takes_any_link_that_is_left),
        RIG_TEST(replies_wait_in_order_while_a_link_recovers),
        RIG_TEST(a_waiting_reply_is_undelivered_if_the_link_or_the_gateway_gives_up),
        RIG_TEST(what_a_failed_link_had_queued_moves_unchanged),
        RIG_TEST(pressure_turns_away_priority_0_first_and_replies_last),
        RIG_TEST(one_partners_full_link_does_not_stop_another),
        RIG_TEST(draining_or_a_billing_failure_refuses_only_new_queries),
        RIG_TEST(interrupting_records_all_and_sends_nothing),
    };
    return cmocka_run_group_tests(links, NULL, NULL);
}
