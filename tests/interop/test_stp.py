"""The gateway as an ASP of real STPs."""

import re
import signal
from pathlib import Path

import sctp
from kit import ANSI, JJ, GatewayTest, Op, command, tcap, wait_for
from kit.m3ua import Kind
from kit.network import KAEDE_HLR, TUNDRA_MSC
from links_kit import wait_for_state
from sctp import QUICK_TIMERS
from stp import Stp, gateway_codes, node_codes


class StpTest(GatewayTest):
    def setUp(self):
        sctp.isolate()
        super().setUp()
        # osmo-stp announces only the point code of a routing key, so the others are learnt by audit.
        self.gateway.config["management"] = {"audit_seconds": 1}

    def add_stp(self, side, name, addresses=("127.0.0.1",), own_addresses=("127.0.0.1",), **settings):
        """Starts an STP with a link from the gateway. Returns it, that link's ASP, and the ASP of the side's nodes."""
        stp = self.enterContext(Stp(side, addresses))
        [ours] = stp.serve("gateway", gateway_codes(side), addresses=own_addresses)
        [theirs] = stp.serve("network", node_codes(side))
        links = self.gateway.config[side]["links"]
        links[:] = [link for link in links if link["transport"] == "sctp"] + [ours.link(name, **settings)]
        return stp.start(), ours, theirs

    def play(self, asp):
        peer = asp.peer()
        self.addCleanup(peer.close)
        return peer

    def wait_for_hlr(self, kind):
        """Until the ANSI side, where the test plays an ASP, hears this of the HLR's alias."""
        self.gateway.peers[ANSI].take(lambda message: message.kind == kind and (KAEDE_HLR.alias, 0) in message.affected)


class Scenarios(StpTest):
    def test_annex_j_crosses_with_an_stp_on_each_side(self):
        stps = {side: self.add_stp(side, f"{side}-stp") for side in (JJ, ANSI)}
        self.gateway.launch()
        options = [word for _, _, theirs in stps.values() for word in ("--stp", theirs.option())]
        done = command("simulate", "-c", self.gateway.path, *options, "--quiet", "--timeout", "30", "annex-j")
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr + self.gateway.log())
        self.assertRegex(done.stdout, r"(?m)^14 passed, 0 failed")
        self.assertEqual({record["outcome"] for record in self.gateway.records()}, {"result"})
        self.assertEqual(self.gateway.metric("dejima_link_errors_sent_total"), 0)
        self.assertEqual(self.gateway.metric("dejima_link_errors_received_total"), 0)

        self.gateway.stop()
        self.assertNotIn("does not acknowledge", self.gateway.log())
        self.assertFalse(any(ours.is_active() for _, ours, _ in stps.values()))


class Outages(StpTest):
    def test_an_stp_is_killed_its_mate_takes_over_and_it_comes_back(self):
        first, _, behind_first = self.add_stp(JJ, "first", reconnect_max_ms=500)
        mate, _, behind_mate = self.add_stp(JJ, "mate", priority=1)
        through_first, through_mate = self.play(behind_first), self.play(behind_mate)
        self.gateway.start([ANSI])
        for name in "first", "mate":
            wait_for_state(self.gateway, name, "active")
        self.gateway.peers[JJ] = through_first
        self.gateway.register()

        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, Op.RoutingRequest)
        first.kill()
        wait_for_state(self.gateway, "first", "connecting")
        self.gateway.peers[JJ] = through_mate
        exchange.finish()
        self.gateway.register()

        self.gateway.peers[ANSI].inbox.clear()
        mate.kill()
        self.wait_for_hlr(Kind.DUNA)
        self.gateway.query(TUNDRA_MSC, KAEDE_HLR, Op.RoutingRequest).response()
        self.assertRecord(outcome="refused")

        self.gateway.process.send_signal(signal.SIGSTOP)  # so that the HLR is there before the gateway asks
        first.start()
        self.gateway.peers[JJ] = self.play(behind_first)
        self.gateway.process.send_signal(signal.SIGCONT)
        self.wait_for_hlr(Kind.DAVA)
        self.gateway.register()


class Paths(StpTest):
    def round(self, meanwhile=lambda: None):
        """Eight transactions at once, of which each message must arrive exactly once."""
        hlr, msc = self.gateway.peers[JJ], self.gateway.peers[ANSI]
        exchanges = [self.gateway.query(TUNDRA_MSC, KAEDE_HLR, Op.RoutingRequest) for _ in range(8)]
        meanwhile()
        for exchange in exchanges:
            exchange.far_id = hlr.delivery().package.ids
            exchange.respond(tcap.result([]))
        self.assertCountEqual([msc.delivery().package.ids for _ in exchanges], [each.asker_id for each in exchanges])
        self.transactions += len(exchanges)

    def carry_on_until(self, pattern):
        wait_for(lambda: self.round() or re.search(pattern, self.gateway.log()), f"/{pattern}/ in the log")

    def test_either_of_two_paths_is_cut_and_no_message_is_lost(self):
        for name, value in ("rto_initial", 300), ("rto_min", 300), ("rto_max", 400), ("hb_interval", 200):
            Path("/proc/sys/net/sctp", name).write_text(str(value))  # for the STP's end
        far, near = ("127.0.1.1", "127.0.2.1"), ("127.0.1.2", "127.0.2.2")
        sctp.wire(*zip(far, near))
        _, _, theirs = self.add_stp(JJ, "dual", far, near, sctp=QUICK_TIMERS | {"max_retransmissions": 30})
        self.gateway.config["transactions"] = {"timers": {"RoutingRequest": 600}}
        hlr = self.play(theirs)
        self.gateway.start([ANSI]).peers[JJ] = hlr
        wait_for_state(self.gateway, "dual", "active")
        self.transactions = 0
        for address, own in zip(far, near):
            self.round(meanwhile=lambda: sctp.cut(f"{own}/32"))
            self.carry_on_until(rf"the path to {address}:\d+ is down")
            self.round(meanwhile=sctp.mend)
            self.carry_on_until(rf"(?s){address}:\d+ is down.*{address}:\d+ is up")
        self.assertSilent()
        self.assertEqual([record["outcome"] for record in self.gateway.records()], ["result"] * self.transactions)
        self.assertEqual(self.gateway.metric("dejima_link_failures_total"), 0)
