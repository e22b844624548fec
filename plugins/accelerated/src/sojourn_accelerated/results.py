"""What an accelerated life analysis returns."""

from math import nan
from typing import Any

import attrs

import sojourn as sj

from .experiment import Experiment
from .model import Model
from .pictures import Pictures

_SECTIONS = {
    "coefficients": "{}",
    "shapes": "{}",
    "lives": "{} life at use",
    "reliability": "reliability at {:g}",
    "acceleration": "acceleration at {}",
}


@attrs.frozen
class Figure:
    """An estimate with its limits, and its standard error by the delta method."""

    estimate: float
    standard_error: float
    low: float
    high: float


@attrs.frozen
class Baseline:
    """One baseline family in the ranking. Without a maximum, `loglik` is the highest reached."""

    baseline: str
    status: sj.Status
    reason: str
    loglik: float
    aicc: float
    profile_limits: dict[str, tuple[float, float]] = attrs.Factory(dict)


@attrs.frozen
class AcceleratedFit(sj.Result):
    """The best baseline's fit.

    Args:
        data: The units, the failures, and how the test was censored.
        ranking: Every baseline that was tried, by AICc.
        distribution: The life at the use stress, with the covariance of its parameters.
        coefficients: Of log life: the intercept, and one for each term.
        covariance: Of the coefficients.
        shapes: The baseline's other parameters.
        activation_energy: In eV, for each temperature.
        lives: B-lives at the use stress.
        reliability: At the use stress, by time.
        acceleration: The life at use over the life at each tested stress.
        extrapolation: How far each use stress lies outside its tested range, in widths of it.
        interval_method: How the limits were found.
        level: Their confidence.
        tests: Of the baseline, and of a common shape.
        untested: The reason for each test that could not run.
    """

    data: dict[str, Any]
    ranking: list[Baseline]
    distribution: sj.Distribution | None = None
    coefficients: dict[str, Figure] = attrs.Factory(dict)
    covariance: sj.Array | None = None
    shapes: dict[str, Figure] = attrs.Factory(dict)
    activation_energy: dict[str, Figure] = attrs.Factory(dict)
    lives: dict[str, Figure] = attrs.Factory(dict)
    reliability: dict[float, Figure] = attrs.Factory(dict)
    acceleration: dict[str, Figure] = attrs.Factory(dict)
    extrapolation: dict[str, float] = attrs.Factory(dict)
    interval_method: str = ""
    level: float = nan
    tests: dict[str, sj.TestResult] = attrs.Factory(dict)
    untested: dict[str, str] = attrs.Factory(dict)
    _fitted: tuple[Experiment, Model, dict[str, float], Any] | None = attrs.field(
        default=None, repr=False
    )

    def succeeded(self) -> bool:
        return bool(self.coefficients)

    def notes(self) -> list[str]:
        lines = [
            f"{self.data['units']:,} units, {self.data['failures']:,} failures",
            *self.data["notes"],
        ]
        if self.succeeded():
            lines += [
                f"Baseline {self.ranking[0].baseline}; {self.level * 100:g}% limits: "
                f"{self.interval_method}"
            ]
        return lines + [f"Censoring, as simulated: {self.data['plan']}"] * bool(self.data["plan"])

    def tables(self) -> dict[str, sj.Table]:
        rows = {
            label.format(k): v
            for section, label in _SECTIONS.items()
            for k, v in getattr(self, section).items()
        }
        tables: dict[str, sj.Table] = {
            "ranking": {
                key: [getattr(b, key) for b in self.ranking]
                for key in ("baseline", "status", "loglik", "aicc")
            },
            "estimates": {"quantity": list(rows)}
            | {
                key: [getattr(row, key) for row in rows.values()]
                for key in attrs.fields_dict(Figure)
            },
            "tests": {"test": list(self.tests)}
            | {
                key: [getattr(t, key) for t in self.tests.values()]
                for key in ("statistic", "pvalue", "standard_error")
            },
        }
        return {name: table for name, table in tables.items() if len(next(iter(table.values())))}

    def verdict(self) -> str:
        said = [
            f"The activation energy for {k} is {e.estimate:.3g} eV ({e.low:.3g} to {e.high:.3g})."
            for k, e in self.activation_energy.items()
        ]
        said += [
            f"At the use stress, {k} is {e.estimate:.6g} ({e.low:.6g} to {e.high:.6g})."
            for k, e in list(self.lives.items())[:1]
        ]
        said += [
            f"The use {name} lies outside the tested range by {far:.2g} times its width, so that "
            "life rests on the relation holding there."
            for name, far in self.extrapolation.items()
            if far > 0
        ]
        rejected = [
            name for name, test in self.tests.items() if test.pvalue <= round(1 - self.level, 12)
        ]
        if self.tests:
            said += [
                f"The model is rejected by {' and '.join(rejected)}: do not rely on it."
                if rejected
                else "No test rejects the model."
            ]
        said += [f"No {name} test: {reason}" for name, reason in self.untested.items()]
        for other in (b for b in self.ranking if b.status != "ok"):
            limits = "".join(
                f" The profile puts {k} between {a:.4g} and {b:.4g}."
                for k, (a, b) in other.profile_limits.items()
            )
            said += [f"{other.baseline}: {other.reason.rstrip('.')}.{limits}"]
        return " ".join(said)

    def plots(self) -> dict[str, sj.Plot]:
        return {} if self._fitted is None else Pictures(*self._fitted).by_title()
