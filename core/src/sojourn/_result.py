"""The base class of everything that a method returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from importlib import import_module
from typing import Any, Self, TypeAlias

import attrs

from ._errors import InputError, NotApplicable, suggest
from ._plain import plain, restore_array, restore_fields, stored_fields
from ._records import texts
from ._tables import Table, as_html, format_table, paragraph, tabulate

#: Draws one picture on the matplotlib axes that it is given.
Plot: TypeAlias = Callable[[Any], object]


@attrs.frozen(eq=False)
class Result:
    """A frozen attrs class of values. Its fields give its JSON, its tables and its printed form.

    A subclass may write `notes`, `verdict`, `tables`, `plots` and `succeeded`.

    Args:
        warnings: What the user should know before relying on it.
    """

    warnings: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=texts)

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        # The comparison that attrs writes raises on arrays.
        for name in ("__eq__", "__hash__"):
            setattr(cls, name, getattr(Result, name))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(type(self))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as strict JSON."""
        fields = stored_fields(self)
        fields["warnings"] = fields.pop("warnings")
        return {name: plain(value) for name, value in fields.items()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Return the result that `to_dict` stored."""
        try:
            result: Self = restore_fields(cls, stored)
        except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
            raise InputError(f"This is not a saved {cls.__name__}: {error}") from None
        return result

    def notes(self) -> list[str]:
        """Return lines on what was read and assumed. They are shown first."""
        return []

    def verdict(self) -> str:
        """Return the conclusion in plain words, if there is one."""
        return ""

    def succeeded(self) -> bool:
        """Say whether the computation finished. If not, the command exits with 1."""
        return True

    def tables(self) -> dict[str, Table]:
        """Return tables by name. Each maps a column's name to its values."""
        return tabulate({k: v for k, v in stored_fields(self).items() if k != "warnings"})

    def plots(self) -> dict[str, Plot]:
        """Return, by title, functions that each draw one picture on matplotlib axes."""
        return {}

    def plot(self, ax: Any = None, *, title: str | None = None) -> Any:
        """Draw the first picture, or the one with this title, and return the axes."""
        plots = self.plots()
        if not plots:
            raise NotApplicable(f"A {type(self).__name__} has no picture.")
        if title is not None and title not in plots:
            raise InputError(f"There is no picture {title!r}.{suggest(title, plots)}")
        if ax is None:
            try:
                ax = import_module("matplotlib.pyplot").subplots(layout="constrained")[1]
            except ImportError:
                raise InputError("Pictures need matplotlib: pip install sojourn-report.") from None
        plots[title or next(iter(plots))](ax)
        return ax

    def __str__(self) -> str:
        parts = ["\n".join(map(paragraph, self.notes()))]
        parts += [format_table(name, table) for name, table in self.tables().items()]
        return "\n\n".join(part for part in [*parts, paragraph(self.verdict())] if part)

    def _repr_html_(self) -> str:
        lines = [self.verdict(), *self.notes(), *(f"Warning: {text}" for text in self.warnings)]
        tables = (as_html(name, table) for name, table in self.tables().items())
        body = "".join([*(f"<p>{escape(line)}</p>" for line in lines if line), *tables])
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


@attrs.frozen
class Prediction(Result):
    """What a model says of new rows."""

    prediction: Any
    model: Result

    @classmethod
    def around(cls, model: Result, stored: Mapping[str, Any]) -> Self:
        """Return the prediction that `to_dict` stored, given its model."""
        return cls(_columns(stored["prediction"]), model, warnings=stored["warnings"])

    def tables(self) -> dict[str, Table]:
        return tabulate({"prediction": self.prediction})


def _columns(stored: Any) -> Any:
    if isinstance(stored, dict):
        return {name: _columns(value) for name, value in stored.items()}
    return restore_array(stored) if isinstance(stored, list) else stored
