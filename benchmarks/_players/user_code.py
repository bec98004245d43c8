"""Finding a user's agent, noticing that it has changed, and sending it to other machines."""

import contextlib
import functools
import hashlib
import importlib
import inspect
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle

from wifi_mab_env._inner.support import ConfigError, checks

_OUR_PACKAGES = ("wifi_mab_env", "wifi_mab_agents", "wifi_mab_benchmarks")
_PLAIN = (int, float, str, bool, type(None))


def find_factory(name: str) -> Callable[..., Any]:
    """The function that `module:factory` names. The current folder is searched first."""
    module_name, _, attribute = name.rpartition(":")
    folder = os.getcwd()
    if module_name.endswith(".py"):
        path = Path(module_name).absolute()
        folder, module_name = str(path.parent), path.stem
    if not all(part.isidentifier() for part in (*module_name.split("."), *attribute.split("."))):
        raise ConfigError(f"a Python agent is written module:factory; got {checks.show(name)}")
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        found: Any = importlib.import_module(module_name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(
            f"{error.name}."
        ):
            raise ConfigError(
                f"agent {name}: there is no module {module_name} in {folder} or on Python's path"
            ) from None
        raise ConfigError(f"agent {name}: its import failed.\n{own_traceback(error)}") from None
    for part in attribute.split("."):
        if not hasattr(found, part):
            hint = checks.suggestion(part, dir(found))
            raise ConfigError(f"agent {name}: {module_name} has no {attribute}.{hint}")
        found = getattr(found, part)
    if not callable(found):
        raise ConfigError(f"agent {name}: {attribute} must be a function or a class of (env, seed)")
    return found  # type: ignore[no-any-return]


def own_traceback(error: BaseException) -> str:
    """The traceback from the first frame that is not ours; all of it if every frame is."""
    entry = error.__traceback__
    while entry is not None:
        module = entry.tb_frame.f_globals.get("__name__", "")
        if not module.startswith((*_OUR_PACKAGES, "importlib")):
            break
        entry = entry.tb_next
    if entry is None and not isinstance(error, ConfigError | SyntaxError):
        entry = error.__traceback__
    return "".join(traceback.format_exception(type(error), error, entry)).rstrip()


def _with_imported_neighbours(path: Path, seen: set[Path]) -> str:
    """The text of a file, and of the files in its folder that its import lines name."""
    if path in seen or not path.is_file():
        return ""
    seen.add(path)
    text = path.read_text("utf-8", "replace")
    names = re.findall(r"\w+", " ".join(re.findall(r"(?m)^[ \t]*(?:import|from) .*", text)))
    neighbours = [path.with_name(f"{name}.py") for name in names if len(name) < 100]
    return text + "".join(_with_imported_neighbours(each, seen) for each in neighbours)


def code_digest(factory: Any) -> str:
    """Changes with the factory's file, the files beside it that it imports, and bound plain values.

    Of a script or a notebook only the factory and the globals that it reads count, since the rest
    analyses results.
    """
    bound: list[Any] = []
    while isinstance(factory, functools.partial):
        bound += [
            *factory.args,
            *(each for item in sorted(factory.keywords.items()) for each in item),
        ]
        factory = factory.func
    if inspect.isfunction(factory):
        bound += [
            *(factory.__defaults__ or ()),
            *inspect.getclosurevars(factory).nonlocals.values(),
        ]
        if factory.__module__ == "__main__":
            bound += [item[1] for item in sorted(inspect.getclosurevars(factory).globals.items())]
    text = repr([value for value in bound if isinstance(value, _PLAIN)])
    module = inspect.getmodule(factory)
    with contextlib.suppress(OSError, TypeError):
        if module and module.__name__ != "__main__":
            text += _with_imported_neighbours(Path(inspect.getfile(module)), set())
        else:
            text += inspect.getsource(factory)
    return hashlib.sha256(text.encode()).hexdigest()


def _local_modules(factory: Any) -> Iterator[Any]:
    """The loaded modules that are not installed, and lie in the current folder or the factory's."""
    home = getattr(inspect.getmodule(factory), "__file__", None)
    folders = [Path.cwd(), *([Path(home).parent] if home else [])]
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(file, str) and file.endswith(".py") and module.__name__ == name:
            path = Path(file)
            installed = (
                name.partition(".")[0] in (*_OUR_PACKAGES, *sys.stdlib_module_names)
                or {"site-packages", "dist-packages"} & set(path.parts)
                or name.startswith("_sysconfigdata")
            )
            if not installed and path.is_absolute() and any(map(path.is_relative_to, folders)):
                yield module


def pickled_with_code(thing: object, factory: Any) -> bytes:
    """A pickle that opens on a machine which has our packages, but not the user's own files."""
    modules = list(_local_modules(factory)) if factory else []
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(thing))
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
