"""What this plugin offers."""

import sojourn as sj

CONSTRUCTION = "Voytishek and Graifer (2011). Construction of 'Modelled' Probabilistic Densities."
STRATA = (
    "Pervushin, Sergeeva and Strelnikov (2011). On Random-Number Generator of Given Distribution."
)
EMPIRICAL = (
    "Farhadzadeh, Farzaliyev and Muradaliyev (2013). Comparison methods of modeling continuous "
    "random variables on empirical distributions."
)
THINNING = (
    "Averina (2011). Application of the Modified Method of the Maximum Section for Statistical "
    "Modeling of Systems with a Separated Time."
)
SAMPLE = "0.86346,0.50672,0.91424,0.67210 --low 0.5 --high 1"


def _family(name: str, target: str, summary: str, example: str, paper: str) -> sj.Method:
    target = f"sojourn_sampling.{target}"
    return sj.Method(name, target, summary, tags="not-lifetime", references=paper, example=example)


def _method(name: str, module: str, summary: str, example: str, paper: str) -> sj.Method:
    target = f"sojourn_sampling.{module}:{name.replace('-', '_')}"
    return sj.Method(name, target, summary, references=paper, example=example)


@sj.hookimpl
def sojourn_distributions() -> list[sj.Method]:
    return [
        _family(
            "substituted",
            "substitution:Substituted",
            "Any law after a monotone change of variable.",
            "--at 0",
            CONSTRUCTION,
        ),
        _family(
            "random-parameter",
            "compounding:RandomParameter",
            "Any family with one parameter drawn from another law.",
            "--mixing-mu 0 --mixing-sigma 0.5",
            CONSTRUCTION,
        ),
        _family(
            "blend",
            "blends:Blend",
            "A mixture of any number of laws.",
            "--share1 0.3 --scale1 1 --scale2 10",
            CONSTRUCTION,
        ),
        _family(
            "reweighted",
            "densities:Reweighted",
            "Any law times a bounded factor, drawn by rejection.",
            "--at 0.5",
            CONSTRUCTION,
        ),
        _family(
            "from-density",
            "densities:FromDensity",
            "The law whose density is proportional to a formula.",
            "--at 0.5",
            CONSTRUCTION,
        ),
        _family(
            "rayleigh-cosine",
            "bank:RayleighCosine",
            "The cosine of the angle in Rayleigh scattering.",
            "--at 0.5",
            CONSTRUCTION,
        ),
        _family(
            "interpolated",
            "empirical:Interpolated",
            "A continuous law through the values of a small sample.",
            "--at 0.5",
            EMPIRICAL,
        ),
    ]


@sj.hookimpl
def sojourn_estimators() -> list[sj.Method]:
    return [
        _method(
            "interpolate-sample",
            "resampling",
            "Turn a few observations into a continuous law to draw from.",
            f"{SAMPLE} --size 5",
            EMPIRICAL,
        ),
    ]


@sj.hookimpl
def sojourn_simulators() -> list[sj.Method]:
    return [
        _method(
            "poisson-events",
            "thinning",
            "Draw event times from any bounded rate, by thinning.",
            "--rate 1+sin(t) --bound 2 --horizon 10 --replicates 1000",
            THINNING,
        ),
        _method(
            "rejection-sample",
            "rejection",
            "Draw from a density in any dimension, by rejection.",
            "--proposal rayleigh-cosine,rayleigh-cosine --factor exp(-x1^2-x2^2) --max-factor 1 "
            "--size 200",
            CONSTRUCTION,
        ),
        _method(
            "stratified-sample",
            "strata",
            "Draw a small sample that follows a law very closely.",
            "--density exp(-x^2/2) --size 100",
            STRATA,
        ),
        _method(
            "compare-interpolations",
            "resampling",
            "Find which interpolation keeps a sample's mean and spread.",
            SAMPLE,
            EMPIRICAL,
        ),
    ]
