"""How many VR headsets, at 100 Mb/s and 90 frames a second, one AP can serve on 80 MHz.

Maura, Wilhelmi and Bellalta, "Evaluating Wi-Fi Performance for VR Streaming: A Study on Realistic
HEVC Video Traffic", arXiv 2601.16950. Its abstract puts the limit at four users. The set-up and
figures are from a summary of it, and from their simulator, github.com/wn-upf/SiEStA-VR.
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
    "medium": "spatial", "timing": "802.11be", "mcs": 13, "guard_us": 3.2, "packet_bytes": 1400,
    "max_ampdu_bytes": 64 * 1443, "rts_threshold_bytes": 0,
    "packet_error_rate": 0.1, "queue_packets": 1000, "duration_s": DURATION_S,
}  # fmt: skip
THEIRS = {3: "under 1% of the frames lost", 4: "20 ms, over 1% lost", 5: "50 ms, over 1% lost"}

for users, theirs in THEIRS.items():
    headsets = [{"distance_m": 1.5, "traffic": flows}] * users
    metrics = simulate(network | {"bss": [{"station": headsets}]})
    late, delay_ms = 1 - metrics.on_time_share[0], metrics.video.delay_ms.mean()
    print(f"{users} users: ours {delay_ms:.0f} ms a frame, {late:.1%} late; theirs {theirs}")
