"""Weakest-link strength: of fibres by their length, and of composites by their yarns."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from math import inf, log, log1p, nan, pi, tan
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array
from sojourn_lifetimes import Shift, Weibull, checked_points

from .model import Model, Values
from .results import Figure
from .stresses import check_design, positive_column, stress_table

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen
class SizeEffect(sj.Result):
    """F(s) = 1 - exp(-(length / reference)**exponent * (s / scale)**shape).

    Args:
        reference: The length to which the scale refers.
        estimates: Of the exponent, the shape and the scale.
        loglik: The log-likelihood.
        strengths: For each length asked for, the stresses at which given percentages break.
    """

    reference: float
    estimates: dict[str, Figure]
    loglik: float
    strengths: list[dict[str, float]] = attrs.Factory(list)

    def strength(self, length: float) -> sj.Member:
        """Return the distribution of strength at this length."""
        exponent, shape, scale = (
            self.estimates[k].estimate for k in ("exponent", "shape", "scale")
        )
        return Weibull()(
            shape=shape, scale=scale * (length / self.reference) ** (-exponent / shape)
        )


def _multiplier(level: float, failures: float, free: int) -> float:
    """Return the standard errors to a limit, as is exact for a normal regression's coefficients.

    The normal quantile alone covers only 88% to 92% of the time with 15 failures.
    """
    spare = failures - free
    if spare < 1:
        raise sj.InputError(f"{free} parameters need {free + 1} failures, not {failures:g}.")
    quantile = special.stdtrit(spare, (1 + sj.check_fraction(level, "level")) / 2)
    return float(quantile * np.sqrt(failures / spare))


def size_effect(
    data: sj.Lifetimes,
    *,
    length: str = "length",
    reference: float = 1.0,
    exponent: float | None = None,
    at: Sequence[float] = (),
    b_life: Sequence[float] = (10, 50),
    level: float = 0.95,
) -> SizeEffect:
    """Fit a Weibull strength that falls with length. The exponent 1 is the classical weakest link.

    Args:
        data: Strengths in place of times, with a column of lengths.
        length: That column.
        reference: The length to which the scale refers.
        exponent: Hold the exponent at this value; one length is then enough.
        at: A length at which to give the strength.
        b_life: A percentage broken, for which to give that strength.
        level: The confidence.
    """
    lengths = positive_column(stress_table(data), length)
    sj.check_positive(reference, "reference")
    percents, wanted = checked_points(b_life, at)
    if not wanted.all():
        raise sj.InputError("at: a length must be above 0.")
    x = np.log(lengths / reference)[:, None]
    if exponent is None:
        check_design(x, [length])
    model, samples = Model(Weibull(), {}, x[:, None], 0 * x, 0 * x), data.as_samples()

    def loglik(values: Values, _rows: sj.Integers) -> Array:
        return model.loglik(
            samples, {**values, model.slopes[0]: -values["exponent"] / values["shape"]}
        )

    pooled, parameters = (
        sj.fit(data, model.family),
        [sj.Parameter("exponent"), *model.family.parameters],
    )
    start = {"exponent": 0.0} | pooled.distribution.parameters
    found = sj.maximise(
        loglik, parameters, start, fixed={} if exponent is None else {"exponent": exponent}
    )
    if not found.usable[0] or found.covariance is None or found.value is None:
        raise sj.ComputationError(f"The size effect has no estimates: {found.reason(0)}.")
    z, estimates = _multiplier(level, data.failures, 3 if exponent is None else 2), {}
    for p, error in zip(parameters, np.sqrt(np.diag(found.covariance[0])).tolist(), strict=True):
        value = float(found.parameters[p.name][0])
        limits = p.from_free(p.to_free(value) + np.array([-z, z]) * error / p.slope(value))
        estimates[p.name] = Figure(value, error, *limits.tolist())
    (power, shape, scale), rows = (figure.estimate for figure in estimates.values()), []
    for span, percent in product(wanted.tolist(), percents.tolist()):
        size = log(span / reference)
        offset = (log(-log1p(-percent / 100)) - power * size) / shape
        gradient = np.array([-size / shape, -offset / shape, 1 / scale])
        margin = z * np.sqrt(gradient @ found.covariance[0] @ gradient)
        value, low, high = (scale * np.exp(offset + np.array([0, -margin, margin]))).tolist()
        rows.append(
            {"length": span, "percent": percent, "estimate": value, "low": low, "high": high}
        )
    return SizeEffect(reference, estimates, float(found.value[0]), rows)


@attrs.frozen
class CompositeStrength(sj.Result):
    """Strength for each length and number of yarns; `distribution` is for the first pair.

    `neighbour_hazard` is the factor on a yarn's hazard when the one beside it breaks.
    """

    distribution: sj.Distribution
    twist_factor: float
    mean_twist_degrees: float
    neighbour_hazard: float
    sizes: list[dict[str, float]]

    def verdict(self) -> str:
        return "Measured strengths fall below this model's, so read it as an upper estimate."


def _from_table(table: Any, lengths: Array, warnings: list[str]) -> tuple[Array, Array]:
    def column(word: str) -> Array:
        name = next((str(k) for k in table if str(k).lower().startswith(word)), word)
        return positive_column(table, name)

    known = column("length")
    if not 0 < np.unique(known).size == known.size:
        raise sj.InputError("The table of yarns needs one row, and only one, for each length.")
    if lengths.min() < known.min() or lengths.max() > known.max():
        warnings.append("A length lies outside the table, so the nearest row's law was used.")
    order = np.argsort(known)
    shape, scale = (
        np.interp(np.log(lengths), np.log(known[order]), column(k)[order])
        for k in ("shape", "scale")
    )
    return shape, scale


def composite_strength(
    data: pd.DataFrame | None = None,
    *,
    yarn: sj.DistributionLike | None = None,
    yarn_fit: SizeEffect | None = None,
    lengths: Sequence[float] = (),
    yarns: Sequence[int] = (1,),
    twist: float = 0.0,
    angle_unit: Literal["degrees", "radians"] = "degrees",
    volume_fraction: float,
    matrix_stress: float | None = None,
    matrix_modulus: float | None = None,
    failure_strain: float | None = None,
    concentration: float | None = None,
) -> CompositeStrength:
    """Give the strength of a unidirectional composite of twisted yarns, and its size effect.

    Strength is v * (yarn strength) * cos(2 twist)**2 * N**(-1 / shape) + (1 - v) * matrix stress.

    Args:
        data: The yarn's Weibull law by length, with columns length, shape and scale.
        yarn: Or one Weibull law.
        yarn_fit: Or a saved size-effect fit.
        lengths: A length, for a table or a fit.
        yarns: A number of yarns, N.
        twist: The surface twist angle, below 45 degrees; 0 if the yarns were tested twisted.
        angle_unit: Of the twist.
        volume_fraction: The share of fibre, v.
        matrix_stress: The stress in the matrix at failure.
        matrix_modulus: With failure_strain, in place of matrix_stress.
        failure_strain: See matrix_modulus.
        concentration: The stress concentration beside a broken yarn.
    """
    sj.check_choice(angle_unit, ("degrees", "radians"), "angle_unit")
    if concentration is not None:
        sj.check_positive(concentration, "concentration")
    angle, share = (
        float(np.radians(twist)) if angle_unit == "degrees" else twist,
        sj.check_fraction(volume_fraction, "volume_fraction"),
    )
    if not 0 <= angle < pi / 4:
        raise sj.InputError(
            f"twist must be from 0 to below 45 degrees, not {twist:g} {angle_unit}."
        )
    strained = (
        None
        if matrix_modulus is None or failure_strain is None
        else matrix_modulus * failure_strain
    )
    stress = matrix_stress if strained is None else strained
    if (
        stress is None
        or not 0 <= stress < inf
        or (strained is not None and matrix_stress is not None)
    ):
        raise sj.InputError(
            "Give matrix_stress, or matrix_modulus with failure_strain; not negative."
        )
    spans, warnings = sj.as_array(lengths, "lengths"), list[str]()
    if (
        sum(x is not None for x in (data, yarn, yarn_fit)) != 1
        or (yarn is None) != bool(spans.size)
        or (spans <= 0).any()
    ):
        raise sj.InputError("Give one yarn law; or a table or a fit, with positive lengths.")
    if data is not None:
        laws = list(zip(spans, *_from_table(data, spans, warnings), strict=True))
    else:
        members = (
            {nan: sj.as_distribution(yarn)}
            if yarn is not None
            else {x: yarn_fit.strength(x) for x in spans if yarn_fit}
        )
        laws = [
            (x, *m.parameters.values())
            for x, m in members.items()
            if isinstance(m, sj.Member) and isinstance(m.family, Weibull)
        ]
    if not laws or not len(yarns):
        raise sj.InputError(
            "Give a number of yarns, and a law such as weibull(shape=70, scale=850)."
        )
    factor, sizes, strengths = float(np.cos(2 * angle) ** 2), [], []
    for x, shape, scale in laws:
        for count in yarns:
            bundle = share * scale * factor * sj.check_count(count, "yarns") ** (-1 / shape)
            strengths.append(
                Shift("weibull")(shape=shape, scale=bundle, location=(1 - share) * stress)
            )
            first, tenth, median = strengths[-1].quantile([0.01, 0.1, 0.5]).tolist()
            sizes.append(
                {
                    "length": float(x),
                    "yarns": count,
                    "mean": strengths[-1].mean(),
                    "B1": first,
                    "B10": tenth,
                    "B50": median,
                }
            )
    neighbour = nan if concentration is None else float(np.float64(concentration) ** laws[0][1])
    if neighbour < 100:
        warnings.append(
            f"A break raises its neighbour's hazard only {neighbour:.3g} times, so it may not be "
            "fatal."
        )
    mean = 2 * angle / 3 if angle < 1e-3 else angle + angle / tan(angle) ** 2 - 1 / tan(angle)
    return CompositeStrength(
        strengths[0], factor, float(np.degrees(mean)), neighbour, sizes, warnings=warnings
    )
