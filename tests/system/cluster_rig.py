"""Several gateways behind a pair of small STPs that the test steers, and a real redis-server."""

import contextlib
import socket
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from kit import ANSI, JJ, Delivery, Exchange, Gateway, Peer, Side, network, sccp, wait_for
from kit.network import Config, Node

IDS = (1, 2, 15)
MEMBER_PC = {side: {number: side.parse(f"{stem}-{100 + number}") for number in IDS}
             for side, stem in ((JJ, "3-1"), (ANSI, "240-7"))}


class Redis:
    """Listens on a socket in a folder of its own, and on loopback if it is given a port."""

    def __init__(self, *options: str, port: int = 0) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="dejima-")
        self.socket = Path(self._folder.name, "redis.sock")
        self._words = ["redis-server", "--port", str(port), "--bind", "127.0.0.1", "--unixsocket", self.socket,
                       "--save", "", "--dir", self._folder.name, *options]

    def __enter__(self) -> "Redis":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._folder.cleanup()

    def _listens(self) -> bool:
        with socket.socket(socket.AF_UNIX) as client:
            return client.connect_ex(str(self.socket)) == 0

    def start(self) -> None:
        self.process = subprocess.Popen(self._words, stdout=subprocess.DEVNULL)
        wait_for(self._listens, "redis-server to listen")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Stp:
    """Stands in for a Peer. What a node sends goes to the instance that `chosen` names, as load-sharing might."""

    def __init__(self, side: Side, cluster: "Cluster") -> None:
        self.side, self.cluster, self.instances = side, cluster, cluster.instances
        self.chosen = IDS[0]
        self.handed: list[tuple[int, int, Delivery]] = []
        self.for_nodes: list[Delivery] = []

    def transfer(self, opc: int, dpc: int, message: sccp.Message | bytes, **label: int) -> None:
        self.instances[self.chosen].peers[self.side].transfer(opc, dpc, message, **label)

    def _route(self, source: int, delivery: Delivery) -> None:
        owners = {pc: number for number, pc in MEMBER_PC[self.side].items()}
        label, target = delivery.label, owners.get(delivery.label.dpc)
        if target is None:
            self.for_nodes.append(delivery)
            return
        self.handed.append((source, target, delivery))
        if target in self.instances and self.instances[target].process:
            self.instances[target].peers[self.side].transfer(label.opc, label.dpc, delivery.payload, ni=label.ni,
                                                             priority=label.priority, sls=label.sls)

    def turn(self) -> bool:
        """Routes all that the instances have to say on this side. False if that is nothing."""
        moved = False
        for number, gateway in self.instances.items():
            if gateway.process:
                gateway.sync()
                for delivery in gateway.peers[self.side].deliveries():
                    self._route(number, delivery)
                    moved = True
        return moved

    def delivery(self) -> Delivery:
        def arrived() -> list[Delivery]:
            while not self.for_nodes and self.cluster.turn():
                pass
            return self.for_nodes

        return wait_for(arrived, f"a message for a node on the {self.side} side").pop(0)

    reassembled = Peer.reassembled


def member_configuration(number: int) -> Config:
    config = network.configuration()
    config["instance"] |= {"name": f"gw{number}", "id": number}
    config["cluster"] = {"members": [{"id": each} | {str(side): side.format(MEMBER_PC[side][each]) for side in Side}
                                     for each in IDS]}
    return config


class Cluster(contextlib.ExitStack):
    def __init__(self, configure: Callable[[Config], None] = lambda config: None, **redis: Any) -> None:
        super().__init__()
        self.configure, self.redis = configure, redis
        self.instances: dict[int, Gateway] = {}
        self.stps = {side: Stp(side, self) for side in Side}

    def start(self, *numbers: int) -> "Cluster":
        for number in numbers:
            config = member_configuration(number) | ({"redis": self.redis} if self.redis else {})
            self.configure(config)
            self.instances[number] = self.enter_context(Gateway(config)).start()
        return self

    def choose(self, number: int) -> None:
        for stp in self.stps.values():
            stp.chosen = number

    def exchange(self, number: int, asker: Node, answerer: Node) -> Exchange:
        self.choose(number)
        return Exchange(self.stps, asker, answerer)

    def turn(self) -> bool:
        return any([stp.turn() for stp in self.stps.values()])

    def settle(self) -> list[Delivery]:
        """Routes until all is quiet, and takes what has reached nodes and was not asked for."""
        for _ in range(10):
            if not self.turn():
                return [stp.for_nodes.pop(0) for stp in self.stps.values() for _ in list(stp.for_nodes)]
        raise AssertionError("a message goes round in circles")

    def hand_overs(self) -> list[tuple[int, int]]:
        """Takes the hand-overs so far, as (from, to)."""
        return [stp.handed.pop(0)[:2] for stp in self.stps.values() for _ in list(stp.handed)]
