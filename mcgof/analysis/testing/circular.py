"""Notice a hypothesis that was fitted to the very sample that is to test it."""

from functools import partial
from typing import Any

import numpy as np

from ..._util.hints import FrozenDistribution
from ...families import ALIASES, FAMILIES
from ...families.fitting.likelihood import log_likelihood
from ...families.naming import is_scipys_own
from ...sample import Sample, classes

STEP = 1e-5
# Distances from a maximum of the likelihood, in standard errors. A distribution that was chosen beforehand
# comes as
# near as EXACT in one parameter, or NEAR in two, about once in a thousand samples.
EXACT, NEAR = 1e-4, 0.01


def _log_likelihood(family: Any, values: dict[str, float], seen: Sample) -> float:
    """Return a SciPy family's log-likelihood at some parameters. Freezing it would take far longer."""
    density, support = partial(family.logpdf, **values), family.support(**values)
    return log_likelihood(*classes(seen), support, density, lambda x: -family.logsf(x, **values))


def _distances(frozen: FrozenDistribution, seen: Sample) -> np.ndarray:
    """Return each parameter's distance from the likelihood's peak in standard errors, or NaN for no peak."""
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    steps = STEP * np.diag([given["scale"] if name == "loc" else given[name] for name in names])
    points = np.array([given[name] for name in names], float) + np.vstack([0 * steps[0], steps, -steps])
    with np.errstate(all="ignore"):
        total = np.array(
            [_log_likelihood(frozen.dist, dict(zip(names, x, strict=True)), seen) for x in points]
        )
        up, down = np.split(total[1:] - total[0], 2)
        return abs(up - down) / (2 * np.sqrt(-up - down))


def own_fit_warning(frozen: FrozenDistribution, seen: Sample) -> str | None:
    """Return a warning if a frozen distribution seems to have been fitted to this sample, or else None."""
    try:
        distances = _distances(frozen, seen)
    except (ValueError, TypeError, AttributeError):  # a distribution that cannot take arrays of parameters
        return None
    if not (distances < EXACT).any() and (distances < NEAR).sum() < 2:
        return None
    name = ALIASES.get(frozen.dist.name, frozen.dist.name)
    call = (
        f"gof_test({name!r}, ...)"
        if name in FAMILIES and is_scipys_own(frozen.dist)
        else "the family without them, as in gof_test(scipy.stats.genextreme, ...)"
    )
    return (
        "this distribution's parameters seem to be estimates from this same sample. A frozen"
        " distribution is taken as known"
        f" beforehand, so the p-value is then far too large. To allow for the fitting, use {call}."
    )
