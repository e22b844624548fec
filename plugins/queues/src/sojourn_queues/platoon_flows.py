"""Streams of platoons: merging them, the count in a window, and simulated arrivals."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .inputs import Law, arrival_times, gap_law, whole_sizes
from .platoons import Ratios, as_ratios, size_law


@attrs.frozen(kw_only=True, eq=False)
class Flow:
    """A stream of platoons, whose sizes are given as in `platoon_sizes` or by any law.

    Args:
        rate: Platoons per unit time.
        sizes: Any law on 1, 2, 3, ..., in place of the ratios or rates.
        gaps: For simulation, the shape of the law of times between platoons; it is scaled to
            the rate. By default the stream is Poisson.
    """

    rate: float
    ratios: tuple[float, float, float] | None = None
    joining: float | None = None
    passing: tuple[float, float, float] | None = None
    cap: int | None = None
    sizes: Law | None = None
    gaps: Law | None = None

    def __attrs_post_init__(self) -> None:
        sj.check_positive(self.rate, "rate")
        self._law()

    def _law(self) -> sj.Discrete:
        """Return the law of a platoon's size."""
        if self.sizes is None:
            return size_law(as_ratios(self.ratios, self.joining, self.passing), self.cap)
        if (self.ratios, self.joining, self.passing, self.cap) != (None,) * 4:
            raise sj.InputError("Give sizes alone, without ratios, rates or a cap.")
        return whole_sizes(self.sizes, "sizes")


@attrs.frozen(eq=False)
class Traffic:
    """Independent flows that merge into one."""

    flows: Sequence[Flow]

    def __attrs_post_init__(self) -> None:
        sj.check_count(len(self.flows), "The number of flows", most=1000)

    def _merged(self) -> tuple[float, sj.Discrete, Ratios | None]:
        """Return the total rate, the law of sizes, and its ratios if it stays in the family."""
        laws = [(flow.rate, flow._law()) for flow in self.flows]
        law = sj.Discrete(
            np.concatenate([own.values for _, own in laws]),
            np.concatenate([rate * own.weights for rate, own in laws]),
        )
        ratios, chances = None, law.pdf([1, 2, 3])
        if all(flow.sizes is None for flow in self.flows) and chances.all():
            tails = [as_ratios(f.ratios, f.joining, f.passing)[2] for f in self.flows]
            if np.ptp(tails) < 1e-12 and len({flow.cap for flow in self.flows}) == 1:
                ratios = float(chances[1] / chances[0]), float(chances[2] / chances[1]), tails[0]
        return sum(rate for rate, _ in laws), law, ratios


@attrs.frozen
class PlatoonCounts(sj.Result):
    """The law of the number of vehicles in a window, and the merged flow behind it."""

    distribution: sj.Discrete
    mean: float
    variance: float
    skewness: float
    excess_kurtosis: float
    rate: float
    ratios: tuple[float, float, float] | None
    sizes: sj.Discrete

    def tables(self) -> dict[str, sj.Table]:
        names = ["mean", "variance", "skewness", "excess_kurtosis", "rate", "ratios"]
        shown = self.distribution.weights > 1e-12
        return {
            "summary": {"name": names, "value": [getattr(self, name) for name in names]},
            "counts": {
                "vehicles": self.distribution.values[shown].astype(int),
                "probability": self.distribution.weights[shown],
            },
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            shown = self.distribution.weights > 1e-4 * self.distribution.weights.max()
            ax.vlines(self.distribution.values[shown], 0, self.distribution.weights[shown])
            ax.set(xlabel="vehicles in the window", ylabel="probability")

        return {"Counts": draw}


def _panjer(platoons: float, sizes: sj.Discrete) -> sj.Array:
    # Chernoff's bound gives a count beyond which less than exp(-36) remains.
    tilt = np.geomspace(1e-3, 200, 100) / sizes.values[-1]
    growth = np.array([np.expm1(s * sizes.values) @ sizes.weights for s in tilt])
    top, width = np.min((platoons * growth + 36) / tilt), int(sizes.values[-1])
    if top > 2e6 or top * width > 2e10:
        raise sj.InputError(f"Counts may reach {top:.3g}, too many to tabulate. Shorten window.")
    terms = platoons * np.arange(width, 0, -1) * sizes.pdf(np.arange(width, 0, -1))
    chances = np.zeros(width + int(top) + 2)
    chances[width], first = 1, 0
    for k in range(1, int(top) + 2):
        chances[width + k] = terms @ chances[k : width + k] / k
        if chances[width + k] > 1e200:  # the scale is free, and exp(-platoons) would underflow
            chances[first : width + k + 1] *= 1e-200
            first += int(np.argmax(chances[first : width + k + 1] > 0))
    return sj.floats(chances[width:] / chances.sum())


def platoon_counts(model: Traffic, *, window: float) -> PlatoonCounts:
    """Find the law of the number of vehicles that merged Poisson flows bring in a window of time.

    Args:
        model: The flows.
        window: The length of the window.
    """
    sj.check_positive(window, "window")
    if any(flow.gaps is not None for flow in model.flows):
        raise sj.NotApplicable(
            "The count's law needs Poisson flows. With gaps, use platoon-arrivals."
        )
    rate, sizes, ratios = model._merged()
    chances = _panjer(rate * window, sizes)
    k1, k2, k3, k4 = (rate * window * float(sizes.values**r @ sizes.weights) for r in (1, 2, 3, 4))
    law = sj.Discrete(np.arange(chances.size), chances)
    return PlatoonCounts(law, k1, k2, k3 / k2**1.5, k4 / k2**2, rate, ratios, sizes)


@attrs.frozen
class PlatoonArrivals(sj.Result):
    """The platoons of the first run, and the mean number of vehicles over all runs."""

    times: sj.Array
    sizes: sj.Integers
    mean_vehicles: float
    standard_error: float


def _run(
    flows: list[tuple[float, sj.Distribution | None, sj.Discrete]],
    horizon: float,
    rng: np.random.Generator,
    _: int,
) -> tuple[sj.Array, sj.Integers, sj.Tally]:
    parts = [arrival_times(rate, gaps, horizon, rng) for rate, gaps, _ in flows]
    drawn = [flow[2].sample(part.size, rng) for flow, part in zip(flows, parts, strict=True)]
    times, sizes = np.concatenate(parts), np.concatenate(drawn).astype(np.int64)
    order = np.argsort(times)
    return times[order], sizes[order], sj.Tally.of([sizes.sum()])


def platoon_arrivals(
    model: Traffic, *, horizon: float, replicates: int = 1, rng: sj.Seed = None
) -> PlatoonArrivals:
    """Simulate the times and sizes of platoons.

    Args:
        model: The flows.
        horizon: The length of a run.
        replicates: The number of runs behind the mean.
        rng: The seed.
    """
    if not 0 < horizon * sum(flow.rate for flow in model.flows) <= 1e7:
        raise sj.InputError("horizon must be positive, and hold at most 10,000,000 platoons.")
    flows = [(f.rate, gap_law(f.gaps, "gaps"), f._law()) for f in model.flows]
    times, sizes, tally = sj.replicate(
        partial(_run, flows, horizon), replicates, rng=rng, block=1,
        combine=lambda a, b: (a[0], a[1], a[2] + b[2]),
    )  # fmt: skip
    return PlatoonArrivals(times, sizes, float(tally.mean), float(tally.standard_error))
