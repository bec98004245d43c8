"""Compiles `lanes` to LLVM's vectors."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.typing.templates import infer_global, make_intrinsic_template
from numba.extending import lower_builtin, models, register_model, type_callable

from . import lanes
from .lanes import MASK_BITS, WIDTH


class _LanesType(types.Type):
    def __init__(self, element: Any, llvm_element: Any) -> None:
        self.element, self.vector = element, ir.VectorType(llvm_element, WIDTH)
        super().__init__(f"lanes({element})")


class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: _LanesType) -> None:
        super().__init__(manager, lanes_type, lanes_type.vector)


register_model(_LanesType)(_LanesModel)
_INTS, _REALS = _LanesType(types.int64, ir.IntType(64)), _LanesType(types.float64, ir.DoubleType())
_RAMP = _INTS.vector(list(range(WIDTH)))


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: _LanesType) -> Any:
    """Lanes as they are, or a number in every lane."""
    if given == wanted:
        return value
    number = context.cast(builder, value, given, wanted.element)
    first = builder.insert_element(wanted.vector(None), number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _llvm(builder: Any, name: str, result: Any, *args: Any) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), args)


def _operator(operation: Any, lowerings: dict[Any, Callable[..., Any]], result: Any = None) -> None:
    def result_type(left: Any, right: Any) -> Any:
        kind = left if isinstance(left, _LanesType) else right
        return (result or kind) if kind in lowerings else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = next(each for each in signature.args if each in lowerings)
        operands = zip(args, signature.args, strict=True)
        return lowerings[kind](builder, *(_spread(context, builder, *x, kind) for x in operands))

    type_callable(operation)(lambda context: result_type)
    for pair in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(operation, *pair)(lower)


def _at_most(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.icmp_signed("<=", left, right), ir.IntType(WIDTH))
    return builder.zext(bits, ir.IntType(MASK_BITS))


_operator(operator.add, {_INTS: ir.IRBuilder.add, _REALS: ir.IRBuilder.fadd})
_operator(operator.sub, {_INTS: ir.IRBuilder.sub})
_operator(operator.mul, {_INTS: ir.IRBuilder.mul})
_operator(operator.rshift, {_INTS: ir.IRBuilder.lshr})
_operator(operator.le, {_INTS: _at_most}, types.int64)


def _address(
    context: Any, builder: Any, row_type: Any, row: Any, start: Any, length: int = WIDTH
) -> Any:
    row = context.make_array(row_type)(context, builder, row)
    if config.BOUNDSCHECK:
        for index in start, builder.add(start, start.type(length - 1)):
            cgutils.do_boundscheck(context, builder, index, builder.extract_value(row.shape, 0))
    vector = ir.VectorType(row.data.type.pointee, length)
    return builder.bitcast(builder.gep(row.data, [start]), vector.as_pointer())


def _load(typing_context: Any, row: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, row, *args), align=8)

    return {types.int64: _INTS, types.float64: _REALS}[row.dtype](row, types.intp), generate


def _store(typing_context: Any, row: Any, start: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, row, *args[:2])
        narrowed = builder.trunc(args[2], address.type.pointee)
        builder.store(narrowed, address, align=row.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.none(row, types.intp, values), generate


def _unlike_next(typing_context: Any, row: Any, start: Any, most: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, start, most = args
        these, following = (
            builder.load(_address(context, builder, row, values, first, MASK_BITS), align=1)
            for first in (start, builder.add(start, start.type(1)))
        )
        mask = builder.bitcast(builder.icmp_unsigned("!=", these, following), most.type)
        shortened = builder.and_(mask, builder.not_(builder.shl(most.type(-1), most)))
        return builder.select(builder.icmp_signed("<", most, most.type(MASK_BITS)), shortened, mask)

    return types.int64(row, types.intp, types.int64), generate


def _compile_as(function: Any, definition: Callable[..., Any]) -> None:
    """Calls of `function` in kernels become the intrinsic that `definition` describes."""
    template = make_intrinsic_template(function, definition, function.__name__)
    infer_global(function, types.Function(template))


def _function(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], None]:
    """Makes `lower(builder, *values)` its namesake in `lanes`. A number may stand for lanes."""

    def decorate(lower: Callable[..., Any]) -> None:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            values = []
            for k, (given, wanted) in enumerate(zip(signature.args[0], parameters, strict=True)):
                convert = _spread if isinstance(wanted, _LanesType) else type(context).cast
                value = builder.extract_value(packed[0], k)
                values.append(convert(context, builder, value, given, wanted))
            return lower(builder, *values)

        def call(typing_context: Any, *args: Any) -> Any:
            return result(types.StarArgTuple.from_types(args)), generate

        _compile_as(getattr(lanes, lower.__name__), call)

    return decorate


_compile_as(lanes.load, _load)
_compile_as(lanes.store, _store)
_compile_as(lanes.unlike_next, _unlike_next)


@_function(_INTS, _INTS)
def integers(builder: Any, number: Any) -> Any:
    return number


@_function(_REALS, _REALS)
def reals(builder: Any, number: Any) -> Any:
    return number


@_function(_INTS, _INTS)
def counting_from(builder: Any, first: Any) -> Any:
    return builder.add(first, _RAMP)


@_function(_INTS, _INTS, _INTS)
def only_first(builder: Any, values: Any, count: Any) -> Any:
    return builder.select(builder.icmp_signed("<", _RAMP, count), values, _INTS.vector(None))


@_function(_REALS, _REALS, _REALS, _REALS)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return _llvm(builder, "llvm.fmuladd.v8f64", a.type, a, b, c)


@_function(_INTS, _INTS)
def float_bits(builder: Any, values: Any) -> Any:
    shifted = builder.or_(values, _INTS.vector([(1023 + 52) << 52] * WIDTH))
    exact = builder.fsub(builder.bitcast(shifted, _REALS.vector), _REALS.vector([2.0**52] * WIDTH))
    return builder.bitcast(exact, _INTS.vector)


@_function(types.int64, _INTS)
def total(builder: Any, values: Any) -> Any:
    return _llvm(builder, "llvm.vector.reduce.add.v8i64", values.type.element, values)


@_function(types.int64, types.int64)
def count(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


@_function(types.int64, types.int64)
def first(builder: Any, mask: Any) -> Any:
    return builder.cttz(mask, cgutils.true_bit)
