"""A stream of packets, as a scenario describes it."""

import os
from dataclasses import KW_ONLY, dataclass, field

from .._captures.options import TRACE_KEYS, TraceOptions, trace_key
from .._captures.reading import read_traces
from .._captures.trace import Trace
from .._support import checks, limits
from .._support.checks import ConfigError
from .bands import numbers as band_numbers
from .fields import check_settings, setting, settings, text
from .phy import CATEGORIES

FLOW_KEYS = {
    "full": (),
    "poisson": ("mbps",),
    "constant": ("mbps",),
    "bursty": ("mbps", "burst"),
    "vr": ("mbps", "fps", "deadline_ms"),
    "trace": ("file", "loop", *TRACE_KEYS),
}
"""What each kind of flow takes, beside `COMMON_FLOW_KEYS`."""
COMMON_FLOW_KEYS = ("kind", "start_s", "stop_s", "on_s", "off_s", "direction", "category", "bands")
_SHORTEST_PERIOD_S = 1e-4


@dataclass(frozen=True)
class Flow:
    """A stream of packets, active from `start_s` to `stop_s` (by default, always).

    With `on_s` and `off_s` it pauses at random; they are the means of its on and off periods.
    """

    kind: str = setting("full", checks.choice, FLOW_KEYS)
    mbps: float | None = setting(None, checks.number, 0, 100_000)
    burst: int = setting(20, checks.integer, 1, 100_000)
    fps: float = setting(90.0, checks.number, 0.01, 10_000)
    file: str | None = setting(None, text)
    loop: bool = setting(False, checks.flag)
    start_s: float = setting(0.0, checks.number, 0, limits.DURATION_S)
    stop_s: float | None = setting(None, checks.number, 0, limits.DURATION_S)
    _: KW_ONLY
    direction: str = setting("down", checks.choice, ("down", "up"))
    category: str = setting("BE", checks.choice, CATEGORIES)
    station_address: str | tuple[str, ...] | None = setting(None, trace_key)
    mtu_bytes: int | None = setting(None, trace_key)
    time_column: str | int | None = setting(None, trace_key)
    length_column: str | int | None = setting(None, trace_key)
    source_column: str | int | None = setting(None, trace_key)
    destination_column: str | int | None = setting(None, trace_key)
    times: str | None = setting(None, trace_key)
    time_unit: str | None = setting(None, trace_key)
    on_s: float | None = setting(None, checks.number, _SHORTEST_PERIOD_S, limits.DURATION_S)
    off_s: float | None = setting(None, checks.number, _SHORTEST_PERIOD_S, limits.DURATION_S)
    deadline_ms: float | None = setting(None, checks.number, 0.001, limits.DURATION_S * 1000)
    bands: tuple[int, ...] | None = setting(None, band_numbers)
    # The packets to the station and from it, with one time axis and one loop period.
    _trace: Trace | None = field(default=None, init=False, repr=False)
    _uplink_trace: Trace | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        check_settings(self)
        takes = (*COMMON_FLOW_KEYS, *FLOW_KEYS[self.kind])
        for name, default, _ in settings(Flow):
            if name not in takes and getattr(self, name) != default:
                raise ConfigError(f"a {self.kind} flow takes {', '.join(takes)}; not {name}")
            if name in takes and name in ("mbps", "file") and getattr(self, name) is None:
                raise ConfigError(f"a {self.kind} flow needs {name}")
        if self.stop_s is not None and self.stop_s <= self.start_s:
            raise ConfigError(
                f"stop_s must be after start_s ({self.start_s:g}); got {self.stop_s:g}"
            )
        if (self.on_s is None) != (self.off_s is None):
            raise ConfigError("a flow that pauses needs both on_s and off_s")
        if self.station_address is not None and self.direction != "down":
            raise ConfigError(
                "station_address gives each packet its direction; leave direction out"
            )
        if self.file is not None:
            vars(self)["file"] = os.path.abspath(self.file)
            options = TraceOptions(**{key: getattr(self, key) for key in TRACE_KEYS})
            traces = read_traces(self.file, options)
            vars(self)["_trace"], vars(self)["_uplink_trace"] = traces
            if self.loop and any(
                trace and len(trace.packets) * 1e9 > limits.PACKETS_PER_S * trace.period_ns
                for trace in traces
            ):
                raise ConfigError(
                    f"loop needs a trace that spans some time, with at most "
                    f"{limits.PACKETS_PER_S:,} packets a second; {self.file} does not"
                )

    def _streams(self, with_uplink: bool) -> list[tuple[str, Trace | None]]:
        """Each direction in which it sends, with the packets if they come from a capture."""
        if self.kind != "trace":
            return [(self.direction, None)]
        both = (self.direction, self._trace), ("up", self._uplink_trace if with_uplink else None)
        return [(direction, trace) for direction, trace in both if trace]
