"""What a table or a study records of how it was made."""

import json
import math
from collections.abc import Mapping
from functools import cache
from importlib import metadata

import numpy as np

from .._util.hints import Settings
from .._version import __version__
from .cell import GENERATOR
from .version import kernel_version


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
    """Return what a file records of its making. It has no date, so that one recipe gives one file."""
    return {
        "family": family,
        "recipe": json.dumps(_plain(recipe)),
        "seed": str(seed),
        "generator": GENERATOR,
        "kernel_version": kernel_version(),
        "versions": json.dumps(versions()),
    }
