"""Semi-recursive estimates: each record keeps the bandwidth that it arrived with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from math import comb, pi, sqrt
from typing import Annotated, Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .columns import chosen_columns, numeric_columns
from .shapes import smoothing_kernel
from .weights import BLOCK, as_bandwidths

FOURTH_ORDER = "gaussian4"  # (3 - u**2) / 2 times the normal density
Function = Callable[[sj.Array], ArrayLike]


@attrs.frozen
class RecursiveEstimate(sj.Result):
    """Estimates at fixed points.

    Args:
        features: The names of the features.
        at: The points, one to a row.
        records: How many records were used.
        density: Of the features.
        mean: The conditional mean of the response; NaN in an empty window.
        standard_error: Of the mean, for large samples. It leaves out the bias of smoothing.
        variance: The conditional variance.
        moments: `raw2`, `central2` and so on; `g1`, `g2`, ... for the user's functions; `combined`.
        points: The records' features, for `predict`. A stream keeps none.
        values: Their responses.
        settings: The arguments that set the weights.
    """

    features: list[str]
    at: sj.Array
    records: int
    density: sj.Array
    mean: sj.Array | None = None
    standard_error: sj.Array | None = None
    variance: sj.Array | None = None
    moments: dict[str, sj.Array] = attrs.field(factory=dict)
    points: sj.Array | None = attrs.field(default=None, repr=False)
    values: sj.Array | None = attrs.field(default=None, repr=False)
    settings: dict[str, Any] = attrs.field(factory=dict, repr=False)

    def predict(self, rows: pd.DataFrame | ArrayLike) -> pd.DataFrame:
        """Return each row's `density` and, given a response, `prediction` and `standard_error`."""
        if self.points is None:
            raise sj.NotApplicable("A stream keeps no records. Use its own result(at=...).")
        stream = RecursiveKernel(numeric_columns(rows, self.features), **self.settings)
        stream.update(self.points, self.values)
        new = stream.result()
        found = {"prediction": new.mean, "standard_error": new.standard_error}
        return pd.DataFrame((found if self.values is not None else {}) | {"density": new.density})

    def notes(self) -> list[str]:
        return [f"{self.records:,} records, taken in the order given."]

    def tables(self) -> dict[str, sj.Table]:
        found = {
            f"at {name}": column for name, column in zip(self.features, self.at.T, strict=True)
        }
        keys = ("density", "mean", "standard_error", "variance")
        found |= {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
        return {"estimates": found | self.moments}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Estimate": self._draw} if len(self.features) == 1 else {}

    def _draw(self, ax: Any) -> None:
        order = np.argsort(self.at[:, 0])
        x, y = self.at[order, 0], (self.density if self.mean is None else self.mean)[order]
        ax.plot(x, y)
        ax.set_xlabel(self.features[0], parse_math=False)
        ax.set_ylabel("density" if self.mean is None else "mean, with 2 standard errors")
        if self.standard_error is not None:
            margin = 2 * self.standard_error[order]
            ax.fill_between(x, y - margin, y + margin, alpha=0.2)


def _points(at: ArrayLike) -> sj.Array:
    return sj.as_array(at, "at", ndim=2)


@attrs.define(eq=False)
class RecursiveKernel:
    """A kernel estimate that takes records in chunks, in memory that does not grow with them.

    Record i has the bandwidth `constant * scale * i**-rate`. See `recursive_kernel` for the other
    arguments. With `keep_records`, `result` also answers at new points.
    """

    at: sj.Array = attrs.field(converter=_points)
    scale: ArrayLike | None = attrs.field(default=None, kw_only=True)
    warm_up: int = attrs.field(default=50, kw_only=True)
    constant: float = attrs.field(default=1.0, kw_only=True)
    rate: float | None = attrs.field(default=None, kw_only=True)
    kernel: str = attrs.field(default="epanechnikov", kw_only=True)
    moments: int = attrs.field(default=2, kw_only=True)
    functions: Sequence[Function] = attrs.field(default=(), kw_only=True)
    combine: str | Callable[..., ArrayLike] | None = attrs.field(default=None, kw_only=True)
    stabilise: tuple[float, int, float] | None = attrs.field(default=None, kw_only=True)
    keep_records: bool = attrs.field(default=False, kw_only=True)
    _held: list[tuple[sj.Array, sj.Array]] = attrs.field(factory=list, init=False, repr=False)
    _widths: sj.Array | None = attrs.field(default=None, init=False)
    _count: int = attrs.field(default=0, init=False)
    _responds: bool | None = attrs.field(default=None, init=False)
    _origin: float = attrs.field(default=0.0, init=False)
    _top: sj.Array = attrs.field(init=False, repr=False)  # the log of the factor left out of _sums
    _sums: sj.Array = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        sj.check_positive(self.constant, "constant")
        sj.check_count(self.moments, "moments", least=2, most=8)
        sj.check_count(self.warm_up, "warm_up", least=2)
        if not 0 <= self._rate < 1 / self.at.shape[1]:
            raise sj.InputError(f"rate must be from 0 to below 1/{self.at.shape[1]}: {self.rate}.")
        if self.kernel != FOURTH_ORDER:
            smoothing_kernel(self.kernel)
        if self.stabilise is not None:
            delta, tau, rho = self.stabilise
            if not (delta > 0 and tau >= 4 and tau % 2 == 0 and rho * tau >= 1):
                raise sj.InputError("stabilise needs delta > 0, an even tau >= 4, rho * tau >= 1.")
        if self.scale is not None:
            scale = as_bandwidths(sj.as_array(self.scale, "scale"), self.at.shape[1])
            self._widths = self.constant * scale
        self._top = np.full((len(self.at), 1), -np.inf)
        self._sums = np.zeros((len(self.at), 1 + self.moments + len(self.functions)))

    @property
    def _rate(self) -> float:
        return 1 / (self.at.shape[1] + 4) if self.rate is None else self.rate

    def update(self, points: ArrayLike, values: ArrayLike | None = None) -> None:
        """Take further records: their features, and their responses unless a density will do."""
        x = sj.as_array(points, "points", ndim=2)
        y = np.zeros(len(x)) if values is None else sj.as_array(values, "values")
        if x.shape != (len(y), self.at.shape[1]):
            raise sj.InputError(f"points must be {len(y)} by {self.at.shape[1]}, not {x.shape}.")
        if self._responds not in (None, values is not None):
            raise sj.InputError("Give responses with every chunk, or with none.")
        self._responds = values is not None
        if self._widths is None or self.keep_records:
            self._held.append((x.copy(), y.copy()))
        if self._widths is not None:
            self._add(x, y, self._widths)
        elif sum(len(chunk) for chunk, _ in self._held) >= self.warm_up:
            self._freeze()

    def _freeze(self) -> None:
        x, y = (np.concatenate(parts) for parts in zip(*self._held, strict=True))
        flat = np.ptp(x[: self.warm_up], axis=0) == 0
        if flat.any():
            raise sj.InputError(
                f"Feature {flat.argmax() + 1} is constant in the first {len(x[: self.warm_up])} "
                "record(s). Give its scale, or a longer warm_up."
            )
        self._widths = self.constant * x[: self.warm_up].std(axis=0, ddof=1)
        self._held = self._held if self.keep_records else []
        self._add(x, y, self._widths)

    def _add(self, points: sj.Array, values: sj.Array, widths: sj.Array) -> None:
        if not self._count and len(values):
            self._origin = float(values[0])  # moments about it lose no digits to a large mean
        own = [np.broadcast_to(sj.floats(g(values)), values.shape) for g in self.functions]
        powers = np.vander(values - self._origin, self.moments + 1, increasing=True)
        terms = sj.as_array(np.column_stack([powers, *own]), "The functions' values", ndim=2)
        signed = self.kernel == FOURTH_ORDER
        kernel = smoothing_kernel("gaussian" if signed else self.kernel)
        step = max(1, BLOCK // self.at.size)
        for i in range(0, len(points), step):
            x = points[i : i + step]
            h = widths * (self._count + 1.0 + np.arange(len(x)))[:, None] ** -self._rate
            u = (self.at[:, None] - x) / h
            logs = kernel.logpdf(u).sum(axis=2) - np.log(h).sum(axis=1)
            top = np.maximum(self._top, logs.max(axis=1, keepdims=True))
            shift = np.where(top > -np.inf, top, 0.0)
            weights = np.exp(logs - shift) * (np.prod((3 - u**2) / 2, axis=2) if signed else 1)
            self._sums = self._sums * np.exp(self._top - shift) + weights @ terms[i : i + step]
            self._top, self._count = top, self._count + len(x)

    def result(
        self, at: ArrayLike | None = None, *, features: Sequence[str] = ()
    ) -> RecursiveEstimate:
        """Return the estimates so far, at the fixed points or at new ones."""
        if not self._count and not any(len(x) for x, _ in self._held):
            raise sj.InputError("There are no records yet.")
        if at is not None:
            if not self.keep_records:
                raise sj.InputError("New points need keep_records=True.")
            other = attrs.evolve(self, at=at, keep_records=False)
            for x, y in self._held:
                other.update(x, y if self._responds else None)
            return other.result(features=features)
        if self._widths is None:
            early = deepcopy(self)
            early._freeze()
            return early.result(features=features)
        names = list(features) or [f"x{j + 1}" for j in range(self.at.shape[1])]
        density = self._sums[:, 0] * np.exp(self._top[:, 0]) / self._count
        if not self._responds:
            return RecursiveEstimate(names, self.at, self._count, density)
        mean, moments = self._moments(density)
        variance = moments.pop("central2")
        if self.kernel == FOURTH_ORDER:
            roughness = 27 / (32 * sqrt(pi))
            variance = np.where((variance >= 0) & (density > 0), variance, np.nan)
        else:
            roughness, variance = smoothing_kernel(self.kernel).roughness, np.maximum(variance, 0)
        m, volume = len(names), np.prod(self._widths * self._count**-self._rate)
        nearby = self._count * density * volume * (1 + self._rate * m) / roughness**m
        error = np.sqrt(variance / np.where(nearby >= 2, nearby, np.nan))
        thin = int(np.isnan(error).sum())
        warnings = [f"{thin} point(s) have too few records nearby for a standard error."]
        return RecursiveEstimate(
            names,
            self.at,
            self._count,
            density,
            mean,
            error,
            variance,
            moments,
            warnings=warnings * bool(thin),
        )

    def _moments(self, density: sj.Array) -> tuple[sj.Array, dict[str, sj.Array]]:
        ratios = (self._sums / np.where(self._sums[:, :1] != 0, self._sums[:, :1], np.nan)).T

        def about(k: int, shift: Any) -> sj.Array:
            return sj.floats(sum(comb(k, j) * ratios[j] * shift ** (k - j) for j in range(k + 1)))

        orders = range(2, self.moments + 1)
        found = {"mean": about(1, self._origin)}
        found |= {f"raw{k}": about(k, self._origin) for k in orders}
        found |= {f"g{j}": row for j, row in enumerate(ratios[self.moments + 1 :], 1)}
        if self.stabilise is not None:
            delta, tau, rho = self.stabilise
            found = {key: r / (1 + delta * r**tau) ** rho for key, r in found.items()}
        found |= {f"central{k}": about(k, -ratios[1]) for k in orders}
        if self.combine is not None:
            known, combine = found | {"density": density}, self.combine
            function = sj.Formula(combine, list(known)) if isinstance(combine, str) else combine
            found["combined"] = sj.floats(function(**known))
        return found.pop("mean"), found


def recursive_kernel(
    data: pd.DataFrame,
    *,
    response: str | None = None,
    features: Sequence[str] = (),
    at: ArrayLike = (),
    scale: Sequence[float] | None = None,
    warm_up: int = 50,
    constant: float = 1.0,
    rate: float | None = None,
    kernel: str = "epanechnikov",
    moments: int = 2,
    functions: Annotated[Sequence[Function], sj.Variables("y")] = (),
    combine: str | None = None,
    stabilise: tuple[float, int, float] | None = None,
) -> RecursiveEstimate:
    """Estimate a density and conditional moments one record at a time. Order matters.

    Args:
        data: The records, in the order of their arrival.
        response: The response; without one only the density is estimated.
        features: The feature columns; by default all the others.
        at: The points, one to a row. A single feature has 21 over its range by default.
        scale: The spread of each feature; by default its standard deviation during the warm-up.
        warm_up: The number of first records that fix the scale.
        constant: Record i has the bandwidth constant * scale * i**-rate.
        rate: By default 1 / (4 + the number of features).
        kernel: The kernel's name, or gaussian4 for one of the fourth order.
        moments: The highest conditional moment.
        functions: Functions of the response y, whose conditional means are g1, g2 and so on.
        combine: A formula in density, mean, raw2, central2, g1 and their like.
        stabilise: delta, tau, rho: each ratio r becomes r / (1 + delta * r**tau)**rho.
    """
    names = chosen_columns(data, features, response)
    points = numeric_columns(data, names)
    if response is None and (functions or combine or stabilise):
        raise sj.InputError("functions, combine and stabilise need a response.")
    if not np.size(at):
        if len(names) > 1:
            raise sj.InputError("With several features, give the points to estimate at (at).")
        at = np.linspace(points.min(), points.max(), 21)
    settings: dict[str, Any] = {
        "scale": None if scale is None else sj.as_array(scale, "scale").tolist(),
        "warm_up": warm_up,
        "constant": constant,
        "rate": rate,
        "kernel": kernel,
        "stabilise": stabilise,
    }
    stream = RecursiveKernel(
        numeric_columns(np.atleast_2d(at) if len(names) > 1 and np.ndim(at) < 2 else at, names),
        moments=moments,
        functions=functions,
        combine=combine,
        **settings,
    )
    values = None if response is None else numeric_columns(data, [response])[:, 0]
    stream.update(points, values)
    found = stream.result(features=names)
    return attrs.evolve(found, points=points, values=values, settings=settings)
