"""Any family with its time stretched, for baselines that have no scale parameter of their own."""

from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array, floats


class Scaled(sj.Family):
    """Life is `factor` times a life from the base family. Hold one of them to fit it."""

    def __init__(self, base: sj.FamilyLike = "inverse-gaussian") -> None:
        self.base = sj.as_family(base)
        self.parameters = (*self.base.parameters, sj.Parameter("factor", "positive"))

    def support(self, **parameters: Any) -> tuple[Array, Array]:
        low, high = self.base.at(parameters).edges
        return low * parameters["factor"], high * parameters["factor"]

    def logpdf(self, x: Array, **parameters: Any) -> Array:
        factor = parameters["factor"]
        return floats(self.base.at(parameters).logpdf(x / factor) - np.log(factor))

    def logsf(self, x: Array, **parameters: Any) -> Array:
        return self.base.at(parameters).logsf(x / parameters["factor"])
