"""The base class of parametric families."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_array, floats, log1mexp
from ._distribution import Distribution
from ._errors import InputError, suggest
from ._fallbacks import invert_hazard
from ._member import Member
from ._parameters import Parameter
from ._registry import registry

if TYPE_CHECKING:
    from ._lifetimes import Lifetimes
    from ._samples import Samples

Derivatives: TypeAlias = tuple[Sequence[ArrayLike], Sequence[Sequence[ArrayLike]]]


class Family:
    """A parametric family. Calling it with parameter values gives a `Distribution`.

    A subclass writes `parameters`, `logpdf` and `logsf`. Parameters arrive by keyword, as arrays
    that broadcast against x, and values outside the support are masked for it. The other methods
    are optional, for speed or accuracy. Settings that are not fitted are constructor arguments.
    """

    parameters: tuple[Parameter, ...] = ()
    #: False if the likelihood has kinks, so that it must be maximised without derivatives.
    smooth: bool = True
    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *args: Any, **settings: Any) -> Self:
        # The arguments are remembered so that a saved fit can name its family in full.
        family = super().__new__(cls)
        object.__setattr__(family, "_arguments", (args, settings))
        return family

    def logpdf(self, x: Array, /, *args: Any, **parameters: Any) -> Array:
        """Return the log density."""
        raise NotImplementedError(f"{type(self).__name__} must define logpdf")

    def logsf(self, x: Array, /, *args: Any, **parameters: Any) -> Array:
        """Return log P(X > x)."""
        raise NotImplementedError(f"{type(self).__name__} must define logsf")

    def support(self, *args: Any, **parameters: Any) -> tuple[ArrayLike, ArrayLike]:
        """Return the least and greatest value. A subclass may put a constant pair here."""
        return 0.0, inf

    def logcdf(self, x: Array, /, *args: Any, **parameters: Any) -> Array:
        """Return log P(X <= x)."""
        return log1mexp(self.logsf(x, **parameters))

    def inverse_cumulative_hazard(self, hazard: Array, /, *args: Any, **parameters: Any) -> Array:
        """Return x such that -logsf(x) = hazard. Quantiles and samples follow from it."""
        member = self.at(parameters)
        return invert_hazard(member.logsf, hazard, *member.edges)

    def quantile(self, p: Array, /, *args: Any, **parameters: Any) -> Array:
        """Return x such that P(X <= x) = p."""
        return self.inverse_cumulative_hazard(-np.log1p(-p), **parameters)

    def sample(
        self, size: Any, rng: np.random.Generator, /, *args: Any, **parameters: Any
    ) -> Array:
        """Draw an array of independent values."""
        return self.inverse_cumulative_hazard(rng.standard_exponential(size), **parameters)

    def moments(self, *args: Any, **parameters: Any) -> tuple[float, float]:
        """Return the mean and the variance."""
        member = self.at(parameters)
        return Distribution.mean(member), Distribution.variance(member)

    def start(self, data: Lifetimes) -> Mapping[str, float] | Sequence[Mapping[str, float]]:
        """Return parameter values from which to fit `data`, or a list of several to try."""
        from ._starts import search_start

        return search_start(self, data)

    def applies(self, data: Lifetimes) -> bool:
        """Say whether the family is worth trying on these data when the user did not name it."""
        return True

    def logpdf_derivatives(self, x: Array, /, *args: Any, **parameters: Any) -> Derivatives:
        """Return the gradient and Hessian of `logpdf`, in the order of `parameters`.

        Unless this and `logsf_derivatives` are both written, fits use finite differences.
        """
        raise NotImplementedError

    def logsf_derivatives(self, x: Array, /, *args: Any, **parameters: Any) -> Derivatives:
        """Return the gradient and Hessian of `logsf`, in the order of `parameters`."""
        raise NotImplementedError

    def maximum_likelihood(self, samples: Samples) -> Mapping[str, Array] | None:
        """Return every sample's estimates by a short cut, NaN where there are none.

        Return None to leave these samples to the general maximiser.
        """
        return None

    def __call__(self, **parameters: ArrayLike) -> Member:
        """Return the member of the family with these parameter values."""
        values = self.check(parameters)
        missing = [name for name in self.names if name not in values]
        if missing:
            usage = ", ".join(f"{name}=..." for name in self.names)
            raise InputError(f"{self.spec} lacks {', '.join(missing)}: write {self.name}({usage}).")
        return self.at(values)

    def at(self, parameters: Mapping[str, Any]) -> Member:
        """Return a member without checking the values. Arrays give many members at once."""
        return Member(self, {name: parameters[name] for name in self.names})

    def check(self, parameters: Mapping[str, ArrayLike]) -> dict[str, Any]:
        """Check values for some of the parameters, and return them as floats or arrays."""
        known = dict(zip(self.names, self.parameters, strict=True))
        values: dict[str, Any] = {}
        for name, value in parameters.items():
            if name not in known:
                raise InputError(
                    f"{self.spec} has no parameter {name!r}.{suggest(name, known)} "
                    f"Its parameters are: {', '.join(known) or 'none'}."
                )
            array = as_array(value, f"{name} of {self.spec}", ndim=None, finite=False)
            inside = known[name].contains(array)
            if not inside.all():
                wanted, bad = known[name].describe(), array[~inside][0]
                raise InputError(f"{name} of {self.spec} must be {wanted}, not {bad:g}.")
            values[name] = array if array.ndim else float(array)
        return values

    def overrides(self, method: str) -> bool:
        """Say whether this family has its own version of an optional method."""
        return getattr(type(self), method) is not getattr(Family, method)

    def edges(self, parameters: Mapping[str, Any]) -> tuple[Array, Array]:
        """Return the support at these parameter values, however the subclass states it."""
        support: Any = self.support
        low, high = support(**parameters) if callable(support) else support
        return floats(low), floats(high)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters."""
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def name(self) -> str:
        """The name in the registry, or else one made from the name of the class."""
        cls = type(self)
        for entry in registry().methods():
            if entry.target in (cls, f"{cls.__module__}:{cls.__qualname__}"):
                return entry.name
        return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower().strip("_")

    @property
    def spec(self) -> str:
        """The text that `load` turns into this family, such as "shift(weibull)"."""
        from ._specs import write_call

        return write_call(self.name, *self._arguments)

    def configure(self, *args: Any, **settings: Any) -> Self:
        """Return the same kind of family with other constructor arguments."""
        own_args, own_settings = self._arguments
        args, settings = args or own_args, own_settings | settings
        signature = inspect.signature(type(self).__init__)
        try:
            if type(self).__init__ is object.__init__ and (args or settings):
                raise TypeError("it has none; give parameters by name, as in scale=100")
            signature.bind(self, *args, **settings)
            family = type(self)(*args, **settings)
        except TypeError as error:
            raise InputError(f"Wrong settings for {self.name}: {error}.") from None
        object.__setattr__(family, "name", self.name)
        return family

    def __repr__(self) -> str:
        return f"<family {self.spec}({', '.join(self.names)})>"
