"""A road's state from its detectors, and what its travel time depends on."""

import re

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .factorial import Factorial, factorial_sensitivity
from .filtering import Filter, Filtered, by_step, covariance
from .intervals import Columns
from .roads import Road, Schedule, road_flow


@attrs.frozen
class RoadEstimate(Filtered):
    """The filtered counts and transfers, and the travel times that their means imply."""

    journeys: Columns


def road_filter(
    model: Road,
    data: pd.DataFrame,
    *,
    count_noise: float,
    flow_noise: float,
    reading_noise: list[float],
    particles: int = 500,
    replicates: int = 10,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> RoadEstimate:
    """Estimate the queues, flows and travel times on a road from noisy detectors with gaps.

    Args:
        model: The road.
        data: Columns n1, n2, ... for counts after a step, and q0, q1, ... for the vehicles
            that entered the road or left a compartment in it. Any of them will do, and cells may
            be empty. There is a row for each step, or a column `step`.
        count_noise: The variance that a step adds to each count.
        flow_noise: The variance of each transfer about the model's.
        reading_noise: The variance of a reading: one for all, or one for each column in order.
        particles: The number of particles in one filter.
        replicates: The number of independent filters.
        level: The probability within each band.
        rng: The seed.
    """
    names = Schedule.build(model, 1).names
    seen = [name for label in data if re.fullmatch(r"[nq]\d+", name := str(label).lower())]
    if not seen or set(seen) - set(names):
        raise sj.InputError(f"The readings must have columns among: {', '.join(names)}.")
    values, warnings = by_step(data, seen)
    plan, size = Schedule.build(model, len(values)), len(model.room)
    found, travel = Filter(
        plan.move,
        np.append(plan.start, np.zeros(size + 1)),
        np.zeros((len(names), len(names))),
        covariance(
            [count_noise] * size + [flow_noise] * (size + 1),
            len(names),
            "count_noise and flow_noise",
        ),
        np.eye(len(names))[[names.index(name) for name in seen]],
        covariance(np.squeeze(reading_noise), len(seen), "reading_noise"),
        values,
        (0.0, np.append(plan.room, np.full(size + 1, np.inf))),
        plan.travel_times,
    ).run(names, particles, replicates, level, rng)
    journeys = {"entry": model.step * np.arange(len(values)), "travel_time": travel.mean}
    journeys |= {"standard_error": travel.standard_error, "finished": np.isfinite(travel.mean)}
    return RoadEstimate(
        found.loglik, found.loglik_standard_error, found.states, found.effective, journeys,
        warnings=[*warnings, *found.warnings],
    )  # fmt: skip


def road_sensitivity(
    model: Road, *, factors: dict[str, tuple[float, float]], steps: int, levels: int = 3
) -> Factorial:
    """Rank the constants of a road by their effect on the mean time to drive it.

    Args:
        model: The road.
        factors: Some of its constants, each with a low and a high level.
        steps: The number of time steps in each run.
        levels: 2, or 3 to add the middle level and quadratic terms.
    """
    for name in sorted(factors.keys() - model.constants.keys()):
        raise sj.InputError(
            f"The road has no constant {name!r}.{sj.suggest(name, model.constants)}"
        )

    unfinished = []

    def travel_time(**values: float) -> float:
        run = road_flow(attrs.evolve(model, constants=model.constants | values), steps=steps)
        unfinished.append(run.unfinished / steps)
        return run.mean_travel_time

    found = factorial_sensitivity(response=travel_time, factors=factors, levels=levels)
    warning = (
        f"In one run {max(unfinished):.0%} of the journeys did not finish, and the mean leaves "
        "them out. Raise steps."
    )
    return attrs.evolve(found, warnings=[*found.warnings, *[warning] * (max(unfinished) > 0.2)])
