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
        "n": [10, "inf"],
        "replicates": 1000,
        "precision": "single",
    }
    with pytest.warns(mcgof.McgofWarning, match="in 1 of 2 cells"):
        table = read_table(mcgof.build_table(recipe | {"statistics": "ks"}, tmp_path / "t.h5"))
    assert table.arrays["single"].tolist() == [[1, 0]]
    with pytest.raises(ValueError, match="unknown precision"):
        mcgof.simulate("weibull", "ad", 10, precision="half")
