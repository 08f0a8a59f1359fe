"""The manual page and the bash completion keep in step with the program's --help."""

import re
import subprocess
import unittest

from kit import PATIENCE, PROGRAM, SOURCE, command

PAGE = SOURCE / "docs/dejima.8"


def commands_of(*words):
    return re.findall(r"^  ([a-z]+) ", command(*words, "--help").stdout, re.MULTILINE)


def options_of(name):
    """Those in the help's left column, where each is explained."""
    lines = re.findall(r"^ {2,6}(-.*?)(?:  |$)", command(name, "--help").stdout, re.MULTILINE)
    return {option for line in lines for option in re.findall(r"(?:^|, )(--[a-z0-9-]+)", line)} - {"--help"}


def complete(*words):
    script = 'source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _dejima "$1"; echo "${COMPREPLY[@]}"'
    return subprocess.run(["bash", "-c", script, "bash", SOURCE / "conf/completions/dejima", PROGRAM, *words],
                          capture_output=True, text=True, check=True, timeout=PATIENCE).stdout.split()


class ManualPage(unittest.TestCase):
    def test_it_has_each_command_with_the_options_of_its_help_and_no_others(self):
        commands = PAGE.read_text().partition(".Sh COMMANDS")[2].partition("\n.Sh ")[0]
        documented = {}
        for heading, body in re.findall(r"^\.Ss (.*)\n((?:(?!\.Ss ).*\n?)*)", commands, re.MULTILINE):
            for name in heading.split(", "):
                items = "\n".join(re.findall(r"^\.It .*", body, re.MULTILINE))
                documented.setdefault(name, set()).update("-" + each for each in re.findall(r" (-[a-z0-9-]+)", items))
        self.assertCountEqual(documented, commands_of())
        for name in documented:
            with self.subTest(command=name):
                self.assertEqual(documented[name], options_of(name))

    def test_mandoc_finds_no_fault(self):
        for page in sorted(PAGE.parent.glob("*.[1-8]")):
            with self.subTest(page=page.name):
                done = subprocess.run(["mandoc", "-Tlint", page], capture_output=True, text=True)
                # Which pages it can find depends on what is installed.
                self.assertEqual([line for line in done.stdout.splitlines() if "manual not found" not in line], [])
                self.assertLessEqual(done.returncode, 1, done.stderr)


class Completion(unittest.TestCase):
    def test_commands(self):
        self.assertEqual(complete(""), commands_of())
        self.assertEqual(complete("tra"), ["translate", "trace"])
        self.assertCountEqual(complete("billing", ""), ["verify", "calls", "settle", "reconcile"])

    def test_every_option_is_offered(self):
        for name in commands_of():
            with self.subTest(command=name):
                self.assertLessEqual(options_of(name) | {"--help"}, set(complete(name, "--")))

    def test_values_and_files(self):
        self.assertEqual(complete("status", "--j"), ["--json"])
        self.assertEqual(complete("billing", "settle", "--ra"), ["--rates"])
        self.assertEqual(complete("translate", "--from", "a"), ["ansi"])
        self.assertEqual(complete("run", "-c", ""), [])
