"""A table that is ready to print."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._util.hints import FilePath
from ..errors import InputError, warn
from . import destinations, rendering

if TYPE_CHECKING:
    from pandas import DataFrame

MARK = "Made by mcgof"


class Tabular:
    """A `header`, `rows` of cells and a `caption`. It shows as a table in a notebook, and prints as text.

    `note` states what was left out because it is the same in every row. Each `to_` method returns its text,
    and writes it if given a path.
    """

    def __init__(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[object]],
        caption: str | None = None,
        note: str = "",
    ) -> None:
        self.header, self.rows, self.caption, self.note = list(header), list(map(list, rows)), caption, note

    def _written(self, text: str, path: FilePath | None, force: bool) -> str:
        if path is not None:
            starts = f"% {MARK}".encode(), text.partition("\n")[0].encode(errors="replace") + b"\n"
            kind = destinations.FileKind(
                "earlier version of this table", lambda ends: ends.startswith(starts)
            )
            destinations.write_text(destinations.checked(path, kind, force=force), text)
        return text

    def to_latex(self, path: FilePath | None = None, *, label: str | None = None, force: bool = False) -> str:
        """Return the table as LaTeX for the booktabs package. With a caption it is a floating table.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        label
            The name by which the document refers to the floating table.
        force
            Replace the file even if it is of another kind.
        """
        return self._written(table_text(self, "latex", label), path, force)

    def to_markdown(self, path: FilePath | None = None, *, force: bool = False) -> str:
        """Return the table as Markdown, with the caption above it.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        force
            Replace the file even if it is of another kind.
        """
        return self._written(table_text(self, "markdown"), path, force)

    def to_csv(self, path: FilePath | None = None, *, force: bool = False) -> str:
        """Return the header and the cells as CSV, without the caption.

        Parameters
        ----------
        path
            A file to write the text to, besides returning it.
        force
            Replace the file even if it is of another kind.
        """
        return self._written(table_text(self, "csv"), path, force)

    def to_pandas(self) -> "DataFrame":
        """Return the table as a data frame, with numbers rounded as they are printed."""
        import pandas

        cells = [[float(x) if isinstance(x, rendering.Figure) else x for x in row] for row in self.rows]
        return pandas.DataFrame(cells, columns=self.header)

    def _repr_html_(self) -> str:
        return rendering.to_html(self.header, self.rows, _title(self))

    def __repr__(self) -> str:
        return table_text(self, "text").rstrip()


def _title(table: Tabular) -> str:
    if table.caption and table.note:
        return rendering.joined([table.caption, rendering.joined(["(", table.note, ")"], "")], " ")
    return table.caption or table.note


def table_text(table: Tabular, form: str, label: str | None = None) -> str:
    """Return a table with its title, in one of `rendering.FORMATS`. `label` is for LaTeX's references."""
    rendering.check_format(form)
    body, title = rendering.FORMATS[form](table.header, table.rows), rendering.visible(_title(table))
    if label is not None and re.search(r"[\\{}%#~]|[^ -~\w]", str(label)):
        raise InputError(f"the label {label!r} holds a character that LaTeX would not take as text")
    if label and not table.caption:
        warn("a LaTeX table needs a caption in order to have a label, so the label was left out")
    if form == "latex" and table.caption:
        named = rf"\label{{{label}}}" if label else ""
        caption = rf"\caption{{{rendering.latex_text(_title(table))}}}{named}\smallskip"
        return f"% {MARK}\n\\begin{{table}}[htbp]\n\\centering\n{caption}\n{body}\\end{{table}}\n"
    if form == "latex":
        return f"% {MARK}{': ' * bool(title)}{title}\n{body}"
    if form == "csv" or not title:
        return body
    return f"{rendering.markdown_paragraph(title)}\n\n{body}" if form == "markdown" else f"{title}\n{body}"
