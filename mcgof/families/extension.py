"""The Weibull extension of Xie, Tang and Goh (2002). `extension_scipy` has it as a SciPy distribution."""

import math
from typing import cast

import numpy as np

from mcgof_kernels import SHAPE, pointwise

from .._util.hints import FrozenDistribution
from .base import Compiled, Fitted, Trait, location_scale_scores
from .family import Family
from .fitting.estimator import Counts, Estimator, KernelEstimator
from .fitting.likelihood import Coordinates, Kernels, Observations, SampleSummary, maximise, settle
from .parameters import Estimate, Parameter, exp_or_inf, spread_out
from .shapes import Shapes

REFINEMENTS = (0.1, 0.02, 0.004, 0.002)  # half-widths of the parabolas that close in on the best r


def _at_bend(summary: SampleSummary, r: np.ndarray) -> Coordinates:
    """Return the coordinates in which the likelihood is maximised while the bend r is held.

    With v = (t / largest)^beta and q = exp(r) - 1, the cumulative hazard is in proportion to exp(q v) - 1.
    The coordinates are its logarithm at the middle of the failures, and that of beta (1 + q).
    """
    every_q = np.maximum(pointwise.expm1(r), 1e-30)

    def coordinates(free: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        q, top = every_q[which], (summary.top - summary.centre)[which]
        beta = pointwise.exp(free[1]) / (summary.spread[which] * (1 + q))
        shape = pointwise.exp(free[0]) / pointwise.expm1(q * pointwise.exp(-beta * top))
        return top - pointwise.log(q * (1 + shape)) / beta, beta, np.where(r[which] > 0, shape, np.inf)

    return coordinates


class ExtensionEstimator(KernelEstimator):
    has_ratio_limits = False

    def fit(self, y: np.ndarray, failed: Counts, running: Counts, params: np.ndarray) -> None:
        if failed is None or running is None:
            super().fit(y, None, None, params)
        else:
            self.fit_observations(Observations.right_censored(y, failed, running, 0), params)

    def fit_observations(self, data: Observations, params: np.ndarray) -> None:
        """The profile in r can have several maxima, so all of it is scanned, and the highest refined."""
        kernels, summary = self.module, data.summary
        with np.errstate(all="ignore"):
            anchor, _, free = self.start(summary)
        best_r, best_free, best = (
            np.zeros(len(anchor)),
            np.full_like(free, np.nan),
            np.full(len(anchor), -np.inf),
        )

        def profile(r: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            found, height = maximise(cast(Kernels, kernels), data, anchor, _at_bend(summary, r), start)
            better = height > best + 1e-10 * (best_r == 0)  # a tie goes to the plain Weibull
            best_r[better], best_free[:, better], best[better] = r[better], found[:, better], height[better]
            return found, height

        for point in range(kernels.POINTS):
            found, _ = profile(np.full(len(anchor), point * kernels.SPACING), free)
            free = np.where(np.isnan(found) & (point > 0), free, found)
        end = (kernels.POINTS - 1) * kernels.SPACING
        for width in REFINEMENTS:
            middle = np.clip(best_r, width, end - width)
            below, here, above = (profile(middle + side * width, best_free)[1] for side in (-1, 0, 1))
            with np.errstate(all="ignore"):
                move = np.nan_to_num(0.5 * (above - below) / (2 * here - above - below)).clip(-2, 2)
            profile(np.clip(middle + move * width, 0, end), best_free)
        settle(params, anchor, _at_bend(summary, best_r), best_free)

    def estimate(self, params: list[float], shapes: int) -> Estimate:
        return super().estimate(params, shapes)._replace(edge="Weibull" * (params[SHAPE] == math.inf))


class Extension(Compiled):
    """The cumulative hazard is k (exp(exp(z) / (1 + k)) - 1). The shape k is infinite for a plain Weibull."""

    name, parameters, cost, traits = "weibull_extension", 3, 25, Trait.SCORES
    shapes = Shapes("lambda * alpha", reach=(1e-250, 1e12))

    @property
    def estimator(self) -> Estimator:
        return ExtensionEstimator(self.module)

    def scores(self, h: np.ndarray, shape: float) -> list[np.ndarray]:
        c = 1 / min(shape, 1e30)
        x = c * h
        u = np.log1p(x)
        w = u / c
        small = np.minimum(x, 1e-3)
        series = h * h * (1 / 2 - small / 6 + small**2 / 12 - small**3 / 20)
        by_c = w - np.where(x < 1e-3, series, (w + u * h - h) / c)
        return [*location_scale_scores(np.log(w * (1 + c)), 1 + u - w - u * h), by_c * (1 + c)]

    def standardised(self, samples: Fitted) -> np.ndarray:
        return samples.view("hazard")

    def standardised_log_density(self, samples: Fitted) -> np.ndarray:
        return -samples.view("hazard")


class ExtensionFamily(Family):
    def natural(self, estimate: Estimate) -> dict[str, float]:
        location, rate, [shape] = estimate.location, estimate.rate, spread_out(estimate.shape)
        if shape == math.inf:
            limit = 0.0 if rate < 1 else math.inf
            return {"alpha": math.inf, "beta": rate, "lambda": limit, "scale": exp_or_inf(location)}
        log_alpha = location + math.log1p(shape) / rate
        return {
            "alpha": exp_or_inf(log_alpha),
            "beta": rate,
            "lambda": exp_or_inf(math.log(shape) - log_alpha),
        }

    def freeze(self, estimate: Estimate) -> FrozenDistribution:
        from .extension_scipy import from_fit

        return from_fit(estimate.location, estimate.rate, *spread_out(estimate.shape))

    @property
    def terms(self) -> tuple[Parameter, ...]:
        return Parameter("alpha"), Parameter("beta"), Parameter("lambda")

    def to_params(self, *natural: np.ndarray) -> tuple[np.ndarray | float, ...]:
        alpha, beta, lam = natural
        return pointwise.log(alpha) - pointwise.log1p(lam * alpha) / beta, beta, lam * alpha


STANDARD = Extension()
WEIBULL_EXTENSION = ExtensionFamily("weibull_extension", STANDARD, "weibull_extension")
