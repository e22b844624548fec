"""The critical path method."""

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .network import Network
from .project import Project, as_project

TIE = 1e-9  # paths whose lengths differ by less than this share are both critical


@attrs.frozen
class Schedule(sj.Result):
    """Early and late times. Total float delays the end by nothing, and free float no successor."""

    length: float
    activities: list[str]
    duration: sj.Array
    early_start: sj.Array
    early_finish: sj.Array
    late_start: sj.Array
    late_finish: sj.Array
    total_float: sj.Array
    free_float: sj.Array
    critical: sj.Mask


def schedule_of(network: Network, durations: sj.Array) -> Schedule:
    """Make the forward and backward passes."""
    start, finish = network.forward(durations)
    end = finish.max()
    slack = network.latest_finish(durations, end) - finish
    slack[slack <= TIE * end] = 0
    needed = np.full(durations.size, end)
    for i, before in enumerate(network.predecessors):
        needed[before] = np.minimum(needed[before], start[i])
    times = start, finish, start + slack, finish + slack
    free = np.minimum(needed - finish, slack)
    return Schedule(float(end), network.names, durations, *times, slack, free, slack == 0)


def critical_path(project: Project | pd.DataFrame) -> Schedule:
    """Schedule each activity at its mean duration.

    Args:
        project: A table of activities, or a PSPLIB file.
    """
    project = as_project(project)
    means = sj.as_array([law.mean() for law in project.durations], "The mean durations")
    warnings = project.warnings
    if any(np.ptp(law.support()) for law in project.durations):
        warnings += ("Mean durations can understate the mean finish. See simulate-project.",)
    return attrs.evolve(schedule_of(project.network, means), warnings=warnings)
