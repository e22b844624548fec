"""Design matrices from regression formulas. Arithmetic goes through `Formula`, never `eval`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import product
from math import prod
from typing import Any

import attrs
import numpy as np

from ._arrays import Array
from ._columns import cell_place, find_column, numeric_column
from ._errors import InputError
from ._formulas import Formula
from ._rows import Missing, complete_rows, label_column
from ._terms import NAME, Term, parse_terms

MAX_COLUMNS, MAX_CELLS = 1000, 2 * 10**8
_KEYWORDS = ("and", "or", "not")


def _names(factor: str) -> list[str]:
    found = (quoted or bare for quoted, bare in NAME.findall(factor) if bare not in _KEYWORDS)
    return list(dict.fromkeys(found))


def _label(factor: str) -> str | None:
    """Return the column, if the factor is a column as it stands or within C()."""
    found = NAME.fullmatch(factor[2:-1].strip() if factor.startswith("C(") else factor)
    return found and (found[1] or found[2])


def _is_text(column: Any) -> bool:
    """Say whether a column holds labels. Numbers with a few stray words are faulty numbers."""
    if column.dtype.kind in "iuf":
        return False
    if hasattr(column, "cat") or column.dtype.kind == "b":
        return True
    cells = [str(cell) for cell in column.iloc[:1000]]
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?", cell)) for cell in cells)
    return 2 * numbers <= len(cells)


def _numbers(factor: str, table: Any) -> Array:
    names = _names(factor)
    short = NAME.sub(
        lambda m: m[0] if m[2] in _KEYWORDS else f"x{names.index(m[1] or m[2])}", factor
    )
    variables = [f"x{i}" for i in range(len(names))]
    try:
        function = Formula(re.sub(r"\bI\(", "(", short), variables)
    except InputError as error:
        raise InputError(f"In the term {factor[:60]!r}:{str(error).partition(':')[2]}") from None
    values = function(*(numeric_column(table, name) for name in names)) * np.ones(len(table))
    if not np.isfinite(values).all():
        place = cell_place(table, int(np.isfinite(values).argmin()), ", ".join(names))
        raise InputError(f"{place}: {factor[:60]} is not a finite number there.")
    return values


@attrs.frozen
class Design:
    """A regression formula and the levels that it met, which turn rows into a design matrix.

    Terms are joined by +, and removed by -. `a:b` is an interaction, `a*b` is `a + b + a:b`, and
    `0` or `- 1` removes the intercept. A factor is a column (in backticks if its name is odd),
    `C(column)` for numbers that are labels, or arithmetic of `Formula`: `log(x)`, `I(x^2)`.
    Labels are coded against their first level.

    Args:
        formula: Such as "y ~ x * C(site)".
        levels: The levels of each categorical factor.
    """

    formula: str
    levels: dict[str, list[str]] = attrs.Factory(dict)

    @classmethod
    def learn(
        cls,
        table: Any,
        formula: str,
        *,
        also: Iterable[str | None] = (),
        missing: Missing = "refuse",
    ) -> tuple[Design, Any, tuple[str, ...]]:
        """Return the design, the rows that are complete in its columns and `also`, and warnings."""
        response, terms = parse_terms(formula)
        used = [*_names(response), *cls(formula).columns, *also]
        table, warnings = complete_rows(table, used, missing)
        levels = {}
        for factor in dict.fromkeys(factor for term in terms for factor in term):
            name = _label(factor)
            if name and (factor.startswith("C(") or _is_text(table[find_column(table, name)])):
                levels[factor] = label_column(table, name)[1]
                if len(levels[factor]) == 1:
                    raise InputError(f"The column {name!r} is constant. Leave it out.")
        return cls(formula, levels), table, warnings

    @property
    def response(self) -> str:
        """The left side of the formula; if that is one column, its name."""
        response = parse_terms(self.formula)[0]
        if not response:
            raise InputError(f"The formula needs a response, as in 'y ~ {self.formula[:60]}'.")
        return _label(response) or response

    @property
    def columns(self) -> list[str]:
        """The columns that the right side uses."""
        factors = (factor for term in parse_terms(self.formula)[1] for factor in term)
        return list(dict.fromkeys(name for factor in factors for name in _names(factor)))

    def _coding(self) -> list[tuple[tuple[str, int | None], ...]]:
        """Return for each column of the matrix its factors, each with its level if it has one."""
        columns: list[tuple[tuple[str, int | None], ...]] = []
        spanned: set[frozenset[str]] = set()
        for term in parse_terms(self.formula)[1]:
            for part in self._parts(term, spanned):
                if len(columns) + prod(map(len, part)) > MAX_COLUMNS:
                    raise InputError(
                        f"With {':'.join(term)} the model passes the limit of {MAX_COLUMNS:,} "
                        "coefficients. Is a column of identifiers taken for a factor?"
                    )
                columns += product(*part)
        return columns

    def _parts(self, term: Term, spanned: set[frozenset[str]]) -> Iterable[list[list[Any]]]:
        """Yield the codings that add this term's span, and no more, to that of earlier terms."""
        labels = [factor for factor in term if factor in self.levels]
        if 2 ** len(labels) > MAX_COLUMNS:
            raise InputError(f"The term {':'.join(term)[:60]} crosses too many factors.")
        # The span is a sum, over subsets of the labels, of products of their contrasts.
        subsets = [
            frozenset(term) - {f for f, keep in zip(labels, mask, strict=True) if not keep}
            for mask in product((False, True), repeat=len(labels))
        ]
        new = [subset for subset in subsets if subset not in spanned]
        spanned.update(new)
        full = {f for f in labels if all(subset ^ {f} in new for subset in new)}
        for subset in (subset for subset in new if full <= subset):
            yield [
                [(f, i) for i in range(f not in full, len(self.levels[f]))]
                if f in self.levels
                else [(f, None)]
                for f in term
                if f in subset
            ]

    @property
    def names(self) -> list[str]:
        """The name of each column of the matrix, such as "site[north]:x"."""
        return [
            ":".join(
                f.replace("`", "") if i is None else f"{_label(f)}[{self.levels[f][i]}]"
                for f, i in column
            )
            or "Intercept"
            for column in self._coding()
        ]

    def _codes(self, factor: str, table: Any) -> Any:
        name, known = str(_label(factor)), {x: i for i, x in enumerate(self.levels[factor])}
        codes, levels = label_column(table, name)
        found = np.array([known.get(level, -1) for level in levels], dtype=int)[codes]
        if (found < 0).any():
            row = int(found.argmin())
            raise InputError(
                f"{cell_place(table, row, name)}: the model has no level {levels[codes[row]]!r}. "
                f"It knows {', '.join(list(known)[:20])}."
            )
        return found

    def matrix(self, table: Any) -> Array:
        """Return the design matrix of these rows."""
        coding = self._coding()
        if len(table) * len(coding) > MAX_CELLS:
            raise InputError(f"The design would pass the limit of {MAX_CELLS:,} cells.")
        values = {
            f: self._codes(f, table) if f in self.levels else _numbers(f, table)
            for f in dict.fromkeys(f for column in coding for f, _ in column)
        }
        matrix = np.ones((len(table), len(coding)), order="F")
        for j, column in enumerate(coding):
            for factor, level in column:
                matrix[:, j] *= values[factor] if level is None else values[factor] == level
        return matrix

    def outcome(self, table: Any) -> Array:
        """Return the response of these rows, as numbers."""
        return _numbers(self.response and parse_terms(self.formula)[0], table)
