"""Which association carries what, and what becomes of its queue when it is slow or fails."""

import re
import select
from collections import Counter
from pathlib import Path

from kit import ANSI, JJ, PATIENCE, Exchange, GatewayTest, Op, network, tcap, wait_for
from kit.m3ua import Kind, Parameter
from kit.network import KAEDE_HLR, SUMIRE_HLR, TUNDRA_MSC
from links_kit import (LOADSHARE, OVERRIDE, Error, Queries, Status, arrivals, drain, hang_up, narrow_peer, said,
                       state_of, wait_for_state)


class TrafficTest(GatewayTest):
    def start(self, **settings):
        self.gateway.config[JJ]["links"][0] |= {"heartbeat_ms": 0} | settings
        self.gateway.start([ANSI])
        self.queries = Queries(self.gateway.peers[ANSI])

    def queued(self):
        return self.gateway.metric("dejima_link_queued_bytes", link="jj-a")

    def clog(self):
        """Offers queries until some wait in the gateway. Returns the numbers of all."""
        numbers = []
        while self.queued() < 50000:
            numbers += self.queries.offer(500)
        return numbers

    def assertInOrder(self, got):
        for sls in range(16):
            numbers = [number for each, number in got if each == sls]
            self.assertEqual(numbers, sorted(numbers))


class Modes(TrafficTest):
    def join(self, asp_id, mode):
        peer = self.gateway.associate("jj-a")
        peer.send(Kind.ASPUP, {Parameter.ASP_ID: asp_id})
        peer.send(Kind.ASPAC, {Parameter.TRAFFIC_MODE: mode})
        peer.sync()
        return peer

    def owners(self, peers):
        """Offers traffic, and returns which peer got each SLS."""
        numbers, owners, seen = self.queries.offer(400), {}, []
        for peer in peers:
            got = arrivals(peer)
            self.assertInOrder(got)
            for sls, number in got:
                self.assertIs(owners.setdefault(sls, peer), peer)
                seen.append(number)
        self.assertEqual(sorted(seen), numbers)
        return owners

    def test_load_is_shared_by_sls_and_a_change_moves_the_least(self):
        self.start()
        peers = [self.join(number, LOADSHARE) for number in range(3)]
        before = self.owners(peers)
        self.assertEqual(sorted(Counter(before.values()).values()), [5, 5, 6])
        drain(peers[0])
        hang_up(self.gateway, "jj-a", peers[1])
        [notice] = drain(peers[0])
        self.assertEqual((Status(notice.number(Parameter.STATUS)), notice.number(Parameter.ASP_ID)),
                         (Status.ASP_FAILURE, 1))
        after = self.owners(peers[::2])
        self.assertEqual(list(Counter(after.values()).values()), [8, 8])
        self.assertEqual({before[sls] for sls in before if before[sls] is not after[sls]}, {peers[1]})

    def test_override_gives_all_to_the_newcomer_and_tells_the_other(self):
        self.start()
        first = self.join(1, OVERRIDE)
        drain(first)
        second = self.join(2, OVERRIDE)
        self.assertEqual(said(second), [Kind.ASPUP_ACK, Status.AS_ACTIVE, Kind.ASPAC_ACK])
        [notice] = drain(first)
        self.assertEqual((Status(notice.number(Parameter.STATUS)), notice.number(Parameter.ASP_ID)),
                         (Status.ALTERNATE_ASP, 2))
        self.assertEqual(set(self.owners([first, second]).values()), {second})
        self.assertEqual(self.gateway.metric("dejima_link_failures_total", link="jj-a"), 0)

    def test_the_first_asp_sets_the_mode_where_the_link_does_not(self):
        self.start()
        first, second = self.join(1, LOADSHARE), self.join(2, OVERRIDE)
        self.assertEqual(said(second)[-1], Error.TRAFFIC_MODE)
        hang_up(self.gateway, "jj-a", first)
        second.send(Kind.ASPAC, {Parameter.TRAFFIC_MODE: OVERRIDE})
        second.expect(Kind.ASPAC_ACK)

    def test_a_pending_link_keeps_no_new_query_waiting(self):
        self.start(recovery_ms=60000)
        peer = self.gateway.attach("jj-a")
        drain(peer)
        peer.send(Kind.ASPIA)
        self.assertEqual(said(peer), [Kind.ASPIA_ACK, Status.AS_PENDING])
        self.gateway.query(TUNDRA_MSC, KAEDE_HLR, Op.RoutingRequest).response()
        self.assertEqual(state_of(self.gateway, "jj-a"), "pending")


class FailOver(TrafficTest):
    def check_hand_over(self, slow, numbers, heir):
        """Every query arrives once, at the slow peer or at its heir, and each SLS keeps its order."""
        early, late = arrivals(slow), arrivals(heir)
        self.assertGreater(len(late), 300)
        self.assertEqual(sorted(number for _, number in early + late), numbers)
        self.assertInOrder(early + late)

    def test_the_queue_moves_to_another_association(self):
        self.start(traffic_mode="override")
        slow = narrow_peer(self.gateway, "jj-a")
        numbers = self.clog()
        heir = self.gateway.attach("jj-a")
        self.check_hand_over(slow, numbers + self.queries.offer(100), heir)

    def test_the_queue_moves_to_another_link_without_waiting_for_t_r(self):
        self.gateway.config[JJ]["links"].append(network.link("jj-b", JJ, priority=1))
        self.start(recovery_ms=60000)
        slow, heir = narrow_peer(self.gateway, "jj-a"), self.gateway.attach("jj-b")
        numbers = self.clog()
        slow.send(Kind.ASPIA)
        wait_for_state(self.gateway, "jj-a", "pending")
        self.check_hand_over(slow, numbers + self.queries.offer(100), heir)

    def test_all_that_had_not_left_whole_survives_a_crash_of_the_peer(self):
        self.gateway.config[JJ]["links"].append(network.link("jj-b", JJ, priority=1))
        self.start()
        slow, heir = narrow_peer(self.gateway, "jj-a"), self.gateway.attach("jj-b")
        numbers = self.clog()
        hang_up(self.gateway, "jj-a", slow)
        left = int(self.gateway.metric("dejima_link_messages_sent_total", link="jj-a"))
        self.assertEqual([number for _, number in arrivals(heir)], numbers[left:])
        self.assertLess(left, len(numbers) - 300)

    def test_with_nowhere_to_go_the_queue_is_held_for_t_r(self):
        self.gateway.config[JJ]["links"].append(network.link("jj-b", JJ, priority=1))
        self.start(recovery_ms=60000)
        for link in "jj-a", "jj-b":
            slow = narrow_peer(self.gateway, "jj-a")
            numbers = self.clog()
            slow.send(Kind.ASPIA)
            wait_for_state(self.gateway, "jj-a", "pending")
            heir = self.gateway.attach(link)
            self.check_hand_over(slow, numbers, heir)
            for peer, name in (slow, "jj-a"), (heir, link):
                hang_up(self.gateway, name, peer)

    def test_what_is_held_is_given_up_when_t_r_ends(self):
        self.start(recovery_ms=100)
        slow = narrow_peer(self.gateway, "jj-a")
        self.clog()
        slow.send(Kind.ASPIA)
        slow.take(lambda message: message.number(Parameter.STATUS) == Status.AS_PENDING.value)
        slow.inbox.clear()
        wait_for_state(self.gateway, "jj-a", "inactive")
        self.assertEqual(arrivals(self.gateway.attach("jj-a")), [])
        self.assertEqual(self.queued(), 0)

    def answer_while_the_askers_link_is_pending(self, recovery_ms):
        self.gateway.config[ANSI]["links"][0]["recovery_ms"] = recovery_ms
        self.gateway.start()
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, Op.RoutingRequest)
        self.gateway.peers[ANSI].send(Kind.ASPIA)
        self.gateway.peers[ANSI].expect(Kind.ASPIA_ACK)
        exchange.respond(tcap.result())
        self.gateway.peers[JJ].sync()
        return exchange

    def test_a_reply_waits_for_the_asp_to_come_back(self):
        exchange = self.answer_while_the_askers_link_is_pending(60000)
        self.assertEqual(self.gateway.records(), [])
        self.gateway.peers[ANSI].send(Kind.ASPAC)
        exchange.response()
        self.assertRecord(outcome="result")

    def test_a_reply_is_undelivered_when_t_r_ends(self):
        self.answer_while_the_askers_link_is_pending(300)
        wait_for(self.gateway.records, "a record")
        self.assertRecord(outcome="undelivered", cause="unreachable")

    def test_the_queue_of_a_removed_link_moves_too(self):
        self.gateway.config[JJ]["links"].append(network.link("jj-b", JJ, priority=1))
        self.start()
        slow, heir = narrow_peer(self.gateway, "jj-a"), self.gateway.attach("jj-b")
        numbers = self.clog()
        del self.gateway.config[JJ]["links"][0]
        self.gateway.reload()
        slow.expect_end()
        early = sum(message.kind == Kind.DATA for message in slow.inbox)
        self.assertEqual([number for _, number in arrivals(heir)], numbers[early:])


class Overload(TrafficTest):
    def resident_octets(self):
        status = Path(f"/proc/{self.gateway.process.pid}/status").read_text()
        return int(re.search(r"RssAnon:\s+(\d+)", status)[1]) << 10

    def flood(self, octets):
        """Sends, and throws away the refusals unread."""
        connection, rest = self.gateway.peers[ANSI].connection, memoryview(octets)
        while rest:
            readable, writable, _ = select.select([connection], [connection], [], PATIENCE)
            self.assertTrue(readable or writable, "the gateway has stopped reading")
            if readable:
                self.assertTrue(connection.recv(1 << 20), "the gateway has closed the link")
            if writable:
                rest = rest[connection.send(rest[:1 << 18]):]

    def test_a_million_queries_for_a_peer_that_does_not_read(self):
        config = self.gateway.config
        config[ANSI]["links"][0] |= {"heartbeat_ms": 0, "partners": ["tundra"]}
        config[JJ]["links"].append(network.link("jj-b", JJ, partners=["sumire"], heartbeat_ms=0))
        config[ANSI]["links"].append(network.link("ansi-b", ANSI, partners=["pampa"], heartbeat_ms=0))
        config["transactions"] = {"timers": {"RegistrationNotification": 3600}}
        self.start(partners=["kaede"])
        stalled = narrow_peer(self.gateway, "jj-a")
        self.addCleanup(stalled.close)
        others = {JJ: self.gateway.attach("jj-b"), ANSI: self.gateway.attach("ansi-b")}
        sizes = []
        for _ in range(10):
            self.flood(self.queries.pack(100000)[1])
            exchange = Exchange(others, network.PAMPA_MSC, SUMIRE_HLR)
            exchange.open(tcap.invoke(Op.RoutingRequest, [])).crossed().finish()
            sizes.append(self.resident_octets())
        wait_for(lambda: self.gateway.metric("dejima_link_messages_received_total", link="ansi-a") == 1000000)
        self.assertLess(max(sizes) - sizes[1], 8 << 20, sizes)
        self.assertLessEqual(self.queued(), 4 << 20)
        self.assertEqual(state_of(self.gateway, "jj-a"), "active")

    def test_pressure_refuses_queries_passes_replies_and_ends_when_the_peer_reads(self):
        self.start(queue_octets=1 << 18)
        slow = self.gateway.peers[JJ] = narrow_peer(self.gateway, "jj-a")
        asker = self.gateway.peers[ANSI]
        exchange = self.gateway.cross(network.KAEDE_MSC, network.TUNDRA_HLR, Op.RoutingRequest)
        while not asker.deliveries():
            self.queries.offer(200)
        self.assertIn((KAEDE_HLR.alias, 0), asker.expect(Kind.SCON).affected)
        self.assertLess(self.queued(), 3 << 16 | 1024)
        exchange.respond(tcap.result([]))
        asker.sync()
        slow.sync()
        self.assertEqual(slow.deliveries()[-1].package.ids, exchange.asker_id)
        self.assertEqual(self.queued(), 0)
        self.gateway.register()

    def test_a_peer_that_asks_and_never_reads_is_cut_off(self):
        self.start(queue_octets=1 << 16)
        greedy = narrow_peer(self.gateway, "jj-a")
        self.addCleanup(greedy.close)
        with self.assertRaises(ConnectionError):
            for _ in range(2000):
                greedy.send(Kind.BEAT, {Parameter.HEARTBEAT: bytes(60000)})
        self.gateway.wait_for_log("it is not reading")
        self.gateway.peers[JJ] = self.gateway.attach("jj-a")
        self.gateway.register()
