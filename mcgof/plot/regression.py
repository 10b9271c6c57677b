"""The pictures of a regression: its levels on probability paper, life against stress, and its residuals."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.limits.bands import band_of
from ..analysis.limits.interval import Confidence
from ..analysis.limits.quantities import Life
from ..analysis.regression.examination import Conditions
from ..analysis.regression.model import Regression, fit_at, limits_of, parts_of, standard_fit
from ..analysis.regression.terms import Covariate, described
from ..analysis.testing.request import Request
from ..batches.batch import Batch
from ..batches.levels import AtLevels
from ..batches.nonparametric import turnbull
from ..engine.cell import find_seed
from ..engine.runner import Workers
from ..errors import InputError
from ..families.fitting.regression import LinearModel
from ..output.rendering import capital
from ..sample import Sample, subsample
from . import life, probability_paper
from .drawing import finish, literal, shortened, thinned, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS, STRESSES = 16, 7  # that get a line each; at which the limits of life are worked out


def _x_axis(ax: Axes, values: np.ndarray, logged: bool) -> None:
    low, *_, high = probability_paper.span(values, logged)
    time_axis(ax, low, high, logged)


def _level_points(model: Regression, level: int) -> tuple[np.ndarray, np.ndarray]:
    scheme = parts_of(model)[2].experiment.scheme
    steps = turnbull(subsample(scheme.sample, np.flatnonzero(scheme.level == level)))
    before, after = steps.survival[:-1], steps.survival[1:]
    p = 1 - np.where(steps.left == steps.right, (before + after) / 2, after)
    real = (p < 1 - 1e-7) & (before - after > 1e-3 / model.n) & np.isfinite(steps.right)
    return steps.right[real], p[real]


def levels_on_paper(
    model: Regression, uses: Sequence[Conditions], asked: Sequence[float], confidence: Confidence,
    request: Request, ax: Axes,
) -> None:  # fmt: skip
    """Draw each level's failures and fitted line on probability paper, and each use's line with limits."""
    named, levels, solved = parts_of(model)
    scheme, family = solved.experiment.scheme, solved.experiment.family
    if len(levels.units) > MOST_LEVELS and not uses:
        raise InputError(f"{len(levels.units):,} levels are too many to have a line each")

    def line_at(where: Conditions, remark: str) -> life.Line:
        fit = fit_at(model, where)
        label = ", ".join(f"{x:g}" if isinstance(x, float) else str(x) for x in where.values())
        is_finite = np.isfinite(list(fit.params.values())).all()
        return life.Line(label + remark, fit.distribution.ppf if is_finite else None)

    tested, in_use = [], [line_at(use, " (use)") for use in uses]
    for j in range(len(levels.units)) if len(levels.units) <= MOST_LEVELS else ():
        tested.append(
            line := line_at(levels.conditions(j), " (no failure)" * int(solved.one_sided_levels[j] == 1))
        )
        line.x, line.p = _level_points(model, j)
        line.running = scheme.sample.times[(scheme.level == j) & ~scheme.sample.event]
    shares = life.knots(life.reach(tested, asked), asked) if len(uses) <= life.MOST_LIMITED else asked
    wanted = [fit_at(model, use).asked(Life(share)) for use in uses for share in shares]
    if wanted:
        found = iter(
            limits_of(model, wanted, confidence, None, request.rng, Workers(request.n_jobs)).intervals
        )
        for line in in_use:
            line.limits = {share: next(found) for share in shares}
    title = f"{capital(named.title)} probability plot, by {shortened(', '.join(levels.conditions(0)), 26)}"
    paper = life.Paper(lambda p: family.standard.value(-np.log1p(-p)), family.scale.logged)
    life.draw([*in_use, *tested], paper, asked, confidence, [title], scheme.sample.time_label, ax)


def life_against_stress(
    model: Regression, term: Covariate, uses: Sequence[Conditions], share: float, confidence: Confidence,
    request: Request, ax: Axes,
) -> None:  # fmt: skip
    """Draw a life and its limits against one variable. The others are as in use, or as at the first level."""
    _, levels, solved = parts_of(model)
    scheme, name, held = solved.experiment.scheme, term.variable, dict((*uses, levels.conditions(0))[0])
    in_use = [term.coded(use[name]) for use in uses]
    if term.levels:
        x = np.arange(len(term.levels), dtype=float)
    else:
        reach = [*term.tested, *in_use]
        x = (np.geomspace if term.transform == "log" else np.linspace)(min(reach), max(reach), STRESSES)
    asked = [fit_at(model, held | {name: value}).asked(Life(share)) for value in term.levels or x.tolist()]
    found = limits_of(model, asked, confidence, None, request.rng, Workers(request.n_jobs)).intervals
    ends = np.ma.masked_invalid([[each.value, *confidence.wanted(each.low, each.high)] for each in found])
    ends = np.ma.masked_less_equal(ends, 0) if solved.experiment.family.scale.logged else ends
    label, marks = f"B{100 * share:.9g} life", ("D", "_") if term.levels else ("-", "--")
    ax.plot(x, ends[:, 0], marks[0], color="C0", label=label, zorder=3)
    ax.plot(x, ends[:, 1:], marks[1], color="C0", linewidth=1, markersize=20)[0].set_label(confidence.label)
    others = {key: value for key, value in held.items() if key != name}
    alike = np.array([others.items() <= levels.conditions(j).items() for j in range(len(levels.units))])
    stress, sample = levels.values[scheme.level, levels.terms.index(term)], scheme.sample
    for units, mark, colour, kind in (
        (sample.event, "o", "0.15", "Failures"),
        (~sample.event, "^", "C1", "Suspensions"),
    ):
        if len(own := np.flatnonzero(units & alike[scheme.level])):
            own = own[thinned(len(own))]
            ax.plot(stress[own], sample.times[own], mark, color=colour, markersize=3, label=kind)
    for k, value in enumerate(dict.fromkeys(in_use)):
        ax.axvline(value, color="0.55", linestyle=":", label=None if k else "Use")
    ax.set_yscale("log" if solved.experiment.family.scale.logged else "linear")
    if term.levels:
        ax.set_xticks(x, list(map(literal, term.levels)))
        ax.margins(x=0.25)
    else:
        _x_axis(ax, x, term.transform == "log")
    where = others and f"at {described(others)}"
    finish(ax, literal(name), literal(sample.time_label or "Time"), f"{label} against {name}", where or "")


def _refitted_residuals(model: LinearModel, theta: np.ndarray, batch: AtLevels) -> Batch:
    return batch.residuals(model, model.fit(batch.rows, theta))


def residuals_on_paper(model: Regression, request: Request, ax: Axes) -> None:
    """Draw all the units' residuals on probability paper, with a band that allows for the fit."""
    named, _, solved = parts_of(model)
    experiment, plotted = solved.experiment, partial(_refitted_residuals, solved.model, solved.theta)
    scheme, scale, replicates = experiment.scheme, experiment.family.scale, 2000 if model.n <= 2000 else 200
    cell = solved.job(lambda batch: batch.y, replicates, find_seed(request.rng)).cell
    band = band_of(cell, experiment.batch, 0.95, replicates, Workers(request.n_jobs), plotted)
    x, p = probability_paper.points(plotted(experiment.batch))
    if not len(x):
        raise InputError("the residuals leave no point that can be drawn on probability paper")
    z = (
        scale.to_working(scheme.sample.times) - solved.model.locations(solved.theta)[scheme.level]
    ) / model.sigma
    lives = scale.from_working(z)
    shown = lives >= x.min()  # earlier suspensions say nothing, and a level with no failure may lie far off
    moved = Sample(lives[shown], scheme.sample.event[shown], time_label="Standardised life")
    order, fit = np.argsort(x), standard_fit(model)
    found = probability_paper.PlotData(experiment.family, moved, fit, x[order], p[order], band, 0.95)
    probability_paper.draw(found, None, ax).set_title(
        f"{capital(named.title)} plot of the residuals", fontsize="medium"
    )
