"""A network namespace for each test, paths that can be cut in it, and the kit's peer over the kernel's SCTP."""

import ctypes
import select
import socket
import struct
import subprocess
from pathlib import Path

from kit import PATIENCE, Peer, Side, wait_for
from kit.m3ua import Kind

_CLONE_NEWNET = 0x40000000
# From <linux/sctp.h>.
_INITMSG, _NODELAY, _RECVRCVINFO = 2, 3, 32
_SNDINFO, _RCVINFO = 2, 3

# A link's `sctp` group that finds a dead path or peer within a few seconds.
QUICK_TIMERS = {"rto_initial_ms": 300, "rto_min_ms": 300, "rto_max_ms": 400, "heartbeat_ms": 200, "sack_delay_ms": 20,
                "path_max_retransmissions": 2, "max_retransmissions": 6}


def isolate() -> None:
    """Moves this thread, and all that it starts from now on, to a new network with nothing but loopback."""
    if ctypes.CDLL(None, use_errno=True).unshare(_CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "no network namespace; start these tests with tests/interop/run")
    subprocess.run(["ip", "link", "set", "lo", "up", "mtu", "1500"], check=True)
    Path("/proc/sys/net/sctp/cookie_hmac_alg").write_text("none")


def wire(*paths: tuple[str, str]) -> None:
    """Makes each pair of loopback addresses a path of its own: what goes to one comes from the other."""
    script = "".join(f"route add local {to} dev lo src {source} table local\n"
                     for path in paths for to, source in (path, path[::-1]))
    subprocess.run(["ip", "-batch", "-"], input=script, text=True, check=True)


def cut(network: str) -> None:
    """Silently drops each packet to or from an IPv4 network, as a broken cable does. Call isolate() first."""
    script = "qdisc replace dev lo ingress\n" + "".join(
        f"filter add dev lo ingress protocol ip u32 match ip {end} {network} action drop\n" for end in ("src", "dst"))
    subprocess.run(["tc", "-batch", "-"], input=script, text=True, check=True)


def mend() -> None:
    """Undoes every cut."""
    subprocess.run(["tc", "qdisc", "del", "dev", "lo", "ingress"], check=True)


def listening(port: int) -> bool:
    rows = [line.split() for line in Path("/proc/thread-self/net/sctp/eps").read_text().splitlines()[1:]]
    return any(row[3] == "10" and row[5] == str(port) for row in rows)


def open_socket(address: str, streams: int = 17) -> socket.socket:
    opened = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET, proto=socket.IPPROTO_SCTP)
    opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    opened.setsockopt(socket.IPPROTO_SCTP, _INITMSG, struct.pack("HHHH", streams, streams, 0, 0))
    opened.setsockopt(socket.IPPROTO_SCTP, _NODELAY, 1)
    opened.setsockopt(socket.IPPROTO_SCTP, _RECVRCVINFO, 1)
    opened.settimeout(PATIENCE)
    return opened


class SctpPeer(Peer):
    """Sends each M3UA message as one SCTP message. `arrivals` has (message, stream, payload protocol) of all it got."""

    def __init__(self, side: Side, connection: socket.socket, routing_context: int | None = None) -> None:
        super().__init__(side, connection, routing_context)
        self.arrivals: list[tuple[bytes, int, int]] = []

    @classmethod
    def connect(cls, side: Side, remote: tuple[str, int], routing_context: int | None = None,
                local: tuple[str, int] | None = None, streams: int = 17) -> "SctpPeer":
        wait_for(lambda: listening(remote[1]), f"a listener on SCTP port {remote[1]}")
        connection = open_socket(remote[0], streams)
        connection.bind(local or (remote[0], 0))
        connection.connect(remote)
        return cls(side, connection, routing_context)

    def write_record(self, octets: bytes, stream: int) -> None:
        info = struct.pack("HH4sII", stream, 0, (3).to_bytes(4), 0, 0)
        self.connection.sendmsg([octets], [(socket.IPPROTO_SCTP, _SNDINFO, info)])

    def write(self, octets: bytes) -> None:
        """All goes on stream 1 but ASP management, so that sync() follows the DATA before it."""
        while octets:
            size = int.from_bytes(octets[4:8])
            self.write_record(octets[:size], int(int.from_bytes(octets[2:4]) in (Kind.DATA, Kind.BEAT)))
            octets = octets[size:]

    def frames(self, seconds: float) -> list[bytes]:
        found: list[bytes] = []
        while not self.ended and select.select([self.connection], [], [], 0 if found else max(seconds, 0))[0]:
            try:
                octets, controls, flags, _ = self.connection.recvmsg(1 << 17, 64)
            except (ConnectionError, TimeoutError):
                octets = b""
            self.ended = not octets
            self.unframed += octets
            if self.ended or not flags & socket.MSG_EOR:
                continue
            frame, self.unframed = bytes(self.unframed), bytearray()
            info = next(data for _, kind, data in controls if kind == _RCVINFO)
            self.arrivals.append((frame, struct.unpack_from("H", info)[0], int.from_bytes(info[8:12])))
            if self.answers_beats and int.from_bytes(frame[2:4]) == Kind.BEAT:
                self.write(frame[:2] + Kind.BEAT_ACK.to_bytes(2) + frame[4:])
            else:
                found.append(frame)
        return found
