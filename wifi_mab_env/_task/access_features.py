"""What a learner that chooses `transmit` knows of its chances. `features` has their table."""

from .._core.spatial import chances
from .._core.state import TICKS_PER_MS, Network
from .._numba import Record, inlined

HALF_OF_WAIT = 10 * TICKS_PER_MS


@inlined
def chance(net: Network, learner: Record, k: int) -> float:
    return 1.0 if learner.choosing and not learner.finished else 0.0


@inlined
def history(net: Network, learner: Record, k: int) -> float:
    """One of five numbers is 1 for each past chance, the latest first."""
    age, kind = divmod(k, chances.N_OUTCOMES)
    outcomes = net.accesses[learner.index].history >> chances.OUTCOME_BITS * age
    return 1.0 if outcomes % (1 << chances.OUTCOME_BITS) == 1 + kind else 0.0


@inlined
def _wait(net: Network, learner: Record, k: int) -> int:
    """Since its own last success for 0, and since any other's for 1."""
    access = net.accesses[learner.index]
    return int(net.clock.now - (access.others_success if k else access.own_success))


@inlined
def since_success(net: Network, learner: Record, k: int) -> float:
    wait = _wait(net, learner, k)
    return wait / (wait + HALF_OF_WAIT)


@inlined
def d2lt(net: Network, learner: Record, k: int) -> float:
    """The two delays to the last successful transmission, as parts of their sum."""
    total = _wait(net, learner, 0) + _wait(net, learner, 1)
    return _wait(net, learner, k) / total if total else 0.5
