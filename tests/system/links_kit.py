"""What the tests of the links share. The numbers are RFC 4666's."""

import enum
import itertools
import socket

from kit import JJ, Field, Gateway, Op, Peer, ansi41, network, sccp, tcap, wait_for
from kit.m3ua import Kind, Message, Parameter
from kit.network import Node

OVERRIDE, LOADSHARE, BROADCAST = 1, 2, 3
CONTEXT = network.ROUTING_CONTEXT[JJ]
_MARK = b"\xfe\xed\xfa\xce"
_BEFORE_NUMBER = b"\xde\xc0\xde\x89\x04"  # the end of a parameter of our own, and the head of the ESN
_serials = itertools.count(1)


class Error(enum.Enum):
    VERSION, CLASS, TYPE, TRAFFIC_MODE, UNEXPECTED = 0x01, 0x03, 0x04, 0x05, 0x06
    BLOCKED, VALUE, FIELD, APPEARANCE, MISSING, CONTEXT = 0x0D, 0x11, 0x12, 0x15, 0x16, 0x19


class Status(enum.Enum):
    AS_INACTIVE, AS_ACTIVE, AS_PENDING = 0x10002, 0x10003, 0x10004
    TOO_FEW_ASPS, ALTERNATE_ASP, ASP_FAILURE = 0x20001, 0x20002, 0x20003


def drain(peer: Peer) -> list[Message]:
    """Takes all that the gateway has sent so far, but for traffic and news of destinations."""
    peer.sync()
    messages, peer.inbox = peer.inbox, []
    return [message for message in messages if message.kind >> 8 not in (1, 2)]


def said(peer: Peer) -> list[Kind | Error | Status]:
    """The same in brief: an ERR is its code, and a NTFY its status."""
    return [Error(message.number(Parameter.ERROR_CODE)) if message.kind == Kind.ERR
            else Status(message.number(Parameter.STATUS)) if message.kind == Kind.NTFY else Kind(message.kind)
            for message in drain(peer)]


def state_of(gateway: Gateway, link: str) -> str:
    return ("down", "connecting", "inactive", "pending", "active")[int(gateway.metric("dejima_link_state", link=link))]


def wait_for_state(gateway: Gateway, link: str, state: str) -> None:
    wait_for(lambda: state_of(gateway, link) == state, f"link {link} to be {state}")


def hang_up(gateway: Gateway, link: str, peer: Peer) -> None:
    """Returns once the gateway has noticed."""
    before = gateway.metric("dejima_link_associations", link=link)
    peer.close()
    wait_for(lambda: gateway.metric("dejima_link_associations", link=link) < before, "the association to end")


def narrow_peer(gateway: Gateway, link: str) -> Peer:
    """An active ASP whose socket holds little, so that it soon pushes back when the test stops reading."""
    side, settings = gateway.link(link)
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    connection.connect(("127.0.0.1", settings["listen"]["port"]))
    return Peer(side, connection, settings["routing_context"]).act_as_asp()


class Queries:
    """Registrations in bulk. Each carries its number as its ESN, so that it can be told on the far side."""

    def __init__(self, peer: Peer, asker: Node = network.TUNDRA_MSC, answerer: Node = network.KAEDE_HLR) -> None:
        self.peer = peer
        fields = [field for field in ansi41.registration(network.KAEDE_MIN, 5000, 1)
                  if field.tag != ansi41.Tag.ElectronicSerialNumber]
        fields += [Field(9999, _BEFORE_NUMBER[:3]), Field(ansi41.Tag.ElectronicSerialNumber, _MARK)]
        package = tcap.Package(tcap.Kind.QUERY, _MARK, [tcap.invoke(Op.RegistrationNotification, fields)]).pack()
        message = sccp.Message(answerer.address_on(peer.side), asker.address_on(peer.side), package)
        self._parts = peer.data(asker.pc, answerer.alias, message).split(_MARK)

    def pack(self, count: int) -> tuple[list[int], bytes]:
        numbers = list(itertools.islice(_serials, count))
        return numbers, b"".join(number.to_bytes(4).join(self._parts) for number in numbers)

    def offer(self, count: int) -> list[int]:
        """Returns their numbers, once the gateway has handled them."""
        numbers, octets = self.pack(count)
        self.peer.write(octets)
        self.peer.sync()
        return numbers


def arrivals(peer: Peer) -> list[tuple[int, int]]:
    """Takes the SLS and number of each of those queries that has come so far."""
    peer.sync()
    found = [message.parameters[Parameter.PROTOCOL_DATA] for message in peer.inbox if message.kind == Kind.DATA]
    peer.inbox = [message for message in peer.inbox if message.kind != Kind.DATA]
    return [(data[11], int.from_bytes(data.rpartition(_BEFORE_NUMBER)[2][:4])) for data in found]
