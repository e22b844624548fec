"""Families against scipy, mpmath and closed forms."""

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sojourn as sj
from sojourn_lifetimes import hazard_peak

X = np.array([0.01, 0.4, 1.0, 2.5, 6.0, 19.0])
SAME = {
    "exponential(scale=3)": stats.expon(scale=3),
    "weibull(shape=0.7, scale=3)": stats.weibull_min(0.7, scale=3),
    "lognormal(mu=1, sigma=0.8)": stats.lognorm(0.8, scale=np.e),
    "loglogistic(shape=3, scale=2)": stats.fisk(3, scale=2),
    "gamma(shape=0.4, scale=2)": stats.gamma(0.4, scale=2),
    "birnbaum-saunders(shape=1.4, scale=2)": stats.fatiguelife(1.4, scale=2),
    "inverse-gaussian(mean=3, shape=2)": stats.invgauss(1.5, scale=2),
    "normal(mu=2, sigma=3)": stats.norm(2, 3),
    "logistic(location=2, scale=3)": stats.logistic(2, 3),
    "smallest-extreme-value(location=9, scale=3)": stats.gumbel_l(9, 3),
    "largest-extreme-value(location=2, scale=3)": stats.gumbel_r(2, 3),
    "gompertz(rate=0.1, growth=0.2)": stats.gompertz(0.5, scale=5),
    "makeham(rate=0.1, growth=0.2, background=0)": stats.gompertz(0.5, scale=5),
    "generalised-gamma(mu=0, sigma=0.8, skew=0.5)": stats.gengamma(4, 0.625, scale=0.25**1.6),
    "generalised-gamma(mu=0, sigma=0.2, skew=-0.5)": stats.gengamma(4, -2.5, scale=0.25**-0.4),
    "generalised-gamma(mu=1, sigma=0.8, skew=0)": stats.lognorm(0.8, scale=np.e),
    "power-generalised-weibull(shape=2, tail=1, scale=9)": stats.weibull_min(2, scale=9),
    "nadarajah-haghighi(shape=1, scale=3)": stats.expon(scale=3),
    "generalised-birnbaum-saunders(kernel=normal, shape=1, scale=2)": stats.fatiguelife(1, scale=2),
    "shift(gamma, shape=2, scale=3, location=0.5)": stats.gamma(2, 0.5, 3),
    "truncated(normal, low=0.2, high=8, mu=2, sigma=3)": stats.truncnorm(-0.6, 2, 2, 3),
    "mixture(exponential, weight=0.3, scale1=3, scale2=3)": stats.expon(scale=3),
}
KERNELS = {
    "t, df=5": stats.t(5),
    "cauchy": stats.cauchy(),
    "laplace": stats.laplace(),
    "logistic": stats.logistic(),
    "power-exponential, power=1.5": stats.gennorm(1.5),
    "pearson-vii, q=3, r=2": stats.t(5, scale=0.4**0.5),
    "logistic-iii, q=1": stats.logistic(),
    "kotz, q=1, r=0.5, s=1": stats.norm(),
    "kotz, q=2, r=1, s=0.5": stats.dgamma(3),
    "scipy:hypsecant(scale=2)": stats.hypsecant(scale=2),
}


@pytest.mark.parametrize(("spec", "law"), SAME.items(), ids=list(SAME))
def test_family_agrees_with_scipy(spec, law):
    ours = sj.as_distribution(spec)
    assert ours.pdf(X) == approx(law.pdf(X), rel=1e-8)
    assert ours.sf(X) == approx(law.sf(X), rel=1e-8)
    assert ours.quantile([0.01, 0.5, 0.99]) == approx(law.ppf([0.01, 0.5, 0.99]), rel=1e-8)
    assert (ours.mean(), ours.variance()) == approx((law.mean(), law.var()), rel=1e-6)


@pytest.mark.parametrize(("kernel", "law"), KERNELS.items(), ids=list(KERNELS))
def test_each_fatigue_kernel_is_the_scipy_law_of_z(kernel, law):
    ours = sj.as_distribution(f"generalised-birnbaum-saunders(kernel={kernel}, shape=1.3, scale=2)")
    up, down = np.sqrt(X / 2), np.sqrt(2 / X)
    assert ours.sf(X) == approx(law.sf((up - down) / 1.3), rel=1e-8)
    assert ours.pdf(X) == approx(law.pdf((up - down) / 1.3) * (up + down) / (2.6 * X), rel=1e-8)
    assert np.isfinite(ours.logsf(1e5))


def test_a_t_kernel_has_no_moments_from_half_its_degrees_of_freedom():
    law = sj.as_distribution("generalised-birnbaum-saunders(kernel=t, df=3, shape=0.5, scale=1)")
    assert (law.mean(), law.variance()) == (approx(1 + 0.25 * 3 / 2, rel=1e-6), np.inf)


@pytest.mark.parametrize("skew", [0.0099, 0.0101, -0.005, 1.5])
@pytest.mark.parametrize("w", [-3, 0.0, 2, 5])
def test_generalised_gamma_tail_agrees_with_mpmath_on_both_sides_of_its_switch(skew, w):
    a = mpmath.mpf(skew) ** -2
    upper = mpmath.gammainc(a, a * mpmath.exp(skew * w), mpmath.inf, regularized=True)
    ours = sj.load("generalised-gamma")(mu=0, sigma=1, skew=skew).logsf(np.exp(w))
    assert ours == approx(float(mpmath.log(upper if skew > 0 else 1 - upper)), rel=1e-7)


def test_inverse_gaussian_hazards_do_not_overflow():
    """Computed separately; the hazard tends to shape / (2 mean**2)."""
    law = sj.load("inverse-gaussian")(mean=1, shape=2)
    assert [law.cumulative_hazard(1), *law.hazard([1, 1e4])] == approx(
        [0.988049, 1.515408, 1.00015], abs=1e-5
    )
    assert sj.load("inverse-gaussian")(mean=1, shape=1000).cumulative_hazard(1.1) == approx(
        6.710916
    )


@pytest.mark.parametrize(
    ("name", "point", "score"),
    [
        ("birnbaum-saunders", {"shape": 1.4, "scale": 7.7}, [-0.159925, -0.086210]),
        ("inverse-gaussian", {"mean": 19.3, "shape": 4.76}, [-0.014925, -0.078414]),
    ],
)
def test_gradient_of_the_log_hazard_is_the_analytic_score(name, point, score):
    def log_hazard(key, step):
        return np.log(sj.load(name)(**point | {key: point[key] + step}).hazard(3))

    assert [(log_hazard(k, 1e-5) - log_hazard(k, -1e-5)) / 2e-5 for k in point] == approx(
        score, abs=1e-6
    )


def test_hazard_peak_of_a_loglogistic_is_its_closed_form():
    assert hazard_peak("loglogistic(shape=3, scale=10)").time == approx(10 * 2 ** (1 / 3), rel=1e-6)
    laws = ("weibull(shape=2, scale=1)", "weibull(shape=0.5, scale=1)", "exponential(scale=1)")
    assert [hazard_peak(law).status for law in laws] == ["rises", "falls", "constant"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("generalised-birnbaum-saunders(kernel=gauss)", "no kernel 'gauss'"),
        ("generalised-birnbaum-saunders(kernel=t, q=2)", "no constant q"),
        ("generalised-birnbaum-saunders(kernel=scipy:expon(scale=1))", "symmetric"),
        ("shift(shift)", "already has a parameter 'location'"),
        ("truncated(weibull, low=5, high=2)", "low below high"),
    ],
)
def test_wrong_settings_are_named(spec, message):
    with pytest.raises(sj.InputError, match=message):
        sj.load(spec)


@pytest.mark.parametrize("x", [700.0, 5e3, 1e7, 1e12, 1e200])
def test_gamma_quantiles_where_the_survival_underflows(x):
    """With shape 3, S(x) = (1 + x + x**2 / 2) exp(-x)."""
    hazard = x - 2 * np.log(x) - np.log(1 / x / x + 1 / x + 0.5)
    found = sj.load("gamma")(shape=3, scale=2).inverse_cumulative_hazard([hazard, 0, np.inf])
    assert found == pytest.approx([2 * x, 0, np.inf], rel=1e-12)


@pytest.mark.parametrize("time", [1e-300, 1e300])
def test_equal_times_of_any_magnitude_have_no_weibull_maximum(time):
    assert not sj.fit(sj.Lifetimes([time] * 5), "weibull").usable
