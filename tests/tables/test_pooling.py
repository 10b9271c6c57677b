"""Surfaces and far tails, against SciPy's exact `kstwo` and `beta`, and mcgof's own simulations."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcgof
import mcgof_tables
from mcgof.families import FAMILIES
from mcgof.nulls.key import TableKey
from mcgof.statistics import STATISTICS
from mcgof.tables.interpolation import Interpolator
from mcgof.tables.surfaces import Surface, SurfaceForm
from mcgof.tables.table import read_table

LEVELS = np.array([0.5, 0.9, 0.95, 0.99])


def build(folder, n_jobs=1, **recipe):
    return mcgof.build_table(recipe, folder / f"table{n_jobs}.h5", n_jobs=n_jobs, progress=False)


def test_a_surface_is_far_more_precise_than_its_cells_and_as_precise_as_it_says(tmp_path):
    table = build(tmp_path, family="uniform", statistics="ks", n=["10..50", 70, 100, 200], replicates=40_000)
    alone = np.sqrt(LEVELS * (1 - LEVELS) / 40_000)
    for n in 15, 33, 61:
        null, exact = mcgof.null_distribution("uniform", "ks", n, table=table), stats.kstwo(n)
        assert (null.stderr(LEVELS) * exact.pdf(null.ppf(LEVELS)) < 0.5 * alone).all()
        assert (abs(null.ppf(LEVELS) - exact.ppf(LEVELS)) < 4 * null.stderr(LEVELS)).all()
    assert (np.diff(read_table(table).arrays["quantile"]) >= 0).all()


def test_a_distribution_that_alternates_with_parity_is_not_smoothed_over(tmp_path):
    @mcgof.register_statistic("middle")
    def middle(u):
        return u[len(u) // 2]

    table = build(tmp_path, family="uniform", statistics="middle", n="10..40", replicates=20_000)
    for n in 12, 13, 30, 31:
        null = mcgof.null_distribution("uniform", "middle", n, table=table)
        exact = stats.beta(n // 2 + 1, n - n // 2).ppf(LEVELS)
        assert (abs(null.ppf(LEVELS) - exact) < 4 * null.stderr(LEVELS)).all()
    table = build(tmp_path, family="uniform", statistics="middle", n="10..40:2", replicates=20_000)
    null = mcgof.null_distribution("uniform", "middle", 21, table=table)  # no odd size was seen
    assert (abs(null.ppf(LEVELS) - stats.beta(11, 11).ppf(LEVELS)) < 4 * null.stderr(LEVELS)).all()


def test_a_far_tail_is_kolmogorovs_on_any_workers(tmp_path):
    recipe = {"family": "uniform", "statistics": "ks", "n": 8, "replicates": 100_000, "tail": 1e-9}
    one, two = (build(tmp_path, n_jobs, **recipe) for n_jobs in (1, 2))
    assert one.read_bytes() == two.read_bytes()
    null, p = mcgof.null_distribution("uniform", "ks", 8, table=one), np.array([1e-5, 1e-7, 1e-9])
    assert stats.kstwo.sf(null.isf(p), 8) == pytest.approx(p, rel=0.25, abs=0)
    assert (abs(null.isf(p) - stats.kstwo.isf(p, 8)) < 4.5 * null.stderr(1 - p)).all()


@pytest.mark.parametrize(
    ("family", "n", "r"),
    [("weibull", 37, 12), ("lognormal", 5000, 7), ("logistic", 90, 89), ("exponential", 700, 230)],
)
def test_type_2_censoring_is_answered_at_any_size(family, n, r):
    for name, values in mcgof.simulate(family, ["ks", "ad"], n, failures=r, replicates=50_000, rng=4).items():
        size = np.mean(values > mcgof.critical_value(family, name, n, failures=r))
        assert size == pytest.approx(0.05, abs=4.5 * math.sqrt(0.0475 / 50_000))


@pytest.mark.parametrize("name", ["msf", "tiku_singh", "ppcc"])
def test_sizes_beyond_a_thousand_are_answered(name):
    values = mcgof.simulate("weibull", name, 2501, replicates=8000, rng=4)[name]
    for level in 0.05, 0.5, 0.95:
        share = np.mean(values <= mcgof.quantile("weibull", name, level, 2501))
        assert share == pytest.approx(level, abs=4.5 * math.sqrt(level * (1 - level) / 8000))


@pytest.mark.parametrize("family", ["weibull", "normal", "exponential", "logistic", "uniform"])
def test_odd_sizes_between_sparse_even_cells_are_answered_precisely(family):
    """The poorest cells there have 3e6 replicates."""
    table = read_table(Path(mcgof_tables.__file__).with_name(f"{family}.h5"))
    for name, n in itertools.product(table.statistics, (57, 85, 301, 795)):
        null = mcgof.null_distribution(family, name, n)
        error = null.cdf(null.ppf(0.95) + null.stderr(0.95)) - 0.95
        assert error < 3 * math.sqrt(0.0475 / 3e6), (name, n)


@pytest.mark.parametrize("family", ["weibull", "normal", "exponential", "logistic"])
def test_type_2_tables_are_precise_between_and_beyond_their_cells(family):
    table = read_table(Path(mcgof_tables.__file__).with_name(f"{family}_type2.h5"))
    sizes = [(11, 9), (13, 12), (12_000, 12), (1080, 18), (140_000, 7), (20_001, 20_000), (10**6, 20_000)]
    for name, (n, r) in itertools.product(table.statistics, sizes):
        null = mcgof.null_distribution(family, name, n, failures=r)
        assert null.cdf(null.ppf(0.95) + null.stderr(0.95)) - 0.95 < 0.0005, (name, n, r)


def test_the_last_of_very_many_units_hardly_changes_a_distribution():
    for name in "ks_minus", "kuiper", "ad":
        censored = mcgof.critical_value("normal", name, 50_001, failures=50_000)
        assert mcgof.pvalue("normal", name, censored, 50_001) == pytest.approx(0.05, abs=0.0005)


def test_a_surface_does_not_serve_between_shares_where_it_is_noisier_than_a_cell():
    """The cells lie on 1 / n, and the surface is far from them."""
    statistic, standard = STATISTICS["ks"], FAMILIES["weibull"].standard
    held = {TableKey(n, 9): (np.full(3, 1 / n), np.full(3, 1e-4)) for n in (10, 12, 14, 18)}
    form = SurfaceForm(True, (9, 9), statistic.phase_of(9), None, None, (0, 1), (0, 0), False, "plain", 9)
    levels = np.array([0.25, 0.5, 0.75])

    def median(worth):
        surface = Surface(form, np.full((1, 3), 7.0), np.array([[worth**-0.5]]), np.zeros(3))
        return Interpolator(
            "ks", statistic, standard, held, [surface], levels, True, False, 1e6
        ).quantiles_at(TableKey(11, 9))[0][1]

    assert median(1e4) == pytest.approx(1 / 11, rel=0.01)
    assert median(1e7) > 1


def test_a_shape_may_be_added_at_some_sizes_only(tmp_path):
    recipe = {"family": "gamma", "statistics": "ks", "n": [5, 8], "shape": [0.5, 2, 8], "replicates": 2000}
    plain = build(tmp_path, 2, **recipe, seed=1)
    ragged = build(tmp_path, 1, **recipe, seed=1, also=[{"n": [5], "shape": [1]}])
    for shape in 1, 1.3:
        at_5, at_8 = (
            [mcgof.critical_value("gamma", "ks", n, shape=shape, table=table) for table in (plain, ragged)]
            for n in (5, 8)
        )
        assert at_5[0] != at_5[1]
        assert at_8[0] == at_8[1]
