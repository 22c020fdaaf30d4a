"""A joint histogram from a table: a row for each cell with its count, or a row for each measurement."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from histsim._arrays import Bools, Floats
from histsim._errors import InputError
from histsim._files.measurements import range_warning
from histsim._files.reading import DEFAULT_READING, ReadOptions
from histsim._files.table import Column, Table, read_table
from histsim._source import Source
from histsim._variables.joint import JointHistogram, joint_histogram

_WEIGHTS = ("count", "counts", "frequency", "probability")
_FORMS = (
    "Each variable needs a column of its name, or two such as 'N from' and 'N to'. "
    'For other headings write joint("file", columns="first, second").'
)


@dataclass(frozen=True)
class LoadedJoint:
    histogram: JointHistogram
    source: Source
    warnings: tuple[str, ...]


def read_joint_file(
    path: str | Path, names: Sequence[str], reading: ReadOptions = DEFAULT_READING
) -> LoadedJoint:
    """The joint histogram of the variables with these headings (or column numbers), in this order."""
    headings = [f"{name}{end}" for name in names for end in ("", " from", " to")]
    table = read_table(path, reading, expect=[*headings, *_WEIGHTS])
    ends = [_ends(table, name) for name in names]
    used = [column for pair in ends for column in dict.fromkeys(pair)]
    if len(set(used)) < len(used):
        twice = next(column for column in used if used.count(column) > 1)
        raise InputError(f"{twice} would serve two variables", _FORMS, twice.origin)
    weights = table.find(*_WEIGHTS)
    weights = None if weights in used else weights
    if weights is None and len(used) > len(names):
        raise InputError("the cells have no counts", "Add a column count or probability.", table.origin)
    numbers = {column: column.numbers() for column in used}
    for start, end in ends:
        _refuse(numbers[end] < numbers[start], end, "this cell ends below its start")
    lows, highs = (np.array([numbers[column] for column in side]) for side in zip(*ends, strict=True))
    warnings = list(table.warnings)
    if weights is None:
        counts = np.ones(len(table))
        warnings.append(range_warning(f"{table.source.name}, {used[0]},", lows[0]))
    else:
        counts = _counts(weights, warnings)
    if ignored := [str(column) for column in table.columns if column not in (*used, weights)]:
        warnings.append(f"{table.source.name}: not used: {', '.join(ignored[:10])}.")
    try:
        return LoadedJoint(joint_histogram(lows, highs, counts), table.source, tuple(warnings))
    except InputError as error:
        raise error.at(table.origin) from None


def _ends(table: Table, name: str) -> tuple[Column, Column]:
    """The columns of a variable's lower and upper ends, which for points are the same one."""
    if table.find(f"{name} from") or table.find(f"{name} to"):
        start, end = table.require(f"{name} from"), table.require(f"{name} to")
        if start.unit and end.unit and start.unit != end.unit:
            cause = f"{start.name} is in {start.unit} but {end.name} is in {end.unit}"
            raise InputError(cause, "Use one unit.", end.origin)
        return start, end
    try:
        column = table.choose(name)
    except InputError as error:
        raise InputError(error.cause, f"{error.fix} {_FORMS}", error.origin) from None
    return column, column


def _counts(column: Column, warnings: list[str]) -> Floats:
    are_probabilities = column is column.table.find("probability")
    counts = column.numbers(whole=not are_probabilities)
    _refuse(counts < 0, column, f"a {column.name} cannot be negative")
    with np.errstate(over="ignore"):
        total = float(counts.sum())
    if are_probabilities and abs(total - 1) > 1e-3 and not (column.unit == "%" and abs(total - 100) < 0.1):
        warnings.append(f"{column.origin}: the probabilities add up to {total:.6g}. They were scaled to 1.")
    return counts


def _refuse(wrong: Bools, column: Column, cause: str) -> None:
    if wrong.any():
        raise InputError(cause, "Correct or delete the row.", column[int(wrong.argmax())].origin)
