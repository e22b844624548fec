"""Survival curves from failures and suspensions: Kaplan-Meier, Nelson-Aalen and a power form."""

from collections.abc import Sequence
from math import nan
from typing import Literal

import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .curves import SurvivalCurve, build_curve
from .intervals import FEW_FAILURES


def risk_table(data: sj.Lifetimes) -> tuple[Array, Array, Array, Array]:
    """Return the distinct times, and the units at risk, failing and suspended at each.

    A unit that enters at a time is not at risk at that time.
    """
    used = data.count > 0
    if data.entry is not None:
        used &= (data.entry < data.time) | (data.entry == 0)
    if not used.any():
        raise sj.InputError("No unit was under observation for any time.")
    time, index = np.unique(data.time[used], return_inverse=True)
    leaving = floats(np.bincount(index, data.count[used]))
    failures = floats(np.bincount(index, (data.count * data.exact)[used]))
    at_risk = np.cumsum(leaving[::-1])[::-1]
    if data.entry is not None:
        late = used & (data.entry > 0)
        first = np.searchsorted(time, data.entry[late], "right")
        arriving = np.bincount(first, data.count[late], time.size)
        at_risk = at_risk - (arriving.sum() - np.cumsum(arriving))
    return time, at_risk, failures, leaving - failures


def _harmonic(at_risk: Array, leaving: Array) -> Array:
    """Return the running sum of 1 / (number at risk), with tied units leaving one by one."""
    tied = special.digamma(at_risk + 1) - special.digamma(at_risk - leaving + 1)
    return floats(np.cumsum(np.where(leaving < 1e-6 * at_risk, leaving / at_risk, tied)))


def band_constant(share: float, level: float) -> float:
    """Return the bound that a Brownian bridge keeps up to time `share`, with chance `level`."""
    from scipy import optimize

    share, j = min(share, 1 - 1e-9), np.arange(-60, 61)

    def inside(k: float) -> float:
        rate, reach = k * np.sqrt((1 - share) / share), 1 / (1 - share)
        passing = special.ndtr(rate * (2 * j + reach)) - special.ndtr(rate * (2 * j - reach))
        return float(np.sum((-1.0) ** j * np.exp(-2 * (j * k) ** 2) * passing)) - level

    return float(optimize.brentq(inside, 0.1 * np.sqrt(share), 6))


def _curve(
    method: str,
    data: sj.Lifetimes,
    risks: tuple[Array, Array, Array, Array],
    survival: Array,
    more: dict[str, Array],
    level: float,
    at: Sequence[float],
    horizon: float | None,
    band: bool,
) -> SurvivalCurve:
    time, at_risk, failures, suspensions = risks
    with np.errstate(divide="ignore"):
        greenwood = np.cumsum(failures / (at_risk * (at_risk - failures)))
    columns, warnings = (
        {"at_risk": at_risk, "failures": failures, "suspensions": suspensions} | more,
        [],
    )
    if not data.failures:
        warnings.append(
            "There are no failures, so the curve stays at 1 and its limits say nothing."
        )
    elif data.failures < FEW_FAILURES:
        warnings.append(f"With {data.failures} failures, the limits cover only roughly as stated.")
    if data.entry is not None and data.entry.min() > 0:
        warnings.append(
            f"No unit was seen from new: the curve is for survivors to {data.entry.min():g}."
        )
    if (at_risk[:-1] == failures[:-1] + suspensions[:-1]).any():
        gap = time[(at_risk == failures + suspensions).argmax()]
        warnings.append(
            f"No unit was at risk just after {gap:g}, so the curve is not reliable from there on."
        )
    if survival[-1] == 0 and suspensions[-1] and "relative_risk" in more:
        warnings.append(
            f"The curve drops to 0 at the suspension at {time[-1]:g}. That is an artefact, and so "
            "is any B-life, mean or reliability that rests on it."
        )
    shown = (time <= (time[-1] if horizon is None else horizon)) & np.isfinite(greenwood)
    if band and greenwood[shown].any():
        spread = np.where(shown, data.units * greenwood, nan)
        constant = band_constant(1 - 1 / (1 + np.nanmax(spread)), sj.check_fraction(level, "level"))
        half = constant * survival * (1 + spread) / np.sqrt(data.units)
        columns |= {
            "band_low": np.maximum(survival - half, 0),
            "band_high": np.minimum(survival + half, 1),
        }
    return build_curve(
        method,
        time,
        survival,
        greenwood,
        level=level,
        at=at,
        horizon=horizon,
        columns=columns,
        warnings=warnings,
    )


def kaplan_meier(
    data: sj.Lifetimes,
    *,
    level: float = 0.95,
    at: Sequence[float] = (),
    horizon: float | None = None,
    band: bool = False,
) -> SurvivalCurve:
    """Estimate the survival curve by the product limit, with Greenwood's variance.

    Args:
        data: Failures and suspensions, with entry times if there are any.
        level: The confidence.
        at: A time at which to give the reliability.
        horizon: Where the restricted mean and the band end; by default the last time.
        band: Add the simultaneous band of Hall and Wellner.
    """
    _, at_risk, failures, suspensions = risks = risk_table(data)
    censoring = floats(np.cumprod(1 - suspensions / np.maximum(at_risk - failures, 1)))
    survival = floats(np.cumprod(1 - failures / at_risk))
    return _curve(
        "Kaplan-Meier", data, risks, survival, {"censoring": censoring}, level, at, horizon, band
    )


def nelson_aalen(
    data: sj.Lifetimes,
    *,
    ties: Literal["one-by-one", "together"] = "one-by-one",
    level: float = 0.95,
    at: Sequence[float] = (),
    horizon: float | None = None,
    band: bool = False,
) -> SurvivalCurve:
    """Estimate the cumulative hazard H by Nelson and Aalen's sum, and survival by exp(-H).

    Args:
        data: Failures and suspensions, with entry times if there are any.
        ties: Whether tied failures leave the risk set one by one, or together.
        level: The confidence.
        at: A time at which to give the reliability.
        horizon: Where the restricted mean and the band end; by default the last time.
        band: Add the simultaneous band of Hall and Wellner.
    """
    sj.check_choice(ties, ("one-by-one", "together"), "ties")
    _, at_risk, failures, suspensions = risks = risk_table(data)
    hazard = np.cumsum(failures / at_risk) if ties == "together" else _harmonic(at_risk, failures)
    more = {
        "cumulative_hazard": hazard,
        "censoring": np.exp(-_harmonic(at_risk - failures + (at_risk == failures), suspensions)),
    }
    return _curve("Nelson-Aalen", data, risks, np.exp(-hazard), more, level, at, horizon, band)


def relative_risk_survival(
    data: sj.Lifetimes,
    *,
    level: float = 0.95,
    at: Sequence[float] = (),
    horizon: float | None = None,
    band: bool = False,
) -> SurvivalCurve:
    """Estimate survival as (share of times still to come) ** (failures' share of the hazard).

    A level `relative_risk` suggests that the censoring hazard is proportional to that of failure.

    Args:
        data: Failures and suspensions.
        level: The confidence.
        at: A time at which to give the reliability.
        horizon: Where the restricted mean and the band end; by default the last time.
        band: Add the simultaneous band of Hall and Wellner.
    """
    if data.entry is not None:
        raise sj.NotApplicable("This estimator cannot allow for late entry. Use kaplan-meier.")
    _, at_risk, failures, suspensions = risks = risk_table(data)
    ratio = _harmonic(at_risk, failures) / _harmonic(at_risk, failures + suspensions)
    remaining = (at_risk - failures - suspensions) / data.units
    more = {"relative_risk": ratio, "censoring": remaining ** (1 - ratio)}
    return _curve(
        "Relative-risk power", data, risks, remaining**ratio, more, level, at, horizon, band
    )
