"""The keys of a flow that say how its trace is read."""

import dataclasses
import ipaddress
import re
from dataclasses import dataclass
from typing import Any

from .._support import checks, limits
from .._support.checks import ConfigError, show

NS_DIGITS = {"s": 9, "ms": 6, "us": 3, "ns": 0}
"""For each unit of time, the decimals that make a nanosecond."""
_MAC = re.compile(r"[0-9a-f]{2}([:-][0-9a-f]{2}){5}|[0-9a-f]{4}(\.[0-9a-f]{4}){2}")


def is_mac(address: str) -> bool:
    return bool(_MAC.fullmatch(address))


def address_kind(address: str) -> str:
    """Of one that `plain_address` has spelled."""
    try:
        ipaddress.ip_address(address)
    except ValueError:
        return "MAC" if is_mac(address) else "named"
    return "IP"


def plain_address(address: str | bytes) -> str:
    """One spelling for each IP address, MAC address or host name."""
    if isinstance(address, bytes):
        return address.hex(":") if len(address) in (0, 6) else str(ipaddress.ip_address(address))
    # tshark lists the addresses of a tunnel's inner packets after the outer one.
    address = address.partition(",")[0].strip().lower()
    if is_mac(address):
        return bytes.fromhex(re.sub("[:.-]", "", address)).hex(":")
    try:
        return str(ipaddress.ip_address(address))
    except ValueError:
        return address


def _addresses(name: str, value: Any) -> str | tuple[str, ...]:
    listed = value if isinstance(value, list | tuple) else [value]
    if not listed or not all(isinstance(a, str) and a.strip() and "," not in a for a in listed):
        raise ConfigError(f"{name} must be an address, or a list of them; got {show(value)}")
    return value if isinstance(value, str) else tuple(value)


def _column(name: str, value: Any) -> str | int:
    if isinstance(value, str) and value.strip():
        return value
    return checks.integer(f"{name}, unless it is a column's name,", value, 1, 10_000)


def _key(check: Any, *bounds: Any) -> Any:
    return dataclasses.field(default=None, metadata={"check": lambda n, v: check(n, v, *bounds)})


@dataclass(frozen=True)
class TraceOptions:
    """What a file cannot say for itself. None leaves a choice to the reader."""

    station_address: str | tuple[str, ...] | None = _key(_addresses)
    mtu_bytes: int | None = _key(checks.integer, 64, limits.AMPDU_BYTES)
    time_column: str | int | None = _key(_column)
    length_column: str | int | None = _key(_column)
    source_column: str | int | None = _key(_column)
    destination_column: str | int | None = _key(_column)
    times: str | None = _key(checks.choice, ("absolute", "since-previous", "until-next"))
    time_unit: str | None = _key(checks.choice, tuple(NS_DIGITS))

    @property
    def addresses(self) -> frozenset[str]:
        given = self.station_address or ()
        return frozenset(map(plain_address, [given] if isinstance(given, str) else given))


_CHECKS = {field.name: field.metadata["check"] for field in dataclasses.fields(TraceOptions)}
TRACE_KEYS = tuple(_CHECKS)
TABLE_KEYS = tuple(key for key in TRACE_KEYS if key not in ("station_address", "mtu_bytes"))


def trace_key(name: str, value: Any) -> Any:
    """The checked value of one of `TRACE_KEYS`."""
    return None if value is None else _CHECKS[name](name, value)
