"""Correspondence analysis of nominal and ordered two-way tables, by one decomposition."""

from functools import partial
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

import sojourn as sj

from .contingency import read_table

Form: TypeAlias = Literal[
    "classical", "non-symmetric", "ordered-columns", "doubly-ordered", "cuadras", "cuadras-double"
]


@attrs.frozen(eq=False)
class _Side:
    """One side of the table: a map that sums its categories, and a mass for each sum."""

    sums: sj.Array
    mass: sj.Array
    labels: list[str]

    @property
    def scaled(self) -> sj.Array:
        return self.sums / np.sqrt(self.mass)[:, None]

    def table(self, vectors: sj.Array, values: sj.Array) -> pd.DataFrame:
        standard, columns = vectors / np.sqrt(self.mass)[:, None], dict[str, sj.Array]()
        parts = {"principal": standard * values, "standard": standard, "contribution": vectors**2}
        for name, matrix in parts.items():
            columns |= {f"{name}{k}": column for k, column in enumerate(matrix.T, 1)}
        return pd.DataFrame({"label": self.labels, **columns})


def _side(form: str, margin: sj.Array, labels: list[str], others: int = 0) -> _Side:
    size, below = margin.size, np.tri(margin.size)
    cuts, d = [f"up to {label}" for label in labels], margin.cumsum()[:-1]
    match form:
        case "nominal":
            return _Side(np.eye(size), margin, labels)
        case "response":
            return _Side(np.eye(size), np.ones(size), labels)
        case "cuts":
            return _Side(below[:-1], d * (1 - d), cuts[:-1])
        case "cumulated":
            return _Side(below, np.full(size, float(size)), cuts)
        case "cumulated-rows":
            return _Side(below, margin, cuts)
    both = np.stack([below[:-1], 1 - below[:-1]], axis=1).reshape(-1, size)
    names = [f"{word} {label}" for label in labels[:-1] for word in ("up to", "above")]
    return _Side(both, (others - 1) * both @ margin, names)


_FORMS = {
    "classical": ("nominal", "nominal"),
    "non-symmetric": ("nominal", "response"),
    "ordered-columns": ("nominal", "cuts"),
    "doubly-ordered": ("both", "both"),
    "cuadras": ("nominal", "cumulated"),
    "cuadras-double": ("cumulated-rows", "cumulated"),
}


def _moments(side: _Side, margin: sj.Array) -> tuple[float, float]:
    """Return the sum of the weights of this side's chi-squares, and that of their squares."""
    matrix = side.scaled @ (np.diag(margin) - np.outer(margin, margin)) @ side.scaled.T
    return float(np.trace(matrix)), float((matrix**2).sum())


def _simulate(
    counts: sj.Array, left: sj.Array, right: sj.Array, rng: np.random.Generator, size: int
) -> sj.Array:
    rows, columns = counts.sum(axis=1).astype(int), counts.sum(axis=0).astype(int)
    tables = stats.random_table(rows, columns).rvs(size, random_state=rng) / rows.sum()
    gaps = tables - np.outer(rows / rows.sum(), columns / rows.sum())
    return sj.floats(((left @ gaps @ right.T) ** 2).sum(axis=(1, 2)))


@attrs.frozen
class Correspondence(sj.TestResult):
    """A test of association, and coordinates that explain it.

    Args:
        form: The analysis.
        inertia: The sum of the squared singular values.
        singular_values: Those that are not 0.
        shares: The share of the inertia on each axis.
        rows: Principal and standard coordinates, and contributions, on the leading axes.
        columns: The same for the columns, or for the cuts between them.
        components: For ordered analyses, Pearson's chi-square of the table collapsed at each cut.
    """

    form: str
    inertia: float
    singular_values: sj.Array
    shares: sj.Array
    rows: pd.DataFrame
    columns: pd.DataFrame
    components: pd.DataFrame | None

    def plots(self) -> dict[str, sj.Plot]:
        return {"Correspondence map": self._draw} if self.shares.size else {}

    def _draw(self, ax: Any) -> None:
        for table, style, name in ((self.rows, "C0o", "rows"), (self.columns, "C3^", "columns")):
            x, y = table["principal1"], table.get("principal2", 0 * table["principal1"])
            ax.plot(x, y, style, label=name)
            for label, *point in zip(table["label"][:60], x, y, strict=False):
                ax.text(*point, f" {label}", fontsize="small", parse_math=False)
        first, second = np.append(self.shares, 0)[:2]
        ax.set(xlabel=f"axis 1 ({first:.0%})", ylabel=f"axis 2 ({second:.0%})")
        ax.set_aspect("equal", adjustable="datalim")
        ax.legend()


def _components(
    form: str, counts: sj.Array, labels: tuple[list[str], list[str]]
) -> pd.DataFrame | None:
    if form not in ("ordered-columns", "doubly-ordered"):
        return None
    p = counts / counts.sum()
    r, c = p.sum(axis=1), p.sum(axis=0)
    left = _side("cuts" if form == "doubly-ordered" else "nominal", r, labels[0])
    right = _side("cuts", c, labels[1])
    squares = counts.sum() * (left.scaled @ (p - np.outer(r, c)) @ right.scaled.T) ** 2
    if form == "ordered-columns":
        return pd.DataFrame({"columns": right.labels, "chi_square": squares.sum(axis=0)})
    cuts = pd.MultiIndex.from_product([left.labels, right.labels], names=["rows", "columns"])
    return cuts.to_frame(index=False).assign(chi_square=squares.ravel())


def correspondence_analysis(
    data: pd.DataFrame | ArrayLike,
    *,
    form: Form = "classical",
    row: str | None = None,
    column: str | None = None,
    count: str | None = None,
    weights: ArrayLike | None = None,
    axes: int = 2,
    pvalue: Literal["asymptotic", "simulated"] = "asymptotic",
    missing: sj.Missing = "refuse",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> Correspondence:
    """Test the association in a two-way table, and map it.

    Args:
        data: A table of counts, or records with a row label and a column label.
        form: What is ordered, or non-symmetric if the rows predict the columns.
        row: The column that holds the row labels; by default a first column of text.
        column: For records, the column that holds the other label.
        count: For records, a column that says how many units each stands for.
        weights: For ordered-columns, a weight for each cut in place of 1 / (d (1 - d)).
        axes: How many axes to give coordinates on.
        pvalue: From a scaled chi-square, or from tables simulated with the same margins.
        missing: What to do with rows that lack a value.
        replicates: How many tables to simulate.
        rng: The seed.
    """
    sj.check_choice(form, Form, "form")
    sj.check_choice(pvalue, ("asymptotic", "simulated"), "pvalue")
    counts, labels, warnings = read_table(data, row, column, count, missing)
    n, (height, width) = counts.sum(), counts.shape
    r, c = counts.sum(axis=1) / n, counts.sum(axis=0) / n
    left = _side(_FORMS[form][0], r, labels[0], width)
    right = _side(_FORMS[form][1], c, labels[1], height)
    if weights is not None:
        given = sj.as_array(weights, "weights")
        if form != "ordered-columns" or given.size != width - 1 or given.min() <= 0:
            raise sj.InputError(f"weights are {width - 1} positive numbers, for ordered-columns.")
        right = attrs.evolve(right, mass=1 / given)
    matrix = left.scaled @ (counts / n - np.outer(r, c)) @ right.scaled.T
    u, values, vt = np.linalg.svd(matrix, full_matrices=False)
    values, inertia = values[values > 1e-12], float((matrix**2).sum())
    k = min(values.size, sj.check_count(axes, "axes"))
    signs = np.sign(u[np.abs(u[:, :k]).round(10).argmax(axis=0), np.arange(k)])
    factor, df, details = n, (height - 1) * (width - 1), {}
    if form == "non-symmetric":
        details["tau"], factor = inertia / (1 - c @ c), (n - 1) * (width - 1) / (1 - c @ c)
    factor *= df if form == "doubly-ordered" else 1
    # Under independence the statistic is a weighted sum of chi-squares: match two moments.
    (sum1, squares1), (sum2, squares2) = _moments(left, r), _moments(right, c)
    details["df"] = (sum1 * sum2) ** 2 / (squares1 * squares2)
    details["divisor"] = factor / n * sum1 * sum2 / details["df"]
    if form == "non-symmetric":
        details["unscaled_pvalue"] = special.chdtrc(df, factor * inertia)
    if pvalue == "simulated":
        if (counts % 1).any() or n > 1e9:
            raise sj.InputError("Simulated tables need whole counts, with a total of at most 1e9.")
        null = partial(_simulate, counts, left.scaled * factor**0.5, right.scaled)
        block = 1 + 100_000 // matrix.size
        test = sj.simulated_tests(
            factor * inertia,
            null,
            replicates=replicates,
            rng=rng,
            block=block,
            method="fixed margins",
        )[0]
    else:
        tail = special.chdtrc(details["df"], factor * inertia / details["divisor"])
        test = sj.TestResult(float(factor * inertia), float(tail), method="a scaled chi-square")
        if np.mean(n * np.outer(r, c) < 5) > 0.2:
            warnings.append("Many expected counts are below 5. Use --pvalue simulated.")
    return Correspondence(
        **attrs.asdict(attrs.evolve(test, details=details, warnings=warnings), recurse=False),
        form=form,
        inertia=inertia,
        singular_values=values,
        shares=values**2 / (inertia or 1),
        rows=left.table(u[:, :k] * signs, values[:k]),
        columns=right.table(vt[:k].T * signs, values[:k]),
        components=_components(form, counts, labels),
    )
