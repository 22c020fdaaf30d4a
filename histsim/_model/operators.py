"""The operator table: every operator and function, with its rule for each kind of evaluation.

A condition is a number: 1, 0, or NaN where an operand is undefined. Every rule passes NaN on, so that
an undefined draw cannot come out as safe; only the branch that an `if` does not take is ignored.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Operator:
    """`llvm` takes the kernel's vector maths and the operands; `numpy` takes the operands alone."""

    arity: int
    numpy: Callable[..., Any]
    llvm: Callable[..., Any]
    gives_condition: bool = False


def _unless_undefined(value: Any, *operands: Any) -> Any:
    undefined = np.isnan(operands[0]) | np.isnan(operands[-1])
    return np.where(undefined, np.nan, value)


def _comparison(symbol: str, compare: Callable[..., Any]) -> Operator:
    return Operator(
        2, lambda a, b: _unless_undefined(compare(a, b), a, b), lambda v, a, b: v.test(symbol, a, b), True
    )


OPERATORS: dict[str, Operator] = {
    "+": Operator(2, np.add, lambda v, a, b: a + b),
    "-": Operator(2, np.subtract, lambda v, a, b: a - b),
    "*": Operator(2, np.multiply, lambda v, a, b: a * b),
    "/": Operator(2, np.divide, lambda v, a, b: a / b),
    "^": Operator(2, lambda a, b: _unless_undefined(np.power(a, b), a, b), lambda v, a, b: v.power(a, b)),
    "neg": Operator(1, np.negative, lambda v, a: -a),
    "<": _comparison("<", np.less),
    "<=": _comparison("<=", np.less_equal),
    ">": _comparison(">", np.greater),
    ">=": _comparison(">=", np.greater_equal),
    "==": _comparison("==", np.equal),
    "!=": _comparison("!=", np.not_equal),
    "and": Operator(2, np.multiply, lambda v, a, b: a * b, True),
    "or": Operator(2, np.maximum, lambda v, a, b: a + b - a * b, True),
    "not": Operator(1, lambda a: 1.0 - a, lambda v, a: 1.0 - a, True),
    "if": Operator(
        3, lambda c, a, b: _unless_undefined(np.where(c != 0, a, b), c), lambda v, *cab: v.choose(*cab)
    ),
    "min": Operator(2, np.minimum, lambda v, a, b: v.minimum(a, b)),
    "max": Operator(2, np.maximum, lambda v, a, b: v.maximum(a, b)),
    "sqrt": Operator(1, np.sqrt, lambda v, a: v.sqrt(a)),
    "abs": Operator(1, np.abs, lambda v, a: abs(a)),
    "exp": Operator(1, np.exp, lambda v, a: v.exp(a)),
    "ln": Operator(1, np.log, lambda v, a: v.log(a)),
    "log10": Operator(1, np.log10, lambda v, a: v.log10(a)),
    "log": Operator(2, lambda a, b: np.log10(a) / np.log10(b), lambda v, a, b: v.log10(a) / v.log10(b)),
    "sin": Operator(1, np.sin, lambda v, a: v.sin(a)),
    "cos": Operator(1, np.cos, lambda v, a: v.cos(a)),
    "tan": Operator(1, np.tan, lambda v, a: v.tan(a)),
    "asin": Operator(1, np.arcsin, lambda v, a: v.asin(a)),
    "acos": Operator(1, np.arccos, lambda v, a: v.acos(a)),
    "atan": Operator(1, np.arctan, lambda v, a: v.atan(a)),
    "atan2": Operator(2, np.arctan2, lambda v, y, x: v.atan2(y, x)),
    "sinh": Operator(1, np.sinh, lambda v, a: v.sinh(a)),
    "cosh": Operator(1, np.cosh, lambda v, a: v.cosh(a)),
    "tanh": Operator(1, np.tanh, lambda v, a: v.tanh(a)),
    "floor": Operator(1, np.floor, lambda v, a: v.floor(a)),
    "ceil": Operator(1, np.ceil, lambda v, a: v.ceil(a)),
    "sign": Operator(1, np.sign, lambda v, a: v.sign(a)),
}
