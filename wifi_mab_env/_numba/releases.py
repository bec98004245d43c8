"""Choosing how to compile on the installed release of Numba.

On a release that this package has not been tried with, every process first runs `probe`. That is
cached like any kernel, so it is compiled once, and it also tries the loading from the cache.
"""

import importlib
import re
import warnings
from types import ModuleType

import numba

from . import interpreted

_TRIED = [(0, minor) for minor in range(60, 69)]
_ADVICE = f"pip install 'numba=={_TRIED[-1][0]}.{_TRIED[-1][1]}.*'"


def _loaded(name: str) -> ModuleType:
    """By name, since with other internals even the import may fail."""
    return importlib.import_module(f".{name}", __package__)


def _means(name: str, checked: bool) -> ModuleType:
    _loaded("lanes_lowering")
    _loaded("memory_lowering")
    means = _loaded(name)
    if checked:
        _loaded("probe").check(means)
    return means


def choose_means() -> ModuleType:
    """A module with the functions `kernel`, `step`, `standalone` and `pointer_to`."""
    if interpreted.JIT_OFF:
        return interpreted
    release = f"Numba {numba.__version__}"
    tried = tuple(map(int, re.findall(r"\d+", release)[:2])) in _TRIED
    try:
        return _means("own_means", checked=not tried)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
    try:
        means = _means("public_means", checked=True)
    except Exception as error:
        raise ImportError(
            f"wifi-mab-env cannot compile its simulator with {release}. Run {_ADVICE}, or set "
            "NUMBA_DISABLE_JIT=1 to run it as Python, which is far slower."
        ) from error
    warnings.warn(
        f"The internals of {release} are not those that wifi-mab-env knows ({cause}). Results are "
        f"the same, but it runs slower and compiles in every process. To avoid that, run {_ADVICE}",
        RuntimeWarning,
        stacklevel=1,
    )
    return means
