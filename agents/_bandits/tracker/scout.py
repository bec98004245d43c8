"""Laying out a scout for a task."""

from collections.abc import Mapping
from typing import Any, ClassVar

from wifi_mab_env._inner.problems import Problem, numbering

from ..base import Kernels
from ..meanings import ABSENT, is_unordered, place_of
from . import blocks, outlook, trials, turns
from .bandit import _CYCLE_MS, Tracker, checked_settings, draw
from .factors import Factor
from .priors import checked_configuration, scouts_factor
from .tables import BY_SIGNAL, NO_OUTLOOK, OF_ALLOCATIONS, OF_NPCA

# These rewards can reach 1. They also lag, since they depend on what earlier choices left queued.
_OF_QUEUES = "deadline", "delay"
_SETTLING_MS, _LONGER_BLOCKS, _LEAST_SCALE = 22, 1.6, 0.35


class Scout(Tracker):
    """The tracker's model, but it starts from the device's own settings and explores on a budget.

    Its settings are the tracker's. `make_agent` gives it `_configuration`.
    """

    _kernels = Kernels(blocks.score, blocks.select, trials.update)
    _stored = (*Tracker._stored, "ledger", "access", "homes", "occupancies")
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
        self._lay_out(problem, factors, settings, seed, **shapes)
        self._describe_habits(problem, own)
        self._describe_homes(problem, factors)
        self._describe_access(problem, own)

    def _describe_habits(self, problem: Problem, own: Mapping[str, Any]) -> None:
        tables, names = self._tables, list(problem.options)
        habits, step_ms = tables.habits, problem.interval_ms or _CYCLE_MS
        for name in ("queue", "goodput", "failure_rate"):
            habits[name] = place_of(problem, name)
        habits["step_s"], habits["gives_up"] = step_ms / 1000, problem.agents != "controller"
        if problem.reward in _OF_QUEUES:
            habits["has_ceiling"], habits["least_scale"] = True, _LEAST_SCALE
            habits["settling_steps"] = round(_SETTLING_MS / step_ms)
            block_ms = _LONGER_BLOCKS * self._settings["block_ms"]
            tables.task["block_steps"] = max(1, round(block_ms / step_ms))
        habits["bonds_dynamically"] = own.get("bonding") == "dynamic"
        habits["punctures"] = own.get("puncturing", False)
        habits["channels"] = names.index("channels") if "channels" in names else ABSENT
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
            tables.homes[d] = factor.start, factor.start, kind, is_ordered
            n_channels = min(sizes.get(feature, 0), problem.n_channels)
            tables.sightings[d] = place_of(problem, feature), n_channels, "heard" in feature

    def _describe_access(self, problem: Problem, own: Mapping[str, Any]) -> None:
        tables, habits = self._tables, self._tables.habits
        habits["transmit"], habits["cw_min"] = ABSENT, max(4, own.get("cw_min", 16))
        habits["chance"] = place_of(problem, "chance")
        habits["outcome"] = max(place_of(problem, name) for name in ("outcome", "history"))
        habits["pays_for_success"] = problem.reward in ("success", "any-success", "goodput")
        if len(problem.options.get("transmit", ())) > 1:
            habits["transmit"] = d = list(problem.options).index("transmit")
            habits["sending"] = problem.options["transmit"].index((True,))
            tables.playing[d] = 1 - habits["sending"]
            tables.access["slots"] = 1 + int(tables.state["rng"]) % int(habits["cw_min"])

    def _integer_ranges(self) -> dict[str, tuple[Any, Any]]:
        ranges, kinds = super()._integer_ranges(), self._tables.homes["outlook"].copy()
        ranges |= dict.fromkeys(("homes.level", "homes.usual"), ranges["playing"])
        return ranges | {"homes.outlook": (kinds, kinds), "access.stage": (0, turns.MOST_STAGES)}
