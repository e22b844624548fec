"""Two-factor price models, and the coordinate in which the factor has unit noise."""

from __future__ import annotations

from itertools import count
from typing import Any

import attrs
import numpy as np
from scipy import integrate

import sojourn as sj

from .stepping import Grid
from .terms import Term, compile_term

_HALF = 10_000


@attrs.frozen(kw_only=True, eq=False)
class VolatilityModel:
    """df = rate f dt + f volatility(a) dW, and da = drift(a) dt + scale noise(a) dB.

    Args:
        spot: The price f at time 0.
        rate: The interest rate.
        start: The factor a at time 0.
        scale: The volatility of the factor.
        correlation: Between W and B.
        reversion: With `mean`, makes the drift reversion (mean - a).
        mean: The level to which the factor reverts.
        power: Makes the noise a**power: 0.5 is Heston's model, and others Merton and Garman's.
        volatility: A term in a. By default, sqrt(a).
        drift: A term in a, in place of `reversion` and `mean`.
        noise: A positive term in a, in place of `power`.
        low: The least value of the factor; may be -inf.
    """

    spot: float
    rate: float = 0.0
    start: float
    scale: float
    correlation: float = 0.0
    reversion: float | None = None
    mean: float | None = None
    power: float | None = None
    volatility: Term | None = None
    drift: Term | None = None
    noise: Term | None = None
    low: float = 0.0

    def __attrs_post_init__(self) -> None:
        if not (abs(self.correlation) < 1 and self.scale > 0 and self.spot > 0):
            raise sj.InputError("spot and scale must be positive, and correlation within (-1, 1).")
        if not (
            self.start > self.low and np.isfinite(self.spot + self.rate + self.start + self.scale)
        ):
            raise sj.InputError("spot, rate, start and scale must be finite, and start above low.")
        if (self.reversion is None, self.mean is None) != (self.drift is not None,) * 2:
            raise sj.InputError("Give either drift, or both reversion and mean.")
        if self.drift is None and not (
            min(self.reversion or 0, self.mean or 0) > 0 or self.low < 0
        ):
            raise sj.InputError("reversion and mean must be positive. Otherwise give drift.")
        for name in ("reversion", "mean", "power"):
            sj.as_array(getattr(self, name) or 0, name)
        if self.power is not None and self.noise is not None:
            raise sj.InputError("Give either noise or power.")
        self._functions()

    @property
    def _is_heston(self) -> bool:
        """Whether the characteristic function has a closed form."""
        terms = (self.volatility, self.drift, self.noise)
        return terms == (None,) * 3 and self.power in (None, 0.5) and self.low == 0

    def _functions(self) -> list[Any]:
        """Return the volatility, drift and noise as functions of a."""
        usual = {
            "volatility": "sqrt(a)",
            "drift": f"{self.reversion} * ({self.mean} - a)",
            "noise": f"a^{0.5 if self.power is None else self.power}",
        }
        terms = {
            k: text if getattr(self, k) is None else getattr(self, k) for k, text in usual.items()
        }
        return [compile_term(term, ["a"], {}, name) for name, term in terms.items()]

    def _coefficients(self, a: sj.Array) -> tuple[sj.Array, sj.Array, sj.Array]:
        """Return the volatility, the drift, and the scale times the noise."""
        with np.errstate(all="ignore"):
            volatility, drift, noise = (f(a) + np.zeros(a.shape) for f in self._functions())
        return volatility, drift, self.scale * noise


@attrs.frozen(eq=False)
class Factor:
    """A table, over the range that matters, of z = integral of da / (scale noise), 0 at the start.

    Then dz = `pull` dt + dB. If `touches`, the factor can reach its least value.
    """

    model: VolatilityModel
    z: sj.Array
    a: sj.Array
    pull: sj.Array
    touches: bool
    spread: float

    @classmethod
    def build(cls, model: VolatilityModel, horizon: float, reach: float = 8.0) -> Factor:
        """Tabulate to `reach` standard deviations around the path without noise."""
        s = np.sinh(np.linspace(-9, 9, 2 * _HALF + 1)) / np.sinh(9)
        if np.isfinite(model.low):
            a = model.low + (model.start - model.low) * np.exp(s * np.where(s < 0, 25, 20))
        else:
            unit = model._coefficients(sj.floats(model.start))[2] * horizon**0.5
            a = model.start + 1000 * s * (abs(unit) + abs(model.start))
        path = _quiet_path(model, horizon, a[0], a[-1])
        volatility, drift, noise = model._coefficients(a)
        with np.errstate(all="ignore"):
            z = _outwards(1 / noise, a)
            pull = drift / noise - np.gradient(noise, a) / 2
            potential = _outwards(2 * pull, z)
        first, last = np.searchsorted(a, [path.min(), path.max()]).clip(1, a.size - 2)
        first, last = min(first, _HALF), max(last, _HALF)
        # Stop also where the long-run density has fallen as far as a normal one would by then.
        for side in (-1, 1):
            ahead = np.arange(last, a.size) if side > 0 else np.arange(first, -1, -1)
            fall = np.maximum.accumulate(potential[ahead]) - potential[ahead]
            far = (np.abs(z[ahead] - z[ahead[0]]) > reach * horizon**0.5) | (fall > reach**2 / 2)
            end = ahead[far.argmax() if far.any() else -1]
            first, last = min(first, end), max(last, end)
        kept = slice(first, last + 1)
        if (bad := ~((noise > 0) & np.isfinite(volatility + pull))[kept]).any():
            near = a[kept][bad][np.abs(a[kept][bad] - model.start).argmin()]
            raise sj.InputError(
                f"Near a = {near:.6g} a term is not finite, or noise is not positive."
            )
        # Feller's test: z has a finite end, and the drift there is too weak to keep it away.
        weak = 2 * drift[0] * (a[0] - model.low) < noise[0] ** 2 * (1 - 1e-6)
        touches = bool(first == 0 and weak and z[500] - z[0] < -z[500] / 2)
        spread = float(np.sqrt(np.mean(model._coefficients(path)[0] ** 2) * horizon))
        spread = spread or float(np.abs(volatility[kept]).mean() * horizon**0.5)
        if not spread > 0:
            raise sj.InputError("The volatility is 0 everywhere.")
        return cls(model, z[kept], a[kept], pull[kept], touches, spread)

    def conditional(
        self, grid: Grid, rng: np.random.Generator, size: int
    ) -> tuple[sj.Array, sj.Array]:
        """Return the mean and variance of log(f / spot) given each of some antithetic paths."""
        model, (volatility_of, drift_of, noise_of) = self.model, self.model._functions()
        # A step that is implicit in the drift never crosses the pole of `pull`.
        before = self.z - grid.step * self.pull
        implicit = not self.touches and (np.diff(before) > 0).all()
        both = self.z + 1j * self.a
        z, a = np.zeros((2, size)), np.full((2, size), float(model.start))
        variance, driven = np.zeros((2, size)), np.zeros((2, size))
        for _, h in grid.steps(0):
            dw, held = grid.noise(rng, 1, size, h) * [[1], [-1]], np.maximum(a, model.low)
            volatility = volatility_of(held)
            variance += volatility**2 * h
            driven += volatility * dw
            if implicit:
                state = np.interp(z + dw, before, both)
                z, a = state.real, state.imag
            else:
                a = a + drift_of(held) * h + model.scale * noise_of(held) * dw
        mean = model.rate * grid.times[-1] - variance / 2 + model.correlation * driven
        return mean, (1 - model.correlation**2) * variance


def _quiet_path(model: VolatilityModel, horizon: float, low: float, high: float) -> sj.Array:
    """Return the factor without noise, at even times."""
    drift_of, calls = model._functions()[1], count()

    def slope(_: float, a: sj.Array) -> sj.Array:
        at = np.clip(a, low, high)
        drift = sj.floats(drift_of(at) + 0 * at)
        # The solver never returns if it is given a drift that is not finite, or keeps jumping.
        if not np.isfinite(drift).all() or next(calls) > 20_000:
            raise sj.InputError(f"Near a = {at[0]:.6g} the drift is not finite, or too abrupt.")
        return drift

    times = np.linspace(0, horizon, 65)
    with np.errstate(all="ignore"):
        found = integrate.solve_ivp(
            slope, (0, horizon), [model.start], "LSODA", t_eval=times, rtol=1e-6, atol=1e-12
        )
    return sj.floats(found.y[0].clip(low, high))


def _outwards(y: sj.Array, x: sj.Array) -> sj.Array:
    """Integrate from the middle of the table, so that huge ends cannot swamp it."""
    cells = (y[1:] + y[:-1]) / 2 * np.diff(x)
    return np.concatenate([-np.cumsum(cells[_HALF - 1 :: -1])[::-1], [0], np.cumsum(cells[_HALF:])])
