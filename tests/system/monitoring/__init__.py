"""What the tests of metrics, SNMP and the control socket have in common."""

import signal
from typing import Any

from kit import Gateway, Op, ansi41, network, wait_for
from kit.network import Config

AWKWARD_NAME = 'さくら "K\\K"'


def known_traffic(gateway: Gateway) -> None:
    """Three registrations from tundra, one query of kaede's that is refused, and one of kaede's left open."""
    for _ in range(3):
        gateway.register()
    nowhere = network.Node.at("nowhere", network.ANSI, "1-1-1", "31-1-1", 6)
    fields = [ansi41.min_(network.KAEDE_MIN)]
    gateway.query(network.KAEDE_HLR, nowhere, Op.LocationRequest, fields).response()
    gateway.cross(network.KAEDE_HLR, network.TUNDRA_MSC, Op.SMSRequest, fields)


def outlast_the_tests(config: Config) -> None:
    """Keeps the open transaction of known_traffic() from timing out."""
    config["transactions"] = {"timers": {"SMSRequest": 3600}}


def row(status: dict[str, Any], section: str, **key: object) -> dict[str, Any]:
    """The one row of `dejima status --json` that has these values."""
    found, = (each for each in status[section] if key.items() <= each.items())
    return found


def reload_by_signal(gateway: Gateway, event: str) -> None:
    before = gateway.metric("dejima_events_total", event=event)
    gateway.process.send_signal(signal.SIGHUP)
    wait_for(lambda: gateway.metric("dejima_events_total", event=event) > before, event)
