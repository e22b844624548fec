"""Families that are defined by a simple cumulative hazard."""

from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array, floats

from .starts import centre_and_spread


class Gompertz(sj.Family):
    """The failure rate is rate * exp(growth * x)."""

    parameters: tuple[sj.Parameter, ...] = (
        sj.Parameter("rate", "positive"),
        sj.Parameter("growth", "positive"),
    )

    def logpdf(self, x: Array, rate: Array, growth: Array) -> Array:
        return floats(np.log(rate) + growth * x + self.logsf(x, rate, growth))

    def logsf(self, x: Array, rate: Array, growth: Array) -> Array:
        return floats(-rate / growth * np.expm1(growth * x))

    def inverse_cumulative_hazard(self, hazard: Array, rate: Array, growth: Array) -> Array:
        return floats(np.log1p(hazard * growth / rate) / growth)

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        centre, spread = centre_and_spread(data, log=False)
        growth = min(1 / spread, 200 / centre) if centre > 0 else 1.0
        return {"rate": float(0.7 * growth / np.expm1(max(growth * centre, 0.1))), "growth": growth}


class Makeham(sj.Family):
    """The failure rate is background + rate * exp(growth * x)."""

    parameters = (*Gompertz.parameters, sj.Parameter("background", "nonnegative"))

    def logpdf(self, x: Array, rate: Array, growth: Array, background: Array) -> Array:
        hazard = np.logaddexp(np.log(background), np.log(rate) + growth * x)
        return floats(hazard + self.logsf(x, rate, growth, background))

    def logsf(self, x: Array, rate: Array, growth: Array, background: Array) -> Array:
        return floats(Gompertz().logsf(x, rate, growth) - background * x)

    def sample(
        self, size: Any, rng: np.random.Generator, rate: Array, growth: Array, background: Array
    ) -> Array:
        ageing = Gompertz().inverse_cumulative_hazard(rng.standard_exponential(size), rate, growth)
        with np.errstate(divide="ignore"):
            return floats(np.minimum(ageing, rng.standard_exponential(size) / background))

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        first, centre = Gompertz().start(data), centre_and_spread(data, log=False)[0] or 1.0
        growth = min(3 * first["growth"], 200 / centre)
        steep = {"rate": float(0.2 * growth / np.expm1(growth * centre)), "growth": growth}
        return [first | {"background": 0.05 / centre}, steep | {"background": 0.4 / centre}]


class PowerGeneralisedWeibull(sj.Family):
    """S(x) = exp(1 - (1 + (x / scale)**shape)**(1 / tail)). With tail = 1 it is the Weibull."""

    parameters = tuple(sj.Parameter(name, "positive") for name in ("shape", "tail", "scale"))

    def _terms(self, x: Array, shape: Array, scale: Array) -> tuple[Array, Array]:
        z = shape * np.log(x / scale)
        return z, np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))

    def logpdf(self, x: Array, shape: Array, tail: Array, scale: Array) -> Array:
        z, grown = self._terms(x, shape, scale)
        return floats(
            np.log(shape / (tail * x)) + z + (1 / tail - 1) * grown - np.expm1(grown / tail)
        )

    def logsf(self, x: Array, shape: Array, tail: Array, scale: Array) -> Array:
        return floats(-np.expm1(self._terms(x, shape, scale)[1] / tail))

    def inverse_cumulative_hazard(
        self, hazard: Array, shape: Array, tail: Array, scale: Array
    ) -> Array:
        grown = tail * np.log1p(hazard)
        return floats(scale * np.exp((grown + np.log(-np.expm1(-grown))) / shape))

    def start(self, data: sj.Lifetimes) -> list[dict[str, float]]:
        centre, spread = centre_and_spread(data)
        return [
            {"shape": 1.2 / spread, "tail": 1.0, "scale": float(np.exp(centre + 0.4 * spread))},
            {"shape": 2.4 / spread, "tail": 5.0, "scale": float(np.exp(centre - spread))},
        ]


class NadarajahHaghighi(sj.Family):
    """S(x) = exp(1 - (1 + x / scale)**shape). With shape = 1 it is the exponential."""

    parameters = (sj.Parameter("shape", "positive"), sj.Parameter("scale", "positive"))

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        grown = np.log1p(x / scale)
        return floats(np.log(shape / scale) + (shape - 1) * grown - np.expm1(shape * grown))

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return floats(-np.expm1(shape * np.log1p(x / scale)))

    def inverse_cumulative_hazard(self, hazard: Array, shape: Array, scale: Array) -> Array:
        return floats(scale * np.expm1(np.log1p(hazard) / shape))

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        centre, spread = centre_and_spread(data)
        return {"shape": 1.0, "scale": float(np.exp(centre + min(spread, 1.3) / 2))}
