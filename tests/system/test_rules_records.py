"""What a billing record says about its transaction."""

import datetime

from kit import Field, GatewayTest, Op, Tag, ansi41, tcap
from kit.ansi41 import DESTINATION, DIALED, billing_id, digits, mscid, octet
from kit.network import KAEDE_HLR, KAEDE_MSC, TUNDRA_HLR, TUNDRA_MSC
from kit.translation import PLAIN, RulesTest, new_min

COLUMNS = ("sequence instance started ended operation outcome cause from_partner from_node to_partner to_node min esn "
           "billing_id serving_mscid charging_area carrier_code category3 charging_source destination forwarding")


class Records(RulesTest):
    def test_every_column_of_a_call(self):
        before = datetime.datetime.now(datetime.UTC) - datetime.timedelta(seconds=1)
        asked = [billing_id(0x0A0B0C, 2), ansi41.esn(0x80ABCDEF), ansi41.min_("0451000987"), mscid(7000, 1)]
        answer = [mscid(5000, 2), billing_id(1, market=5000), digits(Tag.Digits, "9075550199", DESTINATION)]
        self.returned(KAEDE_HLR, TUNDRA_MSC, answer, Op.RoutingRequest, asked)
        *earlier, record = self.gateway.records()
        self.assertEqual(list(record)[:21], COLUMNS.split())
        self.assertRecord(
            sequence=str(len(earlier) + 1), instance="test", operation="RoutingRequest", outcome="result", cause="",
            from_partner="kaede", from_node="kaede-hlr", to_partner="tundra", to_node="tundra-msc", min="0451000987",
            serving_mscid="5000-2", charging_area="81002", carrier_code="0062", category3="", charging_source="table",
            destination="+19075550199", forwarding="")
        self.assertEqual((record["esn"].lower(), record["billing_id"].lower()), ("80abcdef", "1b58010a0b0c02"))
        for column in "started", "ended":
            self.assertRegex(record[column], r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$")
        started, ended = (datetime.datetime.fromisoformat(record[column]) for column in ("started", "ended"))
        self.assertTrue(before <= started <= ended <= datetime.datetime.now(datetime.UTC), record)

    def test_what_no_message_said_stays_empty(self):
        self.invoked(KAEDE_MSC, TUNDRA_HLR, [], 201)
        self.assertRecord(operation="201", **dict.fromkeys(COLUMNS.split()[11:], ""))

    def test_a_location_request_learns_its_subscriber_from_the_result(self):
        self.returned(KAEDE_MSC, TUNDRA_HLR, [ansi41.min_("9075550142"), ansi41.esn(0x11223344)], Op.LocationRequest)
        self.assertRecord(min="9075550142", esn="11223344")

    def test_a_refused_query_names_its_subscriber_wherever_the_fault_lies(self):
        fields = [ansi41.pc_ssn(0x070707, 8), ansi41.min_("0451000555")]
        self.gateway.query(TUNDRA_MSC, KAEDE_HLR, Op.RegistrationNotification, fields).response()
        self.assertRecord(operation="RegistrationNotification", outcome="refused", min="0451000555",
                          to_node="kaede-hlr")

    def test_a_refused_query_is_given_no_charging_values(self):
        for operation in Op.QualificationDirective, Op.MSInactive:
            self.gateway.query(TUNDRA_HLR, KAEDE_MSC, operation, [ansi41.pc_ssn(0x070707, 8)]).response()
            self.assertRecord(outcome="refused", charging_area="", carrier_code="", category3="", charging_source="")

    def test_a_billing_id_that_is_not_the_originating_one_is_not_recorded(self):
        self.returned(KAEDE_HLR, TUNDRA_MSC, [billing_id(1)], Op.RoutingRequest)
        self.assertRecord(billing_id="")

    def test_a_denial_is_named(self):
        for operation, field, cause in [(Op.RoutingRequest, octet(Tag.AccessDeniedReason, 3), "Busy"),
                                        (Op.RegistrationNotification, octet(Tag.AuthorizationDenied, 3), "StolenUnit")]:
            self.returned(KAEDE_HLR, TUNDRA_MSC, [field], operation)
            self.assertRecord(outcome="result", cause=f"{field.tag.name}.{cause}")

    def test_the_destination_is_e164_from_either_form(self):
        def leg(tag, text):
            return Field(Tag.TerminationList, [Field(tag, [digits(Tag.DestinationDigits, text, DESTINATION)])])
        for field, wanted in [(digits(Tag.Digits, "01181312345678", DESTINATION), "+81312345678"),
                              (leg(Tag.PSTNTermination, "+81312345678"), "+81312345678"),
                              (leg(Tag.IntersystemTermination, "19075550123"), "+19075550123"),
                              (leg(Tag.LocalTermination, "9075550123"), ""),
                              (digits(Tag.Digits, "911", DESTINATION), ""),
                              (digits(Tag.Digits, "9075550123#", DESTINATION), "")]:
            for operation in Op.LocationRequest, Op.TransferToNumberRequest:
                self.returned(KAEDE_MSC, TUNDRA_HLR, [field], operation)
                self.assertRecord(destination=wanted)

    def test_a_profiles_prefix_is_no_destination(self):
        self.returned(KAEDE_MSC, TUNDRA_HLR, [digits(Tag.Digits, "9075550123", DESTINATION)], Op.QualificationRequest)
        self.assertRecord(destination="")

    def test_forwarding_by_redirection_reason(self):
        services = ["", "CFB", "CFNRy", "CFU", "CFNRc", "CFNRc", "CFNRc", "", "CFB", "CFB", "CFB", "CFB", ""]
        for reason, service in enumerate(services):
            self.invoked(TUNDRA_MSC, KAEDE_HLR, [octet(Tag.RedirectionReason, reason)], Op.TransferToNumberRequest)
            self.assertRecord(forwarding=service)

    def test_forwarding_by_redirection_indicator_comes_second(self):
        for asked, indicator, service in [([], 1, "CFU"), ([], 2, "CFB"), ([], 3, "CFNRy"), ([], 4, ""), ([], 6, ""),
                                          ([octet(Tag.RedirectionReason, 4)], 3, "CFNRc"),
                                          ([octet(Tag.RedirectionReason, 7)], 2, "CFB")]:
            self.returned(KAEDE_MSC, TUNDRA_HLR, [octet(Tag.DMH_RedirectionIndicator, indicator)],
                          Op.TransferToNumberRequest, asked)
            self.assertRecord(forwarding=service)

    def test_there_is_one_record_and_only_at_the_end(self):
        count = len(self.gateway.records())
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
        exchange.open(tcap.invoke(Op.CountRequest, [new_min()]), tcap.invoke(PLAIN, ids=b"\2")).crossed()
        self.assertEqual(len(self.gateway.records()), count)
        exchange.respond(tcap.result(), tcap.result(ids=b"\2"))
        exchange.response()
        self.assertEqual([record["operation"] for record in self.gateway.records()[count:]], ["CountRequest"])


class Secrets(GatewayTest):
    def test_none_reaches_a_record_or_the_log(self):
        self.gateway.config["log"] = {"level": "debug"}
        self.gateway.start()
        secrets = [Field(Tag.SharedSecretData, b"\x68\x68" * 8), Field(Tag.AuthenticationResponse, b"\x68" * 3),
                   digits(Tag.Digits, "8686868686", DIALED), digits(Tag.SPINIPIN, "86868686"),
                   digits(Tag.VoiceMailboxPIN, "86868686"), digits(Tag.DMH_AlternateBillingDigits, "86868686")]
        cut = Field(Tag.Digits, secrets[2].value[:-1])
        for operation in Op.AuthenticationRequest, Op.FeatureRequest, Op.OriginationRequest, Op.LocationRequest:
            self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, operation, secrets).finish(secrets)
            for fault in ansi41.pc_ssn(0x070707, 8), cut, b"\x81\x7f":
                self.gateway.query(TUNDRA_MSC, KAEDE_HLR, operation, [*secrets, fault])
            self.gateway.strays()
        self.gateway.stop()
        self.assertEqual(len(self.gateway.records()), 16)
        self.assertNotRegex(self.gateway.log() + str(self.gateway.records()), "686868|68 68|hhhhh")
