"""Follows docs/first-interconnect.md: writes its files, runs its commands, and compares what they print."""

import re
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from kit import PROGRAM, SOURCE, command, reserve_port, wait_for

# A block is a session at the terminal, or else the file that the sentence before it ends with.
BLOCK = re.compile(r"(?:`([\w.]+)`:\n\n)?```(console)?\n(.*?)```", re.S)


class FirstInterconnect(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="dejima-")))
        self.gateway = None

    def start(self, words):
        log = self.folder / "log"
        self.gateway = subprocess.Popen([PROGRAM, *words], cwd=self.folder, stderr=self.enterContext(log.open("w")))
        self.addCleanup(self.gateway.wait)
        self.addCleanup(self.gateway.kill)
        wait_for(lambda: "is ready" in log.read_text(), "the gateway to start")

    def enter(self, line, shown):
        program, *words = line.split()
        self.assertEqual(program, "dejima")
        if words[0] == "run":
            return self.start(words)
        done = command(*words, cwd=self.folder)
        self.assertEqual(done.returncode, 0, f"{line}\n{done.stdout}{done.stderr}")
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
        self.assertRegex(done.stdout, re.compile(rf"\A{pattern}\Z", re.S), line)

    def test_every_step(self):
        page = (SOURCE / "docs/first-interconnect.md").read_text()
        page = re.sub(r"port = \d+", lambda _: f"port = {reserve_port()}", page)
        for name, console, text in BLOCK.findall(page):
            if console:
                for step in re.split(r"(?m)^\$ ", text)[1:]:
                    self.enter(*step.split("\n", 1))
            else:
                with (self.folder / name).open("a") as file:
                    file.write(text)
        self.gateway.send_signal(signal.SIGINT)
        self.assertEqual(self.gateway.wait(120), 0, (self.folder / "log").read_text())
