"""Who may send, where a query goes, and how it is addressed when it leaves."""

from kit import ANSI, JJ, Op, ansi41, network, sccp, tcap
from kit.ansi41 import Error
from kit.network import (KAEDE_HLR, KAEDE_MC, KAEDE_MSC, KAEDE_VLR, OWN_PC, PAMPA_HLR, PAMPA_MSC, STP_PC, SUMIRE_HLR,
                         SUMIRE_MSC, TUNDRA_HLR, TUNDRA_MSC, TUNDRA_VLR)
from kit.sccp import Address, Title, by_title
from kit.translation import PLAIN, RulesTest

BOTH_WAYS = (TUNDRA_MSC, KAEDE_HLR), (KAEDE_VLR, TUNDRA_HLR)


class Senders(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "tundra")["nodes"][1]["title"] = "1907555000"
        network.partner(config, "kaede")["nodes"][1]["title"] = "81451000001"
        config["ansi"]["links"].append(network.link("pampa-only", ANSI, partners=["pampa"], priority=9))

    def assertSenderIs(self, node, answerer, **how):
        self.gateway.cross(node, answerer, PLAIN, **how).finish()
        self.assertRecord(from_node=node.name)

    def assertDropped(self, reason, node, answerer, **how):
        records = len(self.gateway.records())
        with self.counted(reason):
            self.gateway.query(node, answerer, PLAIN, flags=sccp.RETURN_ON_ERROR, **how)
            how.get("via", self.gateway).sync()
        self.assertSilent()
        self.assertEqual(len(self.gateway.records()), records)

    def test_the_calling_point_code_comes_before_the_title_and_the_opc(self):
        self.assertSenderIs(TUNDRA_VLR, KAEDE_HLR, opc=TUNDRA_HLR.pc,
                            calling=Address(TUNDRA_VLR.pc, 7, Title("1907555000")))

    def test_the_calling_title_comes_before_the_opc(self):
        self.assertSenderIs(TUNDRA_MSC, KAEDE_HLR, opc=TUNDRA_HLR.pc, calling=by_title("1907555000", ssn=8))
        self.assertSenderIs(KAEDE_MSC, TUNDRA_HLR, opc=STP_PC[JJ], calling=by_title("81451000001", ssn=8, indicator=4))

    def test_an_odd_title_is_found_where_the_filler_cannot_be_told_from_a_digit(self):
        self.assertSenderIs(KAEDE_MSC, TUNDRA_HLR, opc=STP_PC[JJ], calling=by_title("81451000001", ssn=8))

    def test_the_opc_names_the_sender_when_nothing_else_does(self):
        for asker, answerer in BOTH_WAYS:
            self.assertSenderIs(asker, answerer, calling=Address(ssn=asker.ssn))
            self.assertSenderIs(asker, answerer, calling=by_title("5550001111", ssn=asker.ssn))

    def test_an_stp_may_send_for_any_partner(self):
        for asker, answerer in *BOTH_WAYS, (PAMPA_MSC, SUMIRE_HLR):
            self.assertSenderIs(asker, answerer, opc=STP_PC[asker.side])

    def test_a_stranger_gets_nothing(self):
        self.assertDropped("unknown_sender", TUNDRA_MSC, KAEDE_HLR, opc=0x070707, calling=Address(0x070707, 8))
        self.assertDropped("unknown_sender", TUNDRA_MSC, KAEDE_HLR, calling=Address(0x070707, 8))
        self.assertDropped("unknown_sender", KAEDE_MSC, TUNDRA_HLR, opc=STP_PC[JJ], calling=Address(ssn=8))

    def test_an_alias_is_not_a_sender(self):
        self.assertDropped("unknown_sender", TUNDRA_MSC, KAEDE_HLR, opc=KAEDE_MSC.alias,
                           calling=KAEDE_MSC.address_on(ANSI))

    def test_no_carrier_can_pose_as_another(self):
        self.assertDropped("wrong_origin", TUNDRA_MSC, KAEDE_HLR, opc=PAMPA_MSC.pc)
        self.assertDropped("wrong_origin", KAEDE_MSC, TUNDRA_HLR, opc=SUMIRE_MSC.pc)
        self.assertDropped("wrong_origin", TUNDRA_MSC, KAEDE_HLR, opc=0x070707)
        self.assertDropped("wrong_origin", TUNDRA_MSC, KAEDE_HLR, opc=STP_PC[JJ])
        self.assertDropped("wrong_origin", TUNDRA_MSC, KAEDE_HLR, opc=PAMPA_MSC.pc, calling=by_title("1907555000"))

    def test_a_link_carries_only_the_partners_that_it_serves(self):
        link = self.gateway.attach("pampa-only")
        self.addCleanup(link.close)
        self.assertDropped("wrong_link", TUNDRA_MSC, KAEDE_HLR, via=link)
        self.assertEqual(link.deliveries(), [])
        self.gateway.cross(PAMPA_MSC, KAEDE_HLR, PLAIN, via=link).finish()

    def test_ansi_layout_without_the_national_bit(self):
        def unmarked(node):
            return b"\x43" + node.address_on(ANSI).pack(ANSI)[1:]
        self.assertSenderIs(TUNDRA_MSC, KAEDE_HLR, called=unmarked(KAEDE_HLR), calling=unmarked(TUNDRA_MSC))


class Destinations(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "kaede")["routes"] += [
            {"prefix": "0451", "translation_type": 12, "node": "kaede-mc", "ssn": 11},
            {"prefix": "04517", "translation_type": 12, "node": "kaede-msc", "ssn": 8},
            {"prefix": "0460", "stp": JJ.format(STP_PC[JJ])},
            {"prefix": "0461", "stp": JJ.format(STP_PC[JJ]), "title_indicator": 2, "onward_translation_type": 40}]
        network.partner(config, "sumire")["routes"].append({"prefix": "04519", "node": "sumire-hlr", "ssn": 6})
        network.partner(config, "pampa")["routes"].append({"prefix": "5499", "stp": ANSI.format(STP_PC[ANSI])})

    def assertReaches(self, asker, answerer, called, **how):
        self.gateway.cross(asker, answerer, PLAIN, called=called, **how).finish()
        self.assertRecord(to_node=answerer.name)

    def test_every_node_is_reached_by_its_alias(self):
        for node in network.NODES:
            asker = TUNDRA_MSC if node.side is JJ else KAEDE_MSC
            self.assertReaches(asker, node, node.address_on(asker.side), dpc=OWN_PC[asker.side])

    def test_the_called_point_code_comes_before_the_dpc(self):
        self.assertReaches(TUNDRA_MSC, KAEDE_HLR, KAEDE_HLR.address_on(ANSI), dpc=SUMIRE_HLR.alias)

    def test_the_dpc_serves_when_the_address_has_no_point_code(self):
        for asker, answerer in BOTH_WAYS:
            self.assertReaches(asker, answerer, Address(ssn=6))

    def test_a_title_is_ignored_when_the_address_routes_on_ssn(self):
        self.assertReaches(TUNDRA_MSC, SUMIRE_HLR, Address(SUMIRE_HLR.alias, 6, Title("0451000001")))

    def test_a_point_code_is_ignored_when_the_address_routes_on_title(self):
        self.assertReaches(TUNDRA_MSC, KAEDE_HLR, Address(SUMIRE_HLR.alias, 0, Title("0451000001"), on_title=True))

    def test_the_longest_prefix_wins_and_then_the_translation_type(self):
        for digits, kind, node in [("0451000001", 3, KAEDE_HLR), ("0451000001", 12, KAEDE_MC),
                                   ("0451900001", 3, SUMIRE_HLR), ("0451900001", 12, SUMIRE_HLR),
                                   ("0451700001", 12, KAEDE_MSC), ("0451700001", 3, KAEDE_HLR), ("0451", 3, KAEDE_HLR)]:
            with self.subTest(digits=digits, translation_type=kind):
                self.assertReaches(TUNDRA_MSC, node, by_title(digits, kind))

    def test_every_form_of_title(self):
        for indicator in 1, 2:
            self.assertReaches(TUNDRA_MSC, KAEDE_HLR, by_title("045100000", indicator=indicator))
        for indicator in 1, 2, 3, 4:
            self.assertReaches(KAEDE_MSC, PAMPA_HLR, by_title("541100000", indicator=indicator))

    def test_the_routes_ssn_applies_only_to_zero_or_none(self):
        for given, wanted in (None, 6), (0, 6), (10, 10):
            self.assertReaches(TUNDRA_MSC, KAEDE_HLR.with_ssn(wanted), by_title("0451000001", ssn=given))

    def test_a_title_of_the_senders_own_side_has_no_route(self):
        for digits in "9075550101", "04", "":
            exchange = self.gateway.query(PAMPA_MSC, KAEDE_HLR, PLAIN, called=by_title(digits))
            self.assertRefused(exchange, tcap.error(Error.SystemFailure), "no_route")

    def hand_on(self, asker, answerer, called):
        exchange = self.gateway.query(asker, answerer, PLAIN, called=called)
        onward = self.gateway.peers[answerer.side].delivery()
        self.assertEqual((onward.label.opc, onward.label.dpc, onward.sccp.calling, onward.sccp.called.on_title),
                         (asker.alias, STP_PC[answerer.side], asker.address_on(answerer.side), True))
        exchange.far_id = onward.package.ids
        return exchange, onward.sccp.called.title

    def test_a_title_is_handed_on_in_the_other_sides_form(self):
        for asker, answerer, called, wanted in [
            (TUNDRA_MSC, KAEDE_HLR, by_title("0460000001"), ("0460000001", 3, 4)),
            (TUNDRA_MSC, KAEDE_HLR, by_title("046000001", 12, indicator=1), ("046000001", 12, 4)),
            (TUNDRA_MSC, KAEDE_HLR, by_title("0461000001"), ("0461000001", 40, 2)),
            (KAEDE_MSC, PAMPA_HLR, by_title("5499000001", indicator=4), ("5499000001", 3, 2)),
        ]:
            exchange, title = self.hand_on(asker, answerer, called)
            self.assertEqual((title.digits, title.translation_type, title.indicator), wanted)
            self.assertEqual(exchange.finish().label.opc, answerer.alias)
            self.assertRecord(outcome="result", to_partner=answerer.name.split("-")[0])

    def test_a_title_that_was_handed_on_is_answered_only_by_the_routes_partner(self):
        exchange, _ = self.hand_on(TUNDRA_MSC, KAEDE_HLR, by_title("0460000001"))
        with self.counted("wrong_replier"):
            exchange.respond(tcap.result(), opc=SUMIRE_HLR.pc, calling=SUMIRE_HLR.address_on(JJ))
        exchange.finish(opc=STP_PC[JJ])


class Labels(RulesTest):
    def test_class_and_return_option_are_kept(self):
        for asker, answerer in BOTH_WAYS:
            for flags in 0x00, 0x01, 0x80, 0x81:
                exchange = self.gateway.cross(asker, answerer, PLAIN, flags=flags)
                self.assertEqual(exchange.arrived.sccp.flags, flags)
                self.assertEqual(exchange.finish(flags=flags ^ 0x81).sccp.flags, flags ^ 0x81)

    def test_network_indicator_and_priority(self):
        for asker, answerer in BOTH_WAYS:
            for operation, priority in (Op.RedirectionRequest, 1), (Op.RoutingRequest, 0), (200, 0):
                exchange = self.gateway.cross(asker, answerer, operation)
                for delivery in exchange.arrived, exchange.finish():
                    self.assertEqual(delivery.label[2:5], (3, network.NETWORK_INDICATOR[delivery.side], priority))

    def test_an_error_has_its_operations_priority(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_MSC, Op.HandoffBack)
        exchange.respond(tcap.error(Error.SystemFailure))
        self.assertEqual(exchange.response().label.priority, 1)
        refused = self.gateway.query(TUNDRA_MSC, KAEDE_MSC, Op.HandoffBack, [ansi41.pc_ssn(0x070707, 8)])
        self.assertEqual(refused.response().label[2:5], (3, 2, 1))

    def test_variable_parts_in_any_order(self):
        data = tcap.Package(tcap.Kind.QUERY, b"ORDR", [tcap.invoke(PLAIN)]).pack()
        called, calling = (node.address_on(ANSI).pack(ANSI) for node in (KAEDE_HLR, TUNDRA_MSC))
        udt = bytes([9, 0, 10 + len(data), 3 + len(data), 1, len(data)]) + data + b"\5" + calling + b"\5" + called
        self.gateway.peers[ANSI].transfer(TUNDRA_MSC.pc, KAEDE_HLR.alias, udt)
        self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR, b"ORDR").crossed().finish()


class OtherLabels(RulesTest):
    @classmethod
    def configure(cls, config):
        config["jj"]["network_indicator"] = 3
        config["ansi"] |= {"sls_bits": 5, "network_indicator": 1}

    def test_each_side_has_its_own_network_indicator_and_sls_width(self):
        for asker, answerer, indicator, width in (*BOTH_WAYS[0], 3, 16), (*BOTH_WAYS[1], 1, 32):
            exchanges = [self.gateway.query(asker, answerer, PLAIN, sls=7) for _ in range(20 * width)]
            labels = {(each.crossed().arrived.label.ni, each.arrived.label.sls) for each in exchanges}
            self.assertEqual(labels, {(indicator, sls) for sls in range(width)})
