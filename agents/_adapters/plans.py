"""How an action is decided: by one bandit (SA), or by one for each control in turn (MA).

A plan is data, which the Python agents and the compiled loop both follow. Each stage has a bandit.
A node stands for the choices made so far, and gives the next bandit its mask and what to append to
the observation. The last stage's choice leads to an action instead of a node.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wifi_mab_env._inner.episodes import Form
from wifi_mab_env._inner.problems import Problem, numbering
from wifi_mab_env._inner.support import Array, ConfigError

_MOST_EDGES = 5_000_000


class Stage(NamedTuple):
    name: str
    n_observed: int
    """The context starts with this many features of the observation."""
    linked: tuple[Array, ...]
    """For each part of an arm, [value, value]: whether the two are equal or adjacent."""
    appended: Array
    """[node, feature]"""
    masks: Array
    """[node, arm]"""
    leads_to: Array
    """[node, arm]: the next stage's node, or the action."""

    @property
    def n_features(self) -> int:
        return int(self.n_observed + self.appended.shape[1])

    @property
    def n_arms(self) -> int:
        return int(self.masks.shape[1])

    def neighbors(self) -> list[list[int]]:
        """Arms are neighbours if all their parts are equal or adjacent."""
        if (edges := math.prod(int(part.sum()) for part in self.linked)) > _MOST_EDGES:
            raise ConfigError(
                f"the joint action space is too large for a graph: it would have {edges:,} edges, "
                f"and may have {_MOST_EDGES:,}. Use the factored (-ma) form"
            )
        graph = [[0]]
        for part in self.linked:
            own = [np.flatnonzero(row).tolist() for row in part]
            graph = [
                [a * len(own) + b for a in near for b in each] for near in graph for each in own
            ]
        return [[b for b in near if b != a] for a, near in enumerate(graph)]


class Plan(NamedTuple):
    stages: tuple[Stage, ...]
    paths: list[list[tuple[int, int]]]
    """[action][stage]: the node and the arm that lead to the action."""


def _overlapping(blocks: Sequence[Sequence[int]]) -> Array:
    first, last = np.array([(block[0], block[-1]) for block in blocks]).T
    return np.asarray((first[:, None] <= last) & (first <= last[:, None]))


def _adjacent(values: Sequence[int]) -> Array:
    return np.asarray(abs(np.subtract.outer(values, values)) <= 1)


def _linked(name: str, options: list[tuple[Any, ...]]) -> Array:
    """Values follow each other as they are listed. Allocations must share a channel."""
    if not numbering.primary_field(name):
        return _adjacent(range(len(options)))
    blocks, primaries = zip(*options, strict=True)
    return np.asarray(_overlapping(blocks) & _adjacent(primaries))


def _stage(
    name: str, n_observed: int, linked: Sequence[Array], appended: Array, masks: Array
) -> Stage:
    """The last control varies fastest among the actions, so allowed choices count up in order."""
    leads_to = masks.cumsum().reshape(masks.shape) - 1
    return Stage(name, n_observed, tuple(linked), appended, masks, leads_to)


def _plan(*stages: Stage) -> Plan:
    paths: list[list[tuple[int, int]]] = [[]]
    for stage in stages:
        paths = [[*paths[node], (node, arm)] for node, arm in np.argwhere(stage.masks).tolist()]
    return Plan(stages, paths)


@functools.lru_cache(maxsize=32)
def joint_plan(problem: Problem, n_observed: int) -> Plan:
    """An arm sets all of a controller's BSSs."""
    form = Form(problem)
    form.check_listable("Use the agent's factored (-ma) form")
    linked = [_linked(name, options) for name, options in problem.options.items()] * problem.n_parts
    every_arm = np.ones((1, form.n_actions), bool)
    return _plan(_stage("joint", n_observed, linked, np.empty((1, 0)), every_arm))


def _choices(problem: Problem) -> Iterator[tuple[str, Array, Array]]:
    """Each bandit's name, its graph, and [arm, feature]: what later bandits are told of its arm."""
    n = problem.n_channels
    for name, values in problem.controls:
        if not (primary := numbering.primary_field(name)):
            yield name, _adjacent(range(len(values))), np.eye(len(values))
            continue
        in_block = [[channel in block for channel in range(1, n + 1)] for block in values]
        yield name, _overlapping(values), np.array(in_block, float)
        if problem.has_papers_spaces or max(map(len, values)) > 1:
            yield primary, _adjacent(range(n)), np.eye(n)


@functools.lru_cache(maxsize=32)
def factored_plan(problem: Problem, n_observed: int) -> Plan:
    """For one AP or station, or for one of a controller's BSSs."""
    stages, chosen = [], np.empty((1, 0))
    for name, linked, told in _choices(problem):
        masks, seen = np.ones((len(chosen), len(told)), bool), n_observed
        if name.startswith("primary"):
            masks = chosen[:, -problem.n_channels :] > 0
            # In the paper its bandit does without the queue, which is the last feature.
            seen -= problem.has_papers_spaces and n_observed == problem.n_features
        stages.append(_stage(name, seen, [linked], chosen, masks))
        nodes, arms = masks.nonzero()
        chosen = np.hstack([chosen[nodes], told[arms]])
    return _plan(*stages)
