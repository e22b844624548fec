"""A test of a proposed dose-effect curve, against the kernel estimate."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .doses import Rule, Trials
from .shapes import smoothing_kernel

Centre = Literal["design", "convolution"]


@attrs.frozen
class DoseEffectTest(sj.TestResult):
    """The test, with the null `distribution`, and the `estimate` and its `centre` on the grid."""

    distribution: str
    parameters: dict[str, float]
    at: sj.Array
    estimate: sj.Array
    centre: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        figures = {key: getattr(self, key) for key in ("statistic", "pvalue", "standard_error")}
        figures |= self.details | self.parameters
        return {
            "summary": {"name": list(figures), "value": list(figures.values())},
            "curves": {"dose": self.at, "estimate": self.estimate, "centre": self.centre},
        }

    def verdict(self) -> str:
        word = "rejected" if self.pvalue <= 0.05 else "not rejected"
        return f"The {self.distribution} curve is {word} at the 5% level (p = {self.pvalue:.3g})."

    def plots(self) -> dict[str, sj.Plot]:
        return {"Estimate and hypothesis": self._draw}

    def _draw(self, ax: Any) -> None:
        ax.plot(self.at, self.estimate, label="kernel estimate")
        ax.plot(self.at, self.centre, "--", label="hypothesis, smoothed alike")
        ax.set(xlabel="dose", ylabel="chance of a response")
        ax.legend()


@attrs.frozen(eq=False)
class _Statistic:
    """S = sum_j w_j (F_n(x_j) - centre_j)**2. The centre is F0 at `nodes`, times `mixing`."""

    groups: Trials
    smoother: sj.Array
    weights: sj.Array
    nodes: sj.Array
    mixing: sj.Array | None  # None: the nodes are the doses, and are smoothed as the data are

    def centre(self, law: sj.Distribution) -> sj.Array:
        values = np.atleast_2d(law.cdf(self.nodes))
        if self.mixing is None:
            return (values * self.groups.subjects) @ self.smoother.T
        return values.reshape(len(values), len(self.weights), -1) @ self.mixing

    def __call__(self, responses: sj.Array, law: sj.Distribution) -> sj.Array:
        return (responses @ self.smoother.T - self.centre(law)) ** 2 @ self.weights

    def moments(self, p: sj.Array) -> tuple[float, float]:
        """Return the exact mean and variance for a fixed law and the design centre."""
        v, scaled = p * (1 - p), self.smoother * np.sqrt(self.weights)[:, None]
        own, each = np.sum(scaled**2, axis=0), self.groups.subjects * v
        pairs = np.sum(((scaled * each) @ scaled.T) ** 2)
        return float(own @ each), float(2 * pairs + own**2 @ (each * (1 - 6 * v)))


def _censored(groups: Trials, responses: sj.Array) -> tuple[sj.Array, sj.Array, sj.Array]:
    """Return lower bounds, upper bounds and counts: a response puts the threshold below a dose."""
    given = groups.dose > 0
    dose, hits = groups.dose[given], responses[..., given]
    counts = np.concatenate([hits, groups.subjects[given] - hits], axis=-1)
    return np.append(dose * -np.inf, dose), np.append(dose, dose * np.inf), counts


def _fitted(groups: Trials, family: sj.Family) -> sj.Fit:
    if groups.dose[0] < 0 or (groups.dose[0] == 0 and groups.responses[0]):
        raise sj.InputError("Fitting a family needs no negative dose, and no response at dose 0.")
    lower, upper, count = _censored(groups, groups.responses)
    used = count > 0
    fit = sj.fit(sj.Lifetimes.intervals(lower[used], upper[used], count=count[used]), family)
    if not fit.usable:
        raise sj.NotApplicable(f"{family.spec} cannot be fitted to these responses: {fit.reason}")
    return fit


def _simulate(
    statistic: _Statistic,
    law: sj.Distribution,
    fit: sj.Fit | None,
    rng: np.random.Generator,
    size: int,
) -> sj.Array:
    groups = statistic.groups
    shape = (size, len(groups.dose))
    responses = sj.floats(rng.binomial(groups.subjects.astype(int), law.cdf(groups.dose), shape))
    if fit is None:
        return statistic(responses, law)
    lower, upper, count = _censored(groups, responses)
    lower, upper = np.tile(lower, (size, 1)), np.tile(upper, (size, 1))
    estimates = fit.refit(sj.Samples(lower, np.zeros(count.shape, bool), upper, count=count))
    found, usable = np.full(size, np.nan), estimates.usable
    if usable.any():
        found[usable] = statistic(responses[usable], fit.family.at(estimates.select(usable)))
    return found


def dose_effect_test(
    data: pd.DataFrame,
    *,
    family: sj.FamilyLike | sj.DistributionLike,
    dose: str = "dose",
    response: str = "response",
    trials: str | None = None,
    kernel: str = "epanechnikov",
    bandwidth: float | Rule = "reference",
    at: Sequence[float] = (),
    weights: Sequence[float] | None = None,
    centre: Centre = "design",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> DoseEffectTest:
    """Test whether the thresholds behind dose-effect data follow a given law or family.

    Args:
        data: A row for each subject, or for each group.
        family: A distribution, or a family to fit: lognormal is the probit model in log dose.
        dose: The column of doses, or of ages at inspection.
        response: The column of outcomes, 0 or 1, or of each group's count of responses.
        trials: The column of group sizes; by default `trials`, if there is one.
        kernel: The kernel's name.
        bandwidth: A number, or "reference". It may not depend on the responses.
        at: The doses at which to compare; by default the squared gap is integrated over the range.
        weights: One for each of those doses; by default 1.
        centre: Smooth the hypothesis over the actual doses, or convolve it with the kernel.
        replicates: How many samples to simulate. A family is refitted to each.
        rng: The seed.
    """
    sj.check_choice(centre, Centre, "centre")
    if bandwidth == "cross-validation":
        raise sj.InputError("A bandwidth tuned on the responses would spoil the test. Give one.")
    groups, shape = Trials.read(data, dose, response, trials), smoothing_kernel(kernel)
    width, chosen = groups.bandwidth(bandwidth, shape), sj.as_family(family)
    if not len(at):
        step = np.ptp(groups.dose) / 40
        grid, usual = groups.dose[0] + step * (np.arange(40) + 0.5), np.full(40, step)
    else:
        grid = sj.as_array(at, "at")
        usual = np.ones(sj.check_count(len(grid), "The number of doses in at", most=2000))
    mass = usual if weights is None else sj.as_array(weights, "weights")
    if mass.shape != grid.shape or mass.min() < 0 or not mass.any():
        raise sj.InputError(f"Give {len(grid)} weights, none negative and not all zero.")
    smoother = groups.weights(grid, width, shape.name)
    if (empty := np.isnan(smoother[:, 0])).any():
        raise sj.InputError(f"No dose is near {grid[empty.argmax()]:g}. Widen the bandwidth.")
    nodes, mixing = groups.dose, None
    if centre == "convolution":
        offsets, mixing = shape.quadrature(4)
        nodes = (grid[:, None] - width * offsets).ravel()
    statistic = _Statistic(groups, smoother, mass, nodes, mixing)
    fit = _fitted(groups, chosen) if chosen.names else None
    law = chosen() if fit is None else fit.distribution
    test = sj.simulated_tests(
        statistic(groups.responses, law),
        partial(_simulate, statistic, law, fit),
        replicates=replicates,
        rng=rng,
        block=int(np.clip(2**15 // max(len(nodes), len(groups.dose)), 1, 1000)),
        method="simulation at the same doses" + ", with refits" * (fit is not None),
    )[0]
    assert test.null is not None
    mean, variance = float(test.null.mean()), float(test.null.var())
    if fit is None and centre == "design":
        mean, variance = statistic.moments(sj.floats(law.cdf(groups.dose)))
    z = (test.statistic - mean) / variance**0.5 if variance > 0 else np.nan
    details = {"z": z, "null_mean": mean, "null_variance": variance, "bandwidth": width}
    return DoseEffectTest(
        **attrs.asdict(attrs.evolve(test, details=details), recurse=False),
        distribution=chosen.spec,
        parameters={} if fit is None else dict(fit.parameters),
        at=grid,
        estimate=smoother @ groups.responses,
        centre=statistic.centre(law)[0],
    )
