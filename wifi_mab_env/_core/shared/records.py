"""The records that only the shared medium has. `state` lists their tables."""

import numpy as np

from ..._numba import record

# What an AP is doing.
IDLE, CONTENDING, SENDING = range(3)
# How its exchange goes. Under 802.11ax timing, data of which nothing arrives is UNANSWERED.
SUCCESS, RTS_COLLISION, DATA_COLLISION, UNANSWERED = range(4)

_int, _float, _ticks, _flag, _rng = np.int64, np.float64, np.int64, np.bool_, np.uint64

# The only contender of its BSS, whose row it has.
AP = record(
    # First what every frame looks at in every AP: one cache line.
    index=_int,
    activity=_int,
    primary=_int,
    backoff_slots=_int,
    countdown_from=_ticks,  # When DIFS ends and slots begin to count.
    deadline=_ticks,  # When a learner that still contends is cut off.
    learner=_int,  # Its row in `learners`, or NOBODY for a legacy AP.
    first_queue=_int,
    end_queue=_int,
    rng=_rng,
    cw=_int,
    queue=_int,  # The queue being served, or next in turn.
    queued=_int,  # For all its queues.
    next_arrival=_ticks,
    tx_width=np.int16,
    tx_mcs=np.int16,
    tx_channels=np.int32,
    tx_mpdus=_int,
    tx_bytes=_int,
    tx_data=_ticks,
    tx_data_end=_ticks,
    tx_with_rts=_flag,
    tx_outcome=_int,
    signal_dbm=_float,  # Of the station last served.
)

# An AP's stream of MPDU errors, and the state that drew its current batch.
ERRORS = record(rng=_rng, batch_rng=_rng, drawn=_int, mpdus_before_next=_int)

CHANNEL = record(
    busy_until=_ticks,
    primary_of=_int,  # How many APs.
    oldest=_int,  # Positions in its ring of `air`.
    logged=_int,
    ring_size=_int,  # The part of its row of `air` that is in use.
    airtime=_ticks,
)

# One exchange on one channel. Its last frame is the Block Ack, which may be missing, or the lone
# frame of a collision, which has no `data`. `ap` is NOBODY while several send at once.
AIR = record(
    end=_ticks, airtime=np.int32, data=np.int32, last_frame=np.int32, ap=np.int16, learner=np.int16
)
