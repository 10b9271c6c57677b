"""Barlow and Proschan (1969), A note on tests for monotone failure rate based on incomplete data."""

from ..tables.queries import quantile
from .comparison import PrintedValue, Reproduction, printed_table


def percentiles(_: int) -> Reproduction:
    (levels, rows), figures = printed_table("barlow_proschan_1"), []
    for gaps, *printed in rows:
        for level, value in zip(levels, printed, strict=True):
            exact = quantile("exponential", "ttt", float(level), int(gaps) + 1)
            figures.append(PrintedValue(f"k - 1 = {gaps:g} at {level}", value, exact, exact))
    return Reproduction(
        "Barlow and Proschan, Table 1: the total time on test statistic", "From the exact law.", figures
    )
