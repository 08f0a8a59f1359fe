"""Checks that the tests of the translation rules share."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator

from . import ansi41, sccp, tcap
from .ansi41 import Op, Tag
from .ber import Field, identifier
from .case import SharedGatewayTest
from .exchange import Exchange
from .network import Node

# An operation to which nothing is added, and whose parameters have no special meaning.
PLAIN = Op.InformationForward

_subscribers = itertools.count(1)


def new_min(prefix: str = "907") -> Field:
    """A subscriber of whom the gateway remembers nothing."""
    return ansi41.min_(prefix + str(next(_subscribers)).zfill(10 - len(prefix)))


def faulty(tag: int) -> Field:
    return Field(Tag.FaultyParameter, identifier(tag))


def sms_failure(cause: int) -> tcap.Component:
    return tcap.result([ansi41.octet(Tag.SMS_CauseCode, cause)])


class RulesTest(SharedGatewayTest):
    def invoked(self, asker: Node, answerer: Node, fields: Iterable[Field], operation: int = PLAIN,
                **how: object) -> list[Field]:
        """What becomes of an invoke's parameters. The transaction is then ended."""
        exchange = self.gateway.cross(asker, answerer, operation, fields, **how)
        exchange.finish()
        return exchange.arrived.fields

    def returned(self, asker: Node, answerer: Node, fields: Iterable[Field], operation: int = PLAIN,
                 asked: Iterable[Field] = ()) -> list[Field]:
        """What becomes of a result's parameters."""
        return self.gateway.cross(asker, answerer, operation, asked).finish(fields).fields

    @contextlib.contextmanager
    def counted(self, reason: str, times: int = 1) -> Iterator[None]:
        before = self.gateway.metric("dejima_refusals_total", reason=reason)
        yield
        self.gateway.sync()
        self.assertEqual(self.gateway.metric("dejima_refusals_total", reason=reason) - before, times, reason)

    def assertAdded(self, got: list[Field], kept: list[Field], added: list[Field]) -> None:
        """The rules put what is added last, in no stated order."""
        self.assertEqual(got[:len(kept)] + sorted(got[len(kept):], key=repr), kept + sorted(added, key=repr))

    def assertRefused(self, exchange: Exchange, answer: tcap.Component, cause: str | None = None) -> None:
        got = exchange.response().component
        self.assertEqual((got.kind, got.ids, got.code, got.fields or []),
                         (answer.kind, answer.ids, answer.code, answer.fields))
        self.assertSilent()
        if cause:
            self.assertRecord(outcome="refused", cause=cause, from_node=exchange.asker.name)

    def assertReturned(self, exchange: Exchange, cause: int) -> sccp.Message:
        message = self.gateway.peers[exchange.asker.side].delivery().sccp
        self.assertIn(message.kind, (sccp.Kind.UDTS, sccp.Kind.XUDTS, sccp.Kind.LUDTS))
        self.assertEqual(message.flags, cause)
        self.assertIn(b"\xc7\x04" + exchange.asker_id, message.data[:12])
        self.assertSilent()
        return message
