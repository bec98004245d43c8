"""A user's callable: finding it by name, and keeping what a study must know of it."""

import importlib
import os
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wifi_mab_env._inner.support import ConfigError, checks

from .fingerprint import fingerprint, note_has_run
from .modules import OUR_PACKAGES, Imports, place_of


class UserCode:
    """A callable with its modules and its fingerprint. Call it inside `imports.active()`."""

    def __init__(
        self, function: Callable[..., Any], arguments: Any = None, imports: Imports | None = None
    ) -> None:
        self.function, self._arguments, self.imports = function, arguments, imports or Imports([])
        with self.imports.active():
            self.fingerprint = fingerprint(function, arguments)

    @property
    def doubt(self) -> str | None:
        """Why the fingerprint may miss a change."""
        return next(iter(self.fingerprint.doubts), None)

    def note_has_run(self) -> None:
        with self.imports.active():
            note_has_run(self.function, self._arguments, self.fingerprint)


def name_of(function: Callable[..., Any]) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def find_factory(name: str, settings: dict[str, Any]) -> UserCode:
    """What `module:factory` or `file.py:factory` names. The current folder is searched first."""
    module_name, _, attribute = name.rpartition(":")
    folder, path = os.getcwd(), None
    if module_name.endswith(".py"):
        path = Path(module_name).expanduser().absolute()
        folder, module_name = str(path.parent), path.stem
    if not all(part.isidentifier() for part in (*module_name.split("."), *attribute.split("."))):
        raise ConfigError(f"a Python agent is written module:factory; got {checks.show(name)}")
    if path and not path.is_file():
        raise ConfigError(f"agent {name}: there is no module {module_name} in {folder}")
    imports = Imports([folder])
    try:
        with imports.active():
            found: Any = importlib.import_module(module_name)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(
            f"{error.name}."
        ):
            raise ConfigError(
                f"agent {name}: there is no module {module_name} in {folder} or on Python's path"
            ) from None
        raise ConfigError(f"agent {name}: its import failed.\n{own_traceback(error)}") from None
    if path and Path(place_of(found) or "").resolve() != path.resolve():
        raise ConfigError(f"agent {name}: another module is named {module_name}; rename the file")
    for part in attribute.split("."):
        if not hasattr(found, part):
            hint = checks.suggestion(part, dir(found))
            raise ConfigError(f"agent {name}: {module_name} has no {attribute}.{hint}")
        found = getattr(found, part)
    if not callable(found):
        raise ConfigError(f"agent {name}: {attribute} must be a function or a class of (env, seed)")
    return UserCode(found, settings, imports)


def own_traceback(error: BaseException) -> str:
    """The traceback from the first frame that is not ours; all of it if every frame is."""
    entry = error.__traceback__
    while entry is not None:
        module = entry.tb_frame.f_globals.get("__name__", "")
        if not module.startswith((*OUR_PACKAGES, "importlib")):
            break
        entry = entry.tb_next
    if entry is None and not isinstance(error, ConfigError | SyntaxError):
        entry = error.__traceback__
    return "".join(traceback.format_exception(type(error), error, entry)).rstrip()
