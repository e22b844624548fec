"""Carrying the uncertainty of fitted components to the system."""

from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .components import Component
from .diagram import Diagram
from .elements import Process
from .lifetime import JointChain, joint_chain, sampled_lives
from .model import System

_CELLS = 2**9  # for the renewal and standby grids of each draw
_Draw = dict[int, sj.Distribution]


class Spread(NamedTuple):
    """Limits, in the rows low and high, and each fit's share of the variance."""

    failure: Array  # by time
    lives: Array  # the mean, and then each B-life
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
    return component._with_laws(life, repair)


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
    size, base = len(next(iter(draws.values()))), system._chances(times, repaired=repaired)
    own: dict[int, Array] = {}
    shape = 2, size, times.size
    for i in system.used:
        x = system.components[i]
        varied = tuple(id(law) for law in (x.life, x.repair) if id(law) in draws)
        key = varied, id(x.life), id(x.repair), x.standby, x.share
        if varied and key not in known:
            stacks = {k: law for k in varied if (law := _stacked(draws[k])) is not None}
            renewed = repaired and x._repairable
            closed = x._rates() is not None if renewed else x.standby is None
            if closed and len(stacks) == len(set(varied)):
                chances = _varied(x, stacks)._chances(times, repaired=repaired)
                known[key] = np.broadcast_to(chances.reshape(2, -1, times.size), shape)
            else:
                each = (_varied(x, {k: draws[k][r] for k in varied}) for r in range(size))
                known[key] = np.stack(
                    [y._chances(times, repaired=repaired, cells=_CELLS) for y in each], axis=1
                )
        if varied:
            own[i] = known[key].reshape(2, -1)
    parts, column = [], np.tile(np.arange(times.size), size)
    for part in diagram.chunks(column.size):
        events = base[:, :, column[part]]
        for i, values in own.items():
            events[i] = values[:, part]
        parts.append(diagram.probability(events))
    return np.hstack(parts).reshape(shape)


def _by_chain(
    system: System,
    diagram: Diagram,
    times: Array,
    draws: dict[int, list[sj.Distribution]],
) -> Array:
    chain = joint_chain(system.components, system.used, diagram)
    assert chain is not None
    # Only the rates change from draw to draw, so the joint chain is laid out once.
    parts, here = [system.components[i] for i in system.used], np.flatnonzero(~chain.down)
    sizes = [len(x.element.levels) if x.element else 2 for x in parts]
    states, moves = np.array(np.unravel_index(here, sizes)), []
    for k, x in enumerate(parts):
        if id(x.life) in draws or id(x.repair) in draws:
            there = here + (1 - 2 * states[k]) * int(np.prod(sizes[k + 1 :]))
            moves.append((x, states[k], there))
    rates, rows = chain.process.constant.toarray(), []
    for laws in zip(*draws.values(), strict=True):
        for x, own, there in moves:
            rates[here, there] = sj.floats(
                _varied(x, dict(zip(draws, laws, strict=True)))._rates()
            )[own]
        np.fill_diagonal(rates, 0)
        np.fill_diagonal(rates, -rates.sum(axis=1))
        rows.append(JointChain(Process(chain.process.start, rates, []), chain.down)(times))
    return np.stack(rows, axis=1)


@attrs.frozen(eq=False)
class Redrawing:
    """What to solve again for each draw of the fits.

    Args:
        system: The model.
        diagram: Its diagram.
        basis: Whether components stay down, are repaired, or form one stopped chain.
        times: Where limits on the chance of failure are wanted.
        apportioned: For how many of the first times the shares of the fits are wanted.
        grid: Times that span the system's life, if limits on its lives are wanted.
        fractions: The fractions failed that define the B-lives.
    """

    system: System
    diagram: Diagram
    basis: Literal["unrepaired", "repaired", "chain"]
    times: Array
    apportioned: int
    grid: Array
    fractions: Array

    def _solve(
        self, times: Array, draws: dict[int, list[sj.Distribution]], known: dict[Any, Array]
    ) -> Array:
        if self.basis == "chain":
            return _by_chain(self.system, self.diagram, times, draws)
        repaired = self.basis == "repaired"
        return _by_diagram(self.system, self.diagram, times, repaired, draws, known)

    def __call__(self, rng: np.random.Generator, size: int) -> tuple[Array, Array, Array]:
        """Return, with a row for each draw: failure by time, lives, and each fit's lone effect."""
        draws = {id(law): law.variants(size, rng) for law in fitted_laws(self.system)}
        known: dict[Any, Array] = {}
        n, m = self.times.size, self.apportioned
        together = self._solve(np.append(self.times, self.grid), draws, known)
        if np.isnan(together).any():
            raise sj.ComputationError(
                "Some redrawn fits give no probability. The data are too few."
            )
        lives = np.zeros((size, 0))
        if self.grid.size:
            lives = sampled_lives(self.grid, together[:, :, n:], self.fractions)
        alone = [together[:, :, :m]]
        if m and len(draws) > 1:
            known = {key: values[:, :, :m] for key, values in known.items()}
            alone = [self._solve(self.times[:m], {k: laws}, known) for k, laws in draws.items()]
        return together[0, :, :n], lives, np.moveaxis(np.array(alone), 2, 0)


def spread(task: Redrawing, *, level: float, replicates: int, rng: sj.Seed) -> Spread:
    """Redraw every fit and solve again. The limits are order statistics, so may be infinite."""
    fits = len(fitted_laws(task.system))
    if replicates * (task.times.size + fits * task.apportioned) > 5e7:
        raise sj.InputError("Fits times replicates times time points may be at most 5e7.")
    blocks = sj.replicate(task, replicates, rng=rng, block=250)
    failure, lives, alone = map(np.concatenate, zip(*blocks, strict=True))
    rank = max(int((replicates + 1) * (1 - level) / 2 + 1e-9), 1)
    limits = (np.sort(x, axis=0)[[rank - 1, -rank]] for x in (failure, lives))
    # Of a chance and its complement, the smaller keeps more digits.
    down, up = np.moveaxis(alone.var(axis=0), 1, 0)
    variances = np.where(failure[:, : task.apportioned].mean(axis=0) < 0.5, down, up)
    with np.errstate(invalid="ignore"):
        return Spread(next(limits), next(limits), variances / variances.sum(axis=0))
