"""Scores for the levels of factors, from a response of any law joined by a normal copula."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import optimize, special

import sojourn as sj

from .scaling import Layout, LevelScale, read_response, used_columns


def _minimum(cost: Any, start: sj.Array, rows: int) -> tuple[sj.Array, sj.Array] | None:
    """Return the minimum of a mean negative log-likelihood and its covariance, if it is one."""
    from statsmodels.tools.numdiff import approx_hess

    with np.errstate(all="ignore"):
        found = optimize.minimize(cost, start, jac="3-point", options={"gtol": 1e-9})
        curvature = approx_hess(found.x, cost, np.full(start.size, 1e-4))
    if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] < 1e-7:
        return None
    inverse = np.linalg.inv(curvature)
    return (found.x, inverse / rows) if rows * found.jac @ inverse @ found.jac < 1e-6 else None


def scale_levels_copula(
    data: pd.DataFrame,
    *,
    response: str,
    factors: Sequence[str],
    rho: float | Sequence[float],
    family: sj.FamilyLike | None = None,
    distribution: sj.DistributionLike | None = None,
    event: str | None = None,
    structure: str = "additive",
    level: float = 0.95,
    missing: sj.Missing = "refuse",
) -> LevelScale:
    """Give each level a normal score, from a response of any law, which may be censored.

    Args:
        data: One row for each measurement.
        response: The column of measurements or lifetimes.
        factors: The columns of labels.
        rho: The correlation of the response's normal score with the latent one. It is assumed.
            With several latent scores only the direction of rho is seen, and scores lie along it.
        family: The family of the response's law, to be fitted.
        distribution: In place of a family, the law itself.
        event: A column that is 1 for a failure and 0 for a right-censored value.
        structure: additive; free, for a number for each cell; or terms such as "C(a) + dose".
        level: The confidence of the intervals.
        missing: What to do with rows that lack a value.
    """
    each = sj.as_array(rho, "rho")
    rho = float(each[0] if each.size == 1 else np.linalg.norm(each))
    if not 0 < abs(rho) < 1 or (family is None) == (distribution is None):
        raise sj.InputError("Give a family or a distribution, and a rho of length from 0 to 1.")
    table, warnings = sj.complete_rows(
        data, [response, event, *used_columns(factors, structure)], missing
    )
    layout, u = Layout.of(table, factors, structure), read_response(table, response)
    flags = np.ones(u.size) if event is None else sj.numeric_column(table, event)
    if (odd := (flags != 0) & (flags != 1)).any():
        raise sj.InputError(f"{sj.cell_place(table, int(odd.argmax()), event)}: expected 0 or 1.")
    seen, x, sd = flags == 1, layout.x, (1 - rho**2) ** 0.5
    sj.check_separation(x[~seen], layout.names, "censoring", fixed=x[seen])
    centre, spread = np.empty(0), np.empty(0)
    if family is not None:
        name = table.attrs.get("source", "")
        source = sj.Source(name, table.index.to_numpy() if name else None, {"time": response})
        fit = sj.fit(sj.Lifetimes(u, flags, source=source), family)
        if fit.status != "ok":
            return LevelScale("failed", f"The family has no fit: {fit.reason}", warnings=warnings)
        free = fit.family.parameters
        centre = np.array([p.to_free(fit.parameters[p.name]) for p in free])
        spread = np.array([u.std() if p.bounds == (-np.inf, np.inf) else 1 for p in free])
        spread = np.minimum(spread, np.maximum(np.abs(centre), 1))
        # The law takes over the intercept, so the reference cell's score is fixed at 0.
        x = (x - layout.reference)[:, 1:]
        layout = attrs.evolve(layout, contrasts=layout.contrasts[:, 1:])
        if structure != "free" and layout.names[0] != "Intercept":
            raise sj.InputError("With a fitted family the structure needs its intercept.")
    size = np.abs(x).max(axis=0)

    def law_at(values: sj.Array) -> sj.Distribution:
        if family is None:
            return known
        moved = centre + spread * values
        return fit.family.at(
            {p.name: float(p.from_free(v)) for p, v in zip(free, moved, strict=True)}
        )

    def cost(values: sj.Array) -> float:
        law = law_at(values[size.size :])
        y = -special.ndtri_exp(law.logsf(u))
        z = (y - x @ (values[: size.size] / size)) / sd
        exact = (y**2 - z**2) / 2 - np.log(sd) + law.logpdf(u)
        total = -np.where(seen, exact, special.log_ndtr(-z)).mean()
        return float(total) if np.isfinite(total) else 1e10

    if distribution is not None:
        known = sj.as_distribution(distribution)
        if (outside := ~np.isfinite(special.ndtri_exp(known.logsf(u)))).any() or known.discrete:
            place = sj.cell_place(table, int(outside.argmax()), response)
            raise sj.InputError(f"{place}: the marginal law has no density there.")
    found = _minimum(cost, np.zeros(size.size + centre.size), u.size)
    if found is None:
        return LevelScale("failed", "The likelihood has no clear maximum.", warnings=warnings)
    values, covariance = found
    scale, law = size * rho, law_at(values[size.size :])
    b, block = values[: size.size] / scale, covariance[: size.size, : size.size]
    levels = layout.table(b, block / np.outer(scale, scale), level, u.size - values.size)
    origin = 0 if family is not None else layout.reference @ b
    medians = law.quantile(special.ndtr(rho * (origin + np.append(levels["estimate"], 0))))
    levels["median_shift"] = medians[:-1] - medians[-1]
    for i, share in enumerate(each / rho if each.size > 1 else (), 1):
        levels[f"score_{i}"] = share * levels["estimate"]
    distances = layout.distances((layout.contrasts @ b)[:, None])
    return LevelScale("ok", "", levels, distances, distribution=law, warnings=warnings)
