"""A histogram to or from a file of any format."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from histsim._files.dis import parse_dis
from histsim._files.dis_writer import format_dis
from histsim._files.reading import DEFAULT_READING, ReadOptions
from histsim._files.safe_write import write_whole
from histsim._files.shipped import is_stand_in
from histsim._files.text import read_text
from histsim._source import Source
from histsim._variables.histogram import Histogram

SUFFIXES = (".dis", ".csv", ".tsv", ".xlsx")


@dataclass(frozen=True)
class LoadedHistogram:
    """A histogram, the file that it came from, and what its user should be told."""

    histogram: Histogram
    source: Source
    warnings: tuple[str, ...] = ()


def read_histogram_file(
    path: str | Path, reading: ReadOptions = DEFAULT_READING, /, **options: str | float | None
) -> LoadedHistogram:
    """The histogram in a file. `options` (column, sheet, decimal, encoding) overrule `reading`."""
    reading = reading.updated(**options)
    text, source = read_text(path, 100_000_000, reading.encoding)
    histogram, warnings = parse_dis(text, source.name, reading.decimal)
    return LoadedHistogram(histogram, replace(source, stand_in=is_stand_in(histogram)), tuple(warnings))


def write_histogram_file(
    histogram: Histogram, path: str | Path, protected: Iterable[Source] = (), *, rebin: int | None = None
) -> tuple[str, ...]:
    """Write the format that the suffix names, and return warnings. For `rebin` see `format_dis`."""
    text, warnings = format_dis(histogram, rebin)
    write_whole(path, text, protected)
    return tuple(warnings)
