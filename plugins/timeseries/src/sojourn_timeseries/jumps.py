"""Autoregressive returns whose shocks are sometimes much larger: the model and its estimators."""

from __future__ import annotations

from math import ceil, log
from typing import Any

import attrs
import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

import sojourn as sj

from .mixtures import NormalMixture

VARIANCE_FLOOR = 1e-4  # of the calm variance, as a share of the whole
MOST_SIMULATED = 20_000_000


@attrs.frozen
class JumpModel:
    """r[n] = correlation * r[n - 1] + sqrt(1 - correlation**2) * (volatility * noise + a jump).

    A jump comes with `jump_probability`, and is normal with standard deviation `jump_size`. The
    returns are `mean` + r.
    """

    correlation: float
    volatility: float
    jump_size: float = 0.0
    jump_probability: float = 0.0
    mean: float = 0.0

    def __attrs_post_init__(self) -> None:
        if not abs(self.correlation) < 1:
            raise sj.InputError(
                f"The correlation is {self.correlation:.6g}, but must lie between -1 and 1. Are "
                "these prices, not returns?"
            )
        sizes = 0 < self.volatility < np.inf and 0 <= self.jump_size < np.inf
        if not (sizes and 0 <= self.jump_probability < 1):
            raise sj.InputError(
                "volatility must be positive, jump_size at least 0, and jump_probability in [0, 1)."
            )

    @classmethod
    def from_variances(cls, rho: float, wild: float, calm: float, p: float) -> JumpModel:
        """Return the model whose shocks have variance `wild` with probability p, or else `calm`."""
        share = max(1 - rho**2, 1e-300)
        sizes = np.sqrt([calm / share, max(wild - calm, 0) / share]).tolist()
        return cls(float(rho), sizes[0], sizes[1], float(p))

    def transition(self, last: float) -> NormalMixture:
        """Return the law of the next return."""
        weights = sj.floats([1 - self.jump_probability, self.jump_probability])
        variances = (1 - self.correlation**2) * (
            self.volatility**2 + np.array([0, self.jump_size**2])
        )
        centre, used = self.mean + self.correlation * (last - self.mean), weights > 0
        return NormalMixture(weights[used], np.full(2, centre)[used], np.sqrt(variances)[used])

    def judge(self, before: sj.Array, after: sj.Array) -> tuple[float, sj.Array]:
        """Return the log-likelihood of pairs of returns, and the chance that each was a jump."""
        law, shocks = self.transition(self.mean), after - self.correlation * (before - self.mean)
        logs = law.logpdf(shocks)
        calm = NormalMixture(law.weights[:1], law.means[:1], law.standard_deviations[:1]).logpdf(
            shocks
        )
        return float(logs.sum()), 0.0 - np.expm1(calm - logs)

    def simulate(
        self, paths: int, length: int, rng: sj.Seed = None, noise: sj.Distribution | None = None
    ) -> sj.Array:
        """Return a row of returns for each path, after a warm-up."""
        generator, rho = np.random.default_rng(rng), self.correlation
        shape = paths, length + (ceil(log(1e-8) / log(abs(rho))) if rho else 0)
        sj.check_count(paths * shape[1], "The number of steps with warm-up", most=MOST_SIMULATED)
        if noise is None:
            shocks = generator.standard_normal(shape)
        else:
            shocks = (noise.sample(shape, generator) - noise.mean()) / np.sqrt(noise.variance())
        shocks *= self.volatility
        if self.jump_probability:
            jumps = generator.random(shape) < self.jump_probability
            shocks[jumps] += generator.normal(0, self.jump_size, int(jumps.sum()))
        returns = lfilter([np.sqrt(1 - rho**2)], [1, -rho], shocks, axis=1)
        return self.mean + sj.floats(returns)[:, -length:]


def plain_fit(before: sj.Array, after: sj.Array) -> tuple[Any, Any]:
    """Return the least-squares correlation of each row, and its squared residuals."""
    rho = (before * after).sum(-1, keepdims=True) / (before**2).sum(-1, keepdims=True)
    return rho, (after - rho * before) ** 2


def moment_roots(first: float, second: float, third: float) -> tuple[float, float, float] | None:
    """Return two variances and p from the means of e**2, e**4 / 3 and e**6 / 15, if they exist."""
    if second <= first**2 or first * third <= second**2:
        return None
    total = (third - first * second) / (second - first**2)
    product = (first * third - second**2) / (second - first**2)
    wild = total / 2 + (total**2 / 4 - product) ** 0.5
    calm = product / wild
    return wild, calm, (first - calm) / (wild - calm)


def moment_fit(before: sj.Array, after: sj.Array) -> JumpModel | None:
    """Return the moment estimate, or None where it has no valid solution."""
    rho, squares = plain_fit(before, after)
    scale = squares.mean()
    roots = moment_roots(
        1.0, np.mean((squares / scale) ** 2) / 3, np.mean((squares / scale) ** 3) / 15
    )
    if roots is None or abs(rho[0]) >= 1:
        return None
    return JumpModel.from_variances(rho[0], roots[0] * scale, roots[1] * scale, roots[2])


def expectation_maximisation(
    before: sj.Array, after: sj.Array, start: float, iterations: int, tolerance: float
) -> tuple[sj.Array, sj.Array, bool]:
    """Fit each row from a jump probability `start`.

    Returns (rho, wild, calm, p), the gain in log-likelihood over no jumps, and whether it settled.
    """
    rho, squares = plain_fit(before, after)
    whole, count = squares.mean(-1, keepdims=True), squares.shape[-1]
    p, wild, calm = np.full_like(whole, start), whole * (0.5 + 0.5 / start), whole * 0.5
    products, powers, settled = before * after, before**2, False
    for iteration in range(iterations + 1):
        odds = np.log(p / (1 - p) * np.sqrt(calm / wild)) + squares * ((1 / calm - 1 / wild) / 2)
        if settled or iteration == iterations:
            break
        old, jump = np.concatenate([rho, np.log(wild), np.log(calm), np.log(p)], -1), expit(odds)
        weights = 1 / calm + jump * (1 / wild - 1 / calm)
        rho = (weights * products).sum(-1, keepdims=True) / (weights * powers).sum(
            -1, keepdims=True
        )
        squares = (after - rho * before) ** 2
        p = np.clip(jump.mean(-1, keepdims=True), 1e-9, 1 - 1e-9)
        large = (jump * squares).mean(-1, keepdims=True)
        calm = np.maximum(
            (squares.mean(-1, keepdims=True) - large) / (1 - p), VARIANCE_FLOOR * whole
        )
        wild = np.maximum(large / p, calm)
        new = np.concatenate([rho, np.log(wild), np.log(calm), np.log(p)], -1)
        settled = bool(np.abs(new - old).max() < tolerance)
    gain = (np.logaddexp(0, odds) - squares / (2 * calm)).sum(-1, keepdims=True)
    gain += count * (np.log1p(-p) + np.log(whole / calm) / 2 + 0.5)
    return np.concatenate([rho, wild, calm, p], -1), gain[..., 0], settled
