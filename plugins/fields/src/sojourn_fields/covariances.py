"""Stationary covariances, and the spectra that go with them."""

from collections.abc import Callable
from typing import Annotated, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .harmonics import Harmonics, cell_positions
from .ranges import per_axis, positive

Kind = Literal["exponential", "gaussian", "matern", "formula", "spectrum"]


def band_correlations(edges: sj.Array, r: sj.Array, dimensions: int) -> sj.Array:
    """Return, by distance and band, the correlation of a spectrum that is flat in that band.

    It is the mean of cos(kr), J0(kr) or sin(kr)/kr over the shell between two wavenumbers.
    """
    x, order = np.maximum(r[..., None] * edges, 1e-30), dimensions / 2
    ball = special.gamma(order + 1) * special.jv(order, x) * (2 / x) ** order
    return sj.floats(np.diff(ball * edges**dimensions) / np.diff(edges**dimensions))


@attrs.frozen(eq=False)
class Covariance:
    """The covariance of a stationary field, as a function of r = distance / length.

    Args:
        kind: `exponential` is exp(-r) and `gaussian` exp(-r^2); `matern` has a `smoothness`;
            `formula` takes `correlation`; `spectrum` takes `wavenumbers`, with `masses` or
            `density`.
        length: The scale of distance; one number, or one for each axis.
        variance: The variance at a point.
        smoothness: The Matern order, up to 30. At 1/2 it is the exponential.
        correlation: A function of r that is 1 at 0.
        wavenumbers: The increasing edges of bands, in radians per `length`.
        masses: Each band's share of the variance.
        density: The share of the variance per unit of the wavenumber's size k, up to a factor.
    """

    kind: Kind = "exponential"
    length: float | tuple[float, ...] = 1.0
    variance: float = 1.0
    smoothness: float = 1.5
    correlation: Annotated[Callable[..., ArrayLike], sj.Variables("r")] | None = None
    wavenumbers: tuple[float, ...] = ()
    masses: tuple[float, ...] = ()
    density: Annotated[Callable[..., ArrayLike], sj.Variables("k")] | None = None

    def __attrs_post_init__(self) -> None:
        positive(length=self.length, variance=self.variance, smoothness=self.smoothness)
        sj.check_choice(self.kind, Kind, "kind")
        if self.smoothness > 30:
            raise sj.InputError("smoothness is limited to 30: use the kind 'gaussian'.")
        if (self.kind == "formula") != (self.correlation is not None):
            raise sj.InputError("The kind 'formula' and the key correlation go together.")
        if self.kind == "formula" and abs(self.at(np.zeros(1), 1)[0] - 1) > 1e-9:
            raise sj.InputError("correlation must be 1 at r = 0.")
        if self.kind == "spectrum":
            self._bands()
        elif len(self.wavenumbers) or len(self.masses) or self.density:
            raise sj.InputError("wavenumbers, masses and density need the kind 'spectrum'.")

    @property
    def _differentiable(self) -> bool:
        """Whether the field is known to have slopes."""
        return self.kind in ("gaussian", "spectrum") or (
            self.kind == "matern" and self.smoothness > 1
        )

    def _bands(self) -> tuple[sj.Array, sj.Array]:
        edges = sj.as_array(self.wavenumbers, "wavenumbers")
        if len(edges) < 2 or edges[0] < 0 or (np.diff(edges) <= 0).any():
            raise sj.InputError("wavenumbers must be two or more increasing numbers from 0 on.")
        if (self.density is None) == (len(self.masses) == 0):
            raise sj.InputError("A spectrum takes either masses or density.")
        if self.density is None:
            masses = sj.as_array(self.masses, "masses")
        else:
            # Closer together at the low end, where most spectra have their mass.
            edges = edges[0] + (edges[-1] - edges[0]) * np.linspace(0, 1, 4001) ** 3
            masses = sj.as_array(self.density((edges[1:] + edges[:-1]) / 2), "density")
            masses = masses * np.diff(edges)
        if len(masses) != len(edges) - 1:
            raise sj.InputError("masses needs one value for each band between the wavenumbers.")
        if masses.min() < 0 or not masses.any():
            raise sj.InputError(
                "The spectrum is negative somewhere, or 0 everywhere, so the covariance is not "
                "positive definite."
            )
        return edges, masses / masses.sum()

    def at(self, r: sj.Array, dimensions: int) -> sj.Array:
        """Return the correlation at distances r, measured in lengths."""
        if self.correlation is not None:
            values = sj.floats(self.correlation(r)) + 0 * r
            if (bad := ~np.isfinite(values)).any():
                raise sj.InputError(
                    f"correlation is {values[bad][0]:g} at r = {r[bad][0]:g}. Guard it, as in "
                    "where(r > 0, sin(r) / r, 1)."
                )
            return values
        if self.kind == "spectrum":
            edges, masses = self._bands()
            return band_correlations(edges, r, dimensions) @ masses
        if self.kind != "matern":
            return np.exp(-r if self.kind == "exponential" else -(r**2))
        order = self.smoothness
        s = np.clip(np.sqrt(2 * order) * r, 1e-8, 1e3)
        value = 2 ** (1 - order) / special.gamma(order) * s**order * special.kv(order, s)
        return np.where(r > 0, value, 1.0)

    def _wavenumber(self, share: sj.Array, dimensions: int) -> sj.Array:
        """Return the size of wavenumber below which this share of the variance lies."""
        if self.kind == "formula":
            raise sj.InputError(
                "A correlation formula has no known spectrum, so it cannot be drawn as waves. "
                "Leave out harmonics and frequencies, use a named kind, or give the spectrum."
            )
        if self.kind == "spectrum":
            edges, masses = self._bands()
            volume = np.interp(share, np.r_[0, masses.cumsum()], edges**dimensions)
            return sj.floats(volume ** (1 / dimensions))
        if self.kind == "gaussian":
            return 2 * np.sqrt(special.gammaincinv(dimensions / 2, share))
        order = 0.5 if self.kind == "exponential" else self.smoothness
        rest = np.maximum(special.betaincinv(order, dimensions / 2, 1 - share), 1e-200)
        return sj.floats(np.sqrt(2 * order * (1 - rest) / rest))

    def harmonics(self, count: int, dimensions: int, rng: np.random.Generator | None) -> Harmonics:
        """Return a wave from each of `count` shells of equal mass; without `rng`, fixed ones."""
        share, turn, height = cell_positions(count, rng)
        z = 2 * height - 1 if dimensions == 3 else np.zeros(count)
        angle = np.pi * turn if dimensions > 1 else np.zeros(count)
        across = np.sqrt(1 - z**2)
        unit = np.column_stack([across * np.cos(angle), across * np.sin(angle), z])
        vectors = unit[:, :dimensions] * self._wavenumber(share, dimensions)[:, None]
        amplitudes = np.full(count, np.sqrt(self.variance / count))
        return Harmonics(vectors / per_axis(self.length, dimensions, "length"), amplitudes)
