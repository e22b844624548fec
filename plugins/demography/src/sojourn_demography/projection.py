"""Projecting a small population, with its risk of extinction."""

from collections.abc import Sequence
from functools import partial
from math import nan
from typing import Any, Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array, floats

from .herd import Herd
from .species import Population, Scenario


@attrs.frozen(eq=False)
class Outcome:
    """One scenario. `low` and `high` in `years` are the range of outcomes, not confidence limits.

    `census` gives each count's place among the replicates. `distance` is its chi-square distance
    from the means; counts depend on each other, so it has no p-value.
    """

    scenario: Scenario
    years: dict[str, Array]
    classes: dict[str, Array]
    growth: float
    growth_standard_error: float
    young_per_litter: float
    young_per_litter_standard_error: float
    census: list[dict[str, float]]
    distance: float


@attrs.frozen
class Projection(sj.Result):
    """The scenarios, and the mean of each rate after its truncation to [0, 1]."""

    outcomes: list[Outcome]
    realised_means: dict[str, float]

    def tables(self) -> dict[str, sj.Table]:
        keys = ["growth", "growth_standard_error", "young_per_litter"]
        keys += ["distance"] * bool(self.outcomes[0].census)
        summary: dict[str, Any] = {"scenario": [o.scenario.name for o in self.outcomes]}
        summary |= {
            key: [getattr(o.scenario, key) for o in self.outcomes]
            for key in ("mortality", "breeding")
        }
        summary |= {key: [getattr(o, key) for o in self.outcomes] for key in keys}
        tables: dict[str, sj.Table] = {"scenarios": summary}
        for o in self.outcomes:
            tables[f"years-{o.scenario.name}"] = o.years
        first = self.outcomes[0]
        tables["classes"] = {"year": first.years["year"]} | {
            k: v.round(2) for k, v in first.classes.items()
        }
        tables |= (
            {"census": {key: [row[key] for row in first.census] for key in first.census[0]}}
            if first.census
            else {}
        )
        return tables | {
            "realised-means": {
                "name": list(self.realised_means),
                "value": list(self.realised_means.values()),
            }
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(key: str, label: str, ax: Any) -> None:
            for o in self.outcomes:
                ax.plot(
                    o.years["year"], o.years[key], label=f" {o.scenario.name}".replace("$", r"\$")
                )
                if key == "mean":
                    ax.fill_between(o.years["year"], o.years["low"], o.years["high"], alpha=0.2)
                    ax.plot(
                        [c["year"] for c in o.census],
                        [c["count"] for c in o.census],
                        "o",
                        color="black",
                    )
            ax.set(xlabel="years", ylabel=label, ylim=(0, None))
            ax.legend()

        return {
            "Population": partial(draw, "mean", "animals, with the range of outcomes"),
            "Extinction": partial(draw, "extinct", "chance of extinction"),
        }


def _block(
    model: Population,
    scenario: Scenario,
    years: int,
    ceiling: int,
    rng: np.random.Generator,
    size: int,
) -> tuple[Array, Array, Array]:
    herd = Herd(model, scenario, size, rng)
    counts = herd.live(years, ceiling)
    return (
        counts[..., :-1].sum(axis=2),
        counts.sum(axis=0),
        np.column_stack([herd.raised, herd.litters]),
    )


def _outcome(
    model: Population,
    scenario: Scenario,
    years: int,
    ceiling: int,
    threshold: int,
    level: float,
    replicates: int,
    seed: sj.Seed,
) -> Outcome:
    block = int(np.clip(20_000 // sum(a.count for a in model.initial), 1, 500))
    blocks = sj.replicate(
        partial(_block, model, scenario, years, ceiling), replicates, rng=seed, block=block
    )
    totals, (raised, litters) = (
        np.vstack([b[0] for b in blocks]),
        np.vstack([b[2] for b in blocks]).T,
    )
    low, high = np.quantile(totals, [(1 - level) / 2, (1 + level) / 2], axis=0)
    extinct, mean, root = (
        (np.minimum.accumulate(totals, axis=1) <= threshold).mean(axis=0),
        totals.mean(axis=0),
        replicates**0.5,
    )
    by_year = {
        "year": floats(np.arange(years + 1)),
        "mean": mean,
        "mean_standard_error": totals.std(axis=0, ddof=1) / root,
        "low": low,
        "high": high,
    }
    by_year |= {
        "extinct": extinct,
        "extinct_standard_error": np.sqrt(extinct * (1 - extinct)) / root,
    }
    names = [f"{c.name} {sex}" for c in model.classes for sex in "MF"] + ["mothers"]
    young = raised.sum() / litters.sum() if litters.any() else nan
    census = [
        {
            "year": y,
            "count": n,
            "mean": float(mean[y]),
            "share_below": float(np.mean(totals[:, y] < n) + np.mean(totals[:, y] == n) / 2),
        }
        for y, n in model.census
    ]
    distance = (
        sum((c["count"] - c["mean"]) ** 2 / max(c["mean"], 1e-300) for c in census)
        if census
        else nan
    )
    classes = dict(zip(names, np.sum([b[1] for b in blocks], axis=0).T / replicates, strict=True))
    error = float(np.std(raised - young * litters) * root / litters.sum()) if litters.any() else nan
    return Outcome(
        scenario,
        by_year,
        classes,
        float(mean[-1] / mean[0]),
        float(by_year["mean_standard_error"][-1] / mean[0]),
        float(young),
        error,
        census,
        distance,
    )


def population_projection(
    model: Population,
    *,
    horizon: int = 20,
    threshold: int = 0,
    match_growth: float | None = None,
    vary: Literal["mortality", "breeding"] = "mortality",
    classes: Sequence[str] = (),
    level: float = 0.95,
    max_population: int = 100_000,
    replicates: int = 1000,
    rng: sj.Seed = None,
) -> Projection:
    """Project a small population animal by animal, with young that depend on their mothers.

    Rates vary from year to year, and each animal's fate is drawn at that year's rate.

    Args:
        model: The rates, the starting animals, and any scenarios and censuses.
        horizon: How far to project.
        threshold: The population counts as extinct once it has fallen to this.
        match_growth: Add the scenario whose final mean over the starting count is this.
        vary: Which rate's multiplier that search moves.
        classes: An age class to whose mortality the search is limited.
        level: The share of outcomes between low and high.
        max_population: Stop if a population passes this.
        replicates: How many futures to simulate.
        rng: The seed, which all scenarios share.
    """
    sj.check_choice(vary, ("mortality", "breeding"), "vary")
    sj.check_count(threshold, "threshold", least=0)
    sj.check_count(horizon, "horizon", most=10_000)
    sj.check_count(replicates, "replicates", least=2, most=5 * 10**7 // horizon)
    sj.check_count(
        sum(a.count for a in model.initial),
        "The starting population",
        most=min(max_population, 10**7),
    )
    if any(not 0 <= year <= horizon for year, _ in model.census):
        raise sj.InputError(f"A census lies outside the {horizon} years that are projected.")
    run = partial(
        _outcome,
        years=horizon,
        ceiling=max_population,
        threshold=threshold,
        level=sj.check_fraction(level, "level"),
        replicates=replicates,
        seed=sj.seed_sequence(rng),
    )
    outcomes, warnings = [run(model, scenario) for scenario in model.scenarios], []
    if match_growth is not None:
        sj.check_positive(match_growth, "match_growth")
        low, high, found = 0.0, 20.0, None
        attrs.evolve(model, scenarios=[Scenario("matched", classes=tuple(classes))])
        for factor in [1.0, *[None] * 13]:
            middle = factor or (low + high) / 2
            factors = (middle, 1.0) if vary == "mortality" else (1.0, middle)
            try:
                found = run(model, Scenario("matched", *factors, tuple(classes)))
                fast = found.growth > match_growth
            except sj.WorkerError:
                raise
            except sj.ComputationError:
                fast = True
            low, high = (middle, high) if fast == (vary == "mortality") else (low, middle)
        if (
            found is not None
            and abs(found.growth - match_growth)
            <= 4 * found.growth_standard_error + 0.01 * match_growth
        ):
            outcomes.append(found)
        else:
            warnings.append(
                f"No multiplier on {vary} from 0 to 20 gives a growth of {match_growth:g}."
            )
    rates = {"breeding": model.breeding} | {
        f"{c.name} mortality": c.mortality for c in model.classes
    }
    rates |= {
        f"{c.name} male mortality": c.male_mortality for c in model.classes if c.male_mortality
    }
    return Projection(
        outcomes, {name: rate.realised_mean() for name, rate in rates.items()}, warnings=warnings
    )
