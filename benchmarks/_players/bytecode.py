"""What a function's bytecode reaches for outside itself."""

import dis
import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import CodeType

_WRITE_MODE = re.compile(r"[wax][bt]?")
_IMPORTERS = ("import_module", "__import__")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_FILLERS = ("EXTENDED_ARG", "NOP", "PUSH_NULL", "PRECALL", "KW_NAMES")


@dataclass
class Uses:
    chains: set[tuple[str, ...]] = field(default_factory=set)
    """Each global that is read, with the attributes that follow it."""
    imports: list[tuple[str, int, tuple[str, ...]]] = field(default_factory=list)
    """Module, level and the names taken from it."""
    words: set[str] = field(default_factory=set)
    """The names of all globals and attributes."""
    outputs: set[str] = field(default_factory=set)
    """The variables and texts that only ever stand before a mode, as in open(LOG, "a")."""
    imports_by_computed_name: bool = False


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_text(step: dis.Instruction) -> bool:
    return step.opname == "LOAD_CONST" and isinstance(step.argval, str)


@functools.lru_cache(maxsize=4096)
def uses_of(function_code: CodeType) -> Uses:
    uses, inputs = Uses(), set[object]()
    for code in _nested(function_code):
        uses.words.update(code.co_names)
        steps = [step for step in dis.get_instructions(code) if step.opname not in _FILLERS]
        for k, step in enumerate(steps[:-1]):
            end = k + 1
            while steps[end].opname in _ATTRIBUTE:
                end += 1
            attributes = [each.argval for each in steps[k + 1 : end]]
            if step.opname in _GLOBAL:
                uses.chains.add((step.argval, *attributes))
            if step.opname == "IMPORT_NAME":
                uses.imports.append((step.argval, steps[k - 2].argval, steps[k - 1].argval or ()))
            elif step.opname in (*_GLOBAL, *_ATTRIBUTE) and step.argval in _IMPORTERS:
                if _is_text(steps[k + 1]) and steps[k + 2].opname == "CALL":
                    uses.imports.append((steps[k + 1].argval, 0, ()))
                else:
                    uses.imports_by_computed_name = True
            elif step.opname in (*_GLOBAL, "LOAD_DEREF") or _is_text(step):
                mode = _is_text(steps[end]) and _WRITE_MODE.fullmatch(steps[end].argval)
                opened = attributes == ["open"] or (k and steps[k - 1].argval == "open")
                (uses.outputs if mode and opened else inputs).add(step.argval)
    uses.outputs -= inputs
    return uses
