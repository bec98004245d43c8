"""What the columns of an export are called. Each list is in order of preference."""

import re
import unicodedata

from .._support.text import is_undecoded

ABSOLUTE_TIMES = ("frame.time_relative", "frame.time_epoch", "frame.time", "frame.time_utc")
GAPS = (
    *("frame.time_delta_displayed", "frame.time_delta", "delta time displayed", "delta time"),
    *("time delta", "time_delta", "delta_time", "delta", "gap", "iat", "interarrival"),
)
TIMES = (
    *ABSOLUTE_TIMES[:2],
    "time",
    *ABSOLUTE_TIMES[2:],
    *("cls_time", "rel_time", "abs_time", "utc_time", "relative time", "timestamp", "time stamp"),
    *("zeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas", "время", "时间", "時間", "시간"),
    *GAPS,
)
LENGTHS = (
    *("frame.len", "length", "packet_length", "packet length", "frame length", "len"),
    *("packet_size", "packet size", "size", "bytes", "ip.len"),
    *("länge", "laenge", "longueur", "longitud", "lunghezza", "comprimento", "lengte", "längd"),
    *("długość", "длина", "长度", "長度", "長さ", "길이"),
)
ROW_NUMBERS = ("frame.number", "no.", "no", "number", "nr.", "nr", "n°", "nº", "n.º", "№")
SOURCES = (
    *("ip.src", "ipv6.src", "ip.src_host", "source", "def_src", "src", "src_ip", "source address"),
    *("quelle", "origen", "fuente", "sorgente", "origem", "bron", "źródło", "источник", "源"),
    *("eth.src", "wlan.sa", "wlan.ta"),
)
DESTINATIONS = (
    *("ip.dst", "ipv6.dst", "ip.dst_host", "destination", "def_dst", "dst", "dst_ip"),
    *("destination address", "ziel", "destino", "destinazione", "bestemming", "cel", "назначение"),
    *("目标", "eth.dst", "wlan.da", "wlan.ra"),
)
_KNOWN = frozenset((*TIMES, *LENGTHS, *ROW_NUMBERS, *SOURCES, *DESTINATIONS))
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp1250", "cp1251", "cp932", "cp936", "cp949")
_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nsec", "nanoseconds"), "ns"),
    **dict.fromkeys(("b", "byte", "bytes"), "bytes"),
}
_WITH_UNIT = re.compile(rf"(.*?[^ _])(?: in |[ _/]| ?[(\[])({'|'.join(_UNITS)})[)\]]?")


def plain_name(cell: str) -> str:
    if is_undecoded(cell):
        raw = cell.encode("utf-8", "surrogateescape")
        spellings = (plain_name(raw.decode(page, "replace")) for page in _CODE_PAGES)
        return next((name for name in spellings if name in _KNOWN), raw.decode("latin-1").lower())
    name = unicodedata.normalize("NFC", cell).strip().strip("'").lstrip("#\ufeff ").lower()
    return name.removeprefix("_ws.col.")


def without_unit(name: str) -> tuple[str, str | None]:
    """As in "time (ms)" or "size_bytes"."""
    match = _WITH_UNIT.fullmatch(name) if len(name) < 100 else None
    return (match[1], _UNITS[match[2]]) if match else (name, None)
