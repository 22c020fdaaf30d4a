"""Errors that a user can act on, and the places in a file that they point to."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_SHOWN_WIDTH = 100


@dataclass(frozen=True, slots=True)
class Origin:
    """A place in the user's input. Lines and columns count from 1; `text` is that line."""

    file: str
    line: int | None = None
    column: int | None = None
    text: str | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"

    def excerpt(self) -> list[str]:
        """The line, cut to the part around the column, with a caret under it."""
        if not self.text:
            return []
        text = "".join(character if character.isprintable() else " " for character in self.text)
        caret = (self.column or 1) - 1
        if caret > _SHOWN_WIDTH - 20:
            text, caret = "..." + text[caret - 40 :], 43
        if len(text) > _SHOWN_WIDTH:
            text = text[:_SHOWN_WIDTH] + "..."
        return [text.rstrip()] if self.column is None else [text.rstrip(), " " * caret + "^"]


class HistsimError(Exception):
    """The base of every error that histsim raises on purpose."""

    def __init__(self, cause: str, fix: str | None = None, origin: Origin | None = None) -> None:
        super().__init__(cause, fix, origin)
        self.cause, self.fix, self.origin = cause, fix, origin

    def __str__(self) -> str:
        if self.origin is None:
            lines = [self.cause]
        else:
            lines = [f"{self.origin}: {self.cause}", *(f"    {line}" for line in self.origin.excerpt())]
        return "\n".join([*lines, self.fix] if self.fix else lines)

    def at(self, origin: Origin | None) -> "HistsimError":
        """This error, placed at `origin` unless it has a place already."""
        return self if self.origin else type(self)(self.cause, self.fix, origin)


class InputError(HistsimError):
    """A file, a formula or an option is wrong (exit status 2)."""


class MethodError(HistsimError):
    """The input is sound, but the method cannot answer (exit status 3)."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A "did you mean" for a misspelt word, and the valid choices where they are few."""
    names = list(dict.fromkeys(choices))
    folded = {name.casefold(): name for name in names[:5000] if len(name) < 200}
    close = [folded[match] for match in difflib.get_close_matches(word.casefold()[:200], folded, n=2)]
    sentences = [f"Did you mean {' or '.join(close)}?"] if close else []
    if len(close) < len(names) <= 30:
        sentences.append(f"The choices are: {', '.join(names)}.")
    return " ".join(sentences)
