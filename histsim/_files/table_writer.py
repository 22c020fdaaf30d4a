"""The one writer of tables: CSV, TSV or xlsx, with exact numbers and with text that stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from histsim._errors import InputError, Origin
from histsim._files.delimited import FORMULA_STARTS
from histsim._files.numbers import is_ambiguous, number_text
from histsim._files.safe_write import write_whole
from histsim._files.sheet import MAX_ROWS
from histsim._source import Source

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
Rows = Iterable[Sequence[str | float | None]]

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_CELL = 32_767  # Excel's


def write_table(
    path: str | Path,
    rows: Rows,
    protected: Iterable[Source] = (),
    *,
    sheet: str = "Table",
    more_sheets: Mapping[str, Rows] | None = None,
) -> None:
    """Write `rows`, header first, as the suffix says. None and NaN are empty cells.

    Only a workbook has a `sheet` name and `more_sheets`; the other formats hold `rows` alone.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise InputError("a table is written as .csv, .tsv or .xlsx", "Change the suffix.", Origin(str(path)))
    if suffix == ".xlsx":
        sheets = {sheet: rows, **(more_sheets or {})}
        data = _workbook({title: _within_excel(body, str(path)) for title, body in sheets.items()})
    else:
        data = _delimited(rows, "," if suffix == ".csv" else "\t")
    write_whole(path, data, protected)


def _delimited(rows: Rows, delimiter: str) -> bytes:
    def field(value: str | float | None) -> str:
        if isinstance(value, str):
            text = _UNPRINTABLE.sub(" ", value)
            # A spreadsheet would run it as a formula.
            return f"'{text}" if text.lstrip().lstrip("'").startswith(FORMULA_STARTS) else text
        if value is None or math.isnan(value):
            return ""
        text = _spelt(value)
        # Between tabs, 1.125 could be a whole number with a thousands separator.
        return f"{text}0" if delimiter == "\t" and is_ambiguous(text) else text

    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(map(field, row) for row in rows)
    text = stream.getvalue()
    # Excel needs the byte-order mark to recognise UTF-8.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _spelt(value: float) -> str:
    return str(value) if isinstance(value, int) else number_text(value)


def _within_excel(rows: Rows, name: str) -> Rows:
    listed = list(rows)
    if len(listed) > MAX_ROWS:
        raise InputError(f"a sheet holds at most {MAX_ROWS:,} rows", "Write .csv.", Origin(name))
    if any(isinstance(value, str) and len(value) > _LONGEST_CELL for row in listed for value in row):
        raise InputError(f"a cell holds at most {_LONGEST_CELL:,} characters", "Write .csv.", Origin(name))
    return listed


def _workbook(sheets: Mapping[str, Rows]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        worksheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31])
        for row in rows:
            worksheet.append([_cell(worksheet, value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _cell(worksheet: Any, value: str | float | None) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or isinstance(value, bool):
        return value
    if not isinstance(value, str) and math.isnan(value):
        return None
    # Left to itself, openpyxl takes "=1+1" for a formula and cuts a number to 16 digits.
    cell = WriteOnlyCell(worksheet, _UNPRINTABLE.sub(" ", value) if isinstance(value, str) else _spelt(value))
    cell.data_type = "s" if isinstance(value, str) or math.isinf(value) else "n"
    return cell
