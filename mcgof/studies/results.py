"""A power study's results, and their file."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._util.hints import FilePath, Record
from ..errors import whole
from ..output import destinations, rendering, storage
from ..output.tabular import Tabular
from ..parsing import sweeps
from ..parsing.settings import chosen_rows, conditions_of
from .layout import DisplayNames, PowerLayout, stored_labels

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
OPTIONAL_COLUMNS = {"precision": "double", "fit_by": "ml"}  # with their values in a study that lacks them
PAIRS = ("first", "second", "difference", "difference_stderr")
SWEPT = ("parameter", "parameter_value", "option", "option_value")


class PowerStudy:
    """A power study's results: `rows` for each statistic and condition, and their paired `differences`.

    `low` and `high` bound a 95% interval. A test rejects outside `critical_lower` to `critical_upper`.
    In a sweep, rows also give the `parameter` or `option` that varies, and its value.
    `provenance` says how the study was made. Each `to_` method returns its text, and writes it if
    given a path.
    """

    def __init__(self, provenance: Record, arrays: dict[str, np.ndarray]) -> None:
        self.provenance, self._arrays = provenance, arrays
        self._columns = COLUMNS + tuple(name for name in OPTIONAL_COLUMNS if name in arrays)

    @cached_property
    def rows(self) -> list[Record]:
        """A dict for each statistic and condition."""
        columns = [self._arrays[name].tolist() for name in self._columns]
        for labels in (columns[1], columns[0]) if self._recipe.get("swept") else ():
            swept = [self._points[label][1:] if label in self._points else (None, None) for label in labels]
            columns += zip(*swept, strict=True)
        return [dict(zip(self._columns + SWEPT, row, strict=False)) for row in zip(*columns, strict=True)]

    @cached_property
    def _recipe(self) -> Record:
        return json.loads(self.provenance["recipe"])

    @cached_property
    def _points(self) -> dict[str, sweeps.SweepPoint]:
        statistics, alternatives = (dict.fromkeys(self._arrays[name].tolist()) for name in COLUMNS[:2])
        return sweeps.points(statistics, self._recipe.get("defaults")) | sweeps.points(alternatives)

    @cached_property
    def differences(self) -> list[Record]:
        """The power of `statistic` less that of `versus`, on the same samples.

        In a study of estimators, the first is fitted by `fit_by` and the second by `versus_fit_by`.
        """
        conditions = conditions_of(self.rows)
        return [
            {
                "statistic": self.rows[first]["statistic"],
                "versus": self.rows[second]["statistic"],
                **{name: self.rows[first][name] for name in conditions},
                **({"versus_fit_by": self.rows[second]["fit_by"]} if "fit_by" in conditions else {}),
                "difference": difference,
                "stderr": stderr,
            }
            for first, second, difference, stderr in zip(
                *(self._arrays[name].tolist() for name in PAIRS), strict=True
            )
        ]

    def _layout(self, digits: int, labels: Mapping[str, str] | None = None, **options: Any) -> PowerLayout:
        own = {label: label for label in self._recipe.get("distributions", ())}  # which are not sweeps
        names = DisplayNames({**own, **stored_labels(self._recipe), **(labels or {})}, self._points)
        return PowerLayout(names, whole("digits", digits, 0, 15), **options)

    def table(
        self,
        *,
        percent: bool = False,
        digits: int | None = None,
        summary: bool = False,
        transpose: bool = False,
        across: str | None = None,
        caption: str | None = None,
        labels: Mapping[str, str] | None = None,
        **only: object,
    ) -> Tabular:
        """Return the powers as a paper prints them, with the best against each alternative in bold.

        A swept parameter gets a column. A column with one value throughout moves to the caption.

        Parameters
        ----------
        percent
            Give percentages.
        digits
            The decimals: by default 3, or 1 for percentages.
        summary
            Add each statistic's mean power over the alternatives, and its rank by that.
        transpose
            Give each statistic a row, and each alternative a column.
        across
            "n" gives each sample size a group of columns. So do "alpha", "censoring" and "fit_by".
        caption
            Text, or `Latex`.
        labels
            Your own text or `Latex` for any statistic, alternative, parameter or heading, by its name.
        **only
            Keywords such as alpha=0.05 or n=[20, 50], which choose rows.
        """
        digits = (1 if percent else 3) if digits is None else digits
        layout = self._layout(digits, labels, factor=100 if percent else 1, summary=summary)
        return layout.table(chosen_rows(self.rows, only), caption, transpose, across)

    def _written(self, text: str, path: FilePath | None, force: bool) -> str:
        if path is not None:
            destinations.write_text(destinations.checked(path, destinations.STUDY_TEXT, force=force), text)
        return text

    def to_csv(self, path: FilePath | None = None, *, force: bool = False) -> str:
        """Return every column of every row as CSV.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        force
            Replace the file even if it is of another kind.
        """
        return self._written(study_text(self, "csv"), path, force)

    def to_markdown(self, path: FilePath | None = None, *, digits: int = 3, force: bool = False) -> str:
        """Return the powers as a Markdown table, with the best of each line in bold.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        digits
            The decimals of each power.
        force
            Replace the file even if it is of another kind.
        """
        return self._written(study_text(self, "markdown", digits), path, force)

    def to_latex(self, path: FilePath | None = None, *, digits: int = 3, force: bool = False) -> str:
        """Return the powers as a LaTeX table for booktabs, with the best of each line in bold.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        digits
            The decimals of each power.
        force
            Replace the file even if it is of another kind.
        """
        return self._written(study_text(self, "latex", digits), path, force)

    def to_pandas(self) -> "DataFrame":
        """Return the rows as a data frame."""
        import pandas

        return pandas.DataFrame(self.rows)

    def plot(
        self,
        kind: Literal["n", "parameter", "size-power", "heatmap"] | None = None,
        *,
        ax: "Axes | np.ndarray | None" = None,
        **only: object,
    ) -> Any:
        """Draw power against "n" or an alternative's "parameter", "size-power" curves, or a "heatmap".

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
        for axis, names in ("row", self._columns), ("pair", PAIRS):
            variables[axis] = (axis,), np.arange(len(self._arrays[names[0]]))
            variables |= {name: ((axis,), self._arrays[name]) for name in names}
        described = {key: value for key, value in self.provenance.items() if not key.startswith("format")}
        version = 2 if "fit_by" in self._arrays or "joined" in self._recipe else 1
        target = destinations.checked(path, destinations.STUDY, force=force)
        storage.write(target, "study", described, variables, version)

    def _repr_html_(self) -> str:
        return self.table(caption=f"Power of tests of the {self.provenance['family']} family")._repr_html_()

    def __repr__(self) -> str:
        family, worst = self.provenance["family"], np.nanmax(self._arrays["stderr"], initial=0)
        title = (
            f"Power of tests of the {rendering.visible(family)} family (standard errors up to {worst:.2g})"
        )
        return f"{title}\n{study_text(self, 'text')}".rstrip()


def arrays_of(study: PowerStudy) -> dict[str, np.ndarray]:
    """Return a study's columns, and those of its `PAIRS`, by name."""
    return {name: study._arrays[name] for name in (*study._columns, *PAIRS)}


def study_text(study: PowerStudy, form: str, digits: int = 3) -> str:
    """Return a study in one of `rendering.FORMATS`: every column in CSV, and otherwise the powers alone."""
    rendering.check_format(form)
    if form == "csv":
        return rendering.to_csv(list(study.rows[0]), [list(row.values()) for row in study.rows])
    wide = study._layout(digits).every_column(study.rows)
    return rendering.FORMATS[form](wide.header, wide.rows)


def read_study(path: FilePath) -> PowerStudy:
    """Read the results of a power study from its HDF5 file.

    Parameters
    ----------
    path
        A file from `power_study(output=...)` or `PowerStudy.save`.
    """
    stored = storage.StoredArrays(destinations.as_path(path), "study")
    return PowerStudy(stored.attributes, dict(stored))
