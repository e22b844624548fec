"""Cells of equal expected failures, and integrals over the time that units spent at risk."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.polynomial import legendre

import sojourn as sj
from sojourn import Array, floats

from .quadratic_form import QuadraticForm, nrr_form

Form = Literal["expected", "observed"]
_ORDER = 8
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
# Row k holds the coefficient of x**k in the integral from -1 to x of each node's Lagrange basis.
_LAGRANGE = np.polynomial.polynomial.polyint(
    np.linalg.inv(np.vander(_NODES, increasing=True)), lbnd=-1
)


@attrs.frozen
class Cells:
    """The inner edges in time, and the failures seen and expected between them."""

    edges: Array
    observed: Array
    expected: Array


def _departures(data: sj.Lifetimes) -> tuple[Array, Array]:
    """Return the times at which the number at risk falls, and by how much; entries count -1."""
    if data.entry is None:
        return data.time, data.count
    late = data.entry > 0
    time, count = np.append(data.time, data.entry[late]), np.append(data.count, -data.count[late])
    order = np.argsort(time, kind="stable")
    return time[order], count[order]


def make_cells(
    data: sj.Lifetimes, member: sj.Member, number: int, edges: Sequence[float] | Array | None
) -> Cells:
    """Return the cells of sorted data: with these edges, or `number` that expect equal failures."""
    time, leaving = _departures(data)
    hazard = np.append(0, member.cumulative_hazard(time))
    gathered = np.append(0, np.cumsum(np.diff(hazard) * np.cumsum(leaving[::-1])[::-1]))
    if edges is None:
        cuts = np.interp(gathered[-1] * np.arange(1, number) / number, gathered, hazard)
        edges = member.inverse_cumulative_hazard(cuts)
    inner = floats(edges)
    expected = np.diff(
        np.interp(member.cumulative_hazard(inner), hazard, gathered), prepend=0, append=gathered[-1]
    )
    observed = np.bincount(
        np.searchsorted(inner, data.time), data.count * data.exact, inner.size + 1
    )
    return Cells(inner, floats(observed), floats(expected))


def _at_risk_rule(data: sj.Lifetimes, member: sj.Member, edges: Array) -> tuple[Array, Array]:
    """Return times and weights that integrate a smooth function against the number at risk.

    On each piece the function is a polynomial through Gauss's nodes in log time, and the steps in
    the number at risk are integrated exactly. So the rule does not grow with the data.
    """
    (time, leaving), low = _departures(data), member.support()[0]
    top = float(member.cumulative_hazard(time[-1]))
    marks = member.inverse_cumulative_hazard(
        top * np.exp(-np.append(np.arange(0.2, 6, 0.2), np.arange(6, 30, 0.8)))
    )
    bounded = low > -np.inf
    with np.errstate(divide="ignore", invalid="ignore"):
        y, cuts = (
            np.log(np.maximum(t - low, 0)) if bounded else t
            for t in (time, np.append(marks, edges))
        )
    cuts = cuts[np.isfinite(cuts) & (cuts < y[-1])]
    cuts = np.union1d(cuts, np.linspace(cuts.min(), y[-1], 40))
    half = np.diff(cuts) / 2
    first = np.searchsorted(y, cuts[:-1], "right")
    piece = np.repeat(np.arange(half.size), np.diff(first, append=y.size))
    x, term = (y[first[0] :] - cuts[piece]) / half[piece] - 1, leaving[first[0] :].copy()
    moments = np.empty((half.size, _ORDER + 1))
    for power in range(_ORDER + 1):
        moments[:, power] = np.bincount(piece, term, half.size)
        term *= x
    beyond = moments[:, 0].sum() - np.cumsum(moments[:, 0])
    weights = ((moments @ _LAGRANGE + beyond[:, None] * _WEIGHTS) * half[:, None]).ravel()
    nodes = (cuts[:-1, None] + half[:, None] * (_NODES + 1)).ravel()
    return (low + np.exp(nodes), weights * np.exp(nodes)) if bounded else (nodes, weights)


def _scores(member: sj.Member, steps: dict[str, float], time: Array) -> Array:
    """Return central differences of the log hazard, as an array (times, parameters)."""
    points = {name: np.full((2, len(steps), 1), value) for name, value in member.parameters.items()}
    for i, parameter in enumerate(p for p in member.family.parameters if p.name in steps):
        free = parameter.to_free(member.parameters[parameter.name])
        points[parameter.name][:, i, 0] = parameter.from_free(
            free + steps[parameter.name] * np.array([1, -1])
        )
    moved = member.family.at(points)
    up, down = np.broadcast_to(moved.logpdf(time) - moved.logsf(time), (2, len(steps), time.size))
    return floats((up - down).T)


def chi_square(
    data: sj.Lifetimes, member: sj.Member, cells: Cells, form: Form, steps: dict[str, float]
) -> QuadraticForm:
    """Return the statistic of sorted data. `steps` has a difference step for each estimate."""
    with np.errstate(all="ignore"):
        if form == "observed":
            time, weight = data.time[data.exact], data.count[data.exact]
        else:
            time, weight = _at_risk_rule(data, member, cells.edges)
            weight = weight * member.hazard(time)
        scores = _scores(member, steps, time) if steps else np.empty((time.size, 0))
    sound = np.isfinite(scores).all(axis=1) & np.isfinite(weight)
    cell = np.searchsorted(cells.edges, time[sound])
    mass = np.bincount(cell, weight[sound], cells.observed.size)
    if not np.allclose(mass, cells.observed if form == "observed" else cells.expected, rtol=2e-3):
        raise sj.NotApplicable("The hazard of this fit is too irregular for the chi-square test.")
    return nrr_form(cells.observed - cells.expected, cell, weight[sound], scores[sound])
