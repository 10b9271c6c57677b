"""The cells of a workbook: xlsx, xls or ods. Calamine reads them; what it hides is found here."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from ..._util import caps
from ...errors import InputError, unknown
from ..cells.values import cell_text
from ..source import Row
from .xls import with_errors_as_flags

CellAddress = tuple[int, int]  # a row and a column, from 0
Attributes = dict[str, str]
NO_VALUE = "#ERROR!"  # stands for an error of unknown kind, or a formula that has never been worked out


@dataclass
class _HiddenCells:
    """A sheet's cells that calamine gives as empty: errors, formulas with no value, and merged cells."""

    errors: dict[CellAddress, str] = field(default_factory=dict)
    merged: list[tuple[CellAddress, CellAddress]] = field(default_factory=list)


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _check_span(rows: int, columns: int) -> None:
    """Refuse a sheet that spans too many cells. It is read as a rectangle, so a small file can be vast."""
    if rows * columns > caps.SHEET_CELLS:
        raise InputError(
            f"a sheet spans more than the limit of {caps.SHEET_CELLS:,} cells: delete its stray cells"
        )


def _walk(
    xml: bytes, start: Callable[[str, Attributes], None], end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:  # fmt: skip
    """Parse XML, calling back with the names of elements and attributes stripped of their prefixes."""

    def refuse(*_: object) -> None:
        raise ValueError("it declares a document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.CharacterDataHandler = refuse, text
    parser.StartElementHandler = lambda name, given: start(
        name.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in given.items()}
    )
    parser.EndElementHandler = (lambda name: end(name.rpartition(":")[2])) if end else None
    parser.Parse(xml, True)


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))


class _SheetScanner:
    """Follows an xlsx sheet cell by cell. A row or a cell with no address comes after the one before."""

    def __init__(self, xml: bytes) -> None:
        self.hidden, self.row, self.column, self.span = _HiddenCells(), 0, 0, (0, 0)
        self.kind, self.value, self.has_formula, self.in_value = "", "", False, False
        _walk(xml, self._start, self._end, self._text)

    def _start(self, name: str, given: Attributes) -> None:
        if name == "row":
            self.row, self.column = int(given.get("r", self.row + 1)), 0
        elif name == "c":
            address = re.fullmatch(r"([A-Za-z]+)(\d+)", given.get("r", ""))
            self.row, self.column = (
                (int(address[2]), _column(address[1])) if address else (self.row, self.column + 1)
            )
            self.kind, self.value, self.has_formula = given.get("t", ""), "", False
        self.has_formula, self.in_value = self.has_formula or name == "f", name in ("v", "t")

    def _text(self, text: str) -> None:
        self.value += text if self.in_value else ""

    def _end(self, name: str) -> None:
        self.in_value = False
        if name == "c" and (self.value or self.has_formula):
            self.span = max(self.span[0], self.row), max(self.span[1], self.column)
            _check_span(*self.span)
            if self.kind == "e" or (not self.value and self.kind != "str"):
                self.hidden.errors[self.row - 1, self.column - 1] = self.value or NO_VALUE


def _scan_xlsx_sheet(xml: bytes) -> _HiddenCells:
    """Find an xlsx sheet's hidden cells. That is slow, so a plainly small sheet with no formula is passed."""
    cells = len(re.findall(rb"<(?:\w+:)?c[\s>/]", xml))
    letters = re.findall(rb'<c r="([A-Z]{1,3})\d{1,7}"', xml)
    if len(letters) == cells and not re.search(rb"""<(?:\w+:)?f[\s>/]|\bt\s*=\s*["']e["']""", xml):
        rows = max(map(int, re.findall(rb'<c r="[A-Z]+(\d{4,7})"', xml)), default=1000)
        if (
            rows * max((_column(text.decode()) for text in set(letters)), default=0) <= caps.SHEET_CELLS
            and xml[:1] == b"<"
        ):
            return _HiddenCells()
    return _SheetScanner(xml).hidden


def _scan_xlsx(archive: zipfile.ZipFile) -> dict[str, Callable[[], _HiddenCells]]:
    """Return, by sheet's name, a function that finds the hidden cells of that sheet of an xlsx file."""
    targets: dict[str, str] = {}
    sheets: dict[str, Callable[[], _HiddenCells]] = {}

    def note(name: str, given: Attributes) -> None:
        if name == "Relationship":
            targets[given["Id"]] = posixpath.normpath(posixpath.join("xl", given["Target"])).lstrip("/")
        elif name == "sheet":
            sheets[given["name"]] = lambda: _scan_xlsx_sheet(archive.read(targets[given["id"]]))

    for part in "xl/_rels/workbook.xml.rels", "xl/workbook.xml":
        _walk(archive.read(part), note)
    return sheets


def _scan_ods(xml: bytes) -> dict[str, _HiddenCells]:
    """Find the hidden cells of every sheet in an ods file, since calamine reads all its sheets at once."""
    sheets: dict[str, _HiddenCells] = {}
    hidden, row, following, column, widest = _HiddenCells(), 0, 0, 0, 0

    def note(name: str, given: Attributes) -> None:
        nonlocal hidden, row, following, column, widest
        if name == "table":
            hidden, following, widest = sheets.setdefault(given.get("name", ""), _HiddenCells()), 0, 0
        elif name == "table-row":
            row, following, column = following, following + int(given.get("number-rows-repeated", 1)), 0
        elif name in ("table-cell", "covered-table-cell"):
            place, column = (row, column), column + int(given.get("number-columns-repeated", 1))
            if "value-type" in given or "formula" in given:
                _check_span(following, widest := max(widest, column))
            if given.get("value-type") == "error" or ("formula" in given and "value-type" not in given):
                hidden.errors[place] = NO_VALUE
            if (height := int(given.get("number-rows-spanned", 1))) > 1:
                hidden.merged.append((place, (row + height - 1, place[1])))

    _walk(xml, note)
    return sheets


def _read(raw: bytes, sheet: str | None) -> dict[str, tuple[list[list[object]], _HiddenCells]]:
    from python_calamine import CalamineWorkbook

    scans: dict[str, Callable[[], _HiddenCells]] = {}
    scanned: dict[str, _HiddenCells] = {}
    if raw.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if sum(member.file_size for member in archive.infolist()) > 4 * caps.FILE_BYTES:
            raise InputError(
                f"the workbook unpacks to more than the limit of {4 * caps.FILE_BYTES // 2**20} MB"
            )
        if "content.xml" in archive.namelist():
            scanned = _scan_ods(archive.read("content.xml"))
        else:
            scans = _scan_xlsx(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    flagged = raw if raw.startswith(b"PK") else with_errors_as_flags(raw)
    twin = None if flagged is raw else CalamineWorkbook.from_filelike(io.BytesIO(flagged))
    if sheet is not None and sheet not in book.sheet_names:
        raise unknown("sheet", sheet, book.sheet_names)
    sheets: dict[str, tuple[list[list[object]], _HiddenCells]] = {}
    for name in book.sheet_names if sheet is None else [sheet]:
        hidden = scans[name]() if scans else scanned.get(name, _HiddenCells())
        found = book.get_sheet_by_name(name)
        hidden.merged += found.merged_cell_ranges or []
        sheets[name] = list(map(list, found.to_python(skip_empty_area=False))), hidden
        if twin:
            plain = {(i, j) for i, row in enumerate(sheets[name][0]) for j, v in enumerate(row) if v != ""}
            for i, row in enumerate(twin.get_sheet_by_name(name).to_python(skip_empty_area=False)):
                hidden.errors |= {
                    (i, j): NO_VALUE for j, v in enumerate(row) if v != "" and (i, j) not in plain
                }
    return sheets


def _as_text(values: list[list[object]], hidden: _HiddenCells, decimal: str | None) -> list[list[str]]:
    """Return a sheet's cells as text, with errors put back and merged cells repeated down their rows."""
    rows = [[cell_text(value, decimal) for value in row] for row in values]
    for (i, j), text in hidden.errors.items():
        rows += [[] for _ in range(i + 1 - len(rows))]
        rows[i] += [""] * (j + 1 - len(rows[i]))
        rows[i][j] = text
    for (top, j), (bottom, _) in hidden.merged:
        for row in rows[top + 1 : bottom + 1]:
            if j < min(len(row), len(rows[top])):
                row[j] = row[j] or rows[top][j]
    return rows


def workbook_rows(raw: bytes, sheet: str | None, decimal: str | None) -> tuple[list[Row], str]:
    """Return the rows and the name of the sheet asked for, or else of the only sheet that has data."""
    try:
        sheets = _read(raw, sheet)
    except ImportError:
        raise InputError('reading a workbook needs the excel extra: pip install "mcgof[excel]"') from None
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(f"the file is not a readable workbook, or has a password: {error}") from error
    numeric = [
        name
        for name, (rows, _) in sheets.items()
        if any(not isinstance(value, str) for row in rows for value in row)
    ]
    filled = numeric or [name for name, (rows, _) in sheets.items() if rows] or list(sheets)
    if len(filled) != 1:
        raise InputError(
            f"the workbook has data on several sheets ({', '.join(map(repr, filled))}): choose one with"
            " --sheet"
        )
    return list(enumerate(_as_text(*sheets[filled[0]], decimal), 1)), filled[0]
