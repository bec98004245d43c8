"""Everything that the simulator knows, as named tables.

All times are integer ticks of one nanosecond. Channels count from 0 here, and a set of channels
is a bit mask. A `width` is the number of doublings of 20 MHz: 0 is 20 MHz and 4 is 320 MHz.
"""

from typing import NamedTuple

import numpy as np

from .._numba import Array, Layout, Record, Table, record

TICKS_PER_US = 1_000
TICKS_PER_MS = 1_000_000
TICKS_PER_S = 1_000_000_000
NEVER = 1 << 62
NOBODY = -1
N_WIDTHS = 5

# What an AP is doing.
IDLE, CHOOSING, CONTENDING, SENDING, RETIRED = range(5)
# How an exchange goes.
SUCCESS, RTS_COLLISION, DATA_COLLISION = range(3)
# Kinds of flow.
FULL, POISSON, BURSTY, VR, TRACE = range(5)

_int, _float, _ticks, _flag, _rng = np.int64, np.float64, np.int64, np.bool_, np.uint64

RULES = record(
    duration=_ticks,
    slot=_ticks,
    sifs=_ticks,
    pifs=_ticks,
    difs=_ticks,
    rts=_ticks,
    cts=_ticks,
    cts_timeout=_ticks,
    block_ack_timeout=_ticks,
    cycle_limit=_ticks,
    occupancy_window=_ticks,
    preamble=_ticks,
    symbol=_ticks,
    control_byte_time=_int,
    ack=_ticks,  # Under 802.11ax, the answers to one MPDU and to several.
    block_ack=_ticks,
    mean_mpdus_between_losses=_float,
    cw_min=_int,
    cw_max=_int,
    retry_limit=_int,
    queue_packets=_int,
    packet_bytes=_int,
    mpdu_overhead_bytes=_int,
    rts_threshold_bytes=_int,
    block_ack_window=_int,
    dynamic_bonding=_flag,
    standard_timing=_flag,
)

CLOCK = record(
    now=_ticks,
    learners_choosing=_int,
    learners_retired=_int,
    interval=_int,
    time_bin=_int,
    time_bin_end=_ticks,
)

AP = record(
    index=_int,
    learner=_int,  # Its row in `learners`, or NOBODY for a legacy AP.
    activity=_int,
    rng=_rng,
    primary=_int,
    width=_int,
    cw=_int,
    backoff_slots=_int,
    countdown_from=_ticks,  # When DIFS ends and slots begin to count.
    deadline=_ticks,  # When a learner that still contends is cut off.
    first_station=_int,
    n_stations=_int,
    station=_int,  # The station being served, or next in turn.
    queued=_int,  # For all its stations.
    next_arrival=_ticks,
    # The exchange under way.
    tx_width=_int,
    tx_channels=_int,
    tx_mpdus=_int,
    tx_bytes=_int,
    tx_data=_ticks,
    tx_data_end=_ticks,
    tx_with_rts=_flag,
    tx_outcome=_int,
    noted_delays=_int,
    # Totals.
    attempts=_int,
    collisions=_int,
    delivered=_int,
    delivered_bytes=_int,
    dropped_retry=_int,
    delay_sum=_float,
)

LEARNER = record(
    ap=_int,
    cycle_start=_ticks,
    finished=_flag,  # The episode has ended for it.
    # The cycles that have ended since `cycle.take_outcome` was last called.
    cycles=_int,
    reward_sum=_float,
    cycle_time=_ticks,
    delivered=_int,
    delivered_bytes=_int,
    collisions=_int,
    cut_offs=_int,
)

ACTION = record(primary=np.int16, width=np.int16, cw=np.int32)

STATION = record(
    index=_int,
    first_flow=_int,
    n_flows=_int,
    due_flow=_int,  # The flow whose packet comes next.
    next_arrival=_ticks,
    rival_arrival=_ticks,  # The next arrival of any other flow.
    full_until=_ticks,  # A full-buffer flow refills the queue until then.
    head=_int,  # Positions count all the packets ever queued, and serve as sequence numbers.
    queued=_int,
    retrying=_int,  # The first packets of the queue, which have been lost before.
    dropped_queue=_int,
    has_trace=_flag,  # Its packets differ in size.
    most_mpdus=_int,  # No A-MPDU to it holds more.
    widest=_int,  # The widest transmission that it can decode.
)

# What a station can be sent at one width. See `frames` for `byte_time`.
LINK = record(bits_per_symbol=_float, byte_time=_int, max_ampdu_bytes=_int, max_mpdus=_int)

# An AP's stream of MPDU errors.
ERRORS = record(rng=_rng, drawn=_int, mpdus_before_next=_int)

FLOW = record(
    kind=_int,
    rng=_rng,
    next_arrival=_ticks,
    start=_ticks,
    stop=_ticks,
    period=_float,  # Ticks between packets (Poisson), bursts, frames or the loops of a trace.
    # Poisson arrivals, of packets or of bursts, are drawn ahead into a row of `upcoming`.
    upcoming_row=_int,
    upcoming_taken=_int,
    # A train is a burst or a video frame.
    spacing=_ticks,
    train_packets=_float,
    left_in_train=_int,
    frames=_int,
    trace_first=_int,
    trace_end=_int,
    trace_row=_int,
)

# Only a trace sets `size_bytes`. `sequence` is set when a packet is first lost, under 802.11ax.
PACKET = record(size_bytes=np.int32, sequence=np.uint16)

CHANNEL = record(
    busy_until=_ticks,
    primary_of=_int,  # How many APs.
    oldest=_int,  # Positions in its ring of `air`.
    logged=_int,
    ring_size=_int,  # The part of its row of `air` that is in use.
    airtime=_ticks,
)

# One exchange on one channel. Its last frame is the Block Ack, or the lone frame of a collision,
# which has no `data`. `ap` is NOBODY while several send at once.
AIR = record(
    end=_ticks, airtime=np.int32, data=np.int32, last_frame=np.int32, ap=np.int16, learner=np.int16
)

TIME_BIN = record(delivered=_int, delivered_bytes=_int, delay_sum=_float)

# Columns of the array of trace packets, which lies outside the network so that copies share it.
TRACE_TIME, TRACE_BYTES = range(2)


class Network(NamedTuple):
    """The whole state of one simulation."""

    rules: Record
    clock: Record
    channels: Array
    aps: Array
    wake: Array  # [AP]: its next event. Apart from `aps`, so that the search is a dense scan.
    senders: Array  # Scratch: the APs that start at this instant.
    learners: Array
    actions: Array
    stations: Array
    links: Array  # [station, width]
    flows: Array
    upcoming: Array  # [Poisson or bursty flow, arrival]: a batch of arrival times.
    errors: Array  # [AP]
    error_gaps: Array  # [AP, loss]: a batch of the distances from one lost MPDU to the next.
    arrivals: Array  # [station, slot]: the queue, as a ring of the packets' arrival times.
    losses: Array  # How often each of the retrying packets has been lost.
    packets: Array  # The rest of what is known about them, which is seldom needed.
    air: Array  # [channel, slot]: a ring of the exchanges inside the occupancy window.
    own_airtime: Array  # [1 + learner, channel]: its part of `airtime`. Row 0 is the rest.
    noted_delays: Array  # [AP, packet]: see `delays`.
    delay_counts: Array  # [AP, bin]
    timeline: Array  # [time bin, AP]; empty unless asked for.
    interval_ends: Array
    action_counts: Array  # [interval, learner, action]; empty unless asked for.


NETWORK = Layout(
    Network,
    rules=Table(RULES, 0),
    clock=Table(CLOCK, 0),
    channels=Table(CHANNEL, most_rows=1 << (N_WIDTHS - 1)),
    aps=Table(AP),
    wake=Table(_ticks),
    senders=Table(_int),
    learners=Table(LEARNER),
    actions=Table(ACTION),
    stations=Table(STATION),
    links=Table(LINK, 2),
    flows=Table(FLOW),
    upcoming=Table(_ticks, 2),
    errors=Table(ERRORS),
    error_gaps=Table(_int, 2),
    arrivals=Table(_ticks, 2),
    losses=Table(np.uint8, 2),
    packets=Table(PACKET, 2),
    air=Table(AIR, 2),
    own_airtime=Table(_ticks, 2),
    noted_delays=Table(np.uint16, 2),
    delay_counts=Table(_int, 2),
    timeline=Table(TIME_BIN, 2),
    interval_ends=Table(_ticks),
    action_counts=Table(_int, 3),
)
open_network = NETWORK.open
