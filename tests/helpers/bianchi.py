"""Bianchi's model of saturated DCF (2000). Run this file to draw docs/images/bianchi.png."""

from scipy.optimize import brentq
from support import ROOT, saturated

from wifi_mab_env import simulate

CW, STAGES = 16, 6
# In µs: one 1,538-byte frame at MCS 5 on one stream, and control frames at 24 Mb/s.
SLOT, SIFS, DIFS, DATA, CONTROL, TIMEOUT = 9, 16, 34, 234.4, 28, 60
PAYLOAD_BYTES = 1500


def _attempt_probability(p):
    return 2 / (1 + CW + p * CW * sum((2 * p) ** k for k in range(STAGES)))


def collision_probability(n):
    return brentq(lambda p: 1 - (1 - _attempt_probability(p)) ** (n - 1) - p, 0, 1)


def throughput_mbps(n, rts_cts):
    tau = _attempt_probability(collision_probability(n))
    idle, success = (1 - tau) ** n, n * tau * (1 - tau) ** (n - 1)
    # A backoff counts at least one slot, so one follows every DIFS.
    success_us = rts_cts * 2 * (CONTROL + SIFS) + DATA + SIFS + CONTROL + DIFS + SLOT
    collision_us = (CONTROL if rts_cts else DATA) + TIMEOUT + DIFS + SLOT
    mean_us = idle * SLOT + success * success_us + (1 - idle - success) * collision_us
    return success * PAYLOAD_BYTES * 8 / mean_us


def standard_scenario(n, rts_cts):
    return saturated(
        n,
        duration_s=20,
        timing="802.11ax",
        mcs=5,
        streams=1,
        basic_rate_mbps=24,
        packet_bytes=PAYLOAD_BYTES,
        mpdu_overhead_bytes=38,
        block_ack_window=1,
        packet_error_rate=0,
        rts_cts=rts_cts,
        rts_threshold_bytes=0,
    )


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(7, 3.4), layout="constrained")
    counts = range(5, 51, 5)
    for rts_cts, name, colour, mark in (
        (False, "basic", "#0072B2", "o"),
        (True, "RTS/CTS", "#D55E00", "s"),
    ):
        model = [throughput_mbps(n, rts_cts) for n in counts]
        ours = [simulate(standard_scenario(n, rts_cts), n).goodput_mbps.sum() for n in counts]
        axes.plot(counts, model, color=colour, label=f"{name}, Bianchi")
        axes.plot(counts, ours, mark, color=colour, label=f"{name}, simulated")
        print(name, f"{max(abs(a / b - 1) for a, b in zip(ours, model, strict=True)):.2%}")
    axes.set(xlabel="Saturated APs (number)", ylabel="Total goodput (Mb/s)", ylim=(0, 33))
    axes.legend(frameon=False, ncols=2, loc="lower left")
    figure.savefig(ROOT / "docs" / "images" / "bianchi.png", dpi=110)
