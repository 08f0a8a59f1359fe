"""What systemd is told: readiness, reloads, stopping and the watchdog."""

import signal
import socket

from kit import PATIENCE, GatewayTest, Op, Side
from kit.network import KAEDE_HLR, TUNDRA_MSC


class Notifications(GatewayTest):
    def setUp(self):
        super().setUp()
        self.path = self.gateway.folder / "notify"
        self.manager = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self.manager.bind(str(self.path))

    def launch(self, **env):
        self.gateway.launch(env={"NOTIFY_SOCKET": str(self.path)} | env)

    def expect(self, wanted):
        """Returns the lines that came before it."""
        self.manager.settimeout(PATIENCE)
        earlier = []
        while wanted not in (lines := self.manager.recv(4096).decode().splitlines()):
            earlier += lines
            self.assertLess(len(earlier), 1000, f"no {wanted}")
        return earlier

    def unread(self):
        self.manager.setblocking(False)
        lines = []
        try:
            while True:
                lines += self.manager.recv(4096).decode().splitlines()
        except BlockingIOError:
            return lines

    def test_ready_means_that_links_listen_and_commands_work(self):
        self.launch()
        self.expect("READY=1")
        for side in Side:
            socket.create_connection(("127.0.0.1", self.gateway.config[side]["links"][0]["listen"]["port"])).close()
        self.assertEqual(self.gateway.command("status").returncode, 0)
        self.gateway.stop()
        self.assertNotIn("WATCHDOG=1", self.expect("STOPPING=1"))

    def test_a_gateway_that_cannot_start_is_never_ready(self):
        self.enterContext(socket.create_server(("127.0.0.1", self.gateway.config["jj"]["links"][0]["listen"]["port"])))
        self.launch()
        self.gateway.wait(1)
        self.assertNotIn("READY=1", self.unread())

    def test_a_reload_ends_in_readiness_whether_or_not_it_succeeds(self):
        self.launch()
        self.expect("READY=1")
        for addition in "", "no_such_setting = 1;":
            self.gateway.path.write_text(self.gateway.path.read_text() + addition)
            self.gateway.process.send_signal(signal.SIGHUP)
            self.expect("RELOADING=1")
            self.expect("READY=1")

    def test_the_watchdog_is_fed_again_and_again_and_through_the_drain(self):
        self.gateway.config["instance"]["drain_seconds"] = 60
        self.gateway.start(env={"NOTIFY_SOCKET": str(self.path), "WATCHDOG_USEC": "400000"})
        for _ in range(2):
            self.expect("WATCHDOG=1")
        exchange = self.gateway.cross(TUNDRA_MSC, KAEDE_HLR, Op.RemoteUserInteractionDirective)
        self.gateway.process.terminate()
        self.expect("STOPPING=1")
        for _ in range(2):
            self.expect("WATCHDOG=1")
        exchange.finish()
        self.gateway.hang_up()
        self.gateway.wait()
