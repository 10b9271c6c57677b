"""A traced function, and its first two derivatives, beside the function itself on plain numbers."""

import math

import numpy as np
import pytest
from scipy import special

from mcgof._util import tiles
from mcgof.families.formulas import expression
from mcgof.families.formulas.generating import pointwise_kernel
from mcgof.families.formulas.tracing import CannotTrace, traced, with_stand_ins

FUNCTIONS = {
    "powers": lambda x, a: x**a / math.sqrt(a) - (a + x) ** -3 + np.log2(a) * np.log10(x * a),
    "logs": lambda x, a: math.log1p(a * x) * np.expm1(-a) + np.logaddexp(a, x) + special.xlogy(a, x),
    "bends": lambda x, a: (
        np.arctan(a * x) + np.sinh(a) * math.tanh(x / a) - np.cosh(a) * special.expit(a - x)
    ),
    "choices": lambda x, a: np.where((x > 1) & (a < 2), a**3, abs(x - a) * a) + max(x, a * a) - min(x, a),
    "gamma": lambda x, a: special.gammaln(a * x) + math.gamma(a) + special.betaln(a, x),
    "incomplete": lambda x, a: np.log(special.gammaincc(a, x)) + special.gammainc(2 * a, x * a),
    "normal": lambda x, a: special.log_ndtr(a - x) + special.ndtr(x / a) + math.erf(a) * special.erfc(x - a),
}


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_a_traced_function_has_its_values_and_their_derivatives(function):
    x, a, step = np.array([0.05, 0.9, 2.5, 7.0]), 1.3, 1e-4
    below, here, above = (np.array([function(t, a + k * step) for t in x]) for k in (-1, 0, 1))
    expected = here, (above - below) / (2 * step), (above - 2 * here + below) / step**2
    [value] = traced(with_stand_ins(function), expression.symbol("y0", True), expression.symbol("a", True))
    for order, (plain, tolerance) in enumerate(zip(expected, (1e-11, 1e-6, 1e-4), strict=True)):
        value = expression.derivative(value, "a") if order else value
        pointwise_kernel(value, ("a",))(tiles.repeated(x), tiles.repeated([a]), out := tiles.empty(1, len(x)))
        assert out[0, :, 0] == pytest.approx(plain, rel=tolerance, abs=tolerance)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: x if x > 0 else -x, "branches"),
        (special.k0, "calls k0"),
        (lambda x: np.ones(2) * x, "ndarray"),
    ],
)
def test_what_cannot_be_traced_is_named(function, words):
    with pytest.raises(CannotTrace, match=words):
        traced(function, expression.symbol("x"))
