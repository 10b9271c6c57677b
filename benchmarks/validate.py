"""Measure the true size of 5% tests: python benchmarks/validate.py tables|rules"""

import argparse
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy_baseline import STATISTICS as EDF
from scipy import stats

import mcgof
from mcgof import rendering
from mcgof.families import FAMILIES
from mcgof.statistics import RESERVED, STATISTICS

SEED = 20_261_220  # the shipped tables use another
Rows = list[list[Any]]


def _table_errors(family: str, shape: float | None, n: int, replicates: int) -> list[tuple[float, float]]:
    """For each statistic, its test's error in size, and the standard error that this should have."""
    names = [
        s.name
        for s in STATISTICS.values()
        if s.name in RESERVED
        and s.applies(FAMILIES[family])
        and s.name != "nrr"
        and (s.limit or n <= 1000)
        and (not s.cost or n < 100)
    ]
    study = mcgof.power_study(family, names, "null", n, shape=shape, replicates=replicates, rng=SEED)
    return [(row["power"] - 0.05, row["stderr"]) for row in study.rows]


def tables() -> tuple[list[str], Rows]:
    """The shipped tables against fresh samples: on the grid, between its points, and beyond it."""
    rows = []
    laws: list[tuple[str, float | None]] = [
        (name, None) for name in ("weibull", "gumbel_r", "exponential", "normal", "logistic", "uniform")
    ]
    for family, shape in [*laws, ("gamma", 0.12), ("gamma", 2.0)]:
        plan = {5: 4_000_000, 30: 4_000_000, 57: 3_000_000, 140: 2_000_000} | (
            {1500: 1_000_000} if family == "weibull" else {}
        )
        if shape:
            del plan[140]
        errors, stated = np.concatenate(
            [_table_errors(family, shape, n, count) for n, count in plan.items()]
        ).T
        label = family + f", shape {shape}" * bool(shape)
        rows.append(
            [
                label,
                len(errors),
                f"{abs(errors).max():.5f}",
                int((abs(errors) > 5e-4).sum()),
                f"{np.sqrt(np.mean((errors / stated) ** 2)):.2f}",
            ]
        )
    return ["Family", "Tests", "Largest error in size", "Above 0.0005", "RMS of error / stated error"], rows


def _anderson_point(law: str, n: int) -> float:
    with warnings.catch_warnings(action="ignore"):
        result = stats.anderson(stats.weibull_min.ppf((np.arange(n) + 0.5) / n, 2), law)
    return float(result.critical_values[list(result.significance_level).index(5)])


def rules() -> tuple[list[str], Rows]:
    """Each rule gives a critical value for n. Its size is counted on a million fresh samples."""
    found: list[tuple[str, str, str, Callable[[int], float]]] = [
        ("Chandra, with its factor", "weibull", "ks", lambda n: 0.841 / (math.sqrt(n) + 0.2)),
        ("Chandra, with its factor", "weibull", "kuiper", lambda n: 1.408 / (math.sqrt(n) + 0.2)),
        ("Chandra, with its factor", "weibull", "ad", lambda n: 0.746 / (1 + 0.2 / math.sqrt(n))),
        ("Stephens, modified", "weibull", "cvm", lambda n: 0.124 / (1 + 0.2 / math.sqrt(n))),
        ("Stephens, modified", "weibull", "ad", lambda n: 0.757 / (1 + 0.2 / math.sqrt(n))),
        ("Stephens, modified", "normal", "ad", lambda n: 0.752 / (1 + 0.75 / n + 2.25 / n**2)),
        ("Stephens, modified", "exponential", "ad", lambda n: 1.321 / (1 + 0.6 / n)),
        ("Stephens, modified", "logistic", "ad", lambda n: 0.660 / (1 + 0.25 / n)),
        ("scipy.stats.anderson", "weibull", "ad", lambda n: _anderson_point("gumbel_l", n)),
        ("scipy.stats.anderson", "normal", "ad", lambda n: _anderson_point("norm", n)),
        ("scipy.stats.anderson", "exponential", "ad", lambda n: _anderson_point("expon", n)),
        ("scipy.stats.anderson", "logistic", "ad", lambda n: _anderson_point("logistic", n)),
    ]
    rows, sizes = [[rule, family, name] for rule, family, name, _ in found], (5, 20, 100)
    for n in sizes:
        values = {
            family: mcgof.simulate(family, EDF, n, replicates=10**6, rng=SEED, n_jobs=-1)
            for family in {rule[1] for rule in found}
        }
        for row, (_, family, name, point) in zip(rows, found, strict=True):
            theirs, ours = (
                100 * np.mean(values[family][name] > x)
                for x in (point(n), mcgof.critical_value(family, name, n))
            )
            row.append(f"{theirs:.2f} ({ours:.2f})")
    return ["Rule", "Family", "Statistic", *(f"n = {n}" for n in sizes)], rows


if __name__ == "__main__":
    checks = {check.__name__: check for check in (tables, rules)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=checks)
    print(rendering.to_markdown(*checks[parser.parse_args().check]()))
