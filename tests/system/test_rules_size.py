"""What fits a UDT, segmentation, reassembly and the hop counter."""

import dataclasses

from kit import ANSI, JJ, Field, Op, ansi41, network, sccp, tcap
from kit.ansi41 import Error, charging
from kit.network import KAEDE_HLR, KAEDE_MSC, PAMPA_HLR, PAMPA_MSC, SUMIRE_HLR, TUNDRA_HLR, TUNDRA_MSC, TUNDRA_VLR
from kit.sccp import RETURN_ON_ERROR, SEGMENTATION, Kind
from kit.translation import PLAIN, RulesTest, sms_failure

LIMIT = {JJ: 267, ANSI: 265}
# A UDT spends 8 octets and two addresses, of 4 octets each in TTC and 5 in ANSI.
MOST_DATA = {JJ: 251, ANSI: 247}
FAILURE = tcap.error(Error.SystemFailure)


def filling(size, make=lambda fields: tcap.invoke(PLAIN, fields)):
    """Parameters with which a package of one component is `size` octets."""
    for padding in range(size - 40, size):
        fields = [Field(900, bytes(n % 251 for n in range(padding)))]
        if len(tcap.Package(tcap.Kind.QUERY, bytes(4), [make(fields)]).pack()) == size:
            return fields
    raise ValueError(f"no package has {size} octets")


def allow_segments(config):
    for name in "sumire", "pampa":
        network.partner(config, name)["segmentation"] = True


class Output(RulesTest):
    configure = staticmethod(allow_segments)

    def test_a_udt_is_filled_to_the_last_octet(self):
        for asker, answerer in (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR), (TUNDRA_MSC, SUMIRE_HLR):
            for kind in Kind.UDT, Kind.XUDT, Kind.LUDT:
                sent = filling(MOST_DATA[answerer.side])
                exchange = self.gateway.cross(asker, answerer, PLAIN, sent, kind=kind, flags=0x81)
                got = exchange.arrived
                self.assertEqual((got.sccp.kind, got.sccp.flags, len(got.payload), got.fields),
                                 (Kind.UDT, 0x81, LIMIT[answerer.side], sent))
                exchange.finish()

    def test_one_more_is_refused(self):
        for asker, answerer in (PAMPA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR):
            sent = filling(MOST_DATA[answerer.side] + 1)
            self.assertRefused(self.gateway.query(asker, answerer, PLAIN, sent), FAILURE, "too_long")
            self.assertReturned(self.gateway.query(asker, answerer, PLAIN, sent, flags=RETURN_ON_ERROR), 9)
            self.assertRefused(self.gateway.query(asker, answerer, Op.SMSDeliveryForward, sent), sms_failure(3))

    def test_or_segmented(self):
        for asker, answerer in (TUNDRA_MSC, SUMIRE_HLR), (KAEDE_MSC, PAMPA_HLR):
            references = set()
            for size, flags in (MOST_DATA[answerer.side] + 1, 0x00), (700, 0x81), (3600, 0x80):
                exchange = self.gateway.cross(asker, answerer, PLAIN, filling(size), kind=Kind.LUDT, flags=flags)
                self.assertEqual(exchange.arrived.fields, filling(size))
                references.add(self.check_segments(exchange.arrived.segments, flags))
                exchange.finish()
            self.assertEqual(len(references), 3)

    def check_segments(self, segments, flags):
        first = segments[0]
        reference = first.sccp.options[SEGMENTATION][1:]
        self.assertEqual(first.sccp.flags, flags | 1)
        for n, each in enumerate(segments):
            control = bytes([(n == 0) << 7 | (flags & 1) << 6 | len(segments) - 1 - n])
            self.assertEqual((each.label, each.sccp.kind, each.sccp.flags & 1, each.sccp.options, each.sccp.calling),
                             (first.label, Kind.XUDT, 1, {SEGMENTATION: control + reference}, first.sccp.calling))
            self.assertLessEqual(len(each.payload), LIMIT[each.side])
            self.assertIn(each.sccp.hops, range(1, 16))
            # A receiver sizes its buffer from the first segment (Q.714).
            self.assertLessEqual(len(each.sccp.data), len(first.sccp.data))
        return reference

    def test_sixteen_segments_are_the_most(self):
        exchange = self.gateway.query(TUNDRA_MSC, SUMIRE_HLR, PLAIN, filling(3950), kind=Kind.LUDT)
        self.assertRefused(exchange, FAILURE, "too_long")

    def test_a_returned_message_fits_the_senders_side(self):
        exchange = self.gateway.query(TUNDRA_MSC, KAEDE_HLR, PLAIN, filling(900), kind=Kind.LUDT, flags=0x80)
        returned = self.assertReturned(exchange, 9)
        if returned.kind != Kind.LUDTS:
            self.assertLessEqual(len(returned.pack(ANSI)), LIMIT[ANSI])

    def test_a_long_result_is_segmented_or_becomes_a_failure(self):
        sent = filling(600, tcap.result)
        self.assertEqual(self.gateway.cross(SUMIRE_HLR, TUNDRA_MSC, PLAIN).finish(sent, kind=Kind.LUDT).fields, sent)
        exchange = self.gateway.cross(KAEDE_HLR, TUNDRA_MSC, PLAIN)
        exchange.respond(tcap.result(sent), kind=Kind.LUDT)
        self.assertRefused(exchange, FAILURE, "too_long")

    def test_a_returned_segment_fails_its_query(self):
        exchange = self.gateway.cross(TUNDRA_MSC, SUMIRE_HLR, PLAIN, filling(600), kind=Kind.LUDT, flags=0x80)
        first = exchange.arrived.segments[0].sccp
        exchange.post(SUMIRE_HLR, first.data, kind=Kind.XUDTS, flags=3, options=first.options)
        self.assertRefused(exchange, FAILURE)
        self.assertRecord(outcome="undelivered")


class Settings(RulesTest):
    @classmethod
    def configure(cls, config):
        config["ansi"]["max_sccp_octets"] = 272
        config["jj"]["max_sccp_octets"] = 272
        network.partner(config, "sumire")["charging"] = {"when_too_long": "omit"}

    def test_a_udt_never_holds_more_than_255_octets_of_data(self):
        self.assertEqual(self.invoked(TUNDRA_MSC, KAEDE_HLR, filling(255)), filling(255))
        self.assertRefused(self.gateway.query(TUNDRA_MSC, KAEDE_HLR, PLAIN, filling(256), kind=Kind.LUDT), FAILURE)
        self.assertRefused(self.gateway.query(KAEDE_HLR, TUNDRA_MSC, PLAIN, filling(255)), FAILURE)

    def test_charging_is_left_out_only_where_allowed_and_needed(self):
        self.assertRefused(self.gateway.query(TUNDRA_MSC, KAEDE_HLR, Op.MSInactive, filling(241)), FAILURE, "too_long")
        self.assertAdded(self.invoked(TUNDRA_MSC, SUMIRE_HLR, filling(240), Op.MSInactive), filling(240),
                         charging("80000", "0060"))
        self.assertEqual(self.invoked(TUNDRA_MSC, SUMIRE_HLR, filling(241), Op.MSInactive), filling(241))
        whole, omitted = self.gateway.records()[-2:]
        self.assertNotEqual(whole["charging_omitted"], omitted["charging_omitted"])

    def test_nothing_else_is_left_out(self):
        exchange = self.gateway.query(TUNDRA_MSC, SUMIRE_HLR, Op.MSInactive, filling(256), kind=Kind.LUDT)
        self.assertRefused(exchange, FAILURE, "too_long")


class Input(RulesTest):
    configure = staticmethod(allow_segments)

    def split(self, asker, answerer, fields, size, reference=1, flags=0):
        exchange = self.gateway.exchange(asker, answerer)
        package = tcap.Package(tcap.Kind.QUERY, exchange.asker_id, [tcap.invoke(PLAIN, fields)])
        message = sccp.Message(answerer.address_on(asker.side), asker.address_on(asker.side), package.pack(),
                               flags=flags)
        return exchange, message.segments(size, reference)

    def send(self, exchange, *segments):
        for segment in segments:
            self.gateway.peers[exchange.asker.side].transfer(exchange.asker.pc, exchange.answerer.alias, segment)

    def test_segments_that_fit_leave_as_one_udt_of_their_original_class(self):
        for asker, answerer in (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR):
            for size, flags in (10, 0x00), (100, 0x81), (200, 0x80):
                exchange, segments = self.split(asker, answerer, filling(160), size, flags=flags)
                later = [dataclasses.replace(each, flags=1) for each in segments[1:]]
                self.send(exchange, segments[0], *later)
                got = exchange.crossed().arrived
                self.assertEqual((got.sccp.kind, got.sccp.flags, got.fields), (Kind.UDT, flags, filling(160)))
                exchange.finish()

    def test_interleaved_messages_stay_apart(self):
        trains = [self.split(asker, SUMIRE_HLR, [ansi41.esn(n), *filling(500)], 200, reference)
                  for n, (asker, reference) in enumerate([(TUNDRA_MSC, 1), (TUNDRA_MSC, 2), (TUNDRA_VLR, 1)])]
        for position in range(3):
            for exchange, segments in trains:
                self.send(exchange, segments[position])
        for n, (exchange, _) in enumerate(trains):
            self.assertEqual(exchange.crossed().arrived.fields, [ansi41.esn(n), *filling(500)])
            exchange.finish()

    def test_senders_behind_one_stp_stay_apart(self):
        trains = [self.split(asker, KAEDE_HLR, [ansi41.esn(asker.pc)], 20) for asker in (TUNDRA_MSC, PAMPA_MSC)]
        for position in range(2):
            for _, segments in trains:
                self.gateway.peers[ANSI].transfer(network.STP_PC[ANSI], KAEDE_HLR.alias, segments[position])
        for exchange, _ in trains:
            self.assertEqual(exchange.crossed().arrived.fields, [ansi41.esn(exchange.asker.pc)])
            exchange.finish()

    def test_a_reply_is_reassembled(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
        package = tcap.Package(tcap.Kind.RESPONSE, exchange.far_id, [tcap.result(filling(100))])
        for segment in sccp.Message(TUNDRA_MSC.address_on(JJ), KAEDE_HLR.address_on(JJ), package.pack()).segments(40):
            self.gateway.peers[JJ].transfer(KAEDE_HLR.pc, TUNDRA_MSC.alias, segment)
        self.assertEqual(exchange.response().fields, filling(100))

    def test_a_gap_or_a_swap_relays_nothing(self):
        for reference, order in enumerate([(0, 2, 3), (1, 2, 3), (0, 2, 1, 3)], 50):
            exchange, segments = self.split(TUNDRA_MSC, KAEDE_HLR, filling(160), 40, reference)
            before = self.gateway.metric("dejima_refusals_total", reason="bad_segment")
            self.send(exchange, *(segments[n] for n in order))
            self.assertSilent()
            self.assertGreater(self.gateway.metric("dejima_refusals_total", reason="bad_segment"), before)

    def test_optional_parameters_are_skipped(self):
        options = {sccp.IMPORTANCE: b"\4", 0xF8: b"\1\2"}
        self.assertEqual(self.invoked(KAEDE_MSC, TUNDRA_HLR, [ansi41.esn()], kind=Kind.XUDT, options=options),
                         [ansi41.esn()])

    def test_translating_a_title_spends_a_hop(self):
        how = {"called": sccp.by_title("0452000001"), "kind": Kind.LUDT}
        exchange = self.gateway.cross(TUNDRA_MSC, SUMIRE_HLR, PLAIN, filling(400), hops=2, **how)
        self.assertEqual([each.sccp.hops for each in exchange.arrived.segments], [1, 1])
        exchange.finish()
        self.assertRefused(self.gateway.query(TUNDRA_MSC, SUMIRE_HLR, PLAIN, hops=1, **how), FAILURE, "hop_counter")
        self.assertReturned(self.gateway.query(TUNDRA_MSC, SUMIRE_HLR, PLAIN, hops=1, flags=0x80, **how), 12)
