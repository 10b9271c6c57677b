"""Rows as CSV, Markdown, LaTeX or plain text. Whatever a user wrote stays text in each."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Callable, Sequence

Rows = Sequence[Sequence[object]]
LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
LATEX |= {symbol: "\\" + symbol for symbol in "&%$#_{}"}


class Best(str):
    """A cell to set in bold."""


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def visible(text: str) -> str:
    """One line with no control characters."""
    return "".join(c if c.isprintable() else " " for c in text)


def cell_text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return f"{value:.6g}" if isinstance(value, float) else visible(str(value))


def is_numeric(rows: Rows, column: int) -> bool:
    return all(re.fullmatch(r"([<>] ?)?[-+\d.,e%]*|-?inf", cell_text(row[column])) for row in rows)


def to_csv(header: Sequence[str], rows: Rows) -> str:
    def safe(value: object) -> object:
        if isinstance(value, str):  # a spreadsheet would run =1 as a formula
            text = visible(value)  # a carriage return would start a row
            return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
        return "" if value != value else value

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([map(safe, row) for row in (header, *rows)])
    return out.getvalue()


def _escaped(row: Sequence[object], escape: Callable[[str], str], bold: str) -> list[str]:
    return [(bold if isinstance(value, Best) else "%s") % escape(cell_text(value)) for value in row]


def to_markdown(header: Sequence[str], rows: Rows) -> str:
    def escape(text: str) -> str:
        return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)

    lines = [_escaped(row, escape, "**%s**") for row in (header, *rows)]
    lines.insert(1, ["--:" if is_numeric(rows, column) else "---" for column in range(len(header))])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def to_latex(header: Sequence[str], rows: Rows) -> str:
    """A tabular for the booktabs package."""
    top, *body = (
        " & ".join(_escaped(row, lambda text: text.translate(str.maketrans(LATEX)), r"\textbf{%s}")) + r" \\"
        for row in (header, *rows)
    )
    columns = "".join("r" if is_numeric(rows, column) else "l" for column in range(len(header)))
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            top,
            r"\midrule",
            *body,
            r"\bottomrule",
            "\\end{tabular}\n",
        ]
    )


def to_text(header: Sequence[str], rows: Rows) -> str:
    lines = [[cell_text(value) for value in row] for row in (header, *rows)]
    layout = [
        (max(map(len, column)), is_numeric(rows, i)) for i, column in enumerate(zip(*lines, strict=True))
    ]
    return "".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, (width, right) in zip(line, layout, strict=True)
        ).rstrip()
        + "\n"
        for line in lines
    )


def paragraph(text: str) -> str:
    return textwrap.fill(visible(text), 100, break_on_hyphens=False, break_long_words=False)


FORMATS = {"csv": to_csv, "markdown": to_markdown, "latex": to_latex, "text": to_text}
