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
from . import probability_paper
from .drawing import finish, literal, style, thinned, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS, STRESSES = 16, 7  # that get a line each; at which the limits of life are worked out


def _x_axis(ax: Axes, values: np.ndarray, logged: bool) -> None:
    low, *_, high = probability_paper.span(values, logged)
    time_axis(ax, low, high, logged)


def levels_on_paper(model: Regression, uses: Sequence[Conditions], ax: Axes) -> None:
    """Draw each level's failures and its fitted line on probability paper, and the line at each use."""
    named, levels, solved = parts_of(model)
    if len(levels.units) > MOST_LEVELS:
        raise InputError(f"{len(levels.units):,} levels are too many to have a line each")
    scheme, family = solved.experiment.scheme, solved.experiment.family

    def paper(p: np.ndarray) -> np.ndarray:
        return family.standard.value(-np.log1p(-p))

    ages, shares = (
        [scheme.sample.times[scheme.sample.event], scheme.sample.times.max(keepdims=True)],
        [0.01, 0.9],
    )
    for j, where in enumerate([*map(levels.conditions, range(len(levels.units))), *uses]):
        fit, tested, colour = fit_at(model, where), j < len(levels.units), f"C{j}"
        label = ", ".join(f"{x:g}" if isinstance(x, float) else str(x) for x in where.values())
        ends, line = np.array([1e-9, 1 - 1e-9]), np.full(2, np.nan)
        if np.isfinite(list(fit.params.values())).all():
            line = fit.distribution.ppf(ends)
            ages += [] if tested else [fit.distribution.ppf([0.01, 0.5])]
        if tested:
            steps = turnbull(subsample(scheme.sample, np.flatnonzero(scheme.level == j)))
            before, after = steps.survival[:-1], steps.survival[1:]
            p = 1 - np.where(steps.left == steps.right, (before + after) / 2, after)
            real = (p < 1 - 1e-7) & (before - after > 1e-3 / model.n) & np.isfinite(steps.right)
            x, p = (values[real][thinned(real.sum())] for values in (steps.right, p))
            ax.plot(x, paper(p), "os"[j // 10], color=colour, markersize=3.5)
            shares, label = [*shares, *p], label + " (no failure)" * int(solved.one_sided_levels[j] == 1)
        look = (
            {"color": colour, "linestyle": style(j)}
            if tested
            else {"color": "0.15", "dashes": (4, 2 + j % 3)}
        )
        ax.plot(line, paper(ends), linewidth=1.2, label=literal(label + " (use)" * (not tested)), **look)  # type: ignore[arg-type]
    probability_paper.percent_axis(ax, paper, np.array([0.7 * min(shares), 1 - 0.7 * (1 - max(shares))]))
    _x_axis(ax, np.concatenate(ages), family.scale.logged)
    title = f"{capital(named.title)} probability plot"
    finish(ax, literal(scheme.sample.time_label or "Time"), "Failed (%)", title, legend=False)
    names = literal(", ".join(levels.conditions(0)))
    ax.figure.legend(title=names, loc="outside lower center", ncols=4, frameon=False, fontsize="small")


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
    positions, real = (batch := plotted(experiment.batch)).plotting_positions()
    x, p = (tile[0, :, 0][real[0, :, 0]] for tile in (batch.raw, positions))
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
