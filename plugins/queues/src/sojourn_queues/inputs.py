"""The laws and formulas that models are made of, checked once."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

import sojourn as sj

Law: TypeAlias = sj.Distribution | float | str
Term: TypeAlias = float | str | Callable[..., Any]


def duration(value: Law, place: str, *, positive: bool = False) -> sj.Distribution:
    """Return the law of a time, which is never negative and has a finite mean."""
    law = sj.as_distribution(value)
    if law.support()[0] < 0:
        raise sj.InputError(f"{place}: the law gives negative times. Truncate it at 0.")
    if not np.isfinite(mean := law.mean()) or (positive and mean <= 0):
        raise sj.InputError(f"{place}: the mean must be finite{' and positive' * positive}.")
    return law


def gap_law(value: Law | None, place: str) -> sj.Distribution | None:
    """Return the law of the times between arrivals, or None for a Poisson stream."""
    return None if value is None else duration(value, place, positive=True)


def arrival_times(
    rate: float, gaps: sj.Distribution | None, end: float, rng: np.random.Generator
) -> sj.Array:
    """Draw a Poisson stream, in no order, or a renewal stream with its gaps scaled to the rate."""
    if gaps is None or not rate:
        return end * rng.random(rng.poisson(rate * end))
    # The stream is already running: time 0 falls in a gap with a chance proportional to its length.
    pool, scale = gaps.sample(4096, rng), rate * gaps.mean()
    covering = pool[np.searchsorted(pool.cumsum(), rng.random() * pool.sum()).clip(0, 4095)]
    times = sj.floats([rng.random() * covering / scale])
    while times[-1] <= end:
        more = gaps.sample(int(rate * end) + 16, rng)
        times = np.append(times, times[-1] + more.cumsum() / scale)
    return sj.floats(times[times <= end])


def whole_sizes(value: Law, place: str) -> sj.Discrete:
    """Return a law on 1, 2, 3, ... as a table, without a tail of less than 1e-15."""
    law = sj.as_distribution(value)
    if law.discrete and law.support()[0] >= 1:
        top = law.support()[1] if isinstance(law, sj.Discrete) else float(law.isf(1e-15))
        if top <= 1e6:
            sizes = np.arange(1.0, top + 1)
            if abs((mass := law.pdf(sizes)).sum() - 1) < 1e-9:
                return sj.Discrete(sizes, mass)
    raise sj.InputError(f"{place} must be a law on whole numbers from 1 to 1,000,000.")


class Rule:
    """A number, formula or Python function of named values. A function takes those it names."""

    def __init__(
        self, term: Term, names: Sequence[str], constants: Mapping[str, float], place: str
    ) -> None:
        if clash := set(names) & set(constants):
            raise sj.InputError(f"constants: the name {min(clash)!r} is taken.")
        self._function: Callable[..., Any]
        if callable(term):
            self._function, self.names = term, list(inspect.signature(term).parameters)
            if unknown := set(self.names) - {*names, *constants}:
                raise sj.InputError(
                    f"{place}: its argument {min(unknown)!r} is not one of {', '.join(names)}."
                )
        else:
            try:
                sj.Formula(str(term), names, constants)
            except sj.InputError as error:
                raise sj.InputError(f"{place}: {error}") from None
            self.names = [name for name in names if name in re.findall(r"\w+", str(term))]
            self._function = sj.Formula(str(term), self.names, constants)
        self._constants = dict(constants)

    def __call__(self, values: Mapping[str, Any], shape: int | tuple[int, ...] = ()) -> sj.Array:
        """Evaluate the rule, and broadcast it to a shape."""
        known = {**self._constants, **values}
        return sj.floats(
            self._function(**{name: known[name] for name in self.names}) + np.zeros(shape)
        )
