"""How links come up, stay up, change and leave."""

import re
import signal
import socket
import time

from kit import ANSI, JJ, SOURCE, GatewayTest, Op, command, m3ua, network
from kit.m3ua import Kind, Parameter
from kit.network import KAEDE_HLR, KAEDE_MSC, TUNDRA_HLR, TUNDRA_MSC
from links_kit import CONTEXT, OVERRIDE, Error, Queries, Status, arrivals, hang_up, said, state_of, wait_for_state


class LinkTest(GatewayTest):
    def use(self, role, **settings):
        """Makes the JJ side's only link one of this kind."""
        self.link = network.link("jj-a", JJ, role, **settings)
        self.gateway.config[JJ]["links"] = [self.link]
        return self.gateway


class Connecting(LinkTest):
    def test_either_role_may_listen_or_connect(self):
        links = [network.link(f"{role}-{listens}", JJ, role, listens=listens)
                 for role in ("asp", "sg") for listens in (True, False)]
        self.gateway.config[JJ]["links"] = links
        self.gateway.start([ANSI])
        for link in links:
            self.gateway.peers[JJ] = self.gateway.attach(link["name"])
            self.gateway.register()
            hang_up(self.gateway, link["name"], self.gateway.peers[JJ])

    def test_requests_carry_the_settings_and_are_repeated_after_t_ack(self):
        peer = self.use("asp", ack_ms=800, asp_id=77, traffic_mode="override").start([ANSI]).associate("jj-a")
        for _ in range(2):
            self.assertEqual(peer.expect(Kind.ASPUP).number(Parameter.ASP_ID), 77)
        peer.send(Kind.ASPUP_ACK)
        for _ in range(2):
            request = peer.expect(Kind.ASPAC)
            self.assertEqual(list(request.parameters.items()), [
                (Parameter.TRAFFIC_MODE, OVERRIDE.to_bytes(4)), (Parameter.ROUTING_CONTEXT, CONTEXT.to_bytes(4))])
            peer.send(Kind.ERR, {Parameter.ERROR_CODE: Error.CONTEXT.value})
        self.gateway.wait_for_log("invalid routing context; compare routing_context")

        numbers, query = Queries(peer, KAEDE_MSC, TUNDRA_HLR).pack(1)
        peer.write(m3ua.pack(Kind.ASPAC_ACK) + query)
        peer.sync()
        self.assertEqual([number for _, number in arrivals(self.gateway.peers[ANSI])], numbers)

    def test_a_peer_that_never_answers_aspup_is_tried_afresh(self):
        peer = self.use("asp", ack_ms=20).start([ANSI]).associate("jj-a")
        peer.expect_end()
        self.assertEqual([message.kind for message in peer.inbox], [Kind.ASPUP] * 5)
        self.gateway.associate("jj-a")

    def test_retries_back_off_to_a_limit_and_start_over_after_success(self):
        self.gateway.config["log"] = {"levels": {"link": "debug"}}
        self.use("asp", reconnect_max_ms=1000).listener("jj-a")
        peer, pauses = self.gateway.start([ANSI]).associate("jj-a"), []
        for attempt in range(5):
            if attempt == 4:
                peer.act_as_sg()
            closed = time.monotonic()
            peer.close()
            peer = self.gateway.associate("jj-a")
            pauses.append(time.monotonic() - closed)
        for pause, least in zip(pauses, (0.25, 0.5, 1, 1, 0.25)):
            self.assertGreater(pause, least - 0.02, pauses)
        self.assertEqual(re.findall(r"again in (\d+) ms", self.gateway.log())[:5], "250 500 1000 1000 250".split())

    def test_tcp_tries_each_address_in_turn(self):
        self.use("asp")
        self.link["connect"] |= {"addresses": ["127.0.0.2", "127.0.0.1"], "local_addresses": ["127.0.0.9"]}
        self.gateway.start()
        self.assertEqual(self.gateway.peers[JJ].connection.getpeername()[0], "127.0.0.9")
        self.gateway.wait_for_log(r"cannot connect to 127\.0\.0\.2:\d+: Connection refused")

    def test_an_overridden_asp_stands_by_until_it_is_needed(self):
        peer = self.use("asp").start().peers[JJ]
        for need in Status.AS_PENDING, Status.TOO_FEW_ASPS:
            said(peer)
            peer.send(Kind.NTFY, {Parameter.STATUS: Status.ALTERNATE_ASP.value, Parameter.ROUTING_CONTEXT: 999})
            self.gateway.register()
            peer.send(Kind.NTFY, {Parameter.STATUS: Status.ALTERNATE_ASP.value})
            self.assertEqual((said(peer), state_of(self.gateway, "jj-a")), ([], "inactive"))
            peer.send(Kind.NTFY, {Parameter.STATUS: need.value})
            peer.expect(Kind.ASPAC)
            peer.send(Kind.ASPAC_ACK)

    def test_a_port_in_use_is_named(self):
        port = self.gateway.config[JJ]["links"][0]["listen"]["port"]
        with socket.create_server(("127.0.0.1", port)):
            self.gateway.launch().wait(1)
        self.assertIn(f"link jj-a: cannot listen on 127.0.0.1:{port}: Address already in use", self.gateway.log())

    def test_the_manual_s_set_up_for_mated_pairs_is_valid(self):
        text = (SOURCE / "docs/links.md").read_text().partition("## A pair of STPs on each side")[2]
        self.gateway.path.write_text(text.split("```")[1].partition("\n")[2])
        done = command("check", "-c", self.gateway.path)
        self.assertEqual((done.returncode, done.stderr), (0, ""))


class Heartbeats(LinkTest):
    def test_a_silent_peer_is_dropped_after_two_beats(self):
        peer = self.use("sg", heartbeat_ms=200).start([ANSI]).associate("jj-a")
        peer.answers_beats = False
        peer.expect_end()
        self.assertEqual([message.kind for message in peer.inbox], [Kind.BEAT] * 2)
        self.gateway.wait_for_log("does not answer heartbeats")

    def test_any_message_is_a_sign_of_life(self):
        peer = self.use("sg", heartbeat_ms=700).start().peers[JJ]
        peer.answers_beats = False
        for _ in range(4):
            peer.expect(Kind.BEAT)
            peer.send(Kind.DAUD, {Parameter.AFFECTED_POINT_CODE: TUNDRA_HLR.alias})
        self.gateway.register()

    def test_our_own_pause_is_not_held_against_the_peer(self):
        peer = self.use("sg", heartbeat_ms=700).start().peers[JJ]
        peer.answers_beats = False
        beat = peer.expect(Kind.BEAT)
        self.gateway.process.send_signal(signal.SIGSTOP)
        peer.send(Kind.BEAT_ACK, beat.parameters)
        time.sleep(2.2)  # the pause itself
        self.gateway.process.send_signal(signal.SIGCONT)
        peer.answers_beats = True
        self.gateway.register()


class Reloading(LinkTest):
    def test_timers_and_priority_change_without_a_break(self):
        peer = self.use("sg").start().peers[JJ]
        self.link |= {"priority": 3, "heartbeat_ms": 1000, "queue_octets": 1 << 20}
        self.gateway.reload()
        peer.answers_beats = False
        peer.expect(Kind.BEAT, seconds=9)
        self.gateway.register()

    def test_a_narrower_allow_closes_only_what_it_excludes(self):
        self.use("sg").start()
        self.link["listen"]["allow"] = ["127.0.0.2"]
        self.gateway.reload()
        self.gateway.peers[JJ].expect_end()
        self.gateway.peers[ANSI].sync()

    def test_a_changed_link_keeps_its_port_and_its_transactions(self):
        exchange = self.use("sg").start().cross(TUNDRA_MSC, KAEDE_HLR, Op.RoutingRequest)
        self.link["routing_context"] = 5
        self.link["listen"]["addresses"] = ["127.0.0.2", "127.0.0.1"]
        self.gateway.reload()
        self.gateway.peers[JJ].expect_end()
        self.gateway.peers[JJ] = self.gateway.attach("jj-a")
        exchange.finish()
        self.assertEqual(self.gateway.metric("dejima_link_messages_sent_total", link="jj-a"), 1)

    def test_two_links_can_swap_ports(self):
        self.gateway.start()
        jj, ansi = (self.gateway.config[side]["links"][0]["listen"] for side in (JJ, ANSI))
        jj["port"], ansi["port"] = ansi["port"], jj["port"]
        self.gateway.reload()
        self.gateway.peers.update({side: self.gateway.attach(f"{side}-a") for side in (JJ, ANSI)})
        self.gateway.register()

    def test_a_reload_that_cannot_open_a_port_changes_nothing(self):
        self.use("sg").start()
        blocked = network.link("jj-b", JJ)
        self.gateway.config[JJ]["links"] = [self.link | {"routing_context": 5}, blocked]
        self.gateway.save()
        with socket.create_server(("127.0.0.1", blocked["listen"]["port"])):
            done = self.gateway.command("reload")
        self.assertEqual(done.returncode, 1)
        self.assertIn("link jj-b: cannot listen", done.stdout + done.stderr)
        self.gateway.config[JJ]["links"] = [self.link]
        self.gateway.register()
        self.gateway.attach("jj-a")

    def test_links_come_and_go(self):
        old = self.use("sg").start().peers[JJ]
        self.gateway.config[JJ]["links"] = [network.link("jj-b", JJ, "asp")]
        self.gateway.reload()
        old.expect_end()
        self.gateway.peers[JJ] = self.gateway.attach("jj-b")
        self.gateway.register()
        socket.create_server(("127.0.0.1", self.link["listen"]["port"])).close()


class Leaving(LinkTest):
    def test_an_asp_finishes_its_transactions_then_sends_aspia_and_aspdn(self):
        self.gateway.config["instance"]["drain_seconds"] = 60
        exchange = self.use("asp").start().cross(TUNDRA_MSC, KAEDE_HLR, Op.RoutingRequest)
        peer = self.gateway.peers[JJ]
        self.gateway.process.terminate()
        self.gateway.wait_for_log("(?i)drain")
        self.assertEqual(said(peer), [])
        exchange.finish()
        self.assertEqual(peer.expect(Kind.ASPIA, Kind.ASPDN), (Kind.ASPIA, {6: CONTEXT.to_bytes(4)}))
        peer.send(Kind.ASPIA_ACK)
        peer.expect(Kind.ASPDN)
        peer.send(Kind.ASPDN_ACK)
        self.gateway.wait()

    def test_a_peer_that_does_not_answer_cannot_keep_us(self):
        peer = self.use("asp", ack_ms=60000).start().peers[JJ]
        said(peer)
        self.gateway.process.terminate()
        peer.expect_end()
        self.assertEqual([each.kind for each in peer.inbox if each.kind >> 8 > 2], [Kind.ASPIA, Kind.ASPDN])
        self.gateway.wait()

    def test_an_sg_dismisses_its_asps(self):
        peer = self.use("sg").start().peers[JJ]
        said(peer)
        self.gateway.process.terminate()
        peer.expect_end()
        self.assertEqual([each.kind for each in peer.inbox if each.kind >> 8 != 2], [Kind.ASPIA_ACK, Kind.ASPDN_ACK])
        self.gateway.wait()


class Sharing(GatewayTest):
    """A link that is `shared` with the siblings of a cluster."""

    def add_shared(self, role):
        self.gateway.config["instance"]["drain_seconds"] = 60
        self.gateway.config[ANSI]["links"].append(network.link("shared", ANSI, role, shared=True, priority=1))

    def test_it_serves_only_while_both_sides_can_be_reached(self):
        self.add_shared("asp")
        shared = self.gateway.start([ANSI]).associate("shared")
        shared.expect(Kind.ASPUP)
        shared.send(Kind.ASPUP_ACK)
        for _ in range(2):
            self.assertEqual(said(shared), [])
            own = self.gateway.attach("jj-a")
            shared.expect(Kind.ASPAC)
            shared.send(Kind.ASPAC_ACK)
            wait_for_state(self.gateway, "shared", "active")
            own.close()
            shared.expect(Kind.ASPIA)
            shared.send(Kind.ASPIA_ACK)

    def test_as_an_sg_it_refuses_aspac_meanwhile(self):
        self.add_shared("sg")
        shared = self.gateway.start([ANSI]).associate("shared")
        shared.write(m3ua.pack(Kind.ASPUP) + m3ua.pack(Kind.ASPAC))
        self.assertEqual(said(shared), [Kind.ASPUP_ACK, Error.BLOCKED])
        self.gateway.attach("jj-a").sync()
        shared.act_as_asp()

    def test_it_withdraws_first_and_still_takes_what_was_on_its_way(self):
        self.add_shared("asp")
        shared = self.gateway.start().attach("shared")
        exchange = self.gateway.cross(KAEDE_MSC, TUNDRA_HLR, Op.RoutingRequest)
        self.gateway.process.terminate()
        shared.expect(Kind.ASPIA)
        shared.send(Kind.ASPIA_ACK)
        self.assertEqual(said(shared), [])
        exchange.finish(via=shared)
        shared.expect(Kind.ASPDN)
        shared.send(Kind.ASPDN_ACK)
        self.gateway.wait()
