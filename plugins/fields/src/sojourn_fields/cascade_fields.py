"""Drawing lognormal cascades on a grid, and fitting their strengths to gridded data."""

from collections.abc import Sequence
from functools import partial
from math import ceil, log, prod
from operator import add
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .cascades import Cascade
from .covariances import Covariance
from .embedding import Embedding, WaveSampler, grid_sampler
from .ensembles import Ensemble
from .grids import Grid, as_grids
from .harmonics import Lattice
from .pictures import draw_field
from .ranges import checked_shape, positive


@attrs.frozen(eq=False)
class CascadeField(sj.Result):
    """Realisations of a cascade.

    Args:
        permittivity: The fields that were kept, along the first axis.
        conductivity: Their partners.
        means: The means of both, over all cells and realisations.
        standard_error: Their standard errors, with one field as one unit.
        scales: The correlation length of each band.
        spacing: The size of a cell.
    """

    permittivity: sj.Array
    conductivity: sj.Array
    means: sj.Array
    standard_error: sj.Array
    scales: sj.Array
    spacing: float

    def _first(self) -> dict[str, sj.Array]:
        return {"permittivity": self.permittivity[0], "conductivity": self.conductivity[0]}

    def tables(self) -> dict[str, sj.Table]:
        shape = self.permittivity.shape[1:]
        places = dict(zip("xyz", np.indices(shape) * self.spacing, strict=False))
        means = {"mean": self.means, "standard_error": self.standard_error}
        return {
            "field": {name: values.ravel() for name, values in (places | self._first()).items()},
            "means": {"quantity": list(self._first()), **means},
        }

    def plots(self) -> dict[str, sj.Plot]:
        steps = np.full(3, self.spacing)
        return {
            name.capitalize(): partial(draw_field, values=values, spacing=steps, label=name)
            for name, values in self._first().items()
        }


def _cascades(
    bands: Sequence[tuple[Embedding | WaveSampler, sj.Array]],
    centre: sj.Array,
    keep: int,
    rng: np.random.Generator,
    size: int,
) -> Ensemble:
    pairs = []
    for _ in range(size):
        logs: Any = sum(np.tensordot(mix, sampler.draw(rng, 2), 1) for sampler, mix in bands)
        pairs.append(np.exp(logs.T + centre).T)
    means = sj.Tally.of([pair.reshape(2, -1).mean(axis=1) for pair in pairs])
    return Ensemble(keep, pairs[:keep], {"means": means})


def cascade_field(
    model: Cascade,
    *,
    shape: Sequence[int],
    spacing: float = 1.0,
    cut: float | None = None,
    bands: int | None = None,
    periodic: bool = False,
    replicates: int = 1,
    keep: int = 1,
    rng: sj.Seed = None,
) -> CascadeField:
    """Draw correlated fields of permittivity and conductivity from a lognormal cascade.

    Args:
        model: The medium.
        shape: The number of cells along each of 1 to 3 axes.
        spacing: The size of a cell.
        cut: Leave out the scales below this, and put their effective coefficients in their place.
        bands: The number of bands, equal in ln l; by default three for each factor of e.
        periodic: Make opposite sides join. The grid must then be about 8 times the largest scale.
        replicates: The number of realisations.
        keep: How many of them to return.
        rng: The seed.
    """
    positive(spacing=spacing)
    counts, finest = checked_shape(shape), model.smallest if cut is None else cut
    keep = Ensemble.room(keep, replicates, 2 * prod(counts))
    base, span = model.effective(finest), log(model.largest / finest)
    count = sj.check_count(max(ceil(3 * span), 1) if bands is None else bands, "bands", most=200)
    scales = finest * np.exp((np.arange(count) + 0.5) * span / count)
    rates = model._rates(scales) * span / count
    steps = np.full(len(counts), spacing)
    layers: list[tuple[Embedding | WaveSampler, sj.Array]] = []
    for scale, (xx, pp, xp) in zip(scales, rates[:3].T, strict=True):
        shared = xp / np.sqrt(xx) if xx else 0.0
        mix = np.array([[np.sqrt(xx), 0], [shared, np.sqrt(max(pp - shared**2, 0))]])
        covariance = Covariance("gaussian", float(scale))
        if periodic or 5 * scale < spacing * min(counts):
            layers.append((grid_sampler(covariance, counts, spacing, periodic=periodic), mix))
        else:  # The FFT would need margins far wider than the grid.
            layers.append((WaveSampler(covariance, Lattice(counts, steps, 0 * steps), 500), mix))
    task = partial(_cascades, layers, np.log(base) - rates[3:].sum(axis=1), keep)
    block = min(max(2**14 // prod(counts), 1), 20)
    run = sj.replicate(task, replicates, rng=rng, block=block, combine=add)
    kept, means = np.array(run.kept), run.moments["means"]
    warning = "The effective coefficients below cut are those of a medium in three dimensions."
    return CascadeField(
        kept[:, 0],
        kept[:, 1],
        means.mean,
        means.standard_error,
        scales,
        spacing,
        warnings=[warning] * (finest > model.smallest and len(counts) < 3),
    )


@attrs.frozen(eq=False)
class CascadeFit(sj.Result):
    """The strengths of a cascade, per unit of ln l.

    Args:
        quantity: `first`, and with second fields also `second` and `cross`.
        strength: The slope of the logarithms' covariance against its shape in a cascade.
        standard_error: From the scatter between fields; missing for a single one.
        plain_slope: The slope against -ln r, which is too low near either end of the scales.
        distance: The lags that were used.
        semivariance: For each quantity and lag, the variance less the covariance.
    """

    quantity: tuple[str, ...]
    strength: sj.Array
    standard_error: sj.Array
    plain_slope: sj.Array
    distance: sj.Array
    semivariance: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        names = ("quantity", "strength", "standard_error", "plain_slope")
        curves = dict(zip(self.quantity, self.semivariance, strict=True))
        return {
            "strengths": {name: getattr(self, name) for name in names},
            "semivariance": {"distance": self.distance, **curves},
        }

    def _draw(self, ax: Any) -> None:
        for name, curve in zip(self.quantity, self.semivariance, strict=True):
            ax.semilogx(self.distance, curve, "o-", label=name)
        ax.set(xlabel="distance", ylabel="semivariance of the logarithm")
        ax.legend()

    def plots(self) -> dict[str, sj.Plot]:
        return {"Semivariance": self._draw}


def _logarithms(grids: Sequence[Grid] | Grid | ArrayLike, name: str) -> list[sj.Array]:
    found = as_grids(grids, name)
    for number, values in enumerate(found, 1):
        if values.min() <= 0:
            place = ", ".join(str(i + 1) for i in np.argwhere(values <= 0)[0])
            raise sj.InputError(f"{name} {number} must be above 0, but is not at position {place}.")
    return [np.log(values) for values in found]


def _semivariance(first: sj.Array, second: sj.Array, lag: int) -> float:
    turned = [(first.swapaxes(0, axis), second.swapaxes(0, axis)) for axis in range(first.ndim)]
    halves = [np.mean((a[lag:] - a[:-lag]) * (b[lag:] - b[:-lag])) / 2 for a, b in turned]
    return float(np.mean(halves))


def fit_cascade(
    fields: Sequence[Grid] | Grid | ArrayLike,
    *,
    smallest: float,
    largest: float,
    second: Sequence[Grid] | Grid | ArrayLike | None = None,
    spacing: float = 1.0,
) -> CascadeFit:
    """Estimate a cascade's strength from how the covariance of its logarithm falls with distance.

    Args:
        fields: One or more independent grids of positive values, with 1 to 3 axes.
        smallest: The finest scale of the cascade.
        largest: Its coarsest scale.
        second: For each field, another quantity on the same grid.
        spacing: The size of a cell.
    """
    positive(smallest=smallest, largest=largest, spacing=spacing)
    logs = _logarithms(fields, "field")
    pairs = {"first": (logs, logs)}
    if second is not None:
        others = _logarithms(second, "second")
        if [a.shape for a in others] != [a.shape for a in logs]:
            raise sj.InputError("second needs one grid for each field, of the same shape.")
        pairs |= {"second": (others, others), "cross": (logs, others)}
    low = max(ceil(smallest / spacing - 1e-9), 1)
    high = min(int(largest / spacing + 1e-9), min(min(a.shape) for a in logs) // 2)
    if high < low + 2:
        raise sj.InputError(
            "Fewer than three lags lie between smallest and largest, and within half the grid."
        )
    lags = np.unique(np.rint(np.geomspace(low, high, 16)).astype(int))
    r = lags * spacing
    curves = np.array(
        [
            [[_semivariance(a, b, lag) for lag in lags] for a, b in zip(*pair, strict=True)]
            for pair in pairs.values()
        ]
    ).swapaxes(0, 1)

    def slopes(x: sj.Array) -> sj.Tally:
        return sj.Tally.of(curves @ (x - x.mean()) / (len(x) * x.var()))

    exact = slopes((special.exp1((r / smallest) ** 2) - special.exp1((r / largest) ** 2)) / 2)
    plain = slopes(np.log(r)).mean
    return CascadeFit(tuple(pairs), exact.mean, exact.standard_error, plain, r, curves.mean(axis=0))
