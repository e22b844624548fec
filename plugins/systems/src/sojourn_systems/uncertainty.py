"""Carrying the uncertainty of fitted components to the system."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .components import Component
from .diagram import Diagram
from .lifetime import joint_chain
from .model import System

_CELLS = 2**9  # for the renewal and standby grids of each draw
_Draw = dict[int, sj.Distribution]


class Spread(NamedTuple):
    """Limits on the chance of failure (rows low, high), and each fit's share of the variance."""

    limits: Array
    shares: Array


def fitted_laws(system: System) -> list[sj.Distribution]:
    """Return the distinct uncertain laws of the components in use."""
    laws = (
        law for i in system.used for law in (system.components[i].life, system.components[i].repair)
    )
    return list({id(law): law for law in laws if law is not None and law.uncertain}.values())


def _varied(component: Component, draw: _Draw) -> Component:
    life, repair = (draw.get(id(law), law) for law in (component.life, component.repair))
    if life is component.life and repair is component.repair:
        return component
    return component.with_laws(life, repair)


def _stacked(laws: list[sj.Distribution]) -> sj.Distribution | None:
    """Return members of one family as one member with a column of values for each parameter."""
    members = [law for law in laws if isinstance(law, sj.Member)]
    if len(members) < len(laws):
        return None
    values = {k: np.array([[m.parameters[k]] for m in members]) for k in members[0].parameters}
    return members[0].family.at(values)


def _by_diagram(
    system: System,
    diagram: Diagram,
    times: Array,
    repaired: bool,
    draws: dict[int, list[sj.Distribution]],
    known: dict[Any, Array],
) -> Array:
    size, base = len(next(iter(draws.values()))), system.chances(times, repaired=repaired)
    own: dict[int, Array] = {}
    for i in system.used:
        x = system.components[i]
        varied = tuple(id(law) for law in (x.life, x.repair) if id(law) in draws)
        key = varied, id(x.life), id(x.repair), x.standby, x.share
        if varied and key not in known:
            simple = x.standby is None and not (repaired and x.repairable)
            stack = _stacked(draws[id(x.life)]) if simple and id(x.life) in draws else None
            if stack is not None:
                known[key] = x.with_laws(stack, None).chances(times)
            else:
                each = (_varied(x, {k: draws[k][r] for k in varied}) for r in range(size))
                known[key] = np.stack(
                    [y.chances(times, repaired=repaired, cells=_CELLS) for y in each], axis=1
                )
        if varied:
            own[i] = known[key].reshape(2, -1)
    parts, column = [], np.tile(np.arange(times.size), size)
    for part in diagram.chunks(column.size):
        events = base[:, :, column[part]]
        for i, values in own.items():
            events[i] = values[:, part]
        parts.append(diagram.probability(events))
    return np.hstack(parts).reshape(2, size, times.size)


def _by_chain(
    system: System,
    diagram: Diagram,
    times: Array,
    draws: dict[int, list[sj.Distribution]],
    _: dict[Any, Array],
) -> Array:
    rows = []
    for laws in zip(*draws.values(), strict=True):
        draw = dict(zip(draws, laws, strict=True))
        chain = joint_chain([_varied(x, draw) for x in system.components], system.used, diagram)
        assert chain is not None
        rows.append(chain(times))
    return np.stack(rows, axis=1)


@attrs.frozen
class _Task:
    system: System
    diagram: Diagram
    times: Array
    basis: str

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        """Return chances [all fits vary, then each alone; failed or not; draw; time]."""
        given = self.system, self.diagram, self.times
        solve: Callable[..., Array] = (
            partial(_by_chain, *given)
            if self.basis == "chain"
            else partial(_by_diagram, *given, self.basis == "repaired")
        )
        draws = {id(law): law.variants(size, rng) for law in fitted_laws(self.system)}
        known: dict[Any, Array] = {}
        together = solve(draws, known)
        alone = (
            [solve({k: laws}, known) for k, laws in draws.items()] if len(draws) > 1 else [together]
        )
        return np.array([together, *alone])


def spread(
    system: System,
    diagram: Diagram,
    times: Array,
    basis: str,
    *,
    level: float,
    replicates: int,
    rng: sj.Seed,
) -> Spread:
    """Redraw every fit and solve again. `basis` is "unrepaired", "repaired" or "chain"."""
    if (len(fitted_laws(system)) + 1) * replicates * times.size > 5e7:
        raise sj.InputError("Fits times replicates times time points may be at most 5e7.")
    blocks = sj.replicate(_Task(system, diagram, times, basis), replicates, rng=rng, block=250)
    drawn = np.concatenate(blocks, axis=2)
    if np.isnan(drawn).any():
        raise sj.ComputationError("Some redrawn fits give no probability. The data are too few.")
    limits = np.quantile(drawn[0, 0], [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
    variances = np.where(
        drawn[0, 0].mean(axis=0) < 0.5, drawn[1:, 0].var(axis=1), drawn[1:, 1].var(axis=1)
    )
    with np.errstate(invalid="ignore"):
        return Spread(limits, variances / variances.sum(axis=0))
