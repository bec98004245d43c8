"""Trials, studies and reports. The `wifi-mab` command is built on these."""

from typing import TYPE_CHECKING

from wifi_mab_env._inner.support import lazy_names

if TYPE_CHECKING:
    from ._report.page import write_report
    from ._run.sweep import sweep
    from ._store.results import Results, load_results
    from ._store.trial_file import Trial
    from ._suite.running import benchmark
    from ._suite.scores import Scores

__all__ = ["Results", "Scores", "Trial", "benchmark", "load_results", "sweep", "write_report"]

# Loaded when used, so that the command starts quickly.
__getattr__ = lazy_names(
    __name__,
    {
        "Results": "._store.results",
        "Scores": "._suite.scores",
        "Trial": "._store.trial_file",
        "benchmark": "._suite.running",
        "load_results": "._store.results",
        "sweep": "._run.sweep",
        "write_report": "._report.page",
    },
)
