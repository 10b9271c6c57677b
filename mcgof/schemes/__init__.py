"""How samples are observed: a module for each scheme."""

# Only what a lookup needs, so that it starts quickly
from . import type2
from .base import Scheme
from .complete import COMPLETE

__all__ = ["COMPLETE", "Scheme", "stopped_at"]


def stopped_at(failures: object) -> Scheme:
    """Return type II censoring at this number of failures, or the complete scheme if it is None."""
    return COMPLETE if failures is None else type2.KIND.design({"failures": failures})
