"""examples/pareto_study.toml, beside the same study in plain NumPy."""

import tomllib
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from harness import Result, race

import mcgof

STUDY = tomllib.loads((Path(__file__).parents[1] / "examples" / "pareto_study.toml").read_text())
RNG = np.random.default_rng(1)
CHUNK = 1000  # samples at a time, which keeps NumPy's arrays in the cache
Size = tuple[int, int]

# In the order of the study file
SAMPLERS: list[Callable[[Size], np.ndarray]] = [
    lambda size: 1 + RNG.standard_gamma(0.8, size),
    lambda size: 1 + RNG.standard_gamma(1.2, size),
    lambda size: 1 + RNG.standard_exponential(size),
    lambda size: 1 + RNG.standard_exponential(size) ** (1 / 0.8),
    lambda size: 1 + RNG.standard_exponential(size) ** (1 / 1.5),
    lambda size: 1 + np.exp(RNG.standard_normal(size)),
    lambda size: 1 + abs(RNG.standard_normal(size)),
    lambda size: np.exp(RNG.standard_exponential(size) ** (1 / 1.4)),
    lambda size: 4 / (1 - RNG.random(size)) - 3,
    lambda size: np.exp((np.sqrt(1 + 3.2 * RNG.standard_exponential(size)) - 1) / 1.6),
]


def statistics(hazard: np.ndarray) -> np.ndarray:
    """Return ks, kuiper, cvm, watson and ad, from sorted fitted hazards (sample, unit)."""
    n = hazard.shape[1]
    u, odd = -np.expm1(-hazard), 2.0 * np.arange(n) + 1
    gap = u - odd / (2 * n)
    above, below = 0.5 / n - gap.min(axis=1), 0.5 / n + gap.max(axis=1)
    cvm = np.einsum("ij,ij->i", gap, gap) + 1 / (12 * n)
    ad = -n - (np.log(u) @ odd - hazard @ odd[::-1].copy()) / n
    return np.array([np.maximum(above, below), above + below, cvm, cvm - n * gap.mean(axis=1) ** 2, ad])


def by_likelihood(logs: np.ndarray) -> np.ndarray:
    return statistics(logs / logs.mean(axis=1, keepdims=True))


def by_moments(x: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the statistics, and the estimates of b."""
    mean = x.mean(axis=1, keepdims=True)
    return statistics(logs * (b := mean / (mean - 1))), b


def plain_powers(replicates: int) -> np.ndarray:
    """Return the powers (alternative, n, estimator, statistic). One null run for each n serves "ml"."""
    powers, chunks = np.empty((len(SAMPLERS), len(STUDY["n"]), 2, 5)), range(replicates // CHUNK)
    for j, n in enumerate(STUDY["n"]):
        null = np.hstack([by_likelihood(np.sort(RNG.standard_exponential((CHUNK, n)))) for _ in chunks])
        fixed = np.quantile(null, 0.95, axis=1, keepdims=True)
        for i, sampler in enumerate(SAMPLERS):
            found = []
            for _ in chunks:
                logs = np.log(x := np.sort(sampler((CHUNK, n))))
                values, b = by_moments(x, logs)
                again = np.sort(RNG.standard_exponential((CHUNK, n))) / b
                found.append([by_likelihood(logs), values, by_moments(np.exp(again), again)[0]])
            ml, moments, bootstrap = np.concatenate(found, axis=-1)
            pooled = np.quantile(bootstrap, 0.95, axis=1, keepdims=True)
            powers[i, j] = (ml > fixed).mean(axis=1), (moments > pooled).mean(axis=1)
    return powers


def our_study(replicates: int) -> mcgof.PowerStudy:
    design = {key: STUDY[key] for key in ("family", "statistics", "against", "n", "fit_by", "critical")}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the warp-speed")
        return mcgof.power_study(**design, replicates=replicates, n_jobs=1, progress=False)


def pareto() -> Iterator[Result]:
    count = STUDY["replicates"]
    ours, theirs = our_study(count).to_pandas(), plain_powers(count).ravel()
    # NumPy's critical values for "ml" come from a shorter run, which can move a power by 0.004.
    if (abs(ours["power"] - theirs) > 5 * np.hypot(2**0.5 * ours["stderr"], 0.004)).any():
        raise AssertionError("the two versions of the Pareto study disagree")
    fast, slow = race((our_study, count), (plain_powers, count), rounds=3)
    yield Result("Pareto study, 2 estimators, 10 alternatives", fast * count, "NumPy", slow * count)
