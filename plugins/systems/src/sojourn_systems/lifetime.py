"""The time to a system's first failure: its reliability, mean and B-lives."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array

from .components import Component
from .diagram import Diagram
from .elements import Process, joint, stopped
from .model import System

MAX_JOINT = 1024
_HAZARDS = np.append(np.geomspace(1e-5, 0.03, 10, endpoint=False), np.geomspace(0.03, 20, 26))
_REACH = np.array([1.2, 1.5, 2.5, 5, 15, 100, 1e3, 1e4, 1e6, 1e9, 1e13])
#: From times to the chances of having failed (row 0) and of not having failed (row 1).
Curve = Callable[[Array], Array]


def curve(system: System, diagram: Diagram, *, repaired: bool = False) -> Curve:
    """Return the chances of the top event, with repair or without."""

    def chances(times: Array) -> Array:
        parts = diagram.chunks(times.size)
        return np.hstack(
            [diagram.probability(system._chances(times[p], repaired=repaired)) for p in parts]
        )

    return chances


@attrs.frozen(eq=False)
class JointChain:
    """All components as one Markov chain, stopped at the first failure of the system."""

    process: Process
    down: sj.Mask

    def __call__(self, times: Array) -> Array:
        rows = self.process.probabilities(times)
        return np.array([rows[:, self.down].sum(axis=1), rows[:, ~self.down].sum(axis=1)])

    def mean(self) -> float:
        return markov.first_passage(self.process.constant, self.down, self.process.start).mean


def joint_chain(
    components: Sequence[Component], used: list[int], diagram: Diagram
) -> JointChain | None:
    """Return the joint chain, if all rates are constant and it is small enough."""
    chains = [chain for i in used[:11] if (chain := components[i]._chain())]
    if len(chains) < len(used) or np.prod([float(mask.size) for _, mask in chains]) > MAX_JOINT:
        return None
    process, states = joint([process for process, _ in chains], MAX_JOINT)
    events = np.zeros((len(components), 2, process.start.size))
    for i, (_, mask), own in zip(used, chains, states, strict=True):
        events[i] = mask[own], ~mask[own]
    down = diagram.probability(events)[0] > 0.5
    return JointChain(stopped(process, down), down)


def _atoms(system: System) -> Array:
    lives = (system.components[i].life for i in system.used)
    return np.unique(np.concatenate([[], *(x.values for x in lives if isinstance(x, sj.Discrete))]))


def landmarks(system: System) -> Array:
    """Return positive times that span every component's life, thinned if they are many."""
    parts = (system.components[i] for i in system.used)
    distinct = list({(id(x.life), x.share, x.standby, x.element): x for x in parts}.values())
    marks = np.concatenate([[], *(x._landmarks() for x in distinct[:: len(distinct) // 200 + 1])])
    marks = np.unique(marks[(marks > 1e-200) & (marks < 1e200)])
    if marks.size > 60:
        marks = marks[np.linspace(0, marks.size - 1, 60).astype(int)]
    marks = np.append(marks, _atoms(system))
    return np.unique(marks[(marks > 0) & np.isfinite(marks)])


def integrate(
    function: Callable[[Array], Array], edges: Array, tolerance: float = 1e-9
) -> tuple[Array, bool]:
    """Integrate the rows of a function, halving the panels that need it. Say if it converged."""

    def rule(panels: Array) -> Array:
        # Lobatto's nodes include the ends, so a step just inside a panel is not missed.
        inner = np.polynomial.Legendre.basis(6)
        nodes = np.concatenate([[-1 + 1e-12], inner.deriv().roots(), [1 - 1e-12]])
        half = np.diff(panels) / 2
        x = panels[:, :1] + half * (nodes + 1)
        values = function(x.ravel()).reshape(-1, *x.shape)
        return sj.floats((values * half / (21 * inner(nodes) ** 2)).sum(axis=2))

    panels = np.column_stack([edges[:-1], edges[1:]])
    rough = rule(panels)
    total = np.zeros(len(rough))
    for _ in range(40):
        middle = panels.mean(axis=1)
        panels = np.column_stack([panels[:, 0], middle, middle, panels[:, 1]]).reshape(-1, 2)
        halves = rule(panels)
        fine = halves[:, ::2] + halves[:, 1::2]
        scale = np.abs(total + fine.sum(axis=1)).max()
        unsure = np.repeat(np.abs(fine - rough).max(axis=0) > tolerance * scale, 2)
        total += halves[:, ~unsure].sum(axis=1)
        panels, rough = panels[unsure], halves[:, unsure]
        if not 0 < len(panels) < 5000:
            break
    return total + rough.sum(axis=1), not len(panels)


def span(chances: Curve, marks: Array) -> tuple[Array, Array]:
    """Return a ladder of times from before the first failures to after the last, and the curve."""
    low, high = (marks[0], marks[-1]) if marks.size else (1.0, 1.0)
    times = np.union1d(marks, np.geomspace(low / 1e3, high * 4, int(np.log10(high / low)) + 6))
    both = chances(np.append(0, times))
    start, values = both[1, 0], both[:, 1:]
    while values[1, 0] < start / 2 and times[0] > 1e-100:  # ageing elements have no landmarks
        more = times[0] * 8.0 ** np.arange(-6, 0)
        times, values = np.append(more, times), np.hstack([chances(more), values])
    for _ in range(12):
        left = values[1, -1] * times[-1]
        if left <= 1e-13 * (values[1] * times).max() or times[-1] > 1e250:
            break
        if values[1, -1] > (1 - 1e-13) * values[1, -2] and times[-1] > 1e12 * high:
            break
        more = times[-1] * 4.0 ** np.arange(1, 7)
        times, values = np.append(times, more), np.hstack([values, chances(more)])
    return times, values


def mean_life(chances: Curve, times: Array, values: Array, tolerance: float) -> tuple[float, bool]:
    """Return the integral of the reliability, and whether it converged."""
    areas = values[1] * times
    if areas[-1] > 1e-9 * areas.max():
        return (np.inf, True) if areas[-1] >= 0.999 * areas[-2] else (np.nan, False)
    if not areas.any():
        return 0.0, True
    first = np.argmax(times > 1e-10 * areas.max())
    last = np.flatnonzero(areas > 1e-14 * areas.max())[-1] + 1
    total, done = integrate(
        lambda t: chances(t)[1], np.append(0, times[first : last + 1]), tolerance
    )
    return float(total[0]), done


def quantiles(
    chances: Curve, times: Array, values: Array, shares: Array, tolerance: float = 1e-9
) -> Array:
    """Return the least times by which these shares of systems have failed."""
    times, failed = np.append(0, times), np.append(chances(np.zeros(1))[0], values[0])
    index = np.searchsorted(np.maximum.accumulate(failed), shares)
    found, live = np.where(index == 0, 0.0, np.inf), (index > 0) & (index < times.size)
    high, rows = times[index[live]], np.arange(live.sum())
    low = np.maximum(times[index[live] - 1], high * 1e-100)
    while (high > low * (1 + tolerance)).any():
        grid = np.geomspace(low, high, 41, axis=1)
        past = chances(grid.ravel())[0].reshape(grid.shape) >= shares[live, None]
        past[:, 0], past[:, -1] = False, True
        low, high = grid[rows, past.argmax(axis=1) - 1], grid[rows, past.argmax(axis=1)]
    found[live] = high
    return found


def life_grid(system: System, chances: Curve, times: Array, values: Array) -> Array:
    """Return times that resolve the system's life, and reach far past it for redrawn fits."""
    first, last = chances(np.zeros(1))[0, 0], values[0].max()
    shares = first + (last - first) * -np.expm1(-_HAZARDS)
    inner = quantiles(chances, times, values, shares, 1e-3)
    inner = inner[(inner > 0) & np.isfinite(inner)]
    inner = inner if inner.size else times[[times.size // 2]]
    # A chain's tail is exponential, and each doubling of the time costs it a squaring.
    reach = _REACH[(1e4 if isinstance(chances, JointChain) else np.inf) >= _REACH]
    jumps = np.outer(_atoms(system), [1 - 1e-9, 1 + 1e-9]).ravel()
    grid = np.concatenate([inner[0] / reach, inner, inner[-1] * reach, jumps])
    return sj.floats(np.exp(np.unique(np.log(grid[(grid > 0) & (grid < np.inf)]).round(11))))


def sampled_lives(grid: Array, chances: Array, shares: Array) -> Array:
    """Return the mean and the quantiles of each curve [failed or not, curve, time] on a grid.

    The log cumulative hazard is interpolated in log time, where a Weibull law is straight.
    """
    from scipy.interpolate import PchipInterpolator

    hazards = np.maximum.accumulate(np.maximum(cumulative_hazard(*chances), 1e-300), axis=1)
    x, weights = (rule.ravel() for rule in markov.time_rule(np.log(grid)))
    logs = PchipInterpolator(np.log(grid), np.log(hazards), axis=1)(x)
    # Where the hazard reached its cap, nothing is left.
    areas = np.exp(x - np.exp(logs)) * (logs < 6)
    means = grid[0] * chances[1, :, 0] + areas @ weights
    means[areas[:, -1] > 1e-3 * means] = np.inf
    wanted = np.log(-np.log1p(-shares))
    found = [np.interp(wanted, row, x, -np.inf, np.inf) for row in logs]
    return np.column_stack([means, np.exp(found)])


def cumulative_hazard(down: Array, up: Array) -> Array:
    """Return -log(up), from whichever of the two chances holds more digits. It stops at 690."""
    return np.where(down < 0.5, -np.log1p(-np.minimum(down, 0.5)), -np.log(np.maximum(up, 1e-300)))
