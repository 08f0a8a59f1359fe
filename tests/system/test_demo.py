"""`dejima demo`, as a newcomer runs it."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from kit import PATIENCE, PROGRAM, command


def demo(folder, *words, **variables):
    return command("demo", *words, cwd=folder, env=os.environ | {"LC_ALL": "C.UTF-8"} | variables)


class FirstRun(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.done = demo(cls.folder)
        cls.left = cls.folder / "dejima-demo"

    def test_it_shows_ladders_changes_records_and_counters(self):
        self.assertEqual((self.done.returncode, self.done.stderr), (0, ""))
        for pattern in (r"◄─+╂─+┤ RegistrationNotification\n", r"PC_SSN +229-10-8 SSN 7 → 30-1-8 SSN 7 +\w",
                        r"MobileDirectoryNumber +9012345678 → \+819012345678 +\w",
                        r"ChargingAreaInformation +\(none\) → 27004 +from this call",
                        r"5 LocationRequest +tokyo-msc +newyork-hlr +27004 +0078 +7 +call +\+819055550001",
                        r"dejima_partner_messages_received_total +kiku \(jj\) 5, liberty \(ansi\) 5",
                        r"dejima_charging_total .*call 1",
                        r"LocationRequest \(result, kiku\) 1", r"is in dejima-demo/"):
            self.assertRegex(self.done.stdout, pattern)

    def test_it_fits_a_terminal(self):
        lines = self.done.stdout.replace(str(PROGRAM), "dejima").splitlines()
        self.assertLessEqual(max(map(len, lines)), 100)
        self.assertLess(len(lines), 110)
        self.assertNotIn("\033", self.done.stdout)

    def test_wireshark_reads_both_captures(self):
        for name, standard, numbers in (("jj", "Japan", "9012345678"), ("ansi", "ANSI", "819012345678")):
            decoded = subprocess.run(["tshark", "-n", "-r", self.left / f"{name}.pcap", "-V", "-o",
                                      f"mtp3.standard:{standard}"], capture_output=True, text=True,
                                     timeout=4 * PATIENCE).stdout
            self.assertEqual(len(re.findall(r"^ANSI Mobile Application Part", decoded, re.MULTILINE)), 10)
            self.assertIn(f"BCD digits: {numbers}", decoded)

    def test_the_commands_that_it_suggests_work(self):
        self.assertEqual(command("check", "--quiet", "-c", self.left / "dejima.conf").stderr, "")
        self.assertEqual(command("billing", "verify", self.left / "billing/ready").returncode, 0)
        run, simulate = re.findall(rf"^ +{re.escape(str(PROGRAM))} (.*?)(?: &)?$", self.done.stdout, re.MULTILINE)
        with subprocess.Popen([PROGRAM, *run.split()], cwd=self.folder, stderr=subprocess.DEVNULL) as gateway:
            try:
                done = command(*simulate.split(), "--wait", PATIENCE, "--timeout", PATIENCE, cwd=self.folder)
            finally:
                gateway.terminate()
        self.assertEqual(done.returncode, 0, done.stdout[-2000:] + done.stderr)


class Folders(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_what_is_there_is_left_alone(self):
        edited = self.folder / "dejima-demo/dejima.conf"
        edited.parent.mkdir()
        edited.write_text("my edits")
        (self.folder / "dejima-demo-2").write_text("my notes")
        done = demo(self.folder, LC_ALL="ja_JP.UTF-8")
        self.assertIn("is in dejima-demo-3/", done.stdout)
        self.assertTrue(done.stdout.isascii(), "East Asian terminals draw lines two columns wide")
        refused = demo(self.folder, "--directory", edited.parent)
        self.assertEqual(refused.returncode, 1)
        self.assertIn("not an empty folder", refused.stderr)
        self.assertEqual([(path.name, path.read_text()) for path in edited.parent.iterdir()],
                         [("dejima.conf", "my edits")])

    def test_it_runs_from_a_folder_that_even_root_cannot_write(self):
        done = demo("/proc", TMPDIR=str(self.folder))
        self.assertEqual(done.returncode, 0, done.stderr)
        [made] = self.folder.iterdir()
        self.assertIn(f"is in {made}/", done.stdout)

    def test_a_path_too_long_for_a_socket_with_spaces_in_it(self):
        deep = self.folder / ("a long name " * 10)
        done = demo(self.folder, "--directory", deep)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn(f"run -c '{deep}/dejima.conf' &", done.stdout)
