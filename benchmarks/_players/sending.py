"""Sending a user's code to another process or machine, with its own modules."""

import contextlib
import functools
import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from .modules import Imports, loaded_own, place_of
from .user_code import UserCode

_CACHED = type(functools.cache(len))
_IN_THIS_WORKER: dict[str, Imports] = {}


class Parcel(NamedTuple):
    pickled: bytes
    key: str = ""
    folders: tuple[str, ...] = ()


def _is_plain(value: Any) -> bool:
    if type(value) in (list, tuple, set, frozenset, dict):
        return all(map(_is_plain, value.items() if isinstance(value, dict) else value))
    if isinstance(value, np.ndarray | np.generic):
        return not value.dtype.hasobject
    return type(value) in (int, float, str, bool, bytes, type(None))


def for_this_machine(thing: object, codes: Sequence[UserCode]) -> Parcel:
    """The worker imports the modules, and is told the values that a script may have set in them.

    All of `codes` must find their modules in the same way.
    """
    if not codes:
        return Parcel(cloudpickle.dumps((thing, {})))
    imports = codes[0].imports
    shared = loaded_own().keys() - imports.modules.keys()
    values = {
        (module, name): value
        for code in codes
        for (module, name), value in code.fingerprint.variables.items()
        if module in shared and not name.startswith("__") and _is_plain(value)
    }
    with imports.active():
        pickled = cloudpickle.dumps((thing, values))
    return Parcel(pickled, " ".join(code.imports.key for code in codes), tuple(imports.folders))


@contextlib.contextmanager
def opened_on_this_machine(parcel: Parcel) -> Iterator[Any]:
    is_first = parcel.key not in _IN_THIS_WORKER
    with _IN_THIS_WORKER.setdefault(parcel.key, Imports(list(parcel.folders))).active():
        thing, values = pickle.loads(parcel.pickled)
        for (module, name), value in values.items() if is_first else ():
            with contextlib.suppress(ImportError):  # Loaded by hand, and so sent whole.
                _set(vars(importlib.import_module(module)), name, value)
        yield thing


def _set(names: dict[str, Any], name: str, value: Any) -> None:
    """In place where possible, since other names may stand for the same object."""
    old: Any = names.get(name)
    if type(old) is type(value) in (dict, set):
        old.clear()
        old.update(value)
    elif type(old) is type(value) is list:
        old[:] = value
    elif name not in names or not _is_plain(old) or pickle.dumps(old) != pickle.dumps(value):
        names[name] = value


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _WithCode(cloudpickle.Pickler):
    """Cloudpickle sends a cached function by name, and fails on modules that import each other."""

    local: dict[str, ModuleType]

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType) and self.local.get(thing.__name__) is thing:
            names = {k: v for k, v in vars(thing).items() if k not in ("__builtins__", "__spec__")}
            names |= {"__loader__": None} | ({"__path__": []} if "__path__" in names else {})
            return ModuleType, (thing.__name__,), names
        if isinstance(thing, _CACHED) and thing.__module__ in (*self.local, "__main__"):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _local_modules(code: UserCode) -> dict[str, ModuleType]:
    """The user's modules that lie in the current folder or the agent's."""
    home = place_of(inspect.getmodule(code.function))
    folders = [Path.cwd(), *map(Path, code.imports.folders), *([Path(home).parent] if home else [])]
    return {
        name: module
        for name, module in loaded_own().items()
        if module.__name__ == name
        and (place := Path(place_of(module) or "")).suffix not in (".so", ".pyd")
        and any(map(place.is_relative_to, folders))
    }


def for_another_machine(thing: object, codes: Sequence[UserCode]) -> bytes:
    """A pickle that opens on a machine which has our packages, but not the user's own files."""
    if not codes:
        return bytes(cloudpickle.dumps((thing, {})))
    with codes[0].imports.active(), contextlib.ExitStack() as stack:
        pickler = _WithCode(file := io.BytesIO())
        pickler.local = local = {k: v for code in codes for k, v in _local_modules(code).items()}
        for name in local.keys() - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        late = {name.partition(".")[0] for code in codes for name in code.fingerprint.imported}
        pickler.dump((thing, {k: v for k, v in local.items() if k.partition(".")[0] in late}))
    return file.getvalue()


def opened_on_another_machine(pickled: bytes) -> tuple[Any, Imports]:
    thing, modules = pickle.loads(pickled)
    return thing, Imports([], modules)
