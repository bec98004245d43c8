"""The reference networks, with what ns-3 measured on them."""

import functools
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from wifi_mab_env import Scenario, load_scenario
from wifi_mab_env._inner.support import ConfigError, show, storage, suggestion

FORMAT = "wifi-mab-ns3-cases", 1


class Case(NamedTuple):
    """Lists have an entry for each flow. No two flows of a case share a link."""

    name: str
    flow_mbps: list[float]
    flow_sd_mbps: list[float]
    total_sd_mbps: float
    ns3: dict[str, Any]
    """`measure_s`; `adjacent_channel_leakage` if it was on; `warm_up_s` and `runs` if unusual."""
    scenario: dict[str, Any]
    """What it adds to the keys that all cases have in common."""
    unsteady: bool = False
    """The split between its flows had not settled, so only the total counts."""
    flow_delay_ms: list[float | None] | None = None

    def load(self, **settings: Any) -> Scenario:
        """With the leakage that it was measured with."""
        leakage = {"leakage": self.ns3.get("adjacent_channel_leakage", False)}
        return load_scenario(document()["common"] | leakage | self.scenario, settings=settings)


@functools.cache
def document() -> dict[str, Any]:
    return storage.read_json(Path(__file__).with_name("cases.json"), *FORMAT)


def _eht_cases() -> list[Case]:
    """Their file has its own common keys, and more figures than a `Case` holds."""
    stored = storage.read_json(Path(__file__).with_name("eht_cases.json"), *FORMAT)
    cases = (Case(**{k: case[k] for k in Case._fields if k in case}) for case in stored["cases"])
    return [case._replace(scenario=stored["common"] | case.scenario) for case in cases]


def load_cases(patterns: Sequence[str] = ()) -> list[Case]:
    """Those whose names match a pattern, with * and ? as in a shell. By default, all."""
    cases = [Case(**case) for case in document()["cases"]] + _eht_cases()
    names = [case.name for case in cases]
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise ConfigError(f"no case is named {show(pattern)}.{suggestion(pattern, names)}")
    return [c for c in cases if any(fnmatchcase(c.name, each) for each in patterns or "*")]
