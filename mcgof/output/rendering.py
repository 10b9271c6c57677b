"""Rows as CSV, Markdown, LaTeX, HTML or plain text. Whatever a user wrote stays text in each."""

import csv
import html
import io
import itertools
import math
import re
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence

from ..errors import unknown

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


class Figure(str):
    """A table cell that holds a number, already written with the decimals that it is to have."""


class Best(Figure):
    """A table cell that holds the best value of its row, and is printed in bold."""


class Total(str):
    """The heading of a row that sums up those above it."""


class Grouped(str):
    """The heading of a column, its `name`, under the heading of its `group`.

    As text it is both, which serves formats that have one line of headings.
    """

    group: str
    name: str

    @classmethod
    def under(cls, group: str, name: str) -> "Grouped":
        heading = cls(f"{group}: {name}")
        heading.group, heading.name = group, name
        return heading


def _split(header: Sequence[str]) -> tuple[list[tuple[str, int, int]], list[str]]:
    """Return a header's groups, each with its first column and its width, and each column's own heading.

    Columns outside any group come under an empty heading. A header with no groups has none at all.
    """
    groups, first = [], 0
    for group, members in itertools.groupby(x.group if isinstance(x, Grouped) else "" for x in header):
        groups.append((group, first, width := len(list(members))))
        first += width
    names = [x.name if isinstance(x, Grouped) else x for x in header]
    return groups if any(group for group, _, _ in groups) else [], names


class Latex(str):
    """A label or caption that is LaTeX already, and goes into a LaTeX table as it is. Other text is escaped.

    Parameters
    ----------
    source
        The LaTeX, such as r"$A^2$".
    """

    def __new__(cls, source: str) -> "Latex":
        return super().__new__(cls, source)


def latex_text(value: object) -> str:
    if isinstance(value, Figure) and value.startswith("-"):
        return "$-$" + value[1:]
    return str(value) if isinstance(value, Latex) else cell_text(value).translate(str.maketrans(LATEX))


def joined(parts: Sequence[object], between: str = ", ") -> str:
    """Join cells into one text, which is `Latex` if any of them is."""
    if any(isinstance(part, Latex) for part in parts):
        return Latex(between.join(map(latex_text, parts)))
    return between.join(map(cell_text, parts))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def number_text(value: float, digits: int = 4) -> str:
    """Return a number to some significant digits, with thousands written out as far as a billion."""
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def share_text(value: float) -> str:
    """Return a proportion as text, with enough digits to show three of whatever it lacks of 1."""
    nines = -math.floor(math.log10(1 - value)) if 0.9 < value < 1 else 1
    return f"{value:.{min(nines + 2, 16)}g}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def listed(names: Sequence[str], word: str = "and") -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {word} {names[-1]}"


def visible(text: str) -> str:
    """Return text as one line, with blanks in place of control characters."""
    return "".join(c if c.isprintable() else " " for c in text)


def cell_text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return f"{value:.6g}" if isinstance(value, float) else visible(str(value))


def is_numeric(rows: Rows, column: int) -> bool:
    return all(re.fullmatch(r"([<>] ?)?[-+\d.,e%]*|-?inf", cell_text(row[column])) for row in rows)


def check_format(form: str) -> None:
    if form not in FORMATS:
        raise unknown("format", form, FORMATS)


def to_csv(header: Sequence[str], rows: Rows) -> str:
    def safe(value: object) -> object:
        # A spreadsheet would run =1 as a formula.
        if isinstance(value, str) and not isinstance(value, Figure):
            text = visible(value)  # a carriage return would start a row
            return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
        return "" if value != value else value

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([map(safe, row) for row in (header, *rows)])
    return out.getvalue()


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def markdown_paragraph(text: str) -> str:
    """Escape a line of text so that it cannot start a heading, a list, a rule or a block of code."""
    return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[#=+-]))", r"\1\\", markdown_text(text.strip()))


def to_markdown(header: Sequence[str], rows: Rows) -> str:
    lines = [
        [("**%s**" if isinstance(value, Best) else "%s") % markdown_text(cell_text(value)) for value in row]
        for row in (header, *rows)
    ]
    lines.insert(1, ["--:" if is_numeric(rows, column) else "---" for column in range(len(header))])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def to_latex(header: Sequence[str], rows: Rows) -> str:
    """Return a LaTeX tabular for the booktabs package."""
    groups, header = _split(header)
    top, *body = (
        " & ".join((r"\textbf{%s}" if isinstance(value, Best) else "%s") % latex_text(value) for value in row)
        + r" \\"
        for row in (header, *rows)
    )
    if groups:
        spans = (rf"\multicolumn{{{width}}}{{c}}{{{latex_text(group)}}}" for group, _, width in groups)
        rules = (rf"\cmidrule(lr){{{first + 1}-{first + width}}}" for group, first, width in groups if group)
        top = "\n".join([" & ".join(spans) + r" \\", " ".join(rules), top])
    totals = [any(isinstance(value, Total) for value in row) for row in rows]
    body = [("\\midrule\n" if k and totals[k] != totals[k - 1] else "") + line for k, line in enumerate(body)]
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


def to_html(header: Sequence[str], rows: Rows, caption: str = "") -> str:
    def cell(tag: str, value: object, right: bool = False, span: int = 0) -> str:
        text = ("<b>%s</b>" if isinstance(value, Best) else "%s") % html.escape(cell_text(value))
        plain = ' class="tex2jax_ignore mathjax_ignore"' * ("$" in text and not isinstance(value, Latex))
        side, wide = "center" if span else "right" if right else "left", f' colspan="{span}"' * bool(span)
        return f'<{tag}{wide} style="text-align: {side}"{plain}>{text}</{tag}>'

    groups, header = _split(header)
    sides = [is_numeric(rows, column) for column in range(len(header))]
    top, *body = (
        f"<tr>{''.join(cell(tag, *pair) for pair in zip(row, sides, strict=True))}</tr>\n"
        for tag, row in (("th", header), *(("td", row) for row in rows))
    )
    if groups:
        top = f"<tr>{''.join(cell('th', group, span=width) for group, _, width in groups)}</tr>\n{top}"
    title = cell("caption", caption) if caption else ""
    return f"<table>\n{title}<thead>{top}</thead>\n<tbody>\n{''.join(body)}</tbody>\n</table>\n"


def fields_to_html(fields: Mapping[str, object]) -> str:
    shown = {name: value for name, value in fields.items() if value is not None}
    return to_html(list(shown), [list(shown.values())])


def even_decimals(values: Sequence[float], stderrs: Sequence[float]) -> int:
    """Return the decimals for a whole table: down to its typical error, or enough for its smallest value."""
    pairs = [(abs(x), error) for x, error in zip(values, stderrs, strict=True) if 0 < abs(x) < math.inf]
    reach = sorted(-math.floor(math.log10(error)) if error > 0 else 4 for _, error in pairs) or [3]
    needed = (
        min(2 - math.floor(math.log10(x)), -math.floor(math.log10(error)) if error > 0 else 12)
        for x, error in pairs
    )
    return min(max(reach[len(reach) // 2], *needed, 0), 12)


def to_text(header: Sequence[str], rows: Rows) -> str:
    groups, header = _split(header)
    lines = [[cell_text(value) for value in row] for row in (header, *rows)]
    widths, spans = [max(map(len, column)) for column in zip(*lines, strict=True)], []
    for group, first, count in groups:
        room, text = sum(widths[first : first + count]) + 2 * (count - 1), cell_text(group)
        widths[first] += max(len(text) - room, 0)
        spans.append(f" {text} ".center(room, "-") if text and len(text) + 4 <= room else text.center(room))
    sides = [str.rjust if is_numeric(rows, i) else str.ljust for i in range(len(widths))]
    lines = [
        [side(text, width) for side, text, width in zip(sides, line, widths, strict=True)] for line in lines
    ]
    return "".join("  ".join(line).rstrip() + "\n" for line in [spans] * bool(spans) + lines)


def line_width() -> int:
    """Return the width of prose: 100 characters, or that of a narrower terminal."""
    on_screen = sys.stdout is not None and sys.stdout.isatty()
    return min(max(shutil.get_terminal_size((100, 24)).columns, 40), 100) if on_screen else 100


def paragraph(text: str) -> str:
    return textwrap.fill(visible(text), line_width(), break_on_hyphens=False, break_long_words=False)


FORMATS = {"csv": to_csv, "markdown": to_markdown, "latex": to_latex, "text": to_text}
