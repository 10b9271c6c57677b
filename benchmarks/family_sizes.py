"""The size of gof_test, in percent, for the families whose null law is estimated from each sample.

python benchmarks/family_sizes.py [FAMILY ...]
"""

import sys

from families import register_lindley

import mcgof

STATISTICS, SIZES = ["ad", "cvm", "ks"], [20, 100]
CASES = {
    "weibull3": ([0.7, 1, 1.5, 2.5, 3.5, 6], 100_000),
    "inverse_gaussian": ([0.1, 1, 10], 100_000),
    "lindley": ([0.1, 1, 10], 100_000),
    "genpareto(loc=0)": ([-0.35, 0, 0.8], 30_000),
    "genextreme": ([-0.4, 0, 0.35], 30_000),
    "lomax(loc=0)": ([0.7, 5], 30_000),
    "gompertz(loc=0)": ([0.02, 2], 30_000),
    "fatiguelife(loc=0)": ([0.2, 2], 30_000),
    "scipy.lognorm": ([0.3, 1.5], 30_000),
    "scipy.gamma": ([1.5, 6], 30_000),
    "pearson3": ([0, 1.4], 30_000),
}


def main(families: list[str]) -> None:
    register_lindley()
    print("family, shape: for n in", SIZES, "each of", STATISTICS)
    for family in families or CASES:
        shapes, replicates = CASES[family]
        for shape in shapes:
            rows = mcgof.power_study(
                family, STATISTICS, "null", SIZES, shape=shape, critical="bootstrap", replicates=replicates,
                rng=20, progress=False, n_jobs=1,
            ).rows  # fmt: skip
            sizes = " ".join(f"{100 * row['power']:.2f}" for row in rows)
            print(f"{family}, {shape}: {sizes} +- {100 * rows[0]['stderr']:.2f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
