"""The Nikulin-Rao-Robson chi-square test, for any family and right-censored data."""

from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .cells import Cells, Form, chi_square, make_cells
from .quadratic_form import QuadraticForm

_FEW = 25  # failures, below which the chi-square law is not to be trusted


@attrs.frozen
class ChiSquare:
    """The statistic as a function of samples, with the number of cells held."""

    cells: int
    edges: Array | None
    form: Form
    steps: dict[str, float]

    @classmethod
    def of(cls, fit: sj.Fit, cells: int | None, edges: Sequence[float], form: Form) -> "ChiSquare":
        data, steps = fit.data, {}
        if form not in ("expected", "observed"):
            raise sj.InputError(f"form must be expected or observed, not {form!r}.")
        for parameter in (p for p in fit.family.parameters if p.name in fit.free):
            value, error = fit.parameters[parameter.name], fit.standard_errors[parameter.name]
            if np.isfinite(parameter.to_free(value)):
                usual = 1e-5 * (abs(value) or 1) if parameter.domain == "real" else 1e-5
                scaled = float(1e-4 * error / parameter.slope(value))
                steps[parameter.name] = (
                    usual
                    if np.isnan(scaled)
                    else scaled
                    if parameter.domain == "real"
                    else min(usual, 10 * scaled)
                )
        inner = sj.as_array(edges, "edges") if len(edges) else None
        if inner is not None and (
            cells is not None or (np.diff(inner, append=data.time.max()) <= 0).any()
        ):
            raise sj.InputError(
                "Give cells or edges, not both. Edges must increase, and lie before the last time."
            )
        number = max(min(10, data.failures // 8), len(steps) + 1, 2) if cells is None else cells
        number = number if inner is None else inner.size + 1
        sj.check_count(number, "The number of cells", least=max(len(steps) + 1, 2), most=1000)
        if data.failures <= number + len(steps):
            raise sj.NotApplicable(
                f"{number} cells need more than {number + len(steps)} failures, and there are "
                f"{data.failures}."
            )
        return cls(number, inner, form, steps)

    def one(self, data: sj.Lifetimes, member: sj.Member) -> tuple[Cells, QuadraticForm]:
        cells = make_cells(data, member, self.cells, self.edges)
        steps = {
            p.name: self.steps[p.name]
            for p in member.family.parameters
            if p.name in self.steps and np.isfinite(p.to_free(member.parameters[p.name]))
        }
        return cells, chi_square(data, member, cells, self.form, steps)

    def __call__(self, samples: sj.Samples, members: sj.Member) -> Array:
        values = np.full(len(samples), np.nan)
        for i in range(len(samples)):
            member = members.family.at(
                {name: float(x[i, 0]) for name, x in members.parameters.items()}
            )
            try:
                values[i] = self.one(samples.lifetimes(i), member)[1].statistic
            except sj.NotApplicable:
                continue
        return values


def _rounding(fit: sj.Fit, data: sj.Lifetimes, cells: Cells) -> tuple[Array | None, bool]:
    """Return edges moved off the recorded times if rounding matters, and if that is too little."""
    step, offset = fit.data.plan.resolution, fit.data.plan.offset
    if step is None:
        return None, False
    at_risk = np.append(np.cumsum(data.count[::-1])[::-1], 0)[
        np.searchsorted(data.time, cells.edges)
    ]
    misplaced = at_risk * fit.distribution.hazard(cells.edges) * step / 2
    if misplaced.max() < 0.25 * np.sqrt(cells.expected.min()):
        return None, False
    moved = floats((np.floor(cells.edges / step - offset) + 0.5 + offset) * step)
    coarse = misplaced.max() > 0.025 * cells.expected.min()
    return (None, True) if coarse else (moved, False)


def _irregular(fit: sj.Fit) -> bool:
    """Say whether the limit law fails: it needs a smooth likelihood and a fixed support."""
    moving = (
        sj.Likelihood(fit.data.as_samples(), fit.family).bounds().keys() & fit.free
        if fit.family.overrides("support") and fit.distribution.support()[0] > 0
        else ()
    )
    return bool(fit.free) and (fit.estimator != "mle" or not fit.family.smooth or bool(moving))


def nrr(
    fit: sj.Fit,
    *,
    cells: int | None = None,
    edges: Sequence[float] = (),
    form: Form = "expected",
    pvalue: Literal["auto", "asymptotic", "simulated"] = "auto",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> sj.TestResult:
    """Test a fit by the failures seen and expected in cells of time, allowing for the estimates.

    Args:
        fit: The lifetimes to fit and test: failures and suspensions, with any late entry.
        cells: How many, each expecting as many failures; by default up to 10, with 8 in each.
        edges: A time at which one cell ends and the next begins, in place of `cells`.
        form: Whether variances come from the expected or from the observed failures.
        pvalue: auto simulates for the observed form, for coarse rounding, and for a fit that is
            not the maximum of a smooth likelihood. Otherwise it is asymptotic: the chi-square law.
        replicates: How many samples to simulate.
        rng: The seed.
    """
    sj.check_choice(pvalue, ("auto", "asymptotic", "simulated"), "pvalue")
    member, _ = fit.distribution, fit.data.time
    statistic, data = (
        ChiSquare.of(fit, cells, edges, form),
        fit.data.as_samples().sorted().lifetimes(0),
    )
    table, quadratic = statistic.one(data, member)
    moved, coarse = _rounding(fit, data, table)
    doubtful = form == "observed" or coarse or _irregular(fit)
    if pvalue == "simulated" or (pvalue == "auto" and doubtful):
        result = sj.refit_tests(fit, statistic, replicates=replicates, rng=rng)[0]
    else:
        if moved is not None and statistic.edges is None and pvalue == "auto":
            table, quadratic = attrs.evolve(statistic, edges=moved).one(data, member)
        warning = "The chi-square law is only a rough guide here. Ask for the simulated p-value."
        result = sj.TestResult(
            quadratic.statistic,
            float(special.chdtrc(quadratic.df, quadratic.statistic)),
            method=f"the chi-square law with {quadratic.df} degrees of freedom",
            critical_values={
                str(a): float(special.chdtri(quadratic.df, a)) for a in (0.1, 0.05, 0.01)
            },
            warnings=[warning] * (doubtful or data.failures < _FEW),
        )
    details: dict[str, Any] = {"form": form, "parameters": fit.parameters}
    details |= {
        k: sj.plain(v) for part in (table, quadratic) for k, v in attrs.asdict(part).items()
    }
    on_edge = [name for name in fit.free if name not in statistic.steps]
    reduced = [
        f"{' and '.join(on_edge)} lies on an edge, so the smaller family was tested."
    ] * bool(on_edge)
    return attrs.evolve(result, details=details, warnings=[*result.warnings, *reduced])
