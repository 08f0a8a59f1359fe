"""Unknown parameters, length forms, point codes and features."""

from kit import Field, Op, Tag, ansi41, network, sccp, tcap
from kit.ansi41 import DIALED, Error, digits, octet, pc_digits, pc_ssn
from kit.network import (KAEDE_HLR, KAEDE_MSC, KAEDE_VLR, OWN_PC, PAMPA_MSC, STP_PC, SUMIRE_MSC, TUNDRA_HLR, TUNDRA_MSC,
                         TUNDRA_VLR)
from kit.translation import PLAIN, RulesTest, faulty, new_min, sms_failure

BOTH_WAYS = (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR)
WIN_ANALYZED_INFORMATION = 64


def trigger_list(*members):
    """WIN's TriggerAddressList > TriggerList, with a GlobalTitle beside the members."""
    return Field(276, [Field(278, [Field(261, bytes.fromhex("89 00 03 2143")), *members, Field(281, b"\1\0")])])


class Encoding(RulesTest):
    def test_unknown_parameters_keep_their_bytes_and_place(self):
        def message(pc):
            return [Field(0, b"\1"), Field(27, b"\x9f\x20\5"), pc_ssn(pc, 8), Field(16252, b"J"), b"\x04\x02\xca\xfe",
                    Field(16256, [Field(300, []), Field(301, b"\0\0")]), b"\xdf\x20\x01\x07", b"\x1f\x20\x01\x07",
                    Field(2 ** 21, b"x"), ansi41.esn(1), ansi41.esn(2)]
        for asker, answerer in BOTH_WAYS:
            self.assertEqual(self.invoked(asker, answerer, message(asker.pc)), message(asker.alias))
            self.assertEqual(self.returned(asker, answerer, message(answerer.pc)), message(answerer.alias))

    def test_every_length_form_is_read_and_the_shortest_written(self):
        def message(pc):
            return [ansi41.esn(), trigger_list(pc_ssn(pc, 8)), Field(900, [Field(901, b"")]), Field(902, bytes(128))]
        for form in "shortest", "indefinite", 1, 2, 4:
            with self.subTest(form):
                exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
                package = tcap.Package(tcap.Kind.QUERY, exchange.asker_id, [tcap.invoke(99, message(TUNDRA_MSC.pc))])
                exchange.post(TUNDRA_MSC, package.pack(form), kind=sccp.Kind.LUDT)
                self.assertEqual(exchange.crossed().arrived.fields, message(TUNDRA_MSC.alias))
                exchange.finish()

    def test_an_empty_parameter_passes(self):
        national = Tag.ChargingAreaInformation, Tag.CarrierIdentificationCode, Tag.Category3, Tag.CarrierDigits
        empty = [Field(tag, [] if kind == "set" else b"") for tag, (kind, _) in ansi41.SHAPE.items()
                 if tag not in national]
        for asker, answerer in BOTH_WAYS:
            for at in range(0, len(empty), 40):
                self.assertEqual(self.invoked(asker, answerer, empty[at:at + 40]), empty[at:at + 40])

    def test_what_the_gateway_need_not_read_is_not_judged(self):
        odd = [Field(Tag.MobileIdentificationNumber, b"\1"), Field(Tag.ElectronicSerialNumber, bytes(9)),
               Field(Tag.BillingID, b"\1\2"), Field(Tag.MSCID, b"\1"), Field(Tag.VoiceMailboxPIN, b"\0"),
               Field(Tag.SMS_OriginatingAddress, b"\0\0\x21\x20\1"), Field(Tag.RoutingDigits, b"\0\0")]
        self.assertEqual(self.invoked(KAEDE_MSC, TUNDRA_HLR, odd, Op.RegistrationNotification), odd)
        self.assertEqual(self.invoked(KAEDE_MSC, TUNDRA_HLR, [], Op.RegistrationNotification), [])

    def test_a_parameter_sequence_is_translated_like_a_set(self):
        component = tcap.invoke(PLAIN, [pc_ssn(TUNDRA_MSC.pc, 8)])
        component.set_tag = 0x30
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR).open(component).crossed()
        self.assertEqual((exchange.arrived.component.set_tag, exchange.arrived.fields),
                         (0x30, [pc_ssn(TUNDRA_MSC.alias, 8)]))
        exchange.finish()


class PointCodes(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "pampa")["unmapped_point_codes"] = "drop"

    def test_every_node_is_named_as_the_receiver_knows_it(self):
        def message(node, side):
            pc = node.pc_on(side)
            return [pc_ssn(pc, 250, kind=9), pc_digits(Tag.SMS_Address, pc, 11), trigger_list(pc_ssn(pc, 0, kind=0))]
        for asker, answerer in BOTH_WAYS:
            for node in network.NODES:
                sent, wanted = message(node, asker.side), message(node, answerer.side)
                self.assertEqual(self.invoked(asker, answerer, sent, WIN_ANALYZED_INFORMATION), wanted)
                self.assertEqual(self.returned(asker, answerer, wanted, WIN_ANALYZED_INFORMATION), sent)

    def test_plan_13_makes_any_digits_a_point_code(self):
        for tag, (kind, _) in ansi41.SHAPE.items():
            if kind == "digits" and tag != Tag.CarrierDigits:
                with self.subTest(tag.name):
                    self.assertEqual(self.invoked(TUNDRA_MSC, KAEDE_HLR, [pc_digits(tag, TUNDRA_VLR.pc, 7)]),
                                     [pc_digits(tag, TUNDRA_VLR.alias, 7)])

    def test_an_error_has_its_point_codes_mapped_too(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
        exchange.respond(tcap.error(Error.SystemFailure, [pc_ssn(KAEDE_VLR.pc, 7)]))
        self.assertEqual(exchange.response().fields, [pc_ssn(KAEDE_VLR.alias, 7)])

    def test_any_other_value_is_refused(self):
        for asker, answerer in BOTH_WAYS:
            for pc in 0, 0x7777, OWN_PC[asker.side], STP_PC[asker.side], answerer.pc, asker.alias, asker.pc ^ 1 << 23:
                for field, tag in [(pc_ssn(pc, 8), Tag.PC_SSN), (trigger_list(pc_ssn(pc, 8)), Tag.PC_SSN),
                                   (pc_digits(Tag.SMS_Address, pc, 8), Tag.SMS_Address)]:
                    self.assertRefused(self.gateway.query(asker, answerer, PLAIN, [field]),
                                       tcap.error(Error.UnrecognizedParameterValue, [faulty(tag)]))
        self.assertRecord(outcome="refused", cause="unmapped_point_code")

    def test_a_short_message_is_refused_with_a_cause_code(self):
        exchange = self.gateway.query(TUNDRA_MSC, KAEDE_HLR, Op.SMSDeliveryPointToPoint,
                                      [pc_digits(Tag.SMS_OriginatingAddress, 0x070707, 11)])
        self.assertRefused(exchange, sms_failure(1), "unmapped_point_code")

    def test_drop_removes_the_whole_top_level_parameter(self):
        before, after = ansi41.esn(), pc_ssn(PAMPA_MSC.pc, 8)
        sent = [before, pc_ssn(0x070707, 8), trigger_list(after, pc_ssn(0x070707, 8)), after,
                pc_digits(Tag.SMS_Address, 0x070707, 8)]
        wanted = [before, pc_ssn(PAMPA_MSC.alias, 8)]
        self.assertEqual(self.invoked(PAMPA_MSC, KAEDE_HLR, sent), wanted)
        self.assertEqual(self.returned(KAEDE_HLR, PAMPA_MSC, sent), wanted)

    def test_drop_does_not_excuse_another_partners_node_in_a_registration(self):
        exchange = self.gateway.query(PAMPA_MSC, KAEDE_HLR, Op.RegistrationNotification, [pc_ssn(TUNDRA_MSC.pc, 8)])
        self.assertRefused(exchange, tcap.error(Error.UnrecognizedParameterValue, [faulty(Tag.PC_SSN)]))

    def test_drop_is_the_senders_setting(self):
        self.assertRefused(self.gateway.query(KAEDE_HLR, PAMPA_MSC, PLAIN, [pc_ssn(0x7777, 8)]),
                           tcap.error(Error.UnrecognizedParameterValue, [faulty(Tag.PC_SSN)]))

    def test_a_registration_names_only_the_senders_own_nodes(self):
        own = self.invoked(KAEDE_MSC, TUNDRA_HLR, [pc_ssn(KAEDE_VLR.pc, 7)], Op.RegistrationNotification)
        self.assertEqual(own, [pc_ssn(KAEDE_VLR.alias, 7)])
        for pc in SUMIRE_MSC.pc, TUNDRA_MSC.alias:
            for field in pc_ssn(pc, 8), pc_digits(Tag.SMS_Address, pc, 8):
                exchange = self.gateway.query(KAEDE_MSC, TUNDRA_HLR, Op.RegistrationNotification, [field])
                self.assertRefused(exchange, tcap.error(Error.UnrecognizedParameterValue, [faulty(field.tag)]),
                                   "foreign_point_code")


class Features(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "sumire")["features"] = ["uscf"]
        network.partner(config, "pampa")["features"] = ["answer-hold"]

    def test_lata_triggers_become_local_toward_japan(self):
        for tag in Tag.OriginationTriggers, Tag.SPINITriggers:
            for sent, wanted in ("04", "02"), ("08", "02"), ("fdff0c", "f3ff0c"), ("f1ff", "f1ff"), ("0e", "02"):
                sent, wanted = ([Field(tag, bytes.fromhex(each))] for each in (sent, wanted))
                self.assertEqual(self.invoked(TUNDRA_HLR, KAEDE_MSC, sent), wanted)
                self.assertEqual(self.returned(KAEDE_MSC, TUNDRA_HLR, sent), wanted)
                self.assertEqual(self.invoked(KAEDE_HLR, TUNDRA_MSC, sent), sent)

    def test_the_bits_of_a_missing_feature_are_zeroed(self):
        for asker, answerer, wanted in [(TUNDRA_HLR, KAEDE_MSC, "ffffff0ff0ff"),
                                        (TUNDRA_HLR, SUMIRE_MSC, "ffffffcfffff"),
                                        (KAEDE_HLR, PAMPA_MSC, "ffffff3ff0ff"), (KAEDE_HLR, TUNDRA_MSC, "ff" * 6)]:
            for size in range(1, 7):
                got = self.invoked(asker, answerer, [Field(Tag.CallingFeaturesIndicator, b"\xff" * size)])
                self.assertEqual(got, [Field(Tag.CallingFeaturesIndicator, bytes.fromhex(wanted)[:size])])

    def test_user_selective_forwarding_is_downgraded_or_passed(self):
        for operation in Op.RedirectionRequest, Op.TransferToNumberRequest:
            for asker, answerer, has in [(TUNDRA_MSC, KAEDE_MSC, False), (TUNDRA_MSC, SUMIRE_MSC, True),
                                         (SUMIRE_MSC, PAMPA_MSC, False), (KAEDE_MSC, TUNDRA_MSC, True)]:
                for reason in 1, 8, 9, 10, 11, 12:
                    sent = [octet(Tag.RedirectionReason, reason), digits(Tag.Digits, "9075550123", DIALED), new_min()]
                    wanted = sent if has else [octet(Tag.RedirectionReason, 2 if 9 <= reason <= 11 else reason),
                                               sent[2]]
                    got = self.invoked(asker, answerer, sent, operation)
                    self.assertEqual([field for field in got if field.tag < Tag.Category3], wanted)

    def test_other_dialled_digits_stay_without_user_selective_forwarding(self):
        sent = [digits(Tag.Digits, "16*9075550123", DIALED)]
        self.assertEqual(self.invoked(TUNDRA_MSC, KAEDE_MSC, sent, Op.FlashRequest), sent)

    def test_the_record_tells_of_a_downgrade_and_classifies_what_was_received(self):
        marks = []
        for answerer in KAEDE_MSC, SUMIRE_MSC:
            self.invoked(TUNDRA_MSC, answerer, [octet(Tag.RedirectionReason, 10)], Op.RedirectionRequest)
            self.assertRecord(forwarding="CFB")
            marks.append(self.gateway.records()[-1]["downgraded"])
        self.assertNotEqual(*marks)


class LataSettings(RulesTest):
    @classmethod
    def configure(cls, config):
        network.partner(config, "kaede")["lata_triggers"] = "clear"
        network.partner(config, "sumire")["lata_triggers"] = "pass"

    def test_clear_and_pass(self):
        for answerer, sent, wanted in (KAEDE_MSC, 0x1D, 0x11), (KAEDE_MSC, 0x0E, 0x02), (SUMIRE_MSC, 0x1D, 0x1D):
            for tag in Tag.OriginationTriggers, Tag.SPINITriggers:
                self.assertEqual(self.invoked(TUNDRA_HLR, answerer, [octet(tag, sent)]), [octet(tag, wanted)])
