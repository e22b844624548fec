"""Speeds over time in a kinetic model of traffic."""

from collections.abc import Sequence
from operator import add
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn_sampling import Ratio

from .driving import STATE, DrivingModel
from .inputs import Rule, Term
from .interactions import Systems
from .intervals import Columns

_USUAL = {"v": "v", "v^2": "v^2", "a": "a", "stopped": "v == 0", "at limit": "v == max_speed"}


@attrs.frozen
class KineticTraffic(sj.Result):
    """Means over cars, with standard errors across independent systems.

    Args:
        means: By quantity and time.
        speeds: The share of cars in each band of speed, by time.
        alternatives: The means under other rates, with the effective number of systems.
    """

    means: Columns
    speeds: Columns
    alternatives: Columns

    def tables(self) -> dict[str, sj.Table]:
        return {
            name: own
            for name in ("means", "alternatives", "speeds")
            if (own := getattr(self, name))
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            own = {name: np.asarray(column) for name, column in self.speeds.items()}
            times = np.unique(own["time"])
            for time in times[:: -(-times.size // 6)]:
                rows = own["time"] == time
                ax.stairs(own["estimate"][rows], [0, *own["fastest"][rows]], label=f"t = {time:g}")
            ax.set(xlabel="speed", ylabel="share of cars")
            ax.legend()

        return {"Speeds": draw}


@attrs.frozen(eq=False)
class _Run:
    model: DrivingModel
    others: list[Rule]
    functionals: list[Rule]
    bound: float
    times: sj.Array
    cars: int
    bins: int

    def __call__(self, rng: np.random.Generator, size: int) -> list[Any]:
        systems = Systems(self.model, self.others, self.bound, (size, self.cars), rng)
        values, shares, logs = [], [], []
        for time in self.times:
            state = systems.advance(time)
            values.append([rule(state, (size, self.cars)).mean(1) for rule in self.functionals])
            band = np.minimum(state["v"] / self.model.max_speed * self.bins, self.bins - 1).astype(
                int
            )
            cell = (band * size + np.arange(size)[:, None]).ravel()
            shares.append(
                np.bincount(cell, minlength=self.bins * size).reshape(-1, size) / self.cars
            )
            logs.append(systems.weights.copy())
        means, weights = np.swapaxes(values, 0, 1), np.exp(np.swapaxes(logs, 0, 1))[:, None]
        weighted = Ratio.of(weights * means, weights, axis=-1)
        return [sj.Tally.of(means, axis=-1), sj.Tally.of(shares, axis=-1), weighted, systems.held]


def _table(found: sj.Tally | Ratio, **labels: Any) -> dict[str, Any]:
    index = np.indices(found.mean.shape).reshape(len(labels), -1)
    table = {key: np.take(names, i) for (key, names), i in zip(labels.items(), index, strict=True)}
    return table | {"estimate": found.mean.ravel(), "standard_error": found.standard_error.ravel()}


def kinetic_traffic(
    model: DrivingModel,
    *,
    at: Sequence[float],
    cars: int = 200,
    replicates: int = 40,
    functionals: dict[str, Term] | None = None,
    alternatives: dict[str, Term] | None = None,
    bins: int = 20,
    rng: sj.Seed = None,
) -> KineticTraffic:
    """Simulate cars whose accelerations jump when they interact, and follow their speeds.

    Args:
        model: The density and the drivers' rules.
        at: The times to report.
        cars: The number of cars in one system.
        replicates: The number of independent systems.
        functionals: Further functions of t, v and a to average, by name.
        alternatives: Other rates, by name, whose means are found by reweighting these runs.
        bins: The number of bands of speed.
        rng: The seed.
    """
    times, terms = np.unique(sj.as_array(at, "at")), {**_USUAL, **(functionals or {})}
    sj.check_count(cars, "cars", least=2, most=10**7)
    sj.check_count(bins, "bins", most=1000)
    others = [model._rule(term, STATE, name) for name, term in (alternatives or {}).items()]
    # Reweighting learns from rejected candidates, so there must be some.
    bound = model._ceiling() * (2 if others and model.bound is None else 1)
    if not (0 < times.size <= 1000 and times[0] >= 0 and times[-1] * bound * cars <= 1e10):
        raise sj.InputError(
            "at must be 1 to 1,000 times from 0 on, within 1e10 candidates a system."
        )
    rules = [model._rule(term, ("t", "v", "a"), name) for name, term in terms.items()]
    means, shares, weighted, held = sj.replicate(
        _Run(model, others, rules, bound, times, cars, bins),
        sj.check_count(replicates, "replicates", least=2),
        rng=rng,
        block=max(
            1,
            min(4000 // cars, 4_000_000 // (times.size * (bins + len(rules) * (1 + len(others))))),
        ),
        combine=lambda a, b: list(map(add, a, b)),
    )
    width = model.max_speed / bins
    speeds = _table(shares, time=times, slowest=np.arange(bins) * width)
    band = {"slowest": speeds["slowest"], "fastest": speeds["slowest"] + width}
    speeds = {"time": speeds["time"], **band} | speeds
    warnings = [f"{held:,} starting speeds were outside the limits, and were held at them."] * bool(
        held
    )
    if not np.isfinite(means.mean).all():
        warnings.append("A functional is not a finite number for some cars.")
    swept: dict[str, Any] = {}
    if alternatives:
        swept = _table(weighted, rate=list(alternatives), quantity=list(terms), time=times)
        total = weighted.bottom
        with np.errstate(all="ignore"):
            effective = replicates / (1 + total.squares / replicates / total.mean**2)
        swept["effective_systems"] = np.nan_to_num(effective).ravel()
        if (fewest := swept["effective_systems"].min()) < 30:
            warnings.append(
                f"The weights leave as few as {fewest:.1f} effective systems, so the alternatives "
                "cannot be trusted. Use fewer cars, earlier times, or nearer rates."
            )
    return KineticTraffic(
        _table(means, quantity=list(terms), time=times), speeds, swept, warnings=warnings
    )
