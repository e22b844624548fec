"""The result of analysing a system."""

import attrs
import numpy as np

import sojourn as sj
from sojourn import Array

from .importance import DEFINITIONS, Importance
from .pictures import band, bars

_SHOWN = "component probability birnbaum improvement fussell_vesely risk_achievement risk_reduction"
_BASES = {
    "exact": "",
    "joint-chain": "Reliability is the chance of no system failure so far, with repair.",
    "without-repair": "Reliability and the lives ignore repair, so they are lower bounds.",
    "top-event": "The tree has negations, so reliability is the chance that the top event is "
    "false at that time, and there is no mean life.",
}


@attrs.frozen
class CutSet:
    """Components whose failure together fails the system, and the chance of that."""

    components: list[str]
    probability: float


@attrs.frozen(eq=False)
class FitShare:
    """A fit, the components that use it, and its share of the uncertainty at each time."""

    source: str
    distribution: str
    components: list[str]
    shares: Array


@attrs.frozen(kw_only=True)
class SystemReliability(sj.Result):
    """How reliable a system is, how sure that is, and what matters most.

    Fixed probabilities give `failure_probability`; anything else gives figures by time. `curve`
    holds the same figures on the grid that the pictures use.
    """

    components: int
    nodes: int
    failure_probability: float | None = None
    times: Array | None = None
    reliability: Array | None = None
    unreliability: Array | None = None
    reliability_low: Array | None = None
    reliability_high: Array | None = None
    reliability_basis: str = "exact"
    availability: Array | None = None
    unavailability: Array | None = None
    availability_low: Array | None = None
    availability_high: Array | None = None
    steady_unavailability: float | None = None
    steady_unavailability_low: float | None = None
    steady_unavailability_high: float | None = None
    mttf: float | None = None
    mttf_low: float | None = None
    mttf_high: float | None = None
    b_lives: dict[str, float] = attrs.Factory(dict)
    b_lives_low: dict[str, float] = attrs.Factory(dict)
    b_lives_high: dict[str, float] = attrs.Factory(dict)
    level: float | None = None
    fits: list[FitShare] = attrs.Factory(list)
    importance_time: float | None = None
    importance: list[Importance] = attrs.Factory(list)
    cut_set_count: int | None = None
    cut_sets: list[CutSet] = attrs.Factory(list)
    curve: dict[str, Array] = attrs.Factory(dict)

    def notes(self) -> list[str]:
        lines = [
            f"{self.components:,} components, solved exactly on a diagram of {self.nodes:,} nodes."
        ]
        lines += [_BASES[self.reliability_basis], DEFINITIONS * bool(self.importance)]
        return [line for line in lines if line]

    def _summary(self) -> sj.Table:
        def limited(name: str) -> list[float | None]:
            return [getattr(self, name + end) for end in ("", "_low", "_high")]

        rows: dict[str, list[float | None]] = {
            "failure probability": [self.failure_probability, None, None],
            "mean time to failure": limited("mttf"),
            **{
                name: [life, self.b_lives_low.get(name), self.b_lives_high.get(name)]
                for name, life in self.b_lives.items()
            },
            "long-run unavailability": limited("steady_unavailability"),
            "minimal cut sets": [self.cut_set_count, None, None],
        }
        rows = {name: row for name, row in rows.items() if row[0] is not None}
        limits = any(row[1] is not None for row in rows.values())
        heads = ("estimate", "low", "high") if limits else ("value",)
        return {"name": list(rows)} | {
            head: [row[k] for row in rows.values()] for k, head in enumerate(heads)
        }

    def tables(self) -> dict[str, sj.Table]:
        tables: dict[str, sj.Table] = {}
        if (summary := self._summary())["name"]:
            tables["summary"] = summary
        for name in ("reliability", "availability"):
            if getattr(self, name) is not None:
                columns = {"time": self.times, name: getattr(self, name)}
                columns |= {end: getattr(self, f"{name}_{end}") for end in ("low", "high")}
                columns[f"un{name}"] = getattr(self, f"un{name}")
                tables[name] = {key: x for key, x in columns.items() if x is not None}
        if self.fits and self.times is not None:
            tables["fits"] = {
                key: [getattr(fit, key) for fit in self.fits] for key in ("source", "distribution")
            } | {
                f"share at {self.times.max():g}": [
                    fit.shares[self.times.argmax()] for fit in self.fits
                ]
            }
        if self.importance:
            rest = [key for key in attrs.fields_dict(Importance) if key not in _SHOWN.split()[1:]]
            for name, heads in (("importance", _SHOWN.split()), ("more-importance", rest)):
                tables[name] = {
                    key.replace("_", " "): [getattr(row, key) for row in self.importance]
                    for key in heads
                }
        if self.cut_sets:
            tables["cut-sets"] = {
                "probability": [row.probability for row in self.cut_sets],
                "components": [", ".join(row.components) for row in self.cut_sets],
            }
        return tables

    def verdict(self) -> str:
        if self.times is None or self.reliability is None:
            text = f"The system fails with probability {self.failure_probability:.6g}."
        else:
            i, name = (
                self.times.argmax(),
                "reliability" if self.availability is None else "availability",
            )
            value, low, high = (getattr(self, name + end) for end in ("", "_low", "_high"))
            form = f".{3 + int(np.clip(-np.log10(max(1 - value[i], 1e-12)), 0, 12))}g"
            text = f"At time {self.times[i]:g} the {name} is {value[i]:{form}}"
            if low is not None and self.level is not None:
                text += f" ({100 * self.level:g}% interval {low[i]:{form}} to {high[i]:{form}})"
            text += "."
            lead = max(self.fits, key=lambda fit: fit.shares[i], default=None)
            if lead is not None and len(self.fits) > 1 and lead.shares[i] > 0:
                text += f" {lead.source} accounts for {lead.shares[i]:.0%} of the uncertainty."
        if self.importance and (best := self.importance[0]).improvement > 0:
            text += (
                f" Improve {best.component} first: if it never failed, the chance of failure "
                f"would fall by {best.criticality:.0%}."
            )
        return text

    def plots(self) -> dict[str, sj.Plot]:
        found = {
            name.capitalize(): band(
                self.curve["time"],
                self.curve[name],
                name,
                self.curve.get(f"{name}_low"),
                self.curve.get(f"{name}_high"),
            )
            for name in ("reliability", "availability")
            if name in self.curve
        }
        if self.importance:
            top = {row.component: row.improvement for row in self.importance[:20]}
            found["Importance"] = bars(top, "fall in the chance of failure if it never failed")
        return found
