"""The two-point moment of a thresholded Gaussian field, and its inverse."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj


def threshold(fraction: float, sides: int = 1) -> float:
    """Return the level d for which u >= d, or |u| >= d with two sides, covers `fraction`."""
    return -float(special.ndtri(fraction / sides))


def both_covered(correlation: ArrayLike, fraction: float, sides: int = 1) -> sj.Array:
    """Return the probability that two points with this Gaussian correlation are both covered."""
    rho = np.clip(sj.floats(correlation), -1, 1)
    if sides == 2:
        return 2 * (both_covered(rho, fraction / 2) + both_covered(-rho, fraction / 2))
    slope = np.sqrt((1 - rho) / np.maximum(1 + rho, 1e-300))
    return sj.floats(fraction - 2 * special.owens_t(threshold(fraction), slope))


def correlation_of(moment: sj.Array, fraction: float, sides: int) -> tuple[sj.Array, int]:
    """Invert `both_covered`, and count the moments that had to be clipped to its range."""
    # With rho = cos(angle), the moment is smooth in the angle right up to rho = 1.
    angles = np.linspace(np.pi / sides, 0, 20001)
    curve = np.maximum.accumulate(both_covered(np.cos(angles), fraction, sides))
    outside = (moment < curve[0] - 1e-12) | (moment > curve[-1] + 1e-12)
    return np.cos(np.interp(moment, curve, angles)), int(outside.sum())
