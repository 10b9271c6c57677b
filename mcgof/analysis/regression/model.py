"""A fitted regression, and its distribution at some conditions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._util.hints import Option, Tail
from ..._util.progress import shown
from ..._util.seeds import Seed
from ..._util.tails import find_tail
from ...engine.cell import find_seed
from ...engine.runner import Workers
from ...errors import InputError, warn, whole
from ...families import Estimate, Family
from ...output import rendering
from ...schemes.finding import Observation
from ...schemes.ties import ties_warning
from ...statistics import find_statistic
from ..fitting import Fit
from ..limits.bounds import Limits
from ..limits.interval import Confidence, Interval, Side
from ..limits.quantities import Quantity, Term
from ..testing.gof import GofResult, unstated_step
from ..testing.request import DEFAULT_REPLICATES
from . import hypotheses
from .fitted import Solved
from .limits import Asked, Location, RegressionLimits, Sigma
from .terms import Levels, described

MOST_REPLICATES = 10**7


@dataclass(frozen=True, repr=False)
class Regression:
    """A family whose location is a linear function of some terms, as `regress` fits it.

    `coefficients` are by name: "intercept", each term, and "maker[B]" for each level of a factor after the
    first. One that the data do not bound is infinite, or NaN if even its sign is open; `notes` then say why.
    """

    family: str
    coefficients: dict[str, float]
    sigma: float
    loglik: float
    n: int
    failures: int
    notes: tuple[str, ...]
    _family: Family = field(compare=False)
    _levels: Levels = field(compare=False)
    _solved: Solved = field(compare=False)
    _change: np.ndarray = field(compare=False)  # turns a row of the design into one of the basis
    _told: Observation = field(compare=False)

    @property
    def params(self) -> dict[str, float]:
        """The coefficients and sigma."""
        return {**self.coefficients, "sigma": self.sigma}

    @property
    def aic(self) -> float:
        """Akaike's information criterion: lower is better."""
        return 2 * (len(self.coefficients) + self._solved.model.free - self.loglik)

    def at(self, conditions: Mapping[str, object] | None = None, /, **more: object) -> Fit:
        """Return the fitted distribution at a value of every variable, which answers as a `Fit` does.

        It warns if those lie outside the stresses that were tested.

        Parameters
        ----------
        conditions
            The values by name, for names that cannot be keywords.
        **more
            The values as keywords, such as temp=10. Give the stress itself, and not its transform.
        """
        found = fit_at(self, {**(conditions or {}), **more})
        for note in found.notes:
            warn(note)
        return found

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
        """The lower and upper confidence limit of each coefficient, and of sigma if it was estimated.

        Parameters
        ----------
        level
            The confidence of the two limits together, or of the one that `side` asks for.
        side
            "both", or "lower" or "upper" for a one-sided limit.
        replicates
            The samples to simulate. By default there are more for a small sample.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        """
        asked = estimated_parameters(self)
        found = _warned(
            limits_of(
                self,
                list(asked.values()),
                Confidence.checked(level, side),
                replicates,
                rng,
                Workers(n_jobs, progress),
            )
        )
        return {name: (x.low, x.high) for name, x in zip(asked, found, strict=True)}

    @shown("Testing")
    def test(
        self,
        statistic: str | None = None,
        *,
        term: str | None = None,
        alternative: Tail | None = None,
        replicates: int = DEFAULT_REPLICATES,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        **options: Option,
    ) -> GofResult:
        """Test the family, the relation, a common shape or a term, with a simulated p-value.

        The result's `fit` is this regression. Its `undefined` replicates had too few failures to be tested.

        Parameters
        ----------
        statistic
            "ad_expected" (the default) or any other statistic of the fitted hazards, to test the family;
            "relation", whether the terms account for the levels; or "common_shape", whether sigma is the same
            at each level.
        term
            In place of a statistic: a term, or a variable, to test that it has no effect.
        alternative
            The tail in which a statistic of the hazards rejects. By default it is the statistic's own.
        replicates
            The samples to simulate.
        rng
            A seed or a NumPy generator. The default is a fixed seed.
        n_jobs
            The number of workers, or -1 for one a core. It changes no result.
        progress
            Whether to show progress on standard error. By default only long jobs do.
        **options
            Options of the statistic, such as p=0.3.
        """
        asked = hypothesis_of(self, statistic, term, alternative, options)
        [result] = run_tests(self, [asked], replicates, rng, Workers(n_jobs, progress))
        if step := unstated_step(sample := self._solved.experiment.scheme.sample, self._told):
            warn(ties_warning(sample, step))
        if result.note:
            warn(result.note)
        return result

    def __repr__(self) -> str:
        params = ", ".join(f"{name} = {value:.6g}" for name, value in self.params.items())
        return f"{self.family} regression: {params}; log-likelihood {self.loglik:.6g}"

    def _repr_html_(self) -> str:
        fields = {"family": self.family, **self.params, "log-likelihood": self.loglik}
        return rendering.fields_to_html(fields | {"units": self.n, "failures": self.failures})


@dataclass(frozen=True, repr=False)
class FitAt(Fit):
    """A regression's distribution at some conditions. `notes` say what stands against its answers."""

    notes: tuple[str, ...]
    _regression: Regression = field(compare=False)
    _row: np.ndarray = field(compare=False)  # of the design

    @property
    def aic(self) -> float:
        return self._regression.aic

    @cached_property
    def _terms(self) -> dict[str, Term]:
        """Those of the Weibull's parameters that an exponential has, and likewise for a known shape."""
        wanted = {term.name for term in self._regression._family.estimated_terms}
        return {term.name: Term(term) for term in self._family.terms if term.name in wanted}

    def asked(self, quantity: Quantity) -> Asked:
        """Return a quantity of this distribution, in the form that `limits_of` takes."""
        return _asked(self._regression, quantity, self._row)

    def _intervals(
        self, quantities: Sequence[Quantity], level: float, side: Side, replicates: int | None, rng: Seed,
        workers: Workers,
    ) -> list[Interval]:  # fmt: skip
        asked, confidence = list(map(self.asked, quantities)), Confidence.checked(level, side)
        return _warned(limits_of(self._regression, asked, confidence, replicates, rng, workers))


def _warned(limits: Limits) -> list[Interval]:
    for doubt in limits.doubts:
        warn(doubt)
    return limits.intervals


def _asked(model: Regression, quantity: Quantity, row: np.ndarray) -> Asked:
    solved = model._solved
    return Asked(
        solved.experiment.family, quantity, (model._change * row).sum(axis=1), solved.model.centre * row[0]
    )


def estimated_parameters(model: Regression) -> dict[str, Asked]:
    """Return each coefficient, and sigma if it was estimated, in the form that `limits_of` takes."""
    rows = np.eye(len(names := model._levels.names))
    asked = {name: _asked(model, Location(), row) for name, row in zip(names, rows, strict=True)}
    return asked | ({"sigma": _asked(model, Sigma(), rows[0])} if model._solved.model.free else {})


def limits_of(
    model: Regression, asked: Sequence[Asked], confidence: Confidence, replicates: int | None, rng: Seed,
    workers: Workers | None,
) -> Limits:  # fmt: skip
    """Return the intervals of some of a regression's quantities, from one run of the engine."""
    count = None if replicates is None else whole("replicates", replicates, 50, MOST_REPLICATES)
    return RegressionLimits(model._solved, find_seed(rng), count).limits(asked, confidence, workers)


def _extrapolation(model: Regression, conditions: Mapping[str, object], row: np.ndarray) -> list[str]:
    """Return a note if some conditions lie outside those that were tested. `row` is theirs in the basis."""
    outside = {
        term.variable: f"{term.variable} = {value:g} (tested from {term.tested[0]:g} to {term.tested[1]:g})"
        for term in model._levels.terms
        if not term.tested[0] <= (value := term.coded(conditions[term.variable])) <= term.tested[1]
    }
    if not outside and row @ row <= (1 + 1e-9) * (model._solved.model.basis**2).sum(axis=1).max():
        return []
    where = rendering.listed(list(outside.values()) or [f"the combination {described(conditions)}"])
    return [
        f"{where} {'lie' if len(outside) > 1 else 'lies'} outside the stresses that were tested. The answers"
        " hold only if the relation goes on holding there, and their limits do not allow for that."
    ]


def fit_at(model: Regression, conditions: Mapping[str, object]) -> FitAt:
    """Return a regression's distribution at some conditions, with notes in place of warnings."""
    solved, family = model._solved, model._solved.experiment.family
    asked = _asked(model, Location(), row := model._levels.row(conditions))
    estimate = Estimate(
        float(asked.at(solved.fit.theta)[0, 0]) + solved.drift(asked.row), 1 / model.sigma, math.nan
    )
    shown = {term.name for term in model._family.estimated()[0].terms}
    params = {name: value for name, value in family.natural(estimate).items() if name in shown}
    notes = _extrapolation(model, conditions, asked.row) + list(model.notes) * (
        not math.isfinite(estimate.location)
    )
    scheme = solved.experiment.scheme
    return FitAt(
        model.family, params, model.loglik, model.n, model.failures, False, family, estimate, scheme.sample,
        scheme, tuple(notes), model, row,
    )  # fmt: skip


def hypothesis_of(
    model: Regression, statistic: str | None = None, term: str | None = None, alternative: str | None = None,
    options: Mapping[str, object] | None = None,
) -> hypotheses.NullHypothesis:  # fmt: skip
    """Return the test that `Regression.test` would make, or raise InputError with the reason."""
    ratios = {
        hypotheses.RELATION: hypotheses.relation_holds,
        hypotheses.COMMON_SHAPE: hypotheses.shape_is_common,
    }
    if term is not None and statistic is not None:
        raise InputError("give a statistic or a term, not both")
    if term is None and statistic not in ratios:
        found = find_statistic(statistic or "ad_expected", options)
        return hypotheses.family_fits(
            model._solved, model.family, found.changed(tail=find_tail(alternative, found.tail))
        )
    if options or alternative not in (None, "greater"):
        raise InputError(f"the test of {statistic or term} takes no options, and rejects for large values")
    if term is None:
        return ratios[str(statistic)](model._solved, model._levels)
    return hypotheses.term_matters(model._solved, model._levels, term)


def run_tests(
    model: Regression,
    asked: Sequence[hypotheses.NullHypothesis],
    replicates: int,
    rng: Seed,
    workers: Workers | None,
) -> list[GofResult]:
    """Return the results of some of a regression's tests, from one run of the engine."""
    count, scheme, told = (
        whole("replicates", replicates, 1, MOST_REPLICATES),
        model._solved.experiment.scheme,
        model._told,
    )
    outcomes = hypotheses.simulated_pvalues(asked, count, find_seed(rng), workers)
    return [
        GofResult(
            model.family, each.name, value, p.pvalue, p.pvalue_stderr, p.method, each.tail,
            model,  # type: ignore[arg-type]
            scheme.name, told.resolution, count, failed, None, told.rounding if told.is_rounded else None,
            scheme.title, p.is_high, undefined=undefined, significant=told.significant, note=each.note,
        )
        for each, (value, (p, _, failed, undefined)) in zip(asked, outcomes, strict=True)
    ]  # fmt: skip


def parts_of(model: Regression) -> tuple[Family, Levels, Solved]:
    """Return a regression's family as it was named, its levels, and its fit to the real sample."""
    return model._family, model._levels, model._solved


def standard_fit(model: Regression) -> FitAt:
    """Return the distribution of a regression's residuals: that with a location of 0 and a sigma of 1."""
    return replace(fit_at(model, model._levels.conditions(0)), _estimate=Estimate(0.0, 1.0, math.nan))
