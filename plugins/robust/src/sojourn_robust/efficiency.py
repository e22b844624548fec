"""Large-sample theory of the minimum-distance centre, under any symmetric law of errors."""

from collections.abc import Sequence
from typing import Annotated, Any

import attrs
import numpy as np

import sojourn as sj

from .laws import Function, Law, LawLike, WeightName, as_law, is_median, weigh

_LAWS = ("normal", "logistic", "laplace", "cauchy", "hypsecant")
_ERRORS = (0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6)


@attrs.frozen
class LocationEfficiency(sj.Result):
    """For each law: n times the variance, the efficiency, and the gross-error sensitivity.

    `defect` is the root of the summed squares of 1 - efficiency. `influence` holds each law's
    influence function at the points `at`.
    """

    defect: float
    distributions: list[str]
    variance: sj.Array
    efficiency: sj.Array
    sensitivity: sj.Array
    at: sj.Array
    influence: dict[str, sj.Array]

    def tables(self) -> dict[str, sj.Table]:
        found = super().tables()
        del found["at"]
        return found | {"influence": {"at": self.at, **self.influence}}

    def plots(self) -> dict[str, sj.Plot]:
        return {"Influence functions": self._draw}

    def _draw(self, ax: Any) -> None:
        for name, values in self.influence.items():
            ax.plot(self.at, values, label=name)
        ax.set(xlabel="error", ylabel="influence")
        for text in ax.legend().get_texts():
            text.set_parse_math(False)


def _middle(values: sj.Array) -> sj.Array:
    return (values[1:] + values[:-1]) / 2


def _theory(
    true: Law, reference: Law, weight: str | Function, at: sj.Array
) -> tuple[float, float, float, sj.Array]:
    """Integrate over u > 0 as Stieltjes sums, which need no derivative of the weight."""
    unit = min(true.beyond(0.25), reference.beyond(0.25))
    u = unit * np.sinh(np.linspace(0, np.arcsinh(true.beyond(1e-14) / unit), 40_001))
    tail, density = np.exp(true.logtail(u)), np.exp(true.logpdf(u))
    mass, far = -np.diff(tail), tail[1:] < 1e-11
    information = 8 * np.nansum(np.diff(np.sqrt(density)) ** 2 / np.diff(u))
    if density[-1] * u[-1] > 1e-3:  # the density jumps to 0
        information = np.inf
    if is_median(reference, weight):
        influence = np.where(u > 0, 0.5 / density[0], 0)
    else:
        sign, log = weigh(reference, weight, u)
        w, gap = sign * np.exp(log), np.exp(reference.logtail(u)) - tail
        a = np.concatenate([[0], (_middle(w) * mass).cumsum()]) - w * gap
        b = _middle(np.exp(reference.logpdf(u)) * w) @ mass - _middle(gap * density) @ np.diff(w)
        influence = a / (2 * b)
    terms = 2 * _middle(influence**2) * mass
    # Whatever has not settled where 1e-11 of the law is left counts as infinite.
    if not terms[far].sum() <= 1e-3 * terms.sum() < np.inf or not terms.any():
        return np.inf, 0.0, np.inf, np.full(at.size, np.nan)
    size = np.abs(influence[1:])
    sensitivity = size.max() if size.max() < 1.01 * size[~far].max() else np.inf
    curve = np.sign(at) * np.interp(np.abs(at), u, influence, right=np.nan)
    return terms.sum(), 1 / (terms.sum() * information), sensitivity, curve


def location_efficiency(
    *,
    reference: LawLike = "normal",
    weight: WeightName = "cramer-von-mises",
    weight_function: Annotated[Function | None, sj.Variables("z")] = None,
    distributions: Sequence[LawLike] = _LAWS,
    at: Sequence[float] = (),
) -> LocationEfficiency:
    """Find how a choice of reference and weight performs under each of several laws of error.

    Args:
        reference: normal, logistic, laplace, cauchy, hypsecant, t(DF), or any symmetric law.
        weight: How the distance is weighted.
        weight_function: A weight of your own, as an even function of the standardised value.
        distributions: The true laws. contaminated(SHARE, WIDTH) mixes a wider normal law in.
        at: The errors at which to give the influence function; by default from 0 to 6.
    """
    sj.check_count(len(distributions), "The number of distributions", most=1000)
    sj.check_choice(weight, WeightName, "weight")
    true, base = list(map(as_law, distributions)), as_law(reference)
    points = sj.as_array(at if np.size(at) else _ERRORS, "at")
    with np.errstate(all="ignore"):
        found = [_theory(law, base, weight_function or weight, points) for law in true]
    variance, efficiency, sensitivity, curves = map(np.array, zip(*found, strict=True))
    names, defect = [law.name for law in true], float(np.linalg.norm(1 - efficiency))
    influence = dict(zip(names, curves, strict=True))
    return LocationEfficiency(defect, names, variance, efficiency, sensitivity, points, influence)
