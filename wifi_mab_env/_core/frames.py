"""How long frames last, under the paper's timing and under 802.11ax."""

import math

from .jit import Record, inlined, kernel
from .state import TICKS_PER_US

RTS_BYTES = 20
CTS_BYTES = 14
ACK_BYTES = 14
PAPER_HEADER_BYTES = 24
SERVICE_AND_TAIL_BITS = 16 + 6
_NON_HT_PREAMBLE_US = 20
_NON_HT_SYMBOL_US = 4
_BLOCK_ACK_HEADER_BYTES = 24


@inlined
def _paper_frame(size_bytes: int, mbps: float) -> int:
    return max(1, int((size_bytes + PAPER_HEADER_BYTES) * 8 / mbps + 0.5)) * TICKS_PER_US


@inlined
def _symbols(size_bytes: int, bits_per_symbol: float) -> int:
    return math.ceil((size_bytes * 8 + SERVICE_AND_TAIL_BITS) / bits_per_symbol)


@kernel
def control_frame(standard_timing: bool, size_bytes: int, mbps: float) -> int:
    """Ticks of an RTS, a CTS or an acknowledgement."""
    if not standard_timing:
        return _paper_frame(size_bytes, mbps)
    symbols = _symbols(size_bytes, mbps * _NON_HT_SYMBOL_US)
    return (_NON_HT_PREAMBLE_US + symbols * _NON_HT_SYMBOL_US) * TICKS_PER_US


@inlined
def data_frame(rules: Record, size_bytes: int, bits_per_symbol: float) -> int:
    """Ticks of an A-MPDU."""
    if rules.standard_timing:
        return int(rules.preamble + _symbols(size_bytes, bits_per_symbol) * rules.symbol)
    return _paper_frame(size_bytes, bits_per_symbol * TICKS_PER_US / rules.symbol)


@inlined
def block_ack_frame(rules: Record, mpdus: int) -> int:
    """Ticks of the answer to `mpdus` MPDUs."""
    if not rules.standard_timing:
        size_bytes = 2 * mpdus
    elif mpdus == 1:
        size_bytes = ACK_BYTES
    else:  # A compressed Block Ack, whose bitmap has 64 or 256 bits.
        size_bytes = _BLOCK_ACK_HEADER_BYTES + (8 if rules.block_ack_window <= 64 else 32)
    return control_frame(rules.standard_timing, size_bytes, rules.control_mbps)


@inlined
def handshake(rules: Record, with_rts: bool) -> int:
    """Ticks from the start of an exchange to the start of its A-MPDU."""
    return int(rules.rts + rules.sifs + rules.cts + rules.sifs) if with_rts else 0
