"""Telephone numbers, a partner's own number rules, and carrier digits."""

from kit import Field, Op, Tag, ansi41, network, tcap
from kit.ansi41 import CARRIER, DESTINATION, DIALED, Error, digits, number_of
from kit.network import KAEDE_HLR, KAEDE_MSC, PAMPA_HLR, SUMIRE_HLR, TUNDRA_HLR
from kit.translation import PLAIN, RulesTest, faulty

KAEDE, SUMIRE, TUNDRA, PAMPA = KAEDE_HLR, SUMIRE_HLR, TUNDRA_HLR, PAMPA_HLR
MDN = Tag.MobileDirectoryNumber


def legs(*terminations):
    return Field(Tag.TerminationList, [Field(tag, list(members)) for tag, *members in terminations])


class NumberTest(RulesTest):
    def assertBecomes(self, source, target, sent, wanted, tag=MDN, operation=PLAIN, **form):
        with self.subTest(source=source.name, target=target.name, sent=sent, tag=tag, operation=operation, **form):
            got = self.invoked(source, target, [digits(tag, sent, **form)], operation)[0]
            self.assertEqual((number_of(got), got), (wanted, digits(tag, wanted, **form)))


class Conversion(NumberTest):
    def test_through_e164_in_bcd_and_ia5(self):
        for source, target, sent, wanted in [
            (TUNDRA, KAEDE, "9075550123", "+19075550123"),
            (TUNDRA, KAEDE, "19075550123", "+19075550123"),
            (TUNDRA, KAEDE, "01181312345678", "312345678"),
            (TUNDRA, KAEDE, "011442071234567", "+442071234567"),
            (TUNDRA, KAEDE, "+81312345678", "312345678"),
            (TUNDRA, KAEDE, "+19075550123", "+19075550123"),
            (TUNDRA, KAEDE, "+01181312345678", "+01181312345678"),
            (TUNDRA, KAEDE, "8135550123", "+18135550123"),
            (KAEDE, TUNDRA, "0312345678", "+81312345678"),
            (KAEDE, TUNDRA, "312345678", "+81312345678"),
            (KAEDE, TUNDRA, "00312345678", "+810312345678"),
            (KAEDE, TUNDRA, "01019075550123", "9075550123"),
            (KAEDE, TUNDRA, "0112345678", "+81112345678"),
            (KAEDE, TUNDRA, "+19075550123", "9075550123"),
            (KAEDE, TUNDRA, "+541143215678", "+541143215678"),
            (KAEDE, PAMPA, "+541143215678", "1143215678"),
            (PAMPA, KAEDE, "01143215678", "+541143215678"),
            (PAMPA, KAEDE, "0081312345678", "312345678"),
            (KAEDE, TUNDRA, "312345678901234", "+81312345678901234"),
        ]:
            for ia5 in False, True:
                self.assertBecomes(source, target, sent, wanted, ia5=ia5)

    def test_the_other_bits_are_kept(self):
        self.assertBecomes(KAEDE, TUNDRA, "0312345678", "+81312345678", kind=0xA5, nature=0xFE)
        self.assertBecomes(TUNDRA, KAEDE, "+81312345678", "312345678", kind=2, nature=0x36, ia5=True)

    def test_short_codes_and_anything_but_digits_are_left_alone(self):
        for text in "", "911", "555012", "+811234", "*729075550123", "9075550123#", "90755b0123":
            self.assertBecomes(TUNDRA, KAEDE, text, text)
        for text in "907 555 0123", "Anonymous", "907555012:":
            self.assertBecomes(TUNDRA, KAEDE, text, text, ia5=True)
        self.assertBecomes(TUNDRA, KAEDE, "5550123", "+15550123")
        self.assertBecomes(TUNDRA, KAEDE, "+8112345", "12345")

    def test_other_plans_and_encodings_are_left_alone(self):
        for plan in 0, 1, 3, 6, 7:
            self.assertBecomes(TUNDRA, KAEDE, "9075550123", "9075550123", plan=plan)
        sent = [Field(Tag.SMS_Address, bytes.fromhex("0000e3 c0000201")), Field(MDN, bytes.fromhex("000023 0a0102"))]
        self.assertEqual(self.invoked(TUNDRA, KAEDE, sent), sent)

    def test_a_number_that_would_outgrow_its_count_octet_is_left_alone(self):
        self.assertBecomes(TUNDRA, KAEDE, "9" * 254, "+1" + "9" * 254)
        self.assertBecomes(TUNDRA, KAEDE, "9" * 255, "9" * 255)

    def test_prefixes_need_only_four_digits(self):
        for sent, wanted in ("907", "907"), ("9075", "+19075"), ("907555", "+1907555"):
            self.assertBecomes(TUNDRA, KAEDE, sent, wanted, Tag.RestrictionDigits)
            self.assertBecomes(TUNDRA, KAEDE, sent, wanted, Tag.Digits, Op.QualificationDirective, kind=DESTINATION)
            self.assertBecomes(TUNDRA, KAEDE, sent, sent, Tag.Digits, Op.RedirectionDirective, kind=DESTINATION)
            for operation in Op.RegistrationNotification, Op.QualificationRequest:
                got = self.returned(KAEDE, TUNDRA, [digits(Tag.Digits, sent, DESTINATION)], operation)
                self.assertEqual(got[0], digits(Tag.Digits, wanted, DESTINATION))

    def test_dialled_digits_are_converted_only_in_a_location_request(self):
        for operation in *Op, 64:
            wanted = "9075550123" if operation == Op.LocationRequest else "01019075550123"
            self.assertBecomes(KAEDE, TUNDRA, "01019075550123", wanted, Tag.Digits, operation, kind=DIALED)

    def test_destination_digits_depend_on_their_parent(self):
        def message(text):
            same, changed = (digits(Tag.DestinationDigits, each, DESTINATION) for each in ("9075550123", text))
            routing = digits(Tag.RoutingDigits, "9075550123")
            return [same, legs((Tag.IntersystemTermination, changed, routing), (Tag.PSTNTermination, changed),
                               (Tag.LocalTermination, same, digits(MDN, text))),
                    Field(700, [same, Field(Tag.PSTNTermination, [changed])])]
        self.assertEqual(self.invoked(TUNDRA, KAEDE, message("9075550123"), 64), message("+19075550123"))

    def test_a_number_shorter_than_its_type_or_count_is_refused(self):
        for contents in "00", "000021", "0000210a09575510", "0000210309", "0000220339 30", "0000d3010203":
            for tag in MDN, Tag.SMS_Address, Tag.RestrictionDigits:
                exchange = self.gateway.query(TUNDRA, KAEDE, PLAIN, [Field(tag, bytes.fromhex(contents))])
                self.assertRefused(exchange, tcap.error(Error.ParameterError, [faulty(tag)]), "short_parameter")


class Plans(NumberTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "kaede")["min_prefixes"] = ["0451"]
        network.partner(config, "kaede")["numbering"]["own_prefixes"] = ["9012"]
        network.partner(config, "sumire")["numbering"] |= {"form": "international", "min_digits": 9}
        network.partner(config, "pampa")["numbering"] = {"country_code": "54"}

    def test_a_partner_may_want_the_international_form(self):
        self.assertBecomes(TUNDRA, SUMIRE, "01181312345678", "+81312345678")
        self.assertBecomes(SUMIRE, TUNDRA, "+19075550123", "9075550123")

    def test_the_minimum_is_the_senders(self):
        self.assertBecomes(SUMIRE, TUNDRA, "31234567", "31234567")
        self.assertBecomes(SUMIRE, TUNDRA, "312345678", "+81312345678")
        self.assertBecomes(TUNDRA, SUMIRE, "5550123", "+15550123")

    def test_a_plan_may_have_no_prefixes(self):
        self.assertBecomes(PAMPA, KAEDE, "1143215678", "+541143215678")

    def test_a_called_number_in_the_home_plan_is_left_alone(self):
        called = {"tag": Tag.Digits, "operation": Op.LocationRequest, "kind": DIALED}
        for text in "0451000001", "9012345678":
            self.assertBecomes(TUNDRA, KAEDE, text, text, **called)
            self.assertBecomes(TUNDRA, SUMIRE, text, "+1" + text, **called)
            self.assertBecomes(TUNDRA, KAEDE, text, "+1" + text, Tag.CallingPartyNumberDigits1, Op.LocationRequest)
        self.assertBecomes(TUNDRA, KAEDE, "+819012345678", "9012345678", **called)


class OwnRules(NumberTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "tundra")["numbering"]["rules"] = [
            {"prefix": "555", "min_length": 7, "max_length": 7, "prepend": "907"},
            {"prefix": "555", "strip": 3, "prepend": "81", "nature": "international"},
            {"operation": "FeatureRequest", "parameter": "Digits", "prefix": "99", "strip": 2, "final": True},
            {"parameter": "RoutingDigits", "prefix": "7", "strip": 1, "prepend": "88", "final": True},
            {"prefix": "611", "strip": 3, "prepend": "9075550611"}]
        network.partner(config, "sumire")["numbering"]["rules"] = [
            {"direction": "outgoing", "parameter": "CallingPartyNumberString1", "prefix": "3", "prepend": "0"}]
        network.partner(config, "pampa")["numbering"]["rules"] = [{"parameter": "Digits", "prefix": "1", "strip": 1},
                                                                  {"prefix": "1", "strip": 1}]

    def test_the_first_rule_that_matches_comes_before_the_conversion(self):
        self.assertBecomes(TUNDRA, KAEDE, "5550123", "+19075550123")
        self.assertBecomes(TUNDRA, KAEDE, "555312345678", "312345678")
        self.assertBecomes(TUNDRA, KAEDE, "9075550123", "+19075550123")

    def test_a_rule_may_lengthen_a_short_code(self):
        self.assertBecomes(TUNDRA, KAEDE, "611", "+19075550611")

    def test_a_rule_reaches_what_is_otherwise_left_only_by_naming_it(self):
        self.assertBecomes(TUNDRA, KAEDE, "7123", "88123", Tag.RoutingDigits)
        self.assertBecomes(TUNDRA, KAEDE, "5550123", "5550123", Tag.RoutingDigits)
        self.assertBecomes(TUNDRA, KAEDE, "991234567", "1234567", Tag.Digits, Op.FeatureRequest, kind=DIALED)
        self.assertBecomes(TUNDRA, KAEDE, "991234567", "991234567", Tag.Digits, Op.FlashRequest, kind=DIALED)

    def test_an_outgoing_rule_follows_the_conversion(self):
        self.assertBecomes(TUNDRA, SUMIRE, "+81312345678", "0312345678", Tag.CallingPartyNumberString1, ia5=True)
        self.assertBecomes(TUNDRA, SUMIRE, "+81312345678", "312345678")
        self.assertBecomes(SUMIRE, TUNDRA, "312345678", "+81312345678", Tag.CallingPartyNumberString1, ia5=True)

    def test_no_rule_reaches_a_secret(self):
        self.assertBecomes(PAMPA, KAEDE, "12345678", "12345678", Tag.Digits, Op.AuthenticationRequest, kind=DIALED)
        for tag in Tag.SPINIPIN, Tag.VoiceMailboxPIN, Tag.DMH_AlternateBillingDigits:
            self.assertBecomes(PAMPA, KAEDE, "12345678", "12345678", tag)
        entered = [digits(Tag.Digits, "12345678", DIALED)]
        self.assertEqual(self.returned(KAEDE, PAMPA, entered, Op.RemoteUserInteractionDirective), entered)


class Carriers(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "kaede")["carrier_digits"] = [{"from": "0288", "to": "00771"}]

    @staticmethod
    def message(code):
        own, tagged = ([digits(tag, code, CARRIER)] if code else [] for tag in (Tag.CarrierDigits, Tag.Digits))
        return [*own, ansi41.esn(), *tagged, legs((Tag.LocalTermination, ansi41.esn(), *own)),
                Field(700, [Field(701, [*tagged, ansi41.esn()])])]

    def test_the_receivers_table_maps_them_at_any_depth(self):
        self.assertEqual(self.invoked(TUNDRA, KAEDE_MSC, self.message("0288")), self.message("00771"))

    def test_they_are_otherwise_removed(self):
        for source, target, code in [(TUNDRA, KAEDE, "288"), (TUNDRA, KAEDE, "02880"), (TUNDRA, SUMIRE, "0288"),
                                     (KAEDE, TUNDRA, "0288"), (KAEDE, TUNDRA, "00771")]:
            self.assertEqual(self.invoked(source, target, self.message(code)), self.message(None))
