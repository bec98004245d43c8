"""From the core's counters to what users read: metrics, and the log of frames."""

import functools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core import delays
from .._core.spatial import records
from .._core.state import NETWORK, TICKS_PER_MS, TICKS_PER_S, TICKS_PER_US, Network
from .._scenario.schema import Scenario
from .._support.measures import jain_index, quantile, ratio
from .._support.types import Array
from .layout import eht
from .layout.queueing import CATEGORIES
from .metrics import DelayHistogram, Metrics

# In the order of their numbers in `records`.
_KINDS = np.array(
    [
        "rts",
        "cts",
        "data",
        "ack",
        "block-ack",
        "block-ack-request",
        "cf-end",
        "invitation",
        "response",
        "trigger",
    ]
)
_OUTCOMES = np.array(["decoded", "partial", "corrupted", "too-weak", "drowned", "receiver-busy"])


def _table(**columns: Array) -> Array:
    dtype = [(name, column.dtype) for name, column in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype)


def _link_names(links: Array) -> dict[str, Array]:
    return {
        "bss": links["bss"] + 1,
        "station": links["station"] + 1,
        "direction": np.where(links["uplink"], "up", "down"),
        "category": np.array(CATEGORIES)[links["category"]],
    }


def _signals_dbm(net: Network) -> Array:
    if net.rules["spatial"]:
        routes = net.routes[: len(net.queues)]
        powers_dbm = net.radios["tx_power_dbm"][routes["sender"]]
        return np.asarray(powers_dbm - net.path_losses["loss_db"][routes["path"]])
    return np.asarray(net.bsss["tx_power_dbm"][net.queues["bss"]] - net.queues["loss_db"])


def _generated(links: Array) -> Array:
    return np.asarray(links["head"] + links["queued"] + links["dropped_queue"])


def _late(videos: Array, frames: Array, now: int) -> Array:
    is_overdue = (frames["waiting"] > 0) & (frames["due"] < now)
    return np.asarray(videos["late"] + np.bincount(frames["video"][is_overdue], None, len(videos)))


def read_tallies(memory: Array) -> Array:
    """[link, column]: its BSS and its station, from 1; its bytes delivered, its video frames on
    time and late, and its packets offered. It is much quicker than `read_metrics`."""
    tables = "queues", "videos", "video_frames", "clock"
    links, videos, frames, clock = (NETWORK.table(memory, name) for name in tables)
    on_time, late = (
        np.bincount(videos["queue"], counts, len(links)).astype(np.int64)
        for counts in (videos["on_time"], _late(videos, frames, int(clock["now"])))
    )
    names = links["bss"] + 1, links["station"] + 1
    return np.column_stack([*names, links["delivered_bytes"], on_time, late, _generated(links)])


def _counts(links: Array) -> dict[str, Array]:
    return {
        "attempts": links["attempts"],
        "collisions": links["collisions"],
        "generated": _generated(links),
        "delivered": links["delivered"],
        "dropped_queue": links["dropped_queue"],
        "dropped_retry": links["dropped_retry"],
        "queued": links["queued"] - links["received"],
    }


def _delays(counters: Array, histogram: DelayHistogram) -> dict[str, Array]:
    return {
        "delay_ms": ratio(counters["delay_sum"] / TICKS_PER_MS, counters["delivered"]),
        "delay_p99_ms": quantile(histogram.counts, histogram.edges_ms, 0.99),
    }


def _rates(counters: Array, histogram: DelayHistogram, time_s: float) -> dict[str, Array]:
    goodput_mbps = counters["delivered_bytes"] * 8e-6 / (time_s or 1.0)
    return {"goodput_mbps": goodput_mbps, **_delays(counters, histogram)}


def _link_table(
    links: Array, histogram: DelayHistogram, time_s: float, signals_dbm: Array
) -> Array:
    return _table(
        **_link_names(links),
        **_rates(links, histogram, time_s),
        **_counts(links),
        mean_mcs=ratio(links["mcs_sum"], links["mpdus"]),
        signal_dbm=signals_dbm,
    )


def _video_table(links: Array, videos: Array, late: Array, histogram: DelayHistogram) -> Array:
    return _table(
        **_link_names(links),
        deadline_ms=videos["deadline"] / TICKS_PER_MS,
        on_time_share=ratio(videos["on_time"], videos["on_time"] + late),
        on_time=videos["on_time"],
        late=late,
        lost=videos["lost"],
        delivered=videos["delivered"],
        **_delays(videos, histogram),
    )


def _video_details(net: Network, edges_ms: Array, link_order: Array) -> tuple[Any, DelayHistogram]:
    """In the order of their links."""
    videos = net.videos
    late = _late(videos, net.video_frames, int(net.clock["now"]))
    order = np.argsort(np.argsort(link_order)[videos["queue"]], kind="stable")
    histogram = DelayHistogram(edges_ms, net.video_delay_counts[order])
    links = net.queues[videos["queue"][order]]
    return functools.partial(_video_table, links, videos[order], late[order], histogram), histogram


def _bytes_by_band(net: Network) -> Array:
    """[link, band]. Only the routes of a multi-link queue count for themselves."""
    links, routes, n_bands = net.queues, net.routes, 1 + net.radios["band"].max(initial=0)
    if n_bands == 1:
        return np.asarray(links["delivered_bytes"][:, None])
    sizes, own = np.zeros((len(links), n_bands), np.int64), links[routes["queue"]]
    sizes[routes["queue"], net.radios["band"][routes["sender"]]] = np.where(
        own["multi_link"], routes["delivered_bytes"], own["delivered_bytes"]
    )
    return sizes


def _band_table(net: Network, goodputs_mbps: Array) -> Array:
    """`goodputs_mbps` is [link, band]."""
    radios, shape = net.radios, (len(net.bsss), goodputs_mbps.shape[1])
    is_ap = radios["device"] == net.bss_radios["ap"][radios["bss"]]
    has_radio = np.full(shape, not len(radios))
    has_radio[radios["bss"], radios["band"]] = True

    def summed(chosen: Array, counts: Array) -> Array:
        sums = np.zeros(shape, np.int64)
        np.add.at(sums, (radios["bss"][chosen], radios["band"][chosen]), counts)
        return np.asarray(sums[has_radio])

    of_bsss, members = np.zeros(shape), net.members
    np.add.at(of_bsss, net.queues["bss"], goodputs_mbps)
    may_switch = np.flatnonzero(is_ap[: len(net.npca)])
    bss, band = has_radio.nonzero()
    return _table(
        bss=bss + 1,
        band=band + 1,
        goodput_mbps=of_bsss[has_radio],
        punctured_frames=summed(radios["index"], radios["punctured_frames"]),
        npca_switches=summed(may_switch, net.npca["switches"][may_switch]),
        txops_hosted=summed(members["radio"], members["hosted"]),
        txops_joined=summed(members["radio"], members["joined"]),
    )


def read_metrics(net: Network, frames: Array | None) -> Metrics:
    """The core must have been caught up."""
    links, time_s = net.queues, int(net.clock["now"]) / TICKS_PER_S
    edges_ms = delays.bin_edges(net.delay_counts.shape[1]) / TICKS_PER_MS
    has_links = net.bsss["first_queue"] < net.bsss["end_queue"]
    firsts = net.bsss["first_queue"][has_links]

    def per_bss(values: Array) -> Array:
        if len(links) == len(firsts) == len(has_links):
            return values.copy()
        sums = np.zeros((len(has_links), *values.shape[1:]), np.int64)
        sums[has_links] = np.add.reduceat(values, firsts)
        return sums

    of_bsss = _rates(
        net.totals[: len(net.bsss)], DelayHistogram(edges_ms, per_bss(net.delay_counts)), time_s
    )
    of_bsss |= {name: per_bss(values) for name, values in _counts(links).items()}
    metrics = Metrics(time_s=time_s, fairness=jain_index(of_bsss["goodput_mbps"]), **of_bsss)
    order = np.lexsort([links[key] for key in ("category", "uplink", "station", "bss")])
    video = _video_details(net, edges_ms, order)
    order = order[links["n_flows"][order] > 0]
    histogram = DelayHistogram(edges_ms, net.delay_counts[order])
    table = functools.partial(
        _link_table, links[order], histogram, time_s, _signals_dbm(net)[order]
    )
    by_band = _bytes_by_band(net) * 8e-6 / (time_s or 1.0)
    return metrics._with(
        table, histogram, frames, *video, _band_table(net, by_band), by_band[order]
    )


def _channel_names(mask: int) -> str:
    """Such as "3", "1-4", or "1,3-4" for a punctured frame."""
    runs = re.finditer("1+", f"{mask:b}"[::-1])
    return ",".join(f"{r.start() + 1}-{r.end()}" if len(r[0]) > 1 else f"{r.end()}" for r in runs)


def read_frames(net: Network, scenario: Scenario, logged: Sequence[Array]) -> Array:
    """The frames that have ended, in the order of their starts."""
    log = np.concatenate([np.empty(0, records.LOGGED_FRAME), *logged])
    log = log[np.argsort(log["start"], kind="stable")]
    bsss, bands = net.radios["bss"], net.radios["band"][log["sender"]]
    stations = net.radios["device"] - net.bss_radios["ap"][bsss]
    radios = np.array(
        [f"sta{b + 1}.{s}" if s else f"ap{b + 1}" for b, s in zip(bsss, stations, strict=True)]
    )
    masks, kinds_of_mask = np.unique(log["channels"], return_inverse=True)
    names = np.array(list(map(_channel_names, masks.tolist())), str)
    is_data = log["kind"] == records.DATA
    is_mu_rts = (log["kind"] == records.RTS) & (log["end"] - log["start"] != net.rules["rts"])
    extension_us = eht.at_2_4_ghz(scenario)[bands] * eht.SIGNAL_EXTENSION_US
    return _table(
        start_us=log["start"] / TICKS_PER_US,
        end_us=log["end"] / TICKS_PER_US + extension_us,
        sender=radios[log["sender"]],
        receiver=radios[log["receiver"]],
        kind=np.where(is_mu_rts, "mu-rts", _KINDS[log["kind"]]),
        channels=names[kinds_of_mask],
        power_dbm=log["power_dbm"],
        mcs=np.where(is_data, log["curve"], -1),
        lowest_sinr_db=10 * np.log10(log["lowest_sinr"]),
        outcome=_OUTCOMES[log["fate"]],
        mpdus=log["mpdus"] * is_data,
        decoded_mpdus=log["decoded"] * is_data,
        **{name: values[log["queue"]] for name, values in _link_names(net.queues).items()},
        band=bands + 1,
    )
