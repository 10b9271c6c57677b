"""The Kullback-Leibler divergence from the fit, by Vasicek's estimate of the entropy."""

import math

import numpy as np

from ..errors import InputError
from ..families import Trait
from .declaring import statistic
from .options import count
from .views import by_spacings


def _window(n: float, window: int | None) -> int:
    if window is not None and window >= n:
        raise InputError(f"window = {window} must be less than the {n} failures")
    return window or math.floor(0.75 * math.sqrt(n) + 0.5)


@statistic(
    "Kullback-Leibler divergence",
    source="Vasicek (1976); Perez-Rodriguez, Vaquera-Huerta and Villasenor-Alva (2009)",
    formula=("-mean ln(n (z(i+m) - z(i-m)) / 2m) - mean ln f(z), with m = `window`, by default 0.75 sqrt(n)"),
    tail="greater",
    on=("standardised", "log_density"),
    given=lambda batch, window: (_window(batch.units, window),),
    takes=by_spacings,
    censored_requires=Trait.CONSTANT_RATE,
    declared={"window": count("window", None, 1)},
    validate=_window,
    phase=_window,
    mirror="kullback_leibler",
)
def kullback_leibler(z: np.ndarray, log_density: np.ndarray, m: int) -> float:
    n, total = len(z), 0.0
    for i in range(n):
        total += math.log((z[min(i + m, n - 1)] - z[max(i - m, 0)]) * (n / (2 * m))) + log_density[i]
    return -total / n
