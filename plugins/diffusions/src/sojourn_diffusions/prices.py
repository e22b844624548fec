"""The law of a price under stochastic volatility, and European options on it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from operator import add
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

import sojourn as sj

from .stepping import Columns, Grid, bias_warnings, estimates, step_bias
from .transforms import Series, Transform, grid_transform, heston_transform
from .volatility import Factor, VolatilityModel


@attrs.frozen(eq=False, slots=False)
class PriceDistribution(sj.Distribution):
    """A law whose distribution function is a monotone spline in the logarithm of the price."""

    logs: sj.Array
    probabilities: sj.Array

    @cached_property
    def _spline(self) -> PchipInterpolator:
        with np.errstate(over="ignore"):
            return PchipInterpolator(self.logs, self.probabilities)

    def support(self) -> tuple[float, float]:
        return float(np.exp(self.logs[0])), float(np.exp(self.logs[-1]))

    def cdf(self, x: ArrayLike) -> sj.Array:
        return sj.floats(self._spline(np.log(np.clip(sj.floats(x), *self.support())))).clip(0, 1)[
            ()
        ]

    def pdf(self, x: ArrayLike) -> sj.Array:
        at = np.clip(sj.floats(x), *self.support())
        return np.where(at == x, np.maximum(self._spline(np.log(at), 1), 0) / at, 0.0)[()]


def _law(spot: float, x: sj.Array, cdf: sj.Array) -> PriceDistribution:
    rising = np.maximum.accumulate(cdf.clip(0, 1))
    rising[[0, -1]] = 0, 1
    return PriceDistribution(x + np.log(spot), rising)


@attrs.frozen
class OptionPrices(sj.Result):
    """Calls and puts by strike, and the law of the price at the horizon.

    Args:
        status: "not-converged" if the series was cut short, "exploded" if paths overflowed.
        reason: The same in words.
        solver: How the figures were found.
        martingale_error: The discounted mean price over the spot, less 1. It should be 0.
        martingale_standard_error: Its standard error; 0 unless it was simulated.
        prices: The values, with standard errors and step bias, or the change on refinement.
        distribution: The law of the price.
    """

    status: Literal["ok", "not-converged", "exploded"]
    reason: str
    solver: str
    martingale_error: float
    martingale_standard_error: float
    prices: Columns
    distribution: PriceDistribution | None

    def succeeded(self) -> bool:
        return self.status == "ok"

    def plots(self) -> dict[str, sj.Plot]:
        def draw(law: PriceDistribution, ax: Any) -> None:
            price = np.linspace(law.quantile(0.001), law.quantile(0.999), 300)
            ax.plot(price, law.pdf(price))
            ax.set(xlabel="price at the horizon", ylabel="density")

        return {} if self.distribution is None else {"Density": partial(draw, self.distribution)}


def _values(
    factor: Factor, strikes: sj.Array, horizon: float, mean: sj.Array, variance: sj.Array
) -> sj.Array:
    """Return Black-Scholes calls and puts and the martingale error, averaged over each pair."""
    discount, spot = np.exp(-factor.model.rate * horizon), factor.model.spot
    forward, deviation = spot * np.exp(mean + variance / 2), np.sqrt(variance) + 1e-300
    k = strikes[:, None, None]
    d = (mean + np.log(spot / k)) / deviation
    calls = forward * ndtr(d + deviation) - k * ndtr(d)
    puts = k * ndtr(-d) - forward * ndtr(-d - deviation)
    rows = [discount * calls, discount * puts, [discount * forward / spot - 1]]
    return sj.floats(np.concatenate(rows).mean(1))


def _pairs(
    factor: Factor, strikes: sj.Array, grid: Grid, rng: np.random.Generator, size: int
) -> sj.Array:
    with np.errstate(all="ignore"):
        return _values(factor, strikes, grid.times[-1], *factor.conditional(grid, rng, size))[:-1]


def _block(
    factor: Factor, strikes: sj.Array, x: sj.Array, grid: Grid, rng: np.random.Generator, size: int
) -> sj.Tally:
    with np.errstate(all="ignore"):
        mean, variance = factor.conditional(grid, rng, size)
        below = ndtr((x[:, None, None] - mean) / np.sqrt(variance)).mean(1)
        return sj.Tally.of(
            np.vstack([_values(factor, strikes, grid.times[-1], mean, variance), below]), 1
        )


def _inverted(
    factor: Factor, transform: Transform, strikes: sj.Array, horizon: float, tolerance: float
) -> tuple[Series, sj.Array]:
    """Return the series, calls and puts. Puts are bounded, so calls come from them by parity."""
    series, spot = Series.invert(transform, factor.spread, tolerance), factor.model.spot
    x, discount = np.log(strikes / spot), np.exp(-factor.model.rate * horizon)
    puts = discount * (strikes * series.cdf(x) - spot * series.partial_mean(x))
    return series, np.maximum(np.append(puts + spot - discount * strikes, puts), 0)


def option_prices(
    model: VolatilityModel,
    *,
    horizon: float,
    strikes: Sequence[float],
    solver: Literal["auto", "closed", "grid", "paths"] = "auto",
    steps: int = 250,
    nodes: int = 200,
    paths: int = 20_000,
    bias_paths: int = 2000,
    rng: sj.Seed = None,
) -> OptionPrices:
    """Find the law of a price under stochastic volatility, and European calls and puts.

    Args:
        model: The two-factor model.
        horizon: The time to expiry.
        strikes: The strike prices.
        solver: Heston's closed transform, the transform solved on a grid, or paths of the factor.
            By default the first where it exists, else the second.
        steps: The number of time steps, for the grid and the paths.
        nodes: The number of cells in the grid.
        paths: The number of paths, which come in antithetic pairs.
        bias_paths: How many more paths measure the step bias; 0 for none.
        rng: The seed.
    """
    k = sj.as_array(strikes, "strikes")
    if not (0 < k.size <= 1000 and k.min() > 0):
        raise sj.InputError("strikes must be 1 to 1,000 positive numbers.")
    sj.check_choice(solver, ("auto", "closed", "grid", "paths"), "solver")
    solver = solver if solver != "auto" else "closed" if model._is_heston else "grid"
    if solver == "closed" and not model._is_heston:
        raise sj.NotApplicable(
            "Only Heston's model has a closed form. Use the solver grid or paths."
        )
    grid = Grid.build(horizon, horizon / sj.check_count(steps, "steps", least=8), [horizon])
    factor, growth = Factor.build(model, horizon), model.rate * horizon
    table: dict[str, Any] = {"option": np.repeat(["call", "put"], k.size), "strike": np.tile(k, 2)}
    warnings = [
        "The factor can reach its least value (for Heston's model, 2 reversion mean < scale^2), "
        "so grids and steps converge slowly."
    ] * (factor.touches and solver != "closed")
    status: Literal["ok", "not-converged", "exploded"]
    if solver == "paths":
        x = growth + (factor.spread * np.sinh(np.linspace(-4, 4, 161))).clip(-600, 600)
        x, seed = np.unique(x), sj.seed_sequence(rng)
        pairs = (sj.check_count(paths, "paths", least=4) + 1) // 2
        task = partial(_block, factor, k, x, grid)
        tally = sj.replicate(task, pairs, rng=seed, block=2500, combine=add)
        bias = step_bias(partial(_pairs, factor, k), grid, (bias_paths + 1) // 2, seed, 2500)
        table |= {name: column[: 2 * k.size] for name, column in estimates(tally, bias).items()}
        warnings += bias_warnings(table, [f"the {o} at {s:g}" for o in ("call", "put") for s in k])
        error, noise = float(tally.mean[2 * k.size]), float(tally.standard_error[2 * k.size])
        status = "ok" if np.isfinite(tally.mean).all() else "exploded"
        law = _law(model.spot, x, tally.mean[-x.size :]) if status == "ok" else None
    else:
        cells = sj.check_count(nodes, "nodes", least=20, most=5000)
        closed = partial(heston_transform, model, horizon), 1e-10
        solved = partial(grid_transform, factor, horizon, cells, steps), 1e-7
        transform, tolerance = closed if solver == "closed" else solved
        series, table["estimate"] = _inverted(factor, transform, k, horizon, tolerance)
        if solver == "grid":
            narrow = Factor.build(model, horizon, reach=7)
            coarse = partial(grid_transform, narrow, horizon, cells * 7 // 16, steps // 2)
            change = table["estimate"] - _inverted(narrow, coarse, k, horizon, tolerance)[1]
            table["refinement_change"] = change
            if not np.abs(change).max() < 2e-4 * model.spot:
                warnings.append("The grid is too coarse for these prices. Raise nodes and steps.")
        x = np.linspace(series.low, series.high, 1001)
        # Further out, exp(x) would only magnify the rounding in the series.
        top = x[np.argmax(np.append(series.cdf(x[:-1]) > 1 - 10 * tolerance, True))]
        error, noise = float(series.partial_mean(sj.floats([top]))[0] / np.exp(growth) - 1), 0.0
        status = "ok" if series.converged else "not-converged"
        law = _law(model.spot, x, series.cdf(x)) if np.isfinite(error) else None
    reason = {
        "ok": "",
        "exploded": "Paths exploded.",
        "not-converged": "The series did not converge.",
    }[status]
    if reason:
        warnings.append(reason)
    elif abs(error) > 1e-3 + 4 * noise:
        warnings.append(
            f"The discounted mean price differs from the spot by {error:.2%}: its upper tail is "
            "not resolved, or it is no martingale. Do not rely on the calls."
        )
    return OptionPrices(status, reason, solver, error, noise, table, law, warnings=warnings)
