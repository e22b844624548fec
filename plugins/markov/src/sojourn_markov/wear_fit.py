"""Learning a wear model, and its modes, from the histories of units."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
import pandas as pd

import sojourn as sj
from sojourn import Array

from . import wear_em
from .columns import amounts, labels, refuse
from .remaining import RemainingLife, read_inspections, remaining_useful_life
from .wear import MAX_SOJOURN, Dynamics, Mode, WearModel
from .wear_em import Counts, Inspected, Sojourns, Updater

MAX_SPAN, MAX_CELLS = 1000, 2e8


class _Run(NamedTuple):
    counts: Counts
    free: Array
    model: Dynamics
    converged: bool


def _em(
    data: Sojourns | Inspected,
    counts: Counts,
    update: Updater,
    first: Array,
    rounds: int,
    modes: Array | None = None,
) -> _Run:
    free, final = None, counts.moves.sum(axis=1) == 0
    for _ in range(rounds):
        free, laws = update(counts.sojourns, free)
        laws = np.where(final[:, None], np.arange(laws.shape[-1]) == 0, laws)
        onward = np.where(final[:, None], np.eye(final.size), counts.moves)
        onward = onward / onward.sum(axis=1, keepdims=True)
        moves = np.einsum("mn,xy->mxny", np.eye(len(laws)), onward)
        model = Dynamics(laws, moves, np.outer(counts.modes.mean(axis=0), first))
        before, counts = counts.loglik, data.expect(model, modes)
        if converged := abs(counts.loglik - before) < 1e-5 * len(counts.modes):
            break
    assert free is not None
    return _Run(counts, free, model, converged)


def _sojourns(
    table: pd.DataFrame, unit: Any, steps: Any, seen: Any, size: int, exact: bool
) -> Sojourns:
    """Split histories at their changes; for inspections, midway between two of them."""
    rows, moves, place = [], np.zeros((size, size)), np.arange(len(unit))
    order = np.lexsort((steps, unit))
    for own in np.split(order, np.flatnonzero(np.diff(unit[order])) + 1):
        if exact and steps[own[0]]:
            refuse(table, place == own[0], "a history of changes must start at time 0")
        state, since, last = seen[own[0]] if exact else 0, 0, 0
        for i in own:
            if seen[i] != state:
                if steps[i] == last:
                    refuse(table, place == i, "the unit is in two states within one step")
                # States that an inspection skipped share the gap.
                passed = [seen[i]] if exact or seen[i] < state else range(state + 1, seen[i] + 1)
                for k, new in enumerate(passed, 1):
                    middle = last + int(np.ceil((steps[i] - last) * k / (len(passed) + 1)))
                    change = steps[i] if exact else middle
                    if change > since:
                        rows.append((unit[i], state, change - since, 1))
                        moves[state, new] += 1
                        state, since = new, change
                    elif k == len(passed):
                        moves[rows[-1][1], state] -= 1
                        moves[rows[-1][1], new] += 1
                        state = new
            last = steps[i]
        rows.append((unit[own[0]], state, last - since, 0))
    who, where, length, ended = np.array(rows).T
    return Sojourns(who, where, length * (moves.sum(axis=1) > 0)[where], ended > 0, moves)


def _seeded(data: Sojourns, modes: Array, longest: int) -> Counts:
    """Return counts for given shares of the modes, with open sojourns a little prolonged."""
    count, size = modes.shape[1], len(data.moves)
    laws = np.broadcast_to(np.exp(-np.arange(longest) * 8 / longest), (count, size, longest))
    return data.expect(Dynamics(laws, data.moves, np.ones((count, size))), modes)._replace(
        loglik=-np.inf
    )


def _splits(data: Sojourns, count: int, starts: int, rng: np.random.Generator) -> list[Array]:
    """Return first guesses of the modes, which rank units by how long they stay in each state."""
    logs, guesses = np.log(data.steps + 0.5), []
    usual = np.bincount(data.state, logs) / np.maximum(np.bincount(data.state), 1)
    for k in range(starts if count > 1 else 1):
        lean = rng.normal(size=len(data.moves)) if k else np.ones(len(data.moves))
        pace = np.bincount(data.unit, (logs - usual[data.state]) * lean[data.state] * data.ended)
        rank = np.argsort(np.argsort(pace)) * count // pace.size
        guesses.append(0.98 * np.eye(count)[rank] + 0.02 / count)
    return guesses


@attrs.frozen
class WearFit(sj.Result):
    """A fitted wear model, and the fits that it was chosen from. Smaller BIC is better."""

    model: WearModel
    status: Literal["ok", "failed"]
    reason: str
    loglik: float
    bic: float
    candidates: list[dict[str, Any]]
    memberships: dict[str, list[float]]

    def predict(self, data: pd.DataFrame) -> RemainingLife:
        """Return the remaining life of units with these inspections."""
        return remaining_useful_life(data, self.model)

    def succeeded(self) -> bool:
        return self.status == "ok"

    def verdict(self) -> str:
        return self.reason

    def tables(self) -> dict[str, sj.Table]:
        # A sojourn lasts whole steps, so its mean is about half a step above that of a smooth law.
        step, ends = self.model.step, np.arange(MAX_SOJOURN) * self.model.step * (1 + 1e-13)
        rows = [
            (m + 1, mode.weight, state, law, step * law.sf(ends).sum())
            for m, mode in enumerate(self.model.modes)
            for state, law in mode.sojourns.items()
        ]
        heads = "mode", "weight", "state", "sojourn", "mean"
        return {
            "sojourns": dict(zip(heads, zip(*rows, strict=True), strict=True)),
            "candidates": super().tables()["candidates"],
        }


def _model(run: _Run, states: list[str], final: sj.Mask, kind: str, step: float) -> WearModel:
    def law(m: int, x: int) -> sj.Distribution:
        own = run.free[m, x]
        if kind == "weibull":
            return sj.as_family("weibull")(shape=np.exp(own[0]), scale=np.exp(own[1]) * step)
        if kind == "geometric":
            return sj.as_family("exponential")(scale=-step / np.log(own))
        return sj.Discrete(np.arange(1, own.size + 1) * step, own)

    left, weights = np.flatnonzero(~final).tolist(), run.model.start.sum(axis=1)
    order = np.argsort((run.model.sojourns @ np.arange(run.model.sojourns.shape[-1])).sum(axis=1))
    modes = [
        Mode({states[x]: law(m, x) for x in left}, max(float(weights[m]), 1e-300)) for m in order
    ]
    onward = run.model.moves[0, :, 0].tolist()
    moves = {states[x]: {s: p for s, p in zip(states, onward[x], strict=True) if p} for x in left}
    initial = dict(zip(states, run.model.start.sum(axis=0).tolist(), strict=True))
    return WearModel(states, modes, moves=moves, initial=initial, step=step)


def fit_wear_model(
    data: pd.DataFrame,
    *,
    states: Sequence[str] = (),
    failed: Sequence[str] = (),
    records: Literal["changes", "inspections"] = "changes",
    sojourns: Literal["weibull", "histogram", "geometric"] = "weibull",
    modes: Sequence[int] = (1, 2, 3),
    split: Literal["all-sojourns", "first-sojourn"] = "all-sojourns",
    step: float = 1.0,
    bandwidth: float = 1.0,
    starts: int = 3,
    max_iterations: int = 300,
    rng: sj.Seed = None,
) -> WearFit:
    """Learn sojourn laws and modes of wear by EM, choosing the number of modes by BIC.

    Args:
        data: The columns unit, time and state. A unit's last row ends its observation.
        states: The states from new to worn; by default in the order in which they first appear.
        failed: A failed state; by default the last.
        records: Whether rows mark the exact changes of state, or inspections of units new at 0.
        sojourns: The kind of law. Geometric sojourns make a Markov chain.
        modes: A number of modes to try.
        split: Assign units to modes by all their sojourns, or outright by the first alone.
        step: The length of a step of time.
        bandwidth: In steps, for smoothing a histogram.
        starts: The number of starting points.
        max_iterations: The most EM steps from each.
        rng: The seed.
    """
    times, named = amounts(data, "time"), labels(data, "state")
    names = list(states) or list(dict.fromkeys(named[i] for i in np.argsort(times, kind="stable")))
    updaters: dict[str, Updater] = {"weibull": wear_em.weibull, "geometric": wear_em.geometric}
    updaters["histogram"] = partial(wear_em.histogram, bandwidth)
    sj.check_choice(sojourns, updaters, "sojourns")
    sj.check_choice(records, ("changes", "inspections"), "records")
    sj.check_choice(split, ("all-sojourns", "first-sojourn"), "split")
    if not (step > 0 and bandwidth > 0 and len(modes) and 1 <= min(modes) <= max(modes) <= 10):
        raise sj.InputError("step and bandwidth must be positive, and modes from 1 to 10.")
    exact, update, size = records == "changes", updaters[sojourns], len(names)
    if split == "first-sojourn" and (sojourns == "histogram" or not exact):
        raise sj.InputError(
            "Splitting on the first sojourn needs exact changes and a parametric law."
        )
    rounds, starts = (
        sj.check_count(max_iterations, "max_iterations"),
        sj.check_count(starts, "starts"),
    )
    units, steps, seen = read_inspections(data, names, step)
    unit, unit_names = pd.factorize(np.array(units))
    stays = _sojourns(data, unit, steps, seen, size, exact)
    longest = int(stays.steps.max() * 1.25 if exact else steps.max()) + 3
    work = 0 if exact else len(unit_names) * longest**2 * size * max(modes)
    if longest > MAX_SPAN or work > MAX_CELLS:
        raise sj.InputError(f"Sojourns of up to {longest:,} steps are too many. Use a longer step.")
    final, leads = stays.moves.sum(axis=1) == 0, np.diff(stays.unit, prepend=-1) > 0
    if final.all():
        raise sj.InputError("No unit changes state, so there is nothing to fit.")
    first = sj.floats(np.bincount(stays.state[leads], minlength=size) / leads.sum())
    generator, fits, candidates = np.random.default_rng(rng), [], []
    for count in modes:
        own = stays
        if split == "first-sojourn":
            own = Sojourns(
                stays.unit[leads],
                stays.state[leads],
                stays.steps[leads],
                stays.ended[leads],
                stays.moves,
            )
        guesses = _splits(own, count, starts, generator)
        runs = [_em(own, _seeded(own, guess, longest), update, first, rounds) for guess in guesses]
        run = max(runs, key=lambda run: run.counts.loglik)
        if own is not stays:
            hard = np.eye(count)[run.counts.modes.argmax(axis=1)]
            run = _em(stays, _seeded(stays, hard, longest), update, first, rounds, hard)
        if not exact:
            evidence = np.ones((steps.max() + 1, len(unit_names), size))
            evidence[steps, unit] = np.eye(size)[seen]
            run = _em(Inspected(evidence), run.counts, update, first, rounds)
        each = {"weibull": 2.0, "geometric": 1.0}.get(sojourns)
        occupied = (run.model.sojourns[:, ~final] > 1e-3).sum() / max(1, bandwidth * 2.5066)
        free = (each * count * (~final).sum() if each else occupied) + count - 1
        free += (stays.moves > 0).sum() - (~final).sum()
        bic = float(free * np.log(len(unit_names)) - 2 * run.counts.loglik)
        scores = {"loglik": run.counts.loglik, "bic": bic}
        candidates.append({"modes": count, **scores, "status": "ok" if run.converged else "failed"})
        fits.append((bic, run))
    bic, run = min(fits, key=lambda fit: fit[0])
    model = attrs.evolve(
        _model(run, names, final, sojourns, step), failed=list(failed or names[-1:])
    )
    warnings = [
        f"No unit left {names[x]!r}, so the model keeps units there for ever."
        for x in np.flatnonzero(final & ~model._down)
    ]
    if not states and not failed:
        warnings.append(f"The states were taken as {', '.join(names)}, with the last as failure.")
    if sojourns == "histogram" and run.model.sojourns[..., -2:].max() > 1e-3:
        warnings.append("Some sojourns outlast the record, and a histogram cannot extrapolate.")
    reason = "" if run.converged else f"EM did not converge in {rounds} steps."
    order = np.argsort((run.model.sojourns @ np.arange(longest)).sum(axis=1))
    members = dict(zip(unit_names.tolist(), run.counts.modes[:, order].tolist(), strict=True))
    return WearFit(
        model,
        "failed" if reason else "ok",
        reason,
        run.counts.loglik,
        bic,
        candidates,
        members,
        warnings=warnings,
    )
