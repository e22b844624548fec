"""Importance over a whole life: what caused the failure, and what an upgrade would gain."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal

import attrs
import numpy as np

import sojourn as sj
import sojourn_markov as markov
from sojourn import Array

from . import lifetime
from .building import build
from .components import ScaledHazard
from .diagram import Diagram
from .model import System
from .pictures import bars

MAX_COMPONENTS = 1000


@attrs.frozen
class LifetimeImportance(sj.Result):
    """Each measure by component: its raw value, its share of the total, and its rank."""

    components: list[str]
    yield_variant: str | None
    raw: dict[str, Array]
    shares: dict[str, Array]
    ranks: dict[str, list[int]]

    def notes(self) -> list[str]:
        return [f"The yield measure is the {self.yield_variant} one."] * bool(self.yield_variant)

    def tables(self) -> dict[str, sj.Table]:
        names = {"component": self.components}
        return {"shares": names | self.shares, "raw": names | self.raw, "ranks": names | self.ranks}

    def plots(self) -> dict[str, sj.Plot]:
        def ranking(values: Array) -> dict[str, float]:
            return {self.components[i]: values[i] for i in np.argsort(-values)[:20]}

        return {name: bars(ranking(values), name) for name, values in self.raw.items()}


def _causes(
    system: System,
    diagram: Diagram,
    laws: dict[int, sj.Distribution],
    breaks: Array,
    horizon: float,
) -> Array:
    """Return E[Birnbaum importance at the component's own failure], with one pass for each law."""
    found = dict.fromkeys(laws, 0.0)
    for law in {id(law): law for law in laws.values()}.values():
        x, weights = markov.expectation_rule(law, breaks, 8)
        keep = (x <= horizon) & np.isfinite(x) & (weights > 1e-30)
        x, weights = np.maximum(x[keep], 0), weights[keep]
        for part in diagram.chunks(x.size):
            totals = diagram.gradient(system.chances(x[part])) @ weights[part]
            for i in (i for i, own in laws.items() if own is law):
                found[i] += totals[i]
    return sj.floats(list(found.values()))


def improvement_importance(
    system: System,
    *,
    improved: Mapping[str, sj.DistributionLike] | None = None,
    scale_factor: float | None = None,
    hazard_factor: float | None = None,
    yield_rate: Annotated[Callable[[Array], Array] | None, sj.Variables("t")] = None,
    reliability_yield: Annotated[Callable[[Array], Array] | None, sj.Variables("r")] = None,
    variant: Literal["exact-gain", "weighted"] = "exact-gain",
    horizon: float = np.inf,
    at: float | None = None,
) -> LifetimeImportance:
    """Rank components by Barlow-Proschan, Natvig, Bergman, Xie and yield importance.

    Args:
        system: A coherent system without repair.
        improved: The law of a component after its upgrade. Others follow a factor, or stay.
        scale_factor: An upgrade multiplies a life by this; by default 2, if none is described.
        hazard_factor: An upgrade multiplies the hazard by this.
        yield_rate: The worth of working at time t, for Xie's measure.
        reliability_yield: The worth of a reliability r; increasing, and 0 at 0.
        variant: The true gain in yield from an upgrade, or Beichelt's weighted integral.
        horizon: Where the integrals end.
        at: A time at which to give the Birnbaum importance, and its form in yield, as well.
    """
    parts = {i: system.components[i] for i in system.used}
    laws = {i: x.law for i, x in parts.items() if x.law is not None}
    if not system.coherent or any(x.repairable or x.element for x in parts.values()):
        raise sj.NotApplicable(
            "These measures need a system without negations, repair or elements."
        )
    if not laws and at is None:
        raise sj.NotApplicable("No component has a life. Give --at 0, or use system --importance.")
    if len(laws) > MAX_COMPONENTS:
        raise sj.InputError(f"These measures take at most {MAX_COMPONENTS:,} components.")
    factors = [x for x in (scale_factor, hazard_factor) if x is not None]
    if (
        len(factors) > 1
        or not all(x > 0 for x in [*factors, horizon])
        or not 0 <= (at or 0) < np.inf
    ):
        raise sj.InputError("Give at most one factor. It, the horizon and at must be positive.")
    if variant not in ("exact-gain", "weighted"):
        raise sj.InputError("variant must be exact-gain or weighted.")
    worth, index = reliability_yield, list(laws or parts)
    if worth is not None and (
        abs((y := worth(np.linspace(0, 1, 101)))[0]) > 1e-12 or not (np.diff(y) >= 0).all()
    ):
        raise sj.InputError("reliability_yield must be 0 at 0, and must not fall.")
    names = [system.names[i] for i in index]
    for name in (name for name in improved or {} if name not in names):
        raise sj.InputError(
            f"improved: {name!r} is not a component with a life.{sj.suggest(name, names)}"
        )
    scale = scale_factor or (1 if improved or hazard_factor else 2)
    better = [
        (sj.as_distribution(improved[name]), 1)
        if improved and name in improved
        else (ScaledHazard(law, hazard_factor or 1), scale)
        for name, law in zip(names, laws.values(), strict=False)
    ]
    diagram, worse = build(system.logic, system.top), set()

    def state(t: Array) -> tuple[Array, Array, Array, Array]:
        events = system.chances(t)
        return (
            events[index, 0],
            events[index, 1],
            diagram.gradient(events)[index],
            diagram.probability(events)[1],
        )

    def gain(low: Array, high: Array) -> Array:
        assert worth is not None
        return worth(np.clip(high, 0, 1)) - worth(np.clip(low, 0, 1))

    def integrands(t: Array) -> Array:
        down, up, slopes, whole = state(t)
        logs = np.array([law.logsf(t / factor) for law, factor in better])
        extra = np.where(down < 0.5, down + np.expm1(logs), np.exp(logs) - up)
        worse.update(np.flatnonzero((extra < -1e-6).any(axis=1)).tolist())
        hazards = np.where(
            down < 0.5, -np.log1p(-np.minimum(down, 0.5)), -np.log(np.maximum(up, 1e-300))
        )
        rows = [up * hazards * slopes, extra * slopes]
        if yield_rate is not None:
            rows.append(extra * slopes * yield_rate(t))
        if worth is not None and variant == "weighted":
            rows.append(extra * gain(whole - up * slopes, whole + down * slopes))
        elif worth is not None:
            rows.append(gain(whole, whole + extra * slopes))
        return sj.as_array(np.vstack(rows), "The integrand", ndim=2)

    raw, warnings = {}, list(system.warnings)
    if laws:
        own = lifetime.landmarks(system)
        given = [law for law, _ in better if not isinstance(law, ScaledHazard)]
        marks = np.concatenate(
            [
                own,
                own * scale,
                own[-1:] / (hazard_factor or 1) * 4,
                markov.landmarks(given) if given else [],
            ]
        )
        marks = np.union1d(marks[marks > 0], np.geomspace(own[0], marks.max(), 60))
        edges = np.unique(np.minimum(np.concatenate([[0], marks]), horizon))
        gridded = any(x.standby for x in parts.values())
        totals, done = lifetime.integrate(integrands, edges, 1e-6 if gridded else 1e-10)
        kinds = (
            ["natvig", "bergman"]
            + ["xie"] * (yield_rate is not None)
            + ["yield"] * (worth is not None)
        )
        raw["barlow_proschan"] = _causes(system, diagram, laws, edges, horizon)
        raw |= dict(zip(kinds, totals.reshape(len(kinds), -1), strict=True))
        tail = np.abs(integrands(edges[-1:])).max() * edges[-1] * (edges[-1] < horizon)
        warnings += ["The integrals did not converge. Give a horizon."] * bool(
            not done or tail > 1e-7 * np.abs(totals).max()
        )
        if sum(law.discrete for law in laws.values()) > 1:
            warnings.append("Discrete lives may end together, which Barlow-Proschan leaves out.")
    if at is not None:
        down, up, slopes, whole = state(np.array([float(at)]))
        raw["birnbaum"] = slopes[:, 0]
        if worth is not None:
            raw["birnbaum_yield"] = gain(whole - up * slopes, whole + down * slopes)[:, 0]
    if worse:
        warnings.append(
            f"At some ages the upgrade is worse for: {', '.join(names[i] for i in sorted(worse))}."
        )
    warnings += [f"{kind} is 0 for every component." for kind, x in raw.items() if not x.any()]
    shares = {kind: x / (x.sum() or np.nan) for kind, x in raw.items()}
    ranks = {
        kind: (1 + (x[:, None] < x - 1e-9 * np.abs(x)).sum(axis=1)).tolist()
        for kind, x in raw.items()
    }
    return LifetimeImportance(
        names, variant if "yield" in raw else None, raw, shares, ranks, warnings=warnings
    )
