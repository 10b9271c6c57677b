"""`mcgof test --mode`: rank the families, test each failure mode, and give the life of the whole unit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from .._util import progress
from ..analysis import summary
from ..analysis.answers import FAR, Questions
from ..analysis.assessment import USUAL_FAMILIES, affordable
from ..analysis.limits.quantities import Life, Reliability
from ..analysis.limits.whole_unit import Question
from ..analysis.modes import INDEPENDENCE, Modes, mode_tests, modes_of, unit_limits
from ..analysis.observing import scheme_of
from ..analysis.regression.examination import Limited
from ..analysis.testing.gof import GofResult, unstated_step
from ..analysis.testing.request import Request
from ..errors import InputError
from ..families import Family, find_family
from ..output.rendering import listed
from ..sample import Sample
from ..schemes.ties import ties_warning
from ..statistics import find_statistic
from . import pictures
from .account import (
    Account,
    Picture,
    TitledTable,
    as_answer,
    life_sentence,
    limit_data,
    limits_table,
    outcome_data,
    sentence,
)


class _Tried(NamedTuple):
    """One family, fitted to every mode and tested on each."""

    family: Family
    modes: Modes
    tests: dict[str, GofResult | str]
    notes: list[str]

    def rejected(self, alpha: float) -> list[str]:
        return [name for name, t in self.tests.items() if isinstance(t, GofResult) and t.pvalue <= alpha]

    def pvalue_text(self, name: str) -> str:
        return summary.pvalue_text(test) if isinstance(test := self.tests[name], GofResult) else "not tested"


def _verdict(tried: list[_Tried], best: _Tried, statistic: str, alpha: float) -> list[str]:
    title, test = best.family.title, f"{find_statistic(statistic).full_name}, at the {100 * alpha:g}% level"
    if rejected := best.rejected(alpha):
        words = (
            f"The {title} is used, though it is rejected for {listed(rejected)}: treat its answers as rough."
        )
    else:
        chosen = " has the lowest AIC of the families that are" if len(tried) > 1 else " is"
        words = f"The {title}{chosen} not rejected for any mode, which is no proof of fit."
    few = [name for name, fit in best.modes.fits.items() if fit.failures < summary.FEW_FAILURES]
    little = f" With so few failures by {listed(few)}, it can detect little." if few else ""
    each = "Each mode is fitted with the others' failures as withdrawals."
    return [f"{words} The test is {test}.{little}", f"{each} {INDEPENDENCE}"]


def _limits(
    best: _Tried, sample: Sample, questions: Questions, request: Request
) -> tuple[list[Limited], list[str]]:
    """Return the whole unit's lives and reliabilities, and notes on them."""
    shares = questions.shares or (0.1,)
    asked: list[Question] = [
        *map(Life, shares),
        *(Reliability.checked(best.family, x) for x in questions.ages),
    ]
    keys = [*(("life", share) for share in shares), *(("reliability", age) for age in questions.ages)]
    intervals, doubts = unit_limits(best.modes, asked, questions.confidence, None, request.rng)
    found = [Limited(*key, x, {}) for key, x in zip(keys, intervals, strict=True)]
    ages = [*(x.value for x in intervals[: len(shares)]), *questions.ages]
    if min(ages) < sample.times[sample.event].min() / FAR or max(ages) > FAR * sample.times.max():
        doubts.append(f"an answer lies far beyond the data, where the {best.family.title} may not hold")
    return found, doubts


def of_modes(
    sample: Sample, families: Sequence[Family], statistics: Sequence[str], alpha: float, questions: Questions,
    request: Request,
) -> Account:  # fmt: skip
    """Examine a sample that was read with its modes. All modes share a family, chosen as for a regression."""
    assert sample.mode is not None
    [statistic], tried, unfitted = statistics or ["ad_expected"], [], {}
    request = replace(request, fallback=affordable(sample, scheme_of(sample, request)))
    for family in progress.each(dict.fromkeys(families or map(find_family, USUAL_FAMILIES))):
        try:
            modes, notes = modes_of(family, sample, sample.mode, request)
            tried.append(_Tried(family, modes, mode_tests(modes, statistic, request), notes))
        except InputError as error:
            unfitted[family.name] = error
    if unfitted and (families or not tried):
        raise next(iter(unfitted.values()))
    tried.sort(key=lambda each: each.modes.aic)
    best = next((each for each in tried if not each.rejected(alpha)), tried[0])
    if not any(isinstance(test, GofResult) for test in best.tests.values()) and statistics:
        raise InputError(next(iter(best.tests.values())))
    (found, doubts), fits = _limits(best, sample, questions, request), best.modes.fits
    notes = [
        *best.notes,
        *(
            t.note if isinstance(t, GofResult) else f"{name} was not tested: {t}"
            for name, t in best.tests.items()
        ),
        *doubts,
        ties_warning(sample, step, flags=True) if (step := unstated_step(sample, request)) else "",
        *(f"the {name} was not used: {error}" for name, error in unfitted.items()),
    ]
    each = [
        [name, f"{fit.failures:,}", summary.parameters_text(fit), best.pvalue_text(name)]
        for name, fit in fits.items()
    ]
    ranks = [
        [t.family.name, f"{t.modes.aic - tried[0].modes.aic:.1f}", *map(t.pvalue_text, fits)] for t in tried
    ]
    tables = [
        limits_table("Life of the whole unit", found, questions.confidence, detail=False),
        TitledTable(
            f"Each mode, under the {best.family.title}", ["mode", "failures", "fit", "p-value"], each
        ),
        TitledTable("The families by AIC, with each mode's p-value", ["family", "dAIC", *fits], ranks),
    ]
    data = {
        "families": [
            {
                "family": t.family.name, "loglik": t.modes.loglik, "aic": t.modes.aic,
                "modes": {
                    name: {"failures": x.failures, "params": x.params, "test": outcome_data(t.tests[name])}
                    for name, x in t.modes.fits.items()
                },
            }
            for t in tried
        ],
        "unfitted": [{"family": name, "problem": str(error)} for name, error in unfitted.items()],
        "best": best.family.name,
        "limits": list(map(limit_data, found)),
    }  # fmt: skip
    drawings: list[Picture] = [
        (
            "The points are the failures by any mode, and the other lines show each mode as if it acted"
            f" alone. {pictures.of_limits(sample.failures, True, questions.confidence)}",
            partial(pictures.of_whole_unit, best.modes, best.family, sample, questions, request),
        )
    ]
    drawings += [
        (f"Mode {name}. {pictures.PAPER}", partial(pictures.of_mode, best.family, sample, name, request))
        for name in sorted(fits, key=lambda name: -fits[name].failures)[: pictures.MOST_PLOTS]
    ]
    notes = list(map(sentence, dict.fromkeys(filter(None, notes))))
    lives = [life_sentence(as_answer(x), questions.confidence, "of the whole unit") for x in found]
    return Account(_verdict(tried, best, statistic, alpha), notes, tables, data, drawings, lives)
