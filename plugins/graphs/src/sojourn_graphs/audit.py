"""An audit of the hand-overs between the steps of a process."""

from collections import Counter
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

import sojourn as sj

from .columns import column, filled, find, label

MAX_STEPS = 5000
Row = dict[str, Any]


@attrs.frozen
class _Step:
    name: str
    predecessors: list[str]
    successors: list[str]
    required: list[str]
    offered: list[str]
    external: bool


@attrs.frozen
class ProcessAudit(sj.Result):
    """The findings, as tables.

    Args:
        regular_share: Of links whose source offers something that their target requires.
        steps: Each step's external and unmet inputs, and whether it is reached or a cut vertex.
        links: Each link, whether it is regular, and which side declares it.
        requirements: Each required item, its supply, and unlinked steps that offer it.
        items: How many steps use and offer each item, the commonest first.
        loops: The groups of several steps that feed back on each other.
        unknown_codes: Links to steps that the table lacks.
        risks: Rated items, by likelihood times consequence.
    """

    regular_share: float
    steps: list[Row]
    links: list[Row]
    requirements: list[Row]
    items: list[Row]
    loops: list[list[str]]
    unknown_codes: list[Row]
    risks: list[Row]

    def verdict(self) -> str:
        counts = {
            "irregular links": sum(not link["regular"] for link in self.links),
            "one-sided links": sum(link["declared"] != "both" for link in self.links),
            "unmet requirements": sum(row["supply"] == "unmet" for row in self.requirements),
            "likely missing links": sum(bool(row["offered_by"]) for row in self.requirements),
            "unknown codes": len(self.unknown_codes),
            "steps not reached": sum(not step["reached"] for step in self.steps),
            "cut vertices": sum(step["cut_vertex"] for step in self.steps),
        }
        found = ", ".join(f"{name}: {count}" for name, count in counts.items() if count)
        return f"{len(self.steps)} steps and {len(self.links)} links. Found: {found or 'no fault'}."


def _steps(data: pd.DataFrame, external: str) -> dict[str, _Step]:
    sj.check_count(len(data), "The number of steps", most=MAX_STEPS)
    codes = filled(data, "code").map(label)
    if codes.duplicated().any():
        row = int(np.argmax(codes.duplicated()))
        raise sj.InputError(
            f"Row {sj.row_numbers(data)[row]} repeats the code {codes.iloc[row]!r}."
        )
    names = codes if find(data, "name") is None else column(data, "name").map(label)
    lists = [
        [
            list(dict.fromkeys(filter(None, map(str.strip, label(cell).split(";")))))
            for cell in column(data, head)
        ]
        for head in ("predecessors", "successors", "required", "offered")
    ]
    steps = {}
    for code, name, before, after, required, offered in zip(codes, names, *lists, strict=True):
        inner = [[c for c in side if c.lower() != external.lower()] for side in (before, after)]
        steps[code] = _Step(name, inner[0], inner[1], required, offered, inner[0] != before)
    return steps


def _links(steps: dict[str, _Step]) -> tuple[list[Row], list[Row]]:
    sides: dict[tuple[str, str], str] = {}
    unknown = []
    for code, step in steps.items():
        for side, others in (("source", step.successors), ("target", step.predecessors)):
            for other in others:
                link = (code, other) if side == "source" else (other, code)
                if other in steps:
                    sides[link] = "both" if link in sides else f"{side} only"
                else:
                    unknown.append({"step": code, "code": other})
    links = [
        {"source": a, "target": b, "declared": side}
        | {"regular": not set(steps[a].offered).isdisjoint(steps[b].required)}
        for (a, b), side in sides.items()
    ]
    return links, unknown


def _requirements(steps: dict[str, _Step], links: list[Row]) -> list[Row]:
    handed = {(link["target"], item) for link in links for item in steps[link["source"]].offered}
    makers: dict[str, list[str]] = {}
    for code, step in steps.items():
        for item in step.offered:
            makers.setdefault(item, []).append(code)
    rows = []
    for code, step in steps.items():
        for item in step.required:
            linked = (code, item) in handed
            supply = "predecessor" if linked else "external" if step.external else "unmet"
            others = [] if linked else [maker for maker in makers.get(item, []) if maker != code]
            rows.append({"step": code, "item": item, "supply": supply, "offered_by": others})
    return rows


def _risks(ratings: pd.DataFrame, items: list[Row]) -> list[Row]:
    users = {row["item"]: row["used_by"] for row in items}
    names = filled(ratings, "item").map(label)
    likelihood, consequence = (
        sj.numeric_column(ratings, head, least=0).tolist() for head in ("likelihood", "consequence")
    )
    rows: list[Row] = []
    for line, item, chance, harm in zip(
        sj.row_numbers(ratings), names, likelihood, consequence, strict=True
    ):
        if item not in users:
            raise sj.InputError(
                f"Row {line} of the ratings: no step has {item!r}.{sj.suggest(item, users)}"
            )
        rated = {"item": item, "likelihood": chance, "consequence": harm}
        rows.append(rated | {"risk": chance * harm, "used_by": users[item]})
    return sorted(rows, key=lambda row: -row["risk"])


def _cuts(matrix: Any, vertex: int) -> bool:
    """Say whether the vertex's neighbours fall apart without it."""
    others = np.arange(matrix.shape[0]) != vertex
    parts = csgraph.connected_components(matrix[others][:, others], directed=False)[1]
    return np.unique(parts[matrix[[vertex]].toarray()[0, others] > 0]).size > 1


def process_audit(
    data: pd.DataFrame, *, ratings: pd.DataFrame | None = None, external: str = "External"
) -> ProcessAudit:
    """Check that each step is handed what it needs, and find the weak points of the process.

    Args:
        data: Columns code, predecessors, successors, required and offered, with semicolons
            between the entries of a cell; optionally name.
        ratings: Columns item, likelihood and consequence, for a risk register.
        external: The word that stands for the world outside the process.
    """
    steps = _steps(data, external)
    links, unknown = _links(steps)
    needs = _requirements(steps, links)
    codes, place = list(steps), {code: i for i, code in enumerate(steps)}
    ends = np.array([[place[link[side]] for link in links] for side in ("source", "target")], int)
    matrix = sparse.csr_array((np.ones(len(links)), (ends[0], ends[1])), shape=(len(codes),) * 2)
    entered = set(ends[1][ends[0] != ends[1]].tolist())
    # Work starts where it enters from outside. If no step says so, it starts at the roots.
    entries = [place[code] for code in codes if steps[code].external]
    entries = entries or [i for i in range(len(codes)) if i not in entered]
    reached = np.zeros(len(codes), bool)
    if entries:
        reached = np.isfinite(csgraph.dijkstra(matrix, indices=entries, min_only=True))
    parts = csgraph.connected_components(matrix, connection="strong")[1]
    supplies = Counter((row["step"], row["supply"]) for row in needs)
    both_ways = matrix + matrix.T
    rows = [
        {"code": code, "name": steps[code].name}
        | {"external_inputs": supplies[code, "external"], "unmet": supplies[code, "unmet"]}
        | {"reached": bool(reached[i]), "cut_vertex": _cuts(both_ways, i)}
        for i, code in enumerate(codes)
    ]
    used = Counter(item for step in steps.values() for item in step.required)
    offered = Counter(item for step in steps.values() for item in step.offered)
    items = [
        {"item": item, "used_by": used[item], "offered_by": offered[item]}
        for item, _ in (used + offered).most_common()
    ]
    loops = [
        [codes[i] for i in np.flatnonzero(parts == part)]
        for part in np.flatnonzero(np.bincount(parts) > 1)
    ]
    share = sum(bool(link["regular"]) for link in links) / len(links) if links else np.nan
    risks = [] if ratings is None else _risks(ratings, items)
    return ProcessAudit(share, rows, links, needs, items, loops, unknown, risks)
