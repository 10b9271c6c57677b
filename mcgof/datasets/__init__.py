"""Five published data sets. Each function returns a Sample, with `times` and `event`.

>>> import mcgof
>>> mcgof.datasets.melanoma()
<Sample of 76 units, 42 failures>
"""

from pathlib import Path

import numpy as np

from ..errors import unknown
from ..sample import Sample

__all__ = ["aarset", "blood_cancer", "leukemia", "load", "melanoma", "names", "path", "tractor_brakes"]

_CREDITS = {
    "tractor_brakes": (
        "Failure times of the right rear brake of D9G-66A Caterpillar tractors. "
        "Barlow and Campo (1975), as printed in Chandra (1978), Table 3.5.1."
    ),
    "leukemia": (
        "Days from diagnosis to death, chronic granulocytic leukemia. "
        "Bryson and Siddiqui (1969), as printed in Chandra (1978), section 4.7."
    ),
    "blood_cancer": (
        "Lifetimes in days of patients with blood cancer. Abouammoh, Abdulghani and Qamber (1994), "
        "as printed in Hendi, Al-Nachawati and Al-Ruzaiza (1998)."
    ),
    "melanoma": (
        "Survival in weeks of patients with melanoma, right censored. Susarla and Van Ryzin (1978), as "
        "printed in Hendi, Al-Nachawati and Al-Ruzaiza (1998), who list 76 of the 81 times they mention."
    ),
    "aarset": "Lifetimes of 50 devices. Aarset (1987), as printed in Treidi and Seddik-Ameur, Table 3.",
}


def names() -> list[str]:
    """Return the names of the data sets, as `load` and `path` take them."""
    return list(_CREDITS)


def path(name: str) -> Path:
    """Return the path of a data set's CSV file.

    Parameters
    ----------
    name
        One of `names()`.
    """
    if name not in _CREDITS:
        raise unknown("data set", name, _CREDITS)
    return Path(__file__).with_name(f"{name}.csv")


def load(name: str) -> Sample:
    """Return the data set with this name, as a Sample whose `description` gives the source.

    Parameters
    ----------
    name
        One of `names()`.
    """
    times, *event = np.loadtxt(path(name), delimiter=",", skiprows=1, ndmin=2).T.copy()
    return Sample(times, event[0] == 1 if event else np.ones(len(times), bool), description=_CREDITS[name])


def tractor_brakes() -> Sample:
    """107 failure times of tractors' rear brakes (Barlow and Campo 1975)."""
    return load("tractor_brakes")


def leukemia() -> Sample:
    """43 survival times in days of patients with leukemia (Bryson and Siddiqui 1969)."""
    return load("leukemia")


def blood_cancer() -> Sample:
    """40 lifetimes in days of patients with blood cancer (Abouammoh, Abdulghani and Qamber 1994)."""
    return load("blood_cancer")


def melanoma() -> Sample:
    """76 survival times in weeks of patients with melanoma, 34 censored (Susarla and Van Ryzin 1978)."""
    return load("melanoma")


def aarset() -> Sample:
    """50 device lifetimes with a bathtub hazard (Aarset 1987)."""
    return load("aarset")
