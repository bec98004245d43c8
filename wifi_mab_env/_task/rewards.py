"""What a learner can earn in a step, from 0 to 1. Each function is given its row of `steps`.

The shared rewards cover the learner and those in the task's scope that had packets in the step.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._core.optional import optional
from .._core.state import Network
from .._numba import Record, inlined
from . import deadlines, eht_controls, measures
from .abilities import Abilities
from .dispatch import one_of

DEADLINE_POWER = 4.0


class Reward(NamedTuple):
    value: Callable[[Network, Record, Record], float]
    needs: tuple[str, ...] = ("step",)
    """As a feature's, and so is the next."""
    lacks: Callable[[Abilities], str | None] = lambda can: None


@inlined
def _cycle_time(net: Network, learner: Record, step: Record) -> float:
    return float(learner.step_cycle_rewards / max(1, learner.step_cycles))


@inlined
def _goodput(net: Network, learner: Record, step: Record) -> float:
    return measures.share(learner, step.goodput_mbps)


@inlined
def _delay(net: Network, learner: Record, step: Record) -> float:
    return 1 - measures.lateness(step)


@inlined
def _deadline(net: Network, learner: Record, step: Record) -> float:
    return deadlines.take_on_time_share(net, learner, step)


@inlined
def _timely_goodput(net: Network, learner: Record, step: Record) -> float:
    """Each 1% of frames that are late costs about 4% of the goodput."""
    on_time = _deadline(net, learner, step)
    return _goodput(net, learner, step) * math.pow(on_time, DEADLINE_POWER)


@inlined
def _success(net: Network, learner: Record, step: Record) -> float:
    return 1.0 if step.delivered else 0.0


@inlined
def _member(net: Network, learner: Record, step: Record, index: int) -> tuple[bool, float]:
    """Whether a party counts, and its goodput. After the others comes the learner's own."""
    if index == learner.end_heard:
        return step.active, step.goodput_mbps
    other = net.heard[index]
    return (other.active, other.goodput_mbps) if other.in_scope else (False, 0.0)


@inlined
def _mean_goodput(net: Network, learner: Record, step: Record) -> float:
    count, total = 0, 0.0
    for index in range(learner.first_heard, learner.end_heard + 1):
        counts, goodput_mbps = _member(net, learner, step, index)
        count, total = count + counts, total + measures.share(learner, goodput_mbps)
    return total / max(1, count)


@inlined
def _min_goodput(net: Network, learner: Record, step: Record) -> float:
    least = math.inf
    for index in range(learner.first_heard, learner.end_heard + 1):
        counts, goodput_mbps = _member(net, learner, step, index)
        if counts:
            least = min(least, measures.share(learner, goodput_mbps))
    return least if least < math.inf else 0.0


@inlined
def _proportional_fair(net: Network, learner: Record, step: Record) -> float:
    """1 Mb/s is added to each goodput, so that an empty step does not count as minus infinity."""
    count, total = 0, 0.0
    for index in range(learner.first_heard, learner.end_heard + 1):
        counts, goodput_mbps = _member(net, learner, step, index)
        count, total = count + counts, total + math.log1p(min(goodput_mbps, learner.full_mbps))
    return min(1.0, total / max(1, count) / math.log1p(learner.full_mbps))


@inlined
def _any_success(net: Network, learner: Record, step: Record) -> float:
    for index in range(learner.first_heard, learner.end_heard + 1):
        if _member(net, learner, step, index)[1] > 0:
            return 1.0
    return 0.0


@optional(0.0)
def _txop_goodput(net: Network, learner: Record, step: Record) -> float:
    """What it and its guests have delivered in its own TXOPs, for each member of its group."""
    host = net.members[net.radios[learner.radio].member]
    goodput_mbps = measures.mbps(host.txop_bytes, host.txop_data)
    host.txop_bytes = host.txop_data = 0
    return measures.share(learner, goodput_mbps / (host.end - host.first))


REWARDS = {
    "cycle-time": Reward(_cycle_time, ()),
    "goodput": Reward(_goodput),
    "delay": Reward(_delay),
    "mean-goodput": Reward(_mean_goodput, ("step", "neighbours")),
    "min-goodput": Reward(_min_goodput, ("step", "neighbours")),
    "proportional-fair": Reward(_proportional_fair, ("step", "neighbours")),
    "deadline": Reward(_deadline),
    "success": Reward(_success),
    "any-success": Reward(_any_success, ("step", "neighbours")),
    "txop-goodput": Reward(_txop_goodput, ("places", "hosting"), eht_controls.lacks_group),
    "timely-goodput": Reward(_timely_goodput),
}

_value = one_of([reward.value for reward in REWARDS.values()])


@inlined
def earned(net: Network, learner: Record) -> float:
    return float(_value(net.task.reward, net, learner, net.steps[learner.index]))
