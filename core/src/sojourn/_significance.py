"""Tests, and the one routine that turns simulated statistics into a p-value."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, TypeAlias, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Integers, Seed, check_count, floats
from ._errors import ComputationError, InputError, NotApplicable
from ._fit import Fit
from ._member import Member
from ._plain import UNSTORED
from ._registry import load_role
from ._replicate import replicate, seed_sequence
from ._result import Result
from ._samples import Samples

Statistic: TypeAlias = Callable[[Samples, Member], Array]
Test: TypeAlias = str | Callable[..., "TestResult"]
_KEPT = 100_000  # simulated statistics, for critical values and pictures
_BLOCK_VALUES = 32_768


@attrs.frozen
class TestResult(Result):
    """The outcome of a test. A subclass may add fields.

    Args:
        statistic: The observed value.
        pvalue: The chance, under the null hypothesis, of a value at least as extreme.
        standard_error: Of the p-value, from simulation; 0 if it comes from a formula.
        method: How the p-value was found.
        replicates: How many simulated statistics it rests on.
        failed: How many more could not be computed.
        critical_values: By size of the test, such as "0.05".
        details: Other figures, by name.
        null: Up to 100,000 of the simulated statistics. They are not saved.
    """

    __test__: ClassVar[bool] = False
    statistic: float
    pvalue: float
    standard_error: float = attrs.field(default=0.0, kw_only=True)
    method: str = attrs.field(default="", kw_only=True)
    replicates: int = attrs.field(default=0, kw_only=True)
    failed: int = attrs.field(default=0, kw_only=True)
    critical_values: dict[str, float] = attrs.field(factory=dict, kw_only=True)
    details: dict[str, Any] = attrs.field(factory=dict, kw_only=True)
    null: Array | None = attrs.field(default=None, kw_only=True, repr=False, metadata=UNSTORED)


@attrs.frozen(eq=False)
class _Tally:
    hits: Integers
    valid: Integers
    kept: list[Array]

    def __add__(self, other: _Tally) -> _Tally:
        if self.valid.max() < _KEPT and len(self.kept) < _KEPT:
            self.kept.extend(other.kept)
        return _Tally(self.hits + other.hits, self.valid + other.valid, self.kept)


def _tally(
    simulate: Callable[[np.random.Generator, int], Array],
    threshold: Array,
    rng: np.random.Generator,
    size: int,
) -> _Tally:
    values = floats(simulate(rng, size)).reshape(size, threshold.size)
    return _Tally((values >= threshold).sum(axis=0), (~np.isnan(values)).sum(axis=0), [values])


def simulated_tests(
    observed: ArrayLike,
    simulate: Callable[[np.random.Generator, int], Array],
    *,
    replicates: int = 999,
    rng: Seed = None,
    block: int = 1000,
    method: str = "simulation",
) -> list[TestResult]:
    """Return for each observed statistic the p-value (1 + hits) / (1 + successful replicates).

    Args:
        observed: One or more statistics, of which large values count against the null.
        simulate: `f(rng, size)`, which returns an array (size, statistics) drawn under the null,
            with NaN for a replicate that failed. It is run by `replicate`.
        replicates: How many to draw.
        rng: The seed.
        block: The most replicates in one call.
        method: Words for how the null was simulated.
    """
    statistics = floats(observed).reshape(-1)
    if np.isnan(statistics).any():
        raise NotApplicable("The test statistic is not defined for these data.")
    # A replicate that equals the data must count as a hit, though its refit is less precise.
    threshold = statistics * np.where(statistics > 0, 1 - 1e-5, 1 + 1e-5)
    task = partial(_tally, simulate, threshold)
    tally = replicate(task, replicates, rng=rng, block=block, combine=_Tally.__add__)
    kept = np.vstack(tally.kept)[:_KEPT].T
    return [
        _outcome(statistic, int(hits), int(valid), replicates, null[~np.isnan(null)], method)
        for statistic, hits, valid, null in zip(
            statistics.tolist(), tally.hits, tally.valid, kept, strict=True
        )
    ]


def _outcome(
    statistic: float, hits: int, valid: int, replicates: int, null: Array, method: str
) -> TestResult:
    if not valid:
        raise ComputationError(f"None of {replicates} simulated samples could be refitted.")
    pvalue, failed, ordered = (1 + hits) / (1 + valid), replicates - valid, np.sort(null)
    ranks = {alpha: int(alpha * (null.size + 1) + 1e-9) for alpha in (0.1, 0.05, 0.01)}
    warning = (
        f"{failed} of {replicates} simulated samples could not be refitted; "
        "the p-value rests on the others."
    )
    return TestResult(
        statistic,
        pvalue,
        standard_error=(pvalue * (1 - pvalue) / valid) ** 0.5,
        method=method,
        replicates=valid,
        failed=failed,
        critical_values={
            str(alpha): float(ordered[-rank]) for alpha, rank in ranks.items() if rank
        },
        null=null,
        warnings=(warning,) if failed > 0.05 * replicates else (),
    )


def refitted(fit: Fit, statistic: Statistic, columns: int, samples: Samples) -> Array:
    """Refit each sample as `fit` was, and return its statistics: NaN where the refit failed."""
    estimates = fit.refit(samples)
    usable, values = estimates.usable, np.full((len(samples), columns), np.nan)
    if usable.any():
        members = fit.family.at(estimates.select(usable))
        with np.errstate(all="ignore"):
            found = statistic(samples if usable.all() else samples[usable], members)
        values[usable] = floats(found).reshape(-1, columns)
    return values


def _null_block(
    fit: Fit,
    member: Member,
    statistic: Statistic,
    columns: int,
    rng: np.random.Generator,
    size: int,
) -> Array:
    return refitted(fit, statistic, columns, fit.data.simulate(member, size, rng))


def block_size(fit: Fit) -> int:
    """Return how many samples like the data of `fit` to simulate and refit together."""
    width = fit.data.simulate(fit.distribution, 1, 0).time.shape[1]
    return int(np.clip(_BLOCK_VALUES // width, 1, 1000))


def refit_tests(
    fit: Fit, statistic: Statistic, *, replicates: int = 999, rng: Seed = None
) -> list[TestResult]:
    """Test a fit against samples drawn from it, censored by the data's plan, and each refitted.

    Args:
        fit: The fit to test.
        statistic: `f(samples, distribution)`, which returns an array (samples,) or (samples,
            statistics). The samples are sorted, and the distribution has a column of parameters.
        replicates: How many samples to draw.
        rng: The seed.
    """
    member, plan = fit.distribution, fit.data.plan
    block = block_size(fit)
    columns = {name: np.full((1, 1), value) for name, value in fit.parameters.items()}
    with np.errstate(all="ignore"):
        observed = floats(statistic(fit.data.as_samples().sorted(), fit.family.at(columns)))
    return simulated_tests(
        observed,
        partial(_null_block, fit, member, statistic, observed.size),
        replicates=replicates,
        rng=rng,
        block=block,
        method=f"simulation{' with refits' if fit.free else ''}, under the "
        f"{'assumed' if plan.assumed else 'stated'} plan: {plan.describe()}",
    )


@overload
def goodness_of_fit(
    fit: Fit, test: Test = ..., *, replicates: int = ..., rng: Seed = ...
) -> TestResult: ...
@overload
def goodness_of_fit(
    fit: Fit, test: list[Any] | tuple[Test, ...], *, replicates: int = ..., rng: Seed = ...
) -> dict[str, TestResult]: ...
def goodness_of_fit(
    fit: Fit, test: Test | Sequence[Test] | None = None, *, replicates: int = 999, rng: Seed = None
) -> TestResult | Mapping[str, TestResult]:
    """Test whether a fitted family could have produced its data.

    Args:
        fit: The fit.
        test: A test or its name; by default the first one tagged `default`. A list of them gives
            a dict of results by name, all from the same simulated samples.
        replicates: How many samples to simulate, for a test that does.
        rng: The seed.
    """
    from ._registry import methods

    if not isinstance(fit, Fit):
        raise InputError(f"Expected the Fit that sojourn.fit returns, not {type(fit).__name__}.")
    check_count(replicates, "The number of replicates")
    if test is None:
        defaults = [e.name for e in methods(tag="goodness-of-fit") if "default" in e.tags]
        if not defaults:
            raise InputError("No default goodness-of-fit test is installed. Name one.")
        test = defaults[0]
    single = isinstance(test, str) or callable(test)
    wanted: Any = [test] if single else test
    tests = dict(load_role(each, "goodness-of-fit") for each in wanted)
    seed, results = seed_sequence(rng), dict[str, TestResult]()
    for name, function in tests.items():
        batch = getattr(function, "batch", None)
        if batch is None:
            results[name] = function(fit, replicates=replicates, rng=seed)
        elif name not in results:
            group = {key: f for key, f in tests.items() if getattr(f, "batch", None) is batch}
            found = batch(fit, list(group.values()), replicates=replicates, rng=seed)
            results.update(zip(group, found, strict=True))
    return next(iter(results.values())) if single else {name: results[name] for name in tests}
