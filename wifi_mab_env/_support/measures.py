"""Small statistics of counters."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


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
