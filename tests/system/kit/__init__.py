"""What the system tests are made of: codecs that share nothing with the gateway's, peers, and a running gateway."""

from . import ansi41, ber, m3ua, network, sccp, tcap
from .ansi41 import Op, Tag
from .ber import Field
from .case import GatewayTest, SharedGatewayTest
from .exchange import Exchange
from .gateway import BUILD, PROGRAM, SOURCE, Gateway, command
from .load import Load
from .peer import Delivery, Peer
from .side import ANSI, JJ, Side
from .waiting import PATIENCE, reserve_port, wait_for

__all__ = [
    "ANSI", "BUILD", "JJ", "PATIENCE", "PROGRAM", "SOURCE", "Delivery", "Exchange", "Field", "Gateway", "GatewayTest",
    "Load", "Op", "Peer", "SharedGatewayTest", "Side", "Tag", "ansi41", "ber", "command", "m3ua", "network",
    "reserve_port", "sccp", "tcap", "wait_for",
]
