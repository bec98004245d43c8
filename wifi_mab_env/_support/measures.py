"""What a simulation has measured so far."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Metrics:
    """Arrays have one entry for each BSS, in the scenario's order.

    Always, `generated == delivered + dropped_queue + dropped_retry + queued`. The delays of a BSS
    that has delivered nothing are NaN.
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
    generated: NDArray[np.int64]
    delivered: NDArray[np.int64]
    dropped_queue: NDArray[np.int64]
    dropped_retry: NDArray[np.int64]
    queued: NDArray[np.int64]
    fairness: float
    """Jain's index of the goodput of all BSSs; 1 when none has any."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metrics) and all(
            np.array_equal(getattr(self, f.name), getattr(other, f.name), equal_nan=True)
            for f in fields(self)
        )


def jain_index(values: NDArray[Any]) -> float:
    squares = float(np.square(values).sum())
    return min(1.0, float(values.sum()) ** 2 / (len(values) * squares)) if squares else 1.0


def ratio(totals: NDArray[Any], counts: NDArray[Any]) -> NDArray[np.float64]:
    """`totals / counts`, and NaN where nothing was counted."""
    result = np.full(np.shape(totals), np.nan)
    np.divide(totals, counts, out=result, where=counts > 0)
    return result


def quantile(counts: NDArray[Any], edges: NDArray[Any], share: float) -> NDArray[np.float64]:
    """The quantile of each row of a histogram, interpolated inside its bin."""
    running = counts.cumsum(axis=1)
    wanted = share * running[:, -1]
    bins = (running >= wanted[:, None]).argmax(axis=1)
    rows = np.arange(len(counts))
    beyond = ratio(running[rows, bins] - wanted, counts[rows, bins])
    result: NDArray[np.float64] = edges[bins + 1] - beyond * (edges[bins + 1] - edges[bins])
    return result
