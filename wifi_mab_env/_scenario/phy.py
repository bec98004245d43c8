"""Figures of 802.11ax and be, and of propagation: rates, sensitivities, loss curves and EDCA."""

import math
from typing import NamedTuple

SYMBOL_US = 12.8
MAX_PPDU_US = 5484
# Data subcarriers, by the number of channels. Those of a punctured frame's parts add up.
_SUBCARRIERS = {1: 234, 2: 468, 4: 980, 8: 1960, 16: 3920}
_SUBCARRIERS |= {3: 702, 6: 1448, 7: 1682, 10: 2428, 12: 2940, 14: 3408}
HE, EHT = "802.11ax", "802.11be"
HIGHEST_MCS = {"paper": 11, HE: 11, EHT: 13}
HE_WINDOW = 256
_EHT_SIG_BITS = (49, 49, 58, 74, 106)  # By width.
_EHT_SIG_BITS_PER_SYMBOL = (26, 52, 78, 104, 156, 208)  # By MCS; the last also for the rest.
# What a frame of 80, 160 or 320 MHz may leave out, as masks of its channels.
_FORTIES = [0b11 << k for k in range(0, 16, 2)]
HOLES = {
    2: [1 << k for k in range(4)],
    3: [*(1 << k for k in range(8)), *_FORTIES[:4]],
    4: [
        *_FORTIES,
        *(0xF << k for k in range(0, 16, 4)),
        *(end | forty for end in (0x000F, 0xF000) for forty in _FORTIES if not end & forty),
    ],
}
_SENSITIVITY_DBM = (-82, -79, -77, -74, -70, -66, -65, -64, -59, -57, -54, -52, -49, -46)
# Coded bits on a subcarrier, and the code rate's numerator and denominator.
_MODULATIONS = (
    (1, 1, 2), (2, 1, 2), (2, 3, 4), (4, 1, 2), (4, 3, 4), (6, 2, 3),
    (6, 3, 4), (6, 5, 6), (8, 3, 4), (8, 5, 6), (10, 3, 4), (10, 5, 6), (12, 3, 4), (12, 5, 6),
)  # fmt: skip

THERMAL_NOISE_DBM = -100.97  # On 20 MHz.
LOCK_DBM = -82.0
ENERGY_DETECT_DBM = -62.0
# The secondary 20, 40, 80 and 160 MHz. `ns3_quirks` goes by a frame's width, which may be 320.
SECONDARY_BUSY_DBM = (-72.0, -72.0, -69.0, -66.0, -63.0)
NOTICEABLE_DBM = -101.0  # For a frame of 20 MHz, and 3 dB more for each doubling.
# What a data frame of each width puts on the channels to either side, nearest first, in dB against
# one of its own. Up to 160 MHz these are ns-3.44's. The last row stretches the same mask to 320.
LEAKAGE_DB = (
    (-25.6,),
    (-23.1, -32.5),
    (-21.7, -25.7, -30.6, -36.6),
    (-20.8, -22.8, -24.9, -26.9, -29.3, -32.3, -35.3, -38.3),
    (-20.3, -21.3, -22.3, -23.3, -24.3, -25.3, -26.3, -27.3,
     -28.6, -30.1, -31.6, -33.1, -34.6, -36.1, -37.6, -39.1),
)  # fmt: skip
CONTROL_LEAKAGE_DB = 0.8  # On top, for a control frame.
CONTROL_RATES_MBPS = (6, 12, 24)
# The SINR in dB at which 50% and 10% are lost, for each MCS and then for the control rates.
# These are ns-3.44's default curves for one stream, the data ones for 1,300 B.
CURVE_BYTES = 1300
HALF_LOSS_DB = (
    0.27, 3.26, 5.74, 8.87, 11.97, 16.17, 17.47, 18.75, 22.71, 24.21, 31.45, 33.38, 37.21, 39.23,
    -1.67, 1.34, 6.94,
)  # fmt: skip
TENTH_LOSS_DB = (
    0.90, 3.92, 6.41, 9.65, 12.77, 16.99, 18.34, 19.57, 23.65, 25.08, 32.36, 34.28, 38.16, 40.16,
    -0.58, 2.41, 8.06,
)  # fmt: skip


class Category(NamedTuple):
    aifsn: int
    cw: tuple[int, int] | None
    """None for the scenario's `cw_min` and `cw_max`."""
    txop_limit_us: float


CATEGORIES = {  # From the highest priority down.
    "VO": Category(2, (4, 8), 2080.0),
    "VI": Category(2, (8, 16), 4096.0),
    "BE": Category(3, None, 0.0),
    "BK": Category(7, (16, 1024), 0.0),
}


class PathLossModel(NamedTuple):
    breakpoint_m: float | None
    """TGax's: free space up to it, and 35 dB a decade beyond. None for one exponent throughout."""
    wall_db: float
    has_floors: bool
    shadowing_db: float


PATH_LOSS_MODELS = {
    "log-distance": PathLossModel(None, 5.0, False, 0.0),
    "tgax-residential": PathLossModel(5.0, 5.0, True, 5.0),
    "tgax-enterprise": PathLossModel(10.0, 7.0, False, 5.0),
}


def bits_per_symbol(mcs: int, width: int, streams: int, punctured: int = 0) -> float:
    """`punctured` channels are left out."""
    bits, numerator, denominator = _MODULATIONS[mcs]
    return _SUBCARRIERS[(1 << width) - punctured] * bits * streams * numerator / denominator


def he_preamble_us(streams: int) -> int:
    """36 µs and an HE-LTF of 8 µs for each stream, their number made even beyond one."""
    return 36 + 8 * (streams + (streams % 2 if streams > 1 else 0))


def eht_preamble_us(streams: int, mcs: int, width: int) -> int:
    """The same, and an EHT-SIG of 4 µs a symbol."""
    per_symbol = _EHT_SIG_BITS_PER_SYMBOL[min(mcs, len(_EHT_SIG_BITS_PER_SYMBOL) - 1)]
    return he_preamble_us(streams) + 4 * math.ceil(_EHT_SIG_BITS[width] / per_symbol)


def path_loss_db(distance_m: float, carrier_ghz: float, exponent: float) -> float:
    return 20 * math.log10(carrier_ghz * 1e9) - 147.55 + 10 * exponent * math.log10(distance_m)


def sensitivity_dbm(mcs: int, width: int) -> int:
    return _SENSITIVITY_DBM[mcs] + 3 * width


def best_mcs(received_dbm: float, width: int) -> int:
    """The highest MCS whose sensitivity is met, or -1."""
    return sum(received_dbm >= level + 3 * width for level in _SENSITIVITY_DBM[:12]) - 1
