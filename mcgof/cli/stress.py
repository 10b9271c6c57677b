"""`mcgof test --covariate`, and the comparison of groups: their options, and their findings in words."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from .._util.hints import Record
from ..analysis import summary
from ..analysis.answers import Questions
from ..analysis.assessment import Assessment
from ..analysis.regression import examination
from ..analysis.regression.examination import Conditions, Outcomes, StressFindings
from ..analysis.regression.hypotheses import COMMON_SHAPE, RELATION
from ..analysis.regression.model import Regression, parts_of
from ..analysis.regression.terms import FACTOR, described, split_term
from ..analysis.testing.gof import GofResult
from ..analysis.testing.request import Request
from ..engine.ahead import compiling_ahead
from ..errors import InputError, unknown
from ..families import Family
from ..output.rendering import listed, plural
from ..plot import regression as plots
from ..sample import Sample
from ..statistics import find_statistic
from .account import (
    Account,
    TitledTable,
    as_answer,
    life_sentence,
    limit_data,
    limits_table,
    outcome_data,
    sentence,
)
from .pictures import PAPER, of_limits

MOST_USES, MOST_STRESS_PLOTS = 20, 4
LEVELS = "If the model is right, each level's failures follow its line."
LIVES = "The limits are for one stress at a time, and hold only if the family and the relation are right."
RESIDUALS = f"All units, with the fitted effect of stress taken out. {PAPER}"
VERDICTS = {  # if the test does not reject, and if it does
    RELATION: (
        "No departure from the relation between life and stress is shown",
        "The relation between life and stress is rejected, so the answers below may be far out",
    ),
    COMMON_SHAPE: (
        "No difference in shape between the levels is shown",
        "The shape differs between the levels, though the model takes it to be the same",
    ),
    "shape": ("No difference in shape is shown", "They differ in shape"),
    "scale": (
        "Given a common shape, no difference in scale is shown",
        "Given a common shape, they differ in scale",
    ),
}


def columns_of(terms: Sequence[str]) -> list[str]:
    """Return the columns that some terms name, each once."""
    return list(dict.fromkeys(split_term(term)[1] for term in terms))


def _covariates(terms: Sequence[str], variables: Mapping[str, str], sample: Sample) -> dict[str, object]:
    """Return each term's values. `variables` has each column's heading, by the name that the user gave it."""
    found: dict[str, object] = {}
    for transform, column in map(split_term, terms):
        values = sample.covariates[name := variables[column]]
        if not transform and split_term(name)[0]:
            raise InputError(f"the heading {name!r} reads as a term: give the column another")
        if transform == FACTOR and values.dtype == object:
            values = np.array([x if isinstance(x, str) else f"{x:.15g}" for x in values])
        found[f"{transform}({name})" if transform else name] = values
    return found


def _uses(given: Sequence[str], variables: Mapping[str, str], sample: Sample) -> list[Conditions]:
    """Return every combination of the values that --use gives, with the variables in the terms' order."""
    names = (
        {name.lower(): name for name in variables.values()}
        | {n: n for n in variables.values()}
        | {**variables}
    )
    values: dict[str, dict[object, None]] = {name: {} for name in variables.values()}
    for text in given:
        column, _, value = (part.strip() for part in text.rpartition("="))
        if not column or not value:
            raise InputError(f"--use takes a covariate and its value, as in Volts=5, not {text!r}")
        if (name := names.get(column) or names.get(column.lower())) is None:
            raise unknown("covariate", column, list(values))
        try:
            values[name][value if sample.covariates[name].dtype == object else float(value)] = None
        except ValueError:
            raise InputError(
                f"--use takes a number for {name}, with a decimal point, not {value!r}"
            ) from None
    if given and (missing := [name for name, own in values.items() if not own]):
        raise InputError(f"--use needs a value for {listed(missing)} too")
    uses = list(itertools.islice(itertools.product(*values.values()), MOST_USES + 1))
    if len(uses) > MOST_USES:
        raise InputError(f"--use gives more than the limit of {MOST_USES} combinations of conditions")
    return [dict(zip(values, use, strict=True)) for use in uses]


def _title(model: Regression) -> str:
    return parts_of(model)[0].title


def _verdicts(outcomes: Outcomes, alpha: float) -> list[str]:
    """Return a sentence for each test: its verdict, or the reason why it was not made."""
    return [
        f"{VERDICTS[name][test.pvalue <= alpha]} ({summary.p_equals(test)})."
        if isinstance(test, GofResult)
        else sentence(f"Not tested: {test}".replace(" cannot be tested:", ", since"))
        for name, test in outcomes.items()
    ]


def _of_families(found: StressFindings, statistic: str, alpha: float) -> str:
    """Return the paragraph that says which family is best, and which are rejected."""
    best, test = _title(found.best.model), found.best.deciding
    rejected = [_title(r.model) for r in found.ranked if r.deciding and r.deciding.pvalue <= alpha]
    if test is None:
        words = [sentence(f"The {best} is used, but was not tested: {found.best.tests[statistic]}")]
    elif test.pvalue <= alpha:
        words = [
            f"The {best} is used, though it is rejected ({summary.p_equals(test)}): treat its answers as"
            " rough."
        ]
    else:
        chosen = " has the lowest AIC of the families that are" if len(found.ranked) > 1 else " is"
        words = [f"The {best}{chosen} not rejected ({summary.p_equals(test)}), which is no proof of fit."]
    gaps = {_title(r.model): r.model.aic - found.best.model.aic for r in found.ranked if r is not found.best}
    if close := [name for name, gap in gaps.items() if gap < summary.CLOSE_AIC and name not in rejected]:
        words.append(f"The {listed(close)} fit{'s' * (len(close) == 1)} about as well.")
    if test:
        words.append(
            f"The test is {find_statistic(statistic).full_name}, at the {100 * alpha:g}% level"
            + (f", and it rejects the {listed(rejected)}." if rejected else ".")
        )
    return " ".join(words)


def _of_terms(terms: Outcomes, alpha: float) -> list[str]:
    return [
        (f"Life depends on {name}" if test.pvalue <= alpha else f"No effect of {name} is shown")
        + f" ({summary.p_equals(test)})."
        if isinstance(test, GofResult)
        else sentence(f"The term {name} was not tested: {test}")
        for name, test in terms.items()
    ]


def _outcomes_data(outcomes: Outcomes) -> Record:
    return {name: outcome_data(test) for name, test in outcomes.items()}


def _as_data(found: StressFindings) -> Record:
    return {
        "families": [
            {key: getattr(model, key) for key in ("family", "coefficients", "sigma", "loglik", "aic")}
            | {"tests": _outcomes_data(tests)}
            for model, tests in found.ranked
        ],
        "unfitted": [{"family": name, "problem": str(error)} for name, error in found.unfitted.items()],
        "best": found.best.model.family,
        **_outcomes_data(found.checks),
        "terms": _outcomes_data(found.terms),
        "limits": [limit_data(each) | {"use": dict(each.where) or None} for each in found.limits],
    }


def _tables(found: StressFindings, questions: Questions) -> list[TitledTable]:
    rows = [
        [model.family, f"{model.aic - found.ranked[0].model.aic:.1f}", test.name, f"{test.statistic:.4g}",
         summary.pvalue_text(test), summary.source_text(test)]
        if isinstance(test, GofResult)
        else [model.family, f"{model.aic - found.ranked[0].model.aic:.1f}", name, "", "", "not tested"]
        for model, tests in found.ranked
        for name, test in tests.items()
    ]  # fmt: skip
    model, confidence = found.best.model, questions.confidence
    response = "ln(life)" if parts_of(model)[2].experiment.family.scale.logged else "life"
    return [
        limits_table("Life in use", [x for x in found.limits if x.where], confidence, detail=False),
        limits_table(
            f"The {_title(model)}'s coefficients for {response}",
            [x for x in found.limits if not x.where],
            confidence,
        ),
        TitledTable("The families, by AIC", ["family", "dAIC", "test", "value", "p-value", "from"], rows),
    ]


def of_stress(
    sample: Sample, terms: Sequence[str], use: Sequence[str], families: Sequence[Family],
    statistics: Sequence[str], alpha: float, questions: Questions, request: Request,
) -> Account:  # fmt: skip
    """Examine a sample that was read with the `columns_of` some terms."""
    variables = dict(zip(columns_of(terms), sample.covariates, strict=True))
    covariates, uses = _covariates(terms, variables, sample), _uses(use, variables, sample)
    statistics = [find_statistic(name).label for name in statistics]
    rehearsal = partial(examination.rehearse_stress, sample, covariates, request)
    with compiling_ahead(lambda: [rehearsal], 1 if families else request.n_jobs):
        found = examination.examine_stress(
            sample, covariates, families, statistics, alpha, uses, questions, request
        )
    model = found.best.model
    few = f"With only {plural(model.failures, 'failure')}, these tests can detect little."
    checks = [*_of_terms(found.terms, alpha), *_verdicts(found.checks, alpha)]
    verdict = [
        _of_families(found, next(iter(found.best.tests)), alpha),
        " ".join(checks + [few] * (model.failures < summary.FEW_FAILURES)),
        *["For life at some conditions, give --use COLUMN=VALUE."] * (not uses),
    ]
    notes = [*found.notes, *(f"the {name} was not fitted: {error}" for name, error in found.unfitted.items())]
    account = Account(verdict, list(map(sentence, notes)), _tables(found, questions), _as_data(found))
    stresses = list({term.variable: term for term in parts_of(model)[1].terms}.values())[:MOST_STRESS_PLOTS]
    shares, confidence = questions.shares or (0.1,), questions.confidence
    life, share = partial(plots.life_against_stress, model), shares[0]
    account.lives = [
        life_sentence(as_answer(x), confidence, f"for {described(x.where)}") for x in found.limits if x.where
    ]
    account.pictures = [
        (
            f"{LEVELS} {of_limits(model.failures, True, confidence)}" if uses else LEVELS,
            partial(plots.levels_on_paper, model, uses, shares, confidence, request),
        ),
        *((LIVES, partial(life, term, uses, share, confidence, request)) for term in stresses),
        (RESIDUALS, partial(plots.residuals_on_paper, model, request)),
    ]  # fmt: skip
    return account


def of_groups(
    sample: Sample,
    families: Sequence[Family],
    assessments: Sequence[Assessment],
    alpha: float,
    request: Request,
) -> Account:
    """Say whether a sample's groups differ in shape and in scale."""
    try:
        model, tests = examination.compare_groups(sample, families, assessments, request)
    except InputError as error:
        return Account([sentence(f"The groups were not compared: {error}")], [], [], {"problem": str(error)})
    words = [f"The groups are compared under the {_title(model)}.", *_verdicts(tests, alpha)]
    sparse = [name for name, members in sample.groups().items() if members.failures < 2]
    if sparse and isinstance(tests["shape"], GofResult):
        words.append(f"The test of shape leaves out {listed(sparse)}, with under two failures.")
    return Account([" ".join(words)], [], [], {"family": model.family, **_outcomes_data(tests)})
