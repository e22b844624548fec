"""Fitting a thresholded Gaussian field to binary images."""

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, optimize

import sojourn as sj

from .covariances import Covariance, band_correlations
from .embedding import Embedding, WaveSampler
from .grids import Grid, as_grids
from .patterns import STATISTICS, Window
from .ranges import positive
from .textures import Texture, clipping_warnings
from .thresholds import both_covered, correlation_of, threshold

Form = Literal["spectrum", "exponential", "gaussian", "matern", "anisotropic"]


@attrs.frozen(eq=False)
class TextureFit(sj.Result):
    """A fitted texture, and how its simulations compare with the images.

    Args:
        texture: The model, which `simulate_texture` takes.
        threshold: The level of the Gaussian field.
        misfit: The root mean square gap between the measured and the fitted moment.
        clipped_lags: How many measured moments lay outside what the model can give.
        status: `ok`, or `not-converged` if the least-squares search did not finish.
        reason: What to do about that.
        lags: By distance: the moment, its inverted correlation, their fits and the simulations.
        diagnostics: Statistics of the images, in pixels, beside those of the simulations.
    """

    texture: Texture
    threshold: float
    misfit: float
    clipped_lags: int
    status: Literal["ok", "not-converged"]
    reason: str
    lags: dict[str, sj.Array]
    diagnostics: dict[str, sj.Array]

    def succeeded(self) -> bool:
        return self.status == "ok"

    def tables(self) -> dict[str, sj.Table]:
        summary: dict[str, Any] = {"fraction": self.texture.fraction, "threshold": self.threshold}
        summary |= {"misfit": self.misfit, "clipped_lags": self.clipped_lags}
        covariance = self.texture.covariance
        if covariance is not None and covariance.kind != "spectrum":
            summary["length"] = covariance.length
            summary |= {"smoothness": covariance.smoothness} if covariance.kind == "matern" else {}
        return {
            "summary": {"name": list(summary), "value": list(summary.values())},
            "lags": self.lags,
            "diagnostics": {"statistic": STATISTICS, **self.diagnostics},
        }

    def _draw(self, ax: Any) -> None:
        r, middle = self.lags["distance"], self.lags["simulated"]
        band = 2 * self.lags["simulated_deviation"]
        ax.fill_between(r, middle - band, middle + band, alpha=0.3, label="simulated, 2 deviations")
        ax.plot(r, self.lags["moment"], ".", label="images")
        ax.plot(r, self.lags["fitted_moment"], label="fitted")
        ax.set(xlabel="distance", ylabel="P(both covered)")
        ax.legend()

    def plots(self) -> dict[str, sj.Plot]:
        return {"Two-point moment": self._draw}


def read_fitted_texture(document: dict[str, Any]) -> Texture:
    """Take the texture from a saved fit."""
    if not isinstance(document.get("result"), dict):
        raise sj.InputError("it is no saved result of fit-texture. Write a stated texture as TOML.")
    return TextureFit.from_dict(document["result"]).texture


def _binary(grids: Sequence[Grid] | Grid | ArrayLike, name: str) -> list[sj.Mask]:
    found = as_grids(grids, name)
    for number, values in enumerate(found, 1):
        other = np.argwhere((values != 0) & (values != 1))
        if len(other):
            raise sj.InputError(
                f"{name} {number} must hold only 0 and 1, but has {values[tuple(other[0])]:g} at "
                f"position {', '.join(str(i + 1) for i in other[0])}."
            )
    return [values == 1 for values in found]


def _fit_covariance(
    form: Any, r: sj.Array, moment: sj.Array, fraction: float, sides: int, dimensions: int
) -> tuple[Covariance, bool]:
    """Fit the moments at distances r, in pixels, and say whether the search finished."""
    rho = correlation_of(moment, fraction, sides)[0]
    if form == "spectrum":
        # The lags cannot tell longer waves apart, and mass put there by noise would make whole
        # images lighter or darker. So the first band is as wide as the last correlation allows.
        first = 2 / r[-1] * np.sqrt(np.clip(1 - 2 * rho[-1], 0.01, 1))
        edges = np.r_[0, np.geomspace(first, 4 * np.pi, 20)]
        basis = band_correlations(edges, r, dimensions)
        # The last, heavy row holds the total mass at 1.
        rows = np.vstack([basis, np.full(basis.shape[1], 1e3)])
        masses, done = optimize.nnls(rows, np.r_[rho, 1e3], maxiter=10**4)[0], True
        if sides == 2:
            # Near 0 the inverted |rho| is the root of noise, so finish on the moments themselves.
            def gaps(m: sj.Array) -> sj.Array:
                misses = both_covered(basis @ m / m.sum(), fraction, 2) - moment
                return sj.floats(np.r_[misses / fraction, m.sum() - 1])

            found = optimize.least_squares(gaps, masses + 1e-4, bounds=(0, 2), ftol=1e-4, gtol=1e-6)
            masses, done = found.x, found.success
        shares = tuple((masses / masses.sum()).tolist())
        return Covariance("spectrum", wavenumbers=tuple(edges.tolist()), masses=shares), bool(done)

    def model(logs: sj.Array) -> Covariance:
        return Covariance(
            form, float(np.exp(logs[0])), smoothness=float(np.exp(logs[-1])) if free else 1.5
        )

    def residuals(logs: sj.Array) -> sj.Array:
        fitted = model(logs).at(r / np.exp(logs[0]), dimensions)
        return (both_covered(fitted, fraction, sides) - moment) / (fraction * (1 - fraction))

    free = form == "matern"
    start = [np.log(r[np.abs(rho - 0.4).argmin()]), 0.0][: 1 + free]
    limits = ([-5.0, -3.0][: 1 + free], [20.0, 3.0][: 1 + free])
    found = optimize.least_squares(residuals, start, bounds=limits)
    return model(found.x), bool(found.success)


def _lag_table(
    window: Window, moment: sj.Array, fraction: float, sides: Literal[1, 2], spacing: float
) -> tuple[Texture, sj.Array, int]:
    """Return a texture with every lag's correlation, what clipping leaves of it, and the clips."""
    if not window.pairs.all():
        raise sj.InputError("The mask leaves some lags without a pair of pixels: lower max_lag.")
    table, clips = correlation_of(moment, fraction, sides)
    texture = Texture(fraction, table=table, sides=sides, spacing=spacing)
    embedding = texture.sampler(window.masks[0].shape)
    assert isinstance(embedding, Embedding)
    copies = np.where(2 * np.arange(embedding.roots.shape[-1]) % embedding.torus[-1], 2, 1)
    left = sj.floats(fft.irfftn(embedding.roots**2 * copies, embedding.torus))
    lags = np.arange(-window.reach, window.reach + 1)
    return texture, left[np.ix_(*[lags] * table.ndim)], clips


def _simulated(
    texture: Texture,
    samplers: Sequence[Embedding | WaveSampler],
    window: Window,
    rng: np.random.Generator,
    size: int,
) -> sj.Tally:
    rows = []
    for _ in range(size):
        images = [texture.covered(sampler.draw(rng, 1)[0]) for sampler in samplers]
        rows.append(np.r_[window.statistics(images), window.radial(window.moment(images))])
    return sj.Tally.of(rows)


def _window(pixels: list[sj.Mask], masks: list[sj.Mask] | None, max_lag: int | None) -> Window:
    valid = [np.ones(image.shape, bool) for image in pixels] if masks is None else masks
    valid = valid * len(pixels) if len(valid) == 1 else valid
    if [mask.shape for mask in valid] != [image.shape for image in pixels]:
        raise sj.InputError("Give one mask, or one for each image, of the images' shape.")
    shortest = min(min(image.shape) for image in pixels)
    if shortest < 4:
        raise sj.InputError("An image needs at least 4 pixels along each axis.")
    reach = min(max(shortest // 4, 3), 40) if max_lag is None else max_lag
    window = Window.of(valid, sj.check_count(reach, "max_lag", least=2, most=shortest - 1))
    if len(window.radial(window.lengths)) < 2:
        raise sj.InputError("The mask leaves too few pairs of pixels.")
    return window


def fit_texture(
    images: Sequence[Grid] | Grid | ArrayLike,
    *,
    mask: Sequence[Grid] | Grid | ArrayLike | None = None,
    form: Form = "spectrum",
    sides: Literal[1, 2] = 1,
    spacing: float = 1.0,
    max_lag: int | None = None,
    replicates: int = 30,
    rng: sj.Seed = None,
) -> TextureFit:
    """Fit the covered fraction and two-point moment of binary images, series or volumes.

    Args:
        images: One or more grids of 0 and 1, with 1 to 3 axes.
        mask: 1 where a pixel is valid; one for all images, or one for each.
        form: The Gaussian field's correlation: any isotropic spectrum, a named family, or a
            table of all lags for patterns that have a direction.
        sides: 1 covers u >= d, 2 covers |u| >= d.
        spacing: The size of a pixel.
        max_lag: The longest lag, in pixels; by default a quarter of the shortest side, up to 40.
        replicates: The number of simulations to compare with the images.
        rng: The seed.
    """
    sj.check_choice(form, Form, "form")
    positive(spacing=spacing)
    sj.check_count(sides, "sides", most=2)
    sj.check_count(replicates, "replicates", least=2)
    pixels = _binary(images, "image")
    window = _window(pixels, None if mask is None else _binary(mask, "mask"), max_lag)
    observed, dimensions = window.statistics(pixels), pixels[0].ndim
    fraction = float(observed[0])
    if fraction in (0, 1):
        raise sj.InputError(f"Every valid pixel is {fraction:.0f}, so there is no pattern to fit.")
    table = window.moment(pixels)
    r, moment = window.radial(window.lengths), window.radial(table)
    rho, clips = correlation_of(moment, fraction, sides)
    if form == "anisotropic":
        texture, left, clips = _lag_table(window, table, fraction, sides, spacing)
        expected, converged = both_covered(left, fraction, sides), True
        fitted, fitted_moment, gaps = window.radial(left), window.radial(expected), expected - table
    else:
        covariance, converged = _fit_covariance(form, r, moment, fraction, sides, dimensions)
        length = float(np.mean(covariance.length))
        fitted = covariance.at(r / length, dimensions)
        fitted_moment = both_covered(fitted, fraction, sides)
        covariance, gaps = attrs.evolve(covariance, length=length * spacing), fitted_moment - moment
        texture = Texture(fraction, covariance, None, sides, spacing, dimensions)
    samplers = [texture.sampler(image.shape) for image in pixels]
    task = partial(_simulated, texture, samplers, window)
    run, n = sj.replicate(task, replicates, rng=rng, block=5, combine=add), len(STATISTICS)
    deviation = np.sqrt(run.variance)
    far = np.abs(observed - run.mean[:n]) > 4 * deviation[:n]
    warnings = clipping_warnings(samplers[0].clipped)
    if far.any() and replicates >= 20:
        names = ", ".join(name for name, out in zip(STATISTICS, far, strict=True) if out)
        warnings.append(f"The model does not copy the images, by over 4 deviations, in: {names}.")
    reason = "" if converged else "The least-squares search did not converge. Try another form."
    warnings += [reason] * (not converged)
    lags = {"distance": r * spacing, "moment": moment, "fitted_moment": fitted_moment}
    lags |= {"correlation": rho, "fitted_correlation": fitted}
    lags |= {"simulated": run.mean[n:], "simulated_deviation": deviation[n:]}
    diagnostics = {
        "observed": observed,
        "simulated": run.mean[:n],
        "standard_deviation": deviation[:n],
    }
    return TextureFit(
        texture,
        threshold(fraction, sides),
        float(np.sqrt(np.mean(gaps**2))),
        clips,
        "ok" if converged else "not-converged",
        reason,
        lags | {"simulated_standard_error": run.standard_error[n:]},
        diagnostics | {"standard_error": run.standard_error[:n]},
        warnings=warnings,
    )
