"""What a release offers and computes, through its public interface alone.

Run on a release, `python tests/released/survey.py NAME` writes NAME.json, which every later tree is held to.
"""

import contextlib
import inspect
import io
import json
import math
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import typer
from scipy import stats

import mcgof
from mcgof.cli import app, main

HERE = Path(__file__).parent
FIXTURES = HERE.parent / "fixtures"
EDF = ["ks_plus", "ks_minus", "ks", "kuiper", "cvm", "watson", "ad"]
EVERYWHERE = [*EDF, "ttt", "gini", "lorenz", "lorenz_sup", "nrr"]
EXTREME = [*EVERYWHERE, "ppcc", "msf", "tiku_singh"]
AGEING = [*EVERYWHERE, "ppcc", "nbua", "nbua_u", "dmrl", "cox_oakes", "epps_pulley"]
FAMILIES = {
    **dict.fromkeys(["weibull", "gumbel_l", "gumbel_r"], EXTREME),
    **dict.fromkeys(["normal", "lognormal", "logistic", "loglogistic"], (*EVERYWHERE, "ppcc")),
    **dict.fromkeys(["gamma", "weibull_extension", "uniform"], EVERYWHERE),
    "exponential": AGEING,
}
SHAPES = {"gamma": 2.5, "weibull_extension": 0.7}
SCHEME_KINDS = ["type2(failures=12)", "type1(censored=0.3)", "random(censored=0.3)"]
ALTERNATIVES = [
    "weibull(shape=1.5)", "exponential", "lognormal(sigma=1)", "loglogistic(shape=3)", "gamma(shape=2)",
    "weibull_extension(alpha=1, beta=0.5, lambda=2)", "uniform", "lfr", "makeham", "inverse_gaussian",
    "exponentiated_weibull(shape=2, power=0.5)", "pareto", "halfnormal",
    "mixture(weibull(shape=0.7), weibull(shape=5, scale=2), weights=[0.3, 0.7])",
]  # fmt: skip


def signature(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def results():
    brakes = mcgof.datasets.tractor_brakes()
    return {
        "Sample": brakes,
        "Fit": mcgof.fit("weibull", brakes),
        "GofResult": mcgof.gof_test("weibull", "ad", brakes),
        "NullDistribution": mcgof.null_distribution("weibull", "ad", 20),
        "PowerStudy": mcgof.read_study(FIXTURES / "study_v1.h5"),
        "SampleSize": mcgof.sample_size("exponential", "ttt", "weibull(shape=3)", replicates=500),
        "Curve": mcgof.curves.ttt(brakes),
        "Gini": mcgof.curves.gini(brakes),
        "Interval": mcgof.fit("exponential", brakes).life(),
        "GofResults": mcgof.gof_test("weibull", "ad", [[1, 2, 4, 8], [1, 2, 3, 50]]),
        "Tabular": mcgof.critical_table("weibull", "ad", [10, 20]),
    }


def members():
    """Every public name, by its path."""
    for module in mcgof, mcgof.curves, mcgof.plot, mcgof.datasets:
        yield from ((f"{module.__name__}.{name}", getattr(module, name)) for name in module.__all__)
    for kind, result in results().items():
        yield from ((f"{kind}.{name}", getattr(result, name)) for name in dir(result) if name[0] != "_")


def signatures():
    return {
        path: signature(member) if inspect.isfunction(member) or inspect.ismethod(member) else None
        for path, member in members()
    }


def flags(command=None, path="mcgof"):
    command = command or typer.main.get_command(app)
    found = {
        f"{path} {flag}": [p.required, p.multiple, repr(p.default)] for p in command.params for flag in p.opts
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def key_paths(data, path=""):
    if isinstance(data, list):
        return {found for item in data for found in key_paths(item, path)} | {path}
    if isinstance(data, dict):
        return {found for key, item in data.items() for found in key_paths(item, f"{path}/{key}")} | {path}
    return {path}


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        table, study = FIXTURES / "table_v1.h5", FIXTURES / "study_v1.h5"
        commands = {
            "test": ["test", mcgof.datasets.path("tractor_brakes")],
            "test, censored": ["test", mcgof.datasets.path("melanoma"), "--replicates", 99],
            "lookup": ["lookup", "weibull", "ad", "-n", 20],
            "lookup, value": ["lookup", "weibull", "ad", "-n", 20, "--value", 1],
            "table build": ["table", "build", table.with_suffix(".toml"), "-o", f"{folder}/table.h5"],
            "table show": ["table", "show", table],
            "table export": ["table", "export", table],
            "table verify": ["table", "verify", table, "--cells", 1, "--replicates", 2000],
            "power": ["power", study],
            "sample-size": ["sample-size", "exponential", "ttt", "--against", "weibull(shape=3)"],
            "reproduce": ["reproduce", "barlow"],
            "list": ["list"],
        }
        found = {}
        for name, arguments in commands.items():
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*map(str, arguments), "--json"])
            found[name] = sorted(key_paths(json.loads(out.getvalue())))
    return found


def simulated():
    def run(family, names, n=20, **options):
        found = mcgof.simulate(family, names, n, replicates=19, rng=7, **options)
        return {name: values[[0, 18]].tolist() for name, values in found.items()}

    found = {}
    for family, names in FAMILIES.items():
        shape = SHAPES.get(family)
        found[family] = run(family, names, shape=shape)
        found[f"{family}, limit"] = run(family, [*EDF, "lorenz_sup"], math.inf, shape=shape)
        for plan in SCHEME_KINDS * (family != "weibull_extension"):
            extra = ["nbua"] * (family == "exponential") + ["msf", "tiku_singh"] * (
                family == "weibull" and plan == SCHEME_KINDS[0]
            )
            found[f"{family}, {plan}"] = run(
                family, [*EDF, "ttt", "gini", *extra], shape=shape, censoring=plan
            )
    found["grid"] = run("weibull", EDF, math.inf, grid=119)
    found["options"] = run("exponential", ["lorenz(p=0.3)", "nrr(cells=7)", "ttt"], weights=range(20))
    for law in ALTERNATIVES:
        found[law] = run("weibull", "ad", against=law) | run(
            "normal", "ks", against=law, censoring=SCHEME_KINDS[2]
        )
    found["frozen"] = run("weibull", "ad", against=stats.gamma(2), censoring=SCHEME_KINDS[1])
    return found


def tested():
    def run(*arguments, **options):
        result = mcgof.gof_test(*arguments, **options)
        return [result.statistic, result.pvalue, result.method, result.censoring, result.fit.params]

    brakes, melanoma = mcgof.datasets.tractor_brakes(), mcgof.datasets.melanoma()
    x = np.sort(brakes.times)
    found = {}
    for family, names in FAMILIES.items():
        law = stats.weibull_min(1.5, scale=2200) if family == "uniform" else family
        found[f"{family}, loglik"] = mcgof.fit(law, brakes).loglik
        found |= {f"{family}, {name}": run(law, name, brakes, replicates=99) for name in names}
        if family != "weibull_extension":
            found[f"{family}, censored loglik"] = mcgof.fit(law, melanoma).loglik
            found |= {f"{family}, censored {s}": run(law, s, melanoma, replicates=199) for s in ("ad", "ttt")}
            for plan, stop in ("type1", 2500), ("type2", x[70]):
                found[f"{family}, {plan}"] = run(law, "cvm", np.minimum(x, stop), x <= stop, replicates=199)
    found["exact"] = run("exponential", "ttt", melanoma)
    found["nbua"] = run("exponential", "nbua", melanoma, replicates=199)
    return found


def registered():
    def moment(x):
        return np.mean((x - x.mean()) ** 3) + x[-1]

    found = {}
    for on in "standardised", "cdf", "hazard":
        mcgof.register_statistic("survey_moment", on=on)(moment)
        for family in "weibull", "gamma", "exponential", "weibull_extension", "uniform":
            values = mcgof.simulate(family, "survey_moment", 20, replicates=3, shape=SHAPES.get(family))
            found[f"{family}, {on}"] = values["survey_moment"].tolist()
    return found


def exact():
    """Laws that need no table."""
    return {
        **{
            f"{s}, n = 20": mcgof.quantile("exponential", s, 0.95, 20)
            for s in ("ttt", "gini", "lorenz", "dmrl")
        },
        **{
            f"{family}, {name}": mcgof.quantile(family, name, 0.95, math.inf, shape=SHAPES.get(family))
            for family in ("weibull", "exponential", "gamma")
            for name in FAMILIES[family]
            if name not in (*EDF[:4], "lorenz_sup", "ppcc", "msf", "tiku_singh")
        },
    }


def stored():
    table, study = FIXTURES / "table_v1.h5", mcgof.read_study(FIXTURES / "study_v1.h5")
    fresh = mcgof.power_study(
        "weibull", ["ad", "msf"], "lognormal", 20, replicates=2000, null_replicates=5000
    )
    return {
        "table": [mcgof.critical_value("weibull", "ks", n, table=table) for n in (10, 15, 20, 500, math.inf)],
        "table, type II": mcgof.pvalue("weibull", "ad", 0.3, 10, failures=6, table=table),
        "study": study.rows,
        "study, pairs": study.differences,
        "study, as text": study.to_latex(),
        "new study": fresh.rows,
    }


# The parts below use what 7b99507 added, so earlier releases have no record of them.
LATER_STATISTICS = {
    "weibull": "cabana_quiroz exp_weibull frozini gen_gamma krit liao_shimokawa lockhart michael neyman skew"
    " smith_bain zhang_za zhang_zc zhang_zk ad_expected trend curve",
    "normal": "bhep dagostino_pearson jarque_bera shapiro_francia shapiro_wilk",
    "exponential": "atkinson baringhaus_henze deshpande gnedenko greenwood harris henze henze_meintanis"
    " jackson klar mrl_cvm nbu proschan_pyke",
}
LATER_FAMILIES = {
    "frechet": None, "weibull3": 2.0, "inverse_gaussian": 1.5, "weibull(shape=2)": None,
    "gamma(shape=3)": None, "normal(mu=0)": None,
}  # fmt: skip


def added():
    def run(family, names, **options):
        found = mcgof.simulate(family, names, 20, replicates=19, rng=7, **options)
        return {name: values[[0, 18]].tolist() for name, values in found.items()}

    found = {family: run(family, names.split()) for family, names in LATER_STATISTICS.items()}
    found |= {family: run(family, EDF, shape=shape) for family, shape in LATER_FAMILIES.items()}
    for plan in f"progressive(removals={[1] * 10})", "inspection(failed=[0.2, 0.5, 0.7, 0.9])":
        found[plan] = run("weibull", ["ad", "ad_expected", "trend"], censoring=plan)
    found["single"] = run("weibull", EDF, precision="single")
    return found


def observed():
    """Samples that are rounded, inspected or truncated."""
    x = np.sort(mcgof.datasets.tractor_brakes().times)
    low, ages = 500 * np.floor(x / 500), 500.0 * np.arange(1, 20)
    intervals = mcgof.Sample.from_intervals(low, low + 500)
    samples = {
        "rounded": {"times": low + 500, "resolution": 500, "rounding": "up"},
        "inspected": {"times": intervals, "inspections": ages},
        "truncated": {"times": x, "entry": np.where(np.arange(len(x)) % 2, x / 2, 0)},
    }
    found = {"intervals": mcgof.statistic("weibull", "ad", intervals)}
    for name, sample in samples.items():
        for family in "weibull", "gamma":
            result = mcgof.gof_test(family, "ad_expected", **sample, replicates=99)
            found[f"{family}, {name}"] = [
                result.statistic,
                result.pvalue,
                result.censoring,
                result.fit.params,
            ]
    return found


def opened():
    """Families of a user's and of SciPy's, and the names that lead to them."""
    mcgof.register_family(
        "survey_lindley",
        parameters={"theta": "positive"},
        log_density=lambda x, theta: 2 * np.log(theta) - np.log1p(theta) + np.log1p(x) - theta * x,
        log_survival=lambda x, theta: np.log1p(theta * x / (1 + theta)) - theta * x,
    )
    years = mcgof.datasets.leukemia().times / 365
    families = {name: name for name in ("survey_lindley", "rayleigh", "halfnorm(loc=0)", "lognormal(0.5)")}
    families |= {f"stats.{law.name}": law for law in (stats.lognorm, stats.gamma, stats.weibull_min)}
    fits = {name: mcgof.fit(family, years) for name, family in families.items()}
    return {name: [fit.family, fit.params, fit.loglik] for name, fit in fits.items()}


def limited():
    found = {}
    for name in "leukemia", "melanoma":
        for family in "weibull", "exponential", "gamma":
            fit = mcgof.fit(family, mcgof.datasets.load(name))
            answers = fit.life(0.1), fit.mean_life(), fit.reliability(50)
            found[f"{family}, {name}"] = [[x.value, x.low, x.high, x.method] for x in answers]
    return found


VALUES = simulated, tested, registered, exact, stored, added, observed, opened, limited


def plain(part):
    with warnings.catch_warnings(action="ignore", category=mcgof.McgofWarning):
        return json.loads(json.dumps(part()))


if __name__ == "__main__":
    parts = {part.__name__: plain(part) for part in (signatures, flags, json_keys, *VALUES)}
    lines = (
        f'"{name}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for name, part in parts.items()
    )
    (HERE / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
