"""What this plugin offers."""

import sojourn as sj

LOCATION = "Shulenin (2013). On estimation of parameters by the minimum distance method."
CLASSES = (
    "Kalinin and Lisitsin (2011). Robust Estimation of Qualitative Response Regression Models."
)
COUNTS = "Dovgal and Lisitsin (2011). Robust Estimation of Count Response Regression Models."


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "robust-location",
            "sojourn_robust.location:robust_location",
            "Estimate the centre of measurements that may hold gross errors.",
            references=LOCATION,
            example="examples/readings.csv",
        ),
        sj.Method(
            "location-efficiency",
            "sojourn_robust.efficiency:location_efficiency",
            "Compare how a robust centre performs under several laws of error.",
            references=LOCATION,
            example="--distributions normal,laplace,cauchy,contaminated(0.1,3)",
        ),
        sj.Method(
            "robust-poisson",
            "sojourn_robust.counts:robust_poisson",
            "Fit a Poisson regression that resists wrong counts.",
            references=COUNTS,
            example="examples/pumps.csv --formula failures~age+site --exposure years",
        ),
        sj.Method(
            "robust-logistic",
            "sojourn_robust.classes:robust_logistic",
            "Fit a logistic regression that resists wrong labels.",
            references=CLASSES,
            example="examples/modes.csv --formula mode~load --count units",
        ),
    ]
