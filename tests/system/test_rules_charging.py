"""The three national parameters: removed, added, and where their values come from."""

from kit import Field, Op, Tag, ansi41, network, tcap
from kit.ansi41 import DESTINATION, Error, billing_id, charging, digits, mscid, octet
from kit.network import (KAEDE_HLR, KAEDE_MSC, KAEDE_VLR, PAMPA_HLR, PAMPA_MSC, SUMIRE_HLR, SUMIRE_MSC, TUNDRA_HLR,
                         TUNDRA_MSC, TUNDRA_VLR)
from kit.translation import PLAIN, RulesTest, faulty, new_min

DEFAULT, ROW_1, ROW_2, ROW_JJ = ("80000", "0060"), ("81001", "0061"), ("81002", "0062"), ("31001", "0071")
TOKYO, OSAKA = ("13001", "0077"), ("27004", "0078")
IN_TOKYO, IN_OSAKA = mscid(7000, 8), mscid(7000, 9)
DENIED = octet(Tag.AuthorizationDenied, 1)


class Parameters(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "pampa")["national_parameters"] = "keep"
        network.partner(config, "sumire")["charging"] = {"digit_order": "msd-first"}
        network.partner(config, "pampa")["charging"]["area"] = "12345"

    def test_digits_are_written_least_significant_first(self):
        self.assertAdded(self.invoked(PAMPA_MSC, KAEDE_HLR, [], Op.MSInactive), [],
                         [Field(16255, bytes.fromhex("05452301")), Field(16254, bytes.fromhex("045400"))])

    def test_a_partner_may_have_the_reverse(self):
        self.assertAdded(self.invoked(PAMPA_MSC, SUMIRE_HLR, [], Op.MSInactive), [],
                         [Field(16255, bytes.fromhex("05214305")), Field(16254, bytes.fromhex("040045"))])
        self.invoked(SUMIRE_MSC, TUNDRA_HLR, charging(*OSAKA, msd_first=True), Op.MSInactive)
        self.assertRecord(charging_area="27004", carrier_code="0078")

    def test_remembered_codes_are_written_in_each_receivers_order(self):
        subscriber = new_min()
        self.invoked(SUMIRE_MSC, TUNDRA_HLR, [subscriber, *charging(*OSAKA, msd_first=True)],
                     Op.RegistrationNotification)
        self.assertAdded(self.returned(KAEDE_MSC, TUNDRA_HLR, [subscriber], Op.LocationRequest), [subscriber],
                         charging(*OSAKA, 4))

    def test_they_leave_the_jj_side_only_in_the_record(self):
        sent = [*charging(*TOKYO, 3), ansi41.esn(), Field(700, [ansi41.esn(), *charging(*TOKYO, 3)])]
        self.assertEqual(self.invoked(KAEDE_MSC, TUNDRA_HLR, sent), [ansi41.esn(), Field(700, [ansi41.esn()])])
        self.assertRecord(charging_area="13001", carrier_code="0077", category3="3", charging_source="message")

    def test_one_that_is_shorter_than_its_count_is_refused(self):
        exchange = self.gateway.query(KAEDE_MSC, TUNDRA_HLR, PLAIN, [Field(Tag.ChargingAreaInformation, b"\x09\x21")])
        self.assertRefused(exchange, tcap.error(Error.ParameterError, [faulty(Tag.ChargingAreaInformation)]))

    def test_one_that_is_no_code_is_removed_all_the_same(self):
        broken = [Field(Tag.ChargingAreaInformation, b"\0"), Field(Tag.CarrierIdentificationCode, b"\x02\xfa")]
        self.assertEqual(self.invoked(KAEDE_MSC, TUNDRA_HLR, broken), [])
        self.assertRecord(charging_area="", carrier_code="")

    def test_an_ansi_partner_cannot_set_them(self):
        self.assertEqual(self.invoked(TUNDRA_MSC, KAEDE_HLR, charging(*TOKYO, 3)), [])
        self.assertRecord(charging_area="", carrier_code="", category3="")
        self.assertAdded(self.invoked(TUNDRA_MSC, KAEDE_HLR, charging(*TOKYO, 3), Op.MSInactive), [],
                         charging(*DEFAULT))
        self.assertRecord(charging_area="80000", carrier_code="0060", category3="", charging_source="default")

    def test_a_partner_that_keeps_them_gets_and_gives_them_in_place(self):
        sent = [*charging(*TOKYO, 3), ansi41.esn()]
        self.assertEqual(self.invoked(KAEDE_MSC, PAMPA_HLR, sent, Op.MSInactive), sent)
        self.assertEqual(self.returned(KAEDE_MSC, PAMPA_HLR, sent, Op.LocationRequest), sent)
        self.assertRecord(charging_area="13001", carrier_code="0077", category3="3", charging_source="message")

    def test_only_absent_ones_are_added_for_a_partner_that_keeps_them(self):
        for sent, added in [(charging(area="13001"), charging(None, "0054", 6)),
                            (charging(None, "0077", 3), charging(area="12345"))]:
            self.assertAdded(self.returned(KAEDE_MSC, PAMPA_HLR, sent, Op.LocationRequest), sent, added)
        self.assertRecord(charging_area="12345", carrier_code="0077", category3="3")

    def test_nothing_is_added_toward_the_ansi_side(self):
        self.assertEqual(self.invoked(KAEDE_MSC, PAMPA_HLR, [], Op.MSInactive), [])

    def test_nothing_is_added_beside_authorization_denied(self):
        for operation in Op.RegistrationNotification, Op.QualificationRequest:
            self.assertEqual(self.returned(KAEDE_MSC, TUNDRA_HLR, [DENIED], operation), [DENIED])
            self.assertRecord(outcome="result", cause="AuthorizationDenied.DelinquentAccount", category3="")
        self.assertEqual(self.invoked(TUNDRA_HLR, KAEDE_MSC, [DENIED], Op.QualificationDirective), [DENIED])


class SourceTest(RulesTest):
    def setUp(self):
        self.subscriber = new_min()

    def register(self, node, where, codes=(), answer=None):
        home = TUNDRA_HLR if node.side is KAEDE_MSC.side else KAEDE_HLR
        exchange = self.gateway.cross(node, home, Op.RegistrationNotification,
                                      [self.subscriber, where, *charging(*codes)])
        exchange.respond(answer or tcap.result())
        exchange.response()

    def assertCharged(self, fields, codes, source):
        added = [field for field in fields if field.tag in (Tag.ChargingAreaInformation, Tag.CarrierIdentificationCode)]
        self.assertAdded(added, [], charging(*codes))
        self.assertRecord(charging_area=codes[0], carrier_code=codes[1], charging_source=source)

    def locate(self, *fields):
        """A LocationRequest of a new call, from an MSC whose own MSCID has a row."""
        return self.returned(KAEDE_MSC, TUNDRA_HLR, [self.subscriber, *fields], Op.LocationRequest,
                             [billing_id(999), mscid(7000, 1)])


class Table(SourceTest):
    def test_the_invoke_names_the_serving_system_in_four_operations(self):
        for operation in Op.RegistrationNotification, Op.FeatureRequest, Op.OriginationRequest:
            for where, codes, source in (mscid(5000, 2), ROW_2, "table"), (mscid(5000, 3), DEFAULT, "default"):
                self.assertCharged(self.invoked(TUNDRA_MSC, KAEDE_HLR, [new_min(), where], operation), codes, source)
        got = self.returned(KAEDE_MSC, TUNDRA_HLR, [mscid(5000, 1)], Op.QualificationRequest, [mscid(7000, 1)])
        self.assertCharged(got, ROW_JJ, "table")
        self.assertRecord(serving_mscid="7000-1", category3="4")

    def test_the_result_names_it_in_two(self):
        for operation in Op.RoutingRequest, Op.LocationRequest:
            self.assertCharged(self.returned(KAEDE_HLR, TUNDRA_MSC, [mscid(5000, 2)], operation, [mscid(7000, 1)]),
                               ROW_2, "table")
            self.assertRecord(serving_mscid="5000-2")
            self.assertCharged(self.returned(KAEDE_HLR, TUNDRA_MSC, [], operation, [mscid(7000, 1)]),
                               DEFAULT, "default")

    def test_no_other_mscid_counts(self):
        self.assertCharged(self.invoked(TUNDRA_MSC, KAEDE_HLR, [mscid(5000, 1)], Op.MSInactive), DEFAULT, "default")
        leg = Field(Tag.TerminationList, [Field(Tag.IntersystemTermination, [mscid(5000, 1)])])
        self.assertCharged(self.locate(leg, mscid(5000, 2), leg), ROW_2, "table")

    def test_the_default_is_the_sending_partners(self):
        self.assertCharged(self.returned(KAEDE_MSC, PAMPA_HLR, [], Op.LocationRequest), ("85000", "0054"), "default")
        self.assertRecord(category3="6")

    def test_the_last_registration_stands_in_where_none_is_named(self):
        self.register(TUNDRA_MSC, mscid(5000, 1))
        self.register(TUNDRA_VLR, mscid(5000, 2))
        for operation in Op.MSInactive, Op.RedirectionRequest, Op.FeatureRequest:
            self.assertCharged(self.invoked(TUNDRA_VLR, KAEDE_HLR, [self.subscriber], operation), ROW_2, "table")
        got = self.returned(KAEDE_HLR, TUNDRA_VLR, [], Op.InformationDirective, [self.subscriber])
        self.assertCharged(got, ROW_2, "table")
        got = self.invoked(TUNDRA_VLR, KAEDE_HLR, [self.subscriber, mscid(5000, 3)], Op.FeatureRequest)
        self.assertCharged(got, DEFAULT, "default")

    def test_a_location_request_that_denies_or_forwards_names_none(self):
        self.register(KAEDE_VLR, mscid(7000, 1))
        for mark in [octet(Tag.AccessDeniedReason, 2), *(octet(Tag.DMH_RedirectionIndicator, n) for n in (1, 2, 3, 4))]:
            with self.subTest(mark):
                self.assertCharged(self.locate(mscid(5000, 1), mark), ROW_JJ, "table")

    def test_so_does_one_that_repeats_the_originating_mscid_for_a_directory_number(self):
        self.register(TUNDRA_MSC, mscid(5000, 2))
        number = digits(Tag.DestinationDigits, "9075550123", DESTINATION)
        for kind, codes in (Tag.PSTNTermination, ROW_2), (Tag.LocalTermination, ROW_JJ):
            got = self.locate(mscid(7000, 1), Field(Tag.TerminationList, [Field(kind, [number])]))
            self.assertCharged(got, codes, "table")

    def test_call_delivery_is_not_forwarding(self):
        for delivery in 5, 6, 7:
            got = self.locate(mscid(5000, 1), octet(Tag.DMH_RedirectionIndicator, delivery))
            self.assertCharged(got, ROW_1, "table")


class Registrations(SourceTest):
    def cancel(self, node, answer=()):
        self.returned(TUNDRA_HLR, node, answer, Op.RegistrationCancellation, [self.subscriber])

    def test_it_comes_before_the_table(self):
        self.register(KAEDE_VLR, mscid(7000, 1), TOKYO)
        self.assertCharged(self.locate(mscid(7000, 1)), TOKYO, "registration")
        self.assertCharged(self.locate(), TOKYO, "registration")
        got = self.returned(KAEDE_VLR, TUNDRA_HLR, [], Op.QualificationRequest, [self.subscriber, mscid(7000, 1)])
        self.assertCharged(got, TOKYO, "registration")

    def test_unless_another_serving_system_is_named(self):
        self.register(KAEDE_VLR, IN_TOKYO, TOKYO)
        self.assertCharged(self.locate(mscid(5000, 1)), ROW_1, "table")
        self.assertCharged(self.locate(IN_OSAKA), DEFAULT, "default")
        self.assertCharged(self.locate(IN_OSAKA, octet(Tag.AccessDeniedReason, 3)), TOKYO, "registration")

    def test_the_latest_counts_even_if_it_carried_nothing(self):
        self.register(KAEDE_VLR, IN_TOKYO, TOKYO)
        self.register(SUMIRE_MSC, IN_OSAKA, OSAKA)
        self.assertCharged(self.locate(), OSAKA, "registration")
        self.register(KAEDE_MSC, mscid(7000, 1))
        self.assertCharged(self.locate(), ROW_JJ, "table")

    def test_one_that_failed_is_not_remembered(self):
        self.register(KAEDE_VLR, IN_TOKYO, TOKYO)
        for answer in tcap.result([DENIED]), tcap.error(Error.SystemFailure), tcap.reject(0x0203):
            self.register(SUMIRE_MSC, IN_OSAKA, OSAKA, answer)
            self.assertCharged(self.locate(), TOKYO, "registration")

    def test_one_that_is_still_open_is_not_remembered(self):
        exchange = self.gateway.cross(KAEDE_VLR, TUNDRA_HLR, Op.RegistrationNotification,
                                      [self.subscriber, *charging(*TOKYO)])
        self.assertCharged(self.locate(), DEFAULT, "default")
        exchange.finish()

    def test_it_is_forgotten_only_when_cancelled_at_its_own_node(self):
        self.register(KAEDE_VLR, IN_TOKYO, TOKYO)
        self.cancel(KAEDE_MSC)
        self.assertCharged(self.locate(), TOKYO, "registration")
        self.cancel(KAEDE_VLR, [octet(Tag.CancellationDenied, 1)])
        self.assertCharged(self.locate(), TOKYO, "registration")
        self.cancel(KAEDE_VLR)
        self.assertCharged(self.locate(), DEFAULT, "default")

    def test_a_late_cancellation_of_the_old_node_spares_the_new_registration(self):
        self.register(KAEDE_VLR, IN_TOKYO, TOKYO)
        cancellation = self.gateway.cross(TUNDRA_HLR, KAEDE_VLR, Op.RegistrationCancellation, [self.subscriber])
        self.register(SUMIRE_MSC, IN_OSAKA, OSAKA)
        cancellation.finish()
        self.assertCharged(self.locate(), OSAKA, "registration")


class Calls(SourceTest):
    def call(self, routing, carried=OSAKA, answer=()):
        """A LocationRequest of call 7, with a RoutingRequest inside it. Returns the former's result."""
        location = self.gateway.cross(KAEDE_MSC, TUNDRA_HLR, Op.LocationRequest, [billing_id(7), mscid(7000, 1)])
        served = [IN_OSAKA, billing_id(555, market=7001), digits(Tag.Digits, "9055550001", DESTINATION)]
        self.returned(TUNDRA_HLR, SUMIRE_MSC, served + charging(*carried), Op.RoutingRequest, routing)
        return location.finish([self.subscriber, IN_OSAKA, *answer]).fields

    def test_it_comes_before_the_registration(self):
        self.register(SUMIRE_MSC, IN_OSAKA, TOKYO)
        self.assertCharged(self.call([billing_id(7), self.subscriber]), OSAKA, "call")

    def test_the_segment_counter_does_not_matter(self):
        self.assertCharged(self.call([billing_id(7, segment=3), self.subscriber]), OSAKA, "call")

    def test_another_call_or_subscriber_does_not_count(self):
        for routing in [[billing_id(8), self.subscriber], [billing_id(7, switch=2), self.subscriber],
                        [billing_id(7, market=1), self.subscriber], [billing_id(7), new_min()], [self.subscriber]]:
            self.assertCharged(self.call(routing), DEFAULT, "default")

    def test_a_result_that_carried_nothing_leaves_it_to_the_next_source(self):
        self.register(SUMIRE_MSC, IN_OSAKA, TOKYO)
        self.assertCharged(self.call([billing_id(7), self.subscriber], carried=()), TOKYO, "registration")

    def test_a_busy_subscribers_msc_still_names_the_area(self):
        got = self.call([billing_id(7), self.subscriber], answer=[octet(Tag.DMH_RedirectionIndicator, 2)])
        self.assertCharged(got, OSAKA, "call")

    def test_a_call_that_moves_to_an_ansi_msc_loses_the_japanese_codes(self):
        call = [billing_id(7), self.subscriber]
        self.call(call)
        self.register(TUNDRA_MSC, mscid(5000, 2))
        self.returned(KAEDE_HLR, TUNDRA_MSC, [mscid(5000, 2)], Op.RoutingRequest, call)
        self.assertAdded(self.invoked(TUNDRA_MSC, KAEDE_MSC, call, Op.RedirectionRequest), call, charging(*ROW_2))
