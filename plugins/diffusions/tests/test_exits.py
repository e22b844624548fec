import numpy as np
import pytest
from scipy import integrate, special, stats

import sojourn as sj
from sojourn_diffusions import Diffusion, exit_moments, exit_times


def wiener(start=0):
    return Diffusion(diffusion=1, start=start, limits={"x": (-1, 1)})


@pytest.mark.parametrize(
    "region",
    [{"drift": 0.5, "limits": {"x": (-np.inf, 2)}}, {"margins": {"gap": "3 * (2 - t/2 - x)"}}],
)
def test_exit_times_are_inverse_gaussian_even_with_long_steps(region):
    found = exit_times(Diffusion(diffusion=0.7, start=0, **region), horizon=100, step=2, rng=1)
    shape = (2 / 0.7) ** 2
    assert (
        stats.kstest(found.lifetimes.lower, stats.invgauss(4 / shape, scale=shape).cdf).pvalue
        > 1e-3
    )
    assert not found.restricted
    assert sj.fit(found.lifetimes, "inverse-gaussian").parameters["shape"] == pytest.approx(
        shape, rel=0.06
    )


@pytest.mark.parametrize(("start", "mean", "second"), [(0, 1, 5 / 3), (0.9, 0.19, 0.2653667)])
def test_leaving_an_interval_matches_the_closed_form(start, mean, second):
    found = exit_times(wiener(start), horizon=15, step=0.01, paths=20_000, bias_paths=0, rng=2)
    assert (
        np.abs(found.moments["estimate"] - [mean, second]) < 4 * found.moments["standard_error"]
    ).all()
    high = found.sides["probability"][1]
    assert high == pytest.approx(
        (1 + start) / 2, abs=4 * found.sides["probability_standard_error"][1]
    )
    solved = exit_moments(wiener(start))
    assert (solved.mean, solved.second_moment, solved.probability_high) == pytest.approx(
        (mean, second, (1 + start) / 2), rel=1e-5
    )


def test_the_grid_rule_is_late_and_says_so():
    found = exit_times(
        wiener(), horizon=15, step=0.01, paths=20_000, rule="grid", bias_paths=4000, rng=3
    )
    assert found.mean == pytest.approx(1.116, abs=0.03)
    bias, error = (found.moments[key][0] for key in ("step_bias", "step_bias_standard_error"))
    assert bias == pytest.approx(0.116, abs=4 * error)
    assert "step is too long" in found.warnings[0]


def test_leaving_a_disc_matches_the_closed_form():
    model = Diffusion(
        variables=["x", "y"], diffusion=[1, 1], start=[0, 0], margins={"rim": "1 - sqrt(x^2 + y^2)"}
    )
    found = exit_times(model, horizon=6, step=0.005, paths=5000, bias_paths=0, rng=4)
    assert found.mean == pytest.approx(0.5, abs=4 * found.standard_error)


def test_paths_that_remain_are_censored_and_the_mean_is_labelled():
    model = Diffusion(diffusion="x", start=1, limits={"x": (0, 2)})
    found = exit_times(model, horizon=10, step=0.01, exact=True, bias_paths=0, keep=50, rng=5)
    assert 1 - found.survival["estimate"][-1] == pytest.approx(0.49260, abs=0.02)
    assert found.moments["quantity"][0] == "restricted mean"
    assert set(found.lifetimes.cause) == {"", "x high"}
    assert set(found.lifetimes.lower[np.isinf(found.lifetimes.upper)]) == {10}
    assert len(found.lifetimes) == 50
    with pytest.raises(sj.NotApplicable, match="may be infinite"):
        exit_moments(model)


def test_a_rare_exit_keeps_its_digits():
    model = Diffusion(drift="-x", diffusion=1, start=0, limits={"x": (-6, 6)})
    expected = integrate.quad(lambda y: np.pi**0.5 * np.exp(y * y) * special.erf(y), 0, 6)[0]
    assert exit_moments(model).mean == pytest.approx(expected, rel=1e-5)


def test_a_stratonovich_exit_matches_the_closed_form():
    model = Diffusion(
        diffusion="x", start=1, calculus="stratonovich", limits={"x": (1 / np.e, np.e)}
    )
    assert exit_moments(model).mean == pytest.approx(1, rel=1e-5)


def test_undefined_paths_give_no_lifetimes():
    model = Diffusion(drift=-1, diffusion="sqrt(x)", start=0.2, limits={"x": (-np.inf, 1)})
    found = exit_times(model, horizon=2, paths=200, bias_paths=0, rng=6)
    assert (found.status, found.lifetimes) == ("exploded", None)
    assert np.isnan(found.mean)


@pytest.mark.parametrize(
    ("model", "message"), [(wiener(2), "outside"), (Diffusion(start=0), "no boundary")]
)
def test_bad_regions_are_refused(model, message):
    with pytest.raises(sj.InputError, match=message):
        exit_times(model, horizon=1)


def test_saved_exit_times_go_into_a_fit(tmp_path):
    model, exits, fit = (tmp_path / name for name in ("wear.toml", "exits.json", "fit.json"))
    model.write_text("drift = 0.5\ndiffusion = 0.5\nstart = 0\nlimits = { x = [-inf, 2] }\n")
    run = ["run", "exit-times", str(model), "--horizon", "5", "--step", "0.5", "-o", str(exits)]
    assert sj.main(run) == 0
    options = ["--dist", "inverse-gaussian", "--test", "none", "-o", str(fit)]
    assert sj.main(["fit", str(exits), *options]) == 0
    expected = {"mean": 4, "shape": 16}  # closed form; a quarter of the paths are censored
    assert sj.as_distribution(fit).parameters == pytest.approx(expected, rel=0.06)
