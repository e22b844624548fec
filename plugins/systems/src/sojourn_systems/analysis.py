"""The command `system`: reliability, its uncertainty, importance and cut sets."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array

from . import lifetime
from .building import MAX_NODES, build
from .cutsets import MAX_LISTED, MAX_STEPS, CutSets, TooMany
from .diagram import Diagram
from .importance import measures
from .model import System
from .report import SystemReliability
from .uncertainty import fitted_laws, spread

_UNASKED_STEPS, _GRID = 20_000, 30


def check_times(at: Sequence[float]) -> Array:
    """Return times, which must be finite and not negative."""
    times = sj.as_array(at, "at")
    if (times < 0).any() or times.size > 100_000:
        raise sj.InputError("at must be up to 100,000 times, none negative.")
    return times


def _lives(
    system: System, chances: lifetime.Curve, shares: Array, warnings: list[str]
) -> dict[str, Any]:
    ladder, values = lifetime.span(chances, lifetime.landmarks(system))
    gridded = any(system.components[i].standby for i in system.used)
    if isinstance(chances, lifetime.JointChain):
        mean, done = chances.mean(), True
    else:
        mean, done = lifetime.mean_life(chances, ladder, values, 1e-6 if gridded else 1e-9)
    if not done:
        warnings.append("The integral for the mean time to failure did not converge.")
    lives = lifetime.quantiles(chances, ladder, values, shares / 100)
    return {
        "mttf": mean,
        "b_lives": {f"B{p:g}": t for p, t in zip(shares, lives.tolist(), strict=True)},
    }


def _usual_times(system: System, lives: dict[str, float]) -> Array:
    usable = [t for t in lives.values() if 0 < t < np.inf]
    marks = lifetime.landmarks(system)
    end = max(usable) if usable else float(marks[marks.size // 2]) if marks.size else 1.0
    return sj.floats(float(f"{end:.1g}") * np.array([0.1, 0.25, 0.5, 1]))


def _over_time(
    system: System, diagram: Diagram, times: Array, shares: Array, draw: Any, warnings: list[str]
) -> dict[str, Any]:
    parts = [system.components[i] for i in system.used]
    repairs = any(x.repairable for x in parts)
    chain = lifetime.joint_chain(system.components, system.used, diagram) if repairs else None
    chances = lifetime.curve(system, diagram)
    if chain is not None:
        chances = chain
    basis = (
        "joint-chain"
        if chain
        else "top-event"
        if not system.coherent
        else "without-repair"
        if repairs
        else "exact"
    )
    found: dict[str, Any] = {"reliability_basis": basis}
    if basis != "top-event":
        found |= _lives(system, chances, shares, warnings)
    if basis == "without-repair":
        warnings.append(
            "Reliability and the lives ignore repair. Allowing for it needs constant rates and at "
            f"most {lifetime.MAX_JOINT:,} joint states. Availability allows for it."
        )
    found["times"] = times = times if times.size else _usual_times(system, found.get("b_lives", {}))
    every, asked = np.append(times, np.linspace(0, times.max(), _GRID + 1)), times.size
    curves = {"reliability": (chances, "chain" if chain else "unrepaired")}
    if repairs:
        state = lifetime.curve(system, diagram, repaired=True)
        curves["availability"] = state, "repaired"
        if not any(x.element and x.element.process.ageing for x in parts):
            found["steady_unavailability"] = float(state(np.array([np.inf]))[0, 0])
    found["curve"], laws = {"time": every[asked:]}, fitted_laws(system)
    for name, (function, kind) in curves.items():
        down, up = function(every)
        found[f"un{name}"], lines = down[:asked], {name: up}
        if laws and draw is not None:
            limits, parts_of = draw(every, kind)
            lines |= {f"{name}_low": 1 - limits[1], f"{name}_high": 1 - limits[0]}
            found["fits"] = [
                {
                    "source": system.labels.get(id(law), f"fit {k + 1}"),
                    "law": _rounded(law),
                    "components": [
                        label
                        for label, x in zip(system.names, system.components, strict=True)
                        if law is x.life or law is x.repair
                    ],
                    "shares": parts_of[k, :asked].tolist(),
                }
                for k, law in enumerate(laws)
            ]
        found |= {key: line[:asked] for key, line in lines.items()}
        found["curve"] |= {key: line[asked:] for key, line in lines.items()}
    return found


def _rounded(law: sj.Distribution) -> str:
    if not isinstance(law, sj.Member):
        return sj.format_value(law)
    return f"{law.family.spec}({sj.format_value(law.parameters)})"


def _rankings(
    system: System,
    diagram: Diagram,
    events: Array,
    importance: bool,
    most: int | None,
    warnings: list[str],
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    unions = None
    try:
        sets = CutSets(
            diagram,
            MAX_STEPS if most is not None else MAX_STEPS // 10 if importance else _UNASKED_STEPS,
        )
        # Past this size a whole number cannot be written as JSON, or read back from it.
        found["cut_set_count"] = count if (count := sets.count()) < 10**300 else None
        if count >= 10**300:
            warnings.append(
                f"There are about 1e{count.bit_length() * 0.30103:.0f} minimal cut sets."
            )
        found["cut_sets"] = [
            {
                "components": [system.names[i] for i in sorted(own)],
                "probability": float(events[own, 0].prod()),
            }
            for own in sets.likeliest(events[:, 0, 0], most or 0)
        ]
        unions = sets.unions(events) if importance and system.coherent else None
    except TooMany as error:
        if most is not None and "cut_sets" not in found:
            raise
        if importance:
            warnings.append(f"Fussell-Vesely is left out; criticality is close to it. {error}")
    if not system.coherent and (importance or most is not None):
        warnings.append(
            "The tree has negations: a cut set fails it when nothing else has failed, and "
            "Fussell-Vesely is not defined."
        )
    if importance:
        used = {system.names[i] for i in system.used}
        rows = measures(system.names, diagram, events, unions)
        found["importance"] = [row for row in rows if row["component"] in used]
    return found


def system_reliability(
    system: System,
    *,
    at: Sequence[float] = (),
    importance: bool = False,
    cut_sets: int | None = None,
    b_life: Sequence[float] = (1, 10, 50),
    level: float = 0.95,
    replicates: int = 1000,
    max_nodes: int = MAX_NODES,
    rng: sj.Seed = None,
) -> SystemReliability:
    """Find how reliable a system is, how sure that is, and what to improve first.

    Args:
        system: A TOML model, or an Open-PSA fault tree in XML.
        at: A time at which to give the reliability; by default some up to the median life.
        importance: Rank the components, at the latest time.
        cut_sets: List this many of the likeliest minimal cut sets; 0 only counts them.
        b_life: A percentage of systems, for the time by which that many have failed.
        level: The confidence of the intervals.
        replicates: How often the fitted components are redrawn; 0 for no intervals.
        max_nodes: The limit on the decision diagram, at about 45 bytes for each node.
        rng: The seed.
    """
    times, shares, warnings = check_times(at), sj.as_array(b_life, "b_life"), list(system.warnings)
    if ((shares <= 0) | (shares >= 100)).any():
        raise sj.InputError("b_life is a percentage, above 0 and below 100.")
    sj.check_fraction(level, "level")
    if cut_sets is not None:
        sj.check_count(cut_sets, "cut_sets", least=0, most=MAX_LISTED)
    if 0 < sj.check_count(replicates, "replicates", least=0, most=10**6) < 2 / (1 - level) - 1.001:
        raise sj.InputError(f"{replicates} replicates are too few for a level of {level:g}.")
    diagram = build(
        system.logic, system.top, sj.check_count(max_nodes, "max_nodes", least=100, most=2**31)
    )
    timed = any(system.components[i].probability is None for i in system.used)
    found: dict[str, Any] = {}
    if timed:
        seed = sj.seed_sequence(rng)
        draw = partial(spread, system, diagram, level=level, replicates=replicates, rng=seed)
        found = _over_time(system, diagram, times, shares, draw if replicates else None, warnings)
        found["level"] = level if "fits" in found else None
        if importance or cut_sets:
            found["importance_time"] = float(found["times"].max())
    events = system.chances(
        found["times"].max(keepdims=True) if timed else np.zeros(1), repaired=True
    )
    if not timed:
        found["failure_probability"] = float(diagram.probability(events)[0, 0])
        warnings += ["Nothing in the model depends on time, so at is not used."] * bool(times.size)
    found |= _rankings(system, diagram, events, importance, cut_sets, warnings)
    return SystemReliability(
        components=len(system.used), nodes=diagram.levels.size, warnings=warnings, **found
    )
