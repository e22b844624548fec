"""The pictures of a ranking."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

import sojourn as sj

from .interval_curve import survival_curve

if TYPE_CHECKING:
    from .candidates import Ranking


def ranking_plots(ranking: Ranking) -> dict[str, sj.Plot]:
    """Return the pictures by title. A ranking that was loaded from a file has no data to draw."""
    fits = [c.fit for c in ranking.fits if c.fit is not None and c.usable]

    def survival(ax: Any) -> None:
        curve = survival_curve(fits[0].data, level=ranking.level)
        curve.plot(ax)
        x = np.linspace(0, curve.time[-1], 200)
        for fit in fits[:3]:
            ax.plot(x, fit.distribution.sf(x), label=fit.family.spec)
        ax.legend()

    return {"Survival": survival} if fits else {}
