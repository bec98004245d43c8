"""Functions that exist only inside the kernels that call them.

Numba optimises and emits machine code for every function, and then again for each caller that
inlines it. For a simulator written as many small steps, that doubles the first compilation. A step
made here is only typed and translated; the kernel that finally holds it is optimised once.

A step's `range` is that of `ranges`, and its loops are left as written unless it asks otherwise.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from llvmlite import ir
from numba.core import codegen, compiler, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .naming import unique_name
from .ranges import lean_range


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


def _with_lean_range(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy in which `range` has another name, since Numba lets no builtin be redefined."""
    code = function.__code__
    names = tuple("lean_range" if name == "range" else name for name in code.co_names)
    scope = function.__globals__ | {"lean_range": lean_range}
    copy = FunctionType(code.replace(co_names=names), scope, closure=function.__closure__)
    copy.__qualname__ = unique_name(function)  # Cached kernels find their steps by this name.
    return copy


def kernel_step(function: Callable[..., Any], inline: bool, vectorise: bool = False) -> Any:
    """`function` as something that kernels, and only kernels, call with positional arguments."""

    @functools.cache
    def translate(arg_types: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.forceinline, flags.nrt, flags.error_model = inline, False, "numpy"
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _LinkOnlyLibrary(function.__qualname__, inline, vectorise)
        step = _with_lean_range(function)
        return compiler.compile_extra(*contexts, step, arg_types, None, flags, {}, library)

    def call(typing_context: Any, *args: Any) -> Any:
        step = translate(tuple(types.unliteral(arg) for arg in args))

        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            context.add_linking_libs([step.library])
            values = [builder.extract_value(packed[0], k) for k in range(len(args))]
            return context.call_internal(builder, step.fndesc, step.signature, values)

        packed_type = types.StarArgTuple.from_types(step.signature.args)
        return step.signature.return_type(packed_type), generate

    call.__name__ = call.__qualname__ = function.__name__
    step = intrinsic(call)
    step.py_func = function
    return step
