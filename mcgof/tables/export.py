"""A table's contents as rows."""

import math
from collections.abc import Sequence

from .._util import tails
from .._util.hints import Record
from ..errors import unknown
from ..nulls.base import logit
from ..output import rendering
from .table import Table

USUAL = {1: (0.01, 0.05, 0.1), 2: (0.005, 0.025)}  # tail probabilities, by the number of sides that reject


def _usual_levels(tail: str) -> list[float]:
    sides = tails.sides(tail)
    return sorted(p if side == tails.LOWER else 1 - p for side in sides for p in USUAL[len(sides)])


def quantile_rows(
    table: Table, labels: Sequence[str] = (), probabilities: Sequence[float] | None = None
) -> list[Record]:
    """Return a row for each statistic, cell and probability of a table.

    None asks for the usual levels in each statistic's rejecting tail, and an empty list for all that
    are stored. A probability beyond the replicates' reach has NaN.
    """
    rows, stored = [], table.arrays["probability"]
    for label in labels or table.statistics:
        if label not in table.statistics:
            raise unknown("statistic in this table:", label, table.statistics)
        s = table.statistics.index(label)
        for key, cell in table.cells(label).items():
            null = table.null(label, cell)
            levels = _usual_levels(table.arrays["alternative"][s]) if probabilities is None else probabilities
            for p in levels or [
                p for p in stored.tolist() if null.method_at_odds(float(logit(p))) == "table"
            ]:
                stderr = null.stderr(p)
                rows.append({
                    "statistic": label, **key._asdict(), "probability": p,
                    "quantile": math.nan if math.isnan(stderr) else null.ppf(p), "stderr": stderr,
                    "replicates": int(table.arrays["replicates"][s, cell]),
                    "failed_fits": int(table.arrays["failed_fits"][s, cell]),
                })  # fmt: skip
    return rows


def render(rows: list[Record], form: str) -> str:
    """Return rows of quantiles as text: a line for each in CSV, and else a column for each probability."""
    rendering.check_format(form)
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    if form == "csv":
        return rendering.to_csv(names, [[row[name] for name in names] for row in rows])
    keys, levels = names[: names.index("probability")], sorted({row["probability"] for row in rows})
    lines: dict[tuple[object, ...], dict[float, str]] = {}
    decimals = rendering.even_decimals([row["quantile"] for row in rows], [row["stderr"] for row in rows])
    for row in rows:
        text = "" if math.isnan(row["quantile"]) else rendering.Figure(f"{row['quantile']:.{decimals}f}")
        lines.setdefault(tuple(row[key] for key in keys), {})[row["probability"]] = text
    body = [[*key, *(line.get(p, "") for p in levels)] for key, line in lines.items()]
    return rendering.FORMATS[form]([*keys, *(f"{p:.12g}" for p in levels)], body)
