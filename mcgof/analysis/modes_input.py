"""From a user's times and failure modes to their fits."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from .._util.hints import FamilyLike, Numbers, Rounding
from .._util.progress import shown
from ..errors import InputError, warn
from ..families import Family, find_family
from ..sample import Data, Sample, locate, with_entry
from ..schemes.finding import Observation
from .inputs import as_sample, carries_events
from .modes import Modes, modes_of

MISSING = ("nan", "<NA>", "NaT")
LIKE_RUNNING = ("0", "false", "none", "censored", "suspended", "suspension", "running", "survived")


def _label(value: object) -> str:
    """Return a mode's name, or "" for None, a blank, or any of NumPy's and pandas' missing values."""
    if value is None or value is np.ma.masked or (not isinstance(value, str) and str(value) in MISSING):
        return ""
    return str(int(value) if isinstance(value, float | np.floating) and value.is_integer() else value).strip()


def _families(
    given: FamilyLike | Mapping[str, FamilyLike], known: Mapping[str, float] | None
) -> Family | dict[str, Family]:
    if isinstance(given, Mapping):
        return {_label(name): find_family(own, known) for name, own in given.items()}
    return find_family(given, known)


@shown("Fitting")
def fit_modes(
    family: FamilyLike | Mapping[str, FamilyLike],
    times: Data,
    mode: Iterable[object],
    *,
    known_params: Mapping[str, float] | None = None,
    entry: Numbers | float | None = None,
    resolution: float | None = None,
    significant: int | None = None,
    rounding: Rounding = "nearest",
) -> Modes:
    """Fit a family to each failure mode, with the other modes' failures as withdrawals.

    A unit survives if all its modes do, so their hazards add. That assumes that the modes are independent,
    which no such data can check. Inspected times are refused.

    Parameters
    ----------
    family
        A name, such as "weibull" or "weibull(shape=2)", or a dict with one for each mode.
    times
        The times as a list or array, or a `Sample`.
    mode
        How each unit failed, or None, NaN or a blank for a unit still running. Numbers become text.
    known_params
        Parameters that are known, and the same for every mode.
    entry
        The age from which each unit was watched, if earlier failures would never have been seen.
    resolution
        The step to which the failure times were rounded.
    significant
        The number of significant digits to which they were written.
    rounding
        Which way they were rounded: "nearest", "up" or "down".

    Examples
    --------
    >>> import mcgof
    >>> modes = mcgof.fit_modes("exponential", [10, 20, 30, 40], ["Seal", "Shaft", "Seal", None])
    >>> print(f"{modes.fits['Seal'].params['scale']:.1f}, {modes.mean_life().value:.1f}")
    50.0, 33.3
    """
    if isinstance(mode, str | Mapping) or not isinstance(mode, Iterable) or getattr(mode, "ndim", 1) != 1:
        raise InputError("mode must be one list, with an entry for each unit")
    labels, sample = np.array(list(map(_label, mode)), str), as_sample(times)
    if len(labels) != sample.n:
        raise InputError(f"there are {sample.n} times but {len(labels)} modes")
    if not carries_events(times):
        sample = replace(sample, event=labels != "")
    elif not isinstance(times, Sample):
        raise InputError("give the times as a list, an array or a Sample, in the same order as the modes")
    elif (bad := ~sample.event & (labels != "")).any():
        raise InputError(f"the unit at {locate(sample, bad)} is still running, so its mode must be None")
    found = _families(family, known_params)
    told = Observation(resolution=resolution, significant=significant, rounding=rounding)
    modes, notes = modes_of(found, with_entry(sample, entry), labels, told)
    for name in modes.fits:
        if name.lower() in LIKE_RUNNING:
            warn(f"{name!r} is taken as a failure mode: give None for a unit still running")
    for note in notes:
        warn(note)
    return modes
