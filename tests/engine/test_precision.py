import math

import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof.tables.table import read_table

EDF = ["ks_plus", "ks_minus", "ks", "kuiper", "cvm", "watson", "ad"]


@pytest.mark.parametrize(
    ("family", "n"), [("weibull", 50), ("weibull", 5), ("exponential", 9), ("lognormal", 200)]
)
def test_single_precision_gives_the_tabulated_distributions(family, n):
    found = mcgof.simulate(
        family, [*EDF, "ppcc"], n, replicates=(count := 100_000), precision="single", rng=3
    )
    assert found.precision == "single"
    for name, values in found.items():
        for level in 0.05, 0.5, 0.95, 0.999:
            share = np.mean(values <= mcgof.quantile(family, name, level, n))
            assert share == pytest.approx(level, abs=4.5 * math.sqrt(level * (1 - level) / count)), name


def test_its_bits_do_not_depend_on_the_workers_or_the_number_of_replicates():
    few, many = (
        mcgof.simulate("weibull", "ad", 20, replicates=count, precision="single", n_jobs=jobs)["ad"]
        for count, jobs in ((77, 1), (50_001, 2))
    )
    np.testing.assert_array_equal(few, many[:77])
    assert stats.ks_2samp(many, mcgof.simulate("weibull", "ad", 20, replicates=50_000)["ad"]).pvalue > 1e-4


@pytest.mark.parametrize(
    ("family", "n", "options", "reason"),
    [
        ("logistic", 20, {}, "complete samples of the Weibull"),
        ("weibull", 20, {"failures": 10}, "complete samples of the Weibull"),
        ("weibull", 100_000, {}, "rounding of ad"),
    ],
)
def test_double_is_used_where_single_could_do_harm(family, n, options, reason):
    with pytest.warns(mcgof.McgofWarning, match=reason):
        found = mcgof.simulate(family, "ad", n, replicates=48, precision="single", **options)
    assert found.precision == "double"
    np.testing.assert_array_equal(
        found["ad"], mcgof.simulate(family, "ad", n, replicates=48, **options)["ad"]
    )


def test_studies_and_tables_record_their_precision(tmp_path):
    rough, exact = (
        mcgof.power_study("weibull", "ad", "lognormal", 30, replicates=50_000, precision=precision).rows[0]
        for precision in ("single", "double")
    )
    assert (rough["precision"], exact.get("precision")) == ("single", None)
    assert rough["power"] == pytest.approx(exact["power"], abs=4.5 * math.sqrt(2) * exact["stderr"])
    recipe = {
        "family": "weibull",
        "statistics": "ad",
        "n": 10,
        "failures": [5, 10],
        "replicates": 1000,
        "precision": "single",
    }
    with pytest.warns(mcgof.McgofWarning, match="in 1 of 2 cells"):
        table = read_table(mcgof.build_table(recipe | {"statistics": "ks"}, tmp_path / "t.h5"))
    assert table.arrays["single"].tolist() == [[0, 1]]
    with pytest.raises(ValueError, match="unknown precision"):
        mcgof.simulate("weibull", "ad", 10, precision="half")


@pytest.mark.parametrize(("family", "grid"), [("weibull", 119), ("normal", 6), ("uniform", None)])
def test_the_limit_process_has_the_same_distributions_in_single_precision(family, grid):
    names = EDF if grid else ["kuiper"]
    rough, exact = (
        mcgof.simulate(family, names, math.inf, grid=grid, replicates=200_000, precision=kind)
        for kind in ("single", "double")
    )
    assert rough.precision == "single"
    for name in names:
        assert stats.ks_2samp(rough[name], exact[name]).pvalue > 1e-4
    few = mcgof.simulate(family, names, math.inf, grid=grid, replicates=77, precision="single")
    np.testing.assert_array_equal(few["kuiper"], rough["kuiper"][:77])


def test_short_normal_variates_are_normal_and_independent():
    from mcgof_kernels.simd.jit import kernel
    from mcgof_kernels.simd.lanes import replicates
    from mcgof_kernels.simd.philox import fill_short_normals

    def fill(tile):
        for g in range(len(tile)):
            fill_short_normals(tile, g, 8, (1, 2, 3), replicates(0, g))

    kernel(fill, None)(tile := np.empty((20_000, 8, 16), np.float32))
    z = tile.transpose(1, 0, 2).reshape(8, -1).astype(float)
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-3
    assert np.mean(z**4) == pytest.approx(3, abs=4 * math.sqrt(96 / z.size))
    assert np.corrcoef([*z, *z**2]) == pytest.approx(np.eye(16), abs=4.5 / math.sqrt(z.shape[1]))


@pytest.mark.parametrize("n", [50, 90])
def test_nbua_has_its_tabulated_distribution_in_single_precision(n):
    found = mcgof.simulate("exponential", "nbua", n, replicates=40_000, precision="single")
    share = np.mean(found["nbua"] > mcgof.critical_value("exponential", "nbua", n=n))
    assert found.precision == "single" and share == pytest.approx(0.05, abs=4 * math.sqrt(0.0475 / 40_000))
