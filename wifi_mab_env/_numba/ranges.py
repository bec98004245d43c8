"""A `range` for kernels with one counter.

Numba's own keeps a second counter for the passes that are left, and LLVM often fails to remove it.
That is eight instructions a pass, in loops whose bodies are not much longer.
"""

from typing import Any

from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model


class _CounterType(types.SimpleIteratorType):
    pass


class _CounterModel(models.StructModel):
    def __init__(self, manager: Any, counter: _CounterType) -> None:
        next_value = types.EphemeralPointer(types.int64)
        members = [("next", next_value), ("stop", types.int64), ("step", types.int64)]
        super().__init__(manager, counter, members)


def _advance(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    counter = context.make_helper(builder, _COUNTER, args[0])
    value = builder.load(counter.next)
    rising = builder.icmp_signed(">", counter.step, counter.step.type(0))
    below, above = (builder.icmp_signed(symbol, value, counter.stop) for symbol in "<>")
    result.set_valid(builder.select(rising, below, above))
    result.yield_(value)
    builder.store(builder.add(value, counter.step, flags=["nsw"]), counter.next)


def _start(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
    given = [
        context.cast(builder, builder.extract_value(packed[0], k), each, types.int64)
        for k, each in enumerate(signature.args[0])
    ]
    zero, one = (context.get_constant(types.int64, number) for number in (0, 1))
    counter = context.make_helper(builder, _COUNTER)
    start, counter.stop, counter.step = (
        [zero, *given, one] if len(given) == 1 else [*given, one][:3]
    )
    counter.next = cgutils.alloca_once_value(builder, start)
    return counter._getvalue()


_COUNTER = _CounterType("lean_range", types.int64)
register_model(_CounterType)(_CounterModel)
lower_builtin("iternext", _CounterType)(iternext_impl(RefType.UNTRACKED)(_advance))


def _lean_range(typing_context: Any, *bounds: Any) -> Any:
    return _COUNTER(types.StarArgTuple.from_types(bounds)), _start


lean_range: Any = intrinsic(_lean_range)
