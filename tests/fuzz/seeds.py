"""Writes a target's configuration and first inputs into a folder: seeds.py TARGET FOLDER."""

import sys
from collections.abc import Iterator
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import captures  # noqa: E402
from kit import ANSI, JJ, SOURCE, Field, Op, Tag, ansi41, ber, m3ua, network, sccp, tcap  # noqa: E402
from kit.network import KAEDE_HLR, KAEDE_MSC, PAMPA_MSC, SUMIRE_HLR, TUNDRA_HLR, TUNDRA_MSC, Node  # noqa: E402

PAIRS = [(TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR), (PAMPA_MSC, SUMIRE_HLR), (SUMIRE_HLR, PAMPA_MSC)]
OPERATIONS = [Op.RegistrationNotification, Op.LocationRequest, Op.RoutingRequest, Op.RegistrationCancellation,
              Op.RedirectionRequest, Op.SMSDeliveryPointToPoint]
SCCP, TCAP, COMPONENT, WAIT, LINK, NETWORK_EVENT, CONDITIONS, RELOAD, RESUME = range(9)
SHARE = 0x5A


def configuration(policies: bool) -> str:
    config = network.configuration()
    if policies:
        rule = {"direction": "incoming", "prefix": "0", "strip": 1, "prepend": "8190", "nature": "international"}
        sumire, pampa = network.partner(config, "sumire"), network.partner(config, "pampa")
        sumire.update(segmentation=True, features=["uscf"], min_prefixes=["0452"], rate_limit=5,
                      charging={"when_too_long": "omit", "digit_order": "msd-first"})
        sumire["numbering"]["rules"] = [rule, rule | {"direction": "outgoing", "parameter": "RoutingDigits"}]
        pampa.update(national_parameters="keep", unmapped_point_codes="drop", deny_operations=["FlashRequest"],
                     market_ids=[5000], carrier_digits=[{"from": "0071", "to": "288"}], segmentation=True)
        pampa["routes"].append({"prefix": "5422", "stp": ANSI.format(network.STP_PC[ANSI])})
    return network.render(config)


def parameters(node: Node) -> list[Field]:
    destination = ansi41.digits(Tag.DestinationDigits, "09012345678", ansi41.DESTINATION)
    termination = Field(Tag.PSTNTermination, [destination, ansi41.digits(Tag.CarrierDigits, "0071", ansi41.CARRIER)])
    return [*ansi41.registration(network.SUMIRE_MIN, 5000, 1), ansi41.billing_id(7), ansi41.pc_ssn(node.pc, node.ssn),
            ansi41.digits(Tag.Digits, "9075550101", ansi41.DIALED), ansi41.pc_digits(Tag.SMS_Address, node.pc, 11),
            ansi41.digits(Tag.CallingPartyNumberString1, "+81312345678", ia5=True),
            Field(Tag.TerminationList, [termination]), Field(Tag.CallingFeaturesIndicator, b"\xff" * 5),
            ansi41.octet(Tag.OriginationTriggers, 12), ansi41.octet(Tag.RedirectionReason, 9),
            *ansi41.charging("31001", "0071", 3)]


def packages(node: Node) -> Iterator[tcap.Package]:
    one, two, invoke = bytes(4), bytes(8), tcap.invoke(Op.RegistrationNotification, parameters(node))
    yield tcap.Package(tcap.Kind.QUERY, one, [invoke], ber.element(0xF9, b"\xda\x01\x03"))
    yield tcap.Package(tcap.Kind.RESPONSE, one, [tcap.result(parameters(node))])
    yield tcap.Package(tcap.Kind.CONVERSATION, two, [tcap.result(last=False), tcap.error(0x89), tcap.reject(0x0203)])
    yield tcap.Package(tcap.Kind.UNIDIRECTIONAL, b"", [invoke])
    yield tcap.Package(tcap.Kind.ABORT, one, cause=b"\xd7\x01\x04")


def unitdata(sender: Node, receiver: Node) -> Iterator[list[bytes]]:
    """Series of SCCP messages, each series one query or one management message."""
    side, query = sender.side, next(packages(sender)).pack()
    called, calling = receiver.address_on(side), sender.address_on(side)
    for kind in sccp.Kind:
        yield [sccp.Message(called, calling, query, kind).pack(side)]
    for indicator in range(1, 5 if side is JJ else 3):
        title = sccp.by_title("54221" if side is JJ else network.KAEDE_MIN, indicator=indicator)
        yield [sccp.Message(title, calling, query, flags=sccp.RETURN_ON_ERROR).pack(side)]
    yield [segment.pack(side) for segment in sccp.Message(called, calling, query).segments(60)]
    for kind, code in (sccp.SSA, sender.pc), (sccp.SSP, sender.pc), (sccp.SST, receiver.alias):
        yield [sccp.Message(sccp.Address(ssn=1), sccp.Address(sender.pc, 1), sccp.management(side, kind, code, 6))
               .pack(side)]


def step(action: int, argument: int, data: bytes = b"") -> bytes:
    return bytes([action, argument]) + len(data).to_bytes(2) + data


def route(sender: Node, receiver: Node) -> int:
    return network.NODES.index(sender) * 16 + network.NODES.index(receiver)


def component(sender: Node, receiver: Node, kind: int, part: int, operation: int = 0, padding: int = 0) -> bytes:
    fields = parameters(sender) + [Field(999, bytes(padding))] * bool(padding)
    return step(COMPONENT, route(sender, receiver), bytes([kind, part, 0x10, operation]) + ber.pack(fields))


def relay_seeds() -> Iterator[bytes]:
    kind, part = tcap.Kind, tcap.Part
    for asker, answerer in PAIRS:
        result = component(answerer, asker, kind.RESPONSE, part.RESULT)
        queries = [component(asker, answerer, kind.QUERY, part.INVOKE, operation) for operation in OPERATIONS]
        yield from (query + result for query in queries)
        yield from (b"".join(step(SCCP, route(asker, answerer), each) for each in series) + result
                    for series in unitdata(asker, answerer))
        yield from (step(TCAP, route(asker, answerer), package.pack()) for package in packages(asker))
        yield component(asker, answerer, kind.QUERY, part.INVOKE, Op.RegistrationNotification, 300) + result
        yield (queries[1] + component(answerer, asker, kind.CONVERSATION_WITHOUT, part.INVOKE, 50)
               + component(asker, answerer, kind.CONVERSATION, part.RESULT) + step(RELOAD, 1) + result)
        yield (step(RESUME, SHARE) + step(CONDITIONS, 8) + queries[1] + result + step(RESUME, 0) + queries[0]
               + step(WAIT, 200))
        yield (step(LINK, 6) + step(NETWORK_EVENT, answerer.side is ANSI, answerer.pc.to_bytes(3) + bytes(2))
               + queries[2] + step(WAIT, 80))


def capture_seeds() -> Iterator[bytes]:
    """The first octet picks the side."""
    for near, far in PAIRS[:2]:
        side, pick = near.side, bytes([near.side is ANSI])
        out, back = m3ua.Label(near.pc, far.alias), m3ua.Label(far.alias, near.pc)
        yield from (pick + file for file in captures.every_form(side, out, next(unitdata(near, far))[0]).values())
        yield from (pick + captures.pcap([captures.mtp3(side, out, each) for each in series], captures.MTP3)
                    for series in unitdata(near, far))
        query, response, conversation, *_ = packages(near)
        for labels in (out, back, out), (back, out, back):
            messages = [captures.mtp3(side, label, sccp.Message(sccp.Address(label.dpc, 6), sccp.Address(label.opc, 6),
                                                                package.pack()).pack(side))
                        for label, package in zip(labels, (query, conversation, response))]
            yield pick + captures.pcap(messages, captures.MTP3, step=1)


def table_seeds() -> Iterator[bytes]:
    untidy = '料金区域\n\nMarket ID;AREA;carrier\r\n５０００;"81;001"; 61\r7;4.4E+08;2010/2/20\r\n'
    for text in network.AREAS, untidy, untidy.replace(";", "\t"):
        yield from (text.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932"))


def billing_seeds() -> Iterator[bytes]:
    yield from (path.read_bytes() for path in sorted((SOURCE / "tests/system/data/billing-v1").iterdir()))
    yield from (b"0.0125", b"12,5", b"2026-04-01", b"2026/4/1 9:30", b"2026-04-01T09:30:00.250+09:00")


def seeds(target: str) -> list[bytes]:
    messages = [each for pair in PAIRS[:2] for series in unitdata(*pair) for each in series]
    if target == "m3ua":
        data = captures.m3ua_data(m3ua.Label(1, 2), messages[0])
        return [data, m3ua.pack(m3ua.Kind.BEAT, {m3ua.Parameter.HEARTBEAT: b"abc"}) + data,
                m3ua.pack(m3ua.Kind.DATA, {0x200: 1, 0x210: bytes(13), 6: 2})]
    if target == "tcap":
        return [package.pack(form) for package in packages(KAEDE_MSC) for form in ("shortest", 2, "indefinite")]
    if target == "config":
        return [configuration(False).encode(), configuration(True).encode()]
    return list({"sccp": messages, "relay": relay_seeds(), "capture": capture_seeds(), "table": table_seeds(),
                 "billing": billing_seeds()}[target])


def main(target: str, folder: Path) -> None:
    (folder / "dejima.conf").write_text(configuration(True))
    (folder / "reloaded.conf").write_text(configuration(False))
    (folder / "areas.csv").write_text(network.AREAS)
    (folder / "seeds").mkdir()
    for number, seed in enumerate(seeds(target)):
        (folder / "seeds" / str(number)).write_bytes(seed)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
