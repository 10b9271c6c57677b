"""Pictures of a power study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._util.hints import Record
from ..errors import InputError, unknown
from ..parsing import sweeps
from ..parsing.settings import chosen_rows, conditions_of
from ..schemes import COMPLETE
from .drawing import GREY, finish, literal, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = list[Record]
KINDS = {"n": "n", "parameter": "against", "size-power": "alpha", "heatmap": None}
MOST_PANELS, MOST_LINES = 12, 120
MARKERS, DASHES = "osD^v<>PX*h", ("-", "--", ":", "-.")
LINE_KEYS = "statistic", "fit_by"  # which set the colour of a line, and its dashes


def _grouped(rows: Rows, keys: list[str]) -> dict[tuple[object, ...], Rows]:
    groups: dict[tuple[object, ...], Rows] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def _describe(row: Record, keys: list[str]) -> str:
    return ", ".join(
        f"{key} = {row[key]:g}" if key in ("n", "alpha") else row[key]
        for key in keys
        if row[key] != COMPLETE.text
    )


def _by_parameter(rows: Rows) -> Rows:
    """Return the rows of each alternative that appears with one parameter varied, with its value as `x`."""
    found = sweeps.points(dict.fromkeys(row["against"] for row in rows))
    swept = {text: {"against": at.rest, "x": at.value, "axis": at.parameter} for text, at in found.items()}
    if not swept:
        raise InputError(
            'no alternative appears with one parameter varied, as in "gamma(shape=2)" and "gamma(shape=3)"'
        )
    return [row | swept[row["against"]] for row in rows if row["against"] in swept]


def _curves(ax: Axes, rows: Rows, kind: str, title: str) -> None:
    along = {"n": "n", "parameter": "x", "size-power": "alpha"}[kind]
    statistics, estimators = (list(dict.fromkeys(row.get(key) for row in rows)) for key in LINE_KEYS)
    colors: dict[object, Any] = {}
    for line in _grouped(rows, [key for key in LINE_KEYS if key in rows[0]]).values():
        name, fit_by = map(line[0].get, LINE_KEYS)
        x, power, low, high = np.array(
            sorted([row[along], row["power"], row["low"], row["high"]] for row in line)
        ).T
        [drawn] = ax.plot(
            x, power, marker=MARKERS[statistics.index(name) % len(MARKERS)], markersize=4,
            linestyle=DASHES[estimators.index(fit_by) % len(DASHES)], color=colors.get(name),
            label=literal(f"{name} ({fit_by})" if fit_by else str(name)),
        )  # fmt: skip
        colors[name] = drawn.get_color()
        ax.fill_between(x, low, high, color=drawn.get_color(), alpha=0.2, linewidth=0)
    if kind == "size-power":
        ax.plot([0, x[-1]], [0, x[-1]], color=GREY, linestyle=":")
    else:
        ax.axhline(rows[0]["alpha"], color=GREY, linestyle=":")
    if kind == "n":
        ax.locator_params("x", integer=True)
    ax.set_ylim(0, min(1.02, ax.get_ylim()[1]))
    finish(ax, {"n": "Sample size", "size-power": "Size"}.get(kind) or rows[0]["axis"], "Power", title)


def _heatmap(ax: Axes | None, rows: Rows) -> Axes:
    conditions, statistics = conditions_of(rows), list(dict.fromkeys(row["statistic"] for row in rows))
    varied = [key for key in conditions if key == "against" or len({row[key] for row in rows}) > 1]
    lines = list(_grouped(rows, varied).values())
    if len(lines) > MOST_LINES:
        raise InputError(
            f"a heat map of {len(lines)} lines could not be read: choose rows, as in n=20 or alpha=0.05"
        )
    by_name = [{row["statistic"]: row["power"] for row in line} for line in lines]
    power = np.array([[line.get(name, np.nan) for name in statistics] for line in by_name])
    labels = [_describe(line[0], varied) for line in lines]
    if ax is None:
        [ax] = panels(1, (2.5 + 0.08 * max(map(len, labels)) + 0.5 * power.shape[1], 1.6 + 0.3 * len(lines)))
    image = ax.imshow(power, vmin=0, vmax=1, cmap="viridis", aspect="auto")
    ax.set_xticks(
        range(power.shape[1]),
        list(map(literal, statistics)),
        rotation=45,
        ha="right",
        rotation_mode="anchor",
    )
    ax.set_yticks(range(len(lines)), list(map(literal, labels)))
    for (i, j), value in np.ndenumerate(power):
        color = "black" if value > 0.6 else "white"
        ax.text(
            j,
            i,
            "" if np.isnan(value) else f"{value:.2f}",
            ha="center",
            va="center",
            fontsize="small",
            color=color,
        )
    ax.set_title(
        literal(_describe(rows[0], [key for key in conditions if key not in varied])), fontsize="medium"
    )
    ax.figure.colorbar(image, ax=ax, label="Power")
    return ax


def plot_study(rows: Rows, kind: str | None, ax: Axes | np.ndarray | None, only: Record) -> Axes | np.ndarray:
    rows = chosen_rows(rows, only)
    if kind is None:
        readable = len(_grouped(rows, ["n"])) > 1 and len(
            _grouped(rows, ["against", "censoring", "alpha"])
        ) <= (MOST_PANELS if ax is None else 1)
        kind = "n" if readable else "heatmap"
    if kind not in KINDS:
        raise unknown("kind of plot", kind, KINDS)
    if kind == "heatmap":
        return _heatmap(None if ax is None else np.array(ax, object).item(), rows)
    if kind == "size-power" and len(_grouped(rows, ["alpha"])) < 2:
        raise InputError("size-power curves need a study with several values of alpha")
    keys = [
        key
        for key in conditions_of(rows)
        if key not in LINE_KEYS and (key != KINDS[kind] or kind == "parameter")
    ]
    groups = _grouped(_by_parameter(rows) if kind == "parameter" else rows, keys)
    if len(groups) > (MOST_PANELS if ax is None else np.array(ax, object).size):
        raise InputError(
            f"these rows need {len(groups)} panels: choose fewer, with {', '.join(key + '=' for key in keys)}"
        )
    axes = panels(len(groups)) if ax is None else np.array(ax, object).ravel()
    for panel, members in zip(axes, groups.values(), strict=False):
        _curves(panel, members, kind, _describe(members[0], keys))
    return axes[0] if len(axes) == 1 else axes
