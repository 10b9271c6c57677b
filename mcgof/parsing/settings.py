"""What table recipes and study files share: reading TOML, and lists of sample sizes."""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._util import caps
from .._util.hints import Record, Settings
from ..errors import InputError, unknown, whole
from ..output.destinations import as_path

LARGEST_FILE = 2**20
CONDITIONS = ("against", "n", "censoring", "alpha", "fit_by")  # of a study. Its rows may lack the last.


def load(source: object, kind: str) -> Record:
    """Return the settings in a mapping, or in the TOML file at a path."""
    if isinstance(source, Mapping):
        return dict(source)
    path = as_path(source)
    try:
        with open(path, "rb") as file:
            raw = file.read(LARGEST_FILE + 1)
        if len(raw) > LARGEST_FILE:
            raise InputError(f"{path} is larger than 1 MB, so not a {kind}")
        return tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} of the {kind} {path} is not UTF-8 text: save it as UTF-8") from error
    except InputError:
        raise
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"the {kind} {path} is not valid TOML: {error}") from error
    except ValueError as error:
        raise InputError(f"the {kind} {path} holds a number with too many digits") from error


def check_keys(recipe: Settings, kind: str, required: Iterable[str], optional: Iterable[str]) -> None:
    known = [*required, *optional]
    for key in recipe:
        if key not in known:
            raise unknown(f"{kind} key", key, known)
    for key in required:
        if key not in recipe:
            raise InputError(f"the {kind} has no {key}")


def listed(name: str, value: object) -> list[Any]:
    """Return one value or several as a list. Refuse an empty one."""
    if isinstance(value, range) and len(value) > caps.CELLS:
        raise InputError(f"{name} has more than the limit of {caps.CELLS:,} values")
    values = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not values:
        raise InputError(f"{name} is empty")
    return values


def conditions_of(rows: list[Record]) -> list[str]:
    """Return the conditions that a study's rows have."""
    return [key for key in CONDITIONS if key in rows[0]]


def chosen_rows(rows: list[Record], only: Settings) -> list[Record]:
    """Return the rows of a study's results that have, in each column of `only`, one of its values."""
    for key, wanted in only.items():
        if key not in (known := ("statistic", *conditions_of(rows))):
            raise unknown("column to choose rows by:", key, known)
        rows = [row for row in rows if row[key] in listed(key, wanted)]
        if not rows:
            raise InputError(f"the study has no rows with {key} = {wanted!r}")
    return rows


def sizes(name: str, value: object) -> list[float]:
    """Return the sorted, distinct sizes in a setting: whole numbers, inf, and ranges such as "10..100:10"."""
    found: set[float] = set()
    for item in listed(name, value):
        if isinstance(item, str | float) and item in ("inf", math.inf):
            found.add(math.inf)
        elif isinstance(item, str):
            match = re.fullmatch(r"(\d{1,12})\.\.(\d{1,12})(?::([1-9]\d{0,11}))?", item.replace(" ", ""))
            if not match or int(match[1]) > int(match[2]):
                raise InputError(f'cannot read {name} = {item!r}: write a range as "5..50" or "10..100:10"')
            found.update(listed(name, range(int(match[1]), int(match[2]) + 1, int(match[3] or 1))))
        else:
            found.add(whole(name, item, 1, caps.UNITS))
        if len(found) > caps.CELLS:
            raise InputError(f"{name} has more than the limit of {caps.CELLS:,} values")
    return sorted(found)
