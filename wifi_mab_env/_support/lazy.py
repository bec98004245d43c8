"""Public names whose modules are loaded only when they are used."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

from .haste import hastened


def lazy_names(package: str, modules: Mapping[str, str]) -> Callable[[str], Any]:
    """A `__getattr__` for `package`, given the relative name of each attribute's module."""

    def find(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(hastened(importlib.import_module, modules[name], package), name)

    return find
