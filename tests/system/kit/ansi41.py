"""ANSI-41 operations and parameters, under the standard's names: Op.RoutingRequest, Tag.PC_SSN."""

import enum
from collections.abc import Iterable
from pathlib import Path

from .ber import Field, bcd, unbcd

_LINES = [line.split() for line in Path(__file__).with_name("catalogue.txt").read_text().splitlines()]
_OPERATIONS = [line[1:] for line in _LINES if line[:1] == ["operation"]]
_PARAMETERS = [line[1:] for line in _LINES if line[:1] == ["parameter"]]

Op = enum.IntEnum("Op", {name: int(specifier) for name, specifier, _, _ in _OPERATIONS})
Tag = enum.IntEnum("Tag", {name: int(tag) for name, tag, _, _ in _PARAMETERS})
SECONDS = {Op[name]: int(seconds) for name, _, seconds, _ in _OPERATIONS}
PRIORITY = {Op[name]: int(priority) for name, _, _, priority in _OPERATIONS}
SHAPE = {Tag[name]: (kind, int(octets)) for name, _, kind, octets in _PARAMETERS}

Error = enum.IntEnum("Error", "UnrecognizedMIN UnrecognizedESN MINHLRMismatch OperationSequenceProblem "
                     "ResourceShortage OperationNotSupported TrunkUnavailable ParameterError SystemFailure "
                     "UnrecognizedParameterValue FeatureInactive MissingParameter", start=0x81)

# Types of digits (6.5.3.2).
DIALED, CALLING, DESTINATION, CARRIER = 1, 2, 6, 8


def octet(tag: int, value: int) -> Field:
    return Field(tag, bytes([value]))


def min_(digits: str) -> Field:
    return Field(Tag.MobileIdentificationNumber, bcd(digits))


def esn(serial: int = 0x8A0B0C0D) -> Field:
    return Field(Tag.ElectronicSerialNumber, serial.to_bytes(4))


def mscid(market: int, switch: int) -> Field:
    return Field(Tag.MSCID, market.to_bytes(2) + bytes([switch]))


def billing_id(serial: int, segment: int = 0, market: int = 7000, switch: int = 1) -> Field:
    return Field(Tag.BillingID, mscid(market, switch).value + serial.to_bytes(3) + bytes([segment]))


def digits(tag: int, text: str, kind: int = 0, *, plan: int = 2, ia5: bool = False, nature: int = 0) -> Field:
    """A DigitsType. A leading `+` sets the international bit; `nature` holds the octet's other bits."""
    number = text.removeprefix("+")
    head = bytes([kind, nature | (number != text), plan * 16 + (2 if ia5 else 1), len(number)])
    return Field(tag, head + (number.encode() if ia5 else bcd(number)))


def number_of(field: Field) -> str:
    """The text that digits() would take."""
    _, nature, scheme, count = field.value[:4]
    return "+" * (nature & 1) + (field.value[4:].decode() if scheme % 16 == 2 else unbcd(field.value[4:]))[:count]


def pc_ssn(pc: int, ssn: int, kind: int = 1) -> Field:
    """Both sides put the lowest octet first, so that a TTC code ends in the zero octet (6.5.2.93)."""
    return Field(Tag.PC_SSN, bytes([kind]) + pc.to_bytes(3, "little") + bytes([ssn]))


def pc_digits(tag: int, pc: int, ssn: int) -> Field:
    """A DigitsType of numbering plan 13, which has no count octet."""
    return Field(tag, b"\0\0\xd3" + pc_ssn(pc, ssn).value[1:])


def charging(area: str | None = None, carrier: str | None = None, category3: int | None = None,
             msd_first: bool = False) -> list[Field]:
    """The national parameters that are given, from codes as a person writes them (6.5.2.J1 to J3)."""
    codes = {Tag.ChargingAreaInformation: area, Tag.CarrierIdentificationCode: carrier}
    fields = [Field(tag, bytes([len(code)]) + bcd(code if msd_first else code[::-1]))
              for tag, code in codes.items() if code is not None]
    return fields if category3 is None else [*fields, octet(Tag.Category3, category3)]


def find(fields: Iterable[Field], tag: int) -> Field | None:
    return next((field for field in fields if field[0] == tag), None)


def registration(min_digits: str, market: int, switch: int) -> list[Field]:
    """The mandatory parameters of a RegistrationNotification invoke."""
    return [esn(), min_(min_digits), mscid(market, switch), octet(Tag.QualificationInformationCode, 3),
            octet(Tag.SystemMyTypeCode, 12)]
