"""Text to tokens, a list for each statement. Each token knows its place in the user's file."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from lark import Token

from histsim._errors import InputError, Origin
from histsim._formula import limits

LINE_BREAK = re.compile("\r\n|[\r\n\x85\u2028\u2029]")

# One character for one, so that columns stay true.
_PASTED = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑", "-"),
        **dict.fromkeys("×·⋅∙∗", "*"),
        **dict.fromkeys("÷∕", "/"),
        **dict.fromkeys("∼˜～", "~"),
        **dict.fromkeys("“”„″", '"'),
        **dict.fromkeys("‘’‚′", "'"),
        **dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\x1a", " "),
    }
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻", "0123456789-")
_SPELLINGS = {"**": "^", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
_NOT_IN_NAMES = _RAISED + "¼-¾⅐-⅞"
_PATTERNS = {
    "NUMBER": r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?",
    "NAME": rf"[^\W\d{_NOT_IN_NAMES}](?:[^\W{_NOT_IN_NAMES}]|[\u0300-\u036f])*+",
    "SIGN": r"[+-]",
    "POWER": r"\^|\*\*",
    "TIMES": r"[*/]",
    "OPEN": r"\(",
    "_CLOSE": r"\)",
    "COMMA": ",",
    "RELATION": "[<>=!]=|[<>≤≥⩽⩾≠]",
    "EQUALS": "=",
    "TILDE": "~",
    "SUPERSCRIPT": f"⁻?[{_RAISED}]+",
    "TEXT": "\"[^\"]*\"|'[^']*'",
    "COMMENT": "#.*",
    "OTHER": r"\S",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))
_OPERATORS = frozenset({"POWER", "TIMES", "RELATION", "SUPERSCRIPT"})
LOGICAL_WORDS = frozenset({"and", "or", "not"})
ENDS_OF_VALUES = frozenset({"NUMBER", "NAME", "TEXT", "_CLOSE", "SUPERSCRIPT"})


class Lexeme(Token):
    """A token in its plain spelling. `written` is how the file spells it; `spaced`, whether a gap leads."""

    __slots__ = ("origin", "spaced", "written")
    origin: Origin
    spaced: bool
    written: str


def lexeme(kind: str, text: str, written: str, origin: Origin, spaced: bool) -> Lexeme:
    token = Lexeme(kind, text)
    token.written, token.origin, token.spaced = written, origin, spaced
    return token


def joined(tokens: list[Lexeme]) -> str:
    """The tokens as one line, without comments."""
    return "".join(" " * token.spaced + token.written for token in tokens).strip()


def normal_name(name: str) -> str:
    """An accent is the same whether it is typed with its letter or after it."""
    return unicodedata.normalize("NFC", name)


def tokenise(text: str, origin: Origin) -> list[list[Lexeme]]:
    """The statements of a text that starts at `origin`. One that is too large is refused unparsed."""
    statements: list[list[Lexeme]] = []
    current: list[Lexeme] = []
    brackets: list[Lexeme] = []
    counts: Counter[limits.Limit] = Counter()
    seen = 0
    for offset, line in enumerate(LINE_BREAK.split(text)):
        number = None if origin.line is None else origin.line + offset
        for token in _tokens_of_line(line, origin.file, number):
            limits.TOKENS.require(seen := seen + 1, token.origin)
            if limit := _limit_counting(token, current):
                counts[limit] += 1
                limit.require(counts[limit], token.origin)
            if token.type == "OPEN":
                brackets.append(token)
                limits.DEPTH.require(len(brackets), token.origin)
            elif token.type == "_CLOSE":
                if not brackets:
                    raise InputError("this ) closes no bracket", "Remove it, or add the (.", token.origin)
                brackets.pop()
            current.append(token)
        if current and not brackets:
            if len(current) > 1 and current[-1] == ";":
                current.pop()
            statements.append(current)
            current = []
    if brackets:
        raise InputError("this ( is never closed", "Add the missing ).", brackets[-1].origin)
    return statements


def _limit_counting(token: Lexeme, before: list[Lexeme]) -> limits.Limit | None:
    if not before:
        return limits.STATEMENTS
    # The sign of a number is no operation.
    signs_value = token.type == "SIGN" and (before[-1].type in ENDS_OF_VALUES or before[-1].type == "SIGN")
    if signs_value or token.type in _OPERATORS or token.value in LOGICAL_WORDS:
        return limits.NODES
    return limits.VARIABLES if token.type == "TILDE" else None


def _tokens_of_line(line: str, file: str, number: int | None) -> Iterator[Lexeme]:
    end = -1
    for match in _TOKEN.finditer(line if line.isascii() and "\x1a" not in line else line.translate(_PASTED)):
        kind, text = match.lastgroup or "OTHER", match.group()
        if kind == "COMMENT":
            return
        written = line[match.start() : match.end()]
        if kind == "NAME":
            text = normal_name(text)
        elif kind == "TEXT":
            text = written[1:-1]
        elif kind == "SUPERSCRIPT":
            text = text.translate(_LOWERED)
        else:
            text = _SPELLINGS.get(text, text)
        yield lexeme(kind, text, written, Origin(file, number, match.start() + 1, line), match.start() != end)
        end = match.end()
