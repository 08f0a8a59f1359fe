"""The running gateway's billing files: kills, a full disk, hand-over and the lock."""

import collections
import contextlib
import csv
import errno
import fcntl
import hashlib
import json
import os
import random
import re
import shutil
import signal
import time
from pathlib import Path

from kit import Gateway, GatewayTest, Load, Op, ansi41, command, network, tcap, wait_for


class BillingTest(GatewayTest):
    def setUp(self):
        super().setUp()
        self.directory = self.gateway.folder / "billing"
        self.collected = self.gateway.folder / "collected"
        self.collected.mkdir()

    def collect(self):
        """As the manual says: each file, and then its manifest."""
        for path in self.directory.glob("ready/*.csv"):
            for each in path, path.with_suffix(".manifest"):
                with (self.collected / each.name).open("xb") as copy:
                    copy.write(each.read_bytes())
                each.unlink()

    def manifests(self):
        return [json.loads(path.read_text()) for path in sorted(self.collected.glob("*.manifest"))]

    def checked_records(self, verify_status=0):
        """Collects, and checks the files both here and with `verify`."""
        self.collect()
        records = []
        for number, manifest in enumerate(self.manifests(), 1):
            octets = (self.collected / manifest["file"]).read_bytes()
            rows = list(csv.DictReader(octets.decode().splitlines()))
            self.assertEqual([manifest[key] for key in ("file_number", "first_sequence", "records", "sha256")],
                             [number, len(records) + 1, len(rows), hashlib.sha256(octets).hexdigest()])
            records += rows
        self.assertTrue([int(each["sequence"]) for each in records] == list(range(1, len(records) + 1)))
        done = command("billing", "verify", self.collected)
        self.assertEqual(done.returncode, verify_status, done.stderr)
        return records


class Kills(BillingTest):
    def test_every_answered_transaction_has_exactly_one_record(self):
        choose, answered, sent = random.Random(7), [], 0
        for kill in range(100):
            self.gateway.config["billing"].update(rotate_records=choose.choice([50, 200, 100000]),
                                                  sync=choose.choice([1, 1, "always"]))
            if kill % 10 == 9:
                # One more, perhaps in the middle of the repair.
                self.gateway.launch()
                time.sleep(choose.uniform(0, 0.03))
                self.gateway.kill()
            self.gateway.start()
            load = Load(self.gateway.peers, first=sent, pause=0.001).run(1)
            with load:
                time.sleep(choose.uniform(0, 0.02))
                self.gateway.kill()
            self.assertEqual(load.refused, [])
            answered += load.answered
            sent += load.sent
            self.gateway.hang_up()
            if choose.random() < 0.5:
                self.collect()
        self.gateway.start().stop()
        counts = collections.Counter(each["min"] for each in self.checked_records())
        self.assertEqual([number for number in answered if counts[Load.min_of(number)] != 1], [])
        self.assertEqual(max(counts.values()), 1)
        self.assertGreater(len(answered), 100)
        self.assertEqual([*self.directory.glob("open/*"), *self.directory.glob("ready/*")], [])


class HandOver(BillingTest):
    def test_the_command_finishes_a_file_unless_it_is_empty(self):
        self.gateway.start().register()
        for _ in range(2):
            self.assertEqual(self.gateway.command("rotate").returncode, 0)
        wait_for(lambda: list(self.directory.glob("ready/*.csv")), "the file")
        self.gateway.register()
        self.gateway.stop()
        self.assertEqual(len(self.checked_records()), 2)
        first, second = self.manifests()
        self.assertEqual((first["closing_reason"], second["closing_reason"]), ("command", "shutdown"))
        self.assertRegex(second["file"], rf"^{second['instance']}-0000000002-\d{{8}}T\d{{6}}Z\.csv$")

    def test_a_torn_line_is_set_aside(self):
        self.gateway.start().register()
        self.gateway.kill()
        path, = self.directory.glob("open/*")
        with path.open("ab") as file:
            file.write(b"2,gw1,2026-")
        self.gateway.start().register()
        self.gateway.stop()
        self.assertEqual(len(self.checked_records()), 2)
        self.assertEqual([path.read_bytes() for path in self.directory.glob("torn/*")], [b"2,gw1,2026-"])

    def test_two_gateways_cannot_share_a_directory(self):
        self.gateway.start().register()
        with Gateway() as second:
            second.config["instance"]["name"] = "second"
            second.config["billing"]["directory"] = str(self.directory)
            second.launch().wait(1)
            self.assertIn("another gateway is using it", second.log())
        self.gateway.register()
        self.gateway.stop()
        self.assertEqual(len(self.checked_records()), 2)
        self.assertEqual(len(self.manifests()), 1)


class Removal(BillingTest):
    @contextlib.contextmanager
    def paused(self):
        """So that the gateway makes nothing again in a folder that is still being emptied."""
        self.gateway.process.send_signal(signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, self.gateway.process.pid, os.WSTOPPED)
            yield
        finally:
            self.gateway.process.send_signal(signal.SIGCONT)

    def remove(self, path):
        with self.paused():
            shutil.rmtree(path)

    def wait_for_recovery(self):
        self.gateway.wait_for_log("writes billing records again")
        wait_for(lambda: not self.gateway.status()["billing"]["failing"], "billing to recover")

    def test_records_outlive_their_folder(self):
        self.gateway.config["billing"]["sync"] = 60
        self.gateway.start().register()
        self.remove(self.directory / "open")
        self.gateway.wait_for_log("it has been removed")
        self.wait_for_recovery()
        self.gateway.register()
        self.gateway.kill()
        self.gateway.start().stop()
        self.assertEqual(len(self.checked_records()), 2)

    def test_queries_are_refused_until_the_directory_is_made_and_locked_again(self):
        self.gateway.start().register()
        with self.paused():
            shutil.rmtree(self.directory)
            self.directory.write_text("in the way")
        wait_for(lambda: self.gateway.status()["billing"]["failing"], "the alarm")
        query = self.gateway.query(network.TUNDRA_MSC, network.KAEDE_HLR, Op.RegistrationNotification,
                                   ansi41.registration(Load.min_of(1), 5000, 1))
        self.assertEqual(query.response().package.components, [tcap.error(ansi41.Error.ResourceShortage)])
        self.directory.unlink()
        self.wait_for_recovery()
        descriptor = os.open(self.directory, os.O_RDONLY)
        self.addCleanup(os.close, descriptor)
        self.assertRaises(BlockingIOError, fcntl.flock, descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        self.gateway.register()
        self.gateway.stop()
        self.assertEqual([each["cause"] for each in self.checked_records()], ["", "billing_failed", ""])

    def test_an_idle_gateway_makes_ready_and_its_state_again(self):
        self.gateway.start().register()
        self.gateway.stop()
        self.collect()
        self.gateway.start()
        self.remove(self.directory)
        wait_for(lambda: list(self.directory.glob("*.state")), "the state")
        (self.directory / "ready").rmdir()
        wait_for((self.directory / "ready").is_dir, "ready/")
        self.gateway.kill()
        self.gateway.start().register()
        self.gateway.stop()
        self.assertEqual(len(self.checked_records()), 2)


class FullDisk(BillingTest):
    """The gateway has a small tmpfs in a mount namespace of its own, which the test reaches through /proc."""

    def start(self, **settings):
        self.gateway.config["billing"].update(settings)
        self.directory.mkdir()
        script = 'mount -t tmpfs -o size=512k billing "$0" && exec "$@"'
        self.gateway.start(prefix=["unshare", "-m" if os.geteuid() == 0 else "-rm", "sh", "-c", script, self.directory])
        # An open descriptor keeps the file system after the gateway has gone.
        descriptor = os.open(f"/proc/{self.gateway.process.pid}/root{self.directory}", os.O_RDONLY)
        self.addCleanup(os.close, descriptor)
        self.directory = Path(f"/proc/self/fd/{descriptor}")

    def fill(self):
        with (self.directory / "filler").open("wb", buffering=0) as filler, self.assertRaises(OSError) as caught:
            for _ in range(200):
                filler.write(bytes(4096))
        self.assertEqual(caught.exception.errno, errno.ENOSPC)

    def failing(self):
        return self.gateway.status()["billing"]["failing"]

    def mend(self):
        (self.directory / "filler").unlink()
        wait_for(lambda: not self.failing(), "billing to recover")

    def query(self, number):
        return self.gateway.query(network.TUNDRA_MSC, network.KAEDE_HLR, Op.RegistrationNotification,
                                  ansi41.registration(Load.min_of(number), 5000, 1))

    def test_open_transactions_are_held_and_new_ones_refused(self):
        self.start()
        exchanges = [self.query(number).crossed() for number in range(100)]
        exchanges.pop().finish()
        self.fill()
        for exchange in exchanges:
            exchange.finish()
        self.assertTrue(self.failing())
        self.gateway.wait_for_log("No space left on device")
        self.assertEqual(self.query(100).response().package.components, [tcap.error(ansi41.Error.ResourceShortage)])

        def whole():
            with contextlib.suppress(FileNotFoundError):
                return all(path.read_bytes()[-2:] == b"\r\n" for path in self.directory.glob("open/*"))
        wait_for(whole, "half a record to be cut off")
        self.mend()
        self.query(101).crossed().finish()
        self.gateway.stop()
        self.assertEqual({each["min"]: each["cause"] for each in self.checked_records()},
                         {Load.min_of(number): "billing_failed" * (number == 100) for number in range(102)})
        self.assertEqual(list(self.directory.glob("torn/*")), [])

    def test_relaying_goes_on_and_declares_what_it_could_not_record(self):
        self.start(on_failure="relay", backlog_octets=20000, sync="always")
        load = Load(self.gateway.peers).run(1)
        self.fill()
        self.assertEqual(len(load.run(999).answered), 1000)
        self.mend()
        self.gateway.stop()
        records = self.checked_records(verify_status=1)
        unrecorded = sum(manifest["unrecorded"] for manifest in self.manifests())
        self.assertEqual(len(records) + unrecorded, 1000)
        self.assertGreater(unrecorded, 500)
        self.assertEqual(sum(map(int, re.findall(r"(\d+) transactions that ended", self.gateway.log()))), unrecorded)
