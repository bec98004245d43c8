"""A network's tables as the lines that the driver reads. See its protocol.h."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._core.spatial.contention import MOST_FAILURES_IN_ROW
from .._core.spatial.records import POWER_UNIT_MW
from .._core.state import NOBODY, TICKS_PER_US, Network
from .._scenario import links, phy
from .._scenario.schema import Scenario
from .._support.types import Array

HEADER_BYTES = 42  # LLC, MAC header, FCS and A-MPDU delimiter.
TXOP_UNIT_US = 32
FIRST_NUMBERS = {2.4: (1,), 5.0: (36, 100), 6.0: (1, 65, 129, 193)}
"""At each frequency, the standard's numbers of the channels at which a band may begin."""
_ALIGNMENT_BYTES = 4
_NO_REUSE_DBM = -101
_SPARE_PACKETS = 10


class Episode(NamedTuple):
    """What the driver must know beside the tables."""

    scenario: Scenario
    run: int
    """ns-3's run number, which chooses its random draws."""
    losses_db: Array
    """[sender, receiver], at the start and without fading."""
    coloured: bool
    stock: bool
    """As the stored cases were measured: a radio's links of one category share `queue_packets`,
    ns-3's own scheduler serves them, and ns-3 is spared no work."""


def _line(*words: Any, **values: Any) -> str:
    return " ".join([*map(str, words), *(f"{key}={float(v)!r}" for key, v in values.items())])


def _dbm(level: float) -> float:
    return round(10 * math.log10(level * POWER_UNIT_MW), 4)


def padding_bytes(s: Scenario) -> int:
    """What is added to each packet, so that it has the scenario's overhead. ns-3 itself adds up to
    three bytes, to align the MPDUs."""
    extra = s.mpdu_overhead_bytes - HEADER_BYTES
    return 0 if 0 <= extra < _ALIGNMENT_BYTES else extra


def _rules(net: Network, episode: Episode) -> str:
    s = episode.scenario
    copied = (
        "packet_bytes", "packet_error_rate", "block_ack_request", "streams", "noise_figure_db",
        "capture_db", "leakage", "leakage_offset_db",
    )  # fmt: skip
    in_ticks = "slot", "sifs", "pifs", "cycle_limit"
    return _line(
        "rules",
        **{key: getattr(s, key) for key in copied},
        **{key: net.rules[key] for key in in_ticks},
        run=episode.run,
        sensed_channels=net.sensors.shape[1],
        antennas=links.antennas(s),
        guard=round(s.guard_us * TICKS_PER_US),
        padding_bytes=padding_bytes(s),
        dynamic_bonding=s.bonding == "dynamic",
        sinr_rate_control=s.rate_control == "sinr",
        stock=episode.stock,
        most_failures=MOST_FAILURES_IN_ROW,
        power_unit_mw=POWER_UNIT_MW,
        noise_mw=net.phy["noise"] * POWER_UNIT_MW,
    )


def _channels(radio: Any) -> dict[str, int]:
    count, primary = 1 << int(radio["width"]), radio["primary"]
    return {"first": primary // count * count, "count": count, "primary": primary}


def _bands(s: Scenario) -> Iterator[str]:
    free = {ghz: iter(numbers) for ghz, numbers in FIRST_NUMBERS.items()}
    for band in links.bands(s):
        yield _line("band", ghz=band.ghz, first_number=next(free[band.ghz]))


def _devices(net: Network, s: Scenario) -> Iterator[str]:
    stations = (station for bss in s.bss for station in (None, *bss.stations))
    for station, place, radio in zip(stations, net.places, net.radios, strict=False):
        window = s.block_ack_window if radio["is_eht"] else min(s.block_ack_window, phy.HE_WINDOW)
        yield _line(
            "device",
            bss=radio["bss"],
            **{axis: place[axis] for axis in "xyz"},
            is_eht=radio["is_eht"],
            block_ack_window=window,
            emlsr=bool(station and station.multi_link == "emlsr"),
            padding=station.emlsr_padding_us * TICKS_PER_US if station else 0,
            transition=station.emlsr_transition_us * TICKS_PER_US if station else 0,
        )


def _links(net: Network, episode: Episode) -> Iterator[str]:
    devices = net.radios["device"]
    for link, route in zip(net.queues, net.routes, strict=False):
        room, contender = episode.scenario.queue_packets, net.contenders[route["contender"]]
        if episode.stock:
            room = (room - _SPARE_PACKETS) // (contender["end_queue"] - contender["first_queue"])
        ends = {"from": devices[route["sender"]], "to": devices[route["receiver"]]}
        yield _line("link", **ends, category=link["category"], room=room)
        flows = net.flows[link["first_flow"] : link["first_flow"] + link["n_flows"]]
        yield from rows("span", flows[["start", "end"]].tolist())
    for route in net.routes:
        yield _line(
            "route", link=route["queue"], **{"from": route["sender"], "to": route["receiver"]}
        )


def network(net: Network, episode: Episode) -> Iterator[str]:
    yield _rules(net, episode)
    rates = net.rates[: net.radios["highest_mcs"].max() + 1, 0]
    for rate, curve in zip(rates, net.curves, strict=False):
        yield _line(
            "rate", sensitivity_dbm=rate["sensitivity_dbm"], usable_sinr=curve["usable_sinr"]
        )
    yield from _bands(episode.scenario)
    for bss in net.bsss:
        yield _line("bss", colour=bss["index"] + 1 if episode.coloured else 0)
    yield from _devices(net, episode.scenario)
    for radio in net.radios:
        own = {key: radio[key] for key in ("device", "band", "learner", "sensors")}
        yield _line("radio", **own, **_channels(radio))
    yield from rows("losses", episode.losses_db.round(6).tolist())
    yield from _links(net, episode)


def _device_settings(net: Network, chooser: int, radio: Any) -> str:
    floor = (
        int(radio["secondary_floor"]) if radio["secondary_floor"] > radio["obss_pd_level"] else 0
    )
    return _line(
        "set-device",
        chooser,
        radio["index"],
        power_dbm=radio["tx_power_dbm"],
        lock_dbm=radio["cca_dbm"],
        sense_dbm=_dbm(radio["sense_level"]),
        energy_dbm=_dbm(radio["energy_level"]),
        obss_pd_dbm=_dbm(radio["obss_pd_level"]) if radio["obss_pd_level"] else _NO_REUSE_DBM,
        rts_threshold_bytes=radio["rts_threshold_bytes"],
        **{
            f"secondary_{20 << width}_dbm": _dbm(max(level, floor << width))
            for width, level in enumerate(net.secondary_levels[:3])
        },
    )


def _ampdu_bytes(s: Scenario, sender: Any, link: Any) -> int:
    """Room for as many MPDUs as the built-in simulator sends. 0 is one MPDU, for ns-3."""
    if link["has_trace"]:
        return int(sender["ampdu_bytes"])
    subframe_bytes = s.packet_bytes + padding_bytes(s) + HEADER_BYTES
    subframe_bytes += -subframe_bytes % _ALIGNMENT_BYTES
    return int(sender["ampdu_mpdus"]) * subframe_bytes if sender["ampdu_mpdus"] > 1 else 0


def _route_settings(net: Network, s: Scenario, chooser: int, route: Any) -> str:
    link = net.queues[route["queue"]]
    bss = net.bsss[link["bss"]]
    contender, unit = net.contenders[route["contender"]], TXOP_UNIT_US * TICKS_PER_US
    fixed = (mcs for mcs in (bss["mcs"], link["mcs"], route["fixed_mcs"]) if mcs != NOBODY)
    return _line(
        "set-route",
        chooser,
        route["index"],
        mcs=next(fixed, NOBODY),
        mapped=route["mapped"],
        ampdu_bytes=_ampdu_bytes(s, net.radios[route["sender"]], link),
        draws_each_cycle=bss["chosen_cw"] > 0,
        cw_min=contender["chosen_cw"] or contender["cw_min"],
        cw_max=contender["chosen_cw"] or contender["cw_max"],
        aifsn=(contender["aifs"] - net.rules["sifs"]) // net.rules["slot"] + 1,
        txop_limit=math.ceil(contender["txop_limit"] / unit) * unit,  # For a continuous action.
    )


def settings(net: Network, scenario: Scenario, chooser: int) -> Iterator[str]:
    """Those in force for a station, or for an AP and its whole BSS. `chooser` is the device, which
    has the number of its first radio."""
    bss, devices = net.radios["bss"][chooser], net.radios["device"]
    firsts = net.radios[chooser : chooser + 1]
    if chooser == net.bss_radios["ap"][bss]:
        for radio in net.radios[devices == chooser]:
            yield _line("set-channels", chooser, radio["index"], **_channels(radio))
        firsts = net.radios[chooser : net.bss_radios["end"][bss]]
    for radio in firsts:
        yield _device_settings(net, chooser, radio)
    senders, receivers = devices[net.routes["sender"]], devices[net.routes["receiver"]]
    for route in net.routes[(senders == chooser) | (receivers == chooser)]:
        yield _route_settings(net, scenario, chooser, route)


def rows(word: str, values: Iterable[Iterable[Any]]) -> Iterator[str]:
    return (" ".join([word, *map(str, row)]) for row in values)
