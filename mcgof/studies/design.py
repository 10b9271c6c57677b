"""A power study's conditions, checked and laid out as cells."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._util import caps
from .._util.hints import Record, Settings, Shape
from .._util.tails import find_tail
from ..alternatives import Distribution, find_distribution
from ..engine.cell import Cell, check_work, find_seed
from ..engine.precision import find_precision
from ..errors import InputError, fraction, unknown, whole
from ..families import Family, find_family
from ..output.rendering import Latex
from ..parsing import settings, sweeps
from ..schemes.finding import find_scheme
from ..statistics import Statistic, find_statistic, find_statistics

REQUIRED = ("family", "statistics", "against", "n")
OPTIONAL = (
    "known_params",
    "alpha",
    "replicates",
    "stderr",
    "seed",
    "censoring",
    "shape",
    "alternative",
    "critical",
    "null_replicates",
    "precision",
    "labels",
    "latex",
)
RULES = ("exact", "asymptotic", "bootstrap")
DEFAULT_REPLICATES = 100_000
NESTED_REPLICATES = 2000  # where each has a bootstrap of its own
FIRST_ROUND = 2000  # replicates, when a standard error is the target
MOST_COMPARISONS = 5_000_000  # rows and pairs of them


@dataclass(frozen=True)
class Design:
    """`cells` pairs each alternative's label with its cell. One of `replicates` and `target` is set."""

    source: Record
    family: Family
    statistics: tuple[Statistic, ...]
    alphas: list[float]
    cells: list[tuple[str, Cell]]
    seed: int
    shape: Shape | None
    replicates: int | None
    target: float | None
    rule: str
    null_replicates: int | None
    precision: str

    def is_fixed(self, cell: Cell) -> bool:
        """Whether one set of critical values serves all the cell's samples."""
        return self.rule != "bootstrap" or (_pivotal(cell) and not self.family.standard.has_shape)

    def nests(self, cell: Cell) -> bool:
        """Whether each sample needs a bootstrap of its own."""
        return not self.is_fixed(cell) and not (_pivotal(cell) and self.family.standard.shapes.count == 1)

    def first_count(self, cell: Cell) -> int:
        if self.replicates is None:
            return FIRST_ROUND
        return NESTED_REPLICATES if self.nests(cell) and "replicates" not in self.source else self.replicates


def _pivotal(cell: Cell) -> bool:
    return cell.scheme.pivotal and all(statistic.pivotal for statistic in cell.statistics)


def _naming(study: Record, statistics: tuple[Statistic, ...], given: list[object]) -> Record:
    """What a stored study needs in order to print its labels and sweeps."""
    for key in "labels", "latex":
        if not isinstance(named := study.get(key, {}), Mapping) or not all(
            isinstance(x, str) for x in named.values()
        ):
            raise InputError(f'{key} gives a text for each name, as in {key} = {{ad = "Anderson-Darling"}}')
    labels = dict(study.get("labels", {}))
    if isinstance(study["statistics"], Mapping):
        labels |= {s.label: label for s, label in zip(statistics, study["statistics"], strict=True)}
    if isinstance(study["against"], Mapping):
        labels |= {label: label for label in study["against"] if isinstance(label, Latex)}
    names = [s.name for s in statistics]
    found = {
        "labels": {name: str(text) for name, text in labels.items() if not isinstance(text, Latex)},
        "latex": {
            **study.get("latex", {}),
            **{k: text for k, text in labels.items() if isinstance(text, Latex)},
        },
        "defaults": {
            s.name: {k: o.default for k, o in s.declared.items()}
            for s in statistics
            if names.count(s.name) > 1
        },
        "swept": any(isinstance(item, sweeps.Swept) for item in given),
    }
    return {key: value for key, value in found.items() if value}


def _alternatives(against: object) -> dict[str, Distribution | None]:
    """By label. None is the null itself."""
    given: Iterable[tuple[object, Any]] = (
        against.items()
        if isinstance(against, Mapping)
        else [(None, item) for item in sweeps.expanded(settings.listed("against", against))]
    )
    laws: dict[str, Distribution | None] = {}
    for label, item in given:
        law = None if isinstance(item, str) and item == "null" else find_distribution(item)
        name = str(label) if label is not None else item if isinstance(item, str) or law is None else law.text
        if re.search(r"[\0\ud800-\udfff]", name):
            raise InputError(f"the label {name!r} holds a character that cannot be stored")
        if name in laws and (law is None or not law.sampler):
            raise InputError(f"the alternative {name} is named twice")
        name = next(
            text for text in (name, *(f"{name} #{k}" for k in range(2, len(laws) + 2))) if text not in laws
        )
        laws[name] = replace(law, text=name) if law and law.anonymous else law
    if not laws:
        raise InputError("against is empty")
    return laws


def _with_tails(statistics: tuple[Statistic, ...], alternative: object) -> tuple[Statistic, ...]:
    if not isinstance(alternative, Mapping):
        return tuple(replace(s, tail=find_tail(alternative, s.tail)) for s in statistics)
    for name in set(alternative) - {s.label for s in statistics}:
        raise unknown("statistic in alternative:", name, [s.label for s in statistics])
    return tuple(replace(s, tail=find_tail(alternative.get(s.label), s.tail)) for s in statistics)


def read_design(source: object, options: Settings | None = None) -> Design:
    study = {key: value for key, value in settings.load(source, "study file").items() if value is not None}
    settings.check_keys(study, "study", REQUIRED, OPTIONAL)
    family, seed = find_family(study["family"], study.pop("known_params", None)), find_seed(study.get("seed"))
    named = study["statistics"]
    if isinstance(named, Mapping):
        named = [find_statistic(name) for name in named.values()]
    named = sweeps.expanded(named if isinstance(named, Iterable) and not isinstance(named, str) else [named])
    statistics = _with_tails(find_statistics(named, options), study.get("alternative"))
    laws, sizes = _alternatives(study["against"]), settings.sizes("n", study["n"])
    if (rule := study.get("critical", "exact")) not in RULES:
        raise unknown("value of critical:", rule, RULES)
    if rule == "exact" and family.standard.has_shape and "shape" not in study:
        rule = "bootstrap"
    needs_shape = "shape" in study or rule != "bootstrap" or None in laws.values()
    shape = family.null_shape(study.get("shape")) if needs_shape else None
    alphas = sorted(
        {fraction("alpha", alpha) for alpha in settings.listed("alpha", study.get("alpha", 0.05))}
    )
    schemes = list(
        dict.fromkeys(find_scheme(scheme) for scheme in settings.listed("censoring", study.get("censoring")))
    )
    if math.inf in sizes:
        raise InputError("a power study needs finite sample sizes")
    count = len(laws) * len(sizes) * len(schemes)
    if (
        count > caps.CELLS
        or count * len(alphas) * len(statistics) * (len(statistics) + 1) / 2 > MOST_COMPARISONS
    ):
        raise InputError(
            f"this study has {count:,} cells: the limit is {caps.CELLS:,} cells, and {MOST_COMPARISONS:,}"
            " rows and pairs of rows. Split it."
        )
    if "stderr" in study and "replicates" in study:
        raise InputError("give replicates or a target stderr, not both")
    target = fraction("stderr", study["stderr"]) if "stderr" in study else None
    replicates = (
        None
        if target
        else whole("replicates", study.get("replicates", DEFAULT_REPLICATES), 1, caps.REPLICATES)
    )
    null_replicates = (
        whole("null_replicates", study["null_replicates"], 100, caps.REPLICATES)
        if "null_replicates" in study
        else None
    )
    if target and target < 0.5 / math.sqrt(caps.REPLICATES):
        raise InputError(
            f"stderr = {target:g} would take more than the limit of {caps.REPLICATES:.0e} replicates"
        )

    cells = {}
    for (label, law), scheme, n in itertools.product(laws.items(), schemes, sizes):
        cell = Cell(
            family,
            statistics,
            n,
            seed,
            None if law else shape,
            scheme.for_units(int(n)),
            law=law,
            role="alternative",
        )
        cells[label, n, cell.scheme] = label, cell.checked()
    check_work(
        sum(cell.cost for _, cell in cells.values())
        * max(replicates or 0.25 / (target or 1) ** 2, null_replicates or 0)
    )
    described = {
        **study,
        "family": family.name,
        "statistics": [s.label for s in statistics],
        "against": list(laws),
        "seed": seed,
        **_naming(study, statistics, named + sweeps.expanded([study["against"]])),
    }
    return Design(
        described,
        family,
        statistics,
        alphas,
        list(cells.values()),
        seed,
        shape,
        replicates,
        target,
        rule,
        null_replicates,
        find_precision(study.get("precision", "double")),
    )
