"""The terms of a model: numbers, formulas or Python functions."""

import ast
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

import sojourn as sj

Term: TypeAlias = float | str | Callable[..., Any]
Start: TypeAlias = sj.Distribution | float | str


@attrs.frozen
class Compiled:
    """A term that is ready to call. `value` is set if it is constant, and `text` if a formula."""

    function: Callable[..., Any] | None
    value: float | None = None
    text: str | None = None
    keywords: Mapping[str, float] = attrs.Factory(dict)

    def __call__(self, *arguments: Any) -> Any:
        return self.value if self.function is None else self.function(*arguments, **self.keywords)

    def degree(self, variables: Sequence[str]) -> int:
        """Return 0 if constant, 1 if plainly affine in the variables and free of t, else more."""
        if self.text is None:
            return 0 if self.function is None else 2
        return _degree(_tree(self.text), variables)

    def uses(self, name: str) -> bool:
        """Say whether this is a formula that holds a name."""
        return self.text is not None and name in _names(self.text)


def _tree(text: str) -> ast.expr:
    return ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body


def _names(text: str) -> set[str]:
    return {node.id for node in ast.walk(_tree(text)) if isinstance(node, ast.Name)}


def _degree(node: ast.AST, variables: Sequence[str]) -> int:
    inner = [_degree(child, variables) for child in ast.iter_child_nodes(node)]
    match node:
        case ast.Name(name):
            return 2 if name == "t" else int(name in variables)
        case ast.BinOp(op=ast.Add() | ast.Sub()) | ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            return max(inner)
        case ast.BinOp(op=ast.Mult()):
            return sum(inner)
        case ast.BinOp(op=ast.Div()) if not inner[-1]:
            return inner[0]
    return 2 * any(inner)


def compile_term(
    term: Term,
    names: Sequence[str],
    constants: Mapping[str, float],
    place: str,
    parameters: Mapping[str, float] | None = None,
) -> Compiled:
    """Compile a function of `names`. A Python function gets `parameters` as keywords."""
    if callable(term):
        return Compiled(term, keywords=parameters or {})
    try:
        formula = sj.Formula(str(term), names, {**constants, **(parameters or {})})
    except sj.InputError as error:
        raise sj.InputError(f"{place}: {error}") from None
    if _names(formula.text) & set(names):
        return Compiled(formula, text=formula.text)
    return Compiled(None, float(formula(*np.zeros(len(names)))))


def listed(value: Any) -> list[Any]:
    """Return a list as it is, and anything else as a list of one."""
    return list(value) if isinstance(value, list | tuple) or np.ndim(value) else [value]


def check_names(variables: Sequence[str], *others: Mapping[str, float]) -> None:
    """Refuse names that cannot stand in a formula, or that would hide one another."""
    names = ["t", *variables, *(name for group in others for name in group)]
    for name in names:
        if not name.isidentifier() or names.count(name) > 1:
            raise sj.InputError(f"The name {name!r} must be a single word, used once, and not t.")
    sj.check_count(len(variables), "The number of variables", most=100)


def start_laws(start: Any, count: int) -> list[sj.Distribution]:
    """Return the independent law of each variable at time 0."""
    laws = [sj.as_distribution(value) for value in listed(start)]
    if len(laws) != count:
        raise sj.InputError(
            f"start needs {count} value(s), one for each variable, not {len(laws)}."
        )
    return laws


def evaluate(terms: Sequence[Compiled], t: Any, x: sj.Array) -> sj.Array:
    """Return a row of values for each term, at states that lie in the columns of x."""
    values = np.empty((len(terms), x.shape[1]))
    for row, term in zip(values, terms, strict=True):
        row[:] = term(t, *x)
    return values
