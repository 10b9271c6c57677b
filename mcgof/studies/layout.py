"""A study's powers, laid out as a paper prints them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from .._util.hints import Record
from ..errors import InputError, unknown
from ..output import rendering
from ..output.rendering import Best, Figure, Grouped, Latex, Total
from ..output.tabular import Tabular
from ..parsing import sweeps
from ..parsing.settings import CONDITIONS, conditions_of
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


def _figures(powers: Mapping[str, float], digits: int, marked: bool) -> dict[str, object]:
    rounded = {name: round(power, digits) for name, power in powers.items()}
    best = max((power for power in rounded.values() if not math.isnan(power)), default=None)
    marked &= len(set(rounded.values())) > 1 or len(powers) == 1
    return {
        name: (Best if marked and rounded[name] == best else Figure)(f"{power:.{digits}f}")
        for name, power in powers.items()
    }


def _summary(lines: Sequence[Mapping[str, float]], digits: int) -> dict[str, Mapping[str, object]]:
    """Return the cells of each statistic's mean power and its rank. Means that print alike share a rank.

    A statistic that was not run against every alternative has neither.
    """
    means = {
        name: round(math.fsum(line[name] for line in lines) / len(lines), digits)
        for name in lines[0]
        if all(name in line for line in lines)
    }
    ranks = {name: 1 + sum(other > x for other in means.values()) for name, x in means.items() if x == x}
    return {"Mean": _figures(means, digits, True), "Rank": ranks}


def check_across(across: object) -> None:
    """Raise InputError unless `across` is None, or a condition that can have groups of columns."""
    if across is not None and across not in CONDITIONS[1:]:
        raise unknown("value of across:", across, CONDITIONS[1:])


def _spread(rows: list[Record], across: str | None) -> list[str]:
    """Return the conditions that head each group of columns. A scheme that changes with n goes with it."""
    check_across(across)
    if across is None:
        return []
    if across not in rows[0]:
        raise InputError(f"this study has no {across} to spread across the columns")
    pairs = {(row["n"], row["censoring"]) for row in rows}
    follows = len(pairs) == len({n for n, _ in pairs}) and len({scheme for _, scheme in pairs}) > 1
    return [across, "censoring"] if across == "n" and follows else [across]


Key = tuple[object, ...]  # the values of some conditions
Block = dict[str, Mapping[str, object]]  # cells, by alternative and then by statistic


@dataclass(frozen=True)
class PowerLayout:
    """Arranges a study's rows as a printed table, with each power multiplied by `factor`.

    A power that the study lacks, as a joined one may, is left blank.
    """

    names: DisplayNames
    digits: int
    factor: float = 1
    summary: bool = False

    def _blocks(self, rows: list[Record], keys: list[str]) -> dict[Key, Block]:
        """Return, for each value of the `keys`, the cells of each alternative and then of the summary."""
        powers: dict[Key, dict[str, dict[str, float]]] = {}
        for row in rows:
            block = powers.setdefault(tuple(row[key] for key in keys), {})
            block.setdefault(row["against"], {})[row["statistic"]] = self.factor * row["power"]
        blocks: dict[Key, Block] = {}
        for key, block in powers.items():
            blocks[key] = {name: _figures(line, self.digits, name != NULL) for name, line in block.items()}
            if self.summary and (others := [line for name, line in block.items() if name != NULL]):
                blocks[key] |= {f"\0{name}": line for name, line in _summary(others, self.digits).items()}
        return blocks

    def every_column(self, rows: list[Record]) -> Tabular:
        """Return the powers in the study's own order, keeping even the columns that have one value."""
        censored = any(row["censoring"] != COMPLETE.text for row in rows)
        keys = [key for key in conditions_of(rows) if key != "censoring" or censored]
        blocks, statistics = self._blocks(rows, keys[1:]), dict.fromkeys(row["statistic"] for row in rows)
        lines = [
            [self.names.labels.get(against, against), *key, *map(blocks[tuple(key)][against].get, statistics)]
            for against, *key in dict.fromkeys(tuple(row[name] for name in keys) for row in rows)
        ]
        return Tabular([self.names.labels.get(name, name) for name in (*keys, *statistics)], lines)

    def _shown(self, value: object) -> object:
        """Return a condition's value, or the user's label for it."""
        return self.names.labels.get(value, value) if isinstance(value, str) else value

    def _group_heading(self, spread: list[str], group: Key) -> str:
        parts = [
            self._shown(x) if isinstance(x, str) else rendering.joined([self.names(key), x], " = ")
            for key, x in zip(spread, group, strict=True)
        ]
        return rendering.joined(parts)

    def table(self, rows: list[Record], caption: str | None, transpose: bool, across: str | None) -> Tabular:
        """Return the powers with a column for each statistic, repeated for each value of `across`."""
        names, spread = self.names, _spread(rows, across)
        down = [
            key
            for key in conditions_of(rows)[1:]
            if key not in spread and any(row[key] != COMPLETE.text for row in rows)
        ]
        blocks = self._blocks(rows, down + spread)
        groups = list(dict.fromkeys(key[len(down) :] for key in blocks))
        groups = sorted(groups) if across in ("n", "alpha") else groups
        statistics = list(dict.fromkeys(row["statistic"] for row in rows))
        alternatives = list(dict.fromkeys(row["against"] for row in rows))
        extras: dict[str, str] = {
            name: names.labels.get(name[1:]) or Total(name[1:])
            for block in blocks.values()
            for name in block
            if name.startswith("\0")
        }
        headings, cells = names.columns(
            *(("statistic", statistics) if transpose else ("against", alternatives))
        )
        if not transpose:
            cells |= {name: [text, *[None] * (len(headings) - 1)] for name, text in extras.items()}
        columns = [*alternatives, *extras] if transpose else statistics
        tops = [extras.get(name) or names.whole(name) for name in columns]
        if spread:
            tops = [
                Grouped.under(self._group_heading(spread, group), top) for group in groups for top in tops
            ]
        lines = []
        for key in dict.fromkeys(key[: len(down)] for key in blocks):
            for name, first in cells.items():
                places = [(column, name) if transpose else (name, column) for column in columns]
                line = [blocks.get(key + group, {}).get(a, {}).get(s) for group in groups for a, s in places]
                if any(cell is not None for cell in line):
                    lines.append([*map(self._shown, key), *first, *line])
        header = [*map(names, down), *headings]
        return without_constants(header + tops, lines, caption, len(header))


def stored_labels(recipe: Record) -> dict[str, str]:
    return {
        **recipe.get("labels", {}),
        **{name: Latex(text) for name, text in recipe.get("latex", {}).items()},
    }
