"""The operator table: every operator and function, with its rule for each kind of evaluation.

A condition is a number: 1, 0, or NaN where an operand is undefined. Every rule passes NaN on, so that
an undefined draw cannot come out as safe; only the branch that an `if` does not take is ignored.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from histsim._model import interval_rules as rules
from histsim._model.intervals import Rule


@dataclass(frozen=True)
class Operator:
    """`llvm` takes the kernel's vector maths and the operands; `numpy` and `interval` the operands alone."""

    arity: int
    numpy: Callable[..., Any]
    llvm: Callable[..., Any]
    interval: Rule
    gives_condition: bool = False


def _unless_undefined(value: Any, *operands: Any) -> Any:
    undefined = np.isnan(operands[0]) | np.isnan(operands[-1])
    return np.where(undefined, np.nan, value)


def _comparison(symbol: str, compare: Callable[..., Any], interval: Rule) -> Operator:
    return Operator(
        2,
        lambda a, b: _unless_undefined(compare(a, b), a, b),
        lambda v, a, b: v.test(symbol, a, b),
        interval,
        True,
    )


OPERATORS: dict[str, Operator] = {
    "+": Operator(2, np.add, lambda v, a, b: a + b, rules.ADD),
    "-": Operator(2, np.subtract, lambda v, a, b: a - b, rules.SUBTRACT),
    "*": Operator(2, np.multiply, lambda v, a, b: a * b, rules.MULTIPLY),
    "/": Operator(2, np.divide, lambda v, a, b: a / b, rules.DIVIDE),
    "^": Operator(
        2, lambda a, b: _unless_undefined(np.power(a, b), a, b), lambda v, a, b: v.power(a, b), rules.POWER
    ),
    "neg": Operator(1, np.negative, lambda v, a: -a, rules.NEGATE),
    "<": _comparison("<", np.less, rules.LESS),
    "<=": _comparison("<=", np.less_equal, rules.AT_MOST),
    ">": _comparison(">", np.greater, rules.GREATER),
    ">=": _comparison(">=", np.greater_equal, rules.AT_LEAST),
    "==": _comparison("==", np.equal, rules.EQUAL),
    "!=": _comparison("!=", np.not_equal, rules.UNEQUAL),
    "and": Operator(2, np.multiply, lambda v, a, b: a * b, rules.MIN, True),
    "or": Operator(2, np.maximum, lambda v, a, b: a + b - a * b, rules.MAX, True),
    "not": Operator(1, lambda a: 1.0 - a, lambda v, a: 1.0 - a, rules.NOT, True),
    "if": Operator(
        3,
        lambda c, a, b: _unless_undefined(np.where(c != 0, a, b), c),
        lambda v, *cab: v.choose(*cab),
        rules.IF,
    ),
    "min": Operator(2, np.minimum, lambda v, a, b: v.minimum(a, b), rules.MIN),
    "max": Operator(2, np.maximum, lambda v, a, b: v.maximum(a, b), rules.MAX),
    "sqrt": Operator(1, np.sqrt, lambda v, a: v.sqrt(a), rules.SQRT),
    "abs": Operator(1, np.abs, lambda v, a: abs(a), rules.ABS),
    "exp": Operator(1, np.exp, lambda v, a: v.exp(a), rules.EXP),
    "ln": Operator(1, np.log, lambda v, a: v.log(a), rules.LN),
    "log10": Operator(1, np.log10, lambda v, a: v.log10(a), rules.LOG10),
    "log": Operator(
        2, lambda a, b: np.log10(a) / np.log10(b), lambda v, a, b: v.log10(a) / v.log10(b), rules.LOG
    ),
    "sin": Operator(1, np.sin, lambda v, a: v.sin(a), rules.SIN),
    "cos": Operator(1, np.cos, lambda v, a: v.cos(a), rules.COS),
    "tan": Operator(1, np.tan, lambda v, a: v.tan(a), rules.TAN),
    "asin": Operator(1, np.arcsin, lambda v, a: v.asin(a), rules.ASIN),
    "acos": Operator(1, np.arccos, lambda v, a: v.acos(a), rules.ACOS),
    "atan": Operator(1, np.arctan, lambda v, a: v.atan(a), rules.ATAN),
    "atan2": Operator(2, np.arctan2, lambda v, y, x: v.atan2(y, x), rules.ATAN2),
    "sinh": Operator(1, np.sinh, lambda v, a: v.sinh(a), rules.SINH),
    "cosh": Operator(1, np.cosh, lambda v, a: v.cosh(a), rules.COSH),
    "tanh": Operator(1, np.tanh, lambda v, a: v.tanh(a), rules.TANH),
    "floor": Operator(1, np.floor, lambda v, a: v.floor(a), rules.FLOOR),
    "ceil": Operator(1, np.ceil, lambda v, a: v.ceil(a), rules.CEIL),
    "sign": Operator(1, np.sign, lambda v, a: v.sign(a), rules.SIGN),
}
