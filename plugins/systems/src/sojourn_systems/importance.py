"""Importance measures at a point in time. Q is the chance of the top event, q a component's."""

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .diagram import Diagram

DEFINITIONS = (
    "With Q1 and Q0 the top probability when the component is down and up: birnbaum = Q1 - Q0; "
    "improvement = Q - Q0; criticality = 1 - Q0/Q; risk achievement = Q1/Q; risk reduction = "
    "Q/Q0; diagnostic = P(down | top); Fussell-Vesely = P(a minimal cut set that holds it)/Q."
)


@attrs.frozen
class Importance:
    """A component's chance of being down, and its measures. The manual defines them."""

    component: str
    probability: float
    birnbaum: float
    birnbaum_share: float
    improvement: float
    loss: float
    criticality: float
    risk_achievement: float
    risk_reduction: float
    diagnostic: float
    fussell_vesely: float


def conditionals(diagram: Diagram, events: Array) -> tuple[Array, Array, Array, Array]:
    """Return Q, and for each event the Birnbaum importance, Q1 and Q0."""
    top, slopes = diagram.probability(events)[0], diagram.gradient(events)
    given = np.array([top + events[:, 1] * slopes, top - events[:, 0] * slopes])
    # Where that difference has lost its digits, solve again with the event fixed.
    state, event, case = np.nonzero(given < 1e-5 * top)
    for part in diagram.chunks(state.size):
        fixed, columns = events[:, :, case[part]], np.arange(case[part].size)
        fixed[event[part], 0, columns], fixed[event[part], 1, columns] = (
            1 - state[part],
            state[part],
        )
        given[state[part], event[part], case[part]] = diagram.probability(fixed)[0]
    return top, slopes, given[0], given[1]


def measures(
    names: list[str], diagram: Diagram, events: Array, unions: Array | None
) -> list[Importance]:
    """Return a row for each component, by falling improvement, for one case of events."""
    top, slopes, down, up = (x[..., 0] for x in conditionals(diagram, events))
    q, p = events[:, :, 0].T
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "probability": q,
            "birnbaum": slopes,
            "birnbaum_share": slopes / slopes.sum(),
            "improvement": q * slopes,
            "loss": p * slopes,
            "criticality": q * slopes / top,
            "risk_achievement": down / top,
            "risk_reduction": top / up,
            "diagnostic": q * down / top,
            "fussell_vesely": np.full(q.size, np.nan) if unions is None else unions[:, 0] / top,
        }
    lists = {key: sj.floats(values).tolist() for key, values in columns.items()}
    order = np.argsort(-columns["improvement"], kind="stable")
    return [Importance(names[i], **{key: x[i] for key, x in lists.items()}) for i in order]
