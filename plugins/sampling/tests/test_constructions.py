import numpy as np
import pytest
from scipy import stats

import sojourn as sj
from sojourn_sampling import (
    Blend,
    FromDensity,
    RandomParameter,
    Reweighted,
    Substituted,
    example_distribution,
    rejection_sample,
)

X = np.array([0.1, 0.7, 1.0, 2.5])


@pytest.mark.parametrize(
    "name", ["log-exponential", "uniform-rate", "rayleigh-cosine", "arcsine-cubic"]
)
def test_samples_of_the_bank_follow_their_laws(name):
    law = example_distribution(name)
    assert stats.kstest(law.sample(3000, 1), law.cdf).pvalue > 1e-3


def test_bank_against_closed_forms():
    assert example_distribution("log-exponential").quantile(0.3) == pytest.approx(
        np.log(-np.log(0.7))
    )
    u = np.array([1e-3, 1, 50, 1e6])
    assert example_distribution("uniform-rate").sf(u) == pytest.approx(
        -np.expm1(-2 * u) / (2 * u), rel=1e-7
    )
    assert example_distribution("uniform-rate").cdf(1) == pytest.approx(0.5676676, abs=1e-7)
    assert example_distribution("rayleigh-cosine").quantile(0.9) == pytest.approx(
        0.8569187, abs=1e-7
    )
    cubic = example_distribution("arcsine-cubic")
    assert cubic.family.constant / 4 == pytest.approx(33 / 64, abs=1e-9)
    assert cubic.mean() == pytest.approx(0.8013758, abs=1e-7)


def test_a_blend_has_the_law_of_the_closed_root():
    law = Blend([stats.uniform(-1, 2), FromDensity("x^2", -1, 1)], [3, 1])()
    assert law.quantile(0.9) == pytest.approx(0.8569187, abs=1e-7)
    assert (
        stats.kstest(law.sample(4000, 2), example_distribution("rayleigh-cosine").cdf).pvalue > 1e-3
    )


@pytest.mark.parametrize("inverse", [None, "1/x"])
def test_a_falling_map_gives_scipys_inverse_gamma(inverse):
    law, peer = Substituted("gamma", "1/u", 0, inverse=inverse)(shape=3, scale=1), stats.invgamma(3)
    assert law.pdf(X) == pytest.approx(peer.pdf(X), rel=1e-8)
    assert law.sf(X) == pytest.approx(peer.sf(X))
    assert law.quantile([0.1, 0.9]) == pytest.approx(peer.ppf([0.1, 0.9]))


def test_maps_chain_and_fit():
    root = Substituted("exponential", "u^2", 0)
    assert Substituted(root, "u^1.5", 0)(scale=1).sf(X) == pytest.approx(np.exp(-(X**3)))
    fit = sj.fit(sj.Lifetimes(X), root)
    assert fit.parameters["scale"] == pytest.approx(np.mean(X**2), rel=1e-5)


def test_gamma_frailty_gives_scipys_lomax():
    family = RandomParameter("exponential", "scale", "gamma", "1/u")
    values = {"mixing_shape": 3, "mixing_scale": 0.5}
    assert family(**values).pdf(X) == pytest.approx(stats.lomax(3, scale=2).pdf(X), rel=1e-8)
    joint = stats.gamma(3, scale=0.5).pdf(2) * 2 * np.exp(-2 * X)
    assert family.joint_pdf(2, X, **values) == pytest.approx(joint)
    rate, life = family.pairs(4000, 1, **values)
    assert stats.kstest(rate * life, "expon").pvalue > 1e-3


def test_bare_densities_keep_far_modes_and_poles():
    law = FromDensity("exp(-x^2/2) + 3*exp(-(x-200)^2/2)")()
    assert law.cdf([100, 201]) == pytest.approx([0.25, 0.25 + 0.75 * stats.norm.cdf(1)])
    assert FromDensity("exp(-x)/sqrt(x)", 0)().cdf(X) == pytest.approx(stats.gamma(0.5).cdf(X))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Substituted("exponential", "u^2"), "not monotone"),
        (lambda: Substituted("exponential", "u", 1), "support of base"),
        (lambda: Substituted("exponential", "u^2", 0, inverse="x"), "undo"),
        (lambda: RandomParameter("exponential", "scale", stats.norm()), "must be positive"),
        (lambda: RandomParameter("normal", "mu", stats.norm())(sigma=0.001), "Raise nodes"),
        (lambda: Blend([stats.norm()], [1, 2]), "one weight"),
        (lambda: FromDensity("1/x", 1), "converge"),
        (lambda: FromDensity("1/x", 0, 1), "converge"),
        (lambda: FromDensity("x", -1, 2), "density is -"),
        (lambda: Reweighted(stats.uniform(), "3*x", 2), "outside its bounds"),
    ],
)
def test_bad_constructions_are_refused(build, message):
    with pytest.raises(sj.InputError, match=message):
        build()


def test_rejection_reports_the_closed_form_cost_and_constant():
    found = rejection_sample(
        [stats.powerlaw(4)],
        target="(2 + arcsin(x)/(5*pi)) * x^3",
        max_factor=2.1 / 4,
        min_factor=0.5,
        size=50_000,
        rng=1,
    )
    assert found.constant == pytest.approx(33 / 64, abs=4 * found.constant_standard_error)
    assert found.mean_trials == pytest.approx(1.0181818, abs=4 * found.mean_trials_standard_error)
    assert found.trials_bound == pytest.approx(1.05)
    assert found.evaluations_per_value == pytest.approx(1.0181818 / 21, abs=0.004)


def test_rejection_in_two_dimensions_and_its_cap():
    plane = [stats.multivariate_normal([0, 0])]
    found = rejection_sample(plane, target="x1^2 + x2^2 < 1", max_factor=10.4, size=5000, rng=1)
    assert found.constant == pytest.approx(np.pi, abs=4 * found.constant_standard_error)
    assert stats.kstest((found.values**2).sum(1), "uniform").pvalue > 1e-3
    with pytest.raises(sj.ComputationError, match="accepted"):
        rejection_sample([stats.norm()], factor="x > 9", max_factor=1, size=10, rng=1)


def test_a_fitted_construction_is_saved_opened_and_tested(tmp_path):
    data, saved = tmp_path / "lives.csv", tmp_path / "fit.json"
    data.write_text("time\n" + "\n".join(map(str, X)))
    family = "substituted(exponential, map='(u)^2', low=0, inverse='sqrt(x)')"
    assert (
        sj.main(["fit", str(data), "--dist", family, "--replicates", "19", "-o", str(saved)]) == 0
    )
    assert sj.as_distribution(saved).sf(1) == pytest.approx(np.exp(-1 / np.mean(X**2)), rel=1e-5)


def test_heavy_tails_have_no_finite_moments():
    assert np.isnan(FromDensity("1/(1+x^2)")().mean())
    assert FromDensity("1/x^2", 1)().mean() == np.inf
    pareto = FromDensity("1/x^3", 1)()
    assert (pareto.mean(), pareto.variance()) == pytest.approx((2, np.inf))
    assert FromDensity("x*exp(-x)", 0)().variance() == pytest.approx(2)
