import numpy as np
import pytest

import sojourn as sj
from sojourn_diffusions import Regime, Switch, SwitchingDiffusion, switching_sde


def build(switches, regimes=None, **fields):
    regimes = regimes or dict.fromkeys("abc", Regime())
    fields = {"calculus": "stratonovich", "start": 0} | fields
    return SwitchingDiffusion(regimes=regimes, switches=switches, **fields)


def agrees(found, quantity, expected):
    error = found.curve(quantity, "standard_error")[-1]
    return found.curve(quantity)[-1] == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("rule", ["classical", "one-uniform"])
def test_competing_exits_computed_separately(rule):
    model = build([Switch("a", "b", "t", 2), Switch("a", "c", 0.5, 1)], failed=["b", "c"])
    found = switching_sde(model, horizon=2, step=1, at=[2], paths=30_000, rule=rule, rng=1)
    for name, chance in zip("abc", [0.049787, 0.520850, 0.429363], strict=True):
        assert agrees(found, f"P({name})", chance)
    assert (found.lifetimes.lower > 1).mean() == pytest.approx(np.exp(-1), abs=0.012)
    assert found.step <= 0.1 / 3 + 1e-9
    assert not found.curves["step_bias"].any()


@pytest.mark.parametrize(("calculus", "mean"), [("stratonovich", 0.621420), ("ito", 0.565962)])
def test_switched_growth_matches_the_matrix_exponential(calculus, mean):
    regimes = {"a": Regime("-x", "0.3 * x"), "b": Regime("0.5 * x", "0.6 * x")}
    model = build(
        [Switch("a", "b", 1), Switch("b", "a", 2)],
        regimes,
        start=1,
        calculus=calculus,
        failed=["b"],
    )
    found = switching_sde(model, horizon=1, step=0.01, at=[1], paths=20_000, bias_paths=0, rng=2)
    assert agrees(found, "availability", 0.683262)
    assert agrees(found, "reliability", np.exp(-1))
    assert agrees(found, "x", mean)
    assert found.acceptance == 1
    count, error = (found.switches[key][0] for key in ("estimate", "standard_error"))
    assert count == pytest.approx(2 / 3 + (1 - np.exp(-3)) / 9, abs=4 * error)
    assert found.histograms["probability"].sum() == pytest.approx(1)


def test_a_rate_that_depends_on_the_state_follows_the_arcsine_law():
    model = build([Switch("a", "b", "2 * (x > 0)", 2)], {"a": Regime(0, 1), "b": Regime()})
    assert agrees(
        switching_sde(model, horizon=1, step=0.05, at=[1], paths=40_000, rng=3), "P(a)", 0.465760
    )


def test_resets_and_moments_by_regime_without_diffusion():
    switches = [Switch("a", "a", 1, reset=0), Switch("a", "b", 1e-9, reset="normal")]
    age = switching_sde(build(switches, {"a": Regime(1), "b": Regime()}), horizon=2, step=1, rng=4)
    assert agrees(age, "x", 1 - np.exp(-2))
    shock = build([Switch("a", "b", 1, reset="2 * normal + uniform")])
    table = switching_sde(shock, horizon=2, step=1, at=[2], rng=4).by_regime
    assert (
        np.abs(table["estimate"][2:4] - [0.5, 4 + 1 / 3]) < 4 * table["standard_error"][2:4]
    ).all()


def test_an_exceeded_bound_and_an_explosion_are_reported():
    with pytest.raises(sj.InputError, match="from a to b is .* above its bound 1"):
        switching_sde(build([Switch("a", "b", "t", 1)]), horizon=2, step=1, rng=5)
    model = build(
        [Switch("a", "b", 0.1)], {"a": Regime("x^3"), "b": Regime()}, start=2, failed=["b"]
    )
    found = switching_sde(model, horizon=1, step=0.02, paths=100, rng=5)
    assert (found.status, found.lifetimes) == ("exploded", None)
    assert np.isnan(found.curve("P(b)")[-1])


@pytest.mark.parametrize(
    ("switch", "message"), [(Switch("a", "z", 1), "no regime"), (Switch("a", "b", "x"), "bound")]
)
def test_bad_switches_are_refused(switch, message):
    with pytest.raises(sj.InputError, match=message):
        build([switch])
