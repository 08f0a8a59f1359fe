"""Transaction IDs, replies, conversations and the other kinds of package."""

import dataclasses

from kit import ANSI, JJ, Field, GatewayTest, Op, Tag, ansi41, sccp, tcap
from kit.ansi41 import DIALED, Error, charging, digits, mscid, octet
from kit.network import KAEDE_HLR, KAEDE_MSC, PAMPA_MSC, STP_PC, SUMIRE_HLR, TUNDRA_HLR, TUNDRA_MSC, TUNDRA_VLR
from kit.sccp import Address
from kit.tcap import Kind, Package, invoke, result
from kit.translation import PLAIN, RulesTest, new_min

BOTH_WAYS = (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR)
DIALOGUE = bytes.fromhex("f906 da0104 db0109")
TUNDRA_DEFAULT = charging("80000", "0060")


class Replies(RulesTest):
    def test_senders_that_use_the_same_id_never_meet(self):
        senders = [TUNDRA_MSC, TUNDRA_VLR, PAMPA_MSC]
        exchanges = [self.gateway.exchange(node, KAEDE_HLR, bytes(4)).open(invoke(PLAIN)).crossed() for node in senders]
        self.assertEqual(len({each.far_id for each in exchanges}), len(senders))
        for n, exchange in reversed(list(enumerate(exchanges))):
            exchange.respond(result([octet(Tag.AlertResult, n)]))
            self.assertEqual(exchange.collect(exchange.asker).package,
                             Package(Kind.RESPONSE, bytes(4), [result([octet(Tag.AlertResult, n)])]))

    def test_ids_name_the_instance_and_are_not_reused_soon(self):
        seen = set()
        for _ in range(200):
            exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
            exchange.finish()
            seen.add(exchange.far_id)
        self.assertEqual((len(seen), {each[0] >> 4 for each in seen}), (200, {5}))

    def test_package_type_dialogue_and_invoke_ids_are_unchanged(self):
        for asker, answerer in BOTH_WAYS:
            for kind, ids in (Kind.QUERY, b"\x00"), (Kind.QUERY_WITHOUT, b"\xff"), (Kind.QUERY, b""):
                exchange = self.gateway.exchange(asker, answerer)
                query = Package(kind, exchange.asker_id, [invoke(PLAIN, ids=ids)], DIALOGUE)
                exchange.post(asker, query)
                self.assertEqual(exchange.crossed().arrived.package, dataclasses.replace(query, ids=exchange.far_id))
                reply = Package(Kind.RESPONSE, exchange.far_id, [result(ids=ids or b"\1")], DIALOGUE)
                exchange.post(answerer, reply)
                self.assertEqual(exchange.response().package, dataclasses.replace(reply, ids=exchange.asker_id))

    def test_a_reply_goes_to_the_asker_whatever_its_addresses_say(self):
        for how in [{"called": PAMPA_MSC.address_on(JJ)}, {"called": Address(ssn=99)}, {"dpc": PAMPA_MSC.alias},
                    {"called": sccp.by_title("5411000001")}, {"calling": Address(TUNDRA_MSC.alias, 8)},
                    {"calling": SUMIRE_HLR.address_on(JJ)}, {"calling": Address(ssn=5)},
                    {"opc": KAEDE_MSC.pc, "calling": KAEDE_MSC.address_on(JJ)}, {"opc": STP_PC[JJ]}]:
            with self.subTest(how):
                exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
                exchange.respond(result(), **how)
                self.assertEqual(exchange.collect(TUNDRA_MSC).package.ids, exchange.asker_id)

    def test_only_the_partner_that_was_asked_may_reply(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
        for how in [{"opc": SUMIRE_HLR.pc}, {"opc": 0x7777}, {"opc": STP_PC[JJ], "calling": SUMIRE_HLR.address_on(JJ)},
                    {"opc": STP_PC[JJ], "calling": Address(ssn=6)}]:
            with self.subTest(how), self.counted("wrong_replier"):
                exchange.respond(result(), **how)
        exchange.post(TUNDRA_MSC, Package(Kind.RESPONSE, exchange.far_id, [result()]))
        self.assertSilent()
        exchange.finish()

    def test_a_second_response_is_dropped(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
        exchange.finish()
        with self.counted("unknown_transaction"):
            exchange.respond(result(), flags=sccp.RETURN_ON_ERROR)

    def test_each_result_is_matched_to_its_invoke(self):
        invokes = [invoke(Op.RoutingRequest, ids=b"\7", last=False), invoke(PLAIN, ids=b"\0"),
                   invoke(Op.RegistrationNotification, ids=b"\x80")]
        exchange = self.gateway.exchange(KAEDE_HLR, TUNDRA_MSC).open(*invokes).crossed()
        self.assertEqual(exchange.arrived.package.components, invokes)
        exchange.respond(result(ids=b"\x80"), result(ids=b"\x55"), result(ids=b"\0"), result(ids=b"\7"))
        got = exchange.response().package.components
        self.assertEqual([each.ids for each in got], [b"\x80", b"\x55", b"\0", b"\7"])
        for component, added in zip(got, [charging(category3=4), [], [], TUNDRA_DEFAULT]):
            self.assertAdded(component.fields, [], added)

    def test_an_invoke_without_an_id_does_not_take_anothers_result(self):
        exchange = self.gateway.exchange(KAEDE_HLR, TUNDRA_MSC)
        exchange.open(invoke(PLAIN, ids=b""), invoke(Op.RoutingRequest)).crossed()
        self.assertAdded(exchange.finish().fields, [], TUNDRA_DEFAULT)

    def test_an_error_with_the_wrong_id_is_not_billed_as_a_result(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
        exchange.respond(tcap.error(Error.SystemFailure, ids=b"\x63"))
        exchange.response()
        self.assertRecord(outcome="error", cause="SystemFailure")

    def test_a_result_without_a_parameter_set_gets_one_only_for_additions(self):
        for operation, added in (PLAIN, None), (Op.RegistrationNotification, charging(category3=4)):
            exchange = self.gateway.cross(KAEDE_MSC, TUNDRA_HLR, operation)
            exchange.respond(tcap.Component(tcap.Part.RESULT, b"\1"))
            self.assertEqual(exchange.response().fields, added)

    def test_errors_and_rejects_are_relayed(self):
        for asker, answerer in BOTH_WAYS:
            for component, outcome, cause in [
                (tcap.error(Error.MissingParameter, [Field(Tag.FaultyParameter, b"\x9f\x20")]), "error",
                 "MissingParameter"),
                (tcap.error(Error.MINHLRMismatch), "error", "MIN/HLRMismatch"),
                (tcap.reject(0x0202), "reject", "Invoke.UnrecognizedOperationCode"),
                (tcap.reject(0x0103, b""), "reject", "General.BadlyStructuredComponentPortion"),
            ]:
                exchange = self.gateway.cross(asker, answerer, Op.RoutingRequest)
                exchange.respond(component)
                self.assertEqual(exchange.response().component, component)
                self.assertRecord(outcome=outcome, cause=cause)

    def test_a_response_without_components_ends_the_transaction(self):
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
        exchange.respond()
        self.assertEqual(exchange.response().package.components, [])
        self.assertEqual(self.gateway.metric("dejima_transactions_open"), 0)

    def test_an_abort_is_relayed(self):
        for cause in bytes.fromhex("d70106"), bytes.fromhex("f803040155"):
            exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
            exchange.post(KAEDE_HLR, Package(Kind.ABORT, exchange.far_id, cause=cause))
            self.assertEqual(exchange.collect(TUNDRA_MSC).package, Package(Kind.ABORT, exchange.asker_id, cause=cause))
            self.assertRecord(outcome="abort")

    def test_a_repeated_query_replaces_the_open_one(self):
        first = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, Op.CountRequest)
        second = self.gateway.exchange(TUNDRA_MSC, SUMIRE_HLR, first.asker_id).open(invoke(PLAIN)).crossed()
        self.assertNotEqual(first.far_id, second.far_id)
        self.assertRecord(operation="CountRequest", outcome="replaced")
        with self.counted("unknown_transaction"):
            first.respond(result())
        second.finish()
        self.assertRecord(outcome="result", to_node="sumire-hlr")

    def test_a_unidirectional_package_is_translated_and_leaves_nothing_open(self):
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
        sent = [new_min(), ansi41.pc_ssn(TUNDRA_MSC.pc, 8)]
        exchange.post(TUNDRA_MSC, Package(Kind.UNIDIRECTIONAL, b"", [invoke(Op.MSInactive, sent, ids=b"")]))
        arrived = exchange.collect(KAEDE_HLR)
        self.assertEqual((arrived.package.kind, arrived.package.ids), (Kind.UNIDIRECTIONAL, b""))
        self.assertAdded(arrived.fields, [sent[0], ansi41.pc_ssn(TUNDRA_MSC.alias, 8)], TUNDRA_DEFAULT)
        self.assertRecord(operation="MSInactive", outcome="sent")
        self.assertEqual(self.gateway.metric("dejima_transactions_open"), 0)


class Conversations(RulesTest):
    def converse(self, asker, answerer, operation, component, fields=(), kind=Kind.CONVERSATION):
        """Opens a transaction that the far end answers with a conversation, under its own ID `FAR!`."""
        exchange = self.gateway.cross(asker, answerer, operation, fields)
        exchange.post(answerer, Package(kind, b"FAR!" + exchange.far_id, [component]))
        first = exchange.collect(asker)
        self.assertEqual((first.package.kind, first.package.ids[4:]), (kind, exchange.asker_id))
        self.assertEqual(first.package.ids[0] >> 4, 5)
        return exchange, first

    def test_user_interaction_nests_in_its_four_operations(self):
        prompt = invoke(Op.RemoteUserInteractionDirective, [Field(Tag.DigitCollectionControl, b"\1\4\x3c")], b"\2\1")
        entered = result([digits(Tag.Digits, "01181312345678", DIALED)], b"\2")
        for operation in Op.FeatureRequest, Op.OriginationRequest, Op.LocationRequest, Op.TransferToNumberRequest:
            for asker, answerer in BOTH_WAYS:
                exchange, first = self.converse(asker, answerer, operation, prompt, kind=Kind.CONVERSATION_WITHOUT)
                self.assertEqual(first.component, prompt)
                for sls, answer in enumerate([entered, tcap.error(Error.SystemFailure, ids=b"\2"), entered]):
                    near_ids = exchange.asker_id + first.package.ids[:4]
                    exchange.post(asker, Package(Kind.CONVERSATION, near_ids, [answer]), sls=sls)
                    onward = exchange.collect(answerer)
                    self.assertEqual(onward.package, Package(Kind.CONVERSATION, exchange.far_id + b"FAR!", [answer]))
                    self.assertEqual(onward.label.sls, exchange.arrived.label.sls)
                    exchange.post(answerer, Package(Kind.CONVERSATION_WITHOUT, b"FAR!" + exchange.far_id, [prompt]))
                    self.assertEqual(exchange.collect(asker).package, first.package)
                self.assertEqual(exchange.finish(sls=9).label.sls, first.label.sls)
                self.assertRecord(operation=operation.name, outcome="result", cause="")

    def test_each_end_has_its_own_invoke_ids(self):
        exchange, first = self.converse(TUNDRA_MSC, KAEDE_HLR, Op.LocationRequest, invoke(Op.InformationDirective))
        exchange.post(TUNDRA_MSC, Package(Kind.CONVERSATION, exchange.asker_id + first.package.ids[:4], [result()]))
        self.assertAdded(exchange.collect(KAEDE_HLR).fields, [], TUNDRA_DEFAULT)
        exchange.finish()

    def test_an_invoke_id_may_be_used_again_once_it_is_answered(self):
        exchange, first = self.converse(TUNDRA_MSC, KAEDE_HLR, PLAIN, invoke(PLAIN, ids=b"\2"))
        for n in range(2, 42):
            ids = bytes([n // 2 + 1])
            exchange.post(TUNDRA_MSC, Package(Kind.CONVERSATION, exchange.asker_id + first.package.ids[:4],
                                              [result(ids=ids)]))
            self.assertAdded(exchange.collect(KAEDE_HLR).fields, [], TUNDRA_DEFAULT if n % 2 else [])
            following = invoke(PLAIN if n % 2 else Op.InformationDirective, ids=bytes([(n + 1) // 2 + 1]))
            exchange.post(KAEDE_HLR, Package(Kind.CONVERSATION, b"FAR!" + exchange.far_id, [following]))
            exchange.collect(TUNDRA_MSC)
        exchange.finish()

    def test_a_handoff_ends_with_mobile_on_channel(self):
        for operation in Op.FacilitiesDirective, Op.FacilitiesDirective2:
            exchange, first = self.converse(TUNDRA_MSC, KAEDE_MSC, operation, result())
            exchange.respond(invoke(Op.MobileOnChannel, ids=b""))
            last = exchange.response()
            self.assertEqual(last.component, invoke(Op.MobileOnChannel, ids=b""))
            self.assertEqual((first.label.priority, last.label.priority), (1, 1))
            self.assertRecord(operation=operation.name, outcome="result")

    def test_a_result_in_parts_is_translated_throughout_and_gets_its_additions_once(self):
        def part(text, last):
            return result([digits(Tag.Digits, text, ansi41.DESTINATION)], last=last)
        exchange, first = self.converse(KAEDE_HLR, TUNDRA_MSC, Op.RoutingRequest, part("9075550111", False))
        last = exchange.finish([mscid(5000, 2)])
        self.assertEqual(first.component.kind, tcap.Part.RESULT_NOT_LAST)
        self.assertAdded(first.fields + last.fields, part("+19075550111", False).fields + [mscid(5000, 2)],
                         charging("81002", "0062"))

    def test_the_asker_may_end_a_conversation(self):
        for ending in Package(Kind.RESPONSE, b"", [result(ids=b"\2")]), Package(Kind.ABORT, b"", cause=b"\xd7\1\6"):
            exchange, first = self.converse(TUNDRA_MSC, KAEDE_HLR, PLAIN, invoke(PLAIN, ids=b"\2"))
            exchange.post(TUNDRA_MSC, dataclasses.replace(ending, ids=first.package.ids[:4]))
            self.assertEqual(exchange.collect(KAEDE_HLR).package, dataclasses.replace(ending, ids=b"FAR!"))
            self.assertEqual(self.gateway.metric("dejima_transactions_open"), 0)

    def test_a_third_party_cannot_join(self):
        exchange, first = self.converse(TUNDRA_MSC, KAEDE_HLR, PLAIN, invoke(PLAIN, ids=b"\2"))
        with self.counted("wrong_replier"):
            exchange.post(TUNDRA_MSC, Package(Kind.CONVERSATION, exchange.asker_id + first.package.ids[:4], [result()]),
                          opc=PAMPA_MSC.pc, calling=PAMPA_MSC.address_on(ANSI))
        self.assertSilent()
        exchange.finish()

    def test_a_failure_in_mid_conversation_ends_both_legs(self):
        unmapped = [ansi41.pc_ssn(0x7777, 8)]
        for culprit in "asker", "answerer", "answerer at once":
            with self.subTest(culprit):
                if culprit == "answerer at once":
                    exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN)
                else:
                    exchange, first = self.converse(TUNDRA_MSC, KAEDE_HLR, PLAIN, invoke(PLAIN, ids=b"\2"))
                if culprit == "asker":
                    ids = exchange.asker_id + first.package.ids[:4]
                    exchange.post(TUNDRA_MSC, Package(Kind.CONVERSATION, ids, [result(unmapped, b"\2")]))
                else:
                    ids = b"FAR!" + exchange.far_id
                    exchange.post(KAEDE_HLR, Package(Kind.CONVERSATION, ids, [invoke(PLAIN, unmapped, b"\3")]))
                for node, own_id in (TUNDRA_MSC, exchange.asker_id), (KAEDE_HLR, b"FAR!"):
                    package = exchange.collect(node).package
                    self.assertEqual((package.kind in (Kind.RESPONSE, Kind.ABORT), package.ids), (True, own_id))
                self.assertRecord(outcome="refused", cause="unmapped_point_code")
                self.assertEqual(self.gateway.metric("dejima_transactions_open"), 0)

    def test_a_conversation_for_an_unknown_transaction_is_rejected(self):
        for asker, answerer in BOTH_WAYS:
            for unknown in b"\x50\1\2\3", b"\xa0\1\2\3":
                exchange = self.gateway.exchange(asker, answerer)
                with self.counted("unknown_conversation"):
                    exchange.post(asker, Package(Kind.CONVERSATION, exchange.asker_id + unknown, [result()]))
                component = exchange.response().component
                self.assertEqual((component.kind, component.code), (tcap.Part.REJECT, b"\xd5\2\5\4"))

    def test_a_strangers_conversation_is_not_answered(self):
        package = Package(Kind.CONVERSATION, b"WHO?\x50\1\2\3", [result()])
        exchange = self.gateway.exchange(TUNDRA_MSC, KAEDE_HLR)
        exchange.post(TUNDRA_MSC, package, opc=0x070707, calling=Address(0x070707, 8))
        self.assertSilent()


class Restarts(GatewayTest):
    def test_ids_differ_after_a_restart(self):
        runs = []
        for _ in range(2):
            self.gateway.start()
            runs.append([self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, PLAIN).far_id for _ in range(4)])
            self.gateway.stop()
        self.assertEqual(set(runs[0]) & set(runs[1]), set())
        self.assertEqual([record["outcome"] for record in self.gateway.records()], ["interrupted"] * 8)
