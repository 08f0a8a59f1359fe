"""The far end of one M3UA association."""

import dataclasses
import functools
import itertools
import select
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass

from . import m3ua, sccp, tcap
from .ber import Field
from .m3ua import Kind, Label, Message, Parameter
from .network import NETWORK_INDICATOR
from .side import Side
from .waiting import PATIENCE


@dataclass
class Delivery:
    """A DATA message from the gateway, decoded a layer at a time as it is asked for."""

    side: Side
    label: Label
    payload: bytes
    segments: list["Delivery"] = dataclasses.field(default_factory=list, repr=False)

    @classmethod
    def of(cls, side: Side, message: Message) -> "Delivery":
        data = message.parameters[Parameter.PROTOCOL_DATA]
        return cls(side, Label.unpack(data), data[12:])

    @functools.cached_property
    def sccp(self) -> sccp.Message:
        return sccp.Message.unpack(self.side, self.payload)

    @functools.cached_property
    def package(self) -> tcap.Package:
        return tcap.Package.unpack(self.sccp.data)

    @property
    def component(self) -> tcap.Component:
        [only] = self.package.components
        return only

    @property
    def fields(self) -> list[Field]:
        return self.component.fields

    @property
    def is_management(self) -> bool:
        return self.sccp.called.ssn == 1


class Peer:
    """Works on any connected socket, TCP or SCTP. What a test has not asked for yet stays in `inbox`."""

    def __init__(self, side: Side, connection: socket.socket, routing_context: int | None = None) -> None:
        self.side, self.connection = side, connection
        self.context = {} if routing_context is None else {Parameter.ROUTING_CONTEXT: routing_context}
        self.inbox: list[Message] = []
        self.unframed = bytearray()
        self.answers_beats = True
        self.ended = False
        self._beats = itertools.count()
        connection.settimeout(PATIENCE)
        if connection.family != socket.AF_UNIX and connection.proto in (0, socket.IPPROTO_TCP):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        self.connection.close()
        self.ended = True

    def write(self, octets: bytes) -> None:
        """Everything goes out through here, so a subclass can choose SCTP streams."""
        self.connection.sendall(octets)

    def send(self, kind: int, parameters: dict[int, bytes | int] | None = None) -> None:
        self.write(m3ua.pack(kind, parameters))

    def frames(self, seconds: float) -> list[bytes]:
        """The whole messages that one read completes, but for the heartbeats that it answers."""
        if not self.ended and select.select([self.connection], [], [], max(seconds, 0))[0]:
            try:
                octets = self.connection.recv(1 << 18)
            except ConnectionError:
                octets = b""
            self.unframed += octets
            self.ended = not octets
        found = []
        while len(self.unframed) >= (size := max(int.from_bytes(self.unframed[4:8]), 8)):
            frame = bytes(self.unframed[:size])
            del self.unframed[:size]
            if self.answers_beats and int.from_bytes(frame[2:4]) == Kind.BEAT:
                self.send(Kind.BEAT_ACK, Message.unpack(frame).parameters)
            else:
                found.append(frame)
        return found

    def take(self, wanted: Callable[[Message], object], what: str = "a message", seconds: float = PATIENCE) -> Message:
        """Removes from the inbox, waiting if need be, the first message that `wanted` accepts."""
        give_up, seen = time.monotonic() + seconds, 0
        while True:
            for index in range(seen, len(self.inbox)):
                if wanted(self.inbox[index]):
                    return self.inbox.pop(index)
            seen = len(self.inbox)
            if self.ended or time.monotonic() > give_up:
                why = "the association ended" if self.ended else f"{seconds:g} s passed"
                kinds = " ".join(f"{message.kind:04x}" for message in self.inbox[-20:])
                raise AssertionError(f"{why} without {what} on the {self.side} side; other messages: {kinds}")
            self.inbox += map(Message.unpack, self.frames(give_up - time.monotonic()))

    def expect(self, *kinds: Kind, seconds: float = PATIENCE) -> Message:
        return self.take(lambda message: message.kind in kinds, " or ".join(kind.name for kind in kinds), seconds)

    def expect_end(self) -> None:
        """Reads until the gateway closes the association."""
        give_up = time.monotonic() + PATIENCE
        while not self.ended:
            if time.monotonic() > give_up:
                raise AssertionError(f"the association on the {self.side} side stayed open")
            self.inbox += map(Message.unpack, self.frames(1))

    def sync(self) -> None:
        """A heartbeat's round trip: the gateway has then handled all we sent, and we hold all it had queued."""
        token = {Parameter.HEARTBEAT: next(self._beats).to_bytes(4)}
        self.send(Kind.BEAT, token)
        self.take(lambda message: message == (Kind.BEAT_ACK, token), "BEAT_ACK")

    def act_as_asp(self) -> "Peer":
        for request, answer, parameters in (Kind.ASPUP, Kind.ASPUP_ACK, {}), (Kind.ASPAC, Kind.ASPAC_ACK, self.context):
            self.send(request, parameters)
            self.expect(answer)
        return self

    def act_as_sg(self) -> "Peer":
        self.expect(Kind.ASPUP)
        self.send(Kind.ASPUP_ACK)
        self.expect(Kind.ASPAC)
        self.send(Kind.ASPAC_ACK, self.context)
        self.sync()
        return self

    def announce(self, kind: Kind, pc: int, mask: int = 0, more: dict[int, bytes | int] | None = None) -> None:
        """Sends DUNA, DAVA or one of their kin, and waits until the gateway has handled it."""
        self.send(kind, self.context | {Parameter.AFFECTED_POINT_CODE: mask << 24 | pc} | (more or {}))
        self.sync()

    def data(self, opc: int, dpc: int, message: sccp.Message | bytes, **label: int) -> bytes:
        """A DATA message, not yet sent. `label` may set si, ni, priority and sls."""
        payload = message if isinstance(message, bytes) else message.pack(self.side)
        head = Label(opc, dpc, **{"ni": NETWORK_INDICATOR[self.side]} | label).pack()
        return m3ua.pack(Kind.DATA, self.context | {Parameter.PROTOCOL_DATA: head + payload})

    def transfer(self, opc: int, dpc: int, message: sccp.Message | bytes, **label: int) -> None:
        self.write(self.data(opc, dpc, message, **label))

    def _is_data(self, message: Message, management: bool) -> bool:
        return message.kind == Kind.DATA and Delivery.of(self.side, message).is_management == management

    def delivery(self, management: bool = False, seconds: float = PATIENCE) -> Delivery:
        """The next DATA message that is not SCCP management, or the next that is."""
        return Delivery.of(self.side, self.take(lambda message: self._is_data(message, management), "DATA", seconds))

    def reassembled(self) -> Delivery:
        """The next DATA message; if it is a first segment, with the data of all, and each of them in `segments`."""
        first = self.delivery()
        if control := first.sccp.options.get(sccp.SEGMENTATION):
            segments = [first] + [self.delivery() for _ in range(control[0] & 15)]
            first = Delivery(first.side, first.label, first.payload, segments)
            first.sccp = dataclasses.replace(first.sccp, data=b"".join(each.sccp.data for each in segments))
        return first

    def deliveries(self, management: bool = False) -> list[Delivery]:
        """Takes all such messages that are in the inbox, without waiting."""
        return [self.delivery(management) for message in list(self.inbox) if self._is_data(message, management)]
