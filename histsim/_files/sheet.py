"""The rows of a text table or a worksheet before a header is known, and their limits."""

from dataclasses import dataclass, field

from histsim._errors import InputError, Origin

MAX_BYTES = 100_000_000
MAX_ROWS = 1_048_576  # as in Excel
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its decimal mark is not in doubt."""


class UncomputedFormula(str):
    """A formula whose value the workbook does not hold."""


@dataclass
class Sheet:
    """The rows that are not empty, each with its line. `delimiter` is None for a workbook."""

    name: str
    delimiter: str | None
    rows: list[tuple[str, ...]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    width: int = 0

    def add(self, line: int, cells: tuple[str, ...]) -> None:
        """Append a row of trimmed cells."""
        if any(cells):
            self.rows.append(cells)
            self.lines.append(line)
            self.width = max(self.width, len(cells))
            if self.width > MAX_COLUMNS or self.width * len(self.rows) > MAX_CELLS:
                check_extent(self.name, columns=self.width, cells=self.width * len(self.rows))

    def origin(self, row: int, column: int | None = None) -> Origin:
        """The place of a row, or of one cell in it."""
        joint = self.delimiter if self.delimiter in (",", ";") else " | "
        cells = self.rows[row]
        caret = None if column is None else 1 + sum(len(cell) + len(joint) for cell in cells[:column])
        return Origin(self.name, self.lines[row], caret, joint.join(cells))


def check_extent(name: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table beyond the limits."""
    extents = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (cells, MAX_CELLS)}
    for what, (count, limit) in extents.items():
        if count > limit:
            cause = f"the table has more than the limit of {limit:,} {what}"
            raise InputError(cause, f"Save a copy with only the {what} that are needed.", Origin(name))
