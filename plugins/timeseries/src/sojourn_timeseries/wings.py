"""Wing rock: the self-excited roll of a slender delta wing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from scipy.integrate import solve_ivp

import sojourn as sj

Cubed: TypeAlias = Literal["rate", "angle"]
COEFFICIENTS = {
    15: (-0.01026, -0.02117, -0.14181, 0.99735, -0.83478),
    25: (-0.05686, 0.03254, 0.07334, -0.3597, 1.4681),
}
_VERDICTS = {
    "decays": "The roll dies out.",
    "unsettled": "The roll has not settled. Raise horizon.",
    "diverges": "The wing rolls over, and the run was stopped there.",
}


@attrs.frozen
class WingRock(sj.Result):
    """A simulated roll, in radians and dimensionless time.

    Args:
        status: cycle, decays, unsettled or diverges.
        amplitude: Of the limit cycle.
        period: Of the limit cycle.
        c1: The aerodynamic factor.
        c2: The bearing's damping.
        growth: c1 a2 - c2. Small rolls grow if it is positive.
        time: The times of the path.
        angle: The roll angle.
        rate: Its derivative.
        acceleration: The rate's derivative.
    """

    status: str
    amplitude: float
    period: float
    c1: float
    c2: float
    growth: float
    time: sj.Array
    angle: sj.Array
    rate: sj.Array
    acceleration: sj.Array

    def verdict(self) -> str:
        cycle = f"A limit cycle of amplitude {self.amplitude:.5g} rad and period {self.period:.5g}."
        return _VERDICTS.get(self.status, cycle)

    def tables(self) -> dict[str, sj.Table]:
        return {"path": {"time": self.time, "angle": self.angle, "rate": self.rate}}

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.plot(self.angle, self.rate, linewidth=0.6)
            ax.set(xlabel="roll angle (rad)", ylabel="roll rate")

        return {"Phase portrait": draw}


def wing_rock(
    *,
    attack: Literal[15, 25] = 25,
    coefficients: Sequence[float] | None = None,
    cubed: Cubed = "rate",
    start: tuple[float, float] = (0.1, 0.0),
    horizon: float = 2000.0,
    step: float = 0.1,
    density: float = 1.1955,
    area: float = 0.0324,
    chord: float = 0.429,
    inertia: float = 0.27e-3,
    damping: float = 0.378e-4,
    speed: float = 15.0,
) -> WingRock:
    """Simulate the roll of a slender delta wing, and find its limit cycle.

    Args:
        attack: The angle of attack in degrees, which selects published coefficients.
        coefficients: a1 to a5, in their place.
        cubed: What is cubed in the term of a3.
        start: The roll angle in radians, and its rate.
        horizon: How long to simulate, in dimensionless time.
        step: The time between the rows of the path.
        density: Of the air, in SI units like those that follow.
        area: Of the wing.
        chord: Its root chord, a quarter of which is the unit of length.
        inertia: Its moment of inertia in roll.
        damping: The bearing's coefficient.
        speed: Of the air.
    """
    sj.check_choice(cubed, Cubed, "cubed")
    given = COEFFICIENTS.get(attack, ()) if coefficients is None else coefficients
    if len(given) != 5:
        raise sj.InputError("Give an attack of 15 or 25 degrees, or five coefficients.")
    if not all(0 < v < np.inf for v in (horizon, step, density, area, chord, inertia, speed)):
        raise sj.InputError("The horizon, the step and the physical sizes must be positive.")
    if horizon > 1e5 or not abs(sj.as_array(start, "start")[0]) < np.pi:
        raise sj.InputError("The limits are a horizon of 100,000 and a first angle below pi.")
    rows = sj.check_count(int(horizon / step + 1e-9), "The number of steps", most=10**7) + 1
    c1 = density * area * chord * (chord / 4) ** 2 / (2 * inertia)
    c2 = damping * chord / 4 / (inertia * speed)
    a1, a2, a3, a4, a5 = (c1 * sj.as_array(given, "coefficients")).tolist()

    def motion(_: float, state: Any) -> Any:
        p, v = state
        cube = (v if cubed == "rate" else p) ** 3
        return v, a1 * p + (a2 - c2) * v + a3 * cube + a4 * p * p * v + a5 * p * v * v

    def peak(_: float, state: Any) -> float:
        return float(state[1])

    def overturn(_: float, state: Any) -> float:
        return float(np.pi - abs(state[0]))

    vars(peak)["direction"], vars(overturn)["terminal"] = -1, True
    times = np.minimum(step * np.arange(rows), horizon)
    path: Any = solve_ivp(
        motion,
        (0, horizon),
        start,
        "DOP853",
        times,
        events=[peak, overturn],
        rtol=1e-10,
        atol=1e-12,
    )
    heights = sj.floats(path.y_events[0]).reshape(-1, 2)[-3:, 0]
    status, amplitude, period = "unsettled", np.nan, np.nan
    if path.status:
        status = "diverges"
    elif len(heights) == 3 and np.ptp(heights) < 1e-5 * abs(heights[-1]):
        status, amplitude, period = "cycle", heights[-1], np.diff(path.t_events[0])[-1]
    elif np.abs(path.y[:, -(rows // 5 + 1) :]).max() <= 0.01 * np.abs(path.y).max():
        status = "decays"
    angle, rate = path.y
    return WingRock(
        status,
        float(amplitude),
        float(period),
        c1,
        c2,
        a2 - c2,
        path.t,
        angle,
        rate,
        motion(0, path.y)[1],
    )
