"""The terms of a regression: from covariates as users give them to the columns of a design."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mcgof_kernels import pointwise

from ...errors import InputError, is_number, unknown
from ...output.rendering import listed
from ...sample import Sample, locate

MOST_TERMS, MOST_COEFFICIENTS = 20, 60
KELVINS_PER_ELECTRONVOLT, ABSOLUTE_ZERO = 11604.518, -273.15
INTERCEPT, FACTOR = "intercept", "factor"


class Transform(NamedTuple):
    """A function of a stress, the values that it `allows`, and those in words."""

    function: Callable[[np.ndarray], np.ndarray]
    allows: Callable[[np.ndarray], np.ndarray]
    needs: str


TRANSFORMS = {
    "": Transform(lambda x: x, np.isfinite, "a finite number"),
    "log": Transform(pointwise.log, lambda x: x > 0, "a positive number"),
    "inverse": Transform(lambda x: 1 / x, lambda x: x != 0, "a number other than 0"),
    "arrhenius": Transform(
        lambda x: KELVINS_PER_ELECTRONVOLT / (x - ABSOLUTE_ZERO),
        lambda x: x > ABSOLUTE_ZERO,
        "degrees Celsius above absolute zero",
    ),
}


def split_term(text: str) -> tuple[str, str]:
    """Return a term's transform and its variable. Other brackets are part of the variable's name."""
    called = re.fullmatch(
        rf"({'|'.join(filter(None, TRANSFORMS))}|{FACTOR})\s*\((.+)\)", text.strip(), re.I | re.S
    )
    return (called[1].lower(), called[2].strip()) if called else ("", text.strip())


def _label(value: object) -> str:
    """Return a factor's value as the name of its level, so that 40 and 40.0 are one."""
    return f"{value:.15g}" if is_number(value) else str(value)


def _is_missing(value: object) -> bool:
    return value is None or str(value).strip() in ("", "<NA>", "NaT") or (is_number(value) and value != value)


@dataclass(frozen=True)
class Covariate:
    """One term: a `transform` of a `variable`, or a factor with `levels`. `tested` is a stress's range."""

    text: str
    transform: str
    variable: str
    levels: tuple[str, ...] = ()
    tested: tuple[float, float] = (-np.inf, np.inf)

    @property
    def names(self) -> list[str]:
        """The names of its coefficients."""
        return [f"{self.variable}[{level}]" for level in self.levels[1:]] if self.levels else [self.text]

    def columns(self, values: np.ndarray, where: Callable[[np.ndarray], str] = lambda _: "") -> np.ndarray:
        """Return its columns for some stresses, or for the numbers of some levels."""
        if self.levels:
            return 1.0 * (values[:, None] == np.arange(1, len(self.levels)))
        transform = TRANSFORMS[self.transform]
        if (bad := ~(np.isfinite(values) & transform.allows(values))).any():
            raise InputError(
                f"{self.text} needs {transform.needs}, but {self.variable} is {values[bad][0]:g}{where(bad)}"
            )
        return transform.function(values)[:, None]

    def coded(self, value: object) -> float:
        """Return one value of the variable as a stress, or as the number of its level."""
        if not self.levels:
            if not is_number(value):
                raise InputError(f"{self.variable} is a number, not {value!r}")
            return float(value)
        if _label(value) not in self.levels:
            raise unknown(f"level of {self.variable}:", _label(value), self.levels)
        return self.levels.index(_label(value))


def _read(text: object, given: object, sample: Sample) -> tuple[Covariate, np.ndarray]:
    """Return a term, and each unit's stress or the number of its level."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f'a covariate is named by text, such as "log(volts)", not {text!r}')
    term = Covariate(text.strip(), *split_term(text))
    if isinstance(given, np.ma.MaskedArray):
        given = given.tolist()
    values = np.asarray(given, object if isinstance(given, list | tuple) else None)
    if values.shape != (sample.n,):
        raise InputError(
            f"{term.variable} needs one value for each of the {sample.n} times, not an array of shape"
            f" {values.shape}"
        )
    if values.dtype.kind in "mMc":
        raise InputError(f"{term.variable} must be real numbers or text, not {values.dtype}")
    numeric = values.dtype.kind in "iuf"
    if (bad := np.isnan(values) if numeric else np.array(list(map(_is_missing, values.tolist())))).any():
        raise InputError(f"{term.variable} is missing at {locate(sample, bad)}")
    numbers = np.full(sample.n, True) if numeric else np.array(list(map(is_number, values.tolist())))
    if numbers.all() and term.transform != FACTOR:
        stresses = values.astype(float)
        term.columns(stresses, lambda bad: f" at {locate(sample, bad)}")
        return replace(term, tested=(float(stresses.min()), float(stresses.max()))), stresses
    if term.transform != FACTOR and (term.transform or numbers.any()):
        raise InputError(
            f"{term.text} needs numbers, but {term.variable} is {values[~numbers][0]!r} at"
            f" {locate(sample, ~numbers)}"
        )
    distinct, codes = np.unique(
        values.astype(float) if numbers.all() else values.astype(str), return_inverse=True
    )
    if len(distinct) > MOST_COEFFICIENTS:
        raise InputError(
            f"{term.variable} has {len(distinct):,} levels, above the limit of {MOST_COEFFICIENTS}"
        )
    return replace(term, levels=tuple(map(_label, distinct.tolist()))), codes.astype(float)


def orthonormal(matrix: np.ndarray, units: np.ndarray, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return a basis for a design's columns, orthonormal over the units, and what turns a row into it.

    This is Gram and Schmidt's method. It uses no linear algebra library, so its bits are the same anywhere.
    """
    basis, change, share = np.array(matrix.T, order="C"), np.eye(len(names)), units / units.sum()
    for k, column in enumerate(basis):
        whole = np.sqrt((share * column**2).sum())
        for earlier in [*range(k)] * 2:
            along = (share * column * basis[earlier]).sum()
            column -= along * basis[earlier]
            change[k] -= along * change[earlier]
        if not (length := np.sqrt((share * column**2).sum())) > 1e-9 * whole:
            sizes = abs(change[k, :k]) * abs(matrix[:, :k]).max(axis=0)
            others = listed([name for name, size in zip(names, sizes, strict=False) if size > 1e-7 * whole])
            raise InputError(
                f"{names[k]} is collinear with {others}, so their effects cannot be told apart: leave one out"
            )
        basis[k], change[k] = column / length, change[k] / length
    return np.ascontiguousarray(basis.T), change


@dataclass(frozen=True, eq=False)
class Levels:
    """The distinct combinations of some `terms`. Each has a row of `values`, and some number of `units`."""

    terms: tuple[Covariate, ...]
    values: np.ndarray
    units: np.ndarray

    @classmethod
    def of(cls, covariates: object, sample: Sample, count: np.ndarray) -> tuple["Levels", np.ndarray]:
        """Return the levels of a user's covariates, and each unit's. A time stands for `count` units."""
        if hasattr(covariates, "columns") and not isinstance(covariates, Mapping):
            names = getattr(covariates, "column_names", covariates.columns)
            covariates = {name: covariates[name] for name in names}  # type: ignore[index]
        if not isinstance(covariates, Mapping) or not 0 < len(covariates) <= MOST_TERMS:
            raise InputError(
                f'covariates gives 1 to {MOST_TERMS} terms with their values, as in {{"log(volts)": volts}}'
            )
        terms, coded = zip(*(_read(*pair, sample) for pair in covariates.items()), strict=True)
        for k, (term, own) in enumerate(zip(terms, coded, strict=True)):
            if np.ptp(own[count > 0]) == 0:
                raise InputError(f"{term.variable} is the same for every unit, so it says nothing of life")
            if any(
                t.variable == term.variable and (c != own).any() and not t.levels + term.levels
                for t, c in zip(terms[:k], coded, strict=False)
            ):
                raise InputError(f"{term.variable} has different values in two terms")
        values, level = np.unique(
            np.repeat(np.column_stack(coded), count, axis=0), axis=0, return_inverse=True
        )
        made = cls(terms, values, np.bincount(level.ravel()))
        if len(set(made.names) | {"sigma"}) <= len(made.names) or len(made.names) > MOST_COEFFICIENTS + 1:
            raise InputError(
                f"the terms need distinct names, not sigma or {INTERCEPT}, and at most {MOST_COEFFICIENTS}"
                " coefficients"
            )
        return made, level.ravel()

    @property
    def names(self) -> list[str]:
        """The names of all the coefficients."""
        return [INTERCEPT, *(name for term in self.terms for name in term.names)]

    def matrix(self, values: np.ndarray) -> np.ndarray:
        """Return the design's rows for some rows of values."""
        columns = (term.columns(own) for term, own in zip(self.terms, values.T, strict=True))
        return np.hstack([np.ones((len(values), 1)), *columns])

    def without(self, name: str) -> "Levels":
        """Return the same levels without the term of this name, or without every term of this variable."""
        kept = [term.text != name for term in self.terms]
        kept = [term.variable != name for term in self.terms] if all(kept) else kept
        if all(kept):
            raise unknown("term", name, [term.text for term in self.terms])
        return Levels(
            tuple(t for t, keep in zip(self.terms, kept, strict=True) if keep),
            self.values[:, kept],
            self.units,
        )

    def conditions(self, level: int) -> dict[str, float | str]:
        """Return each variable's value at one level."""
        pairs = zip(self.terms, self.values[level].tolist(), strict=True)
        return {term.variable: term.levels[int(value)] if term.levels else value for term, value in pairs}

    def row(self, conditions: Mapping[str, object]) -> np.ndarray:
        """Return the design's row at a value of every variable."""
        variables = list(dict.fromkeys(term.variable for term in self.terms))
        for name in conditions.keys() - set(variables):
            raise unknown("covariate", name, variables)
        if missing := [name for name in variables if name not in conditions]:
            raise InputError(f"the conditions need a value for {listed(missing)} too")
        return self.matrix(np.array([[term.coded(conditions[term.variable]) for term in self.terms]]))[0]


def described(conditions: Mapping[str, object]) -> str:
    """Return some conditions in words, such as "volts = 5, maker = A"."""
    return ", ".join(
        f"{name} = {value:g}" if is_number(value) else f"{name} = {value}"
        for name, value in conditions.items()
    )
