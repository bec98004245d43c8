"""Which code makes a trial. A working copy changes while its version stays."""

from pathlib import Path

import wifi_mab_agents
import wifi_mab_env
from wifi_mab_env._inner.support import sources

_STUDIES = Path(__file__).parent.parent
_SIMULATOR = Path(wifi_mab_env.__file__).parent, _STUDIES / "_run"
_ALL = *_SIMULATOR, Path(wifi_mab_agents.__file__).parent, _STUDIES / "_players"


def simulator_digest() -> str:
    """Of all that a yardstick depends on."""
    return sources.digest(*_SIMULATOR)[:16]


def digest() -> str:
    """Of the simulator and the built-in agents."""
    return sources.digest(*_ALL)[:16]


def edited_file() -> Path | None:
    """One that a new process would import in another state than this one has."""
    return next(iter(sources.edited_since_import(*_ALL)), None)
