"""The population simulator, against binomial laws and sums by hand."""

from importlib.resources import files

import attrs
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import sojourn as sj
from sojourn_demography import AgeClass, Animals, Population, Rate, Scenario, population_projection


def herd(count, mortality=0.1, sd=0.0, **more):
    return Population(
        [AgeClass("all", 0, Rate(mortality, sd))],
        [Animals("female", 5, count)],
        [1.0],
        **{"breeding": Rate(0)} | more,
    )


def outcome(model, **options):
    return population_projection(
        model, **{"horizon": 8, "replicates": 10_000, "rng": 0} | options
    ).outcomes[-1]


def test_without_breeding_the_survivors_are_binomial():
    many, few = outcome(herd(20)).years, outcome(herd(3)).years
    assert many["mean"][-1] == approx(8.6093, abs=4 * 0.022143)
    assert many["mean_standard_error"][-1] == approx(0.022143, rel=0.03)
    assert few["extinct"][-1] == approx(0.18474, abs=4 * few["extinct_standard_error"][-1])


@pytest.mark.parametrize(("cap", "young"), [(None, 1.14), (1, 0.7872)])
def test_young_per_litter_with_immortal_mothers(cap, young):
    classes = [AgeClass("cub", 0, Rate(0.4), 1), AgeClass("older", 1, Rate(0))]
    found = outcome(
        Population(classes, [Animals("female", 5, 10)], [0.3, 0.5, 0.2], cap=cap), replicates=1000
    )
    assert found.young_per_litter == approx(young, abs=4 * found.young_per_litter_standard_error)
    assert found.young_per_litter_standard_error < 0.01


def test_a_rate_is_truncated_and_drawn_once_a_year():
    found = population_projection(herd(500, sd=0.2), horizon=1, replicates=2000, rng=0)
    years = found.outcomes[0].years
    assert found.realised_means["all mortality"] == approx(0.20183, abs=1e-5)
    assert years["mean"][1] == approx(500 * (1 - 0.20183), abs=4 * years["mean_standard_error"][1])
    assert years["high"][1] - years["low"][1] > 200


def test_dependants_die_with_their_mother():
    classes = [AgeClass("cub", 0, Rate(0), 4), AgeClass("adult", 4, Rate(1))]
    animals = [
        Animals("female", 6, name="a"),
        Animals("male", 0.5, 3, mother="a"),
        Animals("male", 2),
    ]
    assert outcome(Population(classes, animals, [1.0]), horizon=1, replicates=2).years[
        "mean"
    ].tolist() == [5, 1]


def test_a_mother_breeds_again_only_after_her_young_disperse_and_if_there_is_a_male():
    model = herd(1, 0, breeding=Rate(1), female_share=0)
    assert outcome(model, horizon=5, replicates=2).years["mean"].tolist() == [1, 2, 2, 3, 3, 4]
    assert outcome(attrs.evolve(model, needs_male=True), replicates=2).growth == 1


def test_the_search_finds_the_multiplier_of_a_known_decline():
    assert outcome(herd(50), match_growth=0.8**8, replicates=500).scenario.mortality == approx(
        2, abs=0.05
    )


def test_a_census_is_placed_in_the_binomial_law():
    found, law = outcome(herd(20, census=[(8, 11)])), stats.binom(20, 0.9**8)
    assert found.census[0]["share_below"] == approx(law.cdf(10) + law.pmf(11) / 2, abs=0.014)
    assert found.distance == approx((11 - law.mean()) ** 2 / law.mean(), abs=0.06)


def test_the_search_matches_the_published_growth_of_the_leopards():
    model = sj.read(str(files("sojourn_demography") / "examples" / "leopards.toml"), Population)
    (_, first), (years, last) = model.census
    found = outcome(model, horizon=years, match_growth=last / first, replicates=100)
    assert (found.scenario.name, found.growth) == ("matched", approx(1.18, abs=0.05))


def test_scenarios_of_one_name_are_refused():
    with pytest.raises(sj.InputError, match="name of its own"):
        herd(5, scenarios=[Scenario(), Scenario(mortality=2)])


def test_equal_scenarios_share_their_random_numbers():
    first, second = population_projection(
        herd(20, sd=0.1, scenarios=[Scenario("a"), Scenario("b")]), rng=None
    ).outcomes
    assert np.array_equal(first.years["mean"], second.years["mean"])


def test_growth_stops_at_the_ceiling():
    with pytest.raises(sj.ComputationError, match="ceiling"):
        outcome(herd(10, 0, breeding=Rate(1)), horizon=100, replicates=2, max_population=1000)


def test_a_gap_between_classes_is_named_in_the_file(tmp_path):
    text = (files("sojourn_demography") / "examples" / "leopards.toml").read_text()
    (tmp_path / "gap.toml").write_text(text.replace("start = 4", "start = 5"))
    with pytest.raises(sj.InputError, match=r"gap\.toml.*'adult' must start at 4"):
        sj.read(tmp_path / "gap.toml", Population)
