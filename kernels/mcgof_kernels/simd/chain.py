"""Call compiled kernels one after another, over and over, with no Python between them.

They are reached through their addresses. So only this short loop is compiled for each list of signatures.
"""

from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from numba import types
from numba._dispatcher import compute_fingerprint
from numba.core import cgutils
from numba.extending import intrinsic

from .. import FIRST, LANES
from .jit import kernel
from .lanes import Tile

_MARK = numba.typeof(FIRST)
_addresses: dict[tuple[Any, bytes], int] = {}


def _signature(kinds: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(types.intp if kind == _MARK else kind for kind in kinds)


def address(function: Any, arguments: tuple[Any, ...]) -> int:
    """Return the address of a kernel's machine code for these arguments, compiling it if need be."""
    if (key := (function, compute_fingerprint(arguments))) not in _addresses:
        function.compile(signature := _signature([numba.typeof(argument) for argument in arguments]))
        compiled = function.overloads[signature]
        assert compiled.signature.return_type in (types.none, types.boolean)
        _addresses[key] = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    return _addresses[key]


@intrinsic
def _gives_up(_: Any, addresses: Any, stages: Any, first: Any) -> Any:
    """Call each kernel in turn, until one returns True. Returns whether one did."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        convention, gave_up = context.call_conv, cgutils.alloca_once_value(builder, cgutils.false_bit)
        for k, kinds in enumerate(stages):
            given = zip(kinds, cgutils.unpack_tuple(builder, builder.extract_value(args[1], k)), strict=True)
            values = [args[2] if kind == _MARK else value for kind, value in given]
            # A zeroed word has room for either result, and None leaves it at zero.
            form = types.uint64, _signature(kinds)
            pointer = convention.get_function_type(*form).as_pointer()
            with builder.if_then(builder.not_(builder.load(gave_up))):
                callee = builder.inttoptr(builder.extract_value(args[0], k), pointer)
                status, result = convention.call_function(builder, callee, *form, values)
                with cgutils.if_unlikely(builder, status.is_error):
                    convention.return_status_propagate(builder, status)
                builder.store(cgutils.is_not_null(builder, result), gave_up)
        return builder.load(gave_up)

    return types.boolean(addresses, stages, types.intp), lower


@kernel
def repeat(
    addresses: Any, stages: Any, first: int, groups: int, found: Tile, wanted: np.ndarray,
    out: np.ndarray, stride: int
) -> int:  # fmt: skip
    """Run a chain of kernels round after round, and copy the `wanted` statistics to `out`.

    `stages` has each kernel's arguments. Each round fills `found` (row, group, lane) afresh, and its row
    wanted[k] goes to out[k * stride:]. Returns the groups done before a kernel gave up or a value was NaN.
    """
    for start in range(0, groups, found.shape[1]):
        if _gives_up(addresses, stages, first + start * LANES):
            return start
        count, unknown = min(found.shape[1], groups - start) * LANES, False
        for k in range(len(wanted)):
            source, target = found[wanted[k]].reshape(-1), out[k * stride + start * LANES :]
            for r in range(count):
                target[r] = source[r]
                unknown |= source[r] != source[r]
        if unknown:
            return start
    return groups
