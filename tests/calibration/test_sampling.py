"""Coverage of the standard errors that the samplers report."""

import numpy as np
import pytest

from sojourn_sampling import example_distribution, poisson_events, rejection_sample

RUNS = 1000


def check(name, pairs, truth):
    value, error = np.transpose(pairs)
    share = np.mean(np.abs(value - truth) <= 1.96 * error)
    print(f"\n{name}: covers {share:.3f} of {RUNS}")
    assert share == pytest.approx(0.95, abs=3.5 * (0.05 * 0.95 / RUNS) ** 0.5)


@pytest.mark.parametrize("rule", ["classical", "one-uniform"])
def test_mean_counts_are_covered(rule):
    runs = (
        poisson_events("t", bound=2, horizon=2, rule=rule, replicates=300, rng=i)
        for i in range(RUNS)
    )
    check(rule, [(run.mean_count, run.standard_error) for run in runs], 2)


def test_normalising_constants_are_covered():
    law = example_distribution("rayleigh-cosine")
    runs = (
        rejection_sample([law], factor="x^2", max_factor=1, size=500, rng=i) for i in range(RUNS)
    )
    check("rejection", [(run.constant, run.constant_standard_error) for run in runs], 0.4)
