"""Exact fields from a correlation alone, with no spectrum: at any points, and through values."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import attrs
import numpy as np
from scipy.spatial.distance import cdist

import sojourn as sj

from .covariances import Covariance
from .embedding import NEGLIGIBLE, Embedding, embed
from .harmonics import Condition, Lattice
from .ranges import MOST_CELLS, per_axis

#: The most points whose covariance matrix is factored.
MOST_POINTS = 3000


@attrs.frozen(eq=False)
class _Factored:
    root: sj.Array
    clipped: float

    @classmethod
    def of(cls, matrix: sj.Array) -> _Factored:
        values, vectors = np.linalg.eigh(matrix)
        kept = np.maximum(values, 0)
        return cls(vectors * np.sqrt(kept), max(float(kept.sum() / values.sum()) - 1, 0.0))

    def draw(self, rng: np.random.Generator, count: int) -> sj.Array:
        return rng.standard_normal((count, len(self.root))) @ self.root.T


@attrs.frozen(eq=False)
class Kriging:
    """Draws free fields, and moves each by `gain` times its misses at the conditions.

    Args:
        shape: That of one field.
        free: Draws the wanted points first, then any others that the conditions need.
        observed: The place of each condition among those points.
        values: What each condition asks for.
        noise: The standard deviation of each one's error.
        gain: By point and condition.
        variance: At each point, given the conditions.
    """

    shape: tuple[int, ...]
    free: Embedding | _Factored
    observed: sj.Integers
    values: sj.Array
    noise: sj.Array
    gain: sj.Array
    variance: sj.Array

    @classmethod
    def of(
        cls,
        covariance: Covariance,
        sites: sj.Array | Lattice,
        conditions: Sequence[Condition],
        clip: bool,
    ) -> Kriging:
        """Set up a field of mean 0."""
        shape = sites.shape if isinstance(sites, Lattice) else (len(sites),)
        dimensions = len(shape) if isinstance(sites, Lattice) else sites.shape[1]
        for number, condition in enumerate(conditions, 1):
            if len(condition.at) != dimensions:
                raise sj.InputError(f"Condition {number}: at must have {dimensions} coordinates.")
        if len(conditions) > MOST_POINTS or len(conditions) * prod(shape) > MOST_CELLS:
            raise sj.InputError(
                f"The limits are {MOST_POINTS:,} conditions, and {MOST_CELLS:,} for their number "
                "times that of the points."
            )
        known = sj.floats([c.at for c in conditions]).reshape(-1, dimensions)
        points = sites.points() if isinstance(sites, Lattice) else sites
        length = per_axis(covariance.length, dimensions, "length")

        def between(a: sj.Array, b: sj.Array) -> sj.Array:
            return covariance.variance * covariance.at(cdist(a / length, b / length), dimensions)

        free, observed = _on_nodes(covariance, sites, known)
        few = len(points) + len(known) <= MOST_POINTS
        if few and (free is None or free.clipped > NEGLIGIBLE):
            every, observed = np.vstack([points, known]), len(points) + np.arange(len(known))
            free = _Factored.of(between(every, every))
        if free is None:
            raise sj.InputError(
                f"A correlation formula serves at up to {MOST_POINTS:,} points, conditions "
                "included, or on a grid with every condition at one of its points."
            )
        if free.clipped > NEGLIGIBLE and (conditions or not clip):
            raise sj.InputError(
                f"The covariance is not positive definite at these points: negative eigenvalues "
                f"hold {free.clipped:.3g} of the variance. Either it is no valid covariance in "
                f"{dimensions} dimension(s), or its length is too great for the grid."
            )
        values, noise = sj.floats([(c.value, c.noise) for c in conditions]).reshape(-1, 2).T
        whitener = _whitener(between(known, known), values, noise, covariance.variance)
        loads = between(points, known) @ whitener
        left = np.maximum(covariance.variance - (loads**2).sum(axis=1), 0).reshape(shape)
        return cls(shape, free, observed, values, noise, loads @ whitener.T, left)

    @property
    def clipped(self) -> float:
        return self.free.clipped

    @property
    def mean(self) -> sj.Array:
        return (self.gain @ self.values).reshape(self.shape)

    def draw(self, rng: np.random.Generator, count: int) -> sj.Array:
        """Return `count` independent fields, along the first axis."""
        free = self.free.draw(rng, count).reshape(count, -1)
        seen = free[:, self.observed] + self.noise * rng.standard_normal((count, self.noise.size))
        moved = free[:, : len(self.gain)] + (self.values - seen) @ self.gain.T
        return sj.floats(moved.reshape(count, *self.shape))


def _on_nodes(
    covariance: Covariance, sites: sj.Array | Lattice, known: sj.Array
) -> tuple[Embedding | _Factored | None, sj.Integers]:
    """Return the FFT sampler and the conditions' places, if all of them are points of a grid."""
    if isinstance(sites, Lattice):
        steps = (known - sites.origin) / sites.spacing
        nodes = np.rint(steps.clip(0, np.subtract(sites.shape, 1))).astype(np.int64)
        if (np.abs(steps - nodes) < 1e-9).all():
            places = np.asarray(np.ravel_multi_index(tuple(nodes.T), sites.shape), np.int64)
            return embed(covariance, sites.shape, sites.spacing), places
    return None, np.zeros(0, np.int64)


def _whitener(matrix: sj.Array, values: sj.Array, noise: sj.Array, variance: float) -> sj.Array:
    """Return W such that W W' inverts the conditions' covariance, noise included."""
    scale = np.sqrt(variance + noise**2)
    spreads, vectors = np.linalg.eigh((matrix + np.diag(noise**2)) / np.outer(scale, scale))
    used, wanted = spreads > 1e-11 * spreads.max(initial=0), values / scale
    missed = np.abs(vectors[:, ~used] @ (wanted @ vectors[:, ~used]))
    if missed.max(initial=0) > 1e-8 * np.abs(wanted).max(initial=1):
        raise sj.InputError(
            f"The conditions contradict each other, most of all number {missed.argmax() + 1}: no "
            "field of this covariance meets them all. Remove one, or give them some noise."
        )
    return sj.floats(vectors[:, used] / np.sqrt(spreads[used]) / scale[:, None])
