"""Small calls that between them reach every kernel of the built-in families and statistics.

A kernel is compiled for the types of its arguments, which follow from the family, the scheme and the job, and
not from the numbers. benchmarks/warmed.py checks that these calls are enough.
"""

import contextlib
import itertools
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.fitting import Fit
from ..analysis.modes_input import fit_modes
from ..analysis.observing import fit
from ..analysis.regression.building import regress
from ..analysis.testing.gof import gof_test
from ..engine.ahead import Rehearsal
from ..engine.pipeline import CHAINED
from ..engine.simulate import simulate
from ..errors import InputError
from ..families import FAMILIES, find_family, formula_families
from ..sample import Sample
from ..statistics import STATISTICS, find_statistic
from ..studies.power import power_study
from ..tables.build import build_table

N, FEW = 24, 100  # the units in a sample, and the replicates of a simulation
LONG, LARGE = 410, 20_000  # units, past which some statistics, and then fits and plots, take other kernels
SCHEMES = (
    None, "type2(censored=0.25)", f"progressive(removals={[2, 2] + [0] * (N - 6)})", "type1(censored=0.25)",
    "type1(time=1)", "random(censored=0.25)", "random(law=exponential(scale=4))",
    "inspection(failed=[0.2, 0.4, 0.6, 0.8])",
)  # fmt: skip
# Between them, these are drawn by every list of stages.
ALTERNATIVES = (
    None, "weibull", "weibull(shape=2)", "exponential", "exponential(scale=2)", "lognormal",
    "lognormal(sigma=2)", "normal", "normal(mu=2)", "gamma(shape=3)", "gamma(shape=0.3, scale=2)",
    "loglogistic", "loglogistic(shape=2)", "gumbel_l", "gumbel_l(loc=2)", "uniform", "lfr", "lfr(scale=2)",
    "mixture(weibull(shape=0.5), weibull(shape=8, scale=3))",
)  # fmt: skip
OPTIONS = (
    *(("form", word) for word in ("score", "wald", "lr")), ("estimator", "ls"), ("estimator", "moments"),
    ("weight", "gauss"), ("weights", [1.0] * (N - 1)), ("matrix", [[1, 0], [0, 1]]),
)  # fmt: skip
LEADING = "weibull", "exponential", "normal"  # rehearsed in full, for the kernels that all families share
ESTIMATORS = "moments", "lmoments"
Data = tuple[Sample, dict[str, Any]]  # a sample, and what a user would say of it


def _tried(function: Callable[..., Any], *arguments: object, **options: object) -> Any:
    """Return a call's result, or None if it is refused, as most of these combinations are somewhere."""
    with contextlib.suppress(InputError):
        return function(*arguments, **options)
    return None


def _lives(n: int = N) -> list[np.ndarray]:
    """Return some lifetimes in (0, 1), of such different shapes that every family can be fitted to one."""
    hazards = -np.log1p(-(np.arange(n) + 0.5) / n)
    shapes = hazards**0.6, np.expm1(0.7 * hazards) ** 0.9, hazards**0.3
    return [0.9 * (x + 0.02) / (x[-1] + 0.02) for x in shapes]


def _observed(x: np.ndarray) -> list[Data]:
    """Return sorted lifetimes as they would be observed under each scheme."""
    k, cut = np.arange(len(x)), x[-len(x) // 4]
    ages = x[np.arange(1, 6) * len(x) // 6]
    place, ends = np.searchsorted(ages, x), np.array([0, *ages, math.inf])
    stopped, early, scattered = x <= cut, k % 4 != 1, np.where(k % 2, x * 0.7, x * 1.1)
    entry = np.where(k % 2, x / 2, 0)
    exact = [
        Sample(x, k >= 0), Sample(np.minimum(x, cut), stopped), Sample(np.minimum(x, cut * 1.01), stopped),
        Sample(x, early), Sample(np.where(early, x, x[k - 1]), early),
    ]  # fmt: skip
    inspected = Sample.from_intervals(ends[place], ends[place + 1])
    lower, upper = np.where(k < 3, 0, x * 0.8), np.where(early, x * 1.1, math.inf)
    rounded = [Sample(np.ceil(sample.times * 50) / 50, sample.event) for sample in exact[:4]]
    return [
        *((sample, {}) for sample in exact),
        (exact[4], {"censoring": "progressive"}),
        *((sample, {"resolution": 0.02, "rounding": "up"}) for sample in rounded),
        *((sample, {"entry": entry}) for sample in (exact[0], exact[3])),
        (rounded[3], {"resolution": 0.02, "entry": entry}),
        (inspected, {"inspections": ages}),
        (inspected, {}),
        (Sample.from_intervals(np.where(k % 2, scattered, 0), np.where(k % 2, math.inf, scattered)), {}),
        (Sample.from_intervals(lower, upper), {}),
        (Sample.from_intervals(np.where(k % 3, x, lower), np.where(k % 3, x, upper)), {}),
        (Sample.from_intervals(lower, upper), {"entry": lower / 2}),
        (Sample(np.where(early, np.ceil(x * 8) / 8, x), early), {"resolution": 0.125, "rounding": "up"}),
    ]


def _fitted(family: str, fit_by: str | None = None) -> Iterator[tuple[Fit, Data]]:
    """Yield a fit under each scheme that the family takes, and off the edge if possible."""
    for choices in zip(*map(_observed, _lives()), strict=True):
        fits = (
            (_tried(fit, family, sample, fit_by=fit_by, **told), (sample, told)) for sample, told in choices
        )
        yield from sorted((pair for pair in fits if pair[0]), key=lambda pair: bool(pair[0].on_edge))[:1]


def _limits(found: Any) -> None:
    _tried(found.life, replicates=FEW)
    _tried(found.mean_life, replicates=FEW)
    _tried(found.reliability, 0.3, replicates=FEW)


def _scored(family: str, statistics: Sequence[str], **options: Any) -> None:
    """Simulate statistics under every scheme, and in both precisions."""
    shape: list[dict[str, Any]] = [{}, {"shape": 1.5}, {"against": "weibull(shape=1.5)"}]
    ways: list[dict[str, Any]] = [{"n": N, "censoring": scheme} for scheme in SCHEMES]
    ways += [{"n": math.inf}, {"n": math.inf, "grid": 16}, {"n": LONG}]
    for name, way in itertools.product(statistics, ways):
        for precision in ["double"] if way.get("censoring") else ["double", "single"]:
            run = partial(
                _tried, simulate, family, name, replicates=16, precision=precision, **way, **options
            )
            any(run(**more) for more in shape)


def of_statistic(name: str, families: Sequence[str]) -> None:
    """Rehearse a statistic, with the options that change its kernels, for those families that it serves."""
    statistic = find_statistic(name)
    others = (
        _tried(statistic.with_options, {key: value}) for key, value in OPTIONS if key in statistic.declared
    )
    variants = [statistic, *filter(None, others)]
    for family in families:
        _scored(family, [variant.label for variant in variants])
        for sample, told in _observed(_lives()[0]):
            _tried(gof_test, family, name, sample, replicates=FEW, **told)


def of_samples(family: str, statistics: Sequence[str], fit_by: str | None, thorough: bool) -> None:
    """Rehearse a family's fits and tests on real samples. Unless `thorough`, only a few get limits."""
    for k, (found, (sample, told)) in enumerate(_fitted(family, fit_by)):
        for name in statistics if thorough or not k else statistics[:1]:
            _tried(gof_test, family, name, sample, fit_by=fit_by, replicates=16, **told)
        if thorough or not k:
            _tried(found.bounds, replicates=FEW)
        if thorough:
            _limits(found)
        elif k in (0, 3) or "inspections" in told:
            _tried(found.life, replicates=FEW)


def of_simulations(family: str, statistics: Sequence[str], fit_by: str | None = None) -> None:
    """Rehearse a family's simulations, and those that draw from it."""
    _scored(family, statistics, fit_by=fit_by)
    for scheme in SCHEMES:
        _tried(simulate, "gumbel_l", statistics[0], N, against=family, censoring=scheme, replicates=16)


def of_chains(family: str, statistics: Sequence[str]) -> None:
    """Rehearse the long runs that call their kernels from compiled code, which differ in their stages."""
    chained = [name for name in statistics if find_statistic(name).chained]
    for names, precision in itertools.product([*([name] for name in chained), chained], ["double", "single"]):
        # The first block takes a third of the replicates, and must be long enough to be chained.
        run = partial(_tried, simulate, family, names, precision=precision, replicates=CHAINED // 30)
        for against, failures in itertools.product(ALTERNATIVES, [None, 110]):
            run(128, against=against, failures=failures)
        run(math.inf)
        run(math.inf, grid=127)


def of_regressions(family: str, thorough: bool) -> None:
    """Rehearse a family's regressions and failure modes: unless `thorough`, under just two schemes."""
    for sample, told in _observed(_lives()[0])[:: 1 if thorough else 13]:
        level = np.arange(len(sample.times)) % 3
        if "entry" not in told and (
            model := _tried(regress, family, sample, covariates={"x": level}, **told)
        ):
            for name in "ad_expected", "ad", "relation", "common_shape":
                _tried(model.test, name, replicates=FEW)
            _tried(model.test, term="x", replicates=FEW)
            _tried(model.bounds, replicates=FEW)
            _limits(model.at(x=1))
        if not told.keys() & {"inspections", "censoring"}:
            labels = [("AB"[k % 2] if failed else None) for k, failed in enumerate(sample.event)]
            if modes := _tried(fit_modes, family, sample.times, labels, **told):
                _tried(modes.test, replicates=FEW)
                _limits(modes)


def of_jobs(family: str, statistics: Sequence[str]) -> None:
    """Rehearse studies under each rule, and a table with far tails."""
    for rule, scheme in itertools.product(["exact", "bootstrap", "warp"], SCHEMES):
        options = {
            "replicates": 500 if rule == "warp" else FEW,
            "null_replicates": 1000 if rule == "exact" else None,
            "n_jobs": 1,
        }
        _tried(power_study, family, statistics[0], "weibull", N, censoring=scheme, critical=rule, **options)
    with tempfile.TemporaryDirectory() as folder:
        for k, n in enumerate([6, math.inf]):
            recipe = {
                "family": family,
                "statistics": statistics[:1],
                "n": [n],
                "replicates": 10_000,
                "tail": 1e-4,
            }
            _tried(build_table, recipe, Path(folder, f"{k}.h5"), n_jobs=1, progress=False)


def _picture(family: str, sample: Sample, told: dict[str, Any]) -> None:
    with contextlib.suppress(ImportError):
        from matplotlib.figure import Figure

        from ..plot import probability

        _tried(probability, family, sample, ax=Figure().subplots(), replicates=FEW, **told)


def of_pictures(family: str) -> None:
    """Rehearse a probability plot's points and band."""
    for _, data in _fitted(family):
        _picture(family, *data)


def of_large_samples(family: str, statistic: str) -> None:
    """Rehearse the test and the picture of samples so large that their rows are condensed."""
    for sample, told in _observed(_lives(LARGE)[0])[3::4]:
        _tried(gof_test, family, statistic, sample, replicates=16, **told)
        _picture(family, sample, told)


def _variants() -> list[str]:
    """Return the built-in families: formulas with and without loc=0, and the rest with any known."""
    names = list(FAMILIES)
    for family in formula_families():
        located = any(term.name == "loc" for term in family.terms)
        names += [family.name, f"{family.name}(loc=0)"] if located else [family.name]
    for name, family in FAMILIES.items():
        for size in range(1, len(family.terms) + 1):
            for held in itertools.combinations(family.terms, size):
                values = (f"{term.name}={0.001 if term.name == 'threshold' else 0.8}" for term in held)
                names.append(f"{name}({', '.join(values)})")
    return names


def repertoire(families: Sequence[str], statistics: Sequence[str]) -> list[tuple[str, Rehearsal]]:
    """Return the rehearsals for some families and statistics, or for all if none is named, with titles."""
    for name in families:
        find_family(name)
    for name in statistics:
        find_statistic(name)
    usual, leading = statistics or ["ad_expected", "ad", "ks", "nrr", "trend", "ppcc"], families or LEADING
    plain = statistics or ["ad", "ks"]
    found: list[tuple[str, Rehearsal]] = [
        (name, partial(of_statistic, name, leading))
        for name in statistics or [*STATISTICS, "lr(lognormal)", "min_p(ad, ks)"]
    ]
    chained: list[object] = []
    for name in families or _variants():
        thorough = name in leading
        parts = [partial(of_samples, name, usual, None, thorough), partial(of_simulations, name, usual)]
        for way in ESTIMATORS:
            if _tried(find_family, name, fit_by=way):
                parts.append(partial(of_samples, name, plain, way, thorough))
                parts.append(partial(of_simulations, name, plain[:1], way))
        family = find_family(name)
        if family.standard.chaining and (kind := (family.standard.name, family.scale)) not in chained:
            chained.append(kind)
            parts.append(partial(of_chains, name, plain))
        if thorough or name in FAMILIES:
            parts.append(partial(of_regressions, name, thorough))
        if name == leading[0] and family.standard.parameters:
            parts.append(partial(of_large_samples, name, plain[0]))
        if thorough:
            parts += [partial(of_jobs, name, plain), partial(of_pictures, name)]
        found += [(name, part) for part in parts]
    return found
