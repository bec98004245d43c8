"""Means with 95% confidence intervals (CIs). Seeds are the independent samples."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

MEANS = "Means with 95% CIs over seeds."
MISSING = "–"


class Estimate(NamedTuple):
    mean: float
    """NaN without a sample."""
    margin: float
    """Half the width of Student's 95% interval; NaN with fewer than two samples."""

    @property
    def sign(self) -> int:
        """1 or -1 if the interval excludes zero, and otherwise 0."""
        return int(np.sign(self.mean)) if abs(self.mean) > self.margin else 0

    def text(self, digits: int = 1, signed: bool = False) -> str:
        if math.isnan(self.margin):
            return number(self.mean, digits, signed)
        return f"{number(self.mean, digits, signed)} ± {self.margin:.{digits}f}"

    def limits(self, least: float = 0.0, most: float = math.inf) -> tuple[float, float]:
        """The interval, cut to the values that the quantity can have. That keeps its coverage."""
        low, high = np.clip([self.mean - self.margin, self.mean + self.margin], least, most)
        return float(low), float(high)

    def bounded_text(self, digits: int = 1, least: float = 0.0, most: float = math.inf) -> str:
        """An interval that has to be cut is given by its ends."""
        if not (self.mean - self.margin < least - 1e-9 or self.mean + self.margin > most + 1e-9):
            return self.text(digits)
        low, high = (number(each, digits) for each in self.limits(least, most))
        return f"{number(self.mean, digits)} [{low}, {high}]"


def cut_note(rows: Iterable[list[str]]) -> str:
    """For a table whose rows, after their first cell, may hold a `bounded_text`."""
    if any(cell.endswith("]") for row in rows for cell in row[1:]):
        return " A CI in brackets is cut to the possible values."
    return ""


def number(value: float | None, digits: int = 1, signed: bool = False) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z.{digits}f}"


def estimate(values: Iterable[float], among: int = 1) -> Estimate:
    """Samples that are NaN are left out, and the caller must say so.

    The intervals of `among` estimates are widened to hold all at once, by Bonferroni's rule.
    """
    known = np.array([value for value in values if math.isfinite(value)])
    if len(known) < 2:
        return Estimate(float(known[0]) if len(known) else math.nan, math.nan)
    margin = stdtrit(len(known) - 1, 1 - 0.025 / among) * known.std(ddof=1) / math.sqrt(len(known))
    return Estimate(float(known.mean()), float(margin))


def margins(samples: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of the mean of each column of [seed, column], which has no NaN."""
    n = len(samples)
    if n < 2:
        return np.full(samples.shape[1], np.nan)
    return np.asarray(stdtrit(n - 1, 0.975) * samples.std(axis=0, ddof=1) / math.sqrt(n))


def differences(first: Mapping[int, float], second: Mapping[int, float]) -> dict[int, float]:
    """On the seeds that both have."""
    return {seed: value - second[seed] for seed, value in first.items() if seed in second}


def paired(first: Mapping[int, float], second: Mapping[int, float]) -> Estimate:
    return estimate(differences(first, second).values())


def percent_of(part: Mapping[int, float], whole: Mapping[int, float]) -> Estimate:
    """The ratio of the means over common seeds, with its interval by the delta method."""
    pairs = [(value, whole[seed]) for seed, value in part.items() if seed in whole]
    parts, wholes = np.array([p for p in pairs if math.isfinite(sum(p))]).reshape(-1, 2).T
    if not wholes.sum() > 0:
        return estimate([])
    ratio = parts.sum() / wholes.sum()
    return estimate(100 * (ratio + (parts - ratio * wholes) / wholes.mean()))
