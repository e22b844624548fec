"""Kernel regression beside statsmodels, and its time and memory on 20,000 rows."""

import resource
import time
import warnings

import numpy as np
import pandas as pd
from statsmodels.nonparametric.kernel_regression import KernelReg

import sojourn_kernels as sk


def timed(function, *args, **options):
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def records(n):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 3, (n, 3))
    return x, np.sin(2 * x[:, 0]) + 0.3 * x[:, 1] ** 2 + rng.normal(0, 0.2, n)


def main():
    warnings.simplefilter("ignore", FutureWarning)
    x, y = records(300)
    ours, mine = timed(sk.leave_one_out_bandwidth, x, y, "gaussian")
    peer, theirs = timed(KernelReg, y, x, "ccc", reg_type="lc")
    errors = [
        np.mean((y - sk.leave_one_out_mean(x, y, abs(h), "gaussian")) ** 2) for h in (ours, peer.bw)
    ]
    print(f"tune 300 rows: {mine:.2f} s, statsmodels {theirs:.2f} s, ratio {theirs / mine:.1f}")
    print(f"  leave-one-out error {errors[0]:.5f}, statsmodels {errors[1]:.5f}")
    x, y = records(20_000)
    widths = [0.1, 0.2, 1.0]
    ours, mine = timed(sk.kernel_mean, x[:2000], x, y, widths, "gaussian")
    peer, theirs = timed(KernelReg(y, x, "ccc", reg_type="lc", bw=widths).fit, x[:2000])
    print(
        f"predict 2,000 rows: {mine:.2f} s, statsmodels {theirs:.2f} s, ratio {theirs / mine:.1f}"
    )
    print(f"  largest difference {np.abs(ours - peer[0]).max():.1e}")
    fit, seconds = timed(sk.kernel_regression, pd.DataFrame(x).assign(y=y), response="y", rng=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # KiB on Linux
    print(f"tune and validate 20,000 rows: {seconds:.1f} s, peak of the process {peak:.0f} MB")
    print(f"  held-out rmse {fit.validation['kernel']['rmse']:.3f}, where the noise is 0.2")


if __name__ == "__main__":
    main()
