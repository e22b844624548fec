"""Time draws from a bare density and by thinning, beside scipy and numpy."""

import time

import numpy as np
from scipy.stats import sampling

from sojourn_sampling import FromDensity, poisson_events

SIZE = 2_000_000


class Quartic:
    def pdf(self, x):
        return np.exp(-(x**4))


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def by_hand():
    rng = np.random.default_rng(1)
    t = np.sort(rng.uniform(0, SIZE / 2, rng.poisson(SIZE)))
    return t[2 * rng.random(t.size) < 1 + np.sin(t)]


def thinned(rule):
    return poisson_events("1 + sin(t)", bound=2, horizon=SIZE / 2, rule=rule, rng=1)


if __name__ == "__main__":
    ours = seconds(lambda: FromDensity("exp(-x^4)")().sample(SIZE, 1))
    peer = seconds(lambda: sampling.NumericalInversePolynomial(Quartic()).rvs(SIZE))
    print(f"bare density: {SIZE / ours:.2g} values/s; scipy {SIZE / peer:.2g}; {ours / peer:.2f}x")
    peer = seconds(by_hand)
    for rule in ("classical", "one-uniform"):
        ours = seconds(lambda rule=rule: thinned(rule))
        print(
            f"{rule}: {SIZE / ours:.2g} candidates/s; numpy {SIZE / peer:.2g}; {ours / peer:.2f}x"
        )
