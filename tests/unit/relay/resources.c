/* Plans, slots and memory: each is bounded, and given back. */
#include "allocator.h"
#include "rig.h"

#include <stdlib.h>

static void an_open_transaction_keeps_its_plan(void **state)
{
    struct rig *rig = *state;
    struct rig_message answer = rig_ask(rig, ANSI_OTHER, JJ_MSC, OP_ORDINARY, NO_OCTETS);
    rig_adopt(rig, rig_plan((struct rig_variant){.reversed = true, .without_other = true, .msc_alias = 0xF00777}));
    assert_int_equal(rig->plans, 2);
    rig_offer(rig, ANSI_OTHER, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    assert_int_equal(rig_count(rig, DJ_REASON_UNKNOWN_SENDER), 1);

    rig_send(rig, answer);
    assert_int_equal(rig->sent_count, 1);
    assert_int_equal(rig->sent[0].label.opc, rig_places[JJ_MSC].alias);
    assert_int_equal(rig->sent[0].label.dpc, rig_places[ANSI_OTHER].point_code);
    assert_string_equal(rig->records[0].from_node, "pampa-msc");
    assert_int_equal(rig->plans, 1);
}

static void a_query_replaces_one_of_an_earlier_plan(void **state)
{
    struct rig *rig = *state;
    rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    rig_adopt(rig, rig_plan((struct rig_variant){.reversed = true}));
    rig->last_id--;
    rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    assert_int_equal(rig->record_count, 1);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_REPLACED);
    assert_int_equal(rig->plans, 1);
}

static void a_full_table_still_takes_a_replacement(void **state)
{
    struct rig *rig = *state;
    for (int i = 0; i < 32; i++)
        rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_RESOURCE_SHORTAGE, "table_full");
    rig->last_id = 0;
    rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
}

static int compare_ids(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(uint32_t));
}

static void a_small_table_does_not_make_ids_recur(void **state)
{
    static uint32_t ids[50000];
    ids[0] = rig_ask(*state, ANSI_HLR, JJ_HLR, OP_ORDINARY, NO_OCTETS).responding;
    for (size_t i = 1; i < DJ_COUNT(ids); i++) {
        struct rig_message answer = rig_ask(*state, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
        ids[i] = answer.responding;
        assert_int_equal(ids[i] >> 28, 5);
        rig_send(*state, answer);
    }
    qsort(ids, DJ_COUNT(ids), sizeof ids[0], compare_ids);
    for (size_t i = 1; i < DJ_COUNT(ids); i++)
        assert_int_not_equal(ids[i - 1], ids[i]);
}

static void a_transaction_holds_a_bounded_number_of_invokes(void **state)
{
    struct rig *rig = *state;
    struct rig_message message = rig_ask(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, NO_OCTETS);
    message.type = DJ_CONVERSATION;
    message.component = DJ_INVOKE;
    message.code = OP_ORDINARY;
    for (message.invoke_id = 1; message.invoke_id < 100 && rig->record_count == 0; message.invoke_id++)
        rig_send(rig, message);
    assert_string_equal(rig->records[0].cause, "too_many_invokes");
    assert_int_equal(rig->sent_count, 2);
}

/* The simulation checks the same across every kind of message and fault. */
static void relaying_allocates_nothing(void **state)
{
    struct rig *rig = *state;
    size_t before = allocator_calls();
    for (unsigned i = 0; i < 1024; i++) {
        uint8_t low = (uint8_t)i;
        struct dj_span fields = OCTETS(0x88, 5, 0x40, 0x15, 0, (uint8_t)(i >> 8), low, 0x81, 7, 1, 2, 3, 4, 5, low, 0,
                                       0x9F, 0x5D, 8, 0, 0, 0x21, 7, 0x55, 0x05, 0x21, 0x03);
        struct rig_message answer = rig_ask(rig, i & 256 ? JJ_MSC : ANSI_MSC, i & 256 ? ANSI_HLR : JJ_HLR, low, fields);
        answer.parameters = fields;
        rig_send(rig, answer);
        assert_int_equal(rig->record_count, 1);
    }
    assert_int_equal(allocator_calls(), before);
    rig_adopt(rig, rig_plan((struct rig_variant){0}));
    assert_true(allocator_calls() > before);
}

static void a_reload_that_runs_out_of_memory_changes_nothing(void **state)
{
    struct rig *rig = *state;
    struct dj_plan *plan = rig_plan((struct rig_variant){.without_other = true});
    assert_non_null(dj_plan_add_partner(plan, "newcomer", DJ_JJ));
    size_t successes = 0;
    for (;; successes++) {
        allocator_fail_after(successes);
        bool adopted = dj_relay_adopt(rig->relay, plan);
        allocator_fail_after(SIZE_MAX);
        if (adopted)
            break;
        rig_transact(rig, ANSI_OTHER, JJ_HLR, OP_ORDINARY);
    }
    rig->plans++;
    assert_true(successes > 0);
    assert_ptr_equal(dj_relay_plan(rig->relay), plan);
}

int run_resource_tests(void)
{
    const struct CMUnitTest resources[] = {
        RIG_TEST(an_open_transaction_keeps_its_plan),
        RIG_TEST(a_query_replaces_one_of_an_earlier_plan),
        RIG_TEST(a_full_table_still_takes_a_replacement),
        RIG_TEST(a_small_table_does_not_make_ids_recur),
        RIG_TEST(a_transaction_holds_a_bounded_number_of_invokes),
        RIG_TEST(relaying_allocates_nothing),
        RIG_TEST(a_reload_that_runs_out_of_memory_changes_nothing),
    };
    return cmocka_run_group_tests(resources, NULL, NULL);
}
