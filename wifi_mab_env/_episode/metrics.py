"""What a simulation has measured so far."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._support.checks import ConfigError
from .._support.measures import jain_index, ratio


class DelayHistogram(NamedTuple):
    """The delays of the packets that each link has delivered, or of each video's frames."""

    edges_ms: NDArray[np.float64]
    """One more than there are bins. A bin is at most 1.6% wide."""
    counts: NDArray[np.int64]
    """[link, bin], with links in the order of `Metrics.links`; or [video, bin]."""


class _Details:
    """They are not fields, so that `vars` and `asdict` of metrics make a table of BSSs."""

    __slots__ = ("_details",)
    _details: tuple[Any, ...]

    def _with(self, *details: Any) -> Self:
        object.__setattr__(self, "_details", details)
        return self

    def __getstate__(self) -> tuple[Any, ...]:
        return vars(self), getattr(self, "_details", ())

    def __setstate__(self, state: Any) -> None:
        fields, details = state if isinstance(state, tuple) else (state, ())
        vars(self).update(fields)
        self._with(*details)

    def _detail(self, number: int) -> Any:
        if number >= len(getattr(self, "_details", ())):
            raise AttributeError("only metrics that come from a simulation have this")
        if callable(table := self._details[number]):  # It is made when it is first asked for.
            self._with(*self._details[:number], table(), *self._details[number + 1 :])
        return self._details[number]

    @property
    def links(self) -> Any:
        """A NumPy record array of the links that are offered traffic. A row is named by its `bss`,
        `station`, `direction` and `category`.

        It has the per-BSS fields, `mean_mcs` over the MPDUs sent, and `signal_dbm` at the receiver
        now, without fading. `pandas.DataFrame(metrics.links)` makes it a data frame.
        """
        return self._detail(0)

    @property
    def link_delays(self) -> DelayHistogram:
        """Each link's distribution of delays."""
        histogram: DelayHistogram = self._detail(1)
        return histogram

    @property
    def frames(self) -> Any:
        """A NumPy record array with a row for each frame that has ended. It needs `log_frames`."""
        if self._detail(2) is None:
            raise ConfigError("frames are kept only with log_frames=True")
        return self._detail(2)

    @property
    def station_fairness(self) -> float:
        """Jain's index of the goodput, down and up together, of all the stations that have been
        offered packets; 1 when none has any."""
        links = self.links[self.links.generated > 0]
        _, stations = np.unique(links[["bss", "station"]], return_inverse=True)
        return jain_index(np.bincount(stations, links.goodput_mbps))

    @property
    def video(self) -> Any:
        """A NumPy record array with a row for each `vr` flow that has a `deadline_ms`.

        It has the names of the flow's link, and counts of frames: `on_time`, `late`, and the
        `lost` among the late. A frame is late once its deadline has passed or a packet of it is
        dropped. `on_time_share` is of both counts together. `delay_ms` and `delay_p99_ms` are of
        the `delivered` frames, from the arrival of the first packet to the delivery of the last.
        """
        return self._detail(3)

    @property
    def video_delays(self) -> DelayHistogram:
        """For each row of `video`, the distribution of its delivered frames' delays."""
        histogram: DelayHistogram = self._detail(4)
        return histogram

    @property
    def bands(self) -> Any:
        """A NumPy record array with a row for each `bss` and each `band` in which it has a radio.

        It has the `goodput_mbps` there, the `punctured_frames` of data that the BSS has sent, and
        of its AP the `npca_switches`, and the coordinated TXOPs `txops_hosted` and `txops_joined`.
        """
        return self._detail(5)

    @property
    def link_goodput_by_band_mbps(self) -> NDArray[np.float64]:
        """[link, band], with links in the order of `links`, and bands up to the highest in use. A
        packet counts in the band in which it first arrives."""
        goodputs: NDArray[np.float64] = self._detail(6)
        return goodputs


@dataclass(frozen=True, eq=False)
class Metrics(_Details):
    """Arrays have one entry for each BSS, in the scenario's order.

    Always, `generated == delivered + dropped_queue + dropped_retry + queued`. The delays of a BSS
    that has delivered nothing are NaN. A BSS's figures cover both directions; `links` has them
    apart.
    """

    time_s: float
    """Simulated time so far."""
    goodput_mbps: NDArray[np.float64]
    """Delivered packet bits over `time_s`."""
    delay_ms: NDArray[np.float64]
    """Mean time from a packet's arrival to the end of the A-MPDU that delivers it."""
    delay_p99_ms: NDArray[np.float64]
    """Its 99th percentile, from a histogram whose bins are at most 1.6% wide."""
    attempts: NDArray[np.int64]
    """Exchanges begun, collided ones included."""
    collisions: NDArray[np.int64]
    """In the spatial medium, every exchange that failed, whatever the cause."""
    generated: NDArray[np.int64]
    delivered: NDArray[np.int64]
    dropped_queue: NDArray[np.int64]
    dropped_retry: NDArray[np.int64]
    queued: NDArray[np.int64]
    fairness: float
    """Jain's index of the goodput of all BSSs; 1 when none has any."""

    @property
    def on_time_share(self) -> NDArray[np.float64]:
        """The share of each BSS's video frames that met their deadline; NaN if it has had none."""
        video, n_bsss = self.video, len(self.delivered)
        on_time, late = (np.bincount(video.bss - 1, video[n], n_bsss) for n in ("on_time", "late"))
        return ratio(on_time, on_time + late)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metrics) and all(
            np.array_equal(getattr(self, f.name), getattr(other, f.name), equal_nan=True)
            for f in fields(self)
        )
