from datetime import UTC, datetime, timedelta
from decimal import Decimal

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


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, pa.table, pa.record_batch])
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


def test_numpy_numbers_in_an_object_column_are_read_by_value():
    hours = pd.Series([np.float64(1.5), np.float32(2.25), np.int64(3), Decimal("4.5")], dtype=object)
    failed = pd.Series([np.True_, np.False_, True, False], dtype=object)
    sample = mcgof.read_sample(pd.DataFrame({"hours": hours, "failed": failed}))
    assert (sample.times.tolist(), sample.failures) == ([1.5, 2.25, 3, 4.5], 2)


@pytest.mark.parametrize(
    "frame",
    [pd.DataFrame, pl.DataFrame, pa.table, lambda columns: pa.table(columns).to_reader(),
     lambda columns: pd.DataFrame({"life": pd.Series(list(columns["life"]), dtype=object)})],
)  # fmt: skip
def test_durations_keep_their_nanoseconds(frame):
    nanoseconds = np.array([250, 1750, 7_200_000_000_001])
    sample = mcgof.read_sample(frame({"life": nanoseconds.astype("m8[ns]")}))
    np.testing.assert_allclose(sample.times * 3.6e12, nanoseconds, rtol=1e-14)


def test_the_decimal_mark_applies_to_text_and_not_to_numbers():
    frame = pd.DataFrame({"hours": [1.234, "2,5"]})
    assert mcgof.read_sample(frame, decimal="comma").times.tolist() == [1.234, 2.5]
