"""A real `dejima run` in a folder of its own."""

import csv
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from . import ansi41, network, tcap
from .ber import Field
from .exchange import Exchange
from .network import Config, Node
from .peer import Delivery, Peer
from .side import Side
from .waiting import PATIENCE, wait_for

SOURCE = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("DEJIMA_BUILD", SOURCE / "build")).resolve()
PROGRAM = Path(os.environ.get("DEJIMA", BUILD / "gateway/dejima")).resolve()

_SANITIZER = re.compile(r"(ERROR|WARNING|SUMMARY): \w+Sanitizer|: runtime error: ")


def _check_sanitizers(output: str) -> None:
    if found := _SANITIZER.search(output):
        raise AssertionError("a sanitizer's report:\n" + output[max(found.start() - 200, 0):][:6000])


def command(*words: object, **options: Any) -> subprocess.CompletedProcess:
    """Runs `dejima WORDS` to its end; a crash or a sanitizer's report fails the test. Options are subprocess.run's."""
    defaults = {"capture_output": True, "encoding": "utf-8", "errors": "replace", "timeout": 4 * PATIENCE}
    done = subprocess.run([PROGRAM, *map(str, words)], **defaults | options)
    _check_sanitizers(done.stderr or "")
    if done.returncode < 0:
        raise AssertionError(f"dejima {words} died of signal {-done.returncode}:\n{done.stderr}")
    return done


class Gateway:
    """Change `config` and the files in `folder`, then start(). close() fails if the process misbehaved."""

    def __init__(self, config: Config | None = None) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="dejima-")
        self.folder = Path(self._temporary.name)
        self.path = self.folder / "dejima.conf"
        self.config = network.configuration() if config is None else config
        self.process: subprocess.Popen | None = None
        self.peers: dict[Side, Peer] = {}
        self._associations: list[Peer] = []
        self._listeners: dict[str, socket.socket] = {}
        (self.folder / "areas.csv").write_text(network.AREAS)
        (self.folder / "stderr").touch()

    def __enter__(self) -> "Gateway":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def save(self) -> Path:
        self.path.write_text(network.render(self.config), encoding="utf-8")
        return self.path

    def launch(self, prefix: Iterable[str] = (), env: dict[str, str] | None = None, **options: Any) -> "Gateway":
        """Saves the configuration and starts the process, under `prefix` if given. Waits for nothing."""
        with (self.folder / "stderr").open("ab") as output:
            self.process = subprocess.Popen([*prefix, PROGRAM, "run", "-c", self.save()], stdin=subprocess.DEVNULL,
                                            stdout=output, stderr=output, env=os.environ | (env or {}), **options)
        return self

    def start(self, sides: Iterable[Side] = Side, **options: Any) -> "Gateway":
        """Launches, and brings up the first link of each of `sides`, whose peers are then in `peers`."""
        first = {side: self.config[side]["links"][0] for side in sides}
        for settings in first.values():
            if "connect" in settings:
                self.listener(settings["name"])
        self.launch(**options)
        self.peers.clear()
        self.peers.update({side: self.attach(settings["name"]) for side, settings in first.items()})
        self.sync()
        return self

    def link(self, name: str) -> tuple[Side, Config]:
        return next((side, each) for side in Side for each in self.config[side]["links"] if each["name"] == name)

    def listener(self, name: str) -> socket.socket:
        """Our TCP socket for a link that the gateway connects."""
        if name not in self._listeners:
            self._listeners[name] = socket.create_server(("127.0.0.1", self.link(name)[1]["connect"]["port"]))
            self._listeners[name].setblocking(False)
        return self._listeners[name]

    def associate(self, name: str) -> Peer:
        """A new TCP association of a link, whichever end connects, with no M3UA spoken yet."""
        side, settings = self.link(name)

        def attempt() -> socket.socket | None:
            self.check_running()
            try:
                if "connect" in settings:
                    return self.listener(name).accept()[0]
                return socket.create_connection(("127.0.0.1", settings["listen"]["port"]), PATIENCE)
            except (ConnectionRefusedError, BlockingIOError):
                return None

        self._associations.append(Peer(side, wait_for(attempt, f"link {name}"), settings.get("routing_context")))
        return self._associations[-1]

    def attach(self, name: str) -> Peer:
        """A new association, made active in the role opposite to the gateway's."""
        peer = self.associate(name)
        return peer.act_as_asp() if self.link(name)[1]["role"] == "sg" else peer.act_as_sg()

    def check_running(self) -> None:
        if self.process.poll() is not None:
            raise AssertionError(f"the gateway ended with status {self.process.returncode}:\n{self.log()[-4000:]}")

    def wait(self, status: int = 0) -> None:
        """Waits for the process to end by itself, with this status."""
        process, self.process = self.process, None
        try:
            wait_for(lambda: process.poll() is not None, "the gateway to end")
        finally:
            process.kill()
            process.wait()
        _check_sanitizers(self.log())
        if process.returncode != status:
            raise AssertionError(f"the gateway ended with {process.returncode}, not {status}:\n{self.log()[-4000:]}")

    def hang_up(self) -> None:
        while self._associations:
            self._associations.pop().close()

    def stop(self) -> None:
        """SIGTERM and a clean exit, at which the leak checker runs. Our peers hang up, so none is waited for."""
        if self.process:
            running = self.process.poll() is None
            self.process.terminate()
            self.hang_up()
            self.wait()
            if not running:
                raise AssertionError(f"the gateway ended unasked:\n{self.log()[-4000:]}")

    def kill(self) -> None:
        self.process.kill()
        self.wait(-signal.SIGKILL)

    def close(self) -> None:
        try:
            self.stop()
        finally:
            self.hang_up()
            for listener in self._listeners.values():
                listener.close()
            self._temporary.cleanup()

    def command(self, name: str, *words: object, **options: Any) -> subprocess.CompletedProcess:
        """Runs `dejima NAME -c FILE WORDS` on the file as last saved."""
        return command(name, "-c", self.path, *words, **options)

    def _succeed(self, name: str, *words: object) -> str:
        done = self.command(name, *words)
        if done.returncode != 0:
            raise AssertionError(f"dejima {name} ended with {done.returncode}: {done.stdout}{done.stderr}")
        return done.stdout

    def reload(self) -> str:
        """Saves `config`, and returns once it is in force."""
        self.save()
        return self._succeed("reload")

    def status(self) -> dict[str, Any]:
        return json.loads(self._succeed("status", "--json"))

    def log(self) -> str:
        return (self.folder / "stderr").read_text(encoding="utf-8", errors="replace")

    def wait_for_log(self, pattern: str) -> re.Match:
        return wait_for(lambda: re.search(pattern, self.log()), f"/{pattern}/ in the log")

    def metrics_page(self) -> str:
        client = http.client.HTTPConnection("127.0.0.1", self.config["metrics"]["port"], timeout=PATIENCE)
        try:
            client.request("GET", "/metrics")
            return client.getresponse().read().decode()
        finally:
            client.close()

    def metric(self, name: str, /, **labels: str) -> float:
        """The sum of the series of this name that have these labels; 0 if there are none."""
        series = re.findall(rf"^{name}(\{{.*\}})? (\S+)$", self.metrics_page(), re.MULTILINE)
        pairs = [re.compile(f'[{{,]{key}="{re.escape(value)}"') for key, value in labels.items()]
        return sum(float(value) for held, value in series if all(pair.search(held) for pair in pairs))

    def records(self) -> list[dict[str, str]]:
        """Every whole billing record so far, in sequence, from ready/ and open/. The gateway may be running."""
        directory, found = self.folder / self.config["billing"]["directory"], []

        def listing() -> list[Path]:
            return sorted(path for pattern in ("*.next", "open/*.csv*", "ready/*.csv")
                          for path in directory.glob(pattern))

        def read() -> bool:
            paths = listing()
            found.clear()
            try:
                texts = [path.read_bytes().decode(errors="replace") for path in paths]
            except FileNotFoundError:
                return False
            for text in texts:
                if text.startswith("sequence,"):
                    found.extend(csv.DictReader(text.split("\r\n")[:-1]))
            return paths == listing()

        wait_for(read, "the billing files to stop rotating")
        return sorted(found, key=lambda record: int(record["sequence"]))

    def sync(self) -> None:
        """Returns when all that our peers sent has been handled, and all that it caused is in their inboxes."""
        live = [peer for peer in self.peers.values() if not peer.ended]
        for peer in live + live[:-1]:
            peer.sync()

    def strays(self) -> list[Delivery]:
        """Takes the traffic that no one has asked for. An empty list proves silence, with no sleep."""
        self.sync()
        return [delivery for peer in self.peers.values() for delivery in peer.deliveries()]

    def exchange(self, asker: Node, answerer: Node, asker_id: bytes | None = None) -> Exchange:
        return Exchange(self.peers, asker, answerer, asker_id)

    def query(self, asker: Node, answerer: Node, operation: int, fields: Iterable[Field] = (), **how: Any) -> Exchange:
        """Sends one invoke and waits for nothing: follow with crossed() or, for a refusal, response()."""
        return self.exchange(asker, answerer).open(tcap.invoke(operation, fields), **how)

    def cross(self, asker: Node, answerer: Node, operation: int, fields: Iterable[Field] = (), **how: Any) -> Exchange:
        return self.query(asker, answerer, operation, fields, **how).crossed()

    def register(self, min_digits: str = network.KAEDE_MIN) -> Delivery:
        """One whole RegistrationNotification, from tundra-msc to kaede-hlr."""
        fields = ansi41.registration(min_digits, 5000, 1)
        return self.cross(network.TUNDRA_MSC, network.KAEDE_HLR, ansi41.Op.RegistrationNotification, fields).finish()
