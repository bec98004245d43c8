"""The packets of a pcap or pcapng file."""

import contextlib
import itertools

from .._support import limits
from .._support.checks import ConfigError
from .._support.text import open_bytes
from . import frames, wifi
from .cells import LONGEST_TIME_S
from .options import TABLE_KEYS, TraceOptions, is_mac
from .packets import Packets, check_count, may_exceed_limit
from .records import Record, records

_SMALLEST_RECORD_BYTES = 16


def read_capture(path: str, options: TraceOptions) -> Packets:
    for key in TABLE_KEYS:
        if getattr(options, key) is not None:
            raise ConfigError(f"{path} is a packet capture, and {key} is for text files")
    if may_exceed_limit(path, _SMALLEST_RECORD_BYTES):
        # Damage is reported below, with its place.
        count = 0
        with open_bytes(path, unzip=True) as file, contextlib.suppress(EOFError, ConfigError):
            count = sum(1 for _ in itertools.islice(records(file), limits.TRACE_PACKETS + 1))
        check_count(path, count)
    reader = _Reader(Packets(path, options, "capture"))
    packets = reader.packets
    with open_bytes(path, unzip=True) as file:
        try:
            for record in itertools.islice(records(file), limits.TRACE_PACKETS + 1):
                reader.add(record)
        except EOFError:
            packets.warnings.append(
                f"{path} is cut short; its {reader.n_records:,} whole packets are read"
            )
        except ConfigError as error:
            raise ConfigError(f"{path}, packet {reader.n_records + 1}: {error}") from None
    check_count(path, reader.n_records)
    if not packets:
        raise ConfigError(f"{path} has no packets{' with data' if reader.n_records else ''}")
    if reader.n_estimated:
        packets.warnings.append(
            f"{path}: encryption, damage or the snap length hides the packets inside "
            f"{reader.n_estimated:,} A-MSDUs, so their number and lengths are estimated"
        )
    return packets


class _Reader:
    def __init__(self, packets: Packets) -> None:
        self.packets = packets
        self.n_records = self.n_estimated = 0
        self._only_macs = all(map(is_mac, packets.options.addresses or [""]))
        self._retries = wifi.Retries()

    def add(self, record: Record) -> None:
        time_ns, length, link_type, data = record
        if length == 0 or abs(time_ns) > LONGEST_TIME_S * 10**9:
            raise ConfigError("the capture is damaged (a packet's time or length is impossible)")
        if link_type not in wifi.LINKS:
            if self._only_macs and frames.lacks_destination_mac(link_type):
                raise ConfigError(
                    "a Linux cooked capture does not say to which MAC address a packet goes; "
                    "give an IP address as station_address"
                )
            self._keep(time_ns, length, frames.wired_ends(link_type, data))
        else:
            self._add_wifi(time_ns, wifi.data_frame(link_type, data, length))
        self.n_records += 1

    def _add_wifi(self, time_ns: int, frame: wifi.DataFrame | str) -> None:
        if isinstance(frame, str):
            self.packets.left_out[frame] += 1
        elif self._retries.repeats(frame, time_ns):
            self.packets.left_out[wifi.RETRY] += 1
        else:
            msdus, is_estimated = wifi.msdus(frame)
            self.n_estimated += is_estimated
            for size_bytes, ends in msdus:
                self._keep(time_ns, size_bytes, ends)
            check_count(self.packets.path, len(self.packets))

    def _keep(self, time_ns: int, length: int, ends: frames.Ends) -> None:
        self.packets.add(self.n_records + 1, time_ns, length)
        self.packets.address(*ends)
