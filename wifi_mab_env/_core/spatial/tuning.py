"""A radio takes on its settings: its power, its thresholds, how it contends and its channels."""

import math

from ..._numba import Record, inlined, standalone
from .. import channels
from ..state import TICKS_PER_US, Network
from . import contention, npca, quirks, reuse, switching
from .records import AIFSN, CW, POWER_UNIT_MW, TXOP_LIMIT_US

USUAL_CCA_DBM = -82.0
ENERGY_DETECT_DBM = -62.0


@inlined
def _in_units(power_dbm: float) -> float:
    return math.pow(10.0, power_dbm / 10) / POWER_UNIT_MW


@inlined
def _set_thresholds(net: Network, radio: Record, cca_dbm: float, obss_pd_dbm: float) -> None:
    """A radio defers to nothing under a raised CCA threshold, on any of its channels."""
    radio.cca_dbm, radio.lock_level = cca_dbm, int(_in_units(cca_dbm))
    raised = radio.lock_level if cca_dbm > USUAL_CCA_DBM else 0
    follows = net.phy.sense_follows_cca
    radio.sense_level = radio.lock_level if follows else max(net.phy.sense_level, raised)
    radio.energy_level = max(int(_in_units(ENERGY_DETECT_DBM)), raised)
    rise_db = obss_pd_dbm - reuse.NO_REUSE_DBM
    radio.obss_pd_level = int(_in_units(obss_pd_dbm)) if rise_db > 0 else 0
    radio.reuse_limit_dbm = reuse.REFERENCE_DBM - rise_db if rise_db > 0 else math.inf
    radio.secondary_floor = max(radio.obss_pd_level, raised)


@inlined
def _set_power(radio: Record, power_dbm: float) -> None:
    radio.tx_power_dbm, radio.cap_dbm = power_dbm, min(power_dbm, radio.reuse_limit_dbm)
    radio.tx_power, radio.cap = _in_units(power_dbm), _in_units(radio.cap_dbm)


@inlined
def _set_contender(net: Network, contender: Record, settings: Record) -> None:
    """What is chosen for a category wins over what is chosen for all."""
    contender.chosen_cw = settings.cw if contender.at_ap else settings.station_cw
    if len(net.edca):
        chosen = net.edca[settings.index, contender.category]
        if chosen[CW] >= 0:
            contender.chosen_cw = int(chosen[CW])
        if chosen[AIFSN] >= 0:
            contender.aifs = net.rules.sifs + (int(chosen[AIFSN]) - 1) * net.rules.slot
        if chosen[TXOP_LIMIT_US] >= 0:
            contender.txop_limit = int(chosen[TXOP_LIMIT_US] * TICKS_PER_US + 0.5)


@inlined
def _set_channels(net: Network, radio: Record, settings: Record) -> None:
    primary, width = settings.primary, settings.width
    if len(net.band_settings):
        own = net.band_settings[radio.bss, radio.band]
        if radio.band != net.radios[net.bss_radios[radio.bss].ap].band:
            primary, width = own.primary, own.width
        radio.punctures = own.punctures
        home = net.npca[radio.index]
        if radio.away_until and (primary, width) != (home.home_primary, home.home_width):
            npca.come_back(net, radio)
        npca.set_up(net, radio, own, primary, width)
    if not radio.away_until and (radio.primary, radio.channels) != (
        primary,
        channels.block(primary, width),
    ):
        switching.move(net, radio, primary, width)


@inlined
def _tune_one(net: Network, radio: Record, settings: Record) -> None:
    _set_thresholds(net, radio, settings.cca_dbm, settings.obss_pd_dbm)
    _set_power(radio, radio.tx_power_dbm if radio.has_own_power else settings.tx_power_dbm)
    radio.ampdu_bytes, radio.ampdu_mpdus = settings.ampdu_bytes, settings.ampdu_mpdus
    radio.rts_threshold_bytes = settings.rts_threshold_bytes
    for index in range(radio.first_contender, radio.end_contender):
        _set_contender(net, net.contenders[index], settings)
    _set_channels(net, radio, settings)
    quirks.assess_primary(net, radio)
    contention.freeze_if_busy(net, radio, 0)
    contention.resume_if_idle(net, radio)


@standalone
def tune(net: Network, radio: Record, settings: Record) -> None:
    """It and the other radios of its device."""
    first = radio.index
    while True:
        _tune_one(net, radio, settings)
        radio = net.radios[radio.affiliate]
        if radio.index == first:
            return
