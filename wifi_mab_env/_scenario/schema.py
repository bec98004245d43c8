"""A scenario: a network, its rules and its task."""

from dataclasses import dataclass

from .._captures.trace import Trace
from . import coherence
from .fields import setting, several
from .flow import Flow
from .parts import Bss
from .rules import Rules


@dataclass(frozen=True)
class Scenario(Rules):
    """A network and the rules that it runs under. docs/scenarios.md describes every field."""

    bss: tuple[Bss, ...] = setting((), several, Bss)

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["bss"] = coherence.checked_bsss(self, self.bss)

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

    def _traces(self) -> list[Trace]:
        """Those that are sent, once for each flow."""
        spatial = self.medium == "spatial"
        return [trace for flow in self._flows() for _, trace in flow._streams(spatial) if trace]
