"""The load mode of `dejima simulate`: that it counts right, and that it finds what a faulty relay does."""

import json
import select
import signal
import socket
import subprocess
import threading
import time
import unittest
from collections import Counter

from kit import ANSI, JJ, PATIENCE, PROGRAM, Gateway, GatewayTest, command, network, wait_for

DATA = b"\x01\x01"


def load_words(path, *words):
    return ["simulate", "-c", path, "--load", "--json", "--wait", PATIENCE, "--timeout", PATIENCE,
            "--subscribers", 500, *words]


def run_load(path, *words):
    done = command(*load_words(path, *words))
    report = json.loads(done.stdout or json.dumps({"passed": done.stderr}))
    if done.returncode != (0 if report["passed"] is True else 1) or not isinstance(report["passed"], bool):
        raise AssertionError(f"status {done.returncode} with {report}")
    return report


def counts(report, *names):
    return tuple(report[name] for name in names)


class ThroughTheGateway(GatewayTest):
    def test_every_transaction_of_the_mix_is_answered_and_billed_once(self):
        self.gateway.launch()
        report = run_load(self.gateway.path, "mix", "--count", 4000, "--spread")
        self.assertEqual(counts(report, "passed", "answered", "served", "messages"), (True, 4000, 4000, 8000))
        records = self.gateway.records()
        self.assertEqual(Counter(record["outcome"] for record in records), {"result": 4000})
        self.assertEqual(len({record["min"] for record in records}), 1000)
        self.assertEqual(len({record["from_node"] for record in records}), 8)
        operations = Counter(record["operation"] for record in records)
        self.assertEqual(len(operations), 6)
        self.assertAlmostEqual(operations["RegistrationNotification"], 1200, delta=120)

    def test_an_open_loop_counts_a_stall_in_every_transaction_that_it_delays(self):
        self.gateway.launch()
        words = load_words(self.gateway.path, "--rate", 500, "--duration", 600)
        with subprocess.Popen([PROGRAM, *map(str, words)], stdout=subprocess.PIPE) as load:
            self.addCleanup(load.kill)
            wait_for(self.gateway.records, "the load to begin")
            self.gateway.process.send_signal(signal.SIGSTOP)
            time.sleep(0.6)
            self.gateway.process.send_signal(signal.SIGCONT)
            wait_for(lambda: len(self.gateway.records()) >= 300, "the backlog")
            load.send_signal(signal.SIGINT)
            report = json.loads(load.communicate()[0])
        self.assertEqual(counts(report, "passed", "answered"), (True, len(self.gateway.records())))
        self.assertGreater(report["latency_us"]["max"], 500_000)
        self.assertGreater(report["latency_us"]["p99"], 100_000)
        self.assertLessEqual(report["transactions"], 500 * report["seconds"] + 2)

    def test_refusals_fail_the_load_unless_retries_get_through(self):
        network.partner(self.gateway.config, "tundra")["rate_limit"] = {"per_second": 100, "burst": 10}
        self.gateway.launch()
        report = run_load(self.gateway.path, "--home", "jj", "--count", 2000, "--in-flight", 2000)
        self.assertEqual(counts(report, "passed", "failed"), (False, report["refusals"]))
        self.assertIn("ResourceShortage", report["findings"][0])
        report = run_load(self.gateway.path, "--home", "jj", "--count", 40, "--retries", 1000)
        self.assertEqual(counts(report, "passed", "answered", "retries"), (True, 40, report["refusals"]))
        self.assertGreater(report["retries"], 0)

    def test_a_wrong_translation_is_found(self):
        believed = self.gateway.folder / "believed.conf"
        believed.write_text(network.render(self.gateway.config))
        network.partner(self.gateway.config, "tundra")["charging"]["category3"] = 5
        self.gateway.launch()
        report = run_load(believed, "--home", "ansi", "--count", 50)
        self.assertEqual(counts(report, "passed", "answered", "wrong"), (False, 0, 50))
        self.assertIn("MobileAdditionalParty'sCategory3 is 5, not 4", report["findings"][0])

    def test_queries_can_be_left_open(self):
        self.gateway.config["transactions"] = {"timers": {"RegistrationNotification": 3600}}
        self.gateway.launch()
        done = self.gateway.command("simulate", "--load", "--wait", PATIENCE, "--unanswered", "--count", 700)
        self.assertEqual(done.returncode, 0, done.stdout)
        self.assertIn("700 left open, 0 failed", done.stdout)
        self.assertEqual(self.gateway.metric("dejima_transactions_open"), 700)


class ThroughAFaultyRelay(unittest.TestCase):
    """The test joins the simulator's two links to each other, and mistreats the fifth DATA message of one."""

    def run_through(self, side, mistreat, *words):
        gateway = self.enterContext(Gateway())
        listeners = {}
        for each, role in ((JJ, "sg"), (ANSI, "asp")):
            link = network.link(f"{each}-a", each, role, listens=True, routing_context=1)
            gateway.config[each]["links"] = [link]
            listeners[each] = self.enterContext(socket.create_server(("127.0.0.1", link["listen"]["port"])))
            listeners[each].settimeout(PATIENCE)
        relay = threading.Thread(target=self.relay, args=(listeners, side, mistreat))
        relay.start()
        self.addCleanup(relay.join)
        return run_load(gateway.save(), "--direct", "--home", "jj", "--count", 20, "--in-flight", 1, *words)

    @staticmethod
    def relay(listeners, side, mistreat):
        with listeners[side].accept()[0] as watched, listeners[side.other].accept()[0] as other:
            seen = 0
            while readable := select.select([watched, other], [], [], 4 * PATIENCE)[0]:
                source = readable[0]
                try:
                    head = source.recv(8, socket.MSG_WAITALL)
                    if not head:
                        return
                    size = int.from_bytes(head[4:]) - 8
                    message = head + (source.recv(size, socket.MSG_WAITALL) if size else b"")
                    counted = source is watched and head[2:4] == DATA
                    seen += counted
                    (other if source is watched else watched).sendall(
                        mistreat(message) if counted and seen == 5 else message)
                except ConnectionError:
                    return

    def test_a_faithful_relay_passes(self):
        self.assertEqual(counts(self.run_through(JJ, bytes), "passed", "answered"), (True, 20))

    def test_a_doubled_answer(self):
        report = self.run_through(JJ, lambda message: 2 * message)
        self.assertEqual(counts(report, "passed", "answered", "doubled"), (False, 20, 1))

    def test_a_doubled_query(self):
        report = self.run_through(ANSI, lambda message: 2 * message)
        self.assertEqual(counts(report, "passed", "answered", "served"), (False, 20, 21))

    def test_a_changed_octet(self):
        report = self.run_through(JJ, lambda message: message.replace(b"\x96\x01\x10", b"\x96\x01\x11"))
        self.assertEqual(counts(report, "passed", "answered", "wrong"), (False, 19, 1))

    def test_a_lost_message_fails_unless_it_is_retried(self):
        report = self.run_through(ANSI, lambda message: b"", "--timeout", 0.5)
        self.assertFalse(report["passed"])
        self.assertEqual(report["timeouts"] - report["late"], 1)
        report = self.run_through(ANSI, lambda message: b"", "--timeout", 0.5, "--retries", 100)
        self.assertEqual(counts(report, "passed", "answered", "retries"), (True, 20, report["timeouts"]))
        self.assertGreater(report["latency_us"]["max"], 500_000)
