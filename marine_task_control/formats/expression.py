"""Arithmetic in one variable, as scenario files use it for curves. No code can run through it."""

import ast
import math
import operator
from collections.abc import Callable
from typing import Any

from marine_task_control.errors import InputError
from marine_task_control.formats.text import quoted

_Function = Callable[[float], float]

_LONGEST = 400
_DEEPEST = 205  # The longest sum that fits is 200 deep.
_CONSTANTS = {"pi": math.pi, "e": math.e}
_CALLS = ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt")
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def parse_expression(text: str) -> _Function:
    """The function of ``t`` that the text gives. It is NaN where the text has no value."""
    if len(text) > _LONGEST:
        raise InputError(f"an expression may have {_LONGEST} characters at most")
    try:
        tree = ast.parse(text.strip().replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
        cause = getattr(error, "msg", "it cannot be parsed")
        raise InputError(f"{quoted(text)} is not an expression: {cause}") from None
    level: list[ast.AST] = [tree]
    for _ in range(_DEEPEST):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise InputError(f"an expression may be nested {_DEEPEST} levels deep at most")
    function = _build(tree)

    def evaluate(t: float) -> float:
        try:
            return function(t)
        except (ArithmeticError, ValueError):
            return math.nan

    return evaluate


def _build(node: ast.expr) -> _Function:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return lambda _: float(number)
        case ast.Name(id="t"):
            return lambda t: t
        case ast.Name(id=name) if name in _CONSTANTS:
            return lambda _: _CONSTANTS[name]
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _apply(_OPERATORS[type(op)], operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _apply(_OPERATORS[type(op)], left, right)
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _CALLS:
            return _apply(getattr(math, name), argument)
    raise InputError(
        f"{_named(node)} is not allowed; use t, pi, e, + - * / ^ and {', '.join(_CALLS)}"
    )


def _named(node: ast.expr) -> str:
    small = sum(1 for _ in ast.walk(node)) < 40
    return repr(ast.unparse(node)) if small else f"what begins at character {node.col_offset + 1}"


def _apply(function: Callable[..., float], *nodes: ast.expr) -> _Function:
    arguments = [_build(node) for node in nodes]
    return lambda t: function(*[argument(t) for argument in arguments])
