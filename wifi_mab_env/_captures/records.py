"""The records of pcap and pcapng files.

dpkt's own readers drop a packet's original length, round its time to a float and know only the
first interface, so the files are walked here with dpkt's headers.
"""

import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import dpkt
from dpkt import pcap, pcapng

from .._support.checks import ConfigError

_LARGEST_RECORD_BYTES = 1 << 27
_SECTION = pcapng.PCAPNG_BT_SHB.to_bytes(4)
_PACKET_BLOCKS = {pcapng.PCAPNG_BT_EPB: "EnhancedPacketBlock", pcapng.PCAPNG_BT_PB: "PacketBlock"}

Record = tuple[int, int, int, bytes]
"""Nanoseconds, the length on the link, the link's type, and the bytes that were captured."""


class _Interface(NamedTuple):
    link_type: int
    ticks_per_s: int
    offset_s: int


def records(file: BinaryIO) -> Iterator[Record]:
    """Raises EOFError if the file ends inside a record."""
    is_pcapng = file.read(4) == _SECTION
    file.seek(0)
    try:
        yield from _pcapng(file) if is_pcapng else _pcap(file)
    except (dpkt.Error, struct.error) as error:
        raise ConfigError(f"the capture is damaged ({error or 'a block is too short'})") from None


def _take(file: BinaryIO, size: int, *, may_end: bool = False) -> bytes:
    if not 0 <= size <= _LARGEST_RECORD_BYTES:
        raise ConfigError("the capture is damaged (a record has an impossible size)")
    data = file.read(size)
    if len(data) < size and (data or not may_end):
        raise EOFError
    return data


def _layout(header: Any) -> struct.Struct:
    """Unpacks the fields of a dpkt header, without the cost of an object for each packet."""
    return struct.Struct(header.__hdr_fmt__)


def _pcap(file: BinaryIO) -> Iterator[Record]:
    start = _take(file, pcap.FileHdr.__hdr_len__)
    layout = _layout(pcap.MAGIC_TO_PKT_HDR[pcap.FileHdr(start).magic])
    header = (pcap.LEFileHdr if layout.format[0] == "<" else pcap.FileHdr)(start)
    tick_ns = 1 if header.magic == pcap.TCPDUMP_MAGIC_NANO else 1000
    link_type = header.linktype & 0xFFFF  # The bits above describe the checksum.
    while head := _take(file, layout.size, may_end=True):
        seconds, ticks, captured, length = layout.unpack(head)[:4]
        if captured > max(length, header.snaplen):
            raise ConfigError("the capture is damaged (a record is longer than its packet)")
        yield seconds * 10**9 + ticks * tick_ns, length, link_type, _take(file, captured)


def _interface(block: bytes, order: str) -> _Interface:
    """dpkt would refuse a comment that is not UTF-8."""
    (link_type,) = struct.unpack_from(order + "H", block, 8)
    options, at = {}, 16
    while at + 4 < len(block):
        code, size = struct.unpack_from(order + "HH", block, at)
        if code == pcapng.PCAPNG_OPT_ENDOFOPT:
            break
        options[code] = block[at + 4 : at + 4 + size]
        at += 4 + size + -size % 4
    (resolution,) = struct.unpack("B", options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\6"))
    (offset_s,) = struct.unpack(order + "q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    base = 2 if resolution & 0x80 else 10
    return _Interface(link_type, base ** (resolution & 0x7F), offset_s)


def _pcapng(file: BinaryIO) -> Iterator[Record]:
    while head := _take(file, 12, may_end=True):
        if head.startswith(_SECTION):  # Each has its own byte order and interfaces.
            is_big = int.from_bytes(head[8:]) == pcapng.BYTE_ORDER_MAGIC
            order, suffix = (">", "") if is_big else ("<", "LE")
            layouts = {
                kind: _layout(getattr(pcapng, name + suffix))
                for kind, name in _PACKET_BLOCKS.items()
            }
            interfaces: list[_Interface] = []
        kind, size = struct.unpack_from(order + "II", head)
        block = head + _take(file, size - len(head))
        if block[-4:] != head[4:8]:
            raise ConfigError("the capture is damaged (a block's two lengths differ)")
        if layout := layouts.get(kind):
            _, _, index, *_, high, low, captured, length, _ = layout.unpack_from(block)
            if index >= len(interfaces):
                raise ConfigError("the capture is damaged (a packet's interface is not described)")
            link_type, ticks_per_s, offset_s = interfaces[index]
            time_ns = (high << 32 | low) * 10**9 // ticks_per_s + offset_s * 10**9
            start = layout.size - 4  # dpkt's header includes the length that ends the block.
            yield time_ns, length, link_type, block[start : start + captured]
        elif kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(block, order))
        elif kind == pcapng.PCAPNG_BT_SPB:
            raise ConfigError("the packet has no time (it is in a Simple Packet Block)")
