"""Fitted lines on one sheet of probability paper, with pointwise confidence limits of life."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ..analysis.fitting import Fit, bounds_of
from ..analysis.limits.interval import Confidence, Interval
from ..analysis.limits.quantities import quantiles
from ..nulls.base import expit, logit
from .drawing import finish, literal, shortened, thinned, time_axis
from .probability_paper import percent_axis, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 16  # in a legend
MOST_LIMITED = 4  # lines with limits all along them. More would be a tangle, so get them only where asked.
KNOTS = 6  # the shares at which a line's limits are worked out
Curve = Callable[[np.ndarray], np.ndarray]
_nothing = partial(np.zeros, 0)


@dataclass
class Line:
    """One population: its fitted `ages` at any shares failed, and its `limits` of life at a few of them.

    Its failures are drawn at `x` and `p`, and the ages of its `running` units at the foot.
    """

    label: str
    ages: Curve | None = None
    limits: Mapping[float, Interval] = field(default_factory=dict)
    x: np.ndarray = field(default_factory=_nothing)
    p: np.ndarray = field(default_factory=_nothing)
    running: np.ndarray = field(default_factory=_nothing)


class Paper(NamedTuple):
    """Probability paper: the `height` of each share failed, and whether the ages are `logged`."""

    height: Curve
    logged: bool


def paper_of(fit: Fit, lines: Sequence[Line]) -> Paper:
    """Return the paper on which a fit is straight. Ages are logged if they must all be positive."""
    bounds = bounds_of(fit, None, None)  # which has a member of the family even if no unit has failed
    family, member = bounds.family, bounds.estimate
    is_positive = family.support[0] == 0 and all((line.x > 0).all() for line in lines)
    takes_logs = is_positive and not family.scale.logged

    def height(p: np.ndarray) -> np.ndarray:
        working = quantiles(family, -np.log1p(-p), member.params)[0, :, 0]
        return np.log(np.maximum(working, 1e-300)) if takes_logs else working

    return Paper(height, family.scale.logged or takes_logs)


def reach(lines: Sequence[Line], asked: Sequence[float]) -> np.ndarray:
    """Return the least and greatest share to draw: a little beyond all the points and the asked shares."""
    shares = np.concatenate([*(line.p for line in lines), asked])
    ends = logit(np.append(shares, [0.01, 0.5] if len(shares) == len(asked) else []))
    return expit(np.array([ends.min(), ends.max()]) + np.array([-0.1, 0.06]) * max(np.ptp(ends), 4))


def knots(ends: np.ndarray, asked: Sequence[float]) -> list[float]:
    """Return shares from end to end at which to work out limits. The asked ones replace their neighbours."""
    low, high = logit(ends)
    even, step = np.linspace(low, high, KNOTS, retstep=True)
    gaps = abs(even[1:-1, None] - logit(np.array(asked))).min(axis=1)
    return sorted({*ends.tolist(), *expit(even[1:-1][gaps > step / 2]).tolist(), *asked})


def _joined(heights: np.ndarray, ages: np.ndarray, logged: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the ages and heights of a smooth curve through those ages that can be drawn."""
    from scipy.interpolate import PchipInterpolator

    real = np.isfinite(ages) & ((ages > 0) | (not logged)) & (np.diff(heights, prepend=-np.inf) > 0)
    if real.sum() < 2:
        return _nothing(), _nothing()
    dense = np.linspace(heights[real][0], heights[real][-1], 120)
    curve = PchipInterpolator(heights[real], np.log(ages[real]) if logged else ages[real])(dense)
    return np.exp(curve) if logged else curve, dense


def _ages_shown(lines: Sequence[Line], asked: Sequence[float], logged: bool) -> np.ndarray:
    """Return the ages that must fit on the plot: the data, the asked lives, and their limits unless far."""
    lives = [line.limits[share] for line in lines for share in asked if share in line.limits]
    ages, limits = (
        values[np.isfinite(values) & ((values > 0) | (not logged))]
        for values in (
            np.concatenate([*(np.append(line.x, line.running) for line in lines), [x.value for x in lives]]),
            np.array([[x.low, x.high] for x in lives]),
        )
    )
    low, high, width = ages.min(), ages.max(), max(np.ptp(ages), abs(ages).max())
    far = (low / 30, high * 30) if logged else (low - width, high + width)
    return np.append(ages, np.clip(limits, *far))


def draw(
    lines: Sequence[Line], sheet: Paper, asked: Sequence[float], confidence: Confidence,
    title: Sequence[str], time_label: str, ax: Axes,
) -> None:  # fmt: skip
    """Draw each line with its points and its limits, and mark the lives at the `asked` shares."""
    from matplotlib.lines import Line2D

    paper, logged = sheet
    ends, lone, keys = reach(lines, asked), len(lines) == 1, dict[str, Line2D]()
    dense, named, limits_label = (
        expit(np.linspace(logit(ends)[0], logit(ends)[1], 120)),
        [],
        f"{confidence.label} of life",
    )
    for k, line in enumerate(lines):
        colour, mark = f"C{k}", "os^vD"[k % 5]
        dashes: Literal["-", "-."] = "-" if k < 10 else "-."  # colours repeat, and "--" is for limits
        shares = np.array(sorted(line.limits))
        found = np.array(
            [[x.value, *confidence.wanted(x.low, x.high)] for _, x in sorted(line.limits.items())]
        )
        curves = [_joined(paper(shares), ages, logged) for ages in found.T]
        fit = (line.ages(dense), paper(dense)) if line.ages else curves[0] if curves else ((), ())
        if len(fit[0]):
            [keys["Fit"]] = ax.plot(
                *fit, color=colour, linestyle=dashes, linewidth=1.5, zorder=2 + 0.1 * bool(curves)
            )
        limits = curves[1:] if set(line.limits) - set(asked) else []
        for ages, heights in (curve for curve in limits if len(curve[0])):
            [keys[limits_label]] = ax.plot(ages, heights, "--", color=colour, linewidth=0.9)
        if len(limits) == 2 and np.array_equal(curves[1][1], curves[2][1]):
            ax.fill_betweenx(curves[1][1], curves[1][0], curves[2][0], color=colour, alpha=0.08, linewidth=0)
        for share, row in zip(shares, found, strict=True):
            if share in asked:
                ax.plot(row, np.repeat(paper(np.array([share])), len(row)), "|-", color=colour, markersize=8)
        if len(shown := thinned(len(line.x))):
            ink = "0.15" if lone else colour
            [keys["Failures"]] = ax.plot(line.x[shown], paper(line.p[shown]), mark, color=ink, markersize=3)
        if len(running := np.unique(line.running)):
            running, foot = running[thinned(len(running))], ax.get_xaxis_transform()
            [keys["Still running"]] = ax.plot(
                running, np.full(len(running), 0.02), "|", color="0.4" if lone else colour, transform=foot
            )
        named.append(Line2D([], [], color=colour, linestyle=dashes, marker=mark * bool(len(shown)), ms=4))
    for share, height in zip(asked, paper(np.array(asked)), strict=True):
        ax.axhline(height, color="0.5", linewidth=0.7, linestyle=":", zorder=1)
        across = ax.get_yaxis_transform()
        ax.text(0.01, height, f"B{100 * share:.9g}", transform=across, va="bottom", size="small", color="0.3")
    percent_axis(ax, paper, ends)
    low, *_, high = span(_ages_shown(lines, asked, logged), logged)
    time_axis(ax, low, high, logged)
    finish(ax, literal(time_label or "Time"), "Failed (%)", *title, legend=False)
    legend = [*keys.items()]
    if not lone:
        labels = (literal(shortened(line.label, 22)) for line in lines)
        legend = [*zip(labels, named, strict=True)] * (len(lines) <= MOST_LABELS)
        legend += [(limits_label, Line2D([], [], color="0.3", ls="--", lw=0.9))] * (limits_label in keys)
    if legend:
        words, handles = zip(*legend, strict=True)
        columns = 4 if lone else max(2, min(4, 72 // (6 + max(map(len, words)))))
        ax.figure.legend(handles, words, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)
