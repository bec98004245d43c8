"""Spatial reuse with one OBSS/PD level (IEEE 802.11ax; Wilhelmi et al., 2021, describe it)."""

from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, kernel, record
from wifi_mab_env._inner.problems import Problem, numbering
from wifi_mab_env._inner.support import Array, ConfigError, checks

from .base import Bandit, Kernels, Setting
from .choice import random_arm
from .meanings import nearest, usual

_MIDDLE_DBM = -72


class FixedTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array


_LAYOUT = Layout(
    FixedTables,
    settings=Table(record(level_dbm=np.float64), 0),
    state=Table(record(rng=np.uint64, arm=np.int64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
)
_open = _LAYOUT.open


@kernel
def _score(memory: Array, context: Array) -> None:
    tables = _open(memory)
    for arm in range(len(tables.scores)):
        tables.scores[arm] = 1.0 if arm == tables.state.arm else 0.0


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    state = _open(memory).state
    return int(state.arm) if mask[state.arm] else random_arm(state, mask)


@kernel
def _count(memory: Array, context: Array, arm: int, reward: float) -> None:
    _open(memory).counts[arm] += 1


class FixedObssPd(Bandit):
    """Always ignores other BSSs' frames below `level_dbm`, and then sends with at most

        21 - (level_dbm + 82) dBm

    The default is the offered level nearest to -72 dBm. Other controls stay as an AP that does not
    learn has them: the highest power, and one of the narrowest allocations, drawn once.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _count)
    _stored = ("state", "counts")
    level_dbm = Setting()

    def __init__(
        self, problem: Problem, level_dbm: float | None = None, seed: int | None = None
    ) -> None:
        controls = dict(problem.controls)
        if (levels := controls.get("obss_pd_dbm")) is None:
            raise ConfigError("fixed-obss-pd needs the control obss_pd_dbm")
        level_dbm = levels[nearest(levels, _MIDDLE_DBM)] if level_dbm is None else level_dbm
        settings = {"level_dbm": checks.choice("level_dbm", level_dbm, levels)}
        super().__init__(problem.n_actions, 0, seed, settings)
        state, action = self._tables.state, {}
        for name, values in controls.items():
            if numbering.primary_field(name):
                narrowest = [block for block in values if len(block) == min(map(len, values))]
                action[name] = narrowest[int(state["rng"]) % len(narrowest)]
            else:
                action[name] = values[usual(name, values)]
        state["arm"] = problem.find_action(action | {"obss_pd_dbm": level_dbm})

    def _stored_ranges(self) -> dict[str, tuple[int, int]]:
        return {"state.arm": (0, self.n_arms - 1)}
