"""Connectionless SCCP in its TTC and ANSI forms."""

import dataclasses
import enum
import itertools
from dataclasses import dataclass

from .ber import bcd, unbcd
from .side import ANSI, JJ, Side

RETURN_ON_ERROR = 0x80
SEGMENTATION, IMPORTANCE = 0x10, 0x12
SSA, SSP, SST = 1, 2, 3

# What comes before a title's digits, by indicator: translation type, plan and encoding, nature, odd bit and nature.
_TITLE_HEADS = {(JJ, 1): "o", (JJ, 2): "t", (JJ, 3): "tp", (JJ, 4): "tpn", (ANSI, 1): "tp", (ANSI, 2): "t"}


class Kind(enum.IntEnum):
    UDT, UDTS, XUDT, XUDTS, LUDT, LUDTS = 0x09, 0x0A, 0x11, 0x12, 0x13, 0x14


@dataclass(frozen=True)
class Title:
    """What the indicator has no place for is ignored when packed, and None when unpacked."""

    digits: str
    translation_type: int | None = 3
    indicator: int = 2
    plan: int | None = None
    nature: int | None = None

    def pack(self, side: Side) -> bytes:
        odd = len(self.digits) % 2
        octets = {"t": self.translation_type or 0, "p": (self.plan or 0) * 16 + 2 - odd, "n": self.nature or 0,
                  "o": odd * 128 + (self.nature or 0)}
        return bytes(octets[letter] for letter in _TITLE_HEADS[side, self.indicator]) + bcd(self.digits)

    @classmethod
    def unpack(cls, side: Side, indicator: int, octets: bytes) -> "Title":
        head = dict(zip(_TITLE_HEADS[side, indicator], octets))
        digits = unbcd(octets[len(head):])
        odd = head.get("o", 0) >= 128 or head.get("p", 0) % 16 == 1
        return cls(digits[:-1] if odd else digits, head.get("t"), indicator, head["p"] >> 4 if "p" in head else None,
                   head["o"] % 128 if "o" in head else head.get("n"))


@dataclass(frozen=True)
class Address:
    pc: int | None = None
    ssn: int | None = None
    title: Title | None = None
    on_title: bool = False

    def pack(self, side: Side) -> bytes:
        pc = b"" if self.pc is None else self.pc.to_bytes(side.width, "little")
        ssn = b"" if self.ssn is None else bytes([self.ssn])
        first, second = (pc, ssn) if side is JJ else (ssn, pc)
        indicator = (side is ANSI) * 0x80 + (not self.on_title) * 0x40 + bool(second) * 2 + bool(first)
        if self.title is None:
            return bytes([indicator]) + first + second
        return bytes([indicator + self.title.indicator * 4]) + first + second + self.title.pack(side)

    @classmethod
    def unpack(cls, side: Side, octets: bytes) -> "Address":
        indicator, rest, found = octets[0], octets[1:], {}
        for bit, name in zip((1, 2), ("pc", "ssn") if side is JJ else ("ssn", "pc")):
            if indicator & bit:
                size = side.width if name == "pc" else 1
                found[name], rest = int.from_bytes(rest[:size], "little"), rest[size:]
        title = Title.unpack(side, indicator >> 2 & 15, rest) if indicator & 0x3C else None
        address = cls(**found, title=title, on_title=not indicator & 0x40)
        if address.pack(side) != octets:
            raise AssertionError(f"not a well-formed {side} address: {octets.hex()}")
        return address


def by_title(digits: str, translation_type: int = 3, ssn: int | None = 0, indicator: int = 2) -> Address:
    return Address(ssn=ssn, title=Title(digits, translation_type, indicator), on_title=True)


@dataclass(frozen=True)
class Message:
    """`flags` is the protocol class octet, or the return cause. An address may be given as its octets."""

    called: Address | bytes
    calling: Address | bytes
    data: bytes
    kind: int = Kind.UDT
    flags: int = 0
    hops: int = 15
    options: dict[int, bytes] = dataclasses.field(default_factory=dict)

    def pack(self, side: Side) -> bytes:
        extended, width = self.kind >= Kind.XUDT, 2 if self.kind >= Kind.LUDT else 1
        addresses = [each if isinstance(each, bytes) else each.pack(side) for each in (self.called, self.calling)]
        parts = [bytes([len(each)]) + each for each in addresses]
        parts.append(len(self.data).to_bytes(width, "little") + self.data)
        if extended:
            options = b"".join(bytes([name, len(value)]) + value for name, value in self.options.items())
            parts.append(options and options + b"\0")
        # A pointer counts from its own last octet.
        starts = itertools.accumulate(map(len, parts), initial=len(parts) * width)
        pointers = [start - (n + 1) * width + 1 if part else 0 for n, (start, part) in enumerate(zip(starts, parts))]
        fixed = bytes([self.kind, self.flags, self.hops][:3 if extended else 2])
        return fixed + b"".join(pointer.to_bytes(width, "little") for pointer in pointers) + b"".join(parts)

    @classmethod
    def unpack(cls, side: Side, octets: bytes) -> "Message":
        kind = Kind(octets[0])
        extended, width = kind >= Kind.XUDT, 2 if kind >= Kind.LUDT else 1

        def follow(n: int) -> bytes:
            at = 2 + extended + n * width
            pointer = int.from_bytes(octets[at:at + width], "little")
            return octets[at + width - 1 + pointer:] if pointer else b""

        def counted(part: bytes, prefix: int = 1) -> bytes:
            end = prefix + int.from_bytes(part[:prefix], "little")
            if end > len(part):
                raise AssertionError(f"an SCCP part runs past the end: {octets.hex()}")
            return part[prefix:end]

        options, rest = {}, follow(3) if extended else b""
        while rest and rest[0]:
            options[rest[0]], rest = counted(rest[1:]), rest[2 + rest[1]:]
        called, calling = (Address.unpack(side, counted(follow(n))) for n in (0, 1))
        return cls(called, calling, counted(follow(2), width), kind, octets[1], octets[2] if extended else 15, options)

    def segments(self, size: int, reference: int = 1) -> list["Message"]:
        """The same data as XUDTs of at most `size` data octets each."""
        pieces = [self.data[at:at + size] for at in range(0, len(self.data), size)]
        return [dataclasses.replace(self, kind=Kind.XUDT, flags=self.flags & RETURN_ON_ERROR | 1, data=piece, options={
            SEGMENTATION: bytes([(n == 0) * 0x80 + self.flags % 2 * 0x40 + len(pieces) - 1 - n]) + reference.to_bytes(3)
        }) for n, piece in enumerate(pieces)]


def management(side: Side, kind: int, pc: int, ssn: int) -> bytes:
    """The data of an SSA, SSP or SST."""
    return bytes([kind, ssn]) + pc.to_bytes(side.width, "little") + b"\0"
