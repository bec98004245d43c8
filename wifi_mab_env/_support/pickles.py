"""Refusing the pickles of other versions. Kernels would misread their memory."""

import pickle
import sys
from typing import Any

from .checks import ConfigError

_MODULES_OF_0_2 = {
    "wifi_mab_env": (
        "_actions _aec _checks _gym_env _metrics _parallel _render _setup "
        "_simulation _turns _vector"
    ),
    "wifi_mab_env._scenario": "trace",
    "wifi_mab_agents": "_agent _baselines _challenger _erlb _lints _linucb _osub _plans _ucb",
}


class ForeignPickleError(ConfigError, pickle.UnpicklingError):
    """The pickle comes from another version."""


class _RetiredModuleError(ForeignPickleError, ModuleNotFoundError):
    pass


def version() -> str:
    return str(sys.modules["wifi_mab_env"].__version__)


def refusal(made_by: str) -> str:
    return (
        f"this pickle was made by {made_by}, and this is version {version()}. A pickle is a copy "
        "within one version: keep agents with save() and load_agent(), and scenarios as files"
    )


class _RetiredModules:
    """Pickles of 0.2.0 state no version, but name modules that only it had."""

    @staticmethod
    def find_spec(name: str, *_: Any, **__: Any) -> None:
        package, _dot, module = name.rpartition(".")
        if module in _MODULES_OF_0_2.get(package, "").split():
            made_by = f"wifi-mab-env 0.2.0 or earlier (it needs the module {name})"
            error = _RetiredModuleError(refusal(made_by))
            error.name = name
            raise error


def explain_retired_modules() -> None:
    """The finder comes last, so it is asked only about imports that have failed."""
    sys.meta_path.append(_RetiredModules)
