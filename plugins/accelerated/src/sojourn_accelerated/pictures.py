"""Pictures of an accelerated life fit."""

from functools import partial
from typing import Any

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array
from sojourn_lifetimes import survival_curve

from .experiment import Experiment
from .model import Model

_POINTS = 1000
_PERCENTS = np.array([0.1, 1, 5, 10, 25, 50, 75, 90, 99])


def _steps(data: sj.Lifetimes) -> tuple[Array, Array]:
    """Return the times at which the empirical curve steps, and the hazard halfway up each step."""
    curve = survival_curve(data)
    before = np.append(1, curve.survival[:-1])
    keep = np.flatnonzero(before > curve.survival)
    keep = keep[:: 1 + keep.size // _POINTS]
    return curve.times[keep], -np.log((before + curve.survival)[keep] / 2)


@attrs.frozen(eq=False)
class Pictures:
    test: Experiment
    model: Model
    values: dict[str, float]
    use: Any

    def by_title(self) -> dict[str, sj.Plot]:
        numeric = [
            name for name in self.test.relations.kinds if name not in self.test.relations.levels
        ]
        plots: dict[str, sj.Plot] = {
            f"Life against {name}": partial(self._life, name) for name in numeric
        }
        plots |= {"Probability plot by stress level": self._levels} if self.test.grouped else {}
        return plots | {"Residuals": self._residuals}

    def _factors(self, table: Any) -> Array:
        terms, known = self.test.standardised(table)
        return sj.floats(np.exp(terms @ [self.values[name] for name in self.model.slopes] + known))

    def _life(self, name: str, ax: Any) -> None:
        """Other stresses are held at their use values, and each time is moved to match."""
        test, data = self.test, self.test.data
        held = self.use or {key: [value] for key, value in test.describe(0).items()}
        held = {key: held[sj.find_column(held, key)] for key in test.relations.kinds}
        tested = sj.numeric_column(test.table, name)
        span = np.append(tested, float(held[name][0]))

        def along(x: Array) -> Array:
            return self._factors({key: value * x.size for key, value in held.items()} | {name: x})

        grid = np.linspace(span.min(), span.max(), 60)
        for share, style in ((0.9, ":"), (0.5, "-"), (0.1, "--")):
            ax.plot(
                grid,
                along(grid) * self.model.family.at(self.values).quantile(share),
                style,
                color="#0072b2",
                label=f"B{share * 100:g}",
            )
        time = np.where(data.right, data.lower, (data.lower + data.upper) / 2)
        time = self.model.exposure(self.model.log_factors(self.values), time) * along(
            tested[test.source]
        )
        for rows, marker, label in ((~data.right, "o", "failed"), (data.right, "^", "suspended")):
            shown = np.flatnonzero(rows)[:: 1 + int(rows.sum()) // _POINTS]
            ax.plot(
                tested[test.source][shown],
                time[shown],
                marker,
                color="#d55e00",
                fillstyle="full" if marker == "o" else "none",
                label=label,
            )
        if self.use:
            ax.axvline(span[-1], color="grey", linewidth=1, label="use stress")
        ax.set_xlabel(name, parse_math=False)
        ax.set(ylabel="life", yscale="log")
        ax.legend()

    def _levels(self, ax: Any) -> None:
        test, base = self.test, self.model.family.at(self.values)

        def paper(hazard: Array) -> Array:
            return np.log(base.inverse_cumulative_hazard(hazard))

        hazards = -np.log1p(-np.linspace(0.01, 0.99, 99))
        for level in np.unique(test.level):
            rows, label = test.level == level, sj.format_value(test.describe(level))
            one = self.model.units([int(rows.argmax())])
            times = one.time_of(
                one.log_factors(self.values), base.inverse_cumulative_hazard(hazards)[:, None]
            )
            (line,) = ax.plot(times[:, 0], paper(hazards), label=label.replace("$", r"\$"))
            if test.data[rows].failures:
                time, hazard = _steps(test.data[rows])
                ax.plot(time, paper(hazard), "o", color=line.get_color())
        ticks = paper(-np.log1p(-_PERCENTS[1:] / 100))
        ax.set_yticks(
            ticks[np.isfinite(ticks)], [f"{p:g}" for p in _PERCENTS[1:][np.isfinite(ticks)]]
        )
        ax.set(xlabel="time", ylabel="percent failed", xscale="log")
        ax.legend()

    def _residuals(self, ax: Any) -> None:
        residuals = self.model.residuals(self.values, self.test.data.as_samples()).lifetimes(0)
        fitted, seen = _steps(residuals)
        ax.plot(fitted, seen, "o", label="residuals")
        ax.plot(*[[fitted.min(), fitted.max()]] * 2, color="grey", label="model")
        ax.set(
            xlabel="cumulative hazard under the model",
            ylabel="cumulative hazard seen",
            xscale="log",
            yscale="log",
        )
        ax.legend()
