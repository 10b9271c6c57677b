"""What all the pictures share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..rendering import visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GREY = "0.55"
MOST_POINTS = 2000


def need_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError('pictures need the plot extra: pip install "mcgof[plot]"') from None


def panels(count: int, size: tuple[float, float] = (5.2, 3.8)) -> np.ndarray:
    """New axes, in a grid."""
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
    """Text that Matplotlib will not read as mathematics, nor leave out of a legend."""
    text = visible(str(given)).replace("$", r"\$")
    return " " + text if text.startswith("_") else text


def thinned(size: int) -> np.ndarray:
    """Which of many sorted points to draw: all those near the ends, and an even spread between."""
    if size <= MOST_POINTS:
        return np.arange(size)
    return np.unique(
        [*range(200), *np.linspace(0, size - 1, MOST_POINTS - 400).astype(int), *range(size - 200, size)]
    )


def finish(ax: Axes, x: str, y: str, title: str | None = None, legend: bool = True) -> Axes:
    ax.set(xlabel=x, ylabel=y)
    if title:
        ax.set_title(literal(title), fontsize="medium")
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    labels: Sequence[str] = ax.get_legend_handles_labels()[1]
    if legend and labels:
        ax.legend(frameon=False, fontsize="small", ncols=1 + len(labels) // 9)
    return ax
