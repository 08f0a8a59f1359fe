"""The relays that the benchmarks compare, each in a process of its own, and one measured load through them."""

import json
import os
import socket
import statistics
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

sys.dont_write_bytecode = True
sys.path[:0] = [str(Path(__file__).resolve().parents[1] / folder) for folder in ("system", "interop")]
os.environ["PATH"] += ":/usr/sbin"

from kit import ANSI, BUILD, JJ, PATIENCE, PROGRAM, Gateway, network, reserve_port, wait_for  # noqa: E402

MEGABYTE = 1e6
WARM_UP_SECONDS = 0.5


class Failure(Exception):
    """A run whose traffic was not right, so that its figures mean nothing."""


@dataclass(frozen=True)
class Run:
    report: dict[str, Any]  # of `dejima simulate --load --json`
    cpu_seconds: float  # of all the relay's threads
    resident: int  # octets, at its end

    @property
    def rate(self) -> float:
        return self.report["messages_per_second"]

    @property
    def cpu_us(self) -> float:
        return 1e6 * self.cpu_seconds / self.report["messages"]

    def latency(self, name: str) -> int:
        return self.report["latency_us"][name]


def median(runs: Iterable[Run], figure: Callable[[Run], float]) -> float:
    return statistics.median(map(figure, runs))


@contextmanager
def repeating(action: Callable[[], object], seconds: float) -> Iterator[list[object]]:
    """Runs `action` in the background, with a pause between. Gives its results, and raises what it raises."""
    results: list[object] = []
    errors: list[BaseException] = []
    done = threading.Event()

    def repeat() -> None:
        try:
            while not done.wait(seconds):
                results.append(action())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield results
    finally:
        done.set()
        thread.join()
    if errors:
        raise errors[0]


class Relay:
    """Its `gateway` holds the configuration from which the load's messages are made."""

    name = ""

    def __init__(self) -> None:
        self.cleanup = ExitStack()
        self.gateway = self.cleanup.enter_context(Gateway())
        self.pid = 0

    def __enter__(self) -> Self:
        with self.cleanup:
            self.start()
            self.cleanup = self.cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup.close()

    def start(self) -> None:
        raise NotImplementedError

    def spawn(self, *words: object) -> None:
        with (self.gateway.folder / "stderr").open("ab") as log:
            process = subprocess.Popen(list(map(str, words)), stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                       cwd=self.gateway.folder)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        self.pid = process.pid

    def cpu_seconds(self) -> float:
        return time.clock_gettime(~self.pid << 3 | 2)  # what clock_getcpuclockid() gives

    def memory(self, field: str = "VmRSS") -> int:
        return 1024 * int(Path(f"/proc/{self.pid}/status").read_text().partition(f"{field}:")[2].split()[0])

    def generate(self, program: list[object], options: Iterable[object], **how: Any) -> dict[str, Any]:
        words = [*program, "-c", self.gateway.path, "--load", "--json", "--quiet", "--wait", 60, *options]
        done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **how)
        if done.returncode != 0:
            log = self.gateway.log()[-2000:]
            raise Failure(f"the load through {self.name} failed:\n{done.stdout}{done.stderr}{log}")
        return json.loads(done.stdout)

    def carry(self, options: Iterable[object]) -> dict[str, Any]:
        return self.generate([PROGRAM, "simulate", "--direct"], options)

    def measure(self, *options: object) -> Run:
        before = self.cpu_seconds()
        report = self.carry(options)
        return Run(report, self.cpu_seconds() - before, self.memory())


class Dejima(Relay):
    """With billing, and with its metrics scraped every second. Every transaction must have one record."""

    name = "Dejima"

    def __init__(self) -> None:
        super().__init__()
        self.billed = 0
        self._collecting = threading.Lock()

    def start(self) -> None:
        self.gateway.launch()
        self.cleanup.callback(self.gateway.kill)
        self.pid = self.gateway.process.pid
        wait_for(lambda: self.gateway.check_running() or "is ready as instance" in self.gateway.log(), "the gateway")

    def order(self, command: str) -> None:
        done = self.gateway.command(command)
        if done.returncode != 0:
            raise Failure(f"dejima {command} failed: {done.stdout}{done.stderr}")

    def collect(self) -> int:
        """Takes the finished billing files away, as a collector would. Returns the count of all records so far."""
        with self._collecting:
            for path in sorted((self.gateway.folder / "billing/ready").glob("*.csv")):
                text = path.read_bytes()
                count = text.count(b"\n") - 1
                first, last = (int(text[at:text.index(b",", at)])
                               for at in (text.index(b"\n") + 1, text.rindex(b"\n", 0, -1) + 1))
                if (first, last, text.count(b",result,")) != (self.billed + 1, self.billed + count, count):
                    raise Failure(f"{path.name} does not go on from record {self.billed} with nothing but results")
                self.billed += count
                path.unlink()
            return self.billed

    def carry(self, options: Iterable[object]) -> dict[str, Any]:
        """Returns once the records are in finished files, so that their syncing and checksums count as its CPU."""
        before = self.billed
        with repeating(self.gateway.metrics_page, 1):
            report = self.generate([PROGRAM, "simulate"], options)
        self.order("rotate")
        wait_for(lambda: self.collect() >= before + report["answered"], "a record of every transaction")
        if self.billed != before + report["answered"]:
            raise Failure(f"{report['answered']} transactions have {self.billed - before} records")
        return report

    def leave_open(self, count: int) -> None:
        """Needs a timer for RegistrationNotification that outlasts the benchmark."""
        self.generate([PROGRAM, "simulate"], ["--unanswered", "--count", count])
        self.check_open(count)

    def check_open(self, count: int) -> None:
        if (found := self.gateway.metric("dejima_transactions_open")) != count:
            raise Failure(f"{found:.0f} transactions are open, not {count}")


class Copier(Relay):
    """It joins the generator's two M3UA links to each other, so one is made an ASP and the other an SG."""

    name = "byte copy"

    def start(self) -> None:
        for side, role in ((JJ, "sg"), (ANSI, "asp")):
            link = network.link(f"{side}-a", side, role, listens=True, routing_context=1)
            self.gateway.config[side]["links"] = [link]
        self.gateway.save()
        self.spawn(BUILD / "tests/bench/copy_relay",
                   *(self.gateway.config[side]["links"][0]["listen"]["port"] for side in (JJ, ANSI)))


class IpaStp(Relay):
    """Debian's osmo-stp, which passes SCCP between two IPA clients without looking at it."""

    name = "osmo-stp"
    _CONTROL, _IDENTITY_REQUEST, _IDENTITY, _ACKNOWLEDGE = 0xFE, 4, 5, 6
    _UNIT_NAME, _UNIT_ID = 1, 8

    def start(self) -> None:
        port, clients = reserve_port(), {"jj": reserve_port(), "ansi": reserve_port()}
        lines = ["log stderr", " logging level set-all error",
                 "line vty", " no login", f" bind 127.98.{port >> 8}.{port & 0xFF}",  # its port cannot be chosen
                 "cs7 instance 0", " point-code 0.0.3"]
        for name, client_port in clients.items():
            lines += [f" asp {name} {client_port} {port} ipa", "  local-ip 127.0.0.1", "  remote-ip 127.0.0.1",
                      "  role sg", "  sctp-role server"]
        for number, name in enumerate(clients, 1):
            lines += [f" as {name} ipa", f"  asp {name}", f"  routing-key 0 0.0.{number}",
                      f"  point-code override dpc 0.0.{3 - number}"]
        lines += [" route-table system", f" listen ipa {port}", "  local-ip 127.0.0.1", ""]
        (self.gateway.folder / "osmo-stp.cfg").write_text("\n".join(lines))
        self.gateway.save()
        self.spawn("osmo-stp", "-c", "osmo-stp.cfg")
        self.sockets = [self._attach(name, client_port, port).fileno() for name, client_port in clients.items()]

    def _attach(self, name: str, client_port: int, port: int) -> socket.socket:
        def connect() -> socket.socket | None:
            try:
                return socket.create_connection(("127.0.0.1", port), PATIENCE, ("127.0.0.1", client_port))
            except ConnectionRefusedError:
                return None

        def send(payload: bytes) -> None:
            client.sendall(struct.pack("!HB", len(payload), self._CONTROL) + payload)

        def expect(kind: int) -> None:
            length, protocol = struct.unpack("!HB", reader.read(3))
            if (protocol, reader.read(length)[0]) != (self._CONTROL, kind):
                raise Failure(f"osmo-stp does not follow the IPA handshake:\n{self.gateway.log()}")

        def element(tag: int, text: str) -> bytes:
            return struct.pack("!HB", len(text) + 2, tag) + text.encode() + b"\0"

        client = self.cleanup.enter_context(wait_for(connect, "osmo-stp to listen"))
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with client.makefile("rb") as reader:
            expect(self._IDENTITY_REQUEST)
            send(bytes([self._IDENTITY]) + element(self._UNIT_NAME, name) + element(self._UNIT_ID, "0/0/0"))
            expect(self._ACKNOWLEDGE)
            send(bytes([self._ACKNOWLEDGE]))
        client.settimeout(None)
        return client

    def carry(self, options: Iterable[object]) -> dict[str, Any]:
        return self.generate([BUILD / "tests/bench/ipa_load", *self.sockets, "--direct"], options,
                             pass_fds=self.sockets)


def take_turns(relays: list[Relay], rounds: int, *options: object) -> dict[str, list[Run]]:
    """The relays alternate, so that a change in the host's speed falls on all alike.

    A short run before is not counted, since a virtual machine is slow to give a process new pages.
    """
    for relay in relays:
        relay.measure(*options, "--duration", WARM_UP_SECONDS)
    runs: dict[str, list[Run]] = {relay.name: [] for relay in relays}
    for number in range(rounds):
        for relay in relays:
            if sys.stderr.isatty():
                print(f"  {relay.name}, round {number + 1} of {rounds}\033[K\r", end="", file=sys.stderr)
            runs[relay.name].append(relay.measure(*options))
    if sys.stderr.isatty():
        print("\033[K", end="", file=sys.stderr, flush=True)
    return runs


def print_runs(title: str, runs: dict[str, list[Run]], base: str) -> None:
    """Medians, with ratios to `base`."""
    print(f"\n{title}\n  {'':<18}{'messages/s':>11}{'ratio':>7}{'CPU us':>8}{'ratio':>7}"
          f"{'p50 us':>8}{'p99 us':>8}{'p99.9 us':>9}{'MB':>7}{'load CPU us':>13}")
    base_rate, base_cpu = median(runs[base], lambda run: run.rate), median(runs[base], lambda run: run.cpu_us)
    for name, own in runs.items():
        rate, cpu = median(own, lambda run: run.rate), median(own, lambda run: run.cpu_us)
        p50, p99, p999 = (median(own, lambda run: run.latency(point)) for point in ("p50", "p99", "p99.9"))
        print(f"  {name:<18}{rate:>11,.0f}{rate / base_rate:>7.2f}{cpu:>8.2f}{cpu / base_cpu:>7.3f}"
              f"{p50:>8.0f}{p99:>8.0f}{p999:>9.0f}{median(own, lambda run: run.resident) / MEGABYTE:>7.1f}"
              f"{median(own, lambda run: run.report['generator_us_per_message']):>13.2f}", flush=True)


def describe_host() -> str:
    models = [line.partition(":")[2].strip() for line in Path("/proc/cpuinfo").read_text().splitlines()
              if line.startswith("model name")]
    return (f"{len(os.sched_getaffinity(0))} cores of {models[0] if models else os.uname().machine}, "
            f"Linux {os.uname().release}, load average {os.getloadavg()[0]:.1f}")


def conclude(main: Callable[[], bool]) -> None:
    """Exits with 0 only if the traffic was right and `main` returns true."""
    try:
        sys.exit(0 if main() else 1)
    except (Failure, AssertionError, FileNotFoundError) as failure:
        sys.exit(f"FAILED: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)
