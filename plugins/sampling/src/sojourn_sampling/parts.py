"""What a construction is built from: families or fixed laws, and functions."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

import sojourn as sj

Function: TypeAlias = Callable[..., ArrayLike] | str | float


def as_function(value: Function, *variables: str) -> Callable[..., sj.Array]:
    """Return a formula, number or callable as a function of arrays that can go to workers."""
    return _Vectorised(value) if callable(value) else sj.Formula(str(value), variables)


class _Vectorised:
    def __init__(self, function: Callable[..., ArrayLike]) -> None:
        self.function = function

    def __call__(self, *values: sj.Array) -> sj.Array:
        with np.errstate(all="ignore"):
            return sj.floats(self.function(*values)) + np.zeros(np.shape(values[0]))


class Part:
    """A family, whose parameters the construction inherits under new names, or a fixed law."""

    def __init__(self, value: Any, naming: str = "{}", *, atoms: bool = False) -> None:
        try:
            self._law: sj.Family | sj.Distribution = sj.as_family(value)
        except sj.InputError:
            self._law = sj.as_distribution(value)
        if isinstance(self._law, sj.Family) and not self._law.parameters:
            self._law = self._law()
        if isinstance(self._law, sj.Distribution) and self._law.discrete and not atoms:
            raise sj.InputError(f"{sj.format_value(self._law)} is discrete; this needs a density.")
        own = self._law.parameters if isinstance(self._law, sj.Family) else ()
        self._names = {p.name: naming.format(p.name) for p in own}
        self.parameters = tuple(sj.Parameter(self._names[p.name], p.domain) for p in own)

    def at(self, values: dict[str, Any]) -> sj.Distribution:
        """Return the law at the construction's parameter values."""
        if isinstance(self._law, sj.Distribution):
            return self._law
        return self._law.at({own: values[name] for own, name in self._names.items()})

    def typical(self, free: float = 0.3) -> sj.Distribution:
        """Return the law at some valid parameter values."""
        return self.at({p.name: p.from_free(free + i / 3) for i, p in enumerate(self.parameters)})

    def edges(self, values: dict[str, Any]) -> tuple[ArrayLike, ArrayLike]:
        """Return the support, which broadcasts with the parameters."""
        law = self.at(values)
        return law.edges if isinstance(law, sj.Member) else law.support()
