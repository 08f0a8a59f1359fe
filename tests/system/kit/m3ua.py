"""M3UA messages (RFC 4666 section 3)."""

import enum
import struct
from typing import NamedTuple


class Kind(enum.IntEnum):
    """Class in the high octet, type in the low."""

    ERR, NTFY = 0x0000, 0x0001
    DATA = 0x0101
    DUNA, DAVA, DAUD, SCON, DUPU, DRST = range(0x0201, 0x0207)
    ASPUP, ASPDN, BEAT, ASPUP_ACK, ASPDN_ACK, BEAT_ACK = range(0x0301, 0x0307)
    ASPAC, ASPIA, ASPAC_ACK, ASPIA_ACK = range(0x0401, 0x0405)
    REG_REQ, REG_RSP, DEREG_REQ, DEREG_RSP = range(0x0901, 0x0905)


class Parameter(enum.IntEnum):
    INFO = 0x0004
    ROUTING_CONTEXT = 0x0006
    DIAGNOSTIC = 0x0007
    HEARTBEAT = 0x0009
    TRAFFIC_MODE = 0x000B
    ERROR_CODE = 0x000C
    STATUS = 0x000D
    ASP_ID = 0x0011
    AFFECTED_POINT_CODE = 0x0012
    CORRELATION_ID = 0x0013
    NETWORK_APPEARANCE = 0x0200
    USER_CAUSE = 0x0204
    CONGESTION = 0x0205
    CONCERNED_DESTINATION = 0x0206
    ROUTING_KEY = 0x0207
    PROTOCOL_DATA = 0x0210


def pack(kind: int, parameters: dict[int, bytes | int] | None = None, version: int = 1) -> bytes:
    """Parameters go out in the order given; a number becomes four octets."""
    body = b""
    for tag, value in (parameters or {}).items():
        octets = value.to_bytes(4) if isinstance(value, int) else value
        body += struct.pack(">HH", tag, 4 + len(octets)) + octets + bytes(-len(octets) % 4)
    return struct.pack(">BxHI", version, kind, 8 + len(body)) + body


class Message(NamedTuple):
    kind: int
    parameters: dict[int, bytes]

    @classmethod
    def unpack(cls, octets: bytes) -> "Message":
        version, kind, size = struct.unpack_from(">BxHI", octets)
        if version != 1 or size != len(octets) or size % 4:
            raise AssertionError(f"a bad M3UA header: {octets.hex()}")
        parameters, at = {}, 8
        while at < size:
            tag, length = struct.unpack_from(">HH", octets, at)
            if length < 4 or at + length > size:
                raise AssertionError(f"a bad M3UA parameter at {at}: {octets.hex()}")
            parameters[tag] = octets[at + 4:at + length]
            at += length + -length % 4
        return cls(kind, parameters)

    def number(self, tag: int) -> int | None:
        return int.from_bytes(self.parameters[tag]) if tag in self.parameters else None

    @property
    def affected(self) -> list[tuple[int, int]]:
        """The point codes of a network management message, each with its mask."""
        words = struct.iter_unpack(">I", self.parameters.get(Parameter.AFFECTED_POINT_CODE, b""))
        return [(word & 0xFFFFFF, word >> 24) for (word,) in words]


class Label(NamedTuple):
    """What Protocol Data holds before the user's octets."""

    opc: int
    dpc: int
    si: int = 3
    ni: int = 0
    priority: int = 0
    sls: int = 0

    def pack(self) -> bytes:
        return struct.pack(">IIBBBB", *self)

    @classmethod
    def unpack(cls, protocol_data: bytes) -> "Label":
        return cls(*struct.unpack_from(">IIBBBB", protocol_data))
