"""The Bayesian mixture, against a conjugate posterior, closed forms and simulated truth."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

import sojourn as sj
from sojourn_accelerated import PredictiveLife, life_mixture
from sojourn_accelerated.gibbs import convergence, early_share


def two_populations(size=240):
    rng, swing = np.random.default_rng(0), np.resize([100.0, 125, 150, 170], size)
    share = special.betainc(8, 3, swing / 189)
    life = np.exp(
        np.where(
            rng.random(size) < share,
            33 + 0.3 * rng.normal(size=size),
            36 + 0.5 * rng.normal(size=size),
        )
        - 5 * np.log(swing)
    )
    end = np.quantile(life, 0.8)
    return sj.Lifetimes(
        np.minimum(life, end), life < end, covariates={"swing": swing, "peak": swing + 150}
    ), share.mean()


def test_mixture_figures_computed_separately():
    share = early_share("beta", np.log([8, 3]), np.array([150 / 189]))[0]
    life = PredictiveLife(
        np.array([[share, 1 - share]]), np.array([[4.5, 6.5]]), np.sqrt([[0.028, 0.449]])
    )
    assert share == approx(0.658557, abs=1e-6)
    assert np.log(life.quantile([1e-6, 0.5, 0.9])) == approx(
        [3.463550, 4.617087, 6.865195], abs=1e-5
    )
    assert [life.logpdf(np.exp(4.6)) + 4.6, life.logsf(np.exp(7))] == approx(
        [0.275336, -2.553960], abs=1e-5
    )


@pytest.mark.parametrize("base", ["e", "10"])
def test_the_norris_landzberg_factor_holds_in_either_base(base):
    data = sj.Lifetimes([5e4, 6e4, 8e4], covariates={"swing": 150, "peak": 573.15, "period": 1})
    prior = {"minus_log_swing": 5, "activation_energy": 0.9, "log_period": 0}

    def median(swing, peak):
        return (
            life_mixture(
                data,
                components=1,
                temperature_unit="kelvin",
                log_base=base,
                prior_means=prior,
                prior_variances=dict.fromkeys(prior, 1e-14),
                use={"swing": swing, "peak": peak, "period": 1},
                b_life=[50],
                draws=20,
                rng=0,
            )
            .lives["B50"]
            .estimate
        )

    assert median(100, 523.15) / median(150, 573.15) == approx(43.3329, rel=1e-5)


def test_one_component_with_a_known_variance_has_the_conjugate_posterior():
    x, y = np.arange(6.0), np.array([1.1, 1.4, 2.2, 2.4, 3.3, 3.4])
    result = life_mixture(
        sj.Lifetimes(np.exp(y), covariates={"x": x}),
        design="linear",
        features=["x"],
        components=1,
        variance=0.25,
        prior_means={"x": 1},
        prior_variances={"x": 0.01},
        rng=0,
    )
    design = np.column_stack([np.ones(6), x])
    covariance = np.linalg.inv(design.T @ design / 0.25 + np.diag([1e-4, 100]))
    means, deviations = covariance @ (design.T @ y / 0.25 + [0, 100]), np.sqrt(np.diag(covariance))
    for row, mean, deviation in zip(result.parameters, means, deviations, strict=False):
        assert (row["mean"], row["standard_deviation"]) == (
            approx(mean, abs=4 * deviation / 4000**0.5),
            approx(deviation, rel=0.05),
        )
    assert "The prior, more than the data, decides x 1" in result.warnings[0]


@pytest.mark.parametrize("gate", ["logit", "beta"])
def test_censored_data_recover_both_populations(gate):
    data, share = two_populations()
    result = life_mixture(
        data, design="coffin-manson", gate=gate, destruction=339, draws=400, rng=0
    )
    rows = {row["parameter"]: row for row in result.parameters}
    truth = {
        "intercept 1": 33,
        "intercept 2": 36,
        "minus_log_swing 1": 5,
        "minus_log_swing 2": 5,
        "mean weight 1": share,
    }
    assert {
        k: abs(rows[k]["mean"] - v) < 3 * rows[k]["standard_deviation"] for k, v in truth.items()
    } == dict.fromkeys(truth, True)


def test_short_chains_are_reported_and_each_condition_is_validated():
    result = life_mixture(
        two_populations(80)[0],
        design="coffin-manson",
        gate="beta-fitted",
        threshold=2e4,
        destruction=339,
        validate=True,
        draws=20,
        rng=0,
    )
    assert result.status == "not-converged"
    assert result.reason in result.warnings
    assert [row["units"] for row in result.validation] == [20] * 4


def test_effective_size_of_an_autoregression_is_its_closed_form():
    from scipy.signal import lfilter

    chains = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(4, 20_000)))
    assert convergence(chains) == (approx(1, abs=0.01), approx(80_000 / 9, rel=0.1))
    assert convergence(chains + np.arange(4)[:, None])[0] > 1.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variance": 0}, "variance must be"),
        ({"log_base": "2"}, "log_base"),
        ({"components": 3}, "components"),
        ({"gate": "probit"}, "gate must be"),
        ({"threshold": 5}, "go together"),
        ({"b_life": [100]}, "percentage"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(sj.InputError, match=message):
        life_mixture(two_populations(20)[0], design="coffin-manson", **options)
