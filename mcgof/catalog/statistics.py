"""The test statistics: where each applies, its tail, and what is known of its null law."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from .. import limits
from ..errors import InputError, fraction, unknown, whole
from . import calls, models, spacing_weights
from .families import FAMILIES, Family
from .models import Model
from .plans import COMPLETE, TITLES, Plan

TAILS = ("greater", "less", "two-sided")
ANY_PLAN, TYPE2, COMPLETE_ONLY = tuple(TITLES), ("complete", "type2"), ("complete",)
# How much of the fitted law a statistic reads. Each level includes those before it.
DATA, HAZARD, CDF, LOG_CDF = range(4)

Affine = Callable[..., tuple[float, float]]


@dataclass(frozen=True)
class Statistic:
    """One statistic.

    `scorer` names the function in engine.scorers that computes it, and `output` its place among that
    function's results. `standard(n, **options)` gives the centre and factor of the standardised form,
    whose law settles as n grows. `weights(k, **options)` makes it a W(a), with an exact law under the
    exponential. `influence(h, **options)` is its influence function there, when the limit is normal.
    `mirror` is the statistic that has the same law on negated data. Only sample sizes with one
    `phase(n, **options)` lie on one smooth curve.
    """

    name: str
    title: str = field(compare=False)
    tail: str
    scorer: str
    output: int = 0
    needs: int = HAZARD
    models: tuple[Model, ...] | None = None
    plans: tuple[str, ...] = COMPLETE_ONLY
    smallest_n: int = 2
    largest_n: int = limits.UNITS
    standard: Affine = field(default=lambda n, **_: (0.0, 1.0), compare=False)
    standard_text: str = ""
    limit: Literal["process", "quadratic", "normal", "chi-squared"] | None = None
    influence: Callable[..., np.ndarray] | None = field(default=None, compare=False)
    weights: Callable[..., np.ndarray] | None = field(default=None, compare=False)
    mirror: str | None = None
    phase: Callable[..., float] = field(default=lambda n, **_: 0, compare=False)
    defaults: tuple[tuple[str, Any], ...] = ()
    chosen: tuple[tuple[str, Any], ...] = ()
    plugin: Any = None

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.defaults + self.chosen)

    @property
    def label(self) -> str:
        return calls.spell(self.name, dict(self.chosen))

    def affine(self, n: float) -> tuple[float, float]:
        """The centre and factor of the standardised form. A limit law is already standardised."""
        return (0.0, 1.0) if n == math.inf else self.standard(int(n), **self.options)

    def with_options(self, options: Mapping[str, Any]) -> "Statistic":
        defaults, chosen = dict(self.defaults), dict(self.chosen)
        for name, value in options.items():
            if name not in defaults:
                raise unknown(f"option of {self.name}:", name, defaults)
            chosen[name] = defaults[name] if value is None else OPTION_CHECKS[name](value)
        changed = tuple((name, value) for name, value in chosen.items() if value != defaults[name])
        if "weights" in dict(changed):
            return replace(
                self, chosen=changed, limit=None, influence=None, standard=lambda n, **_: (0.0, 1.0)
            )
        return replace(self, chosen=changed)

    def applies(self, family: Family, plan: Plan = COMPLETE) -> bool:
        mirrored = family.model == models.LARGEST_EXTREME and self.scorer == "leaps"
        plans = COMPLETE_ONLY if mirrored or not family.model.censored else self.plans
        return (self.models is None or family.model in self.models) and plan.kind in plans

    def check(self, family: Family, n: float, plan: Plan = COMPLETE) -> None:
        """Refuse a combination that makes no sense, and say what would do."""
        if plan.kind != "complete" and not family.model.censored:
            raise InputError(f"the {family.name} family takes complete samples only, not censored ones")
        if not self.applies(family, plan):
            others = ", ".join(s.name for s in STATISTICS.values() if s.applies(family, plan))
            raise InputError(
                f"{self.name} does not apply to a {TITLES[plan.kind]} sample of the {family.name} family. "
                f"These do: {others}."
            )
        if n == math.inf:
            if self.limit is None or plan.kind != "complete":
                raise InputError(
                    f"no limit law is known for {self.label} in a {TITLES[plan.kind]} sample: give a finite n"
                )
            return
        least = max(self.smallest_n, family.smallest_n)
        if (seen := n if plan.failures is None else plan.failures) < least:
            what = f"n of at least {least}" if plan.failures is None else f"at least {least} failures"
            raise InputError(f"{self.name} for the {family.name} family needs {what}, not {seen}")
        if n > self.largest_n:
            raise InputError(f"n = {n:,} is above the limit of {self.largest_n:,} for {self.name}")
        if self.weights and plan.fixed:
            self.weights(int(seen), **self.options)


def _check_weights(values: Any) -> tuple[float, ...]:
    try:
        weights = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("weights must be numbers") from None
    if weights.ndim != 1 or not np.isfinite(weights).all() or len(np.unique(weights)) < 2:
        raise InputError("weights must be a list of finite numbers that are not all equal")
    return tuple(weights.tolist())


OPTION_CHECKS: dict[str, Callable[[Any], Any]] = {
    "p": lambda value: fraction("p", value),
    "cells": lambda value: whole("cells", value, 2, 1000),
    "weights": _check_weights,
}


def _root_n(centre: float) -> Affine:
    return lambda n, **_: (centre, math.sqrt(n))


def _lorenz_influence(h: np.ndarray, p: float) -> np.ndarray:
    q = -math.log1p(-p)
    return np.minimum(h - q, 0) + p * q - (p - (1 - p) * q) * h


def _gini_influence(h: np.ndarray, **_: Any) -> np.ndarray:
    return h / 2 + 2 * np.exp(-h) - 1.5


def _dmrl_influence(h: np.ndarray) -> np.ndarray:
    survival = np.exp(-h)
    return 4 / 9 * survival**3 - survival - h / 6 + 5 / 9


def _edf(name: str, title: str, output: int, mirror: str | None = None) -> Statistic:
    common: dict[str, Any] = {"output": output, "plans": ANY_PLAN, "mirror": mirror or name}
    if output < 4:
        return Statistic(
            name,
            title,
            "greater",
            "edf",
            needs=CDF,
            standard=_root_n(0),
            standard_text="sqrt(n) T",
            limit="process",
            **common,
        )
    logs = name == "ad"
    return Statistic(
        name,
        title,
        "greater",
        "edf",
        needs=LOG_CDF if logs else CDF,
        standard_text="T",
        limit="quadratic",
        **common,
    )


def _nbua(name: str, title: str, output: int, plans: tuple[str, ...], smallest_n: int) -> Statistic:
    return Statistic(
        name,
        title,
        "greater",
        "nbua",
        output,
        models=AGEING,
        plans=plans,
        smallest_n=smallest_n,
        largest_n=limits.NBUA_UNITS,
        standard=_root_n(0),
        standard_text="sqrt(n) T",
        limit="normal",
        influence=lambda h: 2 * h * np.exp(-h) - 0.5,
    )


EXTREME = (models.SMALLEST_EXTREME, models.LARGEST_EXTREME)
AGEING = (models.EXPONENTIAL,)
STATISTICS = {
    statistic.name: statistic
    for statistic in (
        _edf("ks_plus", "Kolmogorov-Smirnov D+", 0, "ks_minus"),
        _edf("ks_minus", "Kolmogorov-Smirnov D-", 1, "ks_plus"),
        _edf("ks", "Kolmogorov-Smirnov D", 2),
        _edf("kuiper", "Kuiper V", 3),
        _edf("cvm", "Cramer-von Mises W2", 4),
        _edf("watson", "Watson U2", 5),
        _edf("ad", "Anderson-Darling A2", 6),
        Statistic(
            "msf",
            "Mann-Scheuer-Fertig S",
            "greater",
            "leaps",
            needs=DATA,
            models=EXTREME,
            plans=TYPE2,
            standard=lambda n: ((n - 1 - n // 2) / (n - 1), math.sqrt(n)),
            standard_text="sqrt(n) (T - (n - 1 - floor(n/2)) / (n - 1))",
            mirror="msf",
        ),
        Statistic(
            "tiku_singh",
            "Tiku-Singh Z",
            "two-sided",
            "leaps",
            1,
            DATA,
            EXTREME,
            TYPE2,
            standard=_root_n(1),
            standard_text="sqrt(n) (T - 1)",
            mirror="tiku_singh",
        ),
        Statistic(
            "ppcc",
            "Filliben's probability-plot correlation",
            "less",
            "ppcc",
            needs=DATA,
            smallest_n=3,
            models=(*EXTREME, *AGEING, models.NORMAL, models.LOGISTIC),
            standard=lambda n: (1.0, n),
            standard_text="n (T - 1)",
            mirror="ppcc",
        ),
        Statistic(
            "ttt",
            "Total time on test",
            "greater",
            "linear",
            plans=ANY_PLAN,
            weights=spacing_weights.ttt,
            standard=lambda n, **_: ((n - 1) / 2, 1 / math.sqrt(n)),
            standard_text="(T - (n - 1)/2) / sqrt(n)",
            limit="normal",
            influence=lambda h, **_: -_gini_influence(h),
            defaults=(("weights", None),),
        ),
        Statistic(
            "gini",
            "Gini index",
            "two-sided",
            "linear",
            plans=ANY_PLAN,
            weights=spacing_weights.gini,
            standard=_root_n(0.5),
            standard_text="sqrt(n) (T - 1/2)",
            limit="normal",
            influence=_gini_influence,
        ),
        Statistic(
            "lorenz",
            "Lorenz curve at p",
            "two-sided",
            "linear",
            weights=spacing_weights.lorenz,
            standard=lambda n, p: (float(spacing_weights.lorenz(n, p).mean()), math.sqrt(n)),
            standard_text="sqrt(n) (T - its mean under the exponential)",
            limit="normal",
            influence=_lorenz_influence,
            phase=lambda n, p: round(n * p * 1e6) % 10**6,
            defaults=(("p", 0.5),),
        ),
        Statistic(
            "lorenz_sup",
            "Largest distance between Lorenz curves",
            "greater",
            "lorenz_sup",
            standard=_root_n(0),
            standard_text="sqrt(n) T",
            limit="process",
        ),
        _nbua("nbua", "NBUA, V form", 0, ANY_PLAN, 2),
        _nbua("nbua_u", "NBUA, U form", 1, COMPLETE_ONLY, 3),
        Statistic(
            "dmrl",
            "Hollander-Proschan V*",
            "greater",
            "linear",
            models=AGEING,
            weights=spacing_weights.dmrl,
            smallest_n=3,
            standard=_root_n(0),
            standard_text="sqrt(n) T",
            limit="normal",
            influence=_dmrl_influence,
        ),
        Statistic(
            "cox_oakes",
            "Cox-Oakes score",
            "two-sided",
            "cox_oakes",
            models=AGEING,
            standard=lambda n: (0.0, 1 / math.sqrt(n)),
            standard_text="T / sqrt(n)",
            limit="normal",
            influence=lambda h: 1 + (1 - h) * np.log(h),
        ),
        Statistic(
            "epps_pulley",
            "Epps-Pulley",
            "two-sided",
            "epps_pulley",
            models=AGEING,
            standard_text="T",
            limit="normal",
            influence=lambda h: math.sqrt(48) * (np.exp(-h) - 0.5),
        ),
        Statistic(
            "nrr",
            "Nikulin-Rao-Robson Y2",
            "greater",
            "nrr",
            needs=CDF,
            standard_text="T",
            limit="chi-squared",
            defaults=(("cells", 5),),
        ),
    )
}


def find_statistic(statistic: Any, options: Mapping[str, Any] | None = None) -> Statistic:
    """A statistic by name. Options come as keywords, or in the name: "lorenz(p=0.3)"."""
    if not isinstance(statistic, Statistic):
        call = calls.parse(statistic, "statistic")
        found = STATISTICS.get(call.name) or STATISTICS.get(call.name.lower())
        if found is None:
            error = unknown("statistic", call.name, STATISTICS)
            raise InputError(f"{error} The family comes first.") if call.name in FAMILIES else error
        statistic = found.with_options(calls.arguments(call, dict(found.defaults)))
    return statistic.with_options(options) if options else statistic


def find_statistics(names: Any, options: Mapping[str, Any] | None = None) -> tuple[Statistic, ...]:
    """Several statistics. Each takes those of the options that it knows."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    found = [find_statistic(name) for name in listed]
    if not found:
        raise InputError("name at least one statistic")
    known = {name for statistic in found for name in statistic.options}
    for name in set(options or ()) - known:
        raise unknown("option", name, sorted(known))
    found = [s.with_options({k: v for k, v in (options or {}).items() if k in s.options}) for s in found]
    labels = [statistic.label for statistic in found]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"the statistic {label} is named twice")
    return tuple(found)


def find_tail(alternative: Any, default: str) -> str:
    if alternative is not None and alternative not in TAILS:
        raise unknown("alternative", alternative, TAILS)
    return alternative or default


def check_size(n: Any, grid: Any = None) -> tuple[float, int | None]:
    """A sample size or math.inf, and the grid that only a limit may have."""
    if isinstance(n, float) and n == math.inf:
        return math.inf, None if grid is None else whole("grid", grid, 2, limits.GRID)
    if grid is not None:
        raise InputError("grid belongs to the limit process: give it with n = inf")
    return whole("n", n, 1, 10**15), None
