"""Users' estimators. Each estimate is a statistic of the sample, and is compiled and checked as one."""

import contextlib
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mcgof_kernels import LOCATION, RATE

from .._util import tiles
from .._util.hints import FamilyLike
from ..errors import InputError
from ..families import Family, find_family
from ..families.estimators import REGISTERED, check_estimable
from ..families.estimators.refitted import Method, Natural, free_rows, params_of
from ..families.family import LIKELIHOOD
from ..families.shapes import as_shape
from ..usercode.function import UserFunction
from .base import Function
from .probes import probe_samples
from .user_scorer import EVENT, Samples, UserScorer

SIZES = 8, 30  # of the fixed samples on which an estimator is tried
MOVES = {LOCATION: [(-7.0, 1.0), (7.0, 1.0)], RATE: [(0.0, 0.15), (0.0, 5.0)]}  # shifts and factors


def _fixed_samples(family: Family, n: int) -> np.ndarray:
    """Return a tile of fixed samples of n from one member of a family, on its working scale."""
    standard, hazards = family.standard, tiles.pack(probe_samples("hazard", n))
    terms = getattr(standard.shapes, "terms", ())
    shape = as_shape([float(term.at(np.array(0.25))) for term in terms] or [2.0])
    z = standard.quantiles(hazards, np.empty_like(hazards), shape if standard.has_shape else None)
    return standard.member[0] + standard.member[1] * z


def _one_of(function: Callable[..., Any], k: int | None, takes_event: bool) -> Callable[..., float]:
    """Return a function that gives estimate number k of several, or with None the only one."""
    if k is None:
        return function
    return (lambda x, event: function(x, event=event)[k]) if takes_event else lambda x: function(x)[k]


class UsersMethod(Method):
    """A user's `function` from a sorted sample to the estimates of one family's parameters."""

    def __init__(self, name: str, family: Family, function: Callable[..., Any], compile: bool) -> None:
        self.name, self.family, title = name, family, f"the estimator {name}"
        self.names = [term.name for term in family.estimated_terms]
        copied = UserFunction(title, function)
        self.takes_censored = EVENT in inspect.signature(copied.plain).parameters
        self.identity, self.digest = f"{compile}{copied.identity}", copied.settled().digest
        parts = range(len(self.names)) if self._returns_several(copied) else [None]
        self.scorers = [
            UserScorer(
                UserFunction(title, _one_of(copied.plain, k, self.takes_censored)),
                ("raw",), self.takes_censored, {}, compile,
            )
            for k in parts
        ]  # fmt: skip
        self._follows = frozenset(filter(self._moves_with, free_rows(family.standard)))

    def _returns_several(self, function: UserFunction) -> bool:
        """Return whether it gives a sequence, and not one number. Refuse it if it gives the wrong count."""
        wanted = f"{function.title} must take a sorted sample and return {', '.join(self.names)}"
        events = {EVENT: np.ones(SIZES[-1], bool)} if self.takes_censored else {}
        try:
            with np.errstate(all="ignore"):
                times = self.family.scale.from_working(_fixed_samples(self.family, SIZES[-1]))
                found = np.asarray(function.plain(times[0, :, 0].copy(), **events), float)
        except Exception as error:
            raise InputError(f"{wanted}, but it fails with {error!r}") from error
        if found.size != len(self.names) or found.ndim > 1:
            raise InputError(f"{wanted}, but it returns {found.size} number{'s' * (found.size != 1)}")
        return found.ndim == 1

    def _params(self, y: np.ndarray) -> np.ndarray:
        return params_of(self.family, self.estimates(self.family.scale.from_working(y), np.ones_like(y)))

    def _moves_with(self, row: int) -> bool:
        """Return whether its estimates follow large changes of the location, or of the rate, exactly."""
        origin = self.family.standard.member[0]
        with contextlib.suppress(InputError):  # it may fail on such samples
            for n, (shift, factor) in ((n, move) for n in SIZES for move in MOVES[row]):
                y = _fixed_samples(self.family, n) - origin
                expected, found = self._params(origin + y), self._params(origin + shift + factor * y)
                expected[:, LOCATION] = origin + shift + factor * (expected[:, LOCATION] - origin)
                expected[:, RATE] /= factor
                if np.isnan(found).all() or not np.allclose(found, expected, 1e-6, 1e-6, equal_nan=True):
                    return False
            return True
        return False

    @property
    def follows(self) -> frozenset[int]:
        return self._follows

    def estimates(self, times: np.ndarray, event: np.ndarray | None) -> Natural:
        samples = Samples((times,), event if self.takes_censored else None, np.isfinite(times).all(axis=1))
        try:
            return {
                name: each.values(samples, {}) for name, each in zip(self.names, self.scorers, strict=True)
            }
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the estimator {self.name} failed on a sample of {times.shape[1]}: {error!r}. Return NaN"
                " where there is no estimate, and such samples are counted."
            ) from error

    def probed(self) -> tuple[str, list[float]]:
        found = (self._params(_fixed_samples(self.family, n)) for n in SIZES)
        return self.digest, [x for params in found for x in tiles.unpack(params)[:4].ravel().tolist()]


def register_estimator(
    name: str, family: FamilyLike, *, known_params: Mapping[str, float] | None = None, compile: bool = True
) -> Callable[[Function], Function]:
    """Make a function of one sorted sample an estimator of a family, which `fit_by=name` then uses.

    The function returns the parameters that are not known, in the order that `mcgof list` gives. NaN, or a
    value outside the parameter's range, is a failed fit. If it has an argument named `event`, it takes
    right-censored samples too, and gets True there for each failure.

    Parameters
    ----------
    name
        Letters, digits and underscores. One name can serve several families, with a function for each.
    family
        A name, such as "weibull" or "pareto(loc=0, scale=1)", or a SciPy family.
    known_params
        Parameters that are known and so not estimated, such as {"loc": 0}.
    compile
        Whether to compile it with Numba, as `register_statistic` does.

    Returns
    -------
    A decorator, which returns the function unchanged.

    Examples
    --------
    >>> import math, mcgof
    >>> @mcgof.register_estimator("median", family="exponential")
    ... def from_median(x):
    ...     return x[len(x) // 2] / math.log(2)
    >>> print(f"{mcgof.fit('exponential', [1, 2, 9], fit_by='median').params['scale']:.4f}")
    2.8854
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII):
        raise InputError(f"an estimator needs a name of letters, digits and underscores, not {name!r}")
    if name == LIKELIHOOD:
        raise InputError(f"{name} is maximum likelihood, the default: choose another name")
    check_estimable(found := find_family(family, known_params))

    def register(function: Function) -> Function:
        if not callable(function):
            raise InputError(f"the estimator {name} must be a function, not {function!r}")
        method = UsersMethod(name, found, function, compile)
        REGISTERED.setdefault(name, {})[found] = method
        return function

    return register
