"""Bayesian models for one sample, each written for many samples at once."""

from math import log, pi
from typing import Any

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats


class BayesianModel:
    """Subclass this to score and check a model of your own. Data are arrays (samples, n)."""

    def check(self, values: Array) -> None:
        """Raise `sojourn.InputError` for data that the model cannot have produced."""

    def posterior(self, data: Array) -> Any:
        """Return the posterior of each sample, in any form that the other methods take."""
        raise NotImplementedError

    def log_predictive(self, posterior: Any, values: Array) -> Array:
        """Return the log predictive density of new values (samples, m), each row under its own."""
        raise NotImplementedError

    def draw(self, posterior: Any, size: int, rng: np.random.Generator) -> Array:
        """Return parameters (size, k) from the posterior of a single sample."""
        raise NotImplementedError

    def simulate(self, parameters: Array, size: int, rng: np.random.Generator) -> Array:
        """Return a sample for each row of parameters."""
        raise NotImplementedError

    def log_likelihood(self, parameters: Array, values: Array) -> Array:
        """Return an array (rows of parameters, values), for the deviance."""
        raise NotImplementedError

    def leave_one_out(self, values: Array) -> Array:
        """Return the log predictive density of each value, given all the others."""
        distinct, first, index = np.unique(values, return_index=True, return_inverse=True)
        found = [
            self.log_predictive(
                self.posterior(floats([np.delete(values, i) for i in first[rows]])),
                distinct[rows, None],
            )
            for rows in np.array_split(np.arange(first.size), 1 + first.size * values.size // 10**6)
            if rows.size
        ]
        return floats(np.concatenate(found)[index, 0])

    def deviances(self, values: Array, rng: np.random.Generator) -> tuple[float, float]:
        """Return the deviance at the posterior mean, and its mean; here by 4,000 draws."""
        draws = self.draw(self.posterior(values[None]), 4000, rng)
        parts = np.array_split(draws, min(1 + values.size // 250, 4000))
        total = sum(float(self.log_likelihood(part, values).sum()) for part in parts)
        return self._deviance(draws.mean(axis=0), values), -2 * total / len(draws)

    def _deviance(self, parameters: Any, values: Array) -> float:
        return -2 * float(self.log_likelihood(floats(parameters).reshape(1, -1), values).sum())


def _require(good: sj.Mask, values: Array, what: str) -> None:
    if not good.all():
        i = int(good.argmin())
        raise sj.InputError(f"values, row {i + 1}: this model needs {what}, not {values[i]:g}.")


def _check_counts(values: Array) -> None:
    _require((values >= 0) & (values == np.floor(values)), values, "counts")


@attrs.frozen
class PoissonGamma(BayesianModel):
    """Poisson counts, whose mean has a gamma prior."""

    shape: float = 0.001
    rate: float = 0.001

    def check(self, values: Array) -> None:
        _check_counts(values)

    def posterior(self, data: Array) -> tuple[Any, Any]:
        return self.shape + data.sum(axis=1, keepdims=True), self.rate + data.shape[1]

    def log_predictive(self, posterior: Any, values: Array) -> Array:
        a, b = posterior
        ways = special.gammaln(a + values) - special.gammaln(a) - special.gammaln(values + 1)
        return floats(ways - a * np.log1p(1 / b) - values * np.log1p(b))

    def draw(self, posterior: Any, size: int, rng: np.random.Generator) -> Array:
        return floats(rng.gamma(posterior[0], 1 / posterior[1], (size, 1)))

    def simulate(self, parameters: Array, size: int, rng: np.random.Generator) -> Array:
        return floats(rng.poisson(parameters, (len(parameters), size)))

    def log_likelihood(self, parameters: Array, values: Array) -> Array:
        return floats(special.xlogy(values, parameters) - parameters - special.gammaln(values + 1))

    def _events(self, values: Array) -> float:
        return float(values.sum())

    def deviances(self, values: Array, rng: np.random.Generator) -> tuple[float, float]:
        a, b = (float(np.squeeze(x)) for x in self.posterior(values[None]))
        at_mean = self._deviance(a / b, values)
        return at_mean, at_mean + 2 * self._events(values) * (log(a) - float(special.digamma(a)))


@attrs.frozen
class ExponentialGamma(PoissonGamma):
    """Exponential times, whose rate has a gamma prior."""

    def check(self, values: Array) -> None:
        _require(values >= 0, values, "times from 0 on")

    def posterior(self, data: Array) -> tuple[Any, Any]:
        return self.shape + data.shape[1], self.rate + data.sum(axis=1, keepdims=True)

    def log_predictive(self, posterior: Any, values: Array) -> Array:
        a, b = posterior
        return floats(np.log(a / b) - (a + 1) * np.log1p(values / b))

    def simulate(self, parameters: Array, size: int, rng: np.random.Generator) -> Array:
        return floats(rng.standard_exponential((len(parameters), size)) / parameters)

    def log_likelihood(self, parameters: Array, values: Array) -> Array:
        return floats(np.log(parameters) - parameters * values)

    def _events(self, values: Array) -> float:
        return values.size


@attrs.frozen
class NormalModel(BayesianModel):
    """Normal values, with flat priors on the mean and, unless it is given, on log sigma."""

    sigma: float | None = None

    def check(self, values: Array) -> None:
        if self.sigma is None and (values.size < 4 or np.unique(values).size < 3):
            raise sj.InputError("An unknown variance needs four values, three of them distinct.")

    def posterior(self, data: Array) -> tuple[Any, Any, int]:
        variance = data.var(axis=1, ddof=1, keepdims=True) if self.sigma is None else self.sigma**2
        return data.mean(axis=1, keepdims=True), variance, data.shape[1]

    def log_predictive(self, posterior: Any, values: Array) -> Array:
        mean, variance, n = posterior
        variance = variance * (1 + 1 / n)
        square = (values - mean) ** 2 / variance
        if self.sigma is not None:
            return floats(-(square + np.log(2 * pi * variance)) / 2)
        constant = special.betaln((n - 1) / 2, 0.5) + np.log((n - 1) * variance) / 2
        return floats(-n / 2 * np.log1p(square / (n - 1)) - constant)

    def draw(self, posterior: Any, size: int, rng: np.random.Generator) -> Array:
        mean, variance, n = posterior
        variance = variance * (
            (n - 1) / rng.chisquare(n - 1, (size, 1)) if self.sigma is None else np.ones((size, 1))
        )
        return np.hstack([rng.normal(mean, np.sqrt(variance / n)), variance])

    def simulate(self, parameters: Array, size: int, rng: np.random.Generator) -> Array:
        return floats(
            rng.normal(parameters[:, :1], np.sqrt(parameters[:, 1:]), (len(parameters), size))
        )

    def log_likelihood(self, parameters: Array, values: Array) -> Array:
        mean, variance = parameters[:, :1], parameters[:, 1:]
        return floats(-((values - mean) ** 2 / variance + np.log(2 * pi * variance)) / 2)

    def deviances(self, values: Array, rng: np.random.Generator) -> tuple[float, float]:
        n, squares = values.size, float(values.var()) * values.size
        at_mean = self._deviance(
            [values.mean(), squares / (n - 3) if self.sigma is None else self.sigma**2], values
        )
        if self.sigma is not None:
            return at_mean, at_mean + 1
        return at_mean, n * (log(pi * squares) - float(special.digamma((n - 1) / 2)) + 1)


@attrs.frozen
class PoissonLognormal(BayesianModel):
    """Poisson counts whose log means are normal, with each unit's effect integrated out.

    The parameters are the mean and standard deviation of the log mean. The priors are N(0, 10**2)
    and uniform up to `most_sigma`, and the posterior lies on a grid.
    """

    most_sigma: float = 3.0

    def check(self, values: Array) -> None:
        _check_counts(values)
        if not values.any():
            raise sj.InputError("Every count is 0, which says nothing of their spread.")

    def log_likelihood(self, parameters: Array, values: Array) -> Array:
        """Integrate by Gauss-Hermite nodes that are centred on the peak of each integrand."""
        (y, index), centre, variance = (
            np.unique(values, return_inverse=True),
            parameters[:, :1],
            parameters[:, 1:] ** 2,
        )
        peak = centre + variance * y - special.wrightomega(np.log(variance) + centre + variance * y)
        width, (nodes, weights) = (
            np.sqrt(2 / (np.exp(peak) + 1 / variance)),
            np.polynomial.hermite.hermgauss(16),
        )

        def logs(u: Array) -> Array:
            return floats(y * u - np.exp(u) - (u - centre) ** 2 / (2 * variance))

        shape = np.exp(logs(peak + width * nodes[:, None, None]) - logs(peak))
        area = (
            np.tensordot(weights * np.exp(nodes**2), shape, 1) * width / np.sqrt(2 * pi * variance)
        )
        return floats((logs(peak) + np.log(area) - special.gammaln(y + 1))[:, index])

    def posterior(self, data: Array) -> tuple[Array, Array]:
        distinct, index = np.unique(data, return_inverse=True)
        cells = index.reshape(data.shape) + distinct.size * np.arange(len(data))[:, None]
        counts = np.bincount(cells.ravel(), minlength=len(data) * distinct.size).reshape(
            len(data), -1
        )
        # The grid is in the log of the mean count, which is nearly independent of sigma.
        logs = np.log(data.mean(axis=1) + 0.5 / data.shape[1])
        low, high = floats([logs.min() - 5, 0]), floats([logs.max() + 5, self.most_sigma])
        for size in (16, 16, 36):
            step = (high - low) / size
            points = (np.indices((size, size)).reshape(2, -1).T + 0.5) * step + low
            grid = np.column_stack([points[:, 0] - points[:, 1] ** 2 / 2, points[:, 1]])
            weights = special.softmax(
                counts @ self.log_likelihood(grid, distinct).T - grid[:, 0] ** 2 / 200, axis=1
            )
            held = points[weights.max(axis=0) > 1e-7]
            low, high = (
                np.maximum(held.min(axis=0) - step, low),
                np.minimum(held.max(axis=0) + step, high),
            )
        return grid, floats(weights)

    def log_predictive(self, posterior: Any, values: Array) -> Array:
        (grid, weights), (distinct, index) = posterior, np.unique(values, return_inverse=True)
        chances = np.maximum(weights @ np.exp(self.log_likelihood(grid, distinct)), 1e-300)
        return floats(np.log(np.take_along_axis(chances, index.reshape(values.shape), axis=1)))

    def draw(self, posterior: Any, size: int, rng: np.random.Generator) -> Array:
        return floats(rng.choice(posterior[0], size, p=posterior[1][0]))

    def simulate(self, parameters: Array, size: int, rng: np.random.Generator) -> Array:
        return floats(
            rng.poisson(
                rng.lognormal(parameters[:, :1], parameters[:, 1:], (len(parameters), size))
            )
        )

    def deviances(self, values: Array, rng: np.random.Generator) -> tuple[float, float]:
        grid, (weights,) = self.posterior(values[None])
        distinct, counts = np.unique(values, return_counts=True)
        mean = -2 * float(weights @ self.log_likelihood(grid, distinct) @ counts)
        return self._deviance(weights @ grid, values), mean
