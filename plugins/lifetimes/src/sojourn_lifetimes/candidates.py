"""The result of `fit`: each candidate's figures, and their ranking."""

from __future__ import annotations

from collections.abc import Mapping
from math import nan
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .intervals import Estimate, Intervals
from .pictures import ranking_plots
from .verdict import judge


@attrs.frozen(eq=False)
class Candidate:
    """One family in a ranking. `untested` gives the reason for each test that could not run."""

    distribution: str
    status: sj.Status
    reason: str
    parameters: dict[str, float] = attrs.Factory(dict)
    intervals: dict[str, tuple[float, float]] = attrs.Factory(dict)
    interval_method: str | None = None
    lives: dict[str, Estimate] = attrs.Factory(dict)
    reliability: dict[float, Estimate] = attrs.Factory(dict)
    loglik: float = nan
    aicc: float = nan
    bic: float = nan
    tests: dict[str, sj.TestResult] = attrs.Factory(dict)
    untested: dict[str, str] = attrs.Factory(dict)
    estimator: str | None = None
    fixed: Mapping[str, float] = attrs.Factory(dict)
    covariance: sj.Array | None = None
    warnings: tuple[str, ...] = ()
    fit: sj.Fit | None = attrs.field(default=None, repr=False, metadata=sj.UNSTORED)

    @property
    def usable(self) -> bool:
        """Whether there are estimates."""
        return self.status in ("ok", "boundary")


def summarise(data: sj.Lifetimes) -> dict[str, Any]:
    """Return what was read, and what was assumed of it."""
    return {
        "units": data.units,
        "failures": data.failures,
        "intervals": int(data.count @ ~(data.exact | data.right)),
        "late_entries": 0 if data.entry is None else int(data.count @ (data.entry > 0)),
        "plan": data.plan.name,
        "plan_assumed": data.plan.assumed,
        "plan_description": data.plan.describe(),
        "resolution": data.plan.resolution,
        "source": data.source.name,
        "columns": dict(data.source.columns),
        "notes": list(data.source.notes),
    }


def _counts(data: Mapping[str, Any]) -> str:
    within = f" ({data['intervals']:,} within intervals)" * bool(data["intervals"])
    late = f", {data['late_entries']:,} entered late" * bool(data["late_entries"])
    suspensions = data["units"] - data["failures"]
    failures = f"{data['failures']:,} failures{within}"
    return f"{data['units']:,} units, {failures}, {suspensions:,} suspensions{late}"


def _reading(data: Mapping[str, Any]) -> list[str]:
    columns = ", ".join(f"{role} = {name}" for role, name in data["columns"].items())
    return [
        f"{data['source'] or 'Data'}: {_counts(data)}",
        *[f"Columns: {columns}"] * bool(columns),
        *data["notes"],
    ]


def _short(value: float, digits: int = 4) -> str:
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}"


@attrs.frozen
class Ranking(sj.Result):
    """Families fitted to one sample, usable ones first, by AICc.

    Args:
        data: What was read: units, failures, columns and the plan.
        fits: The candidates.
        conclusion: The verdict in words.
        level: The confidence of the intervals.
        group: The name of the group, if the data had several.
    """

    data: dict[str, Any]
    fits: list[Candidate]
    conclusion: str
    level: float
    group: str | None = None

    @property
    def distribution(self) -> sj.Distribution:
        """The best fit."""
        if not self.fits or not self.fits[0].usable:
            raise sj.ComputationError("No candidate has estimates.")
        first = self.fits[0]
        return sj.Member(
            sj.as_family(first.distribution) if first.fit is None else first.fit.family,
            first.parameters,
            first.covariance,
        )

    def succeeded(self) -> bool:
        return any(candidate.usable or candidate.lives for candidate in self.fits)

    def plots(self) -> dict[str, sj.Plot]:
        return ranking_plots(self)

    def verdict(self) -> str:
        return self.conclusion

    def notes(self) -> list[str]:
        origin = "assumed; --plan states another" if self.data["plan_assumed"] else "stated"
        head = (
            _reading(self.data)
            if self.group is None
            else [f"Group {self.group}: {_counts(self.data)}"]
        )
        return [*head, f"Plan ({origin}): {self.data['plan_description']}"]

    def tables(self) -> dict[str, sj.Table]:
        usable = [candidate for candidate in self.fits if candidate.usable]
        first = self.fits[0]
        parameters = {
            k: Estimate(first.parameters.get(k, nan), *x) for k, x in first.intervals.items()
        }
        limits = Intervals("", self.level, parameters, first.lives, first.reliability)
        tables = limits.tables() if first.lives else {}
        if not usable:
            return tables
        names = list(dict.fromkeys(name for candidate in usable for name in candidate.tests))
        ranked: dict[str, Any] = {
            "distribution": [c.distribution for c in usable],
            "estimates": [dict(c.parameters) for c in usable],
            "AICc": [c.aicc for c in usable],
            "B10": [c.lives["B10"].estimate if c.lives else nan for c in usable],
        }
        for name in names:
            ranked[f"p {name}"] = [c.tests[name].pvalue if name in c.tests else nan for c in usable]
        return {"ranking": ranked, **tables}

    def __str__(self) -> str:
        tables, parts = self.tables(), ["\n".join(map(sj.paragraph, self.notes()))]
        if "ranking" in tables:
            parts += _ranking_text(tables["ranking"])
        if "intervals" in tables:
            first = self.fits[0]
            title = (
                f"{first.distribution}: {self.level * 100:g}% intervals by {first.interval_method}"
            )
            parts.append(sj.format_table(title, tables["intervals"]))
        return "\n\n".join([*parts, sj.paragraph(self.conclusion)])


def _ranking_text(table: sj.Table) -> list[str]:
    """Return the ranking within 100 columns, with the estimates apart if they do not fit."""
    shown = dict(table)
    shown["estimates"] = [
        " ".join(f"{k}={_short(v)}" for k, v in row.items()) for row in table["estimates"]
    ]
    shown["AICc"] = np.round(table["AICc"], 2 if np.max(np.abs(table["AICc"])) < 1e4 else 0)
    for name in list(table)[3:]:
        shown[name] = [float(f"{value:.{4 if name == 'B10' else 3}g}") for value in table[name]]
    text = sj.format_table("Ranked by AICc", shown)
    if max(map(len, text.splitlines())) <= 100:
        return [text]
    estimates = zip(shown["distribution"], shown.pop("estimates"), strict=True)
    lines = [sj.paragraph(f"  {name}: {values}") for name, values in estimates]
    return [sj.format_table("Ranked by AICc", shown), "\n".join(["Estimates", *lines])]


@attrs.frozen
class GroupRankings(sj.Result):
    """One ranking for each group of the data."""

    data: dict[str, Any]
    groups: list[Ranking]

    def succeeded(self) -> bool:
        return any(ranking.succeeded() for ranking in self.groups)

    def notes(self) -> list[str]:
        return _reading(self.data) + [line for r in self.groups for line in r.notes()]

    def verdict(self) -> str:
        return "\n".join(f"Group {ranking.group}: {ranking.conclusion}" for ranking in self.groups)

    def tables(self) -> dict[str, sj.Table]:
        records: dict[str, list[dict[str, Any]]] = {}
        for ranking in self.groups:
            for name, table in ranking.tables().items():
                rows = (
                    dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)
                )
                records.setdefault(name, []).extend({"group": ranking.group} | row for row in rows)
        return {
            name: {
                key: [row.get(key) for row in rows]
                for key in dict.fromkeys(k for r in rows for k in r)
            }
            for name, rows in records.items()
        }

    def plots(self) -> dict[str, sj.Plot]:
        return {
            f"{r.group}: {title}": draw for r in self.groups for title, draw in r.plots().items()
        }

    def __str__(self) -> str:
        return "\n\n".join(
            ["\n".join(map(sj.paragraph, _reading(self.data))), *map(str, self.groups)]
        )


def candidate_of(
    fit: sj.Fit,
    limits: Intervals | None,
    tests: dict[str, sj.TestResult],
    untested: dict[str, str],
) -> Candidate:
    names = "parameters loglik aicc bic estimator fixed covariance".split()
    figures = {name: getattr(fit, name) for name in names}
    if limits is not None:
        figures["intervals"] = {name: (x.low, x.high) for name, x in limits.parameters.items()}
        figures |= {
            "interval_method": limits.method,
            "lives": limits.lives,
            "reliability": limits.reliability,
        }
    sources: list[sj.Result | None] = [fit, limits, *tests.values()]
    warnings = tuple(dict.fromkeys(text for s in sources if s is not None for text in s.warnings))
    return Candidate(
        fit.family.spec,
        fit.status,
        fit.reason,
        tests=tests,
        untested=untested,
        warnings=warnings,
        fit=fit,
        **figures,
    )


def ranking_of(
    data: sj.Lifetimes,
    fits: list[Candidate],
    tests: list[str],
    level: float,
    group: str | None,
) -> Ranking:
    warnings = [f"{fits[0].distribution}: {text}" for text in fits[0].warnings] if fits else []
    for other in fits[1:]:
        own = [text for test in other.tests.values() for text in test.warnings]
        warnings += [
            f"{other.distribution}: {t}" for t in dict.fromkeys(own) if t not in fits[0].warnings
        ]
    return Ranking(
        summarise(data), fits, judge(data, fits, tests, level), level, group, warnings=warnings
    )
