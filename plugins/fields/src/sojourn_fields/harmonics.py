"""Gaussian fields as sums of waves, which can be evaluated anywhere and made to meet conditions."""

from __future__ import annotations

from collections.abc import Sequence
from math import isqrt, prod
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import sojourn as sj

Complex: TypeAlias = NDArray[np.complex128]
_BLOCK = 2**20
_PLASTIC = 1.324717957244746


def cell_positions(count: int, rng: np.random.Generator | None) -> sj.Array:
    """Return three rows in (0, 1): one point in each of `count` strata, and two for directions."""
    sj.check_count(count, "harmonics", most=10**6)
    index = np.arange(count)
    if rng is None:
        steps = np.array([[_PLASTIC**-1], [_PLASTIC**-2]])
        return np.vstack([(index + 0.5) / count, (0.5 + steps * index) % 1])
    drawn = rng.random((3, count))
    drawn[0] = (index + drawn[0]) / count
    return drawn


@attrs.frozen(eq=False)
class Lattice:
    """Evenly spaced points: along each axis a count, a step and a first coordinate."""

    shape: tuple[int, ...]
    spacing: sj.Array
    origin: sj.Array

    def points(self) -> sj.Array:
        """Return the coordinates, one point to a row."""
        index = np.indices(self.shape).reshape(len(self.shape), -1).T
        return sj.floats(index * self.spacing + self.origin)


@attrs.frozen
class Condition:
    """A value that a field must take.

    Args:
        at: The point.
        value: The field's value there, or its slope if `slope` is given.
        noise: The standard deviation of the error with which it was measured.
        slope: The axis, counted from 0, along which `value` is a slope.
        crest: Also make every slope 0 there.
    """

    at: tuple[float, ...]
    value: float
    noise: float = 0.0
    slope: int | None = None
    crest: bool = False

    def __attrs_post_init__(self) -> None:
        sj.as_array([*self.at, self.value, self.noise], "A condition's numbers")
        if self.noise < 0:
            raise sj.InputError(f"noise must not be negative, but is {self.noise}.")
        if self.slope is not None:
            sj.check_count(self.slope, "slope", least=0, most=len(self.at) - 1)
            if self.crest:
                raise sj.InputError("A condition is a slope or a crest, not both.")


@attrs.frozen(eq=False)
class Harmonics:
    """The law of sum a (X cos(k.x) + Y sin(k.x)), with X and Y independent standard normals."""

    wavevectors: sj.Array
    amplitudes: sj.Array

    def averaged(self, widths: ArrayLike) -> Harmonics:
        """Return the law of the field's exact means over boxes of these widths."""
        damping = np.sinc(self.wavevectors * sj.floats(widths) / (2 * np.pi)).prod(axis=1)
        return Harmonics(self.wavevectors, self.amplitudes * damping)

    def draw(self, rng: sj.Seed = None, conditions: Sequence[Condition] = ()) -> Realisation:
        """Return one field, which meets the conditions."""
        size = 2 * len(self.amplitudes)
        generator = np.random.default_rng(rng)
        if not conditions:
            return Realisation(
                self, generator.standard_normal(size), np.zeros(size), np.zeros((0, size))
            )
        rows, values = self._constraints(conditions)
        left, singular, right = np.linalg.svd(rows, full_matrices=False)
        used = singular > 1e-7 * singular[0]
        left, singular, right = left[:, used], singular[used], right[used]
        missed = np.abs(values - left @ (left.T @ values))
        if missed.max() > 1e-9 * max(1.0, np.abs(values).max()):
            raise sj.InputError(
                f"The conditions contradict each other, most of all number "
                f"{_expanded(conditions)[missed.argmax()][0]}: no field of this spectrum meets "
                "them all. Remove one, or give them some noise."
            )
        # The measurement errors are further standard normals, after those of the waves.
        centre = right.T @ (left.T @ values / singular)
        free = generator.standard_normal(rows.shape[1])
        normals = centre + free - right.T @ (right @ free)
        return Realisation(self, normals[:size], centre[:size], right[:, :size])

    def _constraints(self, conditions: Sequence[Condition]) -> tuple[sj.Array, sj.Array]:
        """Return A and b of A z = b, with rows of length 1 so that units do not matter."""
        count, dimensions = self.wavevectors.shape
        every = _expanded(conditions)
        if len(every) > 2 * count:
            raise sj.InputError(
                f"There are {len(every)} constraints but only {2 * count} coefficients: raise "
                "harmonics."
            )
        if len(every) * (2 * count + len(every)) > 2 * 10**7:
            raise sj.InputError("Constraints times coefficients pass the limit of 20,000,000.")
        waves = np.empty((len(every), count), complex)
        for row, (number, condition) in enumerate(every):
            if len(condition.at) != dimensions:
                raise sj.InputError(f"Condition {number}: at must have {dimensions} coordinates.")
            waves[row] = self.amplitudes * np.exp(1j * (self.wavevectors @ condition.at))
            if condition.slope is not None:
                waves[row] *= 1j * self.wavevectors[:, condition.slope]
        rows = np.hstack([waves.real, waves.imag, np.diag([c.noise for _, c in every])])
        norms = np.linalg.norm(rows, axis=1)
        norms[norms == 0] = 1
        return rows / norms[:, None], np.array([c.value for _, c in every]) / norms

    def _evaluate(self, normals: sj.Array, where: ArrayLike | Lattice) -> sj.Array:
        """Return the sum of waves with these coefficients, at points or on a lattice."""
        count, dimensions = self.wavevectors.shape
        weights = np.asarray(self.amplitudes * (normals[:count] - 1j * normals[count:]), complex)
        if isinstance(where, Lattice):
            return _on_lattice(self.wavevectors, weights, where)
        points = sj.as_array(where, "points", ndim=2)
        if points.shape[1] != dimensions:
            raise sj.InputError(f"Each point must have {dimensions} coordinates.")
        values, step = np.empty(len(points)), max(1, _BLOCK // count)
        for i in range(0, len(points), step):
            phases = points[i : i + step] @ self.wavevectors.T + np.angle(weights)
            values[i : i + step] = np.cos(phases) @ np.abs(weights)
        return values


def _expanded(conditions: Sequence[Condition]) -> list[tuple[int, Condition]]:
    """Return the conditions with their numbers, each crest followed by its slopes."""
    every = []
    for number, condition in enumerate(conditions, 1):
        axes = range(len(condition.at) if condition.crest else 0)
        every += [(number, condition)]
        every += [(number, Condition(condition.at, 0.0, slope=axis)) for axis in axes]
    return every


def _powers(phases: sj.Array, count: int) -> Complex:
    """Return exp(i n phases) for n below `count`, by products, which cost less than sines."""
    table = np.empty((count, len(phases)), complex)
    table[0], table[1:] = 1, np.exp(1j * phases)
    return np.cumprod(table, axis=0, out=table)


def _on_lattice(wavevectors: sj.Array, weights: Complex, lattice: Lattice) -> sj.Array:
    """Sum waves as matrix products, since exp(i k.x) is a product over the axes."""
    weights = weights * np.exp(1j * (wavevectors @ lattice.origin))
    steps = [(n, k) for n, k in zip(lattice.shape, (wavevectors * lattice.spacing).T, strict=True)]
    steps = [step for step in steps if step[0] > 1] or steps[:1]
    if len(steps) == 1:
        # A line is folded into a square, whose two sides need far fewer waves than its cells.
        (length, phases), side = steps[0], isqrt(steps[0][0] - 1) + 1
        steps = [(-(-length // side), phases * side), (side, phases)]
    sizes = [n for n, _ in steps]
    total, block = np.zeros(sizes), max(1, _BLOCK // max(sizes))
    for start in range(0, len(weights), block):
        part = slice(start, start + block)
        *outer, rows, columns = (_powers(phases[part], n) for n, phases in steps)
        pairs = columns.conj().view(float).T
        for i, first in enumerate(outer[0] * weights[part] if outer else [weights[part]]):
            total.reshape(-1, *sizes[-2:])[i] += (rows * first).view(float) @ pairs
    return total.ravel()[: prod(lattice.shape)].reshape(lattice.shape)


@attrs.frozen(eq=False)
class Realisation:
    """One field. Call it with rows of points for its values there."""

    harmonics: Harmonics
    normals: sj.Array
    _centre: sj.Array
    _known: sj.Array

    def __call__(self, where: ArrayLike | Lattice) -> sj.Array:
        return self.harmonics._evaluate(self.normals, where)

    def on_grid(self, shape: Sequence[int], spacing: ArrayLike) -> sj.Array:
        """Return the field on a grid that starts at the origin."""
        steps = sj.floats(spacing) * np.ones(len(shape))
        return self(Lattice(tuple(shape), steps, 0 * steps))

    def mean(self, where: ArrayLike | Lattice) -> sj.Array:
        """Return the mean of all fields with these waves that meet the same conditions."""
        return self.harmonics._evaluate(self._centre, where)

    def variance(self, where: ArrayLike | Lattice) -> sj.Array:
        """Return their variance."""
        shape = where.shape if isinstance(where, Lattice) else len(sj.floats(where))
        left = np.full(shape, (self.harmonics.amplitudes**2).sum())
        for row in self._known:
            left -= self.harmonics._evaluate(row, where) ** 2
        return sj.floats(np.maximum(left, 0))
