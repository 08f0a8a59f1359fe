"""Every operation with every parameter that it may have, and a round trip of random messages."""

import random
from pathlib import Path

from kit import ANSI, JJ, Field, Op, Tag, ansi41, network, sccp, tcap
from kit.ansi41 import CARRIER, DESTINATION, DIALED, charging, digits, octet
from kit.network import KAEDE_MSC, TUNDRA_MSC
from kit.translation import PLAIN, RulesTest, new_min

_TEXT = Path(__file__).with_name("messages.txt").read_text().replace("\n    ", " ")
ALLOWED = {(name, part): rest for name, part, *rest in
           (line.split() for line in _TEXT.splitlines() if line and not line.startswith("#"))}

CONVERTED = ("MobileDirectoryNumber PilotNumber CallingPartyNumberDigits1 CallingPartyNumberDigits2 "
             "CallingPartyNumberString1 CallingPartyNumberString2 RedirectingNumberDigits RedirectingNumberString "
             "MSCIdentificationNumber SenderIdentificationNumber SMS_Address").split()
NATIONAL = "ChargingAreaInformation", "CarrierIdentificationCode", "Category3"
ADDED = {
    **dict.fromkeys([("FeatureRequest", "invoke"), ("MSInactive", "invoke"), ("OriginationRequest", "invoke"),
                     ("RedirectionRequest", "invoke"), ("RegistrationNotification", "invoke"),
                     ("InformationDirective", "result"), ("RoutingRequest", "result")], charging("80000", "0060")),
    **dict.fromkeys([("LocationRequest", "result"), ("QualificationRequest", "result")], charging("80000", "0060", 4)),
    **dict.fromkeys([("QualificationDirective", "invoke"), ("RegistrationNotification", "result")],
                    charging(None, None, 4)),
}
# By the sending side: what is sent and what must arrive.
NUMBER = {JJ: ("0312345678", "+81312345678"), ANSI: ("9075550123", "+19075550123")}
PREFIX = {JJ: ("9012", "+819012"), ANSI: ("907555", "+1907555")}
TOWARD_JJ = {"OriginationTriggers": ("1d0f", "130f"), "SPINITriggers": ("0c", "02"), "RedirectionReason": ("0a", "02"),
             "CallingFeaturesIndicator": ("ffffffffff", "ffffff0ff0")}
NODE = {JJ: KAEDE_MSC, ANSI: TUNDRA_MSC}


def digits_sample(name, side, parent):
    """The texts that a DigitsType is sent and received with, None if it is removed, and its type of digits."""
    number = NUMBER[side][0]
    if name in ("CarrierDigits", "Digits/carrier"):
        return "0288", None, CARRIER
    if name in ("RestrictionDigits", "Digits/profile-restriction"):
        return *PREFIX[side], DESTINATION
    if name == "Digits/dialed-number":
        removed = side is ANSI and parent in ("RedirectionRequest", "TransferToNumberRequest")
        return number, None if removed else number, DIALED
    if name == "Digits/called-number":
        return *NUMBER[side], DIALED
    routes = name == "DestinationDigits" and parent in ("IntersystemTermination", "PSTNTermination")
    if routes or name in CONVERTED or name == "Digits/network-destination":
        return *NUMBER[side], DESTINATION
    return number, number, DESTINATION


def sample(name, side, parent):
    """A parameter as `side` sends it and as it must arrive, or None."""
    tag = Tag[name.partition("/")[0]]
    kind, size = ansi41.SHAPE[tag]
    if kind == "set":
        return [Field(tag, fields) for fields in samples(ALLOWED[name, "members"], side, name)]
    if kind == "digits":
        *texts, type_of_digits = digits_sample(name, side, parent)
        return [text and digits(tag, text, type_of_digits, ia5="String" in name) for text in texts]
    if name in NATIONAL:
        return ansi41.find(charging("13001", "0077", 3), tag), None
    if name == "PC_SSN":
        return ansi41.pc_ssn(NODE[side].pc, 8), ansi41.pc_ssn(NODE[side].alias, 8)
    if name in TOWARD_JJ:
        sent, changed = (Field(tag, bytes.fromhex(each)) for each in TOWARD_JJ[name])
        return sent, changed if side is ANSI else sent
    field = new_min() if name == "MobileIdentificationNumber" else Field(tag, bytes(range(0x21, 0x21 + size)))
    return field, field


def samples(names, side, parent):
    pairs = [sample(name, side, parent) for name in names]
    return [sent for sent, _ in pairs], [wanted for _, wanted in pairs if wanted]


class Catalogue(RulesTest):
    @classmethod
    def configure(cls, config):
        for partner in config["partners"]:
            partner["segmentation"] = True

    def check(self, delivery, operation, part, names, wanted):
        adds = delivery.side is JJ and "AuthorizationDenied" not in names
        self.assertAdded(delivery.fields, wanted, ADDED.get((operation.name, part), []) if adds else [])
        self.assertEqual(delivery.label.priority, ansi41.PRIORITY[operation])

    def exchange(self, side, operation, asked, answered):
        sent, wanted = samples(asked, side, operation.name)
        exchange = self.gateway.cross(NODE[side], NODE[side.other], operation, sent, kind=sccp.Kind.LUDT)
        sent, wanted_back = samples(answered, side.other, f"{operation.name} result")
        reply = exchange.finish(sent, kind=sccp.Kind.LUDT)
        self.check(exchange.arrived, operation, "invoke", asked, wanted)
        self.check(reply, operation, "result", answered, wanted_back)

    def each_operation(self):
        for side in JJ, ANSI:
            for operation in Op:
                yield side, operation, ALLOWED[operation.name, "invoke"], ALLOWED.get((operation.name, "result"), [])

    def test_all_parameters_together(self):
        self.assertEqual((len(Op), len(Tag)), (51, 168))
        for side, operation, asked, answered in self.each_operation():
            with self.subTest(operation.name, side=side):
                self.exchange(side, operation, asked, answered)
                self.exchange(side, operation, *([name for name in reversed(names) if name != "AuthorizationDenied"]
                                                 for names in (asked, answered)))
        names = [record["operation"] for record in self.gateway.records()]
        self.assertEqual(set(names), {operation.name for operation in Op})

    def test_each_parameter_alone(self):
        for side, operation, asked, answered in self.each_operation():
            for n in range(max(len(asked), len(answered))):
                with self.subTest(operation.name, side=side, invoke=asked[n:n + 1], result=answered[n:n + 1]):
                    self.exchange(side, operation, asked[n:n + 1], answered[n:n + 1])


class RoundTrip(RulesTest):
    configure = Catalogue.configure

    @staticmethod
    def number(dice, side):
        """In the one form that the side itself would use: national at home, and otherwise international."""
        home = "81" if side is JJ else "1"
        country = dice.choice(["81", "1", "44", "54", "886"])
        text = str(dice.randint(2, 9)) + "".join(dice.choices("0123456789", k=dice.randint(6, 11)))
        short = "".join(dice.choices("0123456789*#", k=dice.randint(0, 6)))
        return dice.choice([text if country == home else f"+{country}{text}"] * 4 + [short])

    def field(self, dice, side, depth=0):
        """A parameter, and whether the far side must get it just as it is."""
        pc, choice = dice.choice(network.NODES).pc_on(side), dice.randrange(5 if depth < 3 else 4)
        if choice == 0:
            return ansi41.pc_ssn(pc, dice.randrange(256), dice.randrange(256)), False
        if choice == 1:
            return ansi41.pc_digits(Tag.SMS_Address, pc, dice.randrange(256)), False
        if choice == 2:
            return digits(Tag[dice.choice(CONVERTED)], self.number(dice, side), dice.randrange(256),
                          ia5=dice.random() < 0.3, nature=dice.randrange(128) * 2), None
        tag = dice.choice([27, 125, dice.randrange(170, 16000), dice.randrange(16256, 1 << 21)])
        if choice == 3:
            return Field(tag, dice.randbytes(dice.choice([0, 1, 5, 20, 127, 128]))), True
        return Field(tag, [self.field(dice, side, depth + 1)[0] for _ in range(dice.randrange(4))]), None

    def test_crossing_back_restores_everything(self):
        dice = random.Random(7011)
        for case in range(300):
            side = dice.choice([JJ, ANSI])
            fields, same = zip(*(self.field(dice, side) for _ in range(dice.randint(1, 9))), (octet(128, 1), True))
            with self.subTest(case=case, fields=fields):
                exchange = self.gateway.exchange(NODE[side], NODE[side.other])
                query = tcap.Package(tcap.Kind.QUERY, exchange.asker_id,
                                     [tcap.invoke(dice.choice([PLAIN, 64]), fields)])
                exchange.post(NODE[side], query.pack(dice.choice(["shortest", "indefinite", 1, 3])),
                              kind=sccp.Kind.LUDT)
                there = exchange.crossed().arrived.fields
                self.assertEqual(exchange.finish(there, kind=sccp.Kind.LUDT).fields, list(fields))
                for sent, got, unchanged in zip(fields, there, same, strict=True):
                    self.assertIn(unchanged, (sent == got, None))
