"""The options that settle an ambiguous input file, for any command that reads one."""

import functools
from collections.abc import Callable
from typing import Any

import click

from histsim._files.reading import ReadOptions

Command = Callable[..., Any]

_OPTIONS = {
    "decimal": ("point|comma", "The decimal mark, where a number such as 1,234 could be read both ways."),
    "encoding": ("NAME", "The code page of files that are not Unicode, such as cp1250."),
    "sheet": ("NAME", "The sheet of a workbook, by name or number."),
    "column": ("NAME", "The column of measurements, by name or number."),
}


def _with_options(*names: str) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(*arguments: Any, **keywords: Any) -> Any:
            reading = ReadOptions(**{name: keywords.pop(name) for name in names})
            return command(*arguments, reading=reading, **keywords)

        decorated: Command = gathered
        for name in reversed(names):
            metavar, explanation = _OPTIONS[name]
            decorated = click.option(f"--{name}", metavar=metavar, help=explanation)(decorated)
        return decorated

    return decorate


# Each hands the command one argument, `reading: ReadOptions`.
reading_options = _with_options("decimal", "encoding")
sheet_options = _with_options("decimal", "encoding", "sheet")
table_options = _with_options("decimal", "encoding", "sheet", "column")
