"""What a table records of the users' statistics and families in it, and the check of that at a lookup.

A record holds the values that a function gave at some fixed points, and the digest of its code. It also has
what a lookup needs when the function is not loaded: a statistic's options, and a family's parameters.
"""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from .. import families
from .._util.hints import Record, Settings
from ..errors import InputError, NotTabulatedError
from ..families import RESERVED, Family, find_family
from ..families.parameters import Parameter
from ..parsing import calls
from ..statistics import REGISTERED, Statistic
from .table import Table

REBUILD = "Build the table again, or register the function that it was built with"


def _stem(name: str) -> str:
    return name.partition("(")[0].strip()


def _stored(values: Iterable[float]) -> list[str]:
    """Return numbers as text, because JSON has no NaN or infinity."""
    return [repr(float(value)) for value in values]


def _statistic_values(statistic: Statistic, sizes: list[int]) -> list[str]:
    assert statistic.user_code is not None
    return _stored(x for n in sizes for x in statistic.user_code.probed(n, statistic.options))


def _family_record(family: Family) -> Record:
    assert family.user_code is not None
    digest, values = family.user_code.probed()
    return {
        "parameters": {term.name: _stored((term.low, term.high)) for term in family.terms},
        "roles": [term.role for term in family.terms],
        "support": _stored(family.support),
        "digest": digest,
        "values": _stored(values),
    }


def record_definitions(family: Family, sizes: Mapping[Statistic, Iterable[float]]) -> dict[str, str]:
    """Return the attribute of a table that describes its users' entries, or nothing if it has none.

    `sizes` has the sample sizes at which each statistic is tabulated. The first, middle and last are probed.
    """
    found: Record = {"statistics": {}}
    for statistic, held in sizes.items():
        if statistic.user_code:
            ordered = sorted(map(int, set(held)))
            chosen = sorted({ordered[k] for k in (0, len(ordered) // 2, -1)})
            found["statistics"][statistic.label] = {
                "defaults": {name: option.default for name, option in statistic.declared.items()},
                "digest": statistic.user_code.digest,
                "sizes": chosen,
                "values": _statistic_values(statistic, chosen),
            }
    if whole := families.REGISTERED.get(_stem(family.name)):
        found["family"] = _family_record(whole)
    if probed := family.standard.estimator.probed():
        found["estimator"] = {"digest": probed[0], "values": _stored(probed[1])}
    return {"definitions": json.dumps(found)} if any(found.values()) else {}


def _definitions(table: Table) -> Record:
    return json.loads(table.attributes.get("definitions", '{"statistics": {}}'))


def _has_users_family(table: Table) -> bool:
    """Return whether a table was built for a family that a user registered.

    Formats 1 and 2 do not say so, but every other family's name was built in or began with "scipy.".
    """
    name = _stem(table.family)
    if table.attributes.get("format_version", math.inf) <= 2:
        return name not in RESERVED and not name.startswith("scipy.")
    return "family" in _definitions(table)


@lru_cache(16)
def _stand_ins(table: Table) -> dict[str, Family]:
    """Return the table's own family by its name, as far as the record describes it."""
    if not (record := _definitions(table).get("family")):
        return {}
    from ..families.registered import without_functions

    named = zip(record["parameters"].items(), record["roles"], strict=True)
    terms = tuple(Parameter(name, float(low), float(high), role) for (name, (low, high)), role in named)
    name, (low, high) = _stem(table.family), map(float, record["support"])
    return {name: without_functions(name, terms, (low, high))}


def family_to_look_up(table: Table, family: object, known: object = None, fit_by: object = None) -> Family:
    """Find a family as usual, but let a user's be described by the table if it is not registered."""
    return find_family(family, known, {**_stand_ins(table), **families.REGISTERED}, fit_by)


def family_of(table: Table) -> Family:
    """Return the family for which a table was built, with its estimator."""
    fit_by = table.attributes.get("fit_by")
    if "estimator" in _definitions(table):
        from ..families import estimators

        if fit_by not in estimators.REGISTERED:
            raise InputError(f"the table is for a user's own estimator, {fit_by}: register it first")
    if not _has_users_family(table):
        return find_family(table.family, users={}, fit_by=fit_by)
    if _stem(table.family) not in {*families.REGISTERED, *_stand_ins(table)}:
        raise InputError(f"the table is for a user's own family, {table.family}: register it first")
    return family_to_look_up(table, table.family, fit_by=fit_by)


def statistic_to_look_up(table: Table, name: object, options: Settings) -> Statistic | None:
    """Return a user's statistic as a table describes it, unless one of that name is registered."""
    call, records = calls.parse(name, "statistic"), _definitions(table)["statistics"]
    if call.name in REGISTERED:
        return None
    for label, tail in zip(table.statistics, table.arrays["alternative"].tolist(), strict=True):
        if _stem(label) != call.name or not table.is_registered(label):
            continue
        if calls.parse(label, "statistic").args:  # lr or min_p of a user's functions, which must be loaded
            continue
        found = Statistic(name=call.name, title=label, source="", tail=tail, scorers={}, identity=label)
        if label in records:
            from ..statistics.registered import options_of

            found = replace(found, declared=options_of(records[label]["defaults"]))
            return found.with_options(calls.arguments(call, found.declared)).with_options(options)
        if calls.parse(label, "statistic") == call._replace(keywords={**call.keywords, **options}):
            return replace(found, name=label)
    return None


def _verdict(what: str, record: Record | None, digest: str | None, same: bool) -> list[str]:
    """Return the warnings about a user's function, or refuse the table if its values are not the `same`."""
    if record is None:
        return [
            f"the table is of an older format, with no record of what {what} computed, so that cannot be"
            " checked. If the function has changed since, build the table again."
        ]
    if not same:
        raise InputError(f"{what} gives other values than it did when the table was built. {REBUILD}.")
    return [
        f"the code of {what} is not that with which the table was built, though it gives the same values on"
        " the samples that the table records. A new version of Python or NumPy is enough to cause this."
    ] * (digest not in (None, record["digest"]))


def _check_statistic(table: Table, statistic: Statistic, label: str) -> list[str]:
    what, code = f"the statistic {label}", statistic.user_code
    if table.is_registered(label) != bool(statistic.identity):
        theirs, ours = ("built-in", "registered")[:: -1 if table.is_registered(label) else 1]
        raise InputError(f"the table holds the {theirs} statistic {label}, not the {ours} one. {REBUILD}.")
    if not statistic.identity:
        return []
    if (record := _definitions(table)["statistics"].get(label)) is None or code is None:
        return _verdict(what, record, None, True)
    old, new = (np.array(x, float) for x in (record["values"], _statistic_values(statistic, record["sizes"])))
    slack = 1e-9 * min(np.nanmax(abs(old), initial=0) or 1, 0.01)
    return _verdict(what, record, code.digest, bool(np.isclose(old, new, 1e-7, slack, equal_nan=True).all()))


def _check_family(table: Table) -> list[str]:
    if not _has_users_family(table):
        return []
    what, record = f"the family {_stem(table.family)}", _definitions(table).get("family")
    if record is None or (loaded := families.REGISTERED.get(_stem(table.family))) is None:
        return _verdict(what, record, None, True)
    from ..families.user_formula import same_formula

    now = _family_record(loaded)
    old, new = (np.array(each["values"], float) for each in (record, now))
    alike = list(now["parameters"].items()) == list(record["parameters"].items())
    same = (
        alike
        and all(now[key] == record[key] for key in ("roles", "support"))
        and same_formula(old, new)
        and same_formula(new, old)
    )
    return _verdict(what, record, now["digest"], same)


def _check_estimator(table: Table, family: Family) -> list[str]:
    if family.is_by_likelihood:  # asking for its estimator would import the kernels
        return []
    what, record = f"the estimator {table.fit_by}", _definitions(table).get("estimator")
    if (probed := family.standard.estimator.probed()) is None and record is None:
        return []
    if probed is None or record is None:
        theirs, ours = ("built-in", "registered")[:: -1 if record else 1]
        raise InputError(
            f"the table holds the {theirs} estimator {table.fit_by}, not the {ours} one. {REBUILD}."
        )
    same = np.allclose(np.array(record["values"], float), probed[1], 1e-7, 1e-9, equal_nan=True)
    return _verdict(what, record, probed[0], same)


@lru_cache(256)
def check_definitions(table: Table, family: Family, statistic: Statistic, label: str) -> list[str]:
    """Refuse a table that was built with other functions than those now loaded. Return any warnings.

    `label` is the statistic's in the table. `family` is the one that was asked for.
    """
    if objection := statistic.table_objection(family, family_of(table)):
        raise NotTabulatedError(objection)
    return (
        _check_family(table)
        + _check_estimator(table, family)
        + (_check_statistic(table, statistic, label) if label in table.statistics else [])
    )
