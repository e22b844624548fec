"""Times GEE beside a bare call of statsmodels, and trajectory mixtures at two sizes."""

from time import process_time

import numpy as np
import statsmodels.api as sm

from sojourn_regression import gee_regression, simulate_visits, trajectory_mixture

for subjects in (10, 500, 5000):  # the first round only warms up
    data = simulate_visits(coefficients=[1, 0.5], variance=1, subjects=subjects, rng=0).data
    marks = [process_time()]
    gee_regression(data, formula="y ~ x1")
    marks.append(process_time())
    sm.GEE(
        data.y, sm.add_constant(data.x1), data.subject, cov_struct=sm.cov_struct.Exchangeable()
    ).fit()
    marks.append(process_time())
    data["y"] += data.subject % 3 * data.visit
    trajectory_mixture(data, formula="y ~ x1", time="visit", groups=3, rng=0)
    ours, theirs, mixture = np.diff([*marks, process_time()])
    if subjects > 10:
        print(
            f"{len(data):,} rows: GEE {ours:.2f} s, statsmodels {theirs:.2f} s, ratio "
            f"{ours / theirs:.1f}; three trajectories {mixture:.2f} s"
        )
