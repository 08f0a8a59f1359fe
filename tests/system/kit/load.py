"""Pipelined registrations, as fast as Python can patch and send them."""

import select
import threading
import time
from collections.abc import Mapping

from . import ansi41, network, sccp, tcap
from .ber import bcd
from .network import Node
from .peer import Peer
from .side import Side
from .waiting import PATIENCE

_ID, _MIN = b"\xde\xad\xbe\xef", "9876543219"


def _package_at(frame: bytes) -> int:
    """Where the TCAP package starts in a DATA message that holds a UDT."""
    at = 8
    while frame[at:at + 2] != b"\x02\x10":
        at += (frame[at + 2] * 256 + frame[at + 3] + 3) & ~3
    return at + 21 + frame[at + 20]


class Load:
    """Registration n has transaction ID n and the MIN min_of(n), so that each can be found in the records.

    `answered` and `refused` list the numbers that got a result, and anything else. Use run(), or `with Load(...)`
    to keep it going on a thread while the test does something else; the peers are the load's until it ends.
    """

    def __init__(self, peers: Mapping[Side, Peer], window: int = 64, first: int = 0, pause: float = 0,
                 asker: Node = network.TUNDRA_MSC, answerer: Node = network.KAEDE_HLR) -> None:
        self.window, self.first, self.pause = window, first, pause
        self.near, self.far = peers[asker.side], peers[answerer.side]
        self.sent = 0
        self.answered: list[int] = []
        self.refused: list[int] = []
        self.broken = False
        invoke = tcap.invoke(ansi41.Op.RegistrationNotification, ansi41.registration(_MIN, 5000, 1))
        result = tcap.result([ansi41.octet(ansi41.Tag.SystemMyTypeCode, 12)])
        self._head, rest = self._template(self.near, asker, answerer, tcap.Kind.QUERY, invoke)
        self._middle, self._tail = rest.split(bcd(_MIN))
        self._reply = self._template(self.far, answerer, asker, tcap.Kind.RESPONSE, result)
        self._unsent = {self.near: bytearray(), self.far: bytearray()}
        self._limit = 0
        self._fault: Exception | None = None

    @staticmethod
    def _template(peer: Peer, source: Node, target: Node, kind: int, component: tcap.Component) -> list[bytes]:
        package = tcap.Package(kind, _ID, [component]).pack()
        message = sccp.Message(target.address_on(peer.side), source.address_on(peer.side), package)
        return peer.data(source.pc, target.alias, message).split(_ID)

    @staticmethod
    def min_of(number: int) -> str:
        return f"04{number:08d}"

    @property
    def outstanding(self) -> int:
        return self.sent - len(self.answered) - len(self.refused)

    def _offer(self) -> None:
        while self.sent < self._limit and self.outstanding < self.window:
            number = self.first + self.sent
            self._unsent[self.near] += b"".join(
                (self._head, number.to_bytes(4), self._middle, bcd(self.min_of(number)), self._tail))
            self.sent += 1

    def _handle(self, frame: bytes) -> None:
        if frame[2:4] != b"\x01\x01":
            return
        at = _package_at(frame)
        if frame[at] == tcap.Kind.QUERY:
            self._unsent[self.far] += frame[at + 4:at + 8].join(self._reply)
        elif frame[at] == tcap.Kind.RESPONSE:
            outcome = self.answered if frame[at + 10] == tcap.Part.RESULT else self.refused
            outcome.append(int.from_bytes(frame[at + 4:at + 8]))

    def _turn(self) -> None:
        """Moves what can be moved without blocking."""
        live = {peer.connection: peer for peer in self._unsent if not peer.ended}
        readable, writable, _ = select.select(live, [each for each in live if self._unsent[live[each]]], [], 0.2)
        for connection in writable:
            unsent = self._unsent[live[connection]]
            try:
                del unsent[:connection.send(unsent)]
            except ConnectionError:
                unsent.clear()
        for peer in map(live.get, readable):
            # A heartbeat's answer must not cut into a message that is half sent.
            answers, peer.answers_beats = peer.answers_beats, False
            for frame in peer.frames(0):
                if frame[2:4] == b"\x03\x03":
                    self._unsent[peer] += b"\x01\x00\x03\x06" + frame[4:]
                self._handle(frame)
            peer.answers_beats = answers

    def _pump(self) -> None:
        give_up = time.monotonic() + PATIENCE
        while (self.sent < self._limit or self.outstanding > 0) and not self.near.ended:
            self._offer()
            done = self.sent - self.outstanding
            self._turn()
            if self.sent - self.outstanding > done:
                give_up = time.monotonic() + PATIENCE
                time.sleep(self.pause)
            elif time.monotonic() > give_up:
                raise AssertionError(f"{self.outstanding} of {self.sent} queries were never answered")
        self.broken = self.near.ended

    def run(self, count: int) -> "Load":
        """Sends `count` more and waits for their answers, or sets `broken` if the asker's association ends."""
        self._limit = self.sent + count
        self._pump()
        return self

    def _background(self) -> None:
        try:
            self._pump()
        except Exception as fault:
            self._fault = fault

    def __enter__(self) -> "Load":
        self._limit = 10 ** 8 - self.first
        self._thread = threading.Thread(target=self._background, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._limit = 0
        self._thread.join()
        if self._fault:
            raise self._fault
