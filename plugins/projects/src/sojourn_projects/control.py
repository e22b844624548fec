"""Control of running work: which speed to use, and when to inspect next."""

from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
from scipy.special import ndtr

import sojourn as sj

Rule = Literal["worst-case", "trajectory"]
Draws = Literal["interval", "step"]
MAX_STEPS = 5000
_PATHS = 20_000
_SLACK = 1e-9
_REASONS = {
    "ok": "",
    "at-risk": "No speed gives the assurance asked for.",
    "lost": "Even the fastest speed misses the date on average.",
}


@attrs.frozen
class InspectionPlan(sj.Result):
    """The decision at one inspection.

    Args:
        status: "at-risk" if no speed is adequate; "lost" if even the mean of the fastest is not.
        reason: That, in words.
        speed: The position of the chosen speed among those given, from 1.
        next_inspection: Its date.
        speeds: Each one's mean, and its chance of finishing on time if it is kept.
        trajectory: The normal chance of being ahead of the straight line to the target.
    """

    status: Literal["ok", "at-risk", "lost"]
    reason: str
    speed: int
    next_inspection: float
    speeds: dict[str, Any]
    trajectory: dict[str, sj.Array]

    def tables(self) -> dict[str, sj.Table]:
        return {"speeds": self.speeds, "trajectory": self.trajectory}

    def verdict(self) -> str:
        advice = f"Use speed {self.speed}; inspect at {self.next_inspection:.6g}."
        return f"{self.reason} {advice}".strip()


@attrs.frozen
class ControlOutcome(sj.Result):
    """Means over runs of controlled work. The last inspection is at the finish or the due date."""

    on_time: float
    on_time_standard_error: float
    inspections: float
    inspections_standard_error: float
    mean_speed: float
    mean_speed_standard_error: float
    replicates: int


@attrs.frozen(eq=False)
class _Policy:
    """The settings, with the speeds in rising order of their means."""

    laws: list[sj.Distribution]
    positions: sj.Integers
    means: sj.Array
    deviations: sj.Array
    target: float
    due: float
    assurance: float
    min_gap: float
    rule: str
    step: float  # 0 if the speed is drawn once for each interval
    assured: sj.Array  # the mean speed that each law is assured of, by number of steps

    def steps(self, span: Any) -> Any:
        return np.rint(span / self.step).astype(int) if self.step else np.zeros(np.shape(span), int)

    def ahead(self, choice: Any, needed: Any, span: Any) -> Any:
        """Return Phi(mean / sd) of the lead over the straight line, after this span."""
        spread = self.deviations[choice] * (np.sqrt(self.step / span) if self.step else span**0)
        lead = self.means[choice] - needed
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(spread > 0, ndtr(lead / spread), lead >= -_SLACK * needed)

    def decide(self, time: sj.Array, volume: sj.Array) -> tuple[sj.Integers, Any, sj.Array]:
        """Return the speed, whether it is adequate, and the next inspection."""
        left = self.due - time
        needed = (self.target - volume) / left
        adequate = self.assured[:, self.steps(left)] >= needed * (1 - _SLACK)
        choice = np.where(adequate.any(axis=0), adequate.argmax(axis=0), len(self.laws) - 1)
        if self.rule == "trajectory":
            # The chance of being ahead never falls with time once it is above a half.
            wait = np.where(self.ahead(choice, needed, self.min_gap) >= self.assurance, left, 0)
        else:
            lowest = sj.floats([law.support()[0] for law in self.laws])[choice]
            spare, loss = (self.means[-1] - needed) * left, self.means[-1] - lowest
            at_once = np.where(spare >= -_SLACK * self.target, left, 0)
            wait = np.divide(spare, loss, out=at_once, where=loss > 0)
        wait = np.maximum(wait, self.min_gap)
        if self.step:
            wait = np.floor(wait / self.step + _SLACK) * self.step
        return (
            choice,
            adequate.any(axis=0),
            np.where(wait < left * (1 - _SLACK), time + wait, self.due),
        )


def _policy(
    speeds: Any,
    target: float,
    due: float,
    time: float,
    draws: str,
    step: float,
    seed: Any,
    **rest: Any,
) -> tuple[_Policy, list[sj.Array]]:
    """Check the settings. With stepwise draws, also return each speed's simulated mean speeds."""
    laws = [sj.as_distribution(speed) for speed in speeds]
    means = sj.floats([law.mean() for law in laws])
    variances = sj.floats([law.variance() for law in laws])
    if not laws or any(law.support()[0] < 0 for law in laws) or not np.isfinite(variances).all():
        raise sj.InputError("Give speeds that are never negative and have finite variances.")
    if not (0 < target < np.inf and -np.inf < time < due < np.inf):
        raise sj.InputError("The target must be positive, and the due date must lie ahead.")
    if not 0.5 <= rest["assurance"] < 1:
        raise sj.InputError("assurance must be at least 0.5 and below 1.")
    if not (due - time) / MAX_STEPS <= rest["min_gap"] < np.inf:
        raise sj.InputError(f"min_gap must be at least 1/{MAX_STEPS} of the time that is left.")
    sj.check_choice(rest["rule"], Rule, "rule")
    sj.check_choice(draws, Draws, "draws")
    order = np.argsort(means, kind="stable")
    laws, finals = [laws[i] for i in order], []
    if draws == "interval":
        assured = sj.floats([[law.quantile(1 - rest["assurance"] + 1e-11)] for law in laws])
    else:
        counts = np.array([due - time, rest["min_gap"]]) / (step if step > 0 else np.nan)
        if not (
            np.allclose(counts, np.rint(counts), rtol=_SLACK, atol=0) and counts[0] <= MAX_STEPS
        ):
            raise sj.InputError(
                f"The time left and min_gap must be whole numbers of steps, up to {MAX_STEPS:,}."
            )
        assured, rng = np.zeros((len(laws), round(counts[0]) + 1)), np.random.default_rng(seed)
        rank = _PATHS - int(np.ceil(rest["assurance"] * _PATHS))
        for row, law in zip(assured, laws, strict=True):
            total = np.zeros(_PATHS)
            for k in range(1, row.size):
                total += law.sample(_PATHS, rng)
                row[k] = np.partition(total, rank)[rank] / k
            finals.append(total / (row.size - 1))
    moments = means[order], np.sqrt(variances[order])
    step = step if draws == "step" else 0.0
    return _Policy(
        laws, order + 1, *moments, target, due, step=step, assured=assured, **rest
    ), finals


def plan_project_inspection(
    *,
    speeds: list[sj.DistributionLike],
    target: float,
    due: float,
    min_gap: float,
    time: float = 0.0,
    volume: float = 0.0,
    assurance: float = 0.9,
    rule: Rule = "worst-case",
    draws: Draws = "interval",
    step: float = 1.0,
    rng: sj.Seed = None,
) -> InspectionPlan:
    """Choose the slowest speed that is likely enough to meet the date, and when to inspect.

    Args:
        speeds: The law of the work done per unit of time, for each speed that can be chosen.
        target: The volume of work to be done.
        due: The date by which to do it.
        min_gap: The least time between inspections.
        time: The date of this inspection.
        volume: The work done so far.
        assurance: The chance of finishing on time that is wanted.
        rule: Wait as long as the top speed could make up for the worst case, or as long as the
            work is likely to stay ahead of the straight trajectory.
        draws: Whether speed is drawn once between inspections, or afresh at each step.
        step: The length of a step.
        rng: The seed, for draws at each step.
    """
    settings = {"assurance": assurance, "min_gap": min_gap, "rule": rule}
    policy, finals = _policy(speeds, target, due, time, draws, step, rng, **settings)
    if not 0 <= volume < target:
        raise sj.InputError("volume must be from 0 on and below the target.")
    choice, adequate, date = (
        each[0] for each in policy.decide(sj.floats([time]), sj.floats([volume]))
    )
    needed = (target - volume) / (due - time)
    enough = needed * (1 - _SLACK)
    chances = sj.floats(
        [(x >= enough).mean() for x in finals] or [d.sf(enough) for d in policy.laws]
    )
    errors = np.sqrt(chances * (1 - chances) / _PATHS) * bool(finals)
    dates = np.minimum(
        time + min_gap * np.arange(1, np.ceil((due - time) / min_gap - _SLACK) + 1), due
    )
    status: Any = "ok" if adequate else "lost" if policy.means[-1] < enough else "at-risk"
    return InspectionPlan(
        status,
        _REASONS[status],
        int(policy.positions[choice]),
        float(date),
        {
            "speed": policy.positions,
            "mean": policy.means,
            "on_time": chances,
            "standard_error": errors,
        },
        {"time": dates, "ahead": sj.floats(policy.ahead(choice, needed, dates - time))},
    )


def _controlled(policy: _Policy, rng: np.random.Generator, size: int) -> sj.Tally:
    time, volume, inspections, worked = np.zeros((4, size))
    choice, date = np.zeros(size, dtype=np.int64), np.zeros(size)
    running = np.arange(size)
    while running.size:
        deciding = running[time[running] >= date[running]]
        choice[deciding], _, date[deciding] = policy.decide(time[deciding], volume[deciding])
        inspections[deciding] += 1
        rate = np.empty(running.size)
        for k, law in enumerate(policy.laws):
            using = choice[running] == k
            rate[using] = law.sample(int(using.sum()), rng)
        span = date[running] - time[running]
        arrives = span <= (policy.step * (1 + 1e-6) or np.inf)
        span = np.where(arrives, span, policy.step)
        with np.errstate(divide="ignore"):
            worked[running] += np.minimum(span, (policy.target - volume[running]) / rate)
        volume[running] = np.minimum(volume[running] + rate * span, policy.target)
        time[running] = np.where(arrives, date[running], time[running] + span)
        unfinished = volume < policy.target * (1 - _SLACK)
        running = np.flatnonzero(unfinished & (time < policy.due))
    return sj.Tally.of([~unfinished, inspections, volume / worked], axis=1)


def simulate_project_control(
    *,
    speeds: list[sj.DistributionLike],
    target: float,
    due: float,
    min_gap: float,
    assurance: float = 0.9,
    rule: Rule = "worst-case",
    draws: Draws = "interval",
    step: float = 1.0,
    replicates: int = 10_000,
    rng: sj.Seed = None,
) -> ControlOutcome:
    """Simulate work from time 0 that is steered as `plan-project-inspection` advises.

    Args:
        speeds: The laws of the speeds on offer.
        target: The volume of work.
        due: The due date.
        min_gap: The least time between inspections.
        assurance: The chance of being on time that each decision aims at.
        rule: How the next inspection is set.
        draws: How often the speed is drawn.
        step: The time between draws, if they are stepwise.
        replicates: The number of runs.
        rng: The seed.
    """
    generator = np.random.default_rng(sj.seed_sequence(rng))
    count = sj.check_count(replicates, "replicates", least=2)
    settings = {"assurance": assurance, "min_gap": min_gap, "rule": rule}
    task = partial(
        _controlled, _policy(speeds, target, due, 0, draws, step, generator, **settings)[0]
    )
    tally = sj.replicate(task, count, rng=generator, block=5000, combine=sj.Tally.__add__)
    on_time, inspections, speed = np.column_stack([tally.mean, tally.standard_error]).tolist()
    return ControlOutcome(
        on_time[0], on_time[1], inspections[0], inspections[1], speed[0], speed[1], count
    )
