"""The records that only the spatial medium has. `state` lists their tables.

A power is a whole number of `POWER_UNIT_MW`, so that sums do not depend on their order and return
to exactly zero. A `level` is such a power used as a threshold.
"""

import numpy as np

from ..._numba import record

POWER_UNIT_MW = 1e-14
STRONGEST = 10**14  # No frame arrives with more than 1 mW on a channel, so no sum overflows.

# What a radio is doing. It may lock onto a frame in all but the last.
LISTENING, AWAITING, OWING, TRANSMITTING = range(4)
# Kinds of frame.
RTS, CTS, DATA, ACK, BLOCK_ACK, BLOCK_ACK_REQUEST, CF_END = range(7)
INVITATION, RESPONSE, TRIGGER = range(7, 10)  # Those of `coordination`.
# What a radio does when the SIFS that it owes is over.
SEND, GO_ON, SEND_TRIGGER = range(3)
# What became of a frame at its receiver.
DECODED, PARTLY_DECODED, CORRUPTED, TOO_WEAK, DROWNED, RECEIVER_BUSY = range(6)
# Rows of `curves`: one for each MCS, and then the control rates of 6, 12 and 24 Mb/s.
FIRST_CONTROL_CURVE = 14
# What a learner may choose for a category: the last dimension of `edca`.
CW, AIFSN, TXOP_LIMIT_US = range(3)

_int, _float, _flag, _rng = np.int64, np.float64, np.bool_, np.uint64
_ticks = _power = np.int64

PHY = record(
    noise=_power,  # On one channel.
    sense_level=_power,  # The scenario's. Each radio has its own levels.
    sense_follows_cca=_flag,
    noticeable_level=_power,
    capture_ratio=_float,  # It and the curves include the gain of several antennas.
    cca_time=_ticks,  # From a frame's start until it is sensed.
    leakage=_flag,
    obss_pd_rts=_flag,
    quirks=_flag,
    colour_filter=_flag,
    several_streams=_flag,
    log_success=_float,  # ln(1 - packet_error_rate)
    answer_timeout=_ticks,
    trigger=_ticks,  # The length of a trigger frame, such as an MU-RTS.
    rts_nav_timeout=_ticks,
    colour_time=_ticks,  # From a data frame's start until its BSS is known.
    block_ack_request=_flag,
    sinr_rate_control=_flag,
    first_contender_timer=_int,
    first_learner_timer=_int,
    first_npca_timer=_int,
    frames_logged=_int,
    senders_waiting=_int,  # Their frames start when the learners with a chance have chosen.
)

PROPAGATION = record(
    loss_at_1_m_db=_float,
    breakpoint_m=_float,
    loss_at_breakpoint_db=_float,
    near_db_per_decade=_float,
    far_db_per_decade=_float,
    floor_height_m=_float,  # 0 if floors cost nothing.
    movement_period=_ticks,
    coherence=_ticks,
    nakagami_m=_float,  # 0 without fading.
    rng=_rng,  # The start of the stream in which each pair and coherence time has a stretch.
    fades=_flag,
)

# Loss against SINR, and how long control frames last at that rate.
CURVE = record(
    half_sinr=_float,  # Where half are lost, as a ratio.
    steepness=_float,
    size_bytes=_float,  # Of the MPDUs for which that holds.
    harmless_share=_float,  # Interference up to this share of the signal loses none,
    fatal_share=_float,  # and above this one all.
    usable_sinr=_float,  # What rate control by SINR asks for.
    header_sinr=_float,  # For `quirks`.
    ack=_ticks,
    block_ack=_ticks,
    eht_block_ack=_ticks,
    block_ack_request=_ticks,
)

RADIO = record(
    # First what every frame looks at in every radio that it reaches: two cache lines.
    on_primary=_power,  # The sum of the frames on the air.
    locked=_int,  # The sender of the frame that it receives, or NOBODY.
    judging=_int,  # The channels of that frame, while the outcome is still open.
    interference=_power,  # On those channels, with the noise.
    harmless=_power,  # Interference up to this costs nothing, and from `fatal` on everything.
    fatal=_power,
    highest=_power,  # Interference in the whole frame.
    busy=_flag,  # Always, for a radio that never contends.
    contends=_flag,
    is_wide=_flag,  # It keeps track of more channels than its primary.
    watches_secondaries=_flag,
    has_npca=_flag,
    filters=_flag,  # It will decode nothing of the frame that it is locked onto.
    is_eht=_flag,
    punctures=_flag,
    sensors=_int,  # Its row in that table, or NOBODY.
    primary=_int,
    activity=_int,
    dismissed=_int,  # The sender of the frame on the air that OBSS/PD has let go, or NOBODY.
    ignored=_power,  # That frame's power, for as long as it does not count.
    sense_level=_power,
    energy_level=_power,
    lock_level=_power,
    # More of the frame that it is locked onto.
    detecting_until=_ticks,  # Until then, another frame may take its place.
    locked_power=_power,  # On each of its channels.
    locked_signal=_power,  # On all those that the radio uses.
    highest_in_mpdu=_power,  # Interference in the judged part of the MPDU on the air.
    judged_until=_ticks,
    judged_mpdus=_int,
    judged_bytes=_int,
    decoded=_int,  # MPDUs; a control frame counts as one.
    # The rest.
    index=_int,
    low=_int,  # It keeps track of the channels from here up to `high`.
    high=_int,
    first_contender=_int,
    end_contender=_int,
    bss=_int,
    channels=_int,  # Its BSS's allocation, or a half of it while it is away for NPCA.
    width=_int,
    capped=_flag,  # It has dismissed a frame since its last TXOP.
    is_guest=_flag,  # Its last exchange was in another AP's TXOP.
    txop_had_data=_flag,
    txop_had_answer=_flag,
    recovers=_flag,  # It waits for a PIFS, after a failure in its TXOP.
    had_bitmap=_flag,  # For `quirks`, as is the next.
    primary_held=_power,  # The primary is busy until its power falls under this; or 0.
    learner=_int,  # Its row in `learners`, or NOBODY.
    secondary_floor=_power,  # No secondary channel is busy under it.
    obss_pd_level=_power,  # 0 without spatial reuse.
    nav_until=_ticks,
    nav_promised=_ticks,  # Where an RTS's NAV ends if a frame follows it in time.
    eifs_until=_ticks,
    first_path=_int,
    end_path=_int,
    txop_start=_ticks,  # Of its own last TXOP.
    txop_end=_ticks,
    txop_pattern=_int,
    next_step=_int,
    txop_holder=_int,  # Who of its BSS has last set its NAV, and until when.
    txop_holder_until=_ticks,
    dismissed_rts=_int,  # The sender of the last RTS that OBSS/PD has dismissed.
    dismissed_rts_end=_ticks,
    rng=_rng,
    tx_power_dbm=_float,
    tx_power=_float,
    cca_dbm=_float,
    reuse_limit_dbm=_float,
    cap_dbm=_float,  # The lower of that limit and its power.
    cap=_float,
    ampdu_bytes=_int,
    ampdu_mpdus=_int,
    rts_threshold_bytes=_int,
    deadline=_ticks,  # When a learner that still contends is cut off.
    signal=_power,  # At a station, of the last frame that it has decoded from its AP.
    has_own_power=_flag,  # It does not follow its BSS's.
    heard_at=_ticks,  # When a frame of its own was last decoded by its receiver.
    eifs=_ticks,
    pifs=_ticks,
    signal_extension=_ticks,  # The silence at the end of its frames, which counts with the SIFS.
    device=_int,  # The first radio of its AP or station, which has the place.
    band=_int,
    affiliate=_int,  # The next radio of its device. They form a ring.
    first_rate=_int,  # The row of MCS 0 in `rates`.
    highest_mcs=_int,
    away_until=_ticks,  # When it leaves the NPCA primary; 0 while on its own.
    deaf_until=_ticks,
    member=_int,  # Its row in `members`, or NOBODY.
    shared_length=_ticks,  # Of the data in the last TXOP that it has hosted.
    punctured_frames=_int,  # Of data.
    gains_until=_ticks,  # When the gains of its paths next change.
)

# The first radio of a BSS's AP, and after it that of each station.
BSS_RADIOS = record(
    ap=_int,
    end=_int,
    signal=_power,  # Of the last frame that the AP has decoded from a station.
)

# The frame that a radio sends, owes, or has last sent.
FRAME = record(
    kind=_int,
    sender=_int,
    receiver=_int,
    bss=_int,
    queue=_int,
    route=_int,
    width=_int,
    first_channel=_int,
    n_channels=_int,
    channels=_int,
    low=_int,  # With its leakage, it reaches the channels from here up to `high`.
    high=_int,
    curve=_int,
    mpdus=_int,
    size_bytes=_int,
    mpdu_bytes=_int,  # 0 if they differ.
    length=_ticks,
    start=_ticks,
    preamble=_ticks,
    payload_start=_ticks,
    exchange_end=_ticks,
    nav_end=_ticks,  # What its duration field says.
    power_dbm=_float,
    power=_float,
    spread_power=_float,  # This and the next two are what its paths' powers hold for; or 0.
    spread_channels=_int,
    spread_mask=_int,
    is_shared=_flag,  # It is data in a coordinated TXOP.
    host=_int,  # Then, whose TXOP that is.
    may_be_ignored=_flag,  # Some radio will let go when it has read the BSS's colour.
    fate=_int,
)

# One category of one radio: its backoff, the queues that it serves in turn, and its exchange.
CONTENDER = record(
    timer=_int,
    radio=_int,
    bss=_int,
    category=_int,
    at_ap=_flag,
    has_work=_flag,
    multi_link=_flag,  # Other radios of its device serve the same queues.
    aifs=_ticks,  # Without the slot that every backoff has.
    countdown_from=_ticks,
    backoff_slots=_int,
    unaware_until=_ticks,  # Its backoff ends then, too soon to sense the frame that has begun.
    cw=_int,
    cw_min=_int,
    cw_max=_int,
    chosen_cw=_int,  # By a learner; 0 for binary exponential backoff.
    drawn_for=_int,  # What that was when the backoff was drawn.
    chance=_int,  # See `chances`.
    failures_in_row=_int,
    txop_limit=_ticks,
    rng=_rng,
    first_queue=_int,
    end_queue=_int,
    queue=_int,
    queued=_int,
    next_arrival=_ticks,
    tx_mpdus=_int,
    tx_bytes=_int,
    tx_data=_ticks,
    tx_preamble=_ticks,
)

# The way of a queue's packets in one band.
ROUTE = record(
    index=_int,
    queue=_int,
    next=_int,  # The queue's route in another band, or NOBODY.
    emlsr=_int,  # Its station's row in `emlsr`, or NOBODY.
    fixed_mcs=_int,  # If the station has one for each band, or else NOBODY.
    collected=_int,  # The MPDUs of its last A-MPDU that `window` has seen arrive or fail.
    delivered_bytes=_int,
    mapped=_flag,
    contender=_int,
    sender=_int,
    receiver=_int,
    path=_int,
    path_back=_int,
    mcs=_int,  # Of its last data frame.
    advised_mcs=_int,  # By SINR; NOBODY before the first answer.
    reported_sinr=_float,
    answered_at=_ticks,  # 0 if its last exchange has failed.
    last_decoded=_int,
    unconfirmed=_int,  # The MPDUs of its last data frame, if that got no answer.
    all_received=_flag,  # The last A-MPDU arrived whole, and `received` does not show it.
    owes_request=_flag,
)

# From one radio to another that it can reach. What a frame needs is apart from the rest.
PATH = record(
    radio=_int,
    gain=_float,
    power=_power,  # Of the frame on the air, on each of its own channels,
    lowest=_power,  # and on the lowest that the radio keeps track of.
)
PATH_LOSS = record(
    shadowing_db=_float,
    loss_db=_float,
    mean_gain=_float,
    fading=_float,
    moves=_flag,
    is_settled=_flag,  # Its walls are the same wherever its ends are in their squares.
    squares=_int,  # The sum of those squares' numbers.
    walls_db=_float,
    moved_at=_ticks,  # The time of the places for which a moving path's loss holds.
    back=_int,  # The path the other way, or this one if there is none.
)

PLACE = record(
    x=_float, y=_float, z=_float, at=_ticks, first_waypoint=_int, end_waypoint=_int, waypoint=_int
)
# A box that a radio never leaves.
RANGE = record(x=_float, y=_float, z=_float, half_x=_float, half_y=_float, half_z=_float)
# What a radio has lately stayed in, and how many it has left. That of one that stands is a point.
SQUARE = record(x=_float, y=_float, half_x=_float, half_y=_float, number=_int)
WAYPOINT = record(time=_ticks, x=_float, y=_float, z=_float)
WALL = record(x0=_float, y0=_float, x1=_float, y1=_float, length_m=_float, loss_db=_float)
# A box around some walls. It lists them if they are few; or else smaller boxes follow it.
WALL_BOX = record(
    x=_float,
    y=_float,
    half_x=_float,
    half_y=_float,
    first_wall=_int,
    end_wall=_int,
    next_outside=_int,  # The first later box that is not inside it.
)

# What a learner that chooses `transmit` remembers; see `chances`.
ACCESS = record(
    history=_int,  # The outcomes of its chances, the latest in the lowest bits.
    last_chance=_ticks,
    sent=_flag,
    own_success=_ticks,
    others_success=_ticks,
)

# What a learner measures of others' frames on one channel.
SENSOR = record(power=_power, since=_ticks, busy_time=_ticks, energy=_float, next_mark=_int)
# The same while it listens there: in the step under way, and in the last one.
LISTENER = record(
    listening=_flag,
    since=_ticks,
    time=_ticks,
    busy_time=_ticks,
    energy=_float,
    step_time=_ticks,
    step_busy_time=_ticks,
    step_energy=_float,
)

LOGGED_FRAME = record(
    start=_ticks,
    end=_ticks,
    sender=_int,
    receiver=_int,
    queue=_int,
    kind=_int,
    channels=_int,
    power_dbm=_float,
    curve=_int,
    lowest_sinr=_float,
    mpdus=_int,
    decoded=_int,
    fate=_int,
)
