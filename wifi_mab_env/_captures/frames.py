"""The addresses and the payload of a captured frame, of which only the start may be left."""

from typing import NamedTuple

from .._support.checks import ConfigError

_ETHERNET, _WIFI, _COOKED, _COOKED_2 = 1, 105, 113, 276
_IP_STARTS = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}  # Loopback and raw IP.
_RADIO_HEADERS = {127: slice(2, 4), 192: slice(2, 4), 119: slice(4, 8)}  # Radiotap, PPI, Prism.
WIFI_LINKS = frozenset((_WIFI, *_RADIO_HEADERS))
_IP_TYPES = (b"\x08\x00", b"\x86\xdd")
_VLAN_TYPES = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_PPPOE_TYPE = b"\x88\x64"
_SNAP = b"\xaa\xaa\x03\0\0\0"

Ends = tuple[tuple[bytes, bytes], tuple[bytes, bytes]]
"""The IP and MAC addresses of the source and of the destination; empty where they are unknown."""


def _ip_ends(data: bytes, at: int) -> tuple[bytes, bytes]:
    version = data[at] >> 4 if at < len(data) else 0
    if version == 4 and len(data) >= at + 20:
        return data[at + 12 : at + 16], data[at + 16 : at + 20]
    if version == 6 and len(data) >= at + 40:
        return data[at + 8 : at + 24], data[at + 24 : at + 40]
    return b"", b""


def _ends(data: bytes, kind: bytes, at: int, source: bytes, destination: bytes) -> Ends:
    """`kind` is the EtherType of what begins at `at`."""
    while kind in _VLAN_TYPES:
        kind, at = data[at + 2 : at + 4], at + 4
    if kind == _PPPOE_TYPE and data[at + 6 : at + 8] in (b"\0\x21", b"\0\x57"):
        kind, at = _IP_TYPES[0], at + 8
    ips = _ip_ends(data, at) if kind in _IP_TYPES else (b"", b"")
    return (ips[0], source), (ips[1], destination)


def wired_ends(link_type: int, data: bytes) -> Ends:
    if link_type == _ETHERNET and len(data) >= 14:
        return _ends(data, data[12:14], 14, data[6:12], data[:6])
    # Linux's cooked headers have no destination MAC address.
    if link_type == _COOKED and len(data) >= 16:
        return _ends(data, data[14:16], 16, data[6:12] if data[5] == 6 else b"", b"")
    if link_type == _COOKED_2 and len(data) >= 20:
        return _ends(data, data[:2], 20, data[12:18] if data[11] == 6 else b"", b"")
    if link_type in _IP_STARTS:
        return _ends(data, _IP_TYPES[0], _IP_STARTS[link_type], b"", b"")
    return (b"", b""), (b"", b"")


def lacks_destination_mac(link_type: int) -> bool:
    return link_type in (_COOKED, _COOKED_2)


class WifiData(NamedTuple):
    body_bytes: int
    ends: Ends
    is_retry: bool
    stream: bytes  # The receiver, the transmitter and the traffic identifier.
    sequence: bytes


def _radiotap_flags(data: bytes) -> int:
    """The Flags field, which follows the bitmaps of fields and an aligned 8-byte timer."""
    at = 8
    while at < len(data) and data[at - 1] & 0x80:
        at += 4
    if data[4] & 1:
        at += -at % 8 + 8
    return data[at] if data[4] & 2 and at < len(data) else 0


def wifi_data(link_type: int, data: bytes, length: int) -> WifiData | None:
    """None unless this is an intact data frame with a body."""
    radio_bytes = int.from_bytes(data[_RADIO_HEADERS.get(link_type, slice(0))], "little")
    frame = data[radio_bytes:]
    if len(frame) < 24:
        if len(data) < length and (not frame or frame[0] & 0x4F == 0x08):
            raise ConfigError("the snap length cuts off the 802.11 header; capture more bytes")
        return None
    flags = _radiotap_flags(data) if link_type == 127 else 0
    has_checksum, is_padded, is_corrupt = flags & 0x10, flags & 0x20, flags & 0x40
    if frame[0] & 0x4F != 0x08 or is_corrupt:
        return None
    has_qos, has_four_addresses = frame[0] & 0x80, frame[1] & 3 == 3
    at = 30 if has_four_addresses else 24
    tid = frame[at] & 15 if has_qos and at < len(frame) else 0
    if has_qos:
        at += 6 if frame[1] & 0x80 else 2
    if is_padded:
        at += -at % 4
    body_bytes = length - radio_bytes - at - (4 if has_checksum else 0)
    if body_bytes <= 0:
        return None
    kind = frame[at + 6 : at + 8] if frame[at : at + 6] == _SNAP else b""
    ends = _ends(frame, kind, at + 8, frame[10:16], frame[4:10])
    return WifiData(body_bytes, ends, bool(frame[1] & 8), frame[4:16] + bytes([tid]), frame[22:24])
