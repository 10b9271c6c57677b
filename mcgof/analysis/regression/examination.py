"""The standard examination of life against stress, and of whether some groups differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

from ..._util import progress
from ...engine.runner import Workers
from ...errors import InputError
from ...families import Family, find_family
from ...sample import Sample
from ...schemes.finding import Observation
from ...schemes.ties import ties_warning
from ..answers import Questions
from ..assessment import USUAL_FAMILIES, Assessment
from ..limits.interval import Interval
from ..limits.quantities import Life, Quantity, Reliability
from ..testing.gof import GofResult, unstated_step
from ..testing.request import DEFAULT_REPLICATES, Request
from .building import fit_regression
from .hypotheses import COMMON_SHAPE, RELATION
from .model import Regression, estimated_parameters, fit_at, hypothesis_of, limits_of, parts_of, run_tests

Conditions = Mapping[str, object]
Outcomes = dict[str, GofResult | InputError]  # by name: each test, or the reason why it is not defined
GROUP = "group"


class Ranked(NamedTuple):
    """A family's regression, and its tests of fit."""

    model: Regression
    tests: Outcomes

    @property
    def deciding(self) -> GofResult | None:
        """The first test, which gives the conclusion, or None if it could not be made."""
        return first if isinstance(first := next(iter(self.tests.values())), GofResult) else None


class Limited(NamedTuple):
    """An estimate with its limits. `kind` and `at` are those of an `Answer`, and `where` it applies."""

    kind: str
    at: float | str
    interval: Interval
    where: Conditions


@dataclass(frozen=True)
class StressFindings:
    """The families `ranked` by AIC, and for the `best` of them its further tests and its `limits`."""

    ranked: list[Ranked]
    unfitted: dict[str, InputError]
    best: Ranked
    checks: Outcomes  # of the relation and a common shape
    terms: Outcomes
    limits: list[Limited]
    notes: list[str]


def usual_families() -> list[Family]:
    """Return those of the usual families that a regression takes."""
    return [f for f in map(find_family, USUAL_FAMILIES) if f.for_regression()[0].standard.regression_kernel]


def fitted(family: Family, sample: Sample, covariates: Conditions, request: Request) -> Regression:
    told = Observation(**{field.name: getattr(request, field.name) for field in fields(Observation)})
    return fit_regression(family, sample, covariates, None, told)


def _tested(model: Regression, request: Request, asked: Mapping[str, Mapping[str, str | None]]) -> Outcomes:
    """Make some tests, each given by its keywords for `hypothesis_of`. Large ones get fewer replicates."""
    size, outcomes = model.n * len(model.coefficients), Outcomes()
    usual = DEFAULT_REPLICATES if size <= 3000 else 999 if size <= 30_000 else 199
    count, workers = usual if request.replicates is None else request.count, Workers(request.n_jobs)
    for name, keywords in asked.items():
        try:
            hypothesis = hypothesis_of(model, **keywords)  # type: ignore[arg-type]
            [outcomes[name]] = run_tests(model, [hypothesis], count, request.rng, workers)
        except InputError as error:
            outcomes[name] = error
    return outcomes


def _limits(
    model: Regression, uses: Sequence[Conditions], questions: Questions, request: Request
) -> tuple[list[Limited], list[str]]:
    """Return the limits of life at each use and of the coefficients, and notes on them."""
    family = parts_of(model)[2].experiment.family
    quantities: dict[tuple[str, float | str], Quantity] = {
        **{("life", share): Life(share) for share in questions.shares or (0.1,)},
        **{("reliability", age): Reliability.checked(family, age) for age in questions.ages},
    }
    fits = [(use, fit_at(model, use)) for use in uses]
    asked = [(*key, use, fit.asked(quantity)) for use, fit in fits for key, quantity in quantities.items()]
    asked += (("parameter", name, {}, own) for name, own in estimated_parameters(model).items())
    intervals, doubts = limits_of(
        model, [row[-1] for row in asked], questions.confidence, None, request.rng, Workers(request.n_jobs)
    )
    found = [Limited(kind, at, x, use) for (kind, at, use, _), x in zip(asked, intervals, strict=True)]
    return found, [*(note for _, fit in fits for note in fit.notes), *doubts]


def examine_stress(
    sample: Sample, covariates: Conditions, families: Sequence[Family], statistics: Sequence[str],
    alpha: float, uses: Sequence[Conditions], questions: Questions, request: Request,
) -> StressFindings:  # fmt: skip
    """Rank and test some families, or else the usual ones. What was asked for by name must be done.

    The best is that with the lowest AIC among those not rejected, or among all if there are none.
    """
    asked = {s: {"statistic": s, "alternative": request.alternative} for s in statistics or ["ad_expected"]}
    if not sample.failures:
        raise InputError("no unit has failed, so nothing shows how life depends on the covariates")
    ranked, unfitted = [], {}
    for family in progress.each(dict.fromkeys(families or usual_families())):
        try:
            model = fitted(family, sample, covariates, request)
        except InputError as error:
            unfitted[family.name] = error
        else:
            ranked.append(Ranked(model, _tested(model, request, asked)))
    if unfitted and (families or not ranked):
        raise next(iter(unfitted.values()))
    ranked.sort(key=lambda each: each.model.aic)
    for outcome in ranked[0].tests.values():
        if statistics and isinstance(outcome, InputError):
            raise outcome
    best = next((each for each in ranked if each.deciding and each.deciding.pvalue > alpha), ranked[0])
    limits, notes = _limits(best.model, uses, questions, request)
    checks = _tested(best.model, request, {name: {"statistic": name} for name in (RELATION, COMMON_SHAPE)})
    terms = _tested(best.model, request, {name: {"term": name} for name in covariates})
    notes += (test.note for test in best.tests.values() if isinstance(test, GofResult) and test.note)
    if step := unstated_step(sample, request):
        notes.append(ties_warning(sample, step, flags=True))
    notes = list(dict.fromkeys([*best.model.notes, *notes]))
    return StressFindings(ranked, unfitted, best, checks, terms, limits, notes)


def rehearse_stress(sample: Sample, covariates: Conditions, request: Request) -> None:
    """Compile the usual families' regression kernels, leaving the first to the main process."""
    for family in usual_families()[1:]:
        fitted(family, sample, covariates, request)


def compare_groups(
    sample: Sample, families: Sequence[Family], assessments: Sequence[Assessment], request: Request
) -> tuple[Regression, Outcomes]:
    """Test whether a sample's groups differ in "shape" and in "scale". Raises InputError if neither can be.

    The family is that with the lowest AIC in all, among those that a regression takes with a free shape.
    """

    def rank(family: Family) -> tuple[bool, bool, int, float]:
        moved, rate = family.for_regression()
        aics = [
            c.fit.aic
            for found in assessments
            for c in found.candidates
            if c.fit and c.fit.failures and c.family == family.name
        ]
        return not moved.standard.regression_kernel, rate is not None, -len(aics), sum(aics)

    model = fitted(min(families or usual_families(), key=rank), sample, {GROUP: sample.group}, request)
    return model, _tested(model, request, {"shape": {"statistic": COMMON_SHAPE}, "scale": {"term": GROUP}})
