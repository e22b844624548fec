"""Two variables joined by a glued copula, or three by a vine of them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import special

import sojourn as sj

from .adequacy import Adequacy
from .gluing import GluedCopula

_ROOT_CELLS = 1000


@attrs.frozen(eq=False)
class Margin:
    """A variable's law: a distribution, or else sorted values joined by straight lines."""

    distribution: sj.Distribution | None
    values: sj.Array

    @property
    def _heights(self) -> sj.Array:
        return np.arange(1, self.values.size + 1) / (self.values.size + 1)

    def cdf(self, x: sj.Array) -> sj.Array:
        if self.distribution is not None:
            return self.distribution.cdf(x)
        distinct, which = np.unique(self.values, return_inverse=True)
        return np.interp(x, distinct, np.bincount(which, self._heights) / np.bincount(which))

    def quantile(self, p: sj.Array) -> sj.Array:
        if self.distribution is None:
            return np.interp(p, self._heights, self.values)
        return self.distribution.quantile(np.clip(p, 1e-12, 1 - 1e-12))


@attrs.frozen
class CopulaModel(sj.Result):
    """A joint law.

    Args:
        names: The variables. The first is the one along which pieces are glued: a vine's root.
        margins: The law of each.
        copulas: That of the first and second; for a vine also of the first and third, and of
            the second and third given the first.
        response: The variable that `predict` gives.
        adequacy: The tests of each copula.
        points: Up to 2,000 of the pseudo-observations behind each copula, for its picture.
    """

    names: list[str]
    margins: list[Margin]
    copulas: list[GluedCopula]
    response: str
    adequacy: list[Adequacy] = attrs.Factory(list)
    points: list[sj.Array] = attrs.Factory(list)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The two variables of each copula."""
        a, b, c = self.names[0], self.names[1], self.names[-1]
        return [(a, b), (a, c), (f"{b} | {a}", f"{c} | {a}")][: len(self.copulas)]

    def tables(self) -> dict[str, sj.Table]:
        pieces, whole = [], []
        for pair, copula, found in zip(self.pairs, self.copulas, self.adequacy, strict=False):
            name, tests = {"pair": ", ".join(pair)}, attrs.asdict(found)
            whole.append(name | {k: x for k, x in tests.items() if not isinstance(x, list)})
            pieces += [
                name
                | {"to": copula.edges[i + 1], "size": found.sizes[i], **attrs.asdict(piece)}
                | {"pvalue": found.piece_pvalues[i], "uniformity": found.uniformity_pvalues[i]}
                for i, piece in enumerate(copula.pieces)
            ]
        named = {"pieces": pieces, "copulas": whole}
        return {k: {c: [r[c] for r in rows] for c in rows[0]} for k, rows in named.items() if rows}

    def notes(self) -> list[str]:
        return [
            "The p-values take knots and families as given, so after a search they are too high."
        ]

    def plots(self) -> dict[str, sj.Plot]:
        def draw(i: int, ax: Any) -> None:
            ax.plot(*self.points[i], "k.", markersize=2)
            for knot in self.copulas[i].knots:
                ax.axvline(knot, color="C3", linestyle="--")
            ax.set_xlabel(f"rank of {self.pairs[i][0]}", parse_math=False)
            ax.set_ylabel(f"rank of {self.pairs[i][1]}", parse_math=False)

        return {f"Ranks and knots, pair {i + 1}": partial(draw, i) for i in range(len(self.points))}

    def copula_logpdf(self, *u: sj.Array) -> sj.Array:
        """Return the log density of the uniform variables, given in the order of `names`."""
        if len(u) == 2:
            return self.copulas[0].logpdf(*u)
        second, third, given = self.copulas
        inner = given.logpdf(second.h1(u[0], u[1]), third.h1(u[0], u[2]))
        return second.logpdf(u[0], u[1]) + third.logpdf(u[0], u[2]) + inner

    def logpdf(self, rows: pd.DataFrame) -> sj.Array:
        """Return the log density of rows. Every margin must be a distribution."""
        laws = [margin.distribution for margin in self.margins if margin.distribution is not None]
        if len(laws) < len(self.names):
            raise sj.NotApplicable("An empirical margin has no density. Use copula_logpdf.")
        pairs = [(law, sj.numeric_column(rows, n)) for law, n in zip(laws, self.names, strict=True)]
        margins = np.sum([law.logpdf(x) for law, x in pairs], axis=0)
        return sj.floats(margins + self.copula_logpdf(*(law.cdf(x) for law, x in pairs)))

    def _root_given(self, second: sj.Array, third: sj.Array, w: sj.Array) -> sj.Array:
        """Invert the root's conditional law, summed over cells that are narrow in the tails."""
        grid = special.ndtr(np.linspace(-6, 6, _ROOT_CELLS + 1))
        edges = np.unique(np.concatenate([grid, *(c.edges for c in self.copulas[:2])]))
        middle, found = (edges[1:] + edges[:-1]) / 2, np.empty(w.shape)
        for i, (b, c) in enumerate(zip(second[:, 0], third[:, 0], strict=True)):
            mass = special.softmax(self.copula_logpdf(middle, b, c) + np.log(np.diff(edges)))
            found[i] = np.interp(w[i], np.append(0, mass.cumsum()), edges)
        return found

    def _conditional(self, rows: pd.DataFrame, response: str, w: sj.Array) -> sj.Array:
        if response not in self.names:
            raise sj.InputError(f"The response must be one of {', '.join(self.names)}.")
        k, w = self.names.index(response), w + np.zeros((len(rows), 1))
        u = [
            margin.cdf(sj.numeric_column(rows, name))[:, None]
            for name, margin in zip(self.names, self.margins, strict=True)
            if name != response
        ]
        if len(u) == 1:
            found = (
                self.copulas[0].inverse_h1(u[0], w) if k else self.copulas[0].inverse_h2(w, u[0])
            )
        elif k == 0:
            found = self._root_given(u[0], u[1], w)
        else:
            other, given = self.copulas[2 - k].h1(u[0], u[1]), self.copulas[2]
            inner = given.inverse_h1(other, w) if k == 2 else given.inverse_h2(w, other)
            found = self.copulas[k - 1].inverse_h1(u[0], inner)
        return self.margins[k].quantile(found)

    def predict(
        self,
        rows: pd.DataFrame,
        *,
        response: str | None = None,
        quantiles: Sequence[float] = (0.05, 0.5, 0.95),
    ) -> pd.DataFrame:
        """Return quantiles of the response, given each row's values of the other variables."""
        chances = np.array([sj.check_fraction(q, "A quantile") for q in quantiles])
        values = self._conditional(rows, response or self.response, chances)
        return pd.DataFrame(values, rows.index, [f"quantile_{q:g}" for q in chances])

    def sample_given(
        self, rows: pd.DataFrame, size: int, *, response: str | None = None, rng: sj.Seed = None
    ) -> sj.Array:
        """Draw `size` values of the response for each row of the other variables."""
        w = np.random.default_rng(rng).random((len(rows), size))
        return self._conditional(rows, response or self.response, w)

    def sample(self, size: int, rng: sj.Seed = None) -> pd.DataFrame:
        """Draw rows of all the variables."""
        stream = np.random.default_rng(rng)
        u = list(self.copulas[-1].sample(size, stream).T)
        if len(self.names) == 3:
            root = stream.random(size)
            u = [root, *(c.inverse_h1(root, w) for c, w in zip(self.copulas, u, strict=False))]
        columns = (margin.quantile(p) for margin, p in zip(self.margins, u, strict=True))
        return pd.DataFrame(dict(zip(self.names, columns, strict=True)))


@attrs.frozen
class CopulaSample(sj.Result):
    """Simulated rows."""

    data: pd.DataFrame


def copula_sample(
    *,
    model: CopulaModel | None = None,
    pieces: Sequence[str] = (),
    knots: Sequence[float] = (),
    margins: Mapping[str, sj.DistributionLike] | None = None,
    given: pd.DataFrame | None = None,
    response: str | None = None,
    size: int = 1000,
    rng: sj.Seed = None,
) -> CopulaSample:
    """Draw from a fitted or stated copula: all of its variables, or one given the others.

    Args:
        model: A saved result of fit-copula.
        pieces: In place of a model, copulas such as clayton(2), or gumbel(3, 90) when rotated.
        knots: Where one piece ends and the next begins, from 0 to 1.
        margins: The names and laws of the two variables; by default uniform u and v.
        given: Rows with the values of all variables but the response.
        response: The variable to draw for those rows.
        size: How many rows to draw, or how many values for each given row.
        rng: The seed.
    """
    if model is None:
        uniform = Margin(sj.as_distribution("scipy:uniform(0, 1)"), np.empty(0))
        laws = {k: Margin(sj.as_distribution(x), np.empty(0)) for k, x in (margins or {}).items()}
        laws = laws or {"u": uniform, "v": uniform}
        if not pieces or len(laws) != 2:
            raise sj.InputError("Give a model, or the pieces of a copula and two margins or none.")
        copula = GluedCopula.parse(pieces, knots)
        model = CopulaModel(list(laws), list(laws.values()), [copula], list(laws)[1])
    elif pieces or knots or margins:
        raise sj.InputError("A model has its own pieces, knots and margins.")
    sj.check_count(size, "size", most=10**7 // (1 if given is None else max(len(given), 1)))
    seed = sj.seed_sequence(rng)
    if given is None:
        return CopulaSample(model.sample(size, seed))
    values = model.sample_given(given, size, response=response, rng=seed)
    rows = given.iloc[np.repeat(np.arange(len(given)), size)].reset_index(drop=True)
    return CopulaSample(rows.assign(**{f"simulated_{response or model.response}": values.ravel()}))
