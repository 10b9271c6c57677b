"""Users' own families."""

import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, cast

import numpy as np

from mcgof_kernels import LOCATION, RATE

from .._util.progress import shown
from ..errors import InputError, is_number, unknown
from . import REGISTERED, RESERVED
from .family import ByRoles
from .formula_form import FormulaForm
from .formulas.formula import FamilyFormula
from .formulas.tracing import CannotTrace
from .parameters import LIFETIMES, REAL_LINE, Estimate, Parameter
from .quantiles import solve
from .scales import LINEAR, LOG
from .untraced import Functions, UntracedForm
from .user_formula import PROBE_PARAMETERS, PROBE_TIMES, TRIALS, UserFormula, same_formula

Kind = Literal["positive", "real", "probability", "scale", "location"]
RANGES = {
    "positive": LIFETIMES,
    "real": REAL_LINE,
    "probability": (0.0, 1.0),
    "scale": LIFETIMES,
    "location": REAL_LINE,
}
MOST_PARAMETERS = 5


@dataclass(frozen=True, kw_only=True)
class RegisteredFamily(ByRoles):
    """A user's family. If it has no formula, `untraced` says why."""

    functions: Functions
    untraced: str = ""

    @property
    def user_code(self) -> Functions:
        return self.functions

    @property
    def formula_name(self) -> str:
        return ""

    def at(self, values: tuple[float, ...]) -> Estimate:
        """Return the estimate that has these values of its parameters."""
        location, rate, *shapes = map(float, self.to_params(*map(np.array, values)))
        return Estimate(location, rate, tuple(shapes))


def _untraced(name: str, functions: Functions, reason: str) -> RegisteredFamily:
    scale = LOG if functions.logged else LINEAR
    standard = UntracedForm(name, functions)
    return RegisteredFamily(
        name, standard, name, scale, functions.support, functions.terms, functions=functions, untraced=reason
    )


def without_functions(
    name: str, terms: tuple[Parameter, ...], support: tuple[float, float]
) -> RegisteredFamily:
    """Return a family that can be looked up in a table, but not fitted or simulated."""

    def missing(*_: object) -> float:
        raise InputError(f"the family {name} is not registered")

    absent = UserFormula(name, missing, tuple(term.name for term in terms))
    return _untraced(name, Functions(absent, absent, terms, support), "it is not registered")


def _with_formula(family: RegisteredFamily) -> RegisteredFamily:
    """Return the family with its functions traced. Raises CannotTrace if that fails, or changes their
    values."""
    functions, plain = family.functions, cast(UntracedForm, family.standard)
    density, survival = (
        functions.in_standard_form(f.in_order(), 1) for f in (functions.density, functions.survival)
    )
    ends = functions.in_standard_form(functions.ends.in_order(), 0) if functions.ends else functions.support
    standard = FormulaForm(
        plain.name, plain.free, FamilyFormula.of(density, survival, ends, plain.terms, functions.logged)
    )
    standard.identity, traced = plain.identity, replace(family, standard=standard)
    x = np.add(PROBE_TIMES, functions.start)
    for k, probe in enumerate(PROBE_PARAMETERS):
        values = probe[: len(family.terms)]
        if all(term.low < value < term.high for term, value in zip(family.terms, values, strict=True)):
            low, high = functions.ends_at(values)
            inside, estimate = (low < x) & (x < high), traced.at(values)
            found = traced.log_density(x[inside], estimate), -traced.hazard(x[inside], estimate)
            for function, ours, most in zip(
                (functions.density, functions.survival), found, (np.inf, 0), strict=True
            ):
                if not same_formula(np.minimum(function.probed(functions.start)[k, inside], most), ours):
                    raise CannotTrace("on symbols it gives other values")
    return traced


def _support(given: object, survival: UserFormula, trial: tuple[float, ...]) -> tuple[float, float]:
    """Return the support that was given; or else the whole line if there is mass below 0, or x > 0."""
    if given is None:
        start, lower = survival.at([1e-300, -1.0], trial)
        return REAL_LINE if start < -1e-9 and start <= lower <= 0 else LIFETIMES
    if (
        not isinstance(given, tuple | list)
        or len(given) != 2
        or not all(map(is_number, given))
        or not given[0] < given[1]
    ):
        raise InputError(f"support must be the lowest and the highest value, such as (0, 1), not {given!r}")
    return float(given[0]), float(given[1])


def _check_slope(family: RegisteredFamily, trial: tuple[float, ...]) -> None:
    """Refuse a density that is not the slope of the survival function: every test would be wrong."""
    curve = family.standard.curve(shape := family.at(trial).shape)
    hazards = np.array([0.3, 0.7, 1.4]) * np.fmin(
        1, curve.hazard(np.full(1, min(curve.reach, 1e9))) / 2 + 1e-3
    )
    y = solve(curve, hazards)
    where = ", ".join(
        f"{t.name} = {value:.4g}" for t, value in zip(family.terms, trial, strict=True) if t.role is None
    )
    if not np.allclose(curve.hazard(y), hazards):
        raise InputError(
            f"log_survival of {family.name} does not fall steadily from 0 as x rises from"
            f" {family.support[0]:g}, at {where}. Check it, or give the support."
        )
    step = 1e-5 * (y[2] - y[0])
    slope = (curve.hazard(y + step) - curve.hazard(y - step)) / (2 * step) * np.exp(-hazards)
    ratio = np.exp(family.standard.log_density(y, shape)) / slope
    if (abs(ratio - 1) < 1e-4).sum() < 2:
        k = np.argmax(np.nan_to_num(abs(ratio - 1), nan=np.inf))
        raise InputError(
            f"log_density and log_survival of {family.name} disagree: at x ="
            f" {family.scale.from_working(y)[k]:.4g} and {where}, the density is {ratio[k]:.4g} times the"
            " survival function's slope"
        )


def _check_roles(family: RegisteredFamily, trial: tuple[float, ...]) -> None:
    """Refuse a location or a scale that does more than move or stretch the distribution."""
    functions, standard = family.functions, family.standard
    for k, term in enumerate(family.terms):
        if term.role is None:
            continue
        values = tuple(
            v if t.role is None or j == k else float(t.low == 0)
            for j, (t, v) in enumerate(zip(family.terms, trial, strict=True))
        )
        estimate = family.at(values)
        z = solve(standard.curve(estimate.shape), np.array([0.003, 0.1, 0.3]))
        x = family.scale.from_working(estimate.location + z[abs(z) < standard.reach] / estimate.rate)
        ours = family.log_density(x, estimate), -family.hazard(x, estimate)
        theirs = functions.density.at(x, values), functions.survival.at(x, values)
        ends = np.array(
            functions.ends_at(
                tuple(
                    v if t.role is None else float(t.low == 0)
                    for t, v in zip(family.terms, values, strict=True)
                )
            )
        )
        moved = ends * values[k] if term.low == 0 else ends + values[k]
        if not np.allclose(ours, theirs, 1e-6, 1e-8) or not np.allclose(moved, functions.ends_at(values)):
            what, verb, other = (
                ("scale", "stretch", "positive") if term.low == 0 else ("location", "move", "real")
            )
            raise InputError(
                f"{term.name} is not a {what} of {family.name}: changing it does more than"
                f' {verb} the distribution and its support. Call it "{other}".'
            )


def _checked_kinds(name: object, parameters: object) -> dict[str, str]:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII):
        raise InputError(
            f'a family needs a name of letters, digits and underscores, such as "lindley", not {name!r}'
        )
    if name.lower() in RESERVED:
        raise InputError(f"{name} is a built-in family: choose another name")
    if not isinstance(parameters, Mapping) or not 0 < len(parameters) <= MOST_PARAMETERS:
        raise InputError(
            f'parameters must name 1 to {MOST_PARAMETERS} of them, as in {{"theta": "positive"}}'
        )
    for key, kind in parameters.items():
        if not isinstance(key, str) or not key.isidentifier():
            raise InputError(f"a parameter's name is made of letters, digits and underscores, unlike {key!r}")
        if not isinstance(kind, str) or kind not in RANGES:
            raise unknown(f"range of {key}:", kind, RANGES)
        if kind in ("scale", "location") and list(parameters.values()).count(kind) > 1:
            raise InputError(f"a family can have only one {kind}")
    return dict(parameters)


def _functions(
    name: str,
    kinds: dict[str, str],
    log_density: Any,
    log_survival: Any,
    support: object,
    trial: tuple[float, ...],
) -> Functions:
    """Return a user's functions, with the support that holds for all values of the parameters."""
    density, survival = (
        UserFormula(f"{title} of {name}", function, tuple(kinds))
        for title, function in (("log_density", log_density), ("log_survival", log_survival))
    )
    ends, located = None, "location" in kinds.values()
    if callable(support):
        ends = UserFormula(f"support of {name}", support, tuple(kinds), leading=0)
        low = _support(ends.pair(trial), survival, trial)[0]
        positive = low >= 0 and not {"location", "real"} & set(kinds.values())
        widest = (
            LIFETIMES
            if positive and all(ends.pair(p[: len(kinds)])[0] >= 0 for p in PROBE_PARAMETERS)
            else REAL_LINE
        )
    else:
        widest = REAL_LINE if located and support is None else _support(support, survival, trial)
    roles = {"location": LOCATION, "scale": LOCATION if widest[0] >= 0 and not located else RATE}
    if located and widest != REAL_LINE:
        raise InputError(
            f"the support of {name} must move with its location: give it as a function of the parameters"
        )
    terms = tuple(Parameter(key, *RANGES[kind], roles.get(kind)) for key, kind in kinds.items())
    return Functions(density, survival, terms, widest, ends)


@shown("Registering")
def register_family(
    name: str,
    *,
    parameters: Mapping[str, Kind],
    log_density: Callable[..., object],
    log_survival: Callable[..., object],
    support: tuple[float, float] | Callable[..., object] | None = None,
) -> None:
    """Add a family, for every command and every way of observing a sample. It also serves as an alternative.

    It is fitted by maximum likelihood. Its null distributions may depend on all its parameters but a scale
    and a location, so `shape` means those. The two functions are run once on symbols, which gives a compiled
    fit with exact derivatives. If they cannot be, the fit is far slower, and `mcgof list` says why. What they
    refer to is copied now, and they are checked against each other.

    Parameters
    ----------
    name
        Letters, digits and underscores. Registering a name again replaces its family.
    parameters
        "positive", "real", "probability", "scale" or "location" for each name. There can be up to five.
    log_density
        ln f, as a function of x and the parameters.
    log_survival
        ln(1 - F), likewise.
    support
        The lowest and highest x, or a function of the parameters that gives them. By default x is positive,
        unless there is a location or `log_survival` puts mass below 0.

    Examples
    --------
    >>> import mcgof, numpy as np
    >>> mcgof.register_family(
    ...     "rayleigh2",
    ...     parameters={"s": "positive"},
    ...     log_density=lambda x, s: np.log(x / s**2) - x**2 / (2 * s**2),
    ...     log_survival=lambda x, s: -(x**2) / (2 * s**2),
    ... )
    >>> print(f"{mcgof.fit('rayleigh2', [1, 2, 2, 3]).params['s']:.4f}")
    1.5000
    """
    kinds = _checked_kinds(name, parameters)
    trial = tuple(
        v / (1 + v) if kind == "probability" else v for v, kind in zip(TRIALS, kinds.values(), strict=False)
    )
    with np.errstate(all="ignore"):
        functions = _functions(name, kinds, log_density, log_survival, support, trial)
        functions.density.check_repeatable()
        functions.survival.check_repeatable()
        family = _untraced(name, functions, "")
        try:
            family = _with_formula(family)
        except CannotTrace as reason:
            family = replace(family, untraced=str(reason))
            logging.getLogger("mcgof").info("the family %s is fitted slowly, because %s", name, reason)
        _check_slope(family, trial)
        _check_roles(family, trial)
    REGISTERED[name] = family
