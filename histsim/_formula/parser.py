"""Tokens to statements, by the LALR grammar in grammar.lark."""

from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedToken, v_args
from lark.lexer import Lexer

from histsim._formula.mistakes import decimal_comma_at, syntax_error
from histsim._formula.syntax import Statement, Term, TermKind
from histsim._formula.tokens import Lexeme

_LEAVES: dict[str, TermKind] = {"NUMBER": "number", "NAME": "name", "TEXT": "text"}


def parse_statement(tokens: list[Lexeme]) -> Statement:
    statement: Statement = _parse(tokens, bare=False)
    head = next(place for place, token in enumerate(tokens) if _ends_head(statement, tokens, place, token))
    statement.tokens = tokens[head + 1 :]
    return statement


def parse_expression(tokens: list[Lexeme]) -> Term:
    return _parse(tokens, bare=True)


def _ends_head(statement: Statement, tokens: list[Lexeme], place: int, token: Lexeme) -> bool:
    if statement.kind == "correlation":
        return token.type == "EQUALS" and tokens[place - 1].type == "_CLOSE"
    return token.type in ("EQUALS", "TILDE", "CHECK")


def _parse(tokens: list[Lexeme], bare: bool) -> Any:
    try:
        return _parser().parse([Token("_BARE", ""), *tokens] if bare else tokens)
    except UnexpectedToken as error:
        place = next((k for k, token in enumerate(tokens) if token is error.token), len(tokens))
        raise syntax_error(tokens, place, bare) from None


class _Tokenised(Lexer):
    """Hands lark the tokens that were read already."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Any:  # type: ignore[override]
        return iter(tokens)


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_Tokenised, transformer=_Terms())


@v_args(inline=True)
class _Terms(Transformer[Lexeme, Any]):
    """Called as each rule is recognised, so no tree is built and nothing recurses."""

    def leaf(self, token: Lexeme) -> Term:
        return Term(_LEAVES[token.type], token.value, token.origin)

    def binary(self, left: Term, operator: Lexeme, right: Term) -> Term:
        return Term("operator", operator.value, operator.origin, (left, right))

    def prefix(self, operator: Lexeme, operand: Term) -> Term:
        return Term("operator", operator.value, operator.origin, (operand,))

    def superscript(self, base: Term, power: Lexeme) -> Term:
        return Term("operator", "^", power.origin, (base, Term("number", power.value, power.origin)))

    def group(self, bracket: Lexeme, inside: Term) -> Term:
        return Term("group", "", bracket.origin, (inside,))

    def keyword(self, name: Lexeme, _: Lexeme, value: Term) -> Term:
        return Term("keyword", name.value, name.origin, (value,))

    def call(self, name: Lexeme, _: Lexeme, *inside: Any) -> Term:
        commas = [comma.origin for comma in inside[1::2]]
        number = next(filter(None, map(decimal_comma_at, commas)), "")
        spaced = any(not comma.text[comma.column : comma.column + 1].strip() for comma in commas)
        return Term("call", name.value, name.origin, inside[::2], number, spaced)

    def definition(self, name: Lexeme, sign: Lexeme, right: Term) -> Statement:
        return Statement("definition", (self.leaf(name),), sign.value, right, name.origin)

    def joint(self, *parts: Any) -> Statement:
        return Statement("joint", tuple(map(self.leaf, parts[:-1:2])), "~", parts[-1], parts[0].origin)

    def correlation(self, call: Term, _: Lexeme, right: Term) -> Statement:
        return Statement("correlation", (call,), "=", right, call.origin)

    def check(self, word: Lexeme, right: Term) -> Statement:
        return Statement("check", (), "", right, word.origin)
