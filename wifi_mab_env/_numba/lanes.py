"""Eight numbers as one value in a kernel, held in the CPU's vector registers.

Numba vectorises only whole loops, and those pay off only from hundreds of passes; an A-MPDU has
dozens of packets. With plain loops for LLVM to vectorise, a trial takes 21 to 34% longer. Lanes
hold int64 or float64, and each behaves as a lone number would, on any CPU.

`+`, `-`, `*` and `>>` take lanes or a number on either side; reals have only `+`. `<=` gives a bit
mask. This file is what they mean, and what runs with the JIT off. `lanes_lowering` compiles them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.types import Array

WIDTH = 8
MASK_BITS = 64


def padded(count: int) -> int:
    """The columns that a table needs for `count` numbers in whole lanes."""
    return count + -count % WIDTH


def _numbers(value: Any) -> Any:
    return value.numbers if isinstance(value, Lanes) else value


def _mask(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _either_side(operation: Callable[[Any, Any], Array]) -> tuple[Any, Any]:
    return (
        lambda lanes, other: Lanes(operation(lanes.numbers, _numbers(other))),
        lambda lanes, other: Lanes(operation(other, lanes.numbers)),
    )


def _shifted(numbers: Any, bits: Any) -> Array:
    """Zeros come in from the left, whatever the sign."""
    shifted: Array = np.asarray(numbers).astype(np.uint64) >> np.asarray(bits).astype(np.uint64)
    return shifted.view(np.int64)


class Lanes:
    __array_ufunc__ = None  # So that NumPy's numbers leave the arithmetic to this class.

    def __init__(self, numbers: Array) -> None:
        self.numbers = numbers

    __add__, __radd__ = _either_side(np.add)
    __sub__, __rsub__ = _either_side(np.subtract)
    __mul__, __rmul__ = _either_side(np.multiply)
    __rshift__, __rrshift__ = _either_side(_shifted)

    def __le__(self, other: Any) -> int:
        return _mask(self.numbers <= _numbers(other))

    def __ge__(self, other: Any) -> int:
        return _mask(self.numbers >= _numbers(other))

    def __repr__(self) -> str:
        return f"Lanes({self.numbers.tolist()})"


def _stretch(row: Array, start: int, length: int = WIDTH) -> Array:
    if not 0 <= start <= len(row) - length:
        raise IndexError(f"{length} numbers from {start} on do not lie in a row of {len(row)}")
    return np.asarray(row)[start : start + length]


def load(row: Array, start: int) -> Any:
    """The lanes that start there."""
    return Lanes(_stretch(row, start).copy())


def store(row: Array, start: int, values: Any) -> None:
    """Integers are narrowed to the row's type."""
    _stretch(row, start)[:] = values.numbers


def unlike_next(row: Array, start: int, most: int) -> int:
    """Which of up to 64 integers differ from the next, as a bit mask."""
    numbers = _stretch(row, start, MASK_BITS + 1)
    return _mask((numbers[:-1] != numbers[1:])[:most])


def integers(number: int) -> Any:
    """The number in every lane."""
    return Lanes(np.full(WIDTH, number, np.int64))


def reals(number: float) -> Any:
    """The number in every lane."""
    return Lanes(np.full(WIDTH, number, np.float64))


def counting_from(first: int) -> Any:
    return Lanes(first + np.arange(WIDTH, dtype=np.int64))


def only_first(values: Any, count: int) -> Any:
    """The first `count` lanes, and zero in the others."""
    return Lanes(values.numbers * (np.arange(WIDTH) < count))


def multiply_add(a: Any, b: Any, c: Any) -> Any:
    """a * b + c. Compiled, it is rounded only once where the CPU can, so last digits differ."""
    return Lanes(_numbers(a) * _numbers(b) + _numbers(c))


def float_bits(values: Any) -> Any:
    """The bits of each integer as a float64, for integers from 0 to below 2**52."""
    # AVX2 cannot convert 64-bit integers, but the mantissa of 2**52 counts in ones.
    shifted = (values.numbers | (1023 + 52) << 52).view(np.float64)
    return Lanes((shifted - 2.0**52).view(np.int64))


def total(values: Any) -> int:
    return int(values.numbers.sum())


def count(mask: int) -> int:
    """How many lanes a comparison holds for."""
    return mask.bit_count()


def first(mask: int) -> int:
    """The first lane that a comparison holds for. There must be one."""
    if not mask:
        raise ValueError("the mask is empty; compiled code would give any number")
    return (mask & -mask).bit_length() - 1
