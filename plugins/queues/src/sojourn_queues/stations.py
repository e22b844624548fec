"""One server, several classes of job, and a random environment: the model."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .inputs import Law, duration, gap_law, whole_sizes


@attrs.frozen(kw_only=True, eq=False)
class JobClass:
    """A class of job. Where a list is allowed, it has an entry for each state of the environment.

    Args:
        service: The law of a service.
        readjustment: The law of the set-up that follows each service.
        cost: The cost of holding one job for one unit of time.
        rate: Batches per unit time, in a Poisson stream. With `gaps`, it multiplies the speed of
            that stream, and is 1 by default.
        gaps: The law of the time between batches.
        batch: The law of the size of a batch.
        bartlett: In its place, b and q: the size is 1 with chance 1 - b, else 2 plus a geometric
            count with ratio q.
        routing: For each class, the chance that a served job joins it. The rest leave.
    """

    service: Law
    readjustment: Law = 0.0
    cost: float = 1.0
    rate: float | list[float] | None = None
    gaps: Law | None = None
    batch: Law | list[Law] | None = None
    bartlett: sj.Array | None = None
    routing: dict[str, float | list[float]] = attrs.Factory(dict)


@attrs.frozen(eq=False)
class Station:
    """A server and its classes of job.

    Args:
        classes: The classes by name.
        environment: The transition matrix of a chain that steps after each service and each
            readjustment. By default there is one state.
    """

    classes: dict[str, JobClass]
    environment: sj.Array = attrs.Factory(lambda: np.ones((1, 1)))

    def __attrs_post_init__(self) -> None:
        sj.check_count(len(self.classes), "The number of classes", most=200)
        moves = sj.as_array(self.environment, "environment", ndim=2)
        square = moves.shape[0] == moves.shape[1] <= 200
        if not (square and moves.min() >= 0 and np.allclose(moves.sum(1), 1, rtol=0, atol=1e-8)):
            raise sj.InputError(
                "environment must be a square matrix of at most 200 rows of probabilities, each "
                "adding to 1."
            )
        Layout.build(self)


def _by_state(value: Any, states: int, place: str) -> list[Any]:
    if not isinstance(value, list | tuple | np.ndarray):
        return [value] * states
    if len(value) != states:
        raise sj.InputError(f"{place} needs one value, or {states}: one for each state.")
    return list(value)


def _batches(job: JobClass, states: int, name: str) -> list[sj.Discrete]:
    if job.bartlett is None:
        laws = _by_state(1 if job.batch is None else job.batch, states, f"{name}: batch")
        return [whole_sizes(law, f"{name}: batch") for law in laws]
    pairs = np.atleast_2d(sj.as_array(job.bartlett, f"{name}: bartlett", ndim=None))
    if job.batch is not None or pairs.shape not in ((1, 2), (states, 2)):
        raise sj.InputError(
            f"{name}: give batch, or else bartlett as [b, q] or a row for each state."
        )
    if pairs.min() < 0 or pairs[:, 0].max() > 1 or pairs[:, 1].max() > 0.9999:
        raise sj.InputError(f"{name}: bartlett needs b from 0 to 1, and q from 0 to 0.9999.")
    found = []
    for b, q in np.broadcast_to(pairs, (states, 2)):
        extra = np.arange(int(40 / (1 - q)))
        found.append(sj.Discrete([1, *(2 + extra)], [1 - b, *(b * (1 - q) * q**extra)]))
    return found


@attrs.frozen(eq=False)
class Layout:
    """A station as arrays, by state of the environment and then by class."""

    names: list[str]
    environment: sj.Array
    services: list[sj.Distribution]
    readjustments: list[sj.Distribution]
    gaps: list[sj.Distribution | None]
    batches: list[list[sj.Discrete]]
    speeds: sj.Array
    routing: sj.Array
    costs: sj.Array

    @classmethod
    def build(cls, model: Station) -> Layout:
        """Check and arrange a model."""
        names, states = list(model.classes), len(model.environment)
        speeds, routing = np.zeros((states, len(names))), np.zeros((states, len(names), len(names)))
        for j, (name, job) in enumerate(model.classes.items()):
            rate = float(job.gaps is not None) if job.rate is None else job.rate
            speeds[:, j] = _by_state(rate, states, f"{name}: rate")
            for target, chance in job.routing.items():
                if target not in names:
                    raise sj.InputError(f"{name}: no class {target!r}.{sj.suggest(target, names)}")
                routing[:, j, names.index(target)] = _by_state(chance, states, f"{name}: routing")
            if not (speeds.min() >= 0 and job.cost >= 0 and np.isfinite(speeds.sum() + job.cost)):
                raise sj.InputError(f"{name}: rate and cost must be finite, and not negative.")
            if not (routing.min() >= 0 and routing.sum(2).max() <= 1 + 1e-9):
                raise sj.InputError(f"{name}: routing must be chances that add to at most 1.")
        if not speeds.any(1).all():
            raise sj.InputError(
                "Jobs must arrive in every state of the environment, since it stands still while "
                "the server is idle. Give some class a rate, or gaps."
            )
        jobs = model.classes.items()
        by_class = [_batches(job, states, name) for name, job in jobs]
        return cls(
            names,
            sj.as_array(model.environment, "environment", ndim=2),
            [duration(job.service, f"{name}: service", positive=True) for name, job in jobs],
            [duration(job.readjustment, f"{name}: readjustment") for name, job in jobs],
            [gap_law(job.gaps, f"{name}: gaps") for name, job in jobs],
            [list(row) for row in zip(*by_class, strict=True)],
            speeds,
            routing,
            sj.floats([job.cost for _, job in jobs]),
        )
