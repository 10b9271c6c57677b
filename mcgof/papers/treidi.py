"""Treidi and Seddik-Ameur, NRR statistic for the extension Weibull distribution."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import stats

from mcgof_kernels import LOCATION, RATE, SHAPE

from .. import datasets
from .._util import tiles
from ..alternatives import find_distribution
from ..analysis.observing import fit
from ..analysis.testing.gof import gof_test
from ..engine.cell import DEFAULT_SEED, Cell
from ..families import FAMILIES
from ..families.extension_scipy import weibull_extension
from ..statistics import STATISTICS, score
from .comparison import PrintedValue, Reproduction, share_error

THEIRS, CELLS = 10_000, 5  # the paper's replicates, and the cells of its chi-squared test
SIZES = (30, 50, 100, 250, 500)
TRUTH = {"alpha": 0.8, "beta": 2.5, "lambda": 3.5}
MEANS = {
    "alpha": (0.8647, 0.7731, 0.8153, 0.7939, 0.7922),
    "beta": (2.5697, 2.4659, 2.3876, 2.4770, 2.5510),
    "lambda": (3.8013, 3.7790, 3.7300, 3.5985, 3.5018),
}
ERRORS = {
    "alpha": (0.0041, 0.0007, 0.0002, 3.60e-5, 6.03e-5),
    "beta": (0.0048, 0.0011, 0.0126, 0.0005, 0.0026),
    "lambda": (0.0908, 0.0778, 0.0529, 0.01214, 3.25e-6),
}
LEVELS = {
    0.02: (0.9870, 0.9854, 0.9803, 0.9789, 0.9756),
    0.05: (0.9517, 0.9576, 0.9522, 0.9501, 0.9499),
    0.1: (0.9258, 0.9054, 0.9028, 0.9002, 0.8898),
}
PRINTED_FIT = np.array([101.0917, 0.8402, 0.01388])
PRINTED_INFORMATION = np.array([
    [0.0002546459, -0.0255712941, 6.2368342619],
    [-0.0255712941, -94.14084510, 2220.92706251],
    [6.2368342619, 2220.92706251, -2.592642e5],
])  # fmt: skip


def _counts(cdf: np.ndarray) -> np.ndarray:
    """Return the counts (cell, ...) of the probabilities down axis 1, in cells of equal width."""
    return np.diff([(cdf <= j / CELLS).sum(axis=1) for j in range(CELLS + 1)], axis=0)


def _pearson(counts: np.ndarray) -> np.ndarray:
    return ((counts - counts.mean(axis=0)) ** 2).sum(axis=0) / counts.mean(axis=0)


@cache
def _experiment(n: int, replicates: int) -> dict[str, np.ndarray]:
    """Return the estimates, X2 and Y2 of samples from the paper's design."""
    truth, nrr = find_distribution("weibull_extension(alpha=0.8, beta=2.5, lam=3.5)"), STATISTICS["nrr"]
    cell = Cell(
        FAMILIES["weibull_extension"], (nrr,), n, DEFAULT_SEED, distribution=truth, role="alternative"
    )
    batch = cell.batch(0, tiles.groups_for(replicates), tiles.Workspace())
    y2 = score(batch, [nrr])[0]
    location, beta, shape = (batch.params[:, row].ravel() for row in (LOCATION, RATE, SHAPE))
    with np.errstate(all="ignore"):
        alpha = np.exp(location + np.log1p(shape) / beta)
        rate = np.where(np.isinf(shape), np.inf, shape / alpha)
    return {
        "alpha": alpha,
        "beta": beta,
        "lambda": rate,
        "X2": _pearson(_counts(batch.cdf)).ravel(),
        "Y2": y2,
    }


def estimates(replicates: int) -> Reproduction:
    figures = []
    for column, n in enumerate(SIZES):
        found = _experiment(n, min(replicates, THEIRS))
        for name, truth in TRUTH.items():
            values, printed = found[name], MEANS[name][column]
            with np.errstate(all="ignore"):
                mean, squares = float(values.mean()), (values - truth) ** 2
                errors = [
                    float(np.nan_to_num(v.std(), posinf=0)) * math.sqrt(1 / THEIRS + 1 / len(v))
                    for v in (values, squares)
                ]
            figures.append(PrintedValue(f"mean of {name}, n = {n}", printed, mean, mean, errors[0], 4))
            error = float(squares.mean())
            item, bias = f"MSE of {name}, n = {n}", printed - truth
            figures.append(PrintedValue(item, ERRORS[name][column], error, error, 0, 4, bias**2))
        figures.append(
            PrintedValue(
                f"share with alpha > 20, n = {n}", math.nan, math.nan, float(np.mean(found["alpha"] > 20))
            )
        )
    return Reproduction(
        "Treidi and Seddik-Ameur, Table 1: maximum-likelihood estimates",
        "The global maximum often lies on the Weibull edge, where alpha and lambda are infinite, and then so"
        " are their means. Often too it lies towards the other edge, at small alpha and beta. Variant: the"
        " square of the printed bias, which is what most of the printed MSEs are near.",
        figures,
    )


def levels(replicates: int) -> Reproduction:
    figures = []
    for column, n in enumerate(SIZES):
        found = _experiment(n, min(replicates, THEIRS))
        for alpha, printed in LEVELS.items():
            theirs, ours = (
                float(np.mean(found[name] <= stats.chi2.isf(alpha, CELLS - 1))) for name in ("X2", "Y2")
            )
            stderr = share_error(printed[column], THEIRS, len(found["Y2"]))
            figures.append(
                PrintedValue(
                    f"accepted at {alpha:g}, n = {n}", printed[column], theirs, ours, stderr, 4, ours
                )
            )
    return Reproduction(
        "Treidi and Seddik-Ameur, Table 2: the level of Y2",
        "The paper gives no number of cells; its example has 5. As printed: with the sample's Hessian for the"
        " information the correction all but vanishes, which leaves X2. Variant and correct: the true Y2.",
        figures,
    )


def edf_tests(_: int) -> Reproduction:
    sample, figures = datasets.aarset(), []
    for name, value, p, digits in ("ks", 0.1796, 0.0794, 4), ("ad", 3.0008, 0.02752, 5):
        theirs, ours = (
            gof_test(family, name, sample, progress=False)
            for family in (weibull_extension(*PRINTED_FIT), "weibull_extension")
        )
        if name == "ks":  # with ties, the usual software falls back on the limiting distribution
            limiting = float(stats.kstwobign.sf(math.sqrt(sample.n) * theirs.statistic))
            theirs = replace(theirs, pvalue=limiting, pvalue_stderr=0)
        figures.append(PrintedValue(name, value, theirs.statistic, ours.statistic, digits=4))
        figures.append(
            PrintedValue(f"p-value of {name}", p, theirs.pvalue, ours.pvalue, theirs.pvalue_stderr, digits)
        )
    return Reproduction(
        "Treidi and Seddik-Ameur, Table 4: EDF tests of the Aarset data",
        "As printed: at the paper's parameters, as if they were known, with Kolmogorov's limit law for ks."
        " Correct: at the true maximum, with p-values simulated for estimated parameters.",
        figures,
    )


def aarset(_: int) -> Reproduction:
    x, theirs = datasets.aarset().times, weibull_extension(*PRINTED_FIT)
    ours, test = fit("weibull_extension", x), gof_test("weibull_extension", "nrr", x, cells=CELLS)
    counts, edges = _counts(theirs.cdf(x)[None])[:, 0], theirs.ppf(np.linspace(0, 1, CELLS + 1))
    steps = 1e-6 * np.diag(PRINTED_FIT)
    slopes = np.array(
        [
            np.diff(
                weibull_extension.cdf(edges, *(PRINTED_FIT + h))
                - weibull_extension.cdf(edges, *(PRINTED_FIT - h))
            )
            / (2 * h.sum())
            for h in steps
        ]
    )
    pull = CELLS * slopes @ counts
    correction = float(pull @ np.linalg.solve(PRINTED_INFORMATION - CELLS * slopes @ slopes.T, pull) / len(x))
    pearson = float(_pearson(counts))
    true_pearson = float(_pearson(_counts(ours.distribution.cdf(x)[None])[:, 0]))
    parameters = zip(ours.params.items(), PRINTED_FIT.tolist(), (4, 4, 5), strict=True)
    return Reproduction(
        "Treidi and Seddik-Ameur, section 5.3: the Aarset data",
        "The printed estimates are not the maximum of the likelihood. The rest is recomputed at them, with"
        " the printed matrix, which is a Hessian and not the information. The printed correction is about a"
        " fiftieth of the one this gives. At the true maximum the model is rejected, where the paper"
        " accepts it.",
        [
            *(
                PrintedValue(name, printed, value, value, digits=digits)
                for (name, value), printed, digits in parameters
            ),
            PrintedValue("log-likelihood", math.nan, float(theirs.logpdf(x).sum()), ours.loglik),
            PrintedValue("X2", 8.8, pearson, true_pearson, digits=1),
            PrintedValue("Y2", 8.798871, pearson + correction, test.statistic, digits=6),
            PrintedValue(
                "p-value", math.nan, float(stats.chi2.sf(pearson + correction, CELLS - 1)), test.pvalue
            ),
        ],
    )
