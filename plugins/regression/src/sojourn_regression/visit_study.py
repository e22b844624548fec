"""What missed visits cost a marginal regression, by simulation over a grid of designs."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import sojourn as sj

from .gee import Structure, solve
from .visits import Absence, Chance, Population, Scheme

MAX_FITS = 10**7


@attrs.frozen
class VisitStudy(sj.Result):
    """The accuracy of each design, on complete samples and on thinned copies of them.

    Args:
        designs: The mean relative error E|b - beta| / |beta|, which is mostly noise, and the
            relative bias |E b - beta| / |beta|; the same for the correlation; failed fits.
        terms: The bias, root mean squared error and coverage of each parameter. A column that
            ends in `_standard_error` is the Monte Carlo error of the one before.
    """

    designs: pd.DataFrame
    terms: pd.DataFrame


def correlation_error(
    residuals: sj.Array, who: sj.Integers, when: sj.Integers, a: float, structure: str
) -> float:
    """Return the sandwich error of the working correlation, allowing for the estimated scale.

    The Pearson residuals are in order of subject and visit.
    """
    counts, squares = np.bincount(who), np.bincount(who, residuals**2)
    scale, same = squares.sum() / counts.sum(), np.diff(who) == 0

    def equations(a: float, scale: float) -> sj.Array:
        if structure == "exchangeable":
            products = (np.bincount(who, residuals) ** 2 - squares) / scale
            return sj.floats(products - a * counts * (counts - 1))
        lags, r = np.diff(when)[same], residuals / np.sqrt(scale)
        before, power = r[:-1][same], a**lags
        miss, rest = r[1:][same] - power * before, 1 - power**2
        scores = lags * a ** (lags - 1) * (power + miss * before - power * miss**2 / rest) / rest
        return sj.floats(np.bincount(who[1:][same], scores, counts.size))

    at, step = equations(a, scale), 1e-6
    by_a = (equations(a + step, scale) - at).sum() / step
    by_log_scale = (equations(a, scale * (1 + step)) - at).sum() / step
    influence = at + by_log_scale * (squares / scale - counts) / counts.sum()
    return float(np.linalg.norm(influence) / abs(by_a))


def _replicates(
    population: Population,
    absences: list[Absence],
    working: str,
    level: float,
    rng: np.random.Generator,
    size: int,
) -> sj.Array:
    """Return (replicate, absence, error or cover, parameter); the last is the correlation."""
    truth = population.coefficients
    found = np.full((size, len(absences), 3, truth.size + 1), np.nan)
    for rows in found:
        x, y, _, clipped = population.draw(rng)
        seed = rng.integers(2**63)
        for row, absence in zip(rows, absences, strict=True):
            kept = absence.kept(y, np.random.default_rng(seed))
            who, when = np.nonzero(kept)
            solution = solve(
                y[kept], x[kept], who, sj.floats(when + 1), population.response_type, working
            )
            row[2, :2] = 1 - kept.mean(), clipped
            if not solution.problem:
                low, high = solution.fit.conf_int(1 - level).T
                row[0] = *solution.fit.params - truth, solution.correlation - population.correlation
                row[1, :-1] = (low <= truth) & (truth <= high)
                if working != "independence":
                    residuals = np.asarray(solution.fit.resid_pearson)
                    error = correlation_error(residuals, who, when, solution.correlation, working)
                    row[1, -1] = abs(row[0, -1]) <= special.ndtri((1 + level) / 2) * error
    return found


def _mean(name: str, values: sj.Array) -> dict[str, Any]:
    if len(values) < 2:
        return dict.fromkeys((name, f"{name}_standard_error"), np.nan)
    error = values.std(axis=0, ddof=1) / len(values) ** 0.5
    return {name: values.mean(axis=0), f"{name}_standard_error": error}


def _summary(found: sj.Array, population: Population) -> tuple[dict[str, Any], dict[str, Any]]:
    good = found[~np.isnan(found[:, 0, 0])]
    errors, size = good[:, 0], np.linalg.norm(population.coefficients) or np.nan
    squares, bias = _mean("mse", errors**2), _mean("bias", errors)
    rmse = np.sqrt(squares["mse"])
    terms = {
        "term": ["Intercept", *(f"x{j}" for j in range(1, errors.shape[1] - 1)), "correlation"],
        **bias,
        "rmse": rmse,
        "rmse_standard_error": squares["mse_standard_error"] / (2 * rmse),
        **_mean("coverage", good[:, 1]),
    }
    design = {
        "lost": found[:, 2, 0].mean(),
        "clipped": found[:, 2, 1].mean(),
        "failed": len(found) - len(good),
        **_mean("relative_error", np.linalg.norm(errors[:, :-1], axis=1) / size),
        "relative_bias": np.linalg.norm(np.resize(bias["bias"], errors.shape[1] - 1)) / size,
        **_mean("correlation_error", np.abs(errors[:, -1] / (population.correlation or np.nan))),
    }
    return design, terms


def missed_visits_study(
    *,
    coefficients: Sequence[float],
    subjects: Sequence[int] = (100,),
    visits: Sequence[int] = (4,),
    response_type: Literal["gaussian", "binomial"] = "gaussian",
    structure: Sequence[Literal["exchangeable", "ar1"]] = ("exchangeable",),
    correlation: Sequence[float] = (0.3,),
    working: Structure | None = None,
    variance: float | None = None,
    signal_to_noise: float = 0.5,
    covariates: ArrayLike | None = None,
    covariate_correlation: float = 0.3,
    clip: bool = False,
    scheme: Sequence[Scheme] = ("uniform",),
    share: Sequence[float] = (0.5,),
    missed: Sequence[int] = (1,),
    threshold: float = 0.0,
    chance: Chance = None,
    level: float = 0.95,
    data_sets: int = 1000,
    rng: sj.Seed = None,
) -> VisitStudy:
    """Find how much accuracy missed visits cost, for every combination of the listed values.

    Args:
        coefficients: The intercept, then a slope for each covariate.
        subjects: Numbers of subjects.
        visits: Numbers of planned visits.
        response_type: Normal, or binary with a logit link.
        structure: How a subject's responses are correlated.
        correlation: Correlations of neighbouring visits.
        working: The structure that the fits assume; by default the true one.
        variance: The variance of normal errors.
        signal_to_noise: In place of that, the variance of the means over that of the errors.
        covariates: Your own, with a row for each visit of each subject. By default they are
            standard normal, and independent of each other.
        covariate_correlation: The correlation of such a covariate at neighbouring visits.
        clip: Accept binary designs whose chances leave [0, 1], and count how often they do.
        scheme: Visits are missed evenly, more often when later, or after a high response.
        share: Shares of subjects to whom the scheme applies.
        missed: How many visits each of them misses, unless they drop out.
        threshold: The response above which such a subject drops out.
        chance: In place of a scheme, the chance of missing each visit after the first.
        level: The confidence of the intervals whose coverage is counted.
        data_sets: How many samples to simulate for each design.
        rng: The seed.
    """
    truth, level = sj.as_array(coefficients, "coefficients"), sj.check_fraction(level, "level")
    sj.check_choice(working or "ar1", Structure, "working")
    sj.check_count(truth.size, "The number of coefficients")
    own = None if covariates is None else sj.as_array(covariates, "covariates", ndim=2)
    rest = (variance, signal_to_noise, own, covariate_correlation, clip)
    populations = [
        Population(truth, n, t, response_type, shape, r, *rest)
        for n, t, shape, r in product(subjects, visits, structure, correlation)
    ]
    absences = [Absence(*cell, threshold, None) for cell in product(scheme, share, missed)]
    absences = absences if chance is None else [Absence("uniform", 1, 0, threshold, chance)]
    absences.insert(0, Absence("uniform", 0, 1, threshold, None))
    most = MAX_FITS // (sj.check_count(len(populations), "The number of designs") * len(absences))
    sj.check_count(data_sets, "data_sets", least=2, most=most)
    seed, designs, terms = sj.seed_sequence(rng), list[dict[str, Any]](), []
    for population in populations:
        task = partial(_replicates, population, absences, working or population.structure, level)
        found = np.concatenate(sj.replicate(task, data_sets, rng=seed, block=10))
        for i, absence in enumerate(absences):
            design, rows = _summary(found[:, i], population)
            number = {"design": len(designs) + 1}
            names = ("subjects", "visits", "structure", "correlation")
            how = "complete" if not i else "given" if chance else absence.scheme
            counted = absence.missed * (how in ("uniform", "rising"))
            cell = {"scheme": how, "share": absence.share, "missed": counted}
            designs.append(number | {k: getattr(population, k) for k in names} | cell | design)
            terms.append(pd.DataFrame(number | rows))
    table = pd.DataFrame(designs)
    warnings = [f"{n} fits failed and were left out." for n in [table["failed"].sum()] if n]
    warnings += ["Some chances were clipped."] * bool(table["clipped"].any())
    return VisitStudy(table, pd.concat(terms, ignore_index=True), warnings=warnings)
