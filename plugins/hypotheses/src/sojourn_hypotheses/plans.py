"""A sequential plan, and how it performs."""

from typing import Literal

import attrs

import sojourn as sj

from .likelihood_ratios import Evidence


@attrs.frozen
class Performance:
    """The risks and average sample numbers of a pair of boundaries, with standard errors.

    `capped` is the share of tests that are undecided after `max_samples` observations.
    """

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
    capped: float


@attrs.frozen
class UnderLaw:
    """How a plan behaves when the data come from some third law."""

    distribution: str
    accept_null: float
    accept_null_standard_error: float
    samples: float
    samples_standard_error: float
    capped: float


@attrs.frozen
class SequentialPlan(sj.Result):
    """A sequential test: its boundaries, and how they and the usual approximate ones perform.

    Args:
        evidence: The laws and the rule.
        divergences: KL(f0, f1) and KL(f1, f0), for one observation.
        achieved: The boundaries of the plan, measured on fresh paths or on the grid.
        approximate: The same for the boundaries of Wald's or Ayvazyan's formulas.
        saving: The share of observations saved, under the null and under the alternative.
        others: The behaviour under further laws.
        status: "ok", or "capped" if more than 1% of the paths reached no decision.
        reason: What to do about that.
    """

    evidence: Evidence
    divergences: tuple[float, float]
    achieved: Performance
    approximate: Performance
    saving: tuple[float, float]
    others: list[UnderLaw]
    status: Literal["ok", "capped"]
    reason: str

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
        return self.reason or (
            f"By the rule {self.evidence.rule}, accept the null at {self.achieved.low:.4g} and the "
            f"alternative at {self.achieved.high:.4g}. Against the approximate boundaries that "
            f"saves {self.saving[0]:.1%} of the observations under the null, and "
            f"{self.saving[1]:.1%} under the alternative."
        )
