import numpy as np
import pandas as pd

from sojourn_projects import simulate_project


def test_quantile_limits_cover_the_closed_form():
    pair = pd.DataFrame({"name": ["A", "B"], "predecessors": "", "optimistic": 0, "likely": 0})
    pair["pessimistic"] = 1
    hits = []
    for seed in range(200):
        found = simulate_project(pair, quantiles=(0.5, 0.9), replicates=2000, rng=seed).quantiles
        exact = 1 - (1 - found["probability"] ** 0.5) ** 0.2
        hits.append((found["low"] <= exact) & (exact <= found["high"]))
    print("coverage", np.mean(hits, axis=0))
    assert np.mean(hits, axis=0).min() > 0.95 - 3 * (0.05 * 0.95 / 200) ** 0.5
