"""Teaches Numba to read `net.bsss` out of a flat memory (see `memory`).

In compiled code the tables are one pointer, and an attribute is a look-up in the header that it
points to. A tuple of real arrays would be some hundred words to pass to every call.
"""

import itertools
import operator
from typing import Any

import numba
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
)
from numba.np import arrayobj


class _TablesType(types.Type):
    def __init__(self, name: str, members: dict[str, Any], offsets: list[int], fields: int) -> None:
        self.header_fields = fields
        self.members, self.offsets = members, dict(zip(members, offsets, strict=False))
        self._key = repr((name, members, offsets))  # Hashed at every use, and a string's is kept.
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self._key


class _TableType(types.Array):
    """An array with no negative indices, the test for which makes a trial 12 to 13% longer."""

    def __init__(self, dtype: Any, ndim: int, layout: str) -> None:
        super().__init__(dtype, ndim, layout, name=f"table({dtype}, {ndim}d, {layout})")

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        """The type of a row, or of another view."""
        view = super().copy(*args, **kwargs)
        return _TableType(view.dtype, view.ndim, view.layout)


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(each) for each in index])
    return types.uintp if isinstance(index, types.Integer) else index


def _index_without_sign(operation: Any, index_kind: Any, numbas_own: Any, *value: Any) -> None:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table, index, *rest = signature.args
        unsigned = context.cast(builder, args[1], index, _unsigned(index))
        changed = signature.return_type(table, _unsigned(index), *rest)
        return numbas_own(context, builder, changed, [args[0], unsigned, *args[2:]])

    lower_builtin(operation, _TableType, index_kind, *value)(lower)


register_model(_TablesType)(models.OpaqueModel)
register_model(_TableType)(models.ArrayModel)
lower_cast(_TableType, types.Array)(lambda context, builder, given, wanted, table: table)
_index_without_sign(operator.getitem, types.Integer, arrayobj.getitem_arraynd_intp)
_index_without_sign(operator.getitem, types.BaseTuple, arrayobj.getitem_array_tuple)
_index_without_sign(operator.setitem, types.Integer, arrayobj.setitem_array, types.Any)
_index_without_sign(operator.setitem, types.BaseTuple, arrayobj.setitem_array, types.Any)


class _TablesAttributes(AttributeTemplate):
    key = _TablesType

    def generic_resolve(self, tables: _TablesType, name: str) -> Any:
        return tables.members.get(name)


def _get_table(context: Any, builder: Any, tables: _TablesType, base: Any, name: str) -> Any:
    header = builder.bitcast(base, cgutils.intp_t.as_pointer())
    first = list(tables.members).index(name) * tables.header_fields

    def read_header(field: int) -> Any:
        return builder.load(cgutils.gep(builder, header, first + field))

    offset = cgutils.intp_t(tables.offsets[name]) if name in tables.offsets else read_header(0)
    member, address = tables.members[name], builder.gep(base, [offset], inbounds=True)
    if not isinstance(member, types.Array):
        return builder.bitcast(address, context.get_value_type(member))
    shape = [read_header(1 + axis) for axis in range(member.ndim)]
    itemsize = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(member.dtype)))
    strides = [*itertools.accumulate(shape[:0:-1], builder.mul, initial=itemsize)][::-1]
    array = context.make_array(member)(context, builder)
    data = builder.bitcast(address, array.data.type)
    arrayobj.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None
    )
    return array._getvalue()


infer_getattr(_TablesAttributes)
lower_getattr_generic(_TablesType)(_get_table)


def opener(name: str, tables: dict[str, Any], offsets: list[int], header_fields: int) -> Any:
    """A function for kernels from a memory to these tables, given by dtype and dimensions. The
    first of them always lie at `offsets`. Each has `header_fields` numbers in the header."""
    members = dict.fromkeys(tables, types.none)
    for field, table in tables.items():
        if table:
            dtype = numba.from_dtype(table[0])
            members[field] = _TableType(dtype, table[1], "C") if table[1] else dtype
    tables_type = _TablesType(name, members, offsets, header_fields)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(signature.args[0])(context, builder, args[0]).data

    def open_tables(typing_context: Any, memory: Any) -> Any:
        return tables_type(memory), generate

    open_tables.__name__ = f"open_{name}"  # Kernels that enclose it are cached under this.
    return intrinsic(open_tables)
