"""Compile plain Python functions so that they keep Python's meaning, or fail.

Left to itself, Numba wraps an integer that overflows, gives 0 for an integer to a negative power, does not
check indices, and updates an array in place from a slice of itself that it is overwriting.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import cgutils, compiler, compiler_machinery, errors, ir, lowering, typed_passes
from numba.extending import overload

from .jit import INLINED, OPTIONS, Helper

_CARRYING = {
    **dict.fromkeys([operator.add, operator.iadd], "sadd_with_overflow"),
    **dict.fromkeys([operator.sub, operator.isub], "ssub_with_overflow"),
    **dict.fromkeys([operator.mul, operator.imul], "smul_with_overflow"),
}
_POWERS, _SHIFTS = (operator.pow, operator.ipow), (operator.lshift, operator.ilshift)


class IntegerError(ArithmeticError):
    """Compiled code met an integer that overflows 64 bits or has a negative power."""


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class _NoStoredLanes(compiler_machinery.AnalysisPass):
    """Refuses Lanes in Numba's containers, which do not align their memory as vectors need."""

    _name = "no_stored_lanes"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        holders: Any = types.List | types.Set | types.DictType | types.ListType | types.Generator  # type: ignore[attr-defined]
        if any(isinstance(kind, holders) and "lanes_" in str(kind) for kind in state.typemap.values()):
            raise errors.TypingError("lanes cannot be kept in a list, set or dict")
        return False


def _unshared(value: Any) -> Any:
    """Return a copy of an array, and anything else as it is."""
    raise NotImplementedError


@overload(_unshared, strict=False, jit_options=INLINED)
def _unshared_of(value: Any) -> Any:
    return (lambda value: value.copy()) if isinstance(value, types.Array) else (lambda value: value)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _AsPythonWould(compiler_machinery.FunctionPass):
    """Copies the right side of `a -= b`, as NumPy does if they overlap, and turns pow(a, b) into a ** b."""

    _name = "as_python_would"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            block.body = [new for old in block.body for new in self._rewritten(old, block.scope, state)]
        return True

    def _rewritten(self, statement: Any, scope: Any, state: Any) -> list[Any]:
        value, where = getattr(statement, "value", None), statement.loc
        kind = value.op if isinstance(statement, ir.Assign) and isinstance(value, ir.Expr) else None
        if kind == "call" and len(statement.value.args) == 2:
            [callee, *_] = state.func_ir._definitions[statement.value.func.name] or [None]
            if isinstance(callee, ir.Global) and callee.value is pow:
                statement.value = ir.Expr.binop(operator.pow, *statement.value.args, where)
        if kind != "inplace_binop":
            return [statement]
        function, copied = scope.make_temp(where), scope.make_temp(where)
        copying = [
            ir.Assign(ir.Global("_unshared", _unshared, where), function, where),
            ir.Assign(ir.Expr.call(function, [statement.value.rhs], (), where), copied, where),
        ]
        for each in copying:
            state.func_ir._definitions[each.target.name].append(each.value)
        statement.value.rhs = copied
        return [*copying, statement]


class _GuardedIntegers(lowering.Lower):
    """Raises IntegerError where Python's integers would not behave as the machine's do."""

    def _operands(self, expr: Any, kind: Any) -> list[Any]:
        return [
            self.context.cast(self.builder, self.loadvar(side.name), self.typeof(side.name), kind)
            for side in (expr.lhs, expr.rhs)
        ]

    def _is_wrong(self, expr: Any, op: Any) -> Any:
        builder, real = self.builder, types.float64
        if op in _CARRYING:
            return builder.extract_value(
                getattr(builder, _CARRYING[op])(*self._operands(expr, types.int64)), 1
            )
        (a, b), power = self._operands(expr, real), self.context.get_function(operator.pow, real(real, real))
        size = power(builder, [a, b]) if op in _POWERS else builder.fmul(a, power(builder, [a.type(2), b]))
        large = builder.fcmp_ordered(">=", builder.fmul(size, size), a.type(2.0**126))
        return builder.or_(large, builder.fcmp_ordered("<", b, b.type(0)))

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        if isinstance(resty, types.Integer) and op in (*_CARRYING, *_POWERS, *_SHIFTS):
            with cgutils.if_unlikely(self.builder, self._is_wrong(expr, op)):
                self.call_conv.return_user_exc(self.builder, IntegerError, ())
        return super().lower_binop(resty, expr, op)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _GuardedLowering(typed_passes.NativeLowering):
    _name, lowering_class = "guarded_lowering", _GuardedIntegers


class _Formula(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        [passes] = super().define_pipelines()
        passes.add_pass_after(_NoStoredLanes, typed_passes.NopythonTypeInference)
        passes.finalize()
        return [passes]


class _BuiltIn(_Formula, Helper):
    """A built-in formula is optimised only as part of its loop. A user's may call itself, so cannot be."""


class _Guarded(_Formula):
    def define_pipelines(self) -> list[Any]:
        [passes] = super().define_pipelines()
        kinds = [kind for kind, _ in passes.passes]
        passes.passes[kinds.index(typed_passes.NativeLowering)] = _GuardedLowering, "guarded lowering"
        passes.passes.insert(kinds.index(typed_passes.NopythonTypeInference), (_AsPythonWould, "as Python"))
        return [passes]


def _compiled(function: Callable[..., Any], pipeline: type) -> Any:
    return numba.njit(boundscheck=True, no_cpython_wrapper=True, pipeline_class=pipeline, **OPTIONS)(function)


def built_in(function: Callable[..., Any]) -> Any:
    """Compile one of mcgof's own formulas, whose integers and slices its tests have already checked."""
    return _compiled(function, _BuiltIn)


def guarded(function: Callable[..., Any]) -> Any:
    """Compile a user's function, with all the guards of this module."""
    if numba.config.BOUNDSCHECK == 0:
        raise errors.UnsupportedError("NUMBA_BOUNDSCHECK=0 turns off the check of its indices")
    return _compiled(function, _Guarded)
