"""How compact the classes are, and the features that make them most so."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .labelled import Labelled
from .rivals import Search, Settings, Space, class_means, contributions, overall, search_features


@attrs.frozen
class Compactness(sj.Result):
    """`compactness` from 0 to 1, its part `by_class`, and each row's `contribution`."""

    compactness: float
    by_class: dict[str, float]
    rows: list[int]
    contribution: sj.Array


def class_compactness(
    data: pd.DataFrame,
    *,
    label: str,
    features: Sequence[str] = (),
    metric: str = "euclidean",
    standardise: bool = True,
) -> Compactness:
    """Score how far each row is nearer to its own class than to its rivals.

    Args:
        data: The rows.
        label: The column of classes.
        features: The columns to use; by default all the others.
        metric: The name of a distance in scipy.spatial.distance.
        standardise: Give each feature mean 0 and standard deviation 1 first.
    """
    table = Labelled.read(data, label, features)
    distances = Space.of(table.points, metric, standardise).distances(table.points, table.points)
    each = contributions(distances, table.codes)
    means = class_means(each, table.codes)
    by_class = dict(zip(map(str, table.classes), means.tolist(), strict=True))
    return Compactness(float(overall(means)), by_class, sj.row_numbers(data), each)


@attrs.frozen
class FeatureSelection(sj.Result):
    """The chosen `features`, their `compactness` on these rows, and the `path` of the search."""

    features: list[str]
    compactness: float
    path: list[dict[str, Any]]

    def transform(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the chosen columns."""
        return rows[[sj.find_column(rows, name) for name in self.features]]

    def tables(self) -> dict[str, sj.Table]:
        return {"path": {key: [step[key] for step in self.path] for key in self.path[0]}}

    def verdict(self) -> str:
        return (
            f"Selected: {', '.join(self.features)}, with compactness {self.compactness:.3f}. The "
            "search flatters this figure; prototype-classifier measures held-out accuracy."
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {"Selected features": self._draw}

    def _draw(self, ax: Any) -> None:
        steps, scores = np.arange(len(self.path)) + 1, [step["compactness"] for step in self.path]
        best = [step["features"] for step in self.path].index(self.features)
        ax.plot(steps, scores, ".-")
        ax.plot(steps[best], scores[best], "o")
        ax.set_title(", ".join(self.features)[:80], parse_math=False)
        ax.set(xlabel="step of the search", ylabel="compactness")


def selection_of(table: Labelled, settings: Settings) -> FeatureSelection:
    """Run the search, and name what it found."""
    best, path = search_features(table.points, table.codes, settings)
    steps = [
        {"move": move, "compactness": score, "features": [table.names[j] for j in subset]}
        for move, subset, score in path
    ]
    cut = settings.search == "grad" and len(table.names) > settings.top
    warning = (
        f"Only the {settings.top} best single features were combined. Features that matter only "
        "jointly may have been cut; raise top to look further."
    )
    return FeatureSelection(
        [table.names[j] for j in best],
        next(score for _, subset, score in path if subset == best),
        steps,
        warnings=[warning] * cut,
    )


def select_features(
    data: pd.DataFrame,
    *,
    label: str,
    features: Sequence[str] = (),
    metric: str = "euclidean",
    standardise: bool = True,
    search: Search = "grad",
    add: int = 3,
    drop: int = 1,
    top: int = 12,
    granules: int = 20,
) -> FeatureSelection:
    """Search for the subset of features, of any size, in which the classes are most compact.

    Args:
        data: The rows.
        label: The column of classes.
        features: The candidates; by default all the other columns.
        metric: The name of a distance in scipy.spatial.distance.
        standardise: Give each feature mean 0 and standard deviation 1 first.
        search: Add and drop single features (addel), or groups of up to three (grad).
        add: The additions in each cycle.
        drop: The removals in each cycle, fewer than the additions.
        top: How many of the best single features grad makes its groups from.
        granules: How many of the best groups it searches.
    """
    if search == "none":
        raise sj.InputError("To select features, search must be addel or grad.")
    settings = Settings(metric, standardise, search, add, drop, top, granules)
    return selection_of(Labelled.read(data, label, features), settings)
