"""The picture that this plugin's results share: named curves on one pair of axes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import sojourn as sj


def curves(x: sj.Array, lines: Mapping[str, Any], ylabel: str, xlabel: str = "time") -> sj.Plot:
    """Return a function that draws each line that is not None against x."""

    def draw(ax: Any) -> None:
        order, shown = np.argsort(x), {k: v for k, v in lines.items() if v is not None}
        marker = "o" if len(x) < 15 else None
        drawn = [ax.plot(x[order], y[order], marker=marker)[0] for y in shown.values()]
        for text in ax.legend(drawn, list(shown)).get_texts():
            text.set_parse_math(False)
        ax.set(xlabel=xlabel, ylabel=ylabel)

    return draw
