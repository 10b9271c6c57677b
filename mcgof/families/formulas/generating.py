"""Write the source of kernels for expressions, and compile it. The disk keeps each under a digest of its
source.

A symbol whose name begins with "y" is a value of the data, and any other is constant within a replicate.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import cache

from .expression import Expression, Value, derivative

TEMPLATES = {
    "add": "{} + {}", "mul": "{} * {}", "negative": "-{}", "inverse": "1.0 / {}", "less": "{} < {}",
    "not": "~{}", "and": "{} & {}", "log_gamma_tail": "log_gamma_tail({4}, {5}, {1}, {2})",
}  # fmt: skip
OF_DATA, OF_PARAMETERS, OF_BOTH = 1, 2, 3


class _Lines:
    """Assignments that work out some expressions, sorted by whether they read the data, parameters or
    both."""

    def __init__(self) -> None:
        self.lines: dict[int, list[str]] = {OF_DATA: [], OF_PARAMETERS: [], OF_BOTH: []}
        self.kept: list[str] = []  # the names of values that read the data alone, and that others need
        self._names: dict[Expression, str] = {}

    def _reads(self, value: object) -> int:
        names = value.symbols if isinstance(value, Expression) else ()
        return OF_DATA * any(x[0] == "y" for x in names) + OF_PARAMETERS * any(x[0] != "y" for x in names)

    def name(self, value: object, reader: int = OF_BOTH) -> str:
        """Return the name or literal of a value, after adding any lines that it needs."""
        if not isinstance(value, Expression):
            return f"({value!r})".replace("inf", "INF") if value == value else "NAN"
        reads = self._reads(value) or OF_PARAMETERS
        if value.op == "symbol":
            return value.args[0]
        if value not in self._names:
            arguments = [self.name(argument, reads) for argument in value.args]
            template = TEMPLATES.get(value.op, f"{value.op}({', '.join(['{}'] * len(arguments))})")
            self._names[value] = f"t{len(self._names)}"
            # A truth value cannot be stored, so one that reads only the data is worked out again each time.
            place = OF_BOTH if reads == OF_DATA and self._has_test(value) else reads
            self.lines[place].append(f"{self._names[value]} = {template.format(*arguments)}")
            if place != reads:
                self.kept += [self._names[a] for a in value.args if self._is_stored(a)]
        if reader == OF_BOTH and self._is_stored(value):
            self.kept.append(self._names[value])
        return self._names[value]

    def _has_test(self, value: object) -> bool:
        return isinstance(value, Expression) and _has_test(value)

    def _is_stored(self, value: object) -> bool:
        return self._reads(value) == OF_DATA and value in self._names and not self._has_test(value)


@cache
def _has_test(value: Expression) -> bool:
    return value.op == "less" or any(isinstance(a, Expression) and _has_test(a) for a in value.args)


def _compiled(arguments: str, body: Sequence[tuple[int, Sequence[str]]]) -> Callable[..., None]:
    """Compile a function from blocks of lines, each with its depth of indentation."""
    from mcgof_kernels.families import generated
    from mcgof_kernels.simd import jit

    lines = "".join(f"{'    ' * depth}{line}\n" for depth, block in body for line in block)
    name = f"formula_{hashlib.sha256((arguments + lines).encode()).hexdigest()[:20]}"
    exec(
        compile(f"def {name}({arguments}):\n{lines}", generated.__file__, "exec"),
        space := dict(vars(generated)),
    )
    return jit.kernel(space[name], name)


@cache
def pointwise_kernel(value: Value, parameters: tuple[str, ...]) -> Callable[..., None]:
    """Return kernel(y, params, out), which fills `out` with an expression in y0 and the rows of params."""
    found = _Lines()
    result = found.name(value)
    return _compiled(
        "y, params, out",
        [
            (1, ["for g in range(len(y)):"]),
            (2, [f"{name} = load(params, g, {row})" for row, name in enumerate(parameters)]),
            (2, [*found.lines[OF_PARAMETERS], "for i in range(y.shape[1]):"]),
            (
                3,
                [
                    "y0 = load(y, g, i)",
                    *found.lines[OF_DATA],
                    *found.lines[OF_BOTH],
                    f"store(out, g, i, {result})",
                ],
            ),
        ],
    )


def sums_needed(free: int) -> int:
    """Return the number of rows that a value, its gradient and its lower triangle of curvatures take."""
    return math.comb(free + 2, 2)


@cache
def summing_kernel(
    value: Value, ends: int, free: tuple[str, ...], held: tuple[str, ...], counted: bool
) -> tuple[Callable[..., None], int]:
    """Return a kernel that adds up an expression and its derivatives over each sample, and its rows of cache.

    It is called as kernel(ys, count, cache, fresh, point, held, live, sums). `ys` has a tile for each of the
    `ends` y0, y1, and `count` weights their rows if it is `counted`. `point` has the `free` symbols in its
    first rows, and `held` the others' values. What reads the data alone is put in `cache` when that is
    `fresh`. To `sums` are added the value, the gradient and the curvatures, for the groups that are `live`.
    """
    slopes = [derivative(value, name) for name in free]
    wanted = [
        value,
        *slopes,
        *(derivative(slopes[i], free[j]) for i in range(len(free)) for j in range(i + 1)),
    ]
    found = _Lines()
    terms = [found.name(each) for each in wanted]
    kept = {
        name: f"cache, g, {len(set(found.kept))} * i + {k}"
        for k, name in enumerate(dict.fromkeys(found.kept))
    }
    reading = [f"y{k} = load(ys[{k}], g, i)" for k in range(ends)]
    if counted:
        reading = ["c = load(count, g, i)", "if not any_lane(c != 0.0):", "    continue", *reading]
    adding = "s{0} += where(c != 0.0, c * {1}, 0.0)" if counted else "s{0} += {1}"
    body = [
        (1, ["for g in range(len(sums)):"]),
        (2, ["if not live[g]:", "    continue", "for i in range(ys[0].shape[1] if fresh else 0):"]),
        (3, [*reading, *found.lines[OF_DATA], *(f"store({place}, {name})" for name, place in kept.items())]),
        (2, [f"{name} = load(point, g, {row})" for row, name in enumerate(free)]),
        (2, [f"{name} = splat(held[{row}])" for row, name in enumerate(held)]),
        (2, [*found.lines[OF_PARAMETERS], *(f"s{k} = load(sums, g, {k})" for k in range(len(terms)))]),
        (2, ["for i in range(ys[0].shape[1]):"]),
        (3, [*reading, *(f"{name} = load({place})" for name, place in kept.items()), *found.lines[OF_BOTH]]),
        (3, [adding.format(k, term) for k, term in enumerate(terms)]),
        (2, [f"store(sums, g, {k}, s{k})" for k in range(len(terms))]),
    ]
    return _compiled("ys, count, cache, fresh, point, held, live, sums", body), len(kept)
