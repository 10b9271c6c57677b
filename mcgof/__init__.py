"""Goodness-of-fit and ageing tests for lifetime data, on a compiled Monte Carlo engine."""

import importlib
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import FitError, InputError, McgofWarning, NotTabulatedError

if TYPE_CHECKING:
    from .analysis.fitting import fit
    from .analysis.gof import gof_test
    from .analysis.reading import read_sample
    from .analysis.scoring import statistic
    from .catalog.weibull_extension import weibull_extension
    from .engine.plugins import register_statistic
    from .engine.simulate import simulate
    from .studies.power import power_study
    from .studies.results import read_study
    from .studies.sample_size import sample_size
    from .tables.build import build_table
    from .tables.lookup import critical_value, null_distribution, pvalue, quantile

__all__ = [
    "FitError", "InputError", "McgofWarning", "NotTabulatedError", "__version__", "build_table",
    "critical_value", "fit", "gof_test", "null_distribution", "power_study", "pvalue", "quantile",
    "read_sample", "read_study", "register_statistic", "sample_size", "simulate",
    "statistic", "weibull_extension",
]  # fmt: skip

# Each name is imported when first used, so that a lookup never pays for numba or scipy.stats.
_HOMES = {
    "analysis.fitting": ["fit"],
    "analysis.gof": ["gof_test"],
    "analysis.scoring": ["statistic"],
    "analysis.reading": ["read_sample"],
    "catalog.weibull_extension": ["weibull_extension"],
    "engine.plugins": ["register_statistic"],
    "engine.simulate": ["simulate"],
    "studies.power": ["power_study"],
    "studies.results": ["read_study"],
    "studies.sample_size": ["sample_size"],
    "tables.build": ["build_table"],
    "tables.lookup": ["critical_value", "null_distribution", "pvalue", "quantile"],
}
_MODULES = ("curves", "datasets", "plot")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f".{name}", __name__)
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module 'mcgof' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
