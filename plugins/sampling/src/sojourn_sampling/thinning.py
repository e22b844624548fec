"""Poisson thinning: candidates come at a bound, and each is kept with the chance rate / bound."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

Rule: TypeAlias = Literal["classical", "one-uniform"]
MAX_CANDIDATES = 2e7


def thinning_ratio(
    rate: ArrayLike, bound: ArrayLike, *, at: ArrayLike | None = None, name: str = "The rate"
) -> sj.Array:
    """Return rate / bound. A rate that is negative, NaN or above its bound is an error.

    Args:
        rate: The rates at the candidates.
        bound: Their bounds, which are positive.
        at: The times or distances of the candidates, for the message.
        name: What the user calls the rate.
    """
    ratio = sj.floats(rate) / sj.floats(bound)
    if ratio.size and not (ratio.min() >= 0 and ratio.max() <= 1 + 1e-12):
        worst = int(np.argmax(np.abs(ratio - 0.5)))
        value, most, place = (
            np.broadcast_to(sj.floats(x), ratio.shape).flat[worst]
            for x in (rate, bound, 0 if at is None else at)
        )
        where = "" if at is None else f" at {place:.6g}"
        fault = f"above its bound {most:.6g}. Raise the bound" if value > 0 else "which is no rate"
        raise sj.InputError(f"{name} is {value:.6g}{where}, {fault}.")
    return ratio


class Thinning:
    """Decides on the candidates of several independent processes.

    Args:
        count: The number of processes.
        rng: The generator.
        rule: "classical" draws a uniform number for each candidate. "one-uniform" draws one for
            each event, and accepts when the product of 1 - rate / bound falls below it.
    """

    def __init__(self, count: int, rng: np.random.Generator, rule: Rule = "classical") -> None:
        sj.check_choice(rule, Rule, "rule")
        self._rng = rng
        # The product over the uniform number; an event occurs when this falls below 1.
        self._slack = 1 / (1 - rng.random(count)) if rule == "one-uniform" else None

    def accept(self, index: sj.Integers, ratio: sj.Array, spare: sj.Array | None = None) -> sj.Mask:
        """Say which of these distinct processes keep their candidates.

        Args:
            index: The numbers of the processes.
            ratio: For each, its rate over its bound.
            spare: For each, a uniform number to use in place of a new draw, so that runs which
                are compared stay on common random numbers.
        """
        if self._slack is None:
            return (self._rng.random(index.size) if spare is None else spare) < ratio
        self._slack[index] *= 1 - ratio
        kept = self._slack[index] < 1
        renewed = self._rng.random(int(kept.sum())) if spare is None else spare[kept]
        self._slack[index[kept]] = 1 / (1 - renewed)
        return kept


def first_event_times(
    rate: Callable[[sj.Array, sj.Integers], ArrayLike],
    bound: ArrayLike,
    horizon: ArrayLike,
    rng: np.random.Generator,
    *,
    rule: Rule = "classical",
) -> sj.Array:
    """Return the first event of each of many processes, or inf if none comes by its horizon.

    With distances for times and extinction for the rate, this is delta tracking.

    Args:
        rate: Given times and the numbers of the processes that they belong to, returns the rates.
        bound: The bound of each process, or of all.
        horizon: The finite horizon of each process. One of the two must be a vector.
        rng: The generator.
        rule: The rule of `Thinning`.
    """
    bounds, ends = np.broadcast_arrays(sj.as_array(bound, "bound"), sj.as_array(horizon, "horizon"))
    if (bounds < 0).any() or (bounds * ends > MAX_CANDIDATES).any():
        raise sj.InputError(f"bound times horizon must lie between 0 and {MAX_CANDIDATES:g}.")
    thinning, found = Thinning(ends.size, rng, rule), np.full(ends.size, np.inf)
    index = np.flatnonzero(bounds > 0)
    time = np.zeros(index.size)
    while index.size:
        time = time + rng.standard_exponential(index.size) / bounds[index]
        within = time <= ends[index]
        index, time = index[within], time[within]
        kept = thinning.accept(index, thinning_ratio(rate(time, index), bounds[index], at=time))
        found[index[kept]] = time[kept]
        index, time = index[~kept], time[~kept]
    return found


@attrs.frozen
class PoissonEvents(sj.Result):
    """The event times of the first run, and the mean count over all runs."""

    times: sj.Array
    mean_count: float
    standard_error: float
    acceptance: float
    replicates: int

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.step(np.append(0, self.times), np.arange(self.times.size + 1), where="post")
            ax.set(xlabel="time", ylabel="events so far")

        return {"Events": draw}


def _one_uniform(ratio: sj.Array, rng: np.random.Generator) -> list[int]:
    # -log of the running product. A certain candidate adds 36.7, which no uniform number outlasts.
    total = np.cumsum(-np.log1p(-np.minimum(ratio, 1 - 2.0**-53))).tolist()
    kept: list[int] = []
    spent = 0.0
    while not kept or kept[-1] < len(total):
        for threshold in rng.standard_exponential(256).tolist():
            kept.append(bisect_right(total, spent + threshold, kept[-1] if kept else 0))
            if kept[-1] == len(total):
                break
            spent = total[kept[-1]]
    return kept[:-1]


def _runs(
    rate: Callable[..., ArrayLike],
    bounds: sj.Array,
    edges: sj.Array,
    rule: Rule,
    rng: np.random.Generator,
    size: int,
) -> tuple[sj.Array, sj.Tally]:
    widths = np.diff(edges)
    counts = rng.poisson(bounds * widths, (size, bounds.size))
    run, piece = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), bounds.size)
    time = edges[piece] + widths[piece] * rng.random(piece.size)
    time = np.sort(time) if size == 1 else time[np.lexsort((time, run))]
    ratio = thinning_ratio(rate(time), bounds[piece], at=time)
    # The process has no memory, so the product may run on from one run into the next.
    kept = rng.random(time.size) < ratio if rule == "classical" else _one_uniform(ratio, rng)
    events = np.bincount(run[kept], minlength=size)
    return time[kept][: events[0]], sj.Tally.of(np.column_stack([events, counts.sum(1)]))


def poisson_events(
    rate: Annotated[Callable[..., ArrayLike], sj.Variables("t")],
    *,
    bound: Sequence[float] | float,
    horizon: float,
    breaks: Sequence[float] = (),
    rule: Rule = "classical",
    replicates: int = 1,
    rng: sj.Seed = None,
) -> PoissonEvents:
    """Draw the event times of a Poisson process with any bounded rate.

    Args:
        rate: The rate at an array of times.
        bound: A number that the rate never exceeds; with `breaks`, one for each piece.
        horizon: When the process ends.
        breaks: The times at which the bound changes.
        rule: One uniform number for each candidate (classical), or for each event.
        replicates: The number of runs behind the mean count.
        rng: The seed.
    """
    sj.check_choice(rule, Rule, "rule")
    rate = sj.Formula(rate, ["t"]) if isinstance(rate, str) else rate
    bounds, edges = sj.as_array(bound, "bound"), sj.floats([0, *breaks, horizon])
    if not (np.isfinite(edges).all() and (np.diff(edges) > 0).all()):
        raise sj.InputError("breaks must rise from above 0 to below a finite, positive horizon.")
    if bounds.size != edges.size - 1 or (bounds < 0).any():
        raise sj.InputError(f"Give {edges.size - 1} bound(s), one for each piece, none negative.")
    expected = float(bounds @ np.diff(edges))
    if expected > MAX_CANDIDATES:
        raise sj.InputError(f"A run needs {expected:.3g} candidates; at most {MAX_CANDIDATES:g}.")
    # No candidate ever falls where the bound is 0, so a wrong bound there needs looking for.
    grid = (edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(64) + 0.5) / 64).ravel()
    thinning_ratio(rate(grid), np.maximum(np.repeat(bounds, 64), 1e-300), at=grid)
    times, tally = sj.replicate(
        partial(_runs, rate, bounds, edges, rule),
        replicates,
        rng=rng,
        block=max(1, int(1e5 / (expected + bounds.size))),
        combine=lambda a, b: (a[0], a[1] + b[1]),
    )
    events, candidates = map(float, tally.mean)
    acceptance = events / candidates if candidates else np.nan
    return PoissonEvents(times, events, float(tally.standard_error[0]), acceptance, replicates)
