"""The pictures of a ranking. None draws more than a few hundred marks, however long the data."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from scipy import special

import sojourn as sj
from sojourn import Array, floats

from .curves import SurvivalCurve, step_value
from .interval_curve import survival_curve
from .intervals import wald_errors
from .least_squares import median_ranks
from .quantities import Quantities

if TYPE_CHECKING:
    from .candidates import Ranking

_MARKS, _PAPERS, _CURVES, _GRID = 200, 8, 3, 60
_EDGE = 1e-15  # of the shares that a paper can show
_RANKED = 2_000_000  # failures; beyond this, ranks and the middles of steps cannot be told apart
# Colours of Okabe and Ito, each with its own dashes, so that grey print tells them apart too.
_LINES = (("#0072B2", "-"), ("#D55E00", "--"), ("#009E73", "-."))
_BLUE, _RED, _INK = "#0072B2", "#D55E00", "#222222"
_PERCENTS = (50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 99.99, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
_PERCENTS_BETWEEN = (5, 20, 2, 30, 70, 95, 80, 40, 60, 3, 0.5, 0.2, 0.05, 0.02, 5e-3, 2e-3)


def _thinned(place: Array, most: int = _MARKS) -> sj.Integers:
    """Return the indices of sorted places, with one from each small cell if they are many."""
    if place.size <= most:
        return np.arange(place.size)
    found = np.searchsorted(place, np.linspace(place[0], place[-1], most))
    return np.unique(np.minimum(found, place.size - 1))


@attrs.frozen
class _Paper:
    """Axes on which a fit is a straight line: `across` takes times, and `up` shares failed."""

    logarithmic: bool
    quantile: Callable[[Array], Array]

    @classmethod
    def of(cls, fit: sj.Fit) -> _Paper:
        """Return the paper whose height is the fitted quantile, or its logarithm.

        For a family of location and scale that is its classical paper, whatever the estimates.
        A law under which some units never fail goes on Weibull paper, as a curve.
        """
        law = fit.distribution
        if not np.isfinite(law.quantile(1 - 1e-9)):
            return cls(True, lambda share: -np.log1p(-share))
        return cls(law.support()[0] >= 0, law.quantile)

    def across(self, time: Array) -> Array:
        return np.log(time) if self.logarithmic else time

    def up(self, share: Any) -> Array:
        inside = np.clip(np.nan_to_num(share, nan=0.5), _EDGE, 1 - _EDGE)
        with np.errstate(all="ignore"):
            return np.where(np.isnan(share), np.nan, self.across(floats(self.quantile(inside))))


def _band(fit: sj.Fit, times: Array, level: float) -> Array:
    """Return pointwise Wald limits of the share failed, found on the scale of log(-log R)."""
    quantities = Quantities(fit, floats([]), times)
    z = special.ndtri((1 + level) / 2)
    limits = quantities(fit.parameters) + np.outer([z, -z], wald_errors(quantities))
    with np.errstate(over="ignore"):
        return floats(-np.expm1(-np.exp(-limits[:, quantities.mean_index + 1 :])))


def _legend(ax: Any) -> None:
    for text in ax.legend(loc="best", framealpha=0.85, edgecolor="none").get_texts():
        text.set_parse_math(False)


def _mark_percents(ax: Any, paper: _Paper, low: float, high: float) -> None:
    """Label the shares failed between two heights, the roundest first, as far as there is room."""
    percents = floats([*_PERCENTS, *_PERCENTS_BETWEEN])
    chosen: dict[float, float] = {}
    for percent, height in zip(percents.tolist(), paper.up(percents / 100).tolist(), strict=True):
        if low <= height <= high and all(abs(height - h) > (high - low) / 18 for h in chosen):
            chosen[height] = percent
    heights = sorted(chosen)
    ax.set_yticks(heights, [np.format_float_positional(chosen[h], trim="-") for h in heights])
    ax.set_ylim(low, high)


def _mark_times(ax: Any, low: float, high: float) -> None:
    """Label a logarithmic axis with a few round numbers."""
    decades = np.log10(high / low)
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)

    def within(steps: Any) -> Array:
        ticks = np.outer(powers, steps).ravel()
        return floats(ticks[(ticks >= low) & (ticks <= high)])

    ticks = within([1] if decades > 2.8 else [1, 2, 5] if decades > 1.2 else [1, 1.5, 2, 3, 5, 7])
    ticks = ticks[:: 1 + ticks.size // 10]
    if ticks.size < 3:
        step = 10 ** np.floor(np.log10((high - low) / 3))
        step *= next(k for k in (1, 2, 5, 10) if (high - low) / (k * step) <= 7)
        ticks = step * np.arange(np.ceil(low / step), high / step)
    ax.set_xscale("log")
    ax.set_xticks(ticks, [f"{t:,.10g}" if t < 1e6 else f"{t:.6g}" for t in ticks])
    ax.set_xticks(within(range(1, 10)) if decades < 4 else [], minor=True)
    ax.xaxis.set_minor_formatter("")


@attrs.frozen(eq=False, slots=False)
class _Sample:
    """The data as they are drawn. What takes time is found once, for all the pictures."""

    data: sj.Lifetimes
    level: float

    @cached_property
    def curve(self) -> SurvivalCurve:
        return survival_curve(self.data, level=self.level)

    @cached_property
    def suspensions(self) -> Array:
        return np.unique(self.data.lower[self.data.right & (self.data.count > 0)])

    @cached_property
    def span(self) -> tuple[float, float]:
        """The first and last times above 0 at which anything was seen."""
        times = np.append(self.data.lower, self.data.upper)[np.tile(self.data.count > 0, 2)]
        times = times[(times > 0) & (times < np.inf)]
        return (float(times.min()), float(times.max())) if times.size else (0.5, 1.0)

    @cached_property
    def origin(self) -> float:
        """The first entry. The data say nothing of failures before it."""
        entry = self.data.entry
        return 0.0 if entry is None else float(entry[self.data.count > 0].min())

    @cached_property
    def points(self) -> tuple[Array, Array, str]:
        """The failures' times, their shares failed among units alive at `origin`, and a label."""
        data = self.data
        if not data.failures:
            return floats([]), floats([]), "failures"
        if not data.has_intervals and data.entry is None and data.failures <= _RANKED:
            time, share, _ = median_ranks(data)
            return time, share, "failures (median ranks)"
        curve = self.curve
        step = -np.diff(curve.survival, prepend=1.0)
        # At the end of an interval the whole step has happened; at a known time, half on average.
        share = 1 - curve.survival - (curve.start == curve.times) * step / 2
        keep = (step > 0) & (share < 1)
        return curve.times[keep], share[keep], f"failures ({curve.method})"

    def label_times(self, ax: Any) -> None:
        name = self.data.source.columns.get("time", "")
        ax.set_xlabel("time" if not name or name.startswith("column ") else name, parse_math=False)

    def probability(self, fit: sj.Fit, ax: Any) -> None:
        paper, law, (time, share, label) = _Paper.of(fit), fit.distribution, self.points
        if self.origin > 0:
            share = law.cdf(self.origin) + law.sf(self.origin) * share
        first = self.span[0] if paper.logarithmic else time.min(initial=self.span[0])
        time, share = time[time >= first], share[time >= first]
        shown = np.union1d(_thinned(paper.across(time)), _thinned(special.logit(share)))
        height = paper.up(share[shown])
        ends = paper.across(floats([first, self.span[1]]))
        ends = ends + np.array([-1, 1]) * (0.05 * np.ptp(ends) or 0.1 * max(abs(ends[0]), 1))
        grid = np.linspace(ends[0], ends[1], _GRID)
        grid = np.exp(grid) if paper.logarithmic else grid
        fitted, limits = law.cdf(grid), paper.up(_band(fit, grid, self.level))
        line = paper.up(np.where((fitted > _EDGE) & (fitted < 1 - _EDGE), fitted, np.nan))
        if np.isfinite(limits).any() and fit.free:
            text = f"{self.level * 100:g}% pointwise band"
            ax.fill_between(grid, *limits, color=_BLUE, alpha=0.18, linewidth=0, label=text)
        ax.plot(grid, line, color=_BLUE, label=fit.family.spec)
        ax.plot(time[shown], height, "o", color=_INK, markersize=3.5, label=label)
        marks = self.suspensions[self.suspensions > 0]
        if marks.size:
            marks = marks[_thinned(paper.across(marks), _MARKS // 2)]
            style = {"color": _RED, "markersize": 5, "transform": ax.get_xaxis_transform()}
            ax.plot(marks, np.full(marks.size, 0.025), ">", label="suspensions", **style)
        seen = np.append(height, paper.up(law.cdf(self.span[1])).clip(max=paper.up(0.99)))
        seen = seen[np.isfinite(seen)]
        room = np.ptp(seen) or np.ptp(paper.up(floats([0.1, 0.9])))
        _mark_percents(ax, paper, seen.min() - 0.15 * room, seen.max() + 0.1 * room)
        if paper.logarithmic:
            _mark_times(ax, grid[0], grid[-1])
        ax.set(xlim=(grid[0], grid[-1]), ylabel="failed (%)")
        ax.grid(color="#dddddd", linewidth=0.6)
        ax.set_axisbelow(True)
        self.label_times(ax)
        _legend(ax)

    def survival(self, fits: list[sj.Fit], ax: Any) -> None:
        curve, grid = self.curve, np.linspace(self.origin, self.span[1], _MARKS)
        falls = np.diff(curve.survival, prepend=1.0) < 0
        steps = curve.times[falls]
        steps = steps[np.union1d(_thinned(steps), _thinned(-curve.survival[falls]))]
        x = np.concatenate([grid[:1], steps, grid[-1:]])
        y, low, high = (
            step_value(curve.times, v, x) for v in (curve.survival, curve.low, curve.high)
        )
        text = f"{self.level * 100:g}% pointwise limits"
        ax.step(x, y, where="post", color=_INK, linewidth=1.2, label=curve.method)
        ax.fill_between(x, low, high, step="post", color=_INK, alpha=0.1, linewidth=0, label=text)
        if 0 < self.suspensions.size <= _MARKS // 2:  # more would hide the curve
            level = step_value(curve.times, curve.survival, self.suspensions)
            ax.plot(self.suspensions, level, "|", color=_INK, label="suspensions")
        for fit, (colour, dashes) in zip(fits, _LINES, strict=False):
            law = fit.distribution
            fitted = np.exp(law.logsf(grid) - (law.logsf(self.origin) if self.origin else 0))
            ax.plot(grid, fitted, color=colour, linestyle=dashes, label=fit.family.spec)
        given = f", of those alive at {self.origin:g}" if self.origin else ""
        ax.set(ylabel=f"share surviving{given}")
        self.label_times(ax)
        _legend(ax)

    def hazard(self, fits: list[sj.Fit], ax: Any) -> None:
        grid, peak = np.linspace(self.origin, self.span[1], _MARKS)[1:], 0.0
        for fit, (colour, dashes) in zip(fits, _LINES, strict=False):
            rate = fit.distribution.hazard(grid)
            ax.plot(grid, rate, color=colour, linestyle=dashes, label=fit.family.spec)
            later = rate[_MARKS // 50 :]  # a hazard that is infinite at 0 would flatten the rest
            peak = max(peak, later[np.isfinite(later)].max(initial=0))
        ax.set(ylabel="hazard (failures per unit of time)", ylim=(0, 1.15 * peak or 1))
        self.label_times(ax)
        _legend(ax)


def _null(name: str, test: sj.TestResult, ax: Any) -> None:
    assert test.null is not None
    null = test.null[np.isfinite(test.null)]
    low, bulk, far = np.quantile(null, [0, 0.95, 0.995])
    high = min(far, low + 2 * (bulk - low))  # a long tail would squeeze the rest into one bar
    near = test.statistic <= low + 3 * (high - low)
    high = max(high, test.statistic) if near else high
    counts, edges = np.histogram(null, 40, (low, high))
    beyond = null.size - counts.sum()
    label = f"{null.size:,} samples from the fit" + f" ({beyond:,} off the scale)" * bool(beyond)
    ax.stairs(counts, edges, fill=True, color=_BLUE, alpha=0.5, label=label)
    label = f"observed {test.statistic:.4g}, p = {test.pvalue:.3g}" + " (off the scale)" * (
        not near
    )
    if near:
        ax.axvline(test.statistic, color=_RED, linewidth=2, label=label)
    else:
        ax.plot(edges[-1], counts.max() / 10, ">", color=_RED, markersize=10, label=label)
    ax.set_xlabel(f"{name} statistic", parse_math=False)
    ax.set(ylabel="simulated samples", ylim=(0, 1.25 * counts.max()))
    _legend(ax)


def ranking_plots(ranking: Ranking) -> dict[str, sj.Plot]:
    """Return the pictures by title. A ranking that was loaded from a file has no data to draw."""
    usable = [(c, c.fit) for c in ranking.fits if c.fit is not None and c.usable]
    if not usable:
        return {}
    best, fits = usable[0][0], [fit for _, fit in usable]
    sample = _Sample(fits[0].data, ranking.level)
    papers = [
        (f"Probability plot: {fit.family.spec}", partial(sample.probability, fit))
        for fit in fits[:_PAPERS]
    ]
    plots: dict[str, sj.Plot] = dict(papers[:1])
    plots["Survival"] = partial(sample.survival, fits[:_CURVES])
    plots["Hazard"] = partial(sample.hazard, fits[:_CURVES])
    for name, test in best.tests.items():
        if test.null is not None and np.isfinite(test.null).any():
            plots[f"Null distribution: {name}, {best.distribution}"] = partial(_null, name, test)
    return plots | dict(papers[1:])
