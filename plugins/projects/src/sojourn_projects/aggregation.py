"""A large network reduced to a few fragments, each with a beta law of duration."""

from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .completion import QUANTILES
from .network import Network, ordered
from .pert import ScaledBeta
from .project import Project, as_project

MAX_VALUES = 20_000_000
Link = tuple[int, int, float, float]


@attrs.frozen
class Aggregation(sj.Result):
    """The small network, and how its completion time compares with that of the full one.

    Args:
        fragments: Each one's mean start and finish, and its beta law from `low` to `high`.
        links: The share of the source that is done when the target may reach its own share.
        completion: The mean and quantiles in both networks, with their standard errors.
    """

    fragments: list[dict[str, Any]]
    links: list[dict[str, Any]]
    completion: list[dict[str, Any]]


def _spans(
    project: Project, members: list[list[int]], rng: np.random.Generator, size: int
) -> tuple[sj.Array, sj.Array]:
    """Return each fragment's start and finish in each run, and the sums for each activity."""
    start, finish = project.network.forward(project._draw(rng, size))
    spans = [[start[own].min(0) for own in members], [finish[own].max(0) for own in members]]
    return sj.floats(spans), sj.floats([start.sum(axis=1), finish.sum(axis=1)])


def _law(start: sj.Array, finish: sj.Array, form: str, trim: float) -> sj.Distribution:
    cuts, span = [trim, 1 - trim], finish - start
    low, high = np.quantile(span, cuts)
    if form == "extremes":
        low, high = np.quantile(finish, cuts) - np.quantile(start, cuts[::-1])
    if high - low <= 1e-9 * finish.max():
        return sj.Discrete([(low + high) / 2])
    if form != "moments":
        return ScaledBeta(2.0, 3.0, float(low), float(high))
    share = (span.mean() - low) / (high - low)
    total = share * (1 - share) * (high - low) ** 2 / span.var() - 1
    if total < -1e-9:
        raise sj.InputError("No beta law on the trimmed range has such moments. Lower trim.")
    if total < 1e-9:
        return sj.Discrete([low, high], [1 - share, share])
    return ScaledBeta(float(share * total), float((1 - share) * total), float(low), float(high))


def _small_ends(small: Project, links: list[Link], rng: np.random.Generator, size: int) -> sj.Array:
    spans = sj.floats([law.sample(size, rng) for law in small.durations])
    start = np.zeros_like(spans)
    position = {fragment: k for k, fragment in enumerate(small.network.order)}
    for source, target, leaves, enters in sorted(links, key=lambda link: position[link[1]]):
        needed = start[source] + leaves * spans[source] - enters * spans[target]
        start[target] = np.maximum(start[target], needed)
    return sj.floats((start + spans).max(axis=0))


def _links(network: Network, home: list[int], means: sj.Array, bounds: sj.Array) -> list[Link]:
    """Place each link between fragments by the mean times of the events that it joins."""

    def share(time: float, fragment: int) -> float:
        first, last = bounds[:, fragment]
        return float(np.clip((time - first) / (last - first), 0, 1)) if last > first else 0.0

    found = {
        (home[j], home[i], share(means[1, j], home[j]), share(means[0, i], home[i]))
        for i, before in enumerate(network.predecessors)
        for j in before
        if home[j] != home[i]
    }
    return sorted(found)


def _figures(ends: sj.Array, name: str) -> list[dict[str, float]]:
    p = sj.floats(QUANTILES)
    step = 2 * np.sqrt(p * (1 - p) / ends.size)
    low, middle, high = np.quantile(ends, np.clip([p - step, p, p + step], 0, 1))
    values = np.r_[ends.mean(), middle]
    errors = np.r_[ends.std(ddof=1) / np.sqrt(ends.size), (high - low) / 4]
    return [{name: v, f"{name}_standard_error": e} for v, e in zip(values, errors, strict=True)]


def aggregate_project(
    project: Project | pd.DataFrame,
    *,
    form: Literal["paired", "moments", "extremes"] = "paired",
    trim: float = 0.0,
    replicates: int = 20_000,
    rng: sj.Seed = None,
) -> Aggregation:
    """Replace each labelled fragment of a project by one activity.

    Args:
        project: A table of activities with a column fragment.
        form: Beta(2, 3) on the range of each fragment's span within runs (paired); the beta on
            that range with the span's mean and variance (moments); or Beta(2, 3) on the range
            between extreme starts and finishes of different runs (extremes).
        trim: The share of runs to leave out at each end of a range.
        replicates: The number of runs of each network.
        rng: The seed.
    """
    project = as_project(project)
    sj.check_choice(form, ("paired", "moments", "extremes"), "form")
    if not 0 <= trim < 0.5:
        raise sj.InputError(f"trim must be at least 0 and below 0.5, not {trim}.")
    if "" in project.fragments:
        name = project.network.names[project.fragments.index("")]
        raise sj.InputError(f"The activity {name!r} has no label in a column 'fragment'.")
    place = {name: k for k, name in enumerate(dict.fromkeys(project.fragments))}
    names, home = list(place), [place[name] for name in project.fragments]
    count = sj.check_count(replicates, "replicates", least=10, most=MAX_VALUES // len(names))
    members = [[i for i, own in enumerate(home) if own == k] for k in range(len(names))]
    before = [
        sorted({home[j] for i in own for j in project.network.predecessors[i]} - {k})
        for k, own in enumerate(members)
    ]
    try:
        network = ordered(names, before, "fragments")
    except sj.InputError as error:
        raise sj.InputError(
            f"{error} The activities have no cycle, but work leaves a fragment and comes back to "
            "it. Merge these fragments, or split one."
        ) from None
    generator = np.random.default_rng(sj.seed_sequence(rng))
    task = partial(_spans, project, members)
    blocks = sj.replicate(task, count, rng=generator, block=project._block)
    spans = np.concatenate([block[0] for block in blocks], axis=2)
    bounds, means = spans.mean(axis=2), np.sum([block[1] for block in blocks], axis=0) / count
    laws = [_law(start, finish, form, trim) for start, finish in zip(*spans, strict=True)]
    links, small = _links(project.network, home, means, bounds), Project(network, laws, names)
    ends = sj.replicate(
        partial(_small_ends, small, links), count, rng=generator, block=small._block
    )
    full, reduced = _figures(spans[1].max(0), "full"), _figures(np.concatenate(ends), "aggregated")
    warnings = list(project.warnings)
    if any(law.support()[0] < 0 for law in laws):
        warnings.append("Some ranges reach below 0, since they mix runs. Use the paired form.")
    if abs(reduced[0]["aggregated"] - full[0]["full"]) > 0.05 * full[0]["full"]:
        warnings.append("The aggregated mean is more than 5% off. Compare the moments form.")
    figures = ["mean", *(f"{p:.0%}" for p in QUANTILES)]
    return Aggregation(
        [
            {"name": name, "start": bounds[0, k], "finish": bounds[1, k]}
            | {"low": law.support()[0], "high": law.support()[1], "mean": law.mean()}
            | {shape: getattr(law, shape, None) for shape in ("alpha", "beta")}
            for k, (name, law) in enumerate(zip(names, laws, strict=True))
        ],
        [
            {"source": names[a], "target": names[b], "leaves": f, "enters": g}
            for a, b, f, g in links
        ],
        [{"figure": name, **a, **b} for name, a, b in zip(figures, full, reduced, strict=True)],
        warnings=tuple(warnings),
    )
