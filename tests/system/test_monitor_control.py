"""The control socket, `dejima status` and `dejima rotate`."""

import os
import signal
import socket
import stat
import unittest

from kit import JJ, PATIENCE, Gateway, GatewayTest, Load, SharedGatewayTest, command, network, wait_for
from monitoring import AWKWARD_NAME, known_traffic, outlast_the_tests, row


class Usage(unittest.TestCase):
    def test_help(self):
        for name in ("status", "reload", "rotate", "trace"):
            done = command(name, "--help")
            self.assertEqual((done.returncode, done.stderr), (0, ""))
            self.assertRegex(done.stdout, f"^Usage: dejima {name} ")

    def test_wrong_usage_names_the_word(self):
        for words, named in [("status --jsno", "--jsno"), ("status -x", "-x"), ("status -c", "-c needs"),
                             ("reload --json", "--json"), ("rotate a.conf", "a.conf"), ("status --timeout 0", "'0'"),
                             ("trace", "one file"), ("trace a b", "one file"), ("trace --min 123 a", "ten digits"),
                             ("trace --operation Nothing a", "Nothing"), ("trace --operation 256 a", "256"),
                             ("trace --count -1 a", "--count"), ("trace --megabytes 1e3 a", "1e3")]:
            with self.subTest(words):
                done = command(*words.split())
                self.assertEqual(done.returncode, 2)
                self.assertIn(named, done.stderr)


class Status(SharedGatewayTest):
    @classmethod
    def configure(cls, config):
        outlast_the_tests(config)
        network.partner(config, "sumire")["name"] = AWKWARD_NAME
        config["jj"]["links"].append(network.link("jj-b", JJ))

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        known_traffic(cls.gateway)

    def connect(self):
        client = self.enterContext(socket.socket(socket.AF_UNIX))
        client.connect(str(self.gateway.folder / "control.sock"))
        client.settimeout(PATIENCE)
        return client

    def test_text(self):
        text = self.gateway.command("status").stdout
        for pattern in (r"\Atest \(instance 5, ", r"^Open transactions: 1 of 1000000$", r"^Links: 2 of 3 active$",
                        r"^  jj-a +jj +tcp +sg +active +none +1 +5 +4 +0$", r"^  jj-b +jj +tcp +sg +down ",
                        r"^  kaede-hlr +kaede +jj +3-1-10 +reachable ", r"^Destinations: 14 of 14 reachable$",
                        r"^Refusals: 1\n +1  no_alias: \w+", r"^Billing: working\n.*\n +4 +4 +0 +4 +0 +0$"):
            self.assertRegex(text, "(?m)" + pattern)
        self.assertIn(f"\n  {AWKWARD_NAME}  jj ", text)
        self.assertIn("\n  kaede         jj ", text)

    def test_json(self):
        status = self.gateway.status()
        self.assertEqual(status["operations"], [
            {"operation": "RegistrationNotification", "outcome": "result", "count": 3},
            {"operation": "LocationRequest", "outcome": "refused", "count": 1}])
        self.assertEqual({each["link"]: (each["up"], each["state"]) for each in status["links"]},
                         {"jj-a": (True, "active"), "jj-b": (False, "down"), "ansi-a": (True, "active")})
        self.assertEqual(row(status, "partners", partner=AWKWARD_NAME)["received"], 0)
        self.assertEqual((status["gateway"]["open"], status["redis"], status["siblings"]), (1, None, []))

    def test_by_the_sockets_path(self):
        self.assertIn("jj-a", command("status", "--socket", self.gateway.folder / "control.sock").stdout)

    def test_bad_requests_get_an_answer(self):
        for request in (b"status\n", b"[1]\n", b'{"command": "dance"}\n', b"x" * 20000, b"\xff\0\n",
                        b'{"command": "trace", "min": "1"}\n', b'{"command": "trace", "operation": 4294967309}\n'):
            with self.subTest(request[:40]):
                client = self.connect()
                client.sendall(request)
                self.assertRegex(client.recv(200), rb"^failed \d+\n")

    def test_clients_that_leave_or_linger_harm_nobody(self):
        for _ in range(20):
            self.connect()
            with self.connect() as hasty:
                hasty.sendall(b'{"command": "status"}\n')
        wait_for(lambda: self.gateway.command("status").returncode == 0, "an answer")


class Socket(GatewayTest):
    def setUp(self):
        super().setUp()
        self.path = self.gateway.folder / "control.sock"

    def test_owner_and_group_only_whatever_the_umask(self):
        for umask in (0, 0o077):
            self.gateway.start(umask=umask)
            self.assertEqual(stat.filemode(self.path.stat().st_mode), "srw-rw----")
            self.gateway.stop()
            self.assertFalse(self.path.exists())

    def test_a_killed_gateways_is_replaced_whatever_its_length(self):
        (self.gateway.folder / ("d" * 200)).mkdir()
        for name in ("control.sock", "d" * 200 + "/" + "s" * 200):
            self.gateway.config["control"]["socket"] = name
            self.gateway.start().kill()
            done = self.gateway.command("status")
            self.assertEqual(done.returncode, 1)
            self.assertIn("is the gateway running?", done.stderr)
            self.assertEqual(self.gateway.start().status()["gateway"]["name"], "test")
            self.assertEqual(stat.filemode((self.gateway.folder / name).stat().st_mode), "srw-rw----")
            self.gateway.stop()
        self.assertEqual(os.listdir(self.gateway.folder / ("d" * 200)), [])

    def test_a_running_gateways_is_left_alone(self):
        self.gateway.start()
        with Gateway() as second:
            second.config["control"]["socket"] = str(self.path)
            second.launch().wait(1)
            self.assertIn("a running gateway is using it", second.log())
        self.assertEqual(self.gateway.status()["gateway"]["name"], "test")

    def test_a_file_in_its_place_is_left_alone(self):
        self.path.write_text("precious")
        self.gateway.launch().wait(1)
        self.assertIn("not a socket", self.gateway.log())
        self.assertEqual(self.path.read_text(), "precious")

    def test_a_gateway_that_does_not_answer(self):
        self.gateway.start().process.send_signal(signal.SIGSTOP)
        try:
            done = self.gateway.command("status", "--timeout", 1)
        finally:
            self.gateway.process.send_signal(signal.SIGCONT)
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertIn("has not answered in 1 s", done.stderr)


class Traffic(GatewayTest):
    def test_rates(self):
        self.gateway.start()
        with Load(self.gateway.peers, window=32, pause=0.002):
            def busy():
                rates = self.gateway.status()["gateway"]
                return rates if rates["transaction_rate"] > 100 and rates["uptime_seconds"] >= 1 else None

            rates = wait_for(busy, "a rate")
        self.assertAlmostEqual(rates["received_rate"], 2 * rates["transaction_rate"], delta=70)
        self.assertEqual((rates["sent_rate"], rates["refusal_rate"]), (rates["received_rate"], 0))

    def test_rotate_returns_when_the_file_is_ready(self):
        self.gateway.start()
        for count in range(1, 4):
            self.gateway.register()
            done = self.gateway.command("rotate")
            self.assertEqual((done.returncode, done.stdout), (0, f"Records up to {count} are in ready/.\n"))
            self.assertEqual(len(list(self.gateway.folder.glob("billing/ready/*.csv"))), count)
        self.assertEqual(self.gateway.command("rotate").stdout, "There are no records to hand over.\n")

    def test_rotate_waits_for_earlier_files_too(self):
        self.gateway.config["billing"]["rotate_records"] = 10
        self.gateway.start()
        Load(self.gateway.peers).run(105)
        self.assertEqual(self.gateway.command("rotate").stdout, "Records up to 105 are in ready/.\n")
        files = list(self.gateway.folder.glob("billing/ready/*.csv"))
        self.assertEqual(sum(len(path.read_text().splitlines()) - 1 for path in files), 105)
