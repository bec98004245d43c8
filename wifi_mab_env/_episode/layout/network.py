"""Putting a network's tables together."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..._core.state import NETWORK, NEVER, NOBODY
from ..._scenario import links
from ..._scenario.coherence import problem_of
from ..._scenario.schema import Scenario
from ..._support.streams import Stream, seed_sequence
from ..._support.types import Array
from ..._task import numbering, posing
from ..._task.problem import Problem
from . import learners, pauses, plan_warnings, queues, shared, spatial, timing
from .tables import Tables

_FEWEST_LOGGED_FRAMES = 1 << 14
_LOGGED_FRAMES_PER_RADIO = 64


class Options(NamedTuple):
    """How an episode is run and watched. Only the first three change what happens in it."""

    problem: Problem | None = None
    """In place of the scenario's."""
    all_legacy: bool = False
    redrawn: bool = False
    """Arrivals, backoffs, losses and fading say nothing of the seed's own. Places stay."""
    time_bins: int = 0
    """With these it keeps a timeline, and counts the learners' actions."""
    observed: bool = True
    """If not, nothing is measured for the features' sake, and they must not be read."""
    needs: Collection[str] = ()
    """What to measure beyond the task's own needs."""
    log_frames: bool = False


def _add_bsss(tables: Tables, s: Scenario) -> None:
    settings = [
        {
            "primary": (bss.primary or 1) - 1,
            "width": numbering.width_of(bss.channels or ()),
            "tx_power_dbm": links.tx_power_dbm(s, bss),
            "obss_pd_dbm": links.of_bss(s, bss, "obss_pd_dbm"),
            "cca_dbm": links.of_bss(s, bss, "cca_dbm"),
            "rts_threshold_bytes": s.rts_threshold_bytes
            if links.of_bss(s, bss, "rts_cts")
            else NEVER,
        }
        for bss in s.bss
    ]
    tables.rows("settings", settings)
    ampdu_mpdus = max(1, s.max_ampdu_bytes // timing.mpdu_bytes(s))
    tables.fields("settings", mcs=NOBODY, ampdu_bytes=s.max_ampdu_bytes, ampdu_mpdus=ampdu_mpdus)
    tables.zeros(aps=(len(s.bss),), totals=(len(s.bss),))
    primaries = [row["primary"] for row in settings]
    tables.fields("aps", index=range(len(s.bss)), deadline=NEVER, primary=primaries)


def build_network(scenario: Scenario, seed: int, options: Options) -> Array:
    def words(stream: Stream, count: int) -> Array:
        key = (Stream.REDRAW, stream) if options.redrawn else (stream,)
        return seed_sequence(seed, *key).generate_state(count, np.uint64)

    tables, rules = Tables(), timing.rules_record(scenario)
    problem, planned = options.problem or problem_of(scenario), queues.plan_links(scenario)
    learning = [] if options.all_legacy else [number - 1 for number in scenario.learners]
    needs = {*posing.needs(problem), *options.needs}
    tables.fields("rules", **rules)
    tables.array("rates", timing.rate_table(scenario))
    _add_bsss(tables, scenario)
    queues.add_links(tables, scenario, planned, words(Stream.TRAFFIC, len(scenario._flows())))
    learners.add_learners(tables, scenario, problem, learning, "step" in needs)
    if scenario.medium == "spatial":
        senses_air = options.observed and "air" in needs
        hears = spatial.add_medium(
            tables, scenario, rules, problem, list(planned), seed, words, learning, senses_air
        )
    else:
        shared.add_medium(tables, scenario, rules, seed, words, options.observed and bool(learning))
        hears = np.ones((len(learning), len(scenario.bss)), bool)
    if "neighbours" in needs:
        learners.add_heard(tables, problem, learning, hears)
    if options.time_bins:
        learners.add_timeline(tables, scenario, problem, options.time_bins)
    if options.log_frames:
        room = max(_FEWEST_LOGGED_FRAMES, _LOGGED_FRAMES_PER_RADIO * tables.length("radios"))
        tables.zeros(frame_log=(room,))
    pauses.add_pauses(tables, scenario)
    memory = tables.memory()
    if scenario.medium == "spatial":
        plan_warnings.warn_of_plan(scenario, problem, learning, NETWORK.view(memory))
    return memory
