"""Capture files, and the layers that carry an MTP message in them, built from the standards."""

import struct
from collections.abc import Iterable

from kit import JJ, Side, m3ua

LOOPBACK, ETHERNET, RAW_IP, LINUX_COOKED, LINUX_COOKED_2 = 0, 1, 101, 113, 276
MTP2_WITH_HEADER, MTP2, MTP3 = 139, 140, 141
M2UA, M3UA, M2PA = 2, 3, 5
EPOCH = 1_800_000_000


def mtp3(side: Side, label: m3ua.Label, payload: bytes) -> bytes:
    information = label.ni << 6 | (side is not JJ) * label.priority << 4 | label.si
    codes = b"".join(code.to_bytes(side.width, "little") for code in (label.dpc, label.opc))
    return bytes([information]) + codes + bytes([label.sls]) + payload


def itu_mtp3(opc: int, dpc: int, payload: bytes) -> bytes:
    return b"\x83" + (opc << 14 | dpc).to_bytes(4, "little") + payload


def mtp2(message: bytes) -> bytes:
    return bytes([0x81, 0x82, min(len(message), 63)]) + message


def m3ua_data(label: m3ua.Label, payload: bytes) -> bytes:
    return m3ua.pack(m3ua.Kind.DATA, {m3ua.Parameter.PROTOCOL_DATA: label.pack() + payload})


def m2ua(message: bytes, ttc: bool = False) -> bytes:
    return m3ua.pack(0x0601, {1: 7, 0x300 + ttc: b"\0" * ttc + message})


def m2pa(message: bytes) -> bytes:
    body = bytes(8) + (message and b"\0" + message)
    return struct.pack(">BxHI", 1, 0x0B01, 8 + len(body)) + body


def chunk(message: bytes, tsn: int = 1, protocol: int = M3UA, flags: int = 3) -> bytes:
    head = struct.pack(">BBHIHHI", 0, flags, 16 + len(message), tsn, 1, 0, protocol)
    return head + message + bytes(-len(message) % 4)


SACK = struct.pack(">BBH", 3, 0, 16) + bytes(12)


def sctp(*chunks: bytes) -> bytes:
    return struct.pack(">HHII", 2905, 2905, 0x1234, 0) + b"".join(chunks)


def ipv4(payload: bytes, protocol: int = 132, fragment: int = 0x4000, options: bytes = b"") -> bytes:
    size = 20 + len(options)
    head = struct.pack(">BxHxxHBBxx", 0x40 + size // 4, size + len(payload), fragment, 64, protocol)
    return head + bytes([192, 0, 2, 7, 192, 0, 2, 8]) + options + payload


def ipv6(payload: bytes, hop_by_hop: bool = False) -> bytes:
    body = bytes([132, 1, 1, 12]).ljust(16, b"\0") * hop_by_hop + payload
    return struct.pack(">IHBB", 6 << 28, len(body), 0 if hop_by_hop else 132, 64) + (bytes(15) + b"\1") * 2 + body


def ethertype(packet: bytes) -> bytes:
    return b"\x86\xdd" if packet[0] >> 4 == 6 else b"\x08\x00"


def ethernet(packet: bytes, *vlan_types: int) -> bytes:
    return bytes(12) + b"".join(struct.pack(">HH", kind, 42) for kind in vlan_types) + ethertype(packet) + packet


def plain_frame(message: bytes, tsn: int = 1, protocol: int = M3UA) -> bytes:
    return ethernet(ipv4(sctp(chunk(message, tsn, protocol))))


def pcap(frames: Iterable[bytes], link: int = ETHERNET, order: str = "<", step: int = 0, snap: int = 65535) -> bytes:
    """The frames are a millisecond and `step` seconds apart."""
    records = (struct.pack(order + "IIII", EPOCH + n * step, n % 1000 * 1000, len(frame[:snap]), len(frame))
               + frame[:snap] for n, frame in enumerate(frames))
    return struct.pack(order + "IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap, link) + b"".join(records)


def pcapng(frames: Iterable[bytes], link: int = ETHERNET) -> bytes:
    def block(kind: int, body: bytes) -> bytes:
        size = struct.pack("<I", 12 + len(body) + -len(body) % 4)
        return struct.pack("<I", kind) + size + body + bytes(-len(body) % 4) + size

    high, low = divmod(EPOCH * 10 ** 6, 2 ** 32)
    packets = (block(6, struct.pack("<IIIII", 0, high, low, len(frame), len(frame)) + frame) for frame in frames)
    return (block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)) + block(1, struct.pack("<HHI", link, 0, 0))
            + b"".join(packets))


def every_form(side: Side, label: m3ua.Label, payload: bytes) -> dict[str, bytes]:
    """Capture files that each hold the one message."""
    data, message = m3ua_data(label, payload), mtp3(side, label, payload)
    packet = sctp(chunk(data))
    return {
        "Ethernet": pcap([plain_frame(data)]),
        "big-endian": pcap([plain_frame(data)], order=">"),
        "pcapng": pcapng([plain_frame(data)]),
        "trailer and IP options": pcap([ethernet(ipv4(packet, options=b"\1" * 8)) + b"\xff" * 4]),
        "VLAN": pcap([ethernet(ipv4(packet), 0x8100)]),
        "stacked VLANs, IPv6": pcap([ethernet(ipv6(packet), 0x88A8, 0x8100)]),
        "IPv6 extension": pcap([ipv6(packet, hop_by_hop=True)], RAW_IP),
        "loopback": pcap([b"\2\0\0\0" + ipv4(packet)], LOOPBACK),
        "Linux cooked": pcap([bytes(14) + b"\x08\x00" + ipv4(packet)], LINUX_COOKED),
        "Linux cooked 2": pcapng([b"\x86\xdd" + bytes(18) + ipv6(packet)], LINUX_COOKED_2),
        "no payload protocol": pcap([plain_frame(data, protocol=0)]),
        "M2UA": pcap([plain_frame(m2ua(message), protocol=M2UA)]),
        "M2UA for TTC": pcap([plain_frame(m2ua(message, ttc=True), protocol=M2UA)]),
        "M2PA": pcap([ethernet(ipv4(sctp(SACK, chunk(m2pa(b""), 1, M2PA), chunk(m2pa(message), 2, M2PA))))]),
        "MTP2": pcap([mtp2(b""), mtp2(message) + b"\xab\xcd"], MTP2),
        "MTP2 with a header": pcap([bytes(4) + mtp2(message)], MTP2_WITH_HEADER),
        "MTP3": pcap([message], MTP3),
    }
