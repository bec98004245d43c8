"""Spatial reuse by OBSS/PD: a radio dismisses other BSSs' weak frames, and lowers its own power."""

from ..._numba import Record, inlined
from ..state import Network
from .records import CTS, DATA, RTS

NO_REUSE_DBM = -82.0
REFERENCE_DBM = 21.0  # The limit on its power falls from here, by as much as the level rises.


@inlined
def _is_weak_and_foreign(radio: Record, frame: Record, power: int) -> bool:
    return bool(power < radio.obss_pd_level and radio.bss != frame.bss)


@inlined
def would_dismiss(net: Network, radio: Record, frame: Record, power: int) -> bool:
    """A data frame, once the radio has read its BSS colour. Only EHT radios can read an EHT one."""
    if not (_is_weak_and_foreign(radio, frame, power) and frame.kind == DATA):
        return False
    return bool(radio.is_eht >= net.radios[frame.sender].is_eht)


@inlined
def dismiss(radio: Record, frame: Record, power: int) -> None:
    radio.dismissed, radio.ignored, radio.capped = frame.sender, power, True


@inlined
def dismisses_handshake(net: Network, radio: Record, frame: Record) -> bool:
    """A decoded RTS, or the CTS to an RTS that it has dismissed. Neither then sets its NAV."""
    if not (net.phy.obss_pd_rts and _is_weak_and_foreign(radio, frame, radio.locked_power)):
        return False
    if frame.kind == RTS:
        radio.dismissed_rts, radio.dismissed_rts_end = frame.sender, net.clock.now
        radio.capped = True
        return True
    follows = frame.start == radio.dismissed_rts_end + net.rules.sifs
    return bool(frame.kind == CTS and follows and frame.receiver == radio.dismissed_rts)
