"""A particle filter with the optimal proposal, for Gaussian noise and linear readings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .inputs import Rule, Term
from .intervals import Columns, check_replication


def covariance(value: ArrayLike, size: int, name: str) -> sj.Array:
    """Return a covariance matrix, given as such, as variances, or as one variance for all."""
    given = sj.as_array(value, name, ndim=None)
    if given.shape not in ((), (size,), (size, size)):
        raise sj.InputError(
            f"{name} must be one variance, {size} of them, or a square matrix of that size."
        )
    matrix = given if given.ndim == 2 else np.eye(size) * given
    if (
        not np.allclose(matrix, matrix.T, atol=0)
        or np.linalg.eigvalsh(matrix)[0] < -1e-12 * np.abs(matrix).max()
    ):
        raise sj.InputError(f"{name} must be symmetric and positive semi-definite.")
    return matrix


def _root(matrix: sj.Array) -> sj.Array:
    values, vectors = np.linalg.eigh(matrix)
    return sj.floats(vectors * np.sqrt(np.maximum(values, 0)))


def optimal_proposal(
    predicted: sj.Array,
    process: sj.Array,
    observation: sj.Array,
    noise: sj.Array,
    reading: sj.Array,
) -> tuple[sj.Array, sj.Array, sj.Array]:
    """Return the means, covariance and log weights of the next state, given a reading.

    Args:
        predicted: Each particle's next state without noise, one to a row.
        process: The covariance Q of the state's noise. It may be singular.
        observation: The matrix C.
        noise: The covariance R of the reading's noise.
        reading: The reading y.
    """
    try:
        lower = np.linalg.cholesky(observation @ process @ observation.T + noise)
    except np.linalg.LinAlgError:
        raise sj.InputError(
            "Some reading has no noise at all. Give the readings a positive variance."
        ) from None
    gain = np.linalg.solve(lower, observation @ process)
    surprise = (reading - predicted @ observation.T) @ np.linalg.inv(lower).T
    constant = np.log(np.diag(lower)).sum() + reading.size * np.log(2 * np.pi) / 2
    return (
        predicted + surprise @ gain,
        process - gain.T @ gain,
        -(surprise**2).sum(1) / 2 - constant,
    )


@attrs.frozen(eq=False)
class Filter:
    """Everything that one run of the filter needs. Missing readings are NaN."""

    move: Callable[[int, sj.Array], sj.Array]
    start: sj.Array
    spread: sj.Array
    process: sj.Array
    observation: sj.Array
    noise: sj.Array
    readings: sj.Array
    limits: tuple[float, sj.Array] | None = None
    derive: Callable[[sj.Array], sj.Array] | None = None

    def __call__(self, particles: int, level: float, rng: np.random.Generator, _: int) -> list[Any]:
        shape, steps = (particles, self.start.size), len(self.readings)
        x = self.start + rng.standard_normal(shape) @ _root(self.spread).T
        weights, loglik = np.full(particles, 1 / particles), 0.0
        found, effective = np.empty((3, steps, shape[1])), np.empty(steps)
        for k, reading in enumerate(self.readings):
            mean, spread, seen = self.move(k, x), self.process, ~np.isnan(reading)
            if not np.abs(mean).max() < 1e150:
                raise sj.ComputationError(
                    f"In step {k + 1} a particle exploded or became undefined."
                )
            if seen.any():
                noise = self.noise[np.ix_(seen, seen)]
                mean, spread, logs = optimal_proposal(
                    mean, spread, self.observation[seen], noise, reading[seen]
                )
                with np.errstate(divide="ignore"):
                    logs = logs + np.log(weights)
                weights = np.exp(logs - logs.max())
                loglik += logs.max() + np.log(weights.sum())
                weights /= weights.sum()
            x = mean + rng.standard_normal(shape) @ _root(spread).T
            if self.limits is not None:
                x = np.clip(x, *self.limits)
            tails = [(1 - level) / 2, (1 + level) / 2]
            found[0, k], effective[k] = weights @ x, 1 / (weights @ weights)
            found[1:, k] = np.quantile(x, tails, axis=0, weights=weights, method="inverted_cdf")
            if effective[k] < particles / 2:
                marks = (np.arange(particles) + rng.random()) / particles
                x = x[np.searchsorted(np.cumsum(weights)[:-1], marks)]
                weights = np.full(particles, 1 / particles)
        derived = np.zeros(0) if self.derive is None else self.derive(found[0])
        return [
            *(sj.Tally.of(sj.floats(value)[None]) for value in (found, effective, derived, loglik)),
            loglik,
        ]

    def run(
        self, names: Sequence[str], particles: int, replicates: int, level: float, rng: sj.Seed
    ) -> tuple[Filtered, sj.Tally]:
        """Run independent filters, and return their average with the tally of what was derived."""
        check_replication(replicates, level)
        sj.check_count(particles, "particles", least=10, most=10**8 // self.start.size)
        states, effective, derived, logs, total = sj.replicate(
            partial(self, particles, level),
            replicates,
            rng=rng,
            block=1,
            combine=lambda a, b: [*(a[i] + b[i] for i in range(4)), np.logaddexp(a[4], b[4])],
        )
        steps, (mean, low, high) = np.arange(len(self.readings)) + 1, states.mean.transpose(0, 2, 1)
        table = {"state": np.repeat(names, steps.size), "step": np.tile(steps, len(names))}
        table |= {"mean": mean.ravel(), "standard_error": states.standard_error[0].T.ravel()}
        worst = int(effective.mean.argmin())
        warning = (
            f"At step {worst + 1} only {effective.mean[worst]:.1f} particles were effective. The "
            "reading there may be wrong, or the noise too small; or use more particles."
        )
        return Filtered(
            float(total - np.log(replicates)),
            float(logs.standard_error),
            table | {"low": low.ravel(), "high": high.ravel()},
            {"step": steps, "effective_particles": effective.mean},
            warnings=[warning] * bool(effective.mean[worst] < 10),
        ), derived


@attrs.frozen
class Filtered(sj.Result):
    """By state and step: the mean, its Monte Carlo error, and a band for the state itself."""

    loglik: float
    loglik_standard_error: float
    states: Columns
    effective: Columns

    def plots(self) -> dict[str, sj.Plot]:
        def draw(name: str, ax: Any) -> None:
            rows = np.asarray(self.states["state"]) == name
            step, mean, low, high = (
                np.asarray(self.states[k])[rows] for k in ("step", "mean", "low", "high")
            )
            ax.plot(step, mean)
            ax.fill_between(step, low, high, alpha=0.3)
            ax.set_xlabel("step")
            ax.set_ylabel(name, parse_math=False)

        return {
            f"State {name}": partial(draw, name)
            for name in list(dict.fromkeys(self.states["state"]))[:8]
        }


def by_step(table: pd.DataFrame, names: Sequence[str]) -> tuple[sj.Array, list[str]]:
    """Return columns with a row for each step, NaN where missing, and a warning of unused ones."""
    if not len(table):
        raise sj.InputError("The readings have no rows.")
    steps, used = np.arange(len(table)) + 1.0, [sj.find_column(table, name) for name in names]
    if "step" in map(str.lower, map(str, table)):
        steps = sj.numeric_column(table, "step", least=1)
        used.append(sj.find_column(table, "step"))
        bad = (steps % 1 > 0) | (np.diff(steps, prepend=0) <= 0) | (steps > 1e6)
        if bad.any():
            place = sj.cell_place(table, int(bad.argmax()), "step")
            raise sj.InputError(f"{place}: steps must be rising whole numbers, up to 1,000,000.")
    elif "source" in table.attrs and (np.diff(table.index) > 1).any():
        raise sj.InputError(
            f"{table.attrs['source']} has blank rows. Add a column 'step' to date the readings."
        )
    values = np.full((int(steps[-1]), len(names)), np.nan)
    for j, name in enumerate(names):
        present = table[used[j]].notna().to_numpy()
        filled = table.copy()
        filled[used[j]] = table[used[j]].astype(object).where(present, 0)
        values[steps[present].astype(int) - 1, j] = sj.numeric_column(filled, name)[present]
    unused = ", ".join(str(label) for label in table if label not in used)
    return values, [f"These columns were not used: {unused}."] * bool(unused)


@attrs.frozen(kw_only=True, eq=False)
class StateSpace:
    """x' = transition(x, inputs) + process noise, and readings = observations x + reading noise.

    Args:
        transition: For each state by name, its next value: a term in the states, the inputs and
            the step's number k.
        observations: For each column of readings, its coefficient on each state.
        process_noise: A covariance matrix, variances, or one variance for all.
        reading_noise: Likewise.
        start: The mean of the state before the first step.
        start_spread: Its covariance.
        inputs: The columns that drive the transition. They may have no gaps.
        constants: Numbers that the terms may name.
    """

    transition: dict[str, Term]
    observations: dict[str, list[float]]
    process_noise: ArrayLike
    reading_noise: ArrayLike
    start: Sequence[float]
    start_spread: ArrayLike = 0.0
    inputs: Sequence[str] = ()
    constants: dict[str, float] = attrs.Factory(dict)


def _transition(
    rules: list[Rule], names: list[str], inputs: sj.Array, index: int, x: sj.Array
) -> sj.Array:
    values = dict(zip(names, [*x.T, *inputs[index], index + 1], strict=True))
    return np.column_stack([rule(values, len(x)) for rule in rules])


def particle_filter(
    model: StateSpace,
    data: pd.DataFrame,
    *,
    particles: int = 1000,
    replicates: int = 10,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> Filtered:
    """Estimate the hidden state of a nonlinear system from noisy readings with gaps.

    Args:
        model: The system.
        data: Readings by step, or dated by a column `step`. Cells may be empty.
        particles: The number of particles in one filter.
        replicates: The number of independent filters.
        level: The probability within each band.
        rng: The seed.
    """
    states, seen = list(model.transition), len(model.observations)
    names, size = (
        [*states, *model.inputs, "k"],
        sj.check_count(len(states), "The number of states", most=1000),
    )
    if len(set(names)) < len(names):
        raise sj.InputError(
            "The names of the states and inputs must differ from one another, and from k."
        )
    if not seen or {len(model.start), *map(len, model.observations.values())} != {size}:
        raise sj.InputError(
            f"start and each of the observations need {size} value(s), one for each state."
        )
    values, warnings = by_step(data, [*model.observations, *model.inputs])
    for step, column in np.argwhere(np.isnan(values[:, seen:])):
        raise sj.InputError(f"The input {model.inputs[column]!r} is missing at step {step + 1}.")
    rules = [Rule(term, names, model.constants, name) for name, term in model.transition.items()]
    found, _ = Filter(
        partial(_transition, rules, names, values[:, seen:]),
        sj.as_array(model.start, "start"),
        covariance(model.start_spread, size, "start_spread"),
        covariance(model.process_noise, size, "process_noise"),
        sj.as_array(list(model.observations.values()), "observations", ndim=2),
        covariance(model.reading_noise, seen, "reading_noise"),
        values[:, :seen],
    ).run(states, particles, replicates, level, rng)
    return attrs.evolve(found, warnings=[*warnings, *found.warnings])
