"""Goodness-of-fit and ageing tests for lifetime data, on a compiled Monte Carlo engine."""

import importlib
from typing import TYPE_CHECKING

from ._version import __version__
from .errors import FitError, InputError, McgofWarning, NotTabulatedError

__all__ = [
    "Fit", "FitError", "GofResult", "GofResults", "InputError", "Interval", "Latex", "McgofWarning",
    "Modes", "NotTabulatedError", "NullDistribution", "PowerStudy", "Regression", "Sample", "SampleSize",
    "Tabular", "__version__", "build_table", "critical_table", "critical_value", "fit", "fit_modes",
    "gof_test", "join_studies", "null_distribution", "power_study", "pvalue", "quantile", "read_sample",
    "read_study", "register_estimator", "register_family", "register_statistic", "regress", "sample_size",
    "simulate", "statistic", "sweep", "weibull_extension",
]  # fmt: skip

if TYPE_CHECKING:
    from . import curves as curves
    from . import datasets as datasets
    from . import plot as plot
    from .analysis.fitting import Fit
    from .analysis.limits.interval import Interval
    from .analysis.modes import Modes
    from .analysis.modes_input import fit_modes
    from .analysis.observing import fit
    from .analysis.regression.building import regress
    from .analysis.regression.model import Regression
    from .analysis.testing.gof import GofResult, gof_test
    from .analysis.testing.many import GofResults
    from .analysis.testing.scoring import statistic
    from .engine.simulate import simulate
    from .families.extension_scipy import weibull_extension
    from .families.registered import register_family
    from .nulls.public import NullDistribution
    from .output.rendering import Latex
    from .output.tabular import Tabular
    from .parsing.sweeps import sweep
    from .reading import read_sample
    from .sample import Sample
    from .statistics.estimators import register_estimator
    from .statistics.registered import register_statistic
    from .studies.critical_table import critical_table
    from .studies.joining import join_studies
    from .studies.power import power_study
    from .studies.results import PowerStudy, read_study
    from .studies.sample_size import SampleSize, sample_size
    from .tables.build import build_table
    from .tables.queries import critical_value, null_distribution, pvalue, quantile
else:
    # Each name is imported when first used, so that a lookup never pays for numba or scipy.stats. Type
    # checkers must not see this: they would accept any name at all.
    _HOMES = {
        "analysis.limits.interval": ["Interval"],
        "analysis.fitting": ["Fit"],
        "analysis.modes": ["Modes"],
        "analysis.modes_input": ["fit_modes"],
        "analysis.observing": ["fit"],
        "analysis.regression.building": ["regress"],
        "analysis.regression.model": ["Regression"],
        "analysis.testing.gof": ["GofResult", "gof_test"],
        "analysis.testing.many": ["GofResults"],
        "analysis.testing.scoring": ["statistic"],
        "engine.simulate": ["simulate"],
        "families.extension_scipy": ["weibull_extension"],
        "families.registered": ["register_family"],
        "nulls.public": ["NullDistribution"],
        "reading": ["read_sample"],
        "output.rendering": ["Latex"],
        "studies.critical_table": ["critical_table"],
        "parsing.sweeps": ["sweep"],
        "output.tabular": ["Tabular"],
        "sample": ["Sample"],
        "statistics.estimators": ["register_estimator"],
        "statistics.registered": ["register_statistic"],
        "studies.joining": ["join_studies"],
        "studies.power": ["power_study"],
        "studies.results": ["PowerStudy", "read_study"],
        "studies.sample_size": ["SampleSize", "sample_size"],
        "tables.build": ["build_table"],
        "tables.queries": ["critical_value", "null_distribution", "pvalue", "quantile"],
    }
    _MODULES = ("curves", "datasets", "plot")

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return importlib.import_module(f".{name}", __name__)
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f".{home}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module 'mcgof' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES]
