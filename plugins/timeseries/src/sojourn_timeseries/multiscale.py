"""Principal components at each wavelet scale, which simplify a multivariate signal."""

from __future__ import annotations

from typing import Any

import attrs
import pywt

import sojourn as sj

from .components import ComponentRule, Components
from .series import check_varied
from .signals import Signals, SignalsLike, as_signals

MOST_CHANNELS = 2000


def transform(matrix: sj.Array, wavelet: str, depth: int) -> list[sj.Array]:
    """Return the last approximation, and then the details from the coarsest to the finest."""
    details = []
    for _ in range(depth):
        matrix, detail = pywt.dwt(matrix, wavelet, "periodization", axis=0)
        details.append(detail)
    return [matrix, *reversed(details)]


def _rebuild(matrix: sj.Array, wavelet: str, scales: list[Components]) -> sj.Array:
    parts = transform(matrix, wavelet, len(scales) - 1)
    kept = [scale.project(part) for scale, part in zip(scales, parts, strict=True)]
    return sj.floats(pywt.waverec(kept, wavelet, "periodization", axis=0))[: len(matrix)]


@attrs.frozen(eq=False)
class MultiscaleModel:
    """The scaling, the components at each scale, and those of the signal rebuilt from them."""

    channels: list[str]
    mean: sj.Array
    standard_deviation: sj.Array
    wavelet: str
    scales: list[Components]
    final: Components

    @classmethod
    def fit(
        cls, signals: Signals, wavelet: str, depth: int, rule: int | ComponentRule, share: float
    ) -> MultiscaleModel:
        """Learn everything from these readings. The depth is cut to what their number allows."""
        matrix = signals.complete()
        width = sj.check_count(
            matrix.shape[1], "The number of channels", least=2, most=MOST_CHANNELS
        )
        for name, column in zip(signals.channels, matrix.T, strict=True):
            check_varied(column, width + 2, f"Channel {name!r}")
        if wavelet not in pywt.wavelist(kind="discrete") or not pywt.Wavelet(wavelet).orthogonal:
            raise sj.InputError(f"{wavelet!r} is not an orthogonal wavelet, such as haar or db4.")
        sj.check_count(depth, "depth", least=0, most=30)
        depth = max(j for j in range(depth + 1) if len(matrix) >> j > width)
        if depth:
            signals.check_even()
        mean, standard_deviation = matrix.mean(axis=0), matrix.std(axis=0, ddof=1)
        scaled = (matrix - mean) / standard_deviation
        whole = scaled[: len(scaled) >> depth << depth]  # padding would distort the last rows
        scales = [Components.fit(part, rule, share) for part in transform(whole, wavelet, depth)]
        # A rebuilt signal can be rank-deficient, where the reconstruction rule means nothing.
        last = max(scale.kept for scale in scales) if rule == "reconstruction" else rule
        final = Components.fit(_rebuild(scaled, wavelet, scales), last, share)
        return cls(signals.channels, mean, standard_deviation, wavelet, scales, final)

    @property
    def depth(self) -> int:
        return len(self.scales) - 1

    def scaled(self, signals: Signals) -> sj.Array:
        """Return readings in the reference's standard units."""
        sj.check_count(len(signals.values), "The number of readings")
        if self.depth:
            signals.check_even()
        return (signals.complete(self.channels) - self.mean) / self.standard_deviation

    def simplify(self, signals: Signals) -> sj.Array:
        """Return the readings, less the discarded components of every scale."""
        rebuilt = _rebuild(self.scaled(signals), self.wavelet, self.scales)
        return self.mean + self.standard_deviation * self.final.project(rebuilt)

    def depth_note(self, asked: int) -> list[str]:
        """Return a warning if the depth had to be cut."""
        text = f"The readings allow only {self.depth} level(s), not {asked}."
        return [text] if self.depth < asked else []


@attrs.frozen
class SimplifiedSignals(sj.Result):
    """A denoised signal, and the model that gave it."""

    model: MultiscaleModel
    values: sj.Array

    def predict(self, signals: SignalsLike) -> dict[str, sj.Array]:
        """Simplify other readings with the same scaling and loadings."""
        simplified = self.model.simplify(as_signals(signals))
        return dict(zip(self.model.channels, simplified.T, strict=True))

    def tables(self) -> dict[str, sj.Table]:
        names = [
            "approximation",
            *(f"detail {j}" for j in range(self.model.depth, 0, -1)),
            "final",
        ]
        kept = [scale.kept for scale in (*self.model.scales, self.model.final)]
        return {
            "simplified": dict(zip(self.model.channels, self.values.T, strict=True)),
            "scales": {"scale": names, "components": kept},
        }

    def plots(self) -> dict[str, sj.Plot]:
        def draw(ax: Any) -> None:
            ax.plot(self.values[:, :20], linewidth=0.8)
            ax.set(xlabel="reading", ylabel="simplified value")

        return {"Simplified signal": draw}


def multiscale_pca(
    series: SignalsLike,
    *,
    wavelet: str = "haar",
    depth: int = 5,
    components: int | ComponentRule = "reconstruction",
    variance_share: float = 0.9,
) -> SimplifiedSignals:
    """Denoise several channels by keeping their leading components at each wavelet scale.

    Args:
        series: Evenly spaced readings.
        wavelet: An orthogonal wavelet, such as haar, db4 or sym4.
        depth: The number of levels of the transform.
        components: How many to keep at each scale, or the rule that decides it.
        variance_share: What the rule called variance retains.
    """
    data = as_signals(series)
    model = MultiscaleModel.fit(data, wavelet, depth, components, variance_share)
    return SimplifiedSignals(model, model.simplify(data), warnings=model.depth_note(depth))
