"""What a ranking means, in plain words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sojourn as sj

if TYPE_CHECKING:
    from .candidates import Candidate

_CLOSE = 2.0  # difference in AICc below which the data do not separate two families
_WEAK = 20  # failures below which a test seldom rejects a wrong family


def _listed(candidates: list[Candidate]) -> str:
    names = [candidate.distribution for candidate in candidates]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _pvalue(candidate: Candidate) -> float:
    return min(test.pvalue for test in candidate.tests.values())


def _tests(usable: list[Candidate], tests: list[str], alpha: float) -> list[str]:
    best, tested = usable[0], [candidate for candidate in usable if candidate.tests]
    if not tested:
        why = "".join(f" {reason}" for reason in dict.fromkeys(best.untested.values()))
        return [f"No test was run, so it may still fit badly.{why}"]
    fewest = min(t.replicates or 10**12 for candidate in tested for t in candidate.tests.values())
    if 1 / (fewest + 1) > alpha:
        return [
            f"{fewest} replicates are too few to reject anything at the {alpha * 100:g}% level."
        ]
    rejected = [candidate for candidate in tested if _pvalue(candidate) <= alpha]
    standing = [candidate for candidate in tested if candidate not in rejected]
    by = f"by {' or '.join(tests)} at the {alpha * 100:g}% level"
    if not standing:
        which = (
            "Every candidate"
            if len(tested) == len(usable)
            else "Every candidate that could be tested"
        )
        which, them = ("It", "it") if len(usable) == 1 else (which, "any of them")
        return [
            f"{which} is rejected {by}: do not rely on {them}. Look for several failure "
            "modes or mixed populations, or try --all."
        ]
    if best in rejected:
        return [
            f"But it is rejected {by} (p = {_pvalue(best):.3g}).",
            f"The best that is not rejected is {standing[0].distribution}.",
        ]
    own = (
        f"It is not rejected {by} (p = {_pvalue(best):.3g})."
        if best.tests
        else "It could not be tested."
    )
    return [own, *([f"Rejected: {_listed(rejected)}."] if rejected else [])]


def judge(data: sj.Lifetimes, fits: list[Candidate], tests: list[str], level: float) -> str:
    """Return the verdict on candidates that are already ranked."""
    usable, alpha = [candidate for candidate in fits if candidate.usable], round(1 - level, 12)
    reasons: dict[str, list[Candidate]] = {}
    for candidate in fits:
        if candidate.status != "ok":
            state = "lies on a boundary" if candidate.usable else "no estimates"
            reasons.setdefault(f"{state}: {candidate.reason.rstrip('.')}", []).append(candidate)
        elif any(other.tests for other in usable):
            for test, reason in candidate.untested.items():
                reasons.setdefault(f"no {test} test: {reason.rstrip('.')}", []).append(candidate)
    asides = [f"{_listed(group)}: {reason}." for reason, group in reasons.items()]
    if not usable and fits and fits[0].lives:
        bound = fits[0].intervals["scale"][0]
        return (
            "Verdict: with no failures there is no estimate, but if the shape is as assumed, "
            f"the scale exceeds {bound:.6g} with {level * 100:g}% confidence."
        )
    if not usable:
        return "\n".join(["Verdict: no candidate could be fitted.", *asides])
    best = usable[0]
    place = (
        "has the smallest AICc"
        if len(usable) > 1
        else "is the only candidate with estimates"
        if len(fits) > 1
        else "was the only candidate"
    )
    sentences = [f"Verdict: {best.distribution} {place}.", *_tests(usable, tests, alpha)]
    close = [
        c
        for c in usable[1:]
        if c.aicc - best.aicc < _CLOSE and not (c.tests and _pvalue(c) <= alpha)
    ]
    if close:
        sentences.append(
            f"These data cannot tell it apart from {_listed(close)} (AICc within {_CLOSE:g}), so "
            "compare them before extrapolating."
        )
    if data.failures < _WEAK and any(candidate.tests for candidate in usable):
        sentences.append(
            f"With only {data.failures} failure{'s' * (data.failures != 1)}, too few for the test "
            "to mean much, a wrong family would often pass."
        )
    return "\n".join([" ".join(sentences), *asides])
