"""A Gibbs sampler for a censored mixture of normal regressions, with its chains side by side."""

from typing import Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

Gate = Literal["constant", "logit", "beta", "beta-fitted"]


def early_share(gate: Gate, parameters: Array, load: Array) -> Array:
    """Return the weight of the short-lived component, for parameters (..., 2) and loads (n)."""
    first, second = parameters[..., :1], parameters[..., 1:]
    if gate.startswith("beta"):
        loads, index = np.unique(load, return_inverse=True)
        return floats(special.betainc(np.exp(first), np.exp(second), loads)[..., index])
    return floats(special.expit(first + second * load * (gate == "logit")))


@attrs.frozen(eq=False)
class Mixture:
    """The data in log time, the priors and the gate. Draws are (chains, components, ...).

    Variances are inverse gamma (`shape`, C), and C is gamma (`hyper_shape`, `hyper_rate`).
    """

    x: Array
    lower: Array
    upper: Array
    load: Array
    components: int
    gate: Gate
    gate_start: Array
    means: Array
    variances: Array
    shape: float
    hyper_shape: float
    hyper_rate: float
    known_variance: float | None

    def _bounds(self, mu: Array, deviation: Array) -> tuple[Array, Array, Array]:
        """Return the log chances beyond each bound, in the tail that keeps their digits."""
        a, b = (self.lower - mu) / deviation, (self.upper - mu) / deviation
        side = np.where(a > 0, -1.0, 1.0)
        return (
            side,
            special.log_ndtr(np.minimum(side * a, side * b)),
            special.log_ndtr(np.maximum(side * a, side * b)),
        )

    def log_chances(self, beta: Array, variance: Array, gate: Array) -> Array:
        """Return log(weight * likelihood) of each unit under each component."""
        mu, deviation = beta @ self.x.T, np.sqrt(variance)[..., None]
        _, small, large = self._bounds(mu, deviation)
        density = -0.5 * ((self.lower - mu) / deviation) ** 2 - np.log(
            deviation * np.sqrt(2 * np.pi)
        )
        logs = np.where(self.lower == self.upper, density, large + sj.log1mexp(small - large))
        return logs if self.components == 1 else logs + self._log_weights(gate)

    def _log_weights(self, gate: Array) -> Array:
        share = np.clip(early_share(self.gate, gate, self.load), 1e-300, 1 - 1e-16)
        return np.stack([np.log(share), np.log1p(-share)], axis=-2)

    def _impute(self, mu: Array, deviation: Array, rng: np.random.Generator) -> Array:
        (side, small, large), u = self._bounds(mu, deviation), rng.random(mu.shape)
        z = special.ndtri_exp(large + np.log(u + (1 - u) * np.exp(small - large)))
        return np.where(self.lower == self.upper, self.lower, mu + deviation * side * z)

    def _gate_step(self, gate: Array, member: Array, rng: np.random.Generator) -> Array:
        if self.gate == "constant":
            counts = member.sum(axis=-1) + 1
            return np.column_stack([special.logit(rng.beta(*counts.T)), gate[:, 1]])
        for _ in range(0 if self.gate == "beta-fitted" else 3):
            # Steps of many sizes, half of them along the ridge on which the beta mean is constant.
            step = rng.normal(size=gate.shape) * np.exp(rng.uniform(-3.5, 0.5, (len(gate), 1)))
            along = (rng.random((len(gate), 1)) < 0.5) & (self.gate == "beta")
            both = np.stack([gate, gate + np.where(along, step[:, :1], step)])
            spread = 2.5 if self.gate == "logit" else 1.5
            score = (self._log_weights(both) * member).sum(axis=(-2, -1)) - (
                ((both - self.gate_start) / spread) ** 2
            ).sum(axis=-1) / 2
            gate = np.where(
                (np.log(rng.random(len(gate))) < score[1] - score[0])[:, None], both[1], gate
            )
        return gate

    def sample(self, draws: int, rng: np.random.Generator, chains: int) -> dict[str, Array]:
        """Return `draws` from each chain, after as many for warming up."""
        x, centre = self.x, self.x.mean(axis=0)
        y = np.tile(np.where(np.isfinite(self.lower), self.lower, self.upper), (chains, 1))
        residual = y[0] - x @ np.linalg.lstsq(x, y[0])[0]
        early = residual <= np.quantile(residual, rng.uniform(0.25, 0.75, (chains, 1)))
        variance = np.full(
            (chains, self.components), self.known_variance or residual.var() / 4 + 1e-6
        )
        beta, gate, scale = None, np.tile(self.gate_start, (chains, 1)), variance[:, :1]
        kept: dict[str, list[Array]] = {"beta": [], "variance": [], "gate": []}
        for _ in range(2 * draws):
            member = floats(
                np.stack([early, ~early], axis=1)
                if self.components == 2
                else np.ones((chains, 1, y.shape[1]))
            )
            weighted = (member / variance[..., None])[..., None, :] * x.T
            root = np.linalg.cholesky(weighted @ x + np.diag(1 / self.variances))
            half = np.linalg.solve(
                root, weighted @ y[:, None, :, None] + (self.means / self.variances)[:, None]
            )
            drawn = np.linalg.solve(root.swapaxes(-1, -2), half + rng.normal(size=half.shape))[
                ..., 0
            ]
            # Refusing a draw that swaps the components is a Metropolis step under an ordered prior.
            ordered = (drawn[:, 0] @ centre <= drawn[:, -1] @ centre)[:, None, None]
            beta = np.where(ordered, drawn, drawn[:, ::-1] if beta is None else beta)
            mu = beta @ x.T
            if self.known_variance is None:
                squares = np.vecdot(member, (y[:, None] - mu) ** 2)
                variance = (scale + squares / 2) / rng.gamma(self.shape + member.sum(axis=-1) / 2)
                rate = self.hyper_rate + (1 / variance).sum(axis=1, keepdims=True)
                scale = rng.gamma(self.hyper_shape + self.components * self.shape, 1 / rate)
            if self.components == 2:
                gate = self._gate_step(gate, member, rng)
                logs = self.log_chances(beta, variance, gate)
                early = rng.random(y.shape) < special.expit(logs[:, 0] - logs[:, 1])
            deviation = np.sqrt(np.where(early, variance[:, :1], variance[:, -1:]))
            y = self._impute(np.where(early, mu[:, 0], mu[:, -1]), deviation, rng)
            for name, value in (("beta", beta), ("variance", variance), ("gate", gate)):
                kept[name].append(value)
        return {name: np.stack(values[draws:], axis=1) for name, values in kept.items()}


def convergence(draws: Array) -> tuple[float, float]:
    """Return the split R-hat and the effective size of draws (chains, draws), by Geyer's rule."""
    half = draws.shape[1] // 2
    parts = np.vstack([draws[:, :half], draws[:, half : 2 * half]])
    within = parts.var(axis=1, ddof=1).mean()
    total = within * (1 - 1 / half) + parts.mean(axis=1).var(ddof=1)
    if not within > 0:
        return (np.inf, 1.0) if total > 0 else (1.0, float(parts.size))
    power = np.abs(np.fft.rfft(parts - parts.mean(axis=1, keepdims=True), 2 * half)) ** 2
    correlation = 1 - (within - np.fft.irfft(power)[:, :half].mean(axis=0) / half) / total
    pairs = np.minimum.accumulate(correlation[: half // 2 * 2].reshape(-1, 2).sum(axis=1))
    return float(np.sqrt(total / within)), float(
        parts.size / max(2 * pairs[pairs > 0].sum() - 1, 0.5)
    )
