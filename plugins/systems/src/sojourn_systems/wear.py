"""Systems of independent components that wear through states."""

from collections.abc import Sequence

import attrs
import numpy as np

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array

from .building import build
from .components import Component
from .model import System
from .pictures import band
from .settings import at_key


@attrs.frozen
class WearSystem(sj.Result):
    """Availability by time. Reliability is given only if no component comes back up."""

    times: Array
    availability: Array
    reliability: Array | None

    def plots(self) -> dict[str, sj.Plot]:
        return {"Availability": band(self.times, self.availability, "availability")}


def wear_system(
    models: Sequence[markov.WearModel], *, structure: str, at: Sequence[float]
) -> WearSystem:
    """Combine wear models through a structure.

    Args:
        models: A wear model or saved fit for each component; they are called c1, c2 and so on.
        structure: An expression such as "series(c1, parallel(c2, c3))".
        at: A time at which to give the figures.
    """
    names = [f"c{k + 1}" for k in range(len(models))]
    system, curves = System(structure, dict.fromkeys(names, Component(probability=0))), []
    if not len(at):
        raise sj.InputError("at needs at least one time.")
    for name, model in zip(names, models, strict=True):
        with at_key(name):
            curves.append(markov.wear_curves(model, at=at))
    events = np.clip([[1 - x.availability, x.availability] for x in curves], 0, 1)
    up = build(system.logic, system.top).probability(events)[1]
    lasting = system.coherent and all(
        np.allclose(x.availability, x.reliability, 0, 1e-9) for x in curves
    )
    return WearSystem(curves[0].times, up, up if lasting else None, warnings=system.warnings)
