"""Sequential plans whose boundaries use the stated risks in full."""

from collections.abc import Sequence
from math import log, sqrt

import attrs
import numpy as np

import sojourn as sj

from .likelihood_ratios import Evidence, Rule
from .passages import Paths, calibrate


@attrs.frozen
class Performance:
    """The risks and average sample numbers of a pair of boundaries, with standard errors."""

    low: float
    high: float
    alpha: float
    alpha_standard_error: float
    beta: float
    beta_standard_error: float
    samples_null: float
    samples_null_standard_error: float
    samples_alternative: float
    samples_alternative_standard_error: float
    capped: int


@attrs.frozen
class UnderLaw:
    """How a plan behaves when the data come from some third law."""

    distribution: str
    accept_null: float
    accept_null_standard_error: float
    samples: float
    samples_standard_error: float
    capped: int


@attrs.frozen
class SequentialPlan(sj.Result):
    """A sequential test: its boundaries, and how they and the usual approximate ones perform.

    Args:
        evidence: The laws and the rule.
        divergences: KL(f0, f1) and KL(f1, f0), for one observation.
        achieved: The boundaries of the plan, measured on fresh paths.
        approximate: The same for the boundaries of Wald's or Ayvazyan's formulas.
        saving: The share of observations saved, under the null and under the alternative.
        others: The behaviour under further laws.
        status: "ok", or "capped" if more than 1% of the paths reached no decision.
    """

    evidence: Evidence
    divergences: tuple[float, float]
    achieved: Performance
    approximate: Performance
    saving: tuple[float, float]
    others: list[UnderLaw]
    status: str

    def succeeded(self) -> bool:
        return self.status == "ok"

    def tables(self) -> dict[str, sj.Table]:
        ours, usual = attrs.asdict(self.achieved), attrs.asdict(self.approximate)
        tables: dict[str, sj.Table] = {
            "boundaries": {
                "figure": list(ours),
                "plan": list(ours.values()),
                "approximate": list(usual.values()),
            }
        }
        if self.others:
            names = attrs.fields_dict(UnderLaw)
            tables["others"] = {name: [getattr(o, name) for o in self.others] for name in names}
        return tables

    def verdict(self) -> str:
        return (
            f"By the rule {self.evidence.rule}, accept the null at {self.achieved.low:.4g} and the "
            f"alternative at {self.achieved.high:.4g}. Against the approximate boundaries that "
            f"saves {self.saving[0]:.1%} of the observations under the null, and "
            f"{self.saving[1]:.1%} under the alternative."
        )


def _mean(values: sj.Array | sj.Integers | sj.Mask) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values)) / sqrt(values.size)


def _performance(null: Paths, alternative: Paths, widths: tuple[float, float]) -> Performance:
    (made0, time0, _), (made1, time1, _) = null.outcomes(widths), alternative.outcomes(widths)
    return Performance(
        -widths[0],
        widths[1],
        *_mean(alternative.risk(widths, 1)),
        *_mean(null.risk(widths, -1)),
        *_mean(time0),
        *_mean(time1),
        int((made0 == 0).sum() + (made1 == 0).sum()),
    )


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
        max_samples: The length at which a simulated path is given up.
        replicates: How many paths to simulate under each law.
        rng: The seed.
    """
    if not 1e-12 <= min(alpha, beta) <= max(alpha, beta) < 0.5:
        raise sj.InputError("alpha and beta must each be at least 1e-12, and below 0.5.")
    cap = sj.check_count(max_samples, "max_samples", most=10**6)
    sj.check_count(replicates, "replicates", least=100, most=10**5)
    limit, between = (None if x is None else sj.as_distribution(x) for x in (censoring, middle))
    laws = sj.as_distribution(null), sj.as_distribution(alternative)
    evidence, divergences = _with_constants(
        Evidence(*laws, limit, rule, between), min(alpha, beta), cap
    )
    usual = (log((1 - alpha) / beta), log((1 - beta) / alpha))
    widest = (-log(beta), -log(alpha))
    if rule == "ayvazyan":
        usual = widest = (2 * widest[0], 2 * widest[1])
    stream = np.random.default_rng(sj.seed_sequence(rng))

    def simulate(law: sj.Distribution, widths: tuple[float, float], keep_all: bool = True) -> Paths:
        return Paths.simulate(evidence, law, widths, cap, replicates, stream, keep_all=keep_all)

    if boundaries is not None and not -100 < boundaries[0] < 0 < boundaries[1] < 100:
        raise sj.InputError("The boundaries must lie on either side of 0, within 100 of it.")
    wide = simulate(laws[0], widest), simulate(laws[1], widest)
    if boundaries is None:
        widths = calibrate(*wide, widest, alpha, beta)
    else:
        widths = (-boundaries[0], boundaries[1])
    approximate = _performance(*wide, usual)
    ours = _performance(simulate(laws[0], widths, False), simulate(laws[1], widths, False), widths)
    others = []
    for law in map(sj.as_distribution, under):
        made, time, _ = simulate(law, widths, False).outcomes(widths)
        capped = int((made == 0).sum())
        others.append(UnderLaw(sj.format_value(law), *_mean(made == -1), *_mean(time), capped))
    warnings = []
    for name, target, risk, error in (
        ("alpha", alpha, ours.alpha, ours.alpha_standard_error),
        ("beta", beta, ours.beta, ours.beta_standard_error),
    ):
        if boundaries is None and abs(risk - target) > 6 * error + 0.01 * target:
            warnings.append(f"{name} = {target:g} cannot be met exactly; the plan has {risk:.3g}.")
    if capped := ours.capped + approximate.capped + sum(other.capped for other in others):
        warnings.append(f"{capped:,} paths were undecided after {cap:,} observations.")
    saving = (
        1 - ours.samples_null / approximate.samples_null,
        1 - ours.samples_alternative / approximate.samples_alternative,
    )
    status = "capped" if ours.capped > 0.02 * replicates else "ok"
    return SequentialPlan(
        evidence, divergences, ours, approximate, saving, others, status, warnings=warnings
    )
