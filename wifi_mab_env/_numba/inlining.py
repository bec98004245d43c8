"""Functions that exist only inside the kernels that call them.

Numba optimises and emits machine code for every function, and then again for each caller that
inlines it. For a simulator written as many small steps, that doubles the wait for the first step.
A step made here is only typed and translated; the kernel that finally holds it is optimised once.

A step's loops are left as written unless it asks otherwise, which saves 3 to 4% of a trial.
"""

import copy
import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba import typeof
from numba.core import codegen, compiler, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .._support.naming import unique_name
from .mistakes import KernelError, located


def _keep_loops_simple(module: ir.Module) -> None:
    """Loops here are short. Unrolled or vectorised, they mostly run their ends, and mispredict."""
    one = ir.IntType(32)(1)
    hints = [
        module.add_metadata(["llvm.loop.unroll.runtime.disable"]),
        module.add_metadata(["llvm.loop.vectorize.width", one]),
        module.add_metadata(["llvm.loop.interleave.count", one]),
    ]
    loop = module.add_metadata(hints)
    loop.operands = (loop, *hints)  # LLVM knows a loop's hints by this reference to themselves.
    for function in module.functions:
        for block in function.blocks:
            if block.terminator.opname == "br":
                block.terminator.set_metadata("llvm.loop", loop)


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    def __init__(self, name: str, inline: bool, vectorise: bool) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self._inline, self._vectorise = inline, vectorise

    def add_ir_module(self, module: ir.Module) -> None:
        if not self._vectorise:
            _keep_loops_simple(module)
        for function in module.functions:
            if function.blocks and not function.linkage and not self._inline:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Callees are linked only into the kernel. At each step on the way, it takes far longer."""
        self._finalized = True


@functools.cache
def _typing_context() -> Any:
    """One that remembers. Trying every meaning of each `+` anew doubles the time for typing."""
    context = copy.copy(cpu_target.typing_context)
    resolve = context.resolve_function_type
    known = functools.cache(lambda called, args, named: resolve(called, args, dict(named)))
    context.resolve_function_type = lambda f, args, kws: known(f, (*args,), (*dict(kws).items(),))
    return context


def _renamed(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy under the name by which cached kernels will find it."""
    renamed = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    renamed.__qualname__ = unique_name(function)
    return renamed


def counts_references(function: Callable[..., Any]) -> bool:
    """Only one that prints does: arrays and f-strings cannot reach Python otherwise."""
    return "print" in function.__code__.co_names


def step(
    function: Callable[..., Any], inline: bool, vectorise: bool = False, otherwise: Any = ...
) -> Any:
    """`function` as something that kernels, and only kernels, call with positional arguments."""

    def translate(args: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.forceinline, flags.error_model = inline, "numpy"
        flags.nrt = counts_references(function)
        flags.no_rewrites = not flags.nrt  # Only `print` needs one.
        contexts = _typing_context(), cpu_target.target_context
        own = _LinkOnlyLibrary(function.__qualname__, inline, vectorise)
        done = compiler.compile_extra(*contexts, _renamed(function), args, None, flags, {}, own)
        return done, dict.fromkeys([own, *own._linking_libraries])

    return callee(function, translate, otherwise)


def callee(function: Callable[..., Any], translate: Callable[..., Any], otherwise: Any) -> Any:
    """Given the arguments' types, `translate` gives Numba's result and what to link with."""

    @functools.cache
    def translated(args: tuple[Any, ...]) -> Any:
        try:
            with located(function):
                return translate(args)
        except KernelError as error:  # It is kept too: each caller above tries several times.
            return error

    def constant(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
        return context.get_constant_generic(builder, signature.return_type, otherwise)

    def call(typing_context: Any, *args: Any) -> Any:
        if len(args) != (wanted := function.__code__.co_argcount):
            raise TypeError(f"{function.__name__}() takes {wanted} arguments; got {len(args)}")
        if otherwise is not ... and types.none in args[0].members.values():
            return typeof(otherwise)(types.StarArgTuple.from_types(args)), constant
        if isinstance(done := translated(tuple(map(types.unliteral, args))), KernelError):
            raise KernelError(done.msg, highlighting=False)
        code, libraries = done[0].fndesc, done[1]

        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            context.add_linking_libs(libraries)
            values = [builder.extract_value(packed[0], k) for k in range(len(args))]
            return context.call_internal(builder, code, code.restype(*code.argtypes), values)

        return code.restype(types.StarArgTuple.from_types(code.argtypes)), generate

    call.__name__ = call.__qualname__ = function.__name__
    made = intrinsic(call)
    made.py_func = function
    return made
