"""ns-3 as a back end. Importing this installs and starts nothing."""

from .._episode.backends import BACKENDS, Ns3Simulation, checked_backend, new_simulation
from .._ns3.errors import Ns3Error
from .._ns3.installing import VERSION, install, path
from .._ns3.obstacles import check, obstacles

__all__ = [
    "BACKENDS",
    "VERSION",
    "Ns3Error",
    "Ns3Simulation",
    "check",
    "checked_backend",
    "install",
    "new_simulation",
    "obstacles",
    "path",
]
