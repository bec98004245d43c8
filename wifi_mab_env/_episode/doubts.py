"""Warnings of a task that runs, but does not teach what its user would expect.

Each doubt is a function in `DOUBTS` that returns its message, or None. An environment gives them
when it is made, and a study once for all its trials.
"""

import contextlib
import contextvars
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.spatial import reuse
from .._core.state import NETWORK
from .._scenario import links
from .._scenario.parts import Bss
from .._scenario.schema import Scenario
from .._support.checks import TaskWarning, show
from .._task.controls import CONTROLS
from .._task.problem import PAPER_REWARD, Problem
from .._task.rewards import REWARDS
from .layout.network import Options, build_network
from .layout.parties import parties_of, seats_of

_ENOUGH_FOR_A_TXOP_MS = 100
_already_given = contextvars.ContextVar("already_given", default=False)


class Posed(NamedTuple):
    scenario: Scenario
    """Of seed 0, if the seed draws it."""
    problem: Problem
    reward: str | None
    """None if the user's `reward_fn` replaces it."""


def without_cycles(scenario: Scenario, problem: Problem) -> str | None:
    """Says which learner only receives traffic, if one does."""
    for seat in seats_of(scenario, problem):
        number, stations = seat.bss, scenario.bss[seat.bss - 1].stations
        stations = stations[seat.station - 1 : seat.station] if seat.station else stations
        streams = (each for s in stations for flow in s.traffic for each in flow._streams(True))
        directions = {direction for direction, _ in streams}
        if seat.station and directions == {"down"}:
            return f"{seat.name} learns, but it sends nothing and so has no cycles"
        if not seat.station and directions == {"up"}:
            return f"bss {number} learns, but its AP sends nothing and so has no cycles"
    return None


def _misleads(
    cause: str, remedy: str = "For goodput, set task.reward=goodput and a task.interval_ms"
) -> str:
    return f"The reward may mislead: {cause}. {remedy}."


def _is_shared(reward: str | None) -> bool:
    return reward is not None and "neighbours" in REWARDS[reward].needs


def _steps_are_cycles(problem: Problem) -> bool:
    return not (problem.interval_ms or problem.by_chance)


def _goodput_for_each_cycle(posed: Posed) -> str | None:
    if posed.reward == "goodput" and _steps_are_cycles(posed.problem):
        return _misleads("goodput for each cycle counts a short cycle as much as a long one")
    return None


def _shared_for_each_cycle(posed: Posed) -> str | None:
    if _is_shared(posed.reward) and _steps_are_cycles(posed.problem):
        cause = f"{posed.reward} is taken for each cycle, in which few neighbours deliver anything"
        return _misleads(cause, "Set a task.interval_ms")
    return None


def _pays_for_short_cycles(posed: Posed) -> str | None:
    for name, values in posed.problem.controls:
        if posed.reward == PAPER_REWARD and CONTROLS[name].changes_delivery and len(values) > 1:
            return _misleads(
                f"cycle-time pays for any {name} that shortens a cycle, whatever it delivers"
            )
    return None


def _has_no_cycles(posed: Posed) -> str | None:
    if posed.reward == PAPER_REWARD and (cause := without_cycles(posed.scenario, posed.problem)):
        return _misleads(f"{cause}, and its cycle-time is always 0")
    return None


def _cuts_off_txops(posed: Posed) -> str | None:
    is_short = posed.scenario.cycle_limit_ms < _ENOUGH_FOR_A_TXOP_MS
    if posed.reward == "txop-goodput" and _steps_are_cycles(posed.problem) and is_short:
        cause = "txop-goodput is 0 for a step that is cut off before the AP has won a TXOP"
        return _misleads(cause, "Set cycle_limit_ms = 1000")
    return None


def _shares_with_nobody(posed: Posed) -> str | None:
    scenario, problem, reward = posed
    if not _is_shared(reward):
        return None
    net = NETWORK.view(build_network(scenario, 0, Options(problem, observed=False)))
    sends = np.zeros(len(net.totals), bool)
    offered = net.queues[net.queues["n_flows"] > 0]
    sends[offered["party" if problem.agents == "stations" else "bss"]] = True
    shares = sends[net.heard["party"]] & net.heard["in_scope"]
    parties = parties_of(scenario, problem)
    alone = [
        parties[own["party"]]
        for own in net.learners
        if not shares[own["first_heard"] : own["end_heard"]].any()
    ]
    if not alone:
        return None
    who = show([seat.name if seat.station else seat.bss for seat in alone])[1:-1]
    who = who if problem.agents == "stations" else f"bss {who}"
    if problem.scope != "heard":
        cause = f"the scope {problem.scope!r} holds nobody with traffic but {who}"
        return _misleads(f"{cause}, so {reward} is the selfish reward", "Widen the scope")
    return _misleads(
        f"{reward} covers the BSSs that a learner hears, and {who} "
        "hears nobody with traffic, so there it is the selfish reward",
        "A BSS is heard if its AP's frames arrive with at least -82 dBm; "
        'task.scope="network" covers all',
    )


def reuse_under_rts(scenario: Scenario, chosen: Mapping[str, Sequence[Any]]) -> str | None:
    """`chosen` has the values that the learners' controls may take."""

    def values(bss: Bss, key: str) -> Sequence[Any]:
        own = [links.of_bss(scenario, bss, key)]
        return chosen.get(key, own) if bss.learning else own

    if scenario.obss_pd_rts or scenario.rts_threshold_bytes >= scenario.max_ampdu_bytes:
        return None
    numbered = list(enumerate(scenario.bss))
    reusing = {k for k, bss in numbered if max(values(bss, "obss_pd_dbm")) > reuse.NO_REUSE_DBM}
    protected = {k for k, bss in numbered if all(values(bss, "rts_cts"))}
    if not (reusing and protected) or len(reusing | protected) == 1:
        return None
    return (
        "OBSS/PD does almost nothing beside a BSS that uses RTS/CTS, since its RTS sets the NAV "
        "however weak it is. Set obss_pd_rts = true, or rts_cts = false."
    )


DOUBTS: tuple[Callable[[Posed], str | None], ...] = (
    _goodput_for_each_cycle,
    _shared_for_each_cycle,
    _pays_for_short_cycles,
    _has_no_cycles,
    _cuts_off_txops,
    _shares_with_nobody,
    lambda posed: reuse_under_rts(posed.scenario, dict(posed.problem.controls)),
)


def doubts_of(posed: Posed) -> Iterator[str]:
    return filter(None, (doubt(posed) for doubt in DOUBTS))


def warn_of(doubts: Iterable[str], stacklevel: int) -> None:
    """`stacklevel` counts from the caller."""
    if not _already_given.get():
        for message in doubts:
            warnings.warn(message, TaskWarning, stacklevel=stacklevel + 1)


@contextlib.contextmanager
def doubts_already_given() -> Iterator[None]:
    """Environments that this thread makes meanwhile do not repeat them."""
    token = _already_given.set(True)
    try:
        yield
    finally:
        _already_given.reset(token)
