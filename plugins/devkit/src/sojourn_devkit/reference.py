"""A plain family and fitter for the checks to work with, so that they need no other plugin."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array


class ReferenceWeibull(sj.Family):
    """S(x) = exp(-(x / scale)**shape)."""

    parameters = (sj.Parameter("shape", "positive"), sj.Parameter("scale", "positive"))

    def logpdf(self, x: Array, shape: Array, scale: Array) -> Array:
        z = shape * np.log(x / scale)
        return sj.floats(np.log(shape / x) + z - np.exp(z))

    def logsf(self, x: Array, shape: Array, scale: Array) -> Array:
        return sj.floats(-((x / scale) ** shape))

    def inverse_cumulative_hazard(self, hazard: Array, shape: Array, scale: Array) -> Array:
        return sj.floats(scale * hazard ** (1 / shape))

    def start(self, data: sj.Lifetimes) -> dict[str, float]:
        return {"shape": 1.5, "scale": float(data.lower.mean())}


def _batch(
    samples: sj.Samples,
    family: sj.Family,
    *,
    fixed: Mapping[str, float],
    start: Mapping[str, Any],
    tolerance: float = 1e-4,
) -> sj.Estimates:
    likelihood = sj.Likelihood(samples, family)
    size = max([len(samples), *map(np.size, start.values())])
    return sj.maximise(
        likelihood,
        family.parameters,
        start,
        size=size,
        fixed=fixed,
        bounds=likelihood.bounds(),
        tolerance=tolerance,
    )


@sj.batched(_batch)
def mle(data: sj.Lifetimes, family: sj.Family, *, fixed: Mapping[str, float]) -> sj.Fit:
    """Maximise the likelihood from the family's starting points."""
    given = family.start(data)
    points = [given] if isinstance(given, Mapping) else given
    start = {name: [point[name] for point in points] for name in family.names}
    found = _batch(data.as_samples(), family, fixed=fixed, start=start, tolerance=1e-12)
    assert found.value is not None
    assert found.covariance is not None
    i = int(np.where(found.usable, found.value, -np.inf).argmax())
    values = {name: float(x[i]) for name, x in found.parameters.items() if found.usable[i]}
    return sj.Fit(
        data,
        family,
        values,
        float(found.value[i]),
        found.status(i),
        found.reason(i),
        fixed,
        found.covariance[i],
    )
