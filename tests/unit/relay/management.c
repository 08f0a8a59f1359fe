/* Network management (RFC 4666 4.5) and SCCP management: what is obeyed, answered and passed on for aliases. */
#include "rig.h"

static const struct dj_link_state as_sg = {.active = true};
static const struct dj_link_state as_asp = {.active = true, .asp = true};

static size_t announcements(const struct rig *rig, enum rig_link link, enum dj_network_event_kind kind,
                            uint32_t point_code)
{
    size_t count = 0;
    for (const struct rig_announcement *each = rig->announced; each < rig->announced + rig->announced_count; each++)
        count += each->link == link && each->event.kind == kind && each->event.point_code == point_code;
    return count;
}

static void tell(struct rig *rig, enum rig_link link, enum dj_network_event_kind kind, enum rig_node node)
{
    rig_event(rig, link, (struct dj_network_event){.kind = kind, .point_code = rig_places[node].point_code});
}

static void expect_unreachable(struct rig *rig, enum rig_node from, enum rig_node to)
{
    rig_expect_refusal(rig, from, to, OP_URGENT, DJ_SYSTEM_FAILURE, "unreachable");
}

static void aliases_follow_the_other_sides_links(void **state)
{
    struct rig *rig = *state;
    rig_link(rig, JJ_A, (struct dj_link_state){0});
    for (enum rig_node node = JJ_HLR; node <= JJ_OTHER; node++)
        assert_int_equal(announcements(rig, ANSI_A, DJ_DUNA, rig_places[node].alias), 1);
    expect_unreachable(rig, ANSI_MSC, JJ_HLR);

    rig_link(rig, ANSI_B, as_sg);
    assert_int_equal(announcements(rig, ANSI_B, DJ_DUNA, rig_places[JJ_MSC].alias), 1);
    rig_link(rig, JJ_B, as_asp);
    assert_int_equal(announcements(rig, ANSI_A, DJ_DAVA, rig_places[JJ_OTHER].alias), 1);
    assert_int_equal(announcements(rig, ANSI_B, DJ_DAVA, rig_places[JJ_OTHER].alias), 1);
    assert_int_equal(rig->announced_count, 6);
}

static void each_change_of_a_node_is_announced_once(void **state)
{
    struct rig *rig = *state;
    static const enum dj_network_event_kind kinds[] = {DJ_DUNA, DJ_DRST, DJ_DAVA};
    rig_link(rig, JJ_B, as_asp); /* an ASP does not announce destinations */
    for (size_t i = 0; i < DJ_COUNT(kinds); i++) {
        tell(rig, ANSI_A, kinds[i], ANSI_HLR);
        assert_int_equal(announcements(rig, JJ_A, kinds[i], rig_places[ANSI_HLR].alias), 1);
        assert_int_equal(rig->announced_count, 1);
        tell(rig, ANSI_A, kinds[i], ANSI_HLR);
        assert_int_equal(rig->announced_count, 0);
    }
    rig_link(rig, ANSI_B, as_asp);
    tell(rig, ANSI_A, DJ_DUNA, ANSI_HLR);
    assert_int_equal(rig->announced_count, 0);
}

static void a_mask_covers_a_range(void **state)
{
    struct rig *rig = *state;
    rig_event(rig, ANSI_A, (struct dj_network_event){.kind = DJ_DUNA, .point_code = 0xC904FF, .mask = 8});
    expect_unreachable(rig, JJ_MSC, ANSI_HLR);
    expect_unreachable(rig, JJ_MSC, ANSI_MSC);
    rig_transact(rig, JJ_MSC, ANSI_OTHER, OP_ORDINARY);
    tell(rig, ANSI_A, DJ_DAVA, ANSI_MSC);
    rig_transact(rig, JJ_MSC, ANSI_MSC, OP_ORDINARY);
    expect_unreachable(rig, JJ_MSC, ANSI_HLR);

    rig_event(rig, ANSI_A, (struct dj_network_event){.kind = DJ_DAVA, .mask = 255});
    rig_transact(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY);
    rig_event(rig, JJ_A, (struct dj_network_event){.kind = DJ_DUNA, .mask = 24});
    expect_unreachable(rig, ANSI_MSC, JJ_OTHER);
    rig_ask(rig, JJ_MSC, ANSI_HLR, OP_ORDINARY, NO_OCTETS);
}

static void a_side_speaks_only_for_its_own_nodes(void **state)
{
    tell(*state, ANSI_A, DJ_DUNA, JJ_HLR);
    rig_event(*state, ANSI_A, (struct dj_network_event){.kind = DJ_DUNA, .point_code = rig_places[JJ_HLR].alias});
    rig_transact(*state, ANSI_MSC, JJ_HLR, OP_ORDINARY);
}

static void a_duna_outlives_a_reload_but_not_its_link(void **state)
{
    tell(*state, JJ_A, DJ_DUNA, JJ_HLR);
    rig_adopt(*state, rig_plan((struct rig_variant){.reversed = true}));
    assert_int_equal(((struct rig *)*state)->announced_count, 0);
    expect_unreachable(*state, ANSI_MSC, JJ_HLR);
    rig_transact(*state, ANSI_MSC, JJ_MSC, OP_ORDINARY);
    rig_link(*state, JJ_A, (struct dj_link_state){0});
    rig_link(*state, JJ_A, as_sg);
    rig_transact(*state, ANSI_MSC, JJ_HLR, OP_ORDINARY);
}

static void a_reload_announces_the_aliases_that_come_and_go(void **state)
{
    struct rig *rig = *state;
    rig_adopt(rig, rig_plan((struct rig_variant){.without_other = true, .msc_alias = 0xF00777}));
    assert_int_equal(announcements(rig, JJ_A, DJ_DUNA, rig_places[ANSI_OTHER].alias), 1);
    assert_int_equal(announcements(rig, ANSI_A, DJ_DUNA, rig_places[JJ_MSC].alias), 1);
    assert_int_equal(announcements(rig, ANSI_A, DJ_DAVA, 0xF00777), 1);
    rig_adopt(rig, rig_plan((struct rig_variant){0}));
    assert_int_equal(announcements(rig, JJ_A, DJ_DAVA, rig_places[ANSI_OTHER].alias), 1);
}

static void an_audit_is_answered_on_its_link(void **state)
{
    struct rig *rig = *state;
    const struct {
        uint32_t point_code;
        enum dj_network_event_kind answer;
    } cases[] = {{rig_places[JJ_HLR].alias, DJ_DUNA},
                 {rig_places[JJ_MSC].alias, DJ_DRST},
                 {rig_places[JJ_OTHER].alias, DJ_DAVA},
                 {rig_own[DJ_ANSI], DJ_DAVA},
                 {0x070707, DJ_DUNA}};
    rig_link(rig, ANSI_B, as_sg);
    tell(rig, JJ_A, DJ_DUNA, JJ_HLR);
    tell(rig, JJ_A, DJ_DRST, JJ_MSC);
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        rig_event(rig, ANSI_B, (struct dj_network_event){.kind = DJ_DAUD, .point_code = cases[i].point_code});
        assert_int_equal(announcements(rig, ANSI_B, cases[i].answer, cases[i].point_code), 1);
        assert_int_equal(rig->announced_count, 1);
    }
    rig_event(rig, ANSI_B, (struct dj_network_event){.kind = DJ_DAUD, .point_code = 0xF00700, .mask = 8});
    assert_int_equal(announcements(rig, ANSI_B, DJ_DUNA, rig_places[JJ_HLR].alias), 1);
    assert_int_equal(announcements(rig, ANSI_B, DJ_DRST, rig_places[JJ_MSC].alias), 1);
    assert_int_equal(rig->announced_count, 2);
}

static void an_asp_audits_what_is_unavailable_until_it_is_back(void **state)
{
    struct rig *rig = *state;
    rig_link(rig, JJ_A, as_asp);
    tell(rig, JJ_A, DJ_DUNA, JJ_HLR);
    rig_wait(rig, 91000);
    assert_int_equal(announcements(rig, JJ_A, DJ_DAUD, rig_places[JJ_HLR].point_code), 3);
    assert_int_equal(rig->announced_count, 3);
    tell(rig, JJ_A, DJ_DAVA, JJ_HLR);
    rig_wait(rig, 91000);
    assert_int_equal(rig->announced_count, 0);
}

static void congestion_is_passed_on_obeyed_and_wears_off(void **state)
{
    struct rig *rig = *state;
    struct dj_network_event event = {.kind = DJ_SCON, .point_code = rig_places[JJ_HLR].point_code, .level = 1};
    struct rig_message answer = rig_ask(rig, JJ_HLR, ANSI_MSC, OP_ORDINARY, NO_OCTETS);
    rig_event(rig, JJ_A, event);
    assert_int_equal(announcements(rig, ANSI_A, DJ_SCON, rig_places[JJ_HLR].alias), 1);
    assert_int_equal(rig->announced[0].event.level, 1);
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_RESOURCE_SHORTAGE, "congested");
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_URGENT);
    rig_transact(rig, ANSI_MSC, JJ_MSC, OP_ORDINARY);
    event.level = 0;
    rig_event(rig, JJ_A, event);
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);

    event.level = 3;
    rig_event(rig, JJ_A, event);
    rig_send(rig, answer);
    assert_int_equal(rig->records[0].outcome, DJ_OUTCOME_RESULT);
    rig_wait(rig, 30000);
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);
}

/* The octets of a management message, as the side writes them. */
static struct dj_span scmg(enum dj_side side, uint8_t type, uint8_t ssn, uint32_t point_code, uint8_t room[6])
{
    struct dj_writer writer = dj_writer_of(room, 6);
    dj_write_u8(&writer, type);
    dj_write_u8(&writer, ssn);
    dj_write_le(&writer, point_code, side == DJ_JJ ? 2 : 3);
    dj_write_u8(&writer, 0);
    return dj_writer_span(&writer);
}

static void manage(struct rig *rig, enum rig_node from, uint8_t type, uint8_t ssn, uint32_t point_code)
{
    uint8_t room[6];
    enum dj_side side = rig_places[from].side;
    struct dj_sccp_message message = {.type = DJ_UDT, .data = scmg(side, type, ssn, point_code, room)};
    rig_deliver(rig, rig_wrap(from, type == DJ_SST ? point_code : rig_own[side], DJ_SSN_MANAGEMENT, message));
}

static size_t managed(const struct rig *rig, uint32_t dpc, uint8_t type, uint8_t ssn, uint32_t point_code)
{
    uint8_t room[6];
    size_t count = 0;
    for (const struct rig_packet *packet = rig->sent; packet < rig->sent + rig->sent_count; packet++) {
        struct rig_reading reading = rig_read(packet);
        struct dj_span wanted = scmg(packet->link < ANSI_A ? DJ_JJ : DJ_ANSI, type, ssn, point_code, room);
        count += packet->label.dpc == dpc && reading.called.ssn == 1 && reading.calling.ssn == 1 &&
                 dj_span_equal(reading.sccp.data, wanted);
    }
    return count;
}

static void a_test_is_answered_only_for_what_is_in_service(void **state)
{
    struct rig *rig = *state;
    const struct {
        enum rig_node from;
        uint32_t point_code;
        size_t answers;
    } cases[] = {
        {JJ_MSC, rig_places[ANSI_HLR].alias, 1}, {ANSI_MSC, rig_places[JJ_MSC].alias, 1}, {JJ_MSC, rig_own[DJ_JJ], 1},
        {ANSI_MSC, rig_own[DJ_ANSI], 1},         {ANSI_MSC, rig_places[JJ_HLR].alias, 0}, {ANSI_MSC, 0x070707, 0}};
    tell(rig, JJ_A, DJ_DUNA, JJ_HLR);
    for (size_t i = 0; i < DJ_COUNT(cases); i++) {
        manage(rig, cases[i].from, DJ_SST, RIG_SSN, cases[i].point_code);
        assert_int_equal(managed(rig, rig_places[cases[i].from].point_code, DJ_SSA, RIG_SSN, cases[i].point_code),
                         cases[i].answers);
        assert_int_equal(rig->sent_count, cases[i].answers);
        assert_int_equal(rig->record_count, 0);
    }
}

static void check_prohibition(struct rig *rig, enum rig_node asker, enum rig_node node)
{
    const struct rig_place *place = &rig_places[node];
    uint32_t far_stp = rig_stp[dj_side_other(place->side)];
    manage(rig, node, DJ_SSP, RIG_SSN, place->point_code);
    assert_int_equal(managed(rig, far_stp, DJ_SSP, RIG_SSN, place->alias), 1);
    rig_expect_refusal(rig, asker, node, OP_URGENT, DJ_SYSTEM_FAILURE, "subsystem_prohibited");
    assert_int_equal(managed(rig, rig_places[asker].point_code, DJ_SSP, RIG_SSN, place->alias), 1);
    manage(rig, asker, DJ_SST, RIG_SSN, place->alias);
    assert_int_equal(rig->sent_count, 0);
    manage(rig, asker, DJ_SST, RIG_SSN + 1, place->alias);
    assert_int_equal(rig->sent_count, 1);
    rig_wait(rig, 20000);
    assert_int_equal(managed(rig, place->point_code, DJ_SST, RIG_SSN, place->point_code), 4);

    manage(rig, node, DJ_SSA, RIG_SSN, place->point_code);
    assert_int_equal(managed(rig, far_stp, DJ_SSA, RIG_SSN, place->alias), 1);
    rig_transact(rig, asker, node, OP_ORDINARY);
    rig_wait(rig, 20000);
    assert_int_equal(rig->sent_count, 0);
}

static void a_prohibited_subsystem_is_tested_until_it_is_allowed(void **state)
{
    check_prohibition(*state, ANSI_MSC, JJ_HLR);
    check_prohibition(*state, JJ_MSC, ANSI_HLR);
}

static void an_asp_tells_of_a_lost_node_with_ssp(void **state)
{
    struct rig *rig = *state;
    uint32_t asker = rig_places[ANSI_MSC].point_code;
    uint32_t alias = rig_places[JJ_HLR].alias;
    rig_link(rig, ANSI_A, (struct dj_link_state){.active = true, .asp = true});
    tell(rig, JJ_A, DJ_DUNA, JJ_HLR);
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY, DJ_SYSTEM_FAILURE, "unreachable");
    assert_int_equal(managed(rig, asker, DJ_SSP, RIG_SSN, alias), 1);
    assert_int_equal(announcements(rig, ANSI_A, DJ_DUNA, alias), 0);
    tell(rig, JJ_A, DJ_DAVA, JJ_HLR);
    manage(rig, ANSI_MSC, DJ_SST, RIG_SSN, alias);
    assert_int_equal(managed(rig, asker, DJ_SSA, RIG_SSN, alias), 1);
}

static void no_carrier_can_prohibit_anothers_subsystem(void **state)
{
    manage(*state, JJ_OTHER, DJ_SSP, RIG_SSN, rig_places[JJ_HLR].point_code);
    manage(*state, ANSI_OTHER, DJ_SSP, RIG_SSN, rig_places[JJ_HLR].alias);
    rig_transact(*state, ANSI_MSC, JJ_HLR, OP_ORDINARY);
}

static void only_the_loss_of_sccp_itself_stops_traffic(void **state)
{
    struct rig *rig = *state;
    struct dj_network_event event = {
        .kind = DJ_DUPU, .point_code = rig_places[JJ_HLR].point_code, .user = 5, .cause = 2};
    rig_event(rig, JJ_A, event);
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);
    event.user = DJ_SERVICE_SCCP;
    rig_event(rig, JJ_A, event);
    assert_int_equal(announcements(rig, ANSI_A, DJ_DUPU, rig_places[JJ_HLR].alias), 1);
    rig_expect_refusal(rig, ANSI_MSC, JJ_HLR, OP_URGENT, DJ_SYSTEM_FAILURE, "subsystem_prohibited");
    rig_wait(rig, 5100);
    assert_in_range(managed(rig, event.point_code, DJ_SST, 1, event.point_code), 1, 2);
    manage(rig, JJ_HLR, DJ_SSA, 1, event.point_code);
    rig_transact(rig, ANSI_MSC, JJ_HLR, OP_ORDINARY);
}

int run_management_tests(void)
{
    const struct CMUnitTest management[] = {
        RIG_TEST(aliases_follow_the_other_sides_links),
        RIG_TEST(each_change_of_a_node_is_announced_once),
        RIG_TEST(a_mask_covers_a_range),
        RIG_TEST(a_side_speaks_only_for_its_own_nodes),
        RIG_TEST(a_duna_outlives_a_reload_but_not_its_link),
        RIG_TEST(a_reload_announces_the_aliases_that_come_and_go),
        RIG_TEST(an_audit_is_answered_on_its_link),
        RIG_TEST(an_asp_audits_what_is_unavailable_until_it_is_back),
        RIG_TEST(congestion_is_passed_on_obeyed_and_wears_off),
        RIG_TEST(a_test_is_answered_only_for_what_is_in_service),
        RIG_TEST(a_prohibited_subsystem_is_tested_until_it_is_allowed),
        RIG_TEST(an_asp_tells_of_a_lost_node_with_ssp),
        RIG_TEST(no_carrier_can_prohibit_anothers_subsystem),
        RIG_TEST(only_the_loss_of_sccp_itself_stops_traffic),
    };
    return cmocka_run_group_tests(management, NULL, NULL);
}
