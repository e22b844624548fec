"""Crack widths in the wall of a round reinforced-concrete reservoir."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .serviceability import ServiceabilityDesign, serviceability_design

#: Lengths are in metres, the area in square metres, moduli in GPa and stresses in MPa.
RESERVOIR = {
    "width": 1.0,
    "wall_thickness": 0.25,
    "cover": 0.04,
    "bar_diameter": 0.016,
    "tensile_strength": 2.9,
    "steel_modulus": 200.0,
    "concrete_modulus": 33.0,
    "creep_coefficient": 2.0,
    "k1": 0.8,
    "k2": 1.0,
    "kt": 0.4,
    "pressure": 0.07,
    "diameter": 28.0,
    "model_uncertainty": 1.0,
    "basic_area": 0.0027,
}
_SCATTER = {
    "cover": ("gamma", 0.01),
    "tensile_strength": ("lognormal", 0.55),
    "pressure": ("normal", 0.0035),
    "model_uncertainty": ("lognormal", 0.1),
}


def _known(given: Mapping[str, Any]) -> None:
    for name in given.keys() - RESERVOIR.keys():
        raise sj.InputError(f"The reservoir has no input {name!r}.{sj.suggest(name, RESERVOIR)}")


def crack_width(w: float | Array, *, floor: bool = False, **inputs: Any) -> Array:
    """Return the mean crack width in millimetres.

    Args:
        w: The reinforcement, as a multiple of the basic area.
        floor: Whether the strain is at least 0.6 of the bare steel's, as in a code check.
        inputs: Values that differ from those of `RESERVOIR`.
    """
    _known(inputs)
    x = RESERVOIR | inputs
    area = w * x["basic_area"]
    stress = x["diameter"] * x["pressure"] * x["width"] / (2 * area)
    ratio = area / (x["wall_thickness"] * x["width"])
    moduli = x["steel_modulus"] * (1 + x["creep_coefficient"]) / x["concrete_modulus"]
    spacing = 2 * x["cover"] + 0.25 * x["k1"] * x["k2"] * x["bar_diameter"] / ratio
    net = stress - x["kt"] * x["tensile_strength"] * (1 + moduli * ratio) / ratio
    net = np.maximum(net, 0.6 * stress) if floor else net
    # Metres to millimetres, and GPa to MPa, cancel.
    return sj.floats(x["model_uncertainty"] * spacing * net / x["steel_modulus"])


def _by_moments(kind: str, mean: float, deviation: float) -> sj.Distribution:
    family, square = sj.as_family(kind), (deviation / mean) ** 2
    if kind == "gamma":
        return family(shape=1 / square, scale=mean * square)
    if kind == "lognormal":
        return family(mu=np.log(mean) - np.log1p(square) / 2, sigma=np.log1p(square) ** 0.5)
    return family(mu=mean, sigma=deviation)


@attrs.frozen
class ReservoirDesign(ServiceabilityDesign):
    """A design of the reinforcement. `code_width` is 1.7 times the floored mean width, in mm."""

    code_width: Array


def reservoir_reinforcement(
    *,
    limit: sj.DistributionLike = "fuzzy-limit(low=0.05, width=0.15, variation=0.1)",
    inputs: Mapping[str, sj.DistributionLike] | None = None,
    bounds: tuple[float, float] = (1.0, 6.0),
    target: float = 0.05,
    cost_ratio: Sequence[float] = (),
    replicates: int = 100_000,
    rng: sj.Seed = None,
) -> ReservoirDesign:
    """Size a reservoir's reinforcement, as a multiple of the basic area, against cracking.

    Args:
        limit: The law of the limiting crack width, in millimetres.
        inputs: A law or number for an input that differs from the built-in reservoir's.
        bounds: The range of the reinforcement.
        target: The greatest probability of failure that will do.
        cost_ratio: The cost of failure over the cost of the basic area.
        replicates: The number of draws of the inputs.
        rng: The seed.
    """
    _known(inputs or {})
    laws = {name: _by_moments(kind, RESERVOIR[name], sd) for name, (kind, sd) in _SCATTER.items()}
    laws |= {name: sj.as_distribution(law) for name, law in (inputs or {}).items()}
    means = {name: law.mean() for name, law in laws.items()}
    if bounds[0] <= 0 or min(means.values()) < 0:
        raise sj.InputError("The bounds and the inputs must be positive.")
    design = partial(
        serviceability_design, target=target, cost_ratio=cost_ratio, replicates=replicates
    )
    found = design(limit=limit, effect=crack_width, inputs=laws, bounds=bounds, rng=rng)
    code = 1.7 * crack_width(found.designs, floor=True, **means)
    return ReservoirDesign(**attrs.asdict(found, recurse=False), code_width=code)
