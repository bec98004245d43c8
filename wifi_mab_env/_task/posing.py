"""Checking a task against a network, and filling in what it leaves to the defaults."""

from collections.abc import Collection
from typing import Any

from .._support import checks
from .._support.checks import ConfigError
from . import eht_controls
from .abilities import Abilities
from .controls import CONTROLS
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


def _check_places(what: str, name: str, needs_places: bool, can: Abilities) -> None:
    if needs_places and not can.spatial:
        raise ConfigError(f'the {what} {name} needs places; set medium = "spatial"')


def _check_lack(what: str, name: str, lack: str | None) -> None:
    if lack:
        raise ConfigError(f"the {what} {name} needs {lack}")


def _control(name: str, given: Any, can: Abilities) -> tuple[str, tuple[Any, ...]]:
    control = CONTROLS[checks.choice("a control", name, CONTROLS)]
    _check_places("control", name, control.needs_places, can)
    _check_lack("control", name, control.lacks(can))
    given = control.defaults(can) if given == "default" else given
    values = tuple(control.check(name, value, can) for value in given)
    if len(set(values)) < len(values):
        raise ConfigError(f"{name} has a value twice; a value may not be repeated")
    return name, values


def _feature(name: str, controls: Collection[str], can: Abilities) -> tuple[str, int]:
    feature = FEATURES[checks.choice("a feature", name, FEATURES)]
    _check_places("feature", name, "places" in feature.needs, can)
    _check_lack("feature", name, feature.lacks(can))
    if "chances" in feature.needs and "transmit" not in controls:
        raise ConfigError(f"the feature {name} needs the control transmit")
    return name, feature.size(can, len(controls))


def _check_stations(controls: Collection[str], can: Abilities) -> None:
    if not can.spatial:
        raise ConfigError('agents = "stations" needs places; set medium = "spatial"')
    if "channels" in controls:
        raise ConfigError("a station follows its AP's channels, so they cannot be its control")
    for name in eht_controls.CONTROLS.keys() & controls:
        raise ConfigError(f"{name} is set for a whole BSS, so it cannot be a station's control")
    if "cw" in controls and "station_cw" in controls:
        raise ConfigError("cw and station_cw are both a station's own window; take one of them")


def _check_transmit(task: Task, controls: Collection[str]) -> None:
    own_windows = "cw", "station_cw" if task.agents == "stations" else "cw"
    for name in controls:
        if name in own_windows or name.startswith("cw_"):
            raise ConfigError(f"transmit replaces the backoff, so {name} would have no effect")
        if name == "channels" or name in eht_controls.CONTROLS:
            raise ConfigError(f"transmit cannot go with {name}: a chance holds for one primary")
    if task.interval_ms:
        raise ConfigError("with transmit a step is one chance to send, so leave interval_ms out")
    if task.reward == PAPER_REWARD:
        raise ConfigError(f"transmit has no {PAPER_REWARD}; take a reward such as success")


def pose(task: Task, can: Abilities) -> Problem:
    of_stations, interval_ms = task.agents == "stations", task.interval_ms
    given = task.controls or dict.fromkeys(("cw",) if of_stations else PAPER_CONTROLS, "default")
    if of_stations:
        _check_stations(given, can)
    controls = tuple(_control(name, values, can) for name, values in given.items())
    names, reward = PAPER_FEATURES, PAPER_REWARD
    if "transmit" in given:
        _check_transmit(task, given)
        names, reward = _TRANSMIT_FEATURES, _TRANSMIT_REWARD
    elif task.agents == "controller":
        interval_ms = interval_ms or DEFAULT_INTERVAL_MS
    features = tuple(_feature(name, given, can) for name in task.features or names)
    reward = checks.choice("reward", reward if task.reward is None else task.reward, REWARDS)
    _check_places("reward", reward, "places" in REWARDS[reward].needs, can)
    _check_lack("reward", reward, REWARDS[reward].lacks(can))
    if of_stations and "hosting" in REWARDS[reward].needs:
        raise ConfigError(f"a station hosts no TXOP, so it cannot earn {reward}")
    for name in given:
        if name.startswith("bands_") and not interval_ms:
            raise ConfigError(
                f"the control {name} needs an interval_ms: cycles are those of a BSS's first "
                "radio, and it may be left without packets"
            )
    problem = Problem(
        can.n_channels, controls, features, reward, interval_ms, task.agents, task.scope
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
    named = FEATURES.keys() & dict(problem.features)
    of_features = (need for name in named for need in FEATURES[name].needs)
    return {*of_features, *REWARDS[problem.reward].needs}


def uses_eht(problem: Problem) -> bool:
    """Whether a control, a feature or the reward needs the steps of Wi-Fi 7 and 8."""
    return bool(
        eht_controls.CONTROLS.keys() & problem.options or {"bands", "hosting"} & needs(problem)
    )
