"""Profile-likelihood limits for any function of the parameters.

Maximising loglik - (h - target)**2 * stiffness / 2 lands exactly on the profile of h, at whatever
value h then has. So no parameter need be eliminated: the target is moved until the likelihood has
fallen far enough. Both limits of every quantity are found in one batch.
"""

from collections.abc import Mapping

import numpy as np

import sojourn as sj
from sojourn import Array

from .quantities import Quantities

_STIFFNESS = 10.0  # per squared standard error
_ROUNDS = 40
# A limit beyond this many standard errors, or this far in a logarithm, is the end of the range.
_ENDLESS, _ENDLESS_LOG = 300.0, 25.0


def profile_limits(quantities: Quantities, errors: Array, z: float) -> Array:
    """Return the lower and upper limits (2, quantities), NaN where the search failed."""
    centres, mean = quantities(quantities.fit.parameters), quantities.mean_index
    limits, wanted = (
        np.full((2, quantities.size), np.nan),
        np.tile(np.isfinite(errors + centres), (2, 1)),
    )
    # A mean can turn infinite inside the confidence region. The other limits' points show that.
    others = wanted & (np.arange(quantities.size) != mean)
    limits[others], points = _search(quantities, others, centres, errors, z)
    if np.isposinf(quantities.column(mean, points)).any():
        limits[1, mean], wanted[1, mean] = np.inf, False
    limits[wanted & ~others] = _search(quantities, wanted & ~others, centres, errors, z)[0]
    return limits


def _search(
    quantities: Quantities, wanted: sj.Mask, centres: Array, errors: Array, z: float
) -> tuple[Array, dict[str, Array]]:
    """Return the wanted limits, and the parameter values at those that were found."""
    fit = quantities.fit
    likelihood = sj.Likelihood(fit.data.as_samples(), fit.family)
    bounds, (upper, which) = likelihood.bounds(), np.nonzero(wanted)
    side, size = 2 * upper - 1, which.size
    centre, unit = centres[which], side * errors[which]
    point = {name: np.full(size, value) for name, value in fit.parameters.items()}
    # Distances are in standard errors from the estimate. Targets `near` and `far` bracket it.
    near, far = np.zeros(size), np.full(size, np.inf)
    target, answer = np.full(size, z * (1 + 1 / _STIFFNESS)), np.full(size, np.nan)
    active = np.arange(size)
    end = np.minimum(
        _ENDLESS, np.where(quantities.logged[which], _ENDLESS_LOG / errors[which], np.inf)
    )
    target = np.minimum(target, 1.1 * end)

    def distance(values: Mapping[str, Array], rows: sj.Integers) -> Array:
        spread = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
        found = np.empty(next(iter(spread.values())).shape)
        for index in np.unique(which[rows]):
            own = which[rows] == index
            found[..., own] = quantities.column(index, {k: x[..., own] for k, x in spread.items()})
        return sj.floats((found - centre[rows]) / unit[rows])

    def penalised(values: Mapping[str, Array], rows: sj.Integers) -> Array:
        miss = distance(values, active[rows]) - target[active[rows]]
        return sj.floats(likelihood(values) - _STIFFNESS / 2 * miss**2)

    for _ in range(_ROUNDS if size else 0):
        start = {name: values[active] for name, values in point.items()}
        found = sj.maximise(
            penalised,
            fit.family.parameters,
            start,
            fixed=fit.fixed,
            bounds=bounds,
            tolerance=1e-6,
            max_iterations=40,
        )
        assert found.codes is not None
        with np.errstate(all="ignore"):
            at, aim = distance(found.parameters, active), target[active]
            root = np.sqrt(2 * np.maximum(fit.loglik - likelihood(found.parameters), 0))
            # The profile's slope balances the penalty, which gives Newton's step for `root`.
            slope = _STIFFNESS * (aim - at) / root
            step = (z - root) / slope
        solved = (found.codes < 3) & np.isfinite(at + root)
        inside = np.isfinite(at) & (root < z)
        done = solved & (np.abs(root - z) < 2e-4) & (slope > 0)
        answer[active[done]] = (at + step)[done]
        endless = inside & ~done & (at > end[active])
        answer[active[endless]] = np.inf
        near[active[inside]], far[active[~inside]] = aim[inside], aim[~inside]
        for name, values in found.parameters.items():
            keep = (inside | solved) & (found.usable | inside)
            point[name][active[keep]] = values[keep]
        low, high = near[active], far[active]
        bold = np.where(low < end[active], np.minimum(3 * low + 3, 1.1 * end[active]), 2 * low)
        with np.errstate(all="ignore"):
            newton = at + step + z * slope / _STIFFNESS
        good = solved & (newton > low) & (newton < np.minimum(high, bold))
        target[active] = np.where(good, newton, np.where(high < np.inf, (low + high) / 2, bold))
        # A bounded quantity stays where it is, however far the target moves.
        stuck = inside & ~done & ~endless & (aim > 3 * _ENDLESS)
        answer[active[stuck]] = at[stuck]
        active = active[~(done | endless | stuck | (high - low < 1e-6))]
        if not active.size:
            break
    return centre + unit * answer, {name: x[~np.isnan(answer)] for name, x in point.items()}
