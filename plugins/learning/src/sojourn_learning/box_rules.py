"""Range rules for a rare class, from a table, with their held-out recall and false alarms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

import sojourn as sj
from sojourn_kernels import chosen_columns, column_scales, numeric_columns

from .boxes import Boxes, Rule, best_subset, fit_boxes, left_out_flags
from .labelled import flagged_rows, stratified_folds


@attrs.frozen
class BoxRules(sj.Result):
    """Fitted range rules.

    Args:
        features: The columns that they use.
        positive: The class that they flag.
        boxes: The bounds, and the rare cases in each box.
        captured: The ordinary training cases inside a box.
        conflicts: The rows of rare cases that equal an ordinary case in these features.
        validation: How the next three were measured.
        recall: The share of held-out rare cases that were flagged.
        false_alarms: The share of held-out ordinary cases that were flagged.
        baseline: The same two, leave-one-out, for the nearest neighbour in all the features.
    """

    features: list[str]
    positive: str
    boxes: Boxes
    captured: int
    conflicts: list[int]
    validation: str
    recall: float
    false_alarms: float
    baseline: dict[str, float]

    def predict(self, rows: pd.DataFrame | ArrayLike) -> sj.Mask:
        """Say which rows are flagged."""
        return self.boxes.contain(numeric_columns(rows, self.features))

    def tables(self) -> dict[str, sj.Table]:
        left, right = "[]" if self.boxes.closed else "()"
        rules = [
            " and ".join(
                f"{name} = {a:.12g}" if a == b else f"{name} in {left}{a:.12g}, {b:.12g}{right}"
                for name, a, b in zip(self.features, low, high, strict=True)
            )
            for low, high in zip(self.boxes.low, self.boxes.high, strict=True)
        ]
        scores = {key: [getattr(self, key), value] for key, value in self.baseline.items()}
        return {
            "boxes": {"cases": self.boxes.cases, "rule": rules},
            "validation": {"model": ["boxes", "nearest neighbour"], **scores},
        }

    def verdict(self) -> str:
        return (
            f"{len(self.boxes.cases)} box(es) hold every case of {self.positive} and "
            f"{self.captured} other(s). By {self.validation}, they flag {self.recall:.0%} of new "
            f"cases, with {self.false_alarms:.1%} false alarms."
        )

    def plots(self) -> dict[str, sj.Plot]:
        return {"Boxes": self._draw}

    def _draw(self, ax: Any) -> None:
        bounds = np.array([self.boxes.low[:, 0], self.boxes.high[:, 0]])
        finite = bounds[np.isfinite(bounds)]
        margin = np.ptp(finite) / 4 or 1.0
        low, high = np.clip(bounds, finite.min() - margin, finite.max() + margin)
        boxes = np.arange(len(low)) + 1
        ax.hlines(boxes, low, high, linewidth=4)
        ax.plot(bounds, [boxes, boxes], "k|")
        ax.set_xlabel(self.features[0], parse_math=False)
        ax.set_ylabel("box (a side with no tick is unbounded)")


def _rates(flags: sj.Mask, rare: sj.Mask) -> dict[str, float]:
    return {"recall": float(flags[rare].mean()), "false_alarms": float(flags[~rare].mean())}


def _neighbour_rates(points: sj.Array, rare: sj.Mask) -> dict[str, float]:
    """Score every rare case, and up to about 2,000 evenly spaced ordinary ones."""
    scaled, ordinary = points / column_scales(points), np.flatnonzero(~rare)
    rows = np.append(np.flatnonzero(rare), ordinary[:: 1 + len(ordinary) // 2000])
    pairs = np.asarray(KDTree(scaled).query(scaled[rows], k=2)[1])
    return _rates(rare[np.where(pairs[:, 0] == rows, pairs[:, 1], pairs[:, 0])], rare[rows])


def box_classifier(
    data: pd.DataFrame,
    *,
    label: str,
    positive: str | None = None,
    features: Sequence[str] = (),
    rule: Rule = "multi",
    max_features: int | None = None,
    folds: int = 5,
    rng: sj.Seed = None,
) -> BoxRules:
    """Learn range rules that flag the cases of a rare class, even in separate groups.

    Args:
        data: The cases.
        label: The column of classes.
        positive: The class to flag; by default 1, in a column of 0 and 1.
        features: The columns to use; by default all the others.
        rule: A box around each rare case (multi), one around them all (single), or boxes grown in
            the order of the rows (online).
        max_features: Search the subsets of up to this many features, as boxes shrink fast.
        folds: The folds that validate a search or the online rule. Otherwise one row is left out.
        rng: The seed of the folds.
    """
    names = chosen_columns(data, features, label)
    value, rare = flagged_rows(data, label, positive)
    points = numeric_columns(data, names)
    kept = best_subset(points, rare, rule, max_features)
    used, warnings = points[:, kept], []
    boxes = fit_boxes(used, rare, rule)
    if max_features is None and rule != "online":
        flags, how = left_out_flags(points, rare, rule), "leaving one out"
    else:
        if min(rare.sum(), (~rare).sum()) < 2:
            raise sj.InputError(
                "Validating a search or the online rule needs 2 rows of each class."
            )
        folds = min(sj.check_count(folds, "folds", least=2), len(rare))
        fold = stratified_folds(rare, folds, np.random.default_rng(sj.seed_sequence(rng)))
        flags, how = np.zeros(len(rare), bool), f"{folds} folds, each fitted from scratch"
        for test in (fold == k for k in range(folds)):
            own = points[:, best_subset(points[~test], rare[~test], rule, max_features)]
            flags[test] = fit_boxes(own[~test], rare[~test], rule).contain(own[test])
    numbers = sj.row_numbers(data)
    exact = Boxes.of(used[~rare], used[~rare]).contain(used[rare])
    conflicts, rates = [numbers[i] for i in np.flatnonzero(rare)[exact]], _rates(flags, rare)
    if conflicts:
        warnings.append(
            f"{len(conflicts)} rare case(s), the first in row {conflicts[0]}, equal an ordinary "
            "case and cannot be separated from it."
        )
    if rates["recall"] < 0.5 and len(kept) > 1:
        warnings.append("Most new cases would be missed. Use fewer features, or max_features.")
    return BoxRules(
        [names[j] for j in kept],
        f"{label} = {value}",
        boxes,
        int(boxes.contain(used[~rare]).sum()),
        conflicts,
        how,
        rates["recall"],
        rates["false_alarms"],
        _neighbour_rates(points, rare),
        warnings=warnings,
    )
