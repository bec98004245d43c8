"""OSUB (Combes and Proutiere, 2014), with the KL-UCB index (Garivier and Cappé, 2011)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, inlined, kernel, record, rng
from wifi_mab_env._inner.support import Array, ConfigError, checks, show

from .base import MOST_ARMS, MOST_ROUNDS_REMEMBERED, Bandit, Kernels, Setting
from .choice import best_arm, wins_tie

_NO_LEADER = -1


class OsubTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    sums: Array
    means: Array
    entropies: Array  # Of a Bernoulli variable with the arm's mean.
    rounds_led: Array
    history: Array  # A ring of the rounds inside the window; empty without one.
    starts: Array  # Arm a's candidates are candidates[starts[a]:starts[a + 1]].
    candidates: Array  # Each arm, then its neighbours.


_LAYOUT = Layout(
    OsubTables,
    settings=Table(record(explore=np.float64, largest_degree=np.int64), 0),
    state=Table(record(rng=np.uint64, rounds=np.int64, leader=np.int64), 0),
    counts=Table(np.int64),
    scores=Table(np.float64),
    sums=Table(np.float64),
    means=Table(np.float64),
    entropies=Table(np.float64),
    rounds_led=Table(np.int64),
    history=Table(record(arm=np.int64, leader=np.int64, reward=np.float64)),
    starts=Table(np.int64),
    candidates=Table(np.int64),
)
_open = _LAYOUT.open


@inlined
def _index(osub: OsubTables, arm: int, budget: float) -> float:
    """The largest q with count * KL(mean, q) <= budget."""
    mean: float = osub.means[arm]
    if osub.counts[arm] == 0 or mean == 1:
        return 1.0
    if budget == 0:
        return mean
    # KL is convex in u = -ln(1 - q), so Newton's steps from an upper bound fall to the root.
    divergence = budget / osub.counts[arm]
    target = divergence + osub.entropies[arm]
    u = target / (1 - mean)
    largest_variance = mean * (1 - mean) if mean > 0.5 else 0.25  # Between the mean and q.
    pinsker_bound = mean + math.sqrt(2 * largest_variance * divergence)
    if pinsker_bound < 1:
        u = min(u, -math.log(1 - pinsker_bound))
    for _ in range(50):
        q = 1 - math.exp(-u)
        step = ((1 - mean) * u - mean * math.log(q) - target) / (1 - mean / q)
        if not step > 1e-7 * u:
            break
        u -= step
    return float(q - (1 - q) * step)


@kernel
def _score(memory: Array, context: Array) -> None:
    osub = _open(memory)
    budget = math.log(osub.rounds_led[osub.means.argmax()] + 1)
    for arm in range(len(osub.scores)):
        osub.scores[arm] = _index(osub, arm, budget)


@inlined
def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf


@inlined
def _best_candidate(osub: OsubTables, leader: int, mask: Array, budget: float) -> int:
    best, top, ties, log_top, log_rest = leader, 0.0, 0, 0.0, 0.0
    for position in range(osub.starts[leader], osub.starts[leader + 1]):
        arm = osub.candidates[position]
        mean = osub.means[arm]
        # One KL against the best index so far rules most arms out, and needs no logarithm.
        divergence = -osub.entropies[arm] - mean * log_top - (1 - mean) * log_rest
        if not mask[arm] or (mean < top and osub.counts[arm] * divergence > budget + 1e-6):
            continue
        index = _index(osub, arm, budget)
        if index > top:
            top, ties, log_top, log_rest = index, 0, _log(index), _log(1 - index)
        if index == top:
            ties += 1
            if wins_tie(osub.state, ties):
                best = arm
    return best


@inlined
def _random_candidate(osub: OsubTables, leader: int, mask: Array) -> int:
    first, end = osub.starts[leader], osub.starts[leader + 1]
    while True:  # The leader is allowed, so this ends.
        arm: int = osub.candidates[first + rng.below(osub.state, end - first)]
        if mask[arm]:
            return arm


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    osub = _open(memory)
    osub.state.leader = leader = best_arm(osub.state, osub.means, mask)
    if osub.settings.explore and rng.uniform(osub.state) < osub.settings.explore:
        return _random_candidate(osub, leader, mask)
    rounds_led = osub.rounds_led[leader] + 1
    if (rounds_led - 1) % (osub.settings.largest_degree + 1) == 0:
        return leader
    return _best_candidate(osub, leader, mask, math.log(max(1, rounds_led)))


@inlined
def _count(osub: OsubTables, arm: int, leader: int, reward: float, sign: int) -> None:
    """Add a round to the statistics, or take it out."""
    if leader != _NO_LEADER:
        osub.rounds_led[leader] += sign
    osub.counts[arm] += sign
    osub.sums[arm] = osub.sums[arm] + sign * reward if osub.counts[arm] else 0.0
    osub.means[arm] = mean = min(1.0, max(0.0, osub.sums[arm] / max(1, osub.counts[arm])))
    certain = mean == 0 or mean == 1
    osub.entropies[arm] = 0 if certain else -mean * math.log(mean) - (1 - mean) * math.log(1 - mean)


@kernel
def _update(memory: Array, context: Array, arm: int, reward: float) -> None:
    osub = _open(memory)
    state, window = osub.state, len(osub.history)
    if window:
        entry = osub.history[state.rounds % window]
        if state.rounds >= window:
            _count(osub, entry.arm, entry.leader, entry.reward, -1)
        entry.arm, entry.leader, entry.reward = arm, state.leader, reward
    _count(osub, arm, state.leader, reward, 1)
    state.rounds += 1
    state.leader = _NO_LEADER


def _checked_graph(neighbors: Any) -> list[list[int]]:
    try:
        n_arms = checks.integer("the length of neighbors", len(neighbors), 1, MOST_ARMS)
        listed = [list(neighbors[arm]) for arm in range(n_arms)]
    except (TypeError, KeyError):
        raise ConfigError(
            f"neighbors must have a list of arms for each arm; got {show(neighbors)}"
        ) from None
    graph = []
    for arm, near in enumerate(listed):
        name = f"an arm in neighbors[{arm}]"
        graph.append(sorted({checks.index(name, other, n_arms) for other in near} - {arm}))
    return graph


class OSUB(Bandit):
    """Explores only around the leader: the allowed arm with the highest mean reward.

    With l the rounds that the leader has led, this one included, and d the graph's largest degree,
    it plays the leader when l - 1 is a multiple of d + 1. Otherwise it plays the leader or the
    neighbour with the largest q such that count * KL(mean, q) <= ln(l). An unplayed arm has mean 0
    and index 1. Rewards must lie in [0, 1]. It ignores the context.

    `neighbors[a]` lists the arms next to a. With probability `explore` it plays the leader or a
    neighbour at random. With a `window`, all statistics cover only that many latest rounds.
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _update)
    _stored = ("state", "counts", "sums", "means", "entropies", "rounds_led", "history")
    _reward_range = (0.0, 1.0)
    explore = Setting()
    window = Setting()

    def __init__(
        self,
        neighbors: Sequence[Iterable[int]] | Mapping[int, Iterable[int]],
        explore: float = 0.0,
        window: int | None = None,
        seed: int | None = None,
    ) -> None:
        graph = _checked_graph(neighbors)
        if window is not None:
            window = checks.integer("window", window, 1, MOST_ROUNDS_REMEMBERED)
        explore = checks.number("explore", explore, 0, 1)
        candidates = [each for arm, near in enumerate(graph) for each in (arm, *near)]
        super().__init__(
            len(graph),
            0,
            seed,
            {"neighbors": graph, "explore": explore, "window": window},
            **dict.fromkeys(("sums", "means", "entropies", "rounds_led"), (len(graph),)),
            history=(window or 0,),
            starts=(len(graph) + 1,),
            candidates=(len(candidates),),
        )
        tables = self._tables
        tables.candidates[:] = candidates
        tables.starts[1:] = np.cumsum([1 + len(near) for near in graph])
        tables.settings["largest_degree"] = max(map(len, graph))
        tables.state["leader"] = _NO_LEADER

    @property
    def neighbors(self) -> list[list[int]]:
        return [list(near) for near in self._settings["neighbors"]]

    @property
    def means(self) -> Array:
        """Each arm's mean reward; 0 if it is unplayed."""
        return np.array(self._tables.means)

    def _stored_ranges(self) -> dict[str, tuple[int, int]]:
        leaders = (_NO_LEADER, self.n_arms - 1)
        return {"state.leader": leaders, "history.leader": leaders, "history.arm": (0, leaders[1])}
