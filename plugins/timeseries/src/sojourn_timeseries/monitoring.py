"""Alarms, and the variable at fault, from the principal components of normal operation."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import pandas as pd

import sojourn as sj

from .components import ComponentRule, Components, ScoreLimit
from .multiscale import MultiscaleModel, transform
from .signals import SignalsLike, as_signals


@attrs.frozen(eq=False)
class MonitorModel:
    """What was learnt from the reference. `limits` has a row for each scale, or only one."""

    multiscale: MultiscaleModel
    components: Components
    limits: sj.Array
    per_scale: bool

    def ratios(self, scaled: sj.Array) -> sj.Array:
        """Return T squared and the squared residual over their limits, at the worst scale."""
        if not self.per_scale:
            return self.components.statistics(scaled) / self.limits
        model, found = self.multiscale, np.zeros((len(scaled), 2))
        whole = len(scaled) >> model.depth << model.depth
        if not whole:
            raise sj.InputError(f"At each scale, at least {1 << model.depth} readings are needed.")
        # Rows past the last whole block are judged in blocks counted from the end.
        for rows in slice(len(scaled) - whole, None), slice(whole):
            parts = transform(scaled[rows], model.wavelet, model.depth)
            each = [
                np.repeat(scale.statistics(part) / limits, whole // len(part), axis=0)
                for scale, part, limits in zip(model.scales, parts, self.limits, strict=True)
            ]
            found[rows] = np.max(each, axis=0)
        return found

    def judge(self, signals: SignalsLike) -> tuple[pd.DataFrame, dict[str, sj.Array]]:
        """Return a row for each reading, and the contributions of each variable."""
        data, names = as_signals(signals), np.array(self.multiscale.channels, dtype=object)
        scaled = self.multiscale.scaled(data)
        ratios, shares = self.ratios(scaled), self.components.contributions(scaled)
        t2, spe = self.components.statistics(scaled).T
        blamed = np.where(
            ratios[:, 1] > 1,
            shares["reconstruction"].argmax(axis=1),
            shares["score"].argmax(axis=1),
        )
        alarm = np.asarray((ratios > 1).any(axis=1))
        table = {"time": data.clock(1), "t2": t2, "spe": spe}
        table |= {"t2_ratio": ratios[:, 0], "spe_ratio": ratios[:, 1]}
        return pd.DataFrame(table).assign(
            alarm=alarm, variable=np.where(alarm, names[blamed], "")
        ), shares


@attrs.frozen
class Monitoring(sj.Result):
    """The judgement of new readings.

    Args:
        model: What was learnt from the reference.
        readings: For each, T squared and the squared residual, their ratios to their limits,
            whether either passes 1, and the variable that is then most likely at fault.
        contributions: By kind (score, residual, reconstruction), for each reading and variable.
        simplified: The denoised readings. Alarms do not use them.
        expected_rate: About the share of normal readings that raise an alarm.
    """

    model: MonitorModel
    readings: pd.DataFrame
    contributions: dict[str, sj.Array]
    simplified: sj.Array
    expected_rate: float

    def predict(self, signals: SignalsLike) -> pd.DataFrame:
        """Judge further readings."""
        return self.model.judge(signals)[0]

    def _blame(self) -> dict[str, sj.Array]:
        alarms = self.readings["alarm"].to_numpy()
        rows = alarms if alarms.any() else slice(None)
        return {kind: values[rows].mean(axis=0) for kind, values in self.contributions.items()}

    def verdict(self) -> str:
        named = self.readings.loc[self.readings["alarm"], "variable"].value_counts()
        text = (
            f"{named.sum()} of {len(self.readings)} readings raise an alarm; about "
            f"{self.expected_rate * len(self.readings):.3g} would by chance."
        )
        return text + (
            f" {named.index[0]} is named in {named.iloc[0]} of them." if len(named) else ""
        )

    def tables(self) -> dict[str, sj.Table]:
        names, alarms = self.model.multiscale.channels, self.readings[self.readings["alarm"]]
        return {
            "alarms": {str(key): alarms[key].to_numpy() for key in alarms},
            "contributions": {"variable": names, **self._blame()},
            "readings": {str(key): self.readings[key].to_numpy() for key in self.readings},
            "simplified": dict(zip(names, self.simplified.T, strict=True)),
        }

    def plots(self) -> dict[str, sj.Plot]:
        def alarms(ax: Any) -> None:
            table = self.readings
            ax.semilogy(table["time"], table["spe_ratio"], label="squared residual")
            ax.semilogy(table["time"], table["t2_ratio"], linewidth=0.7, label="T squared")
            worst = table[["spe_ratio", "t2_ratio"]].max(axis=1)[table["alarm"]]
            ax.plot(table["time"][table["alarm"]], worst, "o", color="C3", ms=4, label="alarm")
            ax.axhline(1, color="0.3", linestyle="--")
            ax.set(xlabel="time", ylabel="statistic over its limit")
            ax.legend()

        def contributions(ax: Any) -> None:
            names = self.model.multiscale.channels
            ax.bar(range(len(names)), self._blame()["reconstruction"])
            ax.set_xticks(range(len(names)), names, parse_math=False)
            ax.set(xlabel="variable", ylabel="mean contribution during alarms")

        return {"Alarms": alarms, "Contributions": contributions}


def pca_monitor(
    reference: SignalsLike,
    new: SignalsLike | None = None,
    *,
    components: int | ComponentRule = "reconstruction",
    variance_share: float = 0.9,
    false_alarm_rate: float = 0.01,
    score_limit: ScoreLimit = "f",
    per_scale: bool = False,
    wavelet: str = "haar",
    depth: int = 3,
) -> Monitoring:
    """Learn normal operation, raise alarms on new readings, and name the variable at fault.

    Args:
        reference: Readings from normal operation.
        new: The readings to judge; by default the reference itself.
        components: How many to keep, or the rule that decides it.
        variance_share: What the rule called variance retains.
        false_alarm_rate: The share of normal readings that each of the two statistics flags.
        score_limit: The law behind the limit of T squared. f allows for a short reference.
        per_scale: Watch each wavelet scale, with that rate shared among them. This finds small
            lasting faults, but an alarm then covers a whole block of readings.
        wavelet: An orthogonal wavelet, such as haar, db4 or sym4.
        depth: The number of levels of the transform; 0 suits readings that are not evenly spaced.
    """
    normal = as_signals(reference)
    data = normal if new is None else as_signals(new)
    sj.check_fraction(false_alarm_rate, "false_alarm_rate")
    multiscale = MultiscaleModel.fit(normal, wavelet, depth, components, variance_share)
    plain = Components.fit(multiscale.scaled(normal), components, variance_share)
    watched = multiscale.scales if per_scale else [plain]
    limits = np.array(
        [each.limits(false_alarm_rate / len(watched), score_limit) for each in watched]
    )
    model, warnings = (
        MonitorModel(multiscale, plain, limits, per_scale),
        multiscale.depth_note(depth),
    )
    if (rows := min(each.rows for each in watched)) < 20 * len(multiscale.channels):
        warnings.append(
            f"A limit rests on only {rows} rows, so expect more false alarms than stated."
        )
    rate = 1 - (1 - false_alarm_rate) ** 2
    return Monitoring(model, *model.judge(data), multiscale.simplify(data), rate, warnings=warnings)
