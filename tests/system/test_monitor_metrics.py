"""/metrics and the alert rules, judged by promtool."""

import signal
import socket
import subprocess
import unittest

from kit import JJ, PATIENCE, SOURCE, GatewayTest, Load, SharedGatewayTest, network, reserve_port, tcap, wait_for
from monitoring import AWKWARD_NAME, known_traffic, outlast_the_tests, row


def promtool(*words, page=None):
    done = subprocess.run(["promtool", *words], input=page, capture_output=True, encoding="utf-8", timeout=4 * PATIENCE)
    return done.returncode, done.stdout + done.stderr


class AlertRules(unittest.TestCase):
    def test_promtool_accepts_them(self):
        status, output = promtool("check", "rules", "--lint-fatal", SOURCE / "conf/dejima-alerts.yml")
        self.assertEqual(status, 0, output)

    def test_each_fires_when_it_should(self):
        cases = SOURCE / "tests/system/monitoring/alerts.yml"
        status, output = promtool("test", "rules", cases)
        self.assertEqual(status, 0, output)
        self.assertEqual(cases.read_text().count("alertname:"),
                         (SOURCE / "conf/dejima-alerts.yml").read_text().count("- alert:"))


class Page(SharedGatewayTest):
    @classmethod
    def configure(cls, config):
        outlast_the_tests(config)
        network.partner(config, "sumire")["name"] = AWKWARD_NAME

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        known_traffic(cls.gateway)

    def connect(self):
        return self.enterContext(socket.create_connection(("127.0.0.1", self.gateway.config["metrics"]["port"]),
                                                          PATIENCE))

    def answer_to(self, *pieces):
        client = self.connect()
        for piece in pieces:
            client.sendall(piece)
        return self.enterContext(client.makefile("rb")).read()

    def test_promtool_accepts_it(self):
        self.assertEqual(promtool("check", "metrics", page=self.gateway.metrics_page()), (0, ""))

    def test_counts(self):
        self.assertEqual({
            'dejima_transactions_total{operation="RegistrationNotification",outcome="result",partner="tundra"} 3',
            'dejima_transactions_total{operation="LocationRequest",outcome="refused",partner="kaede"} 1',
            'dejima_transactions_open 1',
            'dejima_refusals_total{reason="no_alias"} 1',
            'dejima_refusals_total{reason="no_route"} 0',
            'dejima_link_up{link="jj-a",side="jj"} 1',
            'dejima_link_info{link="jj-a",side="jj",transport="tcp",role="sg"} 1',
            'dejima_messages_received_total{side="jj"} 5',
            'dejima_messages_received_total{side="ansi"} 3',
            'dejima_partner_messages_sent_total{partner="tundra",side="ansi"} 4',
            'dejima_destination_reach{side="jj",point_code="3-1-10",node="kaede-hlr",partner="kaede"} 2',
            'dejima_destination_reach{side="ansi",point_code="2-2-2",node="",partner=""} 2',
            'dejima_charging_total{source="table"} 3',
            'dejima_billing_records_total 4',
            'dejima_response_seconds_bucket{le="+Inf"} 3',
            'dejima_response_seconds_count 3',
            'dejima_partner_refused_total{partner="さくら \\"K\\\\K\\"",side="jj"} 0',
        } - set(self.gateway.metrics_page().splitlines()), set())

    def test_what_is_not_configured_is_not_shown(self):
        self.assertNotRegex(self.gateway.metrics_page(), "dejima_redis|dejima_sibling")

    def test_http(self):
        for request, status in [(b"GET /metrics?x=1 HTTP/1.0\n\n", 200), (b"GET / HTTP/1.1\r\n\r\n", 404),
                                (b"GET /metricsx HTTP/1.1\r\n\r\n", 404), (b"hello\r\n\r\n", 400),
                                (b"POST /metrics HTTP/1.1\r\nContent-Length: 3\r\n\r\nabc", 405),
                                (b"GET /" + b"x" * 20000, 431), (b"\r\n" * 20000, 431),
                                (b"GET /metrics HTTP/1.1\r\n" + b"A: b\r\n" * 2000 + b"\r\n", 431)]:
            with self.subTest(request=request[:30]):
                head, body = self.answer_to(request).split(b"\r\n\r\n", 1)
                self.assertRegex(head, rb"(?s)^HTTP/1.1 %d .*Content-Length: %d\r" % (status, len(body)))

    def test_head_has_no_body(self):
        answer = self.answer_to(b"HEAD /met", b"rics HTTP/1.1\r\n", b"\r\n")
        self.assertRegex(answer, rb"(?s)^HTTP/1.1 200 .*\r\n\r\n\Z")

    def test_forgotten_connections_lock_nobody_out(self):
        oldest, *_ = [self.connect() for _ in range(40)]
        self.assertEqual(self.gateway.metric("dejima_transactions_open"), 1)
        self.assertEqual(oldest.recv(1), b"")

    def test_a_request_that_never_ends_is_cut_off(self):
        self.assertEqual(self.answer_to(b"GET /metrics HTTP/1.1\r\n"), b"")


class Scrapes(GatewayTest):
    def test_each_scrape_is_current(self):
        self.gateway.start()
        for count in range(1, 21):
            self.gateway.register()
            self.assertEqual(self.gateway.metric("dejima_transactions_total"), count)

    def test_nothing_runs_unless_configured(self):
        port = self.gateway.config.pop("metrics")["port"]
        del self.gateway.config["control"]
        self.gateway.start().register()
        self.assertRaises(ConnectionRefusedError, socket.create_connection, ("127.0.0.1", port))
        self.assertEqual(list(self.gateway.folder.glob("*.sock")), [])

    def test_a_port_in_use_is_named(self):
        self.enterContext(socket.create_server(("127.0.0.1", self.gateway.config["metrics"]["port"])))
        self.gateway.launch().wait(1)
        self.assertRegex(self.gateway.log(), "Address already in use; change metrics.address or metrics.port")
        self.assertFalse((self.gateway.folder / "control.sock").exists())

    def test_a_large_plan_is_copied_whole_while_it_is_reloaded(self):
        """It takes many steps, and a reload between two of them must not give a mixture."""
        def plan(generation):
            return [{"name": f"{generation}{n}", "side": "jj", "numbering": {"country_code": "81"},
                     "nodes": [{"name": f"{generation}{n}-{m}", "point_code": f"{8 + n // 16}-{n % 16}-{m}",
                                "alias": f"100-{n}-{m}"} for m in range(1, 9)]} for n in range(100)]

        usual = self.gateway.config["partners"]
        self.gateway.config["partners"] = usual + plan("old")
        self.gateway.start()
        self.gateway.config["partners"] = plan("new") + usual
        with Load(self.gateway.peers, window=8, pause=0.005) as load:
            self.gateway.save()
            self.gateway.process.send_signal(signal.SIGHUP)

            def reloaded():
                status = self.gateway.status()
                generation, = {each["partner"][:3] for each in status["partners"] + status["destinations"]} & {
                    "old", "new"}
                self.assertEqual((len(status["partners"]), len(status["destinations"])), (104, 814))
                return generation == "new"

            wait_for(reloaded, "the reload")
        self.assertEqual(row(self.gateway.status(), "partners", partner="tundra")["transactions"], len(load.answered))

    def test_siblings_and_redis(self):
        self.gateway.config["cluster"] = {"members": [{"id": 5, "jj": "3-2-5", "ansi": "240-9-5"},
                                                      {"id": 6, "jj": "3-2-6", "ansi": "240-9-6"}]}
        self.gateway.config["redis"] = {"address": "127.0.0.1", "port": reserve_port()}
        self.gateway.start()
        reply = self.gateway.exchange(network.TUNDRA_MSC, network.KAEDE_HLR)
        reply.far_id = b"\x60\x00\x00\x01"
        reply.respond(tcap.result([]))
        self.assertEqual(self.gateway.peers[JJ].delivery().label.dpc, JJ.parse("3-2-6"))
        self.assertEqual(self.gateway.status()["siblings"], [
            {"sibling": 6, "jj_point_code": "3-2-6", "ansi_point_code": "240-9-6", "handed_on": 1, "taken_over": 0}])
        page = self.gateway.metrics_page()
        self.assertIn('\ndejima_sibling_handed_on_total{sibling="6"} 1\n', page)
        self.assertIn("\ndejima_redis_connected 0\n", page)
        self.assertEqual(promtool("check", "metrics", page=page), (0, ""))
        self.assertRegex(self.gateway.command("status").stdout, r"6 +3-2-6 +240-9-6 +1 +0\n\nRedis: NOT CONNECTED")
