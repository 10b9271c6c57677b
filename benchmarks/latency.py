"""How long a user waits for one answer."""

import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from harness import Result, python, race
from scipy import stats

import mcgof


def program(code: str, **environment: str) -> tuple[Callable[[int], str], int]:
    return lambda _: python(code, env=os.environ | environment), 1


def start_up() -> Iterator[Result]:
    lookup = "import mcgof; mcgof.critical_value('weibull', 'ad', n=30)"
    ours, theirs = race(program(lookup), program("import numpy, h5py"))
    yield Result("Import and first lookup", ours, "import numpy, h5py", theirs)
    for name in "tractor_brakes", "melanoma":
        command = (
            f"import sys, mcgof.cli; sys.argv[1:] = 'test', {str(mcgof.datasets.path(name))!r};"
            " mcgof.cli.main()"
        )
        [warm] = race(program(command), rounds=4)
        yield Result(f"mcgof test on {name}, from the cache", warm)
        test = f"import mcgof; mcgof.gof_test('weibull', 'ad', mcgof.datasets.{name}())"
        with tempfile.TemporaryDirectory() as empty:
            [cold] = race(program(test, MCGOF_CACHE_DIR=empty), rounds=1)
        yield Result(f"First gof_test on {name}, compiling", cold)


def lookups() -> Iterator[Result]:
    from statsmodels.stats._lilliefors import get_lilliefors_table

    table, values = get_lilliefors_table("norm"), np.random.default_rng(1).uniform(0.05, 0.2, 10**6)
    ours, scipy, lilliefors = race(
        (lambda count: [mcgof.pvalue("normal", "ks", 0.12, n=57) for _ in range(count)], 5000),
        (lambda count: [stats.norm.sf(0.12) for _ in range(count)], 1000),
        (lambda count: [table.prob(0.12, 57) for _ in range(count)], 100),
    )
    yield Result("One p-value", ours, "stats.norm.sf", scipy)
    yield Result("One p-value", ours, "statsmodels' Lilliefors table", lilliefors)
    ours, scipy = race(
        (lambda _: mcgof.pvalue("normal", "ks", values, n=57), 1), (lambda _: stats.norm.sf(values), 1)
    )
    yield Result("A million p-values", ours, "stats.norm.sf", scipy)


def reading() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        path, rng = Path(folder, "large.csv"), np.random.default_rng(1)
        path.write_text(
            "hours,status\n" + "".join(f"{x:.3f},{'FS'[int(x) % 2]}\n" for x in 1000 * rng.weibull(2, 10**6))
        )
        [seconds] = race((lambda _: mcgof.read_sample(path), 1), rounds=2)
    yield Result("Reading a million rows", seconds)
