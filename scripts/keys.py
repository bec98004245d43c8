"""Writes docs/keys.md. Names, defaults and limits come from the code; a test fails if a key has no
meaning here, or if the page is out of date.

    python scripts/keys.py > docs/keys.md
"""

import dataclasses
import json

from wifi_mab_env import Band, Bss, Flow, Npca, Radio, Scenario, Station, Task, Wall
from wifi_mab_env._scenario.eht_coherence import BSS_KEYS
from wifi_mab_env._scenario.rules import SHARED_KEYS, SPATIAL_KEYS
from wifi_mab_env._support import checks

# A meaning may end with "; default: ...", for a key whose default depends on others.
MEANINGS = {
    Scenario: {
        "name": "its name in reports; default: the file's",
        "duration_s": "the length of an episode",
        "medium": "[shared](model.md) or [spatial](spatial.md)",
        "task": "see below; default: the paper's",
        "bss": "see below",
        "bonding": "whether a busy secondary defers a frame, or narrows it",
        "n_channels": "channels of 20 MHz",
        "band": "see below; default: one band",
        "timing": "how long frames last; default: paper if shared, and else 802.11ax",
        "packet_error_rate": "random losses of MPDUs; default: 0.1 if shared, and else 0",
        "retry_limit": "tries of a packet",
        "rts_cts": "whether to use RTS/CTS",
        "rts_threshold_bytes": "only a longer A-MPDU gets an RTS",
        "queue_packets": "the size of each queue, with packets in flight",
        "packet_bytes": "the size of a packet, except in a trace",
        "mpdu_overhead_bytes": "headers and padding",
        "max_ampdu_bytes": "above 1,048,575 needs 802.11be",
        "block_ack_window": "above 256 needs 802.11be",
        "cw_min": "a power of two; the standard's 15 is 16 here",
        "cw_max": "a power of two",
        "slot_us": "",
        "sifs_us": "",
        "pifs_us": "",
        "difs_us": "",
        "cts_timeout_us": "",
        "block_ack_timeout_us": "; default: by timing",
        "basic_rate_mbps": "the rate of control frames, under 802.11ax",
        "streams": "spatial streams",
        "antennas": "of every radio; default: streams",
        "guard_us": "the guard interval",
        "mcs": "a fixed MCS; 12 and 13 need 802.11be; default: by rate control",
        "rate_control": "by the received power, or by the last SINR",
        "tx_power_dbm": "",
        "carrier_ghz": "",
        "path_loss": "the [model](spatial.md#propagation)",
        "path_loss_exponent": "for log-distance",
        "floor_height_m": "for tgax-residential",
        "loss_file": "[a table of losses](own-world.md#a-table-of-losses), in place of the model",
        "wall": "see below",
        "shadowing_db": "a standard deviation; default: the model's",
        "nakagami_m": "turns fading on; 1 is Rayleigh",
        "coherence_ms": "how long a fade lasts",
        "noise_figure_db": "added to −100.97 dBm on each channel",
        "cca_dbm": "the [CCA threshold](spatial.md#radios)",
        "sense_dbm": "the summed power that makes the primary busy; default: cca_dbm",
        "capture_db": "how far a preamble must stand out",
        "obss_pd_dbm": "the [OBSS/PD level](spatial.md#spatial-reuse); −82 is off",
        "obss_pd_rts": "lets OBSS/PD dismiss an RTS and its CTS",
        "leakage": "[into neighbouring channels](spatial.md#leakage)",
        "leakage_offset_db": "below 0 for cleaner radios",
        "block_ack_request": "false resends data after a missed Block Ack",
        "txop_limit_us": "by category; 0 is one exchange; default: VI = 4096, VO = 2080",
        "ns3_quirks": "copies [ns-3's defects](validation.md)",
        "burst_spacing_us": "the gap within a burst or a video frame",
        "cycle_limit_ms": "when a cycle is cut off",
        "occupancy_window_ms": "the time that the feature `occupancy` covers",
    },
    Bss: {
        "stations": "`[[bss.station]]` tables; or one station's `traffic`, `distance_m` and so on",
        "learning": "false makes it a legacy BSS",
        "channels": "an aligned block, counted from 1; default: all",
        "primary": "; default: the first",
        "position_m": "of the AP, as [x, y] or [x, y, z]",
        "tx_power_dbm": "also for its stations; default: the scenario's",
        "rts_cts": "also for its stations; default: the scenario's",
        "obss_pd_dbm": "also for its stations; default: the scenario's",
        "cca_dbm": "also for its stations; default: the scenario's",
        "timing": "; default: the scenario's",
        "band": "the band of its channels; default: 1",
        "radio": "for [multi-link](wifi7.md#multi-link); see below",
        "puncturing": "[of busy channels](wifi7.md#puncturing)",
        "npca": "true, or a table; see below",
        "coordination_group": "up to 16 BSSs that [may send together](wifi7.md)",
    },
    Station: {
        "traffic": "a flow, a list of flows, or `[]`",
        "distance_m": "from its AP, along x; default: 1",
        "position_m": "in place of `distance_m`",
        "waypoints": "[seconds, x, y] or with z, in a list or [a file](own-world.md) with `node`",
        "mcs": "one MCS, or one for each link; default: the scenario's",
        "tx_power_dbm": "; default: its BSS's",
        "learning": "where [stations are agents](who-decides.md#stations)",
        "multi_link": "; default: str",
        "emlsr_padding_us": "",
        "emlsr_transition_us": "",
        "band": "makes it single-link; default: all its AP's",
    },
    Flow: {
        "kind": "see [traffic](model.md#traffic)",
        "mbps": "for poisson, constant, bursty and vr",
        "burst": "packets in a burst",
        "fps": "frames a second, for vr",
        "deadline_ms": "[of each frame](own-world.md#video-with-a-deadline), for vr",
        "start_s": "",
        "stop_s": "",
        "on_s": "the mean time between pauses",
        "off_s": "the mean pause",
        "direction": "",
        "category": "",
        "bands": "the bands that it may use; flows that share a queue must agree; default: all",
        "file": "a [trace](captures.md), which may be gzipped",
        "loop": "repeats the trace, after one mean gap or its last `until-next` gap",
        "station_address": "[splits a trace](captures.md#directions) by IP or MAC addresses",
        "mtu_bytes": "[cuts longer packets](captures.md#long-packets)",
        "time_column": "a name, or a number from 1; default: by the header",
        "length_column": "a name or a number",
        "source_column": "a name or a number",
        "destination_column": "a name or a number",
        "times": "absolute, since-previous or until-next; default: by the header",
        "time_unit": "s, ms, us or ns; default: by the header, or s",
    },
    Task: {
        "controls": "[what a learner chooses](tasks.md#controls); default: channels, cw",
        "features": "[what it sees](tasks.md#features); default: occupancy, busy, queue",
        "reward": "[what it earns](tasks.md#rewards); default: cycle-time",
        "interval_ms": "the length of a timed step; default: one cycle",
        "agents": "[who decides](who-decides.md): aps, stations or controller",
        "scope": "whom a shared reward covers: heard, learners or network",
    },
    Wall: {"from_m": "[x, y]", "to_m": "[x, y]", "loss_db": "; default: the path loss model's"},
    Band: {"ghz": "in place of `carrier_ghz`", "n_channels": "in place of the top-level key"},
    Radio: {"band": "", "channels": "; default: all", "primary": "; default: the first"},
    Npca: {
        "primary": "; default: the same place in the other half of its channels",
        "min_duration_us": "the shortest stay",
        "switch_us": "",
        "switch_back_us": "",
        "backoff_stage": "doublings of the least CW",
    },
}
TITLES = {
    Scenario: "The top level",
    Bss: "`[[bss]]`",
    Station: "`[[bss.station]]`",
    Flow: "A flow",
    Task: "`[task]`",
    Wall: "`[[wall]]`",
    Band: "`band`",
    Radio: "`radio`",
    Npca: "`npca`",
}
MEDIA = {
    Scenario: dict.fromkeys(SPATIAL_KEYS, "spatial") | dict.fromkeys(SHARED_KEYS, "shared"),
    Bss: dict.fromkeys((*BSS_KEYS, "obss_pd_dbm", "cca_dbm"), "spatial"),
}
HEAD = """# Scenario keys

`python scripts/keys.py` makes this page from the code. [Scenarios](scenarios.md) shows how the keys
make a file, whose `format_version` is 1. A key that is marked with one medium is refused in the
other. The shared medium also refuses a station's power, waypoints and links, and a flow's direction
and category.
"""


def shown(value: object) -> str:
    if isinstance(value, bool | tuple):
        return json.dumps(value).replace(".0", "") if value != () else ""
    if isinstance(value, int | float):
        return f"{value:,.10g}".replace("-", "−", value < 0)
    return "" if value is None else str(value)


def allowed(field: dataclasses.Field[object]) -> str:
    check, bounds = field.metadata.get("rule", (None, ()))
    if check is checks.choice:
        return ", ".join(map(shown, bounds[0]))
    return " to ".join(map(shown, bounds)) if check in (checks.number, checks.integer) else ""


def section(kind: type) -> str:
    fields = {field.name: field for field in dataclasses.fields(kind) if field.name[0] != "_"}
    if fields.keys() != MEANINGS[kind].keys():
        raise SystemExit(f"{kind.__name__}: {fields.keys() ^ MEANINGS[kind].keys()} lack a meaning")
    rows = ["| key | default | allowed | meaning |", "| --- | --- | --- | --- |"]
    for name, text in MEANINGS[kind].items():
        meaning, _, default = text.partition("; default: ")
        medium = MEDIA.get(kind, {}).get(name)
        key = f"`{'station' if name == 'stations' else name}`" + (f" ({medium})" if medium else "")
        cells = key, default or shown(fields[name].default), allowed(fields[name]), meaning
        rows.append("|" + "".join(f" {cell} |" if cell else " |" for cell in cells))
    return f"## {TITLES[kind]}\n\n" + "\n".join(rows) + "\n"


if __name__ == "__main__":
    print("\n".join([HEAD, *map(section, MEANINGS)]), end="")
