"""How an action is decided: by one bandit (SA), or by three in turn (MA).

A plan is data, which the Python agents and the compiled loop both follow. Each stage has a bandit.
A node stands for the choices made so far, and gives the next bandit its mask and what to append to
the observation. The last stage's choice leads to an action instead of a node.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wifi_mab_env import Action
from wifi_mab_env._inner.problems import numbering
from wifi_mab_env._inner.support import Array

Actions = tuple[Action, ...]


class Stage(NamedTuple):
    name: str
    n_observed: int
    """The context starts with this many features of the observation."""
    neighbors: list[list[int]]
    appended: Array
    """[node, feature]"""
    masks: Array
    """[node, arm]"""
    leads_to: Array
    """[node, arm]: the next stage's node, or the action."""

    @property
    def n_features(self) -> int:
        return int(self.n_observed + self.appended.shape[1])


class Plan(NamedTuple):
    stages: tuple[Stage, ...]
    paths: list[list[tuple[int, int]]]
    """[action][stage]: the node and the arm that lead to the action."""


def _overlapping(blocks: Sequence[Sequence[int]]) -> Array:
    first, last = np.array([(block[0], block[-1]) for block in blocks]).T
    return np.asarray((first[:, None] <= last) & (first <= last[:, None]))


def _adjacent(values: Sequence[int]) -> Array:
    return np.asarray(abs(np.subtract.outer(values, values)) <= 1)


def _graph(linked: Array) -> list[list[int]]:
    return [[b for b in np.flatnonzero(row).tolist() if b != a] for a, row in enumerate(linked)]


def _stage(name: str, n_observed: int, linked: Array, appended: Array, masks: Array) -> Stage:
    """Actions are ordered by allocation, primary and CW, so allowed choices count up in order."""
    leads_to = masks.cumsum().reshape(masks.shape) - 1
    return Stage(name, n_observed, _graph(linked), appended, masks, leads_to)


def _plan(*stages: Stage) -> Plan:
    paths: list[list[tuple[int, int]]] = [[]]
    for stage in stages:
        paths = [[*paths[node], (node, arm)] for node, arm in np.argwhere(stage.masks).tolist()]
    return Plan(stages, paths)


def own_features(actions: Actions) -> int:
    """The length of the environment's observation, without wrappers."""
    return 2 * len(actions[-1].channels) + 1


@functools.cache
def joint_plan(actions: Actions, n_observed: int) -> Plan:
    """Neighbours share a channel, and have equal or adjacent primaries and CWs."""
    linked = (
        _overlapping([action.channels for action in actions])
        & _adjacent([action.primary for action in actions])
        & _adjacent([action.cw.bit_length() for action in actions])
    )
    every_arm = np.ones((1, len(actions)), bool)
    return _plan(_stage("joint", n_observed, linked, np.empty((1, 0)), every_arm))


@functools.cache
def factored_plan(actions: Actions, n_observed: int) -> Plan:
    """Allocations are neighbours if they share a channel; primaries and CWs form chains."""
    _, n, n_windows = numbering.factored_shape(actions)
    blocks = numbering.allocations(n)
    in_block = np.array([[channel in block for channel in range(1, n + 1)] for block in blocks])
    block_of, primary_of = np.nonzero(in_block)
    chosen = np.hstack([in_block[block_of], np.eye(n)[primary_of]])
    every_block, every_cw = np.ones((1, len(blocks)), bool), np.ones((len(chosen), n_windows), bool)
    # The primary's bandit does without the queue, if it is known which feature that is.
    n_for_primary = n_observed - (n_observed == own_features(actions))
    return _plan(
        _stage("channels", n_observed, _overlapping(blocks), np.empty((1, 0)), every_block),
        _stage("primary", n_for_primary, _adjacent(range(n)), in_block.astype(float), in_block),
        _stage("cw", n_observed, _adjacent(range(n_windows)), chosen, every_cw),
    )
