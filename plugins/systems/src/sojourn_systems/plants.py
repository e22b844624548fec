"""A multi-state model: elements, how their outputs combine, and a demand."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .elements import Element
from .expressions import Step, evaluate, in_order, names, parse
from .settings import at_key, items, keys, number

T = TypeVar("T")
MAX_COPIES = 10_000
_PAIRWISE: dict[str, Callable[..., Array]] = {
    "series": np.minimum,
    "min": np.minimum,
    "parallel": np.add,
    "sum": np.add,
    "max": np.maximum,
    "difference": np.subtract,
}


def _bridge(a: Array, b: Array, c: Array, d: Array, cross: Array) -> Array:
    """The greatest flow along the paths a-c and b-d, with a link between their middles."""
    return np.minimum(np.minimum(a + b, c + d), np.minimum(a + d, b + c) + cross)


def _capped(cap: float, a: Array, b: Array | float = 0.0) -> Array:
    return np.minimum(a + b, cap)


@attrs.frozen(eq=False)
class Schedule:
    """A demand that takes each level from its time on, and repeats if it has a period."""

    times: Sequence[float]
    levels: Sequence[float]
    period: float | None = None

    def __attrs_post_init__(self) -> None:
        times = [number(t, "a time") for t in items(self.times, "times")]
        levels = [number(x, "a level", -1.7e308) for x in items(self.levels, "levels")]
        end = np.inf if self.period is None else number(self.period, "period")
        if times[0] or len(times) != len(levels) or (np.diff([*times, end]) <= 0).any():
            raise sj.InputError("times must rise from 0 within the period, with a level for each.")

    def __call__(self, t: Array) -> Array:
        phase = t * (1 + 1e-14) % self.period if self.period else t
        return sj.floats(self.levels)[np.searchsorted(self.times, phase, "right") - 1]

    def _changes(self, horizon: float) -> Array:
        """Return the times of change up to a horizon."""
        cycles = int(horizon / self.period) + 1 if self.period else 1
        if cycles * len(self.times) > 5000:
            raise sj.InputError("The demand changes more than 5,000 times within the horizon.")
        every = (np.arange(cycles)[:, None] * (self.period or 0) + sj.floats(self.times)).ravel()
        return sj.floats(every[every < horizon])


class MultiStateSystem:
    """Independent elements, one or more structures over them, and a demand.

    Args:
        top: An expression, or several by name to be compared.
        elements: Each an `Element`, or a table as in a model file.
        demand: A number, an `Element`, a `Schedule`, or a formula or function of the time t.
        structure: Named parts, as expressions.
        functions: The user's own operations: callables, or formulas in their inputs x1, x2, ....
        directory: Where the names of saved fits start from.
    """

    def __init__(
        self,
        top: str | Mapping[str, str],
        elements: Mapping[str, Element | Mapping[str, Any]],
        demand: Any,
        structure: Mapping[str, str] | None = None,
        functions: Mapping[str, str | Callable[..., Array]] | None = None,
        *,
        directory: Path | str = ".",
    ) -> None:
        self.elements: dict[str, Element] = {}
        for name, settings in keys(elements).items():
            with at_key(f"elements.{name}"):
                self.elements[name] = Element._from_settings(settings, Path(directory))
        with at_key("demand"):
            self.demand = self._demand(demand, Path(directory))
        self.functions = keys(functions or {})
        builtin = dict.fromkeys([*_PAIRWISE, "bridge"], 0) | {"capped_sum": 1, "copies": 1}
        for name in self.functions.keys() & builtin:
            raise sj.InputError(f"functions.{name}: this name is built in.")
        allowed = builtin | dict.fromkeys(self.functions, 0)
        parts = {k: parse(x, allowed, f"structure.{k}") for k, x in keys(structure or {}).items()}
        order = in_order(
            {k: names(x) for k, x in parts.items()}, self.elements, "structure.{}".format
        )
        self.parts, self.tops = {name: parts[name] for name in order}, {}
        for name, text in ({"system": top} if isinstance(top, str) else keys(top)).items():
            self.tops[name] = steps = parse(text, allowed, f"top.{name}")
            in_order({f"top.{name}": names(steps)}, [*self.elements, *parts], str)
            self._uses(name)
        if not self.tops:
            raise sj.InputError("top: give at least one structure.")

    @staticmethod
    def _demand(given: Any, directory: Path) -> Element | Callable[[Array], Array]:
        if isinstance(given, Mapping) and "times" in given:
            return Schedule(**keys(given, "period", "times levels"))
        if isinstance(given, Mapping | Element):
            if isinstance(given, Mapping) and given.keys() == {"levels"}:
                raise sj.InputError(
                    "levels need their probabilities (initial), transitions or times."
                )
            return Element._from_settings(given, directory)
        if isinstance(given, str):
            return sj.Formula(given, ["t"])
        return given if callable(given) else Element([number(given, "it", -1.7e308)])

    def _uses(self, top: str) -> list[str]:
        """Return the elements and parts under a structure. None may appear twice."""
        found, stack = Counter[str](), names(self.tops[top])
        while stack:
            found[name := stack.pop()] += 1
            if found[name] > 1:
                raise sj.InputError(
                    f"top.{top}: {name!r} is used twice, and its two places are not independent. "
                    "Use copies(n, ...) for separate units, or one function of all that share it."
                )
            stack += names(self.parts.get(name, []))
        return list(found)

    def _fold(
        self,
        top: str,
        leaf: Callable[[str], T],
        compose: Callable[[Callable[..., Array], list[T]], T],
    ) -> T:
        """Combine the elements' values through a structure."""
        used = set(self._uses(top))
        known: dict[str, list[T]] = {}

        def value(name: str) -> list[T]:
            return known.pop(name) if name in known else [leaf(name)]

        def apply(step: Step, groups: list[list[T]]) -> list[T]:
            word, args = step.word, [x for group in groups for x in group]
            if word == "copies":
                if not (
                    step.numbers[0].is_integer() and 1 <= step.numbers[0] * len(args) <= MAX_COPIES
                ):
                    raise sj.InputError(f"copies needs a whole number from 1 to {MAX_COPIES:,}.")
                return args * int(step.numbers[0])
            if word in _PAIRWISE:
                return [reduce(lambda a, b: compose(_PAIRWISE[word], [a, b]), args)]
            if word == "capped_sum":
                capped = partial(_capped, step.numbers[0])
                return [
                    reduce(
                        lambda a, b: compose(capped, [a, b]), args[1:], compose(capped, args[:1])
                    )
                ]
            if word == "bridge" and len(args) != 5:
                raise sj.InputError(f"bridge takes 5 inputs, not {len(args)}.")
            function = self.functions.get(word, _bridge)
            if not callable(function):
                function = sj.Formula(str(function), [f"x{k + 1}" for k in range(len(args))])
            return [compose(function, args)]

        with at_key(f"top.{top}"):
            for name in (name for name in self.parts if name in used):
                known[name] = evaluate(self.parts[name], value, apply)
            result = evaluate(self.tops[top], value, apply)
            if len(result) > 1:
                raise sj.InputError(
                    "copies must stand inside an operation, as in sum(copies(2, a))."
                )
        return result[0]


def read_multistate(path: Path) -> MultiStateSystem:
    """Read a multi-state model from a TOML or JSON file."""
    given = keys(sj.read(path, dict), "structure functions", "top elements demand")
    return MultiStateSystem(**given, directory=path.parent)
