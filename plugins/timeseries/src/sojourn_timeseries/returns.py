"""Fitting and testing returns with jumps."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from scipy.special import expit, logit

import sojourn as sj

from .curvature import carried_errors, covariance_at
from .jumps import VARIANCE_FLOOR, JumpModel, expectation_maximisation, moment_fit, plain_fit
from .series import SeriesLike, as_series, check_varied

Form: TypeAlias = Literal["prices", "returns"]
Estimator: TypeAlias = Literal["em", "moments"]
NAMES = ("correlation", "volatility", "jump_size", "jump_probability")
_TEST_STEPS = 20


def _returns(series: SeriesLike, form: Form) -> sj.Array:
    """Return the return that ends at each step: NaN at and after a gap."""
    sj.check_choice(form, Form, "form")
    given = as_series(series).values(gaps=True)
    if form == "returns":
        return given
    for i in np.flatnonzero(given <= 0)[:1]:
        raise sj.InputError(
            f"Step {i + 1}: {given[i]:g} is no price. For returns, give --form returns."
        )
    return np.diff(np.log(given), prepend=np.nan)


def _paired(returns: sj.Array) -> sj.Integers:
    return np.flatnonzero(~np.isnan(returns[1:] + returns[:-1])) + 1


def _plain(returns: sj.Array, demean: bool) -> tuple[JumpModel, float, sj.Integers]:
    """Return the fit without jumps to centred returns, their mean, and the steps that it uses."""
    steps = _paired(returns)
    for part in returns[steps], returns[steps - 1]:
        check_varied(part, 10, "The series of returns")
    mean = float(np.nanmean(returns)) if demean else 0.0
    rho, squares = plain_fit(returns[steps - 1] - mean, returns[steps] - mean)
    if squares.mean() <= 1e-20 * np.nanvar(returns):
        raise sj.InputError(
            "Each return follows exactly from the last, so there is no noise to fit."
        )
    return JumpModel.from_variances(rho[0], squares.mean(), squares.mean(), 0), mean, steps


def _figures(model: JumpModel | None) -> sj.Array:
    return sj.floats([getattr(model, name, np.nan) for name in NAMES])


def _refitted(model: JumpModel, length: int, rng: np.random.Generator, size: int) -> sj.Array:
    return np.array(
        [_figures(moment_fit(r[:-1], r[1:])) for r in model.simulate(size, length, rng)]
    )


def _curvature_errors(model: JumpModel, before: sj.Array, after: sj.Array) -> sj.Array | None:
    def natural(x: sj.Array) -> sj.Array:
        return sj.floats([np.tanh(x[0]), *np.exp(x[1:3]), *expit(x[3:])])

    rho, sigma, size, p = _figures(model)
    x = sj.floats([np.arctanh(rho), np.log(sigma), *([np.log(size), logit(p)] if p else [])])
    covariance = covariance_at(lambda x: JumpModel(*natural(x)).judge(before, after)[0], x)
    if covariance is None:
        return None
    return np.append(carried_errors(natural, x, covariance), [np.nan] * (4 - len(x)))


def _maximum(
    before: sj.Array, after: sj.Array, iterations: int
) -> tuple[JumpModel | None, str, str]:
    runs = [expectation_maximisation(before, after, p, iterations, 1e-7) for p in (0.01, 0.1, 0.4)]
    (rho, wild, calm, p), gain, settled = max(runs, key=lambda run: float(run[1]))
    if gain < 1e-3:
        return (
            None,
            "no-jumps",
            "Jumps do not raise the likelihood, so this is the fit without them.",
        )
    model = JumpModel.from_variances(rho, wild, calm, p)
    if calm <= 1.001 * VARIANCE_FLOOR * plain_fit(before, after)[1].mean():
        reason = (
            "The calm variance is at its floor: stale prices, or a few huge jumps, can do this."
        )
        return model, "boundary", reason
    if settled:
        return model, "ok", ""
    return model, "failed", f"EM did not settle in {iterations} steps, as when there are no jumps."


@attrs.frozen
class JumpFit(sj.Result):
    """A fitted model of returns with jumps.

    Args:
        status: ok; no-jumps, for the plain fit as a fall-back; boundary; or failed.
        reason: Why it is not ok.
        model: The estimates.
        standard_errors: By name.
        jump_rate: Jumps in a unit of time.
        loglik: Given the first return of each stretch.
        plain_loglik: That of the fit without jumps.
        next_return: The law of the next return, unless the series ends in a gap.
        value_at_risk: The loss that the next return passes with probability 1 - level.
        form: Whether the data were prices or returns.
        steps: The steps that were fitted, from 1.
        returns: Their returns.
        jump_probabilities: The chance that each was a jump.
    """

    status: str
    reason: str
    model: JumpModel
    standard_errors: dict[str, float]
    jump_rate: float
    loglik: float
    plain_loglik: float
    next_return: sj.Distribution | None
    value_at_risk: float
    form: Form
    steps: sj.Integers
    returns: sj.Array
    jump_probabilities: sj.Array

    def succeeded(self) -> bool:
        return self.status != "failed"

    def predict(self, series: SeriesLike) -> pd.DataFrame:
        """Return the chance that each step of another series was a jump."""
        returns = _returns(series, self.form)
        steps = _paired(returns)
        chance = self.model.judge(returns[steps - 1], returns[steps])[1]
        return pd.DataFrame(
            {"step": steps + 1, "return": returns[steps], "jump_probability": chance}
        )

    def verdict(self) -> str:
        return self.reason or (
            f"{self.jump_rate:.3g} jumps in a unit of time. They raise the log-likelihood by "
            f"{self.loglik - self.plain_loglik:.1f}. The value at risk is {self.value_at_risk:.4g}."
        )

    def tables(self) -> dict[str, sj.Table]:
        errors = list(self.standard_errors.values())
        return {
            "parameters": {
                "parameter": NAMES,
                "estimate": _figures(self.model),
                "standard_error": errors,
            },
            "steps": {"step": self.steps, "return": self.returns, "jump": self.jump_probabilities},
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            likely = self.jump_probabilities > 0.5
            ax.plot(self.steps, self.returns, color="0.5", linewidth=0.6)
            ax.plot(self.steps[likely], self.returns[likely], "o", color="C3", label="likely jump")
            ax.set(xlabel="step", ylabel="return")
            ax.legend()

        return {"Jumps": draw}


def jump_returns(
    series: SeriesLike,
    *,
    form: Form = "prices",
    estimator: Estimator = "em",
    demean: bool = False,
    step: float | None = None,
    level: float = 0.95,
    max_iterations: int = 2000,
    replicates: int = 200,
    rng: sj.Seed = None,
) -> JumpFit:
    """Estimate the autocorrelation and volatility of returns, and the rate and size of jumps.

    Args:
        series: Evenly spaced values. No return is taken across a gap.
        form: What the values are. Prices become differences of logarithms.
        estimator: Maximum likelihood by EM, or the far less precise method of moments.
        demean: Take out the mean return, which the model otherwise holds at 0.
        step: The time between values; by default as the time column has it, or 1.
        level: That of the value at risk.
        max_iterations: The most steps of EM.
        replicates: The simulated series behind the standard errors of the moment estimates.
        rng: The seed.
    """
    sj.check_choice(estimator, Estimator, "estimator")
    data = as_series(series)
    step = data.step if step is None else step
    if not 0 < step < np.inf:
        raise sj.InputError(f"step must be a positive number, not {step!r}.")
    returns, tail = _returns(data, form), 1 - sj.check_fraction(level, "level")
    plain, mean, steps = _plain(returns, demean)
    before, after = returns[steps - 1] - mean, returns[steps] - mean
    if estimator == "em":
        found, status, reason = _maximum(
            before, after, sj.check_count(max_iterations, "max_iterations")
        )
    else:
        found, status, reason = moment_fit(before, after), "ok", ""
        if found is None:
            status, reason = (
                "no-jumps",
                "The moments have no valid solution, so this is the fit without jumps.",
            )
    model, errors, warnings = found or plain, None, [reason] * bool(reason)
    if found and estimator == "moments":
        task, block = partial(_refitted, model, len(steps) + 1), 10**6 // len(steps) + 1
        draws = np.vstack(sj.replicate(task, replicates, rng=rng, block=min(block, 50)))
        valid = draws[~np.isnan(draws[:, 0])]
        errors = valid.std(axis=0, ddof=1) if len(valid) > 1 else None
        if len(valid) < 0.95 * replicates:
            warnings.append(
                f"{replicates - len(valid)} of {replicates} simulated series had no solution."
            )
    elif (
        status in ("ok", "no-jumps") and (errors := _curvature_errors(model, before, after)) is None
    ):
        warnings.append("The likelihood is too flat for standard errors. Try jump-test.")
    loglik, chances = model.judge(before, after)
    model = attrs.evolve(model, mean=mean)
    law = None if np.isnan(returns[-1]) else model.transition(returns[-1])
    return JumpFit(
        status,
        reason,
        model,
        dict(zip(NAMES, [np.nan] * 4 if errors is None else errors.tolist(), strict=True)),
        float(0.0 - np.log1p(-model.jump_probability) / step),
        loglik,
        plain.judge(before, after)[0],
        law,
        np.nan if law is None else -float(law.quantile(tail)),
        form,
        steps + 1,
        returns[steps],
        chances,
        warnings=warnings,
    )


def _ratio(returns: sj.Array, steps: sj.Integers, demean: bool) -> sj.Array:
    centred = returns - demean * np.nanmean(returns, axis=-1, keepdims=True)
    pairs = centred[..., steps - 1], centred[..., steps]
    gains = [expectation_maximisation(*pairs, p, _TEST_STEPS, 0)[1] for p in (0.01, 0.2)]
    return sj.floats(2 * np.max(gains, axis=0))


def _null(
    model: JumpModel, gaps: sj.Mask, demean: bool, rng: np.random.Generator, size: int
) -> sj.Array:
    returns = np.where(gaps, np.nan, model.simulate(size, len(gaps), rng))
    return _ratio(returns, _paired(returns[0]), demean)


def jump_test(
    series: SeriesLike,
    *,
    form: Form = "prices",
    demean: bool = False,
    replicates: int = 199,
    rng: sj.Seed = None,
) -> sj.TestResult:
    """Test that returns are a Gaussian autoregression without jumps, by a parametric bootstrap.

    Args:
        series: Evenly spaced values. No return is taken across a gap.
        form: What the values are. Prices become differences of logarithms.
        demean: Take out the mean return.
        replicates: How many series to simulate.
        rng: The seed.
    """
    returns = _returns(series, form)
    plain, _, steps = _plain(returns, demean)
    return sj.simulated_tests(
        _ratio(returns, steps, demean),
        partial(_null, plain, np.isnan(returns), demean),
        replicates=replicates,
        rng=rng,
        block=20_000 // len(returns) + 1,
        method=f"simulation of the likelihood ratio after {_TEST_STEPS} steps of EM",
    )[0]
