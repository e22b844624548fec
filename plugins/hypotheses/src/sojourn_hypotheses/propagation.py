"""The risks and length of a sequential test without simulation: the law of its sum on a grid.

Each step's mass is shared between the two nearest nodes, and a node that a boundary cuts loses
the part of its cell that lies outside. Both errors are of the order of the squared spacing.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np
from scipy import fft

import sojourn as sj

from .likelihood_ratios import Evidence

MIN_RISK = 1e-6
_MAX_NODES = 4000
_NARROWEST = 1e-3
_ADVICE = "Use --solver simulation."


class Exits(NamedTuple):
    """The chances of accepting each law and of reaching no decision, and the mean length."""

    null: float
    alternative: float
    capped: float
    samples: float


def _steps(evidence: Evidence, law: sj.Distribution) -> tuple[sj.Array, sj.Array]:
    ratio, weight = evidence.ratios_under(law, 56_001)
    equal = np.unique(ratio.round(11), return_inverse=True)[1]
    # An atom makes the risks jump with the boundaries, and the grid would smooth the jump away.
    if np.bincount(equal, weight).max(initial=0) > 1e-3 or not np.isfinite(ratio).all():
        raise sj.NotApplicable(
            "The grid needs a log likelihood ratio that is finite and has no atoms, which rules "
            f"out discrete laws and censoring at a fixed time. {_ADVICE}"
        )
    if abs(weight.sum() - 1) > 1e-3:
        raise sj.InputError(f"{sj.format_value(law)} gives values that neither law allows.")
    return ratio, weight / weight.sum()


@attrs.frozen(eq=False)
class Walk:
    """The sum of ln(f1/f0) under one law. `kernel[i]` is the chance of moving `first + i` nodes."""

    kernel: sj.Array
    first: int
    spacing: float
    horizon: float
    cap: int
    negligible: float

    @classmethod
    def under(
        cls, evidence: Evidence, law: sj.Distribution, span: float, cap: int, risk: float
    ) -> Walk:
        """Lay a grid for boundaries at most `span` apart, and risks of about `risk`."""
        ratio, weight = _steps(evidence, law)
        ratio = ratio.clip(-1.01 * span, 1.01 * span)  # a longer step decides from anywhere
        spread = float(np.sqrt(weight @ (ratio - weight @ ratio) ** 2))
        spacing = min(span / 1000, spread / 20)
        if not spacing * _MAX_NODES > span:
            raise sj.NotApplicable(
                f"The laws are so alike that the grid would pass {_MAX_NODES:,} nodes. {_ADVICE}"
            )
        node, part = np.divmod(ratio / spacing, 1)
        place = (node - node.min()).astype(int)
        kernel = np.bincount(np.r_[place, place + 1], np.r_[weight * (1 - part), weight * part])
        return cls(sj.floats(kernel), int(node.min()), spacing, evidence.horizon, cap, 1e-5 * risk)

    def exits(self, widths: tuple[float, float]) -> Exits:
        """Follow the sum from 0 until it leaves (-widths[0], widths[1])."""
        below, above = (width / self.spacing for width in widths)
        nodes = np.arange(-int(below) - 1, int(above) + 2)
        size = fft.next_fast_len(nodes.size + self.kernel.size + abs(self.first), real=True)
        # The nodes that one step can reach, with those between the boundaries among them.
        reached = nodes[0] + min(self.first, 0) + np.arange(size)
        kernel = fft.rfft(np.pad(self.kernel, (max(self.first, 0), 0)), size)
        inside = slice(-min(self.first, 0), nodes.size - min(self.first, 0))
        mass, down, up, samples, alive = sj.floats(nodes == 0), 0.0, 0.0, 0.0, 1.0
        for n in range(1, self.cap + 1):
            if n == 1 or self.horizon < np.inf:
                left = max(1 - n / self.horizon, 0)
                falls = (-below * left - reached + 0.5).clip(0, 1)
                rises = (reached - above * left + 0.5).clip(0, 1)
            moved = fft.irfft(fft.rfft(mass, size) * kernel, size)
            down, up, samples = down + moved @ falls, up + moved @ rises, samples + alive
            mass = moved[inside] * (1 - falls[inside] - rises[inside])
            if (alive := float(mass.sum())) < self.negligible:
                return Exits(float(down), float(up), 0.0, samples)
        return Exits(float(down), float(up), alive, samples)


def balance(
    null: Walk, alternative: Walk, widest: tuple[float, float], alpha: float, beta: float
) -> tuple[float, float]:
    """Return the widths that give both risks, or the narrowest if a risk is smaller even there.

    The logarithm of a risk falls almost linearly with its own width, so secants converge quickly.
    """

    def excess(widths: sj.Array) -> sj.Array:
        pair = (float(widths[0]), float(widths[1]))
        risks = alternative.exits(pair).null / beta, null.exits(pair).alternative / alpha
        return np.log(np.maximum(risks, 1e-9))

    widths, slope = 0.8 * np.array(widest), np.ones(2)
    gap = excess(widths)
    for _ in range(60):
        step = (widths + gap / slope).clip(_NARROWEST, widest) - widths
        if np.abs(step).max() < 1e-5:
            return float(widths[0]), float(widths[1])
        before, gap, widths = gap, excess(widths + step), widths + step
        telling = np.abs(step) > 0.3 * np.abs(step).max()
        slope[telling] = ((before - gap)[telling] / step[telling]).clip(0.2, 5)
    raise sj.ComputationError(f"The boundaries did not converge on the grid. {_ADVICE}")
