"""Small networks in the spatial medium. With the defaults, a radio is sensed up to 24.5 m away."""

from wifi_mab_env._numba import JIT_OFF


def flow(kind="full", direction="down", category="BE", **keys):
    return {"kind": kind, "direction": direction, "category": category, **keys}


DOWN, UP = flow(), flow(direction="up")


def station(place, *flows, **keys):
    return {"position_m": list(place), "traffic": list(flows or [DOWN]), **keys}


def bss(place, *stations, **keys):
    """A station may be given by its place alone."""
    stations = [each if isinstance(each, dict) else station(each) for each in stations]
    return {"position_m": list(place), "station": stations, **keys}


def network(*bsss, **keys):
    return {"medium": "spatial", "n_channels": 1, "bss": list(bsss), **keys}


def seconds(compiled, interpreted):
    return interpreted if JIT_OFF else compiled


_HIDDEN = bss((0, 0), (11, 0)), bss((30, 0), (20, 1)), bss((15, 19), (14, 12))
_CROWD = (
    bss((0, 0), station((-14, 0), UP), station((14, 1), UP), station((2, 5), UP, DOWN)),
    bss((22, 14), station((27, 10), DOWN, UP)),
)
_BONDED = (
    bss((0, 0), (3, 2), channels=[1, 2, 3, 4], primary=2),
    bss((11, 0), station((14, 1), flow("poisson", mbps=25)), channels=[1]),
    bss((0, 9), station((1, 13), flow("poisson", mbps=40)), channels=[3, 4], primary=4),
    bss((-14, 0), station((-16, 3), UP), channels=[1, 2]),
)
_CATEGORIES = (
    bss((0, 0), station((4, 0), flow(category="BK")), station((0, 4), flow("full", "up", "BE"))),
    bss((9, 9), station((9, 13), flow("vr", "down", "VI", mbps=20, fps=200))),
    bss((30, 9), station((27, 3), flow(category="VO"), flow("full", "up", "VI"))),
)
_SIDE_BY_SIDE = (
    bss((0, 0), station((3, 4), DOWN, UP), channels=[1, 2], primary=2),
    bss((2.5, 0.5), (6, -3), channels=[3], rts_cts=False),
    bss((5, 6), station((8, 6), flow("poisson", mbps=30)), channels=[4], cca_dbm=-70),
    bss((15, 3), (18, 3), channels=[1, 2, 3, 4], primary=3, obss_pd_dbm=-66),
)
_VIDEO = flow(category="VI")
_TXOPS = (
    bss((0, 0), station((2, 0), _VIDEO), station((0, 3), _VIDEO)),
    bss((6, 5), station((8, 7), flow("poisson", "up", "VO", mbps=8)), channels=[1]),
    bss((26, 0), (21, 3)),
)
_SHORT = {"max_ampdu_bytes": 12_000}
NETWORKS = {
    "hidden": network(*_HIDDEN, rts_cts=False, **_SHORT),
    "hidden, RTS": network(*_HIDDEN, **_SHORT),
    "hidden, no requests": network(*_HIDDEN, rts_cts=False, block_ack_request=False, **_SHORT),
    "hidden, by SINR": network(*_HIDDEN, rts_cts=False, rate_control="sinr", **_SHORT),
    "uplink": network(*_CROWD, packet_error_rate=0.1, **_SHORT),
    "lone MPDUs": network(*_CROWD, max_ampdu_bytes=1400),
    "deaf": network(*_CROWD, sense_dbm=-62, capture_db=10, noise_figure_db=10, rts_cts=False),
    "dynamic": network(*_BONDED, n_channels=4, bonding="dynamic", **_SHORT),
    "static": network(*_BONDED, n_channels=4, rts_cts=False, **_SHORT),
    "categories": network(*_CATEGORIES),
    "reuse": network(
        bss((0, 0), station((-2, 1), DOWN, UP), obss_pd_dbm=-68),
        bss((16, 0), (19, 1), obss_pd_dbm=-72, tx_power_dbm=17, rts_cts=True),
        bss((8, 15), station((8, 18), DOWN, UP, tx_power_dbm=12)),
        rts_cts=False,
        **_SHORT,
    ),
    "reuse, RTS": network(
        bss((0, 0), (-2, 1)), bss((16, 0), (18, 1)), obss_pd_dbm=-68, obss_pd_rts=True, **_SHORT
    ),
    "leakage": network(*_SIDE_BY_SIDE, n_channels=4, bonding="dynamic", **_SHORT),
    "dirty": network(*_SIDE_BY_SIDE, n_channels=4, bonding="dynamic", leakage_offset_db=6),
    "TXOPs": network(*_TXOPS, n_channels=2, txop_limit_us={"VI": 1500, "BE": 900}, **_SHORT),
    "lossy TXOPs": network(
        *_TXOPS, n_channels=2, max_ampdu_bytes=1400, packet_error_rate=0.2, bonding="dynamic"
    ),
    "antennas": network(*_HIDDEN, rts_cts=False, antennas=8, cca_dbm=-86, **_SHORT),
    "summed": network(
        bss((0, 0), (1, 1)), bss((27, 0), (29, 0)), bss((-27, 0), (-29, 0)), **_SHORT
    ),
}

_WALKER = {"waypoints": [[0, 2, 0], [0.02, 16, 0], [0.05, 2, 3]], "traffic": [DOWN]}
_CALL = flow("poisson", "up", "VO", mbps=3), flow("bursty", "down", "VI", mbps=20)
RESTLESS = network(
    bss((0, 0), _WALKER, station((0, 4), *_CALL), learning=True),
    bss((26, 0, 3), station((21, 2, 3), flow("poisson", mbps=15), UP), learning=True),
    bss((12, 14), (12, 9), channels=[2], obss_pd_dbm=-70, rts_cts=False),
    n_channels=2,
    bonding="dynamic",
    rate_control="sinr",
    path_loss="tgax-residential",
    wall=[{"from_m": [8, -20], "to_m": [8, 20]}],
    nakagami_m=1.5,
    coherence_ms=3,
    max_ampdu_bytes=20_000,
    cycle_limit_ms=3,
    occupancy_window_ms=5,
)
"""Two learners, with movement, fading and shadowing."""
SHARED_FEATURES = [
    *("occupancy", "busy", "queue", "failure_rate", "loss_rate", "goodput", "delay", "signal"),
    *("neighbours", "stations", "last_action", "constant"),
]
TASKS = {
    "cycles": {"scenario": RESTLESS, "controls": ["channels", "obss_pd_dbm", "cw"]},
    "stretches": {
        "scenario": RESTLESS,
        "controls": {"channels": "default", "tx_power_dbm": [10, 20], "station_cw": [4, 32]},
        "features": [*SHARED_FEATURES, "interference"],
        "reward": "proportional-fair",
        "interval_ms": 4,
    },
    "shared": {
        "scenario": {"bss": [{"learning": True, "traffic": DOWN}] * 2, "n_channels": 2},
        "controls": ["mcs", "rts_cts", "ampdu_bytes", "channels"],
        "features": SHARED_FEATURES,
        "reward": "mean-goodput",
        "interval_ms": 3,
    },
}
