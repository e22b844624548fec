"""Fitting, ranking and testing several families: the `fit` command."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import attrs
import numpy as np

import sojourn as sj

from .candidates import Candidate, GroupRankings, Ranking, candidate_of, ranking_of, summarise
from .intervals import IntervalMethod, confidence_intervals
from .quantities import checked_points
from .zero_failures import known_shape, weibayes

_SIMULATED_ROWS = 3000  # beyond this, a test that needs no simulation is the default


def _families(
    chosen: Sequence[sj.FamilyLike], every: bool, data: sj.Lifetimes
) -> list[sj.Family | Candidate]:
    """Return the families to fit. One that a plugin cannot load is a failed candidate."""
    found: list[sj.Family | Candidate] = [sj.as_family(family) for family in chosen]
    for entry in sj.methods("distribution") if every or not chosen else ():
        if "default" in entry.tags or (every and "not-lifetime" not in entry.tags):
            try:
                family = entry.load()
                found += [family] * family.applies(data)
            except sj.SojournError as error:
                found.append(Candidate(entry.name, "failed", str(error)))
    return list({f.spec if isinstance(f, sj.Family) else f.distribution: f for f in found}.values())


def _named_tests(tests: Sequence[str]) -> list[str] | None:
    known = [entry.name for entry in sj.methods(tag="goodness-of-fit")]
    if "none" in tests and len(tests) > 1:
        raise sj.InputError("--test none cannot go with other tests.")
    for name in tests:
        if name != "none" and name not in known:
            raise sj.InputError(
                f"No goodness-of-fit test is called {name!r}.{sj.suggest(name, known)} "
                f"The tests are: {', '.join([*known, 'none'])}."
            )
    return [name for name in dict.fromkeys(tests) if name != "none"] if tests else None


def _default_tests(fit: sj.Fit) -> list[str]:
    entries, data = sj.methods(tag="goodness-of-fit"), fit.data
    quick = [entry.name for entry in entries if "large-sample" in entry.tags]
    large = data.units > _SIMULATED_ROWS and data.failures >= 200 and not data.has_intervals
    if quick and large and fit.estimator == "mle" and _width(fit) > _SIMULATED_ROWS:
        return quick[:1]
    return [entry.name for entry in entries if "default" in entry.tags]


def _width(fit: sj.Fit) -> float:
    try:
        return fit.data.simulate(fit.distribution, 1, 0).time.size
    except sj.NotApplicable:
        return np.inf


def _explained(error: Exception) -> str:
    return str(error) if isinstance(error, sj.SojournError) else f"{type(error).__name__}: {error}"


def _tested(
    fit: sj.Fit, names: list[str], replicates: int, seed: sj.Seed
) -> tuple[dict[str, sj.TestResult], dict[str, str]]:
    """Return the results of the tests that ran, and for each of the others the reason."""
    try:
        return sj.goodness_of_fit(fit, names, replicates=replicates, rng=seed), {}
    except sj.WorkerError:
        raise
    except Exception as error:
        if len(names) == 1:
            return {}, {names[0]: _explained(error)}
    outcomes = [_tested(fit, [name], replicates, seed) for name in names]
    return (
        {name: result for results, _ in outcomes for name, result in results.items()},
        {name: reason for _, reasons in outcomes for name, reason in reasons.items()},
    )


@attrs.frozen
class _Job:
    families: list[sj.Family | Candidate]
    tests: list[str] | None
    estimator: str
    fixed: Mapping[str, float]
    limits: dict[str, Any]
    replicates: int
    seed: np.random.SeedSequence

    def rank(self, data: sj.Lifetimes, group: str | None) -> Ranking:
        fits, refusals = list[sj.Fit](), list[sj.InputError]()
        failed = [family for family in self.families if isinstance(family, Candidate)]
        for family in (family for family in self.families if isinstance(family, sj.Family)):
            held = {name: value for name, value in self.fixed.items() if name in family.names}
            try:
                fits.append(sj.fit(data, family, estimator=self.estimator, fixed=held))
            except Exception as error:
                refusals += [error] if isinstance(error, sj.InputError) else []
                failed.append(Candidate(family.spec, "failed", _explained(error)))
        if refusals and not fits:
            raise refusals[0]
        fits.sort(
            key=lambda fit: (
                not fit.usable,
                fit.aicc if fit.usable else known_shape(fit) is None,
                len(fit.free),
            )
        )
        tests = self.tests
        if tests is None:
            tests = _default_tests(fits[0]) if fits and fits[0].usable else []
        candidates = [self._candidate(fit, tests) for fit in fits] + failed
        return ranking_of(data, candidates, tests, self.limits["level"], group)

    def _candidate(self, fit: sj.Fit, tests: list[str]) -> Candidate:
        if not fit.usable:
            shape, wanted = (
                known_shape(fit),
                {k: v for k, v in self.limits.items() if k != "intervals"},
            )
            assumed = bool(self.fixed) or len(self.families) == 1
            bounds = (
                None if shape is None or not assumed else weibayes(fit.data, shape=shape, **wanted)
            )
            return candidate_of(fit, bounds, {}, {})
        try:
            limits = confidence_intervals(
                fit, replicates=self.replicates, rng=self.seed, **self.limits
            )
        except sj.WorkerError:
            raise
        except Exception as error:
            limits = None
            fit = attrs.evolve(fit, warnings=(*fit.warnings, f"No intervals: {_explained(error)}"))
        return candidate_of(fit, limits, *_tested(fit, tests, self.replicates, self.seed))


def rank_distributions(
    data: sj.Lifetimes,
    families: Annotated[Sequence[sj.FamilyLike], sj.Option("--dist")] = (),
    *,
    every: Annotated[bool, sj.Option("--all")] = False,
    tests: Annotated[Sequence[str], sj.Option("--test")] = (),
    estimator: str = "mle",
    fixed: Mapping[str, float] | None = None,
    intervals: IntervalMethod = "auto",
    level: float = 0.95,
    b_life: Sequence[float] = (10, 50),
    at: Sequence[float] = (),
    replicates: int = 999,
    rng: sj.Seed = None,
) -> Ranking | GroupRankings:
    """Fit lifetime distributions, rank them by AICc, and test whether each one holds.

    Data with groups give one ranking for each group. The example is the days to cancer of 19 rats,
    from Pike (1966), Biometrics 22, 142-161.

    Args:
        data: The lifetimes.
        families: A family to fit, such as weibull or "shift(weibull)"; by default the usual ones.
        every: Fit every installed lifetime family.
        tests: A goodness-of-fit test, or none; by default anderson-darling, or nrr for a
            large sample.
        estimator: The fitter.
        fixed: A parameter to hold at a value, in the named families that have it.
        intervals: How to find confidence limits.
        level: The confidence. A fit is rejected if its p-value is at most 1 - level.
        b_life: A percentage failed, for which to give the age.
        at: A time at which to give the reliability.
        replicates: How many samples to simulate for each p-value.
        rng: The seed.
    """
    if not isinstance(data, sj.Lifetimes):
        raise sj.InputError(f"Expected Lifetimes(time, event), not {type(data).__name__}.")
    families = [families] if isinstance(families, str | sj.Family) else families
    if fixed and not families:
        raise sj.InputError("--fix needs --dist, to say whose parameter it is.")
    chosen = _families(families, every, data)
    for name, value in (fixed or {}).items():
        loaded = [family for family in chosen if isinstance(family, sj.Family)]
        for family in [f for f in loaded if name in f.names] or loaded[:1]:
            family.check({name: value})
    checked_points(b_life, at)
    sj.check_choice(intervals, IntervalMethod, "intervals")
    limits = {"intervals": intervals, "level": sj.check_fraction(level, "level"), "at": at}
    job = _Job(
        chosen,
        _named_tests([tests] if isinstance(tests, str) else tests),
        estimator,
        fixed or {},
        limits | {"b_life": sorted({10, *b_life})},
        sj.check_count(replicates, "replicates"),
        sj.seed_sequence(rng),
    )
    if data.group is None:
        return job.rank(data, None)
    rankings = [job.rank(part, name) for name, part in data.groups().items()]
    warnings = [f"{ranking.group}: {text}" for ranking in rankings for text in ranking.warnings]
    return GroupRankings(summarise(data), rankings, warnings=warnings)
