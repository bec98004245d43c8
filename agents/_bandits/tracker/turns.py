"""How the scout sends under the control `transmit`: by a backoff that settles into turns.

After a success it waits a fixed number of slots, so learners that have succeeded do not meet again.
That is CSMA/ECA with hysteresis (Sanabria-Russo et al., 2017). It does not seek the reward, which
pays for jamming the stations that keep to the standard.
"""

from wifi_mab_env._inner.kernels import inlined, outlined, rng
from wifi_mab_env._inner.support import Array

from .tables import Tables

MOST_STAGES = 6
_RETRY_LIMIT = 7  # Then it starts anew, as the standard's backoff does.
_STEP_DOWN = 0.2  # Times 2 ** stage, the chance that a success halves its window.
_SUCCEEDED = 3  # Its place in the feature `outcome`.


@inlined
def _has_succeeded(tables: Tables, context: Array) -> bool:
    habits = tables.habits
    if habits.outcome >= 0:
        return bool(context[habits.outcome + _SUCCEEDED] > 0.5)
    if habits.failure_rate >= 0 and not habits.pays_for_success:
        return bool(context[habits.failure_rate] < 0.5)
    return bool(tables.access.paid)


@inlined
def _next_turn(tables: Tables, succeeded: bool) -> int:
    """The slots from its last frame to its next."""
    access = tables.access
    if not succeeded:
        access.stage = min(access.stage + 1, MOST_STAGES)
    elif rng.uniform(tables.state) < _STEP_DOWN * (1 << access.stage):
        access.stage = min(max(access.stage - 1, 0), tables.habits.turn_stage)
    access.failures = 0 if succeeded else access.failures + 1
    if access.failures >= _RETRY_LIMIT:
        access.failures = access.stage = 0
    window = tables.habits.cw_min << access.stage
    return int(window // 2 if succeeded else 2 + rng.below(tables.state, window - 2))


@outlined
def count_chance(tables: Tables, context: Array, reward: float) -> None:
    """It learns how a frame fared at the chance after it."""
    access, habits = tables.access, tables.habits
    if habits.chance >= 0 and context[habits.chance] < 0.5:
        access.paid |= reward > 0
        return
    if access.sent:
        access.slots = _next_turn(tables, _has_succeeded(tables, context)) - 1
    access.sent, access.paid = access.slots == 0, reward > 0
    access.slots = 1 if access.sent else access.slots - 1
    tables.playing[habits.transmit] = habits.sending if access.slots == 0 else 1 - habits.sending
