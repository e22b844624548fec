"""Expected values are closed forms."""

from importlib.resources import files

import attrs
import numpy as np
import pytest

import sojourn as sj
import sojourn_timeseries as ts


def test_a_saved_fit_is_simulated_with_its_moments():
    prices = sj.read(files("sojourn_timeseries") / "examples" / "prices.csv", ts.Series)
    saved = ts.JumpFit.from_dict(ts.jump_returns(prices).to_dict())
    fit = attrs.evolve(saved, model=attrs.evolve(saved.model, mean=0.001))
    model, paths = fit.model, ts.simulate_returns(fit, replicates=400, price=50, rng=1)
    returns = paths.returns
    assert returns.mean() == pytest.approx(0.001, abs=2e-4)
    variance = model.volatility**2 + model.jump_probability * model.jump_size**2
    assert returns.var() == pytest.approx(variance, rel=0.03)
    correlation = np.corrcoef(returns[1:].ravel(), returns[:-1].ravel())[0, 1]
    assert correlation == pytest.approx(model.correlation, abs=0.01)
    assert paths.prices[-1] == pytest.approx(50 * np.exp(returns.sum(axis=0)))
    with pytest.raises(sj.InputError, match="fit failed"):
        ts.simulate_returns(attrs.evolve(fit, status="failed"))
    for options in {}, {"model": fit, "volatility": 1}, {"model": fit, "jump_size": 1}:
        with pytest.raises(sj.InputError, match="Give either"):
            ts.simulate_returns(**options)
    with pytest.raises(sj.InputError, match="price must"):
        ts.simulate_returns(fit, price=0)
