"""The public `regress`: from times and covariates to a fitted `Regression`."""

import math
from collections.abc import Mapping

import numpy as np

from ..._util import caps
from ..._util.hints import FamilyLike, Numbers, Rounding
from ..._util.progress import shown
from ...errors import InputError, warn
from ...families import FAMILIES, Family, find_family
from ...output import rendering
from ...sample import Data, Sample, as_column, is_truncated, subsample
from ...schemes.finding import Observation
from ...schemes.grid import exact_failures
from ...schemes.strata import by_level
from ..inputs import as_sample
from ..observing import check_support, scheme_of
from .fitted import Experiment, Solved
from .model import Regression
from .terms import Levels, described


def _unbounded(solved: Solved, levels: Levels, names: list[str]) -> tuple[str, ...]:
    """Return a note on the levels that leave the coefficients of these names with no estimate."""
    if not names:
        return ()
    loose = [
        j
        for j in np.flatnonzero(solved.one_sided_levels)[:200].tolist()
        if solved.drift(solved.model.basis[j])
    ]
    reasons = [
        f"{what} at"
        f" {'; '.join(described(levels.conditions(j)) for j in own[:3])}{' and elsewhere' * (len(own) > 3)}"
        for side, what in ((1, "no unit failed"), (-1, "every unit had failed by its first inspection"))
        if (own := [j for j in loose if solved.one_sided_levels[j] == side])
    ]
    return (
        f"{rendering.listed(reasons)}, so there is no estimate of {rendering.listed(names)}, and at most a"
        " one-sided limit",
    )


def fit_regression(
    family: Family, sample: Sample, covariates: object, count: object, told: Observation
) -> Regression:
    """Return the regression of a checked sample, with notes in place of warnings."""
    moved, rate = family.for_regression()
    if moved.standard.regression_kernel is None or moved not in FAMILIES.values():
        names = [
            name for name, each in FAMILIES.items() if each.for_regression()[0].standard.regression_kernel
        ]
        raise InputError(
            f"regress takes {rendering.listed(names, 'or')}, perhaps with the shape known, but not"
            f" {family.name}"
        )
    if is_truncated(sample):
        raise InputError("regress takes exact, censored and inspected times, but no late entries")
    counts = np.ones(sample.n) if count is None else as_column("count", count, sample.n)
    if (counts < 0).any() or (counts != np.floor(counts)).any() or not 0 < counts.sum() <= caps.UNITS:
        raise InputError(f"count must be whole numbers of units, from 1 to {caps.UNITS:,} in all")
    levels, level = Levels.of(covariates, sample, counts.astype(int))
    units = subsample(sample, np.repeat(np.arange(sample.n), counts.astype(int)))
    whole_scheme = scheme_of(units, Observation(**vars(told) | {"censoring": None}))
    check_support(moved, units, seen := whole_scheme.seen(units))
    order = np.argsort(level, kind="stable")
    scheme = by_level(subsample(seen, order), level[order], told)
    solved, change = Experiment(moved, rate, scheme).with_terms(levels)
    theta, exact = solved.theta, moved.scale.to_working(seen.times[exact_failures(seen)])
    values = -(change * theta[:-1, None]).sum(axis=0) / theta[-1] + solved.model.centre * (
        np.arange(len(change)) == 0
    )
    coefficients = {
        name: float(x + solved.drift(row))
        for name, x, row in zip(levels.names, values, change.T, strict=True)
    }
    notes = _unbounded(solved, levels, [name for name, x in coefficients.items() if not math.isfinite(x)])
    loglik = solved.height + float(np.sum(moved.scale.log_slope(exact)))
    return Regression(
        family.name, coefficients, float(1 / theta[-1]), loglik, units.n, units.failures, notes, family,
        levels, solved, change, told,
    )  # fmt: skip


@shown("Fitting")
def regress(
    family: FamilyLike,
    times: Data,
    event: Numbers | None = None,
    *,
    covariates: Mapping[str, object],
    count: Numbers | None = None,
    known_params: Mapping[str, float] | None = None,
    resolution: float | None = None,
    significant: int | None = None,
    rounding: Rounding = "nearest",
    inspections: Numbers | None = None,
    censoring: str | None = None,
) -> Regression:
    """Fit life against stress by maximum likelihood: ln T = intercept + sum of coefficient * term + sigma Z.

    The normal, logistic and Gumbel families take T itself, and the exponential has a sigma of 1.

    Parameters
    ----------
    family
        "weibull", "lognormal", "loglogistic", "frechet", "exponential", "normal", "logistic" or a Gumbel. The
        shape may be known, as in "weibull(shape=2)".
    times
        The times as a list or array, or a `Sample`.
    event
        1 for each unit that failed, and 0 for each still running. By default all failed.
    covariates
        Up to 20 terms, each with its variable's value for every time. A term is "volts", "log(volts)",
        "inverse(volts)", "arrhenius(temp)" for degrees Celsius, or "factor(volts)". Text is always a factor,
        whose first level in sorted order has no coefficient.
    count
        The number of units that each time stands for. By default it is one.
    known_params
        The shape or sigma, if that is known.
    resolution
        The step to which the failure times were rounded.
    significant
        The number of significant digits to which they were written.
    rounding
        Which way they were rounded: "nearest", "up" or "down".
    inspections
        The ages at which all units were inspected. A failure then lies after the one before its time.
    censoring
        "type1", "type2", "random" or "progressive", at every level. By default each level's is recognised.

    Examples
    --------
    >>> import mcgof
    >>> hours, volts = [950, 1420, 1810, 210, 340, 460, 41, 66, 95], [10] * 3 + [20] * 3 + [40] * 3
    >>> model = mcgof.regress("weibull", hours, covariates={"log(volts)": volts})
    >>> print(f"{model.coefficients['log(volts)']:.2f}, {model.at(volts=15).params['scale']:.0f}")
    -2.15, 653
    """
    told = Observation(
        resolution=resolution,
        significant=significant,
        rounding=rounding,
        inspections=inspections,
        censoring=censoring,
    )
    if hasattr(times, "num_censored"):
        raise InputError(
            "CensoredData does not keep the order of its units: give times and events, or a Sample"
        )
    model = fit_regression(
        find_family(family, known_params), as_sample(times, event), covariates, count, told
    )
    for note in model.notes:
        warn(note)
    return model
