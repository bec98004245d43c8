"""What a learner sees of each band. For a channel, k is 16 times the band plus the channel."""

from .._core.optional import optional
from .._core.spatial import multi_link, sensing
from .._core.state import NOBODY, Network
from .._numba import Record, inlined
from . import measures
from .numbering import MOST_CHANNELS


@inlined
def _sensors(net: Network, learner: Record, k: int) -> int:
    """Their row. A single-link station has none in its AP's other bands."""
    radio = multi_link.radio_in(net, learner.radio, k // MOST_CHANNELS)
    return NOBODY if radio == NOBODY else int(net.radios[radio].sensors)


@optional(0.0)
def occupancy(net: Network, learner: Record, k: int) -> float:
    row = _sensors(net, learner, k)
    return 0.0 if row == NOBODY else sensing.occupancy(net, row, k % MOST_CHANNELS)


@optional(0.0)
def busy(net: Network, learner: Record, k: int) -> float:
    row = _sensors(net, learner, k)
    return 1.0 if row != NOBODY and sensing.is_busy(net, row, k % MOST_CHANNELS) else 0.0


@optional(0.0)
def goodput(net: Network, learner: Record, band: int) -> float:
    step_bytes = net.band_steps[learner.index, band].step_bytes
    return measures.share(
        learner, measures.mbps(step_bytes, measures.whole_step(net, learner).duration)
    )
