"""The distribution of a threshold, from doses and whether each subject responded."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import isotonic_regression

import sojourn as sj

from .bandwidths import line_search, tuning_rows
from .columns import chosen_columns, numeric_columns, refuse_rows
from .shapes import SmoothingKernel, smoothing_kernel
from .weights import log_kernel_weights, normalised_weights, share

Rule = Literal["reference", "cross-validation"]


@attrs.frozen(eq=False)
class Trials:
    """The distinct doses, with the subjects and responses at each."""

    dose: sj.Array
    subjects: sj.Array
    responses: sj.Array

    @classmethod
    def read(cls, data: pd.DataFrame, dose: str, response: str, trials: str | None) -> Trials:
        """Check a table and merge its rows of equal dose."""
        chosen_columns(data, [dose], response)
        doses, hits = numeric_columns(data, [dose, response]).T
        trials = trials or ("trials" if "trials" in data.columns else None)
        sizes = np.ones(len(hits)) if trials is None else numeric_columns(data, [trials])[:, 0]
        refuse_rows(data, str(trials), (sizes < 1) | (sizes % 1 > 0), "this is not a count above 0")
        wanted = "0 or 1 (or name the trials)" if trials is None else "a count up to the trials"
        bad = (hits < 0) | (hits > sizes) | (hits % 1 > 0)
        refuse_rows(data, response, bad, f"it must be {wanted}")
        distinct, group = np.unique(doses, return_inverse=True)
        sj.check_count(len(distinct), "The number of distinct doses", least=2, most=200_000)
        return cls(distinct, *(sj.floats(np.bincount(group, part)) for part in (sizes, hits)))

    def weights(self, at: sj.Array, bandwidth: float, kernel: str) -> sj.Array:
        """Return the weight of one subject of each dose at each point; NaN in an empty window."""
        logs = log_kernel_weights(at, self.dose, bandwidth, kernel) + np.log(self.subjects)
        return normalised_weights(logs) / self.subjects

    def estimate(
        self, at: sj.Array, bandwidth: float, kernel: str, level: float
    ) -> dict[str, sj.Array]:
        """Return the chance of a response at each point, with its error and limits."""
        z = float(special.ndtri(0.5 + sj.check_fraction(level, "level") / 2))
        weights = self.weights(at, bandwidth, kernel)
        p, inverse = np.clip(weights @ self.responses, 0, 1), weights**2 @ self.subjects
        variance, pull = p * (1 - p) * inverse, z**2 * inverse
        # Wilson's limits, with 1 / sum(weights**2) as the number of subjects.
        half = np.sqrt(z**2 * variance + pull**2 / 4)
        low, high = (np.clip((p + pull / 2 + s * half) / (1 + pull), 0, 1) for s in (-1, 1))
        return {"estimate": p, "standard_error": np.sqrt(variance), "low": low, "high": high}

    def bandwidth(self, given: float | Rule, kernel: SmoothingKernel) -> float:
        """Return the given bandwidth, or that of a rule. A rule leaves no window empty."""
        if not isinstance(given, str):
            return sj.check_positive(given, "bandwidth")
        if given not in ("reference", "cross-validation"):
            raise sj.InputError(f"bandwidth is a number, reference or cross-validation: {given!r}.")
        total = self.subjects.sum()
        spread = np.sqrt(np.cov(self.dose, aweights=self.subjects, ddof=0))
        least = float(0.6 * np.diff(self.dose).max() / kernel.radius)
        # The kernel's own standard deviation is half of sd(dose) n**-0.2.
        rule = float(0.5 * spread * total**-0.2 / kernel.variance**0.5)
        if given == "reference":
            return max(rule, least)
        rows = tuning_rows(len(self.dose))
        dose, size, hits = self.dose[rows], self.subjects[rows], self.responses[rows]

        def error(width: float) -> float:
            w, own, found = kernel.pdf((dose[:, None] - dose) / width), kernel.pdf(0.0), 0.0
            np.fill_diagonal(w, 0.0)
            for outcome, count in ((1, hits), (0, size - hits)):
                p = share(w @ hits + own * (hits - outcome), w @ size + own * (size - 1))
                p = np.where(np.isnan(p), (hits.sum() - outcome) / (size.sum() - 1), p)
                found += float(count @ (outcome - np.clip(p, 0, 1)) ** 2)
            return found

        best = line_search(error, (rule * 2.0 ** np.arange(-3, 4)).tolist(), 2**0.5, 3)[1]
        return max(float(best * (size.sum() / total) ** 0.2), least)


def deconvolve_curve(
    at: ArrayLike, values: ArrayLike, bandwidth: float, kernel: str, cutoff: float
) -> sj.Array:
    """Undo the smoothing of a distribution function known at rising points, then make it monotone.

    Frequencies t are kept up to |t| * bandwidth = `cutoff`, which must lie below the first zero of
    the kernel's characteristic function.
    """
    x, curve = sj.as_array(at, "at"), sj.as_array(values, "values")
    if len(x) != len(curve) or not 2 < len(x) <= 20_000 or (np.diff(x) <= 0).any():
        raise sj.InputError("Deconvolution needs 3 to 20,000 rising points, each with a value.")
    shape, width = smoothing_kernel(kernel), sj.check_positive(bandwidth, "bandwidth")
    trial = np.linspace(0, min(sj.check_positive(cutoff, "cutoff"), 50), 2001)
    vanishes = shape.characteristic(trial) < 1e-3
    if vanishes.any():
        raise sj.InputError(f"cutoff must be below {trial[vanishes.argmax()]:.3g} for this kernel.")
    count = 64 + int(cutoff * np.ptp(x) / width)
    if count > 2000:
        raise sj.InputError("cutoff times the range of the points must be under 1,900 bandwidths.")
    nodes, weights = special.roots_legendre(count)
    t, x = (nodes + 1) * cutoff / (2 * width), x - x[0]
    factor = weights * cutoff / (2 * width) / (np.pi * t * shape.characteristic(t * width))
    middles, jumps = (x[1:] + x[:-1]) / 2, np.diff(curve)
    found = np.full(len(x), (curve[0] + curve[-1]) / 2)
    for frequency, weight in zip(t, factor, strict=True):  # the Gil-Pelaez inversion
        transform = jumps @ np.exp(-1j * frequency * middles)
        found += weight * np.imag(np.exp(1j * frequency * x) * transform)
    return np.clip(isotonic_regression(found).x, 0, 1)


def _crossing(at: sj.Array, curve: sj.Array, height: float) -> float:
    """Return where a rising curve first reaches `height`; infinite if that is off the grid."""
    k = int(np.searchsorted(curve, height))
    if k in (0, len(at)):
        return -np.inf if k == 0 else np.inf
    return float(np.interp(height, curve[k - 1 : k + 1], at[k - 1 : k + 1]))


@attrs.frozen
class DoseEffectCurve(sj.Result):
    """The chance of a response at each dose.

    Args:
        kernel: The kernel's name.
        bandwidth: Its bandwidth.
        level: The confidence of the limits.
        curve: By dose: the kernel estimate, its standard error and limits, and its monotone form.
        effective_doses: By effect: the dose at which the monotone curve reaches it, with limits.
        dose: The name of the column of doses.
        trials: The data.
    """

    kernel: str
    bandwidth: float
    level: float
    curve: dict[str, sj.Array]
    effective_doses: dict[str, sj.Array]
    dose: str
    trials: Trials = attrs.field(repr=False)

    def predict(self, rows: pd.DataFrame | ArrayLike) -> pd.DataFrame:
        """Return the chance of a response at each row's dose; NaN where no dose was near."""
        at = numeric_columns(rows, [self.dose])[:, 0]
        return pd.DataFrame(self.trials.estimate(at, self.bandwidth, self.kernel, self.level))

    def notes(self) -> list[str]:
        return [
            f"{self.trials.subjects.sum():,.0f} subjects at {len(self.trials.dose):,} doses; the "
            f"{self.kernel} kernel with bandwidth {self.bandwidth:.4g}."
        ]

    def tables(self) -> dict[str, sj.Table]:
        return {"effective-doses": self.effective_doses, "curve": self.curve}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Dose and effect": self._draw}

    def _draw(self, ax: Any) -> None:
        curve, trials = self.curve, self.trials
        ax.fill_between(curve["dose"], curve["low"], curve["high"], alpha=0.2, label="limits")
        for key in ("estimate", "monotone", "deconvolved"):
            if key in curve:
                ax.plot(curve["dose"], curve[key], label=key)
        ax.plot(trials.dose, trials.responses / trials.subjects, "k.", label="observed")
        ax.set(xlabel="dose", ylabel="chance of a response")
        ax.legend()


def dose_effect_curve(
    data: pd.DataFrame,
    *,
    dose: str = "dose",
    response: str = "response",
    trials: str | None = None,
    kernel: str = "epanechnikov",
    bandwidth: float | Rule = "reference",
    at: Sequence[float] = (),
    effects: Sequence[float] = (0.5,),
    cutoff: float | None = None,
    level: float = 0.95,
) -> DoseEffectCurve:
    """Estimate the chance of a response at each dose, and effective doses, with no assumed form.

    Args:
        data: A row for each subject, or for each group.
        dose: The column of doses, or of ages at inspection.
        response: The column of outcomes, 0 or 1, or of each group's count of responses.
        trials: The column of group sizes; by default `trials`, if there is one.
        kernel: The kernel's name.
        bandwidth: A number, or the rule that chooses one.
        at: The doses at which to report; by default 201 over the range of the data.
        effects: The chances whose doses are wanted, such as 0.5 for the ED50.
        cutoff: Also undo the smoothing, up to this frequency times the bandwidth; try 3.
        level: The confidence of the limits.
    """
    groups, shape = Trials.read(data, dose, response, trials), smoothing_kernel(kernel)
    width = groups.bandwidth(bandwidth, shape)
    heights = np.array([sj.check_fraction(effect, "An effect") for effect in effects])

    grid = np.linspace(groups.dose[0], groups.dose[-1], 201)
    points = sj.as_array(at, "at") if len(at) else grid
    whole, warnings = groups.estimate(grid, width, shape.name, level), []
    curve = {"dose": points, **groups.estimate(points, width, shape.name, level)}
    seen = ~np.isnan(whole["estimate"])
    grid = grid[seen]
    rising = {key: isotonic_regression(whole[key][seen]).x for key in ("estimate", "low", "high")}
    smooth = {"monotone": rising["estimate"]}
    if cutoff is not None:
        smooth["deconvolved"] = deconvolve_curve(grid, rising["estimate"], width, kernel, cutoff)
    for key, values in smooth.items():
        curve[key] = np.interp(points, grid, values, np.nan, np.nan) + 0 * curve["estimate"]
    doses = {"effect": heights}
    for key, source in (("estimate", "estimate"), ("low", "high"), ("high", "low")):
        doses[key] = np.array([_crossing(grid, rising[source], height) for height in heights])
    if np.isinf(doses["estimate"]).any():
        doses["estimate"][np.isinf(doses["estimate"])] = np.nan
        warnings.append("The curve does not cross every effect within the range of the doses.")
    if not seen.all() or np.isnan(curve["estimate"]).any():
        warnings.append("Some windows hold no dose, and have no estimate. Widen the bandwidth.")
    return DoseEffectCurve(shape.name, width, level, curve, doses, dose, groups, warnings=warnings)
