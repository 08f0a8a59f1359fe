"""`dejima billing verify`, the checks that every command shares, and the files of format version 1."""

import json
import os
import shutil

from billing_files import FIXTURE, BillingCommandTest, record, write_file
from kit import SOURCE


class Verify(BillingCommandTest):
    def setUp(self):
        super().setUp()
        self.paths = [write_file(self.files, [record()] * 3, first=11 + 3 * i, number=5 + i) for i in range(3)]

    def assertProblems(self, *expected):
        """Each is a kind, a file and a part of the cause; stderr must tell the same."""
        done = self.billing("verify", self.files, "--json", status=1)
        problems = json.loads(done.stdout)["problems"]
        self.assertRows(problems, "problem file", *[(kind, str(path)) for kind, path, _ in expected])
        for problem, (_, path, cause) in zip(problems, expected):
            self.assertIn(cause, problem["cause"])
            self.assertTrue(any(line.startswith(f"{path}:") and cause in line for line in done.stderr.splitlines()))

    def test_each_instance_has_a_sequence_of_its_own(self):
        write_file(self.files / "b/deep", [record()] * 20, "gw2")
        self.assertRows(self.report("verify", self.files)["instances"],
                        "instance files records first_sequence last_sequence",
                        ("gw1", 3, 9, 11, 19), ("gw2", 1, 20, 1, 20))
        late = write_file(self.files, [record()], "gw2", first=22, number=2)
        self.assertProblems(("gap", late, "records 21 to 21 of gw2"))

    def test_a_file_counts_once_however_it_is_given(self):
        shutil.copytree(self.files, self.folder / "backup")
        shutil.copy(self.paths[0], self.folder / "copy of it.txt")
        (self.files / "loop").symlink_to(self.files)
        report = self.report("verify", self.files, *self.files.glob("gw*"), self.folder / "backup",
                             self.folder / "copy of it.txt")
        self.assertRows(report["instances"], "files copies records", (3, 4, 9))

    def test_a_renamed_file_finds_its_manifest(self):
        self.paths[1].rename(self.files / "april.csv")
        self.assertRows(self.report("verify", self.files)["instances"], "files records", (3, 9))

    def test_a_changed_digit(self):
        self.paths[1].write_bytes(self.paths[1].read_bytes().replace(b"0451000001", b"0451000002", 1))
        self.assertProblems(("checksum", self.paths[1], "has changed"))

    def test_a_changed_copy(self):
        shutil.copytree(self.files, self.folder / "z")
        copy = (self.folder / "z").rename(self.files / "z") / self.paths[0].name
        copy.write_bytes(copy.read_bytes().replace(b"kaede", b"other"))
        self.assertProblems(("checksum", copy, "has changed"))

    def test_a_file_that_was_cut_short(self):
        os.truncate(self.paths[2], self.paths[2].stat().st_size - 9)
        self.assertProblems(("format", self.paths[2], "CRLF"), ("checksum", self.paths[2], "has changed"))

    def test_a_transfer_in_text_mode(self):
        self.paths[2].write_bytes(self.paths[2].read_bytes().replace(b"\r", b""))
        self.assertProblems(("format", self.paths[2], "a transfer"), ("checksum", self.paths[2], "has changed"))

    def test_a_missing_file(self):
        self.paths[1].unlink()
        manifest, gap = self.paths[1].with_suffix(".manifest"), ("gap", self.paths[2], "records 14 to 16 of gw1")
        self.assertProblems(("missing", manifest, self.paths[1].name), gap)
        manifest.unlink()
        self.assertProblems(gap)

    def test_a_missing_or_broken_manifest(self):
        manifest = self.paths[0].with_suffix(".manifest")
        manifest.write_text(manifest.read_text().replace('"records": 3', '"records": 4'))
        self.assertProblems(("manifest", self.paths[0], "`records`"))
        manifest.write_text("{")
        self.assertProblems(("manifest", manifest, "not JSON"), ("manifest", self.paths[0], "cannot be checked"))
        manifest.unlink()
        self.assertProblems(("manifest", self.paths[0], "cannot be checked"))

    def test_repeats_between_files_and_faults_within_one(self):
        again = write_file(self.files, [record(), record(), record(sequence=22)], first=19, number=8)
        self.assertProblems(("gap", again, "records 21 to 21"), ("repeat", again, self.paths[2].name))

    def test_what_a_manifest_declares_unrecorded(self):
        path = write_file(self.files, [record()], first=20, number=8, unrecorded=42,
                          unrecorded_from="2026-04-10T12:00:00.000Z", unrecorded_to="2026-04-10T12:05:00.000Z")
        self.assertProblems(("unrecorded", path, "42 transactions"))

    def test_a_gateways_open_folder_is_passed_over(self):
        self.files.rename(self.folder / "ready")
        write_file(self.folder / "open", [record()], first=20).with_suffix(".manifest").unlink()
        self.assertRows(self.report("verify", self.folder)["instances"], "records", (9,))

    def test_nothing_is_not_a_success(self):
        (self.folder / "empty").mkdir()
        self.assertIn("no finished billing file", self.billing("verify", self.folder / "empty", status=1).stderr)
        self.assertIn("absent: unreadable", self.billing("verify", self.files, self.folder / "absent", status=1).stderr)

    def test_progress_goes_to_stderr_only_when_wanted(self):
        self.assertEqual(self.billing("verify", self.files).stderr, "")
        self.assertIn("#] 100%", self.billing("verify", self.files, "--progress").stderr)

    def test_usage(self):
        self.assertIn("--rates", self.billing("--help").stdout)
        self.assertIn("--rates", self.billing("settle", "--help").stdout)
        for words, message in [
            ("", "what to do"), ("verify", "name the billing files"), ("verify --min 1 x", "no option --min"),
            ("settle x", "needs --rates"), ("calls --zone Asia/Tokio x", "Asia/Tokio"), ("calls x --from", "a value"),
            ("calls --from 1/4/2026 x", "year first"), ("calls --from 2026-04-02 --to 2026-04-01 x", "not after"),
            ("calls --only totals x", "choices"), ("reconcile --column price=Yen x", "OURS=THEIRS"),
        ]:
            with self.subTest(words):
                self.assertIn(message, self.billing(*words.split(), status=2).stderr)


class Version1(BillingCommandTest):
    """The files in data/billing-v1 never change: every release must read them, with these results."""

    def test_verify(self):
        self.assertRows(self.report("verify", FIXTURE)["instances"], "instance files records last_sequence",
                        ("gw1", 2, 8, 8), ("gw2", 1, 3, 503))

    def test_settle_with_the_sample_rates(self):
        report = self.report("settle", "--rates", SOURCE / "conf/rates.csv", "--zone", "Asia/Tokyo", FIXTURE)
        self.assertRows(report["totals"], "period from_partner to_partner records amount",
                        ("2026-03", "prairie", "sakura", 1, "1.50"),
                        ("2026-04", "=north, \"west\"", "sakura", 1, "0.00"),
                        ("2026-04", "prairie", "sakura", 5, "2.75"),
                        ("2026-04", "sakura", "prairie", 3, "6.60"),
                        ("2026-04", "桜", "prairie", 1, "2.00"))

    def test_calls(self):
        self.assertRows(self.report("calls", FIXTURE)["calls"], "billing_id transactions forwarding destination",
                        ("100401000a2c", 3, "CFNRy +819012345678", "+819012345678"),
                        ("2ee001000007", 1, "CFU +12125550188", "+12125550188"))

    def test_csv_output_stays_text(self):
        text = self.billing("settle", "--rates", SOURCE / "conf/rates.csv", "--csv", "--only", "totals", FIXTURE).stdout
        self.assertIn('2026-04,"\'=north, ""west""",sakura,1,0.00,JPY,priced\n', text)
        self.assertIn(",+819012345678,", self.billing("calls", "--csv", FIXTURE).stdout)
