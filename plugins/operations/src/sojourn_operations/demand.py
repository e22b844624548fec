"""Cumulative demand, as a normal part plus a part on finitely many values."""

import attrs
import numpy as np
from scipy import special

import sojourn as sj

_CELLS = 2**14
_TAIL = 1e-12


@attrs.frozen(eq=False)
class Demand:
    """The sum of a centred normal variable and a variable with these values and masses."""

    variance: float
    values: sj.Array
    masses: sj.Array

    def safety(self, mean: float, variance: float) -> tuple[float, float, float]:
        """Return z, where Phi(z) = P(normal output >= demand), and its two derivatives."""
        total = variance + self.variance
        if total == 0:
            return float(special.ndtri(min(self.masses[self.values <= mean].sum(), 1))), 0, 0
        t = (mean - self.values) / np.sqrt(total)
        if t.size == 1:
            return float(t[0]), float(total**-0.5), float(-t[0] / (2 * total))
        logs = np.log(self.masses)
        hit, miss = (special.logsumexp(logs + special.log_ndtr(side)) for side in (t, -t))
        z = float(special.ndtri_exp(hit) if hit < miss else -special.ndtri_exp(miss))
        ratios = np.exp(np.minimum(logs + (z - t) * (z + t) / 2, 50))
        return z, float(ratios.sum() / np.sqrt(total)), float(-(ratios @ t) / (2 * total))

    def quantile(self, p: float) -> float:
        """Return a quantile of the part on finitely many values."""
        return float(sj.Discrete(self.values, self.masses).quantile(p))


def _is_normal(law: sj.Distribution) -> bool:
    return str(getattr(law, "spec", "")).startswith(("normal(", "scipy:norm("))


def cumulative_demand(laws: list[sj.Distribution], capacity: float) -> Demand:
    """Add independent demands. Beyond `capacity` their sum matters only as a sure miss."""
    normal = [law for law in laws if _is_normal(law)]
    atoms, rest = sj.Discrete([sum(law.mean() for law in normal)]), []
    for law in (law for law in laws if not _is_normal(law)):
        if isinstance(law, sj.Discrete) and law.values.size * atoms.values.size <= _CELLS:
            sums = np.add.outer(atoms.values, law.values).ravel()
            atoms = sj.Discrete(sums, np.outer(atoms.weights, law.weights).ravel())
        else:
            rest.append(law)
    variance = sum(law.variance() for law in normal)
    if not rest:
        return Demand(variance, np.minimum(atoms.values, 1e6 * capacity), atoms.weights)
    rest.append(atoms)
    lows = sj.floats([law.quantile(_TAIL) for law in rest])
    reach = max(capacity + 10 * np.sqrt(variance) - lows.sum(), capacity)
    widths = np.minimum(sj.floats([law.isf(_TAIL) for law in rest]) - lows, reach)
    step = widths.sum() / _CELLS or 1.0
    if all(law.discrete for law in rest) and 1e-4 < step < 1:
        step = 2.0 ** np.ceil(np.log2(step))  # so that whole numbers stay on the grid
    masses = np.ones(1)
    for law, low, width in zip(rest, lows, widths, strict=True):
        edges = low + step * (np.arange(np.ceil(width / step)) + 0.5)
        masses = np.convolve(masses, -np.diff(np.r_[1, law.sf(edges), 0]))
    values = lows.sum() + step * np.arange(masses.size)
    return Demand(variance, values[masses > 0], masses[masses > 0])
