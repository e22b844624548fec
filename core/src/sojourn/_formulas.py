"""Formulas from text. They are parsed against a fixed list of operations, and never executed."""

from __future__ import annotations

import ast
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, floats
from ._errors import InputError, suggest

MAX_LENGTH = 2000
MAX_DEPTH = 100

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power, ast.Mod: np.mod, ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_CONDITIONS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
    ast.Eq: np.equal, ast.NotEq: np.not_equal,
    ast.And: np.logical_and, ast.Or: np.logical_or, ast.Not: np.logical_not,
}  # fmt: skip
_UNARY = "abs sqrt exp expm1 log log1p log2 log10 sin cos tan arcsin arccos arctan sinh cosh tanh"
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in f"{_UNARY} floor ceil sign".split()},
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "arctan2": (np.arctan2, 2),
    "where": (np.where, 3),
}

# A compiled term: a constant, or a function of the variables' values.
_Term = float | Callable[[Sequence[Array]], Any]


class Formula:
    """A function of named variables, written as text, that works on arrays.

    It may use numbers, + - * / % and ** or ^, comparisons (1 if true, else 0), `and`, `or`,
    `not`, `pi`, `e`, `where(condition, a, b)`, `min`, `max` and the elementary functions.

    Args:
        text: The formula, such as "exp(-t) * x".
        variables: The names of its arguments, in the order in which they are passed.
        constants: Further names, with fixed values.
    """

    def __init__(
        self, text: str, variables: Sequence[str], constants: Mapping[str, float] | None = None
    ) -> None:
        self.text, self.variables, self.constants = text, tuple(variables), dict(constants or {})
        if len(text) > MAX_LENGTH:
            raise self._error(f"it is longer than {MAX_LENGTH} characters")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise self._error(getattr(error, "msg", "it cannot be parsed")) from None
        self._term = self._compile(tree.body, 0)

    def __call__(self, *values: ArrayLike, **named: ArrayLike) -> Array:
        """Evaluate the formula. The result has the shape that the arguments broadcast to."""
        rest = self.variables[len(values) :]
        if len(values) > len(self.variables) or set(rest) != set(named):
            raise TypeError(f"{self!r} takes the arguments {', '.join(self.variables)}")
        arrays = [*map(floats, values), *(floats(named[name]) for name in rest)]
        with np.errstate(all="ignore"):
            result = floats(self._term(arrays) if callable(self._term) else self._term)
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        shared = any(result is array for array in arrays)
        return (np.full(shape, result) if shared or result.shape != shape else result)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, self.variables, self.constants)

    def __repr__(self) -> str:
        return f"Formula({self.text!r}, {self.variables!r})"

    def _error(self, problem: str) -> InputError:
        return InputError(f"In the formula {self.text[:60]!r}: {problem}")

    def _compile(self, node: ast.expr, depth: int) -> _Term:
        if depth > MAX_DEPTH:
            raise self._error(f"it nests more than {MAX_DEPTH} deep")
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            if abs(node.value) > 1e308:
                raise self._error("a number is too large")
            return float(node.value)
        if isinstance(node, ast.Name):
            return self._name(node.id)
        function, operands = self._operation(node)
        terms = [self._compile(operand, depth + 1) for operand in operands]
        if any(map(callable, terms)):
            return lambda values: function(*(t(values) if callable(t) else t for t in terms))
        with np.errstate(all="ignore"):
            value = float(function(*terms))
        if not np.isfinite(value):
            raise self._error(f"{ast.unparse(node)[:60]} is not a finite number")
        return value

    def _name(self, name: str) -> _Term:
        if name in self.variables:
            index = self.variables.index(name)
            return lambda values: values[index]
        constants = {"pi": np.pi, "e": np.e, "inf": np.inf} | self.constants
        if name not in constants:
            known = ", ".join([*self.variables, *self.constants]) or "none"
            raise self._error(f"{name!r} is not defined. The names it may use are: {known}")
        return float(constants[name])

    def _operation(self, node: ast.expr) -> tuple[Callable[..., Any], Sequence[ast.expr]]:
        match node:
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(ast.Not(), operand):
                return lambda x: 1.0 * np.logical_not(x), [operand]
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)], [operand]
            case ast.BoolOp(word, operands):
                return lambda *x: 1.0 * reduce(_CONDITIONS[type(word)], x), operands
            case ast.Compare(left, ops, others) if all(type(op) in _CONDITIONS for op in ops):
                tests = [_CONDITIONS[type(op)] for op in ops]
                return lambda *x: _chain(tests, x), [left, *others]
            case ast.Call(ast.Name(name), operands, []):
                if name not in _FUNCTIONS:
                    raise self._error(f"there is no function {name!r}.{suggest(name, _FUNCTIONS)}")
                function, arity = _FUNCTIONS[name]
                if len(operands) != arity:
                    raise self._error(f"{name} takes {arity} argument(s)")
                return function, operands
        raise self._error("only numbers, names, arithmetic, comparisons and functions are allowed")


def _chain(tests: Sequence[Callable[..., Any]], values: Sequence[Any]) -> Any:
    holds = [test(a, b) for test, a, b in zip(tests, values, values[1:], strict=False)]
    return 1.0 * reduce(np.logical_and, holds)
