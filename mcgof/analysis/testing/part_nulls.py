"""The null distributions from which the parts of `min_p` get their p-values."""

from dataclasses import replace

from ...engine.cell import Cell
from ...engine.runner import tally_of
from ...nulls.base import Null
from ...nulls.stepped import SteppedNull
from ...nulls.tabulated import TabulatedNull
from ...statistics.smallest_p import Reference
from ...tables.build import null_job, probabilities
from .pvalues import Circumstances, choose_null
from .request import Request

SEED = -1  # which no user can give, so that these samples are never those that are being tested
FEWEST, MOST = 10_000, 200_000  # replicates
WORK = 3e7  # the observations that a reference may take, if it serves every sample of its size


def _known(reference: Reference) -> list[Null | None]:
    if not reference.scheme.pivotal:
        return [None] * len(reference.parts)
    family, scheme, n = reference.family, reference.scheme, reference.n
    circumstances = Circumstances(family, scheme, n, scheme.failures(n) or n, reference.shape)
    return [choose_null(circumstances, part, Request()) for part in reference.parts]


def part_nulls(reference: Reference) -> list[Null]:
    """Return each part's null distribution: exact or from a shipped table, or else simulated in this thread.

    A simulation has a fixed seed and length, so that `min_p` is a function of the sample alone. Its error
    only shifts the parts' weights a little: the null distribution of `min_p` is found with the same ones.
    """
    known = _known(reference)
    # The truth is the one that is wanted, so there is no call to warn that another would differ.
    missing = [replace(s, pivotal=True) for s, null in zip(reference.parts, known, strict=True) if not null]
    if not missing:
        return [null for null in known if null]
    cell = Cell(
        reference.family, tuple(missing), reference.n, SEED, reference.shape, reference.scheme,
        distribution=reference.truth, role="bootstrap",
    )  # fmt: skip
    serves_all = reference.shape is None and reference.truth is None
    replicates = int(min(max(WORK / cell.cost, FEWEST), MOST)) if serves_all else FEWEST
    job = null_job(cell, replicates, levels := probabilities(replicates))
    assert job.finish is not None
    simulated = (
        SteppedNull(found.steps, "simulated")
        if found.steps
        else TabulatedNull(levels, found.quantiles, found.stderrs, "simulated")
        for found in job.finish(job, tally_of(job, 0, None))
    )
    return [null or next(simulated) for null in known]
