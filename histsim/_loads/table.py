"""The load table that ResCom and LoadCom share: a row a load, a column an effect."""

import difflib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from histsim._arrays import Floats
from histsim._errors import InputError, Origin, suggest
from histsim._files.headings import folded
from histsim._files.reading import DEFAULT_READING, ReadOptions
from histsim._files.table import Cell, Column, Table, read_table
from histsim._files.text import code_page_warnings
from histsim._formula.scope import Scope
from histsim._formula.settings import Settings
from histsim._formula.tokens import normal_name
from histsim._model.graph import Node

OWN_COLUMNS = ("name", "category", "histogram", "factor", "group")
_NEEDED = {
    "name": "with a name for each load",
    "category": "with each load's kind, such as permanent, office, snow or wind",
    "histogram": "with each load's law, such as Dead1 or Long1",
}
MOST_LOADS = 1000
MOST_EFFECTS = 200
_LARGEST = 1e100
_OTHER_WORDS = dict.fromkeys(("gamma", "gammaf", "γ", "γf"), "factor")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_ROW_NUMBERS = ("", "#", "no", "no.", "nr", "nr.", "id", "index", "row")


@dataclass(frozen=True)
class Extreme:
    """The greatest (`sign` 1) or the least (-1) value of the effect in that place among the effects."""

    effect: str
    place: int
    sign: int

    @property
    def name(self) -> str:
        return f"{self.effect}.{'max' if self.sign > 0 else 'min'}"


class LoadTable:
    """`values` has a row a load and a column an effect. The other columns are read only when asked for.

    A setting called LOAD.COLUMN takes the place of that cell.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        settings: Sequence[str] = (),
        histograms: Sequence[str | os.PathLike[str]] = (),
        reading: ReadOptions = DEFAULT_READING,
    ) -> None:
        self._table = table = read_table(Path(path), reading, expect=OWN_COLUMNS)
        if len(table) > MOST_LOADS:
            cause = f"the table has {len(table):,} loads, more than the limit of {MOST_LOADS:,}"
            raise InputError(cause, "Add up the loads that always act together.", table.origin)
        self.names = _names(self._required("name"))
        columns = _effect_columns(table)
        self.effects = tuple(column.name for column in columns)
        self.headings = tuple(f"{c.name} [{c.unit}]" if c.unit else c.name for c in columns)
        self.scope = Scope(Path(path).parent, settings, histograms, reading)
        self.scope.record(table.source, [*table.warnings, *code_page_warnings(table.source, self.names)])
        self._refuse_stray(Settings(settings).waiting)
        self.values: Floats = np.array([[self._number(cell) for cell in column] for column in columns]).T
        self.groups = self._groups()
        """The rows that exclude each other. A load of no group is one by itself."""

    @property
    def extremes(self) -> list[Extreme]:
        return [Extreme(effect, place, sign) for place, effect in enumerate(self.effects) for sign in (1, -1)]

    def origin_of(self, row: int) -> Origin:
        return self._table.origin_of(row)

    def categories(self) -> list[Cell]:
        return list(self._required("category"))

    def without_histogram(self) -> list[str]:
        """The loads that have no law."""
        column = self._table.find("histogram")
        return [
            name
            for row, name in enumerate(self.names)
            if not (column and (column[row].text or self._key(row, "histogram") in self.scope))
        ]

    def draws(self) -> list[Node]:
        """Each load's variable."""
        keys = []
        for cell in self._required("histogram"):
            keys.append(key := self._key(cell.row, "histogram"))
            if cell.text.isidentifier() and not (key in self.scope or cell.text in self.scope):
                self.scope.require_histogram(cell.text, cell.origin)
            if cell.text:
                self.scope.define(key, cell.number() if cell.is_number else cell.text, cell.origin)
            elif key not in self.scope:
                fix = "Name a histogram such as Long1, give a law, or write 1 for a load that never varies."
                raise InputError(f"{self.names[cell.row]} has no histogram", fix, cell.origin)
        return [self.scope.node(key) for key in keys]

    def factors(self) -> Floats:
        column, factors = self._table.find("factor"), np.ones(len(self.names))
        for row, name in enumerate(self.names):
            if (key := self._key(row, "factor")) in self.scope:
                factors[row] = self.scope.constant(key)
            elif column and column[row].text:
                factors[row] = column[row].number()
            elif column and any(column.texts):
                self.scope.warn(f"{column[row].origin}: {name} has no factor, though others have; it is 1.")
            if not 0 <= factors[row] < _LARGEST:
                fix = "A factor is 0 or more. To reverse a load, change the signs of its effects."
                raise InputError(f"the factor of {name} cannot be {factors[row]:g}", fix, self.origin_of(row))
        return factors

    def _required(self, name: str) -> Column:
        if (column := self._table.find(name)) is None:
            present = ", ".join(each.name for each in self._table.columns if each.name)
            fix = f"Add it, {_NEEDED[name]}. The table has: {present[:200]}."
            raise InputError(f"there is no column called {name}", fix, self._table.origin)
        return column

    def _key(self, row: int, column: str) -> str:
        return normal_name(f"{self.names[row]}.{column}")

    def _number(self, cell: Cell) -> float:
        if (key := self._key(cell.row, cell.column.name)) in self.scope:
            value = self.scope.constant(key)
        elif not cell.text:
            cause = f"{self.names[cell.row]} has no value in {cell.column}"
            raise InputError(cause, "Write 0 where a load has no such effect.", cell.origin)
        else:
            value = cell.number()
        if abs(value) >= _LARGEST:
            raise InputError(f"{value:g} is too large an effect", "Use larger units.", cell.origin)
        return value

    def _refuse_stray(self, settings: Sequence[str]) -> None:
        """A plain name may be one that a histogram cell uses; the scope refuses it later if not."""
        columns = ("histogram", "factor", *self.effects)
        cells = [self._key(row, column) for row in range(len(self.names)) for column in columns]
        for name in settings:
            if name not in cells and not name.isidentifier():
                fix = f"Write LOAD.COLUMN=VALUE. {suggest(name, cells)}".strip()
                raise InputError(f"the table has no cell {name} that can be set", fix, Origin("--set"))
            if name in self.names and not any(name in text for text in self._histogram_texts()):
                fix = f"Name its cell: {' or '.join(f'{name}.{column}' for column in columns[:3])}."
                raise InputError(f"{name} is a whole load", fix, Origin("--set"))

    def _histogram_texts(self) -> list[str]:
        column = self._table.find("histogram")
        return column.texts if column else []

    def _groups(self) -> list[list[int]]:
        column = self._table.find("group")
        groups: dict[str | int, list[int]] = {}
        for row in range(len(self.names)):
            # Folding leaves nothing of the dash that marks an empty cell.
            label = folded(column[row].text).strip("–—") if column else ""
            groups.setdefault(label or row, []).append(row)
        for key, rows in groups.items():
            if column and isinstance(key, str) and len(rows) == 1:
                cell = column[rows[0]]
                self.scope.warn(
                    f"{cell.origin}: the group {cell.text} has one load only, which excludes none."
                )
        return list(groups.values())


def _names(column: Column) -> tuple[str, ...]:
    rows: dict[str, int] = {}
    for cell in column:
        name = normal_name(" ".join(cell.text.split()))
        if not name:
            raise InputError("this load has no name", "Name it, or delete the row.", cell.origin)
        if name in rows:
            cause = f"two loads are called {name} (the first is at {column[rows[name]].origin})"
            raise InputError(cause, "Give each its own name, or delete a row that is a copy.", cell.origin)
        rows[name] = cell.row
    return tuple(rows)


def _only_numbers_the_rows(column: Column) -> bool:
    counts = ([str(row + first) for row in range(len(column.texts))] for first in (0, 1))
    return (
        folded(column.name) in _ROW_NUMBERS and [text.removesuffix(".0") for text in column.texts] in counts
    )


def _effect_columns(table: Table) -> list[Column]:
    own = {name: table.find(name) for name in OWN_COLUMNS}
    missing = [name for name, column in own.items() if column is None]
    effects: dict[str, Column] = {}
    rule = f"Every column but {', '.join(OWN_COLUMNS)} holds a load effect."
    for column in table.columns:
        if column in own.values() or _only_numbers_the_rows(column) or folded(column.name) in _REMARKS:
            continue
        if not column.name:
            raise InputError(f"{column} has no heading", "Name the effect, or delete it.", column.origin)
        # Taken for an effect, a misspelt factor would silently be 1.
        word = _OTHER_WORDS.get(folded(column.name), folded(column.name))
        alike = [name for name in missing if name in word]
        alike = alike or difflib.get_close_matches(word, missing, n=1, cutoff=0.75)
        if alike:
            cause = f"the heading {column.name} looks like {alike[0]}"
            raise InputError(
                cause, f"Write {alike[0]}, or give the effect another name. {rule}", column.origin
            )
        if any(column.texts) and not any(cell.is_number for cell in column):
            cause = f"{column} holds no numbers: '{column[0].text[:60]}' is not a number"
            raise InputError(cause, f"{rule} Delete this one, or call it note.", column[0].origin)
        if effects.setdefault(column.name, column) is not column:
            raise InputError(f"two columns are called {column.name}", "Rename one.", column.origin)
    if not effects:
        raise InputError("the table has no load effects", f"Add a column such as M. {rule}", table.origin)
    if len(effects) > MOST_EFFECTS:
        cause = f"the table has {len(effects):,} effects, more than the limit of {MOST_EFFECTS}"
        raise InputError(cause, "Split the table.", table.origin)
    return list(effects.values())
