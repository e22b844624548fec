"""The steps of EM for wear models. Sojourn laws are arrays [mode, state, steps - 1]."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import ndimage

import sojourn as sj
from sojourn import Array

from .wear import Dynamics


class Counts(NamedTuple):
    """What the E step expects, and the log-likelihood of the model that it used."""

    sojourns: Array
    moves: Array  # [state, next state]
    modes: Array  # [unit, mode]
    loglik: float


class Sojourns(NamedTuple):
    """Histories whose changes of state are known. An open sojourn lasts more than its steps."""

    unit: sj.Integers
    state: sj.Integers
    steps: sj.Integers
    ended: sj.Mask
    moves: Array

    def expect(self, model: Dynamics, modes: Array | None = None) -> Counts:
        laws = model.sojourns + 1e-300
        tails = np.cumsum(laws[..., ::-1], axis=-1)[..., ::-1]
        where: Any = slice(None), self.state, self.steps - self.ended
        logs = np.log(np.where(self.ended, laws[where], tails[where]))
        joint = np.array([np.bincount(self.unit, row) for row in logs]).T
        joint += np.log(model.start.sum(axis=1) + 1e-300)
        total = np.logaddexp.reduce(joint, axis=1, keepdims=True)
        shares = np.exp(joint - total) if modes is None else modes
        closed, still = np.zeros((2, *laws.shape))
        np.add.at(closed, where, shares[self.unit].T * self.ended)
        np.add.at(still, where, shares[self.unit].T * ~self.ended)
        onward = self.moves / np.maximum(self.moves.sum(axis=1, keepdims=True), 1)
        loglik = total.sum() + (self.moves * np.log(onward + 1e-300)).sum()
        return Counts(
            closed + laws * np.cumsum(still / tails, axis=-1), self.moves, shares, float(loglik)
        )


class Inspected(NamedTuple):
    """Histories known at inspections: the likelihood of each state, by step and unit."""

    evidence: Array

    def expect(self, model: Dynamics, modes: Array | None = None) -> Counts:
        seen = self.evidence[:, :, None, :, None]
        entry = np.tile(model.start, (seen.shape[1], 1, 1))
        belief, entries, leaving, scales = entry[..., None] * model.sojourns, [], [], []
        for likelihood in seen:
            belief *= likelihood
            scales.append(belief.sum(axis=(1, 2, 3), keepdims=True) + 1e-300)
            belief /= scales[-1]
            entries.append(entry)
            leaving.append(belief[..., 0])
            entry, belief = model.entering(belief), model.advance(belief)
        future, sojourns, moves = np.ones(belief.shape), 0 * model.sojourns, 0 * model.moves
        for t in reversed(range(len(seen))):
            future *= seen[t] / scales[t]
            sojourns += np.einsum("umx,umxd->mxd", entries[t], future)
            fresh = np.einsum("umxd,mxd->umx", future, model.sojourns)
            if t:
                moves += np.tensordot(leaving[t - 1], fresh, (0, 0))
                back = np.tensordot(fresh, model.moves, ((1, 2), (2, 3)))
                future = np.concatenate([back[..., None], future[..., :-1]], axis=-1)
        return Counts(
            sojourns * model.sojourns,
            (moves * model.moves).sum(axis=(0, 2)),
            (entries[0] * fresh).sum(axis=2),
            float(np.log(scales).sum()),
        )


#: From expected counts and the last parameters (or None), to new parameters and laws.
Updater: TypeAlias = Callable[[Array, Array | None], tuple[Array, Array]]


def _cells(survival: Array) -> Array:
    """Return the masses of 1, 2, ... steps. The last holds the tail."""
    return -np.diff(survival, axis=-1, prepend=1, append=0)


def _weibull(free: Array, size: int) -> tuple[Array, Array]:
    z = np.minimum(np.exp(free[..., :1]) * (np.log(np.arange(1, size)) - free[..., 1:]), 6.5)
    survival = np.exp(-np.exp(z))
    slopes = survival * np.exp(z) * np.array([z, -np.exp(free[..., :1]) + 0 * z])
    return _cells(survival) + 1e-30, np.diff(slopes, axis=-1, prepend=0, append=0)


def weibull(counts: Array, free: Array | None) -> tuple[Array, Array]:
    """Improve the log shape and log scale of each law by Fisher scoring."""
    size, shares = counts.shape[-1], (counts + 1e-12) / (counts + 1e-12).sum(axis=-1, keepdims=True)
    rounds = 6 if free is None else 1
    if free is None:
        logs = np.log(np.arange(size) + 0.5)
        spread = np.sqrt(np.maximum(shares @ logs**2 - (shares @ logs) ** 2, 1e-2))
        free = np.stack([np.log(1.28 / spread), shares @ logs + 0.45 * spread], axis=-1)
    for _ in range(rounds):
        laws, slopes = _weibull(free, size)
        score = np.einsum("imxd,mxd->mxi", slopes, shares / laws)
        information = np.einsum("imxd,jmxd->mxij", slopes, slopes / laws) + 1e-8 * np.eye(2)
        step = np.clip(np.linalg.solve(information, score[..., None])[..., 0], -0.5, 0.5)
        best = (shares * np.log(laws)).sum(axis=-1)
        for _ in range(6):
            trial = np.clip(free + step, [-3, -5], [4.5, 20])
            better = (shares * np.log(_weibull(trial, size)[0])).sum(axis=-1) >= best - 1e-12
            free = np.where(better[..., None], trial, free)
            step = np.where(better[..., None], 0, step / 3)
            if better.all():
                break
    return free, _weibull(free, size)[0]


def geometric(counts: Array, _: Array | None) -> tuple[Array, Array]:
    """Return the chance of staying another step, and the laws that it gives."""
    stays = counts @ np.arange(counts.shape[-1]) + 1e-12
    stay = stays / (stays + counts[..., :-1].sum(axis=-1) + 1e-12)
    return stay, _cells(stay[..., None] ** np.arange(1, counts.shape[-1]))


def histogram(bandwidth: float, counts: Array, _: Array | None) -> tuple[Array, Array]:
    """Return the smoothed counts, with a trace of mass everywhere."""
    smooth = ndimage.gaussian_filter1d(counts, bandwidth, axis=-1) + 1e-9
    laws = sj.floats(smooth / smooth.sum(axis=-1, keepdims=True))
    return laws, laws
