"""`dejima simulate` with its scenarios, against a running gateway."""

import copy
import re
import subprocess
import unittest

from kit import ANSI, JJ, PATIENCE, PROGRAM, Gateway, GatewayTest, ansi41, command, network

REQUIRED = {"j1", "j2", "j3", "j4", "j5", "j6", "j7", "authentication", "cancellation", "sms-originated",
            "sms-terminated", "handoff", "user-interaction", "uscf-voice-mail", "uscf-mobile-number",
            "uscf-registered-number", "answer-hold"}
PATIENT = ("--wait", PATIENCE, "--timeout", PATIENCE)


def verdicts(output, word):
    """(scenario, home partner) for each verdict of one kind."""
    return set(re.findall(rf"^{word} (\S+): (\w+)'s subscriber", output, re.MULTILINE))


def both_ways(names, partners=("kaede", "tundra")):
    return {(name, partner) for name in names for partner in partners}


def listed_scenarios():
    return {line.split()[0] for line in command("simulate", "--list").stdout.partition("\n\n")[0].splitlines()[1:]}


class SimulateTest(GatewayTest):
    def simulate(self, *words, config=None, status=0):
        """`config` is what the simulator believes, where that differs from the gateway's."""
        path = self.gateway.path
        if config:
            path = self.gateway.folder / "believed.conf"
            path.write_text(network.render(config))
        done = command("simulate", "-c", path, *PATIENT, *words)
        self.assertEqual(done.returncode, status, done.stdout[-4000:] + done.stderr)
        return done.stdout + done.stderr

    def scenario_file(self, text):
        path = self.gateway.folder / "own.cfg"
        path.write_text(text)
        return path


class Scenarios(SimulateTest):
    def test_every_scenario_passes_in_both_directions_and_is_billed(self):
        self.gateway.launch()
        output = self.simulate()
        self.assertLessEqual(REQUIRED, listed_scenarios())
        self.assertEqual(verdicts(output, "PASS"), both_ways(listed_scenarios()))
        self.assertLessEqual(max(map(len, output.splitlines())), 100)
        records = self.gateway.records()
        self.assertEqual({record["outcome"] for record in records}, {"result"})
        self.assertLessEqual({"call", "registration", "table", "message"}, {r["charging_source"] for r in records})
        self.assertLessEqual({"CFU", "CFB", "CFNRy"}, {record["forwarding"] for record in records})
        self.assertEqual(self.gateway.metric("dejima_transactions_open"), 0)

    def test_expectations_follow_the_partners_policies(self):
        config = self.gateway.config
        sumire, pampa = network.partner(config, "sumire"), network.partner(config, "pampa")
        sumire |= {"features": ["uscf"], "min_prefixes": ["04527"], "charging": {"digit_order": "msd-first"}}
        sumire["numbering"]["form"] = "international"
        pampa |= {"features": ["answer-hold"], "national_parameters": "keep", "market_ids": [6100]}
        self.gateway.launch()
        output = self.simulate("--quiet", "--partner", "sumire", "--partner", "pampa")
        self.assertEqual(verdicts(output, "PASS"), both_ways(listed_scenarios(), ("sumire", "pampa")))

    def test_it_listens_where_the_gateway_connects_and_needs_no_routes(self):
        for side in (JJ, ANSI):
            self.gateway.config[side]["links"] = [network.link(f"{side}-{n}", side, "asp", reconnect_max_ms=200)
                                                  for n in range(2)]
        for partner in self.gateway.config["partners"]:
            del partner["routes"]
        self.gateway.launch()
        self.assertIn("14 passed, 0 failed", self.simulate("annex-j"))

    def test_two_simulators_play_a_side_each(self):
        self.gateway.launch()
        words = ["--quiet", "j5", "handoff", "user-interaction"]
        with subprocess.Popen(list(map(str, [PROGRAM, "simulate", "-c", self.gateway.path, *PATIENT, "--side", "ansi",
                                             *words])), stdout=subprocess.PIPE, text=True) as other:
            self.assertIn("6 passed, 0 failed", self.simulate("--side", "jj", *words))
            self.assertIn("6 passed, 0 failed", other.communicate()[0])

    def test_a_denied_operation_is_skipped_aloud(self):
        network.partner(self.gateway.config, "tundra")["deny_operations"] = ["FeatureRequest"]
        self.gateway.launch()
        output = self.simulate("user-interaction", "j1")
        self.assertIn("tundra denies FeatureRequest", output)
        self.assertIn("2 passed, 0 failed, 2 skipped", output)
        self.simulate("user-interaction", status=1)

    def test_what_it_sends_is_read_by_an_independent_peer(self):
        self.gateway.start([JJ])
        words = [PROGRAM, "simulate", "-c", self.gateway.path, *PATIENT, "--side", "ansi", "--home", "jj",
                 "--set", "ansi.msc=tundra-vlr", "--set", f"jj.min={network.KAEDE_MIN}", "registration"]
        with subprocess.Popen(list(map(str, words)), stdout=subprocess.DEVNULL) as simulator:
            self.addCleanup(simulator.kill)
            arrived = self.gateway.peers[JJ].delivery()
            simulator.kill()
        self.assertIn(ansi41.min_(network.KAEDE_MIN), arrived.fields)
        self.assertIn(ansi41.pc_ssn(network.TUNDRA_VLR.alias, 7, 2), arrived.fields)


class WrongGateway(SimulateTest):
    """The gateway runs something else than the configuration that the simulator is given."""

    def failure(self, change, *words):
        believed = copy.deepcopy(self.gateway.config)
        change(self.gateway.config)
        self.gateway.launch()
        return " ".join(self.simulate(*words, config=believed, status=1).split())

    def test_wrong_charging_values(self):
        def change(config):
            network.partner(config, "tundra")["charging"]["category3"] = 5
            config["charging_areas"] = [{"market_id": 5000, "switch_number": 1, "area": "81009", "carrier": "0061"}]

        output = self.failure(change, "j1", "authentication")
        self.assertIn("ChargingAreaInformation is 81009, not 81001", output)
        self.assertIn("MobileAdditionalParty'sCategory3 is 5, not 4", output)
        self.assertIn("2 passed, 2 failed", output)

    def test_wrong_country_code(self):
        output = self.failure(lambda config: network.partner(config, "kaede")["numbering"].update(country_code="82"),
                              "j3")
        self.assertIn("MobileDirectoryNumber is +829012345678, not +819012345678", output)

    def test_wrong_route(self):
        output = self.failure(lambda config: network.partner(config, "kaede")["routes"][0].update(node="kaede-mc"),
                              "--home", "jj", "registration")
        self.assertIn("the DPC is 3-1-13, not 3-1-10", output)

    def test_missing_route(self):
        output = self.failure(lambda config: network.partner(config, "kaede").pop("routes"), "j1")
        self.assertIn("it was answered with a Response with the error SystemFailure", output)
        self.assertIn("1 passed, 1 failed", output)

    def test_feature_that_is_not_downgraded(self):
        output = self.failure(lambda config: network.partner(config, "kaede").update(features=["uscf"]),
                              "uscf-mobile-number")
        self.assertRegex(output, r"RedirectionReason is USCFms, not NoAnswer Digits should not be there")
        self.assertNotIn("6465550100", output)

    def test_national_parameters_that_leak(self):
        output = self.failure(lambda config: network.partner(config, "tundra").update(national_parameters="keep"),
                              "--home", "ansi", "j3")
        self.assertIn("ChargingAreaInformation should not be there (27004)", output)

    def test_unknown_alias_is_named_before_anything_is_played(self):
        def change(config):
            network.partner(config, "kaede")["nodes"][0]["alias"] = "240-7-99"

        believed = copy.deepcopy(self.gateway.config)
        change(self.gateway.config)
        self.gateway.launch()
        self.simulate("registration")
        output = self.simulate("--wait", 1.5, config=believed, status=1)
        self.assertRegex(output, r"does not report \S+ reachable under its alias|did not become active")
        self.assertNotIn("PASS", output)


class OwnScenarios(SimulateTest):
    def test_refusals_errors_and_ignored_parameters(self):
        self.gateway.launch()
        output = self.simulate("-f", self.scenario_file('''scenarios = (
          { name = "stranger"; steps = (
            { from = "vlr"; to = "hlr"; invoke = "RegistrationNotification"; refusal = "UnrecognizedParameterValue";
              parameters = [ "@mobile", "PC_SSN = 02 01 02 00 07" ]; } ); },
          { name = "unknown"; steps = (
            { from = "vlr"; to = "hlr"; invoke = "MSInactive"; ignore = [ "others", "MobileDirectoryNumber" ];
              parameters = [ "@mobile", "MobileDirectoryNumber = number 0 {visited.mdn}", "300/301 = text hi" ]; },
            { from = "hlr"; to = "vlr"; error = "UnrecognizedMIN"; } ); },
          { name = "one-way"; steps = ( { from = "mc"; to = "msc"; invoke = "64"; package = "unidirectional"; } ); }
        );'''))
        self.assertEqual(verdicts(output, "PASS"), both_ways({"stranger", "unknown", "one-way"}))
        self.assertEqual([record["outcome"] for record in self.gateway.records()],
                         ["refused"] * 2 + ["error"] * 2 + ["sent"] * 2)

    def test_a_wrong_expectation_fails_with_its_line(self):
        self.gateway.launch()
        output = self.simulate("--home", "jj", "-f", self.scenario_file('''scenarios = (
          { name = "values"; steps = (
            { from = "hlr"; to = "vlr"; invoke = "CountRequest";
              parameters = [ "@mobile", "CallHistoryCount = none -> 01", "RandomVariable = 01020304 -> 01020305" ]; }
          ); },
          { name = "order"; steps = ( { from = "hlr"; to = "vlr"; invoke = "CountRequest";
              parameters = [ "22 = none -> 01", "@mobile", "22 = 01 -> none" ]; } ); },
          { name = "passes"; steps = ( { from = "hlr"; to = "vlr"; invoke = "CountRequest";
              refusal = "SystemFailure"; } ); }
        );'''), status=1)
        for words in ("own.cfg:3)", "CallHistoryCount is missing", "RandomVariable differs from octet 4 on",
                      "the parameters are in another order", "it was not refused with SystemFailure",
                      "0 passed, 3 failed"):
            self.assertIn(words, output)


class WithoutGateway(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.gateway = cls.enterClassContext(Gateway())
        cls.gateway.save()

    def draw(self, content):
        path = self.gateway.folder / "own.cfg"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.gateway.command("simulate", "--dry-run", "-f", path)

    def test_exported_files_are_read_back_however_they_are_saved(self):
        text = command("simulate", "--export", "features.cfg").stdout
        plain = self.draw(text)
        self.assertEqual((plain.returncode, plain.stderr), (0, ""))
        self.assertIn("RedirectionRequest (USCFms)", plain.stdout)
        for encoding in ("utf-8-sig", "utf-16"):
            self.assertEqual(self.draw(text.replace("\n", "\r\n").encode(encoding)).stdout, plain.stdout)

    def test_faults_name_their_line_and_cause(self):
        step = 'from = "vlr"; to = "hlr"; invoke = "MSInactive";'
        faults = {
            'from = "vlr"; to = "hrl"; invoke = "MSInactive";': "`to` must be hlr",
            'from = "vlr"; to = "hlr"; invoke = "Nothing";': "no operation `Nothing`",
            'from = "vlr"; to = "hlr"; result = "MSInactive";': "answers nothing",
            'use = "j9";': "no scenario `j9`",
            step + 'package = "conversation";': "no transaction is open",
            step + 'paramters = [];': "no setting `paramters`",
            step + 'note = 5;': "`note` must be text",
            step + 'parameters = ["@none"];': "no parameter set `none`",
            step + 'parameters = ["22 = 01" "23 = 01"];': "add a comma",
            step + 'parameters = ["Colour = 01"];': "no parameter `Colour`",
            step + 'parameters = ["22 = {home.colour}"];': "no variable {home.colour}",
            step + 'parameters = ["[sunny] 22 = 01"];': "no condition `sunny`",
            step + 'parameters = ["22 = 1"];': "`1` is not a value",
            step + 'parameters = ["22 = 01 ->"];': "a value is missing",
            step + 'parameters = ["4 = number 6 03-1234"];': "may hold only digits",
            step + f'parameters = ["{"300/" * 9}22 = 01"];': "nest at most 8 deep",
            step + f'parameters = ["300 = {"00" * 250}"];': "longer than the 255 octets",
        }
        for text, cause in faults.items():
            with self.subTest(cause):
                done = self.draw('scenarios = ( { name = "x"; steps = (\n\n{ ' + text + ' }\n); } );')
                self.assertEqual(done.returncode, 1)
                self.assertRegex(done.stderr, r"own\.cfg:3: .*" + re.escape(cause))

    def test_wrong_choices_and_usage(self):
        cases = [(1, "no scenario or group", "j9"), (1, "no partner `nobody`", "--partner", "nobody"),
                 (1, "no such node", "--set", "jj.hlr=tundra-hlr"), (1, "10 digits", "--set", "ansi.min=12"),
                 (1, "KEY is partner", "--set", "jj.colour=red"), (1, "cannot be read", "-f", "/nonexistent/x.cfg"),
                 (1, "did not become active", "--wait", 0.1), (2, "goes with --load", "--rate", 5),
                 (2, "not both", "--load", "--rate", 5, "--in-flight", 5), (2, "whole number", "--load", "--count", -1),
                 (2, "jj, ansi or both", "--side", "itu"), (2, "needs a side and an address", "--stp", "side=jj"),
                 (2, "not a host name", "--stp", "side=jj,address=localhost"), (2, "no option --fast", "--fast")]
        for status, cause, *words in cases:
            with self.subTest(cause):
                done = self.gateway.command("simulate", *words)
                self.assertEqual((done.returncode, done.stdout), (status, ""))
                self.assertIn(cause, done.stderr)
