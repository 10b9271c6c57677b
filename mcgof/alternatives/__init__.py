"""Laws to draw samples from: by name, from SciPy, or from a user's function."""

import inspect
from collections.abc import Callable

from numpy.typing import ArrayLike

from .. import calls
from ..errors import InputError
from ..families import frozen_name, is_frozen
from .law import Law
from .named import named_law

__all__ = ["Law", "find_law"]


def _outside(function: Callable[..., ArrayLike]) -> Law:
    name = getattr(function, "__name__", type(function).__name__)
    try:
        signature = inspect.signature(function)
        names = signature.parameters
        keyword = next((key for key in ("rng", "random_state") if key in names), None)
        if keyword and "size" in names:
            signature.bind(**{keyword: None, "size": None})
            return Law(name, sampler=lambda rng, size: function(**{keyword: rng, "size": size}))
        signature.bind(None, None)
        if "size" not in names or list(names).index("size") == 1:
            return Law(name, sampler=function)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"the sampling function {name} must take (rng, size), and draw from that NumPy Generator"
    )


def find_law(against: object) -> Law:
    """A law by name, a SciPy distribution, or a function of (rng, size)."""
    if isinstance(against, Law):
        return against
    if isinstance(against, str):
        return named_law(calls.parse(against.replace("lambda=", "lam="), "alternative"))
    if is_frozen(against):
        name, (low, high) = frozen_name(against), against.support()
        return Law(
            name,
            support=(low, high),
            frozen=against,
            sampler=lambda rng, size: against.rvs(size=size, random_state=rng),
        )
    if isinstance(against, type):
        raise InputError(
            f"{against.__name__} is a class: give a law made from it, as in {against.__name__}(...)"
        )
    if hasattr(against, "freeze") and hasattr(against, "name") and hasattr(against, "numargs"):
        raise InputError(
            f"give scipy.stats.{against.name} its parameters: for example"
            f" {against.name}({'2' * bool(against.numargs)})"
        )
    if hasattr(against, "sample") and hasattr(against, "iccdf") and hasattr(against, "support"):
        # One of SciPy's newer random variables
        return Law(
            str(against),
            support=tuple(against.support()),
            sampler=lambda rng, size: against.sample(size, rng=rng),
        )
    if callable(against):
        return _outside(against)
    raise InputError(
        f"an alternative is a name, a SciPy distribution or a sampling function, not {against!r}"
    )
