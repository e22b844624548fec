"""A project: activities with random durations, from a table or a PSPLIB file."""

import tempfile
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .network import Network, network_of, ordered
from .pert import POINTS, estimated, three_point, two_point_warning
from .sheet import Row, rows


@attrs.frozen(eq=False)
class Project:
    """Activities, their order and their laws of duration. `sojourn.read` makes one.

    Args:
        network: The activities and their order.
        durations: The law of each.
        fragments: The work-breakdown label of each, which may be empty.
        warnings: What was assumed in reading.
    """

    network: Network
    durations: list[sj.Distribution]
    fragments: list[str]
    warnings: tuple[str, ...] = ()

    @property
    def _block(self) -> int:
        """The number of runs to hold in memory at once."""
        return int(np.clip(2_000_000 // len(self.durations), 20, 20_000))

    def _draw(self, rng: np.random.Generator, size: int) -> sj.Array:
        """Return durations, with a row for each activity and a column for each run."""
        drawn = np.empty((len(self.durations), size))
        for i, law in enumerate(self.durations):
            fixed = isinstance(law, sj.Discrete) and law.values.size == 1
            drawn[i] = law.support()[0] if fixed else np.maximum(law.sample(size, rng), 0)
        for i in np.flatnonzero(~np.isfinite(drawn.max(axis=1))).tolist():
            raise sj.InputError(f"The activity {self.network.names[i]!r} may never finish.")
        return drawn


def as_project(project: Project | pd.DataFrame) -> Project:
    """Return a project as it is, or from a table of activities."""
    return project if isinstance(project, Project) else read_activities(project)


def _duration(row: Row, given: Any, weight: float) -> sj.Distribution:
    if any(row.cells.get(point) for point in POINTS):
        if row.cells.get("duration"):
            raise row.error("it has both a duration and estimates. Keep one of them.")
        return estimated(row, weight)
    if not row.cells.get("duration"):
        raise row.error("give a duration, or optimistic, likely and pessimistic times.")
    try:
        return sj.as_distribution(given)
    except sj.InputError as error:
        raise row.error(str(error)) from None


def read_activities(table: pd.DataFrame, *, likely_weight: float = 4.0) -> Project:
    """Read one activity from each row.

    Args:
        likely_weight: The weight of the likely time in the mean of a three-point estimate.
    """
    lines = rows(table)
    network, heads = network_of(lines), list(lines[0].cells)
    cells = table.iloc[:, heads.index("duration")] if "duration" in heads else [None] * len(lines)
    laws = [_duration(row, cell, likely_weight) for row, cell in zip(lines, cells, strict=True)]
    clipped = []
    for row, name, law in zip(lines, network.names, laws, strict=True):
        negative = float(law.cdf(-1e-300)) if law.support()[0] < 0 else 0.0
        if negative > 0.05:
            raise row.error(f"the duration of {name!r} is negative with chance {negative:.2g}.")
        clipped += [name] * (negative > 1e-6)
    warnings = [f"Negative durations count as 0 for: {', '.join(clipped)}."] * bool(clipped)
    warnings += two_point_warning(lines)
    return Project(network, laws, [row.cells.get("fragment", "") for row in lines], tuple(warnings))


def read_psplib(text: str, *, spread: tuple[float, float] | None = None) -> Project:
    """Read the jobs and precedences of a PSPLIB file.

    Args:
        spread: For PSPLIB files: the optimistic and pessimistic multiples of each duration, such
            as 0.8,1.5. Without it the durations are fixed.
    """
    import psplib

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "project.sm")  # the parser takes only a path
        copy.write_text(text, encoding="ascii", errors="replace")
        try:
            jobs = psplib.parse_psplib(copy).activities
            times = [float(job.modes[0].duration) for job in jobs]
        except (ValueError, IndexError) as error:
            raise sj.InputError(f"it is not a complete PSPLIB file: {error}") from None
    if not jobs or min(times) < 0:
        raise sj.InputError("it needs jobs, with durations that are not negative.")
    predecessors: list[list[int]] = [[] for _ in jobs]
    for i, job in enumerate(jobs):
        for j in job.successors:
            if not 0 <= j < len(jobs):
                raise sj.InputError(f"the successor {j + 1} of job {i + 1} is not a job.")
            predecessors[j].append(i)
    low, high = spread or (1, 1)
    if not 0 <= low <= 1 <= high:
        raise sj.InputError("spread must be two multiples on either side of 1, such as 0.8,1.5.")
    warnings = ["The file's resource limits are ignored."]
    warnings += ["Each job takes its first mode."] * any(len(job.modes) > 1 for job in jobs)
    network = ordered([str(i + 1) for i in range(len(jobs))], predecessors)
    laws = [three_point(low * time, time, high * time) for time in times]
    return Project(network, laws, [""] * len(jobs), tuple(warnings))
