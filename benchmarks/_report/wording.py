"""The words for a scenario's keys and a task's names. A name that has none stands for itself."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from wifi_mab_env._inner.problems import numbering

_NUMBER = re.compile(r"(?<=_)\d+(?=_|$)")  # In the tables below, N stands for it.
_CATEGORIES = {"vo": "voice", "vi": "video", "be": "best effort", "bk": "background"}
_CONTROLS = {
    "channels": "the channel allocation",
    "cw": "the contention window",
    "tx_power_dbm": "the transmit power in dBm",
    "obss_pd_dbm": "the OBSS/PD level in dBm",
    "cca_dbm": "the CCA threshold in dBm",
    "mcs": "the MCS",
    "ampdu_bytes": "the longest A-MPDU in bytes",
    "rts_cts": "whether to use RTS/CTS",
    "station_cw": "the stations' contention window",
    "transmit": "whether to send in a slot",
    "channels_band_N": "the channel allocation in band N",
    "puncturing": "whether to puncture",
    "npca_primary": "the NPCA primary channel",
    "npca_min_duration_us": "the NPCA threshold in µs",
    "guest_N": "the station that its guest N serves",
    "guest_power_N_dbm": "the power limit of its guest N in dBm",
    "station": "the station to serve",
    "shared_power_dbm": "its own power limit in a shared TXOP in dBm",
    **{f"bands_{key}": f"the bands for {name}" for key, name in _CATEGORIES.items()},
    **{f"cw_{key}": f"the contention window for {name}" for key, name in _CATEGORIES.items()},
    **{f"aifsn_{key}": f"the AIFSN for {name}" for key, name in _CATEGORIES.items()},
    **{f"txop_{key}_us": f"the TXOP limit for {name} in µs" for key, name in _CATEGORIES.items()},
}
_SPECIAL_VALUES = {
    "npca_primary": {0: "off"},
    "station": {0: "each in turn"},
    "guest_N": {0: "not invited", -1: "by the rule"},
}
_FEATURES = {
    "occupancy": "each channel's recent occupancy",
    "busy": "whether each channel is busy now",
    "queue": "how full its queues are",
    "failure_rate": "the share of its exchanges that failed",
    "loss_rate": "the share of its MPDUs that were lost",
    "goodput": "its goodput",
    "delay": "its delay",
    "signal": "the strength of the last frame that it received",
    "interference": "the interference on its primary channel",
    "neighbours": "the number of active neighbours",
    "stations": "the number of active stations",
    "last_action": "its last action",
    "constant": "a constant",
    "occupancy_band_N": "each channel's recent occupancy in band N",
    "busy_band_N": "whether each channel of band N is busy now",
    "goodput_by_band": "its goodput in each band",
    "chance": "whether it has a chance to send now",
    "outcome": "what came of its last chance to send",
    "history": "what came of its last 20 chances to send",
    "since_success": "the times since its own last success and another's",
    "d2lt": "the delay to the last successful transmission (D2LT)",
    "feature_fn": "the study's own features",
}
_FEATURES |= {
    f"{name}_heard": f"{_FEATURES[name]}, as far as it has listened"
    for name in ("occupancy", "busy", "interference", "neighbours", "stations")
}
REWARDS = {
    "cycle-time": "higher the sooner a transmission cycle ends",
    "goodput": "the learner's goodput, as a share of its fastest rate",
    "delay": "higher the shorter the learner's packets wait",
    "success": "1 if the learner delivered a packet in the step, and otherwise 0",
    "timely-goodput": "its goodput, cut for video frames that miss their deadline",
    "deadline": "the share of video frames that meet their deadline",
    "txop-goodput": "the rate at which the AP and its guests deliver in the TXOPs that it wins",
    "any-success": "1 if a packet was delivered in the step by any of {scope}",
    "mean-goodput": "the mean goodput of {scope}",
    "min-goodput": "the lowest goodput among {scope}",
    "proportional-fair": "the mean logarithm of the goodput of {scope}",
}
SCOPES = {
    "heard": "the learner and those that it hears",
    "learners": "the learners",
    "network": "the network's BSSs",
}
FLOWS = {
    "full": "full-buffer",
    "poisson": "Poisson",
    "constant": "constant-rate",
    "bursty": "bursty",
    "vr": "video",
    "trace": "captured",
}
DIRECTIONS = {"down": "downlink", "up": "uplink", "both ways": "two-way"}
YARDSTICKS = {
    "legacy": "does not learn: it keeps the scenario's settings and the standard's backoff",
    "sinr": "is legacy, but takes each frame's MCS from the SINR that the last answer reported",
    "oracle": "plays the best fixed action of each traffic interval, found by simulation",
    "central": "plays the best fixed settings that a central search finds",
}


def _words(table: dict[str, str], name: str) -> str:
    words, number = table.get(_NUMBER.sub("N", name), name), _NUMBER.search(name)
    return re.sub(r"\bN\b", number[0], words) if number else words


def control_words(name: str) -> str:
    return _words(_CONTROLS, name)


def feature_words(name: str) -> str:
    return _words(_FEATURES, name)


def listing(items: Iterable[str], word: str = "and") -> str:
    """Items that hold commas are set apart by semicolons."""
    *others, last = items
    if not others:
        return last
    if any(", " in each for each in (*others, last)):
        return f"{'; '.join(others)}; {word} {last}"
    return f"{', '.join(others)} {word} {last}"


def figure_text(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def span(values: Iterable[float], unit: str = "", plural: str = "") -> str:
    """Such as "1 BSS" or "4 to 9 BSSs", of what may differ between seeds."""
    ordered = sorted(values)
    low, high = figure_text(ordered[0]), figure_text(ordered[-1])
    text = low if low == high else f"{low} to {high}"
    return f"{text} {unit if text == '1' else plural or unit}".rstrip()


def band_name(band: int, bands_ghz: Sequence[float]) -> str:
    return f"{band} ({bands_ghz[band - 1]:g} GHz)" if bands_ghz else str(band)


def is_allocation(control: str) -> bool:
    """Whether its values are runs of channels, each with an option for each primary."""
    return numbering.primary_field(control) is not None


def value_name(control: str, value: Any) -> str:
    if special := _SPECIAL_VALUES.get(_NUMBER.sub("N", control), {}).get(value):
        return special
    if isinstance(value, tuple):
        if is_allocation(control) and len(value) > 1:
            return f"{value[0]}–{value[-1]}"
        return "+".join(map(str, value))
    if isinstance(value, bool | str | None):
        return str(value).lower()
    return f"{value:.10g}".replace("-", "−")
