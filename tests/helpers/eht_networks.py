"""Networks with Wi-Fi 7 and 8, and what must hold of any log of their frames."""

import itertools

import numpy as np
from hypothesis import strategies as st
from spatial_networks import DOWN, UP, bss, flow, station

BANDS = [{"ghz": 5, "n_channels": 8}, {"ghz": 6, "n_channels": 16}, {"ghz": 2.4, "n_channels": 2}]
TWO_LINKS = [{"band": 1, "channels": [1]}, {"band": 2, "channels": [1]}]


def eht(*bsss, **keys):
    keys = {"timing": "802.11be", "bonding": "dynamic", "rts_cts": False, "leakage": False} | keys
    return {"medium": "spatial", "bss": list(bsss), **keys}


def channels_of(name):
    spans = ([int(end) for end in span.split("-")] for span in name.split(","))
    return {channel for ends in spans for channel in range(ends[0], ends[-1] + 1)}


EVERYTHING = eht(
    bss(
        (0, 0),
        station((2, 1), DOWN, flow("poisson", "up", "VO", mbps=4)),
        station((0, 3), DOWN, UP, multi_link="emlsr"),
        station((-3, 0), flow("vr", "down", "VI", mbps=40, fps=500, deadline_ms=3), band=2),
        radio=[{"band": 1, "channels": [1, 2, 3, 4]}, {"band": 2, "channels": [1, 2]}],
        puncturing=True,
        npca={"min_duration_us": 100},
        coordination_group=1,
    ),
    bss((17, 0), (19, 0), channels=[1, 2, 3, 4], coordination_group=1),
    bss((0, 9), station((0, 11), flow("poisson", mbps=9), mcs=0), channels=[1], timing="802.11ax"),
    bss((-9, -3), station((-10, -3), flow("poisson", mbps=20), mcs=2), channels=[4]),
    band=BANDS[:2],
    leakage=True,
    leakage_offset_db=-20,
    packet_error_rate=0.1,
    retry_limit=2,
    max_ampdu_bytes=20_000,
    queue_packets=60,
    block_ack_window=32,
)
EVERY_CONTROL = {
    "channels_band_1": [[1, 2, 3, 4], [5]],
    "channels_band_2": [[1], [3, 4]],
    "bands_be": "default",
    "bands_vo": [[1], [2]],
    "puncturing": "default",
    "npca_primary": [0, 3, 4],
    "npca_min_duration_us": [50, 1000],
}
LEARNS_EVERYTHING = EVERYTHING | {
    "bss": [EVERYTHING["bss"][0] | {"learning": True}, *EVERYTHING["bss"][1:]],
    "task": {
        "controls": EVERY_CONTROL,
        "features": ["occupancy_band_2", "busy_band_1", "goodput_by_band", "occupancy_heard"],
        "reward": "goodput",
        "interval_ms": 1.3,
    },
}


@st.composite
def _radios(draw, band):
    n_channels = BANDS[band - 1]["n_channels"]
    size = draw(st.sampled_from([n for n in (1, 2, 4, 4, 8, 16) if n <= n_channels]))
    first = 1 + size * draw(st.integers(0, min(n_channels, max(4, size)) // size - 1))
    channels = list(range(first, first + size))
    return {"band": band, "channels": channels, "primary": draw(st.sampled_from(channels[:2]))}


@st.composite
def _stations(draw, place, bands):
    own = {}
    if len(bands) > 1:
        kinds = [{}, {"multi_link": "emlsr"}, {"multi_link": "emlsr", "emlsr_padding_us": 256}]
        own = draw(st.sampled_from([*kinds, {"band": bands[-1]}]))
    usable, flows = [own["band"]] if "band" in own else bands, []
    ways = st.tuples(st.sampled_from(["down", "down", "up"]), st.sampled_from(["BE", "VI", "VO"]))
    for way in draw(st.lists(ways, min_size=1, max_size=2, unique=True)):
        kind = draw(st.sampled_from([{"kind": "full"}, {"kind": "poisson", "mbps": 30}]))
        mapped = draw(st.sampled_from([{}, {}, {"bands": usable[-1:]}]))
        flows.append(flow(kind["kind"], *way) | kind | mapped)
    offset = draw(st.tuples(st.integers(-9, 9), st.integers(-6, 6)))
    return station(np.add(place, offset).tolist(), *flows, **own)


@st.composite
def _bsss(draw):
    place = draw(st.tuples(st.integers(0, 24), st.integers(0, 8)))
    bands = draw(st.sampled_from([[1], [1], [2], [1, 2], [1, 2], [2, 1, 3]]))
    radios = [draw(_radios(band)) for band in bands]
    keys = {
        "coordination_group": draw(st.sampled_from([1, 1, None])),
        "rts_cts": draw(st.booleans()),
    }
    if len(bands) == 1:
        keys["timing"] = draw(st.sampled_from(["802.11ax", "802.11be"]))
    if any(len(radio["channels"]) >= 4 for radio in radios):
        npca = {"min_duration_us": 50, "switch_us": draw(st.sampled_from([0, 16, 100]))}
        keys |= {"puncturing": draw(st.booleans()), "npca": draw(st.sampled_from([npca, None]))}
    stations = draw(st.lists(_stations(place, bands), min_size=1, max_size=3))
    return bss(place, *stations, radio=radios, **keys)


@st.composite
def networks(draw):
    choices = {
        "bonding": ["static", "dynamic", "dynamic"],
        "leakage": [False, True],
        "ns3_quirks": [False, False, True],
        "block_ack_request": [True, False],
        "block_ack_window": [4, 64, 256],
        "packet_error_rate": [0, 0.3],
        "retry_limit": [1, 7],
        "queue_packets": [3, 100],
        "max_ampdu_bytes": [1400, 9000, 65_535],
        "mcs": [None, 0, 5],
        "obss_pd_dbm": [-82, -82, -70],
        "nakagami_m": [None, None, 1],
        "rate_control": ["signal", "sinr"],
    }
    keys = {key: draw(st.sampled_from(values)) for key, values in choices.items()}
    return eht(*draw(st.lists(_bsss(), min_size=2, max_size=4)), band=BANDS, **keys)


def _may_omit(size, holes):
    """The holes of 802.11be, counted from 0."""
    runs = [list(run) for _, run in itertools.groupby(sorted(holes), lambda k: k // 2)]
    eighty = next(
        (set(range(k, k + 4)) for k in range(0, 16, 4) if holes >= set(range(k, k + 4))), set()
    )
    whole = all(len(run) == 2 for run in runs)
    if size < 16:
        return size >= 4 and (len(holes) == 1 or (size == 8 and len(runs) == 1))
    at_end = holes >= {0, 1, 2, 3} or holes >= {12, 13, 14, 15}
    return whole and (len(runs) == 1 or holes == eighty or (len(runs) == 3 and at_end))


def assert_conserved(scenario, metrics):
    links = metrics.links
    assert (
        links.generated
        == links.delivered + links.dropped_queue + links.dropped_retry + links.queued
    ).all()
    assert ((links.queued >= 0) & (links.queued <= scenario.queue_packets)).all()
    assert (links.delivered == metrics.link_delays.counts.sum(axis=1)).all()


def assert_lawful(scenario, metrics):
    assert_conserved(scenario, metrics)
    frames = metrics.frames
    for number, own in enumerate(scenario.bss, 1):
        for k, each in enumerate([None, *own.stations]):
            sent = frames[frames.sender == (f"sta{number}.{k}" if k else f"ap{number}")]
            radios = {radio.band: radio for radio in own._radios(each)}
            for f in sent:
                _assert_on_its_channels(own, radios[f.band], f)
            is_emlsr = each and each.multi_link == "emlsr"
            for one in [sent] if is_emlsr else (sent[sent.band == band] for band in radios):
                assert (one.start_us[1:] >= one.end_us[:-1]).all()
            if is_emlsr:
                _assert_one_exchange(frames[(frames.bss == number) & (frames.station == k)])
            for source in each.traffic if each else ():
                of_link = (frames.bss == number) & (frames.station == k) & (frames.kind == "data")
                of_link &= (frames.direction == source.direction) & (
                    frames.category == source.category
                )
                assert set(frames.band[of_link]) <= set(source.bands or radios)


def _assert_on_its_channels(own, radio, f):
    used = channels_of(f.channels)
    size = next(n for n in (1, 2, 4, 8, 16) if len({(c - 1) // n for c in used}) == 1)
    first = (min(used) - 1) // size * size + 1
    holes = {channel - first for channel in set(range(first, first + size)) - used}
    assert used <= set(radio.channels), f
    assert not holes or (own.puncturing and _may_omit(size, holes)), f
    if radio.primary not in used:
        npca_primary = ((radio.primary - 1) ^ len(radio.channels) // 2) + 1
        assert own.npca and size < len(radio.channels) and npca_primary in used, f


def _assert_one_exchange(frames):
    """What an EMLSR station sends and what it receives never overlap, on any links."""
    is_its = np.char.startswith(frames.sender, "sta") | np.isin(
        frames.outcome, ["decoded", "partial"]
    )
    own = frames[is_its & ~np.isin(frames.kind, ["cf-end", "invitation", "response", "trigger"])]
    assert (own.start_us[1:] >= own.end_us[:-1]).all()
