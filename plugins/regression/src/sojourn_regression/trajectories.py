"""Fitting group-based trajectory models, and choosing the number of groups."""

from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy import special

import sojourn as sj

from .mixture import Estimate, Mixture
from .trajectory_model import Candidate, Group, Trajectories, subject_covariates

_REASONS = {
    "empty-group": "a group is empty, or explains a single subject. Use fewer groups",
    "zero-variance": "a group's curve fits its subjects exactly. Use fewer groups or terms",
    "not-converged": "EM did not converge. Use fewer groups, or more iterations",
    "unidentified": "groups coincide, or the subjects of one do not determine all of its terms",
    "separated": "the covariates predict membership without error, so their effects are infinite",
}


def _whitening(x: sj.Array, names: Sequence[str]) -> sj.Array:
    """Return W such that the columns of x W are uncorrelated, and of size 1."""
    sj.check_rank(x, names)
    return sj.floats(np.linalg.inv(np.linalg.qr(x, mode="r")) * len(x) ** 0.5)


def _shape(formula: str, time: str, degree: int, varying: str | None) -> str:
    powers = [f"`{time}`", *(f"I(`{time}`^{k})" for k in range(2, degree + 1))][:degree]
    terms = powers + [
        f"({varying}){power}" for power in ["", *(f":{p}" for p in powers)] if varying
    ]
    return " + ".join([formula, *terms])


def _collinearity(
    table: pd.DataFrame, design: sj.Design, time: str, who: sj.Integers
) -> tuple[dict[str, float], tuple[str, ...]]:
    """Diagnose the numeric covariates as they stand: powers and products are collinear anyway."""
    times = sj.numeric_column(table, time)
    warnings: tuple[str, ...] = ()
    numeric = [c for c in design.columns if table[sj.find_column(table, c)].dtype.kind in "iuf"]
    columns = {time: times} | {c: sj.numeric_column(table, c) for c in numeric}
    columns = {name: x for name, x in columns.items() if np.ptp(x) > 0}
    if len(columns) < 2:
        return {}, ()

    def within(x: sj.Array) -> sj.Array:
        return sj.floats(x - (np.bincount(who, x) / np.bincount(who))[who])

    for name, x in columns.items():
        if name != time and within(x).std() > 1e-9 * x.std() and within(times).any():
            r = np.corrcoef(within(x), within(times))[0, 1]
            if abs(r) > 0.95:
                warnings += (
                    f"{name!r} tracks time (correlation {r:.3f}), so the data can hardly tell "
                    "its effect from that of time.",
                )
    matrix = np.corrcoef(list(columns.values()))
    sizes, axes = np.linalg.eigh(matrix)
    inflation = dict(zip(columns, (axes**2 @ (1 / sizes.clip(1e-16))).tolist(), strict=True))
    return inflation | {"condition number": float(np.linalg.cond(matrix) ** 0.5)}, warnings


@attrs.frozen(eq=False)
class _Attempt:
    """A mixture in whitened units, with what leads back to the user's."""

    mixture: Mixture
    shapes: list[tuple[sj.Design, sj.Array]]
    at: Estimate
    covariance: sj.Array | None
    candidate: Candidate


def _attempt(
    mixture: Mixture, shapes: list[tuple[sj.Design, sj.Array]], unit: float, *search: Any
) -> _Attempt:
    g, n = len(shapes), len(mixture.covariates)
    if n < 2 * g:
        raise sj.InputError(f"{n} subjects are too few for {g} groups.")
    at, loglik, status = mixture.search(*search)
    order = np.argsort(
        [x.mean(axis=0) @ b for x, b in zip(mixture.designs, at.shapes, strict=True)]
    )
    at = Estimate(
        [at.shapes[j] for j in order], at.sigma[order], at.logits[order] - at.logits[order[0]]
    )
    mixture = attrs.evolve(mixture, designs=[mixture.designs[j] for j in order])
    covariance = mixture.covariance(at) if status == "ok" else None
    if status in ("ok", "not-converged") and np.ptp(at.logits @ mixture.covariates.T) > 12:
        # Odds this long are real only if the data bound them.
        bounded = covariance is not None and np.diag(covariance)[-at.logits[1:].size :].max() < 400
        status = status if bounded else "separated"
    status = "unidentified" if status == "ok" and covariance is None else status
    loglik = loglik - np.log(unit) * (~mixture.capped).sum() if status == "ok" else np.nan
    bic = at.flat(mixture.common).size * np.log(n) - 2 * loglik
    candidate = Candidate(g, status, float(loglik), float(bic))
    return _Attempt(mixture, [shapes[j] for j in order], at, covariance, candidate)


def _groups(best: _Attempt, unit: float, level: float, intervals: str) -> list[Group]:
    """Return each group in the user's units, with intervals for its coefficients and sigma."""
    at, mixture, covariance = best.at, best.mixture, sj.floats(best.covariance)
    posterior, ends = mixture.expect(at).posterior, np.cumsum([b.size for b in at.shapes])
    likeliest, tails, groups = posterior.argmax(axis=0), np.array([1 - level, 1 + level]) / 2, []
    for j, ((design, scale), b) in enumerate(zip(best.shapes, at.shapes, strict=True)):
        if intervals == "regression":
            x, df = mixture.designs[j], float(len(likeliest) - b.size)
            if df < 2:
                raise sj.InputError(f"These intervals need {b.size + 2} subjects or more.")
            spread = at.sigma[j] ** 2 * np.linalg.inv((x.T * posterior[j, mixture.subject]) @ x)
            factors = np.sqrt((df - 1) / special.chdtri(df - 1, tails))
        else:
            own, log_sigma = slice(ends[j] - b.size, ends[j]), ends[-1] + j * (not mixture.common)
            spread, df = covariance[own, own], np.inf
            factors = np.exp(special.ndtri(tails) * np.sqrt(covariance[log_sigma, log_sigma]))
        root, sigma = scale @ np.linalg.cholesky(spread), float(at.sigma[j] * unit)
        table = sj.Coefficients.wald(design.names, scale @ b, root @ root.T, level, df)
        certainty = float(posterior[j, likeliest == j].mean()) if j in likeliest else np.nan
        low, high = (sigma * factors).tolist()
        share = float(posterior[j].mean())
        groups.append(Group(design, table, root, df, sigma, low, high, share, certainty))
    return groups


def _membership(best: _Attempt, back: sj.Array, names: list[str], level: float) -> dict[str, Any]:
    at, covariance, g = best.at, sj.floats(best.covariance), len(best.shapes)
    posterior = best.mixture.expect(at).posterior
    expand, first = np.kron(np.eye(g - 1), back), len(covariance) - at.logits[1:].size
    effects, spread = expand @ at.logits[1:].ravel(), expand @ covariance[first:, first:] @ expand.T
    tests = {}
    for i, name in enumerate(names if g > 1 else []):
        rows = slice(i, None, len(names))
        wald = float(effects[rows] @ np.linalg.solve(spread[rows, rows], effects[rows]))
        if name != "Intercept":
            tests[name] = {"statistic": wald, "df": g - 1.0, "pvalue": special.chdtrc(g - 1, wald)}
    terms = [f"group {j}: {name}" for j in range(2, g + 1) for name in names]
    uncertainty = special.entr(posterior).sum(axis=0).mean() / np.log(max(g, 2))
    return {
        "entropy": float(1 - uncertainty),
        "membership": sj.Coefficients.wald(terms, effects, spread, level),
        "membership_tests": tests,
        "posterior": {"group": posterior.argmax(axis=0) + 1}
        | {f"probability{j}": p for j, p in enumerate(posterior, 1)},
    }


def trajectory_mixture(
    data: pd.DataFrame,
    *,
    formula: str,
    time: str = "time",
    subject: str = "subject",
    groups: int | Sequence[int] = (1, 2, 3, 4),
    degree: int | Sequence[int] = 1,
    varying: str | None = None,
    membership: str = "1",
    common_variance: bool = False,
    cap: float | None = None,
    starts: int = 10,
    max_iterations: int = 2000,
    tolerance: float = 1e-10,
    intervals: Literal["information", "regression"] = "information",
    level: float = 0.95,
    missing: sj.Missing = "refuse",
    rng: sj.Seed = None,
) -> Trajectories:
    """Find a few typical trajectories, and each subject's probability of following each.

    Args:
        data: One row for each subject and time.
        formula: The response and any terms besides the powers of time, such as "wear ~ 1".
        time: The column of times.
        subject: The column that identifies the subject.
        groups: The numbers of groups to try. The one of least BIC is returned.
        degree: Of the polynomial in time, or one for each group from the lowest; 0 adds no power.
        varying: Terms that change the shape: they are crossed with every power of time.
        membership: Terms, constant within a subject, that change the chance of each group.
        common_variance: Give all groups one error variance.
        cap: The value at which responses are cut off; those that reach it count as censored.
        starts: How many assignments EM starts from.
        max_iterations: The most steps of EM from one start.
        tolerance: The gain in log-likelihood, for each subject, at which EM stops.
        intervals: From the information of the whole mixture, or roughly, from each group's own
            weighted regression.
        level: The confidence of intervals and bands.
        missing: What to do with rows that lack a value.
        rng: The seed for the starts.
    """
    sj.check_choice(intervals, ("information", "regression"), "intervals")
    sj.check_fraction(level, "level")
    sj.check_positive(tolerance, "tolerance")
    sj.check_count(starts, "starts")
    sj.check_count(max_iterations, "max_iterations")
    if intervals == "regression" and cap is not None:
        raise sj.NotApplicable("The intervals of a regression do not allow for a cap.")
    degrees = [sj.check_count(d, "degree", least=0, most=10) for d in np.ravel(degree).tolist()]
    counts = [sj.check_count(g, "groups", most=30) for g in np.ravel(groups).tolist()]
    if len(degrees) > 1 and len(degrees) not in counts:
        raise sj.InputError(f"{len(degrees)} degrees need {len(degrees)} groups.")
    counts = [len(degrees)] if len(degrees) > 1 else counts
    if not counts or not degrees:
        raise sj.InputError("Give at least one number of groups, and one degree.")
    also = [subject, time, *sj.Design(membership).columns]
    widest = _shape(formula, time, max(degrees), varying)
    full, table, warnings = sj.Design.learn(data, widest, also=also, missing=missing)
    y, (who, subjects) = full.outcome(table), sj.label_column(table, subject)
    limit = np.inf if cap is None else cap
    unit = float(y.clip(max=limit).std())
    if not unit > 0:
        raise sj.InputError(f"The response {full.response!r} is constant.")
    chooser = sj.Design.learn(table, membership)[0]
    if chooser.names[0] != "Intercept":
        raise sj.InputError("The membership terms need their intercept.")
    z = subject_covariates(table, chooser, who)
    back, shapes, matrices = _whitening(z, chooser.names), {}, {}
    for d in set(degrees):
        design = sj.Design(_shape(formula, time, d, varying), full.levels)
        x = design.matrix(table)
        scale = _whitening(x, design.names)
        shapes[d], matrices[d] = (design, scale * unit), x @ scale
    stream, attempts = np.random.default_rng(sj.seed_sequence(rng)), []
    for g in counts:
        each = degrees * (g // len(degrees))
        designs, scaled = [matrices[d] for d in each], y.clip(max=limit) / unit
        mixture = Mixture(scaled, designs, who, z @ back, y >= limit, common_variance)
        search = (starts, max_iterations, tolerance, stream)
        attempts.append(_attempt(mixture, [shapes[d] for d in each], unit, *search))
    candidates = [attempt.candidate for attempt in attempts]
    diagnosis, more = _collinearity(table, full, time, who)
    shared = (candidates, subject, time, cap, level, chooser, diagnosis)
    problems = [
        f"With {c.groups} group(s), {_REASONS[c.status]}." for c in candidates if c.status != "ok"
    ]
    usable = [attempt for attempt in attempts if attempt.candidate.status == "ok"]
    if not usable:
        return Trajectories(
            candidates[0].status, " ".join(problems), *shared, warnings=warnings + more
        )
    best = min(usable, key=lambda attempt: attempt.candidate.bic)
    if len(degrees) > 1 and [s[0] for s in best.shapes] != [shapes[d][0] for d in degrees]:
        problems.append("The best fit gives the degrees to the groups in another order.")
    fields = _membership(best, back, chooser.names, level)
    fields["groups"] = _groups(best, unit, level, intervals)
    if intervals == "regression" and len(best.shapes) > 1:
        problems.append("These intervals take the groups as known, so they may be too narrow.")
    fields["posterior"] = pd.DataFrame({"subject": subjects} | fields["posterior"])
    fields |= {"loglik": best.candidate.loglik, "bic": best.candidate.bic}
    model = Trajectories("ok", "", *shared, **fields, warnings=(*warnings, *more, *problems))
    times = sj.numeric_column(table, time)
    grid = np.linspace(times.min(), times.max(), 51)
    rows = table.iloc[[0] * grid.size].reset_index(drop=True)
    rows[sj.find_column(table, time)] = grid
    if any(f"C({name})" in full.levels for name in (time, f"`{time}`")):
        grid = rows[sj.find_column(table, time)] = np.sort(np.resize(np.unique(times), grid.size))
    fitted = pd.concat([pd.DataFrame({"time": grid}), model.curves(rows)], axis=1)
    return attrs.evolve(model, fitted=fitted)
