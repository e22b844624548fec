import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special, stats

import sojourn as sj
from sojourn_robust import location_efficiency, robust_location

LAWS = ["normal", "logistic", "laplace", "cauchy", "hypsecant"]
SAMPLE = np.array([-1.2, -0.4, 0.1, 0.3, 0.9, 1.6, 25])


@pytest.mark.parametrize(
    ("options", "variances"),
    [
        ({"weight": "constant"}, [1.047, 3.000, 1.333, 3.290, 2.029]),
        ({}, [1.095, 3.036, 1.200, 2.573, 2.000]),
        ({"weight": "anderson-darling"}, [1.035, 3.000, 1.262, 2.737, 2.020]),
        ({"weight_function": lambda z: (1 - z**2) / (1 + z**2)}, [1.286, 5.201, 1.154, 2, 2.304]),
        ({"weight": "efficient"}, [1, 3, 1, 2, 2]),
    ],
)
def test_variances_published_or_computed_separately(options, variances):
    found = [
        location_efficiency(reference=x, distributions=[x], **options).variance[0] for x in LAWS
    ]
    assert found == pytest.approx(variances, abs=0.004)


@pytest.mark.parametrize(
    ("reference", "variances", "defect"),
    [
        ("normal", [1.047, 3.051, 1.383, 2.911, 2.008], 0.42),
        ("logistic", [1.016, 3.000, 1.524, 3.679, 2.069], 0.57),
        ("laplace", [1.059, 3.048, 1.333, 2.957, 2.006], 0.41),
        ("cauchy", [1.046, 3.025, 1.385, 3.290, 2.017], 0.48),
        ("hypsecant", [1.031, 3.011, 1.439, 3.276, 2.029], 0.49),
    ],
)
def test_published_variances_under_another_law(reference, variances, defect):
    found = location_efficiency(reference=reference, weight="constant")
    assert found.variance == pytest.approx(variances, abs=0.004)
    assert found.defect == pytest.approx(defect, abs=0.01)


def test_contaminated_normal_published_or_computed_separately():
    laws = [f"contaminated({share},{width})" for width in (3, 5) for share in (0.1, 0.3)]
    constant = location_efficiency(weight="constant", distributions=laws).variance
    assert constant == pytest.approx([1.307, 2.019, 1.395, 2.459], abs=0.004)
    assert location_efficiency(distributions=laws).variance == pytest.approx(
        [1.333, 1.972, 1.398, 2.245], abs=0.004
    )


def test_influence_closed_forms():
    found = location_efficiency(weight="constant", distributions=[stats.norm(5)], at=[-1, 2])
    assert found.sensitivity == pytest.approx([np.pi**0.5], rel=1e-5)
    assert next(iter(found.influence.values())) == pytest.approx(
        2 * np.pi**0.5 * (special.ndtr([-1, 2]) - 0.5)
    )
    mean = location_efficiency(weight="inverse-density", distributions=["normal", "cauchy"])
    assert [*mean.sensitivity, mean.variance[1]] == [np.inf] * 3


def test_a_sample_computed_separately():
    for weight, centre in (("constant", 0.508037), ("cramer-von-mises", 0.452595)):
        found = robust_location(SAMPLE, weight=weight, scale=1, replicates=0)
        assert found.estimate == pytest.approx(centre, abs=1e-5)
    assert robust_location(SAMPLE, reference="laplace", weight="efficient", rng=0).estimate == 0.3


def test_among_several_roots_brute_force_agrees():
    x = np.array([-3.2, -3.1, -3, -2.9, 0, 2.4, 2.5, 2.9, 3.6])
    z, centres = special.ndtri((np.arange(20_000) + 0.5) / 20_000), np.linspace(-4, 4, 401)
    gaps = [np.searchsorted(x, c + z) / x.size - special.ndtr(z) for c in centres]
    best = centres[np.square(gaps).mean(axis=1).argmin()]
    assert robust_location(x, scale=1, replicates=0).estimate == pytest.approx(best, abs=0.03)


def test_the_adaptive_rule_follows_the_population_tail_weight():
    z = special.ndtri((np.arange(70_000) + 0.5) / 70_000)
    wide = np.concatenate([z, 3 * special.ndtri((np.arange(30_000) + 0.5) / 30_000)])
    for x, q, weight in ((z, 1.7544, "inverse-density"), (wide, 1.9032, "cramer-von-mises")):
        found = robust_location(x, weight="adaptive", replicates=0)
        assert (found.tail_weight, found.weight) == (pytest.approx(q, abs=2e-4), weight)


def test_the_bootstrap_error_is_near_the_large_sample_one():
    x = special.ndtri((np.arange(300) + 0.5) / 300)
    assert robust_location(x, rng=0).standard_error == pytest.approx((1.095 / 300) ** 0.5, rel=0.08)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.sampled_from([*LAWS, "t(4)"]),
    st.sampled_from(["constant", "cramer-von-mises", "anderson-darling"]),
    st.floats(1e-6, 1e6),
)
def test_the_estimate_follows_the_units_and_survives_a_wild_value(reference, weight, unit):
    x = np.append(SAMPLE, 1e4)
    plain, moved = (
        robust_location(y, reference=reference, weight=weight, replicates=0).estimate
        for y in (x, (3 - x) * unit)
    )
    assert moved / unit == pytest.approx(3 - plain, rel=1e-6, abs=1e-6)
    assert weight == "anderson-darling" or 0 < plain < 3


def test_bad_input_is_explained():
    with pytest.raises(sj.InputError, match="half of the values"):
        robust_location([1, 1, 1, 2])
    with pytest.raises(sj.InputError, match="not a symmetric"):
        robust_location(SAMPLE, reference=stats.expon())


def test_the_only_column_needs_no_name(tmp_path):
    (tmp_path / "gauge.csv").write_text("mm\n1\n2\n3\n4\n5\n")
    found = sj.run(["run", "robust-location", tmp_path / "gauge.csv", "--replicates", "0"])
    assert found.result.estimate == pytest.approx(3)  # by symmetry
