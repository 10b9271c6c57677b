"""An attribute that is worked out when first read."""

from collections.abc import Callable
from typing import Generic, TypeVar

Owner = TypeVar("Owner")
Value = TypeVar("Value")


class lazy(Generic[Owner, Value]):
    """A property that is worked out when first read, and then kept.

    functools.cached_property has one lock for all instances in Python 3.11, so threads would take turns to
    fit their tiles.
    """

    def __init__(self, function: Callable[[Owner], Value]) -> None:
        self.function, self.__doc__ = function, function.__doc__

    def __get__(self, owner: Owner, _: object = None) -> Value:
        if owner is None:  # the class itself was asked, as by help()
            return self  # type: ignore[return-value]
        value = vars(owner)[self.function.__name__] = self.function(owner)
        return value
