"""Distributions to draw samples from: by name, from SciPy, or from a user's function."""

import inspect
from collections.abc import Callable

from numpy.typing import ArrayLike

from ..errors import InputError
from ..families import as_frozen, frozen_name
from ..families.distribution import Distribution
from ..parsing import calls
from .named import named_distribution

__all__ = ["Distribution", "find_distribution"]


def _outside(function: Callable[..., ArrayLike]) -> Distribution:
    name = getattr(function, "__name__", type(function).__name__)
    try:
        signature = inspect.signature(function)
        names = signature.parameters
        keyword = next((key for key in ("rng", "random_state") if key in names), None)
        if keyword and "size" in names:
            signature.bind(**{keyword: None, "size": None})
            return Distribution(
                name, sampler=lambda rng, size: function(**{keyword: rng, "size": size}), anonymous=True
            )
        signature.bind(None, None)
        if "size" not in names or list(names).index("size") == 1:
            return Distribution(name, sampler=function, anonymous=True)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"the sampling function {name} must take (rng, size), and draw from that NumPy Generator"
    )


def find_distribution(against: object) -> Distribution:
    """Return the distribution that a name, a SciPy distribution or a function of (rng, size) stands for."""
    if isinstance(against, Distribution):
        return against
    if isinstance(against, str):
        return named_distribution(calls.parse(against.replace("lambda=", "lam="), "alternative"))
    if distribution := as_frozen(against):
        name, (low, high), newer = (
            frozen_name(distribution),
            distribution.support(),
            hasattr(distribution, "variable"),
        )
        return Distribution(
            str(against) if newer else name,
            support=(low, high),
            frozen=distribution,
            sampler=lambda rng, size: distribution.rvs(size=size, random_state=rng),
            anonymous=newer,
        )
    if isinstance(against, type):
        raise InputError(
            f"{against.__name__} is a class: give a distribution made from it, as in {against.__name__}(...)"
        )
    if hasattr(against, "freeze") and hasattr(against, "name") and hasattr(against, "numargs"):
        raise InputError(
            f"give scipy.stats.{against.name} its parameters: for example"
            f" {against.name}({'2' * bool(against.numargs)})"
        )
    if callable(against):
        return _outside(against)
    raise InputError(
        f"an alternative is a name, a SciPy distribution or a sampling function, not {against!r}"
    )
