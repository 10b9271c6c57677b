"""A table's contents as rows."""

import math
from collections.abc import Sequence

from .._util.hints import Record
from ..errors import unknown
from ..nulls.base import logit
from ..output import rendering
from .table import Table

USUAL = (0.9, 0.95, 0.99)
LEVELS = {"greater": USUAL, "less": (0.01, 0.05, 0.1), "two-sided": (0.005, 0.025, 0.975, 0.995)}


def quantile_rows(
    table: Table, labels: Sequence[str] = (), probabilities: Sequence[float] | None = None
) -> list[Record]:
    """A row for each statistic, cell and probability.

    None asks for the usual levels in each statistic's rejecting tail, and an empty list for all that
    are stored. A probability beyond the replicates' reach has NaN.
    """
    rows, stored = [], table.arrays["probability"]
    for label in labels or table.statistics:
        if label not in table.statistics:
            raise unknown("statistic in this table:", label, table.statistics)
        s = table.statistics.index(label)
        for place, cell in table.cells(label).items():
            law = table.law(label, cell)
            levels = LEVELS[table.arrays["alternative"][s]] if probabilities is None else probabilities
            for p in levels or [p for p in stored.tolist() if law.method_at_odds(float(logit(p))) == "table"]:
                stderr = law.stderr(p)
                rows.append({
                    "statistic": label, **place._asdict(), "probability": p,
                    "quantile": math.nan if math.isnan(stderr) else law.ppf(p), "stderr": stderr,
                    "replicates": int(table.arrays["replicates"][s, cell]),
                    "failed_fits": int(table.arrays["failed_fits"][s, cell]),
                })  # fmt: skip
    return rows


def render(rows: list[Record], form: str) -> str:
    """CSV has a line for each quantile. The other forms have a column for each probability."""
    if form not in rendering.FORMATS:
        raise unknown("format", form, rendering.FORMATS)
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    if form == "csv":
        return rendering.to_csv(names, [[row[name] for name in names] for row in rows])
    keys, levels = names[: names.index("probability")], sorted({row["probability"] for row in rows})
    lines: dict[tuple[object, ...], dict[float, str]] = {}
    places = rendering.even_decimals([row["quantile"] for row in rows], [row["stderr"] for row in rows])
    for row in rows:
        text = "" if math.isnan(row["quantile"]) else rendering.Figure(f"{row['quantile']:.{places}f}")
        lines.setdefault(tuple(row[key] for key in keys), {})[row["probability"]] = text
    body = [[*key, *(line.get(p, "") for p in levels)] for key, line in lines.items()]
    return rendering.FORMATS[form]([*keys, *(f"{p:.12g}" for p in levels)], body)
