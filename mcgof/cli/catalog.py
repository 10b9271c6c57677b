"""mcgof list"""

from typing import TYPE_CHECKING, Annotated

import typer

from ..output import rendering
from .common import Json, Plugins, load_plugins, print_json

if TYPE_CHECKING:
    from ..families import Family
    from ..statistics import Statistic


def _scheme_names(statistic: "Statistic", family: "Family | None") -> list[str]:
    from ..schemes.finding import SCHEME_KINDS

    return [
        kind.name
        for kind in SCHEME_KINDS.values()
        if (statistic.applies(family, kind.kinds) if family else statistic.scorers.keys() & kind.kinds)
    ]


def censoring_taken(statistic: "Statistic", family: "Family | None" = None) -> str:
    """Return in a few words which censoring a statistic takes, for one family or for any."""
    from ..schemes.finding import SCHEME_KINDS

    words = {1: "no", 2: "type II", 3: "type II, progressive", len(SCHEME_KINDS): "any"}
    return words.get(len(_scheme_names(statistic, family)), "right")


def _print_statistics(statistics: list["Statistic"], family: "Family | None") -> None:
    groups: dict[str, list[list[str]]] = {}
    for s in sorted(statistics, key=lambda s: s.group):
        row = [s.name, s.title, s.tail, censoring_taken(s, family), ", ".join(s.options)]
        groups.setdefault(s.group[1], []).append(row)
    for heading, rows in groups.items():
        print(
            heading, rendering.to_text(["statistic", "", "rejects", "censoring", "options"], rows), sep="\n"
        )


def command(
    family: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the statistics that apply to this family.")
    ] = None,
    plugin: Plugins = None,
    json: Json = False,
) -> None:
    """List the families, statistics, alternatives, shipped tables and data sets."""
    from mcgof_tables import FOLDER

    from .. import datasets
    from ..alternatives.named import spellings
    from ..families import ALIASES, FAMILIES, REGISTERED, find_family, formula_families
    from ..statistics import STATISTICS
    from ..statistics.compound import COMPOUNDS

    load_plugins(plugin)
    chosen, every = (
        find_family(family) if family else None,
        [*FAMILIES.values(), *formula_families(), *REGISTERED.values()],
    )
    statistics = [s for s in STATISTICS.values() if not chosen or s.applies(chosen)]
    shown = [chosen] if chosen else every
    families = [
        {"name": f.name, "aliases": [a for a in ALIASES if ALIASES[a] == f.name]}
        | ({"untraced": f.untraced} if f.untraced else {})
        for f in shown
    ]
    against = spellings()
    tables = sorted(path.stem for path in FOLDER.glob("*.h5"))
    if json:
        described = [
            {
                "name": s.name, "title": s.title, "alternative": s.tail,
                "standardised": s.null.standardised.text,
                "families": [f.name for f in every if s.applies(f)], "censoring": _scheme_names(s, chosen),
                "options": s.options, "source": s.source, "group": s.group[1],
            }
            for s in statistics
        ]  # fmt: skip
        listed = {"alternatives": against, "tables": tables, "datasets": datasets.names()}
        print_json({"families": families, "statistics": described, **listed})
        return
    rows = [[f.name, ", ".join(term.name for term in f.terms), f.standard.shapes.meaning] for f in shown]
    print(rendering.to_text(["family", "parameters", "null distributions depend on"], rows))
    for slow in (f for f in shown if f.untraced):
        print(rendering.paragraph(f"{slow.name} is fitted slowly, because {slow.untraced}."), end="\n\n")
    _print_statistics(statistics, chosen)
    print(
        "Made from other names:",
        *(k.usage for k in COMPOUNDS.values()),
        sep="\n  ",
        end="\n\n",
    )
    if not chosen:
        print("Alternatives, with their defaults:", *against, sep="\n  ")
        print("NAME is any continuous distribution of scipy.stats, as in t(df=3) or scipy.gamma(a=2).\n")
        print(rendering.paragraph("Shipped tables: " + ", ".join(tables)))
        print(rendering.paragraph("Data sets: " + ", ".join(datasets.names())))
