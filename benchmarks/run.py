"""Print every benchmark beside its peer: python benchmarks/run.py [GROUP ...] [--chart FILE.png]

Run it on an idle machine. It takes about half an hour.
"""

import argparse
import math
import os
import platform

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy is imported

import alternatives
import families
import large
import latency
import pareto_study
import paths
import scale
import stress
import throughput
from harness import Result, favour_numpy

from mcgof.engine.provenance import versions
from mcgof.output import rendering

GROUPS = {
    group.__name__: group
    for group in (
        throughput.weibull,
        throughput.observations,
        throughput.stages,
        throughput.process,
        throughput.ageing,
        throughput.extension,
        throughput.families,
        families.numerical,
        families.formulas,
        throughput.censored,
        throughput.power,
        pareto_study.pareto,
        alternatives.named_alternatives,
        throughput.registered,
        throughput.lanes,
        stress.regression,
        paths.precisions,
        paths.censored_bootstraps,
        paths.censored_peer,
        paths.rounded,
        paths.mixtures,
        paths.many_rows,
        latency.start_up,
        latency.first_runs,
        latency.lookups,
        latency.reading,
        large.observed_files,
        large.threshold_limits,
        scale.growth,
        scale.tenfold,
        scale.callers_share,
        scale.interpreter_lock,
        scale.cluster,
    )
}
CHARTED = {
    "NumPy baseline": "NumPy",
    "goodness_of_fit(weibull_min)": "SciPy, weibull_min",
    "goodness_of_fit(gumbel_l)": "SciPy, gumbel_l",
}


def figure(value: float) -> str:
    return "" if math.isnan(value) else f"{float(f'{value:.3g}'):,g}"


def amount(value: float, unit: str) -> str:
    if math.isnan(value):
        return ""
    if unit == "s":
        factor, unit = next(
            pair
            for pair in ((1, "s"), (1e3, "ms"), (1e6, "us"), (1e9, "ns"))
            if value * pair[0] >= 1 or pair[1] == "ns"
        )
        value *= factor
    return f"{figure(value)} {unit}"


def chart(results: list[Result], path: str) -> None:
    from matplotlib.figure import Figure

    found = [r for r in results if r.case == "Weibull, 7 statistics, n = 50"]
    bars = sorted(
        [("mcgof", found[0].ours), *((CHARTED[r.peer], r.theirs) for r in found)], key=lambda bar: -bar[1]
    )
    picture = Figure(figsize=(6.4, 2.1), layout="constrained")
    ax = picture.add_subplot()
    drawn = ax.barh(
        [name for name, _ in bars], [1 / seconds for _, seconds in bars], color=["0.7"] * 3 + ["C0"]
    )
    ax.bar_label(drawn, [f"{float(f'{1 / seconds:.2g}'):,.0f}" for _, seconds in bars], padding=3)
    ax.set(xticks=[], xlim=(0, 1.2 / found[0].ours), title="Weibull replicates a second: n = 50, one core")
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    picture.savefig(path, dpi=120, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=", ".join(GROUPS))
    parser.add_argument("--chart")
    arguments = parser.parse_args()
    if set(arguments.groups) - set(GROUPS):
        parser.error(f"the groups are {', '.join(GROUPS)}")
    favour_numpy()
    results = [result for name in arguments.groups or GROUPS for result in GROUPS[name]()]
    print(
        f"Python {platform.python_version()},",
        ", ".join(f"{name} {version}" for name, version in versions().items()),
        end="\n\n",
    )
    rows = [
        [r.case, amount(r.ours, r.unit), r.peer, amount(r.theirs, r.unit), figure(r.theirs / r.ours)]
        for r in results
    ]
    print(rendering.to_markdown(["Case", "mcgof", "Peer", "Peer's", "Peer / mcgof"], rows))
    if arguments.chart:
        chart(results, arguments.chart)


if __name__ == "__main__":
    main()
