"""A partial-sum test for a change in the coefficients of linear profiles."""

from functools import cache, lru_cache, partial
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

import sojourn as sj

from .bridge import BridgeMaximum
from .groups import block_for

_OVERSHOOT = 0.5826  # -zeta(1/2) / sqrt(2 pi): what a walk's maximum loses by being discrete


@attrs.frozen
class ProfileChange(sj.TestResult):
    """A test for a change, and the place where it is most likely.

    Args:
        last_before: The number, from 1, of the last profile before the change.
        critical_value: The statistic at which the chosen p-value is `alpha`.
        alpha: The size of the test.
        variance: The error variance, pooled or given.
        path: The scaled partial sum after each profile.
        before: The mean coefficients up to the change.
        after: Those after it.
    """

    last_before: int
    critical_value: float
    alpha: float
    variance: float
    path: sj.Array
    before: sj.Array
    after: sj.Array

    def tables(self) -> dict[str, sj.Table]:
        terms = {"term": np.arange(self.before.size), "before": self.before, "after": self.after}
        path = {"profile": np.arange(1, self.path.size + 1), "path": self.path}
        return {"summary": super().tables()["summary"], "coefficients": terms, "path": path}

    def verdict(self) -> str:
        if self.pvalue > self.alpha:
            return f"No change is shown (p = {self.pvalue:.3g})."
        return f"The profiles changed, most likely after number {self.last_before}."

    def plots(self) -> dict[str, sj.Plot]:
        return {"Partial sums": self._draw}

    def _draw(self, ax: Any) -> None:
        ax.plot([0, *self.path], "k.-")
        ax.axhline(self.critical_value, color="C3", linestyle="--", label="critical value")
        ax.axvline(self.last_before, color="C0", linestyle=":", label="likeliest change")
        ax.set(xlabel="profile", ylabel="scaled partial sum")
        ax.legend()


@cache
def _limit(dimension: int) -> sj.Distribution:
    return BridgeMaximum(dimension)(scale=1)


def _tail(statistic: float, dimension: int, shift: float, df: int | None) -> float:
    """Return the limit law's p-value, averaged over the error of a variance with `df`."""
    if df is None:
        return float(_limit(dimension).sf(statistic + shift))
    z = np.linspace(-6, 6, 49)
    ratios = np.sqrt(special.chdtri(df, special.ndtr(z)) / df)
    return float(special.softmax(-(z**2) / 2) @ _limit(dimension).sf(statistic * ratios + shift))


@lru_cache(maxsize=64)
def _critical(alpha: float, dimension: int, shift: float, df: int | None) -> float:
    def gap(log: float) -> float:
        return _tail(np.exp(log), dimension, shift, df) - alpha

    return float(np.exp(optimize.brentq(gap, -10, 30))) if gap(-10) > 0 else 0.0


def _permuted(scores: sj.Array, rng: np.random.Generator, size: int) -> sj.Array:
    order = rng.permuted(np.tile(np.arange(len(scores)), (size, 1)), axis=1)
    return sj.floats(np.sqrt((scores[order].cumsum(axis=1) ** 2).sum(axis=2).max(axis=1)))


def profile_change(
    data: ArrayLike,
    *,
    x: ArrayLike | None = None,
    degree: int = 1,
    design: ArrayLike | None = None,
    variance: float | None = None,
    pvalue: Literal["permutation", "corrected", "asymptotic"] = "permutation",
    alpha: float = 0.05,
    replicates: int = 999,
    rng: sj.Seed = None,
) -> ProfileChange:
    """Test whether a series of regression profiles kept the same coefficients.

    Args:
        data: A row for each profile, in time order, and a column for each design point.
        x: The design points, for polynomial profiles.
        degree: The degree of the polynomial.
        design: In place of x, a matrix with a row for each design point.
        variance: The error variance, if it is known.
        pvalue: Permute the profiles, or use the limit law with or without its correction.
        alpha: The size of the test.
        replicates: How many permutations to draw.
        rng: The seed.
    """
    sj.check_choice(pvalue, ("permutation", "corrected", "asymptotic"), "pvalue")
    try:
        y = sj.as_array(data, "The profiles", ndim=2)
    except sj.InputError as error:
        raise sj.InputError(f"{error} Every profile needs a value at every point.") from None
    if design is not None and x is None:
        matrix = sj.as_array(design, "design", ndim=2)
    elif x is not None and design is None:
        powers = np.arange(sj.check_count(degree, "degree", least=0, most=20) + 1)
        matrix = sj.as_array(x, "x")[:, None] ** powers
    else:
        raise sj.InputError("Give either the design points x or a design matrix.")
    (m, n), p = y.shape, matrix.shape[1]
    if len(matrix) != n or m < 2:
        raise sj.InputError(
            f"Expected two or more profiles of {len(matrix)} values each, not {m} of {n}."
        )
    sj.check_rank(matrix, [f"{j}" for j in range(p)])
    q, r = np.linalg.qr(matrix)
    fitted, df = y @ q, m * (n - p) if variance is None else None
    if variance is None:
        if n == p:
            raise sj.InputError("With as many coefficients as points, give the variance.")
        variance = float(((y - fitted @ q.T) ** 2).sum() / (m * (n - p)))
        if variance <= 1e-28 * np.mean(y**2):
            raise sj.InputError("The profiles fit exactly, so give the variance.")
    variance = sj.check_positive(variance, "variance")
    scores = (fitted - fitted.mean(axis=0)) / np.sqrt(m * variance)
    path = np.linalg.norm(scores.cumsum(axis=0), axis=1)
    k, observed, shift = int(path[:-1].argmax()) + 1, float(path.max()), _OVERSHOOT / m**0.5
    alpha = sj.check_fraction(alpha, "alpha")
    laws = {"asymptotic": (p, 0.0, None), "corrected": (p, shift, df)}
    both = {name: _tail(observed, *law) for name, law in laws.items()}
    if pvalue == "permutation":
        test = sj.simulated_tests(
            observed,
            partial(_permuted, scores),
            replicates=replicates,
            rng=rng,
            block=block_for(m * p),
            method=pvalue,
        )[0]
        null = np.sort(sj.floats(test.null))
        rank = int(alpha * (null.size + 1) + 1e-9)
        critical = float(null[-rank]) if rank else np.inf
    else:
        test = sj.TestResult(observed, both[pvalue], method=f"the {pvalue} limit law")
        critical = _critical(alpha, *laws[pvalue])
    return ProfileChange(
        **attrs.asdict(attrs.evolve(test, details=both), recurse=False),
        last_before=k,
        critical_value=critical,
        alpha=alpha,
        variance=variance,
        path=path,
        before=np.linalg.solve(r, fitted[:k].mean(axis=0)),
        after=np.linalg.solve(r, fitted[k:].mean(axis=0)),
    )
