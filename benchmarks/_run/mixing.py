"""A trial in which some learners ran as legacy, laid out as if all had played."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._store.trial_file import Trial


def among_learners(trial: Trial, playing: Sequence[int], learners: Sequence[int]) -> Trial:
    """A learner then has the same place under every agent. One that ran as legacy has no steps.

    Both lists have the BSS of each learner, which several stations may share.
    """
    places = np.flatnonzero(np.isin(learners, playing))
    bss, steps = trial.bss.copy(), trial.steps
    bss["learning"][np.array(learners) - 1] = True
    n_intervals, _, n_actions = trial.action_counts.shape
    counts = np.zeros((n_intervals, len(learners), n_actions), trial.action_counts.dtype)
    counts[:, places] = trial.action_counts
    if steps is not None:
        steps = steps.copy()
        steps["learner"] = places[steps["learner"]]
    return dataclasses.replace(trial, bss=bss, action_counts=counts, steps=steps)
