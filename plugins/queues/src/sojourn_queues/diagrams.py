"""Flow against density, and the capacity of a lane."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from scipy import optimize

import sojourn as sj

from .cars import kinetic_traffic
from .driving import DrivingModel
from .intervals import Columns

_HOUR = 3600


@attrs.frozen
class FundamentalDiagram(sj.Result):
    """Flows in cars an hour, and for the formula the law of speed at the model's own density."""

    capacity: float
    standard_error: float
    critical_density: float
    diagram: Columns
    distribution: sj.Distribution | None

    def verdict(self) -> str:
        place = f"{self.critical_density:.4g} cars a metre"
        return f"The greatest flow is {self.capacity:.0f} cars an hour, at {place}."

    def tables(self) -> dict[str, sj.Table]:
        return {"diagram": self.diagram}

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.errorbar(
                self.diagram["density"],
                self.diagram["flow"],
                self.diagram.get("flow_standard_error"),
            )
            ax.plot(self.critical_density, self.capacity, "o")
            ax.set(xlabel="density (cars a metre)", ylabel="flow (cars an hour)")

        return {"Flow against density": draw}


def _by_formula(model: DrivingModel, grid: sj.Array) -> FundamentalDiagram:
    laws = [attrs.evolve(model, density=k).equilibrium() for k in grid]
    speed, (stopped, free) = (
        sj.floats([law.mean() for law in laws]),
        np.transpose([law.atoms for law in laws]),
    )

    def loss(share: float) -> float:
        density = share / model.spacing
        return -_HOUR * density * attrs.evolve(model, density=density).equilibrium().mean()

    best = optimize.minimize_scalar(loss, bounds=(1e-9, 1 - 1e-9), options={"xatol": 1e-8})
    table = {"density": grid, "flow": _HOUR * grid * speed, "speed": speed}
    table |= {
        "speed_deviation": np.sqrt([law.variance() for law in laws]),
        "stopped": stopped,
        "at_limit": free,
    }
    return FundamentalDiagram(
        -float(best.fun), 0.0, float(best.x) / model.spacing, table, model.equilibrium()
    )


def fundamental_diagram(
    model: DrivingModel,
    *,
    densities: Sequence[float] = (),
    horizon: float | None = None,
    cars: int = 100,
    replicates: int = 20,
    rng: sj.Seed = None,
) -> FundamentalDiagram:
    """Find the flow at each density, and the capacity of the lane.

    Args:
        model: The drivers' rules.
        densities: Cars per metre. By default 30 values up to that of a jam.
        horizon: Simulate each density for this long. Without it the formula is used, which holds
            for the constant rate with the threshold response.
        cars: The number of cars in one simulated system.
        replicates: The number of independent systems at each density.
        rng: The seed.
    """
    grid = np.unique(sj.as_array(densities, "densities"))
    grid = grid if grid.size else np.linspace(0.1, 0.99, 30) ** 2 / model.spacing
    if horizon is None:
        return _by_formula(model, grid)
    sj.check_positive(horizon, "horizon")
    seed, times = sj.seed_sequence(rng), [horizon / 2, horizon]
    runs = [
        kinetic_traffic(
            attrs.evolve(model, density=k), at=times, cars=cars, replicates=replicates, rng=seed
        )
        for k in grid
    ]
    speed, error = (
        sj.floats([run.means[key][:2] for run in runs]) for key in ("estimate", "standard_error")
    )
    flow, flow_error = _HOUR * grid * speed[:, 1], _HOUR * grid * error[:, 1]
    warnings = list(runs[0].warnings)
    if (moving := np.abs(speed[:, 1] - speed[:, 0]) > 4 * np.hypot(*error.T)).any():
        warnings.append(
            f"At density {grid[moving][0]:.4g} the speed has not settled. Raise horizon."
        )
    best = int(flow.argmax())
    table = {"density": grid, "flow": flow, "flow_standard_error": flow_error, "speed": speed[:, 1]}
    return FundamentalDiagram(
        flow[best], flow_error[best], grid[best], table, None, warnings=warnings
    )
