"""The size and power of tests under a planned life test, by simulation."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Any

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .cells import Form
from .distances import edf_statistics
from .rao_robson import ChiSquare

Statistic = Callable[[sj.Samples, sj.Member], Array]
_DISTANCES = ("kolmogorov", "cramer-von-mises", "anderson-darling")


def censored_share(life: sj.DistributionLike, censoring: sj.DistributionLike) -> float:
    """Return the chance that a unit is censored before it fails."""
    shares = (np.arange(4000) + 0.5) / 4000
    return float(sj.as_distribution(life).sf(sj.as_distribution(censoring).quantile(shares)).mean())


@attrs.frozen(eq=False)
class _Stretched(sj.Distribution):
    law: sj.Distribution
    factor: float

    def logsf(self, x: Any) -> Array:
        return self.law.logsf(floats(x) / self.factor)

    def inverse_cumulative_hazard(self, hazard: Any) -> Array:
        return self.law.inverse_cumulative_hazard(hazard) * self.factor


def _plan(
    life: sj.Distribution,
    stop: float | None,
    failures: int | None,
    censoring: sj.DistributionLike | None,
    share: float | None,
    resolution: float | None,
) -> sj.Plan:
    if sum(x is not None for x in (stop, failures, share if censoring is None else censoring)) > 1:
        raise sj.InputError("Give one of stop, failures, and censoring or censored.")
    if censoring is not None:
        from scipy.optimize import brentq

        law = sj.as_distribution(censoring)
        if share is not None:
            target = sj.check_fraction(share, "censored")
            law = _Stretched(
                law,
                np.exp(
                    brentq(
                        lambda u: censored_share(life, _Stretched(law, np.exp(u))) - target,
                        -200,
                        200,
                    )
                ),
            )
        return sj.Random(law, resolution=resolution)
    stop = stop if share is None else float(life.isf(sj.check_fraction(share, "censored")))
    if failures is not None:
        return sj.TypeII(failures, resolution=resolution)
    return (
        sj.Complete(resolution=resolution)
        if stop is None
        else sj.TypeI(stop, resolution=resolution)
    )


def _statistics(
    fit: sj.Fit,
    truth: sj.Distribution,
    statistics: Sequence[Statistic],
    rng: np.random.Generator,
    size: int,
) -> Array:
    def columns(samples: sj.Samples, members: sj.Member) -> Array:
        return np.column_stack([statistic(samples, members) for statistic in statistics])

    return sj.refitted(fit, columns, len(statistics), fit.data.simulate(truth, size, rng))


def _pvalues(
    fit: sj.Fit,
    truth: sj.Distribution,
    tests: list[str],
    replicates: int,
    rng: np.random.Generator,
    size: int,
) -> Array:
    """Fit and test each sample as a user would, with its plan inferred."""
    found, samples = np.full((size, len(tests)), np.nan), fit.data.simulate(truth, size, rng)
    for i in range(size):
        rows = samples.lifetimes(i)
        try:
            data = sj.Lifetimes.intervals(
                rows.lower, rows.upper, count=rows.count, entry=rows.entry
            )
            refit = sj.fit(data, fit.family, estimator=fit.estimator, fixed=fit.fixed)
            found[i] = [
                r.pvalue
                for r in sj.goodness_of_fit(refit, tests, replicates=replicates, rng=rng).values()
            ]
        except sj.SojournError:
            continue
    return found


@attrs.frozen
class Rejections:
    """A rule, and how often it rejects a true (size) and a false (power) family."""

    test: str
    rule: str
    critical_value: float
    size: float
    size_standard_error: float
    power: float
    power_standard_error: float
    failed: int


def _rejections(
    test: str, rule: str, critical: float, draws: Sequence[Array], sign: int = 1
) -> Rejections:
    rates = [np.nan] * 4
    for i, values in enumerate(draws):
        valid = values[~np.isnan(values)]
        if valid.size:
            rate = float(np.mean(valid > critical if sign > 0 else valid <= critical))
            rates[2 * i : 2 * i + 2] = rate, (rate * (1 - rate) / valid.size) ** 0.5
    return Rejections(
        test, rule, critical, rates[0], rates[1], rates[2], rates[3], int(np.isnan(draws).sum())
    )


@attrs.frozen
class Study(sj.Result):
    """Rejection rates. `null` holds each test's statistics, or p-values, under the null."""

    plan: str
    units: int
    alpha: float
    data_sets: int
    rates: list[Rejections]
    null: dict[str, Array] = attrs.field(factory=dict, metadata=sj.UNSTORED, repr=False)

    def notes(self) -> list[str]:
        return [
            f"{self.data_sets} data sets of {self.units} units; alpha {self.alpha:g}; plan "
            f"{self.plan}"
        ]

    def tables(self) -> dict[str, sj.Table]:
        def columns(names: str) -> sj.Table:
            return {name: [getattr(r, name) for r in self.rates] for name in names.split()}

        tables = {"size": columns("test rule critical_value size size_standard_error failed")}
        if any(rate.power == rate.power for rate in self.rates):
            tables["power"] = columns("test rule power power_standard_error")
        return tables


def size_and_power(
    null: sj.DistributionLike,
    *,
    units: int,
    alternative: sj.DistributionLike | None = None,
    tests: Annotated[Sequence[str | Statistic], sj.Option("--test")] = _DISTANCES,
    stop: float | None = None,
    failures: int | None = None,
    censoring: sj.DistributionLike | None = None,
    censored: float | None = None,
    resolution: float | None = None,
    plan: sj.Plan | None = None,
    estimator: str = "mle",
    fixed: Sequence[str] = (),
    cells: int | None = None,
    form: Form = "expected",
    alpha: float = 0.05,
    data_sets: int = 1000,
    in_full: bool = False,
    replicates: int = 99,
    rng: sj.Seed = None,
) -> Study:
    """Find how often tests would reject a true family, and a false one, in a planned life test.

    Each statistic is compared with a critical value simulated under `null`; nrr also with that of
    the chi-square law.

    Args:
        null: A member of the family to be tested, such as "weibull(shape=2, scale=100)".
        units: The number on test.
        alternative: The true distribution, for the power.
        tests: A test. From Python, also a statistic f(samples, distribution).
        stop: The test ends at this time.
        failures: The test ends at this failure.
        censoring: The law of random censoring times.
        censored: A share to be censored under the null, by a stop or by stretching `censoring`.
        resolution: Failures are recorded to this.
        plan: Any plan, in place of the five arguments above.
        estimator: The fitter.
        fixed: A parameter that is known, not estimated.
        cells: For nrr.
        form: For nrr.
        alpha: The nominal size.
        data_sets: How many to simulate.
        in_full: Run each test with its defaults on each data set, simulation and all. This is slow,
            and is always so for tests other than nrr and the three distances.
        replicates: For each test that is run in full.
        rng: The seed.
    """
    member, seed = sj.as_distribution(null), sj.seed_sequence(rng)
    if not isinstance(member, sj.Member) or not tests:
        raise sj.InputError("Give a test, and a null such as weibull(shape=2, scale=100).")
    sj.check_fraction(alpha, "alpha")
    sj.check_count(data_sets, "data_sets", least=int(1 / alpha), most=10**7)
    plan = plan or _plan(member, stop, failures, censoring, censored, resolution)
    pilot = plan.simulate(
        member, sj.check_count(units, "units", least=2), 1, np.random.default_rng(seed)
    )
    held = member.family.check({name: member.parameters.get(name, 0) for name in fixed})
    fit = sj.Fit(
        pilot.lifetimes(0), member.family, member.parameters, fixed=held, estimator=estimator
    )
    truths = [member] + ([] if alternative is None else [sj.as_distribution(alternative)])
    names = [
        test if isinstance(test, str) else getattr(test, "__name__", "statistic") for test in tests
    ]
    in_full = in_full or any(isinstance(t, str) and t not in (*_DISTANCES, "nrr") for t in tests)
    if in_full:
        for name in names:
            sj.registry().find(name, "test")
        tasks = [partial(_pvalues, fit, truth, names, replicates) for truth in truths]
    else:
        square = ChiSquare.of(fit, cells, (), form) if "nrr" in tests else None
        statistics: list[Any] = [
            square
            if test == "nrr"
            else partial(edf_statistics, names=[test], plan=plan)
            if isinstance(test, str)
            else test
            for test in tests
        ]
        tasks = [partial(_statistics, fit, truth, statistics) for truth in truths]
    block = 20 if in_full else sj.block_size(fit)
    draws = np.array(
        [np.vstack(sj.replicate(task, data_sets, rng=seed, block=block)) for task in tasks]
    )
    rates = []
    for name, values in zip(names, draws.transpose(2, 0, 1), strict=True):
        if np.isnan(values[0]).all():
            raise sj.ComputationError(f"{name} could not be computed on any data set of this plan.")
        critical = alpha if in_full else float(np.nanquantile(values[0], 1 - alpha))
        rates.append(
            _rejections(
                name,
                "p-value" if in_full else "simulated",
                critical,
                list(values),
                -1 if in_full else 1,
            )
        )
        if name == "nrr" and not in_full and square is not None:
            df = attrs.evolve(square, form="expected").one(fit.data, member)[1].df
            rates.append(
                _rejections(
                    name, f"chi-square({df})", float(special.chdtri(df, alpha)), list(values)
                )
            )
    lost = [
        f"{r.test}: {r.failed} data sets gave no statistic."
        for r in rates
        if r.failed > 0.05 * draws[..., 0].size
    ]
    return Study(
        plan.describe(),
        units,
        alpha,
        data_sets,
        rates,
        dict(zip(names, draws[0].T, strict=True)),
        warnings=dict.fromkeys(lost),
    )
