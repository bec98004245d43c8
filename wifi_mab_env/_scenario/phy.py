"""The link budget: from distance to MCS, and from MCS to rate."""

import math

SYMBOL_US = 12.8
MAX_PPDU_US = 5484
_SUBCARRIERS = (234, 468, 980, 1960, 3920)
_SENSITIVITY_DBM = (-82, -79, -77, -74, -70, -66, -65, -64, -59, -57, -54, -52)
# Coded bits on a subcarrier, and the code rate's numerator and denominator.
_MODULATIONS = (
    (1, 1, 2), (2, 1, 2), (2, 3, 4), (4, 1, 2), (4, 3, 4), (6, 2, 3),
    (6, 3, 4), (6, 5, 6), (8, 3, 4), (8, 5, 6), (10, 3, 4), (10, 5, 6),
)  # fmt: skip


def bits_per_symbol(mcs: int, width: int, streams: int) -> float:
    bits, numerator, denominator = _MODULATIONS[mcs]
    return _SUBCARRIERS[width] * bits * streams * numerator / denominator


def he_preamble_us(streams: int) -> int:
    """36 µs and an HE-LTF of 8 µs for each stream, their number made even beyond one."""
    return 36 + 8 * (streams + (streams % 2 if streams > 1 else 0))


def path_loss_db(distance_m: float, carrier_ghz: float, exponent: float) -> float:
    return 20 * math.log10(carrier_ghz * 1e9) - 147.55 + 10 * exponent * math.log10(distance_m)


def sensitivity_dbm(mcs: int, width: int) -> int:
    return _SENSITIVITY_DBM[mcs] + 3 * width


def best_mcs(received_dbm: float, width: int) -> int:
    """The highest MCS whose sensitivity is met, or -1."""
    return sum(received_dbm >= level + 3 * width for level in _SENSITIVITY_DBM) - 1
