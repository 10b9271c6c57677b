"""SIMD vectors as Numba types, so that a kernel reads as the formula for one replicate.

`Lanes` holds one float64 for each of LANES replicates, `Bits` one uint64, and `Mask` one truth
value. They take the usual operators, with plain numbers broadcast. LLVM splits them into whatever
registers the CPU has, and every operation rounds as IEEE 754 says, so all CPUs give the same bits.

A tile of float32 loads as single-precision Lanes, with Bits of 32, and whatever meets those becomes single
too. So one kernel compiles for either precision, by the type of its tiles.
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
        plain = types.Boolean if self == MASK else types.Integer | types.Float if self in REALS else ()
        return self if isinstance(other, plain) or (self, other) == (SINGLES, FLOATS) else None


FLOATS, BITS, MASK = Vector(types.float64), Vector(types.uint64), Vector(types.boolean)
SINGLES, SHORT_BITS = Vector(types.float32), Vector(types.uint32)
REALS, NARROWER = (FLOATS, SINGLES), {FLOATS: SINGLES, BITS: SHORT_BITS}
_I32 = ir.IntType(32)
_IR = {
    FLOATS: ir.VectorType(ir.DoubleType(), LANES),
    BITS: ir.VectorType(ir.IntType(64), LANES),
    SINGLES: ir.VectorType(ir.FloatType(), LANES),
    SHORT_BITS: ir.VectorType(_I32, LANES),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _IR[vector])


@lower_cast(Vector, Vector)
def _convert(context: Any, builder: Any, source: Vector, target: Vector, value: Any) -> Any:
    """Truth values become 0 and 1."""
    assert target in REALS
    return {MASK: builder.uitofp, FLOATS: builder.fptrunc, SINGLES: builder.fpext}[source](value, _IR[target])


@lower_cast(types.Boolean, Vector)
@lower_cast(types.Number, Vector)
def _broadcast(context: Any, builder: Any, number: Any, vector: Vector, value: Any) -> Any:
    blank = ir.Constant(_IR[vector], ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, number, vector.element), _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, LANES), None))


def _call(builder: Any, name: str, *args: Any) -> Any:
    signature = ir.FunctionType(args[0].type, [arg.type for arg in args])
    width = 64 if args[0].type == _IR[FLOATS] else 32
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f{width}")
    return builder.call(function, args)


def _binary(function: Any, emitters: dict[Vector, Callable[..., Any]], result: Vector | None = None) -> None:
    emitters = emitters | {NARROWER[wide]: emit for wide, emit in emitters.items() if wide in NARROWER}

    def vector_of(left: Any, right: Any) -> Any:
        vectors = {side for side in (left, right) if not isinstance(side, types.Number)}
        vectors -= {FLOATS} if SINGLES in vectors else set()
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
    type_callable(function)(
        lambda _: lambda value: value if value in (vector, NARROWER.get(vector)) else None
    )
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
        swap = NARROWER if SINGLES in given or SHORT_BITS in given else {}
        made, *wanted = (swap.get(kind, kind) for kind in (result, *operands))
        triples = zip(given, operands, wanted, strict=True)
        if not all(kind in allowed or isinstance(kind, types.Number) for kind, *allowed in triples):
            return None

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            triples = zip(args, signature.args, wanted, strict=True)
            value = emit(builder, *(context.cast(builder, *triple) for triple in triples))
            return builder.bitcast(value, context.get_value_type(made))

        return made(*map(types.unliteral, given)), lower

    arities = lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c)
    return intrinsic(arities[len(operands) - 1])


def _packed(builder: Any, mask: Any) -> Any:
    return builder.bitcast(mask, ir.IntType(LANES))


splat = _primitive(FLOATS, (FLOATS,), lambda _, x: x)
splat_bits = _primitive(BITS, (BITS,), lambda _, x: x)
to_bits = _primitive(BITS, (FLOATS,), lambda _, x: x)
from_bits = _primitive(FLOATS, (BITS,), lambda _, x: x)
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
def by_precision(_: Any, x: Any, double: Any, single: Any) -> Any:
    """One of two constants, by the precision of Lanes or of a tile. The choice is made at compile time."""
    k = 2 if SINGLES in (x, _lanes_of(x)) else 1
    kinds = [types.unliteral(kind) for kind in (x, double, single)]
    return kinds[k](*kinds), lambda context, builder, signature, args: args[k]


@intrinsic
def widened(_: Any, x: Any) -> Any:
    return FLOATS(x), lambda context, builder, signature, args: context.cast(builder, args[0], x, FLOATS)


@intrinsic
def halves(_: Any, bits: Any) -> Any:
    """The top 31 bits of each half of Bits, as whole numbers in single precision."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def half(shift: int) -> Any:
            word = builder.trunc(builder.lshr(args[0], args[0].type([shift] * LANES)), _IR[SHORT_BITS])
            return builder.sitofp(builder.and_(word, word.type([2**31 - 1] * LANES)), _IR[SINGLES])

        return context.make_tuple(builder, signature.return_type, [half(33), half(1)])

    return types.UniTuple(SINGLES, 2)(BITS), lower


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
        terms, x = (
            [context.cast(builder, c, coefficients.dtype, signature.return_type) for c in numbers],
            args[1],
        )
        square = builder.fmul(x, x)
        odd, even = horner(terms[len(terms) % 2 :: 2], square), horner(terms[1 - len(terms) % 2 :: 2], square)
        return horner([odd, even], x)

    return (x if x in REALS else FLOATS)(coefficients, x if x in REALS else FLOATS), lower


def _lanes_of(array: Any, ndim: int = 3) -> Any:
    """The kind of Lanes that a C-ordered array of floats holds."""
    if isinstance(array, types.Array) and (array.ndim, array.layout) == (ndim, "C"):
        return {kind.element: kind for kind in REALS}.get(array.dtype)
    return None


def row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    rows = builder.extract_value(array.shape, 1)
    offset = builder.mul(builder.add(builder.mul(args[1], rows), args[2]), rows.type(LANES))
    return builder.bitcast(builder.gep(array.data, [offset]), _IR[_lanes_of(signature.args[0])].as_pointer())


@intrinsic
def load(_: Any, tile: Any, group: Any, row: Any) -> Any:
    """tile[group, row]. Neither index may be negative."""
    if not (kind := _lanes_of(tile)):
        return None
    return kind(tile, types.intp, types.intp), lambda *a: a[1].load(row_pointer(*a), align=4)


@intrinsic
def load_or(_: Any, tile: Any, group: Any, row: Any, default: Any) -> Any:
    """tile[group, row], or the default when the tile is None. The choice is made at compile time."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if tile == types.none:
            return context.cast(builder, args[3], types.float64, FLOATS)
        return builder.load(row_pointer(context, builder, signature, args), align=4)

    if not (kind := FLOATS if tile == types.none else _lanes_of(tile)):
        return None
    return kind(tile, types.intp, types.intp, types.float64), lower


@intrinsic
def store(_: Any, tile: Any, group: Any, row: Any, value: Any) -> Any:
    """tile[group, row] = value."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.cast(builder, args[3], signature.args[3], _lanes_of(tile))
        builder.store(vector, row_pointer(context, builder, signature, args), align=4)
        return context.get_dummy_value()

    if not _lanes_of(tile):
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

    return (
        (FLOATS(values, index, types.intp), lower)
        if _lanes_of(values, 1) == FLOATS and index in REALS
        else None
    )
