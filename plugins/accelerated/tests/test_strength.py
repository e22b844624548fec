"""Size effects, against published figures and closed forms."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import sojourn as sj
from sojourn_accelerated import Figure, SizeEffect, composite_strength, size_effect

YARNS = pd.read_csv(files("sojourn_accelerated") / "examples" / "yarn.csv")
FLAX = {"twist": 14, "volume_fraction": 0.23, "matrix_modulus": 3400, "failure_strain": 0.015}


def test_flax_composite():
    found = composite_strength(YARNS, lengths=[25, 50, 100, 150], yarns=[1, 30], **FLAX)
    assert (found.twist_factor, found.mean_twist_degrees) == approx((0.779596, 9.408), abs=1e-3)
    assert [row["mean"] for row in found.sizes] == approx(
        [191.493, 184.002, 190.727, 183.473, 190.011, 182.970, 189.582, 182.656], abs=0.01
    )


def test_mean_fibre_strength_at_ten_millimetres():
    law = SizeEffect(
        1,
        {k: Figure(v, 0, v, v) for k, v in {"exponent": 0.46, "shape": 2.8, "scale": 1400}.items()},
        0,
    )
    assert law.strength(10).mean() == approx(853.989, abs=0.01)


def test_the_fit_recovers_simulated_fibres_and_takes_one_length_with_a_known_exponent():
    length = np.repeat([5, 10, 20], 300)
    data = sj.Lifetimes(
        1400 * length ** (-0.46 / 2.8) * np.random.default_rng(0).weibull(2.8, 900),
        covariates={"length": length},
    )
    for figure, truth in zip(size_effect(data).estimates.values(), (0.46, 2.8, 1400), strict=True):
        assert figure.estimate == approx(truth, abs=3 * figure.standard_error)
    one = data[length == 10]
    assert size_effect(one, exponent=1).strength(10).parameters == approx(
        sj.fit(one, "weibull").parameters
    )
    with pytest.raises(sj.InputError, match="one level only"):
        size_effect(one)


def test_limits_from_few_fibres_allow_for_their_degrees_of_freedom():
    length = np.repeat([5, 10, 20], 5)
    data = sj.Lifetimes(np.random.default_rng(0).weibull(2.8, 15), covariates={"length": length})
    found = size_effect(data).estimates["exponent"]
    width = 2 * 2.1788 * np.sqrt(15 / 12)  # Student's 97.5% point on 12 degrees of freedom
    assert found.high - found.low == approx(width * found.standard_error, rel=1e-4)
    with pytest.raises(sj.InputError, match="need 4 failures"):
        size_effect(data[np.isin(np.arange(15), [0, 1, 10])])


def test_strength_at_a_length_has_the_limits_of_the_scale_referred_to_it():
    data = sj.read(
        str(files("sojourn_accelerated") / "examples" / "fibres.csv"), sj.Lifetimes, time="strength"
    )
    row = size_effect(data, at=[100], b_life=[100 * (1 - np.exp(-1))]).strengths[0]
    scale = size_effect(data, reference=100).estimates["scale"]
    assert [row[k] for k in ("estimate", "low", "high")] == approx(
        [scale.estimate, scale.low, scale.high], rel=1e-4
    )


def test_doubtful_input_is_warned_of_or_refused():
    assert "outside the table" in composite_strength(YARNS, lengths=[500], **FLAX).warnings[0]
    assert (
        "may not be fatal"
        in composite_strength(
            yarn="weibull(shape=5, scale=800)", concentration=1.2, **FLAX
        ).warnings[0]
    )
    with pytest.raises(sj.InputError, match="only one, for each length"):
        composite_strength(YARNS.assign(length_mm=50), lengths=[50], **FLAX)
    with pytest.raises(sj.InputError, match="row 1, column 'shape': expected a number above 0"):
        composite_strength(YARNS.assign(shape=0), lengths=[50], **FLAX)
    with pytest.raises(sj.InputError, match="below 45 degrees"):
        composite_strength(YARNS, lengths=[50], **FLAX | {"twist": 45})
