"""Checks for families, at the parameter values of their examples and at others near them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

import sojourn as sj
from sojourn import Array, floats

from .reference import mle
from .subject import Skipped, Subject, Wrong

_SHARES = np.array([1e-6, 1e-4, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1 - 1e-4, 1 - 1e-6])
_RARE = 1e-5  # the chance that a sound family fails a statistical check


def _members(subject: Subject) -> Iterator[sj.Member]:
    family = subject.target
    try:
        member = getattr(subject.document.result, "distribution", None)
    except Skipped:
        member = None
    if not isinstance(member, sj.Member):
        member = family.at(
            {p.name: float(p.from_free(0.4 + i / 3)) for i, p in enumerate(family.parameters)}
        )
    yield member
    pairs = enumerate(zip(family.parameters, member.parameters.values(), strict=True))
    yield family.at(
        {p.name: float(p.from_free(p.to_free(x) + 0.2 * (-1) ** i)) for i, (p, x) in pairs}
    )


def _mass(member: sj.Member) -> float:
    return float(member.cdf(min(member.support()[1], 1e300)))


def _solved(member: sj.Member, hazard: ArrayLike) -> Array:
    """Invert logsf itself, whatever the family overrides."""
    return sj.Distribution.inverse_cumulative_hazard(member, hazard)


def _points(member: sj.Member) -> Array:
    return _solved(member, -np.log1p(-_SHARES * _mass(member)))


def _agree(
    member: sj.Member, found: ArrayLike, expected: ArrayLike, tolerance: ArrayLike, fault: str
) -> None:
    a, b, slack = (
        x.ravel() for x in np.broadcast_arrays(floats(found), floats(expected), floats(tolerance))
    )
    with np.errstate(invalid="ignore"):
        bad = ~((a == b) | (np.abs(a - b) <= slack) | (np.isnan(a) & np.isnan(b)))
    if bad.any():
        raise Wrong(f"For {member}, {fault.format(f'{a[bad][0]:.8g}', f'{b[bad][0]:.8g}')}")


def broadcasts(subject: Subject) -> None:
    first, second = _members(subject)
    x = _points(first)[2:-2]
    both = first.family.at(
        {k: floats([[v], [second.parameters[k]]]) for k, v in first.parameters.items()}
    )
    for name in ("logpdf", "logsf"):
        expected = floats([getattr(member, name)(x) for member in (first, second)])
        try:
            found = getattr(both, name)(np.tile(x, (2, 1)))
        except (TypeError, ValueError) as error:
            raise Wrong(
                f"{name} must take arrays of parameters; use numpy, not math or if: {error}"
            ) from error
        fault = (
            f"{name} gives {{}} for arrays of parameters, but {{}} for numbers. It must broadcast."
        )
        _agree(first, found, expected, 1e-9 * (1 + np.abs(expected)), fault)


def _integral(member: sj.Member, a: float, b: float) -> float:
    def density(x: float) -> float:
        return float(member.pdf(x))

    return integrate.quad(density, a, b, epsabs=1e-10, limit=200, full_output=1)[0]


def density_integrates(subject: Subject) -> None:
    for member in _members(subject):
        if "improper" not in subject.entry.tags:
            _agree(
                member,
                _mass(member),
                1,
                1e-6,
                "the cdf ends at {}, not {}. Mend logsf, or tag it improper.",
            )
        cuts = _points(member)
        pieces = floats([_integral(member, a, b) for a, b in pairwise(cuts.tolist())])
        remedy = "Check logpdf for a missing Jacobian or constant, and logsf against it."
        expected = np.diff(member.cdf(cuts))
        _agree(
            member,
            pieces.sum(),
            expected.sum(),
            1e-5,
            f"the density integrates to {{}}, not {{}}. {remedy}",
        )
        _agree(
            member,
            pieces,
            expected,
            1e-6,
            f"the density gives a range the chance {{}}, but logsf {{}}. {remedy}",
        )


def quantiles_invert(subject: Subject) -> None:
    for member in _members(subject):
        p = _SHARES * _mass(member)
        fault = "cdf(quantile(p)) is {} at p = {}. Mend `quantile`, or remove it."
        _agree(member, member.cdf(member.quantile(p)), p, 1e-5 * np.minimum(p, 1 - p), fault)


def tails_stay_finite(subject: Subject) -> None:
    for member in _members(subject):
        low, high = member.support()
        far = float(_solved(member, 1000.0))
        beyond = member.logsf(far), member.logpdf(far)
        if high == np.inf and far < 1e100 and not np.isfinite(beyond).all():
            raise Wrong(
                f"For {member}, logsf and logpdf are {beyond[0]} and {beyond[1]} at x = {far:.6g}. "
                "Compute them in log space, not as the logarithm of a probability that underflows."
            )
        early = float(_solved(member, 1e-13))
        if early > low and np.isnan([member.logsf(early), member.logpdf(early)]).any():
            raise Wrong(f"For {member}, logsf or logpdf is NaN at x = {early:.6g}.")


def samples_follow_the_cdf(subject: Subject) -> None:
    size = 5000
    for member in _members(subject):
        drawn = member.sample(size, rng=0)
        _agree(member, np.size(drawn), size, 0, "`sample` returns {} values when asked for {}.")
        x = _points(member)
        seen = np.searchsorted(np.sort(drawn), x, "right") / size
        fault = "a share {} of the sample lies where the cdf has {}. Mend `sample`, or remove it."
        _agree(member, seen, member.cdf(x), np.sqrt(np.log(2 / _RARE) / (2 * size)), fault)


def _derivatives_agree(member: sj.Member, name: str) -> None:
    family, x, values = (
        member.family,
        _points(member)[2:-2],
        floats(list(member.parameters.values())),
    )
    steps = 1e-5 * floats([p.slope(v) for p, v in zip(family.parameters, values, strict=True)])

    def at(point: Array) -> tuple[Array, Array, Array]:
        named = dict(zip(family.names, point, strict=True))
        gradient, hessian = getattr(family, f"{name}_derivatives")(x, **named)
        rows = [[np.broadcast_to(entry, x.shape) for entry in row] for row in [gradient, *hessian]]
        return getattr(family, name)(x, **named), floats(rows[0]), floats(rows[1:])

    centre = at(values)
    for i, shift in enumerate(np.diag(steps)):
        up, down = at(values + shift), at(values - shift)
        for order in (0, 1):
            expected = (up[order] - down[order]) / (2 * steps[i])
            fault = (
                f"{name}_derivatives gives {{}} in {family.names[i]}, but differences give {{}}."
            )
            _agree(
                member, centre[order + 1][i], expected, 1e-5 * np.abs(expected).max() + 1e-9, fault
            )


def overrides_agree(subject: Subject) -> None:
    for member in _members(subject):
        family, x = member.family, _points(member)
        fault = "{name} gives {{}}, but logsf implies {{}}. Mend it, or remove it."
        _agree(
            member,
            member.logcdf(x),
            sj.log1mexp(member.logsf(x)),
            1e-6,
            fault.format(name="logcdf"),
        )
        hazard = -np.log1p(-_SHARES * _mass(member))
        found = member.cumulative_hazard(member.inverse_cumulative_hazard(hazard))
        _agree(member, found, hazard, 1e-5 * hazard, fault.format(name="inverse_cumulative_hazard"))
        if family.overrides("moments"):
            expected = floats(sj.Family.moments(family, **member.parameters))
            slack = np.nan_to_num(
                1e-4 * (np.abs(expected) + np.ptp(x[4:7]) ** np.array([1, 2])), posinf=0
            )
            _agree(
                member,
                [member.mean(), member.variance()],
                expected,
                slack,
                fault.format(name="moments"),
            )
        for name in ("logpdf", "logsf"):
            if family.overrides(f"{name}_derivatives"):
                _derivatives_agree(member, name)
        if family.overrides("maximum_likelihood"):
            _short_cut_agrees(member)


def _short_cut_agrees(member: sj.Member) -> None:
    rng, family = np.random.default_rng(0), member.family
    for plan in (sj.Complete(), sj.TypeII(70), sj.Random(member)):
        samples = plan.simulate(member, 100, 3, rng)
        found = family.maximum_likelihood(samples)
        if found is not None:
            likelihood = sj.Likelihood(samples, family)
            peak = sj.maximise(likelihood, family.parameters, member.parameters, size=3)
            assert peak.value is not None
            fault = "maximum_likelihood reaches the log-likelihood {}, but the maximum is {}."
            _agree(member, likelihood(found)[peak.usable], peak.value[peak.usable], 1e-6, fault)


def censored_fit_recovers(subject: Subject) -> None:
    member = next(_members(subject))
    family, units = member.family, 2000
    if "not-lifetime" in subject.entry.tags or member.sf(0) < 0.01:
        raise Skipped("its values are not lifetimes")
    entry = np.full(units, 1e-9 * abs(_points(member)[-1])) if member.cdf(0) > 1e-12 else None
    hazard = member.cumulative_hazard(0) - np.log1p(
        -_mass(member) * np.array([0.5, 0.8, 0.95, 0.999])
    )
    plan = sj.Random(sj.Discrete(_solved(member, hazard)))
    data = plan.simulate(member, units, 1, np.random.default_rng(0), entry).lifetimes(0)
    installed = any(known.name == "mle" for known in sj.methods(tag="fitter"))
    fit = sj.fit(data, family, estimator="mle" if installed else mle)
    if not fit.usable:
        raise Wrong(f"A censored sample of {member} cannot be fitted: {fit.reason}. Write `start`.")
    gain = 2 * (fit.loglik - float(sj.Likelihood(data.as_samples(), family)(member.parameters)[0]))
    if not -1e-6 <= gain <= special.chdtri(max(len(family.names), 1), _RARE):
        remedy = (
            "Write a better `start`." if gain < 0 else "Check logpdf against logsf and `sample`."
        )
        raise Wrong(f"A censored sample of {member} is fitted as {fit.distribution}. {remedy}")


OF_FAMILIES = (
    broadcasts,
    density_integrates,
    quantiles_invert,
    tails_stay_finite,
    samples_follow_the_cdf,
    overrides_agree,
    censored_fit_recovers,
)
