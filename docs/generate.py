"""Write the two pages that come from the code: python docs/generate.py"""

import inspect
import itertools
import re
from collections import Counter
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
| l(i) | The leap t(i+1) - t(i), over its mean for the extreme-value distribution |
| g3, g4 | The skewness and kurtosis of t, with n in the variance |
| b | A linear estimate of the scale of t |
| L(s), v(s) | mean exp(-s y); and sqrt(n) (mean exp(-s z) - Gamma(1 - s)) |
| M(s) | mean min(y, s), less the share of y that is at most s |
| gamma | Euler's constant |
| EDF | The empirical distribution function |

**Rejects** is the default tail. For `ttt`, `nbua` and `dmrl`, large values mean ageing. **Censoring** is
what it can take besides complete samples. **Limit of** is the form of the statistic T that `n=inf` refers
to, where it has a limiting distribution. The option `estimator` replaces the Weibull's maximum likelihood
fit by `"moments"` or least squares, `"ls"`. The definitions were checked against reference values from
other packages; most were not checked against the papers themselves.
"""
# The arguments that the reference describes once, in the words that most docstrings use
SHARED = {
    "What is tested": "family known_params fit_by statistic statistics **options alternative alpha",
    "The sample": "times data event entry resolution significant rounding inspections censoring",
    "The null distribution": "n shape failures grid table simulate",
    "Confidence limits": "level side replicates",
    "Running": "rng n_jobs progress",
    "Output": "path force ax",
}
# Those whose docstrings vary a little. Each text here stands for all of its variants.
MERGED = {
    "fit_by": 'The estimator: "ml" (maximum likelihood, the default), "moments", "lmoments" or one that you'
    ' have registered. The shipped tables are for "ml", so a lookup with another needs `simulate` or a'
    " `table`. `power_study` compares several on the same samples.",
    "statistics": "One name, or several, which share their samples. In `power_study` and `critical_table`, a"
    ' dict gives them labels, and a range, as in "lorenz(p=0.1..0.9:0.2)", stands for each of its values.',
    "alpha": "The level of the test. All but `sample_size` take several.",
    "data": "A sample, as `gof_test` takes it, or a frozen SciPy distribution. A picture also takes a sample"
    " with groups, or a dict of either by label.",
    "censoring": 'For data, "type1", "type2", "random" or "progressive". By default the scheme is recognised'
    " from the data, in `regress` at each level apart. For a simulation, a"
    ' [scheme](simulating.md#censoring) such as "type1(censored=0.3)". `power_study` and `critical_table`'
    " take several.",
    "n": "The sample size, or math.inf for the limiting distribution of the [standardised"
    " statistic](statistics.md). In `critical_value`, `pvalue` and `quantile` an array broadcasts."
    ' `critical_table` and `power_study` take lists, and ranges such as "10..100:10"; a study\'s are finite.',
    "force": "Replace the output even if it is another kind of file.",
}
ARGUMENT = re.compile(r"^- `([*\w, ]+)`: (.*)\n", re.M)


def _row(s: Statistic) -> list[str]:
    options = ", ".join(f"`{k}`" if v is None else f"`{k}={v}`" for k, v in s.options.items())
    return [
        f"`{s.name}`" + (options and f" ({options})"), s.title, s.formula, s.tail, censoring_taken(s),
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
    header = "Name (options)", "Full name", "Formula", "Rejects", "Censoring", "Limit of", "Source"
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
    return re.sub(r"^([*\w, ]+)\n    ", r"- `\1`: ", text, flags=re.M).replace("\n    ", " ").strip() + "\n"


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


def _shared(entries: Iterable[str]) -> dict[str, str]:
    """Return the description of each shared argument."""
    counts = Counter(found for entry in entries for found in ARGUMENT.findall(entry))
    commonest = dict(found for found, _ in reversed(counts.most_common())) | MERGED
    return {name: commonest[name] for names in SHARED.values() for name in names.split()}


def _without(shared: dict[str, str], entry: str) -> str:
    """Return an entry with only what it adds to the shared descriptions of its arguments."""

    def shortened(found: re.Match[str]) -> str:
        name, text = found.groups()
        if name in MERGED:
            return ""
        if name not in shared or not text.startswith(shared[name]):
            return found[0]
        more = text.removeprefix(shared[name])
        return more and f"- `{name}`: [As above](#shared-arguments).{more}\n"

    return re.sub(r"\n{3,}", "\n\n", ARGUMENT.sub(shortened, entry)).rstrip() + "\n"


def _entries() -> Iterator[str]:
    for module in mcgof, mcgof.curves, mcgof.plot, mcgof.datasets:
        yield f"## {module.__name__}\n\n{_text(module)}"
        for name in sorted(set(module.__all__) - {"__version__"}, key=str.swapcase):
            yield from _entry(f"{module.__name__}.{name}", getattr(module, name))


def api() -> Iterator[str]:
    entries = list(_entries())
    shared = _shared(entries)
    yield f"# Python reference\n\n{MADE}\n"
    yield "## Shared arguments\n\nThese mean the same everywhere, unless an entry says otherwise.\n"
    for heading, names in SHARED.items():
        yield f"**{heading}**\n\n" + "".join(f"- `{name}`: {shared[name]}\n" for name in names.split())
    yield from (_without(shared, entry) for entry in entries)


def pages() -> dict[Path, str]:
    return {HERE / f"{page.__name__}.md": "\n".join(page()) for page in (statistics, api)}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
