"""The centre of a sample, by least weighted Cramér-von Mises distance."""

from functools import partial
from typing import Annotated, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .laws import Function, Law, LawLike, WeightName, as_law, is_median, weigh

_GRID = np.array([-4, -2.5, -1.5, -0.9, -0.4, 0, 0.4, 0.9, 1.5, 2.5, 4])  # in quartiles
_ADAPTIVE = ("inverse-density", "constant", "cramer-von-mises")


def tail_weight(ordered: sj.Array) -> sj.Array:
    """Return Hogg's Q of sorted rows: the spread of the outer fifths over that of the halves."""
    n = ordered.shape[1]
    ranges = ordered[:, ::-1] - ordered
    fifth, half = (ranges @ np.clip(share * n - np.arange(n), 0, 1) / share for share in (0.2, 0.5))
    with np.errstate(invalid="ignore"):
        return sj.floats(fifth / half)


@attrs.frozen
class _Estimator:
    law: Law
    weight: str | Function
    scale: float | None
    quartile: float

    def _sum(self, z: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return each row's estimating sum, as a multiple of exp(the second value)."""
        sign, log = weigh(self.law, self.weight, z)
        top = log.max(axis=1, keepdims=True)
        above_half = np.sign(z) * (0.5 - np.exp(self.law.logtail(z)))
        gaps = (np.arange(z.shape[1]) + 0.5) / z.shape[1] - 0.5 - above_half
        return (gaps * sign * np.exp(log - top)).sum(axis=1), top[:, 0]

    def _root(self, z: sj.Array, span: float) -> sj.Array:
        """Return the root of least distance, from a grid that widens until it brackets one."""
        grid, rows = _GRID * span, np.arange(len(z))
        sums, logs = np.stack([self._sum(z - point) for point in grid], axis=2)
        # The sum is the derivative of the distance, so its integral ranks the minima.
        slope = np.nan_to_num(sums * np.exp(logs - np.fmax.reduce(logs, axis=1, keepdims=True)))
        area = (slope[:, 1:] + slope[:, :-1]) / 2 * np.diff(grid)
        rising = (sums[:, :-1] < 0) & (sums[:, 1:] >= 0)
        dip = np.nan_to_num(slope[:, :-1] ** 2 / np.diff(slope) / 2 * np.diff(grid))
        cell = np.where(rising, area.cumsum(axis=1) - area - dip, np.inf).argmin(axis=1)
        a, b, fa, fb = grid[cell], grid[cell + 1], sums[rows, cell], sums[rows, cell + 1]
        found, root = rising.any(axis=1), np.full(len(z), np.nan)
        active = rows[found]
        a, b, fa, fb = a[found], b[found], fa[found], fb[found]
        for _ in range(200):  # the Illinois method
            if not active.size:
                break
            c = b - fb * (b - a) / (fb - fa)
            fc = self._sum(z[active] - c[:, None])[0]
            crossed, going = fc * fb < 0, np.abs(c - b) > 1e-9 * (self.quartile + np.abs(c))
            root[active[~going]] = c[~going]
            a, fa = np.where(crossed, b, a)[going], np.where(crossed, fb, fa / 2)[going]
            active, b, fb = active[going], c[going], fc[going]
        wider = ~found & (np.abs(z).max(axis=1) > span)
        if wider.any():
            root[wider] = self._root(z[wider], span * 4)
        return root

    def scales(self, ordered: sj.Array) -> sj.Array:
        if self.scale is not None:
            return np.full(len(ordered), self.scale)
        deviations = np.abs(ordered - np.median(ordered, axis=1, keepdims=True))
        return sj.floats(np.median(deviations, axis=1) / self.quartile)

    def __call__(self, ordered: sj.Array) -> sj.Array:
        centre, scale = np.median(ordered, axis=1), self.scales(ordered)
        if self.weight == "adaptive":
            choice = np.searchsorted([1.76, 1.86], tail_weight(ordered))
            for i in np.unique(choice):
                centre[choice == i] = attrs.evolve(self, weight=_ADAPTIVE[i])(ordered[choice == i])
        elif not is_median(self.law, self.weight):
            rows = scale > 0  # as the scale shrinks to 0, the estimate tends to the median
            z = (ordered[rows] - centre[rows, None]) / scale[rows, None]
            with np.errstate(all="ignore"):
                centre[rows] += scale[rows] * self._root(z, self.quartile)
        return sj.floats(centre)

    def resampled(self, values: sj.Array, rng: np.random.Generator, size: int) -> sj.Array:
        return self(np.sort(rng.choice(values, (size, values.size)), axis=1))


@attrs.frozen
class Location(sj.Result):
    """A centre, with its bootstrap standard error. `tail_weight` is Hogg's Q, 1.754 if normal."""

    estimate: float
    standard_error: float
    low: float
    high: float
    scale: float
    weight: str
    tail_weight: float
    mean: float
    median: float
    status: Literal["ok", "no-root"]
    reason: str

    def succeeded(self) -> bool:
        return self.status == "ok"


def robust_location(
    data: pd.DataFrame | ArrayLike,
    *,
    value: str = "value",
    reference: LawLike = "normal",
    weight: WeightName | Literal["adaptive"] = "cramer-von-mises",
    weight_function: Annotated[Function | None, sj.Variables("z")] = None,
    scale: float | None = None,
    level: float = 0.95,
    missing: sj.Missing = "refuse",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> Location:
    """Estimate the centre of measurements that may hold gross errors.

    Args:
        data: A table, or the measurements.
        value: The column of measurements, if the table has several.
        reference: normal, logistic, laplace, cauchy, hypsecant, t(DF), or any symmetric law.
        weight: How the distance is weighted. adaptive chooses by the weight of the tails.
        weight_function: A weight of your own, as an even function of the standardised value.
        scale: The scale, if it is known; by default it comes from the median absolute deviation.
        level: The confidence of the interval.
        missing: What to do with rows that lack a value.
        replicates: How many bootstrap samples to draw; with 0 there is no standard error.
        rng: The seed.
    """
    warnings: tuple[str, ...] = ()
    if isinstance(data, pd.DataFrame):
        value = str(data.columns[0]) if data.shape[1] == 1 and value == "value" else value
        table, warnings = sj.complete_rows(data, [value], missing)
        data = sj.numeric_column(table, value)
    x, law = np.sort(sj.as_array(data, "data")), as_law(reference)
    sj.check_count(x.size, "The number of values", least=3)
    estimator = _Estimator(law, weight_function or weight, scale, law.beyond(0.25))
    if estimator.weight == "adaptive" and law.name != "normal":
        raise sj.InputError("The adaptive rule is made for the normal reference.")
    used, q = float(estimator.scales(x[None])[0]), float(tail_weight(x[None])[0])
    if not 0 < used < np.inf:
        cause = "" if scale is not None else ", because half of the values or more are equal"
        raise sj.InputError(f"The scale is {used:g}{cause}. Give a positive scale.")
    name = "given" if weight_function else str(weight)
    name = _ADAPTIVE[np.searchsorted([1.76, 1.86], q)] if name == "adaptive" else name
    if weight == "inverse-density" or (weight, law.name) == ("efficient", "normal"):
        warnings += ("This weight grows in the tails, so it does not resist outliers.",)
    centre, error, reason = float(estimator(x[None])[0]), np.nan, ""
    if np.isnan(centre):
        reason = "The distance has no minimum within the data for this weight."
    elif replicates:
        count = sj.check_count(replicates, "replicates", least=20, most=10**7)
        task, block = partial(estimator.resampled, x), max(1, 50_000 // x.size)
        draws = np.concatenate(sj.replicate(task, count, rng=rng, block=block))
        error = float(np.nanstd(draws, ddof=1))
        if failed := np.isnan(draws).sum():
            warnings += (f"{failed} of {count} bootstrap samples gave no estimate.",)
    half = error * float(special.stdtrit(x.size - 1, (1 + sj.check_fraction(level, "level")) / 2))
    return Location(
        centre, error, centre - half, centre + half, used, name, q, float(x.mean()),
        float(np.median(x)), "no-root" if reason else "ok", reason, warnings=warnings,
    )  # fmt: skip
