"""Markov chains whose transitions repeat with a period: their limit cycle and run lengths."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from scipy import sparse

import sojourn as sj
from sojourn_markov import stationary_distribution

from .chains import check_rows, lifted, long_run_kind, named, walk
from .counting import check_cells, digits
from .runs import RunLength
from .symbols import Symbols, labels

MOST_ENTRIES = 10_000_000
REASONS = {
    "reducible": "The chain over one period is reducible: its long run depends on the start.",
    "periodic": "The chain over one period is itself periodic, so it has no limit cycle.",
    "undefined": "The chain reaches a state never seen at that phase. Give a pseudo_count.",
}


def check_size(period: int, size: int, order: int) -> None:
    """Refuse a chain whose matrices on contexts would be too large."""
    sj.check_count(period, "period", most=100_000)
    entries = period * size ** (2 * sj.check_count(order, "order", most=30))
    check_cells(entries, "The period times the square of the number of contexts", MOST_ENTRIES)


@attrs.frozen(eq=False)
class PeriodicChain:
    """`transitions[k]` moves the chain from phase k to phase k + 1.

    Args:
        alphabet: The states.
        transitions: For each phase, a row for each context (oldest state as the highest digit) and
            a column for each next state. A row of NaN is undefined.
        order: The length of a context.
    """

    alphabet: tuple[str, ...] = attrs.field(converter=labels)
    transitions: sj.Array = attrs.field(converter=sj.floats)
    order: int = 1

    def __attrs_post_init__(self) -> None:
        size = len(self.alphabet)
        check_size(len(np.atleast_1d(self.transitions)), size, self.order)
        if self.transitions.shape[1:] != (size**self.order, size):
            raise sj.InputError(f"Each phase needs a {size**self.order} by {size} matrix.")
        check_rows(np.where(self._defined[..., None], self.transitions, 1 / size), "transitions")

    @property
    def period(self) -> int:
        return len(self.transitions)

    @cached_property
    def _defined(self) -> Any:
        return ~np.isnan(self.transitions).all(axis=-1)

    @cached_property
    def _moves(self) -> sj.Array:
        return np.array([lifted(rows).toarray() for rows in np.nan_to_num(self.transitions)])

    @cached_property
    def _cycle(self) -> tuple[str, sj.Array]:
        """Return a status, and the long-run law of the context at each phase."""
        law = np.full(self._defined.shape, np.nan)
        flow = np.einsum("ki,kij->kj", self._defined, self._moves)
        if flow[~np.roll(self._defined, -1, axis=0)].any() or not self._defined[0].any():
            return "undefined", law
        used, product = self._defined[0], self._moves[0]
        for moves in self._moves[1:]:
            product = product @ moves
        whole = sparse.csr_array(product[used][:, used])
        if (status := long_run_kind(whole)) == "ok":
            law[0] = 0
            law[0, used] = stationary_distribution(whole)
            for k in range(1, self.period):
                law[k] = law[k - 1] @ self._moves[k - 1]
        return status, law

    @property
    def status(self) -> str:
        """Whether there is a limit cycle: ok, reducible, periodic or undefined."""
        return self._cycle[0]

    def _settled(self) -> sj.Array:
        if self.status != "ok":
            raise sj.NotApplicable(REASONS[self.status])
        return self._cycle[1]

    def _last(self, law: sj.Array) -> sj.Array:
        return sj.floats(law.reshape(*law.shape[:-1], -1, len(self.alphabet)).sum(axis=-2))

    def _codes(self, states: Sequence[Any]) -> sj.Integers:
        given = [states] if isinstance(states, str) else list(states)
        return Symbols.of(given, alphabet=self.alphabet, names=["of states"]).joined()

    def _context(self, start: Sequence[Any]) -> int:
        codes = self._codes(start)
        if len(codes) != self.order:
            raise sj.InputError(f"start must hold {self.order} state(s), the oldest first.")
        return int(codes @ len(self.alphabet) ** np.arange(self.order)[::-1])

    def limit_cycle(self) -> sj.Array:
        """Return the long-run probability of each state at each phase."""
        return self._last(self._settled())

    def marginal(self, horizon: int, start: Sequence[Any], phase: int = 0) -> sj.Array:
        """Return the law of the state after 0, 1, ..., `horizon` steps from `start` at `phase`."""
        count = sj.check_count(
            horizon, "horizon", least=0, most=MOST_ENTRIES // len(self._moves[0])
        )
        law = np.zeros((count + 1, len(self._moves[0])))
        law[0, self._context(start)] = 1
        for n in range(count):
            k = (phase + n) % self.period
            if law[n, ~self._defined[k]].any():
                raise sj.NotApplicable(REASONS["undefined"])
            law[n + 1] = law[n] @ self._moves[k]
        return self._last(law)

    def _inside(self, states: Sequence[Any]) -> sj.Mask:
        return np.isin(np.arange(len(self._moves[0])) % len(self.alphabet), self._codes(states))

    def run_starts(self, states: Sequence[Any]) -> sj.Array:
        """Return the long-run chance that a run in `states` begins, by phase and context."""
        inside = self._inside(states)
        flow = np.einsum("ki,kij->kj", self._settled() * ~inside, self._moves)
        return sj.floats(np.roll(flow, 1, axis=0)[:, inside])

    def run_length(self, states: Sequence[Any], phase: int | None = None) -> RunLength:
        """Return the law of a run in `states` that begins at `phase`, or of all runs pooled."""
        inside = self._inside(states)
        chosen = np.ones(self.period, bool)
        if phase is not None:
            last = self.period - 1
            chosen = np.arange(self.period) == sj.check_count(phase, "phase", least=0, most=last)
        if phase is not None and inside.sum() == 1 and self._defined.all():
            starts = sj.floats(chosen[:, None])
        else:
            starts = self.run_starts(states) * chosen[:, None]
        if not starts.any():
            raise sj.NotApplicable("In the long run, no run in these states begins there.")
        return RunLength(starts / starts.sum(), self._moves[:, inside][:, :, inside])

    def simulate(
        self, length: int, rng: sj.Seed = None, *, phase: int = 0, start: Sequence[Any] = ()
    ) -> list[str]:
        """Return states from `phase` on. The first ends `start`, or is drawn from the limit."""
        generator, size = np.random.default_rng(rng), len(self.alphabet)
        states, phase = size**self.order, phase % self.period
        first = (
            self._context(start) if start else generator.choice(states, p=self._settled()[phase])
        )
        defined, order = self._defined.ravel().tolist(), self.order

        def row_after(past: list[int]) -> int:
            row = (phase + len(past) - order) % self.period
            for code in past[-order:]:
                row = row * size + code
            if not defined[row]:
                raise sj.NotApplicable(REASONS["undefined"])
            return row

        past, rows = digits(first, size, order), self.transitions.reshape(-1, size)
        rest = walk(rows, row_after, past, sj.check_count(length, "length") - 1, generator)
        return named(np.append(past[-1], rest), self.alphabet)


@attrs.frozen
class PeriodicRuns(sj.Result):
    """The limit cycle of a chain, and its runs in a set of states.

    Args:
        status: ok, or why there is no limit cycle: reducible, periodic or undefined.
        alphabet: All states.
        states: Those of a run.
        limit_cycle: The long-run probability of each state at each phase.
        run_length: The law of all runs, pooled.
        by_phase: The share, mean and variance of the runs that begin at each phase.
        marginal: The law of the state at each step from a start.
        simulated: A simulated sequence.
    """

    status: str
    alphabet: tuple[str, ...]
    states: tuple[str, ...]
    limit_cycle: sj.Array
    run_length: RunLength | None
    by_phase: dict[str, sj.Array]
    marginal: sj.Array
    simulated: list[str]

    def verdict(self) -> str:
        if self.run_length is None:
            return REASONS.get(self.status, "In the long run, no run in these states begins.")
        return (
            f"A run in {', '.join(self.states)} lasts {self.run_length.mean():.4g} steps on "
            f"average, and 5% or fewer last longer than {self.run_length.quantile(0.95):g}."
        )

    def tables(self) -> dict[str, sj.Table]:
        tables: dict[str, sj.Table] = {}
        for name, index, law in (
            ("cycle", "phase", self.limit_cycle),
            ("marginal", "step", self.marginal),
        ):
            if len(law):
                columns = {f"P({state})": law[:, a] for a, state in enumerate(self.alphabet)}
                tables[name] = {index: np.arange(len(law)), **columns}
        tables |= {"runs": self.by_phase} if self.by_phase else {}
        return tables | ({"simulated": {"symbol": self.simulated}} if self.simulated else {})

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.plot(self.limit_cycle[:, np.isin(self.alphabet, self.states)].sum(axis=1), "o-")
            ax.set(xlabel="phase", ylabel="long-run probability of the run's states")

        return {"Limit cycle": draw} if self.status == "ok" else {}


def periodic_runs(
    model: PeriodicChain,
    *,
    states: Sequence[str] = (),
    start: Sequence[str] = (),
    phase: int = 0,
    horizon: int = 10,
    length: int = 0,
    rng: sj.Seed = None,
) -> PeriodicRuns:
    """Find the limit cycle of a periodic chain, and how long it stays in a set of states.

    Args:
        model: The chain.
        states: The states of a run; by default the first.
        start: The present state (or context), for the law at later steps.
        phase: The present phase, for that law and for simulation.
        horizon: How many steps that law is followed for.
        length: Also simulate a sequence of this length.
        rng: The seed.
    """
    states = tuple(named(model._codes(states), model.alphabet)) or model.alphabet[:1]
    none, settled = np.empty((0, len(model.alphabet))), model.status == "ok"
    pooled, by_phase = None, {}
    if settled and (starts := model.run_starts(states)).any():
        pooled, shares = model.run_length(states), starts.sum(axis=1) / starts.sum()
        phases = np.flatnonzero(shares)
        by_phase = {"phase": sj.floats(phases), "share": shares[phases]}
        by_phase["mean"], by_phase["variance"] = pooled.moments_by_phase(phases)
    return PeriodicRuns(
        model.status,
        model.alphabet,
        states,
        model.limit_cycle() if settled else none,
        pooled,
        by_phase,
        model.marginal(horizon, start, phase) if start else none,
        model.simulate(length, rng, phase=phase, start=start) if length else [],
    )
