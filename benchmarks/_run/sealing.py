"""What an agent is given in the benchmark, in place of anything of the episode that is scored."""

import hashlib
import itertools
from typing import Any

from wifi_mab_env._inner.episodes import Setup, WiFiChannelAccessEnv
from wifi_mab_env._inner.support import Array, checks

# Above the seeds of any evaluation, and below those of unseeded episodes.
_PRACTICE_SEEDS = range(2**30, 2**31)


def unrelated_seed(*parts: object) -> int:
    """The same parts give the same seed, so that a trial can be repeated."""
    word = hashlib.sha256(repr(parts).encode()).digest()[:8]
    return _PRACTICE_SEEDS[int.from_bytes(word, "little") % len(_PRACTICE_SEEDS)]


def practice_seed(setup: Setup, seed: int, learner: int, bss: int) -> int:
    """The seed of a learner's agent. Its draw of the task has that BSS among its learners, and is
    otherwise independent of the scored one, also in the number of learners."""
    seeds = (unrelated_seed("agent", seed, learner, attempt) for attempt in itertools.count())
    return next(each for each in seeds if bss in setup.source.draw(each).learners)


class PracticeEnv(WiFiChannelAccessEnv):
    """An agent that trains on `reset(seed=0)`, 1, 2 and so on must not meet the scored episodes."""

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Array, dict[str, Any]]:
        if seed is not None and (seed := checks.integer("seed", seed, 0)) < _PRACTICE_SEEDS.start:
            seed = unrelated_seed("reset", seed)
        return super().reset(seed=seed, options=options)
