"""SIMD vectors as Numba types, so that a kernel reads as the formula for one replicate.

`Lanes` holds one float64 for each of LANES replicates, `Bits` one uint64, and `Mask` one truth
value. They take the usual operators, with plain numbers broadcast. LLVM splits them into whatever
registers the CPU has, and every operation rounds as IEEE 754 says, so all CPUs give the same bits.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from .. import LANES

Lanes: TypeAlias = Any
Bits: TypeAlias = Any
Mask: TypeAlias = Any
Tile: TypeAlias = Any


class Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"lanes_{element}")

    def unify(self, _: Any, other: Any) -> "Vector | None":
        """A variable may start as a plain value, as `total = 0.0` does before a loop."""
        plain = {FLOATS: types.Integer | types.Float, MASK: types.Boolean}.get(self, ())
        return self if isinstance(other, plain) else None


FLOATS, BITS, MASK = Vector(types.float64), Vector(types.uint64), Vector(types.boolean)
_I32 = ir.IntType(32)
_IR = {
    FLOATS: ir.VectorType(ir.DoubleType(), LANES),
    BITS: ir.VectorType(ir.IntType(64), LANES),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _IR[vector])


@lower_cast(Vector, Vector)
def _count(context: Any, builder: Any, source: Vector, target: Vector, value: Any) -> Any:
    """Truth values as 0 and 1."""
    assert (source, target) == (MASK, FLOATS)
    return builder.uitofp(value, _IR[FLOATS])


@lower_cast(types.Boolean, Vector)
@lower_cast(types.Number, Vector)
def _broadcast(context: Any, builder: Any, number: Any, vector: Vector, value: Any) -> Any:
    blank = ir.Constant(_IR[vector], ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, number, vector.element), _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, LANES), None))


def _call(builder: Any, name: str, *args: Any) -> Any:
    signature = ir.FunctionType(args[0].type, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, args)


def _binary(function: Any, emitters: dict[Vector, Callable[..., Any]], result: Vector | None = None) -> None:
    def vector_of(left: Any, right: Any) -> Any:
        vectors = {side for side in (left, right) if not isinstance(side, types.Number)}
        return vectors.pop() if len(vectors) == 1 and vectors <= emitters.keys() else None

    def typer(left: Any, right: Any) -> Any:
        vector = vector_of(left, right)
        return None if vector is None else result or vector

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = vector_of(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emitters[vector](builder, *(context.cast(builder, *pair, vector) for pair in pairs))

    type_callable(function)(lambda _: typer)
    for operands in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(function, *operands)(lower)


def _unary(function: Any, vector: Vector, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda value: vector if value == vector else None)
    lower_builtin(function, Vector)(lambda _, builder, __, args: emit(builder, args[0]))


def _comparison(symbol: str) -> Callable[..., Any]:
    compare = ir.IRBuilder.fcmp_unordered if symbol == "!=" else ir.IRBuilder.fcmp_ordered
    return lambda builder, left, right: compare(builder, symbol, left, right)


_B = ir.IRBuilder
for _name, _emitters in {
    "add": {FLOATS: _B.fadd, BITS: _B.add},
    "sub": {FLOATS: _B.fsub, BITS: _B.sub},
    "mul": {FLOATS: _B.fmul, BITS: _B.mul},
    "truediv": {FLOATS: _B.fdiv},
    "and": {BITS: _B.and_, MASK: _B.and_},
    "or": {BITS: _B.or_, MASK: _B.or_},
    "xor": {BITS: _B.xor, MASK: _B.xor},
    "lshift": {BITS: _B.shl},
    "rshift": {BITS: _B.lshr},
}.items():
    _binary(getattr(operator, f"__{_name}__"), _emitters)
    _binary(getattr(operator, f"__i{_name}__"), _emitters)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _binary(getattr(operator, _name), {FLOATS: _comparison(_symbol)}, MASK)
_unary(operator.neg, FLOATS, _B.fneg)
_unary(operator.invert, MASK, _B.not_)
_unary(abs, FLOATS, lambda builder, x: _call(builder, "fabs", x))


def _primitive(result: Any, operands: tuple[Vector, ...], emit: Callable[..., Any]) -> Any:
    """An intrinsic of one to three vectors. A plain number may stand for any of them."""

    def typed(*given: Any) -> Any:
        if not all(g == o or isinstance(g, types.Number) for g, o in zip(given, operands, strict=True)):
            return None

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            triples = zip(args, signature.args, operands, strict=True)
            return emit(builder, *(context.cast(builder, *triple) for triple in triples))

        return result(*map(types.unliteral, given)), lower

    arities = lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c)
    return intrinsic(arities[len(operands) - 1])


def _packed(builder: Any, mask: Any) -> Any:
    return builder.bitcast(mask, ir.IntType(LANES))


splat = _primitive(FLOATS, (FLOATS,), lambda _, x: x)
splat_bits = _primitive(BITS, (BITS,), lambda _, x: x)
to_bits = _primitive(BITS, (FLOATS,), lambda b, x: b.bitcast(x, _IR[BITS]))
from_bits = _primitive(FLOATS, (BITS,), lambda b, x: b.bitcast(x, _IR[FLOATS]))
sqrt = _primitive(FLOATS, (FLOATS,), lambda b, x: _call(b, "sqrt", x))
floor = _primitive(FLOATS, (FLOATS,), lambda b, x: _call(b, "floor", x))
fma = _primitive(FLOATS, (FLOATS,) * 3, lambda b, *xs: _call(b, "fma", *xs))
where = _primitive(FLOATS, (MASK, FLOATS, FLOATS), _B.select)
# Both return their second argument when either is NaN.
minimum = _primitive(FLOATS, (FLOATS,) * 2, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _primitive(FLOATS, (FLOATS,) * 2, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
any_lane = _primitive(types.boolean, (MASK,), lambda b, m: cgutils.is_not_null(b, _packed(b, m)))
all_lanes = _primitive(types.boolean, (MASK,), lambda b, m: cgutils.is_null(b, b.not_(_packed(b, m))))


@intrinsic
def lane_numbers(_: Any) -> Any:
    """0, 1, ..., LANES - 1 as Bits."""
    return BITS(), lambda *_: ir.Constant(_IR[BITS], list(range(LANES)))


@intrinsic
def polynomial(_: Any, coefficients: Any, x: Any) -> Any:
    """A polynomial from a tuple of coefficients, highest power first.

    Horner's rule on the odd and the even terms apart, so that the CPU can overlap the two chains.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def horner(terms: list[Any], x: Any) -> Any:
            return functools.reduce(lambda total, term: _call(builder, "fma", total, x, term), terms)

        numbers = cgutils.unpack_tuple(builder, args[0])
        terms, x = [context.cast(builder, c, coefficients.dtype, FLOATS) for c in numbers], args[1]
        square = builder.fmul(x, x)
        odd, even = horner(terms[len(terms) % 2 :: 2], square), horner(terms[1 - len(terms) % 2 :: 2], square)
        return horner([odd, even], x)

    return FLOATS(coefficients, FLOATS), lower


def _is_doubles(array: Any, ndim: int) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.ndim, array.layout) == (
        types.float64,
        ndim,
        "C",
    )


def row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    rows = builder.extract_value(array.shape, 1)
    offset = builder.mul(builder.add(builder.mul(args[1], rows), args[2]), rows.type(LANES))
    return builder.bitcast(builder.gep(array.data, [offset]), _IR[FLOATS].as_pointer())


@intrinsic
def load(_: Any, tile: Any, group: Any, row: Any) -> Any:
    """tile[group, row]. Neither index may be negative."""
    if not _is_doubles(tile, 3):
        return None
    return FLOATS(tile, types.intp, types.intp), lambda *a: a[1].load(row_pointer(*a), align=8)


@intrinsic
def load_or(_: Any, tile: Any, group: Any, row: Any, default: Any) -> Any:
    """tile[group, row], or the default when the tile is None. The choice is made at compile time."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if tile == types.none:
            return context.cast(builder, args[3], types.float64, FLOATS)
        return builder.load(row_pointer(context, builder, signature, args), align=8)

    if tile != types.none and not _is_doubles(tile, 3):
        return None
    return FLOATS(tile, types.intp, types.intp, types.float64), lower


@intrinsic
def store(_: Any, tile: Any, group: Any, row: Any, value: Any) -> Any:
    """tile[group, row] = value."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.cast(builder, args[3], signature.args[3], FLOATS)
        builder.store(vector, row_pointer(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    if not _is_doubles(tile, 3):
        return None
    return types.void(tile, types.intp, types.intp, types.unliteral(value)), lower


@intrinsic
def gather(_: Any, values: Any, index: Any, offset: Any) -> Any:
    """values[index + offset] in each lane. The index is Lanes of whole numbers, and must be in range."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = builder.gep(context.make_array(values)(context, builder, args[0]).data, [args[2]])
        indices = builder.fptosi(args[1], ir.VectorType(_I32, LANES))
        result = ir.Constant(_IR[FLOATS], ir.Undefined)
        for lane in map(_I32, range(LANES)):
            value = builder.load(builder.gep(data, [builder.extract_element(indices, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return (FLOATS(values, FLOATS, types.intp), lower) if _is_doubles(values, 1) else None
