"""Delay, cost and load of a station under a policy, and the search for the best policy."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from operator import add
from typing import Any, Literal

import attrs
import numpy as np
from scipy.special import stdtrit

import sojourn as sj
from sojourn_sampling import Ratio

from .intervals import Columns, check_replication, columns, limits, side_seed
from .klimov import QueueStability, queue_stability
from .server import BUSY, COST, EVENTS, SERVICES, TIME, Policy, Server
from .stations import Layout, Station

OBJECTIVES = ("sojourn", "cost-per-tact", "cost-rate", "busy")
MAX_WARM_UP = 500_000
_GROWING = "the queue kept growing during the runs"


def _policy(given: str | Callable[..., int], names: list[str], order: list[str]) -> Policy:
    if callable(given):
        return given
    words = order if given == "klimov" else [word.strip() for word in given.split(">")]
    words = words[:-1] if words[-1] == "longest" and "longest" not in names else words
    if not set(words) <= set(names) or len(set(words)) < len(words):
        raise sj.InputError(
            f"The policy {given!r} must be klimov, longest, or classes in order such as "
            f"'{names[0]}>longest'. The classes are: {', '.join(names)}."
        )
    return np.array([words.index(name) if name in words else len(words) for name in names])


def _warm_up(
    plan: Layout, policies: list[Policy], given: int | None, seed: np.random.SeedSequence
) -> tuple[int, list[str]]:
    """Return the services after which an empty and a loaded start agree within 5%."""
    if given is not None:
        return sj.check_count(given, "warm_up", least=0), []
    pilot, longest = int(side_seed(seed).integers(2**63)), 0
    for policy in policies:
        servers = [Server(plan, policy, pilot, load) for load in (0, 20)]
        sums, done = np.zeros((2, 2, 2)), 0
        while done < MAX_WARM_UP:
            done += 1000
            for own, (totals, by_class) in zip(sums, (s.run(1000) for s in servers), strict=True):
                own += [by_class[:2].sum(1), totals[[BUSY, TIME]]]
            empty, loaded = sums[..., 0] / np.maximum(sums[..., 1], 1e-300)
            if (np.abs(empty - loaded) < 0.05 * empty).all():
                break
        else:
            return done, [f"An empty and a loaded start still differ after {done:,} services."]
        longest = max(longest, done)
    return longest, []


def _replication(
    plan: Layout, policy: Policy, warm_up: int, services: int, seed: int
) -> tuple[sj.Array, sj.Array, sj.Array]:
    """Return numerators, denominators, and the mean number present in each half with the events."""
    server = Server(plan, policy, seed)
    server.run(warm_up)
    halves = [server.run(count) for count in (services // 2, services - services // 2)]
    totals, (sojourn, exits, present) = map(add, *halves)
    top = [sojourn.sum(), totals[COST], totals[COST], totals[BUSY], *sojourn, *present]
    bottom = [exits.sum(), 2 * totals[SERVICES], totals[TIME], totals[TIME], *exits]
    early, late = (by_class[2].sum() / own[TIME] for own, by_class in halves)
    trend = sj.floats([late - early, early, totals[EVENTS]])
    return sj.floats(top), np.append(bottom, np.full(exits.size, totals[TIME])), trend


def _growth(trend: sj.Tally) -> bool:
    change, early = trend.mean[..., 0], trend.mean[..., 1]
    clear = change > stdtrit(trend.count - 1, 0.9999) * trend.standard_error[..., 0]
    return bool((clear & (change > 0.2 * early)).any())


def _cautions(plan: Layout, growing: bool) -> list[str]:
    heavy = any(not np.isfinite(law.variance()) for law in [*plan.services, *plan.readjustments])
    return [
        "The queue kept growing during the runs: it is unstable, or needs a longer warm-up. The "
        "figures are not long-run values."
    ] * growing + [
        "A service or readjustment has infinite variance, so the long-run mean delay is infinite, "
        "whatever these runs gave."
    ] * heavy


@attrs.frozen
class QueueReport(sj.Result):
    """Long-run figures. There are none if it is "unstable", and they are unsound if "growing"."""

    status: Literal["ok", "unstable", "growing"]
    reason: str
    stability: QueueStability
    warm_up: int = 0
    events: int = 0
    overall: Columns = attrs.Factory(dict)
    classes: Columns = attrs.Factory(dict)

    def succeeded(self) -> bool:
        return self.status == "ok"

    def notes(self) -> list[str]:
        return [f"{self.events:,} events, after warm-ups of {self.warm_up:,} services."] * bool(
            self.events
        )

    def verdict(self) -> str:
        return "The queue did not settle." if self.status == "growing" else self.stability.verdict()

    def tables(self) -> dict[str, sj.Table]:
        return (
            {"overall": self.overall, "classes": self.classes}
            if self.overall
            else self.stability.tables()
        )

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            half = len(self.classes["class"]) // 2
            own = {name: np.asarray(column)[half:] for name, column in self.classes.items()}
            ax.bar(range(half), own["estimate"], yerr=own["high"] - own["estimate"])
            ax.set_xticks(range(half), own["class"], parse_math=False)
            ax.set(xlabel="class", ylabel="mean number present")

        return {"Occupancy": draw} if self.classes else {}


def _single(
    plan: Layout, policy: Policy, warm_up: int, services: int, rng: np.random.Generator, _: int
) -> tuple[Ratio, sj.Tally]:
    top, bottom, trend = _replication(plan, policy, warm_up, services, int(rng.integers(2**63)))
    return Ratio.of([top], [bottom]), sj.Tally.of([trend])


def simulate_queue(
    model: Station,
    *,
    policy: str | Callable[..., int] = "klimov",
    services: int = 50_000,
    warm_up: int | None = None,
    replicates: int = 20,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> QueueReport:
    """Simulate one server with several classes of job, batches, rework and set-ups.

    Args:
        model: The classes of job and their environment.
        policy: klimov; longest; classes in order of priority, as in a>b>c; or a>longest. From
            Python, also a function from the queues' lengths to the position of the one to serve.
        services: The services in each replication, after its warm-up.
        warm_up: The services to discard. By default, until an empty and a loaded start agree.
        replicates: The number of independent replications.
        level: The confidence level.
        rng: The seed.
    """
    check_replication(replicates, level)
    sj.check_count(services, "services", least=100)
    stability, plan, seed = queue_stability(model), Layout.build(model), sj.seed_sequence(rng)
    if stability.status == "unstable":
        return QueueReport("unstable", stability.reason, stability, warnings=stability.warnings)
    rule = _policy(policy, plan.names, stability.order)
    skipped, warnings = _warm_up(plan, [rule], warm_up, seed)
    task = partial(_single, plan, rule, skipped, services)
    ratio, trend = sj.replicate(
        task, replicates, rng=seed, block=1, combine=lambda a, b: (a[0] + b[0], a[1] + b[1])
    )
    found, growing = columns(ratio, level), _growth(trend)
    labels = {
        "class": np.tile(plan.names, 2),
        "quantity": np.repeat(["sojourn", "present"], len(plan.names)),
    }
    return QueueReport(
        "growing" if growing else "ok",
        _GROWING * growing,
        stability,
        skipped,
        round(trend.mean[2] * replicates),
        {"quantity": np.array(OBJECTIVES)} | {key: column[:4] for key, column in found.items()},
        labels | {key: column[4:] for key, column in found.items()},
        warnings=[*stability.warnings, *warnings, *_cautions(plan, growing)],
    )


@attrs.frozen
class PolicyComparison(sj.Result):
    """Policies, best first, with simultaneous limits on how far each exceeds the best."""

    status: Literal["ok", "unstable", "growing"]
    reason: str
    stability: QueueStability
    objective: str
    ranking: Columns = attrs.Factory(dict)

    def succeeded(self) -> bool:
        return self.status == "ok"

    def verdict(self) -> str:
        if not self.ranking:
            return self.stability.verdict()
        names, lows = self.ranking["policy"], self.ranking["excess_low"]
        close = [name for name, low in zip(names[1:], lows[1:], strict=True) if not low > 0]
        doubt = f" These runs do not separate it from: {', '.join(close)}." if close else ""
        return f"The least {self.objective} came from {names[0]}.{doubt}"

    def tables(self) -> dict[str, sj.Table]:
        return {"ranking": self.ranking} if self.ranking else self.stability.tables()


def _contest(
    plan: Layout,
    rules: list[Policy],
    row: int,
    warm_up: int,
    services: int,
    rng: np.random.Generator,
    _: int,
) -> list[sj.Tally]:
    seed = int(rng.integers(2**63))
    runs = [_replication(plan, rule, warm_up, services, seed) for rule in rules]
    values = sj.floats([top[row] / bottom[row] for top, bottom, _ in runs])
    return [sj.Tally.of([x]) for x in (values, values[:, None] - values, [run[2] for run in runs])]


def compare_queue_policies(
    model: Station,
    *,
    policies: Sequence[str | Callable[..., int]] = (),
    objective: Literal["sojourn", "cost-per-tact", "cost-rate", "busy"] = "cost-rate",
    services: int = 20_000,
    warm_up: int | None = None,
    replicates: int = 20,
    level: float = 0.95,
    rng: sj.Seed = None,
) -> PolicyComparison:
    """Rank policies on common random numbers.

    Args:
        model: The classes of job and their environment.
        policies: The candidates. By default: the longest queue, each class favoured, and every
            order of up to four classes, or else Klimov's.
        objective: What to minimise.
        services: The services in each replication, after its warm-up.
        warm_up: The services to discard. By default, until an empty and a loaded start agree.
        replicates: The number of independent replications.
        level: The confidence level, for all the differences together.
        rng: The seed.
    """
    check_replication(replicates, level)
    sj.check_count(services, "services", least=100)
    sj.check_choice(objective, OBJECTIVES, "objective")
    stability, plan, seed = queue_stability(model), Layout.build(model), sj.seed_sequence(rng)
    if stability.status == "unstable":
        return PolicyComparison(
            "unstable", stability.reason, stability, objective, warnings=stability.warnings
        )
    if not policies:
        m = len(plan.names)
        orders = map(">".join, permutations(plan.names)) if m <= 4 else ["klimov"]
        policies = ["longest", *orders, *(f"{name}>longest" for name in plan.names if m > 2)]
    rules = [_policy(policy, plan.names, stability.order) for policy in policies]
    skipped, warnings = _warm_up(plan, rules, warm_up, seed)
    task = partial(_contest, plan, rules, OBJECTIVES.index(objective), skipped, services)
    values, gaps, trend = sj.replicate(
        task, replicates, rng=seed, block=1, combine=lambda a, b: list(map(add, a, b))
    )
    order, growing = np.argsort(values.mean, kind="stable"), _growth(trend)
    # The best is chosen from the runs, so the limits must hold for every pair at once.
    each = 1 - (1 - level) / max(len(rules) * (len(rules) - 1) // 2, 1)
    excess = limits(gaps.mean[:, order[0]], gaps.standard_error[:, order[0]], replicates, each)
    table = {
        "policy": np.array(
            [p if isinstance(p, str) else getattr(p, "__name__", "function") for p in policies]
        ),
        "estimate": values.mean,
        "standard_error": values.standard_error,
        "excess": excess["estimate"],
        "excess_low": excess["low"],
        "excess_high": excess["high"],
    }
    return PolicyComparison(
        "growing" if growing else "ok",
        _GROWING * growing,
        stability,
        objective,
        {name: column[order] for name, column in table.items()},
        warnings=[*stability.warnings, *warnings, *_cautions(plan, growing)],
    )
