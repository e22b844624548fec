"""Why intervals fall short when labels are wrong: the equations' own root is off the truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime

from sojourn_robust import robust_logistic

X = (np.arange(100) + 0.5) / 10 - 5
TRUTH = {"nominal": np.array([-1, -1.5, -1, 1.5]), "ordinal": np.array([-1, 1, 1.5])}


def chances(b, link):
    if link == "nominal":
        return special.softmax(np.c_[b[0] + b[1] * X, b[2] + b[3] * X, 0 * X], axis=1)
    return np.diff(special.expit(b[:2] - b[2] * X[:, None]), prepend=0, append=1)


def scores(b, link):
    """The score at power 0.5, written out, with a row for each x and class."""
    p = chances(b, link)
    slopes = approx_fprime(b, lambda c: chances(c, link).ravel(), centered=True)
    gradient = slopes.reshape(*p.shape, -1) / p[..., None]
    q = p**1.5 / (p**1.5).sum(axis=1, keepdims=True)
    weight = p**0.5 * (p**0.5).sum(axis=1, keepdims=True)
    centred = gradient - (q[..., None] * gradient).sum(axis=1, keepdims=True)
    return (weight[..., None] * centred).reshape(p.size, -1)


@pytest.mark.parametrize("link", TRUTH)
@pytest.mark.parametrize("share", [0, 0.05])
def test_the_limit_and_its_errors_agree_with_the_equations_written_out(link, share):
    truth = TRUTH[link]
    n = 10 * ((1 - share) * chances(truth, link) + share / 3).ravel()  # expected in 1,000 rows
    limit = optimize.root(lambda b: n @ scores(b, link), truth, options={"eps": 1e-10}).x
    slope = approx_fprime(limit, lambda b: n @ scores(b, link), 1e-3, centered=True)
    error = np.sqrt(np.linalg.solve(slope, scores(limit, link).T) ** 2 @ n)
    data = pd.DataFrame({"x": np.repeat(X, 3), "y": [0, 1, 2] * X.size, "n": n})
    fit = robust_logistic(data, formula="y ~ x", link=link, count="n")
    assert fit.coefficients.estimate == pytest.approx(limit, abs=1e-4)
    assert fit.coefficients.standard_error == pytest.approx(error, rel=1e-3)
    shift = (fit.coefficients.estimate - truth) / fit.coefficients.standard_error
    coverage = np.mean(stats.norm.cdf(1.96 - shift) - stats.norm.cdf(-1.96 - shift))
    # The bias alone gives the coverage of about 80% that simulation shows, within its error.
    assert coverage == pytest.approx(0.8 if share else 0.95, abs=0.06 if share else 1e-3)
