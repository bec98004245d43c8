"""Laying out a scout for a task."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from wifi_mab_env._inner.problems import Problem, numbering

from ..base import Kernels
from ..meanings import ABSENT, is_unordered, place_of
from . import blocks, outlook, prices, rates, trials, turns
from .bandit import _CYCLE_MS, Tracker, checked_settings, draw
from .factors import SHARED_REWARDS, Factor
from .priors import (
    SLOTS_PER_STATION,
    TIMED_REWARDS,
    checked_configuration,
    follows_losses,
    scouts_factor,
)
from .tables import BY_SIGNAL, NO_OUTLOOK, OF_ALLOCATIONS, OF_NPCA

# These rewards can reach 1. They also lag, since they depend on what earlier choices left queued.
_OF_QUEUES = "deadline", "delay"
_SETTLING_MS, _LONGER_BLOCKS, _LEAST_SCALE = 22, 1.6, 0.35
_GUESSES_REMEMBERED_S, _LONGER_WHERE_LATE_HURTS = 10, 1.5
_CHANCES_PER_FRAME = 10  # Guesses fade only in steps with a frame, which under `transmit` are few.
# Losses come in runs, so a step of this length counts as one frame.
_INDEPENDENT_S, _MOST_STEP_WEIGHT = 0.01, 30
_LEEWAY_OF_EXCHANGES_DB = 2  # An exchange succeeds if any of its MPDUs does.
_USUAL_NOISE_FIGURE_DB, _USUAL_STATIONS = 7, 8
_CAUTION = 0.25  # It moves its home only for a lead of this many standard deviations.
_TINY = 1e-30


def _factor_of(problem: Problem, control: str) -> int:
    return list(problem.options).index(control) if control in problem.options else ABSENT


class Scout(Tracker):
    """The tracker's model, but it starts from the device's own settings and explores on a budget.

    Its settings are the tracker's. `make_agent` gives it `_configuration`.
    """

    _kernels = Kernels(blocks.score, blocks.select, trials.update)
    _stored = (
        *Tracker._stored,
        *("ledger", "access", "homes", "occupancies", "prices", "link", "guesses"),
    )
    _names_in_files: ClassVar = {}

    def __init__(
        self,
        problem: Problem,
        explore: float = 0.4,
        block_ms: float = 48.0,
        memory_s: float = 37.0,
        surprise: float = 3.5,
        physics: int = 1,
        together: int = 1,
        seed: int | None = None,
        _configuration: Mapping[str, Any] | None = None,
    ) -> None:
        settings = checked_settings(explore, block_ms, memory_s, surprise, physics, together)
        own = settings["_configuration"] = checked_configuration(_configuration or {})
        names = list(problem.options)
        factors = [scouts_factor(problem, name, own, bool(physics), draw(seed)) for name in names]
        shapes = {"homes": (len(names),), "occupancies": (len(names), problem.n_channels)}
        guesses = rates.first_guesses(place_of(problem, "signal") != ABSENT)
        guesses = guesses if follows_losses(problem, bool(physics)) else guesses[:0]
        self._lay_out(problem, factors, settings, seed, guesses=guesses.shape, **shapes)
        self._tables.guesses[:] = guesses
        self._describe_habits(problem, own)
        self._describe_homes(problem, factors)
        self._describe_access(problem, own)
        self._describe_link(problem, own)
        self._describe_prices(problem, factors, prices.weight_of_peers(problem, own))

    def _describe_habits(self, problem: Problem, own: Mapping[str, Any]) -> None:
        tables = self._tables
        habits, step_ms = tables.habits, problem.interval_ms or _CYCLE_MS
        for name in ("queue", "goodput", "delay", "failure_rate"):
            habits[name] = place_of(problem, name)
        habits["step_s"], habits["gives_up"] = step_ms / 1000, problem.agents != "controller"
        if problem.reward in _OF_QUEUES:
            habits["has_ceiling"], habits["least_scale"] = True, _LEAST_SCALE
            habits["settling_steps"] = round(_SETTLING_MS / step_ms)
            block_ms = _LONGER_BLOCKS * self._settings["block_ms"]
            tables.task["block_steps"] = max(1, round(block_ms / step_ms))
        habits["bonds_dynamically"] = own.get("bonding") == "dynamic"
        habits["punctures"] = own.get("puncturing", False)
        habits["creeps"] = problem.reward == "delay"
        habits["channels"] = _factor_of(problem, "channels")
        tables.ledger["credit_s"] = trials.FIRST_CREDIT_S
        tables.ledger["steps_wanted"] = tables.task["block_steps"]

    def _describe_homes(self, problem: Problem, factors: list[Factor]) -> None:
        tables, sizes = self._tables, dict(problem.features)
        tables.occupancies[:] = outlook.UNKNOWN_OCCUPANCY
        for d, (name, factor) in enumerate(zip(problem.options, factors, strict=True)):
            kind, seen, of_channels = NO_OUTLOOK, [], numbering.primary_field(name)
            if self._settings["physics"] and of_channels:
                kind, seen = OF_ALLOCATIONS, [name.replace("channels", "occupancy")]
                seen += ["occupancy_heard"] * (name == "channels")
            elif self._settings["physics"] and name == "npca_primary":
                kind = OF_NPCA
            feature = next((each for each in seen if each in sizes), "")
            is_ordered = not (of_channels or is_unordered(name) or factor.kind == BY_SIGNAL)
            is_common_cause = name == "tx_power_dbm" and problem.reward in SHARED_REWARDS
            caution = 0 if kind != NO_OUTLOOK or is_common_cause else _CAUTION
            tables.homes[d] = factor.start, factor.start, kind, is_ordered, caution
            n_channels = min(sizes.get(feature, 0), problem.n_channels)
            tables.sightings[d] = place_of(problem, feature), n_channels, "heard" in feature

    def _describe_access(self, problem: Problem, own: Mapping[str, Any]) -> None:
        tables, habits = self._tables, self._tables.habits
        habits["transmit"], habits["cw_min"] = ABSENT, max(4, own.get("cw_min", 16))
        habits["chance"] = place_of(problem, "chance")
        habits["outcome"] = max(place_of(problem, name) for name in ("outcome", "history"))
        habits["pays_for_success"] = problem.reward in ("success", "any-success", "goodput")
        windows = SLOTS_PER_STATION * own.get("stations", _USUAL_STATIONS) / own.get("cw_min", 16)
        habits["turn_stage"] = max(0, math.ceil(math.log2(windows)))
        if len(problem.options.get("transmit", ())) > 1:
            habits["transmit"] = d = _factor_of(problem, "transmit")
            habits["sending"] = problem.options["transmit"].index((True,))
            tables.playing[d] = 1 - habits["sending"]
            tables.access["slots"] = 1 + int(tables.state["rng"]) % int(habits["cw_min"])

    def _describe_link(self, problem: Problem, own: Mapping[str, Any]) -> None:
        task, habits = self._tables.task, self._tables.habits
        task["power"] = _factor_of(problem, "tx_power_dbm")
        habits["mcs"], self._tables.link["softness_db"] = _factor_of(problem, "mcs"), 1
        noise_figure_db = own.get("noise_figure_db", _USUAL_NOISE_FIGURE_DB)
        task["noisier_db"] = noise_figure_db - _USUAL_NOISE_FIGURE_DB
        if "channels" not in problem.options:  # Otherwise `physics` counts the width being played.
            task["noisier_db"] += 10 * math.log10(own.get("widest", 1))
        habits["hears_own_power"] = problem.agents != "stations"
        losses = place_of(problem, "loss_rate")
        habits["losses"] = habits["failure_rate"] if losses == ABSENT else losses
        habits["leeway_db"] = _LEEWAY_OF_EXCHANGES_DB * (losses == ABSENT)
        habits["step_weight"] = min(math.sqrt(habits["step_s"] / _INDEPENDENT_S), _MOST_STEP_WEIGHT)
        is_timed = problem.reward in TIMED_REWARDS
        memory_s = _GUESSES_REMEMBERED_S * (_LONGER_WHERE_LATE_HURTS if is_timed else 1)
        steps = _CHANCES_PER_FRAME if "transmit" in problem.options else 1
        habits["fading"] = min(1.0, steps * habits["step_s"] / memory_s)

    def _describe_prices(self, problem: Problem, factors: list[Factor], weight: float) -> None:
        named = zip(problem.options, factors, strict=True)
        each = [prices.fixed_prices(problem, name, factor, weight) for name, factor in named]
        self._tables.prices[:], self._tables.habits["peers"] = np.concatenate(each), weight

    def _stored_ranges(self) -> dict[str, tuple[Any, Any]]:
        ranges, kinds = super()._stored_ranges(), self._tables.homes["outlook"].copy()
        ranges |= dict.fromkeys(("homes.level", "homes.usual"), ranges["playing"])
        ranges |= {"homes.outlook": (kinds, kinds), "access.stage": (0, turns.MOST_STAGES)}
        ranges |= dict.fromkeys(("guesses.prior", "guesses.weight"), (_TINY, 1))
        ranges |= {"link.softness_db": (_TINY, math.inf), "guesses.spared": (0, 1)}
        return ranges | dict.fromkeys(("guesses.expected", "link.successes"), (0, math.inf))
