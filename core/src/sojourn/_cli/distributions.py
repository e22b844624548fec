"""Running a distribution: its moments, quantiles and samples."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import attrs

from .._arrays import Array, Seed, check_count, floats
from .._distribution import Distribution
from .._family import Family
from .._hints import documentation, hints
from .._records import Option
from .._result import Plot, Result
from .._tables import Table

_USUAL = (0.01, 0.1, 0.5, 0.9, 0.99)


@attrs.frozen
class Description(Result):
    """Figures of one distribution."""

    distribution: Distribution
    mean: float
    variance: float
    quantiles: dict[str, Array]
    at: dict[str, Array]
    sample: Array

    def tables(self) -> dict[str, Table]:
        moments = {
            "distribution": [self.distribution],
            "mean": [self.mean],
            "variance": [self.variance],
        }
        tables: dict[str, Table] = {
            "sample": {"value": self.sample},
            "moments": moments,
            "quantiles": self.quantiles,
            "at": self.at,
        }
        return {name: table for name, table in tables.items() if len(next(iter(table.values())))}

    def plots(self) -> dict[str, Plot]:
        def draw(ax: Any) -> None:
            x = self.distribution.quantile([i / 400 for i in range(1, 400)])
            ax.plot(x, self.distribution.pdf(x))
            ax.set(xlabel="value", ylabel="density")

        return {"Density": draw}


def _describe(
    distribution: Distribution,
    *,
    _quantile: Annotated[Sequence[float], Option("--quantile")] = _USUAL,
    _at: Annotated[Sequence[float], Option("--at")] = (),
    _sample: Annotated[int, Option("--sample")] = 0,
    rng: Seed = None,
) -> Description:
    p, x = floats(_quantile), floats(_at)
    curves = {name: getattr(distribution, name)(x) for name in ("pdf", "cdf", "sf", "hazard")}
    return Description(
        distribution,
        distribution.mean(),
        distribution.variance(),
        {"probability": p, "quantile": distribution.quantile(p)},
        {"x": x, **curves},
        distribution.sample(check_count(_sample, "--sample", least=0, most=10**8), rng),
    )


def describer(law: Family | Distribution) -> Callable[..., Description]:
    """Return a function whose arguments are the parameters of a family, and what to show."""
    parameters = law.parameters if isinstance(law, Family) else ()

    def describe(**arguments: Any) -> Description:
        values = {parameter.name: arguments.pop(parameter.name) for parameter in parameters}
        return _describe(law(**values) if isinstance(law, Family) else law, **arguments)

    own = [inspect.Parameter(p.name, inspect.Parameter.KEYWORD_ONLY) for p in parameters]
    common = list(inspect.signature(_describe).parameters.values())[1:]
    vars(describe)["__signature__"] = inspect.Signature(own + common)
    describe.__annotations__ = hints(_describe) | {p.name: float for p in parameters}
    describe.__doc__ = "\n    ".join([
        documentation(getattr(law, "family", law))[0] + "\n\nArgs:",
        *(f"{parameter.name}: A parameter: {parameter.describe()}." for parameter in parameters),
        "_quantile: A probability whose quantile to show.",
        "_at: A value at which to show the density, survival and hazard.",
        "_sample: How many values to draw.",
    ]) + "\n"  # fmt: skip
    return describe
