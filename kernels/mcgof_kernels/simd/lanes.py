"""SIMD vectors as Numba types, so that a kernel reads as the formula for one replicate.

`Lanes` holds one float64 for each of LANES replicates, `Bits` one uint64, and `Mask` one truth
value. They take the usual operators, with plain numbers broadcast. LLVM splits them into whatever
registers the CPU has, and every operation rounds as IEEE 754 says, so all CPUs give the same bits.

A tile of float32 loads as single-precision Lanes, with Bits of 32, and whatever meets those becomes single
too. So one kernel compiles for either precision, by the type of its tiles.

A pair of groups loads as Lanes twice as wide, and whatever meets those is repeated to match. The CPU then
has two independent streams of work to overlap. No value depends on the width.
"""

import functools
import itertools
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
Group: TypeAlias = Any  # the number of a group, or a pair of them

_I32 = ir.IntType(32)
_ELEMENTS = {
    types.float64: ir.DoubleType(),
    types.float32: ir.FloatType(),
    types.uint64: ir.IntType(64),
    types.uint32: _I32,
    types.boolean: ir.IntType(1),
}
_SHORTER = {types.float64: types.float32, types.uint64: types.uint32}
_LONGER = {short: long for long, short in _SHORTER.items()}


class Vector(types.Type):
    def __init__(self, element: Any, groups: int = 1) -> None:
        self.element, self.groups = element, groups
        super().__init__(name=f"lanes_{element}_{groups}")

    @property
    def kind(self) -> "Vector":
        """FLOATS, BITS or MASK."""
        return Vector(_LONGER.get(self.element, self.element))

    @property
    def ir(self) -> Any:
        return ir.VectorType(_ELEMENTS[self.element], LANES * self.groups)

    def beside(self, *others: Any) -> "Vector":
        """As short as the shortest of some types, and as wide as the widest."""
        vectors = [self, *(other for other in others if isinstance(other, Vector))]
        short = any(vector.element in _LONGER for vector in vectors)
        element = _SHORTER.get(self.element, self.element) if short else self.element
        return Vector(element, max(vector.groups for vector in vectors))

    def unify(self, _: Any, other: Any) -> "Vector | None":
        """A variable may start as a plain value, as `total = 0.0` does before a loop."""
        plain = {MASK: types.Boolean, FLOATS: types.Integer | types.Float}.get(self.kind, ())
        return self.beside(other) if isinstance(other, plain) or _kind(other) == self.kind else None


FLOATS, BITS, MASK = Vector(types.float64), Vector(types.uint64), Vector(types.boolean)


def _kind(given: Any) -> Vector | None:
    return given.kind if isinstance(given, Vector) else None


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.ir)


def _pick(builder: Any, lanes: Any, first: Any, second: Any = None) -> Any:
    """Return the chosen lanes of two vectors laid end to end."""
    return builder.shuffle_vector(first, second or first, ir.VectorType(_I32, len(lanes))(list(lanes)))


def _joined(builder: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else _pick(builder, range(2 * LANES), *parts)


@lower_cast(Vector, Vector)
def _convert(context: Any, builder: Any, source: Vector, target: Vector, value: Any) -> Any:
    """Convert a value from one type to another. Truth values become 0 and 1."""
    assert target.groups >= source.groups
    if source.element != target.element:
        assert target.kind == FLOATS
        change = {types.boolean: builder.uitofp, types.float64: builder.fptrunc, types.float32: builder.fpext}
        value = change[source.element](value, Vector(target.element, source.groups).ir)
    return _joined(builder, [value] * (target.groups // source.groups))


@lower_cast(types.Boolean, Vector)
@lower_cast(types.Number, Vector)
def _broadcast(context: Any, builder: Any, number: Any, vector: Vector, value: Any) -> Any:
    blank = ir.Constant(vector.ir, ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, number, vector.element), _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, blank.type.count), None))


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = args[0].type
    signature = ir.FunctionType(kind, [arg.type for arg in args])
    full = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full), args)


def _binary(function: Any, emitters: dict[Vector, Callable[..., Any]], result: Vector | None = None) -> None:
    def vector_of(left: Any, right: Any) -> Any:
        kinds = {_kind(side) for side in (left, right) if not isinstance(side, types.Number)}
        kind = kinds.pop() if len(kinds) == 1 else None
        return kind.beside(left, right) if kind and kind in emitters else None

    def typer(left: Any, right: Any) -> Any:
        vector = vector_of(left, right)
        return vector and (result or vector).beside(vector)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = vector_of(*signature.args)
        pairs = zip(args, signature.args, strict=True)
        return emitters[vector.kind](builder, *(context.cast(builder, *pair, vector) for pair in pairs))

    type_callable(function)(lambda _: typer)
    for operands in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(function, *operands)(lower)


def _unary(function: Any, vector: Vector, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda value: value if _kind(value) == vector else None)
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
        pairs = zip(given, operands, strict=True)
        if not all(_kind(one) == kind or isinstance(one, types.Number) for one, kind in pairs):
            return None
        made = result.beside(*given) if isinstance(result, Vector) else result
        wanted = [kind.beside(*given) for kind in operands]

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            triples = zip(args, signature.args, wanted, strict=True)
            value = emit(builder, *(context.cast(builder, *triple) for triple in triples))
            return builder.bitcast(value, context.get_value_type(made))

        return made(*map(types.unliteral, given)), lower

    arities = lambda _, a: typed(a), lambda _, a, b: typed(a, b), lambda _, a, b, c: typed(a, b, c)
    return intrinsic(arities[len(operands) - 1])


def _packed(builder: Any, mask: Any) -> Any:
    return builder.bitcast(mask, ir.IntType(mask.type.count))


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
    """One of two values, by the precision of Lanes or of a tile. The choice is made at compile time."""
    k = 2 if getattr(x, "element", getattr(x, "dtype", None)) == types.float32 else 1
    kinds = [types.unliteral(kind) for kind in (x, double, single)]
    return kinds[k](*kinds), lambda context, builder, signature, args: args[k]


@intrinsic
def widened(_: Any, x: Any) -> Any:
    """Return Lanes in double precision."""
    double = Vector(types.float64, x.groups)
    return double(x), lambda context, builder, signature, args: context.cast(builder, args[0], x, double)


@intrinsic
def low_word(_: Any, bits: Any) -> Any:
    """The top 31 bits of the low half of Bits, as a whole number in single precision."""
    single, count = Vector(types.float32, bits.groups), LANES * bits.groups

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = _pick(
            builder, range(0, 2 * count, 2), builder.bitcast(args[0], ir.VectorType(_I32, 2 * count))
        )
        return builder.sitofp(builder.lshr(word, word.type([1] * count)), single.ir)

    return single(bits), lower


@intrinsic
def replicates(_: Any, first: Any, group: Any) -> Any:
    """The number of each lane's replicate as Bits, in a tile that starts at `first`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def numbers(g: Any) -> Any:
            start = builder.add(args[0], builder.mul(g, g.type(LANES)))
            return builder.add(context.cast(builder, start, types.intp, BITS), BITS.ir(list(range(LANES))))

        return _joined(builder, [numbers(g) for g in _each(builder, args[1])])

    return Vector(types.uint64, _width(group))(types.intp, _index(group)), lower


@intrinsic
def polynomial(_: Any, coefficients: Any, x: Any) -> Any:
    """A polynomial from a tuple of coefficients, highest power first.

    Horner's rule on the odd and the even terms apart, so that the CPU can overlap the two.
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

    return FLOATS.beside(x)(coefficients, FLOATS.beside(x)), lower


def _width(*indices: Any) -> int:
    return 2 if any(isinstance(index, types.BaseTuple) for index in indices) else 1


def _index(index: Any) -> Any:
    return types.intp if _width(index) == 1 else types.UniTuple(types.intp, 2)


def _each(builder: Any, index: Any) -> list[Any]:
    return [index] if isinstance(index.type, ir.IntType) else cgutils.unpack_tuple(builder, index)


def _lanes_of(array: Any, ndim: int = 3, width: int = 1) -> Any:
    """The Lanes that a C-ordered array of floats holds."""
    if isinstance(array, types.Array) and (array.ndim, array.layout) == (ndim, "C"):
        return Vector(array.dtype, width) if isinstance(array.dtype, types.Float) else None
    return None


def row_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    rows = builder.extract_value(array.shape, 1)
    offset = builder.mul(builder.add(builder.mul(args[1], rows), args[2]), rows.type(LANES))
    return builder.bitcast(builder.gep(array.data, [offset]), _lanes_of(signature.args[0]).ir.as_pointer())


def _pointers(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    places = itertools.product(_each(builder, args[1]), _each(builder, args[2]))
    return [row_pointer(context, builder, signature, (args[0], *place)) for place in places]


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _joined(builder, [builder.load(p, align=4) for p in _pointers(context, builder, signature, args)])


@intrinsic
def load(_: Any, tile: Any, group: Any, row: Any) -> Any:
    """tile[group, row]. One index may be a pair, and none may be negative."""
    kind = _lanes_of(tile, 3, _width(group, row))
    return kind and (kind(tile, _index(group), _index(row)), _load)


@intrinsic
def load_or(_: Any, tile: Any, group: Any, row: Any, default: Any) -> Any:
    """tile[group, row], or the default when the tile is None. The choice is made at compile time."""

    def absent(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.cast(builder, args[3], types.float64, FLOATS)

    kind, lower = (FLOATS, absent) if tile == types.none else (_lanes_of(tile, 3, _width(group)), _load)
    return kind and (kind(tile, _index(group), types.intp, types.float64), lower)


@intrinsic
def store(_: Any, tile: Any, group: Any, row: Any, value: Any) -> Any:
    """tile[group, row] = value."""
    kind = _lanes_of(tile, 3, _width(group, row))

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.cast(builder, args[3], signature.args[3], kind)
        for k, pointer in enumerate(_pointers(context, builder, signature, args)):
            builder.store(_pick(builder, range(k * LANES, (k + 1) * LANES), vector), pointer, align=4)
        return context.get_dummy_value()

    return kind and (types.void(tile, _index(group), _index(row), types.unliteral(value)), lower)


@intrinsic
def gather(_: Any, values: Any, index: Any) -> Any:
    """values[index] in each lane. The index is Lanes of whole numbers, and must be in range."""
    if _lanes_of(values, 1) != FLOATS or _kind(index) != FLOATS:
        return None
    kind = Vector(types.float64, index.groups)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(values)(context, builder, args[0]).data
        indices = builder.fptosi(args[1], ir.VectorType(_I32, kind.ir.count))
        result = ir.Constant(kind.ir, ir.Undefined)
        for lane in map(_I32, range(kind.ir.count)):
            value = builder.load(builder.gep(data, [builder.extract_element(indices, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return kind(values, index), lower


@intrinsic
def gather_eight(_: Any, values: Any, index: Any) -> Any:
    """`gather` at index, index + 1, ..., index + 7. It loads each lane's eight at once, and transposes."""
    if _lanes_of(values, 1) != FLOATS or _kind(index) != FLOATS or index.groups > 1:
        return None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(values)(context, builder, args[0]).data
        indices, run = builder.fptosi(args[1], ir.VectorType(_I32, LANES)), ir.VectorType(ir.DoubleType(), 8)
        starts = [builder.gep(data, [builder.extract_element(indices, _I32(k))]) for k in range(LANES)]
        runs = [builder.load(builder.bitcast(start, run.as_pointer()), align=8) for start in starts]
        parts = [_pick(builder, range(LANES), *runs[k : k + 2]) for k in range(0, LANES, 2)]
        for _ in range(3):
            parts = [
                _pick(builder, range(parity, 2 * LANES, 2), *parts[k : k + 2])
                for parity in (0, 1)
                for k in range(0, 8, 2)
            ]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(FLOATS, 8)(values, index), lower
