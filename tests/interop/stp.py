"""A real osmo-stp, with a configuration made from a few calls. Use it after sctp.isolate().

    stp = Stp(JJ)
    ours = stp.serve("gateways", gateway_codes(JJ), asps=3, mode="loadshare")
    [theirs] = stp.serve("network", node_codes(JJ))
    with stp.start():
        config["jj"]["links"] = [ours[0].link("jj-a")]
        ...
        command("simulate", "-c", path, "--stp", theirs.option(), ...)
"""

import itertools
import re
import socket
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kit import PATIENCE, Side, network, wait_for
from kit.network import Config
from sctp import SctpPeer, listening

_CONSOLE_PORT = 4239
# Each test has a network to itself, so these need only differ within one process. They lie below the ephemeral ports.
_ports = itertools.count(3000)
_contexts = itertools.count(101)


def node_codes(side: Side) -> list[int]:
    """The real point codes of the kit's nodes on a side."""
    return [node.pc for node in network.NODES if node.side is side]


def gateway_codes(side: Side) -> list[int]:
    """What a side must route to the gateway in the kit's network: its own point code and every alias."""
    return [network.OWN_PC[side], *(node.alias for node in network.NODES if node.side is not side)]


def _dotted(point_code: int) -> str:
    """The STP only compares point codes, so a JJ one passes as a small ANSI one."""
    return ".".join(map(str, point_code.to_bytes(3)))


@dataclass(frozen=True)
class Asp:
    """A place for one client. The STP knows it by the addresses and port that it connects from."""

    stp: "Stp"
    name: str
    addresses: Sequence[str]
    port: int
    routing_context: int
    mode: str

    def link(self, name: str, **more: Any) -> Config:
        """A link for the gateway's configuration."""
        connect = {"addresses": list(self.stp.addresses), "port": self.stp.port,
                   "local_addresses": list(self.addresses), "local_port": self.port}
        return {"name": name, "transport": "sctp", "role": "asp", "routing_context": self.routing_context,
                "traffic_mode": self.mode, "connect": connect} | more

    def option(self) -> str:
        """The value of `dejima simulate --stp`."""
        return (f"side={self.stp.side},transport=sctp,address={self.stp.addresses[0]},port={self.stp.port},"
                f"local_address={self.addresses[0]},local_port={self.port},"
                f"routing_context={self.routing_context},traffic_mode={self.mode}")

    def peer(self) -> SctpPeer:
        """An active ASP that the test plays itself, and closes."""
        return SctpPeer.connect(self.stp.side, (self.stp.addresses[0], self.stp.port), self.routing_context,
                                (self.addresses[0], self.port)).act_as_asp()

    def is_active(self) -> bool:
        """In the STP's own view."""
        return bool(re.search(rf"^{self.name}\s.*\bASP_ACTIVE\b", self.stp.ask("show cs7 instance 0 asp"), re.M))


class Stp:
    """Several addresses make it multi-homed."""

    def __init__(self, side: Side, addresses: Sequence[str] = ("127.0.0.1",), point_code: int | None = None) -> None:
        self.side, self.addresses, self.point_code = side, addresses, point_code or network.STP_PC[side]
        self.port = next(_ports)
        self._console = f"127.99.{self.port >> 8}.{self.port & 0xFF}"  # its port cannot be chosen
        self.process: subprocess.Popen | None = None
        self._asps: list[str] = []
        self._servers: list[str] = []
        self._routes: list[str] = []
        self._folder = tempfile.TemporaryDirectory(prefix="dejima-stp-")
        self._log = Path(self._folder.name, "log")

    def __enter__(self) -> "Stp":
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()

    def serve(self, name: str, point_codes: Iterable[int], asps: int = 1, mode: str = "override",
              addresses: Sequence[str] = ("127.0.0.1",)) -> list[Asp]:
        """Adds an application server that gets all traffic for `point_codes`. The first is its routing key."""
        codes, context = [_dotted(code) for code in point_codes], next(_contexts)
        members = [Asp(self, f"{name}-{n}", addresses, next(_ports), context, mode) for n in range(asps)]
        for asp in members:
            self._asps += [f" asp {asp.name} {asp.port} {self.port} m3ua",
                           *(f"  local-ip {address}" for address in self.addresses),
                           *(f"  remote-ip {address}" for address in addresses), "  role sg", "  sctp-role server"]
        self._servers += [f" as {name} m3ua", *(f"  asp {asp.name}" for asp in members), f"  traffic-mode {mode}",
                          f"  routing-key {context} {codes[0]}"]
        self._routes += [f"  update route {code} 255.255.255 linkset {name}" for code in codes]
        return members

    def configuration(self) -> str:
        return "\n".join([
            "log stderr", " logging filter all 1", " logging color 0", " logging level set-all notice",
            "line vty", " no login", f" bind {self._console}",
            "cs7 instance 0", " point-code format 8 8 8", f" point-code {_dotted(self.point_code)}",
            *self._asps, *self._servers, " route-table system", *self._routes,
            f" listen m3ua {self.port}", *(f"  local-ip {address}" for address in self.addresses), ""])

    def start(self) -> "Stp":
        """Returns once it listens. It may be started again after kill()."""
        path = Path(self._folder.name, "osmo-stp.cfg")
        path.write_text(self.configuration())
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(["osmo-stp", "-c", path], stdin=subprocess.DEVNULL, stdout=log, stderr=log)

        def ready() -> bool:
            if self.process.poll() is not None:
                raise AssertionError(f"osmo-stp ended with status {self.process.returncode}:\n{self.log()[-2000:]}")
            return listening(self.port)

        wait_for(ready, "osmo-stp to listen")
        return self

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()
        self.process = None

    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def ask(self, line: str) -> str:
        """The output of one command on its console; empty while that is not open yet."""
        try:
            console = socket.create_connection((self._console, _CONSOLE_PORT), PATIENCE)
        except ConnectionRefusedError:
            return ""
        with console:
            console.sendall(f"{line}\r\n".encode())
            output = b""
            while output.count(b"OsmoSTP> ") < 2 and (more := console.recv(1 << 16)):
                output += more
        return output.decode(errors="replace").replace("\r", "")
