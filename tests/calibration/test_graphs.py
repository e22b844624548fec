import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from sojourn_graphs import compare_scorers, measure_agreement


def pvalue(name, effect, rng):
    if name == "scorers":
        group = np.arange(24) % 3
        table = pd.DataFrame({"group": group, "score": rng.normal(effect * group)})
        return compare_scorers(table, replicates=39, rng=rng).pvalue
    x, noise = rng.normal(size=(2, 25, 2))
    both = [pdist(x), pdist(2 * effect * x + noise)]
    return measure_agreement(matrices=both, statistic=name, replicates=39, rng=rng).pvalue


@pytest.mark.parametrize("name", ["kappa", "spearman", "scorers"])
def test_size_and_power(name):
    rng = np.random.default_rng(1)
    size = np.mean([pvalue(name, 0, rng) <= 0.05 for _ in range(400)])
    power = np.mean([pvalue(name, 1, rng) <= 0.05 for _ in range(60)])
    print(f"{name}: size {size:.3f}, power {power:.2f}")
    assert size < 0.05 + 3 * (0.05 * 0.95 / 400) ** 0.5
    assert power > 0.6
