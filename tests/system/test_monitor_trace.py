"""`dejima trace`, judged by tshark."""

import re
import signal
import socket
import stat
import subprocess
import sys

from kit import ANSI, JJ, PATIENCE, PROGRAM, GatewayTest, Load, Op, ansi41, network, wait_for
from kit.network import KAEDE_HLR, KAEDE_MIN, PAMPA_MSC, SUMIRE_HLR, SUMIRE_MIN, TUNDRA_MSC


def packets(path):
    """The packets of a pcap file, which must end with a whole one."""
    octets, at, found = path.read_bytes(), 24, []
    while at < len(octets):
        length = int.from_bytes(octets[at + 8:at + 12], sys.byteorder)
        found.append(octets[at + 16:at + 16 + length])
        at += 16 + length
    assert at == len(octets)
    return found


class TraceTest(GatewayTest):
    def setUp(self):
        super().setUp()
        self.gateway.start()
        self.path = self.gateway.folder / "trace.pcap"

    def trace(self, *words, **options):
        """Returns once it is capturing."""
        process = self.enterContext(subprocess.Popen([PROGRAM, "trace", "-c", self.gateway.path, *map(str, words)],
                                                     stderr=subprocess.PIPE, text=True, **options))
        self.addCleanup(process.kill)
        self.assertRegex(process.stderr.readline(), "^Tracing to ")
        return process

    def outcome(self, process, interrupt=True):
        """How many messages were written and lost, and why it ended."""
        if interrupt:
            process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(PATIENCE), 0)
        written, lost, why = re.fullmatch(r"(\d+) messages written, (\d+) lost.*; ended because (.*)\.\n",
                                          process.stderr.read()).groups()
        return int(written), int(lost), why


class Contents(TraceTest):
    def decode(self, standard, address):
        fields = ["ip.src", "m3ua.protocol_data_opc", "m3ua.protocol_data_dpc", "sccp.called.ssn",
                  "ansi_map.bcd_digits"]
        done = subprocess.run(["tshark", "-r", self.path, "-o", f"mtp3.standard:{standard}", "-Y",
                               f"ip.addr == {address}", "-Tfields", "-Eoccurrence=f", *(f"-e{f}" for f in fields)],
                              capture_output=True, text=True, check=True, timeout=4 * PATIENCE)
        return [line.split() for line in done.stdout.splitlines()]

    def test_both_sides_of_one_subscribers_transaction(self):
        process = self.trace("--min", KAEDE_MIN, self.path)
        for min_digits in ("0451000002", KAEDE_MIN, "0451000003"):
            self.gateway.register(min_digits)
        self.assertEqual(self.outcome(process), (4, 0, "it was interrupted"))
        self.assertEqual(self.decode("ANSI", "198.51.100.1"), [
            ["198.51.100.2", str(TUNDRA_MSC.pc), str(KAEDE_HLR.alias), "6", KAEDE_MIN],
            ["198.51.100.1", str(KAEDE_HLR.alias), str(TUNDRA_MSC.pc), "8"]])
        self.assertEqual(self.decode("Japan", "192.0.2.1"), [
            ["192.0.2.1", str(TUNDRA_MSC.alias), str(KAEDE_HLR.pc), "6", KAEDE_MIN],
            ["192.0.2.2", str(KAEDE_HLR.pc), str(TUNDRA_MSC.alias), "8"]])

    def test_filters_and_the_limit_of_three(self):
        filters = [["--partner", "sumire"], ["--operation", "registrationnotification"],
                   ["--partner", "pampa", "--operation", 15]]
        processes = [self.trace(*words, "-o", self.path.with_name(str(n))) for n, words in enumerate(filters)]
        done = self.gateway.command("trace", self.path)
        self.assertEqual((done.returncode, self.path.exists()), (1, False))
        self.assertIn("too many traces", done.stderr)
        self.gateway.reload()
        for _ in range(3):
            self.gateway.register()
        fields = [ansi41.min_(SUMIRE_MIN)]
        self.gateway.cross(PAMPA_MSC, SUMIRE_HLR, Op.LocationRequest, fields).finish()
        self.gateway.cross(SUMIRE_HLR, PAMPA_MSC, Op.RoutingRequest, fields).finish()
        self.assertEqual([self.outcome(process)[0] for process in processes], [8, 12, 4])

    def test_a_refusal_is_traced_with_its_answer(self):
        process = self.trace("--min", KAEDE_MIN, self.path)
        nowhere = network.Node.at("nowhere", ANSI, "1-1-1", "31-1-1", 6)
        self.gateway.query(KAEDE_HLR, nowhere, Op.RoutingRequest, [ansi41.min_(KAEDE_MIN)]).response()
        self.assertEqual(self.outcome(process)[0], 2)

    def test_with_no_filter_a_dropped_message_is_traced(self):
        process = self.trace("--count", 1, self.path)
        self.gateway.peers[JJ].transfer(KAEDE_HLR.pc, TUNDRA_MSC.alias, b"not SCCP")
        self.assertEqual(self.outcome(process, interrupt=False), (1, 0, "--count was reached"))
        self.assertIn(b"not SCCP", packets(self.path)[0])


class Files(TraceTest):
    def test_an_old_file_gives_way_to_a_private_one(self):
        self.path.write_text("old")
        self.path.chmod(0o666)
        with self.path.open() as old_reader:
            process = self.trace("--seconds", 1, self.path, umask=0)
            self.assertEqual(stat.filemode(self.path.stat().st_mode), "-rw-------")
            self.assertEqual(self.outcome(process, interrupt=False), (0, 0, "--seconds was reached"))
            self.assertEqual(old_reader.read(), "old")

    def test_failures_leave_files_alone(self):
        self.path.write_text("old")
        link = self.path.with_name("link")
        link.symlink_to(self.path)
        for words, cause in [([link], "symbolic link"), (["--partner", "nobody", self.path], "no partner of that name"),
                             ([self.path / "x"], "Not a directory"), (["/dev/full"], "No space left")]:
            done = self.gateway.command("trace", *words)
            self.assertEqual(done.returncode, 1)
            self.assertIn(cause, done.stderr)
        self.assertEqual(self.path.read_text(), "old")

    def test_stdout_is_written_as_messages_come(self):
        with self.path.open("wb") as output:
            process = self.trace("-", stdout=output)
        self.gateway.register()
        wait_for(lambda: self.path.stat().st_size > 24 and len(packets(self.path)) == 4, "four packets")
        self.assertEqual(stat.S_IMODE(self.path.stat().st_mode), 0o600)
        self.gateway.stop()
        self.assertEqual(self.outcome(process, interrupt=False), (4, 0, "the gateway stopped"))

    def test_a_killed_gateway_leaves_a_whole_file(self):
        process = self.trace(self.path)
        self.gateway.register()
        wait_for(lambda: self.path.stat().st_size > 24, "a packet")
        self.gateway.kill()
        self.assertEqual(process.wait(PATIENCE), 1)
        self.assertIn(f"\n{len(packets(self.path))} messages written", process.stderr.read())


class Bounds(TraceTest):
    def test_the_file_stays_within_its_size(self):
        process = self.trace("--megabytes", 1, self.path)
        Load(self.gateway.peers).run(2500)
        written, *rest = self.outcome(process, interrupt=False)
        self.assertEqual((len(packets(self.path)), rest), (written, [0, "--megabytes was reached"]))
        self.assertIn(self.path.stat().st_size, range(999_000, 1_000_001))

    def test_a_slow_reader_loses_trace_and_not_traffic(self):
        process = self.trace(self.path)
        process.send_signal(signal.SIGSTOP)
        self.assertEqual(len(Load(self.gateway.peers, window=256).run(25000).answered), 25000)
        process.send_signal(signal.SIGCONT)
        written, lost, _ = self.outcome(process)
        self.assertGreater(lost, 0)
        self.assertEqual((written + lost, len(packets(self.path))), (100000, written))
        self.assertEqual(self.gateway.metric("dejima_trace_lost_total"), lost)

    def test_clients_that_vanish_give_their_places_back(self):
        for number in range(1, 6):
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(self.gateway.folder / "control.sock"))
                client.sendall(b'{"command": "trace"}\n')
                self.assertEqual(client.recv(5), b"ok 0\n")
                self.gateway.register()
            wait_for(lambda: self.gateway.log().count("a trace has ended") == number, "the trace to end")
