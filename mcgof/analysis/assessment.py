"""The standard examination of a sample: fit and rank the usual families, test each, and test for ageing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..errors import InputError
from ..families import find_family
from ..sample import Sample, locate
from ..schemes import Scheme, recognise
from ..schemes.rounding import ties_warning
from ..statistics import find_statistic
from .fitting import Fit, fit
from .gof import DEFAULT_REPLICATES, GofResult, Request, run_test

Result = TypeVar("Result")
USUAL_FAMILIES = ("weibull", "lognormal", "gamma", "loglogistic", "exponential")


@dataclass(frozen=True)
class Candidate:
    """A family with its fit and tests, or the problems that stood in their way."""

    family: str
    fit: Fit | None
    tests: list[GofResult]
    problems: list[InputError]


@dataclass(frozen=True)
class Assessment:
    """`candidates` are in order of AIC. `statistics` were fixed before any was computed."""

    sample: Sample
    scheme: Scheme
    alpha: float
    statistics: list[str]
    candidates: list[Candidate]
    ageing: GofResult | None
    notes: list[str]


def _affordable(sample: Sample) -> int:
    """Fewer replicates for large samples, so that a default run takes minutes at most."""
    rows = sample.failures + len(np.unique(sample.times[~sample.event]))
    return DEFAULT_REPLICATES if rows <= 5000 else 999 if rows <= 100_000 else 199


def assess(
    sample: Sample, families: Sequence[str], statistics: Sequence[str], alpha: float, request: Request
) -> Assessment:
    """With no families and no statistics, the usual ones and a test for ageing."""
    named, notes, resolution = (
        [find_family(name).name for name in families or USUAL_FAMILIES],
        [],
        request.resolution,
    )
    chosen = [find_statistic(name).label for name in statistics] or ["ad"]
    zero = (sample.times == 0) & sample.event
    takes_zero = any(
        not find_family(name).scale.logged and find_family(name).support[0] == 0 for name in named
    )
    if not statistics and resolution is None and zero.any() and takes_zero:
        chosen = ["cvm"]
        notes.append(f"The time at {locate(sample, zero)} is zero, which makes ad infinite, so cvm is used.")
    if resolution is None and (message := ties_warning(sample, "--resolution ")):
        notes.append(message)
    request = replace(request, fallback=_affordable(sample))

    def attempt(
        problems: list[InputError], action: Callable[..., Result], *args: object, **keywords: object
    ) -> Result | None:
        try:
            return action(*args, **keywords)
        except InputError as error:
            problems.append(error)
            return None

    candidates = []
    for name in dict.fromkeys(named):
        problems: list[InputError] = []
        fitted = attempt(problems, fit, name, sample, resolution=resolution)
        tests = (
            [attempt(problems, run_test, name, statistic, sample, request) for statistic in chosen]
            if fitted
            else []
        )
        candidates.append(Candidate(name, fitted, [test for test in tests if test], problems))
    # What was asked for by name must be done. The usual examination does what it can.
    failures = [problem for candidate in candidates for problem in candidate.problems]
    if failures and (families or not any(candidate.tests for candidate in candidates)):
        raise failures[0]
    ageing = None
    if not families and not statistics:
        problems = []
        ageing = attempt(
            problems,
            run_test,
            "exponential",
            "ttt",
            sample,
            replace(request, alternative="two-sided", table=None),
        )
        notes += [f"No test for ageing: {problem}" for problem in problems]
    candidates.sort(key=lambda candidate: candidate.fit.aic if candidate.fit else np.inf)
    return Assessment(
        sample,
        recognise(sample, request.censoring),
        alpha,
        chosen,
        candidates,
        ageing,
        notes,
    )
