"""The SCTP transport, against the kernel and against libosmo-sigtran's ASP."""

import socket
import struct
import subprocess

import sctp
from kit import ANSI, BUILD, JJ, PATIENCE, Delivery, Exchange, GatewayTest, Op, ansi41, m3ua, network, tcap, wait_for
from kit.m3ua import Kind, Label, Parameter
from kit.network import KAEDE_HLR, TUNDRA_MSC
from links_kit import CONTEXT, Error, Queries, arrivals, said, wait_for_state
from sctp import QUICK_TIMERS, SctpPeer


class SctpTest(GatewayTest):
    """The JJ side is on SCTP. The ANSI side stays on TCP, to offer and answer traffic."""

    def setUp(self):
        sctp.isolate()
        super().setUp()

    def listen(self, *addresses, **settings):
        link = network.link("jj-a", JJ, transport="sctp", **settings)
        link["listen"] |= {"addresses": list(addresses), "allow": list(addresses)}
        self.gateway.config[JJ]["links"][0] = link
        self.port = link["listen"]["port"]

    def connect(self, address, **how):
        peer = SctpPeer.connect(JJ, (address, self.port), CONTEXT, **how)
        self.addCleanup(peer.close)
        return peer

    def attach(self, address, **how):
        self.gateway.peers[JJ] = self.connect(address, **how).act_as_asp()
        return self.gateway.peers[JJ]


class Messages(SctpTest):
    def test_streams_and_payload_protocol_over_both_families(self):
        self.listen("::1", "127.0.0.1")
        self.gateway.start([ANSI])
        for address, streams in ("::1", 17), ("127.0.0.1", 4):
            peer = self.attach(address, streams=streams)
            self.gateway.register()
            numbers = Queries(self.gateway.peers[ANSI]).offer(200)
            self.assertEqual(sorted(number for _, number in arrivals(peer)), numbers)
            used = set()
            for frame, stream, protocol in peer.arrivals:
                message = m3ua.Message.unpack(frame)
                wanted = 1 + Delivery.of(JJ, message).label.sls % (streams - 1) if message.kind == Kind.DATA else 0
                self.assertEqual((stream, protocol), (wanted, 3))
                used.add(stream)
            self.assertEqual(used, set(range(streams)))
            peer.close()
            wait_for_state(self.gateway, "jj-a", "pending")

    def test_framing_and_admission(self):
        self.listen("127.0.0.1")
        self.gateway.start([ANSI])
        peer = self.attach("127.0.0.1")
        data = {Parameter.HEARTBEAT: bytes(range(256)) * 200}
        peer.send(Kind.BEAT, data)
        self.assertEqual(peer.expect(Kind.BEAT_ACK).parameters, data)
        # RFC 4666 3.1.4: the length need not count the last padding.
        peer.write_record(struct.pack(">BxHIHH4s", 1, Kind.BEAT, 13, Parameter.HEARTBEAT, 5, b"x"), 0)
        self.assertEqual(peer.expect(Kind.BEAT_ACK).parameters, {Parameter.HEARTBEAT: b"x"})

        liar = self.connect("127.0.0.1")
        liar.write_record(struct.pack(">BxHI8x", 1, Kind.BEAT, 40), 0)
        liar.expect_end()
        self.connect("127.0.0.1", local=("127.0.0.2", 0)).expect_end()
        self.connect("127.0.0.1", streams=1).expect_end()
        self.gateway.wait_for_log("only one SCTP stream")
        self.gateway.register()

    def test_an_asp_connects_over_ipv6_and_takes_data_that_overtakes_the_ack(self):
        server = self.enterContext(sctp.open_socket("::1"))
        server.bind(("::1", 2905))
        server.listen()
        link = network.link("jj-a", JJ, "asp", "sctp", ack_ms=60000)
        self.gateway.config[JJ]["links"] = [link | {"connect": {"addresses": ["::1"], "port": 2905}}]
        self.gateway.start([ANSI])
        peer = SctpPeer(JJ, self.enterContext(server.accept()[0]), CONTEXT)
        peer.expect(Kind.ASPUP)
        peer.send(Kind.ASPUP_ACK)
        peer.expect(Kind.ASPAC)
        numbers = Queries(peer, network.KAEDE_MSC, network.TUNDRA_HLR).offer(1)
        peer.send(Kind.ASPAC_ACK)
        self.assertEqual([number for _, number in arrivals(self.gateway.peers[ANSI])], numbers)
        peer.close()


class Failures(SctpTest):
    def test_a_peer_that_restarts_is_down_until_it_says_otherwise(self):
        self.listen("127.0.1.1")
        self.gateway.start([ANSI])
        old = self.attach("127.0.1.1", local=("127.0.1.1", 4000))
        sctp.cut("127.0.1.0/24")
        old.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        old.close()
        sctp.mend()
        new = self.gateway.peers[JJ] = self.connect("127.0.1.1", local=("127.0.1.1", 4000))
        self.gateway.wait_for_log("has restarted")
        new.send(Kind.ASPAC)
        self.assertEqual(said(new), [Error.UNEXPECTED])
        new.act_as_asp()
        self.gateway.register()

    def test_what_the_kernel_never_sent_moves_to_the_next_link(self):
        self.listen("127.0.1.1", sctp=QUICK_TIMERS)
        self.gateway.config[JJ]["links"].append(network.link("jj-b", JJ, priority=1))
        self.gateway.start([ANSI])
        self.attach("127.0.1.1").sync()
        heir = self.gateway.attach("jj-b")
        sctp.cut("127.0.1.0/24")
        numbers = Queries(self.gateway.peers[ANSI]).offer(2000)
        self.gateway.wait_for_log("the association with 127.0.1.1.* has ended")
        moved = [number for _, number in arrivals(heir)]
        self.assertEqual(moved, numbers[-len(moved):])
        # Only one congestion window, a few packets, had gone out. The kernel had taken many times that.
        self.assertLess(len(numbers) - len(moved), 100)

    def test_a_full_socket_loses_nothing(self):
        self.listen("127.0.0.1", sctp=QUICK_TIMERS | {"max_retransmissions": 200, "path_max_retransmissions": 200})
        self.gateway.start([ANSI])
        peer, queries, numbers, got = self.attach("127.0.0.1"), Queries(self.gateway.peers[ANSI]), [], []
        while not self.gateway.metric("dejima_link_queued_bytes", link="jj-a"):
            numbers += queries.offer(400)
        wait_for(lambda: got.extend(arrivals(peer)) or len(got) >= len(numbers), "all of the backlog")
        self.assertEqual(sorted(number for _, number in got), numbers)


class OsmoAsp:
    """Drives osmo_asp.c, and offers as much of the kit's Peer as an Exchange uses."""

    def __init__(self, link, node):
        self.side = node.side
        self.pipe, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self.pipe.settimeout(PATIENCE)
        wait_for(lambda: sctp.listening(link["listen"]["port"]), "the gateway to listen")
        with theirs:
            words = link["listen"]["port"], link["routing_context"], node.pc
            self.process = subprocess.Popen([BUILD / "tests/interop/osmo_asp", *map(str, words)], stdin=theirs)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.pipe.close()

    def transfer(self, opc, dpc, message, sls):
        label = Label(opc, dpc, ni=network.NETWORK_INDICATOR[self.side], sls=sls)
        self.pipe.send(label.pack() + message.pack(self.side))

    def reassembled(self):
        data = self.pipe.recv(4096)
        return Delivery(self.side, Label.unpack(data), data[12:])


class Libosmo(SctpTest):
    def test_its_asp_exchanges_traffic_with_the_sg_role(self):
        links = {side: network.link(f"{side}-a", side, transport="sctp", heartbeat_ms=500) for side in (JJ, ANSI)}
        for side, link in links.items():
            self.gateway.config[side]["links"] = [link]
        self.gateway.launch()
        nodes = {node.side: self.enterContext(OsmoAsp(links[node.side], node)) for node in (KAEDE_HLR, TUNDRA_MSC)}
        for node in nodes.values():
            self.assertEqual(node.pipe.recv(4096), b"\x01")

        identity = ansi41.min_(network.KAEDE_MIN)
        for asker, answerer in [(TUNDRA_MSC, KAEDE_HLR), (KAEDE_HLR, TUNDRA_MSC)] * 10:
            exchange = Exchange(nodes, asker, answerer).open(tcap.invoke(Op.CountRequest, [identity])).crossed()
            self.assertEqual(exchange.arrived.fields, [identity])
            self.assertEqual(exchange.finish([identity]).fields, [identity])
        self.assertEqual([record["outcome"] for record in self.gateway.records()], ["result"] * 20)
        self.assertEqual(self.gateway.metric("dejima_link_errors_sent_total"), 0)
        self.assertEqual(self.gateway.metric("dejima_link_errors_received_total"), 0)
        self.gateway.stop()
        for node in nodes.values():
            self.assertEqual(node.pipe.recv(4096), b"\x00")
