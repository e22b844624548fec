"""Complete-sample tests for censored data, by drawing each unseen life from the model."""

from functools import partial
from math import inf
from typing import Literal

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .distances import edf_statistics
from .edf import anderson_darling, cramer_von_mises, kolmogorov

Name = Literal["kolmogorov", "cramer-von-mises", "anderson-darling"]
PValue = Literal["simulated", "complete-sample"]
_TESTS = {
    "kolmogorov": kolmogorov,
    "cramer-von-mises": cramer_von_mises,
    "anderson-darling": anderson_darling,
}
_MOST_UNITS = 1_000_000


def _completed(
    samples: sj.Samples, distribution: sj.Distribution, rng: np.random.Generator
) -> sj.Samples:
    repeats = samples.weights.astype(np.int64).ravel()

    def each_unit(values: Array) -> Array:
        return np.repeat(np.broadcast_to(values, samples.time.shape), repeats).reshape(
            len(samples), -1
        )

    start = distribution.cumulative_hazard(samples.time)
    end = np.array(inf) if samples.upper is None else distribution.cumulative_hazard(samples.upper)
    start, room = each_unit(start), each_unit(-np.expm1(start - end))
    drawn = distribution.inverse_cumulative_hazard(
        start - np.log1p(-rng.random(start.shape) * room)
    )
    time = np.where(each_unit(sj.floats(samples.event)) > 0, each_unit(samples.time), drawn)
    entry = None if samples.entry is None else each_unit(samples.entry)
    return sj.Samples(time, np.ones(time.shape, dtype=bool), entry=entry).sorted()


def complete_at_random(
    data: sj.Lifetimes, distribution: sj.DistributionLike, rng: sj.Seed = None
) -> sj.Lifetimes:
    """Return sorted exact lifetimes, with each censored one drawn within its bounds."""
    law = sj.as_distribution(distribution)
    if data.units > _MOST_UNITS:
        raise sj.NotApplicable(f"At most {_MOST_UNITS:,} units can be completed.")
    if law.sf(min(law.support()[1], 1e300)) > 0:
        raise sj.NotApplicable(
            "Under this model some units never fail, so no life can be drawn for them."
        )
    found = _completed(data.as_samples(), law, np.random.default_rng(rng))
    if found.time.min() < 0:
        raise sj.NotApplicable("The model gives a censored unit a negative life.")
    return sj.Lifetimes(found.time[0], entry=None if found.entry is None else found.entry[0])


def _mean_statistic(
    fit: sj.Fit,
    name: str,
    completions: int,
    rng: np.random.Generator,
    samples: sj.Samples,
    members: sj.Member,
) -> Array:
    distance = partial(edf_statistics, names=[name])
    return sj.floats(
        np.mean(
            [
                sj.refitted(fit, distance, 1, _completed(samples, members, rng))
                for _ in range(completions)
            ],
            axis=0,
        )
    )


def _whole_procedure(
    fit: sj.Fit, name: str, completions: int, rng: np.random.Generator, size: int
) -> Array:
    statistic = partial(_mean_statistic, fit, name, completions, rng)
    return sj.refitted(fit, statistic, 1, fit.data.simulate(fit.distribution, size, rng))


def random_completion(
    fit: sj.Fit,
    *,
    statistic: Name = "anderson-darling",
    completions: int = 1,
    pvalue: PValue = "simulated",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> sj.TestResult:
    """Test a fit by completing the censored lives at random, refitting, and measuring the distance.

    The answer depends on the seed; more completions steady it. With nothing estimated and one
    completion, the level is exact under any censoring.

    Args:
        fit: The lifetimes to fit and test, with any kind of censoring.
        statistic: The distance.
        completions: How many completions to average the statistic over.
        pvalue: simulated repeats the whole procedure under the data's plan. complete-sample tests
            each completion as if it were real, which needs no plan but rejects too seldom.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    sj.check_choice(statistic, Name, "statistic")
    sj.check_choice(pvalue, PValue, "pvalue")
    test, data, seed = _TESTS[statistic], fit.data, sj.seed_sequence(rng)
    sj.check_count(completions, "completions", most=1000)
    if data.exact.all():
        return test(fit, replicates=replicates, rng=seed)
    generator, estimator = np.random.default_rng(seed), fit.fitter or fit.estimator
    refits = [
        sj.fit(
            complete_at_random(data, fit, generator),
            fit.family,
            estimator=estimator,
            fixed=fit.fixed,
        )
        for _ in range(completions)
    ]
    observed = [
        float(edf_statistics(r.data.as_samples(), r.distribution, [statistic])[0, 0])
        for r in refits
    ]
    censored = 1 - float(data.count @ data.exact) / data.units
    details = {
        "censored_share": censored,
        "censored_fit": fit.parameters,
        "completed_fit": refits[0].parameters,
        "statistics": observed,
        "seed": sj.plain(seed.entropy),
    }
    if pvalue == "simulated" and (fit.free or completions > 1):
        block = int(np.clip(32_768 // data.units, 1, 1000))
        method = f"simulation of the whole procedure, under the plan: {data.plan.describe()}"
        null = partial(_whole_procedure, fit, statistic, completions)
        result = sj.simulated_tests(
            np.mean(observed), null, replicates=replicates, rng=seed, block=block, method=method
        )[0]
        return attrs.evolve(result, details=details)
    results = [test(refit, replicates=replicates, rng=seed) for refit in refits]
    warnings = [
        f"With {censored:.0%} censored, this p-value is too large: use the simulated one."
    ] * (bool(fit.free) and censored > 0.3)
    warnings += [
        "The p-value is that of the first completion; an average of p-values is not one."
    ] * (completions > 1)
    details["pvalues"] = [result.pvalue for result in results]
    return attrs.evolve(results[0], details=details, warnings=[*results[0].warnings, *warnings])
