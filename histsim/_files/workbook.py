"""Reading one sheet of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from histsim._errors import HistsimError, InputError, Origin, suggest
from histsim._files.headings import HEADER_WITHIN_ROWS, folded
from histsim._files.numbers import is_number, number_text
from histsim._files.reading import spelling
from histsim._files.sheet import MAX_CELLS, MAX_COLUMNS, Sheet, StoredNumber, UncomputedFormula, check_extent

MAX_UNPACKED_BYTES = 300_000_000
# Styles and shared strings are held in memory whole, unlike the rows of a sheet.
MAX_OTHER_TAGS = 1_000_000
MAX_SHEETS = 1_000
_TAGS_PER_CELL = 6
_CHUNK_BYTES = 1 << 20
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def read_sheet(data: bytes, name: str, wanted: str | None) -> Sheet:
    """The sheet called `wanted`, or the only one that holds a table."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_archive(archive, name)
            stale = bool(_RECALCULATE.search(archive.read("xl/workbook.xml")))
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            worksheet = _choose(book.worksheets, name, wanted)
            sheet = _read_rows(worksheet, f"{name}, sheet {worksheet.title}")
            if any(cell.startswith("=") for row in sheet.rows for cell in row):
                values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                sheet = _with_values(sheet, values[worksheet.title], stale)
            return sheet
    except (HistsimError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets any error of the zip and XML layers through
        cause = "this is not an .xlsx workbook, or it is damaged"
        raise InputError(
            cause, "Open it in a spreadsheet and save it as .xlsx or .csv.", Origin(name)
        ) from error


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse an oversized workbook from a scan of its bytes, which is far quicker than parsing them."""
    fix = "Copy the table into a new workbook, or save it as .csv."
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        cause = f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
        raise InputError(cause, fix, Origin(name))
    other_tags = 0
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")) or part.filename.endswith("calcChain.xml"):
            continue
        rows = cells = tags = 0
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                rows += chunk.count(b"<row") + chunk.count(b":row ")
                cells += sum(chunk.count(tag) for tag in (b"<c ", b"<c>", b"<c/", b":c "))
                tags += chunk.count(b"<")
                check_extent(name, rows=rows, cells=cells)
        check_extent(name, columns=cells // (10 * max(rows, 1)))
        other_tags += max(tags - _TAGS_PER_CELL * cells - 2 * rows, 0)
        if other_tags > MAX_OTHER_TAGS:
            raise InputError("the workbook's styles and texts are beyond the limit", fix, Origin(name))


def _choose(worksheets: list[Any], name: str, wanted: str | None) -> Any:
    if len(worksheets) > MAX_SHEETS:
        raise InputError(f"the workbook has more than the limit of {MAX_SHEETS:,} sheets", None, Origin(name))
    titles = [worksheet.title for worksheet in worksheets]
    if wanted is not None:
        for names in (titles, map(folded, titles), map(str, range(1, len(titles) + 1))):
            for worksheet, candidate in zip(worksheets, names, strict=True):
                if candidate in (wanted, folded(wanted)):
                    return worksheet
        raise InputError(f"there is no sheet called {wanted}", suggest(wanted, titles), Origin(name))
    visible = [worksheet for worksheet in worksheets if worksheet.sheet_state == "visible"]
    if len(visible) == 1:
        return visible[0]
    heads = {worksheet: _head(worksheet) for worksheet in visible}
    used = [worksheet for worksheet in visible if heads[worksheet]]
    numeric = [sheet for sheet in used if any(is_number(cell) or cell[0] == "=" for cell in heads[sheet])]
    tables = numeric or used or worksheets[:1]
    if len(tables) > 1:
        cause = f"several sheets hold a table: {', '.join(worksheet.title for worksheet in tables[:20])}"
        raise InputError(cause, f"Choose one: {spelling('sheet', tables[0].title)}.", Origin(name))
    return tables[0]


def _all_rows(worksheet: Any, *, values_only: bool) -> Iterator[tuple[Any, ...]]:
    # Some programs state a sheet's size wrongly, and openpyxl would stop there.
    worksheet.reset_dimensions()
    return iter(worksheet.iter_rows(values_only=values_only))


def _head(worksheet: Any) -> list[str]:
    rows = islice(_all_rows(worksheet, values_only=True), 2 * HEADER_WITHIN_ROWS)
    return [text for row in rows for value in row[:MAX_COLUMNS] if (text := _text(value))]


def _read_rows(worksheet: Any, name: str) -> Sheet:
    sheet, visited = Sheet(name, None), 0
    for line, values in enumerate(_all_rows(worksheet, values_only=True), 1):
        visited += len(values)
        check_extent(name, rows=line, cells=visited if visited > 2 * MAX_CELLS else 0)
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        sheet.add(line, tuple(cells))
    return sheet


def _with_values(formulas: Sheet, worksheet: Any, stale: bool) -> Sheet:
    """Each formula replaced by the value saved with it. `stale`: a library wrote 0 in place of values."""

    def value_of(formula: str, cell: Any) -> str:
        if cell.value is None and cell.data_type == "str":
            return ""
        missing = cell.value is None or (stale and cell.value == 0)
        return UncomputedFormula(formula) if missing else _text(cell.value)

    sheet, rows = Sheet(formulas.name, None), dict(zip(formulas.lines, formulas.rows, strict=True))
    for line, cells in enumerate(_all_rows(worksheet, values_only=False), 1):
        pairs = zip(rows.get(line, ()), cells, strict=False)
        sheet.add(line, tuple(value_of(text, cell) if text[:1] == "=" else text for text, cell in pairs))
    return sheet


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(number_text(value))
    if type(value).__name__.endswith("Formula"):
        return getattr(value, "text", None) or "="
    return str(value).strip()
