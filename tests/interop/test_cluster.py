"""The sample cluster of conf/cluster, with a third instance, behind real load-sharing STPs and with a real Redis."""

import collections
import contextlib
import json
import re
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

import sctp
from cluster_rig import Redis
from kit import JJ, PATIENCE, PROGRAM, SOURCE, Gateway, command, sccp, wait_for

NUMBERS = 1, 2, 3
STP_PORTS = {"jj": 2905, "ansi": 2906}
THROUGH_STPS = [word for side, local_port in (("jj", 3001), ("ansi", 4001)) for word in (
    "--stp",
    f"side={side},transport=sctp,address=127.0.0.1,port={STP_PORTS[side]},local_port={local_port},routing_context=1")]
CHARGING = ("operation", "outcome", "from_node", "to_node", "serving_mscid", "charging_area", "carrier_code",
            "category3", "charging_source")


def sample(name):
    return (SOURCE / "conf/cluster" / name).read_text()


def third(text):
    """Turns what a sample says of the second instance into the same for a third."""
    for old, new in {"gw2": "gw3", "id = 2": "id = 3", r"\b([34]?)12([01]?)\b": r"\g<1>13\2", "10-2-3": "10-2-4",
                     "250-1-3": "250-1-4", r"3\.2\.10": "4.2.10", r"250\.1\.3": "250.1.4"}.items():
        text = re.sub(old, new, text)
    return text


def stp_configuration(side):
    blocks = r"^( +)(?:asp|as|update route .*) gw2\b.*\n(?:\1 .*\n)*"
    return re.sub(blocks, lambda found: found[0] + third(found[0]), sample(f"stp-{side}.cfg"), flags=re.MULTILINE)


class Member(Gateway):
    def __init__(self, number):
        super().__init__({"billing": {"directory": f"billing-gw{number}"}, "metrics": {"port": 9000 + number}})
        self.number = number

    def save(self):
        common = re.sub(r"\{ id = 2;.*\}", lambda found: f"{found[0]}, {third(found[0])}", sample("common.conf"))
        # A busy test machine must not pass for a slow Redis.
        (self.folder / "common.conf").write_text(common.replace("wait_ms = 50;", "wait_ms = 5000;"))
        own = third(sample("gw2.conf")) if self.number == 3 else sample(f"gw{self.number}.conf")
        self.path.write_text(own + f"metrics = {{ port = {self.config['metrics']['port']}; }};\n")
        return self.path

    def serves(self):
        self.check_running()
        with contextlib.suppress(ConnectionError):
            return len(re.findall(r"^dejima_(link_up|redis_connected)\b.* 1$", self.metrics_page(), re.MULTILINE)) == 5

    def billed_octets(self):
        return sum(path.stat().st_size for path in self.folder.glob("billing-*/open/*"))


class ThreeInstances(unittest.TestCase):
    """Processes are slow to start in the guest, so the tests share one cluster, and each leaves it whole."""

    @classmethod
    def setUpClass(cls):
        sctp.isolate()
        cls.redis = cls.enterClassContext(Redis(port=6379))
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="dejima-")))
        for side in STP_PORTS:
            (folder / side).write_text(stp_configuration(side))
            stp = cls.enterClassContext(subprocess.Popen(["osmo-stp", "-c", folder / side], stdout=subprocess.DEVNULL))
            cls.addClassCleanup(stp.kill)
        wait_for(lambda: all(map(sctp.listening, STP_PORTS.values())), "the STPs to listen")
        cls.members = [cls.enterClassContext(Member(number)) for number in NUMBERS]

        # What one instance makes of the scenarios is the measure for three.
        first = cls.members[0]
        cls.start(first)
        cls.play_scenarios()
        cls.alone = first.records()
        first.stop()
        cls.redis.kill()
        cls.redis.start()
        cls.start(*cls.members)

    @staticmethod
    def start(*members):
        for member in members:
            member.launch()
        for member in members:
            wait_for(member.serves, f"gw{member.number}'s links and Redis")

    @classmethod
    def play_scenarios(cls, *names):
        done = cls.members[0].command("simulate", *THROUGH_STPS, "--quiet", "--wait", 60, "--timeout", 30, *names)
        if done.returncode != 0:
            raise AssertionError(done.stdout + done.stderr)

    def setUp(self):
        self.earlier = [len(member.records()) for member in self.members]

    def new_records(self):
        return [record for member, count in zip(self.members, self.earlier) for record in member.records()[count:]]

    def let_traffic_pass(self, *members):
        """Until each has billed some five transactions."""
        for member, before in [(member, member.billed_octets()) for member in members]:
            wait_for(lambda: member.billed_octets() > before + 1200, f"traffic through gw{member.number}")

    @contextlib.contextmanager
    def load(self, *options):
        """Registrations, each of another subscriber, for as long as the block runs. Then it fills the report."""
        words = [PROGRAM, "simulate", "-c", self.members[0].path, *THROUGH_STPS, "--load", "registrations", "--rate",
                 "40", "--duration", "600", "--wait", "60", "--quiet", "--json", *options]
        report = {}
        with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
            try:
                self.let_traffic_pass(*self.members)
                yield report
                process.terminate()
                report.update(json.loads(process.communicate(timeout=2 * PATIENCE)[0]))
            finally:
                process.kill()
        self.assertTrue(report["passed"], report)

    def assertNothingLost(self, report):
        self.assertEqual((report["refusals"], report["timeouts"], report["retries"]), (0, 0, 0))
        records = self.new_records()
        self.assertEqual(collections.Counter(record["outcome"] for record in records), {"result": report["answered"]})
        self.assertEqual(len({record["min"] for record in records}), report["answered"])

    @staticmethod
    def put_stps_out_of_step():
        """Each STP deals messages out in turn. In step, they would give a call's two requests to one instance."""
        node = sctp.SctpPeer.connect(JJ, ("127.0.0.1", STP_PORTS[JJ]), 1, ("127.0.0.1", 3001)).act_as_asp()
        with node.connection:
            hlr, gateway = JJ.parse("10-2-20"), JJ.parse("10-2-1")
            test = sccp.management(JJ, sccp.SST, gateway, 1)
            node.transfer(hlr, gateway, sccp.Message(sccp.Address(gateway, 1), sccp.Address(hlr, 1), test))
            node.delivery(management=True)

    def crossed_calls(self):
        """The records that were charged from a RoutingRequest which another instance had carried."""
        routed_by, crossed = {}, []
        for record in sorted(self.new_records(), key=lambda each: (each["ended"], each["charging_source"] == "call")):
            call = record["min"], record["billing_id"][:12]
            if record["operation"] == "RoutingRequest":
                routed_by[call] = record["instance"]
            elif record["charging_source"] == "call" and routed_by[call] != record["instance"]:
                crossed.append(record)
        return crossed

    def test_1_every_scenario_is_charged_as_by_one_instance(self):
        self.put_stps_out_of_step()
        self.play_scenarios()
        records = self.new_records()
        self.assertCountEqual(*([[record[name] for name in CHARGING] for record in each]
                                for each in (records, self.alone)))

        for member in self.members:
            self.assertGreater(member.metric("dejima_sibling_handed_on_total"), 0)
            self.assertGreater(member.metric("dejima_sibling_taken_over_total"), 0)
        for _ in range(5):
            if not self.crossed_calls():
                self.put_stps_out_of_step()
                self.play_scenarios("annex-j")
        self.assertTrue(self.crossed_calls(), "no call's RoutingRequest and LocationRequest took different instances")

    def test_2_a_rolling_restart_loses_nothing(self):
        with self.load("--timeout", "30") as report:
            for member in self.members:
                member.stop()
                self.start(member)
                self.let_traffic_pass(member)
        self.assertNothingLost(report)

    def test_3_stopping_redis_loses_nothing(self):
        with self.load("--timeout", "30") as report:
            self.redis.kill()
            for member in self.members:
                wait_for(lambda: member.metric("dejima_redis_connected") == 0, "the alarm")
            self.let_traffic_pass(*self.members)
            self.redis.start()
            for member in self.members:
                wait_for(member.serves, "the alarm to clear")
        self.assertNothingLost(report)

    def test_4_a_killed_instance_costs_only_retries(self):
        *others, victim = self.members
        with self.load("--timeout", "4", "--retries", "10") as report:
            # Frozen first, so that it is sure to take messages with it.
            victim.process.send_signal(signal.SIGSTOP)
            self.let_traffic_pass(*others)
            victim.kill()
            self.let_traffic_pass(*others)
            # osmo-stp 1.6 goes on sending to an aborted association until the instance is back.
            self.start(victim)
            self.let_traffic_pass(victim)
        self.assertGreater(report["timeouts"], 0)
        billed = [record["min"] for record in self.new_records() if record["outcome"] == "result"]
        self.assertEqual(len(set(billed)), report["answered"])
        # An answer that was billed and then died with the instance, or came too late, is asked for again.
        self.assertLessEqual(len(billed) - len(set(billed)), report["timeouts"])

    def test_5_the_merged_files_verify(self):
        for member in self.members:
            self.assertEqual(member.command("rotate").returncode, 0)
        folders = [member.folder / member.config["billing"]["directory"] / "ready" for member in self.members]
        done = command("billing", "verify", "--json", *folders)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        verified = {row["instance"]: row["records"] for row in json.loads(done.stdout)["instances"]}
        # Transactions whose replies were lost in the kill may be timing out meanwhile.
        for member, before in zip(self.members, self.earlier):
            self.assertTrue(0 < before <= verified[f"gw{member.number}"] <= len(member.records()), verified)
