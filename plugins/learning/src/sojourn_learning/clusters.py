"""How far the k-means centroids of a reduced set lie from those of the full one."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import sojourn as sj

Pairing = Literal["matching", "sorted", "all-pairs"]


def centroids(points: sj.Array, k: int, weights: sj.Array | None = None) -> sj.Array:
    """Return the best k-means centroids of 5 starts, with a fixed seed."""
    from sklearn.cluster import KMeans

    fit = KMeans(k, n_init=5, random_state=0).fit(points, sample_weight=weights)
    return sj.floats(fit.cluster_centers_)


def centroid_gap(first: ArrayLike, second: ArrayLike, pairing: Pairing = "matching") -> float:
    """Return the summed distance between two sets of k centroids.

    They are paired by the best matching, or in the order of their first column (sorted), or each
    with each (all-pairs). The last is not 0 for equal sets, and rewards centroids that collapse.
    """
    sj.check_choice(pairing, Pairing, "pairing")
    a, b = sj.as_array(first, "first", ndim=2), sj.as_array(second, "second", ndim=2)
    if a.shape != b.shape:
        raise sj.InputError(f"The sets of centroids differ in shape: {a.shape} and {b.shape}.")
    distances = cdist(a, b)
    if pairing == "sorted":
        return float(distances[np.argsort(a[:, 0]), np.argsort(b[:, 0])].sum())
    pairs = linear_sum_assignment(distances) if pairing == "matching" else np.s_[:, :]
    return float(distances[pairs].sum())
