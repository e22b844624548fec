"""One idea has one name and one default in every plugin, as docs/vocabulary.md tells users."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import attrs
import pytest

import sojourn as sj

PLUGINS = sorted(
    path.parent.name for path in Path(__file__).parents[1].glob("plugins/*/pyproject.toml")
)
#: Patterns that an argument's name may not match, and what to write instead.
ARGUMENTS = {
    "table|frame|df": "data",
    "seed|random_state": "rng",
    "confidence": "level",
    "warmup|burn_in": "warm_up",
    "(most|maximum)_.+": "max_...",
    "(least|minimum)_.+": "min_...",
    "skip_missing|dropna": "missing",
    "simulate|sample_size|n": "size",
    "outcome": "response",
    "validation|holdout": "hold_back",
    "method|calibration|calibrated": "intervals, pvalue or solver",
    "route|algorithm|tracking": "solver",
    "variant": "form",
    "law|laws|dist": "distribution",
    "sd|std|.+_sd": "standard_deviation or ..._deviation",
    "tol|max_iter": "tolerance or max_iterations",
}
#: The same for the fields of results, which are their JSON keys.
FIELDS = {
    "sd|std|.+_sd|deviation": "standard_deviation or ..._deviation",
    "se|stderr|.+_se": "standard_error",
    "p|p_value": "pvalue",
    "freedom|dof|degrees_of_freedom": "df",
    "converged|message": "status and reason",
    "log_likelihood": "loglik",
    "law|laws": "distribution",
    "warmup|burn_in": "warm_up",
}
DEFAULTS = {
    "level": 0.95,
    "alpha": 0.05,
    "rng": None,
    "missing": "refuse",
    "b_life": (10, 50),
    "at": (),
    "folds": 5,
    "hold_back": 0.25,
    "data_sets": 1000,
}
#: Tests whose every replicate fits a costly model. They default to 199, the others to 999.
COSTLY = {"predictive-check", "jump-test"}


def functions(plugin):
    entries = sj.methods(plugin=plugin) + [
        command for command in sj.registry().commands() if command.plugin == plugin
    ]
    return [(entry, entry.load()) for entry in entries if entry.kind != "distribution"]


def misnamed(owner, names, rules):
    return [
        f"{owner}: {name} should be {better}"
        for name in names
        for pattern, better in rules.items()
        if re.fullmatch(pattern, name)
    ]


@pytest.mark.parametrize("plugin", PLUGINS)
def test_arguments_have_the_common_names_and_defaults(plugin):
    wrong = []
    for entry, function in functions(plugin):
        parameters = inspect.signature(function).parameters
        wrong += misnamed(entry.name, parameters, ARGUMENTS)
        defaults = dict(DEFAULTS)
        if entry.kind == "test" and "size" not in parameters and "survey" not in entry.name:
            defaults["replicates"] = 199 if entry.name in COSTLY else 999
        wrong += [
            f"{entry.name}: {name} should default to {defaults[name]}"
            for name, parameter in parameters.items()
            if name in defaults and parameter.default not in (parameter.empty, defaults[name])
        ]
    assert wrong == []


@pytest.mark.parametrize("plugin", PLUGINS)
def test_results_have_the_common_keys(plugin):
    package = import_module(f"sojourn_{plugin}")
    exported = [getattr(package, name) for name in getattr(package, "__all__", ())]
    results = [cls for cls in exported if isinstance(cls, type) and issubclass(cls, sj.Result)]
    found = [misnamed(cls.__name__, attrs.fields_dict(cls), FIELDS) for cls in results]
    assert [problem for problems in found for problem in problems] == []


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_method_is_exported_under_its_own_name_with_its_result(plugin):
    package = import_module(f"sojourn_{plugin}")
    wrong = []
    for entry, function in functions(plugin):
        exported = getattr(package, entry.name.replace("-", "_"), None)
        if entry.kind != "command" and exported is not function:
            wrong.append(f"{entry.name} is not exported under that name")
        if not 0 < len(entry.summary) <= 70 or not entry.summary.endswith((".", "?")):
            wrong.append(f"{entry.name} needs a summary of one sentence, in 70 characters")
        returned = inspect.get_annotations(inspect.unwrap(function), eval_str=False)["return"]
        names = re.findall(r"\w+", getattr(returned, "__name__", str(returned)))
        wrong += [
            f"{entry.name} returns {name}, which is not exported"
            for name in names
            if name[0].isupper() and not hasattr(package, name) and not hasattr(sj, name)
        ]
    assert wrong == []
