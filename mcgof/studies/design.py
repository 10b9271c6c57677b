"""A power study's arguments, read and checked, and laid out as cells."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from .._util import caps
from .._util.hints import Record, Settings
from .._util.tails import find_tail
from ..alternatives import Distribution, find_distribution
from ..engine.cell import Cell, check_work, find_seed
from ..engine.precision import find_precision
from ..errors import InputError, fraction, unknown, whole
from ..families import find_family
from ..families.estimators import fitted_by
from ..output.destinations import as_path
from ..output.rendering import Latex
from ..parsing import settings, sweeps
from ..schemes.finding import find_scheme
from ..statistics import Statistic, find_statistic, find_statistics
from .conditions import Design as Design
from .given import as_stored, given_bounds
from .rules import check_rule, find_rule, find_table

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
    "table",
    "fit_by",
)
DEFAULT_REPLICATES = 100_000
MOST_COMPARISONS = 5_000_000  # rows and pairs of them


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
        "identities": {s.label: s.identity for s in statistics if s.identity},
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


def own_options(statistics: object, keywords: Settings) -> Record:
    """Return those keywords that one of the statistics has as an option, and which are therefore its own."""
    if not (given := {key: value for key, value in keywords.items() if value is not None}):
        return {}
    declared = {name for s in find_statistics(_statistic_names(statistics)) for name in s.declared}
    return {key: value for key, value in given.items() if key in declared}


def read_design(source: object, options: Settings | None = None) -> Design:
    """Return a checked design, from a TOML file or a dict. `options` are those of its statistics."""
    study = {key: value for key, value in settings.load(source, "study file").items() if value is not None}
    settings.check_keys(study, "study", REQUIRED, OPTIONAL)
    family, seed = (
        find_family(study["family"], study.pop("known_params", None), fit_by=study.get("fit_by")),
        find_seed(study.get("seed")),
    )
    named = _statistic_names(study["statistics"])
    statistics = _with_tails(find_statistics(named, options), study.get("alternative"))
    alternatives, sizes = _alternatives(study["against"]), settings.sizes("n", study["n"])
    rule = find_rule(study, family)
    needs_shape = "shape" in study or rule not in ("bootstrap", "warp") or None in alternatives.values()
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
    if isinstance(study["against"], Mapping):
        described["distributions"] = {k: d.text if d else "null" for k, d in alternatives.items()}
    if identity := family.standard.identity:
        name = family.name if family.is_by_likelihood else f"the estimator {family.fit_by}"
        described["identities"] = {**described.get("identities", {}), name: identity}
    given = {}
    if isinstance(critical := study.get("critical"), Mapping):
        labels = {**described.get("labels", {}), **described.get("latex", {})}
        given = given_bounds(critical, statistics, labels, sizes, alphas)
        described["critical"] = as_stored(critical)
    table, tabled = find_table(study.get("table"), [s for s in statistics if s.label not in given])
    if table:
        described["table"] = as_path(study["table"]).name
    precision = find_precision(study.get("precision", "double"))
    design = Design(
        described, family, statistics, alphas, cells, seed, shape, replicates, target, rule, null_replicates,
        precision, given, table, tabled,
    )  # fmt: skip
    check_rule(design)
    return design


def read_designs(source: object, options: Settings | None = None) -> list[Design]:
    """Return a checked design for each estimator of a study. They have the same cells and samples."""
    study = {key: value for key, value in settings.load(source, "study file").items() if value is not None}
    settings.check_keys(study, "study", REQUIRED, OPTIONAL)
    if len(names := settings.listed("fit_by", study.get("fit_by"))) == 1:
        return [read_design(study | {"fit_by": names[0]}, options)]
    whole_family = find_family(study["family"], study.pop("known_params", None))
    families = [fitted_by(whole_family, name) for name in names]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"the estimator {name} is named twice")
    if "table" in study or isinstance(study.get("critical"), Mapping):
        raise InputError(
            "a table, or critical values of your own, can serve only one estimator: run a study for each, and"
            " join them"
        )
    study["seed"], designs = find_seed(study.get("seed")), []
    for family in families:
        own = {"family": family, "fit_by": family.fit_by}
        if not family.standard.has_shape and any(other.standard.has_shape for other in families):
            own["shape"] = None
        designs.append(read_design(study | own, options))
    _check_size(len(designs[0].cells), len(designs[0].alphas), len(designs) * len(designs[0].statistics))
    return designs
