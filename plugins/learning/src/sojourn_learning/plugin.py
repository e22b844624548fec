"""What this plugin offers."""

import sojourn as sj

RIVALS = (
    "Zagoruiko, Borisova, Dyubanov and Kutnenko (2011). Using FRiS-Function for Nine Medical "
    "Tasks Solving."
)
BOXES = "Tsitsiashvili (2013). Image recognition by multidimensional intervals."
MAPS = (
    "Fernandes, Henriques and Lobo (2015). Selecting instances with self-organizing maps: "
    "Sampling data of aircraft engines."
)
CONTRAST = "Tsurko and Michalski (2011). Statistical Analysis of Mortality-Comorbidity Links."
IDI = (
    "Huber-Carol and Toaff-Gross (2011). Comparing Prediction Performances via IDI. Application "
    "to French Alzheimer data."
)
ACCURACY = "Ferreira and Stute (2011). Comparing Predictive Accuracy."


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        sj.Method(
            "box-classifier",
            "sojourn_learning.box_rules:box_classifier",
            "Learn readable range rules that flag a rare class.",
            references=BOXES,
            example="examples/bursts.csv --label burst --max-features 2",
        ),
        sj.Method(
            "class-compactness",
            "sojourn_learning.selection:class_compactness",
            "Score how well the features separate the classes.",
            references=RIVALS,
            example="examples/assay.csv --label class --features f1,f2",
        ),
        sj.Method(
            "contrast-categories",
            "sojourn_learning.contrast:contrast_categories",
            "Find the categories in which two groups reliably differ.",
            references=CONTRAST,
            example="examples/faults.csv --category fault --counts north,south",
        ),
        sj.Method(
            "prototype-classifier",
            "sojourn_learning.prototypes:prototype_classifier",
            "Classify by a few prototype rows, with feature selection.",
            references=RIVALS,
            example="examples/assay.csv --label class --search grad",
        ),
        sj.Method(
            "reduce-rows",
            "sojourn_learning.reduction:reduce_rows",
            "Replace many sensor rows by a few, with self-organising maps.",
            references=MAPS,
            example="examples/flights.csv --group flight --fraction 0.04",
        ),
        sj.Method(
            "select-features",
            "sojourn_learning.selection:select_features",
            "Find a small set of features that separates the classes.",
            references=RIVALS,
            example="examples/assay.csv --label class",
        ),
    ]


@sj.hookimpl
def sojourn_tests() -> list[sj.Method]:
    return [
        sj.Method(
            "compare-predictors",
            "sojourn_learning.accuracy:compare_predictors",
            "Test whether one set of covariates predicts better than another.",
            references=ACCURACY,
            example="examples/patients.csv --response pressure --first age --second marker",
        ),
        sj.Method(
            "compare-residuals",
            "sojourn_learning.accuracy:compare_residuals",
            "Test which of two predictors has the smaller held-out errors.",
            references=ACCURACY,
            example="examples/residuals.csv",
        ),
        sj.Method(
            "discrimination-improvement",
            "sojourn_learning.discrimination:discrimination_improvement",
            "Measure what added predictors gain for a binary outcome (IDI).",
            references=IDI,
            example="examples/patients.csv --response ill --full age,marker --reduced age",
        ),
    ]
