"""Multi-link's anomaly: four BSSs wait longer on four shared links than on one link each.

Carrascosa-Zamacois et al., "Understanding Multi-link Operation in Wi-Fi 7: Performance, Anomalies,
and Solutions", PIMRC 2023. The set-up and figures are those of Kozioł's replication in MATLAB:
figure 4.10 of the thesis in github.com/jokozo/MLO-Performance-Analysis.
"""

import sys

from wifi_mab_env import simulate

DURATION_S = 0.1 if "--short" in sys.argv else 10
TOTALS_MBPS = [100, 1000, 2500]
CASES = {  # Each BSS's bands, the streams, and their delays. A band is one link of 80 MHz here.
    "one link each": ([[1], [2], [3], [4]], 2, [0.4, 2.3, 9.4]),
    # Their code gives multi-link two streams, and leaves a single link at MATLAB's default of one.
    "one link each, one stream": ([[1], [2], [3], [4]], 1, [0.4, 2.3, 9.4]),
    "two, shared in pairs": ([[1, 3], [1, 3], [2, 4], [2, 4]], 2, [0.5, 2.4, 12.2]),
    "four, shared by all": ([[1, 2, 3, 4]] * 4, 2, [0.6, 3.0, 15.6]),
}
network = {
    "medium": "spatial", "timing": "802.11be", "mcs": 8, "guard_us": 3.2, "packet_bytes": 1500,
    "band": [{"ghz": ghz, "n_channels": 4} for ghz in (5, 5, 6, 6)], "path_loss_exponent": 2,
    "block_ack_window": 1024, "max_ampdu_bytes": 1_000_000, "queue_packets": 4096,
    "rts_threshold_bytes": 0, "duration_s": DURATION_S,
}  # fmt: skip

print(f"The 99th percentile of delay, at total loads of {TOTALS_MBPS} Mb/s")
for name, (bands, streams, theirs) in CASES.items():
    ours = []
    for total_mbps in TOTALS_MBPS:
        station = {"distance_m": 5, "traffic": {"kind": "constant", "mbps": total_mbps / 4}}
        bsss = [{"radio": [{"band": k} for k in own], "station": [station]} for own in bands]
        metrics = simulate(network | {"bss": bsss, "streams": streams})
        ours.append(round(float(metrics.delay_p99_ms.mean()), 1))
    print(f"{name}: ours {ours}, theirs {theirs} ms")
