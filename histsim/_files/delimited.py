"""Text tables: finding the delimiter and splitting the rows."""

import csv
import re
from collections.abc import Collection, Iterator
from itertools import islice

from histsim._errors import InputError, Origin
from histsim._files.headings import HEADER_WITHIN_ROWS, folded, is_unit
from histsim._files.numbers import is_number, readings
from histsim._files.reading import spelling
from histsim._files.sheet import Sheet, check_extent

_DECLARED = re.compile(r'\s*"?sep=(.)"?[;,\t ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"[^"]*"|\S+(?: [\[(][^\s\[\]()]*[\])])?')
_ONE_COLUMN = "\0"
_LONGEST_LINE = 1_000_000
FORMULA_STARTS = ("=", "+", "-", "@")


def split_text(text: str, name: str, decimal: str | None, expect: Collection[str]) -> Sheet:
    """The rows of a CSV, a TSV or a table set out with spaces."""
    check_extent(name, rows=text.count("\n"))
    if declared := _DECLARED.match(text[:100]):
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
        if delimiter.isalnum() or delimiter == '"':
            raise InputError(f"sep={delimiter} names no usable delimiter", None, Origin(name, 1))
    else:
        delimiter = _find_delimiter(text, name, decimal, expect)
    if delimiter == " ":
        check_extent(name, cells=sum(len(line.split()) for line in _lines(text, name)))
    else:
        check_extent(name, cells=text.count(delimiter))
    sheet, guarded = Sheet(name, delimiter), "'" in text
    for line, cells in _records(text, name, delimiter):
        # A comment may stand anywhere below the first row, which may be a header written as one.
        if not (cells and cells[0].startswith("# ") and sheet.rows and any(map(is_number, sheet.rows[-1]))):
            trimmed = map(str.strip, cells)
            sheet.add(line, tuple(map(_unguarded, trimmed) if guarded else trimmed))
    return sheet


def _unguarded(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running text as a formula."""
    return cell[1:] if cell[:1] == "'" and cell.lstrip("'").startswith(FORMULA_STARTS) else cell


def _lines(text: str, name: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            origin = Origin(name, text.count("\n", 0, start) + 1)
            raise InputError(
                f"the line is longer than the limit of {_LONGEST_LINE:,} characters", None, origin
            )
        yield text[start:end]
        start = end


def _records(text: str, name: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        for number, line in enumerate(_lines(text, name), 1):
            yield number, [] if line.startswith("#") and number > 1 else _words(line)
        return
    if '"' in text:
        # The strict reader refuses a space between a closing quote and the delimiter.
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text)
    reader, start = csv.reader(_lines(text, name), delimiter=delimiter, skipinitialspace=True, strict=True), 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        cause = "a cell is too long, or its quotation marks do not pair up"
        raise InputError(cause, 'Inside a quoted cell write " twice.', Origin(name, start)) from None


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(line.removeprefix("#"))]


def _find_delimiter(text: str, name: str, decimal: str | None, expect: Collection[str]) -> str:
    lines = (_QUOTED.sub("q", line).strip(" \n") for line in _lines(text, name) if line.strip())
    sample = list(islice(lines, 2 * HEADER_WITHIN_ROWS))
    # The later lines speak for the table; the earlier ones may be titles.
    body = [line for line in sample[len(sample) // 2 :] if not line.startswith("#")]
    for delimiter in ";\t|":
        if 2 * sum(delimiter in line.strip("\t") for line in body) > len(body):
            return delimiter
    sample, body = [line.strip() for line in sample], [line.strip() for line in body]
    first_number = len(sample)
    while first_number and (is_number(sample[first_number - 1]) or sample[first_number - 1] == "q"):
        first_number -= 1
    if first_number <= len(sample) // 2 and first_number < len(sample):
        header = sample[first_number - 1] if first_number else None
        return _one_column_or_two(header, sample[first_number:], name, decimal, expect)
    spaced = [words for line in body if len(words := line.split()) > 1 and is_number(words[-1])]
    if "\t" in text and all(len(words) > 1 for words in (line.split("\t") for line in sample[:1])):
        return "\t"
    if 2 * sum(not any("," in word and not is_number(word) for word in words) for words in spaced) > len(
        body
    ):
        return " "
    lone = [line for line in sample if "," not in line]
    if 2 * sum("," in line for line in body) > len(body) and not (lone and _only_numbers_split(sample)):
        return ","
    return "," if sample and "," in sample[0] and not any(map(is_number, body)) else _ONE_COLUMN


def _only_numbers_split(lines: list[str]) -> bool:
    """Whether every comma may be a decimal one."""
    return all(is_number(line) for line in lines if "," in line)


def _one_column_or_two(
    header: str | None, numbers: list[str], name: str, decimal: str | None, expect: Collection[str]
) -> str:
    """Each line reads as one number, but 355,2 and 1 200 may also be two cells."""
    expected = {folded(word) for word in expect}
    words = numbers[0].split() if header is None else _words(header)
    if all(len(line.split()) == len(words) > 1 for line in numbers):
        if {folded(word) for word in words} & expected:
            return " "
        if all(" " in line for line in numbers):
            raise InputError(
                f"{numbers[0]} may be {len(words)} cells or one number",
                "Put semicolons between the cells, or take the spaces out of the numbers.",
                Origin(name),
            )
        return _ONE_COLUMN
    if not any("," in line for line in numbers):
        return _ONE_COLUMN
    if header is None:
        if decimal is None and all("," in line for line in numbers):
            value = readings(numbers[0]).get(",")
            raise InputError(
                f"{numbers[0]} may be two cells or one number{'' if value is None else f', {value:g}'}",
                f"Add a header row, or name the decimal mark: {spelling('decimal', 'comma')}.",
                Origin(name, 1),
            )
        return "," if decimal == "." else _ONE_COLUMN
    headings = [heading.strip() for heading in header.split(",")]
    with_unit = len(headings) == 2 and len(headings[1]) > 1 and is_unit(headings[1])
    return _ONE_COLUMN if len(headings) == 1 or with_unit else ","
