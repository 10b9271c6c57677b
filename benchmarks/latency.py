"""How long a user waits for one answer."""

import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from harness import Result, python, race
from scipy import stats

import mcgof

# A cache of the study's own, so that neither it nor the first test finds the other's kernels
APART = "import os; os.environ['MCGOF_CACHE_DIR'] += '-study'"


def program(code: str, **environment: str) -> tuple[Callable[[int], str], int]:
    """With bytecode kept, as it is in an installed package."""
    kept = {
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(Path(tempfile.gettempdir(), "mcgof-bytecode")),
    }
    return lambda _: python(code, env=os.environ | kept | environment), 1


def start_up() -> Iterator[Result]:
    lookup = "import mcgof; mcgof.critical_value('weibull', 'ad', n=30)"
    ours, theirs = race(program(lookup), program("import numpy, h5py"))
    yield Result("Import and first lookup", ours, "import numpy, h5py", theirs)
    for name in "tractor_brakes", "melanoma":
        [warm] = race(program(command(str(mcgof.datasets.path(name)))), rounds=4)
        yield Result(f"mcgof test on {name}, from the cache", warm)


def command(*arguments: str) -> str:
    return f"import sys, mcgof.cli; sys.argv[1:] = 'test', *{arguments}; mcgof.cli.main()"


def censored_file(path: Path, n: int) -> str:
    rng = np.random.default_rng(1)
    lives, limits = 1000 * rng.weibull(1.5, n), rng.uniform(0, 2600, n)
    rows = (f"{min(a, b):.6f},{int(a <= b)}\n" for a, b in zip(lives, limits, strict=True))
    path.write_text("hours,status\n" + "".join(rows))
    return str(path)


def first_runs() -> Iterator[Result]:
    """Beside an earlier checkout, if the variable EARLIER names its folder."""
    trees = [Path(__file__).parents[1], *map(Path, filter(None, [os.environ.get("EARLIER")]))]
    with tempfile.TemporaryDirectory() as folder:
        small, large = (censored_file(Path(folder, f"{n}.csv"), n) for n in (100, 100_000))
        lookup = "import mcgof; mcgof.critical_value('weibull', 'ad', n=30)"
        example = Path(__file__).parents[1] / "examples" / "which_weibull_test.toml"
        study = f"import mcgof.cli; mcgof.cli.main(['power', {str(example)!r}])"
        cases = (
            ("Import and first lookup", lookup, 15),
            ("First study of 56 statistics, compiling", f"{APART}; {study}", 1),
            ("The same study again", f"{APART}; {study}", 1),
            ("First mcgof test of a censored file, compiling", command(small), 1),
            (
                "mcgof test --report, 100,000 censored units",
                command(large, "--report", f"{folder}/r.html"),
                1,
            ),
        )
        for case, code, rounds in cases:
            rivals = [
                program(
                    code, MCGOF_CACHE_DIR=f"{folder}/cache{k}", PYTHONSAFEPATH="1",
                    PYTHONPATH=os.pathsep.join(str(tree / part) for part in ("", "kernels", "tables")),
                )
                for k, tree in enumerate(trees)
            ]  # fmt: skip
            ours, *theirs = race(*rivals, rounds=rounds)
            yield Result(case, ours, "the earlier checkout", theirs[0]) if theirs else Result(case, ours)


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
