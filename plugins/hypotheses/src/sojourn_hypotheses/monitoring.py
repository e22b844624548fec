"""Running a sequential test on observations as they arrive."""

from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import sojourn as sj

from .boundaries import sequential_plan
from .likelihood_ratios import Rule
from .plans import SequentialPlan

Decision = Literal["accept-null", "accept-alternative", "continue"]


@attrs.frozen
class SequentialDecision(sj.Result):
    """The state of a sequential test.

    Args:
        decision: What to do.
        samples: How many observations it rests on.
        unused: How many more came after the decision.
        log_ratio: The summed ln(f1/f0) after each observation.
        low_path: What is compared with `low`; under Wald's and Ayvazyan's rules, `log_ratio`.
        high_path: What is compared with `high`.
        low: The boundary for the null at each step.
        high: The boundary for the alternative.
    """

    decision: Decision
    samples: int
    unused: int
    log_ratio: sj.Array
    low_path: sj.Array
    high_path: sj.Array
    low: sj.Array
    high: sj.Array

    def verdict(self) -> str:
        words = self.decision.replace("-", " the ").replace("continue", "continue testing")
        return f"After {self.samples} observation(s): {words}."

    def plots(self) -> dict[str, sj.Plot]:
        return {"Path and boundaries": self._draw}

    def _draw(self, ax: Any) -> None:
        n = np.arange(1, self.samples + 1)
        ax.plot(n, self.high, "C3--", label="accept the alternative")
        ax.plot(n, self.low, "C0--", label="accept the null")
        if np.array_equal(self.low_path, self.high_path):
            ax.plot(n, self.log_ratio, "k.-")
        else:
            ax.plot(n, self.high_path, "C3.-", n, self.low_path, "C0.-")
        ax.set(xlabel="observation", ylabel="log likelihood ratio")
        ax.legend()


class SequentialMonitor:
    """Applies a plan to observations that come one at a time, or in chunks."""

    def __init__(self, plan: SequentialPlan) -> None:
        if not plan.succeeded():
            raise sj.InputError("The plan's paths were capped. Make it with a larger max_samples.")
        self.plan = plan
        self._decision: Decision = "continue"
        self._sums = [plan.evidence.steps(np.empty(0))]
        self._samples = self._unused = 0

    def update(self, chunk: ArrayLike, event: ArrayLike | None = None) -> Decision:
        """Take more values, with `event` 0 where an item was censored, and return the decision."""
        values = sj.as_array(chunk, "The observations")
        flags = np.ones(values.size) if event is None else sj.as_array(event, "event")
        if flags.shape != values.shape or not np.isin(flags, (0, 1)).all():
            raise sj.InputError("event must hold a 1 (failed) or 0 (censored) for each value.")
        used = 0
        if self._decision == "continue" and values.size:
            used = self._advance(values, flags == 1)
        self._unused += values.size - used
        return self._decision

    def _advance(self, values: sj.Array, event: sj.Mask) -> int:
        evidence, limits = self.plan.evidence, self.plan.achieved
        if evidence.censoring is None and not event.all():
            raise sj.InputError(
                f"Observation {self._samples + event.argmin() + 1} is censored, but the plan was "
                "made without censoring, so its risks would not hold. Give the censoring law."
            )
        with np.errstate(invalid="ignore"):
            sums = evidence.steps(values, event).cumsum(axis=1)
            sums += self._sums[-1][:, -1:] if self._samples else 0
        low, high = evidence.watched(sums, self._samples + np.arange(1, values.size + 1))
        down, up = low <= limits.low, high >= limits.high
        stops = np.flatnonzero(down | up | np.isnan(sums[0]))
        last = int(stops[0]) if stops.size else values.size - 1
        if np.isnan(sums[0, last]):
            raise sj.InputError(
                f"Observation {self._samples + last + 1}: {values[last]:g} has no likelihood "
                "ratio, because neither law allows it."
            )
        if stops.size:
            rising = up[last] and (not down[last] or sums[0, last] > 0)
            self._decision = "accept-alternative" if rising else "accept-null"
        self._sums.append(sums[:, : last + 1])
        self._samples += last + 1
        return last + 1

    def result(self) -> SequentialDecision:
        """Return the decision so far, and the path to it."""
        evidence, limits = self.plan.evidence, self.plan.achieved
        sums, n = np.hstack(self._sums), np.arange(1, self._samples + 1)
        low, high = evidence.watched(sums, n) if len(sums) > 1 else (sums[0], sums[0])
        left = np.maximum(1 - n / evidence.horizon, 0)
        edges = limits.low * left, limits.high * left
        return SequentialDecision(
            self._decision,
            self._samples,
            self._unused,
            sums[0],
            low,
            high,
            *edges,
            warnings=self.plan.warnings,
        )


def sequential_test(
    data: pd.DataFrame,
    *,
    value: str = "value",
    event: str | None = None,
    plan: SequentialPlan | None = None,
    null: sj.DistributionLike | None = None,
    alternative: sj.DistributionLike | None = None,
    alpha: float = 0.05,
    beta: float = 0.05,
    rule: Rule = "wald",
    missing: sj.Missing = "refuse",
    rng: sj.Seed = None,
) -> SequentialDecision:
    """Decide between two laws, or ask for more data.

    Args:
        data: The observations, in the order in which they came.
        value: The column of observations, if the table has several.
        event: A column that is 1 for a failure and 0 for a censored item.
        plan: A saved plan. Without one, a plan is made from the next five options.
        null: The law under the null hypothesis.
        alternative: The law under the alternative.
        alpha: The risk of accepting the alternative when the null is true.
        beta: The risk of accepting the null when the alternative is true.
        rule: The stopping rule.
        missing: What to do with rows that lack a value.
        rng: The seed for calibrating the boundaries.
    """
    heads = list(map(str, getattr(data, "columns", ())))
    value = heads[0] if len(heads) == 1 and value == "value" else value
    if event is None and "event" in map(str.lower, heads):
        event = "event"
    table, warnings = sj.complete_rows(data, [value, event], missing)
    values = sj.numeric_column(table, value)
    flags = None if event is None else sj.numeric_column(table, event)
    if plan is None and null is not None and alternative is not None:
        plan = sequential_plan(
            null=null, alternative=alternative, alpha=alpha, beta=beta, rule=rule, rng=rng
        )
    elif plan is None or (null, alternative, alpha, beta, rule) != (None, None, 0.05, 0.05, "wald"):
        raise sj.InputError("Give either a plan, or the null and the alternative with their risks.")
    monitor = SequentialMonitor(plan)
    monitor.update(values, flags)
    return attrs.evolve(monitor.result(), warnings=warnings + plan.warnings)
