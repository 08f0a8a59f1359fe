"""A made-up interconnect of two carriers a side, and its configuration as plain dicts and lists."""

from dataclasses import dataclass, replace
from typing import Any

from .sccp import Address
from .side import ANSI, JJ, Side
from .waiting import reserve_port

Config = dict[str, Any]


@dataclass(frozen=True)
class Node:
    name: str
    side: Side
    pc: int
    alias: int
    ssn: int

    @classmethod
    def at(cls, name: str, side: Side, pc: str, alias: str, ssn: int) -> "Node":
        return cls(name, side, side.parse(pc), side.other.parse(alias), ssn)

    def with_ssn(self, ssn: int) -> "Node":
        return replace(self, ssn=ssn)

    def pc_on(self, side: Side) -> int:
        return self.pc if side is self.side else self.alias

    def address_on(self, side: Side) -> Address:
        return Address(self.pc_on(side), self.ssn)

    def settings(self) -> Config:
        return {"name": self.name, "point_code": self.side.format(self.pc), "alias": self.side.other.format(self.alias)}


KAEDE_HLR = Node.at("kaede-hlr", JJ, "3-1-10", "240-7-10", 6)
KAEDE_MSC = Node.at("kaede-msc", JJ, "3-1-11", "240-7-11", 8)
KAEDE_VLR = Node.at("kaede-vlr", JJ, "31-15-126", "240-7-12", 7)
KAEDE_MC = Node.at("kaede-mc", JJ, "3-1-13", "240-7-13", 11)
SUMIRE_HLR = Node.at("sumire-hlr", JJ, "4-9-20", "240-8-20", 6)
SUMIRE_MSC = Node.at("sumire-msc", JJ, "4-9-21", "240-8-21", 8)
TUNDRA_HLR = Node.at("tundra-hlr", ANSI, "201-4-1", "20-5-1", 6)
TUNDRA_MSC = Node.at("tundra-msc", ANSI, "201-4-2", "20-5-2", 8)
TUNDRA_VLR = Node.at("tundra-vlr", ANSI, "201-5-3", "20-5-3", 7)
TUNDRA_MC = Node.at("tundra-mc", ANSI, "201-4-4", "20-5-4", 11)
PAMPA_HLR = Node.at("pampa-hlr", ANSI, "9-30-1", "21-6-1", 6)
PAMPA_MSC = Node.at("pampa-msc", ANSI, "9-30-2", "21-6-2", 8)
NODES = [value for value in list(globals().values()) if isinstance(value, Node)]

OWN_PC = {JJ: JJ.parse("3-1-1"), ANSI: ANSI.parse("240-7-1")}
STP_PC = {JJ: JJ.parse("1-1-1"), ANSI: ANSI.parse("2-2-2")}
NETWORK_INDICATOR = {JJ: 0, ANSI: 2}
ROUTING_CONTEXT = {JJ: 71, ANSI: 41}

KAEDE_MIN, SUMIRE_MIN, TUNDRA_MIN, PAMPA_MIN = "0451000001", "0452000001", "9075550101", "5411000001"

# Markets 5000 (tundra) and 7000 (kaede); any other MSCID has no row.
AREAS = "market_id,switch_number,area,carrier\n5000,1,81001,0061\n5000,2,81002,0062\n7000,1,31001,0071\n"


def link(name: str, side: Side, role: str = "sg", transport: str = "tcp", listens: bool | None = None,
         **more: Any) -> Config:
    """A link on a port of its own. Unless told, the gateway listens as `sg` and connects as `asp`."""
    where = {"addresses": ["127.0.0.1"], "port": reserve_port()}
    listens = role == "sg" if listens is None else listens
    end = {"listen": where | {"allow": ["127.0.0.1"]}} if listens else {"connect": where}
    return {"name": name, "transport": transport, "role": role, "routing_context": ROUTING_CONTEXT[side]} | end | more


def _side(side: Side) -> Config:
    return {"point_code": side.format(OWN_PC[side]), "network_indicator": NETWORK_INDICATOR[side],
            "stps": [side.format(STP_PC[side])], "links": [link(f"{side}-a", side)]}


def _partner(name: str, side: Side, plan: tuple[str, str, str], prefix: str, **more: Any) -> Config:
    return {"name": name, "side": str(side),
            "numbering": dict(zip(("country_code", "trunk_prefix", "international_prefix"), plan)),
            "nodes": [node.settings() for node in NODES if node.name.startswith(f"{name}-")],
            "routes": [{"prefix": prefix, "node": f"{name}-hlr", "ssn": 6}]} | more


def configuration() -> Config:
    """A new configuration with new ports and no partner policy. Its paths are relative to the gateway's folder."""
    return {
        "instance": {"name": "test", "id": 5, "drain_seconds": 0},
        "jj": _side(JJ),
        "ansi": _side(ANSI),
        "partners": [
            _partner("kaede", JJ, ("81", "0", "010"), "0451"),
            _partner("sumire", JJ, ("81", "0", "010"), "0452"),
            _partner("tundra", ANSI, ("1", "1", "011"), "907",
                     charging={"area": "80000", "carrier": "0060", "category3": 4}),
            _partner("pampa", ANSI, ("54", "0", "00"), "5411",
                     charging={"area": "85000", "carrier": "0054", "category3": 6}),
        ],
        "charging_areas": "areas.csv",
        "billing": {"directory": "billing"},
        "control": {"socket": "control.sock"},
        "metrics": {"address": "127.0.0.1", "port": reserve_port()},
    }


def partner(config: Config, name: str) -> Config:
    return next(each for each in config["partners"] if each["name"] == name)


def render(config: Config, indent: str = "") -> str:
    """libconfig's syntax, a setting to a line. A list of dicts is written as a list, any other as an array."""
    return "".join(f"{indent}{key} = {_value(value, indent)};\n" for key, value in config.items())


def _value(value: Any, indent: str) -> str:
    match value:
        case dict():
            return "{\n" + render(value, indent + "  ") + indent + "}"
        case [dict(), *_]:
            return "(" + ", ".join(_value(each, indent) for each in value) + ")"
        case list() | tuple():
            return "[" + ", ".join(_value(each, indent) for each in value) + "]"
        case bool():
            return str(value).lower()
        case int():
            return f"{value:d}" + "L" * (abs(value) >= 2 ** 31)
        case float():
            return repr(value)
    return '"' + str(value).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
