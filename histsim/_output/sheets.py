"""Results and tables for a spreadsheet, with every digit kept and a user's text never a formula."""

import csv
import io
import math
from collections.abc import Sequence

from histsim._output.wording import printable
from histsim._result import Cell, Estimate, Result, Table
from histsim._version import __version__

Plain = str | int | float | None
Rows = list[list[Plain]]


def as_sheets(result: Result, suffix: str) -> bytes:
    """A workbook with a sheet for each table, or a CSV file with one under another."""
    sheets = _sheets(result)
    return _workbook(sheets) if suffix == ".xlsx" else _csv(sheets)


def _sheets(result: Result) -> list[tuple[str, Rows]]:
    results: Rows = [["name", "value", "lower", "upper", "interval", "beta", "note"]]
    results += [[name, e.value, e.lower, e.upper, e.interval, e.beta, e.note] for name, e in result.items()]
    checks: Rows = [[verdict.text, verdict.query, verdict.limit, verdict.status] for verdict in result.checks]
    run: Rows = [["item", "value"], ["version", __version__], ["method", result.method]]
    run += [["samples", result.samples], ["seed", result.seed]]
    run += [["warning", warning] for warning in result.warnings]
    run += [["note", note] for note in result.notes]
    run += [["file", f"{source.name}: {source.path}, SHA-256 {source.sha256}"] for source in result.sources]
    sheets = [("results", results)]
    if checks:
        sheets.append(("checks", [["check", "result", "limit", "status"], *checks]))
    return [*sheets, *((name, _flat(table)) for name, table in result.tables.items()), ("run", run)]


def _flat(table: Table) -> Rows:
    """A column of estimates becomes four: value, lower, upper and the kind of interval."""
    wide = [any(isinstance(row[k], Estimate) for row in table.rows) for k in range(len(table.columns))]
    header: list[Plain] = []
    for column, is_wide in zip(table.columns, wide, strict=True):
        header += [column, *(f"{column} {part}" for part in ("lower", "upper", "interval") if is_wide)]

    def spread(cell: Cell, is_wide: bool) -> list[Plain]:
        if isinstance(cell, Estimate):
            return [cell.value, cell.lower, cell.upper, cell.interval]
        return [cell, None, None, None] if is_wide else [cell]

    return [
        header,
        *([part for pair in zip(row, wide, strict=True) for part in spread(*pair)] for row in table.rows),
    ]


def _cleaned(cell: Plain) -> Plain:
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    if isinstance(cell, int) and abs(cell) >= 10**15:
        return str(cell)  # a spreadsheet would round a large seed
    return printable(cell) if isinstance(cell, str) else cell


def _csv(sheets: Sequence[tuple[str, Rows]]) -> bytes:
    def defused(cell: Plain) -> Plain:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell

    text = io.StringIO()
    writer = csv.writer(text)
    for k, (name, rows) in enumerate(sheets):
        heading: Rows = [[], [name]] if k else []
        writer.writerows([defused(_cleaned(cell)) for cell in row] for row in [*heading, *rows])
    return text.getvalue().encode("utf-8-sig")  # Excel reads UTF-8 only after the mark


def _workbook(sheets: Sequence[tuple[str, Rows]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets:
        # Excel's rules for a sheet's name, with room for the number that openpyxl adds to a repeated one.
        title = printable(name).translate(str.maketrans(dict.fromkeys("\\/*?:[]'\n", " "))).strip()[:28]
        sheet = book.create_sheet(title or "table")
        for row in rows:
            sheet.append([_cleaned(cell) for cell in row])
        for column in sheet.columns:
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes "=1+1" for a formula
            longest = max(len(cell.value) if isinstance(cell.value, str) else 12 for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(longest, 60) + 2
            column[0].font = Font(bold=True)
        sheet.freeze_panes = "A2"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
