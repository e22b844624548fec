"""Two populations of failure under thermal cycling, as a Bayesian mixture of regressions."""

from collections.abc import Mapping, Sequence
from functools import partial
from math import e, log
from typing import Any, Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats
from sojourn_lifetimes import checked_points

from .gibbs import Gate, Mixture, early_share
from .posteriors import LifeMixture, PredictiveLife, predicted_lives, summaries
from .stresses import BOLTZMANN, Unit, kelvin, positive_column, stress_table

Design = Literal["norris-landzberg", "coffin-manson", "linear"]
# Means and variances from published experience with power semiconductors.
_PRIORS = {
    "log_period": (-0.333, 1.0),
    "minus_log_swing": (5.15, 0.893),
    "activation_energy": (0.917, 0.355),
}
_MOST_UNITS = 100_000


@attrs.frozen
class _Columns:
    design: Design
    features: Sequence[str]
    unit: Unit | None
    base: float
    gate: Gate
    destruction: float | None

    def terms(self, table: Any) -> dict[str, Array]:
        def positive(name: str) -> Array:
            return np.log(positive_column(table, name)) / log(self.base)

        found = {name: sj.numeric_column(table, name) for name in self.features}
        if self.design != "linear":
            found["minus_log_swing"] = -positive("swing")
        if self.design == "norris-landzberg":
            peak = kelvin(sj.numeric_column(table, "peak"), self.unit, "peak")
            found |= {
                "log_period": positive("period"),
                "activation_energy": 1 / (BOLTZMANN * peak * log(self.base)),
            }
        return found

    def load(self, table: Any, size: int) -> Array:
        if self.gate == "constant":
            return np.zeros(size)
        if self.destruction is None:
            return np.clip(sj.numeric_column(table, "load"), 0, 1)
        swing = sj.numeric_column(table, "swing")
        room = self.destruction - sj.numeric_column(table, "peak") + swing
        return swing / np.maximum(room, swing)


def _fitted_gate(
    load: Array, lower: Array, upper: Array, threshold: float, warnings: list[str]
) -> Array:
    """Return log a and log b of the beta cdf nearest to each load's share of early failures."""
    from scipy.optimize import least_squares

    clear = (upper <= threshold) | (lower >= threshold)
    if not clear.all():
        warnings.append(
            f"{(~clear).sum()} unit(s) censored below the threshold were left out of the gate's "
            "fit."
        )
    loads, index = np.unique(load[clear], return_inverse=True)
    shares = np.bincount(index, upper[clear] <= threshold) / np.bincount(index)
    if loads.size < 2:
        raise sj.InputError("Fitting the gate needs at least two loads.")

    def misses(logs: Array) -> Array:
        return floats(early_share("beta", logs, loads) - shares)

    return floats(least_squares(misses, [1.0, 1.0], bounds=(-5, 7)).x)


def _chains(model: Mixture, draws: int, rng: np.random.Generator, chains: int) -> dict[str, Array]:
    with np.errstate(all="ignore"):
        return model.sample(draws, rng, chains)


def _validation(model: Mixture, draws: int, seed: np.random.SeedSequence) -> list[dict[str, Any]]:
    condition = np.unique(np.column_stack([model.x, model.load]), axis=0, return_inverse=True)[1]
    if not 1 < condition.max() + 1 <= 50:
        raise sj.InputError("Validation needs from 2 to 50 test conditions.")
    rows = []
    for k in np.unique(condition):
        rest, left = (
            attrs.evolve(
                model, **{key: getattr(model, key)[part] for key in ("x", "lower", "upper", "load")}
            )
            for part in (condition != k, condition == k)
        )
        found = {
            key: x[0] for key, x in _chains(rest, draws, np.random.default_rng(seed), 1).items()
        }
        with np.errstate(all="ignore"):
            logs = special.logsumexp(
                left.log_chances(found["beta"], found["variance"], found["gate"]), axis=(0, 1)
            )
        rows.append(
            {
                "first_unit": int(np.argmax(condition == k)) + 1,
                "units": len(left.x),
                "log_score": float(logs.mean() - log(draws)),
            }
        )
    return rows


def life_mixture(
    data: sj.Lifetimes,
    *,
    design: Design = "norris-landzberg",
    features: Sequence[str] = (),
    use: Mapping[str, float] | None = None,
    temperature_unit: Unit | None = None,
    components: Literal[1, 2] = 2,
    gate: Gate = "constant",
    destruction: float | None = None,
    threshold: float | None = None,
    log_base: Literal["e", "10"] = "e",
    prior_means: Mapping[str, float] | None = None,
    prior_variances: Mapping[str, float] | None = None,
    variance_prior: tuple[float, float] = (3.0, 0.5),
    variance: float | None = None,
    b_life: Sequence[float] = (10, 50),
    validate: bool = False,
    level: float = 0.95,
    chains: int = 4,
    draws: int = 1000,
    rng: sj.Seed = None,
) -> LifeMixture:
    """Fit a short-lived and a long-lived population, each a normal regression of log life.

    Norris and Landzberg's log life is intercept + a log(period) - b log(swing) + E / (k peak).

    Args:
        data: Cycles to failure, with the columns swing, and for norris-landzberg peak and period.
        design: The terms: those of a preset, or (linear) `features` alone.
        features: A further column that enters as it stands.
        use: A column and its value in use.
        temperature_unit: Of peak.
        components: How many populations.
        gate: How the short-lived share depends on the load: not at all, by a logit, or by a beta
            cdf whose constants are sampled, or fitted beforehand.
        destruction: The temperature that destroys a part. The load is then swing over its distance
            from the case temperature, peak - swing. Without it, the column load is used.
        threshold: For beta-fitted, the life below which a failure counts as early.
        log_base: Of the logarithms in the regression. E is in eV in either.
        prior_means: A coefficient and its prior mean.
        prior_variances: A coefficient and its prior variance (not its standard deviation).
        variance_prior: The shape of the variances' inverse gamma prior, and of its scale's gamma.
        variance: The variance of log life, if it is known.
        b_life: A percentage failed, for which to predict the life; 0.0001 is one in a million.
        validate: Also leave out each test condition in turn, and score its prediction.
        level: Of the credible limits.
        chains: How many to run.
        draws: To keep from each, after as many to warm up.
        rng: The seed.
    """
    sj.check_choice(design, Design, "design")
    sj.check_choice(gate, Gate, "gate")
    sj.check_choice(components, (1, 2), "components")
    sj.check_choice(str(log_base), ("e", "10"), "log_base")
    percents, _ = checked_points(b_life, ())
    base, seed, warnings = {"e": e, "10": 10.0}[str(log_base)], sj.seed_sequence(rng), list[str]()
    columns, table = (
        _Columns(
            design,
            features,
            temperature_unit,
            base,
            gate if components == 2 else "constant",
            destruction,
        ),
        stress_table(data),
    )
    if data.entry is not None:
        raise sj.NotApplicable("This model takes no late entry.")
    if (timeless := (data.upper == 0) | (data.right & (data.lower == 0))).any():
        raise sj.InputError(f"{data.source.place(int(timeless.argmax()))}: a life must be above 0.")
    sj.check_count(data.failures, "The number of failures", least=3, most=_MOST_UNITS)
    sj.check_count(data.units, "The number of units", most=_MOST_UNITS)
    terms, units = (
        columns.terms(table),
        np.repeat(np.arange(len(data)), data.count.astype(np.int64)),
    )
    names, x = ["intercept", *terms], np.column_stack([np.ones(len(data)), *terms.values()])[units]
    with np.errstate(divide="ignore"):
        lower, upper = (np.log(bound[units]) / log(base) for bound in (data.lower, data.upper))
    if np.ptp(np.append(lower, upper)[np.isfinite(np.append(lower, upper))]) == 0:
        raise sj.InputError("Every life is the same, so there is no spread to model.")
    for name in {*(prior_means or ()), *(prior_variances or ())} - set(names):
        raise sj.InputError(f"There is no coefficient {name!r}. They are: {', '.join(names)}.")
    means, variances = (
        floats([(given or {}).get(k, _PRIORS.get(k, (0, 1e4))[i]) for k in names])
        for i, given in enumerate((prior_means, prior_variances))
    )
    (shape, hyper), load = variance_prior, columns.load(table, len(data))[units]
    sj.as_array(means, "prior_means")
    sj.check_positive(variances.min(), "Each of prior_variances")
    if not (1 < shape < np.inf and 0 < hyper < np.inf):
        raise sj.InputError("variance_prior must be a shape above 1, and a shape above 0.")
    if (gate == "beta-fitted") != (threshold is not None):
        raise sj.InputError("threshold and the gate beta-fitted go together.")
    for name, value in (("variance", variance), ("threshold", threshold)):
        if value is not None:
            sj.check_positive(value, name)
    start = (
        _fitted_gate(load, lower, upper, log(threshold, base), warnings)
        if threshold
        else floats([1, 1] if gate == "beta" else [0, 0])
    )
    spread = np.where(np.isfinite(lower), lower, upper).var() + 1e-12
    middle = float(load.mean()) if gate == "logit" else 0.0
    model = Mixture(
        x,
        lower,
        upper,
        load - middle,
        components,
        columns.gate,
        start,
        means,
        variances,
        shape,
        hyper,
        hyper / (0.5 * (shape - 1) * spread),
        variance,
    )
    task = partial(_chains, model, sj.check_count(draws, "draws", least=20, most=10**6))
    runs = sj.replicate(task, sj.check_count(chains, "chains", most=64), rng=seed, block=4)
    found, tails = (
        {key: np.concatenate([run[key] for run in runs]) for key in runs[0]},
        0.5 + floats([-0.5, 0.5]) * sj.check_fraction(level, "level"),
    )
    parameters = summaries(model, names, found, tails)
    poor = ", ".join(
        row["parameter"]
        for row in parameters
        if not (row["r_hat"] < 1.05 and row["effective_draws"] > 100)
    )
    reason = (
        f"The chains have not converged for {poor}. Take more draws, or fewer terms."
        if poor
        else ""
    )
    warnings += [reason] * bool(poor)
    driven = [row["parameter"] for row in parameters if row["prior_share"] > 0.5]
    warnings += [f"The prior, more than the data, decides {', '.join(driven)}."] * bool(driven)
    life, lives = None, {}
    if use:
        at = {name: [value] for name, value in use.items()}
        row = np.concatenate([[1], *columns.terms(at).values()])
        outside = [
            name
            for name, v, seen in zip(names, row, x.T, strict=True)
            if not seen.min() <= v <= seen.max()
        ]
        warnings += [
            f"The use condition lies outside the tested range of {', '.join(outside)}."
        ] * bool(outside)
        beta, spreads, gates = (
            v.reshape(-1, *v.shape[2:])[:: 1 + chains * draws // 1001] for v in found.values()
        )
        share = early_share(model.gate, gates, columns.load(at, 1) - middle)
        life = PredictiveLife(
            np.hstack([share, 1 - share]) if components == 2 else np.ones_like(share),
            beta @ row * log(base),
            np.sqrt(spreads) * log(base),
        )
        lives = predicted_lives(life, percents, tails)
    return LifeMixture(
        life,
        sj.plain(parameters),
        lives,
        _validation(model, draws, seed) if validate else [],
        "not-converged" if poor else "ok",
        reason,
        warnings=warnings,
    )
