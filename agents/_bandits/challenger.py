"""`recommended` on the paper's task. docs/recommended.md explains it.

It works with rates, not rewards: exchanges per unit of time, where the unit is the cycle limit,
so that a cycle lasts 1 - reward. Forecasts are logarithms of rates.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, inlined, kernel, record, rng
from wifi_mab_env._inner.problems import Problem, numbering
from wifi_mab_env._inner.support import Array, ConfigError, checks

from .base import Bandit, Kernels
from .choice import best_arm, random_arm

_NONE = -1
_CW = 16  # A larger one only gives turns away; with a smaller one, learners keep colliding.
_GAIN_PER_DOUBLING = 0.55  # Twice the width gives about 1.73 times the rate.
_MEMORY_EXCHANGES = 120
_LONGEST_CHALLENGE = 30.0
_MARGIN = 0.2  # A loser is rated at least this far below the winner.
_FREED = 0.3  # Channels that have gained this much capacity are no longer those that it lost on.
_SHARED_OCCUPANCY = 0.2
_OFFER_PROBABILITY = 0.02  # Per cycle; at random, so that two sharers do not offer at once.
_LEAST_OFFER_GAIN = 0.03

_int, _real = np.int64, np.float64


class ChallengerTables(NamedTuple):
    settings: Record
    state: Record
    counts: Array
    scores: Array
    options: Array  # A primary and a width each, ordered by width and then primary.
    lessons: Array  # [option]
    capacities: Array  # Scratch, [option]: its forecast against a free 20 MHz channel.


_LAYOUT = Layout(
    ChallengerTables,
    settings=Table(record(stake=_real, claim=_real, patience=_real, fade=_real), 0),
    state=Table(
        record(
            rng=np.uint64,
            home=_int,
            challenger=_int,
            exchanges=_real,  # Its clock: in a crowd a challenge costs more, and should be rarer.
            best_rate=_real,  # Of any one cycle, scaled to 20 MHz.
            home_exchanges=_real,
            home_time=_real,
            challenge_exchanges=_real,
            challenge_time=_real,
            challenge_capacity=_real,
            home_capacity=_real,
            wait=_real,  # Time to pass before the challenge begins to count.
        ),
        0,
    ),
    counts=Table(_int),
    scores=Table(_real),
    options=Table(record(arm=_int, first_channel=_int, width=_int)),
    lessons=Table(
        record(shortfall=_real, at=_real, capacity=_real, offer_at=_real, offer_gap=_real)
    ),
    capacities=Table(_real),
)
_open = _LAYOUT.open


@inlined
def _forecast(tables: ChallengerTables, occupancy: Array) -> None:
    """Score each option: what its width and its channels promise, less how far it fell short."""
    state, capacities = tables.state, tables.capacities
    for k in range(len(capacities)):
        option, lesson = tables.options[k], tables.lessons[k]
        capacities[k] = _GAIN_PER_DOUBLING * option.width
        if option.width == 0:
            capacities[k] = math.log(1 - tables.settings.claim * min(1.0, max(0.0, occupancy[k])))
        else:
            for channel in range(option.first_channel, option.first_channel + (1 << option.width)):
                capacities[k] += capacities[channel]
        shortfall = lesson.shortfall - tables.settings.fade * (state.exchanges - lesson.at)
        if shortfall < 0 or capacities[k] > lesson.capacity + _FREED:
            shortfall = 0.0
        tables.scores[option.arm] = math.log(state.best_rate) + capacities[k] - shortfall


@kernel
def _score(memory: Array, context: Array) -> None:
    _forecast(_open(memory), context)


@inlined
def _offer(tables: ChallengerTables, occupancy: Array, home_rate: float) -> int:
    """A part of its shared channels that would beat them if the others left it, or _NONE."""
    state, n_channels = tables.state, len(occupancy) // 2
    lesson, width = tables.lessons[state.home], tables.options[state.home].width
    if occupancy[state.home % n_channels] < _SHARED_OCCUPANCY or state.exchanges < lesson.offer_at:
        return _NONE
    for narrower in range(width):
        alone = math.log(state.best_rate) + _GAIN_PER_DOUBLING * narrower
        if alone > home_rate + _LEAST_OFFER_GAIN:
            if rng.uniform(state) >= _OFFER_PROBABILITY:
                break
            lesson.offer_gap = max(2 * lesson.offer_gap, 16 * tables.settings.patience)
            lesson.offer_at = state.exchanges + lesson.offer_gap
            return int(state.home - (width - narrower) * n_channels)
    return _NONE


@inlined
def _look_for_challenger(tables: ChallengerTables, occupancy: Array, mask: Array) -> None:
    state, home_rate = tables.state, math.log(tables.state.home_exchanges / tables.state.home_time)
    challenger = _offer(tables, occupancy, home_rate) if tables.settings.patience else _NONE
    state.wait = 0.0 if challenger == _NONE else tables.settings.patience
    _forecast(tables, occupancy)
    if challenger == _NONE:
        tables.scores[tables.options[state.home].arm] = home_rate
        arm = best_arm(state, tables.scores, mask)
        challenger = arm * len(tables.options) // len(mask)
    if challenger != state.home:
        state.challenger, state.challenge_exchanges, state.challenge_time = challenger, 0.0, 0.0
        state.challenge_capacity, state.home_capacity = (
            tables.capacities[challenger],
            tables.capacities[state.home],
        )


@inlined
def _playing(state: Record) -> int:
    return int(state.home if state.challenger == _NONE else state.challenger)


@kernel
def _select(memory: Array, context: Array, mask: Array) -> int:
    tables = _open(memory)
    if tables.state.challenger == _NONE and tables.state.home_time > 0:
        _look_for_challenger(tables, context, mask)
    arm: int = tables.options[_playing(tables.state)].arm
    return arm if mask[arm] else random_arm(tables.state, mask)


@inlined
def _note_loser(state: Record, lesson: Record, capacity: float, rate: float, winner: float) -> None:
    rated = min(math.log(rate), math.log(winner) - _MARGIN)
    lesson.shortfall = math.log(state.best_rate) + capacity - rated
    lesson.at, lesson.capacity = state.exchanges, capacity


@inlined
def _judge(tables: ChallengerTables) -> None:
    """End the challenge once it has won or lost `stake` exchanges against staying at home."""
    state, lessons = tables.state, tables.lessons
    home_rate = state.home_exchanges / state.home_time
    lead = state.challenge_exchanges - home_rate * state.challenge_time
    if abs(lead) < tables.settings.stake and state.challenge_time < _LONGEST_CHALLENGE:
        return
    rate = state.challenge_exchanges / state.challenge_time
    if lead < -1e-6:  # A tie goes to the forecast.
        _note_loser(state, lessons[state.challenger], state.challenge_capacity, rate, home_rate)
    else:
        _note_loser(state, lessons[state.home], state.home_capacity, home_rate, rate)
        state.home = state.challenger
        state.home_exchanges, state.home_time = state.challenge_exchanges, state.challenge_time
    state.challenger = _NONE


@inlined
def _chance_of_exchange(option: Record, occupancy: Array) -> float:
    """A reward of 0 is a cut-off or a slow exchange. On a free channel it must be the latter."""
    chance = 1.0
    for channel in range(option.first_channel, option.first_channel + (1 << option.width)):
        chance = min(chance, 1 - occupancy[channel])
    return max(0.01, chance)


@kernel
def _update(memory: Array, context: Array, arm: int, reward: float) -> None:
    tables = _open(memory)
    state = tables.state
    option = tables.options[_playing(state)]
    tables.counts[arm] += 1
    if arm != option.arm:
        return
    time = max(1e-6, 1 - reward)
    exchanges = 1.0 if reward > 0 else _chance_of_exchange(option, context)
    state.exchanges += exchanges
    scaled_rate = exchanges / time * math.exp(-_GAIN_PER_DOUBLING * option.width)
    state.best_rate = max(state.best_rate, scaled_rate)
    if state.challenger == _NONE:
        kept = 1 - max(exchanges, 0.25) / _MEMORY_EXCHANGES
        state.home_exchanges = kept * state.home_exchanges + exchanges
        state.home_time = kept * state.home_time + time
    elif state.wait > 0:
        state.wait -= time
    else:
        state.challenge_exchanges += exchanges
        state.challenge_time += time
        _judge(tables)


def is_papers_task(problem: Problem) -> bool:
    return problem.has_papers_spaces and (problem.reward, problem.agents) == ("cycle-time", "aps")


class Challenger(Bandit):
    """Keeps a home allocation, and lets one that is forecast to be faster challenge it.

    | setting | meaning |
    | --- | --- |
    | `stake` | a challenge ends when it has won or lost this many exchanges |
    | `claim` | the share of a channel's occupancy that the forecast takes as lost to others |
    | `patience` | cycle limits that it waits on part of a shared allocation, for others to move |
    | `fade` | how much of a loser's shortfall, in log rate, is forgotten with each exchange |
    """

    _layout, _kernels = _LAYOUT, Kernels(_score, _select, _update)
    _stored = ("state", "counts", "lessons")
    _names_in_files: ClassVar = {
        "state.challenge_capacity": "state.challenge_room",
        "state.home_capacity": "state.home_room",
        "lessons.capacity": "lessons.room",
    }
    _reward_range = (0.0, 1.0)

    def __init__(
        self,
        problem: Problem,
        stake: float = 2.0,
        claim: float = 0.55,
        patience: float = 25.0,
        fade: float = 1e-4,
        seed: int | None = None,
    ) -> None:
        if not is_papers_task(problem):
            raise ConfigError("it needs the paper's controls, features and reward")
        actions = problem.actions
        settings = {
            "stake": checks.number("stake", stake, 0, 1e6),
            "claim": checks.number("claim", claim, 0, 0.99),
            "patience": checks.number("patience", patience, 0, 1e6),
            "fade": checks.number("fade", fade, 0, 1),
        }
        cw = min(max(_CW, actions[0].cw), actions[-1].cw)
        options = [
            (arm, action.channels[0] - 1, numbering.width_of(action.channels))
            for arm, action in enumerate(actions)
            if action.cw == cw
        ]
        n_channels = len(actions[-1].channels)
        shapes = dict.fromkeys(("options", "lessons", "capacities"), (len(options),))
        super().__init__(len(actions), 2 * n_channels + 1, seed, settings, **shapes)
        tables = self._tables
        tables.options[:], tables.scores[:] = options, -np.inf
        tables.state["home"] = int(tables.state["rng"]) % n_channels
        tables.state["challenger"], tables.state["best_rate"] = _NONE, 1.0

    def _stored_ranges(self) -> dict[str, tuple[int, int]]:
        last = len(self._tables.options) - 1
        return {"state.home": (0, last), "state.challenger": (_NONE, last)}
