"""The standard examination of a sample: fit and rank the usual families, test each, and test for ageing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._util import progress
from ..errors import InputError
from ..families import Family, find_family
from ..sample import Sample, locate
from ..schemes import Scheme
from ..schemes.finding import Observation, recognise
from ..schemes.grid import exact_failures
from ..schemes.ties import ties_warning
from ..statistics import Statistic, find_statistic
from ..statistics.base import BUILT_IN
from .comparison import Comparison, compare
from .fitting import Fit, fitted_family
from .observing import checked_fit, fit_without_failures, observe, scheme_of
from .testing.ageing import Ageing, examine
from .testing.effort import rows_of
from .testing.gof import GofResult, judge, unstated_step
from .testing.request import DEFAULT_REPLICATES, Request
from .testing.scoring import evaluate

USUAL_FAMILIES = ("weibull", "lognormal", "gamma", "loglogistic", "exponential")


@dataclass(frozen=True)
class Candidate:
    """A family with its fit and tests, or the problems that stood in their way."""

    family: str
    fit: Fit | None
    tests: list[GofResult]
    problems: list[InputError]

    @property
    def title(self) -> str:
        return fitted_family(self.fit).title if self.fit else self.family


@dataclass(frozen=True)
class Assessment:
    """The fits and tests of several families on one sample, with the `candidates` in order of AIC.

    `statistics` were fixed before any was computed, and the first gives the conclusion. A candidate may have
    other tests besides, for programs to read.
    """

    sample: Sample
    scheme: Scheme
    alpha: float
    statistics: list[str]
    candidates: list[Candidate]
    ageing: Ageing | None
    notes: list[str]
    comparison: Comparison | None = None  # of the two families with the lowest AIC

    def deciding(self, candidate: Candidate) -> GofResult | None:
        """Return the candidate's test that gives the conclusion, or None if it could not be made."""
        return next((test for test in candidate.tests if test.name == self.statistics[0]), None)

    def rejects(self, candidate: Candidate) -> bool:
        return (test := self.deciding(candidate)) is not None and test.pvalue <= self.alpha

    @property
    def survivors(self) -> list[Candidate]:
        """The candidates that are not rejected. Untested ones count only if none could be tested."""
        tested = [c for c in self.candidates if self.deciding(c)] or [c for c in self.candidates if c.fit]
        return [candidate for candidate in tested if not self.rejects(candidate)]


def affordable(sample: Sample, scheme: Scheme) -> int:
    """Return a sample's default replicates: fewer if it is large, so that a run takes seconds."""
    rows = rows_of(sample, scheme) * max(scheme.cost / 3, 1)
    return DEFAULT_REPLICATES if rows <= 5000 else 999 if rows <= 20_000 else 199


def _usual_statistics(
    sample: Sample, scheme: Scheme, families: list[Family], request: Request
) -> tuple[list[str], list[str]]:
    """Return the default statistics, of which the last gives the conclusion, and notes on the choice."""
    zero = exact_failures(seen := scheme.seen(sample)) & (seen.times == 0)
    if zero.any() and any(family.support[0] == 0 and not family.scale.logged for family in families):
        return ["cvm"], [
            f"The time at {locate(sample, zero)} is zero, which makes ad infinite, so cvm is used."
        ]
    return ["ad"] if scheme.has_limit or request.table else ["ad", "ad_expected"], []


def _candidate(
    family: Family, statistics: list[Statistic], sample: Sample, scheme: Scheme, request: Request
) -> Candidate:
    problems, usable, fitted = [], [], None
    try:
        fitted = checked_fit(observed := observe(family, sample, scheme))
        for statistic in statistics:
            try:
                evaluate(observed, statistic)
                usable.append(statistic)
            except InputError as error:
                problems.append(error)
        return Candidate(family.name, fitted, judge(observed, usable, request), problems)
    except InputError as error:
        return Candidate(family.name, fitted, [], [*problems, error])


def _without_failures(sample: Sample, named: list[Family], alpha: float) -> Assessment:
    """Return the assessment of a sample with no failure: the named families, or the exponential, untested."""
    # How failures were recorded may be stated for the other groups, and means nothing here.
    scheme, families = recognise(sample, Observation()), named or [find_family("exponential")]
    candidates = [Candidate(f.name, fit_without_failures(f, sample, scheme), [], []) for f in families]
    note = (
        "The exponential assumes a constant failure rate. If the units wear out, state the shape that you"
        ' expect, as in --family "weibull(shape=2)".'
    )
    return Assessment(sample, scheme, alpha, ["ad_expected"], candidates, None, [note] * (not named))


def assess(
    sample: Sample,
    families: Sequence[Family | str],
    statistics: Sequence[str],
    alpha: float,
    request: Request,
) -> Assessment:
    """Fit and test families on a sample. If none and no statistic is named, use the usual and test ageing."""
    named = list(dict.fromkeys(map(find_family, families or USUAL_FAMILIES)))
    if not sample.failures and not statistics:
        return _without_failures(sample, named if families else [], alpha)
    scheme = scheme_of(sample, request)
    notes: list[str] = []
    if statistics:
        chosen = list(map(find_statistic, statistics))
        shown = [statistic.label for statistic in chosen]
    else:
        usual, notes = _usual_statistics(sample, scheme, named, request)
        chosen, shown = [BUILT_IN[name] for name in usual], usual[-1:]
    step, request = unstated_step(sample, request), replace(request, fallback=affordable(sample, scheme))
    notes += filter(None, [scheme.note, (step and ties_warning(sample, step, flags=True)) or ""])
    more = (not families and not statistics) + (len(named) > 1)  # a test of ageing, and a comparison
    with progress.opening(len(named) / (len(named) + more)):
        candidates = [_candidate(family, chosen, sample, scheme, request) for family in progress.each(named)]
    # What was asked for by name must be done. The usual examination does what it can. A named family still
    # has its fit if there are too few failures for the usual test.
    failures = [
        problem
        for family, candidate in zip(named, candidates, strict=True)
        if statistics or not candidate.fit or sample.failures >= family.smallest_n
        for problem in candidate.problems
    ]
    if failures and (
        families or not any(candidate.tests if statistics else candidate.fit for candidate in candidates)
    ):
        raise failures[0]
    notes += dict.fromkeys(t.note for c in candidates for t in c.tests if t.note and t.name in shown)
    ageing = None
    if not families and not statistics:
        try:
            ageing = examine(sample, alpha, request, step)
        except InputError as error:
            notes.append(f"No test for ageing: {error}")
    candidates.sort(key=lambda candidate: candidate.fit.aic if candidate.fit else np.inf)
    comparison, best = None, [fitted_family(c.fit).by_likelihood for c in candidates[:2] if c.fit]
    if len(best) == 2:
        try:
            comparison = compare((best[0], best[1]), sample, scheme, alpha, request)
        except InputError as error:
            notes.append(f"The {best[0].title} and the {best[1].title} were not compared: {error}")
    return Assessment(sample, scheme, alpha, shown, candidates, ageing, notes, comparison)
