"""How many VR headsets, at 100 Mb/s and 90 frames a second, one AP can serve on 80 MHz.

Maura, Wilhelmi and Bellalta, "Evaluating Wi-Fi Performance for VR Streaming: A Study on Realistic
HEVC Video Traffic", arXiv 2601.16950. The limit of four users is from its abstract. The set-up is
from a published summary of it and from their simulator, github.com/wn-upf/SiEStA-VR.
"""

import sys

from wifi_mab_env import simulate

DURATION_S = 0.3 if "--short" in sys.argv else 20
PACKET_MBIT = 1400 * 8e-6
flows = [
    {"kind": "vr", "mbps": 100, "fps": 90, "deadline_ms": 33},
    {"kind": "constant", "mbps": 1.6},  # Sound.
    {"kind": "constant", "mbps": 4 * 90 * PACKET_MBIT, "direction": "up"},  # Tracking and reports.
]
network = {
    "medium": "spatial", "guard_us": 3.2, "packet_bytes": 1400, "packet_error_rate": 0.1,
    "max_ampdu_bytes": 64 * 1443, "rts_threshold_bytes": 0,
    "queue_packets": 1000, "duration_s": DURATION_S,
}  # fmt: skip

served = 0
for users in range(1, 8):
    headsets = [{"distance_m": 1.5, "traffic": flows}] * users
    metrics = simulate(network | {"bss": [{"station": headsets}]})
    share, delay_ms = metrics.on_time_share[0], metrics.video.delay_ms.mean()
    print(f"{users} users: {share:.1%} of the frames within 33 ms; their mean is {delay_ms:.1f} ms")
    if share >= 0.99:
        served = users
print(f"users with 99% of their frames on time: ours {served}, theirs 4")
