"""Simulated paths of a sequential test, kept so that any narrower boundaries can be tried.

A path first crosses a boundary when it sets a record, so its records are all that is stored.
"""

from __future__ import annotations

from functools import partial

import attrs
import numpy as np

import sojourn as sj

from .likelihood_ratios import Evidence

_CHUNK = 32
_UNIT = 2.0**30  # a record's sorting key is its path, then its height in these fractions
_SPAN = 2**40
_NEVER = 2**40


def _key(height: sj.Array | float) -> sj.Integers:
    return np.asarray(np.clip(height, 0, 1000) * _UNIT).astype(np.int64)


@attrs.frozen(eq=False)
class _Records:
    """The records of one figure. Each path ends with one that stands for never crossing."""

    key: sj.Integers
    time: sj.Integers
    total: sj.Array

    def first(self, height: float, paths: int) -> tuple[sj.Integers, sj.Array]:
        index = np.searchsorted(self.key, np.arange(paths) * _SPAN + max(int(_key(height)), 1))
        return self.time[index], self.total[index]


def _walk(
    evidence: Evidence,
    law: sj.Distribution,
    widths: tuple[float, float],
    cap: int,
    keep_all: bool,
    rng: np.random.Generator,
    size: int,
) -> tuple[int, list[_Records]]:
    active, limits = np.arange(size), _key(np.array(widths))
    closing = (active * _SPAN + _SPAN - 1, np.full(size, _NEVER), np.zeros(size))
    found, carried = [[closing], [closing]], np.zeros((1, size, 1))
    best = np.zeros((2, size), dtype=np.int64)
    for start in range(0, cap, _CHUNK):
        n = np.arange(start + 1, min(start + _CHUNK, cap) + 1)
        steps = evidence.draw(law, (active.size, n.size), rng)
        if np.isnan(steps[0]).any():
            raise sj.InputError(f"{sj.format_value(law)} gives values that neither law allows.")
        with np.errstate(invalid="ignore"):  # inf - inf arises only after the path has stopped
            sums = carried + steps.cumsum(axis=2)
        low, high = evidence.watched(sums, n)
        for side, figure in enumerate((-low, high)):
            keys = _key(np.fmax(figure, 0))
            peaks = np.maximum.accumulate(np.column_stack([best[side], keys]), axis=1)
            new = (keys > peaks[:, :-1]) & (peaks[:, :-1] < limits[side])
            row, column = np.nonzero(new if keep_all else new & (keys >= limits[side]))
            key = active[row] * _SPAN + keys[row, column]
            found[side].append((key, n[column], sums[0, row, column]))
            best[side] = peaks[:, -1]
        going = (best < limits[:, None]).all(axis=0)
        active, best, carried = active[going], best[:, going], sums[:, going, -1:]
        if not active.size:
            break
    records = []
    for pieces in found:
        key, time, total = map(np.concatenate, zip(*pieces, strict=True))
        order = np.argsort(key, kind="stable")
        records.append(_Records(key[order], time[order], total[order]))
    return size, records


@attrs.frozen(eq=False)
class Paths:
    """Paths under one law, each followed until it leaves the boundaries (-widths[0], widths[1])."""

    blocks: list[tuple[int, list[_Records]]]
    cap: int

    @classmethod
    def simulate(
        cls,
        evidence: Evidence,
        law: sj.Distribution,
        widths: tuple[float, float],
        cap: int,
        count: int,
        rng: sj.Seed,
        *,
        keep_all: bool = True,
    ) -> Paths:
        """Draw the paths. Without `keep_all` they answer for `widths` alone, in less memory."""
        task = partial(_walk, evidence, law, widths, cap, keep_all)
        return cls(sj.replicate(task, count, rng=rng, block=2500), cap)

    def outcomes(self, widths: tuple[float, float]) -> tuple[sj.Integers, sj.Integers, sj.Array]:
        """Return each path's decision (-1 null, 1 alternative, 0 capped), length and ln(f1/f0)."""
        parts = [
            (*low.first(widths[0], size), *high.first(widths[1], size))
            for size, (low, high) in self.blocks
        ]
        down, at_down, up, at_up = map(np.concatenate, zip(*parts, strict=True))
        time, total = np.minimum(down, up), np.where(down < up, at_down, at_up)
        decision = np.where(down == up, np.where(total > 0, 1, -1), np.sign(down - up))
        return np.where(time == _NEVER, 0, decision), np.minimum(time, self.cap), total

    def risk(self, widths: tuple[float, float], decision: int) -> sj.Array:
        """Return terms whose mean is the chance of this decision under the *other* law.

        P0(accept H1) = E1[exp(-L); accept H1], which is far more precise than counting errors.
        """
        made, _, total = self.outcomes(widths)
        return np.exp(np.where(made == decision, -decision * total, -np.inf))


def calibrate(
    null: Paths, alternative: Paths, widest: tuple[float, float], alpha: float, beta: float
) -> tuple[float, float]:
    """Return the narrowest widths that keep both risks.

    Narrowing one boundary lowers the risk at the other, so every step from `widest` is safe.
    """
    widths = list(widest)
    for _ in range(30):
        before = list(widths)
        for side, paths, target in ((1, alternative, alpha), (0, null, beta)):
            low, safe = 0.0, widths[side]
            while safe - low > 1e-4:
                widths[side] = (low + safe) / 2
                if paths.risk((widths[0], widths[1]), 2 * side - 1).mean() <= target:
                    safe = widths[side]
                else:
                    low = widths[side]
            widths[side] = safe
        if np.allclose(before, widths, rtol=0, atol=5e-4):
            break
    return widths[0], widths[1]
