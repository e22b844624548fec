"""What a planned accelerated test would deliver, by simulation."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .diagnostics import ResidualStatistics, Test
from .experiment import Repeater
from .limits import standard_errors
from .model import Model, Values


@attrs.frozen
class PlanStudy(sj.Result):
    """Errors of the estimates, and rejection rates of the tests, with Monte Carlo errors.

    Args:
        estimates: Bias, mean squared error and the coverage of Wald limits. Positive parameters
            are measured as logarithms.
        tests: The simulated critical value of each test, and its power.
        without_estimates: How many data sets had no maximum. They are left out of the figures.
        sample: One simulated test.
    """

    data_sets: int
    without_estimates: int
    estimates: list[dict[str, Any]]
    tests: list[dict[str, Any]]
    sample: sj.Lifetimes


def _free(model: Model, values: Values) -> Array:
    return np.stack(
        [p.to_free(values[p.name]) for p in model.parameters if p.name not in model.fixed], axis=-1
    )


def _estimates(repeater: Repeater, truth: Values, rng: np.random.Generator, size: int) -> Array:
    model = repeater.model
    found = model.maximise(repeater.simulate(truth, size, rng), truth, tolerance=1e-6)
    errors = standard_errors(partial(_free, model), model, found)
    return np.stack([_free(model, found.parameters) - _free(model, truth), errors], axis=1)[
        found.usable
    ]


def _mean(name: str, values: Any) -> dict[str, float]:
    return {
        name: float(np.mean(values)),
        f"{name}_standard_error": float(np.std(values) / np.sqrt(len(values))),
    }


def accelerated_test_study(
    distribution: sj.DistributionLike,
    *,
    slope: float,
    stresses: Sequence[float],
    changes: Sequence[float] = (),
    units: int | None = None,
    stop: float | None = None,
    failures: int | None = None,
    removals: Sequence[int] = (),
    fixed: Sequence[str] = (),
    alternative: sj.DistributionLike | None = None,
    tests: Annotated[Sequence[Test], sj.Option("--test")] = ("anderson-darling",),
    cells: int = 5,
    level: float = 0.95,
    alpha: float = 0.05,
    data_sets: int = 1000,
    rng: sj.Seed = None,
) -> PlanStudy:
    """Simulate a constant-stress or step-stress plan, for its bias, error, coverage and power.

    Life at stress x is exp(slope * x) times the baseline. Give x as its term, such as 1/(kT).

    Args:
        distribution: The baseline at stress 0, such as "weibull(shape=2, scale=100)".
        slope: The change in log life for each unit of stress.
        stresses: The stress of each group of units, or of each step.
        changes: A time at which the stress steps up. Without any, stresses are constant.
        units: In each group; with removals, it follows from them.
        stop: Each group's test ends at this time.
        failures: Each group's test ends at this failure.
        removals: The survivors withdrawn at each failure.
        fixed: A parameter that is known, not estimated.
        alternative: The true baseline, for the power of the tests.
        tests: A test of the baseline, or none.
        cells: For nrr.
        level: The confidence of the limits.
        alpha: The size of the tests.
        data_sets: How many to simulate.
        rng: The seed.
    """
    for name in tests:
        sj.check_choice(name, Test, "tests")
    base, x, starts = (
        sj.as_distribution(distribution),
        sj.as_array(stresses, "stresses"),
        np.append(0, sj.as_array(changes, "changes")),
    )
    if not isinstance(base, sj.Member) or np.unique(x).size < 2:
        raise sj.InputError(
            "Give a distribution such as weibull(shape=2, scale=100), and two different stresses."
        )
    if len(changes) and (starts.size != x.size or (np.diff(starts) <= 0).any()):
        raise sj.InputError("Give increasing times of change, one fewer than the stresses.")
    if (stop is not None) + (failures is not None) + bool(len(removals)) > 1:
        raise sj.InputError("Give one of stop, failures and removals.")
    plan = (
        sj.Progressive(removals)
        if len(removals)
        else sj.TypeII(failures)
        if failures is not None
        else sj.TypeI(np.inf if stop is None else stop)
    )
    size = sj.check_count(
        len(removals) + sum(removals) if units is None else units, "units", least=2, most=10**5
    )
    terms = np.tile(x, (size, 1)) if len(changes) else np.repeat(x, size)[:, None]
    held = base.family.check({name: base.parameters.get(name, 0) for name in fixed})
    model = Model(base.family, held, terms[..., None], 0 * terms, np.tile(starts, (len(terms), 1)))
    repeater = Repeater(model, [(group, plan) for group in np.arange(len(terms)).reshape(-1, size)])
    truth, seed = {**base.parameters, model.slopes[0]: slope}, sj.seed_sequence(rng)

    def simulated(task: Any) -> Array:
        return floats(
            np.concatenate(
                sj.replicate(
                    task,
                    sj.check_count(data_sets, "data_sets", least=20, most=10**6),
                    rng=seed,
                    block=repeater.block,
                )
            )
        )

    draws, z = (
        simulated(partial(_estimates, repeater, truth)),
        special.ndtri((1 + sj.check_fraction(level, "level")) / 2),
    )
    if not len(draws):
        raise sj.ComputationError(
            "No simulated test had estimates. Plan for more failures at each stress."
        )
    names = [
        p.name.removesuffix("_0") if p.domain == "real" else f"log {p.name}"
        for p in model.parameters
        if p.name not in held
    ]
    estimates = [
        {"parameter": name}
        | _mean("bias", miss)
        | _mean("mse", miss**2)
        | _mean("coverage", np.abs(miss) <= z * error)
        for name, (miss, error) in zip(names, draws.transpose(2, 1, 0), strict=True)
    ]
    statistics, rates = ResidualStatistics([name for name in tests if name != "none"], cells), []
    if statistics.names:
        critical = np.nanquantile(
            simulated(partial(statistics.refitted, repeater, truth)),
            1 - sj.check_fraction(alpha, "alpha"),
            axis=0,
        )
        rates = [
            {"test": name, "critical_value": float(c)}
            for name, c in zip(statistics.names, critical, strict=True)
        ]
        if alternative is not None:
            found = simulated(
                partial(
                    statistics.refitted, repeater, truth, baseline=sj.as_distribution(alternative)
                )
            )
            rates = [
                rate | _mean("power", v[~np.isnan(v)] > c)
                for rate, v, c in zip(rates, found.T, critical, strict=True)
            ]
    one = repeater.simulate(truth, 1, np.random.default_rng(seed))
    sample = sj.Lifetimes(
        one.time[0], one.event[0], covariates=None if len(changes) else {"stress": terms[:, 0]}
    )
    lost = data_sets - len(draws)
    return PlanStudy(
        data_sets,
        lost,
        estimates,
        rates,
        sample,
        warnings=[f"{lost} of {data_sets} data sets had no estimates."] * (lost > 0.05 * data_sets),
    )
