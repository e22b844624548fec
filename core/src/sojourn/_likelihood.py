"""The log-likelihood of censored samples, for many samples and many parameter values at once."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any, TypeAlias

import attrs
import numpy as np

from ._arrays import Array, Integers, Mask, floats, log1mexp
from ._family import Derivatives, Family
from ._member import Member
from ._samples import Samples

Rows: TypeAlias = Integers | slice
_CHUNK = 16_384  # values in one evaluation, so that its temporaries stay in the cache


@attrs.frozen(eq=False)
class _Term:
    """Rows of one kind, pushed to the left of a samples-by-width array."""

    kind: str
    weight: Array
    x: Array
    end: Array | None = None

    def pieces(self, rows: Rows, width: int) -> Iterator[tuple[Array, Array, Array | None]]:
        for start in range(0, self.x.shape[1], width):
            part = (rows, slice(start, start + width))
            yield self.weight[part], self.x[part], None if self.end is None else self.end[part]


def _pack(kind: str, mask: Mask, weight: Array | float, x: Array, end: Any = None) -> list[_Term]:
    number = np.count_nonzero(mask, axis=1)
    if not number.any():
        return []
    filled = np.arange(number.max()) < number[:, None]
    flat = np.flatnonzero(mask)
    if len(mask) == 1:
        index = flat[None]
    else:
        # Padding repeats a row of the same sample, so it is as valid as that sample is.
        first = np.minimum(np.cumsum(number) - number, flat.size - 1)
        index = flat[first[:, None] + np.arange(filled.shape[1]) * filled]
    weights = filled * (weight if isinstance(weight, float) else weight.take(index))
    return [_Term(kind, weights, x.take(index), None if end is None else end.take(index))]


def _merge_ties(samples: Samples) -> Array | None:
    """Return counts in which the last of a run of equal rows stands for them all, if that pays."""
    time, event = samples.time, samples.event
    if samples.upper is not None or time.shape[1] < 8:
        return samples.count
    ends = np.ones(time.shape, dtype=bool)
    ends[:, :-1] = (time[:, 1:] != time[:, :-1]) | (event[:, 1:] != event[:, :-1])
    if np.count_nonzero(ends) > 0.8 * ends.size:
        return samples.count
    merged = np.zeros(time.shape)
    merged[ends] = np.diff(np.cumsum(samples.weights)[ends.ravel()], prepend=0.0)
    return merged


def _total(weight: Array, values: Any) -> Array:
    values = np.broadcast_to(values, np.broadcast_shapes(np.shape(values), weight.shape))
    total = floats(np.einsum("...bn,bn->...b", values, weight))
    if np.isnan(total).any():
        return floats(np.einsum("...bn,bn->...b", np.where(weight != 0, values, 0.0), weight))
    return total


def log_probability(member: Member, start: Array, end: Array) -> Array:
    """Return log P(start < X <= end), accurately in both tails and for narrow intervals."""
    with np.errstate(all="ignore"):
        above, beyond = member.logsf(start), member.logsf(end)
        result = np.where(above == -inf, -inf, above + log1mexp(np.minimum(beyond - above, 0)))
        early = beyond > -1e-8
        if early.any():
            below, before = member.logcdf(end), member.logcdf(start)
            low = np.where(below == -inf, -inf, below + log1mexp(np.minimum(before - below, 0)))
            result = np.where(early, low, result)
        narrow = end - start < 1e-6 * np.abs(start)
        if narrow.any():
            narrow = narrow & (np.abs(beyond - above) < 1e-4 * np.minimum(-above, 1))
            result = np.where(
                narrow, member.logpdf((start + end) / 2) + np.log(end - start), result
            )
    return result


class Likelihood:
    """The log-likelihood of each of some samples under a family: an objective for `maximise`."""

    def __init__(self, samples: Samples, family: Family) -> None:
        self.family, self.samples = family, samples
        time, event, upper = samples.time, samples.event, samples.upper
        count = _merge_ties(samples)
        used, weight = (np.True_, 1.0) if count is None else (count > 0, count)
        suspended = ~event if upper is None else upper == inf
        self._terms = _pack("logpdf", event & used, weight, time)
        self._terms += _pack("logsf", suspended & used, weight, time)
        if upper is not None:
            left = (time == -inf) & used
            self._terms += _pack("logcdf", left, weight, upper)
            self._terms += _pack(
                "interval", ~(event | suspended | left) & used, weight, time, upper
            )
        if samples.entry is not None:
            late = (samples.entry > 0) & (samples.weights > 0)
            self._terms += _pack("logsf", late, -samples.weights, samples.entry)

    def _rows(self, rows: Rows | None) -> Rows:
        # One sample serves every problem, so that it can be fitted from several starts.
        return slice(None) if rows is None or len(self.samples) == 1 else rows

    def __call__(self, parameters: Mapping[str, Any], rows: Rows | None = None) -> Array:
        """Return the log-likelihoods. The parameters' last axis runs over the samples in `rows`."""
        values = {name: floats(parameters[name]) for name in self.family.names}
        rows = self._rows(rows)
        number = len(self.samples.time[rows, :0])
        shape = np.broadcast_shapes((number,), *(value.shape for value in values.values()))
        points = {
            name: value if value.ndim == 0 else np.broadcast_to(value, shape).reshape(-1, number, 1)
            for name, value in values.items()
        }
        total = np.zeros(shape).reshape(-1, number)
        with np.errstate(all="ignore"):
            for term in self._terms:
                for weight, x, end in term.pieces(rows, _CHUNK):
                    stride = max(1, _CHUNK // x.size)
                    for first in range(0, len(total), stride):
                        some = slice(first, first + stride)
                        member = self.family.at(
                            {k: v[some] if v.ndim else v for k, v in points.items()}
                        )
                        logs = (
                            getattr(member, term.kind)(x)
                            if end is None
                            else log_probability(member, x, end)
                        )
                        total[some] += _total(weight, logs)
        return total.reshape(shape)

    @property
    def differentiable(self) -> bool:
        """Whether `derivatives` can be used."""
        own = all(map(self.family.overrides, ("logpdf_derivatives", "logsf_derivatives")))
        return own and all(t.kind in ("logpdf", "logsf") and t.x.min() > 0 for t in self._terms)

    def derivatives(
        self, parameters: Mapping[str, Any], rows: Rows | None = None
    ) -> tuple[Array, Array]:
        """Return the gradients (samples by parameters) and Hessians, from the family's formulas."""
        values = {name: floats(parameters[name])[..., None] for name in self.family.names}
        size, number = len(values), max(value.size for value in values.values())
        gradient, hessian = np.zeros((number, size)), np.zeros((number, size, size))
        with np.errstate(all="ignore"):
            for term in self._terms:
                formulas = getattr(self.family, f"{term.kind}_derivatives")
                for weight, x, _ in term.pieces(self._rows(rows), _CHUNK):
                    found: Derivatives = formulas(x, **values)
                    weights = np.broadcast_to(weight, (number, weight.shape[1]))
                    for i in range(size):
                        gradient[:, i] += _total(weights, found[0][i])
                        for j in range(i + 1):
                            hessian[:, i, j] += _total(weights, found[1][i][j])
        return gradient, hessian + np.tril(hessian, -1).swapaxes(1, 2)

    def bounds(self) -> dict[str, tuple[Array, Array]]:
        """Return each sample's limits for the parameters that are an end of the support."""
        family, samples = self.family, self.samples
        if not (family.overrides("support") and callable(family.support)):
            return {}
        probe = {p.name: p.from_free(0.3 + i / 7) for i, p in enumerate(family.parameters)}
        found = {}
        for parameter in family.parameters:
            trials = parameter.from_free([-0.6, 0.9])
            with np.errstate(all="ignore"):
                edges = np.array([family.edges(probe | {parameter.name: x}) for x in trials])
            starts, ends = (edges == trials[:, None]).all(axis=0)
            if starts or ends:
                used = samples.weights > 0
                failed = np.where(samples.event, samples.time, inf)
                failed = failed if samples.upper is None else samples.upper
                last = np.where(used, samples.time, -inf).max(axis=1)
                first = np.where(used, failed, inf).min(axis=1)
                low, high = (np.full(len(samples), edge) for edge in parameter.bounds)
                found[parameter.name] = (
                    (low, np.minimum(high, np.where(first < inf, first, last)))
                    if starts
                    else (np.maximum(low, last), high)
                )
        return found
