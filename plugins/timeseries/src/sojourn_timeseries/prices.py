"""Simulated returns with jumps, and their prices."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .jumps import JumpModel
from .returns import JumpFit


@attrs.frozen
class SimulatedPrices(sj.Result):
    """Simulated returns and prices, a column for each path."""

    returns: sj.Array
    prices: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        both = {"prices": self.prices, "returns": self.returns}
        return {k: {f"path {j}": path for j, path in enumerate(v.T, 1)} for k, v in both.items()}

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.plot(self.prices[:, :20], linewidth=0.8)
            ax.set(xlabel="step", ylabel="price")

        return {"Prices": draw}


def _paths(
    model: JumpModel,
    length: int,
    replicates: int,
    price: float,
    rng: sj.Seed,
    law: sj.Distribution | None,
) -> SimulatedPrices:
    if not 0 < price < np.inf:
        raise sj.InputError(f"price must be a positive number, not {price!r}.")
    shape = sj.check_count(replicates, "replicates"), sj.check_count(length, "length")
    returns = model.simulate(*shape, rng, law).T
    logs = np.cumsum(np.vstack([np.zeros(replicates), returns]), axis=0)
    with np.errstate(over="ignore"):
        return SimulatedPrices(returns, price * np.exp(logs))


def simulate_returns(
    *,
    volatility: float,
    correlation: float = 0.0,
    jump_size: float = 0.0,
    jump_probability: float = 0.0,
    noise: sj.DistributionLike | None = None,
    length: int = 1000,
    replicates: int = 1,
    price: float = 1.0,
    rng: sj.Seed = None,
) -> SimulatedPrices:
    """Simulate autoregressive returns with jumps, and the prices that they give.

    Args:
        volatility: The standard deviation of returns without jumps.
        correlation: That of neighbouring returns.
        jump_size: The standard deviation of a jump.
        jump_probability: The chance of one in a step.
        noise: A symmetric law in place of the normal. It is scaled to mean 0 and variance 1.
        length: The number of steps.
        replicates: The number of paths.
        price: The first price.
        rng: The seed.
    """
    law = None if noise is None else sj.as_distribution(noise)
    if law is not None:
        sums = law.quantile([0.013, 0.237]) + law.quantile([0.987, 0.763]) - 2 * law.mean()
        if not (
            0 < law.variance() < np.inf and (np.abs(sums) < 1e-4 * law.variance() ** 0.5).all()
        ):
            raise sj.InputError("noise must be symmetric, with a finite variance above 0.")
    model = JumpModel(correlation, volatility, jump_size, jump_probability)
    return _paths(model, length, replicates, price, rng, law)


def simulate_jump_fit(
    fit: JumpFit,
    *,
    length: int = 1000,
    replicates: int = 1,
    price: float = 1.0,
    rng: sj.Seed = None,
) -> SimulatedPrices:
    """Simulate stationary returns from a fitted model with jumps, and the prices that they give.

    Args:
        fit: The result of jump-returns.
        length: The number of steps.
        replicates: The number of paths.
        price: The first price.
        rng: The seed.
    """
    if not fit.succeeded():
        raise sj.InputError(f"The fit failed, so it cannot be simulated. {fit.reason}")
    paths = _paths(fit.model, length, replicates, price, rng, None)
    return attrs.evolve(paths, warnings=fit.warnings)
