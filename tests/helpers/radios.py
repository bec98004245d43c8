"""The spatial medium beside measurements on real radios. As a script, it prints the tables."""

import json

import numpy as np
from support import DATA

from wifi_mab_env import simulate

MEASURED = json.loads((DATA / "radios.json").read_text())
FULL = {"kind": "full"}
COMMON = {
    "medium": "spatial",
    "mpdu_overhead_bytes": 44,
    "rts_cts": False,
    "max_ampdu_bytes": 10**6,
}


def link_errors(client, mpdus, **keys):
    """Ours over the measured goodput, less 1, for each MCS, number of streams and packet size."""
    errors = []
    for row in MEASURED["one_link"]["rows"]:
        *setting, streams, mcs, size, measured = row
        if setting == [client, mpdus] and (client, mcs) != ("Galaxy S10", 11):  # 97% retries.
            own = {"streams": streams, "mcs": mcs, "packet_bytes": size, "block_ack_window": mpdus}
            scenario = COMMON | own | keys | {"bss": [{"traffic": FULL}]}
            errors.append(simulate(scenario, 0, 1).goodput_mbps[0] / measured - 1)
    return np.array(errors)


def three_bsss(layout, **keys):
    """The APs stand in a row, 1 m apart, each with its station 1 m away."""
    bsss = [
        {"channels": each["channels"], "primary": each["primary"], "position_m": [k, 0]}
        | {"station": [{"position_m": [k, 1], "mcs": each["mcs"], "traffic": FULL}]}
        for k, each in enumerate(layout["bss"])
    ]
    own = {"packet_bytes": 1470, "block_ack_window": 64, "bonding": "dynamic", "bss": bsss}
    return simulate(COMMON | own | keys, 0, 20).goodput_mbps


def idle_gaps_us():
    scenario = COMMON | {"n_channels": 1, "bss": [{"traffic": FULL}]}
    frames = simulate(scenario, 0, 5, log_frames=True).frames
    gaps = frames.start_us[1:] - frames.end_us[:-1]
    return np.percentile(gaps[gaps >= 30], MEASURED["idle_gaps"]["percentiles"])


if __name__ == "__main__":
    for client, mpdus, keys in (
        ("Intel AX210", 64, {}),
        ("Intel AX210", 1, {}),
        ("Galaxy S10", 64, {}),
        ("Intel AX210", 64, {"rts_cts": True, "max_ampdu_bytes": 65_535}),
        ("Intel AX210", 1, {"cw_min": 1}),
    ):
        e = link_errors(client, mpdus, **keys)
        print(f"| {client} | {mpdus} | {keys} | {len(e)} | {np.median(np.abs(e)):.1%} |", end="")
        print(f" {e.min():+.1%} to {e.max():+.1%} |")
    for layout in MEASURED["three_bsss"]["layouts"]:
        channels = [f"{each['channels'][0]}-{each['channels'][-1]}" for each in layout["bss"]]
        ours, measured = three_bsss(layout), np.array(layout["measured_mbps"])
        ratios = (
            ours.sum() / measured.sum(),
            three_bsss(layout, leakage=False).sum() / measured.sum(),
        )
        print(
            "|", *channels, "|", measured.round(), "|", ours.round(), "|", np.round(ratios, 2), "|"
        )
    print(MEASURED["idle_gaps"]["measured_us"], idle_gaps_us())
