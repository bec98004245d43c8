"""What a learner can choose of Wi-Fi 7 and 8: by band, by category, and for the TXOPs it hosts."""

from collections.abc import Callable
from typing import Any

from .._core.optional import optional
from .._core.spatial.eht_records import BY_RULE, NOT_INVITED
from .._core.state import TICKS_PER_US, Network
from .._numba import Record, inlined
from .._support import checks, limits
from .._support.checks import ConfigError, show
from . import numbering
from .abilities import Abilities
from .control import OF_EHT, REAL, Control, Target

CHANNELS, BANDS, PUNCTURING, NPCA_PRIMARY, NPCA_MIN_DURATION = range(5)
STATION, SHARED_POWER, GUEST, GUEST_POWER = range(5, 9)
_POWERS_DBM = 5, 10, 15, 20


@inlined
def _set_bands(net: Network, control: Record, settings: Record, value: float) -> None:
    """Puncturing and NPCA are set in all its bands."""
    first_band = net.radios[net.bss_radios[settings.index].ap].band
    for band in range(net.band_settings.shape[1]):
        own = net.band_settings[settings.index, band]
        if control.parameter == PUNCTURING:
            own.punctures = value > 0
        elif control.parameter == NPCA_PRIMARY:
            own.npca_primary = int(value) - 1
        elif control.parameter == NPCA_MIN_DURATION:
            own.npca_min_duration = int(value * TICKS_PER_US + 0.5)
        elif band == control.which:
            own.width, own.primary = divmod(int(value), numbering.MOST_CHANNELS)
            if band == first_band:
                settings.width, settings.primary = own.width, own.primary


@inlined
def _set_invitation(net: Network, control: Record, host: Record, value: float) -> None:
    group = net.members[host.member]
    place = own = host.member - group.first
    if control.parameter in (GUEST, GUEST_POWER):
        place = control.which if control.which < own else control.which + 1
    invitation = net.invitations[host.member, place]
    if control.parameter in (SHARED_POWER, GUEST_POWER):
        invitation.chosen_power_dbm = value
    elif value > 0:
        invitation.chosen_station = int(value) - 1
    else:
        invitation.chosen_station = NOT_INVITED if place != own and value == 0 else BY_RULE


@optional()
def apply(net: Network, control: Record, settings: Record, value: float) -> None:
    if control.parameter == BANDS:
        net.band_maps[settings.index, control.which] = int(value)
    elif control.parameter < STATION:
        _set_bands(net, control, settings, value)
    else:
        _set_invitation(net, control, net.radios[net.bss_radios[settings.index].ap], value)


def lacks_band(band: int) -> Callable[[Abilities], str | None]:
    return lambda can: None if band in can.bands else f"a radio in band {band} at every learner"


def _channels_in(band: int) -> Control:
    return Control(
        Target(OF_EHT, CHANNELS, band - 1),
        lambda name, value, can: numbering.checked_allocation(value, can.band_channels[band - 1]),
        lambda can: numbering.allocations(can.band_channels[band - 1]),
        lacks=lacks_band(band),
    )


def _are_bands(name: str, value: Any, can: Abilities) -> tuple[int, ...]:
    listed = value if isinstance(value, tuple) else (value,)
    if not listed:
        raise ConfigError(f"a value of {name} must list at least one band; got {show(value)}")
    return tuple(sorted({checks.choice(f"a band of {name}", each, can.bands) for each in listed}))


def _bands_of(category: int) -> Control:
    return Control(
        Target(OF_EHT, BANDS, category),
        _are_bands,
        lambda can: [*((band,) for band in can.bands), can.bands],
        lacks=lambda can: None if len(can.bands) > 1 else "learners with radios in the same bands",
    )


def _is_power(name: str, value: Any, can: Abilities) -> float:
    return checks.number(name, value, *limits.TX_POWER_DBM)


def lacks_group(can: Abilities, guests: int = 1) -> str | None:
    if len(can.guests) >= guests:
        return None
    return (
        f"every learner in a coordination_group of at least {guests + 1} BSSs, "
        "which have one radio each and the same band"
    )


def _guest_controls(number: int) -> dict[str, Control]:
    return {
        f"guest_{number}": Control(
            Target(OF_EHT, GUEST, number - 1),
            lambda name, value, can: checks.integer(name, value, -1, can.guests[number - 1]),
            lambda can: range(can.guests[number - 1] + 1),
            changes_delivery=True,
            lacks=lambda can: lacks_group(can, number),
        ),
        f"guest_power_{number}_dbm": Control(
            Target(OF_EHT, GUEST_POWER, number - 1),
            _is_power,
            lambda can: _POWERS_DBM,
            changes_delivery=True,
            between=REAL,
            lacks=lambda can: lacks_group(can, number),
        ),
    }


def _lacks_width(can: Abilities) -> str | None:
    return None if can.npca_primaries else "a learner that has or may choose four channels or more"


_CONTROLS = {
    **{f"channels_band_{band}": _channels_in(band) for band in range(1, limits.BANDS + 1)},
    **{f"bands_{name}": _bands_of(k) for k, name in enumerate(("vo", "vi", "be", "bk"))},
    "puncturing": Control(
        Target(OF_EHT, PUNCTURING),
        lambda name, value, can: checks.flag(name, value),
        lambda can: (False, True),
        lacks=_lacks_width,
    ),
    "npca_primary": Control(
        Target(OF_EHT, NPCA_PRIMARY),
        lambda name, value, can: checks.choice(name, value, (0, *can.npca_primaries)),
        lambda can: (0, *can.npca_primaries),
        lacks=_lacks_width,
    ),
    "npca_min_duration_us": Control(
        Target(OF_EHT, NPCA_MIN_DURATION),
        lambda name, value, can: checks.number(name, value, 0, 10_000),
        lambda can: (256, 512, 1024, 2048),
        between=REAL,
        lacks=_lacks_width,
    ),
    "station": Control(
        Target(OF_EHT, STATION),
        lambda name, value, can: checks.integer(name, value, 0, can.stations),
        lambda can: range(1, can.stations + 1),
        changes_delivery=True,
        lacks=lacks_group,
    ),
    "shared_power_dbm": Control(
        Target(OF_EHT, SHARED_POWER),
        _is_power,
        lambda can: _POWERS_DBM,
        changes_delivery=True,
        between=REAL,
        lacks=lacks_group,
    ),
    **{
        name: control
        for number in range(1, limits.GROUP_APS)
        for name, control in _guest_controls(number).items()
    },
}
CONTROLS = {name: control._replace(needs_places=True) for name, control in _CONTROLS.items()}
