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


def simulate_returns(
    model: JumpFit | None = None,
    *,
    volatility: float | None = None,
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
        model: The result of jump-returns, in place of the next four. Its estimates count as known.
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
    if model is None and volatility is not None:
        process = JumpModel(correlation, volatility, jump_size, jump_probability)
    elif model is None or volatility is not None or correlation or jump_size or jump_probability:
        raise sj.InputError("Give either a result of jump-returns, or a volatility and the rest.")
    elif not model.succeeded():
        raise sj.InputError(f"The fit failed, so it cannot be simulated. {model.reason}")
    else:
        process = model.model
    sj.check_positive(price, "price")
    shape = sj.check_count(replicates, "replicates"), sj.check_count(length, "length")
    returns = process.simulate(*shape, rng, law).T
    logs = np.cumsum(np.vstack([np.zeros(replicates), returns]), axis=0)
    with np.errstate(over="ignore"):
        return SimulatedPrices(
            returns, price * np.exp(logs), warnings=model.warnings if model else ()
        )
