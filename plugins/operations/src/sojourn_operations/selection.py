"""Optimal design: choosing sites whose information matrices add up."""

from collections.abc import Callable, Sequence
from itertools import combinations, islice
from math import comb
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

Criterion = Literal["trace", "determinant", "eigenvalue", "condition"]
_SINGULAR = 1e-11


@attrs.frozen
class SiteChoice(sj.Result):
    """The positions of the chosen sites, from 0.

    Args:
        status: "optimal" after enumeration, "local" after exchange, and "singular" if no design
            that was tried determines every parameter.
        sites: The chosen sites, with the fixed ones.
        score: The criterion, which is minimised.
        gap: The most by which it can exceed the optimum, since no design beats all the sites.
    """

    status: Literal["optimal", "local", "singular"]
    sites: list[int]
    score: float
    gap: float


def inverse(information: sj.Array) -> tuple[sj.Array, sj.Integers]:
    """Return the inverses, NaN where singular, and the ranks. Neither depends on the units."""
    scale = np.sqrt(np.diagonal(information, axis1=-2, axis2=-1))
    scale = np.where(scale > 1e-12 * scale.max(axis=-1, keepdims=True), scale, np.inf)
    outer = 1 / (scale[..., :, None] * scale[..., None, :])
    values, vectors = np.linalg.eigh(information * outer)
    scaled = vectors / np.where(values > _SINGULAR, values, np.nan)[..., None, :]
    return scaled @ np.swapaxes(vectors, -1, -2) * outer, (values > _SINGULAR).sum(axis=-1)


def _criterion(information: sj.Array, name: str, chosen: list[int], scales: sj.Array) -> sj.Array:
    covariance, rank = inverse(information)
    full = rank == scales.size
    covariance = covariance[full] / np.outer(scales, scales)
    if name != "condition":
        covariance = covariance[:, chosen][:, :, chosen]
    scores = np.full(rank.shape, np.inf)
    if name == "trace":
        scores[full] = np.trace(covariance, axis1=1, axis2=2)
    elif name == "determinant":
        scores[full] = np.linalg.slogdet(covariance)[1]
    else:
        values = np.linalg.eigvalsh(covariance)
        scores[full] = values[:, -1]
        if name == "condition":
            scores[full] = np.sqrt(values[:, -1] / np.maximum(values[:, 0], 1e-200))
    return scores


def _exchange(
    information: sj.Array, start: list[int], count: int, score: Callable[[sj.Array], sj.Array]
) -> list[int]:
    """Add the best site until there are enough, then swap sites while that helps."""
    design, sites = list(start), np.arange(len(information))

    def best_addition(kept: list[int]) -> tuple[int, float]:
        others = np.setdiff1d(sites, kept)
        scores = score(information[kept].sum(axis=0) + information[others])
        return int(others[scores.argmin()]), float(scores.min())

    while len(design) < count:
        design.append(best_addition(design)[0])
    current, failures = float(score(information[design].sum(axis=0)[None])[0]), 0
    while failures < count:
        site, value = best_addition(design[1:])
        better = value < current and not np.isclose(value, current, rtol=1e-10, atol=0)
        design = [*design[1:], site if better else design[0]]
        current, failures = (value, 0) if better else (current, failures + 1)
    return design


def choose_sites(
    information: ArrayLike,
    count: int,
    *,
    fixed: Sequence[int] = (),
    criterion: Criterion = "determinant",
    parameters: Sequence[int] | None = None,
    scales: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    worst_case: bool = False,
    max_designs: int = 200_000,
    starts: int = 10,
    rng: sj.Seed = None,
) -> SiteChoice:
    """Choose the sites whose summed information gives the best covariance.

    Args:
        information: An array of shape (sites, scenarios, parameters, parameters).
        count: The number of sites to end with.
        fixed: The positions of those that must be among them.
        criterion: The covariance's trace (A), log determinant (D) or top eigenvalue (E), or the
            condition number of the weighted Jacobian (C).
        parameters: The positions of those that count; their block is cut from the full inverse.
        scales: The unit in which each parameter is measured.
        weights: Of the scenarios.
        worst_case: Take the worst scenario, not the weighted mean.
        max_designs: Enumerate if designs times scenarios are no more than this.
        starts: Otherwise, the number of starts of the exchange search.
        rng: The seed of those starts.
    """
    matrices = sj.as_array(information, "information", ndim=4)
    sites, scenarios, size = matrices.shape[:3]
    kept, chosen = sorted(set(fixed)), list(range(size) if parameters is None else parameters)
    count = sj.check_count(count, "count", least=max(len(kept), 1), most=sites)
    units = np.ones(size) if scales is None else sj.as_array(scales, "scales")
    shares = np.ones(scenarios) if weights is None else sj.as_array(weights, "weights")
    sj.check_choice(criterion, Criterion, "criterion")
    if (
        units.size != size
        or units.min() <= 0
        or shares.size != scenarios
        or shares.min() < 0
        or not shares.any()
    ):
        raise sj.InputError("Give each parameter a positive scale, and weights that are not all 0.")
    if (
        not chosen
        or len(set(chosen) & set(range(size))) < len(chosen)
        or set(kept) - set(range(sites))
    ):
        raise sj.InputError("parameters and fixed must be different positions that exist.")
    matrices, shares = matrices[:, shares > 0], shares[shares > 0] / shares.sum()
    free = np.setdiff1d(np.arange(sites), kept)
    base, offers, wanted = matrices[kept].sum(axis=0), matrices[free], count - len(kept)

    def score(added: sj.Array) -> sj.Array:
        each = _criterion(base + added, criterion, chosen, units)
        return sj.floats(each.max(axis=-1) if worst_case else (each * shares).sum(axis=-1))

    def best_of(designs: sj.Integers) -> tuple[float, list[int]]:
        scores = score(offers[designs].sum(axis=1))
        return float(scores.min()), designs[scores.argmin()].tolist()

    exact = comb(free.size, wanted) * shares.size <= max_designs or wanted in (0, 1, free.size)
    if exact:
        every, batch = combinations(range(free.size), wanted), 1 + 100_000 // (shares.size * count)
        batches = iter(lambda: list(islice(every, batch)), [])
        value, design = min(best_of(np.array(each, dtype=np.int64)) for each in batches)
    else:
        # A ridge tells singular designs apart, so that the search can climb to full rank.
        ridge = 1e-7 * matrices.mean(axis=(0, 1)) * np.eye(size)
        generator, found = np.random.default_rng(rng), []
        for turn in range(sj.check_count(starts, "starts")):
            start = generator.permutation(free.size)[: wanted * bool(turn)].tolist()
            start = _exchange(offers, start, wanted, lambda added: score(added + ridge))
            found.append(_exchange(offers, start, wanted, score))
        value, design = best_of(np.array(found))
    gap = 0.0 if exact else np.nan
    if not exact and criterion != "condition" and np.isfinite(value):
        gap = value - float(score(offers.sum(axis=0)[None])[0])
    status: Literal["optimal", "local"] = "optimal" if exact else "local"
    taken = sorted(kept + free[design].tolist())
    return SiteChoice(status if np.isfinite(value) else "singular", taken, value, gap)
