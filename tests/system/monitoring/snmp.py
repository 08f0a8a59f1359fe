"""net-snmp's own daemons and tools, on loopback, with every file of theirs in a test's folder."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

from kit import PATIENCE, SOURCE, reserve_port, wait_for

BASE_MIBS = Path(__file__).with_name("mibs")
MIB = SOURCE / "conf/DEJIMA-MIB.txt"


class NetSnmp:
    def __init__(self, folder: Path) -> None:
        self.folder = folder / "net-snmp"
        self.folder.mkdir()
        self.agentx = self.folder / "agentx"
        self.address, self.trap_address = (f"udp:127.0.0.1:{reserve_port()}" for _ in range(2))
        self.master: subprocess.Popen | None = None
        self._processes: list[subprocess.Popen] = []
        self._environment = os.environ | {"MIBDIRS": f"{BASE_MIBS}:{MIB.parent}", "MIBS": "DEJIMA-MIB",
                                          "SNMPCONFPATH": str(self.folder), "SNMP_PERSISTENT_DIR": str(self.folder),
                                          "LC_ALL": "C.UTF-8"}

    def __enter__(self) -> "NetSnmp":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
            process.wait()

    def _start(self, name: str, settings: str, *words: str) -> subprocess.Popen:
        program = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin") or name
        log = self.folder / f"{name}.log"
        (self.folder / f"{name}.settings").write_text(settings)
        with log.open("wb") as output:
            self._processes.append(subprocess.Popen(
                [program, "-f", "-Lo", "-C", "-c", self.folder / f"{name}.settings", *words],
                stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=self._environment))
        wait_for(lambda: b"NET-SNMP version" in log.read_bytes(), f"{name} to start")
        return self._processes[-1]

    def start_master(self, agentx: str | None = None) -> None:
        self.master = self._start("snmpd", f"master agentx\nagentXSocket {agentx or self.agentx}\n"
                                  f"agentXTimeout {PATIENCE:.0f}\nrocommunity public 127.0.0.1\n"
                                  f"trap2sink {self.trap_address} public\n",
                                  "-I", "vacm_conf,snmpNotifyTable,snmpTargetAddrEntry,snmpTargetParamsEntry",
                                  self.address)

    def pause_master(self) -> None:
        self.master.send_signal(signal.SIGSTOP)

    def kill_master(self) -> None:
        self.master.kill()
        self.master.wait()

    def start_trap_receiver(self) -> None:
        self._start("snmptrapd", "disableAuthorization yes\n", "-X", "-n", "-Os", "-F", "%v\\n", self.trap_address)

    def notifications(self, *words: str) -> list[str]:
        """The notifications so far that hold all these words."""
        lines = (self.folder / "snmptrapd.log").read_text(errors="replace").splitlines()
        return [line for line in lines if all(word in line for word in words)]

    def ask(self, tool: str, *words: str) -> dict[str, str]:
        """The answers of snmpwalk or its like, such as {'dejimaLinkUp."jj-a"': 'INTEGER: true(1)'}."""
        done = subprocess.run([tool, "-v2c", "-c", "public", "-r0", "-t", f"{PATIENCE:.0f}", "-Os", self.address,
                               *words], env=self._environment, capture_output=True, encoding="utf-8",
                              errors="replace", timeout=4 * PATIENCE)
        if done.returncode != 0:
            raise AssertionError(f"{tool} failed: {done.stdout[-500:]}{done.stderr}")
        pairs = (line.split(" = ", 1) for line in done.stdout.splitlines() if "No more variables" not in line)
        return dict(pairs)

    def value(self, name: str) -> str:
        found, = self.ask("snmpget", name if name[0] == "." else f"DEJIMA-MIB::{name}").values()
        return found

    def wait_for_subagent(self, name: str = "dejimaGatewayName.0") -> None:
        wait_for(lambda: self.value(name).startswith("STRING"), "the subagent to register")
