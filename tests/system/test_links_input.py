"""What a link does with faulty, odd and hostile input (RFC 4666 3.8.1)."""

import random
import resource
import socket
import struct

from kit import ANSI, JJ, GatewayTest, Op, Peer, SharedGatewayTest, m3ua, network, wait_for
from kit.m3ua import Kind, Label, Parameter
from kit.network import KAEDE_HLR, KAEDE_MSC, SUMIRE_HLR, TUNDRA_HLR, TUNDRA_MSC
from links_kit import BROADCAST, CONTEXT, LOADSHARE, OVERRIDE, Error, Queries, arrivals, drain, hang_up, said

APPEARANCE = 9
HLR = {Parameter.AFFECTED_POINT_CODE: KAEDE_HLR.pc}
DATA = {Parameter.PROTOCOL_DATA: Label(KAEDE_MSC.pc, TUNDRA_HLR.alias).pack() + b"none"}


def framed(kind, body):
    return struct.pack(">BxHI", 1, kind, 8 + len(body)) + body


class Faults(SharedGatewayTest):
    @classmethod
    def configure(cls, config):
        config[JJ]["links"][0] |= {"network_appearance": APPEARANCE, "traffic_mode": "loadshare"}

    def setUp(self):
        self.peer = self.gateway.peers[JJ]
        drain(self.peer)

    def assertRefused(self, octets, code):
        self.peer.write(octets)
        [answer] = drain(self.peer)
        self.assertEqual((answer.kind, Error(answer.number(Parameter.ERROR_CODE))), (Kind.ERR, code))
        self.assertEqual(answer.parameters[Parameter.DIAGNOSTIC], octets[:40])
        self.gateway.register()
        return answer

    def test_version(self):
        for kind, parameters in (Kind.ASPUP, {}), (Kind.BEAT, {}), (Kind.DATA, DATA):
            self.assertRefused(m3ua.pack(kind, parameters, version=2), Error.VERSION)

    def test_class(self):
        for message_class in 5, 8, 10, 255:
            self.assertRefused(m3ua.pack(message_class << 8 | 1, {Parameter.INFO: b"x" * 100}), Error.CLASS)

    def test_type(self):
        for kind in 0x0002, 0x0100, 0x0102, 0x0200, 0x0207, 0x0300, 0x0307, 0x0400, 0x0405:
            self.assertRefused(m3ua.pack(kind), Error.TYPE)

    def test_routing_context(self):
        for kind, parameters in (Kind.ASPAC, {}), (Kind.ASPIA, {}), (Kind.DATA, DATA), (Kind.DUNA, HLR):
            answer = self.assertRefused(m3ua.pack(kind, {Parameter.ROUTING_CONTEXT: 999} | parameters), Error.CONTEXT)
            self.assertEqual(answer.number(Parameter.ROUTING_CONTEXT), 999)

    def test_one_of_several_routing_contexts_is_ours(self):
        self.peer.send(Kind.ASPAC, {Parameter.ROUTING_CONTEXT: struct.pack(">III", 5, CONTEXT, 6)})
        self.assertEqual({answer.kind: answer.parameters[Parameter.ROUTING_CONTEXT] for answer in drain(self.peer)},
                         {Kind.ERR: struct.pack(">II", 5, 6), Kind.ASPAC_ACK: CONTEXT.to_bytes(4)})

    def test_traffic_mode(self):
        for mode in 0, OVERRIDE, BROADCAST, 4:
            self.assertRefused(m3ua.pack(Kind.ASPAC, {Parameter.TRAFFIC_MODE: mode}), Error.TRAFFIC_MODE)
        self.peer.send(Kind.ASPAC, {Parameter.TRAFFIC_MODE: LOADSHARE})
        self.assertEqual(self.peer.expect(Kind.ASPAC_ACK).number(Parameter.TRAFFIC_MODE), LOADSHARE)

    def test_network_appearance(self):
        for kind, parameters in (Kind.DATA, DATA), (Kind.DUNA, HLR):
            answer = self.assertRefused(m3ua.pack(kind, {Parameter.NETWORK_APPEARANCE: 8} | parameters),
                                        Error.APPEARANCE)
            self.assertEqual(answer.number(Parameter.NETWORK_APPEARANCE), 8)

    def test_missing_parameter(self):
        for kind, parameters in (Kind.DATA, {}), (Kind.DUNA, {}), (Kind.DAUD, {}), (Kind.DUPU, HLR):
            self.assertRefused(m3ua.pack(kind, parameters), Error.MISSING)

    def test_broken_parameter(self):
        for octets in (m3ua.pack(Kind.DATA, {Parameter.PROTOCOL_DATA: bytes(11)}),
                       m3ua.pack(Kind.ASPAC, {Parameter.ROUTING_CONTEXT: bytes(3)}),
                       m3ua.pack(Kind.ASPUP, {Parameter.ASP_ID: bytes(8)}),
                       m3ua.pack(Kind.DUNA, {Parameter.AFFECTED_POINT_CODE: b""}),
                       framed(Kind.ASPIA, b"\x00\x04\x00\x02"), framed(Kind.DATA, b"\x02\x10\x00\x40abcd")):
            self.assertRefused(octets, Error.FIELD)

    def test_parameter_value(self):
        self.assertRefused(m3ua.pack(Kind.SCON, HLR | {Parameter.CONGESTION: 4}), Error.VALUE)
        masked = {Parameter.AFFECTED_POINT_CODE: 1 << 24 | KAEDE_HLR.pc, Parameter.USER_CAUSE: 3}
        self.assertRefused(m3ua.pack(Kind.DUPU, masked), Error.VALUE)

    def test_an_error_is_never_answered(self):
        self.peer.write(m3ua.pack(Kind.ERR, version=7) + framed(Kind.ERR, b"\x00\x0c\x00\x01"))
        self.assertEqual(said(self.peer), [])

    def test_what_we_send_names_appearance_then_context(self):
        Queries(self.gateway.peers[ANSI]).offer(1)
        self.peer.send(Kind.DAUD, {Parameter.AFFECTED_POINT_CODE: TUNDRA_HLR.alias})
        for message in self.peer.expect(Kind.DATA), self.peer.expect(Kind.DAVA):
            self.assertEqual(list(message.parameters.items())[:2], [
                (Parameter.NETWORK_APPEARANCE, APPEARANCE.to_bytes(4)), (Parameter.ROUTING_CONTEXT, CONTEXT.to_bytes(4))
            ])

    def test_habits_of_real_peers(self):
        queries = Queries(self.peer, KAEDE_MSC, TUNDRA_HLR)
        for before, after in (({}, {}), ({}, {Parameter.ROUTING_CONTEXT: CONTEXT}),
                              ({Parameter.ROUTING_CONTEXT: 0}, {}),
                              ({Parameter.NETWORK_APPEARANCE: APPEARANCE}, {Parameter.CORRELATION_ID: 1})):
            numbers, octets = queries.pack(1)
            data = m3ua.Message.unpack(octets).parameters[Parameter.PROTOCOL_DATA]
            self.peer.send(Kind.DATA, before | {Parameter.PROTOCOL_DATA: data} | after)
            self.assertEqual(said(self.peer), [])
            self.assertEqual([number for _, number in arrivals(self.gateway.peers[ANSI])], numbers)

    def test_every_affected_point_code_counts_with_its_mask(self):
        def announce(kind):
            codes = struct.pack(">II", SUMIRE_HLR.pc, 10 << 24 | KAEDE_HLR.pc ^ 0x3FF)
            self.peer.send(kind, {Parameter.AFFECTED_POINT_CODE: codes})
            self.peer.sync()

        announce(Kind.DUNA)
        for node in SUMIRE_HLR, KAEDE_HLR, KAEDE_MSC:
            self.gateway.query(TUNDRA_MSC, node, Op.RoutingRequest).response()
        self.gateway.cross(TUNDRA_MSC, network.KAEDE_VLR, Op.RoutingRequest).finish()
        announce(Kind.DAVA)
        for node in SUMIRE_HLR, KAEDE_HLR, KAEDE_MSC:
            self.gateway.cross(TUNDRA_MSC, node, Op.RoutingRequest).finish()

    def test_an_audit_is_answered_to_the_asker_alone(self):
        other = self.gateway.associate("jj-a")
        self.addCleanup(hang_up, self.gateway, "jj-a", other)
        other.send(Kind.ASPUP)
        other.send(Kind.DAUD, {Parameter.AFFECTED_POINT_CODE: TUNDRA_HLR.alias})
        self.assertEqual(other.expect(Kind.DAVA).affected, [(TUNDRA_HLR.alias, 0)])
        self.peer.sync()
        self.assertEqual(self.peer.inbox, [])

    def test_messages_are_found_however_the_stream_is_cut(self):
        chance, other = random.Random(4666), self.gateway.peers[ANSI]
        numbers, octets = Queries(other).pack(12)
        while octets:
            size = chance.choice((1, 3, 7, 8, 9, 50, 200))
            other.write(octets[:size])
            octets = octets[size:]
            self.peer.sync()  # so that the gateway reads each piece by itself
        other.sync()
        self.assertEqual([number for _, number in arrivals(self.peer)], numbers)

    def test_the_longest_heartbeat_comes_back_whole(self):
        data = {Parameter.HEARTBEAT: random.Random(1).randbytes(65536 - 12)}
        self.peer.send(Kind.BEAT, data)
        self.assertEqual(self.peer.expect(Kind.BEAT_ACK).parameters, data)

    def test_random_messages_break_nothing_and_are_logged_sparingly(self):
        chance, other = random.Random(3332), self.gateway.associate("jj-a")
        lines = self.gateway.log().count("\n")
        for _ in range(30):
            for _ in range(100):
                parameters = {tag: chance.randbytes(chance.choice((0, 3, 4, 4, 4, 8, 16)))
                              for tag in chance.sample(list(Parameter), chance.randrange(3))}
                other.send(chance.choice([kind for kind in Kind if kind >> 8 != 2]), parameters)
            drain(other)
        hang_up(self.gateway, "jj-a", other)
        self.gateway.register()
        self.assertLess(self.gateway.log().count("\n") - lines, 500)


class Admission(GatewayTest):
    def connect(self, source):
        port = self.gateway.link("jj-a")[1]["listen"]["port"]
        connection = self.enterContext(socket.create_connection(("127.0.0.1", port), source_address=(source, 0)))
        return Peer(JJ, connection, CONTEXT)

    def test_only_allowed_sources_get_in(self):
        self.gateway.config[JJ]["links"][0]["listen"]["allow"] = ["127.0.0.1", "127.0.4.0/23", "2001:db8::/32"]
        self.gateway.start()
        for source in "127.0.0.2", "127.0.3.255", "127.0.6.0":
            self.connect(source).expect_end()
        self.assertEqual(self.gateway.metric("dejima_link_rejected_associations_total", link="jj-a"), 3)
        self.gateway.wait_for_log(r"127\.0\.0\.2:\d+: it is not in listen\.allow")
        self.gateway.register()
        for source in "127.0.4.1", "127.0.5.254":
            self.connect(source).act_as_asp()

    def test_an_impossible_length_closes_that_association_alone(self):
        self.gateway.start()
        for length in 0, 7, 65537, 0xFFFFFFFF:
            for cut in 8, 5:
                other = self.gateway.associate("jj-a")
                header = struct.pack(">BxHI", 1, Kind.DATA, length)
                other.write(header[:cut])
                self.gateway.register()
                other.write(header[cut:])
                other.expect_end()
        self.gateway.register()
        self.gateway.wait_for_log("impossible message length")

    def test_associations_are_limited(self):
        self.gateway.config[JJ]["links"][0]["listen"]["max_associations"] = 2
        self.gateway.start()
        second = self.connect("127.0.0.1")
        second.sync()
        self.connect("127.0.0.1").expect_end()
        hang_up(self.gateway, "jj-a", second)
        self.connect("127.0.0.1").act_as_asp()

    def test_a_shortage_of_descriptors_passes(self):
        self.gateway.start()
        limits = resource.prlimit(self.gateway.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(self.gateway.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        waiting = self.connect("127.0.0.1")
        wait_for(lambda: "cannot accept" in self.gateway.log(), "the complaint")
        resource.prlimit(self.gateway.process.pid, resource.RLIMIT_NOFILE, limits)
        waiting.act_as_asp()
