"""A study's powers, laid out as a paper prints them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from .._util.hints import Record
from ..output import rendering
from ..output.rendering import Best, Figure, Latex, Total
from ..output.tabular import Tabular
from ..parsing import sweeps
from ..parsing.settings import CONDITIONS
from ..schemes import COMPLETE

NULL = "null"


@dataclass(frozen=True)
class DisplayNames:
    """The text to print for each name: from the user's `labels`, and the `points` of names in a sweep."""

    labels: Mapping[str, str]
    points: Mapping[str, sweeps.SweepPoint]

    def __call__(self, name: str) -> str:
        return self.labels.get(name) or sweeps.cleaned(name)

    def whole(self, name: str) -> str:
        """Return a name's text for one cell. A label for a sweep's name or parameter serves all of it."""
        at = self.points.get(name)
        if name in self.labels or at is None or not self.labels.keys() & {at.rest, at.parameter}:
            return self(name)
        return rendering.joined([self(at.rest), "(", f"{at.value:.12g}", ")"], "")

    def columns(self, heading: str, names: Iterable[str]) -> tuple[list[str], dict[str, list[object]]]:
        """Return the headings and each name's cells. Swept values get a column of their own."""
        swept = {name: self.points[name] for name in names if name in self.points and name not in self.labels}
        if not swept:
            return [self(heading)], {name: [self(name)] for name in names}
        parameters = {at.parameter for at in swept.values()}
        decimals = max(len(f"{at.value:.6f}".rstrip("0").partition(".")[2]) for at in swept.values())
        exact = all(round(at.value, decimals) == at.value for at in swept.values())
        cells: dict[str, list[object]] = {name: [self(name), None] for name in names}
        for name, at in swept.items():
            rest = (
                self(at.rest)
                if len(parameters) == 1
                else rendering.joined([self(at.rest), self(at.parameter)])
            )
            cells[name] = [rest, Figure(f"{at.value:.{decimals}f}" if exact else f"{at.value:.6g}")]
        return [self(heading), self(parameters.pop() if len(parameters) == 1 else "value")], cells


def without_constants(
    header: list[str], lines: list[list[object]], caption: str | None, keys: int
) -> Tabular:
    """Return a table in which any of the first `keys` columns that has one value has moved to the note.

    One of those columns always stays.
    """
    constant = [k for k in range(keys) if len({line[k] for line in lines}) == 1]
    constant = constant[1:] if len(constant) == keys else constant
    note = rendering.joined([rendering.joined([header[k], lines[0][k]], " = ") for k in constant])
    kept = [k for k in range(len(header)) if k not in constant]
    return Tabular([header[k] for k in kept], [[line[k] for k in kept] for line in lines], caption, note)


def _figures(powers: Sequence[float], digits: int, marked: bool) -> list[object]:
    best = max((round(power, digits) for power in powers if not math.isnan(power)), default=None)
    marked &= len({round(power, digits) for power in powers}) > 1 or len(powers) == 1
    return [(Best if marked and round(x, digits) == best else Figure)(f"{x:.{digits}f}") for x in powers]


def _summary(lines: Iterable[list[float]], digits: int) -> dict[str, list[object]]:
    """Return the cells of each statistic's mean power and its rank. Means that print alike share a rank."""
    means = [round(math.fsum(column) / len(column), digits) for column in zip(*lines, strict=True)]
    ranks = [1 + sum(other > mean for other in means) if mean == mean else None for mean in means]
    return {"Mean": _figures(means, digits, True), "Rank": list(ranks)}


@dataclass(frozen=True)
class PowerLayout:
    """Arranges a study's rows as a printed table, with each power multiplied by `factor`."""

    names: DisplayNames
    digits: int
    factor: float = 1
    summary: bool = False

    def _blocks(self, rows: list[Record]) -> dict[tuple[object, ...], dict[str, list[object]]]:
        """Return, for each n, scheme and level, the cells of each alternative and then of the summary."""
        powers: dict[tuple[object, ...], dict[str, list[float]]] = {}
        for row in rows:
            block = powers.setdefault(tuple(row[key] for key in CONDITIONS[1:]), {})
            block.setdefault(row["against"], []).append(self.factor * row["power"])
        blocks = {}
        for key, block in powers.items():
            blocks[key] = {name: _figures(line, self.digits, name != NULL) for name, line in block.items()}
            if self.summary and (others := [line for name, line in block.items() if name != NULL]):
                blocks[key] |= {f"\0{name}": line for name, line in _summary(others, self.digits).items()}
        return blocks

    def every_column(self, rows: list[Record]) -> Tabular:
        """Return the powers in the study's own order, keeping even the columns that have one value."""
        censored = any(row["censoring"] != COMPLETE.text for row in rows)
        keys = [key for key in CONDITIONS if key != "censoring" or censored]
        blocks, lines = self._blocks(rows), []
        for against, *key in dict.fromkeys(tuple(row[name] for name in CONDITIONS) for row in rows):
            shown = [value for name, value in zip(CONDITIONS[1:], key, strict=True) if name in keys]
            lines.append([self.names.labels.get(against, against), *shown, *blocks[tuple(key)][against]])
        statistics = dict.fromkeys(row["statistic"] for row in rows)
        return Tabular([self.names.labels.get(name, name) for name in (*keys, *statistics)], lines)

    def table(self, rows: list[Record], caption: str | None, transpose: bool) -> Tabular:
        names, blocks = self.names, self._blocks(rows)
        statistics = list(dict.fromkeys(row["statistic"] for row in rows))
        alternatives = list(dict.fromkeys(name for block in blocks.values() for name in block))
        extras: dict[str, str] = {
            name: names.labels.get(name[1:]) or Total(name[1:])
            for name in alternatives
            if name.startswith("\0")
        }
        used = [k for k in range(3) if {key[k] for key in blocks} != {COMPLETE.text}]
        if transpose:
            headings, cells = names.columns("statistic", statistics)
            tops = [extras.get(name) or names.whole(name) for name in alternatives]
            body = [
                (key, cells[name], [block[a][s] if a in block else None for a in alternatives])
                for key, block in blocks.items()
                for s, name in enumerate(statistics)
            ]
        else:
            headings, cells = names.columns("against", [name for name in alternatives if name not in extras])
            cells |= {name: [text, *[None] * (len(headings) - 1)] for name, text in extras.items()}
            tops = list(map(names.whole, statistics))
            body = [
                (key, cells[against], line)
                for key, block in blocks.items()
                for against, line in block.items()
            ]
        header = [*(names(CONDITIONS[1 + k]) for k in used), *headings]
        lines = [[*(key[k] for k in used), *first, *rest] for key, first, rest in body]
        return without_constants(header + tops, lines, caption, len(header))


def stored_labels(recipe: Record) -> dict[str, str]:
    return {
        **recipe.get("labels", {}),
        **{name: Latex(text) for name, text in recipe.get("latex", {}).items()},
    }
