"""Components from the tables of a model file, with the data that they name."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

import sojourn as sj

from .components import Component, Standby
from .elements import Element
from .settings import at_key, keys, number

_USUAL = ("exponential", "weibull", "lognormal", "gamma", "loglogistic")


class Loader:
    """Makes components from a model's tables. Each data set is fitted once, and so shared."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self._laws: dict[Any, sj.Distribution] = {}
        self.labels: dict[int, str] = {}
        self.warnings: list[str] = []

    def law(self, value: Any) -> sj.Distribution:
        if isinstance(value, dict):
            return self._fitted(**keys(value, "family columns", "data"))
        law = self._laws.get(value) if isinstance(value, str) else None
        law = law or sj.as_distribution(value, directory=self.directory)
        if isinstance(law, sj.Member) and law.uncertain:
            # One fit may be named in several ways: pump.json and pump.json#weibull.
            law = self._laws.setdefault((law.spec, np.asarray(law.covariance).tobytes()), law)
        if isinstance(value, str):
            self._laws[value] = law
            self.labels.setdefault(id(law), value)
        return law

    def _fitted(self, data: Any, family: Any = None, columns: Any = None) -> sj.Distribution:
        options = keys(columns or {})
        if isinstance(data, str | Path):
            key: Any = (self.directory / data).resolve(), family, str(sorted(options.items()))
        elif isinstance(data, sj.Lifetimes):
            key = id(data), family
        else:
            raise sj.InputError("data must be the name of a file.")
        if not (family is None or isinstance(family, str | sj.Family)):
            raise sj.InputError("family must be one name.")
        if key not in self._laws:
            given = isinstance(data, sj.Lifetimes)
            rows = data if given else sj.read(self.directory / data, sj.Lifetimes, **options)
            label = f"data set {len(self.labels) + 1}" if given else str(data)
            if rows.group is not None and len(set(rows.group.tolist())) > 1:
                self.warnings.append(f"{label} has several groups, which were pooled.")
            fits = [sj.fit(rows, name) for name in ([family] if family else _USUAL)]
            best = min(fits, key=lambda fit: fit.aicc if fit.usable else np.inf)
            if not best.usable:
                raise sj.InputError(f"{label} gives no {best.family.spec} fit: {best.reason}.")
            if family is None:
                self.warnings.append(
                    f"For {label}, {best.family.spec} was chosen by AICc. Intervals do not allow "
                    "for that choice: check it with `sojourn fit`, and name the family."
                )
            self.warnings += [f"{label}: {text}" for text in best.warnings]
            self._laws[key] = law = best.distribution
            if not law.uncertain:
                self.warnings.append(f"The fit to {label} has no covariance, so counts as exact.")
            self.labels[id(law)] = label
        return self._laws[key]

    def component(self, settings: Any) -> Component:
        if isinstance(settings, Component):
            laws = {key: law for key in ("life", "repair") if (law := getattr(settings, key))}
            shared: dict[str, Any] = {
                key: self.law(law) for key, law in laws.items() if law.uncertain
            }
            return attrs.evolve(settings, **shared) if shared else settings
        allowed = (
            "probability rate life data family columns repair repair_rate standby element demand"
        )
        given = keys(settings, allowed)
        if ("data" in given and "life" in given) or ("repair" in given and "repair_rate" in given):
            raise sj.InputError("give data or life, and repair or repair_rate, but not both.")
        if source := {k: given.pop(k) for k in ("data", "family", "columns") if k in given}:
            given["life"] = source
        if "repair_rate" in given:
            rate = number(given.pop("repair_rate"), "repair_rate")
            given |= {"repair": f"exponential(scale={1 / rate!r})"} if rate else {}
        for key in ("life", "repair"):
            if key in given:
                given[key] = self.law(given[key])
        if "standby" in given:
            with at_key("standby"):
                given["standby"] = Standby(**keys(given["standby"], "units switch"))
        if "element" in given:
            with at_key("element"):
                given["element"] = Element._from_settings(given["element"], self.directory)
        return Component(**given)
