"""Trials, studies and reports. The `wifi-mab` command is built on these."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._report.page import write_report
    from ._results import Results, load_results
    from ._sweep import sweep
    from ._trial_file import Trial

__all__ = ["Results", "Trial", "load_results", "sweep", "write_report"]

# Loaded when used, so that the command starts quickly.
_LAZY = {
    "Results": "._results",
    "Trial": "._trial_file",
    "load_results": "._results",
    "sweep": "._sweep",
    "write_report": "._report.page",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)
