import numpy as np
import pytest
from scipy import integrate, stats

import sojourn as sj
from sojourn_diffusions import VolatilityModel, option_prices

STRIKES, CALLS = [90, 100, 110], [17.075310, 10.394219, 5.430339]  # computed separately


def price(solver, strikes=STRIKES, options=(), **changes):
    fields = {"spot": 100, "rate": 0.05, "start": 0.04, "reversion": 2, "mean": 0.04, "scale": 0.3}
    model = VolatilityModel(**fields | {"correlation": -0.7} | changes)
    return option_prices(model, horizon=1, strikes=strikes, solver=solver, rng=1, **dict(options))


@pytest.mark.parametrize(("solver", "tolerance"), [("closed", 1e-5), ("grid", 5e-3)])
def test_heston_calls(solver, tolerance):
    found = price(solver)
    assert found.prices["estimate"][:3] == pytest.approx(CALLS, abs=tolerance)
    assert abs(found.martingale_error) < 1e-4
    assert not found.warnings


def test_paths_agree_with_the_closed_form_and_keep_parity():
    found, closed = price("paths"), price("closed")
    value, error = found.prices["estimate"], found.prices["standard_error"]
    assert (np.abs(value - closed.prices["estimate"]) < 4 * error).all()
    forward = 100 * (1 + found.martingale_error)
    assert value[:3] - value[3:] == pytest.approx(forward - np.exp(-0.05) * np.array(STRIKES))
    assert abs(found.martingale_error) < 4 * found.martingale_standard_error
    assert found.distribution.cdf(STRIKES) == pytest.approx(
        closed.distribution.cdf(STRIKES), abs=0.006
    )


def test_the_density_integrates_to_one_and_prices_the_call():
    x = np.linspace(1, 400, 8000)
    density = price("closed").distribution.pdf(x)
    assert integrate.trapezoid(density, x) == pytest.approx(1, abs=1e-5)
    call = np.exp(-0.05) * integrate.trapezoid(np.maximum(x - 100, 0) * density, x)
    assert call == pytest.approx(CALLS[1], abs=1e-3)


def test_a_lognormal_factor_computed_separately():
    assert price("auto", [100], power=1, scale=1).prices["estimate"][0] == pytest.approx(
        10.3986, abs=5e-3
    )
    paths = price("paths", [100], power=1, scale=1).prices
    assert paths["estimate"][0] == pytest.approx(10.3986, abs=4 * paths["standard_error"][0])


@pytest.mark.parametrize(("scale", "call"), [(0.01, 10.455917), (1e-7, 10.450584)])
def test_a_quiet_factor_tends_to_black_scholes(scale, call):
    assert price("closed", [100], scale=scale).prices["estimate"][0] == pytest.approx(
        call, abs=1e-5
    )


def test_a_factor_that_touches_zero_is_flagged():
    closed = price("closed", [100], scale=0.6).prices["estimate"][0]
    grid, paths = price("grid", [100], {"steps": 60}, scale=0.6), price("paths", [100], scale=0.6)
    assert grid.prices["estimate"][0] == pytest.approx(closed, abs=5e-3)
    assert paths.prices["estimate"][0] == pytest.approx(
        closed, abs=4 * paths.prices["standard_error"][0]
    )
    assert "least value" in grid.warnings[0]


def test_own_functions_on_the_whole_line():
    own = {"reversion": None, "mean": None, "drift": "-a", "noise": 1, "low": -np.inf, "start": 0}
    steady = price("grid", [100], {"steps": 100}, volatility=0.2, **own)
    assert steady.distribution.cdf(100) == pytest.approx(stats.norm.cdf(-0.15), abs=1e-4)
    grid, paths = (
        price(r, [100], {"steps": 100}, volatility=lambda a: 0.2 * np.exp(a), **own).prices
        for r in ("grid", "paths")
    )
    assert paths["estimate"][0] == pytest.approx(
        grid["estimate"][0], abs=4 * paths["standard_error"][0]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"correlation": 1}, "correlation"),
        ({"reversion": np.inf}, "reversion"),
        ({"reversion": None, "mean": None, "drift": "log(a - 0.05)"}, "drift is not finite"),
        ({"drift": "a"}, "either drift"),
        ({"noise": "a - 0.05"}, "not positive"),
    ],
)
def test_bad_models_are_refused(changes, message):
    with pytest.raises(sj.InputError, match=message):
        price("grid", **changes)
