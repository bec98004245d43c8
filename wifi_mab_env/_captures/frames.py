"""The addresses in a captured frame, of which only the start may be left."""

_ETHERNET, _COOKED, _COOKED_2 = 1, 113, 276
_IP_STARTS = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}  # Loopback and raw IP.
_IP_TYPES = (b"\x08\x00", b"\x86\xdd")
_VLAN_TYPES = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_PPPOE_TYPE = b"\x88\x64"

Ends = tuple[tuple[bytes, bytes], tuple[bytes, bytes]]
"""The IP and MAC addresses of the source and of the destination; empty where they are unknown."""


def _ip_ends(data: bytes, at: int) -> tuple[bytes, bytes]:
    version = data[at] >> 4 if at < len(data) else 0
    if version == 4 and len(data) >= at + 20:
        return data[at + 12 : at + 16], data[at + 16 : at + 20]
    if version == 6 and len(data) >= at + 40:
        return data[at + 8 : at + 24], data[at + 24 : at + 40]
    return b"", b""


def typed_ends(data: bytes, kind: bytes, at: int, source: bytes, destination: bytes) -> Ends:
    """`kind` is the EtherType of what begins at `at`."""
    while kind in _VLAN_TYPES:
        kind, at = data[at + 2 : at + 4], at + 4
    if kind == _PPPOE_TYPE and data[at + 6 : at + 8] in (b"\0\x21", b"\0\x57"):
        kind, at = _IP_TYPES[0], at + 8
    ips = _ip_ends(data, at) if kind in _IP_TYPES else (b"", b"")
    return (ips[0], source), (ips[1], destination)


def wired_ends(link_type: int, data: bytes) -> Ends:
    if link_type == _ETHERNET and len(data) >= 14:
        return typed_ends(data, data[12:14], 14, data[6:12], data[:6])
    # Linux's cooked headers have no destination MAC address.
    if link_type == _COOKED and len(data) >= 16:
        return typed_ends(data, data[14:16], 16, data[6:12] if data[5] == 6 else b"", b"")
    if link_type == _COOKED_2 and len(data) >= 20:
        return typed_ends(data, data[:2], 20, data[12:18] if data[11] == 6 else b"", b"")
    if link_type in _IP_STARTS:
        return typed_ends(data, _IP_TYPES[0], _IP_STARTS[link_type], b"", b"")
    return (b"", b""), (b"", b"")


def lacks_destination_mac(link_type: int) -> bool:
    return link_type in (_COOKED, _COOKED_2)
