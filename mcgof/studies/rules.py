"""The rules by which a study finds its critical values, and what each cannot be combined with."""

from collections.abc import Mapping, Sequence
from typing import Literal, cast

from .._util.hints import Record
from ..errors import InputError, unknown
from ..families import Family
from ..parsing import calls
from ..schemes import Scheme
from ..statistics import Statistic
from ..tables.table import Table, read_table
from .conditions import Design, least_replicates
from .replicates import can_repeat

Rule = Literal["exact", "asymptotic", "bootstrap", "warp"]
RULES = ("exact", "asymptotic", "bootstrap", "warp")


class _Unstated(str):
    """The default rule, which gives way to the bootstrap where an "exact" that was asked for is refused."""


DEFAULT_RULE = cast(Rule, _Unstated("exact"))


def find_rule(study: Record, family: Family) -> str:
    """Return where critical values come from. Without a shape that they need, that is a bootstrap."""
    rule = study.get("critical", DEFAULT_RULE)
    if isinstance(rule, Mapping):
        rule = DEFAULT_RULE  # for any statistics that it does not name
    if not isinstance(rule, str):
        raise InputError(
            f'critical is one of {", ".join(RULES)}, or values by statistic, as in {{"ad": 0.75}}'
        )
    if rule not in RULES:
        raise unknown("value of critical:", rule, RULES)
    return "bootstrap" if rule == "exact" and family.standard.has_shape and "shape" not in study else rule


def find_table(path: object, statistics: Sequence[Statistic]) -> tuple[Table | None, frozenset[str]]:
    """Return a user's table, if there is one, and the labels of those statistics that it holds."""
    if path is None:
        return None, frozenset()
    table = read_table(path)
    held = frozenset(
        s.label
        for s in statistics
        if any(calls.spell(name, s.chosen) in table.statistics for name in (s.name, *s.tabulation.spellings))
    )
    if not held:
        raise InputError(
            f"the table has {', '.join(table.statistics)}, and so no critical value that this study needs"
        )
    return table, held


def check_one_null(family: Family, scheme: Scheme, statistics: Sequence[Statistic]) -> None:
    """Raise InputError if null distributions move with the parameters, so that none is exact."""
    causes = [f"under the censoring {scheme.text}"] * scheme.varies_within(family)
    for cause in causes + [f"for {s.label}" for s in statistics if s.varies_within(family)]:
        raise InputError(
            f"{cause}, the null distribution depends on the {family.name} family's"
            " own location or scale, so no one critical value is exact. A power study can use"
            ' critical="bootstrap", its default here, or "warp".'
        )


def check_rule(design: Design) -> None:
    """Raise InputError if a design's source of critical values cannot serve one of its cells."""
    asked = design.source.get("critical")
    if design.table and design.rule in ("asymptotic", "warp"):
        raise InputError(f'give a table or critical="{design.rule}", not both')
    if design.rule == "warp" and design.null_replicates:
        raise InputError('critical="warp" has one replicate for each sample: leave null_replicates out')
    for cell in {(cell.n, cell.scheme): cell for _, cell in design.cells}.values():
        if asked in ("exact", "asymptotic") and not isinstance(asked, _Unstated):
            check_one_null(design.family, cell.scheme, design.not_given)
        if design.table and cell.scheme.table_key(cell.n, None) is None:
            raise InputError("a table serves samples that are complete or type II censored: leave table out")
        if design.table and design.nests(cell):
            raise InputError("here each sample has a bootstrap of its own, which no table can serve")
        if design.warps(cell) and not can_repeat(cell.scheme):
            raise InputError(
                f'critical="warp" serves complete and right-censored samples: for {cell.scheme.text}, use'
                ' "bootstrap"'
            )
        if design.warps(cell) and design.first_count(cell) < (least := least_replicates(design.alphas)):
            raise InputError(f'at these levels, critical="warp" needs at least {least:,} replicates')
