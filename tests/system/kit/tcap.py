"""ANSI TCAP packages and components."""

import dataclasses
import enum
from collections.abc import Iterable
from dataclasses import dataclass

from . import ber
from .ber import Field


class Kind(enum.IntEnum):
    UNIDIRECTIONAL, QUERY, QUERY_WITHOUT, RESPONSE, CONVERSATION, CONVERSATION_WITHOUT = range(0xE1, 0xE7)
    ABORT = 0xF6


class Part(enum.IntEnum):
    INVOKE, RESULT, ERROR, REJECT, INVOKE_NOT_LAST, RESULT_NOT_LAST = range(0xE9, 0xEF)


@dataclass
class Component:
    """`code` is the whole element of the operation, error or problem. `fields` None leaves out the set."""

    kind: int
    ids: bytes
    code: bytes = b""
    fields: list[Field] | None = None
    set_tag: int = 0xF2

    def pack(self, form: ber.Form = "shortest") -> bytes:
        body = b"" if self.fields is None else ber.element(self.set_tag, ber.pack(self.fields, form), form)
        return ber.element(self.kind, ber.element(0xCF, self.ids, form) + self.code + body, form)

    @classmethod
    def unpack(cls, kind: int, contents: bytes) -> "Component":
        (first, ids), *rest = ber.split(contents)
        if first != b"\xcf":
            raise AssertionError(f"a component without IDs: {contents.hex()}")
        component = cls(Part(kind), ids)
        for head, value in rest:
            if head[0] & 0x20:
                component.fields, component.set_tag = ber.unpack(value), head[0]
            else:
                component.code += ber.element(head, value)
        return component


def invoke(operation: int, fields: Iterable[Field] = (), ids: bytes = b"\x01", last: bool = True,
           family: int = 9) -> Component:
    return Component(Part.INVOKE if last else Part.INVOKE_NOT_LAST, ids, bytes([0xD1, 2, family, operation]), [*fields])


def result(fields: Iterable[Field] = (), ids: bytes = b"\x01", last: bool = True) -> Component:
    return Component(Part.RESULT if last else Part.RESULT_NOT_LAST, ids, b"", [*fields])


def error(code: int, fields: Iterable[Field] = (), ids: bytes = b"\x01") -> Component:
    return Component(Part.ERROR, ids, bytes([0xD4, 1, code]), [*fields])


def reject(problem: int, ids: bytes = b"\x01") -> Component:
    """`problem` is type and specifier, such as 0x0203."""
    return Component(Part.REJECT, ids, b"\xd5\x02" + problem.to_bytes(2), [])


@dataclass
class Package:
    """`dialogue` and `cause` (an abort's) are whole elements. A component may be given as its octets."""

    kind: int
    ids: bytes
    components: list[Component] = dataclasses.field(default_factory=list)
    dialogue: bytes = b""
    cause: bytes = b""

    def pack(self, form: ber.Form = "shortest") -> bytes:
        sequence = b"".join(each if isinstance(each, bytes) else each.pack(form) for each in self.components)
        portion = sequence and ber.element(0xE8, sequence, form)
        return ber.element(self.kind, ber.element(0xC7, self.ids, form) + self.dialogue + portion + self.cause, form)

    @classmethod
    def unpack(cls, octets: bytes) -> "Package":
        [(kind, contents)] = ber.split(octets)
        (first, ids), *rest = ber.split(contents)
        if first != b"\xc7":
            raise AssertionError(f"a package without a transaction ID: {octets.hex()}")
        package = cls(Kind(kind[0]), ids)
        for head, value in rest:
            if head == b"\xe8":
                package.components = [Component.unpack(part[0], body) for part, body in ber.split(value)]
            elif head == b"\xf9":
                package.dialogue = ber.element(head, value)
            else:
                package.cause += ber.element(head, value)
        return package
