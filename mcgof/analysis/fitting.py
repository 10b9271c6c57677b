"""Fit a family to one sample."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..catalog import models
from ..catalog.families import Family, find_family
from ..catalog.plans import Plan
from ..engine import scales
from ..engine.batch import Batch, pack
from ..engine.cell import Rounding
from ..errors import FitError, InputError, warn
from .design import grid_origin, recognise_plan
from .inputs import as_sample
from .sample import Sample, check_lifetimes, life_table, locate


@dataclass(frozen=True)
class Fit:
    """A fitted law: `params` by their textbook names, and `distribution` as a frozen SciPy law.

    `on_edge` is true when the Weibull extension's maximum is a plain Weibull.
    """

    family: str
    params: dict[str, float]
    loglik: float
    n: int
    failures: int
    on_edge: bool
    _family: Family = field(repr=False)
    _raw: tuple[float, float, float] = field(repr=False)

    @property
    def aic(self) -> float:
        return 2 * (self._family.model.parameters - self.loglik)

    @cached_property
    def distribution(self) -> Any:
        from scipy import stats

        return self._family.freeze(stats, *self._raw)

    def __repr__(self) -> str:
        params = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        edge = " (on the Weibull edge)" if self.on_edge else ""
        return f"{self.family}{f'({params})' if params else ''}{edge}, log-likelihood {self.loglik:.6g}"


def check_support(family: Family, sample: Sample, rounded: bool = False) -> None:
    low, high = family.support
    if low == 0 and high == math.inf:
        check_lifetimes(sample)
    if (bad := (sample.times < low) | (sample.times > high)).any():
        raise InputError(
            f"the value {sample.times[bad][0]:g} at {locate(sample, bad)} is outside the support of"
            f" {family.name} ({low:g} to {high:g})"
        )
    if family.scale == "log" and (bad := (sample.times == 0) & ~(sample.event & rounded)).any():
        way = (
            "If times were rounded, give their resolution (resolution= or --resolution); or test the"
            " exponential, which allows 0."
        )
        raise InputError(
            f"the time at {locate(sample, bad)} is zero, which the {family.name} family does not allow. "
            + (way if sample.event[bad][0] else "That unit never ran, so it can be left out.")
        )


@dataclass(frozen=True)
class Observed:
    """A sample as the pipeline sees it: one fitted replicate, with its plan and rounding."""

    sample: Sample
    plan: Plan
    rounding: Rounding | None
    batch: Batch

    @property
    def raw(self) -> tuple[float, float, float]:
        location, rate, shape = self.batch.params[0, :, 0].tolist()
        return location, rate, shape if self.batch.family.model.has_shape else math.nan

    def fit(self) -> Fit:
        batch, family, (location, rate, shape) = self.batch, self.batch.family, self.raw
        y, hazard = batch.y[0, :, 0], 0.0
        failed = np.ones(len(y)) if batch.failed is None else batch.failed[0, :, 0]
        if batch.running is not None:
            from ..catalog.alternatives import model_hazard

            left = batch.running[0, :, 0] > 0
            hazard = batch.running[0, left, 0] @ model_hazard(
                family.model, (y[left] - location) * rate, shape
            )
        y, failed = y[failed > 0], failed[failed > 0]
        if family.scale == "hazard":
            times = self.sample.times[self.sample.event]
            density = 0.0 if family.hypothesis is None else family.hypothesis.logpdf(times).sum()
        else:
            density = failed @ (
                family.model.log_density((y - location) * rate, shape)
                + math.log(rate)
                - y * (family.scale == "log")
            )
        edge = family.model == models.WEIBULL_EXTENSION and shape == math.inf
        return Fit(
            family.name,
            family.natural(*self.raw),
            float(density - hazard),
            self.sample.n,
            self.sample.failures,
            edge,
            family,
            self.raw,
        )


def _rows(sample: Sample, plan: Plan) -> list[np.ndarray]:
    """Times, and if censored the counts. A type II sample keeps a row for each failure, for its spacings."""
    if not plan.fixed:
        return list(life_table(sample))
    times = np.sort(sample.times[sample.event])
    if plan.kind == "complete":
        return [times]
    return [times, np.ones(len(times)), np.append(np.zeros(len(times) - 1), sample.n - len(times))]


def no_maximum(family: Family, sample: Sample) -> FitError:
    failed = sample.times[sample.event]
    if np.ptp(sample.times) == 0:
        reason = f"the times are constant, all {sample.times[0]:g}"
    elif np.ptp(failed) == 0 and failed[0] == sample.times.max():
        reason = "the only failure time is also the largest time, so a narrower law always fits better"
    else:
        return FitError(
            f"no maximum of the {family.name} likelihood was found: the times are too nearly constant, or too"
            " extreme"
        )
    return FitError(f"no maximum of the {family.name} likelihood exists: {reason}")


def observe(family: Family, sample: Sample, resolution: Any = None, censoring: Any = None) -> Observed:
    if not sample.failures:
        raise FitError("no unit has failed, so no maximum of the likelihood exists and nothing can be tested")
    plan = recognise_plan(sample, censoring)
    if plan.kind != "complete" and not family.model.censored:
        raise InputError(f"the {family.name} family takes complete samples only, not censored ones")
    rounding = None if resolution is None else Rounding(resolution, grid_origin(sample, resolution))
    check_support(family, sample, rounding is not None)
    if sample.n < family.model.parameters:
        raise InputError(
            f"the {family.name} family needs n of at least {family.model.parameters} to be fitted, not"
            f" {sample.n}"
        )
    if rounding:
        moved = sample.event | (plan.kind == "type2")
        sample = Sample(
            np.where(moved, scales.rounded(family, sample.times, rounding), sample.times),
            sample.event,
            rows=sample.rows,
        )
    times, *counts = _rows(sample, plan)
    failed, running = [pack(row[None]) for row in counts] or (None, None)
    y = pack(scales.to_working(family, times)[None])
    batch = Batch(family, y, sample.n, sample.failures, failed, running, lanes=1)
    batch.fit()
    observed = Observed(sample, plan, rounding, batch)
    if not np.isfinite(observed.raw[:2]).all():
        raise no_maximum(family, sample)
    return observed


def fit(family: Any, times: Any, event: Any = None, *, resolution: float | None = None) -> Fit:
    """Fit a family by maximum likelihood, under any right censoring.

    `event` is 1 for a failure and 0 for a unit still running. A complete normal or lognormal sample
    gets the standard deviation with n - 1, as in SciPy's and Stephens' tests. With `resolution`, a
    time of zero counts as a quarter of it. Raises FitError when the likelihood has no maximum.

    >>> import mcgof
    >>> mcgof.fit("weibull", mcgof.datasets.load("tractor_brakes"))
    weibull(shape=1.48558, scale=2238.6), log-likelihood -910.006
    """
    fitted = observe(find_family(family), as_sample(times, event), resolution).fit()
    sizes = [value for name, value in fitted.params.items() if name not in ("loc", "mu")]
    if not fitted.on_edge and not all(0 < value < math.inf for value in sizes):
        warn(
            f"the fit {fitted} has a parameter beyond the range of float64, shown as 0 or inf. Tests are not"
            " affected."
        )
    return fitted
