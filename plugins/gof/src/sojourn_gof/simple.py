"""The known null laws for complete data when no parameter was estimated."""

from math import erfc, exp, sqrt

import numpy as np

import sojourn as sj


def largest_gap(statistic: float, units: int) -> float:
    """Return D from Bolshev's form of the Kolmogorov statistic."""
    return (6 * sqrt(units) * statistic - 1) / (6 * units)


def anderson_darling_tail(z: float) -> float:
    """Return the upper tail of the limit law, by Marsaglia's (2004) fits and its asymptote."""
    if z > 8:
        return sqrt(3) * erfc(sqrt(z)) * (1 + 11 / (36 * z))
    if z < 2:
        series = np.polyval([0.00168691, -0.011672, 0.0347962, -0.0649821, 0.247105, 2.00012], z)
        return float(1 - exp(-1.2337141 / z) / sqrt(z) * series)
    series = np.polyval([-0.0003146, 0.008056, -0.082433, 0.43424, -2.30695, 1.0776], z)
    return float(-np.expm1(-np.exp(series)))


def simple_test(name: str, statistic: float, fit: sj.Fit) -> sj.TestResult:
    """Return the outcome of a test of one fully stated distribution."""
    from scipy import stats

    data = fit.data
    if name == "kolmogorov":
        pvalue = float(stats.kstwo.sf(largest_gap(statistic, data.units), data.units))
    elif name == "cramer-von-mises":
        uniforms = fit.distribution.cdf(np.repeat(data.time, data.count.astype(np.int64)))
        pvalue = float(stats.cramervonmises(uniforms, "uniform").pvalue)
    else:
        pvalue = anderson_darling_tail(statistic)
    return sj.TestResult(statistic, pvalue, method="the known law, since nothing was estimated")
