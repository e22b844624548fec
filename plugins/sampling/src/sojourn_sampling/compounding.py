"""A law whose parameter is itself random: frailty, or compounding."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logsumexp

import sojourn as sj

from .parts import Function, Part, as_function


class RandomParameter(sj.Family):
    """Draw u from `mixing`, then the variable from `base` with `parameter` set to map(u).

    Args:
        base: A family. Its other parameters remain to be given or fitted.
        parameter: The name of the parameter that is random.
        mixing: A distribution, or a family, whose parameters get the prefix `mixing_`.
        map: A monotone function of u, such as 1/u where `mixing` is the law of a rate.
        nodes: About how many points the quadrature has.
    """

    def __init__(
        self,
        base: sj.FamilyLike = "exponential",
        parameter: str = "scale",
        mixing: Any = "lognormal",
        map: Function = "u",
        nodes: int = 256,
    ) -> None:
        self._base, self._parameter = sj.as_family(base), parameter
        self._mixing, self._map = Part(mixing, "mixing_{}", atoms=True), as_function(map, "u")
        if parameter not in self._base.names:
            raise sj.InputError(f"parameter must be one of {', '.join(self._base.names)}.")
        others = [p for p in self._base.parameters if p.name != parameter]
        self.parameters = (*others, *self._mixing.parameters)
        # The tanh-sinh rule on the mixing law's probabilities, as log odds.
        half = sj.check_count(nodes, "nodes", least=32, most=20_000) // 2
        t = np.linspace(-4, 4, 2 * half + 1)
        self._odds = np.pi * np.sinh(t)
        weights = np.cosh(t) * expit(self._odds) * expit(-self._odds)
        self._weights = weights / weights.sum()
        law = self._mixing.typical()
        if law.discrete and not isinstance(law, sj.Discrete):
            raise sj.InputError("A discrete mixing law must have finitely many values.")
        self._atoms = law if isinstance(law, sj.Discrete) else None
        self._check_range(law)

    def _check_range(self, mixing: sj.Distribution) -> None:
        domain = self._base.parameters[self._base.names.index(self._parameter)]
        with np.errstate(all="ignore"):
            reached = self._map(np.append(mixing.support(), mixing.quantile([0.01, 0.5, 0.99])))
        outside = ~((reached >= domain.bounds[0]) & (reached <= domain.bounds[1]))
        if outside.any():
            raise sj.InputError(
                f"mixing gives {self._parameter} the value {reached[outside][0]:g}, but it must "
                f"be {domain.describe()}."
            )

    def __call__(self, **parameters: ArrayLike) -> sj.Member:
        member = super().__call__(**parameters)
        values = member.parameters
        if self._atoms is None and not any(np.ndim(value) for value in values.values()):
            self._check_range(self._mixing.at(values))
            laws, weights = self._conditionals(values)
            centres = laws.quantile(0.3)
            terms = laws.cdf(centres[weights > 1e-4][:: 1 + weights.size // 500, None]) * weights
            if np.abs(2 * terms[:, ::2].sum(1) - terms.sum(1)).max() > 1e-4:
                raise sj.InputError(
                    "base is so narrow beside mixing that the quadrature is inexact. Raise nodes."
                )
        return member

    def _given(self, u: sj.Array, values: dict[str, Any]) -> sj.Member:
        return self._base.at(values | {self._parameter: self._map(u)})

    def _conditionals(self, values: dict[str, Any]) -> tuple[sj.Member, sj.Array]:
        wide = {name: sj.floats(value)[..., None] for name, value in values.items()}
        if self._atoms is not None:
            return self._given(self._atoms.values, wide), self._atoms.weights
        law, tail = self._mixing.at(wide), expit(-np.abs(self._odds))
        u = np.where(self._odds < 0, law.quantile(tail), law.isf(tail))
        # Rounding puts the outermost nodes on an edge, where the parameter may be invalid.
        low, high = (sj.floats(edge) for edge in self._mixing.edges(wide))
        u = np.clip(u, np.nextafter(low + 1e-150, high), np.nextafter(high - 1e-150, low))
        return self._given(u, wide), self._weights

    def _averaged(self, method: str, x: sj.Array, values: dict[str, Any]) -> sj.Array:
        laws, weights = self._conditionals(values)
        terms = getattr(laws, method)(sj.floats(x)[..., None])
        return sj.floats(logsumexp(terms + np.log(weights), axis=-1))

    def support(self, **values: Any) -> tuple[sj.Array, sj.Array]:
        low, high = map(np.atleast_1d, self._conditionals(values)[0].edges)
        return low.min(-1), high.max(-1)

    def logpdf(self, x: sj.Array, /, **values: Any) -> sj.Array:
        return self._averaged("logpdf", x, values)

    def logsf(self, x: sj.Array, /, **values: Any) -> sj.Array:
        return np.minimum(self._averaged("logsf", x, values), 0)

    def sample(self, size: Any, rng: np.random.Generator, /, **values: Any) -> sj.Array:
        return self.pairs(size, rng, **values)[1]

    def pairs(self, size: Any, rng: sj.Seed = None, **values: Any) -> tuple[sj.Array, sj.Array]:
        """Draw u and the variable together."""
        generator = np.random.default_rng(rng)
        u = self._mixing.at(values).sample(size, generator)
        return u, self._given(u, values).sample(size, generator)

    def joint_pdf(self, u: ArrayLike, x: ArrayLike, **values: Any) -> sj.Array:
        """Return the joint density of u and the variable."""
        weight = self._mixing.at(values).pdf(u)
        return np.where(weight > 0, weight * self._given(sj.floats(u), values).pdf(x), 0.0)
