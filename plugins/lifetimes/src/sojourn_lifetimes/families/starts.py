"""Rough location and spread of censored data, from which fits start."""

import numpy as np

import sojourn as sj


def centre_and_spread(data: sj.Lifetimes, *, log: bool = True) -> tuple[float, float]:
    """Return a mean and a standard deviation of the lifetimes, or of their logarithms.

    Under heavy censoring the times seen are the lower tail, so both are moved up to match.
    """
    data = sj.thin(data, 500)
    time = np.where(data.right, data.lower, data.lower / 2 + data.upper / 2)
    keep = (data.count > 0) & ((time > 0) | (not log))
    if not keep.any():
        return 0.0, 1.0
    x, weights = np.log(time[keep]) if log else time[keep], data.count[keep]
    centre = float(np.average(x, weights=weights))
    variances = [
        float(np.average((x - centre) ** 2, weights=w))
        for w in (weights, weights * ~data.right[keep])
        if w.any()
    ]
    spread = max(variances) ** 0.5
    if spread <= 1e-12 * abs(centre) or not spread:
        spread = 1.0 if log else abs(centre) or 1.0
    unseen = float(np.log(data.count.sum() / max(data.count @ ~data.right, 1)))
    return centre + spread * max(unseen, 0.0) ** 0.75, spread
