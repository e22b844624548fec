"""The size and power of the test on a table. Run with `pytest -n0 -s` to see the figures."""

import numpy as np

import sojourn as sj
from sojourn_demography import mortality_laws

AGES = np.arange(32, 77, 5)


def rejection_rate(background, tables, family="gompertz"):
    law, rng = (
        sj.load("makeham")(rate=5e-5, growth=0.085, background=background),
        np.random.default_rng(0),
    )
    deaths = rng.binomial(50_000, 1 - law.sf(AGES + 1) / law.sf(AGES), (tables, AGES.size))
    rows = ({"age": AGES, "population": np.full(AGES.size, 50_000), "deaths": d} for d in deaths)
    return np.mean(
        [mortality_laws(table, families=[family]).fits[0].pvalue <= 0.05 for table in rows]
    )


def test_size_and_power():
    size, power = rejection_rate(0, 1000), rejection_rate(0.001, 100)
    print(f"\nsize {size:.3f}, power {power:.2f}")
    assert 0.03 < size < 0.07 < 0.5 < power


def test_size_when_the_true_makeham_law_is_on_its_edge():
    size = rejection_rate(0, 1000, "makeham")
    print(f"\nMakeham without a background: size {size:.3f}")
    assert 0.03 < size < 0.07
