"""A power study's results, and their file."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import outputs, rendering, storage
from ..errors import unknown
from ..hints import FilePath, Record
from ..schemes import COMPLETE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

COLUMNS = (
    "statistic",
    "against",
    "n",
    "censoring",
    "alpha",
    "power",
    "stderr",
    "low",
    "high",
    "replicates",
    "failed_fits",
    "alternative",
    "critical_lower",
    "critical_upper",
    "critical_method",
)
PAIRS = ("first", "second", "difference", "difference_stderr")
CONDITIONS = ("against", "n", "censoring", "alpha")


class PowerStudy:
    """Results as `rows`, one for each statistic and condition, and paired `differences` between them.

    `low` and `high` bound a 95% interval. A test rejects outside `critical_lower` to `critical_upper`.
    `provenance` says how the study was made. Each `to_` method returns its text, and writes it if
    given a path.
    """

    def __init__(self, provenance: Record, arrays: dict[str, np.ndarray]) -> None:
        self.provenance, self._arrays = provenance, arrays

    @cached_property
    def rows(self) -> list[Record]:
        return [
            dict(zip(COLUMNS, row, strict=True))
            for row in zip(*(self._arrays[name].tolist() for name in COLUMNS), strict=True)
        ]

    @cached_property
    def differences(self) -> list[Record]:
        """The power of `statistic` less that of `versus`, on the same samples."""
        return [
            {
                "statistic": self.rows[first]["statistic"],
                "versus": self.rows[second]["statistic"],
                **{name: self.rows[first][name] for name in CONDITIONS},
                "difference": difference,
                "stderr": stderr,
            }
            for first, second, difference, stderr in zip(
                *(self._arrays[name].tolist() for name in PAIRS), strict=True
            )
        ]

    def _wide(self, digits: int = 3) -> tuple[list[str], list[list[object]]]:
        """A line for each condition and a column for each statistic, with the best marked."""
        keys = [
            name for name in CONDITIONS if name != "censoring" or (self._arrays[name] != COMPLETE.text).any()
        ]
        lines: dict[tuple[object, ...], list[float]] = {}
        for row in self.rows:
            lines.setdefault(tuple(row[key] for key in keys), []).append(round(row["power"], digits))
        body = []
        for key, powers in lines.items():
            best = (
                max((power for power in powers if not math.isnan(power)), default=None)
                if key[0] != "null"
                else None
            )
            body.append(
                [
                    *key,
                    *((rendering.Best if power == best else str)(f"{power:.{digits}f}") for power in powers),
                ]
            )
        return [*keys, *dict.fromkeys(self._arrays["statistic"].tolist())], body

    def _text(self, form: str, path: FilePath | None = None, digits: int = 3, force: bool = False) -> str:
        if form not in rendering.FORMATS:
            raise unknown("format", form, rendering.FORMATS)
        header, body = (
            (list(COLUMNS), [list(row.values()) for row in self.rows])
            if form == "csv"
            else self._wide(digits)
        )
        text = rendering.FORMATS[form](header, body)
        if path is not None:
            outputs.write_text(outputs.checked(path, outputs.STUDY_TEXT, force=force), text)
        return text

    def to_csv(self, path: FilePath | None = None, *, force: bool = False) -> str:
        """Every column of every row.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        force
            Replace the file even if it is of another kind.
        """
        return self._text("csv", path, force=force)

    def to_markdown(self, path: FilePath | None = None, *, digits: int = 3, force: bool = False) -> str:
        """The powers, with the best of each line in bold.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        digits
            The decimals of each power.
        force
            Replace the file even if it is of another kind.
        """
        return self._text("markdown", path, digits, force)

    def to_latex(self, path: FilePath | None = None, *, digits: int = 3, force: bool = False) -> str:
        """The powers as a booktabs table, with the best of each line in bold.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        digits
            The decimals of each power.
        force
            Replace the file even if it is of another kind.
        """
        return self._text("latex", path, digits, force)

    def to_pandas(self) -> "DataFrame":
        """The rows as a data frame."""
        import pandas

        return pandas.DataFrame(self.rows)

    def plot(
        self,
        kind: Literal["n", "parameter", "size-power", "heatmap"] | None = None,
        *,
        ax: "Axes | np.ndarray | None" = None,
        **only: object,
    ) -> Any:
        """Power against "n" or an alternative's "parameter", "size-power" curves, or a "heatmap".

        Parameters
        ----------
        kind
            The picture. By default it is the first if that can be read, and otherwise the last.
        ax
            Axes to draw on, one for each panel.
        **only
            Keywords such as alpha=0.05 or n=[20, 50], which choose rows.

        Returns
        -------
        The axes, or an array of them when the rows need several panels.
        """
        from ..plot._studies import plot_study

        return plot_study(self.rows, kind, ax, only)

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Write the HDF5 file that `read_study` reads.

        Parameters
        ----------
        path
            The file.
        force
            Replace the file even if it is of another kind.
        """
        variables: dict[str, storage.Variable] = {}
        for axis, names in ("row", COLUMNS), ("pair", PAIRS):
            variables[axis] = (axis,), np.arange(len(self._arrays[names[0]]))
            variables |= {name: ((axis,), self._arrays[name]) for name in names}
        described = {key: value for key, value in self.provenance.items() if not key.startswith("format")}
        storage.write(outputs.checked(path, outputs.STUDY, force=force), "study", described, variables)

    def __repr__(self) -> str:
        worst = np.nanmax(self._arrays["stderr"], initial=0)
        return (
            f"Power of tests of the {rendering.visible(self.provenance['family'])} family (standard errors up"
            " to"
            f" {worst:.2g})\n{self._text('text')}".rstrip()
        )


def read_study(path: FilePath) -> PowerStudy:
    """Read the results of a power study from its HDF5 file.

    Parameters
    ----------
    path
        A file from `power_study(output=...)` or `PowerStudy.save`.
    """
    contents = storage.read(outputs.as_path(path), "study")
    return PowerStudy(contents.attributes, contents.arrays)
