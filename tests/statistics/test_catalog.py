"""The rival statistics: against their twins, their stated laws, and enumeration where they are discrete.

The twins are the project's own, though a few call SciPy's version of the statistic. The limiting variances
that are given as decimals have no recorded source outside the project.
"""

import importlib.util
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcgof
from mcgof.statistics import STATISTICS, find_statistic

spec = importlib.util.spec_from_file_location("twins", Path(__file__).with_name("twins.py"))
spec.loader.exec_module(twins := importlib.util.module_from_spec(spec))

EMBEDDED = "gen_gamma", "exp_weibull", "marshall_olkin", "modified_weibull", "power_weibull"
# These have their twins in tests/naive.py. Every other statistic must be among the CASES.
TWINNED_IN_NAIVE = {
    "ad", "ad_expected", "cox_oakes", "curve", "cvm", "dmrl", "epps_pulley", "gini", "ks", "ks_minus",
    "ks_plus", "kuiper", "lorenz", "lorenz_sup", "msf", "nbua", "nbua_u", "nrr", "ppcc", "tiku_singh",
    "trend", "ttt", "watson",
}  # fmt: skip
CASES = {
    "weibull": [
        "liao_shimokawa",
        "liao_shimokawa(estimator='moments')",
        "michael",
        "frosini",
        "zhang_za",
        "zhang_zc",
        "zhang_zk",
        "neyman",
        "neyman(order=7)",
        "kullback_leibler",
        "kullback_leibler(window=1)",
        "lockhart",
        "ozturk_korukoglu",
        "shapiro_brain",
        "smith_bain(offset=0.3175)",
        "cabana_quiroz",
        "cabana_quiroz(s=[-2, -0.5, 0.3])",
        "krit",
        "krit(a=-2, grid=[-2.5, 0.49, 300], estimator='ls')",
        "skew",
        *(f"{name}(form='{form}')" for name in EMBEDDED for form in ("signed", "score", "wald", "lr")),
        "power_weibull(form='lr', estimator='moments')",
        "baringhaus_henze",
        "greenwood",
        "kochar",
        "nbu",
    ],
    "exponential": [
        *(
            f"{name}(a={a})"
            for name in ("baringhaus_henze", "henze", "klar", "mrl_cvm")
            for a in (0.02, 1, 30)
        ),
        "henze_meintanis",
        "henze_meintanis(a=2.5, weight='gauss')",
        "mrl_ks",
        "moran",
        "greenwood",
        "atkinson",
        "atkinson(p=0.25)",
        "pietra",
        *(f"weibull_shape(form='{f}')" for f in ("shape", "score", "wald", "lr")),
        "jackson",
        "klefsjo_ifr",
        "klefsjo_ifra",
        "kochar",
        "gnedenko",
        "gnedenko(r=2)",
        "harris",
        "harris(r=1)",
        "proschan_pyke",
        "deshpande",
        "deshpande(b=0.9)",
        "nbu",
        "kullback_leibler",
        "skew",
    ],
    "gamma": ["baringhaus_henze", "mrl_cvm", "neyman", "kullback_leibler", "pietra"],
    "lognormal": [
        "shapiro_wilk",
        "shapiro_francia",
        "jarque_bera",
        "dagostino_pearson",
        "bhep",
        "bhep(beta=0.3)",
        "bhep(beta=4)",
        "kullback_leibler",
    ],
}


@pytest.mark.filterwarnings("ignore:.*kurtosistest", "ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize(("family", "name"), [(family, name) for family in CASES for name in CASES[family]])
def test_against_the_twin(family, name):
    found, rng = find_statistic(name), np.random.default_rng(14)
    for n in 9, 40:
        rows = np.array([rng.weibull(1.3, n), 1e5 * rng.lognormal(0, 1.5, n), 1e-3 * rng.uniform(1, 2, n)])
        expected = [getattr(twins, found.name)(twins.views(family, row), **found.chosen) for row in rows]
        assert mcgof.statistic(family, name, rows) == pytest.approx(expected, rel=2e-7, abs=1e-13)


def test_every_statistic_has_a_source_and_the_rivals_have_twins():
    assert all(s.source and s.title and s.formula for s in STATISTICS.values())
    here = {find_statistic(name).name for names in CASES.values() for name in names}
    assert set(STATISTICS) - here == TWINNED_IN_NAIVE, "give it a twin in twins.py, and add it to CASES"


@pytest.mark.parametrize(
    ("family", "name", "variance"),
    [
        ("weibull", "ozturk_korukoglu", 0.197),
        ("weibull", "shapiro_brain", 0.727),
        ("weibull", "skew", 31.68),
        ("normal", "skew", 6),
        ("weibull", "gen_gamma", 0.03701),
        ("weibull", "exp_weibull", 0.04969),
        ("weibull", "marshall_olkin", 0.01031),
        ("weibull", "modified_weibull", 1.568),
        ("weibull", "power_weibull", 0.03668),
        ("exponential", "moran", math.pi**2 / 6 - 1),
        ("exponential", "greenwood", 4),
        ("exponential", "pietra", 2 / math.e - 5 / math.e**2),
        ("exponential", "weibull_shape", 6 / math.pi**2),
        ("exponential", "jackson", 1),
        ("exponential", "klefsjo_ifr", 1),
        ("exponential", "klefsjo_ifra", 1),
        ("exponential", "kochar", 1),
        ("exponential", "nbu", 5 / 432),
        ("exponential", "proschan_pyke", 1 / 9),
    ],
)
def test_limit_variances(family, name, variance):
    assert mcgof.quantile(family, name, stats.norm.cdf(1), math.inf) ** 2 == pytest.approx(variance, rel=3e-3)


@pytest.mark.parametrize(
    ("family", "extra"),
    [
        ("exponential", ["weibull_shape(form='lr')", "atkinson(p=0.25)"]),
        ("weibull", ["gen_gamma(form='lr')", "modified_weibull(form='wald')"]),
        ("logistic", []),
        ("weibull(shape=2)", []),
    ],
)
def test_large_samples_follow_the_limit_laws(family, extra):
    """Within 5 standard errors, and 0.05 for what is left of n = 3,000."""
    null, n, replicates = mcgof.families.find_family(family), 3000, 1500
    found = [s for s in (*STATISTICS.values(), *map(find_statistic, extra)) if s.applies(null) and not s.cost]
    laws = {s: law for s in found if (law := s.limiting_null(null.standard, None))}
    values = mcgof.simulate(family, [s.label for s in laws], n, replicates=replicates, rng=14)
    for (s, law), simulated in zip(laws.items(), values.values(), strict=True):
        centre, factor = s.affine(n, null.standard)
        for p in 0.6, 0.95:
            share = np.mean((simulated - centre) * factor <= law.ppf(p))
            assert abs(share - p) < (5 / math.sqrt(replicates) + 0.15) * math.sqrt(p * (1 - p)), s.label


EXACT = ["jackson", "klefsjo_ifr", "klefsjo_ifra", "kochar", "gnedenko", "harris", "proschan_pyke"]


@pytest.mark.parametrize(
    "censoring", [None, "type2(failures=9)", "progressive(removals=[3,0,0,0,2,0,0,0,1])"]
)
def test_exact_laws_match_simulation(censoring):
    values = mcgof.simulate("exponential", EXACT, 15 if censoring else 9, censoring=censoring, rng=14)
    for name in EXACT:
        law = mcgof.null_distribution("exponential", name, 9)
        assert law.method == "exact"
        for point in law.ppf([0.03, 0.5, 0.97]):
            p = law.cdf(point)
            assert abs(np.mean(values[name] <= point + 1e-12) - p) < 5 * math.sqrt(p * (1 - p) / 1e5), name


def test_proschan_pyke_at_its_atoms_by_enumeration():
    shares = np.array(
        [
            np.mean([a > b for a, b in itertools.combinations(order, 2)])
            for order in itertools.permutations(range(6))
        ]
    )
    for atom in np.unique(shares):
        assert mcgof.pvalue("exponential", "proschan_pyke", atom, 6) == pytest.approx(np.mean(shares >= atom))
        lower = mcgof.pvalue("exponential", "proschan_pyke", atom, 6, alternative="less")
        assert lower == pytest.approx(np.mean(shares <= atom))
    critical = mcgof.critical_value("exponential", "proschan_pyke", 6, 0.05)
    assert np.mean(shares > critical + 1e-9) <= 0.05 < np.mean(shares > critical - 1e-9)


@pytest.mark.parametrize(
    ("family", "name", "n"),
    [("exponential", "nbu", 6), ("exponential", "deshpande", 7), ("weibull", "nrr", 10)],
)
def test_tables_and_studies_are_right_at_atoms(family, name, n, tmp_path):
    path = mcgof.build_table(
        {"family": family, "statistics": [name], "n": n, "replicates": 200_000}, tmp_path / "t.h5"
    )
    values = mcgof.simulate(family, name, n, rng=14)[name].round(9)
    sign = -1 if STATISTICS[name].tail == "less" else 1
    atoms, counts = np.unique(values, return_counts=True)
    for atom in atoms[counts > 1000]:
        p = np.mean(sign * values >= sign * atom)
        for table in [path, None] if name == "nrr" else [path]:
            found = mcgof.pvalue(family, name, atom, n, table=table)
            assert abs(found - p) <= 5 * math.sqrt(p * (1 - p) * 1.5e-5) + 1e-5
    critical = round(mcgof.critical_value(family, name, n, 0.05, table=path), 9)
    size = np.mean(sign * values > sign * critical)
    assert size < 0.053 and np.mean(sign * values >= sign * critical) > 0.047
    [row] = mcgof.power_study(family, name, "null", n, rng=14).rows
    assert abs(row["power"] - size) < 0.005


def test_ties_in_the_times_stay_exact_for_the_counts():
    x = np.array([0.1, 0.2, 0.3, 0.3, 0.5, 0.6, 0.8]) * 10
    s = twins.views("exponential", x)
    s.y, s.d = x, np.arange(7, 0, -1) * np.diff(x, prepend=0)
    for name in "nbu", "proschan_pyke", "deshpande(b=0.5)":
        found = find_statistic(name)
        assert mcgof.statistic("exponential", name, x) == pytest.approx(
            getattr(twins, found.name)(s, **found.chosen)
        )


def test_weibull_statistics_serve_the_reflected_families():
    x = np.random.default_rng(14).weibull(2, 20)
    for name in "lockhart", "gen_gamma", "krit", "shapiro_brain":
        value = mcgof.statistic("weibull", name, x)
        assert mcgof.statistic("gumbel_r", name, -np.log(x)) == pytest.approx(value)
        assert mcgof.statistic("frechet", name, 1 / x) == pytest.approx(value)
