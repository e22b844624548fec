"""The grammar of regression formulas: from text to terms. Nothing here is executed."""

import re
from itertools import product
from typing import TypeAlias

from ._errors import InputError
from ._formulas import MAX_LENGTH

Term: TypeAlias = tuple[str, ...]  # its factors; the intercept has none
MAX_TERMS = 1000
_DEPTH = 20
#: A column's name: in backticks, or a word that is no function and no part of a number.
NAME = re.compile(r"`([^`]+)`|(?<![\w.])([^\W\d][\w.]*)(?![\w.]|\s*\()")


def _split(text: str, marks: str) -> list[tuple[str, str]]:
    """Split at the marks outside brackets and backticks. Each part comes with the mark before."""
    parts, depth, quoted, start, mark = [], 0, False, 0, ""
    for i, character in enumerate(text):
        quoted ^= character == "`"
        if not quoted:
            depth += (character == "(") - (character == ")")
            if not 0 <= depth <= _DEPTH:
                break
            if character in marks and not depth:
                parts.append((mark, text[start:i].strip()))
                start, mark = i + 1, character
    if depth or quoted:
        raise InputError(f"In the formula {text[:60]!r}: brackets do not match, or nest too deep.")
    return [*parts, (mark, text[start:].strip())]


def _distinct(terms: list[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    if len(found) > MAX_TERMS:
        raise InputError(f"A formula may have at most {MAX_TERMS:,} terms.")
    return list(found.values())


def _product(text: str, marks: str = "*:") -> list[Term]:
    if not marks:
        if text.startswith("(") and text.endswith(")"):
            return _sum(text[1:-1], [])
        if not (NAME.fullmatch(text) or re.fullmatch(r"\w+\(.*\)", text, re.DOTALL)):
            raise InputError(
                f"{text[:60]!r} is no term of a formula. Join terms by + - * or :, put arithmetic "
                "inside I(...), as in I(x^2), and put odd column names in backticks."
            )
        return [(text,)]
    terms, *others = (_product(part, marks[1:]) for _, part in _split(text, marks[0]))
    for other in others:
        crossed = [a + b for a, b in product(terms, other)]
        terms = _distinct([*terms, *other, *crossed] if marks[0] == "*" else crossed)
    return terms


def _sum(text: str, terms: list[Term]) -> list[Term]:
    parts = _split(text, "+-")
    for mark, part in parts[1:] if len(parts) > 1 and not parts[0][1] else parts:
        found: list[Term] = [()] if part in ("0", "1") else _product(part)
        if (mark == "-") != (part == "0"):
            terms = [term for term in terms if set(term) not in map(set, found)]
        else:
            terms = _distinct(terms + found)
    return terms


def parse_terms(formula: str) -> tuple[str, list[Term]]:
    """Return the response (empty if there is none) and the terms, those of low order first."""
    if not isinstance(formula, str) or len(formula) > MAX_LENGTH:
        raise InputError(f"A formula is text of at most {MAX_LENGTH} characters.")
    *left, right = (part for _, part in _split(formula, "~"))
    terms = sorted(_sum(right, [()]), key=len)
    if len(left) > 1 or not terms:
        raise InputError(f"{formula[:60]!r} is not a formula such as 'y ~ x + C(site)'.")
    return "".join(left), terms
