"""Functions that exist only inside the kernels that call them.

Numba optimises and emits machine code for every function, and then again for each caller that
inlines it. For a simulator written as many small steps, that doubles the wait for the first step.
A step made here is only typed and translated; the kernel that finally holds it is optimised once.

A step's loops are left as written unless it asks otherwise. Without that, a trial takes 3 to 4%
longer.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba.core import codegen, compiler, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .mistakes import KernelError, located
from .naming import unique_name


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

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _renamed(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy under the name by which cached kernels will find it."""
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = unique_name(function)
    return copy


def counts_references(function: Callable[..., Any]) -> bool:
    """Only one that prints does: arrays and f-strings cannot reach Python otherwise."""
    return "print" in function.__code__.co_names


def step(function: Callable[..., Any], inline: bool, vectorise: bool = False) -> Any:
    """`function` as something that kernels, and only kernels, call with positional arguments."""

    @functools.cache
    def translate(arg_types: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.forceinline, flags.error_model = inline, "numpy"
        flags.nrt = counts_references(function)
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _LinkOnlyLibrary(function.__qualname__, inline, vectorise)
        copy = _renamed(function)
        try:
            with located(function):
                return compiler.compile_extra(*contexts, copy, arg_types, None, flags, {}, library)
        except KernelError as error:  # It is kept too: each caller above tries several times.
            return error

    def call(typing_context: Any, *args: Any) -> Any:
        if len(args) != (wanted := function.__code__.co_argcount):
            raise TypeError(f"{function.__name__}() takes {wanted} arguments; got {len(args)}")
        done = translate(tuple(types.unliteral(arg) for arg in args))
        if isinstance(done, KernelError):
            raise KernelError(done.msg, highlighting=False)

        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            context.add_linking_libs([done.library])
            values = [builder.extract_value(packed[0], k) for k in range(len(args))]
            return context.call_internal(builder, done.fndesc, done.signature, values)

        packed_type = types.StarArgTuple.from_types(done.signature.args)
        return done.signature.return_type(packed_type), generate

    call.__name__ = call.__qualname__ = function.__name__
    callee = intrinsic(call)
    callee.py_func = function
    return callee
