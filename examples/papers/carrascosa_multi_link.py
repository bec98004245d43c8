"""Multi-link's anomaly: four BSSs wait longer on four shared links than on one link each.

Carrascosa-Zamacois, Geraci, Galati-Giordano, Jonsson and Bellalta, "Understanding Multi-link
Operation in Wi-Fi 7", PIMRC 2023. The set-up and figures are those of Kozioł's replication in
MATLAB: figure 4.10 of the thesis in github.com/jokozo/MLO-Performance-Analysis.
"""

import sys

from wifi_mab_env import simulate

DURATION_S = 0.1 if "--short" in sys.argv else 10
BANDS = {  # Of each BSS. A band is one link of 80 MHz here.
    "one link each": [[1], [2], [3], [4]],
    "two, shared in pairs": [[1, 3], [1, 3], [2, 4], [2, 4]],
    "four, shared by all": [[1, 2, 3, 4]] * 4,
}
THEIRS_MS = {100: [0.4, 0.5, 0.6], 1000: [2.3, 2.4, 3.0], 2500: [9.4, 12.2, 15.6]}
network = {
    "medium": "spatial", "timing": "802.11be", "mcs": 8, "guard_us": 3.2, "packet_bytes": 1500,
    "band": [{"ghz": ghz, "n_channels": 4} for ghz in (5, 5, 6, 6)], "path_loss_exponent": 2,
    "block_ack_window": 1024, "max_ampdu_bytes": 1_000_000, "queue_packets": 4096,
    "rts_threshold_bytes": 0, "duration_s": DURATION_S,
}  # fmt: skip

for total_mbps, theirs in THEIRS_MS.items():
    station = {"distance_m": 5, "traffic": {"kind": "constant", "mbps": total_mbps / 4}}
    for (name, bands), their_ms in zip(BANDS.items(), theirs, strict=True):
        bsss = [{"radio": [{"band": k} for k in own], "station": [station]} for own in bands]
        metrics = simulate(network | {"bss": bsss})
        ours = f"{metrics.delay_p99_ms.mean():.1f}"
        print(f"{total_mbps} Mb/s, {name}: ours {ours}, theirs {their_ms} ms for 99% of packets")
