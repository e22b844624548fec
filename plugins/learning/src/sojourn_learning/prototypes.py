"""A classifier made of a few of the training rows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj
from sojourn_kernels import numeric_columns

from .labelled import Labelled, check_sizes, stratified_folds
from .rivals import Search, Settings, Space, choose_prototypes, search_features, similarity
from .selection import FeatureSelection, selection_of


@attrs.frozen(eq=False)
class Prototypes:
    """The chosen training `rows`, their values and classes, and the space they lie in."""

    rows: sj.Integers
    points: sj.Array
    codes: sj.Integers
    space: Space

    @classmethod
    def fit(
        cls, points: sj.Array, codes: sj.Integers, settings: Settings, threshold: float
    ) -> Prototypes:
        """Choose prototypes in all the given columns."""
        space = Space.of(points, settings.metric, settings.standardise)
        rows = choose_prototypes(space.distances(points, points), codes, threshold)
        return cls(rows, points[rows], codes[rows], space)

    def classify(self, at: sj.Array) -> tuple[sj.Integers, sj.Array]:
        """Return the nearest prototype's class, and F against the nearest of another class."""
        codes, confidence = np.empty(len(at), np.int64), np.empty(len(at))
        for block in (slice(i, i + 1024) for i in range(0, len(at), 1024)):
            distances = self.space.distances(at[block], self.points)
            codes[block] = self.codes[distances.argmin(axis=1)]
            rival = np.where(self.codes != codes[block, None], distances, np.inf).min(axis=1)
            confidence[block] = similarity(distances.min(axis=1), rival)
        return codes, confidence


@attrs.frozen
class PrototypeModel(sj.Result):
    """A fitted classifier.

    Args:
        features: The columns that it uses.
        classes: The labels.
        rows: The prototypes' rows in the training table.
        prototypes: Their values, with the metric and scaling.
        selection: The search for features, if there was one.
        accuracy: On held-out halves, for it and two baselines: the mean and standard deviation.
    """

    features: list[str]
    classes: list[Any]
    rows: list[int]
    prototypes: Prototypes = attrs.field(repr=False)
    selection: FeatureSelection | None
    accuracy: dict[str, dict[str, float]]

    def predict(self, rows: pd.DataFrame | ArrayLike) -> pd.DataFrame:
        """Return each row's `label`, and a `confidence` from 0 to 1 that is not a probability."""
        codes, confidence = self.prototypes.classify(numeric_columns(rows, self.features))
        return pd.DataFrame({"label": [self.classes[c] for c in codes], "confidence": confidence})

    def tables(self) -> dict[str, sj.Table]:
        labels = [self.classes[code] for code in self.prototypes.codes]
        names = [f"{n} (feature)" if n in ("row", "label") else n for n in self.features]
        values = dict(zip(names, self.prototypes.points.T, strict=True))
        found: dict[str, sj.Table] = {"prototypes": {"row": self.rows, "label": labels, **values}}
        if self.accuracy:
            scores = {
                k: [row[k] for row in self.accuracy.values()]
                for k in ("mean", "standard_deviation")
            }
            found["accuracy"] = {"model": list(self.accuracy), **scores}
        return found | (self.selection.tables() if self.selection else {})

    def verdict(self) -> str:
        text = f"{len(self.rows)} prototypes in {len(self.features)} feature(s)."
        if not self.accuracy:
            return text
        ours, nearest, majority = (row["mean"] for row in self.accuracy.values())
        return (
            f"{text} Held-out accuracy is {ours:.1%}, against {nearest:.1%} for the nearest "
            f"neighbour in all the features and {majority:.1%} for the commonest class."
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {"Prototypes": self._draw} | (self.selection.plots() if self.selection else {})

    def _draw(self, ax: Any) -> None:
        points, codes = self.prototypes.points, self.prototypes.codes
        x, y = points[:, 0], points[:, 1] if len(self.features) > 1 else codes
        ax.scatter(x, y, c=[f"C{code % 10}" for code in codes])
        for a, b, code in list(zip(x, y, codes, strict=True))[:60]:
            ax.text(a, b, f" {self.classes[code]}", parse_math=False)
        ax.set_xlabel(self.features[0], parse_math=False)
        ax.set_ylabel([*self.features, "class"][1], parse_math=False)


def _held_out(
    table: Labelled, settings: Settings, threshold: float, rng: np.random.Generator, _size: int
) -> list[float]:
    train = stratified_folds(table.codes, 2, rng) == 0
    points, codes, rest = table.points[train], table.codes[train], table.points[~train]
    kept = list(search_features(points, codes, settings)[0])
    ours = Prototypes.fit(points[:, kept], codes, settings, threshold).classify(rest[:, kept])[0]
    distances = Space.of(points, settings.metric, settings.standardise).distances(rest, points)
    guesses = (ours, codes[distances.argmin(axis=1)], np.bincount(codes).argmax())
    return [float(np.mean(guess == table.codes[~train])) for guess in guesses]


def prototype_classifier(
    data: pd.DataFrame,
    *,
    label: str,
    features: Sequence[str] = (),
    metric: str = "euclidean",
    standardise: bool = True,
    threshold: float = 0.0,
    search: Search = "none",
    add: int = 3,
    drop: int = 1,
    top: int = 12,
    granules: int = 20,
    splits: int = 10,
    rng: sj.Seed = None,
) -> PrototypeModel:
    """Classify by the nearest of a few prototype rows, chosen by rival similarity.

    Args:
        data: The rows.
        label: The column of classes.
        features: The columns to use; by default all the others.
        metric: The name of a distance in scipy.spatial.distance.
        standardise: Give each feature mean 0 and standard deviation 1 in the training rows.
        threshold: The similarity to its own prototype that covers a row; higher keeps more.
        search: How to select features first: singly (addel), in groups (grad), or not at all.
        add: The additions in each cycle of the search.
        drop: The removals in each cycle, fewer than the additions.
        top: How many of the best single features grad makes its groups from.
        granules: How many of the best groups it searches.
        splits: The random halvings that measure accuracy, each with its own search; 0 for none.
        rng: Their seed.
    """
    table = Labelled.read(data, label, features)
    settings = Settings(metric, standardise, search, add, drop, top, granules)
    if sj.check_count(splits, "splits", least=0):
        check_sizes(table.classes, table.codes, 4, " Use splits=0 to fit without validation.")
    selection = None if search == "none" else selection_of(table, settings)
    names = table.names if selection is None else selection.features
    model = Prototypes.fit(numeric_columns(data, names), table.codes, settings, threshold)
    accuracy = {}
    if splits:
        scores = sj.replicate(
            partial(_held_out, table, settings, threshold), splits, rng=rng, block=1
        )
        models = ("prototypes", "nearest neighbour", "commonest class")
        for name, row in zip(models, np.transpose(scores), strict=True):
            spread = float(row.std(ddof=1)) if splits > 1 else np.nan
            accuracy[name] = {"mean": float(row.mean()), "standard_deviation": spread}
    warnings = list(selection.warnings) if selection else []
    if (model.classify(model.points)[1] == 0).any():
        warnings.append("Some rows of different classes are identical, and cannot be told apart.")
    rows = np.array(sj.row_numbers(data))[model.rows].tolist()
    return PrototypeModel(names, table.classes, rows, model, selection, accuracy, warnings=warnings)
