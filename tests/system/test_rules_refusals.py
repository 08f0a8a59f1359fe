"""What a sender is told when its message cannot cross, and what the operator is told."""

from kit import ANSI, JJ, Field, GatewayTest, Op, Tag, ansi41, ber, network, sccp, tcap
from kit.ansi41 import Error, mscid
from kit.m3ua import Kind as M3ua
from kit.network import (KAEDE_HLR, KAEDE_MSC, OWN_PC, PAMPA_HLR, PAMPA_MSC, STP_PC, SUMIRE_HLR, SUMIRE_MSC, TUNDRA_HLR,
                         TUNDRA_MSC, TUNDRA_VLR)
from kit.sccp import RETURN_ON_ERROR, Address, by_title
from kit.tcap import Kind, Package, invoke
from kit.translation import PLAIN, RulesTest, faulty, new_min, sms_failure

FAILURE = tcap.error(Error.SystemFailure)
SMS_DELIVERY = Op.SMSDeliveryBackward, Op.SMSDeliveryForward, Op.SMSDeliveryPointToPoint
NOWHERE = by_title("7770000000")


class Undeliverable(RulesTest):
    def test_the_answer_has_addresses_and_point_codes_swapped(self):
        for asker, answerer in (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR):
            side = asker.side
            for called, reason in (NOWHERE, "no_route"), (Address(0x7777, 6), "no_alias"):
                for flags in 0, RETURN_ON_ERROR:
                    with self.counted(reason):
                        exchange = self.gateway.query(asker, answerer, PLAIN, called=called, opc=STP_PC[side],
                                                      dpc=OWN_PC[side], flags=flags)
                    got = self.gateway.peers[side].delivery()
                    self.assertEqual((got.label[:4], got.sccp.called, got.sccp.calling),
                                     ((OWN_PC[side], STP_PC[side], 3, network.NETWORK_INDICATOR[side]),
                                      asker.address_on(side), called))
                    wanted = (sccp.Kind.UDTS, 1,
                              Package(Kind.QUERY, exchange.asker_id, [invoke(PLAIN)])) if flags else (
                        sccp.Kind.UDT, 0, Package(Kind.RESPONSE, exchange.asker_id, [FAILURE]))
                    self.assertEqual((got.sccp.kind, got.sccp.flags, got.package), wanted)
                    self.assertRecord(outcome="refused", cause=reason, to_partner="", to_node="")

    def test_a_real_point_code_of_the_other_side_is_no_alias(self):
        exchange = self.gateway.query(TUNDRA_MSC, KAEDE_HLR, PLAIN, called=Address(KAEDE_HLR.pc, 6))
        self.assertRefused(exchange, FAILURE, "no_alias")

    def test_the_answer_bears_the_invokes_id(self):
        for ids in b"\0", b"\x7f\1":
            exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR).open(invoke(PLAIN, ids=ids), called=NOWHERE)
            self.assertRefused(exchange, tcap.error(Error.SystemFailure, ids=ids[:1]))

    def test_an_unreachable_destination(self):
        self.gateway.peers[JJ].announce(M3ua.DUNA, KAEDE_HLR.pc)
        self.addCleanup(self.gateway.peers[JJ].announce, M3ua.DAVA, KAEDE_HLR.pc)
        self.assertRefused(self.gateway.query(TUNDRA_MSC, KAEDE_HLR, PLAIN), FAILURE, "unreachable")
        self.assertRecord(to_partner="kaede", to_node="kaede-hlr")
        self.assertReturned(self.gateway.query(TUNDRA_MSC, KAEDE_HLR, PLAIN, flags=RETURN_ON_ERROR), 5)
        self.invoked(TUNDRA_MSC, KAEDE_MSC, [])

    def test_a_prohibited_subsystem(self):
        def tell(kind):
            message = sccp.Message(Address(OWN_PC[ANSI], 1), Address(PAMPA_HLR.pc, 1),
                                   sccp.management(ANSI, kind, PAMPA_HLR.pc, 6))
            self.gateway.peers[ANSI].transfer(PAMPA_HLR.pc, OWN_PC[ANSI], message)
            self.gateway.sync()
        tell(sccp.SSP)
        self.assertRefused(self.gateway.query(KAEDE_MSC, PAMPA_HLR, PLAIN), FAILURE, "subsystem_prohibited")
        self.assertReturned(self.gateway.query(KAEDE_MSC, PAMPA_HLR, PLAIN, flags=RETURN_ON_ERROR), 3)
        self.invoked(KAEDE_MSC, PAMPA_HLR.with_ssn(10), [])
        tell(sccp.SSA)
        self.invoked(KAEDE_MSC, PAMPA_HLR, [])

    def test_a_query_that_the_far_side_returns(self):
        for operation, answer in (PLAIN, FAILURE), (Op.SMSDeliveryPointToPoint, sms_failure(3)):
            for opc in KAEDE_HLR.pc, STP_PC[JJ]:
                exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, operation, flags=RETURN_ON_ERROR)
                with self.counted("returned"):
                    exchange.post(KAEDE_HLR, exchange.arrived.sccp.data, kind=sccp.Kind.UDTS, flags=3, opc=opc)
                self.assertRefused(exchange, answer)
                self.assertRecord(outcome="undelivered")

    def test_another_carrier_cannot_return_a_query(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
        exchange.post(KAEDE_HLR, exchange.arrived.sccp.data, kind=sccp.Kind.UDTS, flags=3, opc=SUMIRE_HLR.pc)
        self.assertSilent()
        exchange.finish()

    def test_a_result_that_cannot_be_translated(self):
        for field, cause in [(ansi41.pc_ssn(0x7777, 6), "unmapped_point_code"),
                             (Field(Tag.PC_SSN, b"\1"), "bad_pc_ssn"),
                             (Field(Tag.PilotNumber, b"\0"), "short_parameter"), (b"\x81\x7f", "bad_component")]:
            for operation, answer in (PLAIN, FAILURE), (Op.SMSDeliveryBackward, None):
                with self.subTest(cause):
                    exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR).open(invoke(operation, ids=b"\x09"))
                    exchange.crossed().respond(tcap.result([field], b"\x09"))
                    answer = answer or sms_failure(1 if cause == "unmapped_point_code" else 3)
                    self.assertRefused(exchange, tcap.Component(answer.kind, b"\x09", answer.code, answer.fields),
                                       cause)

    def test_a_udts_is_never_answered(self):
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
        for package in Package(Kind.QUERY, b"\x50abc", [invoke(PLAIN)]), Package(Kind.CONVERSATION, b"\x50abcdefg"):
            exchange.post(TUNDRA_MSC, package, kind=sccp.Kind.UDTS, flags=0x81)
        self.assertSilent()

    def test_a_reject_is_never_answered(self):
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
        exchange.post(TUNDRA_MSC, Package(Kind.CONVERSATION, b"MINE\x50abc", [tcap.reject(0x0203)]))
        exchange.post(TUNDRA_MSC, Package(Kind.UNIDIRECTIONAL, b"", [tcap.reject(0x0203)]), called=NOWHERE)
        self.assertSilent()

    def test_a_refused_unidirectional_package_has_no_transaction_to_answer_in(self):
        package = Package(Kind.UNIDIRECTIONAL, b"", [invoke(PLAIN, ids=b"")])
        self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR).post(TUNDRA_MSC, package, called=NOWHERE)
        self.assertSilent()
        self.assertRecord(outcome="refused", cause="no_route")


class Policy(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "pampa").update(
            deny_operations=["CountRequest", *(each.name for each in SMS_DELIVERY)], market_ids=[6000, 6002])
        network.partner(config, "kaede")["min_prefixes"] = ["0451", "04533"]

    def test_either_partner_may_deny_an_operation(self):
        for asker, answerer in (PAMPA_MSC, SUMIRE_HLR), (SUMIRE_HLR, PAMPA_MSC):
            self.assertRefused(self.gateway.query(asker, answerer, Op.CountRequest, flags=RETURN_ON_ERROR),
                               tcap.error(Error.OperationNotSupported), "operation_denied")
            for operation in SMS_DELIVERY:
                self.assertRefused(self.gateway.query(asker, answerer, operation), sms_failure(3), "operation_denied")
        self.invoked(SUMIRE_HLR, TUNDRA_MSC, [], Op.CountRequest)

    def test_one_refused_component_refuses_its_package(self):
        exchange = self.gateway.exchange(PAMPA_MSC, KAEDE_HLR).open(invoke(PLAIN), invoke(Op.CountRequest, ids=b"\2"))
        self.assertIn(tcap.error(Error.OperationNotSupported, ids=b"\2"), exchange.response().package.components)

    def test_a_denied_operation_cannot_hide_in_a_conversation(self):
        exchange = self.gateway.cross(SUMIRE_HLR, PAMPA_MSC, PLAIN)
        exchange.post(PAMPA_MSC, Package(Kind.CONVERSATION, b"FAR!" + exchange.far_id, [invoke(Op.CountRequest)]))
        self.assertEqual({each.package.kind for each in self.gateway.strays()} - {Kind.RESPONSE, Kind.ABORT}, set())
        self.assertRecord(outcome="refused", cause="operation_denied")

    def test_a_home_network_commands_only_its_own_subscribers(self):
        guarded = {Op.RegistrationCancellation, Op.QualificationDirective, Op.AuthenticationDirective,
                   Op.RoutingRequest, Op.InformationDirective, Op.RedirectionDirective, Op.CountRequest}
        for operation in Op:
            with self.subTest(operation.name):
                exchange = self.gateway.query(KAEDE_HLR, TUNDRA_MSC, operation, [new_min("04534")])
                if operation in guarded:
                    self.assertRefused(exchange, tcap.error(Error.UnrecognizedMIN), "foreign_min")
                    for own in [new_min("0451")], [new_min("04533")], []:
                        self.invoked(KAEDE_HLR, TUNDRA_MSC, own, operation)
                    self.invoked(SUMIRE_HLR, TUNDRA_MSC, [new_min("0451")], operation)
                else:
                    exchange.crossed().finish()

    def test_a_repeated_parameter_does_not_get_past_a_check(self):
        own, other = new_min("0451"), new_min("907")
        for fields in [own, other], [other, own]:
            self.assertRefused(self.gateway.query(KAEDE_HLR, TUNDRA_MSC, Op.RegistrationCancellation, fields),
                               tcap.error(Error.UnrecognizedMIN))
        for fields in [mscid(6000, 1), mscid(5000, 1)], [mscid(5000, 1), mscid(6000, 1)]:
            self.assertRefused(self.gateway.query(PAMPA_MSC, KAEDE_HLR, Op.RegistrationNotification, fields),
                               tcap.error(Error.UnrecognizedParameterValue, [faulty(Tag.MSCID)]))

    def test_a_parameter_of_the_wrong_length_does_not_get_past_a_check(self):
        long_min, long_mscid = (Field(each.tag, each.value + b"\0") for each in (new_min("907"), mscid(5000, 1)))
        self.assertRefused(self.gateway.query(KAEDE_HLR, TUNDRA_MSC, Op.RegistrationCancellation, [long_min]),
                           tcap.error(Error.UnrecognizedMIN))
        self.assertRefused(self.gateway.query(PAMPA_MSC, KAEDE_HLR, Op.RegistrationNotification, [long_mscid]),
                           tcap.error(Error.UnrecognizedParameterValue, [faulty(Tag.MSCID)]))

    def test_a_registration_comes_from_the_partners_own_markets(self):
        exchange = self.gateway.query(PAMPA_MSC, KAEDE_HLR, Op.RegistrationNotification, [mscid(6001, 1)])
        self.assertRefused(exchange, tcap.error(Error.UnrecognizedParameterValue, [faulty(Tag.MSCID)]),
                           "foreign_market")
        self.invoked(PAMPA_MSC, KAEDE_HLR, [mscid(6002, 255)], Op.RegistrationNotification)
        self.invoked(PAMPA_MSC, KAEDE_HLR, [mscid(6001, 1)], Op.FeatureRequest)
        self.invoked(TUNDRA_MSC, KAEDE_HLR, [mscid(6001, 1)], Op.RegistrationNotification)
        self.assertEqual(self.returned(KAEDE_MSC, PAMPA_HLR, [mscid(1, 1)], Op.RegistrationNotification)[0],
                         mscid(1, 1))


class Malformed(RulesTest):
    def test_pc_ssn_of_the_wrong_length(self):
        for size in 1, 4, 6:
            field = Field(Tag.PC_SSN, (ansi41.pc_ssn(TUNDRA_MSC.pc, 8).value + b"\0")[:size])
            for operation in PLAIN, Op.SMSDeliveryPointToPoint:
                component = self.gateway.query(TUNDRA_MSC, KAEDE_HLR, operation, [field]).response().component
                self.assertEqual((component.kind, component.ids, component.code), (0xEC, b"\1", b"\xd5\2\2\3"))
                self.assertRecord(outcome="refused", cause="bad_pc_ssn")

    def test_an_operation_of_another_family(self):
        national = tcap.Component(tcap.Part.INVOKE, b"\1", b"\xd0\2\x09\x0d", [])
        for component in invoke(13, family=8), invoke(13, family=0), national:
            exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR).open(component)
            self.assertRefused(exchange, tcap.reject(0x0202), "unknown_family")

    def test_a_broken_component_portion(self):
        nested = []
        for _ in range(50):
            nested = [Field(29, nested)]
        for component in [bytes.fromhex("e303cf0101"), bytes.fromhex("e97fcf0101"), bytes.fromhex("e903cf0101"),
                          bytes.fromhex("e909cf03010203d102090d"), invoke(PLAIN, [b"\x81\x05\0"]).pack(),
                          invoke(PLAIN, [b"\xbf\x78\x02\x81\x05"]).pack(), invoke(PLAIN, [b"\x81\x80\0\0"]).pack(),
                          invoke(PLAIN).pack() + b"\xe9", invoke(PLAIN, nested).pack()]:
            with self.subTest(component.hex()), self.counted("bad_component"):
                answer = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR).open(component).response().component
                self.assertEqual((answer.kind, answer.code[:3]), (tcap.Part.REJECT, b"\xd5\2\1"))
                self.assertRecord(outcome="refused", cause="bad_component")

    def test_an_unknown_package_type_is_rejected(self):
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
        exchange.post(TUNDRA_MSC, Package(0xE7, exchange.asker_id, [invoke(PLAIN)]))
        self.assertRefused(exchange, tcap.reject(0x0501, b""))

    def test_what_has_no_transaction_id_gets_nothing(self):
        for data, reason in [(bytes.fromhex("6206480401020304"), "not_ansi_tcap"), (b"hello", "not_ansi_tcap"),
                             (Package(Kind.QUERY, b"abc", [invoke(PLAIN)]).pack(), "no_transaction_id"),
                             (Package(Kind.QUERY, b"", [invoke(PLAIN)]).pack(), "no_transaction_id"),
                             (ber.element(0xE2, ber.element(0xE8, invoke(PLAIN).pack())), "no_transaction_id")]:
            with self.subTest(data.hex()), self.counted(reason):
                self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR).post(TUNDRA_MSC, data, flags=RETURN_ON_ERROR)
            self.assertSilent()

    def test_what_is_not_sccp_gets_nothing(self):
        for payload, service, reason in (b"\1\0\1", 5, "not_sccp"), (b"\x09\0\x7f", 3, "bad_sccp"), (b"\1", 3,
                                                                                                     "bad_sccp"):
            with self.counted(reason):
                self.gateway.peers[ANSI].transfer(TUNDRA_MSC.pc, KAEDE_HLR.alias, payload, si=service)

    def test_no_cut_of_a_query_crosses_or_harms_an_open_transaction(self):
        bystander = self.gateway.cross(TUNDRA_VLR, KAEDE_HLR, Op.SMSDeliveryPointToPoint)
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
        whole = Package(Kind.QUERY, exchange.asker_id, [invoke(13, ansi41.registration("0451000001", 5000, 1))]).pack()
        for size in range(len(whole)):
            exchange.post(TUNDRA_MSC, whole[:size])
        answers = self.gateway.strays()
        self.assertEqual({(each.side, each.component.kind) for each in answers}, {(ANSI, tcap.Part.REJECT)})
        self.assertEqual(len(answers), len(whole) - 8)
        bystander.finish()


class Shortage(RulesTest):
    @classmethod
    def configure(cls, config):
        config["transactions"] = {"limit": 8}
        network.partner(config, "pampa")["rate_limit"] = {"per_second": 1, "burst": 2}

    def test_a_full_table(self):
        held = [self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, Op.SMSDeliveryPointToPoint) for _ in range(8)]
        self.assertRefused(self.gateway.query(KAEDE_MSC, TUNDRA_HLR, PLAIN, flags=RETURN_ON_ERROR),
                           tcap.error(Error.ResourceShortage), "table_full")
        self.assertRefused(self.gateway.query(KAEDE_MSC, TUNDRA_HLR, Op.SMSDeliveryForward), sms_failure(2))
        held.pop().finish()
        self.invoked(KAEDE_MSC, TUNDRA_HLR, [])
        for exchange in held:
            exchange.finish()

    def test_a_partners_rate(self):
        package = Package(Kind.UNIDIRECTIONAL, b"", [invoke(PLAIN)])
        for _ in range(200):
            self.gateway.exchange(PAMPA_MSC, SUMIRE_MSC).post(PAMPA_MSC, package)
        crossed = len(self.gateway.strays())
        self.assertIn(crossed, range(2, 100))
        self.assertEqual(self.gateway.metric("dejima_refusals_total", reason="rate_exceeded"), 200 - crossed)
        self.invoked(TUNDRA_MSC, SUMIRE_MSC, [])
        self.invoked(SUMIRE_MSC, PAMPA_MSC, [])


class Logging(GatewayTest):
    def test_a_line_names_the_node_the_value_and_the_setting(self):
        network.partner(self.gateway.config, "kaede").update(min_prefixes=["0451"], deny_operations=["Blocking"])
        network.partner(self.gateway.config, "tundra")["market_ids"] = [5000]
        self.gateway.start()
        for asker, answerer, operation, fields, how, words in [
            (TUNDRA_MSC, KAEDE_HLR, PLAIN, [], {"called": Address(0x070809, 6)}, "no_alias tundra-msc 7-8-9 alias"),
            (TUNDRA_MSC, KAEDE_HLR, PLAIN, [], {"called": NOWHERE}, "no_route tundra-msc 777 routes"),
            (TUNDRA_MSC, KAEDE_HLR, PLAIN, [ansi41.pc_ssn(0x010203, 8)], {}, "unmapped_point_code tundra-msc 1-2-3"),
            (TUNDRA_MSC, KAEDE_HLR, Op.Blocking, [], {}, "operation_denied Blocking deny_operations"),
            (TUNDRA_MSC, KAEDE_HLR, 13, [mscid(6001, 1)], {}, "foreign_market tundra-msc 6001 market_ids"),
            (KAEDE_HLR, TUNDRA_MSC, 14, [ansi41.min_("9075550142")], {}, "foreign_min kaede-hlr 907555 min_prefixes"),
            (TUNDRA_MSC, KAEDE_HLR, PLAIN, [], {"calling": Address(0x040506, 8)}, "unknown_sender 4-5-6 nodes"),
            (TUNDRA_MSC, KAEDE_HLR, PLAIN, [], {"opc": 0x040507}, "wrong_origin 201-4-2 4-5-7 stps"),
        ]:
            self.gateway.query(asker, answerer, operation, fields, **how)
            reason, *rest = words.split()
            line = self.gateway.wait_for_log(f".*{reason}.*")[0]
            self.assertEqual([word for word in rest if word not in line], [], line)

    def test_a_flood_is_counted_in_full_and_logged_in_part(self):
        self.gateway.start()
        for _ in range(1000):
            self.gateway.query(TUNDRA_MSC, KAEDE_HLR, PLAIN, called=NOWHERE)
        self.assertEqual(len(self.gateway.strays()), 1000)
        self.assertEqual(self.gateway.metric("dejima_refusals_total", reason="no_route"), 1000)
        self.gateway.stop()
        self.assertIn(self.gateway.log().count("no_route"), range(1, 200))
