"""The seven statistics of the empirical distribution function (EDF). Tuned kernels give them together.

Right-censored samples use the Kaplan-Meier estimate. Rounded, inspected and truncated ones use the EDF that
is expected at the fit, given what was seen; `ad_expected` uses that for right-censored samples too.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from mcgof_kernels import FIRST

from .._util.hints import Shape
from .._util.stages import Chain, Stage
from .._util.steady import steadied
from .._util.tiles import NOT_WANTED, Workspace
from ..batches.batch import Batch, Censored, SampleKind
from ..families import StandardForm
from ..nulls.asymptotic import KolmogorovNull
from ..nulls.base import Null
from ..nulls.limiting import Limit, Process, Quadratic, Supremum
from ..nulls.process import BITS, Paths, coefficients
from .base import Chained, Kernel, Scorer, Statistic
from .declaring import declare
from .facts import AS_IT_IS, POSITIVE, UNIT, Standardised, root_n

PLUS, MINUS, KS, KUIPER, CVM, WATSON, AD = range(7)  # the rows of the kernels' results
SHARE_POWERS = {"cvm": 2, "watson": 2}


def _least_ad(n: int) -> float:
    """Return the statistic of probabilities that lie at (i - 1/2) / n. It falls with n, to 0."""
    if n > 10**5:
        return 0.0
    u = (np.arange(n) + 0.5) / n
    return float(-n - 4 * (u @ np.log(u)))


# The least value of a statistic on a complete sample of n
LEAST: dict[int, Callable[[int], float]] = {
    KS: lambda n: 0.5 / n, KUIPER: lambda n: 1 / n, CVM: lambda n: 1 / (12 * n),
    WATSON: lambda n: 1 / (12 * n), AD: _least_ad,
}  # fmt: skip


def _distances(batch: Batch) -> np.ndarray:
    from mcgof_kernels.statistics import edf

    edf.distances(batch.cdf, out := batch.results(7))
    return out


def _anderson_darling(batch: Batch) -> np.ndarray:
    from mcgof_kernels.statistics import edf

    chaining = batch.family.standard.chaining  # whose way must be followed, for the same bits
    hazard = chaining.hazard_beside_cdf(batch.hazard) if chaining else batch.hazard
    edf.anderson_darling(batch.cdf, hazard[:0], hazard, out := batch.results(1))
    if (deep := np.isnan(out[0]) & batch.fitted).any():
        log_cdf = batch.log_cdf
        edf.anderson_darling(batch.cdf, log_cdf, batch.hazard, again := batch.results(1))
        out[0, deep] = again[0, deep]
    return out[0]


def _chained(standard: StandardForm, samples: Chain, rows: list[int], space: Workspace) -> Chain:
    """Return a chain that draws samples, with stages added that fit them and fill these rows of results."""
    from mcgof_kernels.statistics import edf

    y = samples.tile
    cdf, hazard = (space(name, *y.shape[:2], dtype=y.dtype) for name in ("cdf", "hazard"))
    assert standard.chaining is not None
    hazard, out = standard.chaining.hazard_beside_cdf(hazard), space("found", 7, len(y))
    params = space("params", len(y), standard.estimator.width)
    stages = samples.stages + standard.chaining.stages(standard.kernels, y, params, cdf, hazard)
    if rows != [AD]:
        stages.append(Stage(edf.distances, (cdf, out)))
    if AD in rows:
        stages.append(Stage(edf.anderson_darling, (cdf, cdf[:0], hazard, out[AD:])))
    return Chain(stages, out)


def _kaplan_meier(batch: Censored, with_ad: bool) -> np.ndarray:
    from mcgof_kernels.statistics import edf

    log_cdf, out = batch.log_cdf if with_ad else NOT_WANTED, batch.results(7)
    edf.censored(batch.cdf, log_cdf, batch.hazard, batch.failed, batch.running, batch.units, out)
    return out


def _expected(batch: Batch) -> np.ndarray:
    from mcgof_kernels.statistics import expected

    expected.edf(*batch.events, batch.units, out := batch.results(7))
    return out


def _of_expected(row: int) -> Scorer:
    return Kernel(lambda batch: batch.shared(_expected)[row], ("hazard",))


def _cosines(k: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return math.sqrt(2) * np.cos(np.pi * np.outer(k, u)), (np.pi * k) ** -2


def _waves(k: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    frequency = 2 * np.pi * np.ceil(k / 2)
    return math.sqrt(2) * np.cos(np.outer(frequency, u) + (k % 2 * np.pi / 2)[:, None]), frequency**-2


def _legendre(k: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    basis = np.polynomial.legendre.legvander(2 * u - 1, len(k))[:, 1:] * np.sqrt(2 * k + 1)
    return basis.T, 1 / (k * (k + 1))


@lru_cache(32)
def _missing_means(standard: StandardForm, shape: Shape | None, points: int) -> np.ndarray:
    """The mean of each integral functional, less the mean of its sum over the grid."""
    known, step = coefficients(standard, shape, points), 1 / (points + 1)
    variance = 1 / known.weights - (known.gradient**2).sum(axis=1)
    mean_square = (1 - step * step) / 12 - ((step * known.gradient.sum(axis=0)) ** 2).sum()
    sums = step * variance.sum(), step * variance.sum() - mean_square, step * variance @ known.weights
    means = [limit.null(standard, shape, {}).mean for limit in (CVM_LIMIT, WATSON_LIMIT, AD_LIMIT)]
    return steadied(np.subtract(means, sums), BITS)


def _functional_chain(paths: Paths) -> Chain:
    """The stages that follow the drawing of the paths."""
    from mcgof_kernels.statistics import process

    stages = [Stage(process.functionals, (paths.path, paths.coefficients.weights, out := paths.results(7)))]
    if paths.continuous:
        missing = _missing_means(paths.standard, paths.shape, paths.points)
        stages.append(Stage(process.refine, (paths.path, missing, paths.stream, FIRST, out)))
    return Chain(stages, out)


def _functionals(paths: Paths) -> np.ndarray:
    stages, out = _functional_chain(paths)
    for stage in stages:
        stage.run(paths.first)
    return out


def _functional(row: int) -> Callable[[Paths], np.ndarray]:
    return lambda paths: paths.shared(_functionals)[row]


def _scorers(row: int) -> dict[SampleKind, Scorer]:
    chained = Chained(row, _chained, _functional_chain)
    if row == AD:
        return {
            SampleKind.COMPLETE: Kernel(_anderson_darling, ("cdf", "hazard"), chained),
            SampleKind.CENSORED: Kernel(
                lambda batch: batch.shared(_kaplan_meier, True)[AD], ("log_cdf", "hazard")
            ),
            SampleKind.INTERVALS: _of_expected(AD),
        }
    return {
        SampleKind.COMPLETE: Kernel(lambda batch: batch.shared(_distances)[row], ("cdf",), chained),
        SampleKind.CENSORED: Kernel(
            lambda batch: batch.shared(_kaplan_meier, "log_cdf" in batch.expected)[row], ("cdf",)
        ),
        SampleKind.INTERVALS: _of_expected(row),
    }


def _declare(
    name: str,
    title: str,
    source: str,
    row: int,
    form: Standardised,
    limit: Limit,
    mirror: str = "",
    *,
    formula: str,
) -> Statistic:
    return declare(
        Statistic.of(
            name=name, title=title, source=source, tail="greater", scorers=_scorers(row), standardised=form,
            share_power=SHARE_POWERS.get(name, 1), formula=formula, any_precision=True, limit=limit,
            mirror=mirror or name, span=UNIT if row <= KUIPER else POSITIVE, least=LEAST.get(row),
            when_withdrawn="ad_expected",
        )
    )  # fmt: skip


def _distance_null(row: int, n: float) -> Null:
    from ..nulls.kolmogorov import SmirnovNull, TwoSidedNull

    return SmirnovNull(n) if row != KS else KolmogorovNull() if n == math.inf else TwoSidedNull(int(n))


def _supremum(name: str, title: str, source: str, row: int, mirror: str = "", *, formula: str) -> None:
    limit = Process(_functional(row))
    if row != KUIPER:
        limit = Supremum(_functional(row), lambda: _distance_null(row, math.inf))
    found = _declare(name, title, source, row, root_n(0, "T"), limit, mirror, formula=formula)
    if row != KUIPER:
        declare(
            found.changed(
                exact_if_complete=lambda standard, n: None if standard.parameters else _distance_null(row, n),
            )
        )


CVM_LIMIT = Quadratic(_functional(CVM), _cosines, 1 / 6)
WATSON_LIMIT = Quadratic(_functional(WATSON), _waves, 1 / 12)
AD_LIMIT = Quadratic(_functional(AD), _legendre, 1.0)

_supremum(
    "ks_plus", "Kolmogorov-Smirnov D+", "Smirnov (1939)", PLUS, mirror="ks_minus", formula="max (i/n - u(i))"
)
_supremum(
    "ks_minus",
    "Kolmogorov-Smirnov D-",
    "Smirnov (1939)",
    MINUS,
    mirror="ks_plus",
    formula="max (u(i) - (i - 1)/n)",
)
_supremum("ks", "Kolmogorov-Smirnov D", "Kolmogorov (1933)", KS, formula="The larger of ks_plus and ks_minus")
_supremum("kuiper", "Kuiper V", "Kuiper (1960)", KUIPER, formula="ks_plus + ks_minus")
_declare(
    "cvm",
    "Cramer-von Mises W2",
    "Cramer (1928); von Mises (1931)",
    CVM,
    AS_IT_IS,
    CVM_LIMIT,
    formula="sum (u(i) - (i - 1/2)/n)^2 + 1/(12n)",
)
_declare(
    "watson",
    "Watson U2",
    "Watson (1961)",
    WATSON,
    AS_IT_IS,
    WATSON_LIMIT,
    formula="cvm - n (mean u - 1/2)^2",
)
_AD = _declare(
    "ad",
    "Anderson-Darling A2",
    "Anderson and Darling (1954)",
    AD,
    AS_IT_IS,
    AD_LIMIT,
    formula="-n - sum (2i - 1) (ln u(i) - H(n+1-i)) / n",
)
declare(
    _AD.changed(
        name="ad_expected",
        title="Anderson-Darling A2 for incomplete data",
        formula="ad, taken on the EDF that is expected at the fit, given what was seen of each unit",
        scorers=_scorers(AD) | {SampleKind.CENSORED: _of_expected(AD)},
        when_complete=_AD.name,
        when_withdrawn="",
    )
)
