"""What one trial measured, and the file that holds it."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from wifi_mab_env._inner.support import Array, ConfigError, storage

# Version 1 has none of the fields after `steps`, and version 2 lacks `stations`.
_FORMAT, _VERSION = "wifi-mab-env trial", 3


@dataclass(frozen=True, eq=False)
class Trial:
    """One episode of one agent."""

    bss: Array
    """A record for each BSS: `learning`, and the arrays of `wifi_mab_env.Metrics`. With video that
    has a deadline it has `on_time_share`, and with several stations in a BSS `station_fairness`."""
    goodput_mbps: Array
    """[time bin, BSS]. The bins divide the duration equally; see `time_s`."""
    delay_ms: Array
    """[time bin, BSS]: the mean of the packets delivered in the bin; NaN if there were none."""
    interval_ends_s: Array
    """Where each traffic interval ends. The last is the duration."""
    action_counts: Array
    """[interval, learner, action]: the steps begun."""
    steps: Array | None = None
    """If logged, a record for each cycle: time_s, learner, action, reward, cycle_ms, delivered."""
    distinct_primaries_s: Array | None = None
    """With several learners, one number: how long their primary channels all differed."""
    option_counts: Array | None = None
    """[time bin, option]: the steps begun by all learners but those of `agent_of`, in 60 bins. The
    options are each control's values, end to end; those of `channels` are each allocation with each
    primary."""
    delay_edges_ms: Array | None = None
    """Of the bins of `delay_counts`, eight to an octave."""
    delay_counts: Array | None = None
    """[BSS, bin]: the packets delivered."""
    packed_plan: Array | None = None
    """In the spatial medium, the floor plan at the end, as bytes for the report."""
    stations: Array | None = None
    """Where the agents are stations, a record for each station of every BSS: `bss`, `station`,
    `learning`, `goodput_mbps` and `on_time_share`."""

    @property
    def time_s(self) -> Array:
        """The middle of each time bin."""
        n_bins = len(self.goodput_mbps)
        return np.asarray((np.arange(n_bins) + 0.5) * self.interval_ends_s[-1] / n_bins)

    @property
    def action_shares(self) -> Array:
        """[interval, learner, action]: each action's share of the learner's cycles."""
        totals = self.action_counts.sum(axis=-1, keepdims=True)
        return np.asarray(self.action_counts / np.maximum(1, totals))


_OPTIONAL = {field.name for field in fields(Trial) if field.default is None}


def write_trial(path: Path, trial: Trial) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    arrays = {name: array for name, array in vars(trial).items() if array is not None}
    storage.write_arrays(path, _FORMAT, _VERSION, {}, arrays)


def read_trial(path: Path, *, steps: bool = True) -> Trial:
    _, arrays = storage.read_arrays(path, _FORMAT, _VERSION, () if steps else ("steps",))
    if set(arrays) | _OPTIONAL != {field.name for field in fields(Trial)}:
        raise ConfigError(f"{path} is damaged: it holds {', '.join(arrays)}")
    return Trial(**arrays)


def _read_only(path: Path, *names: str) -> dict[str, Array]:
    others = tuple(field.name for field in fields(Trial) if field.name not in ("bss", *names))
    _, arrays = storage.read_arrays(path, _FORMAT, _VERSION, others)
    if set(arrays) - set(names) != {"bss"}:
        raise ConfigError(f"{path} is damaged: it does not hold a trial's arrays")
    return arrays


def read_bss(path: Path) -> Array:
    """`Trial.bss` alone, which is much quicker to read."""
    return _read_only(path)["bss"]


def read_parties(path: Path) -> Array:
    """`Trial.stations` if it has them, and else `Trial.bss`."""
    arrays = _read_only(path, "stations")
    return arrays.get("stations", arrays["bss"])
