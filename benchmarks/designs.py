"""Ways to observe a sample, written apart from the product's own. Each gives the arguments of `gof_test`.

Ages are set by the sampled law's quantiles, so that a design is equally harsh on every family.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy import optimize

from mcgof import Sample
from mcgof._util.hints import FrozenDistribution, Record

Generator = np.random.Generator
Design = Callable[[FrozenDistribution, Generator, int], Record]


@cache
def _age(law: FrozenDistribution, share: float) -> float:
    return float(law.ppf(share))


@cache
def _horizon(law: FrozenDistribution, censored: float) -> float:
    """Uniform censoring up to this age leaves that share running."""
    grid = (np.arange(2000) + 0.5) / 2000
    return float(
        np.exp(optimize.brentq(lambda top: 1 - law.cdf(np.exp(top) * grid).mean() - censored, -30, 30))
    )


def _lives(
    law: FrozenDistribution, rng: Generator, n: int, late: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Lifetimes and entry ages. The share `late` enters at random up to the median, if still alive."""
    if not late:
        return law.rvs(n, random_state=rng), np.zeros(n)
    x = law.rvs(4 * n, random_state=rng)
    entry = (rng.random(4 * n) < late) * rng.uniform(0, _age(law, 0.5), 4 * n)
    return x[x > entry][:n], entry[x > entry][:n]


def _withdrawn(x: np.ndarray, limit: np.ndarray | float) -> Record:
    return {"times": np.minimum(x, limit), "event": x <= limit}


def complete(law: FrozenDistribution, rng: Generator, n: int) -> Record:
    return {"times": _lives(law, rng, n)[0]}


def type1(censored: float) -> Design:
    return lambda law, rng, n: _withdrawn(_lives(law, rng, n)[0], _age(law, 1 - censored))


def type2(censored: float) -> Design:
    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        x = np.sort(_lives(law, rng, n)[0])
        return _withdrawn(x, x[round(n * (1 - censored)) - 1])

    return design


def random(censored: float, ages: int = 0, late: float = 0.0) -> Design:
    """Uniform withdrawals, or that many evenly spaced ages of withdrawal."""

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        x, entry = _lives(law, rng, n, late)
        u = (rng.integers(ages, size=n) + 0.5) / ages if ages else rng.random(n)
        return _withdrawn(x, entry + u * _horizon(law, censored)) | {"entry": entry}

    return design


def progressive(removed: int) -> Design:
    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        alive, times = list(_lives(law, rng, n)[0]), []
        while alive:
            times.append(alive.pop(int(np.argmin(alive))))
            del alive[:removed]
        event = np.arange(n) % (removed + 1) == 0
        return {"times": np.repeat(times, removed + 1), "event": event, "censoring": "progressive"}

    return design


def rounded(
    first: float, way: str = "nearest", inner: Design = complete, survivors_too: bool = False
) -> Design:
    """The first class holds the share `first` of the law."""
    below = {"nearest": 0.5, "up": 1.0, "down": 0.0}[way]

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        seen, step = inner(law, rng, n), _age(law, first) * (2 if way == "nearest" else 1)
        times = np.floor(seen["times"] / step + below) * step
        times = np.where(seen.get("event", True) | survivors_too, times, seen["times"])
        return seen | {"times": times, "resolution": step, "rounding": way}

    return design


def _inspected(x: np.ndarray, visits: np.ndarray, entry: np.ndarray) -> Sample:
    """`visits` has a row for each unit, with inf for those that it misses."""
    before = visits < x[:, None]
    lower = np.maximum(np.where(before, visits, 0).max(axis=1), entry)
    return Sample.from_intervals(lower, np.where(before, np.inf, visits).min(axis=1), entry)


def schedule(failed: Sequence[float], told: bool = True, leaving: float = 0.0, late: float = 0.0) -> Design:
    """At each inspection the share `leaving` is withdrawn. The share `late` enters at the first one."""

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        ages, x = np.array([_age(law, share) for share in failed]), _lives(law, rng, 4 * n if late else n)[0]
        entry = ages[0] * (rng.random(len(x)) < late)
        x, entry = x[x > entry][:n], entry[x > entry][:n]
        last = (rng.geometric(leaving, n) if leaving else len(ages)) + (entry > 0)
        visits = np.where(np.arange(len(ages)) < last[:, None], ages, np.inf)
        return {"times": _inspected(x, visits, entry), "inspections": ages if told else None}

    return design


def once(ages: int = 0) -> Design:
    """One inspection a unit, at any age up to the 90% point, or at one of that many."""

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        (x, entry), u = _lives(law, rng, n), rng.integers(1, ages + 1, n) / ages if ages else rng.random(n)
        return {"times": _inspected(x, _age(law, 0.9) * u[:, None], entry)}

    return design


def irregular(late: float = 0.0) -> Design:
    """Each unit has six inspections of its own, which reach about the 90% point."""

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        x, entry = _lives(law, rng, n, late)
        visits = entry[:, None] + np.cumsum(rng.uniform(0, _age(law, 0.9) / 3, (n, 6)), axis=1)
        return {"times": _inspected(x, visits, entry)}

    return design


def detection_limit(below: float) -> Design:
    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        x, limit = _lives(law, rng, n)[0], _age(law, below)
        return {"times": Sample.from_intervals(np.where(x < limit, 0, x), np.maximum(x, limit))}

    return design


def significant(digits: int, inner: Design = complete, as_intervals: bool = False) -> Design:
    """Failure times are written to some significant digits. The test is told so, or gets their classes."""

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        seen = inner(law, rng, n)
        written = np.array([float(f"{x:.{digits}g}") for x in seen["times"]])
        if not as_intervals:
            times = np.where(seen.get("event", True), written, seen["times"])
            return seen | {"times": times, "significant": digits}
        above, below = (10.0 ** (np.floor(np.log10(written * k)) + 1 - digits) for k in (1.001, 0.999))
        return {"times": Sample.from_intervals(written - below / 2, written + above / 2)}

    return design


def periodic(inspections: int, failed: float, own: bool = False) -> Design:
    """Evenly spaced inspections, up to the age by which a share has `failed`. The test is not told of them.

    With `own`, each unit has as many at random ages instead.
    """

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        (x, entry), end = _lives(law, rng, n), _age(law, failed)
        shares = rng.random((n, inspections)) if own else np.arange(1, inspections + 1)[None] / inspections
        return {"times": _inspected(x, end * shares, entry)}

    return design


def sudden_death(group: int) -> Design:
    """Units are tested in groups, each stopped at its first failure. The test is not told so."""

    def design(law: FrozenDistribution, rng: Generator, n: int) -> Record:
        first = law.rvs((n // group, group), random_state=rng).min(axis=1)
        return {"times": np.repeat(first, group), "event": np.arange(len(first) * group) % group == 0}

    return design
