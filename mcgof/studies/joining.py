"""Join power studies that were run apart."""

import json
from collections.abc import Sequence

import numpy as np

from .._util.hints import FilePath, Record
from .._util.progress import shown
from ..errors import InputError
from .results import COLUMNS, OPTIONAL_COLUMNS, PAIRS, PowerStudy, arrays_of, read_study

ORDER = ("against", "censoring", "n", "alpha", "fit_by", "statistic")  # which together name a row
# The parts of a recipe that say what names mean, and how a message tells of two meanings
MEANINGS = {
    "labels": "the label of {} is {!r} in one and {!r} in another",
    "latex": "the LaTeX for {} is {!r} in one and {!r} in another",
    "distributions": "the alternative {} is {} in one and {} in another",
    "identities": "{} was registered with different code",
    "defaults": "the options of {} have different defaults",
}


def _conflict(reason: str) -> InputError:
    return InputError(f"these studies cannot be joined: {reason}")


def _recipe(recipes: Sequence[Record]) -> Record:
    """Return the recipe of the joined study, or raise InputError if a name has two meanings."""
    merged: Record = {"joined": [part for recipe in recipes for part in recipe.get("joined", [recipe])]}
    for key, message in MEANINGS.items():
        merged[key] = {}
        for name, value in (item for recipe in recipes for item in recipe.get(key, {}).items()):
            if (first := merged[key].setdefault(name, value)) != value:
                raise _conflict(message.format(name, first, value))
    owners: dict[str, str] = {}
    for part in merged["joined"]:
        for name in part["statistics"]:
            label = merged["latex"].get(name) or merged["labels"].get(name, name)
            if (first := owners.setdefault(label, name)) != name and first not in part["statistics"]:
                raise _conflict(f"the label {label} stands for both {first} and {name}")
    shapes = [part["shape"] for part in merged["joined"] if "shape" in part]
    for shape in shapes:
        if shape != shapes[0]:
            raise _conflict(f"the null's shape is {shapes[0]} in one and {shape} in another")
    merged["swept"] = any(recipe.get("swept") for recipe in recipes)
    return {key: value for key, value in merged.items() if value}


def _provenance(studies: Sequence[PowerStudy]) -> Record:
    merged = {}
    for key in "family", "seed", "generator", "kernel_version":
        values = list(dict.fromkeys(study.provenance[key] for study in studies))
        if key == "family" and len(values) > 1:
            raise _conflict(f"one tests the {values[0]} family, and another the {values[1]}")
        merged[key] = ", ".join(values)
    versions = [json.loads(study.provenance["versions"]) for study in studies]
    each = {name: dict.fromkeys(v[name] for v in versions if name in v) for name in versions[0]}
    return {
        **merged,
        "recipe": json.dumps(_recipe([json.loads(study.provenance["recipe"]) for study in studies])),
        "versions": json.dumps({name: ", ".join(values) for name, values in each.items()}),
    }


def _described(row: Record) -> str:
    return (
        f"{row['statistic']} against {row['against']} at n = {row['n']} and alpha = {row['alpha']:g}"
        f" ({row['censoring']}, fitted by {row['fit_by']})"
    )


@shown("Joining")
def join_studies(*studies: PowerStudy | FilePath) -> PowerStudy:
    """Return one study with the rows of several, which may differ in any statistic or condition.

    They must test one family, and each name must mean the same in all. A row that two of them have is kept
    once if they agree on it exactly, and is otherwise refused. `differences` has only the pairs that were
    run together.

    Parameters
    ----------
    *studies
        Results of `power_study`, or their HDF5 files.

    Examples
    --------
    >>> import mcgof
    >>> parts = [mcgof.power_study("weibull", "ad", "lognormal", n, replicates=1000) for n in (50, 20)]
    >>> [row["n"] for row in mcgof.join_studies(*parts).rows]
    [20, 50]
    """
    if not studies or any(isinstance(study, list | tuple) for study in studies):
        raise InputError("give each study as an argument of its own, as in join_studies(*studies)")
    parts = [study if isinstance(study, PowerStudy) else read_study(study) for study in studies]
    provenance = _provenance(parts)
    rows: dict[tuple[object, ...], Record] = {}
    pairs: dict[tuple[tuple[object, ...], ...], list[float]] = {}
    tails: dict[str, str] = {}
    for part in parts:
        keys = []
        for row in ({**OPTIONAL_COLUMNS, **row} for row in part.rows):
            if (tail := tails.setdefault(row["statistic"], row["alternative"])) != row["alternative"]:
                raise _conflict(
                    f"the tail of {row['statistic']} is {tail} in one and {row['alternative']} in another"
                )
            keys.append(tuple(row[name] for name in ORDER))
            first = rows.setdefault(keys[-1], row)
            for name in (name for name in COLUMNS if str(first[name]) != str(row[name])):
                raise _conflict(
                    f"two have {_described(row)}, where {name} is {first[name]} in one and {row[name]} in the"
                    " other. Leave that row out of one."
                )
        for one, other, *values in zip(*(arrays_of(part)[name].tolist() for name in PAIRS), strict=True):
            if (keys[other], keys[one]) not in pairs:
                pairs[keys[one], keys[other]] = values
    # Numbers rise, and names keep the order in which they first came.
    ranks = [
        {value: value if name in ("n", "alpha") else k for k, value in enumerate(dict.fromkeys(column))}
        for name, column in zip(ORDER, zip(*rows, strict=True), strict=True)
    ]
    order = sorted(rows, key=lambda key: [rank[value] for rank, value in zip(ranks, key, strict=True)])
    place = {key: k for k, key in enumerate(order)}
    kinds = {name: x.dtype for part in parts for name, x in arrays_of(part).items() if name not in PAIRS}
    arrays = {name: np.array([rows[key][name] for key in order], kind) for name, kind in kinds.items()}
    for k in range(2):
        arrays[PAIRS[k]] = np.array([place[pair[k]] for pair in pairs], np.int64)
        arrays[PAIRS[2 + k]] = np.array([values[k] for values in pairs.values()], float)
    return PowerStudy(provenance, arrays)
