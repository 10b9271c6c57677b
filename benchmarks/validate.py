"""Measure the true size of 5% tests: python benchmarks/validate.py edf|others|formulas|tails|rules"""

import argparse
import math
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy_baseline import STATISTICS as EDF
from scipy import stats

import mcgof
from mcgof.errors import NotTabulatedError
from mcgof.families import FAMILIES
from mcgof.output import rendering
from mcgof.statistics import STATISTICS

SEED = 20_261_220  # the shipped tables use another
COUNT = 4 * 10**6
Rows = list[list[Any]]


def _errors(
    family: str, names: Sequence[str], n: int, replicates: int, **options: Any
) -> list[tuple[float, float]]:
    """For each statistic, its test's error in size, and the standard error that this should have."""
    study = mcgof.power_study(family, names, "null", n, replicates=replicates, rng=SEED, n_jobs=-1, **options)
    for row in study.rows:
        if abs(row["power"] - 0.05) > 3.5 * row["stderr"] or abs(row["power"] - 0.05) > 4e-4:
            print(
                family, n, options, row["statistic"], f"{row['power']:.6f} +- {row['stderr']:.6f}", flush=True
            )
    return [(row["power"] - 0.05, row["stderr"]) for row in study.rows]


def _summary(groups: dict[str, Iterable[list[tuple[float, float]]]]) -> tuple[list[str], Rows]:
    rows = []
    for label, cells in groups.items():
        errors, stated = np.concatenate(list(cells)).T
        typical, scaled = (np.sqrt(np.mean(x**2)) for x in (errors, errors / stated))
        rows.append([label, len(errors), f"{typical:.6f}", f"{abs(errors).max():.6f}", f"{scaled:.2f}"])
    return ["Tables", "Tests", "Root-mean-square error", "Largest error", "Error / stated error"], rows


def edf() -> tuple[list[str], Rows]:
    """The seven EDF statistics, on 1e8 fresh samples. Sizes above 50 are between the grid's."""
    plan = {
        "weibull": (5, 12, 30, 57, 85),
        "normal": (7, 20, 63),
        "exponential": (4, 25, 61, 140),
        "logistic": (10, 53),
    }
    return _summary(
        {"EDF statistics": (_errors(f, EDF, n, 10**8) for f, sizes in plan.items() for n in sizes)}
    )


def formulas() -> tuple[list[str], Rows]:
    """The tables of the families that are formulas, between their cells and at their corners."""
    unshaped = {"laplace": (4, 9, 35, 60), "cauchy": (5, 24, 85), "halfnorm(loc=0)": (3, 28, 150)}
    shaped = {
        "genpareto(loc=0)": ((-0.37, 16), (-0.3, 55), (-0.37, 190), (0.06, 22), (0.85, 38)),
        "genextreme": ((0.37, 16), (0.3, 55), (0.37, 190), (-0.06, 22), (-0.44, 38)),
    }

    def errors(family: str, n: int, shape: float | None = None) -> list[tuple[float, float]]:
        return _errors(family, EDF, n, COUNT // 8, shape=shape, critical="exact")

    groups: dict[str, Any] = {f: [errors(f, n) for n in sizes] for f, sizes in unshaped.items()}
    return _summary(groups | {f: [errors(f, n, c) for c, n in cells] for f, cells in shaped.items()})


def _tabulated(family: str, n: int) -> Iterator[str]:
    for s in STATISTICS.values():
        if s.applies(FAMILIES[family]) and not (s.null.discrete or s.tabulation.when_complete):
            try:
                if s.name not in EDF and mcgof.null_distribution(family, s.name, n).method != "exact":
                    yield s.name
            except NotTabulatedError:
                continue


def others() -> tuple[list[str], Rows]:
    """Most places are between the grid's, where its cells are sparse or the law turns."""
    located = "weibull", "normal", "exponential", "logistic"
    usual = (19, 4), (40, 12), (45, 44), (300, 25), (90, 66), (20_000, 14)
    few = (11, 9), (13, 12), (16, 15), (27, 3), (140_000, 7)
    many = zip(located, (5000, 2501, 250_000, 2600), strict=True)
    turning = (0.8, 13), (1.7, 17), (1.45, 25), (1.45, 30), (1.26, 41), (3.3, 41)

    def shaped(
        family: str, count: int, *cells: tuple[float, int], names: Sequence[str] = EDF
    ) -> Iterator[list[tuple[float, float]]]:
        return (_errors(family, names, n, count, shape=shape, critical="exact") for shape, n in cells)

    def stopped(family: str, n: int, failures: int) -> list[tuple[float, float]]:
        names = [*EDF, "msf", "tiku_singh"] if family == "weibull" else EDF
        return _errors(family, names, n, COUNT, censoring=f"type2(failures={failures})")

    def rest(*sizes: int) -> Iterator[list[tuple[float, float]]]:
        return (_errors(f, [*_tabulated(f, n)], n, COUNT) for f in located[:3] for n in sizes)

    gamma = (0.085, 5), (0.12, 30), (0.8, 8), (2, 57), (40, 13), (0.36, 4), (170, 17)
    return _summary(
        {
            "Gamma": shaped("gamma", 5 * COUNT, *gamma),
            "Gamma, n = 3": shaped("gamma", 5 * COUNT, (0.11, 3), (0.25, 3), (0.35, 3), (0.7, 3)),
            "Gamma, its own two statistics": shaped(
                "gamma", COUNT, (0.47, 7), (4.6, 13), (16, 6), (26, 25), (9.7, 41),
                names=("baringhaus_henze", "mrl_cvm"),
            ),
            "Type II censoring": (stopped(f, n, r) for f in located for n, r in usual),
            "Type II, few failed or few running": (stopped(f, n, r) for f in located for n, r in few),
            "Type II, 2,500 failures": (stopped(f, n, 2500) for f, n in many),
            "Other statistics, n to 57": rest(9, 23, 57),
            "Other statistics, n = 300": rest(300),
            "Inverse Gaussian": shaped(
                "inverse_gaussian", COUNT, (0.013, 6), (0.04, 7), (0.7, 17), (12, 41), (400, 4), (3500, 11)
            ),
            "Three-parameter Weibull, n to 50": shaped("weibull3", COUNT, (0.38, 5), (0.38, 10), *turning),
            "Three-parameter Weibull, larger n": shaped("weibull3", COUNT, (1.18, 85), (1.06, 170)),
        }
    )  # fmt: skip


def tails() -> tuple[list[str], Rows]:
    """Splitting with another seed, beside Kolmogorov's exact law and beside the shipped tables."""
    rows, levels = [], np.array([1e-6, 1e-7, 1e-8, 1e-9])
    plan = {"uniform": (5, 50), "weibull": (5, 17, 40), "normal": (8, 25), "exponential": (4, 13, 70)}
    with tempfile.TemporaryDirectory() as folder:
        for family, sizes in plan.items():
            names = ["ks"] if family == "uniform" else ["ks", "cvm", "ad"]
            recipe = {"family": family, "statistics": names, "n": sizes, "tail": 1e-9, "seed": SEED}
            table = mcgof.build_table(recipe | {"replicates": 16 * 10**6}, f"{folder}/{family}.h5")
            with warnings.catch_warnings(action="ignore"):
                points = {
                    (s, n): mcgof.quantile(family, s, 1 - levels, n, table=table)
                    for s in names
                    for n in sizes
                }
                ratios = np.array([mcgof.pvalue(family, s, x, n) / levels for (s, n), x in points.items()])
            rows.append(
                [family, ", ".join(map(str, sizes)), *(f"{x.min():.2f} to {x.max():.2f}" for x in ratios.T)]
            )
    return ["Family", "n", *(f"{p:g}" for p in levels)], rows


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
    checks = {check.__name__: check for check in (edf, others, formulas, tails, rules)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=checks)
    print(rendering.to_markdown(*checks[parser.parse_args().check]()))
