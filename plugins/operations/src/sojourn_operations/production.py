"""The least budget with which plants of random yield meet random orders."""

from functools import partial
from itertools import product
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import sojourn as sj

from .columns import Columns
from .demand import Demand, cumulative_demand

_FEASIBLE = -1e-9
_REASONS = {
    "infeasible": "No budget was found that meets every order. See the column attainable.",
    "not-converged": "The search did not converge. This plan is feasible, but may be dear.",
}


@attrs.frozen
class ProductionPlan(sj.Result):
    """Budgets, and the chance of meeting each order.

    Args:
        status: If "infeasible", the budgets are those that come nearest to meeting every order.
        reason: Why the plan is not optimal.
        total: The sum of the budgets.
        all_met: The simulated chance that all the orders are met together.
        standard_error: Of `all_met`.
        plants: Each one's budget, and the mean and standard deviation of its output.
        orders: Each one's required, achieved and simulated probability, and whether it binds.
    """

    status: Literal["optimal", "infeasible", "not-converged"]
    reason: str
    total: float
    all_met: float
    standard_error: float
    plants: dict[str, Any]
    orders: dict[str, Any]

    def succeeded(self) -> bool:
        return self.status != "not-converged"

    def tables(self) -> dict[str, sj.Table]:
        names = ["status", "total", "all_met", "standard_error"]
        summary: sj.Table = {"name": names, "value": [getattr(self, name) for name in names]}
        return {"summary": summary, "plants": self.plants, "orders": self.orders}

    def verdict(self) -> str:
        return self.reason or f"A budget of {self.total:.6g} meets each order with its probability."


@attrs.frozen(eq=False)
class _Model:
    """The problem in x, each plant's share of the way from its normal to its crash budget."""

    base: sj.Array
    gain: sj.Array
    variation: sj.Array
    price: sj.Array
    shares: sj.Array
    demands: list[Demand]
    needed: sj.Array

    def safety(self, x: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return the normal score of each order's probability, and its gradient."""
        mean = self.base + self.gain * x
        total, variance = mean.sum(), ((self.variation * mean) ** 2).sum()
        pairs = zip(self.demands, self.shares, strict=True)
        z, by_mean, by_variance = sj.floats(
            [d.safety(s * total, s**2 * variance) for d, s in pairs]
        ).T
        spread = np.outer(by_variance * self.shares**2, 2 * self.variation**2 * mean)
        return z, ((by_mean * self.shares)[:, None] + spread) * self.gain

    def margins(self, x: sj.Array) -> tuple[sj.Array, sj.Array]:
        """Return how far each order is inside its constraint, and the gradient."""
        z, gradient = self.safety(x)
        margin = np.clip(z, -1e9, 1e9) - self.needed
        for j, demand in enumerate(self.demands):
            if not (self.variation.any() or demand.variance):
                # Certain output has only to reach a quantile of the demand.
                scale, goal = (
                    (self.base + self.gain).sum(),
                    demand.quantile(special.ndtr(self.needed[j])),
                )
                margin[j] = (
                    (self.shares[j] * (self.base + self.gain * x).sum() - goal) * 100 / scale
                )
                gradient[j] = self.shares[j] * self.gain * 100 / scale
        return margin, gradient

    def _minimise(self, cost: sj.Array, start: sj.Array, orders: Any, lift: float) -> Any:
        """Minimise cost . (x, t), subject to margins >= lift t."""
        ones = np.full((self.needed[orders].size, 1), -lift)
        constraint: Any = {
            "type": "ineq",
            "fun": lambda v: self.margins(v[:-1])[0][orders] - lift * v[-1],
            "jac": lambda v: np.c_[self.margins(v[:-1])[1][orders], ones],
        }
        minimize: Any = optimize.minimize
        return minimize(
            lambda v: cost @ v,
            np.r_[start, lift * min(self.margins(start)[0][orders].min(), 40)],
            jac=lambda _: cost,
            bounds=[*[(0, 1)] * start.size, (None, 40)],
            constraints=constraint,
            method="SLSQP",
            options={"ftol": 1e-10, "maxiter": 200},
        )

    def safest(self, orders: Any) -> sj.Array:
        """Maximise the least margin of some orders. For all of them, any feasible plan will do."""
        starts = [np.full(self.base.size, share) for share in (1.0, 0.5, 0.0)]
        if self.feasible(starts[0]) and isinstance(orders, slice):
            return starts[0]
        cost = np.r_[np.zeros(self.base.size), -1]
        found = [np.clip(self._minimise(cost, x, orders, 1).x[:-1], 0, 1) for x in starts]
        return sj.floats(max(starts + found, key=lambda x: self.margins(x)[0][orders].min()))

    def cheapest(self, starts: list[sj.Array]) -> tuple[sj.Array, bool]:
        """Return the cheapest feasible plan from these starts, of which the first is feasible."""
        cost = np.r_[self.price / (self.price.sum() or 1), 0]
        found = [self._minimise(cost, start, slice(None), 0) for start in starts]
        plans = [(np.clip(each.x[:-1], 0, 1), bool(each.success)) for each in found]
        plans = [plan for plan in [*plans, (starts[0], False)] if self.feasible(plan[0])]
        return min(plans, key=lambda plan: cost[:-1] @ plan[0] - 1e-7 * plan[1])

    def feasible(self, x: sj.Array) -> bool:
        return bool(self.margins(x)[0].min() >= _FEASIBLE)


def _laws(orders: Columns) -> list[sj.Distribution]:
    laws = []
    orders.refuse(orders["demand"].isna(), "demand is empty")
    for row, (cell, sd) in enumerate(
        zip(orders["demand"], orders.numbers("demand_deviation", 0), strict=True)
    ):
        try:
            law = sj.as_distribution(cell)
            if sd and law.variance():
                raise sj.InputError("demand_deviation goes with a number, not a distribution.")
        except sj.InputError as error:
            orders.refuse(np.arange(row + 1) == row, str(error).rstrip("."))
        laws.append(sj.as_distribution(stats.norm(law.mean(), sd)) if sd else law)
    orders.refuse([law.quantile(0.5) < 0 for law in laws], "demand must not be negative")
    return laws


def _rounded(model: _Model, x: sj.Array, low: sj.Array, step: float) -> sj.Array | None:
    """Round each budget up to a step, or down for some, and keep the cheapest that is feasible."""
    steps = (low + model.price * x) / step
    least, most = np.ceil(low / step - 1e-9), np.floor((low + model.price) / step + 1e-9)
    if (least > most).any():
        raise sj.InputError("Some plant has no whole number of steps between its two budgets.")
    up = np.clip(np.ceil(steps - 1e-7), least, most)
    moves = [np.zeros(x.size), *np.eye(x.size), *-np.eye(x.size), np.ones(x.size)]
    if 3**x.size <= 250:
        moves = list(sj.floats(list(product((0, -1, 1), repeat=x.size))))
    for budgets in sorted((np.clip(up + move, least, most) for move in moves), key=np.sum):
        plan = np.divide(budgets * step - low, model.price, out=x.copy(), where=model.price > 0)
        if model.feasible(plan):
            return sj.floats(plan)
    return None


def _met(
    mean: float,
    sd: float,
    shares: sj.Array,
    laws: list[sj.Distribution],
    rng: np.random.Generator,
    size: int,
) -> Any:
    """Count the runs that meet each order, and then all of them."""
    demand = np.cumsum([law.sample(size, rng) for law in laws], axis=0)
    demand = demand[np.searchsorted(shares, shares, "right") - 1]
    met = np.outer(shares, rng.normal(mean, sd, size)) >= demand
    return np.r_[met.sum(axis=1), met.all(axis=0).sum()]


def plan_production(
    plants: pd.DataFrame,
    *,
    orders: pd.DataFrame,
    step: float | None = None,
    replicates: int = 100_000,
    rng: sj.Seed = None,
) -> ProductionPlan:
    """Split the least budget among plants so that each order, with all before it, is likely met.

    Args:
        plants: Columns normal_budget, crash_budget, normal_mean, crash_mean and normal_deviation,
            for the output by the last due date; optionally plant.
        orders: Columns due, alpha (the allowed chance of a miss) and demand (a number or a
            distribution); optionally order, and demand_deviation, which makes a number the mean
            of a normal law.
        step: Round the budgets to multiples of this.
        replicates: The number of runs that check the plan.
        rng: The seed.
    """
    works, book = Columns(plants, "The plants"), Columns(orders, "The orders")
    low, high, base, top, sd = map(
        works.numbers,
        ("normal_budget", "crash_budget", "normal_mean", "crash_mean", "normal_deviation"),
    )
    works.refuse((high < low) | (top < base), "the crash figures must not be below the normal ones")
    works.refuse(base == 0, "normal_mean must be positive")
    step = None if step is None else sj.check_positive(step, "step")
    sj.check_count(replicates, "replicates")
    book = Columns(book.table.iloc[np.argsort(book.numbers("due"), kind="stable")], "The orders")
    due, alpha, laws = book.numbers("due"), book.numbers("alpha"), _laws(book)
    book.refuse(
        (due == 0) | (alpha < 1e-9) | (alpha >= 1), "due must be positive, and alpha in [1e-9, 1)"
    )
    capacity = float((top + 10 * top * sd / base).sum())
    demands = [cumulative_demand(laws[: (due <= date).sum()], capacity) for date in due]
    model = _Model(
        base, top - base, sd / base, high - low, due / due[-1], demands, -special.ndtri(alpha)
    )
    generator = np.random.default_rng(sj.seed_sequence(rng))
    label = "name" if "name" in book and "order" not in book else "order"
    warnings = book.unused(label, "due", "alpha", "demand", "demand_deviation")
    x, attainable = model.safest(slice(None)), {}
    status: Any = "infeasible"
    if model.feasible(x):
        convex = (alpha <= 0.5).all() and all(demand.values.size == 1 for demand in demands)
        others = stats.qmc.Halton(x.size, scramble=False).random(1 if convex else 6)
        x, converged = model.cheapest([x, *others])
        status = "optimal" if converged else "not-converged"
        warnings += ["The problem need not be convex: this is the best of 7 starts."] * (not convex)
    else:
        best = [model.safety(model.safest([j]))[0][j] for j in range(due.size)]
        attainable = {"attainable": special.ndtr(best)}
    binding = model.margins(x)[0] < 1e-5
    if step is not None and status != "infeasible":
        whole = _rounded(model, x, low, step)
        if whole is None:
            raise sj.InputError(f"No nearby multiples of {step:g} are feasible. Use a finer step.")
        x = whole
    if (base < 4 * sd).any():
        names = ", ".join(np.array(works.names("plant", "name"))[base < 4 * sd])
        warnings.append(
            f"The mean is under 4 sd, so normal output can be negative, at plant {names}."
        )
    mean, budgets = base + model.gain * x, low + model.price * x
    budgets = budgets if step is None or status == "infeasible" else np.rint(budgets / step) * step
    total = mean.sum() * (1 + 1e-10)  # so that rounding does not make a certain output miss
    task = partial(_met, total, float(np.linalg.norm(model.variation * mean)), model.shares, laws)
    met = sj.replicate(task, replicates, rng=generator, block=50_000, combine=np.add) / replicates
    errors = np.sqrt(met * (1 - met) / replicates)
    achieved = special.ndtr(attrs.evolve(model, shares=model.shares * (1 + 1e-10)).safety(x)[0])
    return ProductionPlan(
        status,
        _REASONS.get(status, ""),
        float(budgets.sum()),
        float(met[-1]),
        float(errors[-1]),
        {
            "plant": works.names("plant", "name"),
            "budget": budgets,
            "mean": mean,
            "standard_deviation": model.variation * mean,
        },
        {
            "order": book.names("order", "name"),
            "due": due,
            "required": 1 - alpha,
            "achieved": achieved,
        }
        | {"binding": binding, "simulated": met[:-1], "standard_error": errors[:-1], **attainable},
        warnings=tuple(warnings),
    )
