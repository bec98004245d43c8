"""A digest of all the user's own code and data that a callable reaches.

It is taken from the live objects, since a notebook has no source and a file may have changed since
its import. Libraries count by name.
"""

import contextlib
import copyreg
import enum
import functools
import hashlib
import importlib.metadata
import importlib.util
import io
import logging
import os
import random
import sys
import threading
import types
import weakref
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from . import modules
from .bytecode import Uses, uses_of
from .named_files import content_digest, named_files, pickled_names

_ATOMS = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
_NUMBERS = {bool, int, float}
_WITHOUT_EFFECT = (type(threading.Lock()), type(threading.RLock()), logging.Logger, logging.Handler)
_DESCRIPTORS = (
    types.GetSetDescriptorType, types.MemberDescriptorType, types.MethodDescriptorType,
    types.WrapperDescriptorType, types.ClassMethodDescriptorType,
)  # fmt: skip
# What Python keeps for itself, and fills in lazily or from paths, lines and addresses.
_BOOKKEEPING = {
    "__annotations__", "__annotate__", "__annotate_func__", "__annotations_cache__", "__builtins__",
    "__cached__", "__dict__", "__doc__", "__file__", "__firstlineno__", "__loader__", "__module__",
    "__orig_bases__", "__path__", "__slotnames__", "__spec__", "__warningregistry__", "__weakref__",
    "_abc_impl",
}  # fmt: skip
_RUNS_TEXT = ("eval", "exec", "globals", "input")
_HEAP_TYPE = 1 << 9
_Place = tuple[int, str]
_BEFORE_RUNNING: dict[str, str] = {}
_DATA_BEFORE_RUNNING: dict[tuple[_Place, str], str] = {}


@dataclass
class Fingerprint:
    digest: str = ""
    doubts: list[str] = field(default_factory=list)
    """Why it may miss a change. Nothing must be reused on the word of such a digest."""
    imported: dict[str, types.ModuleType] = field(default_factory=dict)
    """The user's modules that functions import when they run."""
    variables: dict[tuple[str, str], Any] = field(default_factory=dict)
    """The globals that were reached, by module and name."""
    data: dict[_Place, str] = field(default_factory=dict)
    """The digest of each variable that holds no code of the user's."""


@functools.cache
def _installed_from_source(package: str) -> list[str]:
    """Pip's record of the files of a package that it took from a folder or a repository."""
    place = modules.place_of(sys.modules.get(package))
    if not place or package in (*modules.OUR_PACKAGES, *sys.stdlib_module_names):
        return []
    site = Path(place).parents[Path(place).stem == "__init__"]
    return sorted(
        f"{file} {file.hash.value}"
        for note in site.glob("*.dist-info/direct_url.json")
        for file in importlib.metadata.Distribution.at(note.parent).files or ()
        if file.hash and file.parts[0].removesuffix(".py") == package
    )


def _is_library_class(kind: type) -> bool:
    found: Any = sys.modules.get(kind.__module__)
    if not kind.__flags__ & _HEAP_TYPE:
        return True
    if found is None or modules.is_own(found):
        return False
    for part in kind.__qualname__.split("."):
        found = getattr(found, part, None)
    return found is kind


def _is_without_effect(value: Any) -> bool:
    """Locks, and what is only written to."""
    if isinstance(value, io.IOBase) and not value.closed and not value.readable():
        return True
    return isinstance(value, _WITHOUT_EFFECT) or value is sys.stdout or value is sys.stderr


def _is_code(value: Any) -> bool:
    if isinstance(value, type):
        return not _is_library_class(value)
    if isinstance(value, types.FunctionType):
        return _is_own_function(value) or "<locals>" in value.__code__.co_qualname
    return isinstance(value, types.ModuleType)


def _is_own_function(function: Any) -> bool:
    module, file = function.__globals__.get("__name__"), function.__globals__.get("__file__")
    return module == "__main__" or not file or modules.is_own_place(str(module), file)


class _HoldsCodeError(Exception):
    pass


class _Walk:
    def __init__(self, only_data: bool = False) -> None:
        self.only_data = only_data
        self.found, self.hash = Fingerprint(), hashlib.sha256()
        self.seen: ChainMap[int, tuple[int, Any]] = ChainMap()  # Held, so that no id is reused.
        self.count, self.where = 0, "the function"
        self.texts: set[str] = set()
        self.words: set[str] = set()
        self.sources: set[str] = set()
        self.scripts: set[str] = set()

    def put(self, *words: Any) -> None:
        self.hash.update(ascii(words).encode())

    def doubt(self, reason: str) -> None:
        self.found.doubts.append(f"{self.where} {reason}")

    def add(self, *values: Any) -> None:
        for value in values:
            kind = type(value)
            if kind in _ATOMS:
                self.put(hex(value) if kind is int else value, kind is int)
                if kind is str:
                    self.texts.add(value)
            elif kind in (bytes, bytearray):
                self.put(kind.__name__, hashlib.sha256(value).hexdigest())
            elif kind is tuple:
                self.put("tuple", len(value))
                if _NUMBERS.issuperset(map(type, value)):  # Tables of them can be large.
                    self.put(value)
                else:
                    self.add(*value)
            elif kind in (set, frozenset):
                self.put(kind.__name__, len(value))
                self.add(*sorted(value, key=self._rank))
            elif isinstance(value, np.dtype):
                self.put(str(value))
            elif isinstance(value, PurePath):
                self.add("path", str(value))
            elif id(value) in self.seen:
                self.put("again", self.seen[id(value)][0])
            else:
                self.count += 1
                self.seen[id(value)] = self.count, value
                try:
                    self._thing(value)
                except (RecursionError, _HoldsCodeError):
                    raise
                except Exception:  # Whatever the object's own methods raise.
                    self.doubt(f"holds a {kind.__name__}, whose state cannot be read")

    def _rank(self, value: Any) -> bytes:
        """A set's own order depends on the process."""
        kept = self.hash, self.seen, self.count
        self.hash, self.seen = hashlib.sha256(), self.seen.new_child()
        self.add(value)
        rank = self.hash.digest()
        self.hash, self.seen, self.count = kept
        return rank

    def _named(self, label: str, value: Any, place: _Place, is_output: bool = False) -> None:
        """A variable. One that holds only data counts as it was before any agent ran."""
        outer, self.where = self.where, label
        data = _Walk(only_data=True)
        data.where = label
        try:
            data.add(str(value) if is_output and isinstance(value, PurePath) else value)
        except _HoldsCodeError:
            self.add(value)
        else:
            digest = data.hash.hexdigest()
            self.found.data[place] = _DATA_BEFORE_RUNNING.get((place, digest), digest)
            self.put(self.found.data[place])
            self.found.doubts += data.found.doubts
            self.words |= data.words
            self.texts |= set() if is_output else data.texts
        self.where = outer

    def _namespace(self, owner: Any) -> None:
        names = dict(vars(owner))
        for name in sorted(names.keys() - _BOOKKEEPING):
            self.put(name)
            self._named(f"{owner.__name__}.{name}", names[name], (id(owner), name))
        self.put("end")

    def _library(self, module: str | None, name: str) -> None:
        self.put("library", module, name, _installed_from_source(str(module).partition(".")[0]))

    def _thing(self, value: Any) -> None:
        kind = type(value)
        self.put(kind.__name__)
        if self.only_data and _is_code(value):
            raise _HoldsCodeError
        if kind is list:
            self.add(tuple(value))
        elif kind in (dict, types.MappingProxyType):
            self.add(tuple(value.items()))
        elif kind is types.FunctionType:
            self._function(value)
        elif isinstance(value, types.ModuleType):
            self._module(value)
        elif isinstance(value, type):
            self._class(value)
        elif kind in (types.MethodType, types.BuiltinMethodType, types.MethodWrapperType):
            self._method(value)
        elif isinstance(value, np.ndarray | np.generic):
            self._array(value)
        elif isinstance(value, _DESCRIPTORS):
            self.put(value.__qualname__)
        elif value is os.environ:
            self.words.add("environ")
        elif not _is_without_effect(value):
            self.add(kind, *_parts(value))

    def _array(self, value: Any) -> None:
        array = np.asarray(value)
        self.add(type(value), array.dtype, array.shape, getattr(value, "_mask", None))
        if array.dtype.names:  # The padding between fields holds anything.
            self.add(*(array[name] for name in array.dtype.names))
        elif array.dtype.kind in "OUT":
            self.add(array.tolist())
        else:
            self.hash.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        if not _is_library_class(type(value)):
            self.add(getattr(value, "__dict__", None))

    def _method(self, method: Any) -> None:
        owner = method.__self__
        self.put(method.__name__)
        # Each trial seeds the global generators.
        if owner is not vars(random)["_inst"] and owner is not vars(np.random.mtrand)["_rand"]:
            self.add(getattr(method, "__func__", None), owner)

    def _class(self, kind: type) -> None:
        if _is_library_class(kind):
            self._library(kind.__module__, kind.__qualname__)
        else:
            self.put(kind.__qualname__)
            self.add(type(kind), kind.__bases__)
            self._namespace(kind)

    def _module(self, module: types.ModuleType) -> None:
        if modules.is_own(module):
            self._note_source(vars(module))
            self._namespace(module)
            self.found.variables |= {(module.__name__, k): v for k, v in vars(module).items()}
        else:
            self._library(module.__name__, "")

    def _note_source(self, names: Mapping[str, Any]) -> None:
        """Workers import a module, so all its file counts. Most of a script analyses results."""
        if isinstance(file := names.get("__file__"), str) and os.path.isfile(file):
            is_script = names.get("__name__") == "__main__" or names.get("__spec__") is None
            (self.scripts if is_script else self.sources).add(os.path.abspath(file))

    def _code(self, code: types.CodeType, outputs: set[str]) -> None:
        self.put(code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames)
        self.put(code.co_argcount, code.co_kwonlyargcount, code.co_freevars, len(code.co_consts))
        self.put(code.co_flags & 0x2AC)  # *args, **kwargs, generator and coroutine.
        for constant in code.co_consts:
            if isinstance(constant, types.CodeType):
                self._code(constant, outputs)
            elif isinstance(constant, str) and constant in outputs:
                self.put(constant)
            elif not ("__firstlineno__" in code.co_names and constant == code.co_firstlineno):
                self.add(constant)

    def _function(self, function: Any) -> None:
        code, names = function.__code__, function.__globals__
        module, uses = names.get("__name__"), Uses()
        if _is_own_function(function):
            uses = uses_of(code)
            self._code(code, uses.outputs)
            self._note_source(names)
            outer, self.where = self.where, function.__qualname__
            self._outside(uses, names)
            self.where = outer
        else:
            self._library(module, code.co_qualname)
            if "<locals>" not in code.co_qualname:
                return
            if module == "functools" and hasattr(function, "registry"):  # singledispatch
                self.add(function.registry)
                return
        self.add(function.__defaults__, function.__kwdefaults__)
        self._namespace(function)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # It has no value yet.
                self._named(name, cell.cell_contents, (id(cell), name), name in uses.outputs)

    def _outside(self, uses: Uses, names: dict[str, Any]) -> None:
        self.words |= uses.words
        if uses.imports_by_computed_name:
            self.doubt("imports a module whose name it computes")
        for chain in sorted(uses.chains):
            if chain[0] in _RUNS_TEXT and chain[0] not in names:
                self.doubt(f"calls {chain[0]}()")
            elif chain[:2] in (("sys", "modules"), ("sys", "path")):
                self.doubt(f"uses sys.{chain[1]}")
            elif chain[0] in names and chain[0] not in _BOOKKEEPING:
                self._global(names, chain, chain[0] in uses.outputs)
        for name, level, taken in uses.imports:
            self._import("." * level + name, names.get("__package__"), taken)

    def _global(self, names: dict[str, Any], chain: tuple[str, ...], is_output: bool) -> None:
        name, *rest = chain
        value = names[name]
        inner = vars(value) if isinstance(value, types.ModuleType) else {}
        self.put(name)
        if rest and rest[0] in inner and modules.is_own(value):
            self._note_source(inner)
            self._global(inner, tuple(rest), is_output)
        else:
            self.found.variables[str(names.get("__name__")), name] = value
            self._named(name, value, (id(names), name), is_output)

    def _import(self, name: str, package: str | None, taken: tuple[str, ...]) -> None:
        """The user's modules are imported ahead of time, to see what they load."""
        try:
            name = importlib.util.resolve_name(name, package)
            top = name.partition(".")[0]
            if top in sys.modules:
                own = modules.is_own(sys.modules[top])
            else:
                spec = importlib.util.find_spec(top)
                places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
                own = any(os.path.isabs(p) and modules.is_own_place(top, p) for p in places)
            if not own:
                return
            __import__(name, fromlist=taken)
        except (Exception, SystemExit) as error:
            self.doubt(f"imports {name}, which raises {type(error).__name__}")
            return
        parts = name.split(".")
        for each in (".".join(parts[: k + 1]) for k in range(len(parts))):
            self.found.imported[each] = sys.modules[each]
            self._note_source(vars(sys.modules[each]))
        if taken and all(each in vars(sys.modules[name]) for each in taken):
            for each in taken:
                self._global(vars(sys.modules[name]), (each,), False)
        else:
            self.add(sys.modules[name], sys.modules[top])

    def _pickled_code(self, imported: set[str], texts: set[str]) -> None:
        """A pickle holds only the names of its classes."""
        for name in sorted(imported):
            if name != "__main__":
                self._import(name, None, ())
                continue
            names = vars(sys.modules[name])
            for each in sorted(texts & names.keys()):
                if callable(names[each]):
                    self._global(names, (each,), False)

    def _files(self) -> set[str]:
        homes = {os.path.dirname(file) for file in self.sources | self.scripts}
        return (named_files(self.texts, homes) - self.scripts) | self.sources

    def surroundings(self) -> None:
        """Files, environment variables and arguments."""
        if self.words & {"environ", "getenv"}:
            self.add(*((k, v) for k, v in sorted(os.environ.items()) if k in self.texts))
        if self.words & {"argv", "parse_args", "parse_known_args"}:
            self.add(*sys.argv[1:])
        try:
            for file in sorted(self._files()):
                self._pickled_code(*pickled_names(file))
            files = self._files()
            self.put(sorted((os.path.basename(file), content_digest(file)) for file in files))
        except OSError as error:
            self.doubt(f"names what cannot be read ({error})")


def _parts(value: Any) -> tuple[Any, ...]:
    """What makes up an object: as a rule, what pickle would keep of it."""
    kind, torch = type(value), sys.modules.get("torch")
    if isinstance(value, staticmethod | classmethod):
        return (value.__func__,)
    if isinstance(value, property):
        return value.fget, value.fset, value.fdel
    if isinstance(value, enum.Enum):
        return ({k: v for k, v in vars(value).items() if k != "__objclass__"},)
    if isinstance(value, weakref.ref):
        return (value(),)
    if isinstance(value, set | frozenset):
        return frozenset(value), getattr(value, "__dict__", None)
    if isinstance(value, np.lib.npyio.NpzFile):
        return (dict(value),)
    if torch and isinstance(value, torch.Tensor):
        flat = value.detach().cpu().contiguous().reshape(-1)
        return str(value.dtype), tuple(value.shape), flat.view(torch.uint8).numpy()
    if kind.__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
        return value.__wrapped__, repr(getattr(value, "targetoptions", {}).get("fastmath"))
    reducer: Any = copyreg.dispatch_table.get(kind)
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # Pickled by name, as a function behind a cache is.
        return reduced, getattr(value, "__wrapped__", None)
    parts = [tuple(part) if isinstance(part, Iterator) else part for part in reduced]
    # The user's own __getstate__ may leave out what the agent goes by.
    return *parts, None if _is_library_class(kind) else getattr(value, "__dict__", None)


def _as_it_is(function: Callable[..., Any], arguments: Any) -> Fingerprint:
    walk = _Walk()
    try:
        walk.add(function, arguments)
    except RecursionError:
        walk.doubt("is nested too deeply")
    home = sys.modules.get(getattr(function, "__module__", None) or "")
    if home and not modules.is_own(home) and not home.__name__.startswith(modules.OUR_PACKAGES):
        walk._note_source(vars(home))  # An installed agent may be edited in place.
    walk.where = "the function"
    walk.surroundings()
    walk.found.digest = walk.hash.hexdigest()
    return walk.found


def fingerprint(function: Callable[..., Any], arguments: Any = None) -> Fingerprint:
    """Of any callable, and of the `arguments` that it will be given."""
    found = _as_it_is(function, arguments)
    found.digest = _BEFORE_RUNNING.get(found.digest, found.digest)
    return found


def note_has_run(function: Callable[..., Any], arguments: Any, before: Fingerprint) -> None:
    """What a function did to its own counters, logs and caches does not make it another one."""
    after = _as_it_is(function, arguments)
    if after.digest == before.digest:
        return
    # Variable by variable where possible, since another function may share some of them.
    for place, digest in after.data.items():
        if before.data.get(place, digest) != digest:
            _DATA_BEFORE_RUNNING[place, digest] = before.data[place]
    _BEFORE_RUNNING[_as_it_is(function, arguments).digest] = before.digest
