"""What controls and features mean, for the agents that rely on it."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from wifi_mab_env._inner.problems import Problem, phy
from wifi_mab_env._inner.support import ConfigError

ABSENT = -1
_USUAL = {
    "cw": 16,
    "tx_power_dbm": math.inf,
    "obss_pd_dbm": -math.inf,
    "cca_dbm": -82,
    "mcs": 4,
    "ampdu_bytes": math.inf,
    "rts_cts": True,
    "station_cw": 64,
    "transmit": True,
    "puncturing": True,
    "npca_min_duration_us": 512,
    "shared_power_dbm": math.inf,
}
for _name, _category in phy.CATEGORIES.items():
    _USUAL[f"cw_{_name.lower()}"] = _category.cw[0] if _category.cw else 16
    _USUAL[f"aifsn_{_name.lower()}"] = _category.aifsn
    _USUAL[f"txop_{_name.lower()}_us"] = _category.txop_limit_us


def nearest(values: Sequence[Any], wanted: float) -> int:
    """The index of the value that is nearest to `wanted`, which may be infinite."""
    wanted = min(max(wanted, min(values)), max(values))
    return min(range(len(values)), key=lambda k: abs(values[k] - wanted))


def is_unordered(name: str) -> bool:
    """Whether a control's values name things, so that near ones need not be alike."""
    is_guest = name.removeprefix("guest_").isdigit()
    return is_guest or name.startswith("bands_") or name in ("station", "npca_primary")


def usual(name: str, values: Sequence[Any]) -> int:
    """The index of the value that an AP which does not learn would have. Not for `channels`.
    Of a control that is not known here, it is the middle one."""
    if name.startswith("bands_"):
        return values.index(max(values, key=len))
    if is_unordered(name):  # The least leaves it to the rule, or turns it off.
        return values.index(min(values))
    return nearest(values, _USUAL.get(name, statistics.median(values)))


def place_of(problem: Problem, feature: str) -> int:
    """Where a feature starts in an observation, or ABSENT."""
    return next((place.start for name, place in problem.places() if name == feature), ABSENT)


def sole_control(problem: Problem, agent: str, control: str, feature: str) -> tuple[Any, ...]:
    """The control's values, for a rule that sets nothing else and must see `feature`."""
    if list(problem.options) != [control] or place_of(problem, feature) == ABSENT:
        raise ConfigError(f"{agent} needs the feature {feature}, and the control {control} alone")
    return problem.controls[0][1]
