import numpy as np
import pytest
from scipy import stats

from mcgof.families import Estimate, find_family


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("exponweib", (2.0, 1.5)),
        ("exponweib", (0.2, 0.3)),
        ("exponweib", (300.0, 0.5)),
        ("gompertz", (0.02,)),
    ],
)
def test_a_mean_with_no_formula_is_that_of_scipys_own_integral(name, shapes, monkeypatch):
    expected = getattr(stats, name)(*shapes, 3, 2).mean()
    monkeypatch.setattr(getattr(stats, name), "mean", None)  # which is too slow for many replicates
    found = find_family(f"scipy.{name}").mean(Estimate(3.0, 0.5, shapes).params)
    assert found == pytest.approx(np.full(found.shape, expected), rel=1e-6)
