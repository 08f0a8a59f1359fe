"""Charging memory is shared through Redis, and traffic goes on without it."""

import signal
import unittest

from cluster_rig import Cluster, Redis
from kit import JJ, Op, Tag, ansi41, reserve_port, tcap, wait_for
from kit.network import KAEDE_MSC, KAEDE_VLR, TUNDRA_HLR, TUNDRA_MIN, TUNDRA_MSC

OTHER_MIN = "9075550102"
AT_HOME, MOVED, IN_CALL = ("32001", "0072"), ("32002", "0073"), ("33001", "0074")
FROM_TABLE = ("31001", "0071", "table")


class MemoryTest(unittest.TestCase):
    """An American subscriber roams in Japan, and is called from there. The ANSI HLR knows nothing of charging."""

    def start(self, *numbers, wait_ms=5000, **settings):
        self.cluster = self.enterContext(Cluster(wait_ms=wait_ms, **settings)).start(*numbers)

    def start_with_redis(self, *numbers, **settings):
        self.redis = self.enterContext(Redis())
        self.start(*numbers, socket=str(self.redis.socket), **settings)
        self.wait_for_redis(True)

    def wait_for_redis(self, connected):
        for gateway in self.cluster.instances.values():
            wait_for(lambda: gateway.metric("dejima_redis_connected") == connected, f"connected = {connected}")

    def cross(self, number, asker, answerer, operation, fields):
        return self.cluster.exchange(number, asker, answerer).open(tcap.invoke(operation, fields)).crossed()

    def register(self, number, charging, min_=TUNDRA_MIN, node=KAEDE_MSC):
        fields = ansi41.registration(min_, 7000, 1) + ansi41.charging(*charging)
        self.cross(number, node, TUNDRA_HLR, Op.RegistrationNotification, fields).finish()

    def cancel(self, number, node):
        self.cross(number, TUNDRA_HLR, node, Op.RegistrationCancellation, [ansi41.min_(TUNDRA_MIN)]).finish()

    def locate(self, number, min_=TUNDRA_MIN, routed_by=None):
        """What the calling MSC is told of the serving system, and where the record says that came from."""
        call = self.cross(number, KAEDE_MSC, TUNDRA_HLR, Op.LocationRequest, [ansi41.billing_id(77)])
        if routed_by:
            fields = [ansi41.billing_id(77, segment=1), ansi41.min_(min_)]
            routing = self.cross(routed_by, TUNDRA_HLR, KAEDE_MSC, Op.RoutingRequest, fields)
            routing.finish([ansi41.mscid(7000, 1), *ansi41.charging(*IN_CALL)])
        told = call.finish([ansi41.esn(), ansi41.min_(min_), ansi41.mscid(7000, 1)]).fields
        record = self.cluster.instances[number].records()[-1]
        area, carrier = record["charging_area"], record["carrier_code"]
        self.assertEqual([ansi41.find(told, Tag.ChargingAreaInformation),
                          ansi41.find(told, Tag.CarrierIdentificationCode)], ansi41.charging(area, carrier))
        return area, carrier, record["charging_source"]


class Sharing(MemoryTest):
    def test_a_call_that_crosses_instances_is_charged_as_through_one(self):
        self.start_with_redis(1, 2)
        self.assertEqual(self.locate(1), FROM_TABLE)
        self.assertEqual(self.locate(1, routed_by=2), (*IN_CALL, "call"))
        self.assertEqual(self.cluster.hand_overs(), [(2, 1)])

    def test_a_sibling_s_registration_and_cancellation_outrank_the_local_copy(self):
        self.start_with_redis(1, 2)
        self.register(1, AT_HOME)
        self.assertEqual(self.locate(2), (*AT_HOME, "registration"))
        self.register(2, MOVED, node=KAEDE_VLR)
        self.cancel(1, KAEDE_MSC)
        self.assertEqual(self.locate(1), (*MOVED, "registration"))
        self.cluster.start(15)
        self.cancel(15, KAEDE_VLR)
        self.assertEqual([self.locate(1), self.locate(2)], [FROM_TABLE] * 2)

    def test_an_instance_that_has_just_started_knows_all_that_the_others_did(self):
        self.start_with_redis(1)
        self.register(1, AT_HOME)
        self.cluster.instances[1].stop()
        self.cluster.start(2)
        self.assertEqual(self.locate(2), (*AT_HOME, "registration"))

    def test_a_sibling_s_look_up_does_not_make_an_entry_live_longer(self):
        self.start_with_redis(1, 2, configure=lambda config: config.update(memory={"registration_seconds": 2}))
        self.register(1, AT_HOME)
        wait_for(lambda: self.locate(2) == FROM_TABLE, "the registration to be forgotten")
        self.assertEqual(self.locate(1), FROM_TABLE)

    def test_the_password_opens_redis_over_tcp_and_is_shown_nowhere(self):
        port = reserve_port()
        self.enterContext(Redis("--requirepass", "right-horse", port=port))
        self.start(1, address="127.0.0.1", port=port, password="right-horse")
        self.wait_for_redis(True)
        self.cluster.redis = self.cluster.redis | {"password": "wrong-horse"}
        self.cluster.start(2).instances[2].wait_for_log("refused the login")
        self.register(1, AT_HOME)
        self.assertEqual(self.locate(2), FROM_TABLE)
        for gateway in self.cluster.instances.values():
            shown = gateway.log() + gateway.metrics_page() + str(gateway.status()) + gateway.command("check").stdout
            self.assertNotIn("horse", shown)


class Outage(MemoryTest):
    def test_without_redis_each_instance_uses_what_it_knows_and_says_so(self):
        self.start_with_redis(1, 2)
        self.register(1, AT_HOME)
        self.redis.kill()
        self.wait_for_redis(False)
        self.cluster.instances[1].wait_for_log("(?i)error.*redis")
        self.register(2, MOVED, OTHER_MIN)
        self.assertEqual([self.locate(1), self.locate(2)], [(*AT_HOME, "registration"), FROM_TABLE])
        self.assertEqual(self.locate(1, OTHER_MIN), FROM_TABLE)

        # It comes back empty. It is told what it missed, and its ignorance wipes nothing.
        self.redis.start()
        self.wait_for_redis(True)
        wait_for(lambda: self.locate(1, OTHER_MIN) == (*MOVED, "registration"), "the missed write")
        self.assertEqual(self.locate(1), (*AT_HOME, "registration"))

    def test_a_frozen_redis_holds_up_one_message_and_then_none(self):
        self.start_with_redis(1, wait_ms=300)
        gateway = self.cluster.instances[1]
        self.register(1, AT_HOME)
        self.redis.process.send_signal(signal.SIGSTOP)
        self.assertEqual(self.locate(1), (*AT_HOME, "registration"))
        self.assertEqual(gateway.metric("dejima_redis_connected"), 0)
        asked = gateway.metric("dejima_redis_fetches_total")
        self.register(1, MOVED)
        self.assertEqual(self.locate(1), (*MOVED, "registration"))
        self.assertEqual(gateway.metric("dejima_redis_fetches_total"), asked)

        # The older entry that it still holds must not come back.
        self.redis.process.send_signal(signal.SIGCONT)
        self.wait_for_redis(True)
        self.assertEqual(self.locate(1), (*MOVED, "registration"))

    def test_a_message_that_waits_holds_up_no_other_and_is_waited_for_in_a_drain(self):
        self.start_with_redis(1, configure=lambda config: config["instance"].update(drain_seconds=60))
        gateway = self.cluster.instances[1]
        call = self.cross(1, KAEDE_MSC, TUNDRA_HLR, Op.LocationRequest, [ansi41.billing_id(77)])
        self.redis.process.send_signal(signal.SIGSTOP)
        call.respond(tcap.result([ansi41.min_(TUNDRA_MIN), ansi41.mscid(7000, 1)]))
        self.cross(1, KAEDE_MSC, TUNDRA_MSC, Op.CountRequest, [ansi41.min_(TUNDRA_MIN)]).finish()
        self.assertEqual(gateway.metric("dejima_redis_waiting_messages"), 1)
        gateway.process.terminate()
        gateway.wait_for_log("(?i)drain")
        self.redis.process.send_signal(signal.SIGCONT)
        self.assertEqual(gateway.peers[JJ].delivery().package.ids, call.asker_id)
        gateway.hang_up()
        gateway.wait()
        self.assertEqual([record["outcome"] for record in gateway.records()], ["result"] * 2)
