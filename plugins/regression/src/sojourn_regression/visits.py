"""Simulated repeated measurements, and ways in which visits are missed."""

from collections.abc import Callable, Sequence
from typing import Annotated, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

Scheme: TypeAlias = Literal["uniform", "rising", "dropout"]
#: The chance of missing a visit, from its number, the last response seen, and its own response.
Chance: TypeAlias = Annotated[
    Callable[[sj.Array, sj.Array, sj.Array], ArrayLike] | None,
    sj.Variables("visit", "last", "current"),
]


def correlation_matrix(structure: str, correlation: float, visits: int) -> sj.Array:
    """Return an exchangeable or autoregressive correlation matrix."""
    sj.check_choice(structure, ("exchangeable", "ar1"), "structure")
    least = -1 if structure == "ar1" else -1 / (visits - 1)
    if not least < correlation < 1:
        raise sj.InputError(f"A correlation must lie between {least:.3g} and 1, not {correlation}.")
    lags = np.abs(np.subtract.outer(np.arange(visits), np.arange(visits)))
    return float(correlation) ** (lags if structure == "ar1" else np.minimum(lags, 1))


@attrs.frozen(eq=False)
class Population:
    """A design, and the law of its responses. `covariates` has a row for each visit of each."""

    coefficients: sj.Array
    subjects: int
    visits: int
    response_type: str
    structure: str
    correlation: float
    variance: float | None
    signal_to_noise: float
    covariates: sj.Array | None
    covariate_correlation: float
    clip: bool

    def __attrs_post_init__(self) -> None:
        sj.check_count(self.visits, "visits", least=2, most=500)
        sj.check_count(self.coefficients.size, "The number of coefficients", most=1000)
        most = 10**8 // (self.visits * self.coefficients.size)
        sj.check_count(self.subjects, "subjects", least=2, most=most)
        correlation_matrix(self.structure, self.correlation, self.visits)
        shape = (self.subjects * self.visits, self.coefficients.size - 1)
        if self.covariates is not None and self.covariates.shape != shape:
            raise sj.InputError(f"covariates must have the shape {shape}, by subject, then visit.")
        sj.check_choice(self.response_type, ("gaussian", "binomial"), "response_type")
        if self.response_type == "gaussian" and not 0 < self.noise < np.inf:
            raise sj.InputError("The error variance must be positive: give --variance.")

    @property
    def noise(self) -> float:
        """The error variance: as given, or that of the signal over the ratio."""
        if self.variance is not None:
            return self.variance
        slopes = self.coefficients[1:]
        signal = slopes @ slopes if self.covariates is None else (self.covariates @ slopes).var()
        return float(signal / self.signal_to_noise) if self.signal_to_noise > 0 else 0.0

    def draw(self, rng: np.random.Generator) -> tuple[sj.Array, sj.Array, float, float]:
        """Return regressors, responses, and the shares of subjects infeasible and draws clipped."""
        shape = (self.subjects, self.visits, self.coefficients.size - 1)
        x: sj.Array
        if self.covariates is None:
            matrix = correlation_matrix("ar1", self.covariate_correlation, self.visits)
            x = np.linalg.cholesky(matrix) @ rng.standard_normal(shape)
        else:
            x = self.covariates.reshape(shape)
        x = np.concatenate([np.ones((*shape[:2], 1)), x], axis=2)
        eta = x @ self.coefficients
        matrix = correlation_matrix(self.structure, self.correlation, self.visits)
        if self.response_type == "gaussian":
            errors = rng.standard_normal(eta.shape) @ np.linalg.cholesky(matrix).T
            return x, eta + self.noise**0.5 * errors, 0.0, 0.0
        y, infeasible, clipped = _binary(special.expit(eta.clip(-30, 30)), matrix, rng)
        if infeasible and not self.clip:
            raise sj.InputError(
                f"For {infeasible:.1%} of the subjects, binary responses with these means cannot "
                "be given this correlation. Lower it, or accept a weaker one with --clip."
            )
        return x, y, infeasible, clipped


def _binary(
    mean: sj.Array, matrix: sj.Array, rng: np.random.Generator
) -> tuple[sj.Array, float, float]:
    """Draw by Qaqish's rule: each chance is the linear regression on the earlier responses."""
    sd, y = np.sqrt(mean * (1 - mean)), np.zeros(mean.shape)
    infeasible, clipped = np.zeros(len(y), dtype=bool), 0
    for t in range(len(matrix)):
        slopes = np.linalg.solve(matrix[:t, :t], matrix[:t, t]) * sd[:, t, None] / sd[:, :t]
        base = mean[:, t] - (slopes * mean[:, :t]).sum(axis=1)
        infeasible |= base + slopes.clip(min=0).sum(axis=1) > 1 + 1e-12
        infeasible |= base + slopes.clip(max=0).sum(axis=1) < -1e-12
        chance = base + (slopes * y[:, :t]).sum(axis=1)
        clipped += int((np.abs(chance - 0.5) > 0.5 + 1e-12).sum())
        y[:, t] = rng.random(len(y)) < chance
    return y, float(infeasible.mean()), clipped / y.size


@attrs.frozen(eq=False)
class Absence:
    """How visits are missed. Every subject keeps at least one."""

    scheme: str
    share: float
    missed: int
    threshold: float
    chance: Chance

    def __attrs_post_init__(self) -> None:
        sj.check_choice(self.scheme, Scheme, "scheme")
        if not 0 <= self.share <= 1:
            raise sj.InputError(f"share must lie from 0 to 1, not {self.share!r}.")

    def kept(self, y: sj.Array, rng: np.random.Generator) -> sj.Mask:
        """Return which visits take place."""
        (n, visits), kept = y.shape, np.ones(y.shape, dtype=bool)
        if self.chance is not None:
            last = y[:, 0]
            for t in range(1, visits):
                chance = sj.floats(self.chance(np.full(n, t + 1.0), last, y[:, t]))
                if not ((chance >= 0) & (chance <= 1)).all():
                    raise sj.InputError(f"At visit {t + 1} the chance is not from 0 to 1.")
                kept[:, t] = rng.random(n) >= chance
                last = np.where(kept[:, t], y[:, t], last)
            return kept
        prone = rng.permutation(n)[: round(self.share * n)]
        if self.scheme == "dropout":
            kept[prone, 1:] = (y[prone, :-1] > self.threshold).cumsum(axis=1) == 0
        else:
            sj.check_count(self.missed, "The number of missed visits", most=visits - 1)
            weights = np.arange(1, visits + 1) if self.scheme == "rising" else 1
            clocks = rng.standard_exponential((prone.size, visits)) / weights
            kept[prone[:, None], clocks.argsort(axis=1)[:, : self.missed]] = False
        return kept


@attrs.frozen
class SimulatedVisits(sj.Result):
    """A long table of visits.

    `infeasible` is the share of subjects for whom some history of binary responses gives a chance
    outside [0, 1], and `clipped` the share of draws in which that happened.
    """

    variance: float | None
    infeasible: float
    clipped: float
    data: pd.DataFrame


def simulate_visits(
    *,
    coefficients: Sequence[float],
    subjects: int = 100,
    visits: int = 4,
    response_type: Literal["gaussian", "binomial"] = "gaussian",
    structure: Literal["exchangeable", "ar1"] = "exchangeable",
    correlation: float = 0.3,
    variance: float | None = None,
    signal_to_noise: float = 0.5,
    covariates: ArrayLike | None = None,
    covariate_correlation: float = 0.3,
    clip: bool = False,
    scheme: Scheme = "uniform",
    share: float = 0.0,
    missed: int = 1,
    threshold: float = 0.0,
    chance: Chance = None,
    rng: sj.Seed = None,
) -> SimulatedVisits:
    """Simulate correlated repeated measurements, with missed visits.

    Args:
        coefficients: The intercept, then a slope for each covariate.
        subjects: How many subjects.
        visits: How many visits are planned for each.
        response_type: Normal, or binary with a logit link.
        structure: How a subject's responses are correlated.
        correlation: The correlation of neighbouring visits.
        variance: The variance of normal errors.
        signal_to_noise: In place of that, the variance of the means over that of the errors.
        covariates: Your own, with a row for each visit of each subject. By default they are
            standard normal, and independent of each other.
        covariate_correlation: The correlation of such a covariate at neighbouring visits.
        clip: Accept binary designs whose chances leave [0, 1], and count how often they do.
        scheme: Visits are missed evenly, more often when later, or after a high response.
        share: The share of subjects to whom the scheme applies.
        missed: How many visits each of them misses, unless they drop out.
        threshold: The response above which such a subject drops out.
        chance: In place of a scheme, the chance of missing each visit after the first.
        rng: The seed.
    """
    own = None if covariates is None else sj.as_array(covariates, "covariates", ndim=2)
    population = Population(
        sj.as_array(coefficients, "coefficients"), subjects, visits, response_type, structure,
        correlation, variance, signal_to_noise, own, covariate_correlation, clip,
    )  # fmt: skip
    stream = np.random.default_rng(sj.seed_sequence(rng))
    x, y, infeasible, clipped = population.draw(stream)
    kept = Absence(scheme, share, missed, threshold, chance).kept(y, stream)
    who, when = np.nonzero(kept)
    columns = {f"x{j}": x[..., j][kept] for j in range(1, x.shape[-1])}
    data = pd.DataFrame({"subject": who + 1, "visit": when + 1, "y": y[kept], **columns})
    noise = population.noise if response_type == "gaussian" else None
    warnings = [f"{clipped:.1%} of the chances were clipped."] if clipped else []
    return SimulatedVisits(noise, infeasible, clipped, data, warnings=warnings)
