"""Rival similarity F(z, a | b) = (d(z, b) - d(z, a)) / (d(z, b) + d(z, a)), on arrays."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import Any, Literal

import attrs
import numpy as np
from scipy.spatial.distance import cdist

import sojourn as sj
from sojourn_kernels import column_scales

Search = Literal["none", "addel", "grad"]
Subset = tuple[int, ...]
MOST_ROWS = 4000  # several tables of rows by rows are held at once
_MOST_WORK = 2e10  # distances in one round of a search


def similarity(own: sj.Array, rival: sj.Array) -> sj.Array:
    """Return F from the distances to a and to its rival b. 0 / 0 is 0."""
    return (rival - own) / (rival + own + 1e-300)


@attrs.frozen(eq=False)
class Space:
    """A metric, with all that it needs to know of the training rows."""

    metric: str
    centre: sj.Array
    scale: sj.Array
    precision: sj.Array | None = None

    @classmethod
    def of(cls, points: sj.Array, metric: str, standardise: bool) -> Space:
        """Fit the scaling, and for the Mahalanobis metric the covariance."""
        sj.check_count(len(points), "The number of rows", least=2, most=MOST_ROWS)
        centre, scale = np.zeros(points.shape[1]), np.ones(points.shape[1])
        if standardise:
            centre, scale = points.mean(axis=0), column_scales(points)
        if metric.lower() in ("seuclidean", "se", "s"):
            return cls("euclidean", centre, column_scales(points))
        if metric.lower() in ("mahalanobis", "mahal", "mah"):
            covariance = np.atleast_2d(np.cov((points / scale).T))
            return cls("mahalanobis", centre, scale, sj.floats(np.linalg.pinv(covariance)))
        return cls(metric, centre, scale)

    def distances(self, first: sj.Array, second: sj.Array, *, strict: bool = True) -> sj.Array:
        """Return the distance from each row of `first` to each of `second`."""
        options: dict[str, Any] = {} if self.precision is None else {"VI": self.precision}
        metric: Any = self.metric
        try:
            a, b = ((rows - self.centre) / self.scale for rows in (first, second))
            found = sj.floats(cdist(a, b, metric, **options))
        except ValueError as error:
            raise sj.InputError(f"The metric {metric!r} cannot be used: {error}") from None
        if strict and not np.isfinite(found).all():
            raise sj.InputError(f"The {metric} distance is not defined for some of these rows.")
        return found


def _similarities(distances: sj.Array, codes: sj.Integers) -> tuple[sj.Array, sj.Mask, sj.Mask]:
    """Return what row j says of row i, at [..., j, i], with the masks of friends and rivals.

    A friend j says F(j, i | j's nearest rival); a rival says F(j, j's nearest friend | i).
    """
    rivals = codes[:, None] != codes
    friends = ~rivals & ~np.eye(len(codes), dtype=bool)
    rival = (distances + np.where(rivals, 0, np.inf)).min(axis=-1, keepdims=True)
    friend = (distances + np.where(friends, 0, np.inf)).min(axis=-1, keepdims=True)
    said = similarity(distances, np.where(rivals, friend, rival))
    return said * (1.0 * friends - rivals), friends, rivals


def contributions(distances: sj.Array, codes: sj.Integers) -> sj.Array:
    """Return each row's mean of defence and tolerance, for one or a stack of distance tables."""
    said, friends, rivals = _similarities(distances, codes)
    weights = friends / friends.sum(axis=0) + rivals / rivals.sum(axis=0)
    return sj.floats(np.einsum("...ji,ji->...i", said, weights) / 2)


def class_means(values: sj.Array, codes: sj.Integers) -> sj.Array:
    """Return the mean within each class, along the last axis."""
    return sj.floats(values @ (np.eye(codes.max() + 1)[codes] / np.bincount(codes)))


def overall(by_class: sj.Array) -> sj.Array:
    """Return the geometric mean over the classes, which is 0 if any is negative."""
    return sj.floats(np.prod(np.maximum(by_class, 0) ** (1 / by_class.shape[-1]), axis=-1))


def choose_prototypes(distances: sj.Array, codes: sj.Integers, threshold: float) -> sj.Integers:
    """Add each class's best uncovered row, until every row is covered or is a prototype."""
    if not -1 <= threshold < 1:
        raise sj.InputError(f"threshold must be from -1 to below 1, not {threshold!r}.")
    said, friends, rivals = _similarities(distances, codes)
    tolerance, defence = (said * rivals).sum(axis=0) / rivals.sum(axis=0), said * friends
    chosen, uncovered = list[int](), np.ones(len(codes), bool)
    own, rival = np.full((2, len(codes)), np.inf)
    while uncovered.any():
        for code in np.unique(codes[uncovered]):
            rows = np.flatnonzero(uncovered & (codes == code))
            merit = defence[np.ix_(rows, rows)].sum(axis=0) / max(len(rows) - 1, 1)
            chosen.append(int(rows[np.argmax(merit + tolerance[rows])]))
            for nearest, side in ((own, codes == code), (rival, codes != code)):
                nearest[side] = np.minimum(nearest[side], distances[side, chosen[-1]])
        uncovered = ~(similarity(own, rival) > threshold)
        uncovered[chosen] = False
    return np.array(chosen)


@attrs.frozen
class Settings:
    """How features are scaled, compared and searched. See `select_features`."""

    metric: str = "euclidean"
    standardise: bool = True
    search: Search = "grad"
    add: int = 3
    drop: int = 1
    top: int = 12
    granules: int = 20

    def __attrs_post_init__(self) -> None:
        sj.check_choice(self.search, Search, "search")
        sj.check_count(self.drop, "drop", least=0, most=sj.check_count(self.add, "add") - 1)
        sj.check_count(self.top, "top", most=100)
        sj.check_count(self.granules, "granules")


class _Scores:
    """The compactness of subsets of the features, each computed once."""

    def __init__(self, points: sj.Array, codes: sj.Integers, settings: Settings) -> None:
        self.points, self.codes, self.settings = points, codes, settings
        self.scaled = (points / Space.of(points, "euclidean", settings.standardise).scale).T.copy()
        self.known: dict[Subset, tuple[float, float]] = {(): (-1.0, -1.0)}

    def _distances(self, subset: Subset) -> sj.Array:
        if self.settings.metric == "euclidean":
            part = self.scaled[list(subset)].T
            return sj.floats(cdist(part, part))
        part = self.points[:, subset]
        space = Space.of(part, self.settings.metric, self.settings.standardise)
        return space.distances(part, part, strict=False)

    def ranked(self, subsets: list[Subset]) -> list[int]:
        """Return the places of the subsets, best first. The mean over classes breaks ties at 0."""
        new = [subset for subset in dict.fromkeys(subsets) if subset not in self.known]
        step = max(1, 2**16 // len(self.codes) ** 2)
        if len(new) * len(self.codes) ** 2 > _MOST_WORK:
            raise sj.InputError(
                f"Scoring {len(new):,} subsets on {len(self.codes):,} rows passes the limit of "
                "2e10 distances in a round. Use fewer rows or features, or a smaller top."
            )
        for batch in (new[i : i + step] for i in range(0, len(new), step)):
            found = contributions(np.array([self._distances(s) for s in batch]), self.codes)
            means = class_means(np.nan_to_num(found, nan=-1.0), self.codes)
            pairs = zip(overall(means).tolist(), means.mean(axis=1).tolist(), strict=True)
            self.known.update(zip(batch, pairs, strict=True))
        return sorted(range(len(subsets)), key=lambda i: self.merit(subsets[i]), reverse=True)

    def merit(self, subset: Subset) -> tuple[float, float, int]:
        score, mean = self.known[subset]
        return round(score, 12), round(mean, 12), -len(subset)


def _union(granules: list[Subset]) -> Subset:
    return tuple(sorted({j for granule in granules for j in granule}))


def search_features(
    points: sj.Array, codes: sj.Integers, settings: Settings
) -> tuple[Subset, list[tuple[str, Subset, float]]]:
    """Return the most compact subset seen, and the path: each move, subset and compactness."""
    if settings.search == "none":
        return tuple(range(points.shape[1])), []
    varying = np.flatnonzero(np.ptp(points, axis=0) > 0).tolist()
    if not varying:
        raise sj.InputError("Every feature is constant.")
    scores, pool = _Scores(points, codes, settings), list[Subset]((j,) for j in varying)
    if settings.search == "grad":
        top = sorted(pool[i][0] for i in scores.ranked(pool)[: settings.top])
        pool = [group for size in (1, 2, 3) for group in combinations(top, size)]
        pool = [pool[i] for i in scores.ranked(pool)[: settings.granules]]
    held, path = list[Subset](), list[tuple[str, Subset, float]]()
    moves: dict[str, Callable[[], list[list[Subset]]]] = {
        "add": lambda: [[*held, g] for g in pool if not set(g) <= set(_union(held))],
        "drop": lambda: [held[:i] + held[i + 1 :] for i in range(len(held)) if len(held) > 1],
    }
    best: Subset = ()
    while True:
        before = best
        for move in ["add"] * settings.add + ["drop"] * settings.drop:
            if options := moves[move]():
                held = options[scores.ranked([_union(option) for option in options])[0]]
                path.append((move, _union(held), scores.known[_union(held)][0]))
                best = max(best or _union(held), _union(held), key=scores.merit)
        if best == before:
            return best, path
