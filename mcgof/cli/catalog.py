"""mcgof list"""

from .. import rendering
from .common import Json, Plugins, load_plugins, print_json


def command(plugin: Plugins = None, json: Json = False) -> None:
    """List the families, statistics, alternatives, shipped tables and data sets."""
    from mcgof_tables import FOLDER

    from .. import calls, datasets
    from ..alternatives import named as alternatives
    from ..families import ALIASES, FAMILIES
    from ..schemes.finding import PLANS
    from ..statistics import STATISTICS

    load_plugins(plugin)
    families = [
        {"name": name, "aliases": [alias for alias, meant in ALIASES.items() if meant == name]}
        for name in FAMILIES
    ]
    plans = {
        s.name: [plan.name for plan in PLANS.values() if s.scorers.keys() & plan.forms]
        for s in STATISTICS.values()
    }
    statistics = [
        {
            "name": s.name, "title": s.title, "alternative": s.tail, "standardised": s.standardised.text,
            "families": [family.name for family in FAMILIES.values() if s.applies(family)],
            "censoring": plans[s.name], "options": s.options, "source": s.source,
        }
        for s in STATISTICS.values()
    ]  # fmt: skip
    laws = [calls.spell(name, alternatives.parameter_names(name)) for name in alternatives.ALTERNATIVES]
    laws.append("mixture(LAW, LAW, weights=[0.5, 0.5])")
    tables = sorted(path.stem for path in FOLDER.glob("*.h5"))
    if json:
        print_json(
            {
                "families": families,
                "statistics": statistics,
                "alternatives": laws,
                "tables": tables,
                "datasets": datasets.names(),
            }
        )
        return
    print(rendering.paragraph("Families: " + ", ".join(FAMILIES)), end="\n\n")
    rows = []
    for s in STATISTICS.values():
        applies = [family.name for family in FAMILIES.values() if s.applies(family)]
        scope = "all" if not s.requires else ", ".join(applies) if len(applies) < 4 else "location-scale"
        rows.append(
            [
                s.name,
                s.title,
                s.tail,
                scope,
                {1: "no", 2: "type II", len(PLANS): "any"}.get(len(plans[s.name]), "right"),
                s.standardised.text if s.limit else "none known",
            ]
        )
    print(rendering.to_text(["statistic", "", "rejects", "families", "censoring", "limit law of"], rows))
    print("Alternatives, with their defaults:", *laws, sep="\n  ", end="\n\n")
    print(rendering.paragraph("Shipped tables: " + ", ".join(tables)))
    print(rendering.paragraph("Data sets: " + ", ".join(datasets.names())))
