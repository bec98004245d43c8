"""A small task for each kind of agent, as the arguments of an environment."""

_UP, _DOWN = ({"kind": "full", "direction": way} for way in ("up", "down"))
_CALL = {"kind": "poisson", "mbps": 4, "direction": "up", "category": "VO"}
_STATIONS = [
    {"position_m": [3, 0], "traffic": [_UP, _DOWN]},
    {"position_m": [0, 4], "traffic": [_UP, _CALL]},
    {"position_m": [-4, 0], "traffic": _CALL, "learning": False},
]
NETWORK = {
    "medium": "spatial",
    "n_channels": 1,
    "max_ampdu_bytes": 8000,
    "bss": [
        {"learning": True, "station": _STATIONS},
        {"learning": True, "position_m": [12, 0], "traffic": [_UP, _DOWN]},
    ],
}
_FEATURES = ["occupancy", "queue", "goodput", "signal", "neighbours", "last_action"]
_IN_TIME = {"features": _FEATURES, "reward": "proportional-fair", "interval_ms": 2}
_OF_CHANCES = ["chance", "history", "since_success", "d2lt", "busy", "last_action"]
_TASKS = {
    "stations": {"agents": "stations", "controls": ["cw", "tx_power_dbm"]},
    "stations in time": {"agents": "stations", "controls": ["mcs", "aifsn_vo"], **_IN_TIME},
    "controller": {"agents": "controller", "controls": ["cw_be", "txop_be_us"], **_IN_TIME},
    "aps that transmit": {"controls": ["transmit", "mcs"], "reward": "any-success"},
    "stations that transmit": {
        "agents": "stations",
        "controls": ["transmit"],
        "features": _OF_CHANCES,
    },
    "controller that transmits": {"agents": "controller", "controls": ["transmit"]},
}
_FORMS = "continuous", "factored", "joint"
KINDS = {
    name: {"scenario": NETWORK, "action_form": _FORMS[k % 3], **task}
    for k, (name, task) in enumerate(_TASKS.items())
}
