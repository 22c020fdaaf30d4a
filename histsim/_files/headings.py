"""Column headings, their units, and where the header row is."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

from histsim._files.numbers import is_number
from histsim._files.sheet import UncomputedFormula

HEADER_WITHIN_ROWS = 100

_SYMBOL = r"(?:[kMG]?(?:Nm|N|Pa)|[cmkµ]?m|kg|t|s|h|Hz|°C|kips?|ksi|ps[if]|lbf?|ft)(?:\^?[234²³])?"
_UNIT = re.compile(rf"(?:1/)?{_SYMBOL}(?:[/·.*]{_SYMBOL}){{0,2}}|[-–%]")
_BRACKETED = re.compile(r"(.*?)(\s*)[\[(]([^\[\]()]*)[\])]")
_APPENDED = re.compile(r"(.+?)(?:,\s*|\s/\s| in )(\S+)")
_MEASURED = re.compile(r"[-+−<>~ ]*[.,]?\d")
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|#[^ ]+[!?A]|[-–—?]+", re.IGNORECASE)
_HOLDS_NUMBER = re.compile(r"\s[-+−]?[\d.,]*\d$")
_LONGEST = 200


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit of `M [kNm]`, `M (kNm)` or `M, kNm`."""
    heading = " ".join(heading.removeprefix("# ").split())
    if len(heading) > _LONGEST:
        return heading, None
    if parts := _BRACKETED.fullmatch(heading):
        name, space, unit = parts.groups()
        # P(x) is a name.
        if space or not name or heading.endswith("]") or _UNIT.fullmatch(unit):
            return name, unit.strip()
    if (parts := _APPENDED.fullmatch(heading)) and _UNIT.fullmatch(parts[2]):
        return parts[1], parts[2]
    return heading, None


def folded(name: str) -> str:
    """A name without its letter case, accents, spaces, hyphens and underscores."""
    letters = unicodedata.normalize("NFKD", name.casefold()).replace("ł", "l")
    return "".join(sign for sign in letters if not unicodedata.combining(sign) and sign not in " _-")


def is_unit(text: str) -> bool:
    """Whether `text` is a unit and nothing else."""
    return bool(_UNIT.fullmatch(text)) or (bool(text) and not split_heading(text)[0])


def is_units_row(row: Sequence[str]) -> bool:
    """Whether a row holds only units. Single letters, such as N and m, may as well be names."""
    cells = [cell for cell in row if cell]
    if len(row) == 1 and _MISSING.fullmatch(row[0]):
        return False
    return all(map(is_unit, cells)) and any(len(cell) > 1 or not cell.isalpha() for cell in cells)


def filled(row: Sequence[str]) -> int:
    """The number of cells that are not empty."""
    return sum(map(bool, row))


def find_header(rows: Sequence[Sequence[str]], expect: Collection[str]) -> tuple[int | None, int]:
    """The index of the header row, if there is one, and that of the first row after the title and header."""
    rows = rows[: 2 * HEADER_WITHIN_ROWS]
    width = Counter(filled(row) for row in reversed(rows[len(rows) // 2 :])).most_common(1)[0][0]
    # Nothing that follows a whole row of numbers is a header: those numbers would be lost.
    numeric = (i for i, row in enumerate(rows) if filled(row) >= width and all(map(_number_or_empty, row)))
    data_start = next(numeric, None)
    head = rows[: min(HEADER_WITHIN_ROWS, len(rows) if data_start is None else data_start)]
    header = _by_names(head, {folded(name) for name in expect}, width)
    if header is None:
        header = _by_shape(head, width)
    if header is None:
        return None, next((i for i, row in enumerate(rows) if any(map(is_number, row))), 0)
    return header, header + 1


def _number_or_empty(cell: str) -> bool:
    return not cell or is_number(cell)


def _by_names(rows: Sequence[Sequence[str]], expected: set[str], width: int) -> int | None:
    def score(row: Sequence[str]) -> int:
        known = len({folded(split_heading(cell)[0]) for cell in row if cell} & expected)
        # One known word may be a title, or a note such as "Count: 30".
        doubtful = known == 1 and (filled(row) < min(width, 2) or any(map(is_number, row)))
        return 0 if doubtful else known

    scores = [score(row) for row in rows] if expected else []
    return scores.index(max(scores)) if any(scores) else None


def _by_shape(rows: Sequence[Sequence[str]], width: int) -> int | None:
    """The fullest row of words: the last one before the data, or the first in a table of words alone."""
    candidates: list[int] = []
    for index, row in enumerate(rows):
        if candidates and is_units_row(row):
            continue
        if any(_is_data(cell, below_words=bool(candidates), alone=width == 1) for cell in row):
            if candidates and filled(rows[candidates[-1]]) >= width:
                break
        elif filled(row) >= min(width, 2):
            candidates.append(index)
    if len(candidates) <= 5:
        candidates.reverse()
    return max(candidates, key=lambda index: min(filled(rows[index]), width), default=None)


def _is_data(cell: str, *, below_words: bool, alone: bool) -> bool:
    """A spoilt first value, such as "n/a" or "about 355", must not pass for a header below a title."""
    if is_number(cell) or isinstance(cell, UncomputedFormula):
        return True
    spoilt = _MEASURED.match(cell) or (alone and _HOLDS_NUMBER.search(cell[-_LONGEST:]))
    return bool((_MISSING.fullmatch(cell) and (alone or below_words)) or (below_words and spoilt))
