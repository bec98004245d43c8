"""How often the event loop pauses for Python; see `_core.pauses`."""

from ..._scenario.schema import Scenario
from .tables import Tables

LONGEST_CALL_S = 0.25
_FEWEST_INSTANTS = 4

# Generous CPU times. An estimate that is too high costs only a few more calls.
_INSTANT_S, _RADIO_S, _WALL_S, _NEIGHBOUR_S = 1e-6, 1e-7, 1e-8, 1e-8
_ARRIVAL_S, _SIMULATED_S_PER_INSTANT = 1e-8, 2e-3


def add_pauses(tables: Tables, scenario: Scenario) -> None:
    """A frame may reach every radio, and where stations walk, each path is traced anew."""
    walls = tables.length("walls") if tables.length("waypoints") else 0
    radios = tables.length("radios") or tables.length("bsss")
    mbps = sum(flow.mbps or 0 for flow in scenario._flows())
    arrivals = mbps * 1e6 / (8 * scenario.packet_bytes) * _SIMULATED_S_PER_INSTANT
    instant_s = _INSTANT_S + radios * (_RADIO_S + walls * _WALL_S) + arrivals * _ARRIVAL_S
    instant_s += tables.length("heard") * _NEIGHBOUR_S
    instants = max(_FEWEST_INSTANTS, int(LONGEST_CALL_S / instant_s))
    tables.fields("rules", pause_mask=(1 << instants.bit_length() - 1) - 1)
