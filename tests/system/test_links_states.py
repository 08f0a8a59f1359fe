"""Every message in every ASP state, in both roles (RFC 4666 4.3.4). Each cell is a test of its own."""

from kit import JJ, SharedGatewayTest, m3ua, network
from kit.m3ua import Kind, Label, Parameter
from links_kit import CONTEXT, Error, Status, hang_up, said, state_of

DOWN, INACTIVE, ACTIVE = STATES = "down", "inactive", "active"
UNEXPECTED = [Error.UNEXPECTED]
AFFECTED = {Parameter.AFFECTED_POINT_CODE: JJ.parse("9-9-9")}
PARAMETERS = {
    Kind.DATA: {Parameter.PROTOCOL_DATA: Label(JJ.parse("9-9-9"), network.OWN_PC[JJ]).pack() + b"none"},
    Kind.NTFY: {Parameter.STATUS: Status.AS_ACTIVE.value},
    Kind.ERR: {Parameter.ERROR_CODE: Error.UNEXPECTED.value},
    Kind.DUPU: AFFECTED | {Parameter.USER_CAUSE: 3},
} | dict.fromkeys((Kind.DUNA, Kind.DAVA, Kind.DAUD, Kind.SCON, Kind.DRST), AFFECTED)


def always(answers):
    return [(answers, state) for state in STATES]


# For each message, what the gateway says and its next state, when down, inactive and active.
BOTH_ROLES = {
    Kind.BEAT: always([Kind.BEAT_ACK]),
    Kind.DAUD: [(UNEXPECTED, DOWN), ([], INACTIVE), ([], ACTIVE)],
    **dict.fromkeys((Kind.BEAT_ACK, Kind.ERR, Kind.NTFY), always([])),
    **dict.fromkeys((Kind.DUNA, Kind.DAVA, Kind.SCON, Kind.DUPU, Kind.DRST), always([])),
    **dict.fromkeys((Kind.REG_REQ, Kind.REG_RSP, Kind.DEREG_REQ, Kind.DEREG_RSP), always([Error.CLASS])),
}
AS_SG = BOTH_ROLES | {
    Kind.ASPUP: [([Kind.ASPUP_ACK, Status.AS_INACTIVE], INACTIVE), ([Kind.ASPUP_ACK], INACTIVE),
                 ([Kind.ASPUP_ACK, Error.UNEXPECTED, Status.AS_INACTIVE], INACTIVE)],
    Kind.ASPDN: [([Kind.ASPDN_ACK], DOWN)] * 3,
    Kind.ASPAC: [(UNEXPECTED, DOWN), ([Kind.ASPAC_ACK, Status.AS_ACTIVE], ACTIVE), ([Kind.ASPAC_ACK], ACTIVE)],
    Kind.ASPIA: [(UNEXPECTED, DOWN), ([Kind.ASPIA_ACK], INACTIVE), ([Kind.ASPIA_ACK, Status.AS_INACTIVE], INACTIVE)],
    Kind.DATA: [(UNEXPECTED, DOWN), (UNEXPECTED, INACTIVE), ([], ACTIVE)],
    **dict.fromkeys((Kind.ASPUP_ACK, Kind.ASPDN_ACK, Kind.ASPAC_ACK, Kind.ASPIA_ACK), always(UNEXPECTED)),
}
AS_ASP = BOTH_ROLES | {
    Kind.ASPUP_ACK: [([Kind.ASPAC], INACTIVE), ([], INACTIVE), ([Error.UNEXPECTED, Kind.ASPAC], INACTIVE)],
    Kind.ASPDN_ACK: [([], DOWN), ([Kind.ASPUP], DOWN), ([Kind.ASPUP], DOWN)],
    Kind.ASPAC_ACK: [(UNEXPECTED, DOWN), ([], ACTIVE), ([], ACTIVE)],
    Kind.ASPIA_ACK: [(UNEXPECTED, DOWN), ([], INACTIVE), ([Kind.ASPAC], INACTIVE)],
    Kind.DATA: always([]),
    **dict.fromkeys((Kind.ASPUP, Kind.ASPDN, Kind.ASPAC, Kind.ASPIA), always(UNEXPECTED)),
}


class Cells:
    """The link listens in both roles, so each cell gets a new association at once."""

    role: str
    table: dict
    way_up: tuple[Kind, Kind]

    def __init_subclass__(cls):
        super().__init_subclass__()
        assert set(cls.table) == set(Kind)
        for kind, row in cls.table.items():
            for state, cell in zip(STATES, row, strict=True):
                setattr(cls, f"test_{kind.name}_when_{state}", lambda self, c=(kind, state, *cell): self.check(*c))

    @classmethod
    def configure(cls, config):
        config[JJ]["links"].append(network.link("tested", JJ, cls.role, listens=True, recovery_ms=0, ack_ms=60000))

    def check(self, kind, state, answers, next_state):
        peer = self.gateway.associate("tested")
        self.addCleanup(hang_up, self.gateway, "tested", peer)
        for step in self.way_up[:STATES.index(state)]:
            peer.send(step)
        said(peer)
        self.assertEqual(state_of(self.gateway, "tested"), state)
        taken = self.gateway.metric("dejima_link_messages_received_total", link="tested")

        peer.write(m3ua.pack(kind, {Parameter.ROUTING_CONTEXT: CONTEXT} | PARAMETERS.get(kind, {})))
        if answers and answers[-1] in (Kind.ASPUP, Kind.ASPAC):  # these may come after a pause
            peer.inbox.append(peer.expect(answers[-1]))
        self.assertEqual(said(peer), answers)
        self.assertEqual(state_of(self.gateway, "tested"), next_state)
        self.assertEqual(self.gateway.metric("dejima_link_messages_received_total", link="tested") - taken,
                         kind == Kind.DATA and state == ACTIVE)


class AsSg(Cells, SharedGatewayTest):
    role, table, way_up = "sg", AS_SG, (Kind.ASPUP, Kind.ASPAC)


class AsAsp(Cells, SharedGatewayTest):
    role, table, way_up = "asp", AS_ASP, (Kind.ASPUP_ACK, Kind.ASPAC_ACK)
