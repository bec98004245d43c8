"""Everything that the simulator knows, as named tables.

All times are integer ticks of one nanosecond. Channels count from 0 here, and a set of channels
is a bit mask. A `width` is the number of doublings of 20 MHz: 0 is 20 MHz and 4 is 320 MHz.
A table that an episode does not need is empty.
"""

from typing import NamedTuple

import numpy as np

from .._numba import Array, Layout, Record, Table, record
from . import traffic_records as traffic
from .shared import records as shared
from .spatial import eht_records as eht
from .spatial import records as spatial

TICKS_PER_US = 1_000
TICKS_PER_MS = 1_000_000
TICKS_PER_S = 1_000_000_000
NEVER = 1 << 62
NOBODY = -1
N_WIDTHS = 5
OFF_LIST = 1 << 16  # Added to the number of an action that lies between the listed ones.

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
    mpdu_bytes=_int,  # The sum of those two.
    rts_threshold_bytes=_int,
    dynamic_bonding=_flag,
    standard_timing=_flag,
    spatial=_flag,
    pause_mask=_int,  # See `pauses`.
)

CLOCK = record(
    now=_ticks,
    instants=_int,  # How often it has moved on.
    learners_choosing=_int,
    learners_retired=_int,
    interval=_int,
    time_bin=_int,
    time_bin_end=_ticks,
    # How long no two learners have chosen the same primary, up to their last change.
    apart=_flag,
    apart_time=_ticks,
    apart_counted=_ticks,
    # Where a step is a stretch of time.
    stretch_end=_ticks,
    stretch_turn=_int,  # The next learner to choose; their number when all have.
    stretches_over=_flag,
)

TASK = record(interval=_ticks, reward=_int, measured=_flag, by_chance=_flag)
# What it sets, which `controls.row_of` says, and its stretch of `options`.
CONTROL = record(kind=_int, parameter=_int, which=_int, first=_int, size=_int)
# Its stretch of the observation, and the k of its first number.
FEATURE = record(kind=_int, first=_int, size=_int, offset=_int)

# A party is a BSS or, where stations are agents, a station. The BSSs come first.
# What a party is set to. A learner's controls write here, and the medium puts it into force.
SETTINGS = record(
    index=_int,
    changed=_flag,
    transmit=_flag,
    primary=_int,
    width=_int,
    cw=_int,  # 0 for binary exponential backoff.
    station_cw=_int,
    mcs=_int,  # NOBODY leaves it to each queue.
    ampdu_bytes=_int,
    ampdu_mpdus=_int,
    rts_threshold_bytes=_int,
    tx_power_dbm=_float,
    obss_pd_dbm=_float,
    cca_dbm=_float,
)

BSS = record(
    index=_int,
    learner=_int,  # Its AP's row in `learners`, or NOBODY.
    first_queue=_int,
    end_downlink=_int,
    end_queue=_int,
    # The settings in force.
    primary=_int,
    width=_int,
    chosen_cw=_int,
    station_cw=_int,
    mcs=_int,
    ampdu_bytes=_int,
    ampdu_mpdus=_int,
    rts_threshold_bytes=_int,
    tx_power_dbm=_float,
)

# Of a party, in both directions. Exchanges count when they end.
TOTALS = record(
    delivered=_int,
    delivered_bytes=_int,
    delay_sum=_float,
    exchanges=_int,
    failures=_int,
    mpdus=_int,
    lost=_int,
)

LEARNER = record(
    index=_int,
    bss=_int,
    party=_int,
    radio=_int,  # In the spatial medium.
    action=_int,  # Its last one, or NOBODY.
    off_list=_flag,  # That is only the nearest to what it has chosen.
    choosing=_flag,  # Its next cycle waits for it.
    in_cycle=_flag,
    finished=_flag,  # The episode has ended for it.
    has_acted=_flag,
    step_closed=_flag,
    repeating=_flag,  # Its action is held on from the previous step.
    pooled=_flag,  # Its last step was such a one, so its features come from `held_steps`.
    set_apart=_flag,  # Its choices are not in `option_counts`.
    cycle_start=_ticks,
    step_cycles=_int,
    step_cycle_rewards=_float,
    # Since its outcome was last taken, and its BSS's totals at that time.
    steps=_int,
    reward_sum=_float,
    cycles=_int,
    cycle_time=_ticks,
    cut_offs=_int,
    delivered=_int,
    delivered_bytes=_int,
    failures=_int,
    first_heard=_int,
    end_heard=_int,
    full_mbps=_float,
)

# A learner's last step, and in `HEARD` what others did in that time: those that it hears, and
# those that its reward covers.
STEP = record(
    end=_ticks,
    duration=_ticks,
    active=_flag,  # It delivered packets, or has some waiting.
    delivered=_int,
    goodput_mbps=_float,
    delay_ms=_float,
    failure_rate=_float,
    loss_rate=_float,
    interference=_float,
    late_share=_float,  # Of video frames.
    exchanges=_int,
    mpdus=_int,
)
HEARD = record(
    party=_int,
    audible=_flag,
    in_scope=_flag,
    active=_flag,
    held_active=_flag,
    held_mbps=_float,
    goodput_mbps=_float,
    delivered_bytes=_int,
)

# The queue of one station, direction and category.
QUEUE = record(
    index=_int,
    bss=_int,
    station=_int,  # Its place in the BSS.
    party=_int,  # Its station's, or 0 if stations are no parties.
    uplink=_flag,
    category=_int,
    first_flow=_int,
    n_flows=_int,
    due_flow=_int,  # The flow whose packet comes next.
    next_arrival=_ticks,
    rival_arrival=_ticks,  # The next arrival of any other flow.
    full_until=_ticks,  # A full-buffer flow refills the queue until then.
    head=_int,  # Positions count all the packets ever queued, and serve as sequence numbers.
    queued=_int,
    retrying=_int,  # The first packets of the queue, which have been sent before.
    received=_int,  # How many in the queue the receiver has, though the sender does not know.
    window=_int,  # Of its Block Ack agreement.
    holes=_int,  # Packets in a multi-link queue that are done, behind one that is not.
    has_trace=_flag,  # Its packets differ in size.
    has_video=_flag,  # Some belong to video frames that have a deadline.
    mcs=_int,  # NOBODY unless it is fixed.
    loss_db=_float,  # In the shared medium.
    noted_delays=_int,
    delivered_at=_ticks,
    # Totals.
    attempts=_int,
    collisions=_int,
    delivered=_int,
    delivered_bytes=_int,
    delay_sum=_float,
    dropped_queue=_int,
    dropped_retry=_int,
    mpdus=_int,
    mcs_sum=_int,
    # See `spatial.window`.
    multi_link=_flag,
    never_sent=_int,  # The position of the first such packet.
    freed=_int,  # How many before it are to be sent again.
)

# One MCS at one width. See `frames` for `byte_time`. The limits are those of the longest PPDU.
RATE = record(
    bits_per_symbol=_float,
    byte_time=_int,
    max_bytes=_int,
    max_mpdus=_int,
    sensitivity_dbm=_float,
    preamble=_ticks,
)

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
    train_start=_ticks,
    end=_ticks,  # The same as `stop`, unless it pauses.
    on_off=_int,  # Its rows in `on_off` and `videos`, or NOBODY.
    video=_int,
)
DUE = record(arrival=_ticks, flow=_int)

# Only a trace sets `size_bytes`. `sequence` is set when a packet is first lost, under 802.11ax.
PACKET = record(size_bytes=np.int32, sequence=np.uint16)

TIME_BIN = record(delivered=_int, delivered_bytes=_int, delay_sum=_float)

# Columns of the array of trace packets, which lies outside the network so that copies share it.
TRACE_TIME, TRACE_BYTES = range(2)


class Network(NamedTuple):
    """The whole state of one simulation."""

    rules: Record
    clock: Record
    task: Record
    phy: Record
    propagation: Record
    channels: Array  # Only the shared medium has these.
    bsss: Array
    settings: Array  # [party]
    senders: Array  # Scratch: the APs or radios that start at this instant.
    rates: Array  # [MCS, width]
    # Traffic and queues.
    queues: Array
    flows: Array
    due_flows: Array  # For each queue, its flows as a heap by their next arrival.
    upcoming: Array  # [Poisson or bursty flow, arrival]: a batch of arrival times.
    arrivals: Array  # [queue, slot]: the queue, as a ring of the packets' arrival times.
    losses: Array  # How often each of the retrying packets has been lost.
    packets: Array  # The rest of what is known about them, which is seldom needed.
    on_off: Array
    videos: Array
    video_frames: Array
    video_tags: Array  # [queue, slot]: see `video`.
    video_delay_counts: Array  # [video, bin]
    # Learners.
    learners: Array
    controls: Array
    options: Array  # The values of all controls, end to end.
    actions: Array  # [action, control]: its place in `options`.
    levels: Array  # [learner, row, control]: an action off the list; see `controls`.
    orders: Array  # [learner]: what a controller has chosen for it.
    features: Array
    steps: Array  # [learner]
    held_steps: Array  # [learner]: all the steps of a held action as one.
    totals_at_step: Array  # [learner]
    heard: Array
    station_queues: Array  # [station, direction and category]: a queue, or NOBODY.
    edca: Array  # [party, category, parameter]: what has been chosen, or -1.
    accesses: Array  # [learner]
    # Statistics.
    totals: Array  # [party]
    noted_delays: Array  # [queue, packet]: see `delays`.
    delay_counts: Array  # [queue, bin]
    timeline: Array  # [time bin, BSS]
    interval_ends: Array
    action_counts: Array  # [interval, learner, action]
    option_counts: Array  # [time bin, option]
    # The shared medium.
    aps: Array
    wake: Array  # [AP]: its next event. Apart from `aps`, so that the search is a dense scan.
    errors: Array  # [AP]
    error_gaps: Array  # [AP, loss]: a batch of the distances from one lost MPDU to the next.
    air: Array  # [channel, slot]: a ring of the exchanges inside the occupancy window.
    own_airtime: Array  # [1 + learner, channel]: its part of `airtime`. Row 0 is the rest.
    # The spatial medium.
    curves: Array
    secondary_levels: Array  # [width]
    masks: Array  # [is a control frame, width, distance in channels]: see `spectrum`.
    timers: Array
    timer_blocks: Array
    timer_groups: Array
    radios: Array
    bss_radios: Array  # [BSS]
    powers: Array  # [radio, channel]: the sum of the frames on the air, if the radio is wide.
    leaks: Array  # [radio, channel]: the part of that sum which has leaked from other channels.
    secondaries_busy_at: Array  # [radio, width]
    secondaries_held: Array  # [radio, width]: see `quirks`.
    frames: Array  # [radio]
    spectra: Array  # [radio, channel]: its frame's power there, over that on one of its own.
    contenders: Array
    routes: Array  # One for each queue, and then those of further bands.
    received: Array  # [queue, slot]: whether the receiver has the packet.
    fates: Array  # [route, MPDU]: which of the frame on the air it has decoded.
    paths: Array
    path_losses: Array
    places: Array  # [radio]
    squares: Array  # [radio]
    waypoints: Array
    walls: Array
    wall_boxes: Array
    sensors: Array  # [radio of a learner, channel]
    busy_marks: Array  # [radio of a learner, channel, mark]
    listeners: Array  # [learner, channel]
    overheard_at: Array  # [learner, BSS]
    frame_log: Array
    # Wi-Fi 7 and 8.
    extras: Array  # Always empty; see `optional`.
    patterns: Array
    channels_busy_at: Array  # [radio, channel]
    band_settings: Array  # [BSS, band]
    band_maps: Array  # [BSS, category]: the bands that a learner has chosen as a mask, or 0.
    band_steps: Array  # [learner, band]
    mpdus: Array  # [queue, slot]
    aggregates: Array  # [route, MPDU]
    emlsr: Array
    npca: Array  # [radio]
    stored_backoffs: Array  # [contender]
    members: Array
    member_paths: Array  # [member, radio]: a path, or NOBODY.
    invitations: Array  # [host, place in its group]


NETWORK = Layout(
    Network,
    rules=Table(RULES, 0),
    clock=Table(CLOCK, 0),
    task=Table(TASK, 0),
    phy=Table(spatial.PHY, 0),
    propagation=Table(spatial.PROPAGATION, 0),
    channels=Table(shared.CHANNEL, most_rows=1 << (N_WIDTHS - 1)),
    bsss=Table(BSS),
    settings=Table(SETTINGS),
    senders=Table(_int),
    rates=Table(RATE, 2),
    queues=Table(QUEUE),
    flows=Table(FLOW),
    due_flows=Table(DUE),
    upcoming=Table(_ticks, 2),
    arrivals=Table(_ticks, 2),
    losses=Table(np.uint8, 2),
    packets=Table(PACKET, 2),
    on_off=Table(traffic.ON_OFF),
    videos=Table(traffic.VIDEO),
    video_frames=Table(traffic.VIDEO_FRAME),
    video_tags=Table(np.int32, 2),
    video_delay_counts=Table(_int, 2),
    learners=Table(LEARNER),
    controls=Table(CONTROL),
    options=Table(_float),
    actions=Table(np.int16, 2),
    levels=Table(_float, 3),
    orders=Table(_int),
    features=Table(FEATURE),
    steps=Table(STEP),
    held_steps=Table(STEP),
    totals_at_step=Table(TOTALS),
    heard=Table(HEARD),
    station_queues=Table(np.int32, 2),
    edca=Table(_float, 3),
    accesses=Table(spatial.ACCESS),
    totals=Table(TOTALS),
    noted_delays=Table(np.uint16, 2),
    delay_counts=Table(_int, 2),
    timeline=Table(TIME_BIN, 2),
    interval_ends=Table(_ticks),
    action_counts=Table(_int, 3),
    option_counts=Table(_int, 2),
    aps=Table(shared.AP),
    wake=Table(_ticks),
    errors=Table(shared.ERRORS),
    error_gaps=Table(_int, 2),
    air=Table(shared.AIR, 2),
    own_airtime=Table(_ticks, 2),
    curves=Table(spatial.CURVE),
    secondary_levels=Table(_int),
    masks=Table(_float, 3),
    timers=Table(_int),
    timer_blocks=Table(_int),
    timer_groups=Table(_int),
    radios=Table(spatial.RADIO),
    bss_radios=Table(spatial.BSS_RADIOS),
    powers=Table(_int, 2),
    leaks=Table(_int, 2),
    secondaries_busy_at=Table(_ticks, 2),
    secondaries_held=Table(_int, 2),
    frames=Table(spatial.FRAME),
    spectra=Table(_float, 2),
    contenders=Table(spatial.CONTENDER),
    routes=Table(spatial.ROUTE),
    received=Table(_flag, 2),
    fates=Table(_flag, 2),
    paths=Table(spatial.PATH),
    path_losses=Table(spatial.PATH_LOSS),
    places=Table(spatial.PLACE),
    squares=Table(spatial.SQUARE),
    waypoints=Table(spatial.WAYPOINT),
    walls=Table(spatial.WALL),
    wall_boxes=Table(spatial.WALL_BOX),
    sensors=Table(spatial.SENSOR, 2),
    busy_marks=Table(_ticks, 3),
    listeners=Table(spatial.LISTENER, 2),
    overheard_at=Table(_ticks, 2),
    frame_log=Table(spatial.LOGGED_FRAME),
    extras=Table(_flag),
    patterns=Table(eht.PATTERN),
    channels_busy_at=Table(_ticks, 2),
    band_settings=Table(eht.BAND_SETTINGS, 2),
    band_maps=Table(_int, 2),
    band_steps=Table(eht.BAND_STEP, 2),
    mpdus=Table(eht.MPDU, 2),
    aggregates=Table(eht.AGGREGATED, 2),
    emlsr=Table(eht.EMLSR),
    npca=Table(eht.NPCA),
    stored_backoffs=Table(eht.STORED_BACKOFF),
    members=Table(eht.MEMBER),
    member_paths=Table(np.int32, 2),
    invitations=Table(eht.INVITATION, 2),
)
open_network = NETWORK.open
open_plain = NETWORK.opener_without("extras")
