"""The posterior of a mixture of regressions, and the life that it predicts."""

from collections.abc import Mapping
from math import nan
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj
from sojourn import Array, floats
from sojourn_lifetimes import Estimate, Lognormal, Mixture as MixtureFamily

from .gibbs import Mixture, convergence, early_share


@attrs.frozen(eq=False)
class PredictiveLife(sj.Distribution):
    """The mean over posterior draws of a mixture of lognormals. Arrays are (draws, components)."""

    weights: Array
    mu: Array
    sigma: Array

    @property
    def uncertain(self) -> bool:
        return len(self.mu) > 1

    def variants(self, count: int, rng: sj.Seed = None) -> list[sj.Distribution]:
        rows = np.random.default_rng(rng).integers(len(self.mu), size=(count, 1))
        return [PredictiveLife(self.weights[i], self.mu[i], self.sigma[i]) for i in rows]

    def _mixed(self, method: str, x: ArrayLike) -> Array:
        logs = getattr(
            Lognormal().at({"mu": self.mu.ravel(), "sigma": self.sigma.ravel()}), method
        )(floats(x)[..., None])
        return floats(special.logsumexp(logs, b=self.weights.ravel() / len(self.mu), axis=-1))[()]

    def logpdf(self, x: ArrayLike) -> Array:
        return self._mixed("logpdf", x)

    def logsf(self, x: ArrayLike) -> Array:
        early = np.minimum(self._mixed("logcdf", x), 0)
        return np.where(early < -1, sj.log1mexp(early), self._mixed("logsf", x))[()]

    def mean(self) -> float:
        return float(np.sum(self.weights * np.exp(self.mu + self.sigma**2 / 2)) / len(self.mu))


@attrs.frozen
class LifeMixture(sj.Result):
    """The posterior, and the life that it predicts.

    Args:
        distribution: The predicted life at the use condition.
        parameters: Posterior summaries with R-hat and effective sample size. `prior_share` is the
            posterior variance over the prior's: near 1, the prior decides that coefficient.
        lives: For each B-life, such as "B10": the predictive quantile, with credible limits.
        validation: For each condition left out in turn, its units and mean log score.
        status: `ok` if every R-hat is below 1.05 and every effective size above 100.
        reason: Otherwise, which parameters fall short.
    """

    distribution: sj.Distribution | None
    parameters: list[dict[str, Any]]
    lives: dict[str, Estimate]
    validation: list[dict[str, Any]]
    status: Literal["ok", "not-converged"]
    reason: str

    def verdict(self) -> str:
        outside = [k for k, x in self.lives.items() if not x.low <= x.estimate <= x.high]
        text = (
            f"The prediction of {', '.join(outside)} lies outside its limits: it averages over the "
            "doubt in the parameters, which lengthens the tails."
        )
        return text if outside else ""

    def tables(self) -> dict[str, sj.Table]:
        tables = super().tables()
        return {name: table for name, table in tables.items() if name != "summary"}


def summaries(
    model: Mixture, names: list[str], found: Mapping[str, Array], tails: Array
) -> list[dict[str, Any]]:
    """Return a row for each parameter, from draws (chains, draws, ...)."""
    series: dict[str, tuple[Array, float]] = {}
    for c in range(model.components):
        series |= {
            f"{name} {c + 1}": (found["beta"][:, :, c, j], model.variances[j])
            for j, name in enumerate(names)
        }
        series[f"variance {c + 1}"] = found["variance"][:, :, c], nan
    if model.components == 2:
        series["mean weight 1"] = (
            early_share(model.gate, found["gate"], np.unique(model.load)).mean(axis=-1),
            nan,
        )
        gates = np.exp(found["gate"]) if model.gate.startswith("beta") else found["gate"]
        series |= {
            f"gate {k}": (gates[..., j], nan)
            for j, k in enumerate("ab")
            if model.gate != "constant"
        }
    keys = "parameter mean standard_deviation low high r_hat effective_draws prior_share".split()
    rows = (
        (
            name,
            x.mean(),
            x.std(),
            *np.quantile(x, tails),
            *np.round(convergence(x), 3),
            round(x.var() / prior, 3),
        )
        for name, (x, prior) in series.items()
    )
    return [dict(zip(keys, row, strict=True)) for row in rows]


def predicted_lives(life: PredictiveLife, percents: Array, tails: Array) -> dict[str, Estimate]:
    """Return the predictive quantiles, with the credible limits of the true ones."""
    each = MixtureFamily(Lognormal()).at(
        {"weight": life.weights[:, 0]}
        | {f"{k}{i}": getattr(life, k)[:, j] for k in ("mu", "sigma") for i, j in ((1, 0), (2, -1))}
    )
    return {
        f"B{percent:g}": Estimate(
            float(life.quantile(percent / 100)),
            *np.quantile(each.quantile(percent / 100), tails).tolist(),
        )
        for percent in percents
    }
