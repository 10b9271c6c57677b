"""How samples are observed: a module for each scheme."""

# Only what a lookup needs, so that it starts quickly
from . import type2
from .base import Scheme
from .complete import COMPLETE

__all__ = ["COMPLETE", "Scheme", "stopped_at"]


def stopped_at(failures: object) -> Scheme:
    """Type II censoring, or none if `failures` is None."""
    return COMPLETE if failures is None else type2.KIND.design({"failures": failures})
