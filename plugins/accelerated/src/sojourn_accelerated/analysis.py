"""From an accelerated test to the life at use stress."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from math import inf, nan
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from scipy import special

import sojourn as sj
from sojourn_lifetimes import checked_points

from .diagnostics import (
    ResidualStatistics,
    Test,
    chi_square_test,
    common_shape_test,
    residual_tests,
)
from .experiment import Censoring, Experiment, Repeater, fit_model, point, with_removals
from .limits import Figures, Method, bootstrap_limits, jacobian, runaway_limits, standard_errors
from .model import Model
from .results import AcceleratedFit, Baseline, Figure
from .stresses import Relation, Relations, Unit, stress_table

if TYPE_CHECKING:
    import pandas as pd

_LARGE_UNITS, _LARGE_FAILURES = 1000, 300  # beyond both, limit laws replace simulation


def _baseline(
    test: Experiment, family: sj.Family, fixed: Mapping[str, float], level: float
) -> tuple[Baseline, Model, sj.Estimates]:
    model, data = test.model(family, family.check(fixed)), test.data
    if model.scale and model.scale[0] in fixed:
        raise sj.InputError(f"{model.scale[0]} depends on the stress, so it cannot be fixed.")
    found = fit_model(model, data)
    if family.at(point(found)).support()[0] < 0:
        raise sj.InputError(
            f"{family.spec} allows negative lives, so stress cannot stretch it. Try "
            f"truncated({family.spec})."
        )
    assert found.value is not None
    reason, k = found.reason(0), len(model.parameters) - len(fixed)
    for name, term in zip(model.slopes, test.relations.terms, strict=True):
        reason = reason.replace(f"{name} ", f"the coefficient of {term} ")
    penalty = 2 * k * data.units / (data.units - k - 1) if data.units > k + 1 else inf
    aicc = penalty - 2 * float(found.value[0]) if found.usable[0] else nan
    limits = runaway_limits(model, data, found, level) if found.status(0) == "no-maximum" else {}
    return (
        Baseline(family.spec, found.status(0), reason, float(found.value[0]), aicc, dict(limits)),
        model,
        found,
    )


def _sections(
    figures: Figures, found: sj.Estimates, limits: sj.Array
) -> dict[str, dict[Any, Figure]]:
    centres, errors = (
        figures(found.parameters)[0],
        standard_errors(figures, figures.model, found)[0],
    )
    sections: dict[str, dict[Any, Figure]] = {}
    for i, ((section, name), (_, natural)) in enumerate(figures.entries().items()):
        with np.errstate(all="ignore"):
            estimate, low, high, up, down = natural(
                np.append(
                    [centres[i], *limits[:, i]], centres[i] + errors[i] * sj.floats([1e-5, -1e-5])
                )
            ).tolist()
        certain = section == "reliability" and centres[i] == inf
        sections.setdefault(section, {})[name] = (
            Figure(1.0, 0.0, 1.0, 1.0)
            if certain
            else Figure(estimate, (up - down) / 2e-5, low, high)
        )
    kinds = figures.test.relations.kinds
    sections["activation_energy"] = {
        k: sections["coefficients"][f"1/(k {k})"]
        for k in kinds
        if kinds[k] in ("arrhenius", "eyring")
    }
    return sections


def _attempt(
    work: Callable[[], Mapping[str, sj.TestResult]], name: str, untested: dict[str, str]
) -> Mapping[str, sj.TestResult]:
    try:
        return work()
    except sj.WorkerError:
        raise
    except (sj.NotApplicable, sj.ComputationError) as error:
        untested[name] = str(error)
        return {}


def accelerated_life(
    data: sj.Lifetimes,
    *,
    stress: Mapping[str, Relation],
    use: Mapping[str, float | str] | None = None,
    temperature_unit: Unit | None = None,
    families: Annotated[Sequence[sj.FamilyLike], sj.Option("--dist")] = ("weibull",),
    fixed: Mapping[str, float] | None = None,
    steps: pd.DataFrame | None = None,
    removed: str | None = None,
    planned_end: str | None = None,
    censoring: Censoring = "auto",
    tests: Annotated[Sequence[Test], sj.Option("--test")] = (),
    cells: int = 5,
    intervals: Method = "auto",
    level: float = 0.95,
    b_life: Sequence[float] = (10, 50),
    at: Sequence[float] = (),
    celsius_zero: float = 273.15,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> AcceleratedFit:
    """Fit lives under raised stress, check the model, and give the life at the use stress.

    Stress stretches time: log life is linear in the terms of the stresses, with any baseline law.

    Args:
        data: Lifetimes, with a column for each stress.
        stress: A column and its relation: arrhenius, eyring, inverse-power, log-linear or
            categorical.
        use: A stress and its value in use.
        temperature_unit: Of arrhenius and eyring stresses.
        families: A baseline. Of several, the one with the smallest AICc is reported in full.
        fixed: A parameter of the baseline to hold.
        steps: For step stress, a table with `start` and the stresses. A column `profile`, here and
            in the data, gives units different histories.
        removed: The column of survivors withdrawn at each time.
        planned_end: The column of times at which each unit's test was to stop.
        censoring: Whether the plan ran within each level of stress, or over all units.
        tests: A test of the baseline, or none; by default anderson-darling, or nrr for a large
            sample. A test of common shape goes with them.
        cells: For nrr.
        intervals: auto is bootstrap-t, or wald for a large sample.
        level: The confidence.
        b_life: A percentage failed, for which to give the age at use.
        at: A time at which to give the reliability at use.
        celsius_zero: 0 Celsius in kelvin.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    for asked in tests:
        sj.check_choice(asked, Test, "tests")
    sj.check_choice(intervals, Method, "intervals")
    sj.check_choice(censoring, Censoring, "censoring")
    percents, times = checked_points(b_life, at)
    sj.check_fraction(level, "level")
    sj.check_count(replicates, "replicates", most=10**6)
    sj.check_count(cells, "cells", least=2)
    if not data.failures:
        raise sj.InputError("There are no failures, so nothing shows how stress shortens life.")
    data = with_removals(data, removed) if removed else data
    data = data if data.count.all() else data[data.count > 0]
    relations = Relations.of(
        stress_table(data) if steps is None else steps, stress, temperature_unit, celsius_zero
    )
    test, use_table = (
        Experiment.of(data, relations, steps),
        relations.use_table(use) if use else None,
    )
    use_terms = None if use_table is None else test.standardised(use_table)
    chosen = [
        sj.as_family(family) for family in ([families] if isinstance(families, str) else families)
    ]
    for name in set(fixed or ()) - {name for family in chosen for name in family.names}:
        chosen[0].check({name: 1})
    fits = [
        _baseline(test, f, {k: v for k, v in (fixed or {}).items() if k in f.names}, level)
        for f in chosen
    ]
    fits.sort(key=lambda fit: (np.isnan(fit[0].aicc), fit[0].aicc))
    ranking, (_, model, found) = [fit[0] for fit in fits], fits[0]
    summary: dict[str, Any] = {
        "units": data.units,
        "failures": data.failures,
        "notes": list(data.source.notes),
        "plan": None,
    }
    if not found.usable[0]:
        if not test.failures_span_the_terms():
            raise sj.InputError(
                "The failures all fall at one level of some stress, so its effect has no "
                "estimate. Failures are needed at a second level or step."
            )
        return AcceleratedFit(summary, ranking)

    @cache
    def repeater() -> Repeater:
        made = Repeater.of(test, model, censoring, planned_end)
        summary["plan"] = made.describe()
        return made

    large, seed = (
        data.units > _LARGE_UNITS and data.failures > _LARGE_FAILURES,
        sj.seed_sequence(rng),
    )
    figures, warnings = Figures(test, model, use_terms, percents, times), []
    method = intervals if intervals != "auto" else "wald" if large else "bootstrap-t"
    limits = figures(found.parameters) + special.ndtri((1 + level) / 2) * np.array(
        [[-1], [1]]
    ) * standard_errors(figures, model, found)
    try:
        if method != "wald":
            limits, lost = bootstrap_limits(
                figures, repeater(), found, method, level, replicates, seed
            )
            warnings += [f"{lost} of {replicates} bootstrap samples had no estimates."] * (
                lost > 0.05 * replicates
            )
    except sj.NotApplicable as error:
        if intervals != "auto":
            raise
        method, warnings = "wald", [f"The limits are Wald's. {error}"]
    if method != "bootstrap-t" and data.failures < 100:
        warnings.append(
            f"With {data.failures} failures, {method} limits can cover less often than stated."
        )
    results, untested = dict[str, sj.TestResult](), dict[str, str]()
    if "none" not in tests:
        statistics = ResidualStatistics(list(dict.fromkeys(tests or ["anderson-darling"])), cells)
        if large and not data.has_intervals and set(tests) <= {"nrr"}:
            results |= _attempt(
                lambda: {"nrr": chi_square_test(model, data, found, cells)}, "nrr", untested
            )
        else:
            results |= _attempt(
                lambda: residual_tests(
                    model, data, found, repeater(), statistics, replicates, seed
                ),
                "goodness-of-fit",
                untested,
            )
        results |= _attempt(
            lambda: {
                "common-shape": common_shape_test(
                    test, model, censoring, planned_end, 0 if large else replicates, seed
                )
            },
            "common-shape",
            untested,
        )
    assert found.covariance is not None
    slopes = jacobian(figures, model, found)[0, : len(model.slopes) + 1]
    return AcceleratedFit(
        summary,
        ranking,
        figures.life(found),
        covariance=slopes @ found.covariance[0] @ slopes.T,
        extrapolation={} if use_table is None else relations.extrapolation(test.table, use_table),
        interval_method=method,
        level=level,
        tests=results,
        untested=untested,
        fitted=(test, model, point(found), use_table),
        warnings=[
            *warnings,
            *(f"{name}: {text}" for name, t in results.items() for text in t.warnings),
        ],
        **_sections(figures, found, limits),
    )
