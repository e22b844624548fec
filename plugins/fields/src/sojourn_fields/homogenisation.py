"""The effective coefficients of a periodic grid, from the field equation itself."""

from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

import sojourn as sj

from .grids import Grid, as_grid


@attrs.frozen(eq=False)
class Homogenised(sj.Result):
    """Effective coefficients for a mean field along each axis.

    Args:
        permittivity: The mean of permittivity x E along the axis.
        conductivity: The mean of conductivity x |E|^2, which holds for low loss.
        permittivity_ratio: The mean of `permittivity` over the axes, divided by the grid's mean.
        conductivity_ratio: The same for conductivity.
        status: `ok`, or `not-converged`.
        reason: What to do about that.
    """

    permittivity: sj.Array
    conductivity: sj.Array | None
    permittivity_ratio: float
    conductivity_ratio: float | None
    status: Literal["ok", "not-converged"]
    reason: str

    def tables(self) -> dict[str, sj.Table]:
        axes = {"axis": list("xyz"[: len(self.permittivity)]), "permittivity": self.permittivity}
        losses = {} if self.conductivity is None else {"conductivity": self.conductivity}
        return {"summary": super().tables()["summary"], "axes": axes | losses}

    def succeeded(self) -> bool:
        return self.status == "ok"


def _unit_gradient(shape: tuple[int, ...]) -> Any:
    """Return the Fourier symbol of the gradient, scaled to length 1 to precondition the solve."""
    cycles = [*map(fft.fftfreq, shape[:-1]), fft.rfftfreq(shape[-1])]
    # At the Nyquist frequency the symbol must be real, or a real field would lose that wave.
    symbols = [np.where(np.isclose(np.abs(k), 0.5, 0, 1e-12), 0.5, 1j * k) for k in cycles]
    gradient = np.array(np.meshgrid(*symbols, indexing="ij"))
    return gradient / np.maximum(np.linalg.norm(gradient, axis=0), 1e-300)


def homogenise_grid(
    permittivity: Grid | ArrayLike,
    *,
    conductivity: Grid | ArrayLike | None = None,
    tolerance: float = 1e-7,
    max_iterations: int = 1000,
) -> Homogenised:
    """Solve div(permittivity grad u) = 0 on a periodic grid of cubes, for a unit mean field.

    Args:
        permittivity: Positive values on a grid with 1 to 3 axes.
        conductivity: Values from 0 on, on the same grid.
        tolerance: The residual, relative to the flux of the uniform field, at which to stop.
        max_iterations: The most conjugate-gradient steps for each axis.
    """
    sj.check_fraction(tolerance, "tolerance")
    sj.check_count(max_iterations, "max_iterations")
    eps = as_grid(permittivity, "permittivity")
    sigma = None if conductivity is None else as_grid(conductivity, "conductivity")
    if eps.min() <= 0:
        raise sj.InputError(f"permittivity must be above 0, but reaches {eps.min():g}.")
    if sigma is not None and (sigma.shape != eps.shape or sigma.min() < 0 or not sigma.any()):
        raise sj.InputError("conductivity needs the same shape, no negative value, and not all 0.")
    shape, axes, relative = eps.shape, tuple(range(1, eps.ndim + 1)), eps / eps.mean()
    symbol = _unit_gradient(shape)

    def gradient(u: Any) -> Any:
        return fft.irfftn(symbol * fft.rfftn(u.reshape(shape)), shape, axes)

    def divergence(field: Any) -> Any:
        flux = fft.rfftn(relative * field, axes=axes)
        return fft.irfftn((symbol.conj() * flux).sum(axis=0), shape).ravel()

    system: Any = LinearOperator((eps.size,) * 2, lambda u: divergence(gradient(u)), dtype=float)
    floor, along, losses, stalled = tolerance * float(np.linalg.norm(relative)), [], [], False
    for axis in range(eps.ndim):
        field = np.zeros((eps.ndim, *shape))
        field[axis] = 1
        u, code = cg(system, -divergence(field), rtol=0, atol=floor, maxiter=max_iterations)
        field += gradient(u)
        stalled |= code != 0
        along.append(np.mean(eps * field[axis]))
        losses.append(0.0 if sigma is None else np.mean(sigma * (field**2).sum(axis=0)))
    reason = f"The solver did not converge in {max_iterations} steps. Raise max_iterations."
    return Homogenised(
        np.array(along),
        None if sigma is None else np.array(losses),
        float(np.mean(along) / eps.mean()),
        None if sigma is None else float(np.mean(losses) / sigma.mean()),
        "not-converged" if stalled else "ok",
        reason if stalled else "",
        warnings=[reason] * stalled,
    )
