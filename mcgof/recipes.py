"""What table recipes and study files share: reading TOML, and lists of sample sizes."""

import json
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from . import limits
from ._version import __version__
from .engine.cell import GENERATOR
from .engine.version import kernel_version
from .errors import InputError, unknown, whole
from .hints import Record, Settings
from .outputs import as_path

LARGEST_FILE = 2**20
CONDITIONS = ("against", "n", "censoring", "alpha")  # of a study


def load(source: object, kind: str) -> Record:
    """A mapping, or the contents of a TOML file."""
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
    """One value or several, as a list that is not empty."""
    if isinstance(value, range) and len(value) > limits.CELLS:
        raise InputError(f"{name} has more than the limit of {limits.CELLS:,} values")
    values = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not values:
        raise InputError(f"{name} is empty")
    return values


def chosen_rows(rows: list[Record], only: Settings) -> list[Record]:
    """Those of a study's results that have these values."""
    for key, wanted in only.items():
        if key not in ("statistic", *CONDITIONS):
            raise unknown("column to choose rows by:", key, ("statistic", *CONDITIONS))
        rows = [row for row in rows if row[key] in listed(key, wanted)]
        if not rows:
            raise InputError(f"the study has no rows with {key} = {wanted!r}")
    return rows


def sizes(name: str, value: object) -> list[float]:
    """Whole numbers, inf, and ranges such as "5..50" or "10..100:10", sorted and without repeats."""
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
            found.add(whole(name, item, 1, limits.UNITS))
        if len(found) > limits.CELLS:
            raise InputError(f"{name} has more than the limit of {limits.CELLS:,} values")
    return sorted(found)


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return "inf" if isinstance(value, float) and value == math.inf else value


@cache
def versions() -> dict[str, str]:
    libraries = "numpy", "scipy", "numba", "llvmlite", "h5py", "joblib"
    return {"mcgof": __version__, **{name: metadata.version(name) for name in libraries}}


def provenance(family: str, recipe: Settings, seed: int) -> dict[str, str]:
    """What a file says of its own making. No date: the same recipe gives the same file."""
    return {
        "family": family,
        "recipe": json.dumps(_plain(recipe)),
        "seed": str(seed),
        "generator": GENERATOR,
        "kernel_version": kernel_version(),
        "versions": json.dumps(versions()),
    }
