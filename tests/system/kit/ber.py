"""BER (X.690), as far as TCAP and ANSI-41 use it."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

# How lengths are written: the shortest way, in so many octets after 0x8n, or ended by 00 00 where constructed.
Form = Literal["shortest", "indefinite", 1, 2, 3, 4]


class Field(NamedTuple):
    """A context-specific element. A list as its value makes it constructed."""

    tag: int
    value: "bytes | list[Field]"

    def __repr__(self) -> str:
        return f"{int(self.tag)}={self.value.hex() if isinstance(self.value, bytes) else self.value}"


def identifier(tag: int, constructed: bool = False) -> bytes:
    lead = 0xA0 if constructed else 0x80
    if tag < 31:
        return bytes([lead + tag])
    groups = [tag >> shift & 0x7F for shift in range((tag.bit_length() - 1) // 7 * 7, -1, -7)]
    return bytes([lead + 31, *(group + 0x80 for group in groups[:-1]), groups[-1]])


def element(head: bytes | int, contents: bytes, form: Form = "shortest") -> bytes:
    head = bytes([head]) if isinstance(head, int) else head
    size = len(contents)
    if form == "indefinite" and head[0] & 0x20:
        return head + b"\x80" + contents + b"\0\0"
    if size < 128 and isinstance(form, str):
        return head + bytes([size]) + contents
    octets = max((size.bit_length() + 7) // 8, form if isinstance(form, int) else 1)
    return head + bytes([0x80 + octets]) + size.to_bytes(octets) + contents


def split(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yields each element's identifier and contents. Only shortest lengths pass, since the gateway writes those."""
    at = 0
    while at < len(data):
        start, at = at, at + 1
        if data[start] & 31 == 31:
            while data[at] & 0x80:
                at += 1
            at += 1
        head, size, at = data[start:at], data[at], at + 1
        if size & 0x80:
            size, at = int.from_bytes(data[at:at + size - 0x80]), at + size - 0x80
        contents, at = data[at:at + size], at + size
        if at > len(data) or element(head, contents) != data[start:at]:
            raise AssertionError(f"not BER in its shortest form: {data[start:].hex()}")
        yield head, contents


def pack(fields: Iterable[Field | bytes], form: Form = "shortest") -> bytes:
    """Octets among the fields are taken as already encoded."""
    out = b""
    for field in fields:
        if isinstance(field, bytes):
            out += field
        elif isinstance(field.value, bytes):
            out += element(identifier(field.tag), field.value, form)
        else:
            out += element(identifier(field.tag, True), pack(field.value, form), form)
    return out


def unpack(data: bytes) -> list[Field | bytes]:
    """The reverse of pack(): an element of another class stays as its octets."""
    fields: list[Field | bytes] = []
    for head, contents in split(data):
        tag = 0 if head[1:] else head[0] & 31
        for octet in head[1:]:
            tag = tag * 128 + octet % 128
        if head[0] >> 6 == 2:
            fields.append(Field(tag, unpack(contents) if head[0] & 0x20 else contents))
        else:
            fields.append(element(head, contents))
    return fields


def bcd(digits: str) -> bytes:
    """The first digit goes in the low nibble and the filler is 0. `*` is 13 and `#` is 14 (JJ-70.11 Table 196)."""
    nibbles = digits.replace("*", "d").replace("#", "e") + "0" * (len(digits) % 2)
    return bytes.fromhex(nibbles[::-1])[::-1]


def unbcd(octets: bytes) -> str:
    return octets[::-1].hex()[::-1].replace("d", "*").replace("e", "#")
