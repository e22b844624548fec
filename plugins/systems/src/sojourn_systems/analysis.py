"""The command `system`: reliability, its uncertainty, importance and cut sets."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array

from .building import MAX_NODES, build
from .cutsets import MAX_LISTED, MAX_STEPS, CutSets, TooMany
from .diagram import Diagram
from .importance import measures
from .model import System
from .report import CutSet, SystemReliability
from .settings import check_times
from .timeline import over_time
from .uncertainty import spread

_UNASKED_STEPS = 20_000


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
            CutSet([system.names[i] for i in sorted(own)], float(events[own, 0].prod()))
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
        found["importance"] = [row for row in rows if row.component in used]
    return found


def system_reliability(
    model: System,
    *,
    at: Sequence[float] = (),
    importance: bool = False,
    cut_sets: int | None = None,
    b_life: Sequence[float] = (10, 50),
    level: float = 0.95,
    replicates: int = 999,
    max_nodes: int = MAX_NODES,
    rng: sj.Seed = None,
) -> SystemReliability:
    """Find how reliable a system is, how sure that is, and what to improve first.

    Args:
        model: A TOML model, or an Open-PSA fault tree in XML.
        at: A time at which to give the reliability; by default some up to the median life.
        importance: Rank the components, at the latest time.
        cut_sets: List this many of the likeliest minimal cut sets; 0 only counts them.
        b_life: A percentage of systems, for the time by which that many have failed.
        level: The confidence of the intervals.
        replicates: How often the fitted components are redrawn; 0 for no intervals.
        max_nodes: The limit on the decision diagram, at about 45 bytes for each node.
        rng: The seed.
    """
    times, shares, warnings = check_times(at), sj.as_array(b_life, "b_life"), list(model.warnings)
    if ((shares <= 0) | (shares >= 100)).any():
        raise sj.InputError("b_life is a percentage, above 0 and below 100.")
    sj.check_fraction(level, "level")
    if cut_sets is not None:
        sj.check_count(cut_sets, "cut_sets", least=0, most=MAX_LISTED)
    if 0 < sj.check_count(replicates, "replicates", least=0, most=10**6) < 2 / (1 - level) - 1.001:
        raise sj.InputError(f"{replicates} replicates are too few for a level of {level:g}.")
    diagram = build(
        model.logic, model.top, sj.check_count(max_nodes, "max_nodes", least=100, most=2**31)
    )
    timed = any(model.components[i].probability is None for i in model.used)
    found: dict[str, Any] = {}
    if timed:
        seed = sj.seed_sequence(rng)
        draw = partial(spread, level=level, replicates=replicates, rng=seed)
        found = over_time(model, diagram, times, shares, draw, replicates, warnings)
        found["level"] = level if "fits" in found else None
        if importance or cut_sets:
            found["importance_time"] = float(found["times"].max())
    events = model._chances(
        found["times"].max(keepdims=True) if timed else np.zeros(1), repaired=True
    )
    if not timed:
        found["failure_probability"] = float(diagram.probability(events)[0, 0])
        warnings += ["Nothing in the model depends on time, so at is not used."] * bool(times.size)
    found |= _rankings(model, diagram, events, importance, cut_sets, warnings)
    return SystemReliability(
        components=len(model.used), nodes=diagram.levels.size, warnings=warnings, **found
    )
