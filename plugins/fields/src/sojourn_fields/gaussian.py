"""Stationary Gaussian fields, free or through given values."""

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from operator import add
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj

from .covariances import Covariance
from .embedding import NEGLIGIBLE, Embedding, grid_sampler
from .ensembles import Ensemble
from .harmonics import Condition, Harmonics, Lattice
from .kriging import Kriging
from .pictures import draw_field
from .ranges import checked_shape, per_axis, positive

Waves = Callable[[np.random.Generator | None], Harmonics]


@attrs.frozen(eq=False)
class GaussianModel:
    """A stationary Gaussian field, and where it is wanted.

    Args:
        covariance: Its covariance.
        shape: The number of grid points along each of 1 to 3 axes.
        spacing: The distance between grid points; one number, or one for each axis.
        origin: The first grid point.
        points: Rows of coordinates, in place of a grid.
        mean: The field's mean.
        conditions: Values and slopes that it must take.
        periodic: Make the grid's opposite sides join.
    """

    covariance: Covariance
    shape: tuple[int, ...] = ()
    spacing: float | tuple[float, ...] = 1.0
    origin: float | tuple[float, ...] = 0.0
    points: sj.Array | None = None
    mean: float = 0.0
    conditions: tuple[Condition, ...] = ()
    periodic: bool = False

    def __attrs_post_init__(self) -> None:
        if (self.points is None) == (len(self.shape) == 0):
            raise sj.InputError("Give either shape, for a grid, or points.")
        positive(spacing=self.spacing)
        sj.as_array(self.mean, "mean")
        sloped = any(c.crest or c.slope is not None for c in self.conditions)
        if sloped and not self.covariance._differentiable:
            raise sj.InputError(
                "This field is too rough to have slopes or crests, or its formula does not give "
                "them. Use the kind 'gaussian', or 'matern' with a smoothness above 1."
            )

    def _sites(self) -> sj.Array | Lattice:
        """Return the points or the grid."""
        if self.points is None:
            shape = checked_shape(self.shape)
            spacing = per_axis(self.spacing, len(shape), "spacing")
            return Lattice(shape, spacing, per_axis(self.origin, len(shape), "origin"))
        points = sj.as_array(self.points, "points", ndim=2)
        if not len(points) or not 1 <= points.shape[1] <= 3:
            raise sj.InputError("points must be one or more rows of 1 to 3 coordinates.")
        return points


@attrs.frozen(eq=False)
class GaussianField(sj.Result):
    """Realisations of a Gaussian field.

    Args:
        fields: The realisations that were kept, along the first axis.
        mean: At each point, the mean given the conditions; None without conditions.
        standard_deviation: The standard deviation given the conditions.
        mean_standard_error: The error of `mean` that comes from drawing the frequencies.
        standard_deviation_standard_error: The same for `standard_deviation`.
        averages: The field's mean, and mean square about the model's mean, over all points and
            realisations.
        averages_standard_error: Their standard errors, with one field as one unit.
        replicates: The number of realisations.
        solver: `fft`, `harmonics` or `matrix`.
        clipped: The share of the variance in negative eigenvalues, which were set to 0.
        spacing: The grid's steps; None for scattered points.
        origin: The grid's first point.
        points: The scattered points.
        axes: The letters that name the axes.
    """

    fields: sj.Array
    mean: sj.Array | None
    standard_deviation: sj.Array | None
    mean_standard_error: sj.Array | None
    standard_deviation_standard_error: sj.Array | None
    averages: sj.Array
    averages_standard_error: sj.Array
    replicates: int
    solver: str
    clipped: float
    spacing: sj.Array | None
    origin: sj.Array | None
    points: sj.Array | None
    axes: str

    def notes(self) -> list[str]:
        size = " x ".join(map(str, self.fields.shape[1:]))
        return [f"{self.replicates:,} realisation(s) at {size} points, by {self.solver}."]

    def _layers(self) -> dict[str, sj.Array]:
        names = (
            "mean",
            "mean_standard_error",
            "standard_deviation",
            "standard_deviation_standard_error",
        )
        known = {name: getattr(self, name) for name in names if self.mean is not None}
        return {"value": self.fields[0]} | known

    def tables(self) -> dict[str, sj.Table]:
        grid = Lattice(self.fields.shape[1:], sj.floats(self.spacing), sj.floats(self.origin))
        places = grid.points() if self.points is None else self.points
        columns = dict(zip(self.axes, places.T, strict=False))
        return {
            "field": columns | {name: layer.ravel() for name, layer in self._layers().items()},
            "averages": {
                "quantity": ["mean", "mean square"],
                "estimate": self.averages,
                "standard_error": self.averages_standard_error,
            },
        }

    def _draw(self, name: str, ax: Any) -> None:
        values = self._layers()[name]
        if self.spacing is not None:
            draw_field(ax, values, self.spacing, name, self.origin, self.axes)
        elif self.points is not None:
            axis = int(np.ptp(self.points, axis=0).argmax())
            ax.plot(self.points[:, axis], values, ".")
            ax.set(xlabel=self.axes[axis], ylabel=name)

    def plots(self) -> dict[str, sj.Plot]:
        titles = {"value": "Field", "mean": "Mean", "standard_deviation": "Standard deviation"}
        return {titles[n]: partial(self._draw, n) for n in self._layers() if n in titles}


def _averages(fields: sj.Array) -> sj.Tally:
    axes = "ijk"[: fields.ndim - 1]
    sums = [np.einsum(f"n{axes}->n", fields), np.einsum(f"n{axes},n{axes}->n", fields, fields)]
    return sj.Tally.of(np.column_stack(sums) / fields[0].size)


def _directly(
    sampler: Embedding | Kriging, keep: int, rng: np.random.Generator, size: int
) -> Ensemble:
    fields = sampler.draw(rng, size)
    return Ensemble(keep, list(fields[:keep]), {"averages": _averages(fields)})


def _by_waves(
    waves: Waves,
    fixed: bool,
    conditions: Sequence[Condition],
    sites: sj.Array | Lattice,
    keep: int,
    rng: np.random.Generator,
    size: int,
) -> Ensemble:
    law = waves(None) if fixed else None
    fields, means, variances = [], [], []
    for i in range(size):
        field = (law or waves(rng)).draw(rng, conditions)
        fields.append(field(sites))
        if conditions and not (fixed and i):
            means.append(field.mean(sites))
            variances.append(field.variance(sites))
    moments = {"averages": _averages(np.array(fields))}
    if conditions:
        moments |= {"mean": sj.Tally.of(means), "variance": sj.Tally.of(variances)}
    return Ensemble(keep, fields[:keep], moments)


def _centred(conditions: Sequence[Condition], mean: float) -> list[Condition]:
    return [attrs.evolve(c, value=c.value - mean * (c.slope is None)) for c in conditions]


def realise(
    source: Embedding | Kriging | Waves,
    sites: sj.Array | Lattice,
    conditions: Sequence[Condition],
    *,
    mean: float,
    frequencies: str,
    replicates: int,
    keep: int,
    rng: sj.Seed,
) -> dict[str, Any]:
    """Draw fields, and return what a `GaussianField` holds of them."""
    sj.check_choice(frequencies, ("random", "fixed"), "frequencies")
    cells = prod(sites.shape) if isinstance(sites, Lattice) else len(sites)
    keep, fixed = Ensemble.room(keep, replicates, cells), frequencies == "fixed"
    if isinstance(source, Embedding):
        task, cells, solver = partial(_directly, source, keep), prod(source.torus), "fft"
    elif isinstance(source, Kriging):
        task, solver = (
            partial(_directly, source, keep),
            "fft" if isinstance(source.free, Embedding) else "matrix",
        )
    else:
        task, solver = (
            partial(_by_waves, source, fixed, _centred(conditions, mean), sites, keep),
            "harmonics",
        )
    block = min(max(2**18 // cells, 1), 100)
    run = sj.replicate(task, replicates, rng=rng, block=block, combine=add)
    found: dict[str, Any] = dict.fromkeys(
        ["mean", "standard_deviation", "mean_standard_error", "standard_deviation_standard_error"]
    )
    if conditions:
        if isinstance(source, Kriging):
            means, variances, fixed = (
                sj.Tally.of([source.mean]),
                sj.Tally.of([source.variance]),
                True,
            )
        else:
            means, variances = run.moments["mean"], run.moments["variance"]
        # The scatter of the means between sets of frequencies is error, and no part of this.
        deviation = np.sqrt(variances.mean)
        error = variances.standard_error / (2 * np.maximum(deviation, 1e-150))
        found = {
            "mean": means.mean + mean,
            "standard_deviation": deviation,
            "mean_standard_error": 0 * deviation if fixed else means.standard_error,
            "standard_deviation_standard_error": 0 * deviation if fixed else error,
        }
    fields = np.array(run.kept)
    fields += mean
    return found | {
        "fields": fields,
        "averages": run.moments["averages"].mean + np.array([mean, 0]),
        "averages_standard_error": run.moments["averages"].standard_error,
        "replicates": replicates,
        "solver": solver,
        "clipped": source.clipped if isinstance(source, Embedding | Kriging) else 0.0,
        "spacing": sites.spacing if isinstance(sites, Lattice) else None,
        "origin": sites.origin if isinstance(sites, Lattice) else None,
        "points": None if isinstance(sites, Lattice) else sites,
    }


def gaussian_field(
    model: GaussianModel,
    *,
    replicates: int = 1,
    keep: int = 1,
    harmonics: int | None = None,
    frequencies: Literal["random", "fixed"] = "random",
    clip: bool = False,
    rng: sj.Seed = None,
) -> GaussianField:
    """Draw a stationary Gaussian field, through given values and slopes if there are any.

    Args:
        model: The covariance, the grid or points, and the conditions.
        replicates: The number of realisations.
        keep: How many of them to return.
        harmonics: Sum this many waves. Without it, a grid with no conditions is drawn by FFT
            where that is exact, a correlation formula by kriging, and the rest from 2000 waves.
        frequencies: Whether each realisation draws its own frequencies, which makes the
            covariance exact on average.
        clip: Go on with a covariance that is not positive definite, and report by how much.
        rng: The seed.
    """
    sites = model._sites()
    dimensions = len(sites.shape) if isinstance(sites, Lattice) else sites.shape[1]
    count = 2000 if harmonics is None else harmonics
    source: Embedding | Kriging | Waves = partial(model.covariance.harmonics, count, dimensions)
    any_solver = harmonics is None and frequencies == "random"
    if isinstance(sites, Lattice) and any_solver and not model.conditions:
        sampler = grid_sampler(
            model.covariance, sites.shape, sites.spacing, periodic=model.periodic, clip=clip
        )
        source = sampler if isinstance(sampler, Embedding) else source
    elif model.periodic:
        raise sj.InputError("A periodic field needs a grid, and takes no conditions or harmonics.")
    elif any_solver and model.covariance.kind == "formula":
        source = Kriging.of(model.covariance, sites, _centred(model.conditions, model.mean), clip)
    found = realise(
        source,
        sites,
        model.conditions,
        mean=model.mean,
        frequencies=frequencies,
        replicates=replicates,
        keep=keep,
        rng=rng,
    )
    warning = (
        f"The covariance is not positive definite: negative eigenvalues that hold "
        f"{found['clipped']:.3g} of the variance were set to 0."
    )
    return GaussianField(**found, axes="xyz", warnings=[warning] * (found["clipped"] > NEGLIGIBLE))
