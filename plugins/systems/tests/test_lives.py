import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import sojourn as sj
from sojourn_systems import Component, System, improvement_importance, system_reliability


def one(settings, **options):
    return system_reliability(System("a", {"a": settings}), **options)


@pytest.mark.parametrize("scale", [1e-5, 1, 1e7])
@pytest.mark.parametrize("shape", [0.3, 20])
def test_weibull_series_in_closed_form(shape, scale):
    parts = {name: {"life": f"weibull(shape={shape}, scale={scale})"} for name in "abc"}
    found, joint = system_reliability(System("series(a, b, c)", parts)), scale * 3 ** (-1 / shape)
    assert_allclose(
        [found.mttf, found.b_lives["B10"]],
        [joint * special.gamma(1 + 1 / shape), joint * (-np.log(0.9)) ** (1 / shape)],
        rtol=1e-8,
    )


def test_fixed_lives_probabilities_and_heavy_tails():
    parts = {"a": {"rate": 1}, "b": {"life": 2}, "c": {"probability": 0.2}}
    found = system_reliability(System("series(a, b, c)", parts))
    assert_allclose([found.mttf, found.b_lives["B10"]], [0.8 * -np.expm1(-2), 0])
    assert system_reliability(System("parallel(a, c)", parts)).mttf == np.inf
    assert one({"life": "loglogistic(shape=0.8, scale=1)"}).mttf == np.inf
    assert_allclose(
        one({"life": "loglogistic(shape=1.5, scale=1)"}).mttf,
        np.pi / 1.5 / np.sin(np.pi / 1.5),
        rtol=1e-7,
    )


def test_repairable_pair_in_closed_form():
    unit = {"rate": 1e-9, "repair_rate": 1e3}
    found = system_reliability(System("parallel(a, b)", {"a": unit, "b": unit}), at=[1e20])
    assert_allclose(
        [found.mttf, found.steady_unavailability, *found.unavailability, *found.reliability],
        [5e20, 1e-24, 1e-24, np.exp(-0.2)],
        rtol=1e-9,
    )


def test_any_repair_law_agrees_with_its_phases():
    general = one({"life": "gamma(shape=2, scale=5)", "repair_rate": 1}, at=[3, 30])
    chain = {"levels": [1, 1, 0], "transitions": [[1, 2, 0.2], [2, 3, 0.2], [3, 1, 1]]}
    phases = one({"element": chain, "demand": 1}, at=[3, 30])
    assert_allclose(general.unavailability, phases.unavailability, rtol=1e-5)
    assert_allclose([general.steady_unavailability, general.mttf, phases.mttf], [1 / 11, 10, 10])
    assert (general.reliability_basis, phases.reliability_basis) == (
        "without-repair",
        "joint-chain",
    )


def test_standby_groups():
    spares = one({"rate": 0.1, "standby": {"units": 3}}, at=[20])
    assert_allclose([spares.mttf, *spares.reliability], [30, stats.gamma.sf(2, 3)], rtol=1e-5)
    repaired = one({"rate": 0.01, "repair_rate": 0.5, "standby": {"switch": 0.95}}, at=[1000])
    assert_allclose([repaired.mttf, *repaired.reliability], [1484.285714, 0.509862], rtol=1e-5)


@pytest.mark.parametrize("unit", [1, 1e-10])
def test_ageing_element_in_closed_form(unit):
    element = {"levels": [1, 0], "transitions": [[1, 2, f"weibull(shape=0.5, scale={4 * unit})"]]}
    found = one({"element": element, "demand": 1}, at=[unit], b_life=[])
    assert_allclose([found.mttf / unit, *found.reliability], [8, np.exp(-0.5)], rtol=1e-6)


def test_common_cause_of_lives_in_closed_form():
    parts, cause = {"a": {"rate": 1}, "b": {"rate": 1}}, {"members": ["a", "b"], "beta": 0.1}
    assert_allclose(
        system_reliability(System("and(a, b)", parts, None, {"c": cause})).mttf, 2 - 1 / 1.9
    )


def test_components_that_share_a_fit_share_its_draw(tmp_path):
    for name in ("x.csv", "y.csv"):
        (tmp_path / name).write_text("time\n" + "".join(f"{t}\n" for t in range(1, 100)))
    sj.main(
        [
            "fit",
            str(tmp_path / "x.csv"),
            "--dist",
            "exponential",
            "--test",
            "none",
            "-o",
            str(tmp_path / "x.json"),
        ]
    )
    x, y = ({"data": name, "family": "exponential"} for name in ("x.csv", "y.csv"))
    saved = {"life": "x.json"}, {"life": "x.json#exponential"}
    for a, b, units in ((x, x, 99), (*saved, 99), (x, y, 198)):
        system = System("series(a, b)", {"a": a, "b": b}, directory=tmp_path)
        found = system_reliability(system, at=[25], replicates=4000, rng=1)
        # The log of the estimated rate has the standard error 1 / sqrt(failures).
        limits = np.log(-np.log([*found.reliability_high, *found.reliability_low]))
        assert_allclose(limits, np.array([-1.96, 1.96]) / units**0.5, atol=0.015)
    assert_allclose([fit.shares for fit in found.fits], 0.5, atol=0.04)


@pytest.mark.parametrize("family", ["exponential", "gamma"])
def test_fitted_repairable_component_has_both_intervals(family):
    data = sj.Lifetimes(stats.expon.ppf((np.arange(400) + 0.5) / 400))
    found = one({"data": data, "family": family, "repair_rate": 1}, at=[20], replicates=100, rng=1)
    # Availability is mean / (mean + 1), and the mean has a standard error of 0.05.
    assert_allclose(
        [*found.availability_low, *found.availability_high], [0.4755, 0.5245], atol=0.012
    )
    assert found.reliability_low < found.reliability < found.reliability_high


def three(scale=1):
    return System("series(a, parallel(b, c))", {name: {"rate": 1 / scale} for name in "abc"})


@pytest.mark.parametrize("scale", [1, 1e6, 1e-5])
def test_lifetime_measures_in_closed_form(scale):
    options = {"reliability_yield": np.square, "yield_rate": lambda t: np.exp(-t / scale)}
    found = improvement_importance(three(scale), **options)
    weighted = improvement_importance(three(scale), form="weighted", hazard_factor=0.5, **options)
    exact = {
        "natvig": [7 / 18, 5 / 36],
        "bergman": [4 / 15, 1 / 10],
        "xie": [41 / 420, 13 / 420],
        "yield": [1 / 6, 11 / 252],
    }
    for kind, values in exact.items():
        assert_allclose(found.raw[kind][:2] / scale, values, rtol=1e-8)
    assert_allclose(found.raw["barlow_proschan"], [2 / 3, 1 / 6, 1 / 6])
    assert_allclose(weighted.raw["yield"][:2] / scale, [46 / 315, 2 / 45])
    assert_allclose(weighted.shares["yield"], np.array([23, 7, 7]) / 37)  # published
    assert found.ranks["natvig"] == [1, 2, 2]


@pytest.mark.parametrize("form", ["weighted", "exact-gain"])
def test_a_straight_yield_is_bergmans_measure(form):
    found = improvement_importance(
        three(), reliability_yield=lambda r: r, form=form, horizon=1, at=[np.log(2)]
    )
    assert_allclose(found.raw["yield"], found.raw["bergman"])
    assert_allclose([*found.birnbaum, *found.birnbaum_yield], [[0.75, 0.25, 0.25]] * 2)
    assert_allclose(
        [*found.shares["barlow_proschan"], found.raw["barlow_proschan"].sum()],
        [0.703267, 0.148366, 0.148366, 0.779117],
        atol=1e-6,
    )


def test_poles_irrelevant_parts_and_bad_upgrades():
    parts = {
        n: {"life": f"weibull(shape=0.4, scale={s})"}
        for n, s in zip("abc", (1, 32, 1), strict=True)
    }
    found = improvement_importance(
        System("or(a, b, and(a, c))", parts), improved={"a": "exponential(scale=0.1)"}
    )
    assert_allclose(found.raw["barlow_proschan"], [0.8, 0.2, 0], atol=1e-8)
    assert "worse for: a" in found.warnings[0]
    assert "bergman is 0" in improvement_importance(three(), scale_factor=1).warnings[0]


def redrawn(law, replicates, seed):
    """The draws that `system_reliability` makes for one fit, in one block."""
    return sj.replicate(lambda rng, n: law.variants(n, rng), replicates, rng=seed, block=250)[0]


@pytest.mark.parametrize("shape", [0.5, 2, 25])
def test_limits_on_the_lives_are_percentiles_of_the_closed_forms(shape):
    law = sj.fit(sj.Lifetimes(1e4 * stats.weibull_min.ppf(np.arange(1, 9) / 9, shape)), "weibull")
    parts = {name: Component(life=law) for name in "ab"} | {"c": {"probability": 0.05}}
    found = system_reliability(
        System("series(a, b, c)", parts), b_life=[1, 10], replicates=199, rng=3
    )
    k, scale = np.array([list(x.parameters.values()) for x in redrawn(law.distribution, 199, 3)]).T
    means = 0.95 * scale * 2 ** (-1 / k) * special.gamma(1 + 1 / k)
    tenths = scale * (np.log(0.95 / 0.9) / 2) ** (1 / k)
    assert_allclose([found.mttf_low, found.mttf_high], np.sort(means)[[4, -5]], rtol=2e-3)
    assert_allclose(
        [found.b_lives_low["B10"], found.b_lives_high["B10"]], np.sort(tenths)[[4, -5]], rtol=1e-2
    )
    assert found.b_lives_high["B1"] == 0
    assert len(found.fits) == 1


def test_limits_of_a_repairable_pair_are_percentiles_of_the_closed_forms():
    law = sj.fit(sj.Lifetimes([300, 900, 1800]), "exponential").distribution
    unit = {"life": law, "repair_rate": 0.5}
    found = system_reliability(System("and(a, b)", {"a": unit, "b": unit}), replicates=39, rng=3)
    rate = np.sort([1 / x.mean() for x in redrawn(law, 39, 3)])[[0, -1]]
    assert_allclose([found.mttf_high, found.mttf_low], (3 * rate + 0.5) / (2 * rate**2), rtol=2e-3)
    assert_allclose(
        [found.steady_unavailability_low, found.steady_unavailability_high],
        (rate / (rate + 0.5)) ** 2,
    )


def test_a_mean_that_may_be_infinite_has_no_upper_limit():
    law = sj.fit(sj.Lifetimes(stats.fisk.ppf(np.arange(1, 9) / 9, 0.95)), "loglogistic")
    found = one({"life": law}, rng=1)
    assert found.mttf_low < found.mttf < found.mttf_high == np.inf
    assert type(found).from_dict(found.to_dict()).mttf_high == np.inf


def test_a_fixed_life_caps_the_limits():
    law = sj.fit(sj.Lifetimes([300, 900, 1800]), "exponential").distribution
    system = System("series(a, b)", {"a": {"life": law}, "b": {"life": 500}})
    found = system_reliability(system, replicates=39, rng=3)
    scale = np.sort([x.mean() for x in redrawn(law, 39, 3)])[[0, -1]]
    assert_allclose([found.mttf_low, found.mttf_high], -scale * np.expm1(-500 / scale), rtol=2e-3)
    assert_allclose(found.b_lives_high["B50"], 500)


def test_a_large_joint_chain_is_not_redrawn():
    law = sj.fit(sj.Lifetimes([3, 9, 18]), "exponential").distribution
    parts = {name: {"life": law, "repair_rate": 1} for name in "abcdefghi"}
    found = system_reliability(System(f"or({', '.join(parts)})", parts), at=[1], b_life=[], rng=1)
    assert found.reliability_low is None
    assert found.availability_low < found.availability
    assert "at most 149 replicates" in found.warnings[0]


def test_a_redrawn_chain_equals_the_chains_of_its_draws():
    law = sj.fit(sj.Lifetimes([300, 900, 1800]), "exponential").distribution
    bank = {"levels": [0, 1, 2], "failure_rate": 1e-3, "repair_rate": 0.01}

    def solved(life, replicates):
        parts = {"a": {"life": life, "repair_rate": 0.02}, "b": {"element": bank, "demand": 1}}
        parts |= {"c": {"life": life}, "d": {"probability": 0.1}}
        system = System("k_of_n(2, a, b, c, d)", parts)
        return system_reliability(system, at=[900], replicates=replicates, rng=3)

    scales = sorted(x.mean() for x in redrawn(law, 39, 3))
    ends = [solved(f"exponential(scale={scales[i]})", 0).unreliability[0] for i in (0, -1)]
    found = solved(law, 39)
    assert found.reliability_basis == "joint-chain"
    assert_allclose([1 - found.reliability_low[0], 1 - found.reliability_high[0]], ends)
