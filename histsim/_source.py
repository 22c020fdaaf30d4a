"""The record of a file that a result rests on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """`name` is what the user called it; `stand_in` marks a shipped histogram not fit for design."""

    name: str
    path: str
    sha256: str
    stand_in: bool = False
    code_page: str | None = None
    """The guess at the encoding of a file that is not Unicode."""
