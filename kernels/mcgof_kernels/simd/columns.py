"""A Numba type that stands for one sample, and holds LANES of them.

`x[i]` is the i-th value of every replicate, as Lanes. A column has a length, slices that share its memory,
iteration and assignment, as an array has, and every index is checked. Nothing turns Lanes into one number
or one truth value, so a function that branches on its data fails to compile for columns.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, impl_ret_borrowed, iternext_impl
from numba.cpython import slicing
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    overload_attribute,
    register_model,
    type_callable,
)

from .. import LANES
from .jit import INLINED
from .lanes import FLOATS, MASK, Vector, row_pointer


class Column(types.IterableType):
    """The Numba type of LANES samples side by side. Its `item` is FLOATS, or MASK stored as 0 and 1."""

    mutable = True  # so that x -= 1 writes to x, as it does to an array

    def __init__(self, item: Vector) -> None:
        self.item = item
        super().__init__(name=f"column({item})")

    @property
    def iterator_type(self) -> "_Iterator":
        return _Iterator(self)


class _Iterator(types.SimpleIteratorType):
    def __init__(self, column: Column) -> None:
        self.column = column
        super().__init__(f"iter({column})", column.item)


NUMBERS, FLAGS = Column(FLOATS), Column(MASK)


@register_model(Column)
class _ColumnModel(models.StructModel):
    def __init__(self, manager: Any, kind: Column) -> None:
        owner, data = types.MemInfoPointer(types.byte), types.CPointer(FLOATS)
        members = [("owner", owner), ("data", data), ("length", types.intp), ("stride", types.intp)]
        super().__init__(manager, kind, members)


@register_model(_Iterator)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Iterator) -> None:
        members = [("index", types.EphemeralPointer(types.intp)), ("column", kind.column)]
        super().__init__(manager, kind, members)


def _address(builder: Any, column: Any, index: Any) -> Any:
    return builder.gep(column.data, [builder.mul(index, column.stride)])


def _load(context: Any, builder: Any, kind: Column, column: Any, index: Any) -> Any:
    value = builder.load(_address(builder, column, index), align=8)
    return builder.fcmp_ordered("!=", value, value.type(None)) if kind == FLAGS else value


def _checked(context: Any, builder: Any, column: Any, kind: Any, index: Any) -> Any:
    """The place that an index names, counting from the end if it is negative."""
    index = context.cast(builder, index, kind, types.intp)
    if kind.signed:
        index = slicing.fix_index(builder, index, column.length)
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, column.length)):
        context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
    return index


@type_callable(len)
def _type_len(_: Any) -> Any:
    return lambda x: types.intp if isinstance(x, Column) else None


@lower_builtin(len, Column)
def _len(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.make_helper(builder, signature.args[0], args[0]).length


overload_attribute(Column, "size")(lambda x: lambda x: len(x))
overload_attribute(Column, "shape")(lambda x: lambda x: (len(x),))


@type_callable(operator.getitem)
def _type_getitem(_: Any) -> Any:
    def typer(x: Any, index: Any) -> Any:
        if isinstance(x, Column) and isinstance(index, types.Integer | types.SliceType):
            return x.item if isinstance(index, types.Integer) else x
        return None

    return typer


@lower_builtin(operator.getitem, Column, types.Integer)
def _getitem(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, index = signature.args
    column = context.make_helper(builder, kind, args[0])
    return _load(context, builder, kind, column, _checked(context, builder, column, index, args[1]))


@lower_builtin(operator.getitem, Column, types.SliceType)
def _getslice(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, slice_kind = signature.args
    column, part = (
        context.make_helper(builder, kind, args[0]),
        context.make_helper(builder, slice_kind, args[1]),
    )
    slicing.guard_invalid_slice(context, builder, slice_kind, part)
    slicing.fix_slice(builder, part, column.length)
    column.data = _address(builder, column, part.start)
    column.length, column.stride = (
        slicing.get_slice_length(builder, part),
        builder.mul(column.stride, part.step),
    )
    return impl_ret_borrowed(context, builder, kind, column._getvalue())


@lower_builtin("getiter", Column)
def _getiter(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.index, iterator.column = cgutils.alloca_once_value(builder, cgutils.intp_t(0)), args[0]
    return impl_ret_borrowed(context, builder, signature.return_type, iterator._getvalue())


@lower_builtin("iternext", _Iterator)
@iternext_impl(RefType.UNTRACKED)
def _iternext(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    kind, iterator = signature.args[0].column, context.make_helper(builder, signature.args[0], args[0])
    column, index = context.make_helper(builder, kind, iterator.column), builder.load(iterator.index)
    result.set_valid(more := builder.icmp_signed("<", index, column.length))
    with builder.if_then(more):
        result.yield_(_load(context, builder, kind, column, index))
        builder.store(cgutils.increment_index(builder, index), iterator.index)


def _allocate(context: Any, builder: Any, kind: Column, length: Any) -> Any:
    column = context.make_helper(builder, kind)
    column.owner = context.nrt.meminfo_alloc_aligned(builder, builder.mul(length, length.type(8 * LANES)), 64)
    column.data = builder.bitcast(context.nrt.meminfo_data(builder, column.owner), column.data.type)
    column.length, column.stride = length, length.type(1)
    return column


@intrinsic
def empty(_: Any, kind: Any, length: Any) -> Any:
    """A new column of NUMBERS or FLAGS. The length must not be negative."""
    made = kind.instance_type
    return made(kind, types.intp), lambda c, b, _, args: _allocate(c, b, made, args[1])._getvalue()


@intrinsic
def from_tile(_: Any, kind: Any, tile: Any, group: Any) -> Any:
    """Return a copy of one group of a tile as a column, which a statistic is free to overwrite."""
    made = kind.instance_type

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = builder.extract_value(context.make_array(tile)(context, builder, args[1]).shape, 1)
        column = _allocate(context, builder, made, rows)
        first = row_pointer(context, builder, types.void(tile), (args[1], args[2], rows.type(0)))
        cgutils.raw_memcpy(builder, column.data, first, rows, 8 * LANES)
        return column._getvalue()

    return made(kind, tile, types.intp), lower


@intrinsic
def put(_: Any, x: Any, index: Any, value: Any) -> Any:
    """x[index] = value."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        column = context.make_helper(builder, x, args[0])
        place = _address(builder, column, _checked(context, builder, column, index, args[1]))
        builder.store(context.cast(builder, args[2], value, FLOATS), place, align=8)
        return context.get_dummy_value()

    return types.void(x, index, value), lower


def is_sequence(kind: Any) -> bool:
    """Whether a Numba type is a column, or an array that all replicates share."""
    return isinstance(kind, Column) or (isinstance(kind, types.Array) and kind.ndim == 1)


def item_of(kind: Any) -> Any:
    """The type of one item of a sequence. Anything else is its own item."""
    return (
        kind.item if isinstance(kind, Column) else kind.dtype if is_sequence(kind) else types.unliteral(kind)
    )


def is_flag(kind: Any) -> bool:
    return kind == MASK or isinstance(kind, types.Boolean)


def is_real(kind: Any) -> bool:
    return kind == FLOATS or isinstance(kind, types.Integer | types.Float)


def _sequences(context: Any, builder: Any, kinds: Any, operands: Any) -> list[tuple[Any, Any, Any]]:
    """Each operand's type and value, and its length if it has one."""
    return [
        (
            kind,
            value,
            context.get_function(len, types.intp(kind))(builder, [value]) if is_sequence(kind) else None,
        )
        for kind, value in zip(kinds, cgutils.unpack_tuple(builder, operands), strict=True)
    ]


@intrinsic
def extent(_: Any, operands: Any) -> Any:
    """The length to which a tuple of operands broadcasts."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        common = one = cgutils.intp_t(1)
        lengths = [n for _, _, n in _sequences(context, builder, operands, args[0]) if n is not None]
        for length in lengths:
            common = builder.select(builder.icmp_signed("==", length, one), common, length)
        for length in lengths:
            odd = builder.and_(
                builder.icmp_signed("!=", length, one), builder.icmp_signed("!=", length, common)
            )
            with cgutils.if_unlikely(builder, odd):
                context.call_conv.return_user_exc(builder, ValueError, ("the arrays' lengths do not match",))
        return common

    return types.intp(operands), lower


@intrinsic
def items(_: Any, operands: Any, index: Any) -> Any:
    """The operands' items at an index that is known to lie within their `extent`."""
    result = types.BaseTuple.from_types([item_of(kind) for kind in operands])

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = []
        for kind, value, length in _sequences(context, builder, operands, args[0]):
            if length is None:
                found.append(context.cast(builder, value, kind, item_of(kind)))
                continue
            at = builder.select(builder.icmp_signed("==", length, length.type(1)), length.type(0), args[1])
            if isinstance(kind, Column):
                found.append(_load(context, builder, kind, context.make_helper(builder, kind, value), at))
            else:
                get = context.get_function(operator.getitem, kind.dtype(kind, types.intp))
                found.append(get(builder, [value, at]))
        return context.make_tuple(builder, result, found)

    return result(operands, types.intp), lower


@overload(operator.setitem, strict=False, jit_options=INLINED)
def _setitem(x: Any, index: Any, value: Any) -> Any:
    def assign_slice(x: Any, index: Any, value: Any) -> None:
        part = x[index]
        if extent((part, value)) != len(part):
            raise ValueError("the arrays' lengths do not match")
        staged = empty(NUMBERS, len(part))  # the value may overlap the slice
        for i in range(len(part)):
            put(staged, i, items((value,), i)[0])
        for i in range(len(part)):
            put(part, i, staged[i])

    if not isinstance(x, Column) or not (
        is_flag(item_of(value)) or (x == NUMBERS and is_real(item_of(value)))
    ):
        return None
    if isinstance(index, types.SliceType):
        return assign_slice
    single = isinstance(index, types.Integer) and not is_sequence(value)
    return (lambda x, index, value: put(x, index, value)) if single else None
