"""Alternatives that are named as text, beside a built-in one."""

from collections.abc import Iterator

from harness import Result, race
from scipy import stats
from throughput import simulation

# Each null family, with a built-in alternative and the others that are timed beside it
CASES = {
    ("normal", "logistic"): ["t(df=3)", "skewnorm(a=3)", "triang(c=0.3)", "mixture(t(df=3), normal)"],
    ("weibull", "gamma(shape=2)"): [
        "chi2(df=5)",
        "beta(a=2, b=5)",
        "beta(a=0.5, b=0.5)",
        "dhillon(a=1)",
        "shifted(exponential, by=1)",
    ],
}


def named_alternatives() -> Iterator[Result]:
    for (family, built_in), others in CASES.items():
        theirs, *ours = race(
            *((simulation(family, "ad", 50, against=x), 200_000) for x in (built_in, *others))
        )
        for name, seconds in zip(others, ours, strict=True):
            yield Result(f"{name} as the alternative", seconds, built_in, theirs)
    named, frozen = race(
        *((simulation("normal", "ad", 50, against=x), 100_000) for x in ("t(df=3)", stats.t(3)))
    )
    yield Result("t(df=3) as the alternative", named, "SciPy's frozen one", frozen)
