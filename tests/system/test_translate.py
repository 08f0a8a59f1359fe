"""`dejima translate`, on captures that the tests build."""

import gzip
import os
import shutil
import struct
import subprocess

import captures
from kit import ANSI, JJ, Delivery, Field, GatewayTest, Op, Side, Tag, ansi41, command, m3ua, network, sccp, tcap
from kit.network import KAEDE_HLR, KAEDE_MIN, KAEDE_MSC, SUMIRE_HLR, TUNDRA_HLR, TUNDRA_MIN, TUNDRA_MSC, Node

Message = tuple[m3ua.Label, bytes]
OURS, THEIRS = bytes.fromhex("00000a01"), bytes.fromhex("00000b02")
HEADERS = 14 + 20 + 12 + 16


def message(side: Side, sender: Node, receiver: Node, kind: int, ids: bytes, *components: tcap.Component,
            **unitdata: object) -> Message:
    """As it is seen on `side`, where a node of the other side has its alias."""
    parts = {"called": receiver.address_on(side), "calling": sender.address_on(side),
             "data": tcap.Package(kind, ids, list(components)).pack()}
    return m3ua.Label(sender.pc_on(side), receiver.pc_on(side)), sccp.Message(**parts | unitdata).pack(side)


def registration(sender: Node = TUNDRA_MSC, receiver: Node = KAEDE_HLR, *more: Field, **unitdata: object) -> Message:
    fields = [*ansi41.registration(KAEDE_MIN, 5000, 1), ansi41.pc_ssn(sender.pc, 8), *more]
    return message(sender.side, sender, receiver, tcap.Kind.QUERY, OURS,
                   tcap.invoke(Op.RegistrationNotification, fields), **unitdata)


def frames(*messages: Message) -> list[bytes]:
    return [captures.plain_frame(captures.m3ua_data(*each), tsn) for tsn, each in enumerate(messages)]


class Translating(GatewayTest):
    @classmethod
    def configure(cls, config: network.Config) -> None:
        """Tables of the default sizes are slow to set up under the sanitizers."""
        config.update(transactions={"limit": 100, "reassemblies": 4}, memory={"calls": 100, "registrations": 100})

    def run_on(self, side: Side, capture: bytes, *options: str) -> subprocess.CompletedProcess:
        self.input, self.output = self.gateway.folder / "in.pcap", self.gateway.folder / "out.pcap"
        self.input.write_bytes(capture)
        self.gateway.save()
        return self.gateway.command("translate", "--from", side, *options, self.input, self.output)

    def written(self, side: Side) -> list[Delivery]:
        octets, found = self.output.read_bytes()[24:], []
        while octets:
            end = 16 + struct.unpack_from("=I", octets, 8)[0]
            found.append(Delivery.of(side, m3ua.Message.unpack(octets[16 + HEADERS:end])))
            octets = octets[end:]
        return found

    def translate(self, side: Side, capture: bytes | list[Message], *options: str) -> list[Delivery]:
        """Leaves the report in `report`, with single spaces."""
        done = self.run_on(side, capture if isinstance(capture, bytes) else captures.pcap(frames(*capture)), *options)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.report = "\n".join(" ".join(line.split()) for line in done.stdout.splitlines())
        return self.written(side.other)


class Forms(Translating):
    def test_every_form_gives_the_same_message(self) -> None:
        for sender, receiver in (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR):
            for name, capture in captures.every_form(sender.side, *registration(sender, receiver)).items():
                with self.subTest(name, side=sender.side):
                    [sent] = self.translate(sender.side, capture)
                    self.assertEqual((sent.label.opc, sent.label.dpc), (sender.alias, receiver.pc))
                    self.assertEqual(ansi41.find(sent.fields, Tag.PC_SSN), ansi41.pc_ssn(sender.alias, 8))

    def test_bundled_chunks_are_all_taken_and_a_retransmission_is_not(self) -> None:
        one, other = (captures.chunk(captures.m3ua_data(*registration(TUNDRA_MSC, hlr)), tsn)
                      for tsn, hlr in enumerate((KAEDE_HLR, SUMIRE_HLR)))
        packets = captures.sctp(captures.SACK, one, other), captures.sctp(other)
        sent = self.translate(ANSI, captures.pcap(map(captures.ipv4, packets), captures.RAW_IP))
        self.assertEqual([each.label.dpc for each in sent], [KAEDE_HLR.pc, SUMIRE_HLR.pc])
        self.assertIn("frame 2: an SCTP retransmission", self.report)

    def test_what_is_passed_over_is_counted_by_cause(self) -> None:
        label, payload = registration()
        data = captures.m3ua_data(label, payload)
        packets = [captures.ipv4(bytes(20), protocol=6), captures.ipv4(captures.sctp(captures.SACK)),
                   captures.ipv4(captures.sctp(captures.chunk(data)), fragment=0x2000),
                   captures.ipv4(captures.sctp(captures.chunk(data, flags=2))),
                   captures.ipv4(captures.sctp(captures.chunk(data[:-8]))),
                   captures.ipv4(captures.sctp(captures.chunk(captures.m3ua_data(label._replace(si=5), payload)))),
                   captures.ipv4(captures.sctp(captures.chunk(data)))]
        self.assertEqual(len(self.translate(ANSI, captures.pcap(packets, captures.RAW_IP))), 1)
        for total in "1 not SS7", "1 link upkeep", "2 an IP or SCTP fragment", "1 broken below SCCP", "1 not SCCP":
            self.assertIn("\n" + total, self.report)

    def test_itu_is_explained(self) -> None:
        itu_label = captures.pcap([captures.itu_mtp3(10, 4, registration(KAEDE_MSC, TUNDRA_HLR)[1])], captures.MTP3)
        for side in Side:
            self.assertEqual(self.translate(side, itu_label), [])
            self.assertRegex(self.report, "1 not translated: ITU point codes\n.*14-bit")
        self.assertEqual(self.translate(ANSI, [registration(data=bytes.fromhex("6206480400000001"))]), [])
        self.assertRegex(self.report, "1 not translated: ITU TCAP\n.*Q.773")

    def test_the_wrong_side_is_named(self) -> None:
        for sender, receiver in (TUNDRA_MSC, KAEDE_HLR), (KAEDE_MSC, TUNDRA_HLR):
            forms = captures.every_form(sender.side, *registration(sender, receiver))
            for name in "MTP3", "Ethernet":
                self.assertEqual(self.translate(receiver.side, forms[name]), [])
                self.assertIn("with the other --from", self.report)


class Transactions(Translating):
    def test_each_change_is_explained(self) -> None:
        number = ansi41.digits(Tag.SenderIdentificationNumber, "9075550100")
        [sent] = self.translate(ANSI, [registration(TUNDRA_MSC, KAEDE_HLR, number, called=sccp.by_title(KAEDE_MIN))])
        self.assertEqual(sent.fields[-2:], ansi41.charging("81001", "0061"))
        for line in ("frame 1: 201-4-2 -> 240-7-10 QueryWithPermission, Invoke RegistrationNotification: translated",
                     "Called address SSN 0 title 0451000001 type 3 -> 3-1-10 SSN 6 ",
                     f"Transaction ID 00000a01 -> {sent.package.ids.hex()} ", "PC_SSN 201-4-2 SSN 8 -> 20-5-2 SSN 8 ",
                     "SenderIdentificationNumber 9075550100 -> +19075550100 ",
                     "ChargingAreaInformation (none) -> 81001 ", "1 translated"):
            self.assertIn(line, self.report)

    def test_dialled_input_is_hidden_even_where_a_rule_changes_it(self) -> None:
        network.partner(self.gateway.config, "tundra")["numbering"]["rules"] = [
            {"direction": "incoming", "parameter": "Digits", "prefix": "77", "strip": 2}]
        invoke = tcap.invoke(Op.FeatureRequest, [ansi41.digits(Tag.Digits, "77864213", ansi41.DIALED)])
        [sent] = self.translate(ANSI, [message(ANSI, TUNDRA_MSC, KAEDE_HLR, tcap.Kind.QUERY, OURS, invoke)])
        self.assertEqual(ansi41.number_of(sent.fields[0]), "864213")
        self.assertIn("Digits (8 digits, hidden) -> (6 digits, hidden)", self.report)
        self.assertNotIn("864213", self.report)

    def test_a_refusal_names_its_cause_and_answer(self) -> None:
        stranger = registration(TUNDRA_MSC, KAEDE_HLR, ansi41.pc_digits(Tag.SMS_Address, ANSI.parse("7-7-7"), 11))
        self.assertEqual(len(self.translate(ANSI, [stranger, registration()], "--quiet")), 1)
        self.assertRegex(self.report, r"^frame 1: .*: refused\nunmapped_point_code: .*7-7-7.*\n"
                                      r".*Response, ReturnError UnrecognizedParameterValue\n\n")
        self.assertIn("1 refused: unmapped_point_code", self.report)

    def routing(self, answerer: Node = KAEDE_MSC, number: str = "09012345678") -> tuple[Message, Message]:
        invoke = tcap.invoke(Op.RoutingRequest, [ansi41.min_(TUNDRA_MIN), ansi41.pc_ssn(TUNDRA_MSC.alias, 8)])
        result = tcap.result([ansi41.digits(Tag.Digits, number, ansi41.DESTINATION)])
        asker = TUNDRA_HLR if answerer == KAEDE_MSC else TUNDRA_MSC
        return (message(JJ, asker, answerer, tcap.Kind.QUERY, THEIRS, invoke),
                message(JJ, answerer, asker, tcap.Kind.RESPONSE, THEIRS, result))

    def test_replies_to_the_other_side_find_their_queries_though_ids_clash(self) -> None:
        (query, reply), (second_query, second_reply) = self.routing(), self.routing(SUMIRE_HLR, "0312345678")
        sent = self.translate(JJ, [query, second_query, second_reply, reply, reply])
        self.assertEqual([(each.label.dpc, each.package.ids, ansi41.number_of(each.fields[0])) for each in sent],
                         [(TUNDRA_MSC.pc, THEIRS, "+81312345678"), (TUNDRA_HLR.pc, THEIRS, "+819012345678")])
        self.assertIn("2 followed", self.report)
        self.assertRegex(self.report, "frame 5: .*a reply to no open transaction")

    def test_stand_ins_are_written_on_request(self) -> None:
        stand_in, _ = self.translate(JJ, list(self.routing()), "--stand-ins")
        self.assertEqual((stand_in.label.opc, stand_in.label.dpc), (TUNDRA_HLR.pc, KAEDE_MSC.alias))
        self.assertEqual(stand_in.fields, [ansi41.min_(TUNDRA_MIN)])

    def test_the_capture_s_times_are_the_clock(self) -> None:
        self.assertEqual(len(self.translate(JJ, captures.pcap(frames(*self.routing()), step=11))), 1)
        self.assertEqual(self.translate(JJ, captures.pcap(frames(*self.routing()), step=13)), [])
        self.assertIn("1 transactions timed out", self.report)
        self.assertEqual(len(self.translate(JJ, captures.pcap(frames(*self.routing()), step=-100))), 1)

    def test_a_conversation_keeps_one_id_on_the_other_side(self) -> None:
        near, far, kind = TUNDRA_MSC, KAEDE_HLR, tcap.Kind
        query, answer = self.translate(ANSI, [
            message(ANSI, near, far, kind.QUERY, OURS, tcap.invoke(Op.FeatureRequest)),
            message(ANSI, far, near, kind.CONVERSATION_WITHOUT, THEIRS + OURS,
                    tcap.invoke(Op.RemoteUserInteractionDirective, ids=b"\2")),
            message(ANSI, near, far, kind.CONVERSATION, OURS + THEIRS, tcap.result(ids=b"\2")),
            message(ANSI, far, near, kind.RESPONSE, OURS, tcap.result())])
        self.assertEqual(answer.package.ids, query.package.ids + THEIRS)
        self.assertIn("2 followed", self.report)

    def test_a_segmented_query_is_translated_whole_and_its_reply_followed(self) -> None:
        label, whole = registration()
        segments = [(label, each.pack(ANSI)) for each in sccp.Message.unpack(ANSI, whole).segments(20)]
        reply = message(ANSI, KAEDE_HLR, TUNDRA_MSC, tcap.Kind.RESPONSE, OURS, tcap.result())
        [sent] = self.translate(ANSI, [*segments, reply])
        self.assertEqual(ansi41.find(sent.fields, Tag.MobileIdentificationNumber), ansi41.min_(KAEDE_MIN))
        self.assertIn("1 followed", self.report)


class Files(Translating):
    def test_a_foreign_file_is_named_for_what_it_is(self) -> None:
        sound = captures.pcap(frames(registration()))
        cases = {"is empty": b"", "not a pcap or pcapng file": b"market_id,area\n", "gunzip": gzip.compress(sound),
                 "truncated in its header": sound[:10], "link type is 802.11": captures.pcap([], 105),
                 "has no frames": sound[:24],
                 "no whole SS7 message": captures.pcap([captures.ethernet(captures.ipv4(bytes(20), protocol=6))])}
        for cause, capture in cases.items():
            with self.subTest(cause):
                done = self.run_on(ANSI, capture)
                self.assertEqual(done.returncode, 1)
                self.assertRegex(done.stderr, f"in.pcap: .*{cause}")

    def test_a_short_snapshot_length_is_named(self) -> None:
        done = self.run_on(ANSI, captures.pcap(frames(registration()), snap=96))
        self.assertEqual(done.returncode, 1)
        self.assertIn("frame 1: cut short by the snapshot length", done.stdout)

    def test_a_truncated_file_keeps_what_came_before(self) -> None:
        for form in captures.pcap, captures.pcapng:
            done = self.run_on(ANSI, form(frames(registration(), registration()))[:-9])
            self.assertEqual((done.returncode, len(self.written(JJ))), (1, 1))
            self.assertIn("truncated after frame 1", done.stderr)

    def test_the_output_is_private_and_never_the_input(self) -> None:
        capture = captures.pcap(frames(registration()))
        self.translate(ANSI, capture)
        self.assertEqual(self.output.stat().st_mode & 0o077, 0)
        os.link(self.input, link := self.gateway.folder / "link.pcap")
        done = self.gateway.command("translate", "--from", "ansi", self.input, link)
        self.assertEqual((done.returncode, self.input.read_bytes()), (1, capture))

    def test_a_full_disk_is_a_failure(self) -> None:
        self.translate(ANSI, [registration()])
        with self.input.open("rb") as stream:
            done = self.gateway.command("translate", "--from", "ansi", "-", "/dev/full", stdin=stream)
        self.assertEqual((done.returncode, done.stderr), (1, "dejima translate: /dev/full: No space left on device\n"))

    def test_usage(self) -> None:
        self.assertIn("--from", command("translate", "--help", check=True).stdout)
        for words in ["a", "b"], ["--from", "itu", "a", "b"], ["--from", "jj", "a"], ["--from"], ["--nonsense"]:
            self.assertEqual(command("translate", *words).returncode, 2, words)


class Wireshark(Translating):
    """tshark is a decoder that shares nothing with the gateway or with these tests."""

    def decode(self, side: Side, fields: list[str], *preferences: str) -> list[list[str]]:
        self.assertTrue(shutil.which("tshark"), "tshark is not installed")
        options = [f"mtp3.standard:{'Japan' if side is JJ else 'ANSI'}", *preferences]
        done = subprocess.run(["tshark", "-n", "-r", self.output, "-T", "fields", *(f"-o{each}" for each in options),
                               *(f"-e{each}" for each in fields)], capture_output=True, text=True, timeout=120,
                              check=True, env=os.environ | {"WIRESHARK_CONFIG_DIR": str(self.gateway.folder)})
        return [line.split("\t") for line in done.stdout.splitlines()]

    def test_it_opens_what_translate_writes(self) -> None:
        self.translate(JJ, captures.pcap(frames(*[registration(KAEDE_MSC, TUNDRA_HLR)] * 2), step=1))
        fields = ["frame.time_epoch", "ip.checksum.status", "sctp.checksum.status", "sctp.data_tsn_raw",
                  "ansi_map.bcd_digits", "_ws.expert.message"]
        self.assertEqual(self.decode(ANSI, fields, "sctp.checksum:CRC-32C", "ip.check_checksum:TRUE"),
                         [[f"{captures.EPOCH}.000000000", "1", "1", "1", KAEDE_MIN, ""],
                          [f"{captures.EPOCH + 1}.001000000", "1", "1", "2", KAEDE_MIN, ""]])

    def test_it_decodes_what_the_running_gateway_sends_on_each_side(self) -> None:
        self.gateway.start()
        self.output = self.gateway.folder / "sent.pcap"
        # Who asks whom, a number before and after, and the far node whose alias rides in PC_SSN.
        cases = [(TUNDRA_HLR, network.KAEDE_VLR, "+813123456789", "3123456789", KAEDE_MSC),
                 (KAEDE_HLR, TUNDRA_MSC, "09012345678", "+819012345678", TUNDRA_HLR)]
        for asker, answerer, number, converted, named in cases:
            fields = [ansi41.billing_id(1), ansi41.esn(), ansi41.min_(KAEDE_MIN), ansi41.mscid(7000, 1),
                      ansi41.octet(Tag.SystemMyTypeCode, 12), ansi41.digits(Tag.MobileDirectoryNumber, number),
                      ansi41.pc_ssn(named.alias, 8)]
            sent = self.gateway.cross(asker, answerer, Op.RoutingRequest, fields).arrived
            self.output.write_bytes(captures.pcap(frames((sent.label, sent.payload))))

            pc = "pc" if answerer.side is JJ else "ansi_pc"
            wanted = {"m3ua.protocol_data_opc": asker.alias, "m3ua.protocol_data_dpc": answerer.pc,
                      f"sccp.calling.{pc}": asker.alias, f"sccp.called.{pc}": answerer.pc,
                      "sccp.calling.ssn": asker.ssn, "sccp.called.ssn": answerer.ssn,
                      "ansi_map.bcd_digits": f"{KAEDE_MIN},{converted.lstrip('+')}",
                      "ansi_map.na": int(converted[0] == "+"),
                      "ansi_map.pc_ssn": ansi41.pc_ssn(named.pc, 8).value.hex(), "_ws.expert.message": ""}
            [row] = self.decode(answerer.side, list(wanted))
            found = dict(zip(wanted, row))
            if answerer.side is ANSI:  # It gives these in three notations, the decimal one second.
                found |= {key: found[key].split(",")[1] for key in found if key.endswith("ansi_pc")}
            self.assertEqual(found, {key: str(value) for key, value in wanted.items()})
