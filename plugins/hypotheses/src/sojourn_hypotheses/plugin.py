"""What this plugin offers."""

import sojourn as sj

VARIANCES = (
    "Gorbunova and Lemeshko (2011). Application of Variance Homogeneity Tests Under Violation of "
    "Normality Assumption."
)
SEQUENTIAL = (
    "Postovalov and Shakhmametova (2011). Reduction of the Average Sample Number in Sequential "
    "Scheme of Testing Hypotheses."
)
SUBGROUPS = (
    "Farhadzadeh, Farzaliyev and Muradaliyev (2013). Decrease in risk erroneous classification "
    "the multivariate statistical data describing the technical condition of the equipment of "
    "power supply systems."
)
PROFILES = (
    "Bischoff and Gegg (2010). A Non-Parametric Test for a Change-Point in Linear Profile Data."
)
FACTORIAL = (
    "Katz (2010). Aesthetics, Usefulness and Performance in User - Search-Engine Interaction."
)


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "variance-test",
            "sojourn_hypotheses.variances:variance_test",
            "Test whether groups have the same spread, for any law of errors.",
            references=VARIANCES,
            example="examples/gauges.csv",
        ),
        sj.Method(
            "sequential-test",
            "sojourn_hypotheses.monitoring:sequential_test",
            "Decide between two laws as observations arrive.",
            references=SEQUENTIAL,
            example="examples/drift.csv --null normal(mu=0,sigma=1) --alternative "
            "normal(mu=1,sigma=1)",
        ),
        sj.Method(
            "subgroup-test",
            "sojourn_hypotheses.subgroups:subgroup_test",
            "Find subgroups that differ from their pool, and in which direction.",
            references=SUBGROUPS,
            example="examples/repairs.csv --value hours --by maker,voltage",
        ),
        sj.Method(
            "profile-change",
            "sojourn_hypotheses.profiles:profile_change",
            "Test a series of calibration curves for a change.",
            references=PROFILES,
            example="examples/profiles.csv --x 0,1,2,3,4",
        ),
        sj.Method(
            "one-way-anova",
            "sojourn_hypotheses.one_way:one_way_anova",
            "Compare the means of groups, with simultaneous intervals.",
            references=FACTORIAL,
            example="examples/repairs.csv --value hours --group maker",
        ),
        sj.Method(
            "anova-from-summaries",
            "sojourn_hypotheses.one_way:anova_from_summaries",
            "Compare groups from their published sizes, means and spreads.",
            references=FACTORIAL,
            example="examples/aesthetics.csv --spread-is standard-error",
        ),
        sj.Method(
            "one-way-manova",
            "sojourn_hypotheses.one_way:one_way_manova",
            "Compare groups on several responses at once.",
            references=FACTORIAL,
            example="examples/repairs.csv --responses hours,cost --group maker",
        ),
        sj.Method(
            "repeated-measures-anova",
            "sojourn_hypotheses.repeated:repeated_measures_anova",
            "Test conditions within subjects, and groups between them.",
            references=FACTORIAL,
            example="examples/tasks.csv --group group",
        ),
        sj.Method(
            "correlation-tests",
            "sojourn_hypotheses.correlations:correlation_tests",
            "Test the Pearson correlations of several columns.",
            references=FACTORIAL,
            example="examples/repairs.csv --columns hours,cost,voltage",
        ),
        sj.Method(
            "correlation-from-summary",
            "sojourn_hypotheses.correlations:correlation_from_summary",
            "Test published correlations, given the sample size.",
            references=FACTORIAL,
            example="--correlation 0.243,0.205 --observations 60 --alternative greater",
        ),
    ]


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        sj.Method(
            "bridge-maximum",
            "sojourn_hypotheses.bridge:BridgeMaximum",
            "The greatest excursion of a Brownian bridge in p dimensions.",
            tags={"not-lifetime"},
            references=PROFILES,
            example="--scale 1",
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        sj.Method(
            "variance-power",
            "sojourn_hypotheses.variances:variance_power",
            "Find the critical values and power of a test of equal spreads.",
            references=VARIANCES,
            example="--sizes 10,10,10 --ratios 1,1,2 --test cochran --distribution "
            "logistic(location=0,scale=1)",
        ),
    ]


@sj.hookimpl
def sojourn_optimizers() -> list[sj.Method]:
    return [
        sj.Method(
            "sequential-plan",
            "sojourn_hypotheses.boundaries:sequential_plan",
            "Plan a sequential test that uses the stated risks in full.",
            references=SEQUENTIAL,
            example="--null normal(mu=0,sigma=1) --alternative normal(mu=1,sigma=1)",
        ),
    ]
