"""Mortality laws, life tables and small populations."""

from typing import TYPE_CHECKING

from sojourn import lazy_exports

if TYPE_CHECKING:
    from .actuarial import ActuarialTable as ActuarialTable, actuarial_table as actuarial_table
    from .expectancy import LifeTables as LifeTables, life_tables as life_tables
    from .laws import (
        GroupRankings as GroupRankings,
        LawFit as LawFit,
        MortalityLaws as MortalityLaws,
        Ranking as Ranking,
        individual_mortality as individual_mortality,
        mortality_laws as mortality_laws,
    )
    from .projection import (
        Outcome as Outcome,
        Projection as Projection,
        population_projection as population_projection,
    )
    from .retirement import RetirementAges as RetirementAges, retirement_age as retirement_age
    from .species import (
        AgeClass as AgeClass,
        Animals as Animals,
        Calendar as Calendar,
        Population as Population,
        Rate as Rate,
        Scenario as Scenario,
    )
else:
    __getattr__, __dir__ = lazy_exports(__name__)
