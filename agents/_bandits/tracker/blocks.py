"""The tracker's kernels. It keeps its levels for a block of steps, learns, and chooses anew."""

import math

from wifi_mab_env._inner.kernels import inlined, kernel, rng
from wifi_mab_env._inner.support import Array

from . import belief, physics
from .tables import Tables, open_tables

_BLOCKS_AVERAGED = 10  # For the scale and the noise.
_SMALLEST_SCALE = 1e-12
_LEAST_NOISE, _INTERCEPT_DRIFT = 0.02, 0.05  # Standard deviations for a block, in scales.
_MOST_MISFIT = 6.0  # In variances, so that one change does not pass for noise.
_NOISE_SHARE = 0.75  # Of the larger of two estimates, which would overstate it.
_MOST_EMPTY_BLOCKS = 3


@kernel
def score(memory: Array, context: Array) -> None:
    tables = open_tables(memory)
    chosen = physics.action(tables, context)
    for arm in range(len(tables.scores)):
        tables.scores[arm] = 1.0 if arm == chosen else 0.0


@kernel
def select(memory: Array, context: Array, mask: Array) -> int:
    arm = physics.action(open_tables(memory), context)
    while not mask[arm]:
        arm = (arm + 1) % len(mask)
    return arm


@inlined
def add_step(tables: Tables, reward: float) -> None:
    tables.state.steps += 1
    tables.state.total += reward
    tables.state.squares += reward * reward


@inlined
def block_reward(tables: Tables) -> tuple[float, float]:
    """Its mean, and that mean's variance by the scatter of its steps."""
    state = tables.state
    reward = state.total / state.steps
    return reward, max(0.0, state.squares / state.steps - reward * reward) / max(1, state.steps - 1)


@inlined
def _weight(tables: Tables) -> float:
    return float(1 / min(tables.state.blocks + 1, _BLOCKS_AVERAGED))


@inlined
def follow_scale(tables: Tables, reward: float, least: float) -> None:
    state, task = tables.state, tables.task
    worth = max(task.reward_gain * abs(reward - task.reward_origin), least, _SMALLEST_SCALE)
    state.scale = max(state.scale + _weight(tables) * (worth - state.scale), worth / 2)


@inlined
def follow_noise(tables: Tables, scatter: float, misfit: float, noise: float) -> None:
    """The scatter within a block misses what lasts longer, such as a neighbour's own trials."""
    latest = _NOISE_SHARE * max(scatter, min(misfit, _MOST_MISFIT) * noise)
    tables.state.noise += _weight(tables) * (latest - tables.state.noise)


@inlined
def _learn(tables: Tables) -> None:
    state, task, (reward, scatter) = tables.state, tables.task, block_reward(tables)
    follow_scale(tables, reward, 0.0)
    if state.blocks == 0:
        state.noise, intercept = scatter, len(tables.mean) - 1
        tables.mean[intercept], tables.covariance[intercept, intercept] = (
            reward,
            (10 * state.scale) ** 2,
        )
    noise = max(state.noise, (state.noise + scatter) / 2) + (_LEAST_NOISE * state.scale) ** 2
    belief.fill_terms(tables)
    belief.forget(tables, task.kept, (_INTERCEPT_DRIFT * state.scale) ** 2)
    mean, variance = belief.predict(tables)
    misfit = (reward - mean) ** 2 / (variance + noise)
    if 0 < tables.settings.surprise**2 < misfit:
        belief.forget(tables, 0.0, (reward - mean) ** 2)
    belief.observe(tables, reward, noise)
    follow_noise(tables, scatter, misfit, noise)


@inlined
def _best_level(tables: Tables, first: int, end: int) -> int:
    best, top = 0, -math.inf
    for k in range(first, end):
        effect = tables.drawn[k] + tables.drawn[len(tables.levels)] * tables.capacities[k]
        if effect > top:
            best, top = k - first, effect
    return best


@inlined
def _choose_levels(tables: Tables) -> None:
    state = tables.state
    belief.draw(tables)
    for d in range(len(tables.factors)):
        factor = tables.factors[d]
        if state.blocks < len(tables.opening):
            tables.playing[d] = tables.opening[state.blocks, d]
        elif state.empty_blocks >= _MOST_EMPTY_BLOCKS and tables.settings.explore:
            tables.playing[d] = rng.below(state, factor.end - factor.first)  # Nothing to lose.
        else:
            tables.playing[d] = _best_level(tables, factor.first, factor.end)


@kernel
def update(memory: Array, context: Array, arm: int, reward: float) -> None:
    tables = open_tables(memory)
    state, own_choice = tables.state, arm == physics.action(tables, context)
    tables.counts[arm] += 1
    physics.note_signal(tables, context)
    if not own_choice:
        return
    add_step(tables, reward)
    if state.steps < tables.task.block_steps:
        return
    if state.blocks == 0:  # Before it, there was no occupancy to see.
        physics.forecast_capacities(tables, context)
    _learn(tables)
    state.blocks += 1
    state.empty_blocks = state.empty_blocks + 1 if state.squares == 0 else 0
    state.steps, state.total, state.squares = 0, 0.0, 0.0
    physics.forecast_capacities(tables, context)
    _choose_levels(tables)
