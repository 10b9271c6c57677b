import pickle

import numpy as np
import pytest

import mcgof

ROWS = np.random.default_rng(1).weibull(2, (19, 12))


@pytest.mark.parametrize(
    ("family", "name", "options"),
    [
        ("weibull", "ad", {}),
        ("weibull", "tiku_singh", {}),
        ("exponential", "gini", {}),
        ("lognormal", "ks", {"replicates": 199}),
        ("gamma", "cvm", {}),
        ("weibull", "ad", {"event": ROWS < 1.2, "replicates": 99}),
    ],
)
def test_each_row_gets_what_it_would_alone(family, name, options):
    together = pickle.loads(pickle.dumps(mcgof.gof_test(family, name, ROWS, **options)))
    for k, row in enumerate(ROWS):
        alone = mcgof.gof_test(
            family, name, row, **{key: x[k] if np.ndim(x) else x for key, x in options.items()}
        )
        found = together.statistic[k], together.pvalue[k], together.pvalue_stderr[k]
        assert found == pytest.approx((alone.statistic, alone.pvalue, alone.pvalue_stderr), rel=1e-6)
        assert together.method[k] == alone.method


@pytest.mark.parametrize("bad", [np.nan, -1.0])
def test_a_bad_row_is_named(bad):
    rows = ROWS.copy()
    rows[7, 3] = bad
    with pytest.raises(ValueError, match=r"(row|sample) 7"):
        mcgof.gof_test("weibull", "ad", rows)
