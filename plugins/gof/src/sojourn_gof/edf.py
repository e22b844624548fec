"""Tests on the distance between the empirical and the fitted distribution function."""

from collections.abc import Callable, Sequence
from functools import partial

import attrs

import sojourn as sj

from .cautions import conservative
from .distances import edf_statistics
from .simple import largest_gap, simple_test


def _check(fit: sj.Fit) -> None:
    plan, data = fit.data.plan, fit.data
    if not data.failures:
        raise sj.NotApplicable("There are no failures to compare with the model.")
    if isinstance(plan, sj.Inspections) and plan.times is not None:
        times = int((plan.times > 0).sum())
        if times <= len(fit.free):
            raise sj.NotApplicable(
                f"{len(fit.free)} parameter(s) can match {times} inspection time(s) exactly, "
                "which leaves nothing to test."
            )


def _together(
    fit: sj.Fit, tests: Sequence[Callable[..., sj.TestResult]], *, replicates: int, rng: sj.Seed
) -> list[sj.TestResult]:
    """Run several of these tests on the same simulated samples."""
    member, data = fit.distribution, fit.data
    _check(fit)
    names = [test.__name__.replace("_", "-") for test in tests]
    plain = isinstance(data.plan, sj.Complete) and not data.plan.resolution and data.entry is None
    if plain and not fit.free and data.units >= 10:
        observed = edf_statistics(data.as_samples().sorted(), member, names)[0].tolist()
        results = [simple_test(n, value, fit) for n, value in zip(names, observed, strict=True)]
    else:
        statistic = partial(edf_statistics, names=names, plan=data.plan)
        results = sj.refit_tests(fit, statistic, replicates=replicates, rng=rng)
    caution = conservative(data, 100 if data.entry is None else 150)
    results = [attrs.evolve(result, warnings=[*result.warnings, *caution]) for result in results]
    return [
        attrs.evolve(result, details={"D": largest_gap(result.statistic, data.units)})
        if name == "kolmogorov"
        else result
        for name, result in zip(names, results, strict=True)
    ]


@sj.batched(_together)
def kolmogorov(fit: sj.Fit, *, replicates: int = 999, rng: sj.Seed = None) -> sj.TestResult:
    """Test a fit by the largest gap D between the Kaplan-Meier curve and the model.

    The statistic is (6nD + 1) / (6 sqrt n), and D is in `details`. The p-value comes from samples
    that are drawn from the fit, censored and rounded as the data were, and each refitted.

    Args:
        fit: The lifetimes to fit and test.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    return _together(fit, [kolmogorov], replicates=replicates, rng=rng)[0]


@sj.batched(_together)
def cramer_von_mises(fit: sj.Fit, *, replicates: int = 999, rng: sj.Seed = None) -> sj.TestResult:
    """Test a fit by the mean squared gap between the Kaplan-Meier curve and the model.

    The p-value is simulated as that of `kolmogorov` is.

    Args:
        fit: The lifetimes to fit and test.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    return _together(fit, [cramer_von_mises], replicates=replicates, rng=rng)[0]


@sj.batched(_together)
def anderson_darling(fit: sj.Fit, *, replicates: int = 999, rng: sj.Seed = None) -> sj.TestResult:
    """Test a fit by the squared gap over F (1 - F), which gives the tails more weight.

    The p-value is simulated as that of `kolmogorov` is.

    Args:
        fit: The lifetimes to fit and test.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    return _together(fit, [anderson_darling], replicates=replicates, rng=rng)[0]
