"""Get the cells of a pandas, polars or Arrow table as text."""

from typing import Any

from ..._util import caps
from ...errors import InputError
from ..cells.values import cell_text


def _values(column: Any) -> Any:
    """Return a column's values. Durations stay in NumPy's form, since Python's have no nanoseconds."""
    return column.to_numpy() if str(column.dtype).startswith("Duration") else column.to_list()


def frame_columns(frame: Any, decimal: str | None) -> tuple[list[str] | None, list[list[str]]]:
    """Return the names of a data frame's columns, or None if it has none, and each column's cells."""
    if hasattr(frame, "iloc"):  # unlike the others, its names can repeat or be numbers
        names, series = list(frame.columns), [frame.iloc[:, j] for j in range(frame.shape[1])]
    else:
        import narwhals

        try:
            if type(frame).__module__.startswith("pyarrow"):  # a record batch, or a stream of them
                frame = narwhals.from_arrow(frame, backend="pyarrow")
            table = narwhals.from_native(frame).lazy().head(caps.ROWS + 1).collect()
        except TypeError as error:
            raise InputError(f"a {type(frame).__name__} is not a data frame that mcgof can read") from error
        names, series = table.columns, list(table.iter_columns())
    if not 0 < (size := len(series[0]) if series else 0) <= caps.ROWS:
        raise InputError(f"the data frame has {size:,} rows: it needs between 1 and {caps.ROWS:,}")
    cells = [[cell_text(value, decimal) for value in _values(column)] for column in series]
    return None if all(isinstance(name, int) for name in names) else list(map(str, names)), cells
