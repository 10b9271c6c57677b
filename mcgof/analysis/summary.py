"""An assessment as a table, in words, and as plain data."""

from collections.abc import Iterable

from .._util.hints import Record
from ..output.rendering import listed, number_text, plural
from ..statistics import find_statistic
from .answers import Answers
from .assessment import Assessment
from .comparison import Comparison, Direction
from .fitting import Fit
from .testing.ageing import Ageing
from .testing.gof import GofResult

FEW_FAILURES = 15
CLOSE_AIC = 2.0
SHAPES = {
    "rising": "rises on the whole, as in wear-out",
    "falling": "falls on the whole, as with early failures or a mixed population",
    "bathtub": "falls and then rises, in a bathtub shape",
    "hump": "rises and then falls",
}


def pvalue_text(test: GofResult) -> str:
    if test.pvalue_bound:
        return f"< {test.pvalue_bound:.0e}"
    if test.pvalue < 1e-300:
        return "< 1e-300"
    return f"{test.pvalue:.3f}" if test.pvalue >= 0.01 else f"{test.pvalue:.2g}"


def p_equals(test: GofResult) -> str:
    text = pvalue_text(test)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def source_text(test: GofResult) -> str:
    failed = f", {plural(test.failed_fits, 'failed fit')}" if test.failed_fits else ""
    return f"{test.replicates:,} simulations{failed}" if test.replicates else test.method


def headline(assessment: Assessment) -> str:
    sample = assessment.sample
    return (
        f"{sample.n:,} units, {plural(sample.failures, 'failure')} ({assessment.scheme.title}),"
        f" times from {sample.times.min():.6g} to {sample.times.max():.6g}."
    )


def parameters_text(fit: Fit, digits: int = 5) -> str:
    if not fit.failures:
        return "no estimate"
    params = ", ".join(f"{name} {number_text(value, digits)}" for name, value in fit.params.items())
    return params + f" ({fit.edge} edge)" * fit.on_edge


def table(assessment: Assessment) -> tuple[list[str], list[list[str]]]:
    """Return the header and rows of the families' fits and tests. A lone statistic needs no column."""
    fitted = [(candidate, candidate.fit) for candidate in assessment.candidates if candidate.fit]
    rows, several = [], len(assessment.statistics) > 1
    for candidate, fit in fitted:
        start = [candidate.family, parameters_text(fit), f"{fit.aic - fitted[0][1].aic:.1f}"]
        tests = [
            [
                *[t.name] * several, f"{t.statistic:.4g}", pvalue_text(t),
                f"{t.pvalue_stderr:.1g}" if t.pvalue_stderr >= 0 else "",
            ]
            for t in candidate.tests
            if t.name in assessment.statistics
        ]  # fmt: skip
        for k, cells in enumerate(tests or [[""] * (3 + several)]):
            rows.append((["", "", ""] if k else start) + cells)
    return ["family", "fit", "dAIC", *["test"] * several, "value", "p-value", "+-"], rows


def by_source(pairs: Iterable[tuple[str, str]]) -> str:
    """Return the sources in some pairs of a name and a source. If they differ, each has its names."""
    names: dict[str, dict[str, None]] = {}
    for name, source in pairs:
        names.setdefault(source, {})[name] = None
    return "; ".join(source + f" for {listed(list(own))}" * (len(names) > 1) for source, own in names.items())


def sources(assessment: Assessment) -> list[str]:
    """Return sentences on where the p-values come from, and on simulated samples that had no fit."""
    tests = [(c, t) for c in assessment.candidates for t in c.tests if t.name in assessment.statistics]
    origins = by_source(
        (
            c.family + f" {t.name}" * (len(assessment.statistics) > 1),
            f"{t.replicates:,} simulations" if t.replicates else t.method,
        )
        for c, t in tests
    )
    failed = ", ".join(
        {c.family: f"{c.family} {t.failed_fits:,}" for c, t in tests if t.failed_fits}.values()
    )
    return [f"P-values: {origins}" + f" (failed fits: {failed})" * bool(failed) + "."] * bool(tests)


def _ageing(ageing: Ageing, assessment: Assessment) -> str:
    if ageing.shape == "unsettled":
        return "Whether the failure rate changes with age depends on which way the times were rounded."
    sample, evidence = assessment.sample, f"trend {p_equals(ageing.trend)}, curve {p_equals(ageing.curve)}"
    first, last = sample.entry.min(), sample.times.max()
    ages = f"From age {first:.6g} to {last:.6g}" if first > 0 else f"Up to age {last:.6g}"
    if ageing.shape:
        return f"{ages}, the failure rate {SHAPES[ageing.shape]} ({evidence})."
    doubt = ", though it may not be constant" * (ageing.curve.pvalue <= assessment.alpha)
    return f"{ages}, no steady rise or fall in the failure rate is shown{doubt} ({evidence})."


def _direction_text(direction: Direction) -> str:
    p = direction.outcome.p
    is_least = p.pvalue * direction.outcome.replicates < 1.5  # no replicate went as far
    return f"p {'<=' if is_least else '='} {p.pvalue:.2g} for the {direction.family.title}"


def _comparison(comparison: Comparison) -> str:
    first, second = (direction.family.title for direction in comparison.directions)
    evidence = ", ".join(
        _direction_text(direction)
        for direction in comparison.directions
        if direction.rejects(comparison.alpha) or direction.outcome.p.pvalue > comparison.alpha
    )
    if comparison.favoured:
        verdict = f"can tell the {first} from the {second}, and favour the {comparison.favoured.title}"
    elif comparison.rejected:
        verdict = f"speak against both the {first} and the {second}"
    else:
        verdict = f"cannot tell the {first} from the {second}"
    return f"The data {verdict} (likelihood ratio of each against the other: {evidence})."


def _of_best(assessment: Assessment) -> list[str]:
    """Return the sentences that say which family is best, or that none will do."""
    level = f"at the {100 * assessment.alpha:g}% level"
    tested = [(c, test) for c in assessment.candidates if (test := assessment.deciding(c))]
    if not tested:
        subject = "family" if len(assessment.candidates) == 1 else "families"
        return [f"The {subject} can be fitted, but nothing can be tested."]
    if not (kept := [(c, test) for c, test in tested if not assessment.rejects(c)]):
        if len(tested) > 1:
            return [f"None of these families describes the data well: each is rejected {level}."]
        return [f"The {tested[0][0].title} is rejected {level} ({p_equals(tested[0][1])})."]
    (best, test), lowest = kept[0], min(c.fit.aic for c, _ in kept if c.fit)
    rank = "fits best, and is" if best is assessment.candidates[0] else "fits best of the families that are"
    close = [c.title for c, _ in kept[1:] if c.fit and c.fit.aic - lowest < CLOSE_AIC]
    return [
        f"The {best.title} {rank if len(tested) > 1 else 'is'} not rejected {level} ({p_equals(test)}),"
        " which is no proof of fit.",
        *([f"The {listed(close)} fit{'s' * (len(close) == 1)} about as well."] if close else []),
    ]


def _speaks_against_best(assessment: Assessment) -> bool:
    """Return whether the comparison of two families rejects the one that the test of fit leaves as best."""
    rejected = assessment.comparison.rejected if assessment.comparison else []
    return any(d.family.title == best.title for d in rejected for best in assessment.survivors[:1])


def verdict(assessment: Assessment) -> list[str]:
    """Return the few sentences that a reader needs first. They claim no more than the tests show."""
    if not (failures := assessment.sample.failures):
        return [
            "No unit has failed, so there is no estimate and nothing can be tested.",
            "Life has lower limits only, and they hold only if the family and its shape are right.",
        ]
    words = _of_best(assessment)
    if assessment.comparison and _speaks_against_best(assessment):
        words.append(_comparison(assessment.comparison))
    if assessment.ageing:
        words.append(_ageing(assessment.ageing, assessment))
    if failures < FEW_FAILURES and any(map(assessment.deciding, assessment.candidates)):
        words.append(f"With only {plural(failures, 'failure')}, these tests can detect little.")
    return words


def evidence(assessment: Assessment) -> list[str]:
    """Return the sentences behind the verdict: the test, what it rejects, and how the best two compare."""
    words = []
    if any(map(assessment.deciding, assessment.candidates)):
        rejected = [candidate.title for candidate in assessment.candidates if assessment.rejects(candidate)]
        words.append(
            f"The test is {find_statistic(assessment.statistics[0]).full_name}"
            + (f", and it rejects the {listed(rejected)}." if rejected else ".")
        )
    if assessment.comparison and not _speaks_against_best(assessment):
        words.append(_comparison(assessment.comparison))
    return words


def conclusion(assessment: Assessment) -> list[str]:
    """Return an assessment's verdict, and then the evidence for it."""
    return [*verdict(assessment), *evidence(assessment)]


def caveats(assessment: Assessment) -> list[str]:
    """Return an assessment's notes, and a sentence on why any family was left out."""
    reasons: dict[str, dict[str, str]] = {}
    for candidate in assessment.candidates:
        for problem in candidate.problems[-1 if len(assessment.statistics) == 1 else 0 :]:
            same = reasons.setdefault(str(problem).replace(candidate.family, ""), {})
            same[candidate.family] = str(problem)
    left_out = (
        f"Not tested: {listed(list(same))}: {next(iter(same.values())).rstrip('.')}."
        for same in reasons.values()
    )
    return [*assessment.notes, *left_out]


def _test_data(test: GofResult) -> Record:
    names = (
        "name",
        "statistic",
        "pvalue",
        "pvalue_stderr",
        "pvalue_bound",
        "method",
        "alternative",
        "replicates",
        "failed_fits",
    )
    return {name: getattr(test, name) for name in names}


def _ageing_data(ageing: Ageing) -> Record:
    direction = "increasing" if ageing.rises else "decreasing"
    return _test_data(ageing.trend) | {
        "trend": direction,
        "shape": ageing.shape,
        "curve": _test_data(ageing.curve),
    }


def _comparison_data(comparison: Comparison) -> Record:
    return {
        "families": [direction.family.name for direction in comparison.directions],
        "favoured": comparison.favoured and comparison.favoured.name,
        "tests": [
            {
                "family": direction.family.name,
                "rival": direction.rival.name,
                "statistic": direction.statistic,
                "pvalue": direction.outcome.p.pvalue,
                "pvalue_stderr": direction.outcome.p.pvalue_stderr,
                "replicates": direction.outcome.replicates,
                "failed_fits": direction.outcome.failed_fits,
                "undefined": direction.outcome.undefined,
                "rejected": direction.rejects(comparison.alpha),
            }
            for direction in comparison.directions
        ],
        "conclusion": _comparison(comparison),
    }


def as_data(assessment: Assessment, answers: Answers) -> Record:
    ageing = assessment.ageing
    return {
        "n": assessment.sample.n,
        "failures": assessment.sample.failures,
        "censoring": assessment.scheme.name,
        "concluded_from": assessment.statistics[0],
        "families": [
            {
                "family": c.family,
                **{name: getattr(c.fit, name, None) for name in ("params", "loglik", "aic")},
                "tests": list(map(_test_data, c.tests)),
                "problems": list(map(str, c.problems)),
            }
            for c in assessment.candidates
        ],
        "ageing": ageing and _ageing_data(ageing),
        "comparison": assessment.comparison and _comparison_data(assessment.comparison),
        "conclusion": " ".join(conclusion(assessment)),
        "limits": [found.as_data() for found in answers.found],
        "notes": [*caveats(assessment), *answers.notes],
    }
