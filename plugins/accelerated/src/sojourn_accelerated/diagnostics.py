"""Checks of the model: its baseline by the residuals, and a common shape across levels."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, Integers, floats
from sojourn_gof import QuadraticForm, complete_at_random, edf_statistics, nrr_form
from sojourn_lifetimes import Exponential

from .experiment import Censoring, Experiment, Repeater, fit_model, point
from .model import Model, Values, columns

Test = Literal["kolmogorov", "cramer-von-mises", "anderson-darling", "nrr", "none"]
UNIT = Exponential()(scale=1)


def _scores(model: Model, values: Values, time: Array) -> Array:
    """Return central differences of the log hazard, as an array (samples, units, parameters)."""
    differences = []
    for parameter in (p for p in model.parameters if p.name not in model.fixed):
        free = parameter.to_free(values[parameter.name])
        up, down = (
            model.log_hazard({**values, parameter.name: parameter.from_free(free + step)}, time)
            for step in (1e-5, -1e-5)
        )
        differences.append(up - down)
    return np.stack(differences, axis=-1)


def chi_square(
    model: Model, values: Values, sample: sj.Samples, scores: Array, cells: int
) -> tuple[QuadraticForm, dict[str, Array]]:
    """Return the statistic of one sample, in cells that hold equal numbers of failures."""
    residuals, exposure = (
        model.residuals(values, sample),
        model.exposure(model.log_factors(values), sample.time)[0],
    )
    hazard, failed, count = residuals.time[0], residuals.event[0], residuals.weights[0]
    ordered = np.sort(np.repeat(exposure[failed], count[failed].astype(np.int64)))
    if ordered.size <= cells + scores.shape[1]:
        raise sj.NotApplicable(f"{cells} cells need more than {cells + scores.shape[1]} failures.")
    ranks = ordered.size * np.arange(1, cells) // cells
    edges = np.unique(ordered[ranks - 1] + (ordered[ranks] - ordered[ranks - 1]) / 2)
    edges = edges[np.diff(np.searchsorted(ordered, edges, "right"), append=ordered.size) > 0]
    cell, cuts = (
        np.searchsorted(edges, exposure[failed]),
        model.baseline(values).cumulative_hazard(edges).ravel(),
    )
    entered = 0.0 if residuals.entry is None else residuals.entry[0]
    gathered = [
        count @ (np.minimum(hazard, c) - np.minimum(entered, c)) for c in (0, *cuts, np.inf)
    ]
    observed, expected = floats(np.bincount(cell, count[failed])), floats(np.diff(gathered))
    form = nrr_form(observed - expected, cell, count[failed], scores[failed])
    return form, {"observed": observed, "expected": expected, "hazard_edges": cuts}


@attrs.frozen
class ResidualStatistics:
    """The statistics of the residuals. Those that are intervals are first completed at random."""

    names: Sequence[str]
    cells: int

    def __call__(
        self, model: Model, values: Values, samples: sj.Samples, rng: np.random.Generator
    ) -> Array:
        residuals, found = (
            model.residuals(values, samples),
            np.full((len(samples), len(self.names)), np.nan),
        )
        distances = [name for name in self.names if name != "nrr"]
        if "nrr" in self.names:
            if samples.upper is not None:
                raise sj.NotApplicable("nrr needs exact or right-censored times.")
            with np.errstate(all="ignore"):
                scores = _scores(model, values, samples.time)
            for i in range(len(samples)):
                try:
                    found[i, self.names.index("nrr")] = chi_square(
                        model,
                        {k: x[i : i + 1] for k, x in values.items()},
                        samples[i : i + 1],
                        scores[i],
                        self.cells,
                    )[0].statistic
                except sj.NotApplicable:
                    continue
        if distances and samples.upper is not None:
            rows = (
                complete_at_random(residuals.lifetimes(i), UNIT, rng) for i in range(len(samples))
            )
            found[:, [name != "nrr" for name in self.names]] = np.vstack(
                [edf_statistics(r.as_samples(), UNIT, distances) for r in rows]
            )
        elif distances:
            found[:, [name != "nrr" for name in self.names]] = edf_statistics(
                residuals.sorted(), UNIT, distances
            )
        return found

    def refitted(
        self,
        repeater: Repeater,
        truth: Values,
        rng: np.random.Generator,
        size: int,
        baseline: sj.Distribution | None = None,
    ) -> Array:
        samples = repeater.simulate(truth, size, rng, baseline)
        refit, found = (
            repeater.model.maximise(samples, truth, tolerance=1e-6),
            np.full((size, len(self.names)), np.nan),
        )
        if refit.usable.any():
            values = {name: x[refit.usable] for name, x in refit.parameters.items()}
            found[refit.usable] = self(repeater.model, values, samples[refit.usable], rng)
        return found


def chi_square_test(
    model: Model, data: sj.Lifetimes, found: sj.Estimates, cells: int
) -> sj.TestResult:
    """Return the chi-square test by its limit law, which is liberal with few failures."""
    samples, _ = data.as_samples(), data.time
    with np.errstate(all="ignore"):
        form, table = chi_square(
            model,
            found.parameters,
            samples,
            _scores(model, found.parameters, samples.time)[0],
            cells,
        )
    details = sj.plain(table) | {"correction": form.correction, "df": form.df}
    method = f"the chi-square law with {form.df} degrees of freedom"
    return sj.TestResult(
        form.statistic,
        float(special.chdtrc(form.df, form.statistic)),
        method=method,
        details=details,
    )


def residual_tests(
    model: Model,
    data: sj.Lifetimes,
    found: sj.Estimates,
    repeater: Repeater,
    statistics: ResidualStatistics,
    replicates: int,
    seed: np.random.SeedSequence,
) -> dict[str, sj.TestResult]:
    """Return the tests, from samples that repeat the plan and are each refitted."""
    observed = statistics(model, found.parameters, data.as_samples(), np.random.default_rng(seed))
    limit = (
        chi_square_test(model, data, found, statistics.cells) if "nrr" in statistics.names else None
    )
    results = sj.simulated_tests(
        observed,
        partial(statistics.refitted, repeater, point(found)),
        replicates=replicates,
        rng=seed,
        block=repeater.block,
        method=f"simulation with refits, under the plan: {repeater.describe()}",
    )
    tests = dict(zip(statistics.names, results, strict=True))
    if limit is not None:
        tests["nrr"] = attrs.evolve(
            tests["nrr"], details=limit.details | {"chi_square_pvalue": limit.pvalue}
        )
    return tests


def _shape_ratio(model: Model, level: Integers, common: Values, samples: sj.Samples) -> Array:
    """Return twice the gain in log-likelihood from giving each level a baseline of its own."""
    joint = model.maximise(samples, common, tolerance=1e-6)
    assert joint.value is not None
    gain, factors = np.where(joint.usable, -joint.value, np.nan), model.log_factors(common)
    for k in np.unique(level):
        own = level == k
        alone = Model(
            model.family, model.fixed, model.terms[own, :, :0], factors[own], model.starts[own]
        )
        part = columns(samples, own)
        found = alone.maximise(
            part, {name: common[name] for name in model.family.names}, tolerance=1e-6
        )
        assert found.value is not None
        gain += np.where(found.usable, found.value, np.nan)
    return 2 * gain


def _null_ratios(
    repeater: Repeater, level: Integers, common: Values, rng: np.random.Generator, size: int
) -> Array:
    return _shape_ratio(repeater.model, level, common, repeater.simulate(common, size, rng))


def common_shape_test(
    test: Experiment,
    model: Model,
    censoring: Censoring,
    end: str | None,
    replicates: int,
    seed: sj.Seed,
) -> sj.TestResult:
    """Compare a free scale at each level with a free baseline at each, by their likelihood ratio.

    Levels with fewer than three failures are left out. With `replicates` 0 the law is chi-square.
    """
    data, shapes = test.data, len(model.family.names) - len(model.fixed) - 1
    rich = np.flatnonzero(np.bincount(test.level, data.count * ~data.right) >= 3)
    if not (test.grouped and model.constant and shapes > 0 and rich.size > 1):
        raise sj.NotApplicable(
            "It needs a free shape, and two levels of constant stress with three failures each."
        )
    rows = np.isin(test.level, rich)
    level = test.level[rows]
    dummies = floats(level[:, None, None] == rich[1:])
    free = Model(
        model.family,
        model.fixed,
        dummies - dummies.mean(axis=0),
        0 * model.known[rows],
        model.starts[rows],
    )
    found = fit_model(free, data[rows])
    ratio = (
        _shape_ratio(free, level, point(found), data[rows].as_samples())[0]
        if found.usable[0]
        else np.nan
    )
    if np.isnan(ratio):
        raise sj.NotApplicable("A level cannot be fitted on its own.")
    df = shapes * (rich.size - 1)
    if not replicates:
        return sj.TestResult(
            ratio,
            float(special.chdtrc(df, ratio)),
            method=f"the chi-square law with {df} degrees of freedom",
        )
    repeater = Repeater.of(attrs.evolve(test, data=data[rows], level=level), free, censoring, end)
    unit_level = np.unique(repeater.model.terms[:, 0], axis=0, return_inverse=True)[1]
    null = partial(_null_ratios, repeater, unit_level, point(found))
    return sj.simulated_tests(
        ratio,
        null,
        replicates=replicates,
        rng=seed,
        block=repeater.block,
        method="simulation of the likelihood ratio",
    )[0]
