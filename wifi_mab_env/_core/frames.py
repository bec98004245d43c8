"""How long frames last, under the paper's timing and under 802.11ax."""

import math

from .._numba import Record, inlined, kernel
from .state import TICKS_PER_US

RTS_BYTES = 20
CTS_BYTES = 14
ACK_BYTES = 14
PAPER_HEADER_BYTES = 24
SERVICE_AND_TAIL_BITS = 16 + 6
_NON_HT_PREAMBLE_US = 20
_NON_HT_SYMBOL_US = 4
_BLOCK_ACK_HEADER_BYTES = 24
_FRACTION_BITS = 42  # The most with which the longest, slowest frame fits 63 bits.


@kernel
def byte_time(mbps: float) -> int:
    """The microseconds of one byte, in fixed point: the next event waits for this arithmetic."""
    return math.ceil(8 / mbps * (1 << _FRACTION_BITS))  # Upwards, as a half is rounded.


@inlined
def _paper_frame(size_bytes: int, per_byte: int) -> int:
    half_up = (size_bytes + PAPER_HEADER_BYTES) * per_byte + (1 << (_FRACTION_BITS - 1))
    return max(1, half_up >> _FRACTION_BITS) * TICKS_PER_US


@inlined
def _symbols(size_bytes: int, bits_per_symbol: float) -> int:
    return math.ceil((size_bytes * 8 + SERVICE_AND_TAIL_BITS) / bits_per_symbol)


def block_ack_bytes(window: int) -> int:
    """A compressed Block Ack, whose bitmap has 64, 256, 512 or 1,024 bits."""
    return _BLOCK_ACK_HEADER_BYTES + min(n for n in (64, 256, 512, 1024) if n >= window) // 8


@kernel
def control_frame(standard_timing: bool, size_bytes: int, mbps: float) -> int:
    """Ticks of an RTS, a CTS or an acknowledgement."""
    if not standard_timing:
        return _paper_frame(size_bytes, byte_time(mbps))
    symbols = _symbols(size_bytes, mbps * _NON_HT_SYMBOL_US)
    return (_NON_HT_PREAMBLE_US + symbols * _NON_HT_SYMBOL_US) * TICKS_PER_US


@inlined
def data_frame(rules: Record, size_bytes: int, rate: Record) -> int:
    """Ticks of an A-MPDU."""
    if rules.standard_timing:
        return int(rate.preamble + _symbols(size_bytes, rate.bits_per_symbol) * rules.symbol)
    return _paper_frame(size_bytes, rate.byte_time)


@inlined
def bytes_within(rules: Record, time: int, rate: Record) -> int:
    """The largest A-MPDU that lasts no longer than `time` ticks."""
    if rules.standard_timing:
        symbols = (time - rate.preamble) // rules.symbol
        return int(symbols * rate.bits_per_symbol - SERVICE_AND_TAIL_BITS) // 8
    return int((time // TICKS_PER_US << _FRACTION_BITS) // rate.byte_time - PAPER_HEADER_BYTES)


@inlined
def answer_frame(rules: Record, mpdus: int, ack: int, block_ack: int) -> int:
    """Ticks of the answer to `mpdus` MPDUs, given those of 802.11ax's two answers."""
    if rules.standard_timing:
        return ack if mpdus == 1 else block_ack
    return _paper_frame(2 * mpdus, rules.control_byte_time)


@inlined
def handshake(rules: Record, with_rts: bool) -> int:
    """Ticks from the start of an exchange to the start of its A-MPDU."""
    return int(rules.rts + rules.sifs + rules.cts + rules.sifs) if with_rts else 0
