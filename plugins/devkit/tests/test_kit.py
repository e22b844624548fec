"""The kit, proved on plugins that are wrong on purpose."""

import time
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import sojourn as sj
from sojourn_devkit import check, conformance


class Rayleigh(sj.Family):
    """A sound family."""

    parameters = (sj.Parameter("scale", "positive"),)

    def logpdf(self, x, scale):
        return np.log(x / scale**2) - 0.5 * (x / scale) ** 2

    def logsf(self, x, scale):
        return -0.5 * (x / scale) ** 2


def wrong(**methods):
    return type("Wrong", (Rayleigh,), methods)


@attrs.frozen
class Number(sj.Result):
    value: object


def without_refits(fit: sj.Fit, *, replicates: int = 999, rng: sj.Seed = None) -> sj.TestResult:
    def distance(samples, member):
        return np.abs(member.cdf(samples.time) - np.linspace(0, 1, samples.time.shape[1])).max(1)

    if fit.data.failures < fit.data.units:
        raise sj.NotApplicable("Complete data only.")
    return sj.refit_tests(
        attrs.evolve(fit, fixed=fit.parameters), distance, replicates=replicates, rng=rng
    )[0]


def without_counts(data, family, *, fixed):
    return sj.Fit(data, family, {"shape": 1.0, "scale": data.time.sum() / data.event.sum()})


def unseeded() -> Number:
    return Number(time.time_ns())


def unstorable() -> Number:
    return Number(object())


def chatty() -> Number:
    print("working")
    return Number(1)


@pytest.fixture
def install():
    registry = sj.Registry(installed=False)

    def register(target, hook="sojourn_estimators", **record):
        offer = sj.hookimpl(lambda: [sj.Method("probe", target, "A probe.", **record)])
        registry.register(SimpleNamespace(**{hook: offer}), "acme")

    with sj.use(registry):
        yield register


def finding(name):
    return next(case for case in conformance("acme") if str(case).endswith(name)).finding()


@pytest.mark.parametrize(
    ("family", "name", "remedy"),
    [
        (
            wrong(logpdf=lambda self, x, scale: np.log(x / scale) - 0.5 * (x / scale) ** 2),
            "density-integrates",
            "Jacobian",
        ),
        (
            wrong(logsf=lambda self, x, scale: np.log(np.exp(-0.5 * (x / scale) ** 2))),
            "tails-stay-finite",
            "log space",
        ),
        (
            wrong(logsf=lambda self, x, scale: -0.5 * (x / float(scale)) ** 2),
            "broadcasts",
            "arrays",
        ),
        (
            wrong(quantile=lambda self, p, scale: scale * np.sqrt(-np.log1p(-p))),
            "quantiles-invert",
            "Mend `quantile`",
        ),
        (
            wrong(sample=lambda self, size, rng, scale: rng.rayleigh(1.1 * scale, size)),
            "samples-follow-the-cdf",
            "Mend `sample`",
        ),
        (wrong(moments=lambda self, scale: (scale, scale**2)), "overrides-agree", "moments"),
        (
            wrong(logsf_derivatives=lambda self, x, scale: ([x**2 / scale**2], [[0 * x]])),
            "overrides-agree",
            "logsf_derivatives",
        ),
        (
            wrong(sample=lambda self, size, rng, scale: rng.rayleigh(2 * scale, size)),
            "censored-fit-recovers",
            "is fitted as",
        ),
    ],
)
def test_a_wrong_family_fails_with_what_to_mend(install, family, name, remedy):
    install(family, "sojourn_distributions")
    assert (finding(name).outcome, remedy in finding(name).message) == ("failed", True)


@pytest.mark.parametrize(
    ("target", "record", "name", "remedy"),
    [
        (without_refits, {"tags": "goodness-of-fit"}, "pvalues-are-uniform", "Refit"),
        (without_counts, {"tags": "fitter"}, "counts-equal-repeated-rows", "data.count"),
        (unseeded, {"example": ""}, "seed-repeats", "rng"),
        (unstorable, {"example": ""}, "strict-json", "not strict JSON"),
        (chatty, {"example": ""}, "example-runs", "It prints"),
        ("no_such_module:f", {}, "loads", "no_such_module"),
    ],
)
def test_a_wrong_method_fails_with_what_to_mend(install, target, record, name, remedy):
    install(target, **record)
    found = finding(name)
    assert (found.outcome, remedy in found.message) == ("failed", True)


def test_a_misspelt_hook_fails_the_command(capsys):
    registry = sj.Registry()
    with pytest.warns(sj.SojournWarning):
        registry.register(
            SimpleNamespace(
                sojourn_distribution=sj.hookimpl(lambda: [sj.Method("probe", Rayleigh)])
            ),
            "acme",
        )
    with sj.use(registry):
        assert sj.main(["check", "acme"]) == 1
    assert "Did you mean 'sojourn_distributions'" in " ".join(capsys.readouterr().out.split())


def test_advice_is_a_warning_for_third_parties_unless_strict(install):
    install(Rayleigh, "sojourn_distributions")
    assert (check("acme").succeeded(), len(check("acme").warnings)) == (True, 2)
    assert not check("acme", strict=True).succeeded()
