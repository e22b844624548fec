"""The evidence that an observation gives for one law against another, and four stopping rules.

Every rule watches two running figures, and accepts the null when the first falls to the lower
boundary, the alternative when the second rises to the upper.
"""

from typing import Literal, TypeAlias

import attrs
import numpy as np
from scipy import optimize, special

import sojourn as sj

Rule: TypeAlias = Literal["wald", "ayvazyan", "mixture", "lorden"]


@attrs.frozen(eq=False)
class Evidence:
    """Two laws, how observations are censored, and the constants of a rule.

    `horizon` is Ayvazyan's greatest sample size. The middle law of the two-sided rules is
    `middle`, or else the mixture with `weight` on the null.
    """

    null: sj.Distribution
    alternative: sj.Distribution
    censoring: sj.Distribution | None = None
    rule: Rule = "wald"
    middle: sj.Distribution | None = None
    weight: float = np.nan
    horizon: float = np.inf

    def steps(self, x: sj.Array, event: sj.Mask | None = None) -> sj.Array:
        """Return ln(f1/f0), and for the two-sided rules also ln(f2/f0) and ln(f1/f2)."""

        def log(law: sj.Distribution) -> sj.Array:
            return law.logpdf(x) if event is None else np.where(event, law.logpdf(x), law.logsf(x))

        with np.errstate(invalid="ignore", divide="ignore"):
            f0, f1 = log(self.null), log(self.alternative)
            if self.rule in ("wald", "ayvazyan"):
                return (f1 - f0)[None]
            if self.middle is None:
                f2 = np.logaddexp(np.log(self.weight) + f0, np.log1p(-self.weight) + f1)
            else:
                f2 = log(self.middle)
            return np.stack([f1 - f0, f2 - f0, f1 - f2])

    def draw(self, law: sj.Distribution, shape: tuple[int, int], rng: sj.Seed) -> sj.Array:
        """Return the steps of observations drawn from a law, and censored."""
        x = law.sample(shape, rng)
        if self.censoring is None:
            return self.steps(x)
        limit = self.censoring.sample(shape, rng)
        return self.steps(np.minimum(x, limit), x <= limit)

    def watched(self, sums: sj.Array, n: sj.Integers) -> tuple[sj.Array, sj.Array]:
        """Return the two figures, from the summed steps after `n` observations."""
        total = sums[0]
        if self.rule == "ayvazyan":
            left = 1 - n / self.horizon
            final = np.where(total > 0, np.inf, -np.inf)
            low = high = np.where(left > 0, total / np.maximum(left, 1e-12), final)
        elif self.rule == "wald":
            low = high = total
        else:
            low, high = sums[1:] if self.rule == "mixture" else sums[:0:-1]
        # An observation that one law cannot give settles the matter.
        settled = np.isinf(total)
        return np.where(settled, total, low), np.where(settled, total, high)

    def ratios_under(self, law: sj.Distribution, nodes: int = 5601) -> tuple[sj.Array, sj.Array]:
        """Return values of ln(f1/f0), and weights, that integrate over one observation."""
        z = np.linspace(-7, 7, nodes)
        mass, plain = special.softmax(-(z**2) / 2), attrs.evolve(self, rule="wald")
        x = law.quantile(special.ndtr(z))
        if self.censoring is None:
            ratio, weight = plain.steps(x)[0], mass
        else:
            limit = self.censoring.quantile(special.ndtr(z))
            both = np.concatenate([x, limit])
            ratio = plain.steps(both, np.arange(both.size) < z.size)[0]
            seen = self.censoring.sf(np.nextafter(x, -np.inf))
            weight = np.concatenate([mass * seen, mass * law.sf(limit)])
        usable = (weight > 0) & ~np.isnan(ratio)
        return ratio[usable], weight[usable]

    def divergences(self) -> tuple[float, float]:
        """Return the Kullback-Leibler divergences KL(f0, f1) and KL(f1, f0)."""
        (l0, w0), (l1, w1) = map(self.ratios_under, (self.null, self.alternative))
        return float(-l0 @ w0), float(l1 @ w1)

    def balancing_weight(self) -> float:
        """Return the weight at which the mixture has equal symmetric divergences to both laws."""
        (l0, w0), (l1, w1) = map(self.ratios_under, (self.null, self.alternative))

        def gap(nu: float) -> float:
            a0, a1 = (np.logaddexp(np.log(nu), np.log1p(-nu) + ratio) for ratio in (l0, l1))
            to_null = (1 - nu) * (a1 @ w1 - a0 @ w0)
            return float(to_null - nu * ((l1 - a1) @ w1 - (l0 - a0) @ w0))

        return float(optimize.brentq(gap, 1e-9, 1 - 1e-9))
