"""The subagent, against net-snmp's snmpd, snmptrapd and tools."""

import os
import resource
import socket
import subprocess
import tempfile
import unittest
from unittest import mock

from kit import ANSI, JJ, PATIENCE, GatewayTest, Load, m3ua, network, reserve_port, wait_for
from links_kit import Queries, narrow_peer
from monitoring import known_traffic, outlast_the_tests, reload_by_signal
from monitoring.snmp import BASE_MIBS, MIB, NetSnmp

ROOT = ".1.3.6.1.4.1.32473.41"


class Mib(unittest.TestCase):
    def lint(self, path):
        done = subprocess.run(["smilint", "--config=/dev/null", "--level=9", path], capture_output=True, text=True,
                              env=os.environ | {"SMIPATH": str(BASE_MIBS)}, timeout=PATIENCE)
        return done.stdout + done.stderr

    def test_smilint_has_nothing_to_say(self):
        self.assertEqual(self.lint(MIB), "")

    def test_smilint_would_find_a_fault(self):
        faulty = os.path.join(self.enterContext(tempfile.TemporaryDirectory()), MIB.name)
        with open(faulty, "w") as file:
            file.write(MIB.read_text().replace("SYNTAX      Counter64", "SYNTAX      Counter65", 1))
        self.assertIn("Counter65", self.lint(faulty))


class SnmpTest(GatewayTest):
    def setUp(self):
        super().setUp()
        self.snmp = self.enterContext(NetSnmp(self.gateway.folder))
        self.addCleanup(self.gateway.stop)
        self.gateway.config["snmp"] = {"agentx": str(self.snmp.agentx)}

    def start_all(self, **options):
        self.snmp.start_master()
        self.gateway.start(**options)
        self.snmp.wait_for_subagent()

    def wait_for_notification(self, name, *words):
        return wait_for(lambda: self.snmp.notifications(f"OID: {name}\t", *words), name)


class Walks(SnmpTest):
    def test_a_walk_reads_the_right_counts(self):
        outlast_the_tests(self.gateway.config)
        self.gateway.config["cluster"] = {"members": [{"id": 5, "jj": "3-2-5", "ansi": "240-9-5"},
                                                      {"id": 0, "jj": "3-2-6", "ansi": "240-9-6"}]}
        self.gateway.config["redis"] = {"address": "127.0.0.1", "port": reserve_port()}
        self.start_all()
        known_traffic(self.gateway)
        wait_for(lambda: self.snmp.value("dejimaGatewayOpen.0") == "Gauge32: 1", "the open transaction")
        wait_for(lambda: self.snmp.value("dejimaBillingRecords.0") == "Counter64: 4", "the records")
        walk = self.snmp.ask("snmpwalk", ROOT)
        wanted = {
            'dejimaGatewayName.0': 'STRING: test',
            'dejimaGatewayId.0': 'Gauge32: 5',
            'dejimaGatewayDraining.0': 'INTEGER: false(2)',
            'dejimaLinkUp."jj-a"': 'INTEGER: true(1)',
            'dejimaLinkState."ansi-a"': 'INTEGER: active(5)',
            'dejimaLinkReceived."jj-a"': 'Counter64: 5',
            'dejimaDestinationNode."jj"."3-1-10"': 'STRING: kaede-hlr',
            'dejimaDestinationReach."ansi"."2-2-2"': 'INTEGER: reachable(3)',
            'dejimaPartnerTransactions."tundra"': 'Counter64: 3',
            'dejimaOutcomeCount."kaede"."refused"': 'Counter64: 1',
            'dejimaOperationCount."RegistrationNotification"."result"': 'Counter64: 3',
            'dejimaRefusalCount."no_alias"': 'Counter64: 1',
            'dejimaResponseCount.13': 'Counter64: 3',
            'dejimaBillingLastSequence.0': 'Counter64: 4',
            'dejimaSiblingJjPointCode.0': 'STRING: 3-2-6',
            'dejimaRedisConnected.0': 'INTEGER: false(2)',
            'dejimaEventCount."link_up"': 'Counter64: 2',
        }
        self.assertEqual({name: walk.get(name) for name in wanted}, wanted)
        self.assertEqual([value for value in walk.values() if "Wrong Type" in value], [])
        self.assertEqual(len({name.split(".")[0] for name in walk}), MIB.read_text().count("read-only"))
        self.assertEqual(list(self.snmp.ask("snmpbulkwalk", ROOT)), list(walk))
        self.assertRegex(self.snmp.value('dejimaLinkUp."none"'), "^No Such Instance")
        self.assertRegex(self.snmp.value(ROOT + ".1.99.0"), "^No Such Object")

    def test_another_root_over_tcp(self):
        address = f"tcp:127.0.0.1:{reserve_port()}"
        self.gateway.config["snmp"] = {"agentx": address, "root": "1.3.6.1.4.1.32473.7.7"}
        self.snmp.start_trap_receiver()
        self.snmp.start_master(address)
        self.gateway.start()
        self.snmp.wait_for_subagent(".1.3.6.1.4.1.32473.7.7.1.1.1.0")
        self.assertRegex(self.snmp.value("dejimaGatewayName.0"), "^No Such Object")
        self.wait_for_notification("dejimaEnterprise.7.7.0.1", "jj-a")

    def test_it_reads_and_writes_none_of_net_snmps_files(self):
        home = self.gateway.folder / "home"
        home.mkdir()
        for name in ("snmp.conf", "dejima.conf", "agentx.conf"):
            (home / name).write_text(f"agentXSocket {home}/elsewhere\n")
        before = sorted(home.iterdir())
        self.start_all(env={"SNMPCONFPATH": str(home), "SNMP_PERSISTENT_DIR": str(home / "state"), "HOME": str(home),
                            "MIBS": "NO-SUCH-MIB"})
        self.gateway.stop()
        self.assertEqual(sorted(home.iterdir()), before)
        self.assertNotIn("NO-SUCH-MIB", self.gateway.log())


class Notifications(SnmpTest):
    def test_links_destinations_reloads_and_draining(self):
        self.gateway.config["jj"]["links"] = [network.link("jj-a", JJ, "asp")]
        self.snmp.start_trap_receiver()
        self.start_all()
        self.gateway.peers[JJ].announce(m3ua.Kind.DUNA, network.KAEDE_HLR.pc)
        self.wait_for_notification("dejimaOnDestinationDown", "kaede-hlr", "3-1-10")
        before = len(self.snmp.notifications("dejimaOnDestinationUp", "kaede-hlr"))
        self.gateway.peers[JJ].announce(m3ua.Kind.DAVA, network.KAEDE_HLR.pc)
        wait_for(lambda: self.snmp.notifications("dejimaOnDestinationUp", "kaede-hlr")[before:], "the destination")
        self.gateway.peers[ANSI].close()
        line, = self.wait_for_notification("dejimaOnLinkDown")
        self.assertIn("\tdejimaGatewayName.0 = STRING: test\tdejimaSubject.0 = STRING: ansi-a\tdejimaDetail.0 =", line)
        self.gateway.reload()
        self.wait_for_notification("dejimaOnReloadDone")
        self.gateway.path.write_text("jj = {")
        reload_by_signal(self.gateway, "reload_failed")
        self.wait_for_notification("dejimaOnReloadFailed", "dejima.conf:1:")
        self.gateway.process.terminate()
        self.wait_for_notification("dejimaOnDraining")
        self.gateway.hang_up()
        self.gateway.wait()

    def test_congestion(self):
        self.gateway.config[JJ]["links"][0] |= {"heartbeat_ms": 0, "queue_octets": 1 << 18}
        self.snmp.start_trap_receiver()
        self.snmp.start_master()
        self.gateway.start([ANSI])
        self.snmp.wait_for_subagent()
        slow = self.gateway.peers[JJ] = narrow_peer(self.gateway, "jj-a")
        queries = Queries(self.gateway.peers[ANSI])
        while not self.gateway.peers[ANSI].deliveries():
            queries.offer(200)
        self.wait_for_notification("dejimaOnCongestionBegan", "jj-a")
        slow.sync()
        self.wait_for_notification("dejimaOnCongestionEnded", "jj-a")

    def test_billing(self):
        self.snmp.start_trap_receiver()
        self.start_all()
        pid = self.gateway.process.pid
        limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))
        self.gateway.register()
        self.wait_for_notification("dejimaOnBillingFailed", "File too large")
        resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
        self.wait_for_notification("dejimaOnBillingRecovered")

    def test_a_storm_of_destinations_leaves_room_for_a_link(self):
        network.partner(self.gateway.config, "sumire")["nodes"] += [
            {"name": f"n{n}", "point_code": f"9-{n // 100}-{n % 100}", "alias": f"100-{n // 100}-{n % 100 + 1}"}
            for n in range(1200)]
        self.gateway.start()
        self.gateway.peers[JJ].close()
        wait_for(lambda: self.gateway.metric("dejima_events_total", event="link_down"), "the link to fail")
        self.assertGreater(self.gateway.metric("dejima_notifications_lost_total"), 1200)
        self.snmp.start_trap_receiver()
        self.snmp.start_master()
        self.snmp.wait_for_subagent()
        # UDP may lose any one of so many, so the master's receiver is asked only for the first and for news.
        self.wait_for_notification("dejimaOnLinkUp", "jj-a")
        lost = self.gateway.metric("dejima_notifications_lost_total")
        events = self.gateway.metric("dejima_events_total")
        self.assertIn(events - lost, range(769, 780))
        wait_for(lambda: self.gateway.reload() and self.snmp.notifications("dejimaOnReloadDone"), "later news")


class UnreliableMaster(SnmpTest):
    def setUp(self):
        """net-snmp 5.9 leaks a socket address when a connection is reset. The other classes check its use for leaks."""
        super().setUp()
        suppressions = self.gateway.folder / "leaks"
        suppressions.write_text("leak:libnetsnmp.so\n")
        self.enterContext(mock.patch.dict(os.environ, LSAN_OPTIONS=f"suppressions={suppressions}:print_suppressions=0"))

    def test_late_and_restarted(self):
        self.gateway.start().register()
        self.gateway.wait_for_log("no master agent answers")
        self.snmp.start_trap_receiver()
        for count in (1, 2):
            self.snmp.start_master()
            self.snmp.wait_for_subagent()
            self.assertEqual(self.snmp.value("dejimaBillingRecords.0"), f"Counter64: {count}")
            self.wait_for_notification("dejimaOnLinkUp", "jj-a")
            self.snmp.kill_master()
            self.gateway.register()

    def test_stopped_while_connected_and_then_killed(self):
        self.start_all()
        self.snmp.pause_master()
        for _ in range(20):
            self.gateway.peers[JJ].close()
            wait_for(lambda: self.gateway.metric("dejima_link_up", link="jj-a") == 0, "the link to fail")
            self.gateway.peers[JJ] = self.gateway.attach("jj-a")
        self.assertEqual(len(Load(self.gateway.peers).run(500).answered), 500)
        self.snmp.kill_master()
        self.snmp.start_master()
        self.snmp.wait_for_subagent()
        self.assertEqual(self.snmp.value("dejimaBillingRecords.0"), "Counter64: 500")

    def test_stopped_from_the_start_and_then_killed(self):
        self.snmp.start_master()
        self.snmp.pause_master()
        self.gateway.start().register()
        self.snmp.kill_master()
        self.snmp.start_master()
        self.snmp.wait_for_subagent()

    def test_a_master_that_never_reads_does_not_hold_up_the_end(self):
        """With its backlog full, connect() blocks for good: the gateway ends only if it does not wait."""
        master = self.enterContext(socket.socket(socket.AF_UNIX))
        master.bind(str(self.snmp.agentx))
        master.listen(0)
        self.enterContext(socket.socket(socket.AF_UNIX)).connect(str(self.snmp.agentx))
        self.gateway.start().register()
        self.gateway.stop()
        self.assertNotIn("SNMP: connected", self.gateway.log())
