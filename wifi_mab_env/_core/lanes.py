"""Eight float64 numbers as one value in a kernel, held in the CPU's vector registers.

Numba vectorises only whole loops, whose sums then travel through memory on every pass. Lanes
support `a + b` and `a * number`. Each lane is rounded as a lone number would be, on any CPU.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _add(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.fadd(*args)


def _scale(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), args[1], cgutils.int32_t(0))
    everywhere = builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))
    return builder.fmul(args[0], everywhere)


def _define(operation: Any, operand: Any, lowering: Any) -> None:
    def result_type(left: Any, right: Any) -> Any:
        return _LANES if (left, right) == (_LANES, operand) else None

    type_callable(operation)(lambda context: result_type)
    lower_builtin(operation, _LanesType, operand if operand != _LANES else _LanesType)(lowering)


register_model(_LanesType)(_LanesModel)
_define(operator.add, _LANES, _add)
_define(operator.mul, types.float64, _scale)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, args[0])
    first = cgutils.get_item_pointer(context, builder, signature.args[0], table, args[1:3])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _zeros(typing_context: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR(None)


def _load(typing_context: Any, table: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _LANES(table, types.intp, types.intp), generate


def _store(typing_context: Any, table: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.none(table, types.intp, types.intp, _LANES), generate


def padded(count: int) -> int:
    """The columns that a table needs for `count` numbers in whole lanes."""
    return count + -count % WIDTH


zeros: Any = intrinsic(_zeros)
load: Any = intrinsic(_load)
"""load(table, row, column): the lanes that start there."""
store: Any = intrinsic(_store)
"""store(table, row, column, lanes)"""
