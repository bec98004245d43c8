"""What a trial keeps of its episode."""

import dataclasses

import numpy as np

from wifi_mab_agents._adapters import compiled_loop
from wifi_mab_env import Metrics
from wifi_mab_env._inner.episodes import TICKS_PER_MS, TICKS_PER_S, Simulation, floor_plan
from wifi_mab_env._inner.plans import packed_plan
from wifi_mab_env._inner.support import Array, ratio

from .._store.trial_file import Trial
from .parties import Parties, has_stations_as_agents

TIME_BINS = 240
_OPTION_TIME_BINS = 60
_MERGED_DELAY_BINS = 8
_PER_BSS = [f.name for f in dataclasses.fields(Metrics) if f.name not in ("time_s", "fairness")]


class StepLog:
    """What a trial keeps of its steps."""

    def __init__(self, log_steps: bool) -> None:
        self._log = [np.empty(0, compiled_loop.STEP)] if log_steps else []

    def add(self, steps: Array) -> None:
        if self._log:
            self._log.append(steps.copy())

    def steps(self) -> Array | None:
        return np.concatenate(self._log) if self._log else None


def _narrowed(counts: Array) -> Array:
    return counts.astype(np.int32 if counts.max(initial=0) < 2**31 else np.int64)


def _delays(metrics: Metrics) -> dict[str, Array]:
    """Each BSS's histogram, in wider bins and without the empty ones at its ends."""
    edges_ms, of_links = metrics.link_delays
    starts = np.arange(0, of_links.shape[1], _MERGED_DELAY_BINS)
    counts = np.zeros((len(metrics.delivered), len(starts)), np.int64)
    np.add.at(counts, metrics.links["bss"] - 1, np.add.reduceat(of_links, starts, axis=1))
    used = np.flatnonzero(counts.any(axis=0))
    first, end = (used[0], used[-1] + 1) if len(used) else (0, 0)
    return {
        "delay_edges_ms": np.append(edges_ms[starts], edges_ms[-1])[first : end + 1],
        "delay_counts": _narrowed(counts[:, first:end]),
    }


def _plan(simulation: Simulation) -> Array | None:
    if simulation.medium != "spatial":
        return None
    return np.frombuffer(packed_plan(floor_plan(simulation)), np.uint8)


def _stations(simulation: Simulation, time_s: float) -> Array | None:
    if not has_stations_as_agents(simulation.scenario):
        return None
    parties = Parties(simulation.scenario)
    return parties.records(parties.counts(simulation), time_s)


def measured(simulation: Simulation, log: StepLog) -> Trial:
    scenario, net, metrics = simulation.scenario, simulation.net, simulation.metrics()
    columns = {"learning": np.array([bss.learning for bss in scenario.bss])}
    columns |= {name: getattr(metrics, name) for name in _PER_BSS}
    if len(metrics.video):
        columns["on_time_share"] = metrics.on_time_share
    if any(len(bss.stations) > 1 for bss in scenario.bss):
        columns["station_fairness"] = np.full(len(scenario.bss), metrics.station_fairness)
    dtype = [(name, column.dtype) for name, column in columns.items()]
    timeline, bin_s = net.timeline, scenario.duration_s / TIME_BINS
    delay_ms = ratio(timeline["delay_sum"] / TICKS_PER_MS, timeline["delivered"])
    options = net.option_counts.reshape(_OPTION_TIME_BINS, TIME_BINS // _OPTION_TIME_BINS, -1)
    several_aps = (net.bsss["learner"] >= 0).sum() > 1
    return Trial(
        bss=np.asarray(np.rec.fromarrays(list(columns.values()), dtype)),
        goodput_mbps=(timeline["delivered_bytes"] * 8e-6 / bin_s).astype(np.float32),
        delay_ms=delay_ms.astype(np.float32),
        interval_ends_s=np.minimum(net.interval_ends / TICKS_PER_S, scenario.duration_s),
        action_counts=net.action_counts.copy(),
        option_counts=_narrowed(options.sum(axis=1)),
        packed_plan=_plan(simulation),
        stations=_stations(simulation, metrics.time_s),
        **_delays(metrics),
        steps=log.steps(),
        distinct_primaries_s=np.array(simulation.time_apart_s()) if several_aps else None,
    )
