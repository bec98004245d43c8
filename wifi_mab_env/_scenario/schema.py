"""A scenario: a network, its rules and its task."""

import os
from dataclasses import dataclass, field

from .._captures.trace import Trace
from . import coherence
from .fields import setting, several
from .flow import Flow
from .loss_table import LossTable, read_loss_table
from .parts import Bss
from .rules import Rules


@dataclass(frozen=True)
class Scenario(Rules):
    """A network and the rules that it runs under. docs/keys.md describes every field."""

    bss: tuple[Bss, ...] = setting((), several, Bss)
    # What `loss_file` held. A changed copy of a scenario keeps it, and does not need the file.
    _loss_table: LossTable | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["bss"] = coherence.checked_bsss(self, self.bss)
        table = None
        if self.loss_file:
            vars(self)["loss_file"] = path = os.path.abspath(self.loss_file)
            table = self._loss_table
            table = table if table and table.path == path else read_loss_table(path)
            table.check_fit(self.bss)
        vars(self)["_loss_table"] = table

    @property
    def learners(self) -> tuple[int, ...]:
        """The numbers, from 1, of the BSSs that learn."""
        return tuple(number for number, bss in enumerate(self.bss, 1) if bss.learning)

    @property
    def traffic_changes_s(self) -> tuple[float, ...]:
        """The times inside the episode at which a flow starts or stops."""
        times = {time for flow in self._flows() for time in (flow.start_s, flow.stop_s or 0)}
        return tuple(sorted(time for time in times if 0 < time < self.duration_s))

    def _flows(self) -> list[Flow]:
        return [flow for bss in self.bss for station in bss.stations for flow in station.traffic]

    def _file_digests(self) -> list[str]:
        """Of what it has read from files, and does not hold in its fields."""
        return [each.digest for each in (*self._traces(), self._loss_table) if each]

    def _traces(self) -> list[Trace]:
        """Those that are sent, once for each flow."""
        spatial = self.medium == "spatial"
        return [trace for flow in self._flows() for _, trace in flow._streams(spatial) if trace]
