"""Where the log goes, and which lines each level lets through."""

import signal
import socket

from kit import PATIENCE, GatewayTest

# In a mount namespace of its own, the gateway finds the test's socket where the journal's and syslog's would be.
REDIRECT = """mount -t tmpfs none /run && mount -t tmpfs none /dev && mkdir -p /run/systemd/journal &&
              ln -s "$0" /run/systemd/journal/socket && ln -s "$0" /dev/log && exec "$@" """


class Targets(GatewayTest):
    def ready_message(self, target):
        path = str(self.gateway.folder / "log.sock")
        listener = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        listener.bind(path)
        listener.settimeout(PATIENCE)
        self.gateway.config["log"] = {"target": target, "level": "notice"}
        self.gateway.launch(prefix=["unshare", "-rm", "sh", "-c", REDIRECT, path])
        while "is ready" not in (message := listener.recv(4096).decode()):
            pass
        self.assertNotIn("is ready", self.gateway.log())
        return message

    def test_the_journal_gets_a_priority_and_a_name(self):
        self.assertLessEqual({"PRIORITY=5", "SYSLOG_IDENTIFIER=dejima"}, set(self.ready_message("journal").split("\n")))

    def test_syslog_gets_daemon_notice(self):
        self.assertRegex(self.ready_message("syslog"), rf"^<29>.* dejima\[{self.gateway.process.pid}\]: ")

    def test_stderr_gets_the_time_in_utc(self):
        self.gateway.start()
        self.gateway.wait_for_log(r"(?m)^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z main NOTICE dejima .* is ready")

    def test_each_topic_has_its_own_level_and_a_reload_changes_it(self):
        self.gateway.config["log"] = {"level": "error", "levels": {"link": "notice"}}
        self.gateway.start()
        self.gateway.wait_for_log("link jj-a is active")
        self.assertNotIn("is ready", self.gateway.log())
        self.gateway.config["log"]["levels"]["config"] = "notice"
        self.gateway.reload()
        self.gateway.wait_for_log("reloaded its configuration")

    def test_a_log_rotators_signals_do_not_end_the_gateway(self):
        self.gateway.start()
        for number in signal.SIGUSR1, signal.SIGUSR2:
            self.gateway.process.send_signal(number)
        self.gateway.register()
        self.assertRecord(outcome="result")
