"""A stochastic differential equation as the user states it, and two ready-made oscillators."""

from collections.abc import Sequence

import attrs
import numpy as np

import sojourn as sj

from .stepping import Calculus, Equation
from .terms import Compiled, Start, Term, check_names, compile_term, start_laws


@attrs.frozen(kw_only=True, eq=False)
class Diffusion:
    """dX = drift dt + diffusion dW. A term is a number, a formula, or a function f(t, *variables).

    Args:
        variables: The names of the state's components.
        drift: A term for each variable.
        diffusion: A term for each variable, each with its own noise; or a matrix, with a row for
            each variable and a column for each noise.
        start: A number or an independent distribution for each variable.
        calculus: How the equation is read.
        constants: Numbers that the formulas may name.
        limits: For exit times, the least and greatest safe value of some variables.
        margins: For exit times, named terms that are positive while the state is safe and pass
            smoothly through 0 at the boundary.
    """

    variables: Sequence[str] = ("x",)
    drift: Term | list[Term] = 0.0
    diffusion: Term | list[Term | list[Term]] = 0.0
    start: Start | list[Start]
    calculus: Calculus = "ito"
    constants: dict[str, float] = attrs.Factory(dict)
    limits: dict[str, tuple[float, float]] = attrs.Factory(dict)
    margins: dict[str, Term] = attrs.Factory(dict)

    def __attrs_post_init__(self) -> None:
        check_names(self.variables, self.constants)
        self._equation(), self._laws(), self._compile(self.margins)
        for name, (low, high) in self.limits.items():
            if name not in self.variables or not low < high:
                raise sj.InputError(f"limits: {name!r} must be a variable, with low below high.")

    def _equation(self) -> Equation:
        """Return the compiled coefficients."""
        return Equation.build(
            self.drift, self.diffusion, self.calculus, self.variables, self.constants
        )

    def _laws(self) -> list[sj.Distribution]:
        """Return the law of each variable at time 0."""
        return start_laws(self.start, len(self.variables))

    def _compile(self, terms: dict[str, Term]) -> list[Compiled]:
        """Compile named functions of time and the state."""
        names = ["t", *self.variables]
        return [compile_term(term, names, self.constants, name) for name, term in terms.items()]


def draw_start(laws: Sequence[sj.Distribution], rng: np.random.Generator, size: int) -> sj.Array:
    """Return starting states, one to a column."""
    return sj.floats([law.sample(size, rng) for law in laws])


def noisy_oscillator(
    *,
    frequency: float,
    damping: float = 0.0,
    damping_noise: float = 0.0,
    stiffness_noise: float = 1.0,
    start: Sequence[Start] = (1.0, 0.0),
) -> Diffusion:
    """Return dy = v dt, dv = -(frequency**2 y + damping v) dt - s1 v dW1 - s2 y dW2.

    The frequency is angular; s1 is `damping_noise` and s2 `stiffness_noise`.
    """
    return Diffusion(
        variables=("y", "v"),
        drift=["v", "-(w^2 * y + c * v)"],
        diffusion=[[0, 0], ["-s1 * v" if damping_noise else 0, "-s2 * y"]],
        start=list(start),
        constants={"w": frequency, "c": damping, "s1": damping_noise, "s2": stiffness_noise},
    )


def van_der_pol(
    *,
    frequency: float,
    gain: float,
    saturation: float = 1.0,
    noise: float = 1.0,
    start: Sequence[Start] = (1.0, 0.0),
) -> Diffusion:
    """Return dy = v dt, dv = (gain v (1 - saturation y**2) - frequency**2 y) dt + noise y dW."""
    return Diffusion(
        variables=("y", "v"),
        drift=["v", "a * v * (1 - b * y * y) - w^2 * y"],
        diffusion=[0, "s * y"],
        start=list(start),
        constants={"w": frequency, "a": gain, "b": saturation, "s": noise},
    )
