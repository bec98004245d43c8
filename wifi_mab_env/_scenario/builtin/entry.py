"""What a built-in scenario is made of."""

from collections.abc import Callable, Mapping
from random import Random
from typing import Any, NamedTuple

from ..._support import checks
from ..parts import Bss, Wall


class Size(NamedTuple):
    """A whole number that the user may set."""

    default: int | None
    low: int
    high: int
    drawn: tuple[int, ...] = ()
    """Without a default or a setting, it is drawn from this range, or else left to the scenario."""


class Builtin(NamedTuple):
    draw: Callable[..., list[Any]]
    """From a generator, the duration and the sizes by name to BSSs and walls, in any order."""
    summary: str
    rules: Mapping[str, Any] = {}
    """Top-level keys, as a scenario file has them."""
    sizes: Mapping[str, Size] = {}
    draws_stations: bool = False
    """Whether their number differs from seed to seed, so that they cannot be a task's agents."""

    def network(
        self, rng: Random, duration_s: float, settings: Mapping[str, Any]
    ) -> tuple[list[Bss], list[Wall]]:
        sizes = {}
        for name, size in self.sizes.items():
            given = settings.get(name, size.default)
            if given is size.default is None:
                if not size.drawn:
                    continue
                given = rng.randint(*size.drawn)
            sizes[name] = checks.integer(name, given, size.low, size.high)
        parts = self.draw(rng, duration_s, **sizes)
        return [p for p in parts if isinstance(p, Bss)], [p for p in parts if isinstance(p, Wall)]
