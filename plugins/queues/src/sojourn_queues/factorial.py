"""Which factors a response depends on most: a full factorial design and a quadratic fit."""

from itertools import combinations, product
from typing import Any

import attrs
import numpy as np
from scipy import special

import sojourn as sj

from .inputs import Rule, Term
from .intervals import Columns


@attrs.frozen
class Factorial(sj.Result):
    """A quadratic in the factors, each coded from -1 at its low level to 1 at its high one.

    Args:
        intercept: The fitted response at the centre.
        adjusted_r_squared: NaN if the design leaves no residual.
        effects: Each term's coefficient, sum of squares and t-value, largest first.
        anova: The sums of squares of the model and the residual.
        runs: The design and the responses.
        surfaces: The fit over each pair of factors, with the others at their centres.
    """

    intercept: float
    adjusted_r_squared: float
    effects: Columns
    anova: Columns
    runs: Columns
    surfaces: Columns

    def verdict(self) -> str:
        return f"The largest effect is that of {self.effects['term'][0]}."

    def plots(self) -> dict[str, sj.Plot]:
        def pareto(ax: Any) -> None:
            names = self.effects["term"][:20]
            ax.barh(range(len(names)), np.sqrt(self.effects["sum_of_squares"][:20]))
            ax.set_yticks(range(len(names)), names, parse_math=False)
            ax.set(xlabel="root sum of squares", ylabel="term", ylim=(len(names) - 0.5, -0.5))

        def surface(ax: Any) -> None:
            x, y, z = (
                np.reshape(self.surfaces[key][:121], (11, 11)) for key in ("x", "y", "response")
            )
            ax.clabel(ax.contour(x, y, z))
            ax.set_xlabel(self.surfaces["first"][0], parse_math=False)
            ax.set_ylabel(self.surfaces["second"][0], parse_math=False)

        return {"Effects": pareto} | ({"Response surface": surface} if self.surfaces else {})


def _design(coded: sj.Array, terms: list[tuple[int, ...]]) -> sj.Array:
    return np.column_stack([coded[:, list(term)].prod(1) for term in terms])


def _surfaces(
    names: list[str],
    ends: sj.Array,
    terms: list[tuple[int, ...]],
    fitted: sj.Array,
    order: list[int],
) -> dict[str, Any]:
    square, parts = sj.floats(list(product(np.linspace(-1, 1, 11), repeat=2))), []
    for i, j in combinations(order, 2):
        coded = np.zeros((len(square), len(names)))
        coded[:, [i, j]] = square
        real = ends.mean(1) + coded * np.ptp(ends, axis=1) / 2
        labels = np.full(len(square), names[i]), np.full(len(square), names[j])
        parts.append((*labels, real[:, i], real[:, j], _design(coded, terms) @ fitted))
    keys = ("first", "second", "x", "y", "response")
    return dict(zip(keys, map(np.concatenate, zip(*parts, strict=True)), strict=False))


def check_factors(factors: dict[str, tuple[float, float]], levels: int) -> sj.Array:
    """Return the design's coded levels, one run to a row."""
    sj.check_count(levels, "levels", least=2, most=3)
    sj.check_count(len(factors), "The number of factors", most=14 if levels == 2 else 9)
    for name, (low, high) in factors.items():
        if not (low < high and np.isfinite(high - low)) or name == "response":
            raise sj.InputError(
                f"The factor {name!r} needs a finite low level below its high one, and a name "
                "other than response."
            )
    return sj.floats(list(product(np.linspace(-1, 1, levels), repeat=len(factors))))


def factorial_sensitivity(
    *, response: Term, factors: dict[str, tuple[float, float]], levels: int = 3
) -> Factorial:
    """Run a response at every combination of levels, and rank the effects of its factors.

    Args:
        response: A formula in the factors, or a function that takes them by name.
        factors: Each factor's low and high level.
        levels: 2, or 3 to add the middle level and quadratic terms.
    """
    coded, names, ends = (
        check_factors(factors, levels),
        list(factors),
        sj.floats(list(factors.values())),
    )
    real = ends.mean(1) + coded * np.ptp(ends, axis=1) / 2
    runs = [dict(zip(names, row, strict=True)) for row in real.tolist()]
    if callable(response):
        y = sj.floats([response(**run) for run in runs])
    else:
        y = Rule(response, names, {}, "response")(dict(zip(names, real.T, strict=True)), len(real))
    for i in np.flatnonzero(~np.isfinite(y)):
        raise sj.InputError(f"The response is {y[i]} at {sj.format_value(runs[i])}.")
    if not np.ptp(y) > 1e-12 * np.abs(y).max():
        raise sj.InputError(f"The response is {y[0]:g} in every run, so no factor has an effect.")
    single = [(i,) for i in range(len(names))]
    terms = [
        (),
        *single,
        *(i * 2 for i in single if levels == 3),
        *combinations(range(len(names)), 2),
    ]
    design = _design(coded, terms)
    inverse = np.linalg.inv(design.T @ design)
    fitted, freedom, total = (
        inverse @ design.T @ y,
        len(y) - len(terms),
        ((y - y.mean()) ** 2).sum(),
    )
    squares, residual = (fitted**2 / np.diag(inverse))[1:], ((y - design @ fitted) ** 2).sum()
    exact, order = residual <= 1e-20 * total, np.argsort(-squares, kind="stable")
    variance = np.nan if exact else residual / freedom
    t, model = np.sign(fitted[1:]) * np.sqrt(squares / variance), len(terms) - 1
    labels = ["*".join(names[i] for i in term) for term in terms[1:]]
    effects = {
        "term": np.array(labels),
        "coefficient": fitted[1:],
        "sum_of_squares": squares,
        "t": t,
    }
    effects["pvalue"] = 2 * special.stdtr(freedom, -np.abs(t))
    ratio = (total - residual) / model / variance
    ranked = list(dict.fromkeys(i for k in order for i in terms[k + 1]))
    return Factorial(
        float(fitted[0]),
        float(1 - residual / freedom / total * (len(y) - 1)) if freedom else np.nan,
        {key: column[order] for key, column in effects.items()},
        {
            "source": np.array(["model", "residual"]),
            "sum_of_squares": np.array([total - residual, residual]),
            "df": np.array([model, freedom]),
            "statistic": np.array([ratio, np.nan]),
            "pvalue": np.array([special.fdtrc(model, freedom, ratio), np.nan]),
        },
        dict(zip(names, real.T, strict=True)) | {"response": y},
        _surfaces(names, ends, terms, fitted, ranked),
        warnings=["The fit is exact, so there are no t-values."] * bool(exact),
    )
