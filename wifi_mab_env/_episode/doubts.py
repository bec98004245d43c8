"""Warnings of a task that runs, but does not teach what its user would expect.

Each doubt is a function in `DOUBTS` that returns its message, or None. An environment gives them
when it is made, and a study once for all its trials.
"""

import contextlib
import contextvars
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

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

_already_given = contextvars.ContextVar("already_given", default=False)


class Posed(NamedTuple):
    scenario: Scenario
    """Of seed 0, if the seed draws it."""
    problem: Problem
    reward: str | None
    """None if the user's `reward_fn` replaces it."""


def without_cycles(scenario: Scenario) -> str | None:
    """Says which learner has only uplink traffic, if one has."""
    for number in scenario.learners:
        stations = scenario.bss[number - 1].stations
        streams = (each for s in stations for flow in s.traffic for each in flow._streams(True))
        if {direction for direction, _ in streams} == {"up"}:
            return f"bss {number} learns, but its AP sends nothing and so has no cycles"
    return None


def _misleads(
    cause: str, remedy: str = "For goodput, set task.reward=goodput and a task.interval_ms"
) -> str:
    return f"The reward may mislead: {cause}. {remedy}."


def _is_shared(reward: str | None) -> bool:
    return reward is not None and "neighbours" in REWARDS[reward].needs


def _goodput_for_each_cycle(posed: Posed) -> str | None:
    if posed.reward == "goodput" and not posed.problem.interval_ms:
        return _misleads("goodput for each cycle counts a short cycle as much as a long one")
    return None


def _shared_for_each_cycle(posed: Posed) -> str | None:
    if _is_shared(posed.reward) and not posed.problem.interval_ms:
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
    if posed.reward == PAPER_REWARD and (cause := without_cycles(posed.scenario)):
        return _misleads(f"{cause}, and its cycle-time is always 0")
    return None


def _shares_with_nobody(posed: Posed) -> str | None:
    scenario, problem, reward = posed
    if not _is_shared(reward):
        return None
    net = NETWORK.view(build_network(scenario, 0, Options(problem, observed=False)))
    sends = [any(station.traffic for station in bss.stations) for bss in scenario.bss]
    alone = {
        int(own["ap"]) + 1
        for own in net.learners
        if not any(sends[bss] for bss in net.heard["bss"][own["first_heard"] : own["end_heard"]])
    }
    if not alone:
        return None
    return _misleads(
        f"{reward} covers the BSSs that a learner hears, and bss {show(sorted(alone))[1:-1]} "
        "hears nobody with traffic, so there it is the selfish reward",
        "A BSS is heard if its AP's frames arrive with at least -82 dBm",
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
