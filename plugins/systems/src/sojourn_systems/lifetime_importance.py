"""Importance over a whole life: what caused the failure, and what an upgrade would gain."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal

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
from .settings import check_times

MAX_COMPONENTS = 1000
Form = Literal["exact-gain", "weighted"]


@attrs.frozen
class LifetimeImportance(sj.Result):
    """Each measure by component: its raw value, its share of the total, and its rank.

    `birnbaum` and `birnbaum_yield` have a row for each of the times.
    """

    components: list[str]
    form: str | None
    raw: dict[str, Array]
    shares: dict[str, Array]
    ranks: dict[str, list[int]]
    times: Array
    birnbaum: Array | None
    birnbaum_yield: Array | None

    def notes(self) -> list[str]:
        return [f"The yield measure is the {self.form} one."] * bool(self.form)

    def tables(self) -> dict[str, sj.Table]:
        parts: dict[str, Any] = {"shares": self.shares, "raw": self.raw, "ranks": self.ranks}
        tables: dict[str, sj.Table] = {
            name: {"component": self.components} | part for name, part in parts.items() if part
        }
        if self.birnbaum is not None:
            columns = {
                "time": np.repeat(self.times, len(self.components)),
                "component": self.components * self.times.size,
                "birnbaum": self.birnbaum.ravel(),
                "share": np.concatenate([_shares(row) for row in self.birnbaum]),
                "rank": np.concatenate([_ranks(row) for row in self.birnbaum]),
            }
            if self.birnbaum_yield is not None:
                columns["birnbaum yield"] = self.birnbaum_yield.ravel()
            tables["over-time"] = columns
        return tables

    def plots(self) -> dict[str, sj.Plot]:
        def ranking(values: Array) -> dict[str, float]:
            return {self.components[i]: values[i] for i in np.argsort(-values)[:20]}

        return {name: bars(ranking(values), name) for name, values in self.raw.items()}


def _shares(values: Array) -> Array:
    return values / float(values.sum() or np.nan)


def _ranks(values: Array) -> list[int]:
    return [1 + int((values > x + 1e-9 * abs(x)).sum()) for x in values]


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
            totals = diagram.gradient(system._chances(x[part])) @ weights[part]
            for i in (i for i, own in laws.items() if own is law):
                found[i] += totals[i]
    return sj.floats(list(found.values()))


def improvement_importance(
    model: System,
    *,
    improved: Mapping[str, sj.DistributionLike] | None = None,
    scale_factor: float | None = None,
    hazard_factor: float | None = None,
    yield_rate: Annotated[Callable[[Array], Array] | None, sj.Variables("t")] = None,
    reliability_yield: Annotated[Callable[[Array], Array] | None, sj.Variables("r")] = None,
    form: Form = "exact-gain",
    horizon: float | None = None,
    at: Sequence[float] = (),
) -> LifetimeImportance:
    """Rank components by Barlow-Proschan, Natvig, Bergman, Xie and yield importance.

    Args:
        model: A coherent system without repair.
        improved: The law of a component after its upgrade. Others follow a factor, or stay.
        scale_factor: An upgrade multiplies a life by this; by default 2, if none is described.
        hazard_factor: An upgrade multiplies the hazard by this.
        yield_rate: The worth of working at time t, for Xie's measure.
        reliability_yield: The worth of a reliability r; increasing, and 0 at 0.
        form: The true gain in yield from an upgrade, or Beichelt's weighted integral.
        horizon: Where the integrals end; by default they cover the whole life.
        at: A time at which to give the Birnbaum importance, and its form in yield, as well.
    """
    parts = {i: model.components[i] for i in model.used}
    laws = {i: x._law for i, x in parts.items() if x._law is not None}
    if not model.coherent or any(x._repairable or x.element for x in parts.values()):
        raise sj.NotApplicable(
            "These measures need a system without negations, repair or elements."
        )
    times = check_times(at)
    if not laws and not times.size:
        raise sj.NotApplicable("No component has a life. Give --at 0, or use system --importance.")
    if len(laws) > MAX_COMPONENTS:
        raise sj.InputError(f"These measures take at most {MAX_COMPONENTS:,} components.")
    if scale_factor is not None and hazard_factor is not None:
        raise sj.InputError("Give scale_factor or hazard_factor, not both.")
    for name, factor in (("scale_factor", scale_factor), ("hazard_factor", hazard_factor)):
        if factor is not None:
            sj.check_positive(factor, name)
    horizon = np.inf if horizon is None else sj.check_positive(horizon, "horizon")
    sj.check_choice(form, Form, "form")
    worth, index = reliability_yield, list(laws or parts)
    if worth is not None and (
        abs((y := worth(np.linspace(0, 1, 101)))[0]) > 1e-12 or not (np.diff(y) >= 0).all()
    ):
        raise sj.InputError("reliability_yield must be 0 at 0, and must not fall.")
    names = [model.names[i] for i in index]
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
    diagram, worse = build(model.logic, model.top), set()

    def state(t: Array) -> tuple[Array, Array, Array, Array]:
        events = model._chances(t)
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
        rows = [up * lifetime.cumulative_hazard(down, up) * slopes, extra * slopes]
        if yield_rate is not None:
            rows.append(extra * slopes * yield_rate(t))
        if worth is not None and form == "weighted":
            rows.append(extra * gain(whole - up * slopes, whole + down * slopes))
        elif worth is not None:
            rows.append(gain(whole, whole + extra * slopes))
        return sj.as_array(np.vstack(rows), "The integrand", ndim=2)

    raw, warnings = {}, list(model.warnings)
    if laws:
        own = lifetime.landmarks(model)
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
        raw["barlow_proschan"] = _causes(model, diagram, laws, edges, horizon)
        raw |= dict(zip(kinds, totals.reshape(len(kinds), -1), strict=True))
        tail = np.abs(integrands(edges[-1:])).max() * edges[-1] * (edges[-1] < horizon)
        warnings += ["The integrals did not converge. Give a horizon."] * bool(
            not done or tail > 1e-7 * np.abs(totals).max()
        )
        if sum(law.discrete for law in laws.values()) > 1:
            warnings.append("Discrete lives may end together, which Barlow-Proschan leaves out.")
    birnbaum = yields = None
    if times.size:
        down, up, slopes, whole = state(times)
        birnbaum = slopes.T
        if worth is not None:
            yields = gain(whole - up * slopes, whole + down * slopes).T
    if worse:
        warnings.append(
            f"At some ages the upgrade is worse for: {', '.join(names[i] for i in sorted(worse))}."
        )
    warnings += [f"{kind} is 0 for every component." for kind, x in raw.items() if not x.any()]
    return LifetimeImportance(
        names,
        form if "yield" in raw else None,
        raw,
        {kind: _shares(x) for kind, x in raw.items()},
        {kind: _ranks(x) for kind, x in raw.items()},
        times,
        birnbaum,
        yields,
        warnings=warnings,
    )
