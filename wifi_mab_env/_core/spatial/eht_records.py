"""The records of 802.11be (EHT) and of the draft 802.11bn. `state` lists their tables."""

import numpy as np

from ..._numba import record

# Where an MPDU of a multi-link queue is, if not in flight on a route.
FREE, DONE = -1, -2
# An NPCA primary that follows the primary, at the same place in the other half of the channels.
OPPOSITE = -2
# The station of an invitation, if not its place in the BSS.
BY_RULE, NOT_INVITED = -1, -2

_int, _float, _flag, _ticks = np.int64, np.float64, np.bool_, np.int64

# What the radios of a BSS in one band are set to. Those in its first band take their primary and
# width from `state.SETTINGS`. A learner's controls write here.
BAND_SETTINGS = record(
    primary=_int,
    width=_int,
    npca_primary=_int,  # A channel, OPPOSITE, or NOBODY for no NPCA.
    npca_min_duration=_ticks,
    punctures=_flag,
)

# What a learner has delivered in one band, up to its last step and in that step.
BAND_STEP = record(total_bytes=_int, step_bytes=_int)

# The channels that a frame may have: a width, less some holes. Row w is the whole width w.
PATTERN = record(
    width=_int,
    holes=_int,  # As a mask, from the first channel of that width.
    n_channels=_int,
    column=_int,  # In `rates`.
)

# One packet of a multi-link queue, from when it is first sent.
MPDU = record(received_at=_ticks, route=np.int32, tries=np.int32)
# One MPDU of a route's last A-MPDU.
AGGREGATED = record(position=_int, size_bytes=_int)

# An EMLSR station.
EMLSR = record(
    padding=_ticks,
    transition=_ticks,
    holder=_int,  # The radio whose TXOP it takes part in, or NOBODY.
    free_at=_ticks,
    band=_int,  # Of its last exchange.
)

# What a radio needs for NPCA, and what it has left on its own primary.
NPCA = record(
    primary=_int,
    min_duration=_ticks,
    switch=_ticks,
    switch_back=_ticks,
    backoff_stage=_int,
    home_primary=_int,
    home_width=_int,
    home_nav=_ticks,
    switches=_int,
)
STORED_BACKOFF = record(slots=_int, cw=_int, cw_min=_int, failures_in_row=_int)

# An AP's radio in a coordination group. The members of a group lie side by side.
MEMBER = record(
    radio=_int,
    first=_int,
    end=_int,
    last_invited=_int,
    hosted=_int,
    joined=_int,
    # In its own TXOPs since its learner's last step: all deliveries, and its data's length.
    txop_bytes=_int,
    txop_data=_ticks,
)
# The part of one member in the TXOPs of another, or in its own.
INVITATION = record(
    chosen_station=_int,  # A learner's choices. The power is NaN by the rule.
    chosen_power_dbm=_float,
    route=_int,  # In the TXOP at hand, or NOBODY.
    power_dbm=_float,
    power=_float,
    mcs=_int,
    accepted=_flag,
)
