"""`dejima check`, and the files that the project ships for it."""

import copy
import re
import shutil
import tempfile
import unittest
from pathlib import Path

from kit import SOURCE, Field, GatewayTest, Op, Tag, ansi41, command, network


class FolderTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="dejima-")))
        self.config = network.configuration()
        (self.folder / "areas.csv").write_text(network.AREAS)

    def save(self, config, name="dejima.conf"):
        (self.folder / name).write_text(network.render(config), encoding="utf-8")
        return name

    def run_check(self, *words, status=0):
        done = command("check", *words, cwd=self.folder)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def check(self, *words, status=0):
        return self.run_check("-c", self.save(self.config), *words, status=status)

    def line_of(self, text, name="dejima.conf"):
        whole = (self.folder / name).read_text()
        return f"{name}:{whole[:whole.index(text)].count(chr(10)) + 1}"


class Report(FolderTest):
    def test_every_point_code_is_shown_in_every_notation(self):
        done = self.check()
        rows = [line.split() for line in done.stdout.splitlines()]
        # 126 << 9 | 15 << 5 | 31, and 240 << 16 | 7 << 8 | 12.
        self.assertIn("kaede-vlr kaede jj 31-15-126 126-15-31 65023 0xFDFF 240-7-12 15730444 0xF0070C".split(), rows)
        self.assertIn("pampa-hlr pampa ansi 21-6-1 1-6-21 725 0x02D5 9-30-1 597505 0x091E01".split(), rows)
        self.assertIn("(STP) - ansi - - - - 2-2-2 131586 0x020202".split(), rows)
        self.assertIn("2 links, 4 partners, 12 nodes, 4 routes, 3 charging areas", done.stdout)
        self.assertEqual(done.stderr, "")

    def test_it_leaves_nothing_behind(self):
        self.assertEqual(self.check("--quiet").stdout, "")
        self.assertEqual(sorted(path.name for path in self.folder.iterdir()), ["areas.csv", "dejima.conf"])

    def test_every_fault_comes_in_one_run(self):
        self.config["instance"]["drain_secs"] = 1
        self.config["metrics"]["port"] = 70000
        network.partner(self.config, "kaede")["nodes"][1]["alias"] = "240-7-1"
        network.partner(self.config, "sumire")["routes"][0]["prefix"] = "0451"
        del network.partner(self.config, "pampa")["charging"]
        (self.folder / "areas.csv").write_text(network.AREAS.replace("0062", "62"))
        done = self.check(status=1)
        self.assertEqual(done.stdout, "")
        faults = done.stderr.splitlines()
        wanted = [self.line_of("drain_secs") + ': .*did you mean "drain_seconds"',
                  self.line_of('alias = "240-7-1"') + ": .*already the gateway's point code",
                  r"dejima.conf:\d+: .*overlaps one of \"kaede\"",
                  r"dejima.conf:\d+: .*\"pampa\" has no charging values",
                  "areas.csv:3: .*leading zeros",
                  self.line_of("70000") + ": .*1 to 65535"]
        self.assertEqual(len(faults), len(wanted), faults)
        for fault, pattern in zip(faults, wanted):
            self.assertRegex(fault, "^" + pattern)

    def test_run_refuses_what_check_does(self):
        self.config["jj"]["point_code"] = "32-0-0"
        fault = self.check(status=1).stderr.strip()
        done = command("run", "-c", "dejima.conf", cwd=self.folder)
        self.assertEqual(done.returncode, 1)
        self.assertIn(fault, done.stderr)

    def test_a_warning_is_no_fault(self):
        del network.partner(self.config, "pampa")["charging"]["category3"]
        self.assertRegex(self.check().stderr, r"^dejima.conf:\d+: warning: ")

    def test_wrong_usage(self):
        for words in (["--colour"], ["-c"], ["--title", "12a"], ["--number", "+"], ["--translation-type", "3"],
                      ["--from", "jj"], ["--number", "1", "--operation", "Nothing"],
                      ["--number", "1", "--parameter", "RoutingDigits"], ["--title", "1", "--from", "kaeda"],
                      ["--number", "1", "--from", "kaede", "--to", "sumire"], ["-c", "x"] * 16):
            with self.subTest(words):
                self.assertIn("Try 'dejima check --help'", self.check(*words, status=2).stderr)
        self.assertIn("--title", self.run_check("--help").stdout)


class Questions(FolderTest):
    def test_where_a_title_goes(self):
        network.partner(self.config, "kaede")["routes"] += [
            {"prefix": "0451", "translation_type": 12, "node": "kaede-mc"}, {"prefix": "045199", "stp": "1-1-1"}]
        for words, answer in ((["0451000001"], 'kaede-hlr at 3-1-10, by kaede\'s route for prefix "0451", with SSN 6'),
                              (["0451000001", "--translation-type", "12"], "kaede-mc at 3-1-13"),
                              (["0451990001", "--translation-type", "12"], 'the STP at 1-1-1, by .* prefix "045199"'),
                              (["9075550101", "--from", "kaede"], "^Title 9075550101 from the jj side goes to tundra")):
            with self.subTest(words):
                self.assertRegex(self.check("--title", *words).stdout, answer)
        self.assertEqual(self.check("--title", "0451", "--from", "jj", status=1).stdout,
                         "Title 0451 from the jj side has no route.\n")

    def test_what_a_number_becomes(self):
        network.partner(self.config, "kaede")["numbering"]["rules"] = [
            {"operation": "RoutingRequest", "prefix": "0045010", "strip": 7, "nature": "international"}]
        for number, more, answer in (("09012345678", [], "becomes +819012345678 (international)"),
                                     ("01019075550101", [], "becomes 9075550101 (national)"),
                                     ("+19075550101", [], "becomes 9075550101 (national)"),
                                     ("110", [], "is unchanged"),
                                     ("004501019075550101", ["--operation", "16"], "becomes 9075550101 (national)")):
            with self.subTest(number):
                answers = self.check("--number", number, "--from", "kaede", "--to", "tundra", *more).stdout
                self.assertEqual(answers.partition(" from kaede to tundra ")[2], answer + ".\n")
        self.assertEqual(len(self.check("--number", "09012345678", "--from", "jj").stdout.splitlines()), 4)


class Cluster(FolderTest):
    def setUp(self):
        super().setUp()
        self.config["cluster"] = {"members": [{"id": n, "jj": f"3-2-{n}", "ansi": f"240-9-{n}"} for n in (5, 6)]}
        self.second = copy.deepcopy(self.config)
        self.second["instance"] = {"name": "second", "id": 6}

    def compare(self, status):
        return self.check("-c", self.save(self.second, "second.conf"), status=status)

    def test_files_that_agree(self):
        self.second["partners"].reverse()
        done = self.compare(0)
        self.assertEqual((done.stderr, done.stdout.count("has no faults")), ("", 2))

    def test_the_same_id_and_name(self):
        self.second["instance"] = self.config["instance"]
        faults = self.compare(1).stderr
        self.assertIn("second.conf:3: instance.id 5 is also that of dejima.conf:3", faults)
        self.assertIn('second.conf:2: instance.name "test" is also that of dejima.conf:2', faults)

    def test_differing_nodes(self):
        nodes = network.partner(self.second, "kaede")["nodes"]
        nodes[1]["alias"] = "240-7-99"
        nodes[2]["name"] = "kaede-new"
        faults = self.compare(1).stderr
        self.assertRegex(faults, self.line_of("kaede-msc", "second.conf") + ": .* alias 240-7-99, but .* 240-7-11")
        self.assertIn('"kaede-new" is missing from dejima.conf', faults)
        self.assertIn('"kaede-vlr" is missing from second.conf', faults)

    def test_differing_members(self):
        self.second["cluster"]["members"][0]["ansi"] = "240-9-99"
        self.second["cluster"]["members"].append({"id": 7, "jj": "3-2-7", "ansi": "240-9-7"})
        faults = self.compare(1).stderr
        self.assertIn("member 5 has other point codes", faults)
        self.assertIn("member 7 is missing from dejima.conf", faults)

    def test_differing_routes_and_areas_are_warned_of(self):
        network.partner(self.second, "kaede")["routes"][0]["node"] = "kaede-mc"
        self.second["charging_areas"] = "other.csv"
        (self.folder / "other.csv").write_text(network.AREAS.replace("81002", "81003"))
        self.assertEqual(re.findall("warning: the (.*) differ", self.compare(0).stderr), ["routes", "charging areas"])


class ShippedFiles(FolderTest):
    def test_the_sample_is_sound_and_so_is_all_that_it_comments_out(self):
        for path in (SOURCE / "conf").glob("*.csv"):
            shutil.copyfile(path, self.folder / path.name)
        sample = (SOURCE / "conf/dejima.conf").read_text()
        self.assertEqual(self.run_check("-c", SOURCE / "conf/dejima.conf").stderr, "")
        everything = re.sub(r"(?m)^( *)# (?= *\w+ = | *\{ )", r"\1", sample.replace("# { name", ", { name"))
        self.assertNotRegex(everything, r"(?m)^ *#.* = ")
        (self.folder / "all.conf").write_text(everything)
        (self.folder / "redis.password").write_text("secret\n")
        self.assertEqual(self.run_check("-c", "all.conf").stderr, "")

    def test_the_man_page_has_every_section_and_a_sound_example(self):
        page = (SOURCE / "docs/dejima.conf.5").read_text()
        self.config["colour"] = 1
        sections = self.check(status=1).stderr.partition("one of ")[2].strip().split(", ")
        tags = " ".join(re.findall(r"(?m)^\.TP\n\.BR? (.*)", page))
        self.assertCountEqual(re.findall(r"\w+", tags), sections)
        example = re.search(r"(?s)\.SH EXAMPLE\n\.nf\n(.*?)\.fi", page)[1]
        (self.folder / "example.conf").write_text(example.replace("\\-", "-"))
        self.assertEqual(self.run_check("example.conf").stderr, "")


class SpreadsheetTables(GatewayTest):
    def test_tables_as_a_spreadsheet_saves_them_carry_traffic(self):
        gateway = self.gateway
        tundra = network.partner(gateway.config, "tundra")
        nodes = "".join(f"{node['alias']}\t{node['name']}\t{node['point_code']}\r\n" for node in tundra["nodes"])
        (gateway.folder / "nodes.txt").write_bytes(("Alias\tName\tPoint Code\r\n" + nodes).encode("utf-16"))
        (gateway.folder / "areas.csv").write_bytes(
            "料金区域表\r\n\r\n備考;Carrier;AREA;Market ID;Switch Number\r\n東京;００４５;０１２３４; 5000;1\r\n".encode("cp932"))
        tundra["nodes"] = "nodes.txt"
        gateway.start()
        fields = [ansi41.min_(network.KAEDE_MIN), Field(Tag.MSCID, bytes.fromhex("138801"))]
        gateway.cross(network.TUNDRA_MSC, network.KAEDE_HLR, Op.RegistrationNotification, fields).finish([])
        self.assertRecord(from_node="tundra-msc", charging_area="01234", carrier_code="0045", charging_source="table")
