"""Replies, returned queries and segments find the instance that owns their transaction."""

import itertools
import unittest

from cluster_rig import IDS, MEMBER_PC, Cluster
from kit import ANSI, JJ, Field, Op, Side, ansi41, m3ua, network, sccp, tcap
from kit.network import KAEDE_HLR, KAEDE_MSC, PAMPA_MSC, SUMIRE_HLR, TUNDRA_HLR, TUNDRA_MSC

DIRECTIONS = (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR)
UNKNOWN = Field(4000, bytes(range(150)))


def request() -> tcap.Component:
    return tcap.invoke(Op.CountRequest, [ansi41.esn(), ansi41.min_(network.KAEDE_MIN)])


class HandOverTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.cluster = cls.enterClassContext(Cluster()).start(*IDS)

    def setUp(self):
        self.cluster.settle()
        self.cluster.hand_overs()

    def tearDown(self):
        self.assertEqual(self.cluster.settle(), [])

    def cross(self, owner, asker=TUNDRA_MSC, answerer=KAEDE_HLR, **how):
        return self.cluster.exchange(owner, asker, answerer).open(request(), **how).crossed()

    def record_counts(self):
        return {number: len(gateway.records()) for number, gateway in self.cluster.instances.items()}

    def assertDropped(self, hand_overs):
        self.assertEqual(self.cluster.settle(), [])
        self.assertEqual(self.cluster.hand_overs(), hand_overs)


class Replies(HandOverTest):
    def test_a_reply_through_any_instance_is_relayed_and_billed_by_its_owner_alone(self):
        for (asker, answerer), owner, receiver in itertools.product(DIRECTIONS, IDS, IDS):
            with self.subTest(asker=asker.name, owner=owner, receiver=receiver):
                expected = self.record_counts()
                expected[owner] += 1
                exchange = self.cross(owner, asker, answerer)
                self.assertEqual(exchange.far_id[0] >> 4, owner)
                self.cluster.choose(receiver)
                reply = exchange.finish([UNKNOWN])
                self.assertEqual((reply.fields, reply.label.opc), ([UNKNOWN], answerer.alias))
                self.assertDropped([(receiver, owner)] * (receiver != owner))
                self.assertEqual(self.record_counts(), expected)

    def test_the_calling_address_of_a_hand_over_names_the_real_sender(self):
        for asker, answerer in DIRECTIONS:
            side = answerer.side
            for calling in sccp.Address(ssn=6), sccp.Address(asker.alias, 6):
                with self.subTest(side=side, calling=calling):
                    exchange = self.cross(1, asker, answerer)
                    self.cluster.choose(2)
                    exchange.finish(calling=calling, sls=9)
                    _, _, handed = self.cluster.stps[side].handed.pop()
                    self.assertEqual((handed.label.opc, handed.label.dpc), (MEMBER_PC[side][2], MEMBER_PC[side][1]))
                    self.assertEqual(handed.sccp.calling.pc, answerer.pc)
                    self.assertEqual(handed.package.ids, exchange.far_id)

    def test_a_reply_that_an_stp_sent_on_is_known_by_its_calling_address(self):
        exchange = self.cross(1)
        self.cluster.choose(2)
        exchange.finish(opc=network.STP_PC[JJ])
        self.assertDropped([(2, 1)])

    def test_both_legs_of_a_conversation_find_the_owner(self):
        exchange = self.cross(15)
        own_id = b"\x10\x00\x00\x07"
        self.cluster.choose(1)
        nested = tcap.invoke(Op.RemoteUserInteractionDirective, ids=b"\x02\x01")
        exchange.post(KAEDE_HLR, tcap.Package(tcap.Kind.CONVERSATION, own_id + exchange.far_id, [nested]))
        near_id = exchange.collect(TUNDRA_MSC).package.ids[:4]
        self.cluster.choose(2)
        answer = tcap.result(ids=b"\x02")
        exchange.post(TUNDRA_MSC, tcap.Package(tcap.Kind.CONVERSATION, exchange.asker_id + near_id, [answer]))
        self.assertEqual(exchange.collect(KAEDE_HLR).package.ids, exchange.far_id + own_id)
        exchange.finish()
        self.assertCountEqual(self.cluster.hand_overs(), [(1, 15), (2, 15), (2, 15)])

    def test_an_abort_finds_the_owner(self):
        exchange = self.cross(1)
        self.cluster.choose(2)
        exchange.post(KAEDE_HLR, tcap.Package(tcap.Kind.ABORT, exchange.far_id, cause=b"\xd7\x01\x05"))
        package = exchange.collect(TUNDRA_MSC).package
        self.assertEqual((package.kind, package.ids), (tcap.Kind.ABORT, exchange.asker_id))
        self.assertEqual(self.cluster.instances[1].records()[-1]["outcome"], "abort")

    def test_a_query_stays_where_it_arrives_whatever_its_id(self):
        exchange = self.cluster.exchange(1, TUNDRA_MSC, KAEDE_HLR)
        exchange.asker_id = b"\x20\x00\x00\x01"
        exchange.open(request()).crossed().finish()
        self.assertDropped([])

    def test_a_returned_query_finds_the_owner(self):
        for (asker, answerer), by_stp in itertools.product(DIRECTIONS, (False, True)):
            with self.subTest(asker=asker.name, by_stp=by_stp):
                exchange = self.cross(1, asker, answerer)
                self.cluster.choose(2)
                exchange.post(answerer, exchange.arrived.sccp.data, kind=sccp.Kind.UDTS, flags=3,
                              opc=network.STP_PC[answerer.side] if by_stp else None)
                self.assertEqual(exchange.response().component.code[-1], ansi41.Error.SystemFailure)
                self.assertDropped([(2, 1)])
                self.assertEqual(self.cluster.instances[1].records()[-1]["outcome"], "undelivered")

    def test_status_and_metrics_count_hand_overs_by_sibling(self):
        def counts():
            return (self.cluster.instances[2].metric("dejima_sibling_handed_on_total", sibling="15"),
                    self.cluster.instances[15].metric("dejima_sibling_taken_over_total", sibling="2"))

        before, exchange = counts(), self.cross(15)
        self.cluster.choose(2)
        exchange.finish()
        self.assertEqual(counts(), (before[0] + 1, before[1] + 1))


class Trust(HandOverTest):
    def test_a_hand_over_does_not_lend_one_partner_another_s_name(self):
        for (asker, answerer), intruder in zip(DIRECTIONS, (SUMIRE_HLR, PAMPA_MSC)):
            with self.subTest(intruder=intruder.name):
                exchange = self.cross(1, asker, answerer)
                self.cluster.choose(2)
                exchange.respond(tcap.result([UNKNOWN]), opc=intruder.pc)
                self.assertEqual(self.cluster.settle(), [])
                self.assertEqual(exchange.finish().fields, [])

    def test_only_a_listed_member_may_hand_over(self):
        exchange = self.cross(1)
        exchange.respond(tcap.result([UNKNOWN]), opc=JJ.parse("3-1-103"), dpc=MEMBER_PC[JJ][1])
        self.assertDropped([])
        self.assertEqual(exchange.finish().fields, [])

    def test_a_stranger_s_reply_is_not_handed_on(self):
        exchange = self.cross(1)
        self.cluster.choose(2)
        exchange.respond(tcap.result(), opc=JJ.parse("9-9-9"))
        self.assertDropped([])
        exchange.finish()

    def test_what_a_sibling_sent_is_never_handed_on_again(self):
        exchange = self.cross(1)
        self.cluster.choose(2)
        exchange.respond(tcap.result([UNKNOWN]), opc=MEMBER_PC[JJ][15], dpc=MEMBER_PC[JJ][2])
        self.assertDropped([])
        self.assertEqual(exchange.finish().fields, [])

    def test_a_member_s_point_code_opens_no_transaction(self):
        self.cluster.exchange(1, TUNDRA_MSC, KAEDE_HLR).open(request(), opc=MEMBER_PC[ANSI][2])
        self.assertDropped([])

    def test_a_second_reply_is_handed_on_and_dropped_by_the_owner(self):
        exchange = self.cross(1)
        exchange.finish()
        self.cluster.choose(2)
        exchange.respond(tcap.result())
        self.assertDropped([(2, 1)])

    def test_an_id_that_names_no_member_goes_nowhere(self):
        exchange = self.cluster.exchange(1, TUNDRA_MSC, KAEDE_HLR)
        exchange.far_id = b"\x70\x00\x00\x01"
        exchange.respond(tcap.result())
        self.assertDropped([])


class Segments(HandOverTest):
    references = itertools.count(1)

    def scatter(self, source, target, package, receivers):
        """Sends three segments, each through the next receiver, and each only when the last has settled."""
        side = source.side
        message = sccp.Message(target.address_on(side), source.address_on(side), package.pack())
        for receiver, segment in zip(receivers, message.segments(70, next(self.references)), strict=True):
            self.assertEqual(self.cluster.settle(), [])
            self.cluster.choose(receiver)
            self.cluster.stps[side].transfer(source.pc, target.alias, segment)

    def test_the_segments_of_a_reply_meet_at_the_owner(self):
        for (asker, answerer), receivers in itertools.product(DIRECTIONS, itertools.product((1, 2), IDS, (1, 15))):
            with self.subTest(asker=asker.name, receivers=receivers):
                exchange = self.cross(1, asker, answerer)
                reply = tcap.Package(tcap.Kind.RESPONSE, exchange.far_id, [tcap.result([UNKNOWN])])
                self.scatter(answerer, asker, reply, receivers)
                self.assertEqual(exchange.response().fields, [UNKNOWN])

    def test_the_segments_of_a_query_meet_where_the_first_arrived(self):
        for (asker, answerer), receivers in itertools.product(DIRECTIONS, ((1, 2, 15), (2, 2, 1), (15, 1, 15))):
            with self.subTest(asker=asker.name, receivers=receivers):
                exchange = self.cluster.exchange(1, asker, answerer)
                query = tcap.Package(tcap.Kind.QUERY, exchange.asker_id, [tcap.invoke(Op.CountRequest, [UNKNOWN])])
                self.scatter(asker, answerer, query, receivers)
                exchange.crossed()
                self.assertEqual((exchange.arrived.fields, exchange.far_id[0] >> 4), ([UNKNOWN], receivers[0]))
                exchange.finish()

    def test_a_later_segment_that_overtakes_the_first_on_another_path_still_counts(self):
        exchange = self.cross(1)
        reply = tcap.Package(tcap.Kind.RESPONSE, exchange.far_id, [tcap.result([UNKNOWN])])
        message = sccp.Message(TUNDRA_MSC.address_on(JJ), KAEDE_HLR.address_on(JJ), reply.pack())
        # All three are on their way before the STP has carried any hand-over.
        for receiver, segment in zip((2, 15, 1), message.segments(70, next(self.references)), strict=True):
            self.cluster.choose(receiver)
            self.cluster.stps[JJ].transfer(KAEDE_HLR.pc, TUNDRA_MSC.alias, segment)
        self.assertEqual(exchange.response().fields, [UNKNOWN])

    def test_a_segment_with_no_first_visits_each_sibling_once(self):
        message = sccp.Message(TUNDRA_MSC.address_on(JJ), KAEDE_HLR.address_on(JJ), bytes(100))
        self.cluster.choose(2)
        self.cluster.stps[JJ].transfer(KAEDE_HLR.pc, TUNDRA_MSC.alias, message.segments(70, next(self.references))[1])
        self.assertDropped([(2, 1), (2, 15)])


class Failure(unittest.TestCase):
    def test_a_killed_instance_costs_its_open_transactions_and_a_retry_succeeds_elsewhere(self):
        cluster = self.enterContext(Cluster()).start(1, 2)
        lost, spared = (cluster.exchange(each, TUNDRA_MSC, KAEDE_HLR).open(request()).crossed() for each in (1, 2))
        cluster.instances[1].kill()
        lost.respond(tcap.result())
        self.assertEqual(cluster.settle(), [])
        spared.finish()
        lost.open(request()).crossed().finish()
        self.assertEqual(cluster.instances[1].records(), [])
        self.assertEqual([record["outcome"] for record in cluster.instances[2].records()], ["result"] * 2)

    def test_a_draining_instance_leaves_the_shared_server_and_gets_its_replies_through_a_sibling(self):
        def configure(config):
            if config["instance"]["id"] == 1:
                config["instance"]["drain_seconds"] = 60
                for side in Side:
                    config[side]["links"].append(network.link(f"{side}-shared", side, "asp", shared=True, priority=1))

        cluster = self.enterContext(Cluster(configure)).start(1, 2)
        leaving = cluster.instances[1]
        shared = [leaving.attach(f"{side}-shared") for side in Side]
        slow = tcap.invoke(Op.RemoteUserInteractionDirective)
        exchange = cluster.exchange(1, TUNDRA_MSC, KAEDE_HLR).open(slow, via=shared[1]).crossed()
        leaving.process.terminate()
        for peer in shared:
            peer.expect(m3ua.Kind.ASPIA)
            peer.send(m3ua.Kind.ASPIA_ACK, peer.context)
        cluster.choose(2)
        exchange.respond(tcap.result([UNKNOWN]))
        handed = cluster.instances[2].peers[JJ].delivery()
        leaving.peers[JJ].transfer(handed.label.opc, handed.label.dpc, handed.payload)
        self.assertEqual(leaving.peers[ANSI].delivery().fields, [UNKNOWN])
        leaving.hang_up()
        leaving.wait()
        self.assertEqual([record["outcome"] for record in leaving.records()], ["result"])
