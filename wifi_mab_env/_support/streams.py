"""The random streams of an episode. All come from its seed, and none says anything of another."""

import enum

import numpy as np


class Stream(enum.IntEnum):
    """Changing a number changes what a seed gives, and so needs a new version of the package."""

    BACKOFF = 0
    TRAFFIC = 1
    SHADOWING = 2
    AGENTS = 3
    LOSSES = 4
    SCENARIO = 5
    FADING = 6
    REDRAW = 7


def seed_sequence(seed: int, stream: Stream, *part: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(seed, spawn_key=(int(stream), *part))
