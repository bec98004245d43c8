"""The packets in a captured 802.11 frame, of which only the start may be left."""

from typing import NamedTuple

from .._support.checks import ConfigError
from .frames import Ends, typed_ends

_BARE, _RADIOTAP = 105, 127
_RADIO_HEADERS = {_RADIOTAP: slice(2, 4), 192: slice(2, 4), 119: slice(4, 8)}  # Then PPI, Prism.
LINKS = frozenset((_BARE, *_RADIO_HEADERS))
_SNAP = b"\xaa\xaa\x03\0\0\0"
_HEADER_BYTES = 24
_SUBFRAME_HEADER_BYTES = 14
_FULL_SUBFRAME_BYTES = 1548  # An IP packet of 1,500 B, with its headers and the cipher's.
_LONGEST_BODY_BYTES = 1 << 20  # Far above any MPDU, and any segment that a host offloads.
_LONGEST_RETRY_NS = 10**9
_COMPARED_BYTES = 128  # They hold an IP packet's identifier, and TCP's or UDP's header.
_MOST_SUBFRAMES = 128

# Why a frame is left out.
NO_DATA = "802.11 frames without data, such as beacons and ACKs"
DAMAGED = "damaged frames"
RETRY = "retries, which the simulator makes itself"


class DataFrame(NamedTuple):
    body: bytes  # As much as was captured.
    body_bytes: int
    transmitter: bytes
    receiver: bytes
    tid: int
    sequence: bytes
    is_retry: bool
    is_protected: bool
    is_amsdu: bool


def _radiotap_flags(data: bytes) -> int:
    """The Flags field, which follows the bitmaps of fields and an aligned 8-byte timer."""
    at = 8
    while at < len(data) and data[at - 1] & 0x80:
        at += 4
    if data[4] & 1:
        at += -at % 8 + 8
    return data[at] if data[4] & 2 and at < len(data) else 0


def data_frame(link_type: int, data: bytes, length: int) -> DataFrame | str:
    """An intact data frame with a body, or why this is none."""
    radio_bytes = int.from_bytes(data[_RADIO_HEADERS.get(link_type, slice(0))], "little")
    frame = data[radio_bytes:]
    is_data = bool(frame) and frame[0] & 0x4F == 0x08
    if len(frame) < _HEADER_BYTES:
        if len(data) < length and (is_data or not frame):
            raise ConfigError("the snap length cuts off the 802.11 header; capture more bytes")
        return DAMAGED if is_data else NO_DATA
    flags = _radiotap_flags(data) if link_type == _RADIOTAP else 0
    has_checksum, is_padded, is_corrupt = flags & 0x10, flags & 0x20, flags & 0x40
    if is_corrupt or not is_data:
        return DAMAGED if is_corrupt else NO_DATA
    has_qos, has_four_addresses = frame[0] & 0x80, frame[1] & 3 == 3
    at = 30 if has_four_addresses else _HEADER_BYTES
    qos = frame[at] if has_qos and at < len(frame) else 0
    if has_qos:
        at += 6 if frame[1] & 0x80 else 2
    if is_padded:
        at += -at % 4
    body_bytes = length - radio_bytes - at - (4 if has_checksum else 0)
    if body_bytes <= 0:
        return NO_DATA
    if body_bytes > _LONGEST_BODY_BYTES:
        return DAMAGED
    body = frame[at : at + body_bytes]
    return DataFrame(
        body,
        body_bytes,
        transmitter=frame[10:16],
        receiver=frame[4:10],
        tid=qos & 15,
        sequence=frame[22:24],
        is_retry=bool(frame[1] & 0x08),
        is_protected=bool(frame[1] & 0x40),
        # A driver that splits an A-MSDU may leave the bit set in each part.
        is_amsdu=bool(qos & 0x80) and not body.startswith(_SNAP),
    )


def _ends(frame: DataFrame, at: int) -> Ends:
    kind = frame.body[at + 6 : at + 8] if frame.body.startswith(_SNAP, at) else b""
    return typed_ends(frame.body, kind, at + 8, frame.transmitter, frame.receiver)


def _equal_parts(size_bytes: int) -> list[int]:
    count = -(-size_bytes // _FULL_SUBFRAME_BYTES)
    return [(size_bytes + k) // count for k in range(count)]


def msdus(frame: DataFrame) -> tuple[list[tuple[int, Ends]], bool]:
    """The length and the ends of each packet, and whether some had to be estimated.

    Subframes that the snap length cut off are taken to be like the last that shows. An A-MSDU of
    which none shows is cut into the fewest equal packets that an MTU of 1,500 B allows.
    """
    ends = _ends(frame, 0)
    if not frame.is_amsdu:
        return [(frame.body_bytes, ends)], False
    is_encrypted = frame.is_protected and not frame.body.startswith(_SNAP, _SUBFRAME_HEADER_BYTES)
    found: list[tuple[int, Ends]] = []
    at, size_bytes, is_estimated = _SUBFRAME_HEADER_BYTES, 0, False
    while at < frame.body_bytes and not is_encrypted:
        room = frame.body_bytes - at
        stated = int.from_bytes(frame.body[at - 2 : at]) if at <= len(frame.body) else 0
        if 0 < stated <= room:
            size_bytes, own = stated, _ends(frame, at)
            if own[0][0] or at + stated <= len(frame.body):  # Else its addresses are cut off.
                ends = own
        elif found:
            size_bytes, is_estimated = min(size_bytes, room), True
        else:
            break
        found.append((size_bytes, ends))
        subframe_bytes = _SUBFRAME_HEADER_BYTES + size_bytes
        at += subframe_bytes + -subframe_bytes % 4
    if not found:
        return [(part, ends) for part in _equal_parts(frame.body_bytes)], True
    return found, is_estimated


class Retries:
    """Knows a retry by its content too: the parts of a split A-MSDU share a sequence number."""

    def __init__(self) -> None:
        self._seen: dict[tuple[object, ...], list[tuple[int, int, bytes]]] = {}

    def repeats(self, frame: DataFrame, time_ns: int) -> bool:
        key = frame.transmitter, frame.receiver, frame.tid, frame.sequence
        seen = self._seen.setdefault(key, [])
        while seen and (len(seen) > _MOST_SUBFRAMES or time_ns - seen[0][0] > _LONGEST_RETRY_NS):
            del seen[0]
        start = frame.body[:_COMPARED_BYTES]
        # Radio headers differ in length, so a snap length leaves more of one copy than of another.
        repeats = frame.is_retry and any(
            size_bytes == frame.body_bytes and (start.startswith(other) or other.startswith(start))
            for _, size_bytes, other in seen
        )
        seen.append((time_ns, frame.body_bytes, start))
        return repeats
