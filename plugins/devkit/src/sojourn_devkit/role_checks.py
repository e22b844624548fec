"""Checks for the methods that others are composed with: fitters and goodness-of-fit tests."""

import numpy as np
from scipy import special

import sojourn as sj

from .reference import ReferenceWeibull, mle
from .subject import Skipped, Subject, Wrong

_TRUTH = ReferenceWeibull()(shape=1.7, scale=100)
_PLANS = (sj.Random(ReferenceWeibull()(shape=2, scale=180)), sj.Complete())
_DATA_SETS, _UNITS, _REPLICATES = 150, 80, 79
_RARE = 1e-5  # the chance that a sound test fails the check


def _family(subject: Subject) -> sj.Family:
    """Return the family of the fitter's example, since a fitter need not take every family."""
    try:
        result = subject.document.result
    except Skipped:
        return _TRUTH.family
    return result.family if isinstance(result, sj.Fit) else _TRUTH.family


def _fitted(subject: Subject, count: sj.Integers) -> sj.Fit:
    for plan in _PLANS:
        rows = plan.simulate(_TRUTH, count.size, 1, np.random.default_rng(0)).lifetimes(0)
        data = sj.Lifetimes(rows.time, rows.event, count=count)
        try:
            fit = sj.fit(data, _family(subject), estimator=subject.target)
        except sj.NotApplicable:
            continue
        if not fit.usable:
            raise Wrong(f"It cannot fit a plain sample of {data.units} units: {fit.reason}.")
        return fit
    raise Skipped("it takes neither complete nor right-censored data")


def _same(a: dict[str, float], b: dict[str, float], tolerance: float) -> bool:
    return a.keys() == b.keys() and all(np.isclose(a[k], b[k], rtol=tolerance, atol=0) for k in a)


def counts_equal_repeated_rows(subject: Subject) -> None:
    count = 1 + np.arange(30) % 4 + 5 * (np.arange(30) < 5)
    counted = _fitted(subject, count)
    rows = sj.Lifetimes(np.repeat(counted.data.time, count), np.repeat(counted.data.event, count))
    repeated = sj.fit(rows, counted.family, estimator=subject.target)
    if not _same(counted.parameters, repeated.parameters, 1e-5):
        raise Wrong(
            f"Counts give {counted.parameters}, but the same rows repeated give "
            f"{repeated.parameters}. Weight each row by `data.count`."
        )


def batch_equals_single_fits(subject: Subject) -> None:
    fit = _fitted(subject, np.ones(60, dtype=np.int64))
    samples = fit.data.simulate(fit.distribution, 3, rng=0)
    together = fit.refit(samples)
    for i in range(len(samples)):
        alone = sj.fit(samples.lifetimes(i), fit.family, estimator=subject.target).parameters
        found = {name: float(x[i]) for name, x in together.parameters.items() if together.usable[i]}
        if not _same(alone, found, 1e-3):
            raise Wrong(f"Its batched form gives {found}, but a single fit {alone}.")


def _pvalues(subject: Subject, plan: sj.Plan) -> sj.Array:
    rng, found = np.random.default_rng(0), []
    samples = plan.simulate(_TRUTH, _UNITS, _DATA_SETS, rng)
    for i in range(_DATA_SETS):
        rows = samples.lifetimes(i)
        fit = sj.fit(sj.Lifetimes(rows.time, rows.event), _TRUTH.family, estimator=mle)
        found.append(
            sj.goodness_of_fit(fit, subject.target, replicates=_REPLICATES, rng=rng).pvalue
        )
    return np.sort(found)


def pvalues_are_uniform(subject: Subject) -> None:
    for plan in _PLANS:
        try:
            with sj.progress(lambda done, total: None):
                p = _pvalues(subject, plan)
        except sj.NotApplicable:
            continue
        gap = np.abs(p - (np.arange(p.size) + 0.5) / p.size).max()
        rejected = int((p <= 0.05).sum())
        liberal = rejected and special.bdtrc(rejected - 1, p.size, 0.05) < _RARE
        if liberal or not gap < np.sqrt(np.log(2 / _RARE) / (2 * p.size)) + 1 / _REPLICATES:
            raise Wrong(
                f"On {p.size} true models (plan {plan.name}) its p-values are not uniform: their "
                f"mean is {p.mean():.2f}, and {rejected / p.size:.0%} are at most 0.05. Refit "
                "each simulated sample and censor it as the data were; see sojourn.refit_tests."
            )
        return
    raise Skipped("it takes neither complete nor right-censored data")


BY_TAG = {
    "fitter": (counts_equal_repeated_rows, batch_equals_single_fits),
    "goodness-of-fit": (pvalues_are_uniform,),
}
