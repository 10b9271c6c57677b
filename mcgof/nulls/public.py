"""The null distribution that `mcgof.null_distribution` returns to users."""

from typing import overload

from .._util.hints import Floats, Numbers
from .base import Null, logit


class NullDistribution:
    """The distribution of a statistic under the null hypothesis.

    `method` says where it came from: "exact", "table", "interpolated" or "asymptotic". The functions
    take numbers or arrays.
    """

    def __init__(self, null: Null) -> None:
        self._null, self.method, self._description = null, null.method, null.description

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
        return self._null.cdf(x)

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
        return self._null.sf(x)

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
        return self._null.ppf(p)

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
        return self._null.isf(p)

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
