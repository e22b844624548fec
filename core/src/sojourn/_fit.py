"""A family fitted to lifetimes, and the way to any registered fitter."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import inf, log, nan
from typing import Any, Self, TypeVar

import attrs
import numpy as np

from ._adapters import FamilyLike, as_family
from ._arrays import Array, check_count
from ._errors import ComputationError, InputError, NotApplicable, SojournError
from ._family import Family
from ._lifetimes import Lifetimes
from ._maximise import Estimates, Status
from ._member import Member
from ._plain import plain
from ._registry import load_role
from ._result import Result
from ._samples import Samples
from ._tables import Table

F = TypeVar("F", bound=Callable[..., Any])
_COUNTS = ("units", "failures")


def batched(batch: Callable[..., Any]) -> Callable[[F], F]:
    """Give a fitter or a goodness-of-fit test a form that does many at once.

    For a fitter it is `batch(samples, family, *, fixed, start) -> Estimates`. For tests that can
    share replicates it is `batch(fit, tests, *, replicates, rng) -> list[TestResult]`.
    """

    def attach(function: F) -> F:
        vars(function)["batch"] = batch
        return function

    return attach


class _Counted(Lifetimes):
    """The data of a saved fit."""

    def __init__(self, units: int, failures: int) -> None:
        vars(self).update(units=units, failures=failures)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise NotApplicable("A saved fit does not hold its rows. Fit the data again.")


@attrs.frozen
class Fit(Result):
    """A family fitted to data. Unless it is `usable`, there are no parameters.

    Args:
        data: What was fitted.
        family: The family.
        parameters: The estimates, with the fixed values.
        loglik: The log-likelihood at them.
        status: ok, boundary, no-maximum or failed.
        reason: The status in the user's terms.
        fixed: The parameters that were held.
        covariance: Of the estimates, in the order of the family's parameters, if it is known.
        estimator: The name of the fitter.
        fitter: The fitter itself, which `fit` fills in so that replicates can be refitted.
    """

    data: Lifetimes
    family: Family
    parameters: dict[str, float]
    loglik: float = nan
    status: Status = "ok"
    reason: str = ""
    fixed: Mapping[str, float] = attrs.Factory(dict)
    covariance: Array | None = None
    estimator: str = "mle"
    fitter: Callable[..., Fit] | None = attrs.field(default=None, repr=False)

    @property
    def usable(self) -> bool:
        """Whether there are estimates."""
        return self.status in ("ok", "boundary")

    @property
    def distribution(self) -> Member:
        """The fitted distribution, which carries the uncertainty of the estimates."""
        if not self.usable:
            raise ComputationError(f"{self.family.spec} has no estimates: {self.reason}.")
        return Member(self.family, dict(self.parameters), self.covariance)

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that were estimated."""
        return tuple(name for name in self.family.names if name not in self.fixed)

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of each estimate; NaN where it is not known or the estimate lies on an edge."""
        size = len(self.family.names)
        variances = np.zeros(size) if self.covariance is None else np.diag(self.covariance)
        pairs = zip(self.family.names, variances.tolist(), strict=True)
        return {name: v**0.5 if v > 0 else nan for name, v in pairs if name in self.free}

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for the number of units. Smaller is better."""
        k, spare = len(self.free), self.data.units - len(self.free) - 1
        correction = 0 if not k else 2 * k * (k + 1) / spare if spare > 0 else inf
        return 2 * k - 2 * self.loglik + correction

    @property
    def bic(self) -> float:
        """Schwarz's criterion, for the number of units. Smaller is better."""
        return len(self.free) * log(self.data.units) - 2 * self.loglik

    def refit(self, samples: Samples) -> Estimates:
        """Fit the same family to other samples, with the same fitter and fixed values."""
        fitter = self.fitter or load_role(self.estimator, "fitter")[1]
        found = {
            name: np.full(len(samples), self.fixed.get(name, nan)) for name in self.family.names
        }
        usable = np.full(len(samples), not self.free)
        if self.free and hasattr(fitter, "batch"):
            estimates = fitter.batch(samples, self.family, fixed=self.fixed, start=self.parameters)
            assert isinstance(estimates, Estimates)
            return estimates
        for i in range(len(samples) if self.free else 0):
            try:
                other = fitter(samples.lifetimes(i), self.family, fixed=self.fixed)
            except SojournError:
                continue
            usable[i] = other.usable
            for name, value in other.parameters.items():
                found[name][i] = value
        return Estimates(found, usable)

    def succeeded(self) -> bool:
        return self.usable

    def to_dict(self) -> dict[str, Any]:
        names = (
            "status reason estimator parameters fixed standard_errors covariance loglik aicc bic"
        )
        stored = {name: plain(getattr(self, name)) for name in [*names.split(), "warnings"]}
        data = {key: getattr(self.data, key) for key in _COUNTS}
        return {"distribution": self.family.spec, **stored, "data": data}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Return a saved fit. It knows how many units and failures it had, but not their rows."""
        counts = stored.get("data")
        if not isinstance(counts, dict) or "distribution" not in stored:
            raise InputError("This is not a saved Fit: it lacks its distribution or its data.")
        data = _Counted(*(check_count(counts[key], key, least=0, most=2**63) for key in _COUNTS))
        return super().from_dict({**stored, "family": stored["distribution"], "data": data})

    def notes(self) -> list[str]:
        return [
            f"{self.family.spec} by {self.estimator}: {self.data.units} units, "
            f"{self.data.failures} failures"
        ]

    def verdict(self) -> str:
        return f"Status {self.status}: {self.reason}." if self.reason else ""

    def tables(self) -> dict[str, Table]:
        if not self.usable:
            return {}
        return {
            "parameters": {
                "parameter": list(self.parameters),
                "estimate": list(self.parameters.values()),
                "standard_error": [self.standard_errors.get(name) for name in self.parameters],
            },
            "criteria": {"loglik": [self.loglik], "aicc": [self.aicc], "bic": [self.bic]},
        }


def fit(
    data: Lifetimes,
    family: FamilyLike,
    *,
    estimator: str | Callable[..., Fit] = "mle",
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a family to lifetimes.

    Args:
        data: The lifetimes.
        family: A family or its name.
        estimator: A fitter or its name.
        fixed: Parameters to hold at these values.
    """
    if not isinstance(data, Lifetimes):
        raise InputError(f"Expected Lifetimes(time, event), not {type(data).__name__}.")
    name, fitter = load_role(estimator, "fitter")
    chosen = as_family(family)
    found = fitter(data, chosen, fixed=chosen.check(fixed or {}))
    if not isinstance(found, Fit):
        raise SojournError(f"The fitter {name!r} returned {type(found).__name__}, not a Fit.")
    return attrs.evolve(found, estimator=name, fitter=fitter, fixed=chosen.check(fixed or {}))
