"""Reloading a running gateway, by command and by SIGHUP."""

import os
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from kit import ANSI, JJ, Exchange, GatewayTest, Load, Op, ansi41, network, reserve_port, tcap, wait_for
from kit.network import KAEDE_HLR, KAEDE_MIN, TUNDRA_MSC
from monitoring import reload_by_signal, row

REGISTRATION = ansi41.registration(KAEDE_MIN, 5000, 1)


class ReloadTest(GatewayTest):
    def setUp(self):
        super().setUp()
        self.config = self.gateway.config

    def deny_registrations(self):
        network.partner(self.config, "kaede")["deny_operations"] = ["RegistrationNotification"]

    def ask(self):
        return self.gateway.query(TUNDRA_MSC, KAEDE_HLR, Op.RegistrationNotification, REGISTRATION)

    def assertDenied(self):
        self.ask().response()
        self.assertRecord(outcome="refused", cause="operation_denied")

    def links(self):
        return {each["link"]: each["failures"] for each in self.gateway.status()["links"]}


class Changes(ReloadTest):
    def test_the_command_returns_when_the_change_is_in_force(self):
        self.gateway.start().register()
        self.deny_registrations()
        self.assertEqual(self.gateway.reload(), "Reloaded.\n")
        self.assertDenied()
        self.assertEqual(self.gateway.metric("dejima_transactions_total", partner="tundra"), 2)

    def test_sighup(self):
        self.gateway.start()
        self.deny_registrations()
        self.gateway.save()
        reload_by_signal(self.gateway, "reload_done")
        self.assertDenied()

    def test_tables_are_read_again(self):
        self.gateway.start()
        (self.gateway.folder / "areas.csv").write_text(network.AREAS.replace("81001", "81777"))
        self.gateway.reload()
        self.gateway.register()
        self.assertRecord(charging_area="81777")

    def test_an_open_transaction_outlives_its_partner(self):
        self.config["transactions"] = {"timers": {"RegistrationNotification": 600}}
        self.gateway.start()
        exchange = self.ask().crossed()
        self.config["partners"].remove(network.partner(self.config, "tundra"))
        self.gateway.reload()
        self.assertNotIn("tundra", self.gateway.metrics_page())
        self.assertEqual(exchange.finish().component.kind, tcap.Part.RESULT)
        self.assertRecord(outcome="result", from_partner="tundra")

    def test_links_come_and_go_and_the_rest_are_untouched(self):
        self.gateway.start()
        self.config["jj"]["links"].insert(0, network.link("jj-b", JJ))
        self.gateway.reload()
        peers = {JJ: self.gateway.attach("jj-b"), ANSI: self.gateway.peers[ANSI]}
        self.assertEqual(self.links(), {"jj-a": 0, "jj-b": 0, "ansi-a": 0})
        removed = self.config["jj"]["links"].pop()
        self.gateway.reload()
        self.gateway.peers[JJ].expect_end()
        self.assertRaises(ConnectionRefusedError, socket.create_connection, ("127.0.0.1", removed["listen"]["port"]))
        invoke = tcap.invoke(Op.RegistrationNotification, REGISTRATION)
        Exchange(peers, TUNDRA_MSC, KAEDE_HLR).open(invoke).crossed().finish()
        self.assertEqual(self.links(), {"jj-b": 0, "ansi-a": 0})

    def test_settings_that_need_a_restart_are_named_each_time(self):
        self.gateway.start()
        self.config["instance"]["id"] = 6
        self.config["transactions"] = {"limit": 1000}
        self.config["metrics"]["port"] = reserve_port()
        self.deny_registrations()
        for _ in range(2):
            named = [line.split()[1] for line in self.gateway.reload().splitlines() if "needs a restart" in line]
            self.assertEqual(named, ["instance.id", "transactions.limit", "metrics.port"])
        self.assertEqual(self.gateway.status()["gateway"]["id"], 5)
        self.assertDenied()

    def test_many_at_once_each_get_the_result(self):
        self.gateway.start()
        with ThreadPoolExecutor(6) as pool:
            results = list(pool.map(lambda _: self.gateway.command("reload"), range(6)))
        self.assertEqual([(done.returncode, done.stdout) for done in results], [(0, "Reloaded.\n")] * 6)


class Faults(ReloadTest):
    def assertFails(self, pattern):
        done = self.gateway.command("reload")
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertRegex(done.stderr, pattern)
        self.assertEqual(self.links(), {"jj-a": 0, "ansi-a": 0})
        self.assertEqual(self.gateway.metric("dejima_reload_failed"), 1)
        self.gateway.register()
        self.assertRecord(outcome="result", charging_area="81001")

    def test_a_faulty_setting_changes_nothing_and_can_be_mended(self):
        self.gateway.start()
        self.deny_registrations()
        self.config["jj"]["links"].append(network.link("jj-b", JJ))
        self.config["billing"]["rotate_secnods"] = 5
        self.gateway.save()
        self.assertFails(r"dejima.conf:\d+: .*rotate_secnods")
        self.assertIn("The last reload FAILED", self.gateway.command("status").stdout)
        del self.config["billing"]["rotate_secnods"]
        self.gateway.reload()
        self.assertDenied()
        self.assertEqual(self.gateway.metric("dejima_reload_failed"), 0)

    def test_broken_syntax(self):
        self.gateway.start()
        self.gateway.path.write_text("oops = ;\n" + self.gateway.path.read_text())
        self.assertFails("dejima.conf:1: ")

    def test_a_faulty_table(self):
        self.gateway.start()
        (self.gateway.folder / "areas.csv").write_text(network.AREAS.replace("81001,0061", "81777,61"))
        self.assertFails("areas.csv:2: ")

    def test_a_link_that_cannot_listen(self):
        self.gateway.start()
        self.deny_registrations()
        self.config["jj"]["links"] = [network.link("jj-b", JJ), network.link("jj-c", JJ)]
        free, taken = (each["listen"]["port"] for each in self.config["jj"]["links"])
        self.enterContext(socket.create_server(("127.0.0.1", taken)))
        self.gateway.save()
        self.assertFails("jj-c.*in use")
        self.assertRaises(ConnectionRefusedError, socket.create_connection, ("127.0.0.1", free))

    def test_a_missing_file_on_sighup(self):
        self.gateway.start().path.unlink()
        reload_by_signal(self.gateway, "reload_failed")
        self.gateway.wait_for_log("dejima.conf.*No such file")
        self.gateway.register()


class UnderLoad(ReloadTest):
    def footprint(self):
        process = Path("/proc", str(self.gateway.process.pid))
        resident_pages = int((process / "statm").read_text().split()[1])
        return len(os.listdir(process / "fd")), len(os.listdir(process / "task")), resident_pages * os.sysconf(
            "SC_PAGESIZE")

    def reload_under(self, load, times):
        """By the socket itself, which spares starting the program so often."""
        for turn in range(times):
            self.config["jj"]["links"][1:] = [] if turn % 2 else [self.spare]
            network.partner(self.config, "tundra")["charging"]["area"] = str(80000 + turn)
            self.gateway.save()
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(self.gateway.folder / "control.sock"))
                client.sendall(b'{"command": "reload"}\n')
                self.assertEqual(client.recv(100), b"ok 0\n")
            answered = len(load.answered)
            wait_for(lambda: len(load.answered) > answered, "traffic between two reloads")

    def test_a_hundred_reloads_lose_nothing_and_leak_nothing(self):
        """A plan here takes over 200 kB, so keeping each would show. The sanitized run finds smaller leaks."""
        self.spare = network.link("jj-b", JJ)
        self.config["memory"] = {"calls": 1000, "registrations": 1000}
        self.config["transactions"] = {"limit": 1000}
        with (self.gateway.folder / "areas.csv").open("a") as areas:
            areas.writelines(f"{market},1,81001,0061\n" for market in range(10000, 14000))
        sanitizer = os.environ.get("ASAN_OPTIONS", "") + ":quarantine_size_mb=1"
        self.gateway.start(env={"ASAN_OPTIONS": sanitizer})
        with Load(self.gateway.peers, window=16, pause=0.005) as load:
            self.reload_under(load, 20)
            descriptors, threads, resident = self.footprint()
            self.reload_under(load, 80)
        wait_for(lambda: self.footprint()[0] <= descriptors, "descriptors to be closed")
        self.assertEqual(self.footprint()[1], threads)
        self.assertLess(self.footprint()[2] - resident, 8_000_000)

        self.assertEqual((sorted(load.answered), load.refused), (list(range(load.sent)), []))
        self.assertEqual(sorted((record["min"], record["outcome"]) for record in self.gateway.records()),
                         [(Load.min_of(number), "result") for number in range(load.sent)])
        status = self.gateway.status()
        self.assertEqual(row(status, "events", event="reload_done")["count"], 100)
        self.assertEqual(row(status, "partners", partner="tundra")["transactions"], load.sent)
        self.assertEqual((status["gateway"]["open"], self.links()), (0, {"jj-a": 0, "ansi-a": 0}))
