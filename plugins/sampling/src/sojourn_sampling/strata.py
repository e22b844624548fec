"""Samples whose histogram follows a law more closely than independent draws do."""

from collections.abc import Callable
from math import inf
from typing import Annotated, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

import sojourn as sj

from .densities import FromDensity


@attrs.frozen
class StratifiedSample(sj.Result):
    """Values in random order, their range, and the probability left out on either side."""

    values: sj.Array
    low: float
    high: float
    cut_below: float
    cut_above: float

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.hist(self.values, bins=30, density=True)
            ax.set(xlabel="value", ylabel="density")

        return {"Histogram": draw}


def _crossings(law: sj.Distribution, cutoff: float) -> tuple[float, float]:
    """Return the outermost points at which the density is `cutoff` times its peak."""
    tail = np.geomspace(1e-12, 1e-3, 100)
    x = law.quantile(np.concatenate([tail, np.linspace(0.002, 0.998, 2000), 1 - tail[::-1]]))
    heights = law.pdf(x)
    i = int(heights.argmax())
    if (
        not np.isfinite(heights[i])
        or (i == 0 and heights[0] > 1.01 * heights[50])
        or (i == x.size - 1 and heights[-1] > 1.01 * heights[-51])
    ):
        raise sj.InputError("The density has no finite peak. Give low and high, or omit bins.")
    around = np.linspace(x[max(i - 1, 0)], x[min(i + 1, x.size - 1)], 1001)
    level = cutoff * law.pdf(around).max()
    first, last = np.flatnonzero(heights >= level)[[0, -1]]

    def crossing(inner: int, outer: int, end: float) -> float:
        if not 0 <= outer < x.size:
            return end if np.isfinite(end) else float(x[inner])
        width = abs(x[inner] - x[outer])
        return optimize.brentq(lambda v: law.pdf(v) - level, x[inner], x[outer], xtol=1e-9 * width)

    low, high = law.support()
    return crossing(first, first - 1, low), crossing(last, last + 1, high)


def stratified_sample(
    *,
    distribution: sj.DistributionLike | None = None,
    density: Annotated[Callable[..., ArrayLike] | None, sj.Variables("x")] = None,
    size: int = 500,
    bins: int | None = None,
    low: float = -inf,
    high: float = inf,
    cutoff: float = 0.01,
    rng: sj.Seed = None,
) -> StratifiedSample:
    """Draw a sample with one value in each of `size` equally likely strata, or by equal bins.

    The values are not independent: never use them in a bootstrap or a simulated test.

    Args:
        distribution: The law.
        density: In its place, a function proportional to a density between `low` and `high`.
        size: How many values to draw.
        bins: Use this many bins of equal width, with values spread evenly within each.
        low: The least value to draw.
        high: The greatest value to draw.
        cutoff: With `bins`, an end that is not given lies where the density last falls to this
            share of its peak.
        rng: The seed.
    """
    if distribution is not None and density is None:
        law = sj.as_distribution(distribution)
    elif density is not None and distribution is None:
        law = FromDensity(density, low, high)()
    else:
        raise sj.InputError("Give either distribution or density.")
    size, generator = sj.check_count(size, "size", most=10**7), np.random.default_rng(rng)
    if bins is not None and law.discrete:
        raise sj.InputError("Bins need a law with a density. Omit bins.")
    if bins is not None and not np.isfinite(high - low):
        ends = _crossings(law, sj.check_fraction(cutoff, "cutoff"))
        low, high = ends[0] if low == -inf else low, ends[1] if high == inf else high
    below = float(law.cdf(np.nextafter(low, -inf))) if low > -inf else 0.0
    above = float(law.sf(high)) if high < inf else 0.0
    if not (low < high and below + above < 1 - 1e-12):
        raise sj.InputError(f"The law has no probability to speak of from {low:g} to {high:g}.")
    if bins is None:
        strata = (np.arange(size) + generator.random(size)) / size
        values = law.quantile(below + (1 - below - above) * strata)
    else:
        edges = np.linspace(low, high, sj.check_count(bins, "bins", most=10**6) + 1)
        # Systematic rounding: the counts sum to size, and each is right on average.
        shares = (np.append(below, law.cdf(edges[1:])) - below) / (1 - below - above)
        shares[-1] = 1
        counts = np.diff(np.floor(size * shares + generator.random())).astype(int)
        values = np.repeat(edges[:-1], counts) + generator.random(size) * (edges[1] - edges[0])
    warnings = ["The values are not independent. Do not use them in a bootstrap or a test."]
    if below + above > 1e-9:
        warnings.append(f"The range leaves out a probability of {below + above:.3g}.")
    least, most = law.support()
    return StratifiedSample(
        generator.permutation(values), max(low, least), min(high, most), below, above,
        warnings=warnings,
    )  # fmt: skip
