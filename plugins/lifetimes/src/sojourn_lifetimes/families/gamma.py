"""The gamma family, with tails that stay finite in log space."""

from typing import Any

import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .starts import centre_and_spread

_TINY = 1e-280


def log_kernel(a: Array, x: Array) -> Array:
    """Return log(x**a exp(-x) / Gamma(a)), without cancellation when a is large."""
    if np.max(a) < 1e3:
        return floats(a * np.log(x) - x - special.gammaln(a))
    gap = x / a - 1
    shortfall = np.where(np.abs(gap) < 0.5, np.log1p(gap), np.log(x / a)) - gap
    stirling = 0.5 * np.log(a / (2 * np.pi)) - 1 / (12 * a) + 1 / (360 * a**3)
    return floats(
        a * shortfall + np.where(a < 1e3, a * np.log(a) - a - special.gammaln(a), stirling)
    )


def log_lower(a: Array, x: Array) -> Array:
    """Return the logarithm of the regularised lower incomplete gamma function."""
    result = np.array(np.log(special.gammainc(a, x)))
    far = result < np.log(_TINY)
    if far.any():
        a, x = (np.broadcast_to(v, far.shape)[far] for v in (a, x))
        result[far] = log_kernel(a, x) + np.log(special.hyp1f1(1, a + 1, x) / a)
    return result


def log_upper(a: Array, x: Array) -> Array:
    """Return the logarithm of the regularised upper incomplete gamma function."""
    below = special.gammainc(a, x)
    result, late = np.array(np.log1p(-below)), below > 0.99
    if late.any():
        a, x = (np.broadcast_to(v, result.shape)[late] for v in (a, x))
        above = special.gammaincc(a, x)
        logs, far = np.log(above), (above < _TINY) & (x < np.inf)
        if far.any():
            # Legendre's continued fraction needs few terms this far out.
            a, x, tail = a[far], x[far], floats(0.0)
            for k in range(20, 0, -1):
                tail = k * (a - k) / (x - a + 2 * k + 1 + tail)
            logs[far] = log_kernel(a, x) - np.log(x - a + 1 + tail)
        result[late] = logs
    return result


def _far_quantile(a: Array, hazard: Array) -> Array:
    """Solve -log_upper(a, x) = hazard by Newton's method, from the point where it is 600."""
    x = special.gammainccinv(a, np.exp(-600.0))
    for _ in range(50):
        logsf = log_upper(a, x)
        # The hazard rate tends to 1, and the difference below cancels once it is there.
        rate = np.where(x > 1e8 * (a + 1), 1, np.exp(log_kernel(a, x) - np.log(x) - logsf))
        step = (hazard + logsf) / rate
        x = x + step
        if (np.abs(step) <= 1e-14 * x).all():
            break
    return floats(x)


class Gamma(sj.Family):
    """The density is proportional to x**(shape - 1) exp(-x / scale)."""

    parameters = (sj.Parameter("shape", "positive"), sj.Parameter("scale", "positive"))

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return log_kernel(shape, x / scale) - np.log(x)

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return log_upper(shape, x / scale)

    def logcdf(self, x: Array, shape: Array, scale: Array) -> Array:
        return log_lower(shape, x / scale)

    def inverse_cumulative_hazard(self, hazard: Array, shape: Array, scale: Array) -> Array:
        shape, hazard = np.broadcast_arrays(shape, hazard)
        x, late = np.array(special.gammaincinv(shape, -np.expm1(-hazard))), hazard > 3
        x[late] = special.gammainccinv(shape[late], np.exp(-hazard[late]))
        far = (hazard > 600) & (hazard < np.inf)  # exp(-hazard) is about to underflow
        if far.any():
            x[far] = _far_quantile(shape[far], hazard[far])
        return floats(x * scale)

    def sample(self, size: Any, rng: np.random.Generator, shape: Array, scale: Array) -> Array:
        return floats(rng.gamma(shape, scale, size))

    def moments(self, shape: Array, scale: Array) -> tuple[float, float]:
        return float(shape * scale), float(shape * scale**2)

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        centre, spread = centre_and_spread(data)
        shape = (1 + (1 + 4 * spread**2) ** 0.5) / (2 * spread**2)
        return {"shape": shape, "scale": float(np.exp(centre - special.digamma(shape)))}
