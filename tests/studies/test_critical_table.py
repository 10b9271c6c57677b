"""Shapes, the limit and kept simulations in a printed table of critical values."""

import math

import pytest
from scipy import stats

import mcgof


def test_each_shape_has_its_rows_and_the_limit_comes_last():
    table = mcgof.critical_table("gamma", "ad", [math.inf, 20], 0.05, shape=[3, 0.5], digits=4)
    assert table.header == ["shape", "n", "0.05"] and table.note == "statistic = ad"
    assert table.rows == [
        [str(shape), label, f"{mcgof.critical_value('gamma', 'ad', n, shape=shape):.4f}"]
        for shape in (3, 0.5)
        for label, n in ((20, 20), ("inf", math.inf))
    ]
    assert mcgof.critical_table("gamma", "ad", 20, shape=3).note == "n = 20"


def test_the_note_says_what_a_limit_is_of():
    table = mcgof.critical_table("uniform", ["ks", "cvm"], "inf", 0.05, digits=4)
    assert table.rows == [["ks", f"{stats.kstwobign.isf(0.05):.4f}"], ["cvm", "0.4614"]]
    assert table.note == "n = inf; ks at n = inf is the limit of sqrt(n) T"


def test_a_limit_with_no_closed_form_is_simulated():
    count, null = 20_000, mcgof.null_distribution("weibull", "ks", math.inf)
    [[_, found]] = mcgof.critical_table("weibull", "ks", math.inf, 0.1, replicates=count, digits=5).rows
    assert 0 < abs(null.sf(float(found)) - 0.1) < 4 * math.sqrt(0.09 / count)


def test_a_list_of_numbers_is_one_shape_if_the_family_has_several():
    shapes = mcgof.studies.critical_table._shapes
    family = mcgof.families.find_family("beta(loc=0, scale=1)")
    assert shapes(family, [2, 3]) == shapes(family, {"a": 2, "b": 3}) == [(2, 3)]
    assert shapes(family, [(2, 3), {"a": 1, "b": 4}]) == [(2, 3), (1, 4)]


def test_simulated_values_are_those_of_a_lookup_and_are_kept(tables_cache):
    given = {"alternative": "less", "simulate": 2000, "p": 0.3}
    table = mcgof.critical_table("weibull", ["lorenz", "ad"], 20, 0.05, digits=6, **given)
    assert len(list(tables_cache.glob("*.h5"))) == 1
    assert table.rows[0][1] == f"{mcgof.critical_value('weibull', 'lorenz', 20, **given):.6f}"
    assert len(list(tables_cache.glob("*.h5"))) == 1
    other = mcgof.critical_table("weibull", ["lorenz", "ad"], 20, 0.05, digits=6, rng=1, **given)
    assert [a == b for a, b in zip(table.rows, other.rows, strict=True)] == [False, True]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"n": [20, math.inf], "censoring": "type2(censored=0.3)"}, "no limit"),
        ({"replicates": 1000, "simulate": True}, "replicates or simulate, not both"),
        ({"shape": []}, "shape is empty"),
        ({"shape": [1, -1]}, "positive"),
        ({"shape": None}, "give it as shape"),
    ],
)
def test_bad_requests_are_refused(given, cause):
    with pytest.raises(mcgof.InputError, match=cause):
        mcgof.critical_table("gamma", "ad", **{"n": 20, "shape": 2, **given})
