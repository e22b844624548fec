"""Whether the trainers or evaluators of a process score alike."""

from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import stats

import sojourn as sj

from .columns import filled, label


@attrs.frozen
class ScoreComparison(sj.TestResult):
    """A Kruskal-Wallis test, each group's difference from the overall mean, and the outliers."""

    groups: list[dict[str, Any]]
    outliers: list[dict[str, Any]]


def _shuffled(ranks: sj.Array, counts: sj.Integers, rng: np.random.Generator, size: int) -> Any:
    """Return the Kruskal-Wallis statistic of centred ranks that are dealt to groups at random."""
    dealt = rng.permuted(np.tile(ranks, (size, 1)), axis=1)
    sums = np.add.reduceat(dealt, np.cumsum(counts) - counts, axis=1)
    return (sums**2 / counts).sum(axis=1) / ranks.var(ddof=1)


def compare_scorers(
    data: pd.DataFrame,
    *,
    response: str = "score",
    group: str = "group",
    replicates: int = 999,
    rng: sj.Seed = None,
) -> ScoreComparison:
    """Test whether groups of scores differ, and list scores outside their group's Tukey fences.

    Args:
        data: A row for each score.
        response: The column of scores.
        group: The column that names the trainer or evaluator.
        replicates: The number of permutations behind the p-value.
        rng: The seed.
    """
    values = sj.numeric_column(data, response)
    codes, names = pd.factorize(filled(data, group).map(label))
    if len(names) < 2 or not np.ptp(values):
        raise sj.NotApplicable("The test needs two or more groups, and scores that vary.")
    samples = [values[codes == k] for k in range(len(names))]
    formula = stats.kruskal(*samples)
    task = partial(_shuffled, stats.rankdata(values) - (values.size + 1) / 2, np.bincount(codes))
    block = max(1, 100_000 // values.size)
    test = sj.simulated_tests(formula.statistic, task, replicates=replicates, rng=rng, block=block)
    low, high = np.array([np.quantile(sample, [0.25, 0.75]) for sample in samples])[codes].T
    far = np.flatnonzero(np.maximum(low - values, values - high) > 1.5 * (high - low))
    lines = sj.row_numbers(data)
    return ScoreComparison(
        test[0].statistic,
        test[0].pvalue,
        [
            {"group": name, "count": x.size, "mean": x.mean(), "median": np.median(x)}
            | {"difference": x.mean() - values.mean()}
            for name, x in zip(names, samples, strict=True)
        ],
        [{"row": lines[i], "group": names[codes[i]], "score": values[i]} for i in far.tolist()],
        standard_error=test[0].standard_error,
        method="permutation",
        replicates=replicates,
        details={"chi_square_pvalue": float(formula.pvalue)},
    )
