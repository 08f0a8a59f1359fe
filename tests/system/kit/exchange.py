"""One transaction through a gateway, played from both of its ends."""

import itertools
from collections.abc import Iterable, Mapping

from . import sccp, tcap
from .ber import Field
from .network import OWN_PC, Node
from .peer import Delivery, Peer
from .side import Side

_serials = itertools.count(0x51000001)


class Exchange:
    """`asker` opens the transaction with `answerer`. `asker_id` is its own ID, and `far_id` the gateway's for it."""

    def __init__(self, peers: Mapping[Side, Peer], asker: Node, answerer: Node, asker_id: bytes | None = None) -> None:
        self.peers, self.asker, self.answerer = peers, asker, answerer
        self.asker_id = next(_serials).to_bytes(4) if asker_id is None else asker_id
        self.far_id = b""
        self.arrived: Delivery | None = None

    def post(self, node: Node, package: tcap.Package | bytes, *, opc: int | None = None, dpc: int | None = None,
             sls: int = 0, via: Peer | None = None, **unitdata: object) -> None:
        """Sends from either end to the other. `unitdata` overrides fields of the sccp.Message, such as `called`."""
        far, side = self.answerer if node == self.asker else self.asker, node.side
        message = sccp.Message(**{"called": far.address_on(side), "calling": node.address_on(side),
                                  "data": package if isinstance(package, bytes) else package.pack()} | unitdata)
        if dpc is None:
            dpc = OWN_PC[side] if getattr(message.called, "on_title", False) else far.alias
        (via or self.peers[side]).transfer(node.pc if opc is None else opc, dpc, message, sls=sls)

    def collect(self, node: Node) -> Delivery:
        """The next message on one end's side, which must be addressed to it from the other end's alias."""
        far, side = self.answerer if node == self.asker else self.asker, node.side
        delivery = self.peers[side].reassembled()
        got = (delivery.label.opc, delivery.label.dpc, delivery.sccp.calling, delivery.sccp.called)
        wanted = (far.alias, node.pc, far.address_on(side), node.address_on(side))
        if got != wanted:
            raise AssertionError(f"OPC, DPC, calling and called are {got}, not {wanted}")
        return delivery

    def open(self, *components: tcap.Component, **how: object) -> "Exchange":
        """Sends the query, and waits for nothing."""
        self.post(self.asker, tcap.Package(tcap.Kind.QUERY, self.asker_id, list(components)), **how)
        return self

    def crossed(self) -> "Exchange":
        """Waits for the query on the far side, and keeps it in `arrived`."""
        self.arrived = self.collect(self.answerer)
        self.far_id = self.arrived.package.ids
        return self

    def respond(self, *components: tcap.Component, **how: object) -> None:
        """Sends the Response, and waits for nothing."""
        self.post(self.answerer, tcap.Package(tcap.Kind.RESPONSE, self.far_id, list(components)), **how)

    def response(self) -> Delivery:
        """Waits for the Response that the asker gets, relayed or the gateway's own."""
        delivery = self.peers[self.asker.side].reassembled()
        got = (delivery.label.dpc, delivery.package.kind, delivery.package.ids)
        if got != (self.asker.pc, tcap.Kind.RESPONSE, self.asker_id):
            raise AssertionError(f"not a Response to {self.asker.name}'s {self.asker_id.hex()}: {got}")
        return delivery

    def finish(self, fields: Iterable[Field] = (), **how: object) -> Delivery:
        """Answers with one result, and returns what the asker gets."""
        self.respond(tcap.result(fields), **how)
        return self.response()
