"""Taking away from a network whatever its difference does not need."""

import copy
import functools
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .drawing import Keys, Network

_Place = tuple[str | int, ...]
_LISTS = "bss", "station", "traffic", "wall"
_KEPT = "n_channels", "channels", "position_m", "kind", "from_m", "to_m", *_LISTS


def _tables(table: Keys, place: _Place = ()) -> Iterator[tuple[_Place, Keys]]:
    yield place, table
    for key in _LISTS:
        for k, inner in enumerate(table.get(key, ())):
            yield from _tables(inner, (*place, key, k))


def _parts(keys: Keys) -> list[_Place]:
    """BSSs first, since ns-3 runs faster without them; then walls, stations and flows."""
    return sorted((place for place, _ in _tables(keys) if place), key=len)


def _features(keys: Keys) -> list[_Place]:
    return [(*place, key) for place, table in _tables(keys) for key in table if key not in _KEPT]


def features(keys: Keys) -> list[str]:
    """The names of the optional keys that it has, and its kinds of flow but for full ones."""
    names = [str(place[-1]) for place in _features(keys)]
    kinds = [table["kind"] for _, table in _tables(keys) if table.get("kind", "full") != "full"]
    return sorted({*names, *kinds, *(["wall"] if keys.get("wall") else [])})


def _at(keys: Keys, place: _Place) -> Any:
    return functools.reduce(operator.getitem, place, keys)  # type: ignore[arg-type]


def _without(keys: Keys, places: Sequence[_Place]) -> Keys:
    keys = copy.deepcopy(keys)
    for place in places:
        del _at(keys, place[:-1])[place[-1]]
    return keys


def _simpler(keys: Keys) -> Iterator[Keys]:
    """Without one part; with a full flow in place of another; or without some of the features."""
    for place in _parts(keys):
        if place[0] == "wall" or len(_at(keys, place[:-1])) > 1:
            yield _without(keys, [place])
    for place, flow in _tables(keys):
        if flow.get("kind", "full") != "full":
            others = [(*place, key) for key in flow if key not in ("direction", "category")]
            simpler = _without(keys, others)
            _at(simpler, place)["kind"] = "full"
            yield simpler
        elif "on_s" in flow:  # It is refused without `off_s`.
            yield _without(keys, [(*place, "on_s"), (*place, "off_s")])
    places = _features(keys)
    for size in dict.fromkeys([max(1, len(places) // 2), max(1, len(places) // 4), 1]):
        for first in range(0, len(places), size):
            yield _without(keys, places[first : first + size])


def shrink(network: Network, differs: Callable[[Network], bool]) -> Network:
    """One that still differs, and would not without any one of its parts or features.

    After a success the search goes on from where it is, as what has just failed mostly would again.
    """
    position, failures = 0, 0
    while failures < len(options := list(_simpler(network.keys))):
        position %= len(options)
        simpler = network._replace(keys=options[position])
        if simpler.is_taken() and differs(simpler):
            network, failures = simpler, 0
        else:
            position, failures = position + 1, failures + 1
    return network
