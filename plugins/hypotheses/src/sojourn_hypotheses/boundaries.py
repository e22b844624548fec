"""Sequential plans whose boundaries use the stated risks in full."""

from collections.abc import Sequence
from math import log, sqrt
from typing import Literal, TypeAlias

import attrs
import numpy as np

import sojourn as sj

from .likelihood_ratios import Evidence, Rule
from .passages import Paths, calibrate
from .plans import Performance, SequentialPlan, UnderLaw
from .propagation import MIN_RISK, Walk, balance

Solver: TypeAlias = Literal["simulation", "grid"]
_Widths: TypeAlias = tuple[float, float]
_Found: TypeAlias = tuple[Performance, Performance, list[UnderLaw]]


def _mean(values: sj.Array | sj.Integers | sj.Mask) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values)) / sqrt(values.size)


def _performance(null: Paths, alternative: Paths, widths: _Widths) -> Performance:
    (made0, time0, _), (made1, time1, _) = null.outcomes(widths), alternative.outcomes(widths)
    return Performance(
        -widths[0],
        widths[1],
        *_mean(alternative.risk(widths, 1)),
        *_mean(null.risk(widths, -1)),
        *_mean(time0),
        *_mean(time1),
        float(np.mean([made0 == 0, made1 == 0])),
    )


@attrs.frozen(eq=False)
class _Task:
    """Find boundaries, unless they are `given`, and measure them and the usual ones."""

    evidence: Evidence
    alpha: float
    beta: float
    given: _Widths | None
    others: list[sj.Distribution]
    cap: int

    @property
    def widest(self) -> _Widths:
        factor = 2 if self.evidence.rule == "ayvazyan" else 1
        return -factor * log(self.beta), -factor * log(self.alpha)

    @property
    def usual(self) -> _Widths:
        if self.evidence.rule == "ayvazyan":
            return self.widest
        return log((1 - self.alpha) / self.beta), log((1 - self.beta) / self.alpha)

    def simulated(self, count: int, rng: np.random.Generator) -> _Found:
        def paths(law: sj.Distribution, widths: _Widths, keep_all: bool = False) -> Paths:
            return Paths.simulate(
                self.evidence, law, widths, self.cap, count, rng, keep_all=keep_all
            )

        null, alternative = self.evidence.null, self.evidence.alternative
        wide = paths(null, self.widest, True), paths(alternative, self.widest, True)
        widths = self.given or calibrate(*wide, self.widest, self.alpha, self.beta)
        ours, others = _performance(paths(null, widths), paths(alternative, widths), widths), []
        for law in self.others:
            made, time, _ = paths(law, widths).outcomes(widths)
            capped = float(np.mean(made == 0))
            others.append(UnderLaw(sj.format_value(law), *_mean(made == -1), *_mean(time), capped))
        return ours, _performance(*wide, self.usual), others

    def on_grid(self) -> _Found:
        risk, span = min(self.alpha, self.beta), max(sum(self.widest), sum(self.given or ()))
        if self.evidence.rule not in ("wald", "ayvazyan") or risk < MIN_RISK:
            raise sj.NotApplicable(
                f"The grid serves the rules wald and ayvazyan, with risks from {MIN_RISK:g} on."
            )
        null, alternative, *walks = (
            Walk.under(self.evidence, law, span, self.cap, risk)
            for law in (self.evidence.null, self.evidence.alternative, *self.others)
        )

        def measured(widths: _Widths) -> Performance:
            a, b = null.exits(widths), alternative.exits(widths)
            return Performance(
                -widths[0], widths[1], a.alternative, 0.0, b.null, 0.0, a.samples, 0.0,
                b.samples, 0.0, (a.capped + b.capped) / 2,
            )  # fmt: skip

        widths = self.given or balance(null, alternative, self.widest, self.alpha, self.beta)
        others = [
            UnderLaw(sj.format_value(law), found.null, 0.0, found.samples, 0.0, found.capped)
            for law, found in zip(self.others, (walk.exits(widths) for walk in walks), strict=True)
        ]
        return measured(widths), measured(self.usual), others


def _with_constants(
    evidence: Evidence, risk: float, cap: int
) -> tuple[Evidence, tuple[float, float]]:
    sj.check_choice(evidence.rule, Rule, "rule")
    laws = (evidence.null, evidence.alternative, evidence.middle or evidence.null)
    if len({law.discrete for law in laws}) > 1:
        raise sj.InputError("The laws must be all discrete or all continuous.")
    two_sided = evidence.rule in ("mixture", "lorden")
    if evidence.middle is not None and not two_sided:
        raise sj.InputError("Only the rules mixture and lorden take a middle law.")
    divergences = evidence.divergences()
    if not min(divergences) * cap > -log(risk):
        raise sj.InputError(
            f"The laws are so alike (divergence {max(min(divergences), 0):.3g}) that a test would "
            f"need more than max_samples = {cap:,} observations."
        )
    if evidence.rule != "wald" and evidence.middle is None:
        if np.isinf(divergences).any():
            raise sj.InputError("The laws allow different values, so use the rule wald.")
        if two_sided:
            evidence = attrs.evolve(evidence, weight=evidence.balancing_weight())
        else:
            evidence = attrs.evolve(evidence, horizon=-8 * log(risk) / sum(divergences))
    return evidence, divergences


def sequential_plan(
    *,
    null: sj.DistributionLike,
    alternative: sj.DistributionLike,
    alpha: float = 0.05,
    beta: float = 0.05,
    rule: Rule = "wald",
    middle: sj.DistributionLike | None = None,
    censoring: sj.DistributionLike | None = None,
    boundaries: tuple[float, float] | None = None,
    under: Sequence[sj.DistributionLike] = (),
    solver: Solver = "simulation",
    max_samples: int = 20_000,
    replicates: int = 10_000,
    rng: sj.Seed = None,
) -> SequentialPlan:
    """Find the boundaries at which a sequential test of two laws has exactly the stated risks.

    Args:
        null: The law under the null hypothesis.
        alternative: The law under the alternative.
        alpha: The risk of accepting the alternative when the null is true.
        beta: The risk of accepting the null when the alternative is true.
        rule: Wald's parallel boundaries, Ayvazyan's closing ones, or a test against a middle law.
        middle: That middle law; by default the mixture that is equally far from both.
        censoring: The law of the time at which an item is taken off test, or one number.
        boundaries: A lower and an upper boundary to assess, in place of calibrated ones.
        under: Further laws under which to find the average sample number.
        solver: Simulate paths, or follow the law of their sum on a grid, which has no noise.
        max_samples: The length at which a path is given up.
        replicates: How many paths to simulate under each law.
        rng: The seed.
    """
    if not 1e-12 <= min(alpha, beta) <= max(alpha, beta) < 0.5:
        raise sj.InputError("alpha and beta must each be at least 1e-12, and below 0.5.")
    sj.check_choice(solver, Solver, "solver")
    cap = sj.check_count(max_samples, "max_samples", most=10**6)
    sj.check_count(replicates, "replicates", least=100, most=10**5)
    limit, between = (None if x is None else sj.as_distribution(x) for x in (censoring, middle))
    laws = sj.as_distribution(null), sj.as_distribution(alternative)
    evidence, divergences = _with_constants(
        Evidence(*laws, limit, rule, between), min(alpha, beta), cap
    )
    if boundaries is not None and not -100 < boundaries[0] < 0 < boundaries[1] < 100:
        raise sj.InputError("The boundaries must lie on either side of 0, within 100 of it.")
    given = None if boundaries is None else (-boundaries[0], boundaries[1])
    task = _Task(evidence, alpha, beta, given, list(map(sj.as_distribution, under)), cap)
    stream = np.random.default_rng(sj.seed_sequence(rng))
    ours, approximate, others = (
        task.on_grid() if solver == "grid" else task.simulated(replicates, stream)
    )
    warnings = []
    for name, target, risk, error in (
        ("alpha", alpha, ours.alpha, ours.alpha_standard_error),
        ("beta", beta, ours.beta, ours.beta_standard_error),
    ):
        if boundaries is None and abs(risk - target) > 6 * error + 0.01 * target:
            warnings.append(f"{name} = {target:g} cannot be met exactly; the plan has {risk:.3g}.")
    if capped := max([ours.capped, approximate.capped, *(other.capped for other in others)]):
        warnings.append(f"Up to {100 * capped:.2g}% of tests are undecided after {cap:,} values.")
    saving = (
        1 - ours.samples_null / approximate.samples_null,
        1 - ours.samples_alternative / approximate.samples_alternative,
    )
    reason = f"{ours.capped:.1%} of the tests reach no decision. Raise max_samples."
    figures = evidence, divergences, ours, approximate, saving, others
    if ours.capped > 0.01:
        return SequentialPlan(*figures, "capped", reason, warnings=warnings)
    return SequentialPlan(*figures, "ok", "", warnings=warnings)
