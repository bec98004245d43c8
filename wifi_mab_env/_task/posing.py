"""Checking a task against a network, and filling in what it leaves to the defaults."""

from typing import Any

from .._support import checks
from .._support.checks import ConfigError
from .controls import CONTROLS, Band
from .features import FEATURES
from .problem import (
    DEFAULT_INTERVAL_MS,
    MOST_ACTIONS,
    PAPER_CONTROLS,
    PAPER_FEATURES,
    PAPER_REWARD,
    Problem,
)
from .rewards import REWARDS
from .task import Task


def _check_places(what: str, name: str, needs_places: bool, band: Band) -> None:
    if needs_places and not band.spatial:
        raise ConfigError(f'the {what} {name} needs places; set medium = "spatial"')


def _control(name: str, given: Any, band: Band) -> tuple[str, tuple[Any, ...]]:
    control = CONTROLS[checks.choice("a control", name, CONTROLS)]
    _check_places("control", name, control.needs_places, band)
    given = control.defaults(band) if given == "default" else given
    values = tuple(control.check(name, value, band) for value in given)
    if len(set(values)) < len(values):
        raise ConfigError(f"{name} has a value twice; a value may not be repeated")
    return name, values


def _feature(name: str, n_controls: int, band: Band) -> tuple[str, int]:
    feature = FEATURES[checks.choice("a feature", name, FEATURES)]
    _check_places("feature", name, "places" in feature.needs, band)
    return name, feature.size(band.n_channels, n_controls)


def pose(task: Task, band: Band) -> Problem:
    given = task.controls or dict.fromkeys(PAPER_CONTROLS, "default")
    controls = tuple(_control(name, values, band) for name, values in given.items())
    features = tuple(
        _feature(name, len(controls), band) for name in task.features or PAPER_FEATURES
    )
    reward = checks.choice("reward", PAPER_REWARD if task.reward is None else task.reward, REWARDS)
    interval_ms = task.interval_ms
    if task.agents == "controller":
        interval_ms = interval_ms or DEFAULT_INTERVAL_MS
    checks.choice("agents", task.agents, ("aps", "controller"))
    problem = Problem(
        band.n_channels, controls, features, reward, interval_ms, task.agents, task.scope
    )
    if problem.n_actions > MOST_ACTIONS:
        sizes = " × ".join(f"{name} {len(own)}" for name, own in problem.options.items())
        raise ConfigError(
            f"the joint action space is too large: {sizes} make {problem.n_actions:,} actions, and "
            f"at most {MOST_ACTIONS:,} can be held. Take fewer controls or fewer values"
        )
    return problem


def needs(problem: Problem) -> set[str]:
    """What the core must measure for it; see `Feature.needs`."""
    of_features = (need for name, _ in problem.features for need in FEATURES[name].needs)
    return {*of_features, *REWARDS[problem.reward].needs}
