"""What all the pictures share."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..output.rendering import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GREY = "0.55"
MOST_POINTS = 2000
WIDTH = 48  # of a plot, in digits


def need_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError('pictures need the plot extra: pip install "mcgof[plot]"') from None


def panels(count: int, size: tuple[float, float] = (5.2, 3.8)) -> np.ndarray:
    """Return so many new axes, laid out in a grid on one figure."""
    need_matplotlib()
    from matplotlib import pyplot

    columns = min(count, 2 if count == 4 else 3)
    rows = -(-count // columns)
    _, axes = pyplot.subplots(
        rows, columns, figsize=(size[0] * columns, size[1] * rows), layout="constrained", squeeze=False
    )
    for spare in axes.ravel()[count:]:
        spare.remove()
    return axes.ravel()[:count]


def axes(ax: Axes | None) -> Axes:
    return panels(1)[0] if ax is None else ax


def literal(given: object) -> str:
    """Return text that Matplotlib will not read as mathematics, nor leave out of a legend."""
    text = visible(str(given)).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def shortened(text: str, width: int) -> str:
    """Return text with an ellipsis in place of its middle, if it is longer than `width`."""
    return text if len(text) <= width else f"{text[: width - 1 - width // 3]}\u2026{text[-(width // 3) :]}"


def thinned(size: int) -> np.ndarray:
    """Return the indices of the sorted points to draw: all near the ends, and an even spread between."""
    if size <= MOST_POINTS:
        return np.arange(size)
    return np.unique(
        [*range(200), *np.linspace(0, size - 1, MOST_POINTS - 400).astype(int), *range(size - 200, size)]
    )


def style(line: int) -> str:
    """Return the dashes of the line with this number. They change every ten lines, when colours repeat."""
    return ("-", "--", ":", "-.")[line // 10 % 4]


def time_axis(ax: Axes, low: float, high: float, logged: bool) -> None:
    """Set the range and ticks of the x axis, with few enough labels that they cannot meet."""
    from matplotlib import ticker

    if logged:
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.set_xlim(low, high)
    ticks = np.asarray(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high))
    if logged and high > 5 * low:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        subs = [1, 2, 5] if high < 150 * low else [1]
        ticks = np.outer(decades[:: 1 + len(decades) // 9], subs).ravel()
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    labels = [f"{x:,.12g}" if x == 0 or 1e-4 <= abs(x) < 1e7 else f"{x:.9g}" for x in ticks]
    *places, start, stop = np.log([*ticks, low, high]) if logged else [*ticks, low, high]
    room = WIDTH * np.diff(places).min(initial=np.inf) / (stop - start)
    every = 1 + int(max(map(len, labels), default=0) // room)
    ax.set_xticks(ticks[::every], labels[::every])


def finish(ax: Axes, x: str, y: str, *title: str, legend: bool = True) -> Axes:
    """Label the axes, give them a title, a grid and a legend, and return them."""
    ax.set(xlabel=textwrap.fill(x, 56), ylabel=textwrap.fill(y, 40))
    ax.set_title("\n".join(map(literal, filter(None, title))), fontsize="medium")
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    labels: Sequence[str] = ax.get_legend_handles_labels()[1]
    if legend and labels:
        ax.legend(frameon=False, fontsize="small", ncols=1 + len(labels) // 9)
    return ax
