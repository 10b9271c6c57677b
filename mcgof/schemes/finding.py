"""Find a scheme by its name, or recognise it in a sample."""

from dataclasses import dataclass

import numpy as np

from .._util.hints import Numbers
from .._util.tiles import ONE_GROUP
from ..alternatives import Distribution
from ..errors import InputError, unknown
from ..parsing import calls
from ..sample import Sample, has_intervals, is_plain
from . import complete, inspection, progressive, stopped_at, type2, withdrawals
from .base import Scheme, SchemeKind
from .complete import COMPLETE
from .grid import find_grid
from .lifetimes import is_pair
from .rounding import Rounded, widened
from .sampled import AsSampled
from .unknown_inspections import UnknownInspections
from .watched import Truncated

# A right-censored sample is taken to follow the first that fits it.
SCHEME_KINDS = {
    plan.name: plan
    for plan in (
        complete.KIND,
        type2.KIND,
        withdrawals.TYPE1,
        withdrawals.RANDOM,
        progressive.KIND,
        inspection.KIND,
    )
}


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What the user says of how a sample was observed."""

    resolution: float | None = None
    rounding: str | None = None
    censoring: str | None = None
    inspections: Numbers | None = None
    significant: int | None = None

    @property
    def is_rounded(self) -> bool:
        return self.resolution is not None or self.significant is not None

    @property
    def is_as_recorded(self) -> bool:
        """Whether nothing is said that makes a failure's time stand for a class."""
        return not self.is_rounded and self.inspections is None


def _find_kind(name: object) -> SchemeKind:
    word = str(name).lower().replace(" ", "").replace("_", "").replace("-", "")
    for plan in SCHEME_KINDS.values():
        if word in (plan.name, *plan.spellings):
            return plan
    raise unknown("censoring plan", name, SCHEME_KINDS)


def find_scheme(censoring: object = None, failures: object = None) -> Scheme:
    """A scheme to simulate, such as "type1(censored=0.3)". `failures` is short for type II censoring."""
    if failures is not None:
        if censoring is not None:
            raise InputError("give failures or censoring, not both")
        return stopped_at(failures)
    if censoring is None:
        return COMPLETE
    call = calls.parse(
        censoring.replace("lambda=", "lam=") if isinstance(censoring, str) else censoring, "censoring plan"
    )
    plan = _find_kind(call.name)
    given = calls.arguments(call, plan.parameters)
    if plan.parameters and len(given) != 1 and not (given and plan.combine):
        raise InputError(
            f"{plan.name} needs one argument, {' or '.join(plan.parameters)}: for example"
            f" {plan.name}({plan.example})"
        )
    return plan.design(given)


def scheme_for(scheme: Scheme, distribution: Distribution, n: int) -> Scheme:
    """Return the scheme of a distribution's samples: the one given, unless its sampler censors them."""
    if scheme != COMPLETE or distribution.has_quantiles or not distribution.sampler:
        return scheme
    try:
        drawn = distribution.sampler(np.random.default_rng(0), (ONE_GROUP, n))
    except Exception:  # the first real draw reports it
        return scheme
    return AsSampled() if is_pair(drawn) else scheme


def _right_censored(sample: Sample, censoring: str | None) -> Scheme:
    """Return the scheme of a sample of exact times: the one named, or else the first that fits it."""
    told = None if censoring is None else _find_kind(censoring)
    if found := complete.KIND.recognise(sample) or (told and told.recognise(sample)):
        return found
    fitting = (scheme for plan in SCHEME_KINDS.values() if (scheme := plan.recognise(sample)))
    if told is None:
        first = next(fitting)
        return first if first.ends_at_once or not progressive.is_evident(sample) else next(fitting)
    names = " or ".join(scheme.name for scheme in fitting)
    raise InputError(f"this sample is not {told.title}: that needs {told.needs}. It fits {names}.")


def recognise(sample: Sample, told: Observation) -> Scheme:
    """Return the scheme that repeats how a sample was observed, given what the user has said of that."""
    if not told.is_rounded and told.rounding not in (None, "nearest"):
        raise InputError(
            "rounding says which way times were rounded: give their resolution too, or their digits"
        )
    if told.censoring is not None and (told.inspections is not None or not is_plain(sample)):
        raise InputError(
            "censoring names a plan of right censoring: leave it out for inspected or truncated data"
        )
    if told.inspections is not None:
        if told.is_rounded:
            raise InputError(
                "give inspections or a resolution, not both: significant digits are a resolution too"
            )
        return inspection.Schedule(sample, told.inspections)
    way = told.rounding or "nearest"
    grid = find_grid(sample, told.resolution, told.significant, way) if told.is_rounded else None
    if has_intervals(sample):
        return (
            UnknownInspections(widened(sample, grid))
            if grid
            else inspection.inspected_once(sample) or UnknownInspections(sample)
        )
    exact = _right_censored(sample, told.censoring) if is_plain(sample) else Truncated(sample)
    return Rounded(sample, grid, exact, told.censoring is not None) if grid else exact
