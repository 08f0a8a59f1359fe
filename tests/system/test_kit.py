"""The kit's codecs against octets worked out from the formats, and the runner against tests that misbehave."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from kit import ANSI, JJ, SOURCE, Field, ansi41, ber, m3ua, sccp, tcap


class Codecs(unittest.TestCase):
    def test_point_codes(self):
        self.assertEqual((JJ.parse("27-13-5"), ANSI.parse("229-10-6")), (0x0BBB, 0xE50A06))
        self.assertEqual((JJ.format(0x0BBB), ANSI.format(0xE50A06)), ("27-13-5", "229-10-6"))

    def test_addresses(self):
        for side, address, octets in [
            (JJ, sccp.Address(0x0BBB, 6), "43 bb0b 06"),
            (ANSI, sccp.Address(0xE50A06, 7), "c3 07 060ae5"),
            (ANSI, sccp.by_title("1234"), "89 00 03 2143"),
            (JJ, sccp.Address(None, 6, sccp.Title("123", 3, 4, 1, 4), True), "12 06 03 11 04 2103"),
        ]:
            self.assertEqual(address.pack(side), bytes.fromhex(octets))
            self.assertEqual(sccp.Address.unpack(side, bytes.fromhex(octets)), address)

    def test_unitdata(self):
        for kind, options, octets in [
            (sccp.Kind.UDT, {}, "09 00 030507 024206 024207 01aa"),
            (sccp.Kind.XUDT, {0x12: b"\x04"}, "11 00 0f 04060809 024206 024207 01aa 12010400"),
            (sccp.Kind.LUDT, {}, "13 00 0f 0700 0800 0900 0000 024206 024207 0100aa"),
        ]:
            message = sccp.Message(sccp.Address(ssn=6), sccp.Address(ssn=7), b"\xaa", kind, options=options)
            self.assertEqual(message.pack(JJ), bytes.fromhex(octets))
            self.assertEqual(sccp.Message.unpack(JJ, bytes.fromhex(octets)), message)

    def test_package(self):
        package = tcap.Package(tcap.Kind.QUERY, b"\1\2\3\4", [tcap.invoke(13, ansi41.charging("12345"))])
        octets = bytes.fromhex("e21b c70401020304 e813 e911 cf0101 d102090d f208 9ffe7f0405452301")
        self.assertEqual(package.pack(), octets)
        self.assertEqual(tcap.Package.unpack(octets), package)

    def test_only_shortest_lengths_are_read(self):
        for form, octets in (2, "a1820005 82820001 07"), ("indefinite", "a180 820107 0000"):
            self.assertEqual(ber.pack([Field(1, [Field(2, b"\7")])], form), bytes.fromhex(octets))
            self.assertRaises(AssertionError, ber.unpack, bytes.fromhex(octets))

    def test_m3ua_is_padded(self):
        self.assertEqual(m3ua.pack(m3ua.Kind.BEAT, {9: b"a"}), bytes.fromhex("01000303 00000010 00090005 61000000"))


class Runner(unittest.TestCase):
    def verdict(self, body, ci=""):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "test_x.py").write_text(f"import os, unittest\nclass T(unittest.TestCase):\n {body}\n")
            done = subprocess.run([SOURCE / "tests/system/run", "--folder", folder], capture_output=True, text=True,
                                  env=os.environ | {"CI": ci}, timeout=120)
        return done.returncode, done.stdout.splitlines()[-1]

    def test_every_way_to_fail_is_counted(self):
        for body in ["def test(self): self.fail()", "def test(self): os._exit(3)", "not python",
                     "def test(self):\n  with self.subTest(): self.fail()"]:
            self.assertEqual(self.verdict(body), (1, "0 passed, 1 failed"), body)

    def test_a_failing_class_clean_up_is_counted(self):
        body = "def test(self): self.addClassCleanup(self.fail)"
        self.assertEqual(self.verdict(body), (1, "1 passed, 1 failed"))

    def test_a_skip_fails_only_in_ci(self):
        body = "def test(self): self.skipTest('why')"
        self.assertEqual(self.verdict(body), (0, "0 passed, 0 failed"))
        self.assertEqual(self.verdict(body, ci="1"), (1, "0 passed, 1 failed"))
