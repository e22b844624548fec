"""Transmission, reflection and absorption of a slab, and their change with its parameters."""

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj

from .inputs import within
from .media import Cells, Slab
from .tracking import COLLISIONS, LOST, RATIO, track

FATES = ("transmission", "reflection", "absorption")
THICKEST = 1e4
_SHARED = 8


@attrs.frozen(eq=False)
class SlabTransport(sj.Result):
    """The shares of the light that a slab passes, reflects and absorbs, in that order.

    Args:
        shares: The three shares; for a random slab, their means over media.
        standard_error: Their standard errors, over independent units.
        uniform: The shares for the uniform slab of the same mean extinction.
        uniform_standard_error: Their standard errors.
        optical_thickness: The mean optical depth of the bottom.
        balance: The sum of the shares, which has the mean 1.
        balance_standard_error: Its standard error.
        effective_photons: (sum of weights)^2 / sum of squares, with dependent trials.
        units: The number of independent units: photons, media, or groups of media.
        collisions: The number that were simulated in the slab itself.
    """

    shares: sj.Array
    standard_error: sj.Array
    uniform: sj.Array | None
    uniform_standard_error: sj.Array | None
    optical_thickness: float
    balance: float
    balance_standard_error: float
    effective_photons: float | None
    units: int
    collisions: int

    def tables(self) -> dict[str, sj.Table]:
        fates = {"fate": FATES, "share": self.shares, "standard_error": self.standard_error}
        if self.uniform is not None and self.uniform_standard_error is not None:
            fates |= {
                "uniform": self.uniform,
                "uniform_standard_error": self.uniform_standard_error,
            }
        return {"shares": fates, "summary": super().tables()["summary"]}

    def _draw(self, ax: Any) -> None:
        ax.bar(np.arange(3) - 0.2, self.shares, 0.4, yerr=2 * self.standard_error, label="slab")
        if self.uniform is not None:
            ax.bar(np.arange(3) + 0.2, self.uniform, 0.4, label="uniform")
        ax.set(xticks=range(3), xticklabels=FATES, xlabel="fate", ylabel="share of the light")
        ax.legend()

    def plots(self) -> dict[str, sj.Plot]:
        return {"Fate of the light": self._draw}


@attrs.frozen(eq=False)
class SlabSweep(sj.Result):
    """The fate of the light for several variants of a slab, from one set of paths.

    Args:
        scale: Each variant's factor on the extinction.
        albedo: Its albedo, if that was changed.
        shares: By variant: transmission, reflection and absorption.
        standard_error: Their standard errors.
        effective_photons: (sum of weights)^2 / sum of squares.
    """

    scale: sj.Array
    albedo: sj.Array | None
    shares: sj.Array
    standard_error: sj.Array
    effective_photons: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        table = {"scale": self.scale} | ({} if self.albedo is None else {"albedo": self.albedo})
        for i, fate in enumerate(FATES):
            table |= {fate: self.shares[:, i], f"{fate}_standard_error": self.standard_error[:, i]}
        return {"sweep": table | {"effective_photons": self.effective_photons}}

    def _draw(self, ax: Any) -> None:
        name = "albedo" if self.albedo is not None and not np.ptp(self.scale) else "scale"
        for fate, share, error in zip(FATES, self.shares.T, self.standard_error.T, strict=True):
            ax.errorbar(getattr(self, name), share, 2 * error, fmt="o", label=fate)
        ax.set(xlabel=name, ylabel="share of the light")
        ax.legend()

    def plots(self) -> dict[str, sj.Plot]:
        return {"Sweep": self._draw}


def _measured(scores: sj.Array) -> sj.Array:
    """Add two columns to the scores: the squared likelihood ratio, and the balance."""
    extra = [scores[..., RATIO, None] ** 2, scores[..., :LOST].sum(axis=-1, keepdims=True)]
    return np.concatenate([scores, *extra], axis=-1)


def _fixed(
    slab: Slab,
    cells: Cells,
    variants: tuple[sj.Array, sj.Array] | None,
    rng: np.random.Generator,
    size: int,
) -> sj.Tally:
    extinction, albedo = variants or (cells.extinction[None], cells.albedo[None])
    function = slab.extinction if callable(slab.extinction) else None
    options: dict[str, Any] = {"reweight": variants is not None, "function": function}
    scores = track(rng, cells, slab.incidence, extinction[None], albedo, size, **options)
    return sj.Tally.of(_measured(scores[0]))


def _random(
    slab: Slab, cells: Cells, photons: int, shared: int, rng: np.random.Generator, size: int
) -> sj.Tally:
    assert cells.media is not None
    media = cells.media.draw(rng, size * shared).reshape(size, shared, -1)
    albedo, total = np.tile(cells.albedo, (shared, 1)), np.zeros((size, 1, 8))
    for start in range(0, photons, 2**15):
        count = min(2**15, photons - start)
        scores = track(rng, cells, slab.incidence, media, albedo, count, reweight=shared > 1)
        total[:, 0] += _measured(scores).sum(axis=(1, 2))
    return sj.Tally.of(total / (photons * shared))


def _laid_out(slab: Slab) -> Cells:
    cells = Cells.of(slab)
    if cells.optical_thickness() > THICKEST:
        raise sj.InputError(
            f"The optical thickness, {cells.optical_thickness():.3g}, passes the limit of "
            f"{THICKEST:,.0f}."
        )
    return cells


def _effective(run: sj.Tally, photons: int) -> sj.Array:
    return sj.floats(photons * run.mean[:, RATIO] ** 2 / np.maximum(run.mean[:, -2], 1e-300))


def _cautions(run: sj.Tally, photons: int, reweighted: bool) -> list[str]:
    found, effective = [], _effective(run, photons).min()
    # The weights have the mean 1. A sample that lacks the rare large ones falls short of it, and
    # overstates its own effective size.
    astray = np.abs(run.mean[:, RATIO] - 1) > 4 * run.standard_error[:, RATIO] + 1e-9
    if reweighted and (effective < max(0.02 * photons, 100) or astray.any()):
        found.append(
            f"The weights have collapsed: they leave {effective:.0f} effective photons of "
            f"{photons:,}, and their mean, which should be 1, is {run.mean[:, RATIO].min():.3g}. "
            "Neither the estimates nor their errors can be trusted. Track the medium directly."
        )
    if run.mean[:, LOST].any():
        found.append(f"{run.mean[:, LOST].max():.3g} of the light was trapped, and not followed.")
    if (run.standard_error[:, :3] > 0.2 * run.mean[:, :3]).any() or not run.mean[:, 0].all():
        found.append("Few photons or none carry one of the shares, so its error is unreliable.")
    return found


def _mean_of_function(slab: Slab, rng: np.random.Generator) -> float:
    assert callable(slab.extinction)
    count = 2**18
    places = rng.random((3, count))
    places[2] = (np.arange(count) + places[2]) / count
    sizes = sj.floats([*(slab.width or (0, 0)), slab.thickness])
    return float(within(slab.extinction(*places * sizes[:, None]), "extinction").mean())


def slab_transport(
    model: Slab,
    *,
    photons: int = 100_000,
    media: int | None = None,
    solver: Literal["direct", "dependent"] = "direct",
    rng: sj.Seed = None,
) -> SlabTransport:
    """Find how much light a slab passes, reflects and absorbs, beside its uniform equivalent.

    Args:
        model: The medium and the light.
        photons: The number of paths, shared evenly between the media.
        media: The number of realisations of a random slab; by default one for ten photons,
            or fewer on a large grid.
        solver: `direct` traces in each realisation. `dependent` traces in the uniform slab,
            and weights each path for eight realisations.
        rng: The seed.
    """
    sj.check_count(photons, "photons", least=2)
    sj.check_choice(solver, ("direct", "dependent"), "solver")
    cells, dependent = _laid_out(model), solver == "dependent"
    seeds = np.random.SeedSequence(sj.seed_sequence(rng).generate_state(4)).spawn(3)
    if cells.media is None:
        if media is not None or dependent:
            raise sj.InputError("media and the solver dependent are for a random slab.")
        task = partial(_fixed, model, cells, None)
        run, shared = sj.replicate(task, photons, rng=seeds[0], block=2**14, combine=add), 1
    else:
        shared, size = _SHARED if dependent else 1, len(cells.extinction)
        usual = max(min(photons // 10, max(2**24 // size, 100)), 2)
        count = sj.check_count(usual if media is None else media, "media", least=2, most=photons)
        groups = max(-(-count // shared), 2)
        each = -(-photons // groups)
        block = max(min(2**18 // (size * shared), 2**14 // each), 1)
        task = partial(_random, model, cells, each, shared)
        run = sj.replicate(task, groups, rng=seeds[0], block=block, combine=add)
        photons = groups * each
    thickness, uniform = cells.optical_thickness(), None
    if callable(model.extinction):
        thickness *= _mean_of_function(model, np.random.default_rng(seeds[2])) / cells.extinction[0]
    if not model.layers and (model.random or model.bound or np.ptp(cells.extinction)):
        level = thickness / (model.thickness or 1)
        even = attrs.evolve(model, extinction=level, random=None, bound=None, width=None)
        task = partial(_fixed, even, Cells.of(even), None)
        uniform = sj.replicate(task, photons, rng=seeds[1], block=2**14, combine=add)
    warnings = _cautions(run, photons, dependent) + (cells.media.warnings if cells.media else [])
    return SlabTransport(
        run.mean[0, :3],
        run.standard_error[0, :3],
        None if uniform is None else uniform.mean[0, :3],
        None if uniform is None else uniform.standard_error[0, :3],
        float(thickness),
        float(run.mean[0, -1]),
        float(run.standard_error[0, -1]),
        float(_effective(run, photons)[0]) if dependent else None,
        run.count,
        round(run.mean[0, COLLISIONS] * photons * shared),
        warnings=warnings,
    )


def slab_sweep(
    model: Slab,
    *,
    scale: Sequence[float] = (1.0,),
    albedo: Sequence[float] | None = None,
    photons: int = 100_000,
    rng: sj.Seed = None,
) -> SlabSweep:
    """Trace photons in one slab, and weight their paths for other extinctions and albedos.

    Args:
        model: Layers or a grid, in which the paths are traced.
        scale: Factors on the extinction.
        albedo: Albedos for the whole slab: one, or one for each factor.
        photons: The number of paths.
        rng: The seed.
    """
    sj.check_count(photons, "photons", least=2)
    if model.random is not None or callable(model.extinction):
        raise sj.InputError("A sweep needs layers or a grid, not a function or a random field.")
    cells, factors = _laid_out(model), np.ravel(within(scale, "scale"))
    albedos = None if albedo is None else np.ravel(within(albedo, "albedo", 0, 1))
    if albedos is not None:
        if len({len(factors), len(albedos)} - {1}) > 1:
            raise sj.InputError("scale and albedo must be equally long, or one a single value.")
        factors, albedos = (array.copy() for array in np.broadcast_arrays(factors, albedos))
    sj.check_count(
        len(factors), "The number of variants", most=min(200, 2**24 // len(cells.albedo))
    )
    extinction = np.outer(factors, cells.extinction)
    kept = cells.albedo if albedos is None else albedos[:, None]
    task = partial(_fixed, model, cells, (extinction, kept * np.ones_like(extinction)))
    run = sj.replicate(task, photons, rng=rng, block=2**12, combine=add)
    return SlabSweep(
        factors,
        albedos,
        run.mean[:, :3],
        run.standard_error[:, :3],
        _effective(run, photons),
        warnings=_cautions(run, photons, True),
    )
