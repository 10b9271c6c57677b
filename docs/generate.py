"""Write the two pages that come from the code: python docs/generate.py"""

import inspect
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import mcgof
from mcgof.cli.catalog import censoring_taken
from mcgof.statistics import find_statistic
from mcgof.statistics.base import BUILT_IN, Statistic
from mcgof.statistics.compound import COMPOUNDS, Compound

HERE = Path(__file__).parent
MADE = "<!-- Written by `make docs`. Edit generate.py or the source. -->"
NOTATION = """
Every built-in statistic, by the name that commands take. [Which test should I use?](which-test.md) compares
them, and [Methods](methods.md#incomplete-samples) extends them to incomplete samples. The sample is sorted,
i runs from 1 to n, and a mean is over the sample.

| Symbol | Meaning |
|---|---|
| x, t | A time; its logarithm for the Weibull, Frechet, lognormal and log-logistic, and otherwise itself |
| z, f | t standardised at the fit, and its density |
| u, H, y | The fitted distribution function at x; the cumulative hazard -ln(1 - u); and H / mean H |
| D(i) | The normalised spacing (n + 1 - i) (y(i) - y(i-1)), with y(0) = 0 |
| U, k | The share of all the time on test that has passed at a failure, and the number of those below 1 |
| l(i) | The leap t(i+1) - t(i), over its mean for the extreme-value law |
| g3, g4 | The skewness and kurtosis of t, with n in the variance |
| b | A linear estimate of the scale of t |
| L(s), v(s) | mean exp(-s y); and sqrt(n) (mean exp(-s z) - Gamma(1 - s)) |
| M(s) | mean min(y, s), less the share of y that is at most s |
| gamma | Euler's constant |

**Rejects** is the default tail. For `ttt`, `nbua` and `dmrl`, large values mean ageing. **Censoring** is
what it can take besides complete samples. **Limit of** is the form of the statistic T that `n=inf` refers
to, where it has a limit law. The option `estimator` replaces the Weibull's maximum likelihood fit by
`"moments"` or least squares, `"ls"`. Sources name where each statistic comes from. The definitions were
checked against reference values from other packages, and most not against the papers themselves.
"""


def _row(s: Statistic) -> list[str]:
    options = ", ".join(f"`{k}`" if v is None else f"`{k}={v}`" for k, v in s.options.items())
    return [
        f"`{s.name}`", s.title, s.formula, options, s.tail, censoring_taken(s),
        s.null.standardised.text if s.null.limit else "", s.source,
    ]  # fmt: skip


def _compound_row(kind: Compound) -> list[str]:
    s = find_statistic(kind.example)
    return [f"`{kind.usage}`", s.title, s.formula, s.tail, s.source]


def _section(heading: str, header: Sequence[str], rows: Iterable[list[str]]) -> str:
    lines = header, ["---"] * len(header), *rows
    return f"## {heading}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def statistics() -> Iterator[str]:
    yield f"# Statistics\n\n{MADE}\n{NOTATION}"
    header = "Name", "Full name", "Formula", "Options", "Rejects", "Censoring", "Limit of", "Source"
    listed = sorted(BUILT_IN.values(), key=lambda s: s.group)
    for (_, heading), members in itertools.groupby(listed, lambda s: s.group):
        yield _section(heading, header, map(_row, members))
    yield _section(
        "Made from other families and statistics",
        ("Name", "Full name", "Formula", "Rejects", "Source"),
        map(_compound_row, COMPOUNDS.values()),
    )


def _text(thing: Any) -> str:
    """A docstring as Markdown, without its examples."""
    text = (inspect.getdoc(thing) or "").partition("\nExamples\n---")[0]
    text = re.sub(r"\n>>> .*", "", text, flags=re.S)
    text = re.sub(r"Parameters\n-+\n", "", text)
    text = re.sub(r"Returns\n-+\n(.)", lambda found: "Returns " + found[1].lower(), text)
    return (
        re.sub(r"^([*\w, ]+)\n    ", r"- `\1`: ", text, flags=re.M).replace("\n    ", "\n  ").strip() + "\n"
    )


def _call(path: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters if p.name != "self"])
    return f"`{path}{bare}`"


def _entry(path: str, thing: Any) -> Iterator[str]:
    yield f"### {path}\n"
    if inspect.isfunction(thing):
        yield _call(path, thing) + "\n"
    yield _text(thing if inspect.isfunction(thing) or inspect.isclass(thing) else type(thing))
    if not inspect.isclass(thing):
        return
    if fields := [name for name in vars(thing).get("__annotations__", ()) if name[0] != "_"]:
        yield f"Attributes: {', '.join(f'`{name}`' for name in fields)}.\n"
    for name, member in vars(thing).items():
        if name[0] != "_" and isinstance(member, property | cached_property):
            yield f"**`{name}`** {_text(member)}"
        elif name[0] != "_" and inspect.isroutine(method := getattr(thing, name)):
            yield f"**{_call(name, method)}** {_text(method)}"


def api() -> Iterator[str]:
    yield f"# Python reference\n\n{MADE}\n"
    for module in mcgof, mcgof.curves, mcgof.plot, mcgof.datasets:
        yield f"## {module.__name__}\n\n{_text(module)}"
        for name in sorted(set(module.__all__) - {"__version__"}, key=str.swapcase):
            yield from _entry(f"{module.__name__}.{name}", getattr(module, name))


def pages() -> dict[Path, str]:
    return {HERE / f"{page.__name__}.md": "\n".join(page()) for page in (statistics, api)}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
