"""The tables of the shared medium."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core import frames, rng
from ..._core.state import NEVER, TICKS_PER_US
from ..._scenario import links
from ..._scenario.schema import Scenario
from ..._support.streams import Stream, seed_sequence
from ..._support.types import Array
from . import timing
from .tables import Tables, ring_size, us_ticks

_AS_ITS_BSS = "primary", "learner", "first_queue", "end_queue"


def _most_logged(scenario: Scenario, rules: dict[str, Any]) -> int:
    """A bound on the entries of one channel that can touch the occupancy window."""
    gap = min(rules["pifs"], rules["difs"])
    data = us_ticks(links.preamble_us(scenario, 0, 0)) + TICKS_PER_US
    reply = frames.control_frame(rules["standard_timing"], 2, timing.control_mbps(scenario))
    shortest_per_entry = min(
        data + rules["sifs"] + reply + gap,
        rules["rts"] + rules["cts_timeout"] + gap,
        (data + rules["block_ack_timeout"] + gap) // 2,  # Unequal frames collide in two entries.
    )
    return int(rules["occupancy_window"] // shortest_per_entry + 4)


def add_medium(
    tables: Tables,
    scenario: Scenario,
    rules: dict[str, Any],
    seed: int,
    words: Callable[[Stream, int], Array],
    logs_air: bool,
) -> None:
    n_aps, n_channels = len(scenario.bss), scenario.n_channels
    distances_m = [bss._distance_m(station) for bss in scenario.bss for station in bss.stations]
    losses_db = np.array([links.loss_db(scenario, distance_m) for distance_m in distances_m])
    if scenario.shadowing_db:
        generator = np.random.default_rng(seed_sequence(seed, Stream.SHADOWING))
        losses_db += generator.normal(0, scenario.shadowing_db, len(losses_db))
    tables.fields("queues", loss_db=losses_db)
    tables.zeros(
        aps=(n_aps,),
        wake=(n_aps,),
        senders=(n_aps,),
        errors=(n_aps,),
        error_gaps=(n_aps, rng.BATCH),
        channels=(n_channels,),
        air=(n_channels, ring_size(_most_logged(scenario, rules)) if logs_air else 0),
        own_airtime=(1 + tables.length("learners"), n_channels),
    )
    tables.fields(
        "aps",
        cw=scenario.cw_min,
        index=range(n_aps),
        deadline=NEVER,
        queue=tables.column("bsss", "first_queue"),
        **{key: tables.column("bsss", key) for key in _AS_ITS_BSS},
        signal_dbm=-np.inf,
        rng=words(Stream.BACKOFF, n_aps),
    )
    tables.fields("errors", rng=words(Stream.LOSSES, n_aps))
    primaries = [(bss.primary or 1) - 1 for bss in scenario.bss]
    tables.fields(
        "channels",
        busy_until=-rules["pifs"],  # The medium was idle before time zero.
        ring_size=1,
        primary_of=np.bincount(primaries, minlength=n_channels),
    )
