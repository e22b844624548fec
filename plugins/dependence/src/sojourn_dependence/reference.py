"""Pairs of variables whose concorrelation is known."""

from typing import Literal

import attrs
import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import sojourn as sj

_RANGES = {"gaussian": (-1.0, 1.0), "sine": (-1.0, 1.0), "gamma": (0.0, 0.999)}


def _concorrelation(form: str, psi: float, shape: float) -> float:
    if form == "gaussian":
        return float(6 / np.pi * np.arcsin(psi / 2))
    if form == "sine":
        x = np.arccos(psi) / np.pi
        return float(1 - 6 * x**2 + 4 * x**3)
    # Given their shared count the two are independent, and E[F(X) | count] is a beta probability.
    s = 1 - psi**2
    counts = np.arange(stats.nbinom.isf(1e-14, shape, s) + 1 if s < 1 else 1)
    means = special.betainc(shape, shape + counts, s / (1 + s))
    return float(12 * stats.nbinom.pmf(counts, shape, s) @ (means - 0.5) ** 2)


@attrs.frozen
class ReferencePair(sj.Result):
    """A model's parameter psi, its concorrelation, and any pairs drawn from it."""

    psi: float
    concorrelation: float
    data: pd.DataFrame | None


def concorrelation_model(
    *,
    form: Literal["gaussian", "sine", "gamma"] = "gaussian",
    psi: float | None = None,
    concorrelation: float | None = None,
    shape: float = 1.0,
    power: float = 1.0,
    location: float = 0.0,
    scale: float = 1.0,
    size: int = 0,
    rng: sj.Seed = None,
) -> ReferencePair:
    """Convert between a reference model's parameter and its concorrelation, and draw pairs.

    Args:
        form: A normal pair, a sine wave of random phase, or a generalised gamma pair.
        psi: The correlation; cos(frequency * lag); or the root of the gamma variables' correlation.
        concorrelation: In place of psi, the concorrelation that it should give.
        shape: The shape of the gamma variables G.
        power: The gamma pair is location + scale * G^(1 / power).
        location: What is added to the values drawn.
        scale: What they are multiplied by.
        size: How many pairs to draw.
        rng: The seed.
    """
    sj.check_choice(form, _RANGES, "form")
    sj.check_positive(power, "power")
    sj.check_positive(scale, "scale")
    if sj.check_positive(shape, "shape") > 1000:
        raise sj.InputError(f"shape may be at most 1,000, not {shape:g}.")
    low, high = _RANGES[form]
    if psi is None and concorrelation is not None:
        least, most = (_concorrelation(form, end, shape) for end in (low, high))
        if not least - 1e-12 <= concorrelation <= most + 1e-12:
            raise sj.InputError(f"This model's concorrelation lies from {least:.4f} to {most:.4f}.")
        wanted = min(max(concorrelation, least), most)
        psi = float(optimize.brentq(lambda x: _concorrelation(form, x, shape) - wanted, low, high))
    elif psi is None or concorrelation is not None or not low <= psi <= high:
        raise sj.InputError(f"Give a psi from {low:g} to {high:g}, or else a concorrelation.")
    stream, n = (
        np.random.default_rng(sj.seed_sequence(rng)),
        sj.check_count(size, "size", least=0, most=10**7),
    )
    if form == "gaussian":
        pairs = stream.standard_normal((n, 2)) @ np.array([[1, psi], [0, (1 - psi**2) ** 0.5]])
    elif form == "sine":
        pairs = np.sin(stream.uniform(0, 2 * np.pi, (n, 1)) + np.array([0, np.arccos(psi)]))
    else:
        counts = stream.negative_binomial(shape, 1 - psi**2, (n, 1))
        pairs = stream.gamma(shape + counts, 1 - psi**2, (n, 2)) ** (1 / power)
    sample = pd.DataFrame(location + scale * pairs, columns=["x", "y"]) if n else None
    return ReferencePair(psi, _concorrelation(form, psi, shape), sample)
