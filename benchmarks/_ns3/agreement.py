"""How far our figures are from ns-3's on the reference networks."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.support import Array

from . import runs
from .cases import Case

RUNS, MEASURE_S = 3, 20


class Compared(NamedTuple):
    case: Case
    ours: runs.Runs
    bss_of_link: Array
    """From 0."""

    @property
    def totals_mbps(self) -> tuple[float, float]:
        """Ours, and ns-3's."""
        return float(self.ours.mbps.mean(0).sum()), sum(self.case.flow_mbps)

    @property
    def bsss_mbps(self) -> tuple[Array, Array]:
        """Ours, and ns-3's."""
        return (
            np.bincount(self.bss_of_link, self.ours.mbps.mean(0)),
            np.bincount(self.bss_of_link, self.case.flow_mbps),
        )

    @property
    def error(self) -> float:
        """In total goodput, as a signed share of ns-3's."""
        ours, theirs = self.totals_mbps
        return ours / theirs - 1

    @property
    def has_split(self) -> bool:
        return bool(self.bss_of_link.any()) and not self.case.unsteady

    @property
    def split_error(self) -> float:
        """The sum of the BSSs' absolute errors, as a share of ns-3's total."""
        ours, theirs = self.bsss_mbps
        return float(np.abs(ours - theirs).sum() / theirs.sum())

    @property
    def delays_ms(self) -> list[tuple[float, float]]:
        """Ours and ns-3's, for each flow whose delay the reference has."""
        pairs = zip(self.ours.delay_ms.tolist(), self.case.flow_delay_ms or (), strict=False)
        return [(ours, theirs) for ours, theirs in pairs if theirs is not None]


def compare(
    cases: Iterable[Case], quirks: bool, n_runs: int = RUNS, measure_s: float = MEASURE_S
) -> list[Compared]:
    compared = []
    for case in cases:
        scenario = case.load(ns3_quirks=quirks)
        bsss = np.array([link.bss - 1 for link in runs.links_of(scenario)])
        compared.append(Compared(case, runs.measure(scenario, measure_s, range(n_runs)), bsss))
    return compared


def absolute_errors(compared: Sequence[Compared]) -> Array:
    return np.abs([each.error for each in compared])


def split_errors(compared: Sequence[Compared]) -> Array:
    return np.array([each.split_error for each in compared if each.has_split])
