"""A family fitted to one sample, and what it says of life."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._util.hints import FrozenDistribution
from .._util.progress import shown
from .._util.seeds import Seed
from ..batches.batch import Batch
from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..errors import FitError, fraction, warn, whole
from ..families import Estimate, Family
from ..output import rendering
from ..sample import Sample, has_intervals
from ..schemes import Scheme
from .limits.bounds import Bounds, confidence_limits
from .limits.interval import Confidence, Interval, Side
from .limits.no_failures import NoFailureBounds
from .limits.quantities import Life, MeanLife, Quantity, Reliability, Term, estimated_terms


@dataclass(frozen=True)
class Fit:
    """A fitted distribution: `params` by their textbook names, and `distribution` as SciPy's frozen one.

    `on_edge` is true where the likelihood has no ordinary maximum. `edge` then names the rule that gave the
    fit. With no `failures` there is no estimate: the unknown parameter is NaN, and lives have lower limits.
    """

    family: str
    params: dict[str, float]
    loglik: float
    n: int
    failures: int
    on_edge: bool
    _family: Family = field(repr=False, compare=False)
    _estimate: Estimate = field(repr=False, compare=False)
    _sample: Sample = field(repr=False, compare=False)
    _scheme: Scheme = field(repr=False, compare=False)

    @property
    def edge(self) -> str | None:
        """The name of the edge of the family on which the fit lies, or None for an ordinary maximum.

        "Weibull" and "Gumbel": the maximum is that simpler distribution. "limit": the likelihood levels off
        towards some limit of the family, and the fit is a point near it. "threshold": it rises until the
        threshold meets the first failure, so the threshold is put where one failure is expected by then.
        "spacings": it rises until the support meets the data, so the product of spacings is maximised
        instead.
        """
        return self._estimate.edge or None

    @property
    def fit_by(self) -> str:
        """The name of the estimator. Confidence limits come from the likelihood, whichever it is."""
        return self._family.fit_by

    @property
    def aic(self) -> float:
        """Akaike's information criterion: lower is better."""
        return 2 * (self._family.standard.parameters - self.loglik)

    @cached_property
    def distribution(self) -> FrozenDistribution:
        """The fit as a frozen SciPy distribution."""
        if not self.failures:
            raise FitError("no unit has failed, so there is no fitted distribution, only limits")
        return self._family.freeze(self._estimate)

    @cached_property
    def _terms(self) -> dict[str, Term]:
        return estimated_terms(self._family)

    def _intervals(
        self,
        quantities: Sequence[Quantity],
        level: float,
        side: Side,
        replicates: int | None,
        rng: Seed,
        workers: Workers,
    ) -> list[Interval]:
        asked = {bounds_of(self, replicates, rng): quantities}
        [(intervals, doubts)] = confidence_limits(asked, Confidence.checked(level, side), workers)
        for doubt in doubts:
            warn(doubt)
        return intervals

    @shown("Confidence limits")
    def life(
        self,
        failed: float = 0.1,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:
        """The age by which a share of the units has failed.

        Parameters
        ----------
        failed
            That share: 0.1 for the B10 life, and 0.5 for the median.
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        life = Life(fraction("the share that has failed", failed))
        return self._intervals([life], level, side, replicates, rng, Workers(n_jobs, progress))[0]

    @shown("Confidence limits")
    def reliability(
        self,
        age: float,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:
        """The share of new units that survive to an age.

        Parameters
        ----------
        age
            In the data's own unit.
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        reliability = Reliability.checked(self._family, age)
        return self._intervals([reliability], level, side, replicates, rng, Workers(n_jobs, progress))[0]

    @shown("Confidence limits")
    def mean_life(
        self,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Interval:
        """The mean of the fitted distribution.

        Parameters
        ----------
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        mean = MeanLife.around(self._family, self._estimate)
        return self._intervals([mean], level, side, replicates, rng, Workers(n_jobs, progress))[0]

    @shown("Confidence limits")
    def bounds(
        self,
        level: float = 0.95,
        *,
        side: Side = "both",
        replicates: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> dict[str, tuple[float, float]]:
        """The lower and upper confidence limit of each parameter that was estimated.

        Parameters
        ----------
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit. The other end is then that of the range.
        replicates
            The samples to simulate, or draws to integrate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        terms = self._terms
        found = self._intervals(list(terms.values()), level, side, replicates, rng, Workers(n_jobs, progress))
        return {name: (x.low, x.high) for name, x in zip(terms, found, strict=True)}

    def __repr__(self) -> str:
        if not self.failures:
            return f"{self.family}: no unit has failed, so there is no estimate, only lower limits of life"
        params = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        edge = f" (on the {self.edge} edge)" if self.on_edge else ""
        name, _, known = self.family.partition("(") if params else (self.family, "", "")
        held = f", with {' and '.join(re.findall(r'([^ =]+)=', known))} known" if known else ""
        held += f", by {self.fit_by}" * (not self._family.is_by_likelihood)
        return f"{name}{f'({params})' if params else ''}{edge}{held}, log-likelihood {self.loglik:.6g}"

    def _repr_html_(self) -> str:
        if not self.failures:
            return rendering.fields_to_html({"fit": repr(self), "units": self.n})
        fields = {"family": self.family, **self.params, "log-likelihood": self.loglik, "edge": self.edge}
        fields["estimator"] = None if self._family.is_by_likelihood else self.fit_by
        return rendering.fields_to_html(fields | {"units": self.n, "failures": self.failures})


def fitted_family(fit: Fit) -> Family:
    """Return the Family behind a fit, whose own `family` is only the name."""
    return fit._family


def fitted_estimate(fit: Fit) -> Estimate:
    """Return a fit's parameters as its standard form has them."""
    return fit._estimate


def fitted_hazard(fit: Fit, age: float) -> float:
    """Return a fit's cumulative hazard at an age."""
    return float(fit._family.hazard(np.array([age]), fit._estimate)[0])


def bounds_of(fit: Fit, replicates: int | None, rng: Seed) -> Bounds:
    """Return what works out a fit's confidence limits, from a user's `replicates` and `rng`."""
    count = None if replicates is None else whole("replicates", replicates, 50, 10**7)
    family, seed = fit._family.by_likelihood, find_seed(rng)
    if not fit.failures:
        return NoFailureBounds(family, fit._estimate, fit._sample, fit._scheme, seed)
    if fit._family.is_by_likelihood:
        return Bounds(family, fit._estimate, fit._sample, fit._scheme, seed, count)
    try:
        best = estimate_of(fit._scheme.batch(family, fit._sample), fit._scheme.seen(fit._sample))
    except FitError as error:
        raise FitError(f"confidence limits come from the likelihood, and {error}") from None
    return Bounds(
        family, best, fit._sample, fit._scheme, seed, count, fit._family.likelihood_estimate(fit._estimate)
    )


def no_maximum(family: Family, seen: Sample) -> FitError:
    """Return the error that says why a sample's likelihood has no maximum."""
    latest, earliest = seen.lower.max(), seen.upper.min()
    if np.ptp(seen.times) == 0 and not has_intervals(seen):
        reason = f"the times are constant, all {seen.times[0]:g}"
    elif latest <= earliest and not has_intervals(seen):
        reason = (
            "the only failure time is also the largest time, so a narrower distribution always fits better"
        )
    elif latest <= earliest:
        reason = f"there are too few classes, since every unit could have failed at or next to {earliest:g}"
    else:
        return FitError(
            f"no maximum of the {family.name} likelihood was found: it keeps rising towards a limit of the"
            " family, or the times are too nearly constant or too extreme"
        )
    return FitError(f"no maximum of the {family.name} likelihood exists: {reason}")


def estimate_of(batch: Batch, seen: Sample) -> Estimate:
    """Return the estimate of a batch of one sample, or raise a FitError that says why it has none."""
    family = batch.family
    estimate = family.standard.estimate(batch.params[0, :, 0].tolist())
    if not math.isfinite(estimate.location + estimate.rate):
        reason = family.standard.estimator.why_no_fit(batch.y, *batch.counts())
        raise FitError(reason) if reason else no_maximum(family, seen)
    return estimate
