"""The paper's two scenarios, and others of the shared medium."""

from random import Random

from ..._task import numbering
from .. import phy
from ..flow import Flow
from ..parts import Bss, Station
from .entry import Builtin

_FULL = Flow("full")
_LOAD_UNIT_MBPS = 286.8  # Loads in percent are of the rate of MCS 11 at 20 MHz.


def _bss(
    *flows: Flow,
    learning: bool = False,
    channels: tuple[int, ...] | None = None,
    primary: int | None = None,
    distance_m: float | None = None,
) -> Bss:
    return Bss((Station(flows, distance_m),), learning, channels, primary)


def _flow(rng: Random, mbps: float, start_s: float = 0.0, stop_s: float | None = None) -> Flow:
    mbps = round(mbps, 2)
    kind = rng.choice(("poisson", "bursty", "vr"))
    if kind == "bursty":
        return Flow(kind, mbps, burst=rng.randint(10, 40), start_s=start_s, stop_s=stop_s)
    if kind == "vr":
        return Flow(kind, mbps, fps=rng.choice((60, 90, 120)), start_s=start_s, stop_s=stop_s)
    return Flow(kind, mbps, start_s=start_s, stop_s=stop_s)


def _load(rng: Random, low_percent: float, high_percent: float) -> float:
    return rng.uniform(low_percent, high_percent) / 100 * _LOAD_UNIT_MBPS


def _single_player(rng: Random, duration_s: float) -> list[Bss]:
    light_channels = rng.sample((1, 2, 3, 4), 3)
    light_channels.append(rng.choice(light_channels))
    bsss = [_bss(_FULL, learning=True)]
    for channel in (1, 2, 3, 4):
        flows = []
        for k, light in enumerate(light_channels):
            mbps = _load(rng, 10, 20) if channel == light else _load(rng, 80, 90)
            stop_s = duration_s * (k + 1) / 4 if k < 3 else None
            flows.append(_flow(rng, mbps, duration_s * k / 4, stop_s))
        bsss.append(_bss(*flows, channels=(channel,)))
    return bsss


def _multi_player(rng: Random, duration_s: float) -> list[Bss]:
    return [_bss(_FULL, learning=True)] * 3


def _free_channel(rng: Random, duration_s: float) -> list[Bss]:
    return [_bss(_FULL, learning=True), _bss(_FULL, channels=(3, 4)), _bss(_FULL, channels=(1,))]


def _mixed_load(rng: Random, duration_s: float) -> list[Bss]:
    light = [_bss(_flow(rng, _load(rng, 20, 40)), learning=True) for _ in range(2)]
    return [_bss(_FULL, learning=True)] * 2 + light


def _coexistence(rng: Random, duration_s: float) -> list[Bss]:
    return [_bss(_flow(rng, _load(rng, 60, 90)), learning=k < 2) for k in range(4)]


def _neighbour(rng: Random, farthest_m: float, visits: list[tuple[float, float | None]]) -> Bss:
    """A legacy BSS of random width and distance, with new traffic on each visit."""
    (size,) = rng.choices((1, 2, 4), weights=(3, 2, 1))
    channels = rng.choice([block for block in numbering.allocations(4) if len(block) == size])
    distance_m = round(rng.uniform(1, farthest_m), 1)
    width = numbering.width_of(channels)
    mcs = phy.best_mcs(20 - phy.path_loss_db(distance_m, 5, 4), width)
    link_mbps = phy.bits_per_symbol(mcs, width, 2) / (phy.SYMBOL_US + 0.8)
    flows = [
        Flow("full", start_s=start_s, stop_s=stop_s)
        if rng.random() < 0.25
        else _flow(rng, rng.uniform(0.05, 0.6) * link_mbps, start_s, stop_s)
        for start_s, stop_s in visits
    ]
    return _bss(*flows, channels=channels, primary=rng.choice(channels), distance_m=distance_m)


def _random(rng: Random, duration_s: float) -> list[Bss]:
    bsss = [_bss(_FULL, learning=True)]
    for _ in range(rng.randint(2, 8)):
        toggles = sorted(rng.sample(range(1, 1000), rng.randint(1, 3)))
        times: list[float | None] = [duration_s * toggle / 1000 for toggle in toggles]
        if rng.random() < 2 / 3:
            times.insert(0, 0.0)
        pairs = zip(times[::2], [*times[1::2], None], strict=False)
        bsss.append(_neighbour(rng, 12, [(start or 0.0, stop) for start, stop in pairs]))
    return bsss


def _dense(rng: Random, duration_s: float) -> list[Bss]:
    return [_bss(_FULL, learning=True)] * 8 + [_neighbour(rng, 6, [(0, None)]) for _ in range(16)]


SCENARIOS = {
    "single-player": Builtin(_single_player, "one learner; the light channel of four keeps moving"),
    "multi-player": Builtin(_multi_player, "three full-buffer learners"),
    "free-channel": Builtin(
        _free_channel, "one learner; saturated neighbours leave channel 2 free"
    ),
    "mixed-load": Builtin(_mixed_load, "four learners, two full-buffer and two at 20-40% load"),
    "coexistence": Builtin(_coexistence, "two learners and two 80 MHz legacy BSSs, at 60-90% load"),
    "random": Builtin(_random, "one learner; 2 to 8 random neighbours come and go"),
    "dense": Builtin(_dense, "eight full-buffer learners among 16 random neighbours"),
}
