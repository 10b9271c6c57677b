from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mcgof

MOMENTS = [datetime(2024, 1, 1) + timedelta(days=k * k) for k in range(1, 9)]
ZONED = [moment.replace(tzinfo=UTC) for moment in MOMENTS]


@pytest.mark.parametrize(
    "dates",
    [
        MOMENTS,
        np.array(MOMENTS, "datetime64[ns]"),
        pd.Series(MOMENTS),
        pd.Series(ZONED),
        pd.DatetimeIndex(ZONED),
        pd.DataFrame({"time": ZONED}),
        pl.Series(ZONED),
        pl.Series([moment.date() for moment in MOMENTS]),
        pl.DataFrame({"time": MOMENTS}),
        pa.array(ZONED),
        pa.table({"time": ZONED}),
    ],
    ids=lambda dates: type(dates).__name__,
)
def test_dates_are_never_fitted_as_numbers(dates):
    with pytest.raises(mcgof.InputError, match="date"):
        mcgof.fit("weibull", dates)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table])
def test_any_data_frame_is_read_as_a_file_is(frame):
    times, failed = [11.5, 20.25, 31.0, 47.0, 52.5, 80.0], [True, True, False, True, True, False]
    table = frame({"hours": times, "failed": failed, "volts": [5, 5, 5, 9, 9, 9]})
    with pytest.warns(mcgof.McgofWarning, match="'volts'.*--group"):
        result = mcgof.gof_test("weibull", "ad", table, replicates=200)
    assert result.pvalue == mcgof.gof_test("weibull", "ad", times, event=failed, replicates=200).pvalue
    dated = frame({"installed": ZONED[:4], "failure date": ZONED[4:]})
    assert mcgof.read_sample(dated).times.tolist() == [24, 32, 40, 48]
    with pytest.raises(mcgof.InputError, match="missing"):
        mcgof.read_sample(frame({"hours": [1.0, None, 3.0]}))
