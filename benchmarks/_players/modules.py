"""The user's own modules: telling them from libraries, and keeping namesakes apart."""

import contextlib
import functools
import importlib
import os
import sys
import sysconfig
import threading
import uuid
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

OUR_PACKAGES = ("wifi_mab_env", "wifi_mab_agents", "wifi_mab_benchmarks")
_STANDARD = [Path(os.__file__).parent, Path(sysconfig.get_path("stdlib"))]
_ONE_AT_A_TIME = threading.RLock()


@functools.cache
def is_own_place(name: str, place: str) -> bool:
    """Whether the module `name`, which lies at `place`, is neither installed nor ours."""
    return not (
        name.partition(".")[0] in OUR_PACKAGES
        or {"site-packages", "dist-packages"} & set(Path(place).parts)
        or any(map(Path(place).is_relative_to, _STANDARD))
    )


def place_of(module: Any) -> str | None:
    """A module's file, or the folder of a package that has none."""
    names = vars(module) if issubclass(type(module), ModuleType) else {}
    place = names.get("__file__")
    with contextlib.suppress(KeyError, TypeError):  # A package's path may ask for its parent.
        place = place or next(iter(names.get("__path__", ())), None)
    return place if isinstance(place, str) and os.path.isabs(place) else None


def is_own(module: Any) -> bool:
    """A script, a notebook and a module made by hand are the user's too."""
    name = vars(module).get("__name__", "")
    if name in ("__main__", "__mp_main__"):
        return True
    if place := place_of(module):
        return is_own_place(name, place)
    top = sys.modules.get(name.partition(".")[0], module)
    if top is not module:
        return is_own(top)
    return name not in sys.stdlib_module_names and vars(module).get("__spec__") is None


def loaded_own() -> dict[str, ModuleType]:
    """Those that were imported from a place."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if name not in ("__main__", "__mp_main__")
        and (place := place_of(module))
        and is_own_place(name, place)
    }


def _path_entry(name: str, module: ModuleType) -> Path:
    """The folder on Python's path in which a top-level module was found."""
    place = Path(place_of(module) or name).resolve()
    return place.parents[1] if place.stem == "__init__" else place.parent


class Imports:
    """The modules of one agent. Python knows a module by its name alone, so two folders can each
    have a `helper` only if they take turns in `sys.modules`."""

    def __init__(self, folders: list[str], modules: dict[str, ModuleType] | None = None) -> None:
        self.folders, self.modules = folders, modules or {}
        self.key = uuid.uuid4().hex

    def _namesakes(self) -> set[str]:
        """The top-level modules that came from elsewhere, although these folders have one."""
        names = {name for name in self.modules if "." not in name}
        for name, module in loaded_own().items():
            spec = None if "." in name else PathFinder.find_spec(name, self.folders)
            if spec and (spec.origin or not vars(module).get("__file__")):
                place = spec.origin or next(iter(spec.submodule_search_locations or ()))
                if os.path.realpath(place) != os.path.realpath(place_of(module) or ""):
                    names.add(name)
        return names

    def _take_back(self, before: set[str], path: list[str]) -> None:
        self.folders = list(
            dict.fromkeys(p for p in sys.path if p in self.folders or p not in path)
        )
        folders, own = {Path(folder).resolve() for folder in self.folders}, loaded_own()
        tops = {name for name in self.modules if "." not in name} | {
            name
            for name in own.keys() - before
            if "." not in name and _path_entry(name, own[name]) in folders
        }
        self.modules = _remove(tops)

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Inside, `import` finds this agent's modules. Those that the user has imported from the
        same files stay in use."""
        if not self.folders and not self.modules:
            yield
            return
        with _ONE_AT_A_TIME:
            importlib.invalidate_caches()
            hidden, path, writes = _remove(self._namesakes()), sys.path[:], sys.dont_write_bytecode
            before = set(sys.modules)
            sys.modules.update(self.modules)
            sys.path[:0] = self.folders
            # Cached bytecode hides an edit that is made within a second and keeps the size.
            sys.dont_write_bytecode = True
            try:
                yield
            finally:
                self._take_back(before, path)
                sys.path[:], sys.dont_write_bytecode = path, writes
                sys.modules.update(hidden)


def _remove(tops: set[str]) -> dict[str, ModuleType]:
    """Take these modules and their submodules out of `sys.modules`."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] in tops] if tops else []
    return {name: sys.modules.pop(name) for name in names}
