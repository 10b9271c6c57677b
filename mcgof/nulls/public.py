"""The null distribution that `mcgof.null_distribution` returns to users."""

from typing import overload

import numpy as np

from .._util.hints import Floats, Numbers
from .base import Null, Values, logit, note_extrapolation


class NullDistribution:
    """The distribution of a statistic under the null hypothesis.

    `method` says where it came from: "exact", "table", "interpolated", "asymptotic" or "simulated". The
    functions take numbers or arrays. If it was asked for with `simulate`, they warn of any tail probability
    beyond what the replicates reach.
    """

    def __init__(self, null: Null, warns: bool = False) -> None:
        self._null, self.method, self._description = null, null.method, null.description
        self._warns = warns

    def _check_reach(self, p: Values, upper: bool = False) -> None:
        """Warn if a probability below a value, or above it if `upper`, is out of reach in either tail."""
        for tail in ("less", "greater") if self._warns else ():
            odds = logit(np.asarray(p, float)) * (1 if (tail == "greater") != upper else -1)
            note_extrapolation(self._null, odds, self._null.reach_in(tail))

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: Numbers) -> Floats: ...
    def cdf(self, x: float | Numbers) -> float | Floats:
        """Return P(T <= x), for the statistic T.

        Parameters
        ----------
        x
            The statistic's value, or several.
        """
        self._check_reach(p := self._null.cdf(x))
        return p

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: Numbers) -> Floats: ...
    def sf(self, x: float | Numbers) -> float | Floats:
        """Return P(T > x), for the statistic T.

        Parameters
        ----------
        x
            The statistic's value, or several.
        """
        self._check_reach(p := self._null.sf(x), upper=True)
        return p

    @overload
    def ppf(self, p: float) -> float: ...
    @overload
    def ppf(self, p: Numbers) -> Floats: ...
    def ppf(self, p: float | Numbers) -> float | Floats:
        """Return the value with probability p below it.

        Parameters
        ----------
        p
            A probability, or several.
        """
        value = self._null.ppf(p)
        self._check_reach(p)
        return value

    @overload
    def isf(self, p: float) -> float: ...
    @overload
    def isf(self, p: Numbers) -> Floats: ...
    def isf(self, p: float | Numbers) -> float | Floats:
        """Return the value with probability p above it.

        Parameters
        ----------
        p
            A probability, or several.
        """
        value = self._null.isf(p)
        self._check_reach(p, upper=True)
        return value

    @overload
    def stderr(self, p: float) -> float: ...
    @overload
    def stderr(self, p: Numbers) -> Floats: ...
    def stderr(self, p: float | Numbers) -> float | Floats:
        """Return the standard error of ppf(p): 0 for a closed form, and NaN in an extrapolated tail.

        Parameters
        ----------
        p
            A probability, or several.
        """
        return self._null.stderr(p)

    def method_at(self, p: float) -> str:
        """Return `method`, or "extrapolated" where ppf(p) lies beyond what the replicates support.

        Parameters
        ----------
        p
            A probability.
        """
        return self._null.method_at_odds(float(logit(p)))

    def __repr__(self) -> str:
        return f"<NullDistribution of {self._description}: {self.method}>"
