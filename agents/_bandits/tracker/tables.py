"""The memory of the tracker and the scout.

Its model has a weight for each level of each factor, then one for the capacity of its channels,
and last the intercept.
"""

from typing import NamedTuple

import numpy as np

from wifi_mab_env._inner.kernels import Layout, Record, Table, record
from wifi_mab_env._inner.support import Array

PLAIN, CHANNELS, BY_SIGNAL, BY_STATIONS = range(4)
"""How a factor's level becomes a control's value."""
NO_OUTLOOK, OF_ALLOCATIONS, OF_NPCA = range(3)
"""What the scout forecasts of a factor's levels from the occupancy."""

_int, _real = np.int64, np.float64
GUESS = record(
    extra_db=_real,
    spared=_real,
    prior=_real,
    weight=_real,
    expected=_real,  # What `link.successes` would be by this guess, without collisions.
)


class Tables(NamedTuple):
    settings: Record
    task: Record
    state: Record
    counts: Array
    scores: Array
    factors: Array
    levels: Array
    options: Array  # What `physics` must know of the controls' values, factor after factor.
    opening: Array  # [block, factor]: the levels of the first blocks.
    prior_mean: Array
    prior_covariance: Array
    mean: Array
    covariance: Array
    playing: Array  # [factor]: its level.
    capacities: Array  # [level]: as they were when the levels were chosen.
    averages: Array  # Of the signal, over ever longer times.
    terms: Array  # Scratch, [weight]: what multiplies it in the block's reward.
    gains: Array  # Scratch, [weight]
    drawn: Array  # Scratch, [weight]
    root: Array  # Scratch, [weight, weight]
    # Only the scout has the rest.
    habits: Record
    ledger: Record
    access: Record
    homes: Array  # [factor]
    sightings: Array  # [factor]: the feature in which it sees the occupancy of that one's band.
    occupancies: Array  # [factor, channel]: as it has lately seen them.
    prices: Array  # [level]
    link: Record  # The tracker's is all zeros: it guesses that the signal tells all.
    guesses: Array  # Empty unless it learns its MCS from its losses.


LAYOUT = Layout(
    Tables,
    settings=Table(record(explore=_real, surprise=_real), 0),
    task=Table(
        record(
            occupancy=_int,  # This and the next two are places in the observation, or negative.
            signal=_int,
            stations=_int,
            power=_int,  # The factor that it knows to move its SNR, or negative.
            noisier_db=_real,  # Than a usual receiver, on the width that `physics` counts.
            block_steps=_int,
            kept=_real,  # The share of what it has learned that outlasts a block.
            reward_origin=_real,
            reward_gain=_real,
        ),
        0,
    ),
    state=Table(
        record(
            rng=np.uint64,
            blocks=_int,
            empty_blocks=_int,  # In a row, with no reward at all.
            signals=_int,
            steps=_int,  # This and the next two are of the block under way.
            total=_real,
            squares=_real,
            scale=_real,  # What an effect of 1 is worth in reward.
            noise=_real,  # The variance of a block's mean reward.
        ),
        0,
    ),
    counts=Table(_int),
    scores=Table(_real),
    factors=Table(
        record(kind=_int, first=_int, end=_int, first_option=_int, end_option=_int, place=_int)
    ),
    levels=Table(record(option=_int, value=_real)),
    options=Table(record(value=_real, rate=_real, first_channel=_int, width=_int)),
    opening=Table(_int, 2),
    prior_mean=Table(_real),
    prior_covariance=Table(_real, 2),
    mean=Table(_real),
    covariance=Table(_real, 2),
    playing=Table(_int),
    capacities=Table(_real),
    averages=Table(record(dbm=_real, squared_error=_real)),
    terms=Table(_real),
    gains=Table(_real),
    drawn=Table(_real),
    root=Table(_real, 2),
    habits=Table(
        record(
            step_s=_real,
            settling_steps=_int,  # Left out of a block that follows a change of levels.
            least_scale=_real,
            has_ceiling=np.bool_,  # A reward of 1 can be reached, and then nothing is to be gained.
            gives_up=np.bool_,  # Not where copies of it try other things for the same reward.
            bonds_dynamically=np.bool_,
            punctures=np.bool_,
            pays_for_success=np.bool_,
            hears_own_power=np.bool_,  # Its stations, whose signal it sees, use its power.
            creeps=np.bool_,  # It tries only the levels next to its home.
            peers=_real,  # The weight of its prices.
            leeway_db=_real,  # What it sees as a success needs this much less SNR than an MPDU.
            step_weight=_real,  # How many independent frames a step's losses are worth.
            fading=_real,  # The share of the guesses' weight that returns to their prior in a step.
            cw_min=_int,
            turn_stage=_int,  # The highest that it keeps after a step down.
            channels=_int,  # This and the next two are factors, or negative.
            mcs=_int,
            transmit=_int,
            sending=_int,  # The level of `transmit` that sends.
            queue=_int,  # This and the rest are places in the observation, or negative.
            goodput=_int,
            delay=_int,
            failure_rate=_int,
            losses=_int,
            chance=_int,
            outcome=_int,
        ),
        0,
    ),
    ledger=Table(
        record(
            credit_s=_real,  # What its trials may still lose.
            gain=_real,  # The most that its home has lately had over its defaults.
            home_reward=_real,
            unrest=_real,  # Since its reward fell, its draws are wider by this much.
            steps_wanted=_int,  # This and the next two are of the block under way.
            settling=_int,
            active=np.bool_,
        ),
        0,
    ),
    access=Table(record(stage=_int, failures=_int, slots=_int, sent=np.bool_, paid=np.bool_), 0),
    homes=Table(record(level=_int, usual=_int, outlook=_int, is_ordered=np.bool_, caution=_real)),
    sightings=Table(record(place=_int, channels=_int, heard_only=np.bool_)),
    occupancies=Table(_real, 2),
    prices=Table(_real),
    link=Table(
        record(
            extra_db=_real,  # This and the next are the guess by which it plays.
            spared=_real,
            successes=_real,  # Of its recent steps.
            echo_db=_real,  # Of the last step: what its power added to the signal,
            headroom_db=_real,  # its SNR over what the MCS needed,
            softness_db=_real,
            known=np.bool_,  # whether the action was its own,
            paid=np.bool_,  # and whether the reward allows that a frame got through.
        ),
        0,
    ),
    guesses=Table(GUESS),
)
open_tables = LAYOUT.open
