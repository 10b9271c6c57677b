"""Check that nothing compiles after `mcgof warm`: python benchmarks/warmed.py [--warmed] [FAMILY ...]

It warms an empty cache, which takes minutes, and then makes calls that are written apart from the rehearsals,
with other data, sizes and options. It fails if the cache lacks any kernel. `--warmed` takes MCGOF_CACHE_DIR
to be warm already, and families restrict the check to those.
"""

import argparse
import contextlib
import io
import math
import os
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import mcgof
from mcgof import cli
from mcgof.families import FAMILIES, formula_families
from mcgof.statistics import STATISTICS
from mcgof_kernels import turns

N = 40
SCHEMES = (
    None, "type2(failures=31)", "type1(censored=0.4)", "type1(time=1.5)", "random(censored=0.2)",
    "random(law=uniform(), censored=0.3)", f"progressive(removals={[1] * (N // 2)})",
    "inspection(failed=[0.1, 0.3, 0.5, 0.7, 0.9])",
)  # fmt: skip
COVARIATES = {"v": np.arange(N) % 4, "w": ["a", "b", "b", "a", "b"] * (N // 5)}
counts, missed = Counter[str](), list[str]()


def call(function: Callable[..., Any], *arguments: object, **options: object) -> Any:
    """Make a call, and print any kernel that it lacked."""
    before, found = len(missed), None
    with contextlib.suppress(mcgof.InputError):
        found = function(*arguments, **options)
    counts["refused" if found is None else "answered"] += 1
    for kernel in missed[before:]:
        named = [each for each in arguments if isinstance(each, str)]
        print(f"{function.__name__} {named} {str(options)[:120]} compiled {kernel}", flush=True)
    return found


def samples(n: int = N) -> Iterator[tuple[tuple[Any, ...], dict[str, Any]]]:
    rng = np.random.default_rng(7)
    x, ages = rng.weibull(1.3, n) * rng.lognormal(0, 0.3, n) + 0.01, rng.uniform(0.2, 3, n)
    seen, failed, stop = np.minimum(x, ages), x <= ages, np.sort(x)[n * 3 // 4]
    low = np.minimum(np.floor(2 * x) / 2, 2)
    inspected = mcgof.Sample.from_intervals(low, np.where(low == 2, math.inf, low + 0.5))
    yield from [((x,), {}), ((seen, failed), {}), ((np.minimum(x, stop), x <= stop), {})]
    yield from [((np.minimum(x, 1.2), x <= 1.2), {}), ((np.round(x + 0.1, 1),), {"resolution": 0.1})]
    yield (np.round(seen + 0.1, 1), failed), {"resolution": 0.1}
    yield (seen, failed), {"entry": seen * rng.uniform(0, 0.5, n)}
    yield (inspected,), {"inspections": [0.5, 1, 1.5, 2]}
    yield (mcgof.Sample.from_intervals(np.where(failed, 0, ages), np.where(failed, ages, math.inf)),), {}
    yield (mcgof.Sample.from_intervals(x * rng.uniform(0.5, 1, n), x * rng.uniform(1, 1.5, n)),), {}


def limits(found: Any) -> None:
    call(found.life, 0.5, side="lower", replicates=120)
    call(found.reliability, 0.7, replicates=120)
    call(found.mean_life, replicates=120)


def of_family(family: str) -> None:
    for data, told in samples():
        for statistic in "cvm", "ad_expected", "curve":
            call(mcgof.gof_test, family, statistic, *data, replicates=50, **told)
        if found := call(mcgof.fit, family, *data, **told):
            call(found.bounds, 0.9, replicates=120)
            limits(found)
        if model := call(mcgof.regress, family, *data, covariates=COVARIATES):
            call(model.test, replicates=50)
            limits(model.at(v=2, w="a"))
    (x,), _ = next(samples())
    if modes := call(mcgof.fit_modes, family, x, ["seal", "shaft", None, "seal"] * (N // 4)):
        limits(modes)
    for way in "moments", "lmoments":
        call(mcgof.gof_test, family, "ks", x, fit_by=way, replicates=50)
    for scheme in SCHEMES:
        call(mcgof.simulate, family, ["watson", "ad"], N, against="lfr", censoring=scheme, replicates=40)
    call(mcgof.simulate, family, ["ks", "ad"], math.inf, replicates=3000)


def of_statistics(family: str) -> None:
    for name in STATISTICS:
        for scheme in SCHEMES:
            call(mcgof.simulate, family, name, N, censoring=scheme, replicates=40)
        call(mcgof.simulate, family, name, 500, precision="single", replicates=300)
        call(mcgof.simulate, family, name, math.inf, replicates=2000)
        for data, told in samples():
            call(mcgof.gof_test, family, name, *data, replicates=30, **told)


def of_jobs(family: str, folder: str) -> None:
    against = ["gamma(shape=2)", "lognormal", "makeham", "mixture(weibull(shape=0.7), weibull(shape=5))"]
    for precision in "double", "single":
        call(
            mcgof.power_study,
            family,
            ["cvm", "ad"],
            against,
            [15, 200],
            replicates=20_000,
            precision=precision,
        )
    for rule in "warp", "bootstrap":
        call(mcgof.power_study, family, "ks", "lfr", 20, critical=rule, censoring=SCHEMES[4], replicates=500)
    call(mcgof.sample_size, family, "ad", "lognormal", replicates=1000)
    recipe = {"family": family, "statistics": ["cvm"], "n": [8, math.inf], "replicates": 20_000, "tail": 1e-4}
    call(mcgof.build_table, recipe, Path(folder, f"{family}.h5"), force=True)


def command(*arguments: object) -> bool:
    with contextlib.redirect_stdout(io.StringIO()):
        try:
            cli.main(["test", *map(str, arguments)])
        except SystemExit as stop:
            assert not stop.code, arguments
    return True


def of_files(folder: str) -> None:
    (times, failed), _ = list(samples(90))[1]
    rows = (
        f"{t:.5f},{int(f)},{40 + 20 * (k % 3)},{'AB'[k % 2] * bool(f)}\n"
        for k, (t, f) in enumerate(zip(times, failed, strict=True))
    )
    (path := Path(folder, "lives.csv")).write_text("hours,status,degrees,cause\n" + "".join(rows))
    report = "--report", f"{folder}/report.html"
    for name in "melanoma", "tractor_brakes", "aarset":
        call(command, str(mcgof.datasets.path(name)), *report)
    call(
        command,
        path,
        "--covariate",
        "arrhenius(degrees)",
        "--use",
        "degrees=20",
        "--ignore",
        "cause",
        *report,
    )
    for data, told in list(samples(12_000))[1::4] + list(samples(12_000))[6::4]:
        call(mcgof.gof_test, "lognormal", "ad_expected", *data, replicates=20, **told)
    call(command, path, "--group", "degrees", "--ignore", "cause", *report)
    call(command, path, "--mode", "cause", "--ignore", "degrees", *report)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*")
    parser.add_argument("--warmed", action="store_true")
    given = parser.parse_args()
    formulas = [family.name for family in formula_families()]
    located = [f"{name}(loc=0)" for name in formulas if name.startswith("scipy.")]
    known = ["weibull(shape=2)", "normal(mu=1)", "gamma(scale=1)", "lognormal(mu=0, sigma=1)"]
    families = given.families or [*FAMILIES, *known, *formulas, *located]
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"MCGOF_PROGRESS": "0", "MCGOF_TABLES_DIR": folder}
        if not given.warmed:
            os.environ["MCGOF_CACHE_DIR"] = folder
            only = [f"--family={name}" for name in given.families]
            subprocess.run([sys.executable, "-m", "mcgof", "warm", *only], check=True)
        turns.on_miss.append(missed.append)
        for family in families:
            of_family(family)
            if family in ("weibull", "exponential", "lognormal"):
                of_statistics(family)
                of_jobs(family, folder)
            print(f"{family}: {counts['answered']:,} calls answered so far", flush=True)
        if not given.families:
            of_files(folder)
    print(f"{counts['answered']:,} calls answered, {counts['refused']:,} refused, {len(missed)} compilations")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
