"""The decay rate of a slightly defective renewal equation, as a series in a small parameter.

A series maps a multi-index n to the coefficient of epsilon^(n . exponents).
"""

from collections import defaultdict
from collections.abc import Sequence
from math import comb, factorial, prod
from typing import TypeAlias

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .ruin import CappedPower, ExponentialMixture, lundberg, ruin_probability
from .transient import check_times

Series: TypeAlias = dict[tuple[int, ...], float]
MAX_ORDER, MAX_TERMS = 15, 500


@attrs.frozen
class Term:
    """A term of a moment of F. Moment 0 is the mass, whose constant term is 1."""

    moment: int
    index: list[int]
    coefficient: float


@attrs.frozen
class Perturbation:
    """The moments of F as series: the exponents, the highest power wanted, and the terms."""

    exponents: list[float]
    order: float
    terms: list[Term]


@attrs.frozen
class DecaySeries(sj.Result):
    """The series by rising power. Row j of `approximations` uses its first j + 1 terms."""

    indices: list[list[list[int]]]
    powers: Array
    coefficients: Array
    partial_sums: Array
    reserves: Array
    approximations: Array
    exact_rate: float | None = None
    exact: Array | None = None

    def tables(self) -> dict[str, sj.Table]:
        terms = {"power": self.powers, "coefficient": self.coefficients, "rate": self.partial_sums}
        terms |= {f"at {u:g}": x for u, x in zip(self.reserves, self.approximations.T, strict=True)}
        if self.exact is None:
            return {"terms": terms}
        exact = {f"at {u:g}": [x] for u, x in zip(self.reserves, self.exact, strict=True)}
        return {"terms": terms, "exact": {"rate": [self.exact_rate], **exact}}

    def verdict(self) -> str:
        return "The series is asymptotic: further terms need not bring it closer."


def _check(exponents: Sequence[float], order: float) -> None:
    if not (len(exponents) and min(exponents) >= 1 and 1 <= order <= MAX_ORDER):
        raise sj.InputError(f"Exponents must be 1 or more, and order from 1 to {MAX_ORDER}.")


def _solve(model: Perturbation) -> Series:
    size, zero = len(model.exponents), (0,) * len(model.exponents)
    moments: list[Series] = [defaultdict(float) for _ in range(int(model.order + 1e-9) + 1)]
    for i, term in enumerate(model.terms):
        if len(term.index) != size or min(*term.index, term.moment) < 0:
            raise sj.InputError(f"terms[{i}] needs {size} indices and a moment, none negative.")
        if term.moment < len(moments):
            moments[term.moment][tuple(term.index)] += term.coefficient
    mean = moments[1].get(zero, 0)
    if moments[0].pop(zero, 1) != 1 or not mean > 0:
        raise sj.InputError("The constant term must be 1 for moment 0, and positive for moment 1.")

    def power(index: tuple[int, ...]) -> float:
        return sum(n * w for n, w in zip(index, model.exponents, strict=True))

    def add_product(base: Series, a: Series, b: Series, factor: float) -> Series:
        total, powers = defaultdict(float, base), {n: power(n) for n in b}
        for m, x in a.items():
            room = model.order + 1e-9 - power(m)
            for n in (n for n in b if powers[n] <= room):
                total[tuple(map(sum, zip(m, n, strict=True)))] += factor * x * b[n]
        if len(total) > MAX_TERMS:
            raise sj.InputError(f"The series has more than {MAX_TERMS} terms. Lower the order.")
        return total

    rate: Series = {}
    for _ in moments:  # each pass makes one more whole power right
        excess: Series = {}
        for r in reversed(range(len(moments))):
            excess = add_product(moments[r], excess, rate, 1 / (r + 1))
        rate = add_product(rate, excess, {zero: 1}, -1 / mean)
    return rate


def decay_rate_series(
    model: Perturbation, *, epsilon: float, reserve: Sequence[float] = (), limit: float = 1.0
) -> DecaySeries:
    """Expand the root of E exp(rate X) = 1 in powers of epsilon, which need not be whole.

    Args:
        model: The exponents, the order, and the terms of the mass and the moments.
        epsilon: The small parameter.
        reserve: A time or reserve u at which to give limit * exp(-rate u).
        limit: The limit of the unperturbed solution, which is 1 for ruin.
    """
    _check(model.exponents, model.order)
    if not 0 < epsilon < np.inf:
        raise sj.InputError(f"epsilon must be positive, not {epsilon:g}.")
    series, groups = _solve(model), defaultdict(list)
    for index in (index for index, value in series.items() if value):
        groups[round(float(np.dot(index, model.exponents)), 9)].append(index)
    indices = [groups[power] for power in sorted(groups)]
    powers = sj.floats([np.dot(group[0], model.exponents) for group in indices])
    coefficients = sj.floats([sum(series[index] for index in group) for group in indices])
    sums, reserves = np.cumsum(coefficients * epsilon**powers), check_times(reserve, "reserve")
    with np.errstate(over="ignore"):
        approximations = limit * np.exp(-np.outer(sums, reserves))
    listed = [list(map(list, group)) for group in indices]
    return DecaySeries(listed, powers, coefficients, sums, reserves, approximations)


def _beside(series: DecaySeries, law: sj.Distribution, mean: float, defect: float) -> DecaySeries:
    exact = ruin_probability(claims=law, rate=1, premium=mean, reserve=series.reserves.tolist())
    limit = lundberg(law, 1 / mean, defect)
    rate = limit[0] if limit else None
    return attrs.evolve(series, exact_rate=rate, exact=exact.probability, warnings=exact.warnings)


def capped_claims_series(
    *,
    power: float,
    epsilon: float,
    limit: float = 1.0,
    order: float = 8.0,
    reserve: Sequence[float] = (),
) -> DecaySeries:
    """Expand the decay of ruin when fairly priced claims are capped at limit - epsilon.

    Args:
        power: Claims have the survival function (1 - x / limit)^power.
        epsilon: How far the cap lies below the limit.
        limit: The greatest claim without the cap.
        order: The highest power of epsilon.
        reserve: An initial reserve.
    """
    _check([power], order)
    law, terms = CappedPower(limit, power, limit - epsilon), []
    for r in range(int(order + 1e-9) + 1):
        whole = factorial(r) * limit**r / prod(power + i for i in range(2, r + 2))
        terms.append(Term(r, [0, 0], whole))
        for k in range(r + 1):
            size = comb(r, k) * (power + 1) / (power + k + 1) * limit ** (r - k - power - 1)
            terms.append(Term(r, [k + 1, 1], -((-1) ** k) * size))
    series = decay_rate_series(
        Perturbation([1, power], order, terms), epsilon=epsilon, reserve=reserve
    )
    return _beside(series, law, limit / (power + 1), (epsilon / limit) ** (power + 1))


def mixture_claims_series(
    *,
    weights: Sequence[float],
    means: Sequence[float],
    exponents: Sequence[float],
    epsilon: float,
    reductions: Sequence[float] = (),
    order: float = 3.0,
    reserve: Sequence[float] = (),
) -> DecaySeries:
    """Expand the decay of ruin when the means of fairly priced exponential claims fall a little.

    Args:
        weights: The share of each kind of claim.
        means: Their means, each of which falls by reduction * epsilon^exponent.
        exponents: One for each kind.
        epsilon: The small parameter.
        reductions: One for each kind; by default 1.
        order: The highest power of epsilon.
        reserve: An initial reserve.
    """
    _check(exponents, order)
    size, mean = len(weights), ExponentialMixture(weights, means).mean()
    cuts = sj.as_array(reductions, "reductions") if len(reductions) else np.ones(size)
    if not len(exponents) == cuts.size == size or (cuts <= 0).any():
        raise sj.InputError("Give one exponent and one positive reduction for each weight.")
    terms = [
        Term(
            r,
            [j * (k == i) for k in range(size)],
            factorial(r)
            * comb(r + 1, j)
            * weights[i]
            * means[i] ** (r + 1 - j)
            * (-cuts[i]) ** j
            / mean,
        )
        for r in range(int(order + 1e-9) + 1)
        for i in range(size)
        for j in range(r == 0, r + 2)
    ]
    model = Perturbation(list(exponents), order, terms)
    series = decay_rate_series(model, epsilon=epsilon, reserve=reserve)
    falls = cuts * epsilon ** sj.floats(exponents)
    law = ExponentialMixture(weights, sj.floats(means) - falls)
    return _beside(series, law, mean, float(law.weights @ falls / mean))
