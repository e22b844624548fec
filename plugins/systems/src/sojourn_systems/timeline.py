"""A system's figures over time: reliability, availability and lives, with their limits."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array

from . import lifetime
from .diagram import Diagram
from .model import System
from .report import FitShare
from .uncertainty import Redrawing, Spread, fitted_laws

MAX_CHAIN_WORK = 2e10  # replicates times the cube of the joint chain's states
_POINTS, _NONE = 31, np.zeros(0)


def _lives(
    system: System, chances: lifetime.Curve, percents: Array, redrawn: bool, warnings: list[str]
) -> tuple[dict[str, Any], Array]:
    """Return the mean and the B-lives, and a grid on which to find those of redrawn fits."""
    ladder, values = lifetime.span(chances, lifetime.landmarks(system))
    gridded = any(system.components[i].standby for i in system.used)
    if isinstance(chances, lifetime.JointChain):
        mean, done = chances.mean(), True
    else:
        mean, done = lifetime.mean_life(chances, ladder, values, 1e-6 if gridded else 1e-9)
    if not done:
        warnings.append("The integral for the mean time to failure did not converge.")
    lives = lifetime.quantiles(chances, ladder, values, percents / 100)
    grid = lifetime.life_grid(system, chances, ladder, values) if redrawn else _NONE
    return {"mttf": mean, "b_lives": _by_percent(percents, lives)}, grid


def _by_percent(percents: Array, lives: Array) -> dict[str, float]:
    return {f"B{p:g}": t for p, t in zip(percents, lives.tolist(), strict=True)}


def _usual_times(system: System, lives: dict[str, float]) -> Array:
    usable = [t for t in lives.values() if 0 < t < np.inf]
    marks = lifetime.landmarks(system)
    end = max(usable) if usable else float(marks[marks.size // 2]) if marks.size else 1.0
    return sj.floats(float(f"{end:.1g}") * np.array([0.1, 0.25, 0.5, 1]))


def _shares(system: System, shares: Array) -> list[FitShare]:
    found = []
    for k, law in enumerate(fitted_laws(system)):
        text = sj.format_value(law)
        if isinstance(law, sj.Member):
            text = f"{law.family.spec}({sj.format_value(law.parameters)})"
        pairs = zip(system.names, system.components, strict=True)
        users = [name for name, x in pairs if law is x.life or law is x.repair]
        found.append(FitShare(system.labels.get(id(law), f"fit {k + 1}"), text, users, shares[k]))
    return found


def _lines(name: str, chances: Array, drawn: Spread | None) -> dict[str, Array]:
    lines = {name: chances[1], f"un{name}": chances[0]}
    if drawn is not None:
        lines |= {f"{name}_low": 1 - drawn.failure[1], f"{name}_high": 1 - drawn.failure[0]}
    return lines


def _affordable(chain: lifetime.JointChain | None, replicates: int, warnings: list[str]) -> bool:
    if chain is None or replicates * float(chain.down.size) ** 3 <= MAX_CHAIN_WORK:
        return True
    warnings.append(
        f"Reliability and the lives have no intervals: a joint chain of {chain.down.size:,} states "
        f"can be solved again for at most {int(MAX_CHAIN_WORK / chain.down.size**3)} replicates."
    )
    return False


def over_time(
    system: System,
    diagram: Diagram,
    times: Array,
    percents: Array,
    spread: Callable[[Redrawing], Spread],
    replicates: int,
    warnings: list[str],
) -> dict[str, Any]:
    """Return the fields of a `SystemReliability` that depend on time."""
    parts = [system.components[i] for i in system.used]
    repairs, fitted = any(x._repairable for x in parts), bool(replicates and fitted_laws(system))
    chain = lifetime.joint_chain(system.components, system.used, diagram) if repairs else None
    chances: lifetime.Curve = chain or lifetime.curve(system, diagram)
    basis = "without-repair" if repairs else "exact"
    basis = "joint-chain" if chain else basis if system.coherent else "top-event"
    found: dict[str, Any] = {"reliability_basis": basis}
    redrawn, grid = fitted and _affordable(chain, replicates, warnings), _NONE
    if basis != "top-event":
        lives, grid = _lives(system, chances, percents, redrawn, warnings)
        found |= lives
    if basis == "without-repair":
        warnings.append(
            "Reliability and the lives ignore repair. Allowing for it needs constant rates and at "
            f"most {lifetime.MAX_JOINT:,} joint states. Availability allows for it."
        )
    found["times"] = times = times if times.size else _usual_times(system, found.get("b_lives", {}))
    every, asked = np.append(times, np.linspace(0, times.max(), _POINTS)), times.size
    task, drawn = partial(Redrawing, system, diagram, fractions=percents / 100), None
    if redrawn:
        drawn = spread(task("chain" if chain else "unrepaired", every, asked * (not repairs), grid))
        for end, row in zip(("low", "high"), drawn.lives, strict=True):
            if row.size:
                found[f"mttf_{end}"] = float(row[0])
                found[f"b_lives_{end}"] = _by_percent(percents, row[1:])
    lines = _lines("reliability", chances(every), drawn)
    if repairs:
        settles = not any(x.element and x.element.process.ageing for x in parts)
        longer = np.append(every, [np.inf] * settles)
        state = lifetime.curve(system, diagram, repaired=True)(longer)
        drawn = spread(task("repaired", longer, asked, _NONE)) if fitted else None
        lines |= _lines("availability", state, drawn)
        if settles:
            found["steady_unavailability"] = float(state[0, -1])
        if settles and drawn is not None:
            low, high = drawn.failure[:, -1].tolist()
            found |= {"steady_unavailability_low": low, "steady_unavailability_high": high}
    if drawn is not None:
        found["fits"] = _shares(system, drawn.shares)
    found["curve"] = {"time": every[asked:]} | {
        key: line[asked : every.size] for key, line in lines.items() if not key.startswith("un")
    }
    return found | {key: line[:asked] for key, line in lines.items()}
