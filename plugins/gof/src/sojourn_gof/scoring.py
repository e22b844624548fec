"""Ranking Bayesian models by log scores, and asking whether one could have given the data."""

from collections.abc import Sequence
from functools import partial
from math import inf
from typing import Annotated, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .bayesian_models import (
    BayesianModel,
    ExponentialGamma,
    NormalModel,
    PoissonGamma,
    PoissonLognormal,
)

Model = Literal["poisson", "poisson-lognormal", "normal", "exponential"] | BayesianModel
_TIE = 1e-10


def _model(
    model: Model, values: Array, prior: tuple[float, float], sigma: float | None
) -> BayesianModel:
    if (
        not (all(0 < x < inf for x in prior) and (sigma is None or 0 < sigma < inf))
        or values.size < 2
    ):
        raise sj.InputError(
            "Give at least two values. The prior's numbers and sigma must be positive."
        )
    known = {
        "poisson": PoissonGamma(*prior),
        "poisson-lognormal": PoissonLognormal(),
        "normal": NormalModel(sigma),
        "exponential": ExponentialGamma(*prior),
    }
    found = known.get(model) if isinstance(model, str) else model
    if not isinstance(found, BayesianModel):
        raise sj.InputError(f"{model!r} is not a BayesianModel or one of {', '.join(known)}.")
    found.check(values)
    return found


def _full_sample_score(model: BayesianModel, data: Array) -> Array:
    return floats(model.log_predictive(model.posterior(data), data).mean(axis=1))


@attrs.frozen
class Scores:
    """Mean log scores, of which larger is better, and the DIC, of which smaller is."""

    model: str
    cross_validated: float
    full_sample: float
    dic: float
    effective_parameters: float


@attrs.frozen
class LogScores(sj.Result):
    """Models by their cross-validated score. The full-sample score leans to larger models."""

    scores: list[Scores]

    def verdict(self) -> str:
        return f"{self.scores[0].model} predicts best." if len(self.scores) > 1 else ""


def log_scores(
    values: ArrayLike,
    *,
    models: Annotated[Sequence[Model], sj.Option("--model")],
    prior: tuple[float, float] = (0.001, 0.001),
    sigma: float | None = None,
    rng: sj.Seed = None,
) -> LogScores:
    """Rank Bayesian models by how well they predict each value from the others.

    Args:
        values: The sample.
        models: A model. From Python, also a `BayesianModel` of your own.
        prior: The shape and rate of the gamma prior, for poisson and exponential.
        sigma: The standard deviation for normal, if it is known.
        rng: The seed, for a model whose deviance needs posterior draws.
    """
    y, scores, generator = sj.as_array(values, "values"), [], np.random.default_rng(rng)
    for given in models:
        model = _model(given, y, prior, sigma)
        at_mean, mean = model.deviances(y, generator)
        both = float(model.leave_one_out(y).mean()), float(_full_sample_score(model, y[None])[0])
        scores.append(
            Scores(
                given if isinstance(given, str) else type(given).__name__,
                *both,
                2 * mean - at_mean,
                mean - at_mean,
            )
        )
    counts = {model.startswith("poisson") for model in models if isinstance(model, str)}
    mixed = ["Scores of counts and of densities are not on one scale; compare them with care."] * (
        len(counts) > 1
    )
    return LogScores(sorted(scores, key=lambda s: -s.cross_validated), warnings=mixed)


@attrs.frozen
class DrawScores(sj.Result):
    """Mean log scores from posterior draws, and the fewest draws that a value's score rests on."""

    cross_validated: float
    full_sample: float
    effective_draws: float


def log_scores_from_draws(log_likelihood: ArrayLike) -> DrawScores:
    """Find the log scores of any model from its posterior draws, by importance weights.

    For a model with random effects, integrate each unit's own effect out first.

    Args:
        log_likelihood: A matrix with a row for each draw and a column for each observation.
    """
    logs = sj.as_array(log_likelihood, "log_likelihood", ndim=2)
    if len(logs) < 2:
        raise sj.InputError("log_likelihood needs a row for each of several draws.")
    effective, size = 1 / (special.softmax(-logs, axis=0) ** 2).sum(axis=0), np.log(len(logs))
    warning = (
        f"A few draws dominate the weights of observation {effective.argmin() + 1}, "
        "so the cross-validated score is not reliable."
    )
    return DrawScores(
        float(np.mean(size - special.logsumexp(-logs, axis=0))),
        float(np.mean(special.logsumexp(logs, axis=0) - size)),
        float(effective.min()),
        warnings=[warning] * bool(effective.min() < 0.1 * len(logs)),
    )


def _raw_area(model: BayesianModel, draws: int, values: Array, rng: np.random.Generator) -> float:
    """Return the share of samples from the posterior that score no higher than these values."""
    simulated = model.simulate(
        model.draw(model.posterior(values[None]), draws, rng), values.size, rng
    )
    scores = _full_sample_score(model, np.vstack([values, simulated]))
    return float(np.mean(scores[1:] <= scores[0] + _TIE))


def _null_areas(
    model: BayesianModel, draws: int, values: Array, rng: np.random.Generator, size: int
) -> Array:
    samples = model.simulate(model.draw(model.posterior(values[None]), size, rng), values.size, rng)
    return floats([-_raw_area(model, draws, sample, rng) for sample in samples])


def predictive_check(
    values: ArrayLike,
    *,
    model: Model,
    prior: tuple[float, float] = (0.001, 0.001),
    sigma: float | None = None,
    draws: int = 500,
    replicates: int = 199,
    rng: sj.Seed = None,
) -> sj.TestResult:
    """Test whether a Bayesian model could have produced the data, by its calibrated log score.

    The statistic is the posterior predictive tail area of the full-sample log score. It is far
    from uniform, so the p-value is its own tail area among samples from the model.

    Args:
        values: The sample.
        model: The model. From Python, also a `BayesianModel` of your own.
        prior: The shape and rate of the gamma prior, for poisson and exponential.
        sigma: The standard deviation for normal, if it is known.
        draws: Samples for each tail area.
        replicates: Tail areas for the calibration.
        rng: The seed.
    """
    y, seed = sj.as_array(values, "values"), sj.seed_sequence(rng)
    chosen = _model(model, y, prior, sigma)
    sj.check_count(draws, "draws", least=10, most=10**8 // y.size)
    raw = _raw_area(chosen, draws, y, np.random.default_rng(seed))
    null, method = (
        partial(_null_areas, chosen, draws, y),
        "simulation of the tail area from the posterior",
    )
    result = sj.simulated_tests(
        -raw, null, replicates=replicates, rng=seed, block=10, method=method
    )[0]
    details = {
        "log_score": float(_full_sample_score(chosen, y[None])[0]),
        "tail_area_standard_error": (raw * (1 - raw) / draws) ** 0.5,
    }
    blind = isinstance(chosen, ExponentialGamma) or (
        isinstance(chosen, NormalModel) and sigma is None
    )
    warning = (
        "This model fits its own scale, so its log score says little about the shape of "
        "the data. Use anderson-darling."
    )
    return attrs.evolve(
        result,
        statistic=raw,
        critical_values={alpha: -value for alpha, value in result.critical_values.items()},
        null=None if result.null is None else -result.null,
        details=details,
        warnings=[warning] * blind,
    )
