"""Writes captures byte by byte, apart from the library that reads them."""

import ipaddress
import struct

STATION, SERVER = "192.0.2.2", "192.0.2.1"
STATION_MAC, AP_MAC = bytes.fromhex("020000000002"), bytes.fromhex("020000000001")
START_NS = 1_700_000_000 * 10**9


def ip(size, down=True, station=STATION, server=SERVER):
    source, to = (ipaddress.ip_address(a) for a in (server, station)[:: 1 if down else -1])
    if to.version == 4:
        head = struct.pack(">BBHIBBH", 0x45, 0, size, 0, 64, 253, 0)
    else:
        head = struct.pack(">IHBB", 6 << 28, size - 40, 253, 64)
    return (head + source.packed + to.packed).ljust(size, b"\0")


def macs(down):
    return STATION_MAC + AP_MAC if down else AP_MAC + STATION_MAC


def wifi(body, down=True, kind=0x88, flags=0, sequence=0, qos=0):
    """A QoS data frame, by default."""
    control = struct.pack("<BBH", kind, flags | (2 if down else 1), 0)
    return control + macs(down) + AP_MAC + struct.pack("<HH", sequence << 4, qos) + body


def radiotap(frame, flags=0x10):
    """With a timer and flags, which say that the frame ends in its checksum."""
    return struct.pack("<BBHIQB", 0, 0, 17, 3, 0, flags) + frame + bytes(4)


SNAP = b"\xaa\xaa\x03\0\0\0\x08\0"
LINKS = {
    "ethernet": (1, lambda packet, down: macs(down) + b"\x08\0" + packet),
    "vlan": (1, lambda packet, down: macs(down) + b"\x81\0\0\5\x08\0" + packet),
    "raw": (101, lambda packet, down: packet),
    "loopback": (0, lambda packet, down: b"\2\0\0\0" + packet),
    "cooked": (113, lambda packet, down: struct.pack(">HHH8sH", 0, 1, 6, AP_MAC, 0x800) + packet),
    "cooked 2": (
        276,
        lambda packet, down: struct.pack(">HHIHBB8s", 0x800, 0, 1, 1, 0, 6, AP_MAC) + packet,
    ),
}


def pcap(packets, link_type=1, order="<", tick_ns=1000, snap=65_535):
    """`packets` are pairs of nanoseconds and frames."""
    magic = 0xA1B2C3D4 if tick_ns == 1000 else 0xA1B23C4D
    data = struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, snap, link_type)
    for time_ns, frame in packets:
        seconds, ns = divmod(START_NS + time_ns, 10**9)
        data += struct.pack(order + "IIII", seconds, ns // tick_ns, len(frame[:snap]), len(frame))
        data += frame[:snap]
    return data


def pcapng(packets, interfaces=((1, 6, 0),), order="<", snap=65_535, comment=b"Office"):
    """An interface is a link type, a resolution and an offset in seconds. They take turns."""

    def block(kind, form, *fields, body=b""):
        body = struct.pack(order + form, *fields) + body + bytes(-len(body) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    data = block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1)
    for link_type, resolution, offset_s in interfaces:
        options = (1, len(comment), comment, 9, 1, resolution, 14, 8, offset_s, 0)
        data += block(1, "HHIHH8sHHB3xHHqI", link_type, 0, snap, *options)
    for number, (time_ns, frame) in enumerate(packets):
        _, resolution, offset_s = interfaces[index := number % len(interfaces)]
        per_s = 2 ** (resolution - 128) if resolution > 127 else 10**resolution
        ticks = divmod((START_NS + time_ns - offset_s * 10**9) * per_s // 10**9, 1 << 32)
        data += block(6, "5I", index, *ticks, len(frame[:snap]), len(frame), body=frame[:snap])
    return data + block(5, "3I", 0, 0, 0)  # Statistics, as dumpcap ends a file.
