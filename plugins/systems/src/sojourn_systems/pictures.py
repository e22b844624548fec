"""The pictures that this plugin's results share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import sojourn as sj
from sojourn import Array


def band(
    x: Array,
    y: Array,
    label: str,
    low: Array | None = None,
    high: Array | None = None,
    xlabel: str = "time",
) -> sj.Plot:
    """Return a function that draws a curve, with its band if it has one."""

    def draw(ax: Any) -> None:
        order = np.argsort(x)
        ax.plot(x[order], y[order], marker="o" if x.size < 12 else None)
        if low is not None and high is not None:
            ax.fill_between(x[order], low[order], high[order], alpha=0.25, linewidth=0)
        ax.set(xlabel=xlabel, ylabel=label)

    return draw


def bars(values: Mapping[str, float], label: str) -> sj.Plot:
    """Return a function that draws a ranking, with the first on top."""

    def draw(ax: Any) -> None:
        ax.barh(range(len(values)), list(values.values()))
        ax.set_yticks(range(len(values)), list(values), parse_math=False)
        ax.invert_yaxis()
        ax.set(xlabel=label, ylabel="component")

    return draw
