"""Local rates at which nearby states move apart, under maps learnt from one series."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

import attrs
import numpy as np

import sojourn as sj

from .embedding import delay_vectors, suggest_embedding
from .perceptrons import Perceptron, train_perceptron
from .series import SeriesLike, as_series

_NUDGE = 1e-7
_TRAINED = 0.75


def _errors(step: Callable[..., Any], rows: sj.Array) -> tuple[float, float]:
    """Return R squared and the mean squared error of the new coordinate, on the held-out rows."""
    held = rows[int(_TRAINED * len(rows)) :]
    error = float(np.mean((sj.floats(step(held[:-1]))[:, 0] - held[1:, 0]) ** 2))
    return 1 - error / max(float(held[1:, 0].var()), 1e-300), error


def _member(
    rows: sj.Array, hidden: int, evaluations: int, rng: np.random.Generator, _: int
) -> Perceptron:
    early = rows[: int(_TRAINED * len(rows))]
    return train_perceptron(early[:-1], early[1:], hidden, evaluations, rng)


def _shuffled(
    values: sj.Array, shape: tuple[int, int], train: Any, rng: np.random.Generator, _: int
) -> float:
    rows = delay_vectors(rng.permutation(values), *shape)
    return _errors(train(rows, rng=rng, _=1), rows)[0]


def _slopes(
    maps: Sequence[Any], rows: sj.Array, copies: int, steps: int, rng: np.random.Generator
) -> tuple[sj.Array, sj.Array]:
    """Return the slope of log distance on the step, and its residual deviation; NaN if it is 0."""
    nudges = rng.normal(size=(len(rows), copies, rows.shape[1]))
    sizes = _NUDGE * rng.uniform(0.5, 1, (len(rows), copies, 1))
    nudges *= sizes / np.linalg.norm(nudges, axis=2, keepdims=True)
    distances = np.zeros((steps, len(rows), copies))
    with np.errstate(all="ignore"):
        for step in maps:
            states = np.concatenate([rows[:, None], rows[:, None] + nudges], axis=1)
            for k in range(steps):
                states = sj.floats(step(states.reshape(-1, rows.shape[1]))).reshape(states.shape)
                distances[k] += np.linalg.norm(states[:, 1:] - states[:, :1], axis=2) / len(maps)
    logs = np.log(np.where((distances > 0) & np.isfinite(distances), distances, np.nan))
    logs, x = logs - logs.mean(axis=0), np.arange(steps) - (steps - 1) / 2
    slopes = np.tensordot(x, logs, 1) / (x @ x)
    return slopes, np.sqrt(((logs - x[:, None, None] * slopes) ** 2).sum(axis=0) / (steps - 2))


def _block_error(slopes: sj.Array, steps: int) -> float:
    """Return the standard error of the mean under the circular block bootstrap, in closed form."""
    points = slopes[np.isfinite(slopes).any(axis=1)]
    means = np.nanmean(points, axis=1)
    block = min(max(4 * steps, round(len(means) ** 0.5)), max(len(means) // 2, 1))
    sums = np.convolve(np.append(means, means[: block - 1]), np.ones(block), "valid")
    return float(np.sqrt(sums.var() / (block * len(means))))


@attrs.frozen
class DivergenceRates(sj.Result):
    """Local rates of divergence, in nats a step.

    Args:
        regime: A heuristic label: chaotic, noisy-chaos, regular, random or unclear.
        dimension: Of the delay vectors.
        r_squared: Held-out skill of each network, or of the given map.
        admitted: How many of them were used.
        surrogate_r_squared: The skill of a network on each shuffled series.
        unfiltered_mean: Of all slopes.
        standard_error: Of that mean.
        mean: Of the slopes that were kept. The filter biases it.
        positive_share: Among those kept.
        kept_share: Of all slopes.
        step: The time between values. Divide by it for rates in a unit of time.
        slopes: Those kept.
    """

    regime: str
    dimension: int
    r_squared: sj.Array
    admitted: int
    surrogate_r_squared: sj.Array
    unfiltered_mean: float = np.nan
    standard_error: float = np.nan
    mean: float = np.nan
    positive_share: float = np.nan
    kept_share: float = np.nan
    step: float = 1.0
    slopes: sj.Array = attrs.field(factory=lambda: np.empty(0))

    def verdict(self) -> str:
        if not self.admitted:
            return "No map forecasts held-out values well enough: the series looks random."
        name = "The Lyapunov exponent" if self.dimension == 1 else "The mean local rate"
        return (
            f"{name} is about {self.unfiltered_mean:.3g} a step "
            f"({self.unfiltered_mean / self.step:.3g} in a unit of time). "
            f"As a heuristic label: {self.regime}."
        )

    def tables(self) -> dict[str, sj.Table]:
        keys = "admitted unfiltered_mean standard_error mean positive_share kept_share".split()
        summary = {"dimension": self.dimension, "r_squared": self.r_squared}
        summary |= {key: getattr(self, key) for key in [*keys, "surrogate_r_squared"]}
        tables: dict[str, sj.Table] = {
            "summary": {"name": list(summary), "value": list(summary.values())}
        }
        if len(self.slopes):
            counts, edges = np.histogram(self.slopes.round(9), 20)
            middles = (edges[:-1] + edges[1:]) / 2
            tables["histogram"] = {
                "rate": middles,
                "in unit time": middles / self.step,
                "count": counts,
            }
        return tables

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.hist(self.slopes.round(9), 40)
            ax.axvline(0, color="0.3")
            ax.set(xlabel="local rate (nats a step)", ylabel="count")

        return {"Local rates": draw} if len(self.slopes) else {}


def _regime(skill: float, good: float, slopes: sj.Array, mean: float, error: float) -> str:
    if skill >= good and mean <= 2 * error:
        return "regular"
    if skill >= good:
        return "chaotic" if np.mean(slopes > 0) > 0.5 else "unclear"
    counts, edges = np.histogram(slopes.round(9), 20)
    return "noisy-chaos" if edges[counts.argmax()] > 0 else "unclear"


def divergence_rates(
    series: SeriesLike,
    *,
    dimension: int | None = None,
    lag: int = 1,
    step_map: Annotated[Callable[..., Any] | None, sj.Variables("x")] = None,
    networks: int = 3,
    hidden: int = 6,
    max_iterations: int = 100,
    min_r_squared: float = 0.3,
    max_error: float = 0.7,
    good_r_squared: float = 0.95,
    horizon: int = 7,
    perturbations: int = 4,
    max_residual: float = 0.5,
    surrogates: int = 0,
    rng: sj.Seed = None,
) -> DivergenceRates:
    """Estimate how fast nearby states move apart, as evidence of chaos, order or noise.

    Args:
        series: The data.
        dimension: Of the delay vectors; by default as false neighbours suggest, up to 4.
        lag: The steps between their coordinates.
        step_map: A known map in place of the networks, from an array of delay vectors (newest
            coordinate first) to the next ones. Its dimension is 1 unless stated.
        networks: How many to train.
        hidden: The tanh units of each.
        max_iterations: The training steps of each.
        min_r_squared: The held-out skill that admits a network.
        max_error: The most held-out mean squared error that does, as a share of the variance.
        good_r_squared: The skill from which a series counts as free of noise.
        horizon: For how many steps each pair of states is followed.
        perturbations: How many neighbours each state gets.
        max_residual: A slope is kept if its residual standard deviation is below this.
        surrogates: How many shuffled series to fit for comparison.
        rng: The seed.
    """
    data, generator = as_series(series), np.random.default_rng(rng)
    values = data.values()
    if dimension is None:
        dimension = 1 if step_map else suggest_embedding(values, lag=lag, max_dimension=4).dimension
    rows = delay_vectors(values, dimension, lag)
    sj.check_count(horizon, "horizon", least=3, most=100)
    sj.check_count(
        perturbations, "perturbations", most=20_000_000 // (len(rows) * max(horizon, dimension))
    )
    centre, scale = values.mean(), values.std()
    rows, values = (rows - centre) / scale, (values - centre) / scale
    train = partial(
        _member,
        hidden=sj.check_count(hidden, "hidden"),
        evaluations=sj.check_count(max_iterations, "max_iterations"),
    )
    maps: list[Any]
    if step_map is None:
        task = partial(_member, rows, hidden, max_iterations)
        maps = sj.replicate(task, networks, rng=generator, block=1)
    else:
        maps = [
            lambda x: (sj.floats(step_map(centre + scale * x)).reshape(x.shape) - centre) / scale
        ]
    skill, error = np.array([_errors(step, rows) for step in maps]).T
    passed = (skill >= min_r_squared) & (error <= max_error)
    shuffle = partial(_shuffled, values, (dimension, lag), train)
    chance = sj.replicate(shuffle, surrogates, rng=generator, block=1) if surrogates else []
    found = DivergenceRates("random", dimension, skill, int(passed.sum()), sj.floats(chance))
    if not passed.any():
        return found
    committee = [step for step, admitted in zip(maps, passed, strict=True) if admitted]
    slopes, residuals = _slopes(committee, rows, perturbations, horizon, generator)
    finite, kept, warnings = slopes[np.isfinite(slopes)], slopes[residuals < max_residual], []
    if len(finite) < slopes.size:
        warnings.append(f"{slopes.size - len(finite)} pair(s) met or overflowed, and have no rate.")
    if step_map is None and len(np.unique(values.round(6))) <= 4 * hidden:
        warnings.append("So few distinct values do not fix the map's slopes: distrust the rates.")
    if not len(finite):
        return attrs.evolve(found, regime="unclear", unfiltered_mean=np.nan, warnings=warnings)
    mean, spread = float(finite.mean()), _block_error(slopes, horizon)
    return attrs.evolve(
        found,
        regime=_regime(float(skill[passed].mean()), good_r_squared, finite, mean, spread),
        unfiltered_mean=mean,
        standard_error=spread,
        mean=float(kept.mean()) if len(kept) else np.nan,
        positive_share=float(np.mean(kept > 0)) if len(kept) else np.nan,
        kept_share=len(kept) / slopes.size,
        step=data.step,
        slopes=kept,
        warnings=warnings,
    )
