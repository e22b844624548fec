"""Fitting the platoon law to sizes, class counts or passage times."""

from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

import sojourn as sj

from .intervals import Columns
from .platoons import MAX_SIZE, Ratios, size_chances, size_law

Form = Literal["sizes", "counts", "passages"]


@attrs.frozen
class PlatoonFit(sj.Result):
    """The fitted law.

    Args:
        distribution: The law of the size.
        ratios: The three ratios. The third is NaN when the cap is 3.
        ratios_standard_error: Theirs, from the expected information.
        rate: Platoons per unit time, if the duration is known.
        classes: Observed and expected counts. The last class holds all larger sizes.
        fit_test: Pearson's test of the law, if there are five classes or more.
        geometric_test: The likelihood-ratio test that all the ratios are equal.
    """

    distribution: sj.Distribution
    ratios: tuple[float, float, float]
    ratios_standard_error: sj.Array
    rate: float | None
    rate_standard_error: float | None
    loglik: float
    classes: Columns
    fit_test: sj.TestResult | None
    geometric_test: sj.TestResult

    def tables(self) -> dict[str, sj.Table]:
        both = {"fit of the law": self.fit_test, "geometric law": self.geometric_test}
        tests = {name: test for name, test in both.items() if test is not None}
        return {
            "estimates": {
                "parameter": ["2 over 1", "3 over 2", "later ratio", "platoon rate"],
                "estimate": [*self.ratios, self.rate],
                "standard_error": [*self.ratios_standard_error, self.rate_standard_error],
            },
            "classes": self.classes,
            "tests": {
                "test": list(tests),
                "statistic": [test.statistic for test in tests.values()],
                "pvalue": [test.pvalue for test in tests.values()],
                "method": [test.method for test in tests.values()],
            },
        }


def _class_chances(ratios: Any, cap: int | None, count: int) -> sj.Array:
    if cap is not None:
        chances = size_chances(ratios, cap)
        return np.append(chances[: count - 1], chances[count - 1 :].sum())
    weights = np.append(1, np.cumprod(sj.floats(ratios)[np.minimum(np.arange(count - 1), 2)]))
    weights[-1] /= 1 - ratios[2]
    return sj.floats(weights / weights.sum())


def _best_ratio(loglik: Callable[[float], float], cap: int | None) -> float:
    """Maximise over a ratio, which without a cap lies below 1."""
    scale: Any = special.expit if cap is None else np.exp
    grid = np.linspace(-15, 15, 61)
    centre = grid[np.argmax([loglik(scale(free)) for free in grid])]
    found = optimize.minimize_scalar(
        lambda free: -loglik(scale(free)),
        bounds=(centre - 0.5, centre + 0.5),
        options={"xatol": 1e-10},
    )
    return float(scale(found.x))


def _estimate(counts: sj.Array, cap: int | None) -> Ratios:
    """The shares of 1, 2 and more are free, so only the third ratio needs the rest."""
    rest = counts[2:]
    if cap is None:
        beyond = np.arange(rest.size) @ rest
        later = beyond / (beyond + rest[:-1].sum())
    elif not rest[1:].any():
        later = 0.0
    else:

        def conditional(ratio: float) -> float:
            chances = _class_chances((1, 1, ratio), cap, counts.size)[2:]
            return float(special.xlogy(rest, chances / chances.sum()).sum())

        later = _best_ratio(conditional, cap)
    shape = _class_chances((1, 1, later), cap, counts.size)[2:]
    third = rest.sum() * shape[0] / shape.sum()
    return float(counts[1] / counts[0]), float(third / counts[1]), float(later)


def _chi_square(statistic: float, freedom: int) -> sj.TestResult:
    value = max(float(statistic), 0.0)
    method = f"chi-square, {freedom} degrees of freedom"
    return sj.TestResult(value, float(special.chdtrc(freedom, value)), method=method)


def _from_passages(times: sj.Array, headway: float | None) -> sj.Array:
    if headway is None or not headway > 0:
        raise sj.InputError("Passage times need a positive headway, the longest gap in a platoon.")
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        raise sj.InputError(f"values, row {back[0] + 2}: passage times must not fall.")
    # The slack keeps a gap that equals the headway as written inside the platoon.
    slack = 4 * np.spacing(np.abs(times[1:]))
    return sj.floats(
        np.diff([-1, *np.flatnonzero(np.diff(times) > headway + slack), times.size - 1])
    )


def _classify(sizes: sj.Array, classes: int | None, cap: int | None) -> sj.Array:
    most = cap or MAX_SIZE
    if (bad := np.flatnonzero((sizes < 1) | (sizes > most) | (sizes % 1 > 0))).size:
        raise sj.InputError(
            f"Platoon {bad[0] + 1}: {sizes[bad[0]]:g} is not a size from 1 to {most:,}."
        )
    if classes is None:
        # The classes end where a geometric tail would leave fewer than 5 in one of them.
        extra = sizes[sizes >= 3] - 3
        ratio = extra.sum() / max(extra.sum() + extra.size, 1)
        start = extra.size * min(1 - ratio, ratio)
        more = int(np.log(start / 5) / -np.log(ratio)) if start > 5 else 0
        classes = min(4 + more, most, max(int(sizes.max()), 4))
    count = sj.check_count(classes, "classes", least=3, most=most)
    return sj.floats(np.bincount(np.minimum(sizes, count).astype(int) - 1, minlength=count))


def fit_platoons(
    values: ArrayLike,
    *,
    form: Form = "sizes",
    headway: float | None = None,
    classes: int | None = None,
    cap: int | None = None,
    duration: float | None = None,
) -> PlatoonFit:
    """Fit the platoon law by maximum likelihood, test it, and test it against the geometric law.

    Args:
        values: The data.
        form: Whether they are platoon sizes; counts of the sizes 1, 2, ..., of which the last
            holds all larger ones; or the times at which vehicles passed.
        headway: For passages, the longest gap between vehicles of one platoon.
        classes: How many classes to group sizes in. By default, each expects about 5 or more.
        cap: The greatest possible size, 3 or more.
        duration: The length of the record. For passages it is their span by default.
    """
    x = sj.as_array(values, "values")
    sj.check_choice(form, Form, "form")
    sj.check_count(x.size, "The number of values")
    if cap is not None:
        sj.check_count(cap, "cap", least=3, most=10_000)
    if duration is not None:
        sj.check_positive(duration, "duration")
    counts = x
    if form != "counts":
        counts = _classify(_from_passages(x, headway) if form == "passages" else x, classes, cap)
        duration = duration or (float(np.ptp(x)) if form == "passages" else None)
    free, r, total = 2 if cap == 3 else 3, counts.size, counts.sum()
    if counts.min() < 0 or (counts % 1).any() or not free < r <= (cap or MAX_SIZE):
        raise sj.InputError(
            f"Give whole counts of {free + 1} classes or more, and none beyond the cap."
        )
    needed = {
        "1": counts[0],
        "2": counts[1],
        "3 or more below the last class": counts[2 : max(r - 1, 3)].sum(),
    }
    for name, count in needed.items():
        if not count:
            raise sj.InputError(f"No platoon has size {name}, so the ratios cannot be estimated.")

    def loglik(ratios: Any) -> float:
        return float(special.xlogy(counts, _class_chances(ratios, cap, r)).sum())

    ratios, errors = _estimate(counts, cap), np.full(3, np.nan)
    chances, inside = _class_chances(ratios, cap, r), 3 if ratios[2] else 2
    slopes = [
        (_class_chances(ratios * (1 + step), cap, r) - _class_chances(ratios * (1 - step), cap, r))
        / 2e-6
        for step in 1e-6 * np.eye(3)[:inside]
    ]
    possible, expected = chances > 0, total * chances
    scores = sj.floats(slopes)[:, possible] / np.sqrt(chances[possible])
    errors[:inside] = np.sqrt(np.diag(np.linalg.inv(total * scores @ scores.T))) * ratios[:inside]
    pearson = ((counts - expected)[possible] ** 2 / expected[possible]).sum()
    common = _best_ratio(lambda ratio: loglik((ratio,) * 3), cap)
    warnings = ["Some classes expect fewer than 3 platoons, so the tests are rough."] * bool(
        expected.min() < 3
    )
    warnings += ["No platoon exceeds 3, so the third ratio is on its edge, 0."] * (inside < free)
    return PlatoonFit(
        size_law(ratios, cap),
        (ratios[0], ratios[1], np.nan) if cap == 3 else ratios,
        errors,
        float(total / duration) if duration else None,
        float(total**0.5 / duration) if duration else None,
        loglik(ratios),
        {"size": np.arange(r) + 1, "observed": counts, "expected": expected},
        _chi_square(pearson, r - 4) if r > 4 else None,
        _chi_square(2 * (loglik(ratios) - loglik((common,) * 3)), free - 1),
        warnings=warnings,
    )
