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
    """The checked conditions of a power study.

    `cells` pairs each alternative's label with its cell. Either `replicates` or a `target` standard error is
    set. `rule` is one of `RULES`, and says where critical values come from.
    """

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
        """Return whether one set of critical values serves all the cell's samples."""
        return self.rule != "bootstrap" or (_pivotal(cell) and not self.family.standard.has_shape)

    def nests(self, cell: Cell) -> bool:
        """Return whether each of a cell's samples needs a bootstrap of its own."""
        return not self.is_fixed(cell) and not (_pivotal(cell) and self.family.standard.shapes.count == 1)

    def first_count(self, cell: Cell) -> int:
        """Return a cell's replicates, or those of its first round if a standard error is the target."""
        if self.replicates is None:
            return FIRST_ROUND
        return NESTED_REPLICATES if self.nests(cell) and "replicates" not in self.source else self.replicates


def _pivotal(cell: Cell) -> bool:
    return cell.scheme.pivotal and all(statistic.pivotal for statistic in cell.statistics)


def _naming(study: Record, statistics: tuple[Statistic, ...], given: list[object]) -> Record:
    """Return what a stored study needs in order to print its labels and sweeps."""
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
        "swept": any(isinstance(item, sweeps.SweptName) for item in given),
    }
    return {key: value for key, value in found.items() if value}


def _alternatives(against: object) -> dict[str, Distribution | None]:
    """Return a study's alternatives by their labels. None stands for the null hypothesis itself."""
    given: Iterable[tuple[object, Any]] = (
        against.items()
        if isinstance(against, Mapping)
        else [(None, item) for item in sweeps.expanded(settings.listed("against", against))]
    )
    alternatives: dict[str, Distribution | None] = {}
    for label, item in given:
        found = None if isinstance(item, str) and item == "null" else find_distribution(item)
        name = (
            str(label)
            if label is not None
            else item
            if isinstance(item, str) or found is None
            else found.text
        )
        if re.search(r"[\0\ud800-\udfff]", name):
            raise InputError(f"the label {name!r} holds a character that cannot be stored")
        if name in alternatives and (found is None or not found.sampler):
            raise InputError(f"the alternative {name} is named twice")
        name = next(
            text
            for text in (name, *(f"{name} #{k}" for k in range(2, len(alternatives) + 2)))
            if text not in alternatives
        )
        alternatives[name] = replace(found, text=name) if found and found.anonymous else found
    if not alternatives:
        raise InputError("against is empty")
    return alternatives


def _with_tails(statistics: tuple[Statistic, ...], alternative: object) -> tuple[Statistic, ...]:
    if not isinstance(alternative, Mapping):
        return tuple(replace(s, tail=find_tail(alternative, s.tail)) for s in statistics)
    for name in set(alternative) - {s.label for s in statistics}:
        raise unknown("statistic in alternative:", name, [s.label for s in statistics])
    return tuple(replace(s, tail=find_tail(alternative.get(s.label), s.tail)) for s in statistics)


def _statistic_names(given: object) -> list[object]:
    """Return a study's statistics as a flat list, with any ranges in their names expanded."""
    if isinstance(given, Mapping):
        given = [find_statistic(name) for name in given.values()]
    return sweeps.expanded(given if isinstance(given, Iterable) and not isinstance(given, str) else [given])


def _check_size(cells: int, levels: int, statistics: int) -> None:
    if cells > caps.CELLS or cells * levels * statistics * (statistics + 1) / 2 > MOST_COMPARISONS:
        raise InputError(
            f"this study has {cells:,} cells: the limit is {caps.CELLS:,} cells, and {MOST_COMPARISONS:,}"
            " rows and pairs of rows. Split it."
        )


def _effort(study: Record) -> tuple[int | None, float | None, int | None]:
    """Return a study's replicates, its target standard error, and the replicates of its null runs."""
    if "stderr" in study and "replicates" in study:
        raise InputError("give replicates or a target stderr, not both")
    replicates = target = null_replicates = None
    if "stderr" in study:
        target = fraction("stderr", study["stderr"])
    else:
        replicates = whole("replicates", study.get("replicates", DEFAULT_REPLICATES), 1, caps.REPLICATES)
    if "null_replicates" in study:
        null_replicates = whole("null_replicates", study["null_replicates"], 100, caps.REPLICATES)
    if target and target < 0.5 / math.sqrt(caps.REPLICATES):
        raise InputError(
            f"stderr = {target:g} would take more than the limit of {caps.REPLICATES:.0e} replicates"
        )
    return replicates, target, null_replicates


def _rule(study: Record, family: Family) -> str:
    """Return where critical values come from. Without a shape that they need, that is a bootstrap."""
    if (rule := study.get("critical", "exact")) not in RULES:
        raise unknown("value of critical:", rule, RULES)
    return "bootstrap" if rule == "exact" and family.standard.has_shape and "shape" not in study else rule


def read_design(source: object, options: Settings | None = None) -> Design:
    """Return a checked design, from a TOML file or a dict. `options` are those of its statistics."""
    study = {key: value for key, value in settings.load(source, "study file").items() if value is not None}
    settings.check_keys(study, "study", REQUIRED, OPTIONAL)
    family, seed = find_family(study["family"], study.pop("known_params", None)), find_seed(study.get("seed"))
    named = _statistic_names(study["statistics"])
    statistics = _with_tails(find_statistics(named, options), study.get("alternative"))
    alternatives, sizes = _alternatives(study["against"]), settings.sizes("n", study["n"])
    rule = _rule(study, family)
    needs_shape = "shape" in study or rule != "bootstrap" or None in alternatives.values()
    shape = family.null_shape(study.get("shape")) if needs_shape else None
    alphas = sorted({fraction("alpha", x) for x in settings.listed("alpha", study.get("alpha", 0.05))})
    schemes = dict.fromkeys(map(find_scheme, settings.listed("censoring", study.get("censoring"))))
    if math.inf in sizes:
        raise InputError("a power study needs finite sample sizes")
    _check_size(len(alternatives) * len(sizes) * len(schemes), len(alphas), len(statistics))
    replicates, target, null_replicates = _effort(study)

    distinct = {}
    for (label, against), scheme, n in itertools.product(alternatives.items(), schemes, sizes):
        own_shape, own_scheme = None if against else shape, scheme.for_units(int(n))
        cell = Cell(
            family, statistics, n, seed, own_shape, own_scheme, distribution=against, role="alternative"
        )
        distinct[label, n, cell.scheme] = label, cell.checked()
    cells = list(distinct.values())
    most = max(replicates or 0.25 / (target or 1) ** 2, null_replicates or 0)
    check_work(sum(cell.cost for _, cell in cells) * most)
    described = {
        **study,
        "family": family.name,
        "statistics": [s.label for s in statistics],
        "against": list(alternatives),
        "seed": seed,
        **_naming(study, statistics, named + sweeps.expanded([study["against"]])),
    }
    precision = find_precision(study.get("precision", "double"))
    return Design(
        described,
        family,
        statistics,
        alphas,
        cells,
        seed,
        shape,
        replicates,
        target,
        rule,
        null_replicates,
        precision,
    )
