"""Checking a task against a network, and filling in what it leaves to the defaults."""

from collections.abc import Collection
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

_TRANSMIT_FEATURES, _TRANSMIT_REWARD = ("chance", "outcome", "d2lt"), "success"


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


def _feature(name: str, controls: Collection[str], band: Band) -> tuple[str, int]:
    feature = FEATURES[checks.choice("a feature", name, FEATURES)]
    _check_places("feature", name, "places" in feature.needs, band)
    if "chances" in feature.needs and "transmit" not in controls:
        raise ConfigError(f"the feature {name} needs the control transmit")
    return name, feature.size(band.n_channels, len(controls))


def _check_stations(controls: Collection[str], band: Band) -> None:
    if not band.spatial:
        raise ConfigError('agents = "stations" needs places; set medium = "spatial"')
    if "channels" in controls:
        raise ConfigError("a station follows its AP's channels, so they cannot be its control")
    if "cw" in controls and "station_cw" in controls:
        raise ConfigError("cw and station_cw are both a station's own window; take one of them")


def _check_transmit(task: Task, controls: Collection[str]) -> None:
    own_windows = "cw", "station_cw" if task.agents == "stations" else "cw"
    for name in controls:
        if name in own_windows or name.startswith("cw_"):
            raise ConfigError(f"transmit replaces the backoff, so {name} would have no effect")
    if "channels" in controls:
        raise ConfigError("transmit cannot go with channels: a chance holds for one primary")
    if task.interval_ms:
        raise ConfigError("with transmit a step is one chance to send, so leave interval_ms out")
    if task.reward == PAPER_REWARD:
        raise ConfigError(f"transmit has no {PAPER_REWARD}; take a reward such as success")


def pose(task: Task, band: Band) -> Problem:
    of_stations, interval_ms = task.agents == "stations", task.interval_ms
    given = task.controls or dict.fromkeys(("cw",) if of_stations else PAPER_CONTROLS, "default")
    if of_stations:
        _check_stations(given, band)
    controls = tuple(_control(name, values, band) for name, values in given.items())
    names, reward = PAPER_FEATURES, PAPER_REWARD
    if "transmit" in given:
        _check_transmit(task, given)
        names, reward = _TRANSMIT_FEATURES, _TRANSMIT_REWARD
    elif task.agents == "controller":
        interval_ms = interval_ms or DEFAULT_INTERVAL_MS
    features = tuple(_feature(name, given, band) for name in task.features or names)
    reward = checks.choice("reward", reward if task.reward is None else task.reward, REWARDS)
    problem = Problem(
        band.n_channels, controls, features, reward, interval_ms, task.agents, task.scope
    )
    if problem.n_actions > MOST_ACTIONS:
        sizes = " × ".join(f"{name} {len(own)}" for name, own in problem.options.items())
        raise ConfigError(
            f"the joint action space is too large: {sizes} make {problem.n_actions:,} actions, and "
            f"at most {MOST_ACTIONS:,} can be held. Take fewer controls or fewer values; "
            "a continuous action needs only the two ends of a range"
        )
    return problem


def needs(problem: Problem) -> set[str]:
    """What the core must measure for it; see `Feature.needs`."""
    of_features = (need for name, _ in problem.features for need in FEATURES[name].needs)
    return {*of_features, *REWARDS[problem.reward].needs}
