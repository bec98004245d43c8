"""The tracker's kernels. It keeps its dials for a block of steps, learns, and sets them anew."""

from wifi_mab_env._inner.kernels import inlined, kernel
from wifi_mab_env._inner.support import Array

from . import belief, physics, search
from .tables import Tables, open_tables

_SMALLEST_SCALE = 1e-12
_PATIENCE_BLOCKS = 3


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
def _room(tables: Tables) -> float:
    room = 0.0
    for d in range(len(tables.dials)):
        room += tables.rooms[tables.dials[d].first + tables.playing[d]]
    return room


@inlined
def _learn(tables: Tables) -> None:
    state, task, settings = tables.state, tables.task, tables.settings
    reward = state.total / state.steps
    scatter = max(0.0, state.squares / state.steps - reward * reward) / max(1, state.steps - 1)
    state.empty_blocks = state.empty_blocks + 1 if state.squares == 0 else 0
    worth = max(task.reward_gain * abs(reward - task.reward_origin), _SMALLEST_SCALE)
    weight = max(0.1, 1 / (state.blocks + 1))
    state.scale = max(state.scale + weight * (worth - state.scale), worth / 2)
    if state.blocks == 0:
        state.noise = scatter
        level = len(tables.mean) - 1
        tables.mean[level], tables.covariance[level, level] = reward, (10 * state.scale) ** 2
    noise = max(state.noise, (state.noise + scatter) / 2) + (task.floor * state.scale) ** 2
    belief.fill_terms(tables, tables.playing, state.room)
    belief.forget(tables, task.kept, (task.drift * state.scale) ** 2)
    mean, variance = belief.predict(tables)
    squared = (reward - mean) ** 2 / (variance + noise)
    if 0 < settings.surprise**2 < squared:
        state.changes += 1
        belief.forget(tables, task.keep, (reward - mean) ** 2)
    state.noise += weight * (max(scatter, min(squared, 6.0) * noise) * 0.75 - state.noise)
    belief.observe(tables, reward, noise)


@inlined
def _set_dials(tables: Tables) -> None:
    state, playing, before = tables.state, tables.playing, tables.before
    for d in range(len(playing)):
        before[d] = playing[d]
    if state.blocks < len(tables.opening):
        for d in range(len(playing)):
            playing[d] = tables.opening[state.blocks, d]
    elif state.empty_blocks >= _PATIENCE_BLOCKS:
        search.scatter(tables, playing)
    else:
        belief.draw(tables)
        search.improve(tables, tables.drawn, playing)
    state.steps, state.unsettled, state.total, state.squares = 0, 0, 0.0, 0.0
    state.room = _room(tables)
    for d in range(len(playing)):
        if playing[d] != before[d]:
            state.unsettled = tables.task.settling_steps


@kernel
def update(memory: Array, context: Array, arm: int, reward: float) -> None:
    tables = open_tables(memory)
    state = tables.state
    tables.counts[arm] += 1
    if arm != physics.action(tables, context):
        return
    if state.unsettled:
        state.unsettled -= 1
        return
    state.steps += 1
    state.total += reward
    state.squares += reward * reward
    if state.steps >= tables.task.block_steps:
        physics.forecast_rooms(tables, context)
        if state.blocks == 0:  # Before it, there was no occupancy to see.
            state.room = _room(tables)
        _learn(tables)
        state.blocks += 1
        _set_dials(tables)
