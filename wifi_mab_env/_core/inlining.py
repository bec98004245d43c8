"""Functions that exist only inside the kernels that call them.

Numba optimises and emits machine code for every function, and then again for each caller that
inlines it. For a simulator written as many small steps, that doubles the first compilation. A step
made here is only typed and translated; the kernel that finally holds it is optimised once.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, types
from numba.core.registry import cpu_target
from numba.extending import intrinsic


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def inline_step(function: Callable[..., Any]) -> Any:
    """`function` as something that kernels, and only kernels, call with positional arguments."""

    @functools.cache
    def translate(arg_types: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _LinkOnlyLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, arg_types, None, flags, {}, library)

    def call(typing_context: Any, *args: Any) -> Any:
        step = translate(tuple(types.unliteral(arg) for arg in args))

        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            context.add_linking_libs([step.library])
            values = [builder.extract_value(packed[0], k) for k in range(len(args))]
            return context.call_internal(builder, step.fndesc, step.signature, values)

        packed_type = types.StarArgTuple.from_types(step.signature.args)
        return step.signature.return_type(packed_type), generate

    call.__name__ = call.__qualname__ = function.__name__
    return intrinsic(call)
